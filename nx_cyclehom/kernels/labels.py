"""Gaussian elimination over GF(2), which decides whether a cycle is a sum of those taken so far.

An edge's *label* is its class modulo those cycles: a set of *coordinates*, one for each cycle that
is still missing. At first an edge of a spanning forest has the empty label, and any other edge has
a coordinate of its own. A cycle is independent just if the labels of its edges do not cancel. To
take it is to pick a coordinate of their sum, the *pivot*, and to add the sum to each label that
holds the pivot.

Each coordinate has a fixed random word of 128 bits, and an edge's *hash* is the XOR of its label's
words. The searches see only hashes.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import binary_search, copy, sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.nx_cyclehom.kernels.core import (
    Bits,
    Byte,
    Bytes,
    Flag,
    Offset,
    Offsets,
    Vertex,
    Vertices,
    Word,
    bytes_of,
    flag_of,
    lowest_bit,
    offsets_of,
    prefetch,
    stopped,
    vertices_of,
)
from cython.cimports.nx_cyclehom.kernels.hashes import Hash, Hashes, cancels, hashes_of, mix

# The constants of SplitMix64, by Steele, Lea and Flood, less 2^64.
GAMMA = cython.declare(cython.const[Word], -0x61C8864680B583EB)
FIRST_FACTOR = cython.declare(cython.const[Word], -0x40A7B892E31B1A47)
SECOND_FACTOR = cython.declare(cython.const[Word], -0x6B2FB644ECCEEE15)
# Testing one bit of a column takes as long as adding this many words.
TEST_COST = cython.declare(cython.const[Word], 16)
# Those bits are asked for so many columns ahead.
COLUMNS_AHEAD = cython.declare(cython.const[Word], 8)
ONE = cython.declare(cython.const[Bits], 1)

# Some cycles: that numbered i consists of ways[starts[i]] up to, but not with, ways[starts[i + 1]].
Cycles = cython.struct(starts=Offsets, ways=Vertices)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _random_word(index: Bits) -> Bits:
    word: Bits = (index + 1) * GAMMA
    word = (word ^ (word >> 30)) * FIRST_FACTOR
    word = (word ^ (word >> 27)) * SECOND_FACTOR
    return word ^ (word >> 31)


@cython.final
@cython.cclass
class Labels:
    """The labels of a multigraph's edges: sorted lists at first, and bit sets once they fill."""

    hashes = cython.declare(object, visibility="readonly")
    missing = cython.declare(Vertex, visibility="readonly")  # cycles, and so coordinates
    is_dense = cython.declare(cython.bint, visibility="readonly")
    # For each edge, the round in which a cycle through it was first taken, or 255.
    rounds = cython.declare(object, visibility="readonly")
    round = cython.declare(Byte, visibility="public")

    hash: Hashes
    covered: Bytes
    taken: vector[Offset]  # in this call
    # As lists. ``holders[c]`` has each edge whose label holds ``c``, and may have others too.
    label: vector[vector[Vertex]]
    holders: vector[vector[Vertex]]
    labelled: Word  # the edges whose label is not empty
    entry_cost: Word  # the words of a bit set that take as long as one entry of a list
    waste: Word  # by how many words the latest eliminations took longer than bit sets would have
    total: vector[Vertex]  # the sum of the labels of the cycle in hand
    merged: vector[Vertex]
    # As bit sets: for each coordinate one of ``width`` words, with a bit for each labelled edge.
    columns: vector[Bits]
    width: Word
    bit_of: vector[Vertex]  # for each edge, or -1
    edge_at: vector[Vertex]  # for each bit

    def __init__(self, in_forest: Any, entry_cost: Word, stop: Any) -> None:
        self.entry_cost = entry_cost
        count: Vertex = len(in_forest)
        forest = bytes_of(in_forest)
        self.hashes, self.rounds = np.zeros((count, 2), np.int64), np.empty(count, np.uint8)
        self.hash, self.covered, flag = hashes_of(self.hashes), bytes_of(self.rounds), flag_of(stop)
        with cython.nogil:
            self.label.resize(count)
            self.holders.resize(count)
            for edge in range(count):
                self.covered[edge] = 255
                if not forest[edge] and not stopped(flag):
                    self.label[edge].push_back(edge)
                    self.holders[edge].push_back(edge)
                    self.hash[edge] = Hash(_random_word(2 * edge), _random_word(2 * edge + 1))
                    self.missing += 1
        self.labelled = self.missing

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _hash_of(self, cycles: Cycles, i: Offset) -> Hash:
        total = Hash(0, 0)
        for place in range(cycles.starts[i], cycles.starts[i + 1]):
            total = mix(total, self.hash[cycles.ways[place] >> 1])
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _entries(self, cycles: Cycles, i: Offset) -> Word:
        """How many coordinates the lists of a cycle's edges hold."""
        count: Word = 0
        for place in range(cycles.starts[i], cycles.starts[i + 1]):
            count += self.label[cycles.ways[place] >> 1].size()
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _add_lists(self, cycles: Cycles, i: Offset) -> cython.int:
        """Make ``total`` the sum of a cycle's labels."""
        self.merged.clear()
        self.total.clear()
        for place in range(cycles.starts[i], cycles.starts[i + 1]):
            for coordinate in self.label[cycles.ways[place] >> 1]:
                self.merged.push_back(coordinate)
        sort(self.merged.begin(), self.merged.end())
        for coordinate in self.merged:
            if not self.total.empty() and self.total.back() == coordinate:
                self.total.pop_back()
            else:
                self.total.push_back(coordinate)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _add_total_to(self, edge: Vertex) -> cython.int:
        old, size = self.label[edge].data(), cython.cast(Word, self.label[edge].size())
        self.merged.resize(size + self.total.size())
        new = self.merged.data()
        read: Word = 0
        written: Word = 0
        for coordinate in self.total:
            while read < size and old[read] < coordinate:
                new[written] = old[read]
                read, written = read + 1, written + 1
            if read < size and old[read] == coordinate:
                read += 1
            else:
                new[written] = coordinate
                written += 1
                self.holders[coordinate].push_back(edge)
        for place in range(read, size):
            new[written + place - read] = old[place]
        self.label[edge].assign(self.merged.begin(), self.merged.begin() + (written + size - read))
        self.labelled -= self.label[edge].empty()
        self.waste += self.entry_cost * self.merged.size()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _eliminate_in_lists(
        self, cycles: Cycles, i: Offset, change: Hash, stop: Flag
    ) -> cython.int:
        """The pivot is the coordinate that the fewest labels hold, which keeps them short."""
        self._add_lists(cycles, i)
        pivot = self.total[0]
        for coordinate in self.total:
            if self.holders[coordinate].size() < self.holders[pivot].size():
                pivot = coordinate
        edges = cython.declare(vector[Vertex])
        edges.swap(self.holders[pivot])
        for edge in edges:
            if stopped(stop):
                break
            if binary_search(self.label[edge].begin(), self.label[edge].end(), pivot):
                self._add_total_to(edge)
                self.hash[edge] = mix(self.hash[edge], change)
        tests = (cycles.starts[i + 1] - cycles.starts[i]) * self.missing
        terms: Word = self.total.size()
        self.waste = max(0, self.waste - TEST_COST * tests - terms * (self.labelled // 64))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _make_dense(self) -> cython.int:
        count: Vertex = self.label.size()
        column_of = cython.declare(vector[Vertex])
        column_of.assign(count, -1)
        self.bit_of.assign(count, -1)
        self.width = self.labelled // 64 + 1
        self.columns.resize(self.missing * self.width)
        self.holders.clear()
        used: Vertex = 0
        for edge in range(count):
            if self.label[edge].empty():
                continue
            bit: Vertex = self.edge_at.size()
            self.bit_of[edge] = bit
            self.edge_at.push_back(edge)
            for coordinate in self.label[edge]:
                if column_of[coordinate] < 0:
                    column_of[coordinate], used = used, used + 1
                self.columns[column_of[coordinate] * self.width + (bit >> 6)] |= ONE << (bit & 63)
        self.label.clear()
        self.is_dense = True
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _add_bits(self, cycles: Cycles, i: Offset) -> cython.int:
        """Make ``total`` the sum of a cycle's labels."""
        self.merged.clear()
        self.total.clear()
        for place in range(cycles.starts[i], cycles.starts[i + 1]):
            if self.bit_of[cycles.ways[place] >> 1] >= 0:
                self.merged.push_back(self.bit_of[cycles.ways[place] >> 1])
        for coordinate in range(self.missing):
            column = self.columns.data() + coordinate * self.width
            parity: Bits = 0
            for bit in self.merged:
                prefetch(column, COLUMNS_AHEAD * self.width + (bit >> 6))
                parity ^= column[bit >> 6] >> (bit & 63)
            if parity & 1:
                self.total.push_back(coordinate)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _eliminate_in_bits(self, cycles: Cycles, i: Offset, change: Hash) -> cython.int:
        """The last column moves into the place of the pivot's."""
        self._add_bits(cycles, i)
        width = self.width
        pivot = self.columns.data() + self.total.back() * width
        self.total.pop_back()
        for coordinate in self.total:
            column = self.columns.data() + coordinate * width
            for word in range(width):
                column[word] ^= pivot[word]
        last = self.columns.data() + (self.missing - 1) * width
        for word in range(width):
            bits = pivot[word]
            pivot[word] = last[word]
            while bits:
                edge = self.edge_at[64 * word + lowest_bit(bits)]
                self.hash[edge] = mix(self.hash[edge], change)
                bits &= bits - 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _take_level(self, cycles: Cycles, first: Offset, end: Offset, stop: Flag) -> cython.int:
        """Among cycles of one weight, those with short labels go first. They keep others short."""
        waiting = cython.declare(vector[Offset])
        for i in range(first, end):
            waiting.push_back(i)
        most: Word = 1
        while not waiting.empty():
            kept: Offset = 0
            for i in waiting:
                if not self.missing or stopped(stop):
                    return 0
                change = self._hash_of(cycles, i)
                if cancels(change):
                    continue
                if self.is_dense:
                    self._eliminate_in_bits(cycles, i, change)
                elif waiting.size() == 1 or self._entries(cycles, i) <= most:
                    self._eliminate_in_lists(cycles, i, change, stop)
                else:
                    waiting[kept], kept = i, kept + 1
                    continue
                self._record(cycles, i)
                changing: Word = self.missing * (self.labelled // 64 + 1) + self.label.size()
                if not self.is_dense and self.waste > changing and not stopped(stop):
                    self._make_dense()
            waiting.resize(kept)
            most *= 2
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _record(self, cycles: Cycles, i: Offset) -> cython.int:
        self.taken.push_back(i)
        self.missing -= 1
        for place in range(cycles.starts[i], cycles.starts[i + 1]):
            edge = cycles.ways[place] >> 1
            self.covered[edge] = min(self.covered[edge], self.round)
        return 0

    def take(self, cycles: Any, levels: Any, stop: Any) -> Any:
        """Take those of some cycles that are independent, and return their numbers.

        From each entry of ``levels`` up to the next, the cycles have one weight.
        """
        known = Cycles(offsets_of(cycles.starts), vertices_of(cycles.ways))
        bounds, flag = offsets_of(levels), flag_of(stop)
        count: Offset = len(levels) - 1
        self.taken.clear()
        with cython.nogil:
            for level in range(count):
                self._take_level(known, bounds[level], bounds[level + 1], flag)
        result = np.empty(self.taken.size(), np.int64)
        copy(self.taken.begin(), self.taken.end(), offsets_of(result))
        return result

    def independent(self, cycles: Any, first: Offset, end: Offset) -> list:
        """The cycles from ``first`` up to ``end`` that are no sum of those taken."""
        known = Cycles(offsets_of(cycles.starts), vertices_of(cycles.ways))
        return [i for i in range(first, end) if not cancels(self._hash_of(known, i))]
