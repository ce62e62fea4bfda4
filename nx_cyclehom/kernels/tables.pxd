# What tables.py offers to joins.py.

from nx_cyclehom.kernels.core cimport Vertices, Word

# Open addressing. A free slot has the value 0, and a negative first vertex.
cdef struct Table:
    Word slots  # a power of two, and at least twice the keys
    Word width  # the vertices in a key
    Vertices keys
    void* values

cdef Table table_of(object keys, object values) except *
cdef Word find(Table* table, Vertices key) noexcept nogil
