"""The machine that counts the images of patterns, and its instructions.

A program finds *sets* of vertices by joins with the graph's arcs. A set keeps its *matches*, the
arcs by which it was reached. A vector has an entry for each member of a set, and a number is a
vector with one entry. All arithmetic is one instruction, ``Add``, so many patterns can share the
matches, and a derivative is the same instruction with its operands exchanged.

A loop may take its vertices in *batches*. The sets inside it are then the unions of those of the
batch, and an entry of a *wide* vector has a *lane* for each vertex of the batch. Hubs reach mostly
the same vertices, so one join serves them all.

Sets and vectors have a file of registers each. To add an instruction, derive it from
``Instruction`` here, and write it from a node in ``engines.patterns.planning.programs``.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.object import PyObject
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.libcpp.vector import vector
from cython.cimports.nx_cyclehom.kernels import products, sets
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Flag,
    Offsets,
    Vertex,
    Vertices,
    Word,
    Words,
    flag_of,
    offsets_of,
    stopped,
    vertices_of,
    words_of,
)
from cython.cimports.nx_cyclehom.kernels.products import LANES, Product, Stream
from cython.cimports.nx_cyclehom.kernels.sets import Buffer, Set, Side, SplitRows, Workspace
from cython.cimports.nx_cyclehom.kernels.tables import Table, find, table_of

BATCH_SIZE = LANES
# The first set registers hold a set of one member, the roots of a chunk, and those of this turn.
SINGLE, CHUNK, ROOTS = range(3)
# The first vector register holds the number 1. The inputs follow, and then the outputs.
ONE = 0
# Bytes for an entry of a table: as it is emitted, and in a hash table that is a quarter full.
ENTRY_BYTES = cython.declare(cython.const[Word], 120)
TABLE_ENTRY_BYTES = ENTRY_BYTES


@cython.final
@cython.cclass
class Machine:
    """One thread's registers for one program."""

    arena: Arena
    space: Workspace
    sets: vector[Set]
    roots: cython.pointer[Set]  # the register ROOTS
    vectors: vector[Words]  # Reals are moved as words, and only ``Add`` tells them apart.
    vector_room: vector[Buffer]
    rows: vector[SplitRows]
    tables: vector[Table]
    positions: Vertices  # 0, 1, 2, ...
    key: Vertices
    emitted_keys: vector[Vertex]
    emitted_values: vector[Word]
    lanes: Word  # the vertices in a batch. If that is 1, no vector is wide.
    real: cython.bint
    prime: Word
    one: Word
    code: vector[cython.pointer[PyObject]]
    line: Word  # the next instruction
    program: Any
    data: Any  # what the pointers lead into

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
        self.sets[SINGLE].size, self.roots = 1, cython.address(self.sets[ROOTS])
        self.vectors.resize(program.vector_registers)
        self.vector_room.resize(program.vector_registers)
        self.vectors[ONE] = cython.address(self.one)
        for register, array in enumerate(inputs, ONE + 1):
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
        for register, start in enumerate(starts, ONE + 1 + len(self.program.inputs)):
            self.vectors[register] = outputs + cython.cast(Word, start)
        self.sets[CHUNK].size, self.sets[CHUNK].vertices = len(roots), vertices_of(roots)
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

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def allocate(self, register: Word, count: Word) -> cython.int:
        sets.reserve(cython.address(self.space), cython.address(self.vector_room[register]), count)
        self.vectors[register] = self.vector_room[register].start
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def top(self, low: cython.bint) -> Word:
        """The highest vertex that a set may hold. A *low* one ends at the last root of the turn."""
        return self.roots.vertices[self.roots.size - 1] if low else self.space.n

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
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

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run(self, machine: Machine) -> cython.int:
        return 0


@cython.cclass
@dataclass(eq=False)
class Start(Instruction):
    """Start a loop, before the first member of its domain, and go to its ``Next``."""

    result: Word
    body: Word  # the instructions between this one and that

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run(self, machine: Machine) -> cython.int:
        machine.sets[self.result].parents, machine.sets[self.result].size = machine.positions, 0
        machine.line += self.body
        return 0


@cython.cclass
@dataclass(eq=False)
class Next(Instruction):
    """Make a set of the next members of ``domain`` and go to the loop's body, if any are left."""

    result: Word
    domain: Word
    batched: cython.bint
    body: Word

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run(self, machine: Machine) -> cython.int:
        turn = cython.address(machine.sets[self.result])
        domain = cython.address(machine.sets[self.domain])
        position: Word = turn.parents - machine.positions + turn.size
        if position < domain.size:
            members: Word = machine.lanes if self.batched else 1
            turn.size, turn.located = min(members, domain.size - position), False
            turn.vertices, turn.parents = domain.vertices + position, machine.positions + position
            machine.line -= self.body + 1
            machine.space.steps += 1
        return 0


@cython.cclass
@dataclass(eq=False)
class Expand(Instruction):
    """Find the set of vertices to which arcs lead from ``source``."""

    result: Word
    source: Word
    rows: Word  # which of the machine's rows hold those arcs
    low: cython.bint  # whether the set ends at the last root of the turn
    traced: cython.bint  # whether the column ARC is needed

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run(self, machine: Machine) -> cython.int:
        space, result = cython.address(machine.space), cython.address(machine.sets[self.result])
        source = machine.side(self.source, self.rows, False)
        return sets.expand(space, result, source, machine.top(self.low), self.traced)


@cython.cclass
@dataclass(eq=False)
class Match(Instruction):
    """Find the arcs from ``source`` to ``mask``. With ``subset``, also make a set of their heads.
    Without, the result has only matches, whose targets are positions in the mask."""

    result: Word
    source: Word
    mask: Word
    rows: Word
    reversed_rows: Word  # the same arcs, in the rows of their heads
    low_source: cython.bint  # A scan towards a low set can end early.
    low_mask: cython.bint
    traced: cython.bint
    subset: cython.bint

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run(self, machine: Machine) -> cython.int:
        space, result = cython.address(machine.space), cython.address(machine.sets[self.result])
        source = machine.side(self.source, self.rows, self.low_source)
        mask = machine.side(self.mask, self.reversed_rows, self.low_mask)
        sets.join(space, result, source, mask, self.traced)
        return sets.keep_matched(space, result, mask.set) if self.subset else 0


@cython.cclass
@dataclass(eq=False)
class Zero(Instruction):
    """Make a vector of zeros on the set ``over``."""

    result: Word
    over: Word
    wide: cython.bint

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run(self, machine: Machine) -> cython.int:
        count: Word = machine.sets[self.over].size * (machine.lanes if self.wide else 1)
        machine.allocate(self.result, count)
        memset(machine.vectors[self.result], 0, count * cython.sizeof(Word))
        return 0


@cython.cclass
@dataclass(eq=False)
class Indicate(Instruction):
    """Make the wide vector on a batch that is 1 in each member's own lane."""

    result: Word

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run(self, machine: Machine) -> cython.int:
        machine.allocate(self.result, LANES * LANES)
        values = machine.vectors[self.result]
        memset(values, 0, LANES * LANES * cython.sizeof(Word))
        for lane in range(machine.lanes):
            values[lane * machine.lanes + lane] = machine.one
        return 0


@cython.cclass
@dataclass(eq=False)
class Cap(Instruction):
    """Copy a vector on the set ``over``, with zeros in each lane above that lane's root. A single
    root holds for all lanes."""

    result: Word
    source: Word  # may be the result, or ONE for ones
    over: Word
    wide: cython.bint
    strict: cython.bint  # whether the root gets a zero too

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run(self, machine: Machine) -> cython.int:
        over, roots = cython.address(machine.sets[self.over]), machine.roots
        lanes: Word = machine.lanes if self.wide else 1
        machine.allocate(self.result, over.size * lanes)
        values = machine.vectors[self.result]
        if self.source == 0:
            for i in range(over.size * lanes):
                values[i] = machine.one
        elif self.source != self.result:
            memcpy(values, machine.vectors[self.source], over.size * lanes * cython.sizeof(Word))
        for i in range(over.size):
            if over.vertices[i] >= roots.vertices[0]:
                for lane in range(lanes):
                    if over.vertices[i] + self.strict > roots.vertices[min(lane, roots.size - 1)]:
                        values[i * lanes + lane] = 0
        return 0


class Column(IntEnum):
    """The lists of positions at which a vector can be read or written."""

    FIRST = 0  # 0, 0, 0, ...
    POSITION = 1  # 0, 1, 2, ...
    VERTEX = 2  # The others are the fields of a set.
    PARENT = 3
    SOURCE = 4
    TARGET = 5
    ARC = 6


@cython.final
@cython.cclass
@dataclass(eq=False)
class Operand(Record):
    """A vector, at the positions in one ``Column`` of a set."""

    vector: Word
    set: Word
    column: Word
    wide: cython.bint

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def stream(self, machine: Machine) -> Stream:
        own, plain = cython.address(machine.sets[self.set]), machine.positions
        columns = cython.declare(Vertices[7])
        columns[:] = [plain, plain, own.vertices, own.parents, own.sources, own.targets, plain]
        arcs: Offsets = cython.NULL
        if self.column == 6:  # Only arcs need 64 bits.
            arcs = own.arcs
        step: Word = self.column != 0
        wide: cython.bint = self.wide and machine.lanes > 1
        return Stream(machine.vectors[self.vector], columns[self.column], step, arcs, wide)


@cython.cclass
@dataclass(eq=False)
class Add(Instruction):
    """``out += left * right``, for each member of the set ``over``, or for each of its matches.
    A narrow factor counts in every lane, and a narrow ``out`` takes the sum of all lanes."""

    out: Operand
    left: Operand  # wide if the right one is
    right: Operand
    over: Word
    matches: cython.bint

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run(self, machine: Machine) -> cython.int:
        over = cython.address(machine.sets[self.over])
        count: Word = over.matches if self.matches else over.size
        if count:
            left, right = self.left.stream(machine), self.right.stream(machine)
            product = Product(self.out.stream(machine), left, right, self.right.vector != 0, count)
            products.add(cython.address(product), machine.real, machine.prime)
            machine.space.steps += count
        return 0


@cython.cclass
@dataclass(eq=False)
class Key(Instruction):
    """Put the vertex of a loop into the key for the next ``Find`` or ``Emit``."""

    position: Word
    loop: Word

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run(self, machine: Machine) -> cython.int:
        machine.key[self.position] = machine.sets[self.loop].vertices[0]
        return 0


@cython.cclass
@dataclass(eq=False)
class Find(Instruction):
    """Read the number that a table has for the key, or 0."""

    result: Word
    table: Word

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run(self, machine: Machine) -> cython.int:
        table = cython.address(machine.tables[self.table])
        machine.allocate(self.result, 1)
        machine.vectors[self.result][0] = cython.cast(Words, table.values)[find(table, machine.key)]
        return 0


@cython.cclass
@dataclass(eq=False)
class Emit(Instruction):
    """Hand out the key with a number, for the table that this program computes."""

    number: Word
    width: Word  # of the key

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def run(self, machine: Machine) -> cython.int:
        value = machine.vectors[self.number][0]
        if value:
            entries: Word = machine.emitted_values.size()
            if entries * ENTRY_BYTES > machine.space.free_bytes:
                with cython.gil:
                    raise MemoryError
            machine.emitted_values.push_back(value)
            for i in range(self.width):
                machine.emitted_keys.push_back(machine.key[i])
        return 0
