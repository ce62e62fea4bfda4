"""NetworkX's functions that list cycles, count them, or are by-products of that.

Signatures, result types, key order and exceptions are NetworkX's, down to the integer 0 that
it gives in place of 0.0.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import networkx as nx
import numpy as np

from nx_cyclehom.algorithms import arguments
from nx_cyclehom.engines.cycles import small
from nx_cyclehom.engines.cycles.any_length import Cycles
from nx_cyclehom.engines.cycles.search import Area
from nx_cyclehom.engines.patterns.planning.folding import Pattern
from nx_cyclehom.engines.patterns.running import evaluation
from nx_cyclehom.engines.rings import basis
from nx_cyclehom.engines.walks import closed_walks
from nx_cyclehom.graph import from_networkx, structure
from nx_cyclehom.graph.csr import CSRGraph, snapshot
from nx_cyclehom.graph.matrix import MAX_SIZE, Matrix
from nx_cyclehom.graph.snapshot import Snapshot
from nx_cyclehom.kernels.search import BY_VERTEX
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner

# NetworkX multiplies three ratios to the largest weight before it takes their cube root.
WEIGHT_RANGE = 1e100
# A sum has cancelled if less than this share of its absolute terms is left.
CANCELLED = 1e-6


def _skeleton(G: nx.Graph) -> nx.Graph:
    """A graph with the same neighbours, in dicts that the compiled reader takes. Asking a view or a
    multigraph for its edges would take longer than NetworkX needs for some whole calls."""
    is_view = type(G._adj) is not dict
    if not (is_view or G.is_multigraph()):
        return G
    plain, rows = nx.DiGraph() if G.is_directed() else nx.Graph(), G._adj
    plain._node = plain._adj = {v: dict.fromkeys(iter(rows[v])) for v in G} if is_view else rows
    return plain


def _with_few_parallels(G: nx.MultiGraph) -> nx.MultiGraph:
    """A multigraph with the same chordless cycles, to which any three parallel edges are alike."""
    bundles: list[dict[int, Any]] = [{key: {} for key in range(count)} for count in range(4)]
    plain = nx.MultiDiGraph() if G.is_directed() else nx.MultiGraph()
    plain._node = plain._adj = {
        u: {v: bundles[min(len(keys), 3)] for v, keys in row.items()} for u, row in G._adj.items()
    }
    return plain


def _convert(G: Any, weight: Hashable | None = None) -> Snapshot:
    """Without a weight, parallel edges may be lost."""
    if isinstance(G, CSRGraph):
        return snapshot(G)
    return snapshot(_skeleton(G) if weight is None else G, weight)


def _convert_weighted(G: Any, weight: Hashable | None) -> Snapshot:
    try:
        return _convert(G, weight)
    except (TypeError, ValueError, OverflowError) as error:  # NetworkX has its own answer to these.
        raise NotImplementedError(str(error)) from error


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

    def pick(self, values: Array) -> Array:
        """The selected of one value for each vertex."""
        return values if self.vertices is None else values[self.vertices]

    def walks(self, matrix: Matrix, *lengths: int) -> Any:
        """The closed walks of each length at the selected vertices."""
        with Runner() as runner:
            return closed_walks.by_vertex(matrix, lengths, self.vertices, runner)

    def cycles(self, matrix: Matrix, *lengths: int) -> list[Array]:
        """The triangles, and perhaps the squares, at the selected vertices of a simple graph."""
        found = small.count(Area(matrix, roots=self.vertices), lengths, BY_VERTEX)
        if found is not None:
            return found
        three, *four = self.walks(matrix, *lengths)
        if not four:
            return [three // 2]
        # A closed walk of four steps is a square, or it goes out and back along one or two edges.
        degrees = matrix.apply(None)
        out_and_back = self.pick(degrees * (degrees - 1) + matrix.apply(degrees))
        return [three // 2, (four[0] - out_and_back) // 2]

    def answer(self, values: Sequence[Any]) -> Any:
        """One value for each selected node, as NetworkX returns them."""
        return values[0] if self.single else dict(zip(self.nodes, values, strict=True))


def triangles(G: Any, nodes: Any = None) -> Any:
    """``networkx.triangles``."""
    if nodes is not None:
        _refuse_multigraph(G)
    graph = _convert(G)
    chosen = _Selection(G, graph, nodes)
    return chosen.answer(chosen.cycles(graph.matrix.simple, 3)[0].tolist())


def _cube_roots(matrix: Matrix) -> Matrix:
    """Without loops, the weights whose product round a triangle is its geometric mean."""
    weights = matrix.values.astype(np.float64)
    if not matrix.simple.arcs:
        return matrix.simple
    if not weights.max():
        raise NotImplementedError("the largest weight is 0")
    with exact.quiet():
        ratios = weights / weights.max()
    sizes = abs(ratios[weights != 0])
    if not 1 / WEIGHT_RANGE < sizes.min() <= sizes.max() < WEIGHT_RANGE:
        raise NotImplementedError("NetworkX's products of these weights leave the range of floats")
    return matrix.weighing(np.cbrt(ratios)).loopless


def clustering(G: Any, nodes: Any = None, weight: Hashable | None = None) -> Any:
    """``networkx.clustering``. It gives up, if at all, before it reads ``nodes``."""
    _refuse_multigraph(G)
    graph = _convert_weighted(G, weight)
    if weight is not None and not isinstance(G, CSRGraph):
        kinds = {type(data.get(weight, 1)) for row in G._adj.values() for data in row.values()}
        if not all(issubclass(kind, int | float | np.integer) for kind in kinds):
            raise NotImplementedError("NetworkX computes with these weights in their own type")
    simple = graph.matrix.simple
    matrix = simple if weight is None or graph.matrix.weights is None else _cube_roots(graph.matrix)
    chosen = _Selection(G, graph, nodes)
    signed = matrix.weights is not None and (matrix.weights < 0).any()
    sizes, degrees = matrix.weighing(abs(matrix.values)) if signed else None, simple.apply(None)
    if graph.directed:
        degrees += simple.transposed.degrees
        mutual = simple.entrywise(simple.transposed).degrees
        matrix, pairs = matrix.both_ways(), 2 * (degrees * (degrees - 1) - 2 * mutual)
    else:
        pairs = degrees * (degrees - 1)
    walks, pairs = chosen.walks(matrix, 3)[0].tolist(), chosen.pick(pairs).tolist()
    values = [w / possible if w else 0 for w, possible in zip(walks, pairs, strict=True)]
    if sizes is not None:
        # Where signs cancel, the order of NetworkX's own sum decides whether anything is left.
        wholes = chosen.walks(sizes.both_ways() if graph.directed else sizes, 3)[0].tolist()
        doubtful = [i for i, whole in enumerate(wholes) if abs(walks[i]) < CANCELLED * whole]
        if doubtful:
            own = from_networkx.restore(graph, weight) if isinstance(G, CSRGraph) else G
            names = [chosen.nodes[i] for i in doubtful]
            theirs = nx.clustering(own, names, weight, backend="networkx")
            for i, name in zip(doubtful, names, strict=True):
                values[i] = theirs[name]
    return chosen.answer(values)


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
    (triangles, squares), degrees = chosen.cycles(matrix, 3, 4), matrix.apply(None)
    # Each path of two edges from a node could make a square with each of its other edges.
    paths = exact.multiply(matrix.apply(degrees) - degrees, degrees - 1)
    possible = chosen.pick(paths) - 2 * triangles - squares
    pairs = zip(squares.tolist(), possible.tolist(), strict=True)
    return chosen.answer([found / most if most > 0 else 0 for found, most in pairs])


def girth(G: Any) -> float:
    """``networkx.girth``."""
    with Runner() as runner:
        return len(Cycles(_convert(G), runner).shortest() or ()) or math.inf


def _loops_and_pairs(G: nx.Graph, chordless: bool, pairs: bool) -> Iterator[list[Any]]:
    """The loops, and with ``pairs`` the parallel edges of an undirected multigraph. NetworkX yields
    these before it has read the whole graph, so they cannot wait for a conversion."""
    single = chordless and G.is_multigraph()
    yield from ([v] for v, row in G._adj.items() if v in row and not (single and len(row[v]) > 1))
    seen = set()
    for u, row in G._adj.items() if pairs else ():
        yield from ([u, v] for v, keys in row.items() if len(keys) > 1 and v in seen)
        seen.add(u)


def _cycles(G: Any, length_bound: int | None, chordless: bool) -> Iterator[list[Any]]:
    """A generator, as NetworkX's are: it reads the graph and raises when it is first read."""
    if length_bound is not None and length_bound < 0:
        raise ValueError("length bound must be non-negative")
    least, most = 1, MAX_SIZE if length_bound is None else min(int(length_bound), MAX_SIZE)
    if isinstance(G, nx.Graph) and most:
        pairs = most > 1 and G.is_multigraph() and not (G.is_directed() or chordless)
        yield from _loops_and_pairs(G, chordless, pairs)
        least = 2 + pairs
    if least <= most:
        counted = chordless and isinstance(G, nx.Graph) and G.is_multigraph()
        graph = snapshot(_with_few_parallels(G)) if counted else _convert(G)
        for some in Cycles(graph, Runner(), chordless=chordless).node_lists(range(least, most + 1)):
            yield from some


def simple_cycles(G: Any, length_bound: int | None = None) -> Iterator[list[Any]]:
    """``networkx.simple_cycles``."""
    return _cycles(G, length_bound, chordless=False)


def chordless_cycles(G: Any, length_bound: int | None = None) -> Iterator[list[Any]]:
    """``networkx.chordless_cycles``."""
    return _cycles(G, length_bound, chordless=True)


def core_number(G: Any) -> dict[Hashable, int]:
    """``networkx.core_number``."""
    graph = _convert(G)
    if len(graph.matrix.loops):
        nx.core_number(nx.Graph([(0, 0)]), backend="networkx")  # Raises NetworkX's own error.
    return dict(zip(graph.nodes, graph.matrix.derived(structure.cores)[0].tolist(), strict=True))


def minimum_cycle_basis(
    G: Any, weight: Hashable | None = None, *, n_jobs: int | None = None, progress: bool = False
) -> list[list[Any]]:
    """``networkx.minimum_cycle_basis``, with two keywords that only this backend takes."""
    graph = _convert_weighted(G, weight)
    matrix = graph.matrix.bare if weight is None else graph.matrix
    if matrix.weights is not None and matrix.weights.min() < 0:
        raise NotImplementedError("whether NetworkX refuses a negative weight depends on its place")
    with arguments.runner("minimum cycle basis", n_jobs, progress) as runner:
        return basis.minimum(matrix, graph.nodes, runner)
