# What ``finishes.py`` reads of ``layers.py``, which explains the words.

cimport cython
from libcpp.vector cimport vector

from nx_cyclehom.kernels.core cimport Flag, Offset, Offsets, Vertex, Vertices, Word, stopped
from nx_cyclehom.kernels.sums cimport Arc, Sum

# The two lightest of some walks at a vertex that differ in the neighbour at that end.
cdef struct Best:
    Sum first
    Sum second
    Vertex neighbour  # of the first

cdef inline Sum avoiding(const Best* best, Vertex neighbour) noexcept nogil:
    return best.second if best.neighbour == neighbour else best.first

cdef struct State:
    Best walks[2]  # from the root, and back to it
    Vertex vertex
    Vertex position
    Offset answer  # for ``finishes.py``: the top of its tree of answers, or -1
    Offset options  # and the first of its options, or -1 before they are listed

@cython.final
cdef class Graph:
    cdef tuple kept  # the arrays behind the pointers
    cdef Offset n
    cdef Offset sides  # 1 without direction
    cdef Word width  # digits in a weight
    cdef Vertices rank
    cdef Offsets starts[2]  # by side
    cdef Arc* arcs[2]
    cdef vector[Arc] forward
    cdef vector[Arc] backward

@cython.final
cdef class Floors:
    cdef Graph graph
    cdef Offset depth  # Longer walks are bounded piece by piece.
    cdef vector[Sum] tables  # by length, side and first vertex
    cdef vector[Sum] least  # by length, from any vertex

cdef class Layers:
    cdef Graph graph
    cdef Floors floors
    cdef Offset k
    cdef Vertex top  # the root's rank
    cdef Sum bound  # the weight to beat
    cdef vector[State] states
    cdef vector[Offset] first  # state of each position, or -1 before a side has come there
    cdef vector[Offset] end
    cdef vector[Sum] least  # by position and side: the lightest walk to a state
    cdef object table
    cdef Offsets state_at  # by position and vertex; 0 where there is none
    cdef Word steps  # the arcs read
    cdef Word budget  # of steps, past which the work ends as if it had been stopped

    cdef int build(self, Vertex root, Flag stop) except -1 nogil

# Whether the results will be thrown away.
cdef inline bint must_end(Layers layers, Flag stop) noexcept nogil:
    return layers.steps > layers.budget or stopped(stop)
