"""Closed walks, each charged to its top vertex (Theorems 1(ii), 6 and 8).

A root's closed walks follow from its excursions. Those come from the arrays of ``vectors``, or from
a ``Swarm``, which keeps the same vectors as lists.
"""

from typing import Any

import cython
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libc.string import memset
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Flag,
    Offset,
    Rows,
    Vertex,
    Vertices,
    Word,
    Words,
    bytes_of,
    flag_of,
    prefetch,
    rows_of,
    stopped,
    vertices_of,
)
from cython.cimports.nx_cyclehom.kernels.lanes import (
    FLOAT,
    FLOAT_LANES,
    LONG,
    LONG_LANES,
    NARROW,
    NARROW_LANES,
    WHOLE,
    WHOLE_LANES,
    Entries,
    Entry,
    Float,
    FloatLanes,
    Long,
    LongLanes,
    Narrow,
    NarrowLanes,
    ShortLanes,
    Sum,
    Whole,
    WholeLanes,
    copy_below,
    sums,
)
from cython.cimports.nx_cyclehom.kernels.vectors import Roots, Walker, find_excursions, has_walks

# The most roots of a swarm, as many as ShortLanes has, and the steps that they should share.
ROOTS = cython.declare(cython.const[Vertex], 32)
SHARED_STEPS = cython.declare(cython.const[Offset], 4096)
# A step gathers about this many arcs at a time, which stay in the first cache.
BLOCK = cython.declare(cython.const[Offset], 512)
# The arcs that ``copy_below`` takes at once.
SPAN = cython.declare(cython.const[cython.int], 8)
# Memory is asked for so many rows, and so many arcs, before it is needed.
ROWS_AHEAD = cython.declare(cython.const[Offset], 6)
ARCS_AHEAD = cython.declare(cython.const[Offset], 24)
# A tally is cleared from this floor on. Up to twice that it has room for any list.
HIGH_FLOOR = cython.declare(cython.const[Word], 1 << 30)

# What is asked of a walker: the total for a range of roots, or all walks from some chosen ones.
Task = cython.struct(
    low=Vertex,
    high=Vertex,
    chosen=Vertices,  # NULL, or the vertices of which ``low`` to ``high`` are the places
    results=cython.p_void,  # a number for each length up to k, in a row for each chosen vertex
)
# An entry of a root's vector.
Reached = cython.struct(
    vertex=Vertex,
    root=Vertex,
    walks=uint32_t,
    beside=uint32_t,  # the walks that are a step shorter; in the last step, the root's floor
)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _close_walks(
    kind: Entries,
    returns: cython.p_void,
    walks: cython.p_void,
    k: cython.int,
    shortest: cython.int,
    prime: Word,
    totals: cython.p_void,
) -> cython.void:
    """Add to ``totals[j]`` the closed walks of ``j`` steps whose top vertex is one of the roots.

    Such a walk strings excursions of at least ``shortest`` steps together, and it may begin at any
    step of the one that holds its start.
    """
    closed = cython.declare(Sum[Entry])
    for j in range(shortest, k + 1):
        closed.set_product(sums(returns, kind)[j], j, prime)
        for i in range(shortest, j - shortest + 1):
            closed.add_product(sums(returns, kind)[i], sums(walks, kind)[j - i], prime)
        closed.reduce(prime)
        closed.add_total_to(totals, j, prime)
        sums(walks, kind)[j] = closed


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _count(walker: Walker, kind: Entries, task: Task) -> cython.void:
    high, k = task.high, walker.k
    while high > task.low and not stopped(walker.flag):
        roots = Roots(max(task.low, high - kind.width()), high, high - 1)
        high = roots.low
        if task.chosen:  # No row is cut short, so each closed walk counts as an excursion.
            find_excursions(walker, kind, Roots(task.chosen[high], task.chosen[high] + 1, walker.n))
            row = cython.cast(Offset, high - task.low) * (k + 1)
            for j in range(1, k + 1):
                sums(walker.returns, kind)[j].add_total_to(task.results, row + j, walker.prime)
        elif has_walks(walker, roots):
            find_excursions(walker, kind, roots)
            shortest: cython.int = 1 if walker.loops else 2
            _close_walks(
                kind, walker.returns, walker.series, k, shortest, walker.prime, task.results
            )


def count(walker: Walker, low: Vertex, high: Vertex, chosen: Any, results: Any) -> None:
    """Add to ``results`` the closed walks of each length whose top is from ``low`` to ``high``. Or,
    for a walker with one lane, all closed walks from each of ``chosen[low:high]``."""
    raw = results.view("u1")
    task = Task(low, high, vertices_of(chosen), bytes_of(raw))
    with cython.nogil:
        if walker.variant == NARROW:
            _count(walker, cython.cast(cython.pointer[Narrow], walker.returns), task)
        elif walker.variant == NARROW_LANES:
            _count(walker, cython.cast(cython.pointer[NarrowLanes], walker.returns), task)
        elif walker.variant == WHOLE:
            _count(walker, cython.cast(cython.pointer[Whole], walker.returns), task)
        elif walker.variant == WHOLE_LANES:
            _count(walker, cython.cast(cython.pointer[WholeLanes], walker.returns), task)
        elif walker.variant == FLOAT:
            _count(walker, cython.cast(cython.pointer[Float], walker.returns), task)
        elif walker.variant == FLOAT_LANES:
            _count(walker, cython.cast(cython.pointer[FloatLanes], walker.returns), task)
        elif walker.variant == LONG:
            _count(walker, cython.cast(cython.pointer[Long], walker.returns), task)
        elif walker.variant == LONG_LANES:
            _count(walker, cython.cast(cython.pointer[LongLanes], walker.returns), task)
        else:
            _count(walker, cython.cast(cython.pointer[ShortLanes], walker.returns), task)


@cython.final
@cython.cclass
class Swarm:
    """One thread's vectors as lists, for a plain graph: undirected, with no weights and no loops,
    and with fewer than 2^31 walks of half the length between two vertices.

    A root that reaches few vertices spends its time on entering and leaving short loops. So several
    roots share one list, root after root, and a step is a few long loops with no branch in them.

    Walks that meet are added up in the *tally*. It is not cleared between roots. Each use counts
    from a *floor* that no earlier one has passed.
    """

    owners: tuple  # They keep the arrays alive.
    arena: Arena
    flag: Flag
    n: Vertex
    steps: Rows
    joins: Rows
    k: cython.int
    complete: cython.bint  # whether the excursions of k - 1 steps matter

    old: cython.pointer[Reached]  # the vectors so far
    new: cython.pointer[Reached]  # those of one step more
    size: Offset  # of the old list
    gathered: Offset  # the entries of it whose arcs have been through the block
    heads: Vertices  # the block: the head of each of some arcs
    sources: Vertices  # the place of its tail in the old list; inverted, if it is no arc but a stay
    tally: cython.pointer[uint32_t]
    floor: Word
    cleared: Offset  # the work at which the tally was last cleared
    returns: Words  # for each length, the excursions of each root, at its number modulo ROOTS
    series: Words  # the same room for their closed walks
    work = cython.declare(Offset, visibility="public")  # the steps taken along arcs

    def __init__(self, graph: Any, job: Any, stop: Any) -> None:
        self.owners, self.flag = (graph, stop), flag_of(stop)
        self.steps, self.joins = rows_of(graph.steps), rows_of(graph.joins or graph.steps)
        self.n, self.k, self.complete = graph.steps.starts.shape[1] - 1, job.k, job.complete
        block = BLOCK + self.n + SPAN + ARCS_AHEAD  # A row is never cut in two.
        entries = min(ROOTS * cython.cast(Offset, self.n), 2 * SHARED_STEPS) + block
        self.old, self.new = self.arena.zeros[Reached](entries), self.arena.zeros[Reached](entries)
        self.heads, self.sources = self.arena.vertices(block), self.arena.vertices(block)
        self.tally = self.arena.zeros[uint32_t](self.n)
        self.returns = cython.cast(Words, self.arena.zeros[ShortLanes](4 * (self.k + 1)))
        self.series = cython.cast(Words, self.arena.zeros[ShortLanes](4 * (self.k + 1)))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _gather(self, rows: Rows, end: Offset, stay: cython.bint) -> Offset:
        """Fill the block from the next entries before ``end``, and return its size. With ``stay``,
        each entry's own vertex goes in too."""
        old, heads, sources, i = self.old, self.heads, self.sources, self.gathered
        filled: Offset = 0
        while i < end and filled < BLOCK:
            prefetch(rows.starts, old[i + 2 * ROWS_AHEAD].vertex)
            prefetch(rows.heads, rows.starts[old[i + ROWS_AHEAD].vertex])
            prefetch(rows.heads, rows.starts[old[i + ROWS_AHEAD].vertex] + 2 * SPAN - 1)
            x, top, taken = old[i].vertex, old[i].root, SPAN + 0
            if stay:
                heads[filled], sources[filled] = x, ~i
                filled += 1
            arc, last = rows.starts[x], rows.starts[x + 1]
            while taken == SPAN:
                taken = copy_below(
                    rows.heads + arc, last - arc, top, heads + filled, i, sources + filled
                )
                filled, arc = filled + taken, arc + SPAN
            i += 1
        self.work += filled - stay * (i - self.gathered)
        self.gathered = i
        return filled

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _leave_roots(self, low: Vertex, high: Vertex) -> cython.bint:
        """The first step, on which no walks meet. Returns whether the list had room."""
        old, new = self.old, self.new
        size: Offset = 0
        for root in range(low, high):
            old[root - low] = Reached(root, root, 1, 0)
        self.gathered = 0
        while self.gathered < high - low:
            if size > SHARED_STEPS:
                return False
            for t in range(self._gather(self.steps, high - low, False)):
                new[size] = Reached(self.heads[t], low + self.sources[t], 1, 0)
                self.returns[2 * ROOTS + (new[size].root & ROOTS - 1)] += 1
                size += 1
        self.old, self.new, self.size = new, old, size
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _step(self, length: cython.int, alone: cython.bint) -> cython.bint:
        """A step, and the excursions of ``length`` steps and of one less. The tally holds places in
        the new list. Returns whether that had room, as it has for a root that is ``alone``."""
        old, new, tally, heads, sources = self.old, self.new, self.tally, self.heads, self.sources
        floor = self.floor + 1
        stay: cython.bint = length < self.k or self.complete
        size: Offset = 0
        first: Offset = 0  # The places before this one are other roots'.
        root: Vertex = -1
        new[0].walks = new[0].beside = 0
        self.gathered = 0
        while self.gathered < self.size:
            if (size > 2 * SHARED_STEPS and not alone) or stopped(self.flag):
                return False
            for t in range(self._gather(self.steps, self.size, stay)):
                prefetch(tally, heads[t + ARCS_AHEAD])
                y, stays = heads[t], sources[t] >> 31  # Masks, since a test would become a branch.
                source = old[sources[t] ^ stays]
                first, root = max(first, size & (root - source.root) >> 31), source.root
                place: Offset = tally[y] - floor
                fresh: Offset = (place - first) >> 63
                place, size = place + (size - place & fresh), size - fresh
                tally[y], new[size].walks, new[size].beside = floor + place, 0, 0
                new[place].vertex, new[place].root = y, root
                new[place].walks += source.walks & ~stays
                new[place].beside += source.walks & stays
            self.floor = floor + size
        self._settle(length, size)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _settle(self, length: cython.int, size: Offset) -> cython.void:
        """Take the dot products of the new list, and make it the old one, less what only stayed."""
        new, squares = self.new, self.returns + length * ROOTS
        kept: Offset = 0
        for i in range(size):
            entry = new[kept] = new[i]
            lane = entry.root & ROOTS - 1
            squares[lane] += cython.cast(Word, entry.walks) * entry.walks
            squares[lane - ROOTS] += cython.cast(Word, entry.walks) * entry.beside
            kept += entry.walks > 0
        self.old, self.new, self.size = new, self.old, kept

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _square(self) -> cython.bint:
        """The last step, if only the square of its vector is wanted: the tally then holds the walks
        themselves. Returns whether they fit."""
        old, tally, heads, sources = self.old, self.tally, self.heads, self.sources
        floor = ceiling = self.floor
        root: Vertex = -1
        for i in range(self.size):
            floor, root = max(floor, ceiling & (root - old[i].root) >> 31), old[i].root
            old[i].beside, ceiling = floor, ceiling + old[i].walks
        if ceiling >= 2 * HIGH_FLOOR:
            return False
        self.floor, self.gathered = ceiling, 0
        square: Word = 0
        while self.gathered < self.size and not stopped(self.flag):
            for t in range(self._gather(self.steps, self.size, False)):
                prefetch(tally, heads[t + ARCS_AHEAD])
                source = old[sources[t]]
                before: Word = max(tally[heads[t]], source.beside)
                tally[heads[t]] = before + source.walks
                square += source.walks * (2 * (before - source.beside) + source.walks)
        self.returns[self.k * ROOTS] = square  # Nothing is added to these, so any lane will do.
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _join(self) -> cython.void:
        """The excursions of odd length ``k``, which cross an edge between two halves."""
        old, tally, heads, sources = self.old, self.tally, self.heads, self.sources
        across: Word = 0
        self.gathered = 0
        while self.gathered < self.size and not stopped(self.flag):
            first = end = self.gathered
            while end < self.size and old[end].root == old[first].root:
                tally[old[end].vertex] = self.floor + end + 1
                end += 1
            floor = self.floor + first + 1
            while self.gathered < end and not stopped(self.flag):
                for t in range(self._gather(self.joins, end, False)):
                    prefetch(tally, heads[t + ARCS_AHEAD])
                    place: Offset = tally[heads[t]] - floor
                    absent: Offset = place >> 63
                    other: Word = old[first + (place & ~absent)].walks & ~absent
                    across += other * old[sources[t]].walks
        self.floor += self.size
        self.returns[self.k * ROOTS] = 2 * across

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_excursions(self, low: Vertex, high: Vertex) -> cython.bint:
        """Fill ``returns``, unless the roots are too many for one list."""
        memset(self.returns, 0, (self.k + 1) * ROOTS * cython.sizeof(Word))
        if not self._leave_roots(low, high):
            return False
        for length in range(4, self.k + 1, 2):
            self._lower_floor()
            squared: cython.bint = length == self.k and not self.complete and self._square()
            if not squared and not self._step(length, high - low == 1):
                return False
        if self.k % 2:
            self._lower_floor()
            self._join()
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _lower_floor(self) -> cython.void:
        """Clear a tally that is filling up, once the work since the last time has paid for that."""
        if self.floor >= HIGH_FLOOR and (
            self.work - self.cleared > self.n // 8 or self.floor >= 5 * HIGH_FLOOR // 2
        ):
            memset(self.tally, 0, self.n * cython.sizeof(uint32_t))
            self.floor, self.cleared = 0, self.work

    def count(self, low: Vertex, high: Vertex, results: Any) -> None:
        """As the function ``count``, for a length of 2 or more."""
        raw = results.view("u1")
        totals, kind = bytes_of(raw), cython.cast(cython.pointer[ShortLanes], self.returns)
        width: Offset = 1
        with cython.nogil:
            while high > low and not stopped(self.flag):
                first: Vertex = max(low, high - width)
                before = self.work
                if self._find_excursions(first, high):
                    if self.work > before:
                        _close_walks(kind, self.returns, self.series, self.k, 2, 0, totals)
                    fitting: Offset = SHARED_STEPS * width // (self.work - before + 1)
                    high, width = first, max(1, min(fitting, 2 * width, ROOTS))
                else:
                    width, self.work = 1, before
