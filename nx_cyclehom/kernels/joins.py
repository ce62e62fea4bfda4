"""The instructions of the ``machine``. ``docs/pattern-engine.md`` says how to add one.

All arithmetic is one instruction, ``Add``, so many patterns can share the matches of a join, and a
derivative is the same instruction with its operands exchanged.
"""

from dataclasses import dataclass
from enum import IntEnum

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.nx_cyclehom.kernels import products, sets
from cython.cimports.nx_cyclehom.kernels.core import Offsets, Vertices, Word, Words
from cython.cimports.nx_cyclehom.kernels.machine import ONE_VECTOR, Instruction, Machine, Record
from cython.cimports.nx_cyclehom.kernels.products import LANES, Product, Stream
from cython.cimports.nx_cyclehom.kernels.tables import find

# Bytes for an entry of a table: as it is emitted, and in a hash table that is a quarter full.
ENTRY_BYTES = cython.declare(cython.const[Word], 120)
TABLE_ENTRY_BYTES = ENTRY_BYTES
FIRST_COLUMN = cython.declare(cython.const[Word], 0)
ARC_COLUMN = cython.declare(cython.const[Word], 6)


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
        if self.source == ONE_VECTOR:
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

    FIRST = FIRST_COLUMN  # 0, 0, 0, ...
    POSITION = 1  # 0, 1, 2, ...
    VERTEX = 2  # The others are the fields of a set.
    PARENT = 3
    SOURCE = 4
    TARGET = 5
    ARC = ARC_COLUMN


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
        columns = cython.declare(Vertices[7])  # in the order of ``Column``
        columns[:] = [plain, plain, own.vertices, own.parents, own.sources, own.targets, plain]
        arcs: Offsets = cython.NULL
        if self.column == ARC_COLUMN:  # Only arcs need 64 bits.
            arcs = own.arcs
        step: Word = self.column != FIRST_COLUMN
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
            has_right: cython.bint = self.right.vector != ONE_VECTOR
            out, words = self.out.stream(machine), machine.lengths[self.out.vector]
            product = Product(out, left, right, has_right, count, words)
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
