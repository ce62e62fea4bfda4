"""A graph's simple cycles of any length: those of one or two vertices, which depend on its loops
and parallel edges, joined with the longer ones."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from nx_cyclehom.engines.cycles import counting, detection, listing, shortest
from nx_cyclehom.engines.cycles.search import Area
from nx_cyclehom.graph import float_range, short_cycles
from nx_cyclehom.graph.matrix import Matrix, offsets
from nx_cyclehom.graph.snapshot import Snapshot
from nx_cyclehom.kernels.search import BY_ARC, BY_VERTEX, TOTAL
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner

# Python lists are made from so many vertices at a time, which keeps them in the cache.
LIST_VERTICES = 2048


def _split(lengths: Sequence[int]) -> tuple[Sequence[int], Sequence[int]]:
    middle = bisect_left(lengths, 3)
    return lengths[:middle], lengths[middle:]


def _area(graph: Snapshot, weighted: bool, chordless: bool) -> Area:
    matrix = graph.matrix if weighted else graph.matrix.bare
    if not chordless:
        return Area(matrix.loopless)
    usable, chords = short_cycles.chordless(graph)
    if usable is not None:
        matrix = matrix.keeping(usable)
        # A vertex that no cycle can use, such as one with a loop, is the end of no chord.
        used = matrix.degrees + matrix.transposed.degrees > 0
        chords = chords.keeping(used[chords.tails] & used[chords.heads])
    return Area(matrix, chords)


class Cycles:
    """The simple or chordless cycles of a graph, perhaps only those through some ``roots``."""

    def __init__(
        self,
        graph: Snapshot,
        runner: Runner,
        *,
        weighted: bool = False,
        chordless: bool = False,
        roots: Array | None = None,
    ) -> None:
        self.graph, self.runner, self.roots = graph, runner, roots
        self.weighted, self.chordless = weighted, chordless
        self.area = graph.derived(_area, weighted, chordless)._replace(roots=roots)

    def _short(self, k: int) -> Array:
        return short_cycles.cycles(self.graph, k, self.chordless, self.roots)

    def _short_by_edge(self, k: int) -> Array:
        return short_cycles.by_edge(self.graph, k, self.chordless, self.weighted)

    def _totals(self, lengths: Sequence[int]) -> list[Array]:
        short, long = _split(lengths)
        return [
            exact.divide(exact.total(self._short_by_edge(k)), k)
            if self.weighted
            else np.array([len(self._short(k))], np.int64)
            for k in short
        ] + counting.count(self.area, long, TOTAL, self.runner)

    def _short_by_vertex(self, k: int) -> Array:
        n = self.graph.matrix.n
        if not self.weighted:
            return np.bincount(self._short(k).ravel(), minlength=n)
        # Each edge of such a cycle touches all its vertices.
        ends = np.concatenate((self.graph.edges.tails, self.graph.edges.heads)[:k])
        values = np.tile(self._short_by_edge(k), k)[np.argsort(ends, kind="stable")]
        return exact.divide(exact.sum_runs(values, offsets(np.bincount(ends, minlength=n))), k)

    def _by_vertex(self, lengths: Sequence[int]) -> list[Array]:
        (short, long), chosen = _split(lengths), slice(None) if self.roots is None else self.roots
        rows = [self._short_by_vertex(k)[chosen] for k in short]
        return rows + counting.count(self.area, long, BY_VERTEX, self.runner)

    def _by_edge(self, lengths: Sequence[int]) -> list[Array]:
        (short, long), whole, edges = _split(lengths), self.graph.matrix, self.graph.edges
        rows = counting.count(self.area, long, BY_ARC, self.runner)
        rows = [whole.spread(self.area.matrix, row).take(edges.arcs) for row in rows]
        if self.weighted and edges.weights is not None:
            rows = [exact.multiply(row, edges.weights) for row in rows]
        return [self._short_by_edge(k) for k in short] + rows

    def _counted(
        self, count: Callable[["Cycles", Sequence[int]], list[Array]], lengths: Sequence[int]
    ) -> list[Array]:
        """One of the three counts. It fails for the range of floats only if its result does."""
        if not (self.area.matrix.real and lengths):
            return count(self, lengths)
        if not float_range.needs_integers(self.graph, lengths[-1]):
            with suppress(OverflowError, FloatingPointError):
                return count(self, lengths)
        graph, scale = self.graph.derived(float_range.in_integers)
        whole = Cycles(
            graph, self.runner, weighted=True, chordless=self.chordless, roots=self.roots
        )
        scales = (min(k, graph.matrix.n) * scale for k in lengths)
        return list(map(exact.as_floats, count(whole, lengths), scales))

    def totals(self, lengths: Sequence[int]) -> list[Array]:
        """For each of the ascending ``lengths``, the count as an array of one."""
        return self._counted(Cycles._totals, lengths)

    def by_vertex(self, lengths: Sequence[int]) -> list[Array]:
        """For each of the ascending ``lengths``, the count at each root or vertex."""
        return self._counted(Cycles._by_vertex, lengths)

    def by_edge(self, lengths: Sequence[int]) -> list[Array]:
        """For each of the ascending ``lengths``, the count on each edge."""
        return self._counted(Cycles._by_edge, lengths)

    def arrays(self, lengths: Sequence[int], labels: Array | None = None) -> Iterator[Array]:
        """The cycles of the ascending ``lengths``, as vertices or as their ``labels``."""
        short, long = _split(lengths[: bisect_right(lengths, self.graph.matrix.n)])
        finished = False
        try:
            if self.roots is None or len(self.roots):
                for k in short:
                    rows = self._short(k)
                    for start in range(0, len(rows), listing.ROOM):
                        part = rows[start : start + listing.ROOM]
                        yield part.astype(np.int64) if labels is None else labels.take(part)
                if long:
                    yield from listing.arrays(self.area, long, labels, self.runner)
            finished = True
        finally:
            self.runner.close(finished)

    def node_arrays(self, lengths: Sequence[int]) -> Generator[Array, None, None]:
        """The same, with the caller's nodes."""
        graph = self.graph
        if isinstance(graph.nodes, range):
            yield from self.arrays(lengths)
        elif graph.integers is not None:
            yield from self.arrays(lengths, graph.integers)
        else:
            yield from map(graph.objects.take, self.arrays(lengths))

    def node_lists(self, lengths: Sequence[int]) -> Iterator[list[list[Any]]]:
        """The same as lists, a few at a time."""
        # Taking the nodes from an array of objects is faster than making a new integer for each.
        few = self.roots is not None and isinstance(self.graph.nodes, range)
        for rows in self.arrays(lengths):
            size = 1 + LIST_VERTICES // rows.shape[1]
            for start in range(0, len(rows), size):
                part = rows[start : start + size]
                yield (part if few else self.graph.objects.take(part)).tolist()

    def _short_witness(self, k: int) -> list[int] | None:
        for cycle in self._short(k)[:1].tolist():
            return cycle[::-1] if self.roots is not None and cycle[0] != self.roots[0] else cycle
        return None

    @property
    def _source(self) -> tuple[Matrix, int | None]:
        return self.area.matrix, None if self.roots is None else int(self.roots[0])

    def find_each(self, lengths: Sequence[int], any_will_do: bool) -> Iterator[list[int] | None]:
        """For each of the ascending ``lengths``, a cycle, from the root if there is one."""
        (short, long), (matrix, source) = _split(lengths), self._source
        yield from map(self._short_witness, short)
        for cycle in detection.find_each(matrix, long, self.runner, source, any_will_do):
            yield None if cycle is None else cycle.tolist()

    def shortest(self) -> Sequence[int] | None:
        """A cycle with the fewest vertices, which starts at the root if there is one."""
        matrix, source = self._source
        graph = self.graph  # The search sees opposite arcs by itself.
        possible = {1: len(graph.matrix.loops), 2: graph.multigraph and not graph.directed}
        for k in filter(possible.get, possible):
            if cycle := self._short_witness(k):
                return cycle
        if source is None:
            return shortest.anywhere(matrix, self.runner)
        return shortest.through(matrix, source, self.runner)
