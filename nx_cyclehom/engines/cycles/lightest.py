"""The lightest simple cycles, of given lengths or of any.

Loops and cycles of two vertices are read off. Each longer cycle is found from its top vertex, by
``kernels.finishes`` for one length, and by Dijkstra's search for all lengths at once. Every search
has to beat the cycles that are known.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from nx_cyclehom.engines.cycles import shortest
from nx_cyclehom.engines.cycles.search import UNLIMITED
from nx_cyclehom.engines.cycles.waves import Progress, Waves, may_have_light_paths, scattered
from nx_cyclehom.graph import short_cycles, structure
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.snapshot import Snapshot
from nx_cyclehom.graph.sums import Sums
from nx_cyclehom.kernels import dijkstra, finishes, layers
from nx_cyclehom.runtime import memory
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner, interruptibly

# With up to this many arcs, all roots are tried at once on the caller's thread, for so many steps.
SMALL_ARCS, FEW_STEPS = 1000, 2**19
# Walks are bounded for each vertex up to this length, and longer ones piece by piece.
FLOOR_DEPTH = 12
# Nanoseconds to sort an arc into its row, and for each arc and length of the floors.
SORT_COST, FLOOR_COST = 60.0, 5.0
# The answers that a thread may remember for one root. Each takes 64 bytes.
ANSWERS = 2**21
# Nanoseconds to sort a cycle in, and how many are made into lists between two looks at Ctrl-C.
MERGE_COST, SPELLED = 1000.0, 2**14
# With more lengths than this, it pays to find out first which of them the graph can hold.
MANY_LENGTHS = 16
# Roots up to this degree count as equal, as they do in ``kernels.peeling``.
LEAST_DEGREE = 4

Found = tuple[Any, Any]  # a row of digits for each of some cycles, and a row of vertices


def _distinct(rows: Array) -> tuple[Array, Array]:
    """Undirected cycles that start at their top, all in one direction; and the first of each."""
    turned = rows[:, 1:2] > rows[:, -1:]
    rows = np.where(turned, np.roll(rows[:, ::-1], 1, axis=1), rows)
    whole_rows = rows.view(np.dtype((np.void, rows[0].nbytes))).ravel()
    return rows, np.sort(np.unique(whole_rows, return_index=True)[1])


class _Lightest:
    """The ``count`` lightest cycles so far. Among equals, those that came first stay."""

    def __init__(self, count: int, directed: bool, sums: Sums) -> None:
        self._count, self._directed = count, directed
        self.needed = min(count if directed else 2 * count - 1, UNLIMITED)
        """So many hold ``count`` cycles, even if each comes in both directions."""
        self._weights = np.zeros((0, sums.width))
        self._rows = np.zeros((0, 0), np.int32)  # Shorter cycles are filled up with -1.
        self.bound = sums.digits(math.inf)
        """The weight that another cycle has to beat."""

    def add(self, lots: Iterable[Found]) -> None:
        """Take some lots of cycles of one length."""
        if lots := [lot for lot in lots if len(lot[0])]:
            size = len(self._rows) + sum(len(weights) for weights, _ in lots)
            self._weights, self._rows = interruptibly(MERGE_COST * size, self._merged, lots)
        if len(self._rows) == self._count:
            self.bound = self._weights[-1].tolist()

    def _merged(self, lots: Sequence[Found], _: Array) -> Found:
        weights, rows = map(np.concatenate, zip(*lots, strict=True))
        if len(rows) > 1:
            lightest = np.lexsort(weights.T[::-1])[: self.needed]
            weights, rows = weights[lightest], rows[lightest]
        if len(rows) > 1 and rows.shape[1] > 2 and not self._directed:
            rows, first = _distinct(rows)
            weights, rows = weights[first], rows[first]
        old, width = len(self._rows), self._rows.shape[1]
        both = np.full((old + len(rows), max(width, rows.shape[1])), -1, np.int32)
        both[:old, :width], both[old:, : rows.shape[1]] = self._rows, rows
        weights = np.concatenate((self._weights, weights))
        lightest = np.lexsort(weights.T[::-1])[: self._count]
        return weights[lightest], both[lightest]

    def __iter__(self) -> Iterator[list[int]]:
        for first in range(0, len(self._rows), SPELLED):
            for row in self._rows[first : first + SPELLED].tolist():
                yield row if row[-1] >= 0 else row[: row.index(-1)]


def _two_lightest(graph: Snapshot, weights: Array) -> tuple[Array, Array]:
    """Of a weight for each edge of a multigraph: on each arc the least, and the next if any."""
    arcs, matrix = graph.edges.arcs, graph.matrix
    order = weights.argsort(kind="stable")
    order = order[arcs[order].argsort(kind="stable")]
    own = np.arange(matrix.arcs)
    own = own if graph.directed else np.where(matrix.tails <= matrix.heads, own, matrix.mirror)
    first = np.searchsorted(arcs[order], own)
    return weights[order[first]], weights[order.take(first + 1, mode="clip")]


def _short(
    graph: Snapshot, k: int, weights: tuple[Array, Array], source: int | None, count: int
) -> tuple[Array, Array]:
    """The weights and the vertices of the ``count`` lightest cycles of one or two vertices."""
    (forth, back), (least, second) = short_cycles.arcs(graph, k), weights
    cycles, totals = short_cycles.cycles(graph, k), least[forth]
    if k == 2:
        totals = totals + (least[back] if graph.directed else second[forth])
    if source is not None:
        through = (cycles == source).any(axis=1)
        cycles, totals = cycles[through], totals[through]
        cycles = np.where(cycles[:, :1] == source, cycles, cycles[:, ::-1])
    order = totals.argsort(kind="stable")[:count]
    return totals[order], cycles[order]


def _turns(matrix: Matrix) -> Array | None:
    """The roots from the last to the first, unless the usual order by degree will do."""
    weights = matrix.values
    if matrix.arcs <= SMALL_ARCS or weights.min() < 0 or not may_have_light_paths(weights):
        return None
    vertices = scattered(np.arange(matrix.n, dtype=np.int32))
    degrees = np.maximum(matrix.degrees + matrix.transposed.degrees, 2 * LEAST_DEGREE)
    return vertices.take(degrees.take(vertices).argsort(kind="stable"))


class _Search:
    """The searches in a matrix without loops, whose weights are values of ``sums``."""

    def __init__(
        self, matrix: Matrix, sums: Sums, source: int | None, best: _Lightest, runner: Runner
    ) -> None:
        if not matrix.symmetric and matrix.arcs > SMALL_ARCS:
            matrix = matrix.keeping(structure.strong_components(matrix)[1])
        self._matrix, self._sums, self._best, self._runner = matrix, sums, best, runner
        peeling = structure.peeled(matrix, _turns(matrix) if source is None else np.array([source]))
        self._rank, self._tops = peeling.rank, peeling.tops
        self.roots = peeling.order.take(peeling.tops)

    def any_length(self) -> None:
        """Find a lightest cycle, if no weight is negative."""
        matrix, sums, best = self._matrix, self._sums, self._best
        make = partial(sums.kernel(dijkstra).Search, matrix, sums.rows(matrix.values), self._rank)

        def search(room: Any, first: int, end: int, stop: Array) -> Any:
            return room.run(self.roots[first:end], best.bound, stop)

        rooms = Waves(make, self._runner)
        if matrix.arcs <= SMALL_ARCS:
            best.add([rooms.here(search, len(self.roots))[0]])
            return
        floor = sums.digits((3 if matrix.symmetric else 2) * matrix.values.min())
        progress = Progress(self._runner)
        for found, done in rooms.run(search, len(self.roots), matrix.arcs):
            for lot in found:
                best.add([lot])
            if best.bound <= floor:
                break
            progress.reach(done / len(self.roots))

    def of_lengths(self, lengths: Sequence[int]) -> None:
        """Find the lightest cycles of some ascending lengths from 3 up."""
        matrix, sums = self._matrix, self._sums
        if len(lengths) > MANY_LENGTHS:
            girth = len(shortest.anywhere(matrix, Runner.local()) or ())
            if not (lengths := structure.pruned(matrix, lengths[bisect_left(lengths, girth) :])[1]):
                return
        sides = [matrix] if matrix.symmetric else [matrix, matrix.transposed]
        kernel, digits = sums.kernel(layers), [sums.rows(side.values) for side in sides]
        cost = SORT_COST * len(sides) * matrix.arcs * sums.width
        graph = interruptibly(cost, kernel.Graph, sides, digits, self._rank)
        floors = self._floors(graph, 0, lengths[-1])
        lightest = matrix.values.min()
        rooms = Waves(
            partial(sums.kernel(finishes).Search, graph, self._best.needed, ANSWERS), self._runner
        )
        for k in self._runner.each(lengths):
            if not floors.rules_out(k - 2, sums.digits(2 * lightest), self._best.bound):
                self._of_length(graph, floors, k, rooms)
            elif lightest >= 0:
                break

    def _floors(self, graph: Any, done: int, k: int) -> Any:
        """Bounds on walks for the roots after the first ``done``, and lengths up to ``k``."""
        depth, kernel = min(k - 2, FLOOR_DEPTH), self._sums.kernel(layers)
        cost = 2 * FLOOR_COST * depth * (self._matrix.arcs + self._matrix.n) * self._sums.width
        return interruptibly(cost, kernel.Floors, graph, self._tops[done], depth, k)

    def _of_length(self, graph: Any, floors: Any, k: int, rooms: Waves[Any]) -> None:
        matrix, best, runner = self._matrix, self._best, self._runner
        if (size := 12 * (k + 1) * matrix.n) > memory.SMALL:
            what = f"the search for cycles of {k:,} nodes among {matrix.n:,}"
            memory.require(size * runner.threads, what, "ask for shorter ones, or lower n_jobs")

        def search(room: Any, first: int, end: int, stop: Array, budget: int = UNLIMITED) -> Any:
            return room.run(self.roots[first:end], k, floors, best.bound, budget, stop)

        if matrix.arcs <= SMALL_ARCS:
            at_once, steps = rooms.here(partial(search, budget=FEW_STEPS), len(self.roots))
            if steps <= FEW_STEPS:
                best.add([at_once])
                return

        progress, counted = Progress(runner), runner.steps_taken
        for found, done in rooms.run(search, len(self.roots), math.inf):
            best.add(found)
            progress.reach(done / len(self.roots))
            # Without the roots that are done, walks are heavier. Finding out costs about this much.
            if done < len(self.roots) and runner.steps_taken - counted > k * matrix.arcs:
                floors, counted = self._floors(graph, done, k), runner.steps_taken


def weights_of(graph: Snapshot, weighted: bool) -> Array:
    """A weight for each arc, or in a multigraph for each edge."""
    given = graph.edges.weights if graph.multigraph else graph.matrix.weights
    if weighted and given is not None:
        return given
    return np.ones(len(graph.edges.arcs) if graph.multigraph else graph.matrix.arcs, np.int64)


def cycles(
    graph: Snapshot,
    weights: Array,
    lengths: Sequence[int] | None,
    count: int,
    source: int | None,
    runner: Runner,
) -> Iterable[list[int]]:
    """The ``count`` lightest cycles, lightest first, under the ``weights_of`` the graph.

    Without ``lengths``, the count must be 1 and no weight may be negative.
    """
    n = graph.matrix.n
    wanted = range(1, n + 1) if lengths is None else lengths[: bisect_right(lengths, n)]
    if not len(wanted) or not len(weights):
        return []
    sums = Sums(weights, wanted[-1])
    on_arcs = _two_lightest(graph, sums.values) if graph.multigraph else (sums.values,) * 2
    best, longer = _Lightest(count, graph.directed, sums), wanted[bisect_left(wanted, 3) :]
    # Dijkstra's search is faster, where it answers the same question.
    at_once = lengths is None or (
        count == 1 and len(longer) == n - 2 and (2 in wanted or not graph.directed)
        and sums.values.min() >= 0
    )  # fmt: skip
    has_pairs = not at_once if graph.directed else graph.multigraph
    for k, occurs in ((1, len(graph.matrix.loops)), (2, has_pairs)):
        if occurs and k in wanted:
            totals, rows = _short(graph, k, on_arcs, source, count)
            best.add([(sums.rows(totals), rows)])
    if at_once or len(longer):
        matrix = graph.matrix.weighing(on_arcs[0], not graph.directed)
        matrix.loops = graph.matrix.loops
        search = _Search(matrix.loopless, sums, source, best, runner)
        if len(search.roots) and at_once:
            search.any_length()
        elif len(search.roots):
            search.of_lengths(longer)
    return best
