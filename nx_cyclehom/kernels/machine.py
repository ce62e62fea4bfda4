"""The machine that counts the images of patterns. ``machine.pxd`` has its registers, and ``joins``
its instructions.

A program finds *sets* of vertices by joins with the graph's arcs. A set keeps its *matches*, the
arcs by which it was reached. A vector has an entry for each member of a set, and a number is a
vector with one entry. Sets and vectors have a file of registers each.

A loop may take its vertices in *batches*. The sets inside it are then the unions of those of the
batch, and an entry of a *wide* vector has a *lane* for each vertex of the batch. Hubs reach mostly
the same vertices, so one join serves them all.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.object import PyObject
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memcpy
from cython.cimports.nx_cyclehom.kernels import sets
from cython.cimports.nx_cyclehom.kernels.core import (
    Flag,
    Word,
    Words,
    flag_of,
    offsets_of,
    stopped,
    vertices_of,
    words_of,
)
from cython.cimports.nx_cyclehom.kernels.machine import CHUNK_SET, ONE_VECTOR, ROOT_SET, SINGLE_SET
from cython.cimports.nx_cyclehom.kernels.products import LANES
from cython.cimports.nx_cyclehom.kernels.sets import Side, SplitRows, Workspace
from cython.cimports.nx_cyclehom.kernels.tables import table_of

# For the writer of programs.
BATCH_SIZE = LANES
SINGLE, CHUNK, ROOTS, ONE = SINGLE_SET, CHUNK_SET, ROOT_SET, ONE_VECTOR


@cython.final
@cython.cclass
class Machine:
    """One thread's registers for one program."""

    def __init__(
        self, program: Any, rows: list, tables: list, inputs: list, ring: Any, free_bytes: Word
    ) -> None:
        """Each of ``rows`` has the fields of ``SplitRows``, and each table its keys and values."""
        self.program, self.data = program, (rows, tables, inputs)
        self.space = Workspace(len(rows[0].splits), free_bytes, 0)
        self.real, self.prime = ring.dtype is np.float64, ring.prime
        self.one = np.ones(1, ring.dtype).view(np.int64)[0]
        self.key = self.arena.vertices(program.widest_key)
        self.positions = self.arena.vertices(self.space.n + 1)
        for i in range(self.space.n + 1):
            self.positions[i] = i
        self.sets.resize(program.set_registers)
        self.sets[SINGLE_SET].size, self.roots = 1, cython.address(self.sets[ROOT_SET])
        self.vectors.resize(program.vector_registers)
        self.vector_room.resize(program.vector_registers)
        self.lengths.resize(program.vector_registers)
        self.vectors[ONE_VECTOR] = cython.address(self.one)
        for register, array in enumerate(inputs, ONE_VECTOR + 1):
            self.vectors[register] = words_of(array.view(np.int64))
        for each in rows:
            starts = offsets_of(each.starts)
            splits = offsets_of(each.splits)
            origin = offsets_of(each.origin)
            self.rows.push_back(SplitRows(starts, splits, vertices_of(each.heads), origin))
        for keys, values in tables:
            self.tables.push_back(table_of(keys, values))
        for instruction in program.code:
            self.code.push_back(
                cython.cast(
                    cython.pointer[PyObject], cython.cast(Instruction, instruction, typecheck=True)
                )
            )

    def __dealloc__(self) -> None:
        for i in range(self.sets.size()):
            sets.release(cython.address(self.sets[i]))
        for i in range(self.vector_room.size()):
            free(self.vector_room[i].block)

    def run(self, roots: Any, batched: cython.bint, sums: Any, starts: list, stop: Any) -> tuple:
        """Run the program for some ascending roots, and add to ``sums``, in which its outputs have
        these ``starts``. Returns the steps taken, and the keys and values that were emitted."""
        flag: Flag = flag_of(stop)
        outputs: Words = words_of(sums.view(np.int64))
        for register, start in enumerate(starts, ONE_VECTOR + 1 + len(self.program.inputs)):
            self.vectors[register] = outputs + cython.cast(Word, start)
        self.sets[CHUNK_SET].size, self.sets[CHUNK_SET].vertices = len(roots), vertices_of(roots)
        self.lanes, self.line, self.space.steps = LANES if batched else 1, 0, 0
        with cython.nogil:
            while self.line < cython.cast(Word, self.code.size()) and not stopped(flag):
                self.line += 1
                cython.cast(Instruction, self.code[self.line - 1]).run(self)
        keys = np.empty(self.emitted_keys.size(), np.int32)
        values = np.empty(self.emitted_values.size(), np.int64)
        if len(values):
            memcpy(vertices_of(keys), self.emitted_keys.data(), keys.nbytes)
            memcpy(words_of(values), self.emitted_values.data(), values.nbytes)
        self.emitted_keys.clear()
        self.emitted_values.clear()
        return self.space.steps, keys, values.view(np.float64 if self.real else np.int64)

    def allocate(self, register: Word, count: Word) -> cython.int:
        sets.reserve(cython.address(self.space), cython.address(self.vector_room[register]), count)
        self.vectors[register], self.lengths[register] = self.vector_room[register].start, count
        return 0

    def top(self, low: cython.bint) -> Word:
        """The highest vertex that a set may hold. A *low* one ends at the last root of the turn."""
        return self.roots.vertices[self.roots.size - 1] if low else self.space.n

    def side(self, register: Word, rows: Word, low: cython.bint) -> Side:
        members = cython.address(self.sets[register])
        return Side(members, cython.address(self.rows[rows]), self.top(low))


@cython.cclass
class Record:
    """Plain data, which a cluster can receive."""

    def __reduce__(self) -> tuple:
        return type(self), tuple([getattr(self, name) for name in self.__dataclass_fields__])


@cython.cclass
class Instruction(Record):
    """One line of a program. It fills the register ``result``, if it has one."""

    def run(self, machine: Machine) -> cython.int:
        return 0
