"""Converts NetworkX graphs and their views. It reads the graph and caches nothing on it."""

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from itertools import chain, repeat
from typing import Any

import networkx as nx
import numpy as np

from nx_cyclehom.graph.matrix import Matrix, check_size, offsets
from nx_cyclehom.graph.snapshot import Snapshot, from_edges
from nx_cyclehom.graph.weights import as_weights
from nx_cyclehom.runtime.exact import Array

# From this many arcs on, an array from integer labels to vertices beats a dict.
TABLE_ARCS = 2000


def convert(G: nx.Graph, weight: Any) -> Snapshot:
    """A snapshot of ``G``, weighted by the edge attribute ``weight``."""
    if weight is not None and (
        callable(weight) or isinstance(weight, bool) or not isinstance(weight, Hashable)
        or hasattr(weight, "key_type")
    ):  # fmt: skip
        raise TypeError(
            f"weight must be the name of an edge attribute or None, not {type(weight).__name__}"
        )
    if not G.is_multigraph():
        # G.adjacency() gives the same, at a cost that shows on small graphs.
        rows = list(G._adj.values())
        if set(map(type, rows)) <= {dict}:
            return _from_rows(list(G._adj), rows, weight, G.is_directed())
    return _from_edge_view(G, weight)


def _number(nodes: list[Any], labels: Callable[[], Iterable[Hashable]], count: int) -> Array:
    """The vertex of each of ``count`` labels."""
    n = len(nodes)
    if set(map(type, nodes)) == {int}:
        with suppress(TypeError):  # A label need only equal its node, as 2+0j does.
            if nodes == list(range(n)):
                return np.fromiter(labels(), np.int32, count)
            if count >= TABLE_ARCS and min(nodes) >= 0 and max(nodes) < count + n:
                table = np.empty(count + n, np.int32)
                table[np.fromiter(nodes, np.intp, n)] = np.arange(n, dtype=np.int32)
                return table.take(np.fromiter(labels(), np.intp, count))
    index = dict(zip(nodes, range(n), strict=True))
    return np.fromiter(map(index.__getitem__, labels()), np.int32, count)


def _from_rows(
    nodes: list[Hashable], rows: list[dict[Hashable, Any]], weight: Any, directed: bool
) -> Snapshot:
    """The fast way, for simple graphs: the adjacency dicts are the rows already."""
    sizes = list(map(len, rows))
    arcs = sum(sizes)
    check_size(len(nodes), arcs)
    starts = offsets(np.array(sizes, np.int32))
    heads = _number(nodes, lambda: chain.from_iterable(rows), arcs)

    def describe(arc: int) -> str:
        tail = int(np.searchsorted(starts, arc, "right")) - 1
        return f"weight {weight!r} of edge {(nodes[tail], nodes[heads[arc]])!r}"

    weights = None
    if weight is not None:
        values = [data.get(weight, 1) for row in rows for data in row.values()]
        weights = as_weights(values, describe)
    return Snapshot(Matrix(starts, heads, weights, not directed), nodes, directed)


def _from_edge_view(G: nx.Graph, weight: Any) -> Snapshot:
    """The way for multigraphs and views. The rows of an undirected view can disagree with each
    other, for instance over opposite arcs with different weights, and ``G.edges`` decides."""
    nodes, multigraph, directed = list(G), G.is_multigraph(), G.is_directed()
    listed = [*iter(G.edges(keys=True, data=True) if multigraph else G.edges(data=True))]
    ends = _number(nodes, lambda: (end for edge in listed for end in edge[:2]), 2 * len(listed))
    tails, heads = ends.reshape(-1, 2).T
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
    edges, name = graph.edges, graph.nodes.__getitem__
    columns: list[Iterable[Any]] = [map(name, end.tolist()) for end in (edges.tails, edges.heads)]
    if graph.multigraph and edges.keys is not None:
        columns.append(edges.keys.tolist() if isinstance(edges.keys, np.ndarray) else edges.keys)
    return zip(*columns, strict=True)


def restore(graph: Snapshot, weight: Hashable) -> nx.Graph:
    """A NetworkX graph with the snapshot's nodes and edges, and its weights under ``weight``."""
    kinds = ((nx.Graph, nx.DiGraph), (nx.MultiGraph, nx.MultiDiGraph))
    G = kinds[graph.multigraph][graph.directed]()
    G.add_nodes_from(graph.nodes)
    weights = graph.edges.weights
    data = repeat({}) if weights is None else ({weight: value} for value in weights.tolist())
    G.add_edges_from((*edge, d) for edge, d in zip(edge_names(graph), data, strict=False))
    return G
