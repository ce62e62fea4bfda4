# What machine.py offers to the instructions in joins.py.

cimport cython
from cpython.object cimport PyObject
from libcpp.vector cimport vector
from nx_cyclehom.kernels.core cimport Arena, Vertex, Vertices, Word, Words
from nx_cyclehom.kernels.sets cimport Buffer, Set, Side, SplitRows, Workspace
from nx_cyclehom.kernels.tables cimport Table

# The registers that every program has.
cdef enum:
    SINGLE_SET = 0  # a set of one member
    CHUNK_SET = 1  # the roots of a chunk
    ROOT_SET = 2  # those of this turn
    ONE_VECTOR = 0  # the number 1. The inputs follow, and then the outputs.


@cython.final
cdef class Machine:
    cdef object program
    cdef object data  # what the pointers lead into
    cdef Arena arena
    cdef Workspace space
    cdef vector[PyObject*] code
    cdef Word line  # the next instruction

    cdef vector[Set] sets
    cdef Set* roots  # the register ROOT_SET
    cdef vector[Words] vectors  # Reals are moved as words, and only Add tells them apart.
    cdef vector[Buffer] vector_room
    cdef vector[Word] lengths  # in words, of the vectors that instructions have made
    cdef vector[SplitRows] rows
    cdef Vertices positions  # 0, 1, 2, ...
    cdef Word lanes  # the vertices in a batch. If that is 1, no vector is wide.

    cdef vector[Table] tables
    cdef Vertices key
    cdef vector[Vertex] emitted_keys
    cdef vector[Word] emitted_values

    cdef bint real
    cdef Word prime
    cdef Word one

    cdef int allocate(self, Word register, Word count) except -1 nogil
    cdef Word top(self, bint low) noexcept nogil
    cdef Side side(self, Word register, Word rows, bint low) noexcept nogil


cdef class Record:
    pass


cdef class Instruction(Record):
    cdef int run(self, Machine machine) except? -1 nogil
