# ``horton.py`` fills the families that ``vismara.py`` lists.

from libcpp.vector cimport vector

from nx_cyclehom.kernels.core cimport Offset, Vertex
from nx_cyclehom.kernels.hashes cimport Hash

# The last arc of some shortest paths from a root to a vertex. Those to one vertex form a list.
cdef struct Step:
    Hash hash  # of the cycle that it closes in the root's tree
    Vertex way
    Offset before  # the first step to its tail, or -1 at the root
    Offset next  # the next step to its head, or -1; for a closing, the first

cdef class Families:
    cdef vector[Step] steps
    cdef vector[Step] closings
    cdef Offset started  # the closings, of which the last is in hand
    cdef vector[Offset] outward  # the steps of the cycle in hand, from the closing's tail to the root
    cdef vector[Offset] inward  # and those from its head
