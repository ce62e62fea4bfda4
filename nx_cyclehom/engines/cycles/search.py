"""The one search that counts, finds and lists simple cycles of three or more vertices."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nx_cyclehom.engines.walks import walk_costs
from nx_cyclehom.graph import structure
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.ranking import Layout, ranked
from nx_cyclehom.kernels import search as kernel
from nx_cyclehom.kernels.search import BY_ARC, BY_VERTEX, DEPTH, LIST, ROOT, TOTAL, USED, WORK
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner, cut
from nx_cyclehom.runtime.worker import Worker

UNLIMITED = 2**62
# Nanoseconds for a step of the search.
STEP_COST = 4.0
# Beyond this length, finding the part of a graph near some vertices costs more than it saves.
LOCAL_LENGTH = 32

_NO_ROWS, _NO_VERTICES = np.zeros((1, 0), np.uint32), np.zeros(0, np.uint32)
_NO_TWINS = np.zeros(0, np.int32)


def unsigned(rows: Layout) -> Layout:
    """Rows as the search takes them."""
    return Layout(rows.starts.astype(np.uint32), rows.heads.view(np.uint32), None)


class Area(NamedTuple):
    """Where cycles are looked for: along the arcs of a matrix with no loops.

    With ``chords``, a symmetric matrix, only among vertices that it does not otherwise join. With
    ``roots``, only through one of those vertices.
    """

    matrix: Matrix
    chords: Matrix | None = None
    roots: Array | None = None
    longest: int | None = None  # no cycle has more vertices, if that is known

    def near_roots(self, k: int) -> tuple["Area", Array | None]:
        """The part that cycles of up to ``k`` vertices can reach, and its vertices here."""
        if self.roots is None or k > LOCAL_LENGTH:
            return self, None
        near = structure.ball(self.matrix, self.roots, k // 2)
        if 2 * len(near) > self.matrix.n:
            return self, None
        matrix = self.matrix.induced(near)
        chords = matrix if self.chords is self.matrix else self.chords and self.chords.induced(near)
        return Area(matrix, chords, np.searchsorted(near, self.roots)), near

    def pruned(self, lengths: Sequence[int]) -> tuple["Area", list[int]]:
        """The part that may hold cycles of these lengths, and the lengths that it may hold."""
        matrix, possible = structure.pruned(self.matrix, lengths, self.roots)
        chords = matrix if self.chords is self.matrix else self.chords  # A block holds its chords.
        return self._replace(matrix=matrix, chords=chords), possible

    def in_blocks(self) -> tuple["Area", Array]:
        """The same unweighted cycles, with no path from one block into another; and the vertex
        here of each of its own. Without that, each root of a long search would measure them all."""
        matrix, chords = self.matrix, self.chords
        hull = chords or (matrix if matrix.symmetric else matrix.both_ways())
        parts = [matrix] if chords is None or chords is matrix else [matrix, chords]
        parts, old, longest = structure.blocks_apart(hull, parts)
        roots = None if self.roots is None else np.flatnonzero(np.isin(old, self.roots))
        return Area(parts[0], chords and parts[-1], roots, longest), old

    def ranked(self) -> Matrix:
        """The matrix, such that its roots are its top vertices."""
        matrix = self.matrix
        if self.roots is None:
            return matrix
        priority = matrix.degrees.astype(float)
        priority[self.roots] = math.inf
        return Matrix(matrix.starts, matrix.heads, matrix.weights, matrix.symmetric, priority)


class Cursor(NamedTuple):
    """What is left of a range of roots. ``frames`` is the path at which the highest paused."""

    low: int
    high: int
    frames: Array | None = None

    @property
    def done(self) -> bool:
        """Whether nothing is left."""
        return self.high <= self.low


def root_chunks(
    matrix: Matrix, k: int, overhead: float = 0, count: int | None = None
) -> tuple[list[Cursor], list[float]]:
    """Ranges of all roots, or of the top ``count``, for a search that follows paths of ``k`` steps.

    Its cost is guessed as that of the half-paths, and at least so high that even a small graph
    has enough chunks for all threads.
    """
    costs = walk_costs.roots(matrix, k)[:count]
    costs *= max(1.0, 2.0 ** min(k + 12, 27) / costs.sum())
    ranges, estimates = cut(costs, overhead)
    return [Cursor(matrix.n - high, matrix.n - low) for low, high in ranges], estimates


class Search:
    """An area as the kernel takes it, for the ascending ``lengths``, none above its size."""

    def __init__(self, area: Area, lengths: Sequence[int], mode: int, twins: bool = False) -> None:
        self.matrix, self.lengths, self.mode = area.ranked(), lengths, mode
        self.ranking, self._longest = ranked(self.matrix), area.longest or self.matrix.n
        self.roots = self.matrix.n if area.roots is None else len(area.roots)
        self.layout = self.ranking.steps(mode == BY_ARC or self.matrix.weights is not None)
        self.rows = np.full(lengths[-1] + 1, -1, np.int32)
        self.rows[lengths] = np.arange(len(lengths))
        self._chords: tuple[Array, Array] = _NO_ROWS, _NO_VERTICES
        if area.chords is area.matrix:
            self._chords = unsigned(self.layout)[:2]
        elif area.chords is not None:
            self._chords = unsigned(self.ranking.renumbered([area.chords]))[:2]
        self._twins = _NO_TWINS
        if twins:
            self._twins = structure.lower_twins(self.matrix, self.ranking.order)

    def graph(self, ring: Ring = exact.WORD) -> kernel.Graph:
        """The arrays for one pass."""
        weights: Array = np.zeros(0, ring.dtype)
        if self.matrix.weights is not None and self.layout.origin is not None:
            weights = ring.cast(self.matrix.weights).take(self.layout.origin)
        return kernel.Graph(*unsigned(self.layout)[:2], weights, *self._chords, self._twins)

    def job(self, budget: int = UNLIMITED, prime: int = 0, room: int = 1) -> kernel.Job:
        """The settings for a run, which by default ends at the first cycle that it lists."""
        return kernel.Job(
            self.rows,
            self.lengths[-1] >= self._longest,
            self.mode,
            prime,
            0,
            budget,
            UNLIMITED,
            room,
        )

    @property
    def whole(self) -> Cursor:
        """All roots."""
        return Cursor(self.matrix.n - self.roots, self.matrix.n)

    def chunks(self, overhead: float = 0) -> tuple[list[Cursor], list[float]]:
        """All roots in ranges, and the cost of each."""
        return root_chunks(self.matrix, self.lengths[-1], overhead, self.roots)


def _searcher(graph: kernel.Graph, k: int) -> kernel.Searcher:
    n = graph.starts.shape[1] - 1
    return kernel.Searcher(
        state=np.zeros((n, 4), np.int32),
        queue=np.empty(n + 1, np.uint32),
        barriers=np.empty((n, 3), np.int32),
        links=np.empty((len(graph.heads) // len(graph.starts) + 1, 4), np.uint32),
        frames=np.empty((k, 5), np.int64),
        products=np.empty(k, graph.weights.dtype),
    )


class Run(NamedTuple):
    """What a search has found, and where it stands."""

    results: kernel.Results
    steps: int
    rest: Cursor

    @property
    def first(self) -> Array | None:
        """The first cycle that was listed."""
        records = self.results.records
        return records[2 : 2 + records[0]] if len(records) else None


def advance(job: kernel.Job, worker: Worker, cursor: Cursor, graph: kernel.Graph) -> Run:
    """Search on from ``cursor``, to the end of its roots or until the job pauses."""
    k, count, number = len(job.rows) - 1, job.rows[-1] + 1, graph.weights.dtype
    space = worker.own("searcher", partial(_searcher, graph, k))
    place = np.array([cursor.high - 1, -1, 0, 0, 0], np.int64)
    if cursor.frames is not None:
        place[DEPTH] = len(cursor.frames) - 1
        space.frames[: len(cursor.frames)] = cursor.frames
    size = {BY_VERTEX: len(space.state), BY_ARC: len(graph.heads)}.get(job.mode, 0)
    records = np.empty(2 * (job.room + k) * (job.mode == LIST), np.uint32)
    results = kernel.Results(np.zeros(count, number), np.zeros((count, size), number), records)
    kernel.search(graph, job._replace(low=cursor.low), space, place, results, worker.stop)
    root, depth, steps, used = (int(place[i]) for i in (ROOT, DEPTH, WORK, USED))
    frames = None if depth < 0 else space.frames[: depth + 1].copy()
    return Run(
        results._replace(records=records[:used]), steps, Cursor(cursor.low, root + 1, frames)
    )


def _kept(run: Run, mode: int) -> Array:
    return run.results.totals[:, None] if mode == TOTAL else run.results.shares


def _unranked(search: Search, sums: Array) -> Array:
    """Results in the matrix's own order of vertices or arcs."""
    if search.mode != BY_ARC:
        return sums if search.mode == TOTAL else sums.take(search.ranking.rank, axis=1)
    matrix, origin, sides = search.matrix, search.layout.origin, search.ranking.sides
    assert origin is not None
    result = np.zeros((len(sums), matrix.arcs), sums.dtype)
    for arcs, part in zip(np.split(origin, sides), np.split(sums, sides, axis=1), strict=True):
        result[:, arcs] += part
    return result + result.take(matrix.mirror, axis=1) if matrix.symmetric else result


def count(search: Search, passes: list[Ring], runner: Runner, budget: int = 0) -> Array | None:
    """A row for each length: the total, or the result at each vertex or arc.

    With a ``budget`` this is a trial on the caller's thread, which is None if it takes more steps.
    """
    size = {TOTAL: 1, BY_VERTEX: search.matrix.n, BY_ARC: len(search.layout.heads)}[search.mode]
    results = []
    for ring in runner.each(passes):
        job, graph = search.job(budget or UNLIMITED, ring.prime), search.graph(ring)
        if budget:
            runs: Any = [advance(job, Worker(), search.whole, graph)]
        else:
            chunks, costs = search.chunks(2.0 * size * len(search.lengths))
            runs = runner.map(partial(advance, job), [graph], chunks, costs, bounded=False)
        sums: Any = None
        for run in runs:
            runner.steps_taken += run.steps
            if not run.rest.done:
                return None
            with exact.quiet():
                sums = _kept(run, search.mode) + (0 if sums is None else sums)
        with exact.quiet():
            results.append(ring.reduce(_unranked(search, sums)))
    return exact.join(passes, results)
