# What the kernels for simple cycles share.

from nx_cyclehom.kernels.core cimport Bits, Offset, Offsets, Rows, Vertex, Word, rows_of

# A graph with no loops, numbered by rank and with sorted rows. The vertices below a root are thus
# a prefix of each row.
cdef struct Sides:
    Vertex n
    bint directed
    Rows out  # the successors
    Rows back  # the predecessors, which are the same rows without direction

# A closer is a vertex with an arc to the root. A link is a way to the root in two steps.
cdef struct Link:
    Vertex closer
    Vertex next  # the link from the same vertex over the next lower closer, or 0
    Vertex first  # the place of the link's first arc in the closer's row of predecessors
    Vertex last  # the place of its last arc in the root's

# The need of a vertex that has no way back. One more still fits a Vertex.
cdef enum:
    NEVER = 2147483646

# What is known of a vertex below the root. All is zero between roots.
cdef struct Mark:
    Vertex need  # it takes at least so many steps to the root; 0 if it has not been measured
    Vertex best  # the highest closer through which a way of so many steps leads
    Vertex link  # its first link, or 0
    Vertex cover  # what the path does to it, which is the search's own matter

# A vertex on the path of a search.
cdef struct Frame:
    Vertex vertex
    Vertex link  # the next link to close a cycle with, or 0
    Offset arc  # the path goes on along the arc before this one
    Bits choices  # which of the arcs from there on have been picked, and are yet to be tried
    Offset unseen  # the first arc that has not been looked at, or -1 if none is left
    Vertex open  # no more closers than this are left for a longer path
    Vertex barriers  # how many barriers outlast it
    Word since  # the steps taken before it, until it may have led to a cycle

# The cycles that one path makes with one more vertex.
cdef struct Fan:
    Frame* path  # from the root, at depth 0
    Word depth  # that of its last vertex
    Word unchanged  # up to this depth the path is that of the fan before
    Link* links  # one for each cycle
    Word count
    Offsets back_starts  # where the rows start to which the links refer

# From anything with the arrays heads and starts, the latter with a row for each side.
cdef inline Sides sides_of(object layout) except *:
    cdef Sides graph
    cdef Word sides, size
    sides, size = layout.starts.shape
    graph.n, graph.directed = size - 1, sides == 2
    graph.out = graph.back = rows_of(layout)
    graph.back.starts += (sides - 1) * size
    return graph

# Whether the root has a way down and another one back.
cdef inline bint may_be_top(Sides* graph, Vertex root) noexcept nogil:
    cdef Offset down = graph.out.starts[root] + (not graph.directed), back = graph.back.starts[root]
    return (
        down < graph.out.starts[root + 1]
        and back < graph.back.starts[root + 1]
        and graph.out.heads[down] < root
        and graph.back.heads[back] < root
    )
