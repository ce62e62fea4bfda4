# What sets.py offers to joins.py.

from libc.stdint cimport uint32_t
from nx_cyclehom.kernels.core cimport Offsets, Vertices, Word, Words

# Room that grows, and forgets its contents when it does. Pages that are never used cost nothing.
cdef struct Buffer:
    void* block
    Words start  # the first cache line in the block
    Word capacity

# Sorted rows. splits[x] is where the upper part of a row starts, whose heads come after x.
cdef struct SplitRows:
    Offsets starts
    Offsets splits
    Vertices heads
    Offsets origin  # the index of each arc in its matrix, or NULL if that is its place here

# Some vertices, and the matches of the join that found them. A match is an arc that leads from a
# member of the join's source to a member of this set.
cdef struct Set:
    Word size
    Vertices vertices
    Vertices parents  # the position of each member in the set that this is a subset of
    Word matches
    Vertices sources  # for each match: the position of its tail in the source
    Vertices targets  # the position of its head here
    Offsets arcs  # its index in its matrix
    # Once the set is located, a member v has the position stamps[v] - base. Other vertices have
    # smaller stamps, so nothing is cleared between one set and the next.
    bint located
    uint32_t* stamps
    uint32_t base
    uint32_t next_base
    Buffer member_room
    Buffer match_room

# What one thread's joins share.
cdef struct Workspace:
    Word n  # the vertices of the graph
    Word free_bytes  # how much further the buffers may grow
    Word steps  # the work done so far

# One set of a join, with the rows that lead from it to the other.
cdef struct Side:
    Set* set
    SplitRows* rows
    Word top  # no member lies above this

cdef int reserve(Workspace* space, Buffer* buffer, Word count) except -1 nogil
cdef void release(Set* set) noexcept nogil
cdef int expand(Workspace* space, Set* result, Side source, Word top, bint traced) except -1 nogil
cdef int join(Workspace* space, Set* result, Side source, Side mask, bint traced) except -1 nogil
cdef int keep_matched(Workspace* space, Set* result, Set* mask) except -1 nogil
