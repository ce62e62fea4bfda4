"""The one search that counts, finds and lists simple cycles of three or more vertices."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nx_cyclehom.engines.walks import walk_costs
from nx_cyclehom.graph import structure
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.ranking import Layout, ranked
from nx_cyclehom.kernels import tallies
from nx_cyclehom.kernels.search import BY_ARC, BY_VERTEX, SHORT, TOTAL, Searcher
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import PATIENT_COST, Runner, cut
from nx_cyclehom.runtime.worker import Worker

UNLIMITED = 2**62
# Nanoseconds for a step of the search.
STEP_COST = 4.0
# Beyond this length, finding the part of a graph near some vertices costs more than it saves.
LOCAL_LENGTH = 32
# The nanoseconds that a long search is guessed to take for each arc, and in all at the least.
LONG_ARC_COST, LONG_COST = 100.0, 2.0**27


class Area(NamedTuple):
    """Where cycles are looked for: along the arcs of a matrix with no loops.

    With ``chords``, a symmetric matrix that has those arcs, only among vertices that it does not
    otherwise join. With ``roots``, only through one of those vertices.
    """

    matrix: Matrix
    chords: Matrix | None = None
    roots: Array | None = None
    longest: int | None = None  # no cycle has more vertices, if that is known

    @property
    def chords_are_arcs(self) -> bool:
        """Whether there are chords, and none but the matrix's own arcs."""
        return self.chords is not None and self.chords.arcs == self.matrix.arcs

    def near_roots(self, k: int) -> tuple["Area", Array | None]:
        """The part that cycles of up to ``k`` vertices can reach, and its vertices here."""
        if self.roots is None or k > LOCAL_LENGTH:
            return self, None
        near = structure.ball(self.matrix, self.roots, k // 2)
        if 2 * len(near) > self.matrix.n:
            return self, None
        matrix = self.matrix.induced(near)
        chords = matrix if self.chords_are_arcs else self.chords and self.chords.induced(near)
        return Area(matrix, chords, np.searchsorted(near, self.roots)), near

    def pruned(self, lengths: Sequence[int]) -> tuple["Area", list[int]]:
        """The part that may hold cycles of these lengths, and the lengths that it may hold."""
        matrix, possible = structure.pruned(self.matrix, lengths, self.roots)
        chords = matrix if self.chords_are_arcs else self.chords  # A block holds its chords.
        return self._replace(matrix=matrix, chords=chords), possible

    def in_blocks(self) -> tuple["Area", Array]:
        """The same unweighted cycles, with no path from one block into another; and the vertex
        here of each of its own."""
        matrix, chords = self.matrix, self.chords
        hull = chords or (matrix if matrix.symmetric else matrix.both_ways())
        parts = [matrix] if chords is None or self.chords_are_arcs else [matrix, chords]
        parts, old, longest = structure.blocks_apart(hull, parts)
        roots = None if self.roots is None else np.flatnonzero(np.isin(old, self.roots))
        return Area(parts[0], chords and parts[-1], roots, longest), old

    def ranked(self, long: bool) -> tuple[Matrix, Array | None]:
        """The matrix, such that its roots are its top vertices; and, unless all may be, the ranks
        that can be the top of a cycle, descending. A ``long`` search pays for peeling."""
        matrix, n = self.matrix, self.matrix.n
        if long:
            peeled = structure.peeled(matrix, self.roots)
            priority, tops = peeled.rank, peeled.tops
        elif self.roots is not None:
            priority, tops = matrix.degrees.copy(), np.arange(n - 1, n - 1 - len(self.roots), -1)
            priority[self.roots] = n
        else:
            return matrix, None
        return Matrix(matrix.starts, matrix.heads, matrix.weights, matrix.symmetric, priority), tops


class Cursor(NamedTuple):
    """What is left of a range of roots. ``pause`` is the path at which the highest paused."""

    low: int
    high: int
    pause: tuple[Any, ...] | None = None

    @property
    def done(self) -> bool:
        """Whether nothing is left."""
        return self.high <= self.low


class Task(NamedTuple):
    """What all threads of a search share: the arguments of a ``Searcher``."""

    layout: Layout
    table: Array
    unbounded: bool
    chords: Layout | None
    twins: Array | None


class Run(NamedTuple):
    """How far a search has come."""

    steps: int
    rest: Cursor


def unknown_costs(count: int, arcs: int) -> Array:
    """A guess at what each of ``count`` long searches costs, from the top root down.

    Half is spread evenly, as in a lattice. The other half goes mostly to the first roots, which
    have most cycles wherever those are exponentially many.
    """
    falling = 1 / np.arange(1, count + 1)
    return max(LONG_COST, LONG_ARC_COST * arcs) / 2 * (falling / falling.sum() + 1 / max(count, 1))


class Search:
    """An area as the kernel takes it, for the ascending ``lengths``, none above its size."""

    def __init__(self, area: Area, lengths: Sequence[int], mode: int, twins: bool = False) -> None:
        self.lengths, self.mode = lengths, mode
        self.matrix, self._tops = area.ranked(lengths[-1] > SHORT)
        self.ranking = ranked(self.matrix)
        self.layout = self.ranking.steps(mode == BY_ARC or self.matrix.weights is not None)
        rows, chords = self.layout._replace(origin=None), None
        if area.chords is not None:
            chords = rows if area.chords_are_arcs else self.ranking.renumbered(area.chords)
        self.task = Task(
            rows,
            tallies.row_table(lengths),
            lengths[-1] >= (area.longest or self.matrix.n),
            chords,
            structure.lower_twins(self.matrix, self.ranking.order) if twins else None,
        )

    @property
    def whole(self) -> Cursor:
        """All roots."""
        n, tops = self.matrix.n, self._tops
        return Cursor(0 if tops is None else int(tops.min(initial=n)), n)

    def chunks(self, overhead: float = 0) -> tuple[list[Cursor], list[float]]:
        """All roots in ranges, and the cost of each.

        That of a short search is guessed as that of the half-paths, and at least so high that even
        a small graph has enough chunks for all threads.
        """
        matrix, k = self.matrix, self.lengths[-1]
        tops: Any = range(matrix.n - 1, -1, -1) if self._tops is None else self._tops
        if k > SHORT:
            costs = unknown_costs(len(tops), matrix.arcs)
        else:
            costs = walk_costs.roots(matrix, k)[: len(tops)]
            costs *= max(1.0, 2.0 ** (k + 12) / costs.sum())
        ranges, estimates = cut(costs, overhead)
        return [Cursor(int(tops[j - 1]), int(tops[i]) + 1) for i, j in ranges], estimates


def advance(
    worker: Worker,
    task: Task,
    tally: tallies.Tally,
    cursor: Cursor,
    budget: int = UNLIMITED,
    patience: int = UNLIMITED,
) -> Run:
    """Search on from ``cursor``: to the end of its roots, until the tally is full, for ``budget``
    steps, or for ``patience`` steps after the first cycle."""
    searcher = worker.own("searcher", partial(Searcher, *task))
    steps, high, pause = searcher.run(tally, *cursor, budget, patience, worker.stop)
    return Run(steps, Cursor(cursor.low, high, pause))


def first_cycle(worker: Worker, task: Task, cursor: Cursor, budget: int) -> tuple[Any, Run]:
    """The ranks of the first cycle from ``cursor`` on, or None if the run meets none."""
    records = tallies.Records(task.table, 1)
    run = advance(worker, task, records, cursor, budget)
    found = records.arrays(None)
    return found[0][0] if found else None, run


def shares_of(mode: int, layout: Layout) -> tuple[int, int]:
    """How many vertices, and how many arcs, have a result of their own."""
    return (layout.starts.shape[1] - 1) * (mode == BY_VERTEX), len(layout.heads) * (mode == BY_ARC)


def unranked(matrix: Matrix, mode: int, sums: Array, rank: Array, layout: Layout) -> Array:
    """Results in the matrix's own order of vertices or arcs."""
    if mode != BY_ARC:
        return sums if mode == TOTAL else sums.take(rank, axis=1)
    assert layout.origin is not None
    result, size = np.zeros((len(sums), matrix.arcs), sums.dtype), layout.starts[0, -1]
    result[:, layout.origin[:size]] = sums[:, :size]
    if matrix.symmetric:
        return result + result.take(matrix.mirror, axis=1)
    result[:, layout.origin[size:]] += sums[:, size:]
    return result


def _count_chunk(
    mode: int, prime: int, budget: int, worker: Worker, roots: Cursor, task: Task, weights: Any
) -> tuple[Array, Run]:
    sizes = shares_of(mode, task.layout)
    tally: Any = (
        tallies.Counts(task.table, *sizes)
        if weights is None
        else tallies.Sums(task.table, weights, prime, *sizes)
    )
    run = advance(worker, task, tally, roots, budget)
    return tally.totals[:, None] if mode == TOTAL else tally.shares, run


def _summed(parts: Iterable[tuple[Array, Run]], runner: Runner, budget: int) -> Array | None:
    """The sum of the chunks' results, or None if they take more steps than the budget."""
    sums: Any = 0
    for part, run in parts:
        runner.steps_taken += run.steps
        budget -= run.steps
        if not run.rest.done or budget < 0:
            return None
        with exact.quiet():
            sums = sums + part
    return sums


def count(search: Search, passes: list[Ring], runner: Runner, budget: int = 0) -> Array | None:
    """A row for each length: the total, or the result at each vertex or arc.

    With a ``budget`` this is a trial, which is None if a pass takes more steps.
    """
    matrix, layout, mode, results = search.matrix, search.layout, search.mode, []
    overhead = 2.0 * sum(shares_of(mode, layout)) * len(search.lengths)
    inline = 0 < STEP_COST * budget <= PATIENT_COST or search.whole.done
    budget = budget or UNLIMITED
    for ring in runner.each(passes):
        weights = None if matrix.weights is None else ring.cast(matrix.weights)[layout.origin]
        work = partial(_count_chunk, mode, ring.prime, budget)
        if inline:
            sums = _summed([work(Worker(), search.whole, search.task, weights)], runner, budget)
        else:
            parts = runner.map(
                work, [search.task, weights], *search.chunks(overhead), bounded=False
            )
            with closing(parts):
                sums = _summed(parts, runner, budget)
        if sums is None:
            return None
        with exact.quiet():
            results.append(ring.reduce(unranked(matrix, mode, sums, search.ranking.rank, layout)))
    return exact.join(passes, results)
