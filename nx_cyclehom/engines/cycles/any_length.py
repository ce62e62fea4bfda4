"""A graph's simple cycles of any length: those of one or two vertices, which depend on its loops
and parallel edges, joined with the longer ones."""

from bisect import bisect_left, bisect_right
from collections.abc import Generator, Iterator, Sequence
from typing import Any

import numpy as np

from nx_cyclehom.engines.cycles import counting, detection, listing, shortest
from nx_cyclehom.engines.cycles.search import Area
from nx_cyclehom.graph import short_cycles
from nx_cyclehom.graph.matrix import Matrix, offsets
from nx_cyclehom.graph.snapshot import Snapshot
from nx_cyclehom.kernels.search import BY_ARC, BY_VERTEX, TOTAL
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner

# Python lists are made from so many vertices at a time, which keeps them in the cache.
LIST_VERTICES = 2048
# Floats hold products up to this power of two, either way, with room for their sum.
FLOAT_RANGE = 950


def _split(lengths: Sequence[int]) -> tuple[Sequence[int], Sequence[int]]:
    middle = bisect_left(lengths, 3)
    return lengths[:middle], lengths[middle:]


def _area(graph: Snapshot, weighted: bool, chordless: bool) -> Area:
    matrix = graph.matrix if weighted else graph.matrix.bare
    if not chordless:
        return Area(matrix.loopless)
    usable, chords = short_cycles.chordless(graph)
    return Area(matrix if usable is None else matrix.keeping(usable), chords)


def _may_leave_floats(matrix: Matrix, k: int) -> bool:
    """Whether some of ``k`` weights can multiply to more or less than floats hold, and the rest
    bring that back."""
    sizes = abs(matrix.values)
    up, down = np.log2([sizes.max(initial=1), 1 / max(sizes[sizes > 0].min(initial=1), 1e-308)])
    steps = min(k, matrix.n)
    return bool(
        (steps * up > FLOAT_RANGE and (down or not sizes.all()))
        or (steps * down > FLOAT_RANGE and up)
    )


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

    def _long(self, lengths: Sequence[int], mode: int) -> list[Array]:
        """The counts for lengths from 3 up, by edge where the mode says by arc."""
        area, whole = self.area, self.graph.matrix
        own = self.graph.edges.weights if self.weighted and mode == BY_ARC else None
        # Where a part of a product could leave the range of floats, all is done in integers.
        risky = area.matrix.real and any(_may_leave_floats(area.matrix, k) for k in lengths[-1:])
        if risky:
            weights, scale = exact.as_integers(area.matrix.values)
            area, last = area._replace(matrix=area.matrix.weighing(weights)), scale
            if own is not None:
                own, last = exact.as_integers(own)
        rows = counting.count(area, lengths, mode, self.runner)
        if mode == BY_ARC:
            rows = [whole.spread(area.matrix, row).take(self.graph.edges.arcs) for row in rows]
            rows = rows if own is None else [exact.multiply(row, own) for row in rows]
        if risky:
            scales = (min(k - 1, whole.n) * scale + last for k in lengths)
            return list(map(exact.as_floats, rows, scales))
        return rows

    def totals(self, lengths: Sequence[int]) -> list[Array]:
        """For each of the ascending ``lengths``, the count as an array of one."""
        short, long = _split(lengths)
        return [
            exact.divide(exact.total(self._short_by_edge(k)), k)
            if self.weighted
            else np.array([len(self._short(k))], np.int64)
            for k in short
        ] + self._long(long, TOTAL)

    def _short_by_vertex(self, k: int) -> Array:
        n = self.graph.matrix.n
        if not self.weighted:
            return np.bincount(self._short(k).ravel(), minlength=n)
        # Each edge of such a cycle touches all its vertices.
        ends = np.concatenate((self.graph.edges.tails, self.graph.edges.heads)[:k])
        values = np.tile(self._short_by_edge(k), k)[np.argsort(ends, kind="stable")]
        return exact.divide(exact.sum_runs(values, offsets(np.bincount(ends, minlength=n))), k)

    def by_vertex(self, lengths: Sequence[int]) -> list[Array]:
        """For each of the ascending ``lengths``, the count at each root or vertex."""
        (short, long), chosen = _split(lengths), slice(None) if self.roots is None else self.roots
        rows = [self._short_by_vertex(k)[chosen] for k in short]
        return rows + self._long(long, BY_VERTEX)

    def by_edge(self, lengths: Sequence[int]) -> list[Array]:
        """For each of the ascending ``lengths``, the count on each edge."""
        short, long = _split(lengths)
        return [self._short_by_edge(k) for k in short] + self._long(long, BY_ARC)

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

    def find(self, k: int, any_will_do: bool = False) -> Sequence[int] | None:
        """A cycle of ``k`` vertices, which starts at the root if there is one."""
        if k <= 2:
            return self._short_witness(k)
        matrix, source = self._source
        cycle = detection.find(matrix, k, self.runner, source, any_will_do)
        return None if cycle is None else cycle.tolist()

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
        return shortest.through(matrix, source)
