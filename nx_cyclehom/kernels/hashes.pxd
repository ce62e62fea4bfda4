# The hash of a set of edges: the XOR of theirs. ``labels.py`` gives each edge its own.

from nx_cyclehom.kernels.core cimport Bits, words_of

cdef struct Hash:
    Bits low
    Bits high

ctypedef Hash* Hashes

cdef inline Hash mix(Hash a, Hash b) noexcept nogil:
    return Hash(a.low ^ b.low, a.high ^ b.high)

cdef inline bint cancels(Hash a) noexcept nogil:
    return not (a.low | a.high)

# The rows of an array of words with two columns.
cdef inline Hashes hashes_of(object array) except? NULL:
    return <Hashes>words_of(array)
