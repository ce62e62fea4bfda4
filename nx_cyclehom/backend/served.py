"""NetworkX's functions that are cycle counts or by-products of them.

Signatures, result types, key order and exceptions are NetworkX's, down to the integer 0 that
it gives in place of 0.0.
"""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np

from nx_cyclehom.engines.cycles import detection
from nx_cyclehom.engines.patterns import evaluation
from nx_cyclehom.engines.patterns.folding import Pattern
from nx_cyclehom.engines.walks import closed_walks
from nx_cyclehom.graph import structure
from nx_cyclehom.graph.csr import CSRGraph, snapshot
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.snapshot import Snapshot, merge
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner


def _convert(G: Any, weight: Hashable | None = None) -> Snapshot:
    return snapshot(G, None if isinstance(G, CSRGraph) else weight)


def _refuse_multigraph(G: Any) -> None:
    if G.is_multigraph():
        raise nx.NetworkXNotImplemented("not implemented for multigraph type")


class _Selection:
    """The argument ``nodes``: all, one, or those of an iterable that are in the graph."""

    def __init__(self, G: Any, graph: Snapshot, nodes: Any) -> None:
        self.nodes: Sequence[Hashable] = graph.nodes
        self.vertices, self.single = None, False
        if nodes is not None:
            if isinstance(G, CSRGraph):  # Only its nodes are needed, for NetworkX's own rules.
                G = nx.Graph()
                G._node = G._adj = graph.index
            self.single = nodes in G
            self.nodes = list(dict.fromkeys(G.nbunch_iter(nodes)))
            self.vertices = np.array([graph.index[node] for node in self.nodes], np.intp)

    def pick(self, values: Array) -> list[Any]:
        """The selected of one value for each vertex."""
        return (values if self.vertices is None else values[self.vertices]).tolist()

    def walks(self, matrix: Matrix, *lengths: int) -> list[list[Any]]:
        """The closed walks of each length at the selected vertices."""
        with Runner() as runner:
            return [
                row.tolist()
                for row in closed_walks.by_vertex(matrix, lengths, self.vertices, runner)
            ]

    def answer(self, values: Sequence[Any]) -> Any:
        """One value for each selected node, as NetworkX returns them."""
        return values[0] if self.single else dict(zip(self.nodes, values, strict=True))


def triangles(G: Any, nodes: Any = None) -> Any:
    """``networkx.triangles``."""
    if nodes is not None:
        _refuse_multigraph(G)
    graph = _convert(G)
    chosen = _Selection(G, graph, nodes)
    return chosen.answer([walks // 2 for walks in chosen.walks(graph.matrix.simple, 3)[0]])


def _both_ways(matrix: Matrix) -> Matrix:
    """``A + A^T``."""
    ends = np.append(matrix.tails, matrix.heads), np.append(matrix.heads, matrix.tails)
    weights = None if matrix.weights is None else np.tile(matrix.weights, 2)
    return merge(matrix.n, *ends, weights, symmetric=True)[0]


def _cube_roots(matrix: Matrix) -> Matrix:
    """Without loops, the weights whose product round a triangle is its geometric mean."""
    weights = matrix.values.astype(np.float64)
    proper = matrix.tails != matrix.heads
    if not proper.any():
        return matrix.simple
    if not weights.max():
        raise NotImplementedError("the largest weight is 0")
    return matrix.weighing(np.cbrt(weights / weights.max())).keeping(proper)


def clustering(G: Any, nodes: Any = None, weight: Hashable | None = None) -> Any:
    """``networkx.clustering``."""
    _refuse_multigraph(G)
    try:
        graph = _convert(G, weight)
    except (TypeError, ValueError, OverflowError) as error:  # NetworkX has its own answer to these.
        raise NotImplementedError(str(error)) from error
    chosen, simple = _Selection(G, graph, nodes), graph.matrix.simple
    matrix = simple if weight is None or graph.matrix.weights is None else _cube_roots(graph.matrix)
    degrees = simple.apply(None)
    if graph.directed:
        degrees += simple.transposed.degrees
        mutual = simple.entrywise(simple.transposed).degrees
        matrix, pairs = _both_ways(matrix), 2 * (degrees * (degrees - 1) - 2 * mutual)
    else:
        pairs = degrees * (degrees - 1)
    rows = zip(chosen.walks(matrix, 3)[0], chosen.pick(pairs), strict=True)
    return chosen.answer([walks / possible if walks else 0 for walks, possible in rows])


def average_clustering(
    G: Any, nodes: Any = None, weight: Hashable | None = None, count_zeros: bool = True
) -> float:
    """``networkx.average_clustering``."""
    values = [value for value in clustering(G, nodes, weight).values() if count_zeros or value]
    return sum(values) / len(values)


def transitivity(G: Any) -> float:
    """``networkx.transitivity``, which in a digraph looks at pairs of successors."""
    _refuse_multigraph(G)
    matrix = _convert(G).matrix.simple
    with Runner() as runner:
        if matrix.symmetric:
            closed = int(closed_walks.totals(matrix, [3], runner)[0])
        else:
            closed = int(evaluation.count(matrix, Pattern(3, [(0, 1), (0, 2), (1, 2)]), runner)[0])
    degrees = matrix.apply(None)
    return closed / int((degrees * (degrees - 1)).sum()) if closed else 0


def square_clustering(G: Any, nodes: Any = None) -> Any:
    """``networkx.square_clustering``, for undirected graphs."""
    graph = _convert(G)
    chosen, matrix = _Selection(G, graph, nodes), graph.matrix.simple
    degrees = matrix.apply(None)
    values = []
    for three, four, degree, reach in zip(
        *chosen.walks(matrix, 3, 4),
        chosen.pick(degrees),
        chosen.pick(matrix.apply(degrees)),
        strict=True,
    ):
        # A closed walk of four steps is a square, or it goes out and back along one or two edges.
        squares = (four - degree * degree - reach + degree) // 2
        possible = (reach - degree) * (degree - 1) - three - squares
        values.append(squares / possible if possible > 0 else 0)
    return chosen.answer(values)


def girth(G: Any) -> float:
    """``networkx.girth``."""
    matrix = _convert(G).matrix
    if len(matrix.loops):
        return 1
    with Runner() as runner:
        return detection.girth(matrix.simple, runner) or math.inf


def core_number(G: Any) -> dict[Hashable, int]:
    """``networkx.core_number``."""
    graph = _convert(G)
    if len(graph.matrix.loops):
        nx.core_number(nx.Graph([(0, 0)]), backend="networkx")  # Raises NetworkX's own error.
    return dict(zip(graph.nodes, graph.matrix.derived(structure.cores)[0].tolist(), strict=True))
