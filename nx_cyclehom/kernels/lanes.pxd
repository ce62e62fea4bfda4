# Lanes: the numbers of one vertex for several roots side by side, so that one loop walks from one
# root or from many. They fill a cache line.

from nx_cyclehom.kernels.core cimport Offset, Vertex, Vertices, Word

cdef extern from "core.hpp" namespace "core" nogil:
    # A word or a real, as suits the lanes. It can be passed on, and not stored.
    ctypedef struct Weight "auto"

    # An operand is lanes that are no wider than these, or one number for all lanes. Products are
    # reduced, as core.reduce does, and sums only on request.
    cdef cppclass AnyLanes:
        int width()
        Weight weight(const void* array, Offset i)  # an element of an array of words or of reals
        void clear()
        void set(int lane, ...)
        void add(...)
        void add_product(...)  # (left, right, prime)
        void set_product(...)  # (left, right, prime)
        void reduce(Word prime)
        void add_lane_to(void* array, Offset i, int lane)
        void add_total_to(void* array, Offset i, Word prime)

    # Entries of 32 bits double the lanes, and halve the memory of a single one.
    cdef cppclass Narrow "core::Lanes<int32_t, 1, int64_t>"(AnyLanes):
        pass
    cdef cppclass NarrowLanes "core::Lanes<int32_t, 16, int64_t>"(AnyLanes):
        pass
    cdef cppclass Whole "core::Lanes<int64_t, 1>"(AnyLanes):
        pass
    cdef cppclass WholeLanes "core::Lanes<int64_t, 8>"(AnyLanes):
        pass
    cdef cppclass Float "core::Lanes<double, 1>"(AnyLanes):
        pass
    cdef cppclass FloatLanes "core::Lanes<double, 8>"(AnyLanes):
        pass
    # Words whose dot products have 128 bits, which saves a second pass.
    cdef cppclass Long "core::Lanes<int64_t, 1, core::Long>"(AnyLanes):
        pass
    cdef cppclass LongLanes "core::Lanes<int64_t, 8, core::Long>"(AnyLanes):
        pass
    # Entries of 16 bits, for roots of low degree.
    cdef cppclass ShortLanes "core::Lanes<uint16_t, 32, int64_t>"(AnyLanes):
        pass

    # The lanes that hold dot products of such entries, and an untyped array as one of those.
    cdef cppclass Sum "core::LaneSum"[Entry](AnyLanes):
        pass
    Sum[Entry]* sums[Entry](void* array, const Entry* like)
    Entry zero[Entry](const Entry* like)

    # How many of the next 8 of `size` sorted vertices are below `top`. They are copied to `heads`,
    # and `mark` as often to `marks`. Up to 8 entries of each may be written over.
    int copy_below(Vertices row, Offset size, Vertex top, Vertices heads, Vertex mark, Vertices marks)

# The number of each variant, which engines/walks/passes.py names too.
cdef enum:
    NARROW
    NARROW_LANES
    WHOLE
    WHOLE_LANES
    FLOAT
    FLOAT_LANES
    LONG
    LONG_LANES
    SHORT_LANES

# A function that has no use for entries takes a pointer to some all the same, its `kind`, to be
# compiled for each.
ctypedef fused Entry:
    Narrow
    NarrowLanes
    Whole
    WholeLanes
    Float
    FloatLanes
    Long
    LongLanes
    ShortLanes

ctypedef Entry* Entries
