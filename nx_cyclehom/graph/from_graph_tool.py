"""Converts graph-tool graphs and their views, and makes property maps for the results.

graph-tool is never imported here: whoever holds one of its graphs has imported it already.
"""

import sys
from typing import Any

import numpy as np

from nx_cyclehom.graph.snapshot import Snapshot, from_edges
from nx_cyclehom.graph.weights import as_weights
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array

_VALUE_TYPES = {"i": "int64_t", "f": "double", "O": "python::object"}


def recognises(G: Any) -> bool:
    """Whether ``G`` is a graph-tool ``Graph`` or ``GraphView``."""
    return isinstance(G, getattr(sys.modules.get("graph_tool"), "Graph", ()))


def convert(g: Any, weight: Any) -> Snapshot:
    """A snapshot of ``g``. Filters and removals leave gaps among vertex and edge indices."""
    vertices = np.asarray(g.get_vertices(), np.int64)
    tails, heads, keys = np.asarray(g.get_edges([g.edge_index]), np.int64).reshape(-1, 3).T
    n, weights = len(vertices), None
    if weight is not None:
        name = f"weight {weight!r}" if isinstance(weight, str) else "weight"
        values = edge_values(g, weight, keys, "weight")
        weights = as_weights(values, lambda i: f"{name} of edge ({tails[i]}, {heads[i]})")
    nodes: Any = range(n)
    if not np.array_equal(vertices, np.arange(n)):
        number = np.empty(vertices.max() + 1, np.int32)
        number[vertices] = np.arange(n)
        nodes, tails, heads = vertices.tolist(), number[tails], number[heads]
    matrix, edges = from_edges(n, tails, heads, weights, g.is_directed())
    multigraph = bool(np.bincount(edges.arcs).max(initial=0) > 1)
    return Snapshot(matrix, nodes, g.is_directed(), multigraph, edges._replace(keys=keys))


def is_property_map(value: Any) -> bool:
    """Whether ``value`` is one of graph-tool's property maps."""
    return isinstance(value, getattr(sys.modules.get("graph_tool"), "PropertyMap", ()))


def is_mask(value: Any) -> bool:
    """Whether ``value`` is a Boolean property map or its array, which holds bytes."""
    owner = value if is_property_map(value) else getattr(value, "prop_map", None)
    return owner is not None and owner.value_type() == "bool"


def edge_values(g: Any, source: Any, keys: Any, argument: str) -> Any:
    """The values at the edge indices ``keys`` of a property map, given itself or by name."""
    if isinstance(source, str):
        if source not in g.edge_properties:
            raise ValueError(
                f"{argument}={source!r} is not an edge property of the graph, which has "
                f"{sorted(g.edge_properties.keys())}"
            )
        source = g.edge_properties[source]
    if not is_property_map(source) or source.key_type() != "e":
        raise TypeError(
            f"{argument} must be an edge property map or the name of one, not "
            f"{type(source).__name__}"
        )
    owner = source.get_graph()
    if owner is not None and owner.base is not g.base:
        raise ValueError(f"{argument} is a property map of another graph")
    if (array := source.get_array()) is not None:
        return np.asarray(array)[keys]
    by_index = {g.edge_index[edge]: source[edge] for edge in g.edges()}
    return [by_index[key] for key in keys.tolist()]


def vertex_map(g: Any, graph: Snapshot, values: Array) -> Any:
    """One value for each vertex of the snapshot, as a property map of ``g``."""
    result, values = _new_map(g, "v", values)
    if values.dtype != object:
        result.get_array()[np.asarray(graph.nodes, np.intp)] = values
        return result
    for node, value in zip(graph.nodes, values, strict=True):
        result[g.vertex(node)] = value
    return result


def edge_map(g: Any, graph: Snapshot, values: Array) -> Any:
    """One value for each edge of the snapshot, as a property map of ``g``."""
    (result, values), keys = _new_map(g, "e", values), np.asarray(graph.edges.keys)
    if values.dtype != object:
        result.get_array()[keys] = values
        return result
    by_index = dict(zip(keys.tolist(), values, strict=True))
    for edge in g.edges():
        result[edge] = by_index[g.edge_index[edge]]
    return result


def _new_map(g: Any, key_type: str, values: Array) -> tuple[Any, Array]:
    values = exact.narrowed(values) if values.dtype == object else values
    return g.new_property(key_type, _VALUE_TYPES[values.dtype.kind]), values


def edge_name(g: Any, graph: Snapshot, edge: Any) -> Any:
    """One of graph-tool's ``Edge`` objects as the snapshot names it. Anything else stays."""
    if not hasattr(edge, "source"):
        return edge
    ends = int(edge.source()), int(edge.target())
    return (*ends, int(g.edge_index[edge])) if graph.multigraph else ends
