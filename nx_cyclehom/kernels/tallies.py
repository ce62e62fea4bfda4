"""What becomes of the cycles that the search visits: they are counted, weighed or recorded.

They come in *fans*: all the cycles that one path makes with one more vertex.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Number,
    Numbers,
    Offset,
    Reals,
    Vertex,
    Vertices,
    Word,
    Words,
    reals_of,
    reduce,
    times,
    typed,
    vertices_of,
    words_of,
)
from cython.cimports.nx_cyclehom.kernels.cycles import Fan, Link

ENDLESS = cython.declare(cython.const[Word], 1 << 62)


def row_table(lengths: Any) -> Any:
    """For each length up to the last of the ascending ``lengths``: its place among them, or -1."""
    size: Word = lengths[-1] + 1
    table = np.empty(size, np.int32)
    rows = vertices_of(table)
    place: Vertex = 0
    for length in range(size):
        rows[length] = -1
    for wanted in lengths:
        rows[wanted], place = place, place + 1
    return table


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _first_arc(fan: cython.pointer[Fan], link: Link) -> Offset:
    return fan.back_starts[link.closer] + link.first


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _last_arc(fan: cython.pointer[Fan], link: Link) -> Offset:
    return fan.back_starts[fan.path[0].vertex] + link.last


@cython.cclass
class Tally:
    """Takes the cycles whose lengths have a row in a ``row_table``."""

    def __init__(self, table: Any, number: Any) -> None:
        self.table, self.rows, self.room = table, vertices_of(table), ENDLESS
        self.totals = np.zeros(self.rows[len(table) - 1] + 1, number)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add(self, fan: cython.pointer[Fan]) -> cython.void:
        """Take the cycles of a fan."""


@cython.final
@cython.cclass
class Counts(Tally):
    """The number of cycles, and as ``shares`` of those through each of so many vertices or arcs."""

    shares = cython.declare(object, visibility="readonly")
    sums: Words
    parts: Words
    vertices: Word
    arcs: Word

    def __init__(self, table: Any, vertices: Word = 0, arcs: Word = 0) -> None:
        Tally.__init__(self, table, np.int64)
        self.sums, self.vertices, self.arcs = words_of(self.totals), vertices, arcs
        self.shares = np.zeros((len(self.totals), vertices + arcs), np.int64)
        if vertices or arcs:
            self.parts = words_of(self.shares)
        else:
            self.longest = self.sums + self.rows[len(table) - 1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add(self, fan: cython.pointer[Fan]) -> cython.void:
        row, count = self.rows[fan.depth + 2], fan.count
        self.sums[row] += count
        if self.vertices:
            through = self.parts + row * self.vertices
            for i in range(fan.depth + 1):
                through[fan.path[i].vertex] += count
            for i in range(count):
                through[fan.links[i].closer] += 1
        elif self.arcs:
            along = self.parts + row * self.arcs
            for i in range(fan.depth):
                along[fan.path[i].arc - 1] += count
            for i in range(count):
                along[_first_arc(fan, fan.links[i])] += 1
                along[_last_arc(fan, fan.links[i])] += 1

    def by_name(self, names: list, zeros: dict, rank: Any) -> list:
        """For each length, a dict of the vertices' shares under their ``names``.

        Each starts as ``zeros`` or a copy of it, since copying a dict is faster than filling one.
        """
        ranks, results = vertices_of(rank), []
        rows: Word = len(self.totals)
        for row in range(rows):
            shares = self.parts + row * self.vertices
            named = zeros.copy() if row < rows - 1 else zeros
            for x in range(self.vertices if self.sums[row] else 0):
                if shares[ranks[x]]:
                    named[names[x]] = shares[ranks[x]]
            results.append(named)
        return results


@cython.final
@cython.cclass
class Sums(Tally):
    """The same where a cycle counts as the product of its arcs' ``weights``, modulo a ``prime``
    unless that is 0. An arc's share is the derivative of the total by its weight."""

    shares = cython.declare(object, visibility="readonly")
    arrays: tuple
    words: Words  # the weights, which are either these or the next
    reals: Reals
    sums: cython.p_void
    parts: cython.p_void
    products: cython.p_void  # the weight of the path up to each depth
    prime: Word
    vertices: Word
    arcs: Word

    def __init__(
        self, table: Any, weights: Any, prime: Word, vertices: Word = 0, arcs: Word = 0
    ) -> None:
        Tally.__init__(self, table, weights.dtype)
        self.prime, self.vertices, self.arcs = prime, vertices, arcs
        self.shares = np.zeros((len(self.totals), vertices + arcs), weights.dtype)
        products = np.ones(len(table), weights.dtype)
        self.arrays = weights, products
        if weights.dtype == np.float64:
            self.reals, self.products = reals_of(weights), reals_of(products)
            self.sums, self.parts = reals_of(self.totals), reals_of(self.shares)
        else:
            self.words, self.products = words_of(weights), words_of(products)
            self.sums, self.parts = words_of(self.totals), words_of(self.shares)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add(self, fan: cython.pointer[Fan]) -> cython.void:
        if self.reals:
            _weigh(self, fan, self.reals)
        else:
            _weigh(self, fan, self.words)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _raise(total: Numbers, value: Number, prime: Word) -> cython.void:
    total[0] = reduce(total[0] + value, prime)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _weigh(tally: Sums, fan: cython.pointer[Fan], weights: Numbers) -> cython.void:
    row, prime, path = tally.rows[fan.depth + 2], tally.prime, fan.path
    products: Numbers = typed(tally.products, weights)
    shares: Numbers = typed(tally.parts, weights) + row * (tally.vertices + tally.arcs)
    for i in range(fan.unchanged, fan.depth):
        products[i + 1] = times(products[i], weights[path[i].arc - 1], prime)
    stem: Number = products[fan.depth]
    ways: Number = 0  # the summed weight of the links
    for i in range(fan.count):
        first, last = _first_arc(fan, fan.links[i]), _last_arc(fan, fan.links[i])
        way: Number = times(weights[first], weights[last], prime)
        ways += way
        if tally.vertices:
            _raise(shares + fan.links[i].closer, times(way, stem, prime), prime)
        elif tally.arcs:
            _raise(shares + first, times(stem, weights[last], prime), prime)
            _raise(shares + last, times(stem, weights[first], prime), prime)
    ways = reduce(ways, prime)
    cycles: Number = times(ways, stem, prime)
    sums: Numbers = typed(tally.sums, weights)
    _raise(sums + row, cycles, prime)
    if tally.vertices:
        for i in range(fan.depth + 1):
            _raise(shares + path[i].vertex, cycles, prime)
    elif tally.arcs:
        for i in range(fan.depth - 1, -1, -1):
            _raise(shares + path[i].arc - 1, times(products[i], ways, prime), prime)
            ways = times(ways, weights[path[i].arc - 1], prime)


@cython.final
@cython.cclass
class Records(Tally):
    """The cycles themselves, until they have ``room`` vertices in all.

    The record of a fan is the length of its cycles, their number, the path, and the closers.
    """

    arena: Arena
    records: Vertices
    used: Word
    counts: Words

    def __init__(self, table: Any, room: Word) -> None:
        Tally.__init__(self, table, np.int64)
        self.counts, self.room = words_of(self.totals), room
        self.records = self.arena.vertices(2 * (room + len(table)))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add(self, fan: cython.pointer[Fan]) -> cython.void:
        length, record = fan.depth + 2, self.records + self.used
        record[0], record[1] = length, fan.count
        for i in range(length - 1):
            record[2 + i] = fan.path[i].vertex
        for i in range(fan.count):
            record[1 + length + i] = fan.links[i].closer
        self.used += 1 + length + fan.count
        self.counts[self.rows[length]] += fan.count
        self.room -= length * fan.count

    def arrays(self, labels: Any) -> list:
        """An array for each length that occurs, with a cycle in each row: the ``labels`` of its
        vertices, or for None the vertices."""
        found = []
        size: Word = len(self.table) if self.used else 0
        ends: cython.pointer[Words] = self.arena.zeros[Words](size)
        for length in range(size):
            if self.rows[length] >= 0 and self.counts[self.rows[length]]:
                found.append(np.empty((self.counts[self.rows[length]], length), np.int64))
                ends[length] = words_of(found[-1])
        names = words_of(labels)
        with cython.nogil:
            self._unpack(names, ends)
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _unpack(self, labels: Words, ends: cython.pointer[Words]) -> cython.void:
        """Write each cycle at the end of those of its length."""
        record = self.records
        while record < self.records + self.used:
            length, count, path = record[0], record[1], record + 2
            cycle, closers = ends[length], path + length - 1
            for closer in range(count):
                for i in range(length - 1):
                    cycle[i] = labels[path[i]] if labels else path[i]
                cycle[length - 1] = labels[closers[closer]] if labels else closers[closer]
                cycle += length
            ends[length], record = cycle, closers + count
