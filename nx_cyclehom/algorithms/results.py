"""Puts counts into the form that suits the caller's kind of graph."""

from typing import Any

from nx_cyclehom.graph import from_array, from_graph_tool, from_networkx
from nx_cyclehom.graph.snapshot import Snapshot
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array


def by_node(G: Any, graph: Snapshot, values: Array, vertices: Array | None = None) -> Any:
    """A dict, a vertex property map or an array, with a value for each of ``vertices`` or all."""
    nodes = graph.nodes
    if vertices is not None:
        nodes = [nodes[vertex] for vertex in vertices.tolist()]
    elif from_graph_tool.recognises(G):
        return from_graph_tool.vertex_map(G, graph, values)
    elif from_array.recognises(G):
        return exact.narrowed(values) if values.dtype == object else values.copy()
    return dict(zip(nodes, values.tolist(), strict=True))


def by_edge(G: Any, graph: Snapshot, values: Array) -> Any:
    """A dict or an edge property map, with a value for each edge."""
    if from_graph_tool.recognises(G):
        return from_graph_tool.edge_map(G, graph, values)
    return dict(zip(from_networkx.edge_names(graph), values.tolist(), strict=True))
