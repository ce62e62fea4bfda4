"""A graph renumbered so that hubs come last, which is how the kernels walk it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nx_cyclehom.graph import structure
from nx_cyclehom.graph.matrix import FEW_ARCS, Matrix, lazy, offsets
from nx_cyclehom.kernels import ordering
from nx_cyclehom.runtime.exact import Array

# Roots are estimated, and walked in lanes, in batches of this many from the top.
BATCH = 16


class Layout(NamedTuple):
    """Rows by rank, as ``kernels.walks.Rows``, with the matrix's index of each arc if known."""

    spans: Array
    heads: Array
    origin: Array | None


class Ranked:
    """The ranking of a matrix, and its rows in that numbering. Any ranking gives the right
    count. Removing the vertex of highest remaining degree first gives the paper's bounds."""

    def __init__(self, matrix: Matrix) -> None:
        self.n, self.sides = matrix.n, 1 if matrix.symmetric else 2
        self._matrix, self._kept = matrix.weighing(None), None
        if not matrix.symmetric and matrix.arcs > FEW_ARCS // 10:
            self._kept = matrix.derived(structure.strong_components)[1]  # No cycle leaves one.
            self._matrix = self._matrix.keeping(self._kept)
        self._layouts: dict[tuple[str, bool], Layout] = {}
        if matrix.symmetric and matrix.ascending and structure.has_low_degree(matrix):
            self._profile = self._keep_order(matrix)
        else:
            self._profile = self._remove_hubs(matrix.priority)

    @lazy
    def first_steps(self) -> Array:
        """For each batch: the steps that leave its roots on one side."""
        return self._profile[0] / self.sides

    @lazy
    def second_steps(self) -> Array:
        """For each batch: the steps that follow those."""
        return self._profile[1] / self.sides**2

    @lazy
    def _edges(self) -> Array:
        return self._profile[0, ::-1].cumsum()[::-1]

    @lazy
    def growth(self) -> Array:
        """For each batch: by how much a further step multiplies the walks."""
        return self._profile[2] / np.maximum(2 * self.sides * self._edges, 1)

    @lazy
    def sweep(self) -> Array:
        """For each batch: the arcs and vertices below it, which no step can exceed."""
        return self._edges * (2 / self.sides) + self.tops

    def _remove_hubs(self, priority: Array | None) -> Array:
        if priority is None:
            waiting = np.arange(self.n, dtype=np.uint32)[::-1].copy()
        else:
            waiting = np.argsort(-priority, kind="stable").astype(np.uint32)
        self.order = np.empty(self.n, np.uint32)
        profile = np.zeros((3, len(self.tops)))
        rows = structure.neighbours(self._matrix)
        ordering.rank_hubs(*rows, waiting, priority is None, self.order, BATCH, profile)
        return profile

    def _keep_order(self, matrix: Matrix) -> Array:
        """With no hubs, sorted rows serve as they are, and all batches cost about the same."""
        self.order = self.rank = np.arange(self.n, dtype=np.uint32)
        spans = np.stack((matrix.starts[:-1], matrix.starts[1:]), axis=1).view(np.uint32)
        self._layouts["steps", False] = Layout(spans[None], matrix.heads.view(np.uint32), None)
        degree = matrix.arcs / self.n
        first = np.full(len(self.tops), BATCH * degree / 2)
        return np.array([first, first * degree, self.tops * degree**2])

    @property
    def tops(self) -> Array:
        """The rank at which each batch ends."""
        return np.arange(self.n, 0, -BATCH)

    @lazy
    def rank(self) -> Array:
        """The rank of each vertex."""
        rank = np.empty(self.n, np.uint32)
        rank[self.order] = np.arange(self.n, dtype=np.uint32)
        return rank

    def steps(self, traced: bool = False) -> Layout:
        """Sorted rows of successors, and of predecessors in a digraph, with ``origin`` if
        ``traced``. In a symmetric matrix an arc's origin is its reverse, which weighs the same."""
        for key in (("steps", True), ("steps", traced)):
            if key in self._layouts:
                return self._layouts[key]
        matrix = self._matrix
        layout = self.renumbered((matrix, matrix.transposed)[: self.sides], traced)
        if (origin := layout.origin) is not None and self.sides == 2:
            origin[: matrix.arcs] = matrix.columns[1].take(origin[: matrix.arcs])
            if self._kept is not None:
                layout = layout._replace(origin=np.flatnonzero(self._kept).take(origin))
        self._layouts["steps", traced] = layout
        return layout

    def renumbered(self, sides: Sequence[Matrix], traced: bool = False) -> Layout:
        """A symmetric matrix, or one and its transpose, as sorted rows by rank."""
        arcs = sides[0].arcs
        spans = np.empty((len(sides), self.n, 2), np.uint32)
        heads = np.empty(len(sides) * arcs, np.uint32)
        origin = np.empty(len(heads) * traced, np.int32)
        for side, source in enumerate(sides[::-1]):
            sizes = sides[side].degrees.take(self.order)
            spans[side, :, 0] = ends = offsets(sizes)[:-1].view(np.uint32) + side * arcs
            rows = source.starts.view(np.uint32), source.heads.view(np.uint32)
            ordering.renumber(*rows, self.order, self.rank, ends, heads, origin)
            spans[side, :, 1] = ends
        return Layout(spans, heads, origin if traced else None)

    def joins(self, traced: bool = False) -> Layout:
        """Each arc once, in the row of its end that comes first in a degeneracy order."""
        if ("joins", traced) not in self._layouts:
            steps = self.steps(traced)
            place = structure.degeneracy_places(self._matrix).take(self.order)
            spans = np.empty((2, self.n, 2), np.uint32)
            picked = np.empty(self._matrix.arcs + 1, np.uint32)
            picked = picked[: ordering.orient(steps.spans, steps.heads, place, spans, picked)]
            origin = None if steps.origin is None else steps.origin.take(picked)
            self._layouts["joins", traced] = Layout(spans, steps.heads.take(picked), origin)
        return self._layouts["joins", traced]


def ranked(matrix: Matrix) -> Ranked:
    """The ranking of ``matrix``, computed once."""
    return matrix.derived(Ranked)
