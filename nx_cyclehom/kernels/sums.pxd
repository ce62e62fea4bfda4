# What the kernels that add up weights share. ``graph/sums.py`` writes weights as digits for them.

from libc.math cimport INFINITY
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from nx_cyclehom.kernels.core cimport Flag, Offset, Real, Reals, Rows, Vertex, Vertices, Word, stopped

cdef extern from "core.hpp" namespace "core" nogil:
    # A double, or in the build in the folder ``big`` a whole number of any size.
    cdef cppclass Sum:
        Sum operator+(const Sum&)
        bint operator<(const Sum&)
        bint operator<=(const Sum&)
        bint operator==(const Sum&)

    const Sum ZERO "core::Sum(0)"
    const Sum NEVER "core::Sum(INFINITY)"  # the weight of what does not exist
    Sum read_sum(const Real* digits, Word width)
    void write_sum(const Sum& sum, Real* digits, Word width)
    # A big sum for which there was no memory is infinite, and this thread's next check raises.
    void check_sums() except +

    # A priority queue with its least item on top.
    cdef cppclass Queue[Item]:
        void push(const Item&) except +
        const Item& top()
        void pop()
        bint empty()

# Something with a number, which sorts by its weight and then by that.
ctypedef pair[Sum, Offset] Weighed

cdef struct Arc:
    Sum weight
    Vertex head
    Vertex name  # whatever the caller knows it by

cdef inline bint _goes_first(const Arc& a, const Arc& b) noexcept nogil:
    if a.weight == b.weight:  # Every library's sort must give the same order.
        return a.head < b.head or (a.head == b.head and a.name < b.name)
    return a.weight < b.weight

# Fill ``arcs`` with rows that are sorted by weight. ``digits`` has a weight for each arc, and
# ``names`` a name, unless it is NULL.
cdef inline int sort_rows(
    vector[Arc]& arcs, Rows rows, Vertex n, Reals digits, Word width, Vertices names, Flag stop
) except -1 nogil:
    cdef Offset arc
    cdef Vertex x
    arcs.resize(rows.starts[n])
    for x in range(n):
        if stopped(stop):
            break
        for arc in range(rows.starts[x], rows.starts[x + 1]):
            arcs[arc].weight = read_sum(digits + arc * width, width)
            arcs[arc].head, arcs[arc].name = rows.heads[arc], names[arc] if names else 0
        sort(arcs.begin() + rows.starts[x], arcs.begin() + rows.starts[x + 1], _goes_first)
    check_sums()
    return 0

# A sum from a list of digits, and the reverse. Such lists compare as their sums do.
cdef inline Sum sum_of(list digits) except *:
    cdef vector[Real] copy = digits
    return read_sum(copy.data(), copy.size())

cdef inline list digits_of(const Sum& sum, Word width):
    cdef vector[Real] digits
    digits.resize(width)
    write_sum(sum, digits.data(), width)
    return digits
