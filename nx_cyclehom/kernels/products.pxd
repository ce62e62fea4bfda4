# What products.py offers to joins.py.

from nx_cyclehom.kernels.core cimport Offsets, Vertices, Word
from nx_cyclehom.kernels.lanes cimport FloatLanes, WholeLanes

# An entry of a wide vector.
ctypedef fused Wide:
    WholeLanes
    FloatLanes

# The numbers in each entry of a wide vector, which fill one cache line.
cdef enum:
    LANES = 8

# The entries values[positions[0]], values[positions[step]], values[positions[2 * step]], ...
cdef struct Stream:
    void* values
    Vertices positions
    Word step  # 1, or 0 for the same entry each time
    Offsets arcs  # If not NULL, these are the positions.
    bint wide  # whether an entry has lanes

# out += left * right, for so many entries. A wide factor comes before a narrow one.
cdef struct Product:
    Stream out
    Stream left
    Stream right
    bint has_right  # If not, the right factor reads 1, and a loop may skip it.
    Word count
    Word out_words  # the length of a wide result

cdef void add(Product* product, bint real, Word prime) noexcept nogil
