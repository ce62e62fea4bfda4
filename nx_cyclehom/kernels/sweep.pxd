# What the kernels of the sweep share. sweep_states.py explains the method.

from nx_cyclehom.kernels.core cimport Offset, Offsets, Vertex, Vertices, offsets_of, vertices_of

cdef enum:
    # What can be done with a chain, and so the children of a state. An undirected chain has no BACK.
    SKIP = 0
    FORTH = 1
    BACK = 2
    # The child for a choice that no cycle makes; and the first two states of each layer: a
    # complete cycle, and nothing chosen yet.
    DEAD = -1
    CLOSED = 0
    EMPTY = 1

# The numbers of edges low, low + stride, ... up to high. There are none if high is less.
cdef struct Span:
    Vertex low
    Vertex high

# The fields are those of the class Diagram in engines/cycles/diagram.py.
cdef struct Diagram:
    Offset steps
    Vertex choices
    Vertex stride
    Vertices lengths
    Offsets layers
    Vertices children
    Span* before
    Span* after

cdef inline Diagram diagram_of(object diagram) except *:
    return Diagram(
        len(diagram.lengths),
        diagram.choices,
        diagram.stride,
        vertices_of(diagram.lengths),
        offsets_of(diagram.layers),
        vertices_of(diagram.children),
        <Span*>vertices_of(diagram.before),
        <Span*>vertices_of(diagram.after),
    )

cdef inline Vertex cells_in(Span span, Vertex stride) noexcept nogil:
    return (span.high - span.low) // stride + 1 if span.low <= span.high else 0
