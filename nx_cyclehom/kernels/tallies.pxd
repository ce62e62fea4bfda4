# What the search sees of tallies.py.

from nx_cyclehom.kernels.core cimport Vertices, Word, Words
from nx_cyclehom.kernels.cycles cimport Fan

cdef class Tally:
    cdef readonly object totals  # the array of the sum for each length
    cdef object table
    cdef Vertices rows  # for each length up to the longest: its row in the results, or -1
    cdef Word room  # the search pauses once it has given cycles with so many more vertices
    cdef Words longest  # the count of the longest cycles, if no more than that is wanted of them

    cdef void add(self, Fan* fan) noexcept nogil
