# What vectors.py shares with walks.py and gradient.py.

cimport cython
from nx_cyclehom.kernels.core cimport Arena, Bytes, Flag, Offset, Rows, Vertex, Vertices, Word, prefetch
from nx_cyclehom.kernels.lanes cimport Entries

# The weight of the walks of some length between the roots and each vertex below them.
cdef struct Vector:
    void* values  # an entry for each vertex, which is zero outside the support
    void* adjoint  # for a gradient: the derivative by each entry
    Vertices support  # the vertices that walks reach, even if their weights cancel
    Vertex size
    Offset volume  # the arcs that leave the support, or a bound on them
    int side  # 0 for walks out of the roots, 1 for walks into them
    Vector* parent  # the vector that is a step shorter

# Two vectors whose dot product counts the excursions of some length.
cdef struct Meeting:
    Vector* forth
    Vector* back

# The rows of a layout.
cdef struct Arcs:
    Rows sides[2]
    void* weights  # of each arc, or NULL if all are 1

# Consecutive roots, one for each lane, which walk through the vertices below `top`.
cdef struct Roots:
    Vertex low
    Vertex high
    Vertex top


@cython.final
cdef class Walker:
    cdef object graph, stop  # They keep the arrays alive.
    cdef Arena arena
    cdef Flag flag

    cdef Vertex n
    cdef int sides  # 2 in a digraph. Else one vector serves out of the roots and into them.
    cdef Arcs steps
    cdef Arcs joins  # each arc once, from its end that comes first in a degeneracy order
    cdef void* loops  # the weight of each vertex's loop, or NULL if there is none

    cdef public int variant  # that of the entries' type, from lanes.pxd; any of one size will do
    cdef int k
    cdef int last  # the longest excursions that are a dot product; one step more takes a join
    cdef int deepest  # the most steps on one side
    cdef bint complete  # whether the excursions of k - 1 steps matter
    cdef bint keeps  # whether all vectors stay for a gradient, and do not take turns
    cdef public Offset run  # the arcs of a join whose sum surely fits an entry
    cdef Word prime

    cdef Vector* vectors
    cdef Vector* spare  # the one that the next step fills
    cdef Meeting front  # the longest on each side
    cdef Meeting* meetings  # for each length
    cdef Bytes marks  # the support of a vector in the making, and else zero
    cdef void* returns  # for each length, a Sum: the weight of the excursions
    cdef void* series  # the same room for a recurrence over them
    cdef public Offset work  # the steps taken along arcs

    cdef void* _lines(self, Offset size) except NULL


cdef bint has_walks(Walker walker, Roots roots) noexcept nogil
cdef void find_excursions(Walker walker, Entries kind, Roots roots) noexcept nogil
cdef void clear(Vector* vector, Entries kind) noexcept nogil

cdef enum:
    ROWS_AHEAD = 6  # Memory is asked for so many rows before it is needed,
    ARCS_AHEAD = 4  # and so many arcs.

# Whether a gradient can do without the dot product for a length. With no loop to make up a step,
# excursions of k - 1 steps lead nowhere; and the last vector of an undirected walk is only squared.
cdef inline bint is_idle(Walker walker, int length) noexcept nogil:
    if not walker.keeps or walker.loops:
        return False
    return length == walker.k - 1 or (length == walker.k and walker.sides == 1)

# Asks for the rows of the vertices after place i, and for their entries of `size` bytes. Past its
# end, a support has old vertices.
cdef inline void ask_ahead(Rows rows, Vector* vector, void* entries, Offset size, Vertex i) noexcept nogil:
    prefetch(rows.starts, vector.support[i + 2 * ROWS_AHEAD])
    prefetch(rows.heads, rows.starts[vector.support[i + ROWS_AHEAD]])
    prefetch(rows.heads, rows.starts[vector.support[i + ROWS_AHEAD]] + 15)
    prefetch(<char*>entries, size * vector.support[i + ROWS_AHEAD])
