# What the search sees of ways_back.py.

from nx_cyclehom.kernels.core cimport Arena, Flag, Offsets, Vertex, Vertices, Word, Words
from nx_cyclehom.kernels.cycles cimport Link, Mark, Sides

cdef class WaysBack:
    cdef Arena arena
    cdef Sides graph
    cdef Word longest  # the most vertices in a cycle
    cdef Word reach  # the greatest distance that is measured
    cdef Vertex root
    cdef Word steps  # taken for this root

    cdef Mark* marks
    cdef Vertex unknown  # what a vertex needs that has not been measured
    cdef Vertices queue  # the measured vertices, by distance, from the closers on
    cdef Word size
    cdef Word closers
    cdef Link* links  # from 1 on
    cdef Word link_room

    # In a long search of a digraph: the vertices that the root leads to have the latest stamp.
    cdef Words stamps
    cdef Word stamp
    cdef Vertices ahead

    # For odd lengths, or else NULL: at 2 * x + p, the steps of the shortest walk back from x that
    # has the parity p, or 0 if none will do.
    cdef Vertices by_parity
    cdef Offsets states  # the places in it that are set
    cdef Word state_count

    cdef int measure(self, Vertex root, Flag stop) except -1 nogil
    cdef void forget(self) noexcept nogil
