"""Puts counts into the form that suits the caller's kind of graph."""

from collections.abc import Iterable
from typing import Any

from nx_cyclehom.graph import from_array, from_graph_tool, from_networkx
from nx_cyclehom.graph.snapshot import Snapshot
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array


def by_node(G: Any, graph: Snapshot, rows: Iterable[Array], vertices: Array | None) -> list[Any]:
    """Each row of values, for ``vertices`` or for all, as a dict, a property map or an array."""
    nodes = graph.nodes
    if vertices is not None:
        nodes = [nodes[vertex] for vertex in vertices.tolist()]
    elif from_graph_tool.recognises(G):
        return [from_graph_tool.vertex_map(G, graph, row) for row in rows]
    elif from_array.recognises(G):
        return [exact.narrowed(row) if row.dtype == object else row.copy() for row in rows]
    return [dict(zip(nodes, row.tolist(), strict=False)) for row in rows]


def by_edge(G: Any, graph: Snapshot, rows: Iterable[Array]) -> list[Any]:
    """Each row of values, one for each edge, as a dict or a property map."""
    if from_graph_tool.recognises(G):
        return [from_graph_tool.edge_map(G, graph, row) for row in rows]
    results: list[Any] = []
    for row in rows:  # Later dicts share the first one's keys.
        names = results[0] if results else from_networkx.edge_names(graph)
        results.append(dict(zip(names, row.tolist(), strict=True)))
    return results
