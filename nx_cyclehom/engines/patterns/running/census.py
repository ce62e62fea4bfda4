"""Numbers a graph's vertices as programs need them, and measures it for the planner."""

from collections.abc import Sequence

import numpy as np

from nx_cyclehom.engines.patterns.planning.terms import UP, Arcs
from nx_cyclehom.engines.patterns.running import supports
from nx_cyclehom.engines.walks import closed_walks, combinatorial
from nx_cyclehom.graph.matrix import Matrix, offsets
from nx_cyclehom.kernels import supports as kernel
from nx_cyclehom.kernels.machine import BATCH_SIZE
from nx_cyclehom.runtime.exact import Array

# The numbering tells so many grades of degree apart within each class.
GRADES = 3


def _grades(degrees: Array) -> Array:
    table = (GRADES * np.log2(np.arange(1.5, degrees.max(initial=0) + 2))).astype(np.int64)
    return table.take(degrees)


def by_degree(matrix: Matrix, parts: Array | None = None) -> tuple[Matrix, Array, Array]:
    """A graph whose vertices ascend by degree, with sorted rows; and the index in ``matrix`` of
    each of its vertices and arcs. In an undirected graph an arc may stand for its reverse.

    With ``parts``, a label for each vertex, it has only the arcs within a part and their ends.
    Among similar degrees, the neighbours of one hub come together, so a batch shares that row.
    """
    labels = np.zeros(matrix.n, np.int32) if parts is None else parts
    leaving, entering, hubs = matrix.passed_to(kernel.inner_degrees, labels)
    degrees = leaving if matrix.symmetric else leaving + entering
    kept = np.arange(matrix.n, dtype=np.int64) if parts is None else np.flatnonzero(degrees)
    order = kept.take(np.argsort((_grades(degrees) << 32 | hubs).take(kept), kind="stable"))
    order = order.astype(np.int64, copy=False)
    starts = offsets(entering.take(order))
    heads, arcs = matrix.passed_to(kernel.renumbered_transpose, labels, order, starts)
    graph = Matrix(starts, heads, None, matrix.symmetric)
    if not matrix.symmetric:
        graph, places = graph.columns
        arcs = arcs.take(places)
    graph.ascending = True
    return (
        graph if matrix.weights is None else graph.weighing(matrix.weights.take(arcs)),
        order,
        arcs,
    )


def _classes(graph: Matrix) -> Array:
    """The class of each vertex. None is empty."""
    degrees = graph.degrees if graph.symmetric else graph.degrees + graph.transposed.degrees
    levels = _grades(degrees) // GRADES
    return (np.cumsum(np.bincount(levels) > 0) - 1).astype(np.int32).take(levels)


def _mixing(graph: Matrix, along: Arcs) -> Array:
    labels, rows = graph.derived(_classes), supports.followed(graph, along)[0]
    return rows.passed_to(kernel.mixing, labels, labels.max() + 1, BATCH_SIZE).astype(float)


class Census:
    """The ``Statistics`` of a graph, and of the vectors that are given with it."""

    def __init__(self, graph: Matrix, given: Sequence[Array] = ()) -> None:
        self.n, self.symmetric, self.weighted = graph.n, graph.symmetric, graph.weights is not None
        self.batch_size = BATCH_SIZE
        self._graph, self._given = graph.bare, given

    def has_loops(self) -> bool:
        return len(self._graph.loops) > 0

    def arcs(self, support: int) -> int:
        return supports.rows(self._graph, support).arcs

    def class_sizes(self, given: int | None = None) -> Array:
        labels = self._graph.derived(_classes)
        return np.bincount(labels.take(self.roots(given)), minlength=labels.max() + 1).astype(float)

    def mixing(self, along: Arcs, batched: bool = False) -> Array:
        return self._graph.derived(_mixing, along)[int(batched)]

    def tuples_above(self, size: int) -> float:
        above = supports.followed(self._graph, Arcs(0, UP))[0].degrees
        return float((above ** float(size)).sum())

    def walk_cost(self, length: int, by_arc: bool) -> float:
        cost = closed_walks.closing_cost if by_arc else combinatorial.cost
        return cost(self._graph, length) if self._graph.arcs else 0.0

    def roots(self, given: int | None) -> Array:
        """All vertices, or those at which a given vector is not zero."""
        found = np.arange(self.n) if given is None else np.flatnonzero(self._given[given])
        return found.astype(np.int32)

    def root_costs(self, given: int | None, class_costs: Array) -> Array:
        """The cost of each of those roots, from that of each class."""
        each = class_costs / np.maximum(self.class_sizes(given), 1)
        return each.take(self._graph.derived(_classes).take(self.roots(given)))
