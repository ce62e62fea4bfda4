# The number types of all kernels, and what they take from core.hpp.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

ctypedef int32_t Vertex  # a vertex, or anything else that a vertex bounds: a degree, a distance
ctypedef int64_t Offset  # a place among the arcs
ctypedef int64_t Word  # a whole number, which wraps or is reduced modulo a prime
ctypedef double Real
ctypedef uint64_t Bits
ctypedef uint8_t Byte

# A function that takes a Number is compiled for both.
ctypedef fused Number:
    Word
    Real

ctypedef Vertex* Vertices
ctypedef Offset* Offsets
ctypedef Word* Words
ctypedef Real* Reals
ctypedef Byte* Bytes
ctypedef Number* Numbers

# The arcs that leave x end at heads[starts[x]] up to, but not with, heads[starts[x + 1]].
cdef struct Rows:
    Offsets starts
    Vertices heads

cdef extern from "core.hpp" namespace "core" nogil:
    # One byte, which another thread raises to end a kernel early.
    ctypedef char* Flag
    bint stopped(Flag flag)

    # Zeroed memory that is freed with the arena. A lack of it is a MemoryError.
    cdef cppclass Arena:
        T* zeros[T](Word count) except +
        Vertex* vertices "zeros<int32_t>"(Word count) except +
        Offset* offsets "zeros<int64_t>"(Word count) except +
        Word* words "zeros<int64_t>"(Word count) except +
        Real* reals "zeros<double>"(Word count) except +

    # A class cannot have a field of a fused type. It keeps a void pointer, which gets the type
    # of another array here.
    T* typed[T](void* array, const T* like)

    # prefetch(array, index) starts to load that element into the cache. The index may be out of bounds.
    void prefetch(...)
    int count_bits(Bits bits)
    int lowest_bit(Bits bits)  # The place of the lowest bit that is set. There must be one.
    bint has_avx2()

    # A number congruent to the value, of about half the prime in size at most. Reals stay as they
    # are, and so do words if the prime is 0.
    T reduce[T](T value, Word prime)
    # The reduced product of two factors that are below the prime in size.
    T times[T](T left, T right, Word prime)

cdef extern from "core.hpp" namespace "core":
    # The first element of a contiguous array, which the caller must keep alive. An array of
    # another type is a TypeError, and None gives NULL.
    Vertex* vertices_of "core::data<int32_t>"(object array) except? NULL
    Offset* offsets_of "core::data<int64_t>"(object array) except? NULL
    Word* words_of "core::data<int64_t>"(object array) except? NULL
    Real* reals_of "core::data<double>"(object array) except? NULL
    Byte* bytes_of "core::data<uint8_t>"(object array) except? NULL
    Flag flag_of "core::data<char>"(object stop) except NULL

# The rows of anything that has the arrays starts and heads, such as a Matrix.
cdef inline Rows rows_of(object graph) except *:
    return Rows(offsets_of(graph.starts), vertices_of(graph.heads))
