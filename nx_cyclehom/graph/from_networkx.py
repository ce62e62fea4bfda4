"""Converts NetworkX graphs and their views. It reads the graph and caches nothing on it."""

from collections.abc import Hashable, Iterable
from itertools import repeat
from typing import Any

import networkx as nx
import numpy as np

from nx_cyclehom.graph.matrix import Matrix, check_size
from nx_cyclehom.graph.snapshot import Snapshot, from_edges
from nx_cyclehom.graph.weights import as_weights
from nx_cyclehom.kernels.reader import Reader

# A class that redefines one of these may hold other nodes or edges than its ``_adj`` does.
READERS = {
    *("__contains__", "__getitem__", "__iter__", "__len__", "is_directed", "is_multigraph"),
    *("adj", "adjacency", "neighbors", "pred", "predecessors", "succ", "successors", "degree"),
    *("edges", "get_edge_data", "has_edge", "in_edges", "out_edges", "nbunch_iter", "nodes"),
}
_CLASSES = ((nx.Graph, nx.DiGraph), (nx.MultiGraph, nx.MultiDiGraph))
_OWN = {*_CLASSES[0], *_CLASSES[1], object}
_NO_LOOPS = np.zeros(0, np.int64)


def redefines(G: nx.Graph) -> set[str]:
    """The ways to read a graph that are not NetworkX's own in ``G``."""
    if type(G) in _OWN:
        return set()
    return {
        name for kind in type(G).__mro__ if kind not in _OWN for name in READERS & {*vars(kind)}
    }


def _as_reported(G: nx.Graph, overridden: set[str]) -> nx.Graph:
    """A plain graph with the edges that ``G`` reports by the means that its class has redefined."""
    multigraph = G.is_multigraph()
    plain = _CLASSES[multigraph][G.is_directed()]()
    plain.add_nodes_from(G)
    rows: Iterable[tuple[Any, Any]] = ((u, G[u]) for u in G)
    if "edges" in overridden:
        plain.add_edges_from(G.edges(keys=True, data=True) if multigraph else G.edges(data=True))
        return plain
    if overridden.isdisjoint(("adj", "__getitem__")):
        if "succ" in overridden:
            rows = G.succ.items()
        elif "adjacency" in overridden:
            rows = G.adjacency()
        elif names := overridden & {"neighbors", "successors"}:
            near = getattr(G, max(names))
            blank: dict[int, Any] = {0: {}} if multigraph else {}
            rows = ((u, {v: G.get_edge_data(u, v) or blank for v in near(u)}) for u in G)
    for u, row in rows:
        if multigraph:
            plain.add_edges_from((u, v, *edge) for v in row for edge in row[v].items())
        else:
            plain.add_edges_from((u, v, row[v]) for v in row)
    return plain


def _viewed(G: nx.Graph) -> Any:
    """The graph under a view. A subclass may use the attribute for something else."""
    base = getattr(G, "_graph", None)
    return base if isinstance(base, nx.Graph) and base is not G else None


def ends_agree(G: nx.Graph, weight: Hashable | None) -> bool:
    """Whether both ends of each undirected edge see it alike. In a view they need not: a filter
    may be one-sided, and opposite arcs that pass for one edge may differ in weight."""
    base, doubtful = G, False
    while not base.is_directed() and nx.is_frozen(base) and _viewed(base) is not None:
        doubtful |= getattr(base, "_EDGE_OK", nx.filters.no_filter) is not nx.filters.no_filter
        base = _viewed(base)
        doubtful |= base.is_directed() and weight is not None
    if not doubtful:
        return True
    rows = {u: dict(row.items()) for u, row in G._adj.items()}

    def seen(data: Any) -> Any:
        return len(data) if G.is_multigraph() else weight is None or data.get(weight, 1)

    return all(
        u in rows[v] and seen(data) == seen(rows[v][u])
        for u, row in rows.items()
        for v, data in row.items()
    )


def convert(G: nx.Graph, weight: Any) -> Snapshot:
    """A snapshot of ``G``, weighted by the edge attribute ``weight``."""
    if weight is not None and (
        callable(weight) or isinstance(weight, bool) or not isinstance(weight, Hashable)
        or hasattr(weight, "key_type")
    ):  # fmt: skip
        raise TypeError(
            f"weight must be the name of an edge attribute or None, not {type(weight).__name__}"
        )
    if overridden := redefines(G):
        G = _as_reported(G, overridden)
    # G.adjacency() gives the same dicts, at a cost that shows on small graphs.
    if not G.is_multigraph() and type(G._adj) is dict and (reader := Reader(G._adj)).plain:
        return _from_rows(G, reader, weight)
    return _from_edge_view(G, weight)


def _from_rows(G: nx.Graph, reader: Reader, weight: Any) -> Snapshot:
    """The fast way, for simple graphs: the adjacency dicts are the rows already."""
    nodes, starts, directed = reader.nodes, reader.starts, G.is_directed()
    check_size(len(nodes), reader.arcs)
    heads, weights = reader.read(weight)

    def describe(arc: int) -> str:
        tail = int(np.searchsorted(starts, arc, "right")) - 1
        return f"weight {weight!r} of edge {(nodes[tail], nodes[heads[arc]])!r}"

    if weights is not None:
        if np.isnan(weights).any():
            weights = [data.get(weight, 1) for row in G._adj.values() for data in row.values()]
        weights = as_weights(weights, describe)
    matrix = Matrix(starts, heads, weights, not directed)
    if not reader.loops:
        matrix.loops = _NO_LOOPS
    return Snapshot(matrix, nodes, directed)


class SmallRows:
    """As much of a matrix as the kernels read, and a dict whose keys name its vertices."""

    __slots__ = ("heads", "n", "names", "starts")

    def __init__(self, reader: Reader, names: dict[Any, Any]) -> None:
        self.n, self.names = len(names), names
        self.starts, self.heads = reader.starts, reader.read(None)[0]


def small_rows(G: Any, limit: int) -> SmallRows | None:
    """The rows of a plain ``nx.Graph`` with no loops, and at most so many nodes and arcs."""
    if type(G) is not nx.Graph or type(G._adj) is not dict or len(G._adj) > limit:
        return None
    reader = Reader(G._adj)
    if not reader.plain or len(G._adj) + reader.arcs > limit:
        return None
    rows = SmallRows(reader, G._adj)
    return None if reader.loops else rows


def _from_edge_view(G: nx.Graph, weight: Any) -> Snapshot:
    """The way for multigraphs and views. The rows of an undirected view can disagree with each
    other, for instance over opposite arcs with different weights, and ``G.edges`` decides."""
    nodes, multigraph, directed = list(G), G.is_multigraph(), G.is_directed()
    listed = [*iter(G.edges(keys=True, data=True) if multigraph else G.edges(data=True))]
    index = dict(zip(nodes, range(len(nodes)), strict=True))
    tails, heads = (np.array([index[edge[end]] for edge in listed], np.int32) for end in (0, 1))
    weights = None
    if weight is not None:
        values = [edge[-1].get(weight, 1) for edge in listed]
        weights = as_weights(values, lambda i: f"weight {weight!r} of edge {listed[i][:-1]!r}")
    matrix, edges = from_edges(len(nodes), tails, heads, weights, directed)
    if multigraph:
        edges = edges._replace(keys=[edge[2] for edge in listed])
    return Snapshot(matrix, nodes, directed, multigraph, edges)


def edge_names(graph: Snapshot) -> Iterable[tuple[Any, ...]]:
    """The edges as NetworkX names them: with their keys in a multigraph."""
    edges = graph.edges
    ends = edges[:2] if isinstance(graph.nodes, range) else map(graph.objects.take, edges[:2])
    columns: list[Iterable[Any]] = [end.tolist() for end in ends]
    if graph.multigraph and edges.keys is not None:
        columns.append(edges.keys.tolist() if isinstance(edges.keys, np.ndarray) else edges.keys)
    return zip(*columns, strict=True)


def restore(graph: Snapshot, weight: Hashable) -> nx.Graph:
    """A NetworkX graph with the snapshot's nodes and edges, and its weights under ``weight``."""
    G = _CLASSES[graph.multigraph][graph.directed]()
    G.add_nodes_from(graph.nodes)
    weights = graph.edges.weights
    data = repeat({}) if weights is None else ({weight: value} for value in weights.tolist())
    G.add_edges_from((*edge, d) for edge, d in zip(edge_names(graph), data, strict=False))
    return G
