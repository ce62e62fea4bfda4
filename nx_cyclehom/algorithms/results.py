"""Puts results into the form that suits the caller's kind of graph."""

import reprlib
from collections.abc import Iterable, Sequence
from typing import Any

import networkx as nx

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


def no_cycle(k: Any, lengths: Sequence[int] | None, source: Any) -> nx.NetworkXNoCycle:
    """The error for a cycle that is not there. It shows the ``lengths`` as the caller gave them in
    ``k``, unless that was an iterator, which is spent."""
    if lengths is None:
        kind = ""
    elif isinstance(k, range | list | tuple):
        kind = f" of length in {repr(k) if isinstance(k, range) else reprlib.repr(k)}"
    else:
        kind = f" of length {lengths[0] if len(lengths) == 1 else f'in {reprlib.repr(lengths)}'}"
    through = "" if source is None else f" through {source!r}"
    return nx.NetworkXNoCycle(f"G has no cycle{kind}{through}")
