"""``CSRGraph``, and the door through which every kind of graph comes in."""

from collections.abc import Callable, Hashable
from itertools import islice
from typing import Any

import networkx as nx

from nx_cyclehom.graph import from_array, from_graph_tool, from_networkx
from nx_cyclehom.graph.snapshot import Snapshot
from nx_cyclehom.runtime.exact import Array

CONVERSIONS = {
    "igraph": "G.to_networkx(), or faster with G.get_adjacency_sparse()",
    "rustworkx": "nx.Graph(list(G.edge_list())), or nx.DiGraph for a digraph",
    "networkit": "networkit.nxadapter.nk2nx(G)",
    "torch_geometric": "torch_geometric.utils.to_scipy_sparse_matrix(G.edge_index)",
    "dgl": "dgl.to_networkx(G)",
    "graphblas": "graphblas.io.to_scipy_sparse(G)",
    "pandas": "nx.from_pandas_edgelist(G) or nx.from_pandas_adjacency(G)",
}


class CSRGraph:
    """A graph converted once, for many calls.

    It is an immutable snapshot: later changes to `G` do not reach it. It keeps the vertex
    orders that calls compute, so later calls are faster still. A pickle of it serves to move
    it between processes that run the same version, and not to store it.

    Parameters
    ----------
    G : NetworkX graph, graph-tool graph, square SciPy or NumPy array, or CSRGraph
    weight : hashable or edge property map, optional
        The edge attribute that holds the weights. A matrix carries its own.
    directed : bool, optional
        How to read a matrix. By default a symmetric matrix is undirected. Any other kind of
        graph knows its own direction, which `directed` must not contradict.

    Examples
    --------
    >>> graph = CSRGraph(nx.petersen_graph())
    >>> graph
    <CSRGraph: undirected, 10 nodes, 15 edges>
    >>> nx.cycle_homomorphism_count(graph, 5), nx.simple_cycle_count(graph, 5)
    (120, 12)
    """

    __networkx_backend__ = "cyclehom"
    __slots__ = ("_snapshot", "_weight")

    def __init__(self, G: Any, weight: Any = None, *, directed: bool | None = None) -> None:
        if directed is not None and not isinstance(directed, bool):
            raise TypeError(f"directed must be True, False or None, not {directed!r}")
        self._snapshot = snapshot(G, weight, directed)
        # The name under which NetworkX's own functions find the weights, if there are any.
        self._weight: Any = weight
        if isinstance(G, CSRGraph):
            self._weight = G._weight
        elif from_array.recognises(G) or from_graph_tool.is_property_map(weight):
            self._weight = "weight"

    def is_directed(self) -> bool:
        """Whether the edges have a direction."""
        return self._snapshot.directed

    def is_multigraph(self) -> bool:
        """Whether edges are told apart by keys. A graph-tool graph's are if some are parallel."""
        return self._snapshot.multigraph

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        """The usual state of slots, which pickle's oldest protocols do not read by themselves."""
        return None, {"_snapshot": self._snapshot, "_weight": self._weight}

    def __len__(self) -> int:
        return self._snapshot.matrix.n

    def __repr__(self) -> str:
        graph = self._snapshot
        kind = "directed" if graph.directed else "undirected"
        parts = [f"{kind} multigraph" if graph.multigraph else kind]
        for count, noun in ((len(self), "node"), (len(graph.edges.arcs), "edge")):
            parts.append(f"{count:,} {noun}{'s' * (count != 1)}")
        if graph.edges.weights is not None:
            parts.append("float weights" if graph.matrix.real else "integer weights")
        return f"<CSRGraph: {', '.join(parts)}>"


def _foreign(G: Any) -> str:
    """What ``G`` is, and for a graph of another library how to convert it."""
    packages = [kind.__module__.partition(".")[0] for kind in type(G).__mro__]
    if library := next((name for name in packages if name in CONVERSIONS), None):
        return f"{type(G).__name__} of {library}; convert it with {CONVERSIONS[library]}"
    if packages[0] in ("builtins", "__main__"):
        return type(G).__name__
    return f"{type(G).__name__} of {packages[0]}; pass its adjacency matrix or nx.Graph(its edges)"


def for_simple_cycles(G: Any, weight: Any) -> Snapshot:
    """Convert for a count in which a matrix's or a CSRGraph's own weights must be named."""
    if weight is None or not (isinstance(G, CSRGraph) or from_array.recognises(G)):
        return snapshot(G, weight)
    kind, name = ("CSRGraph", G._weight) if isinstance(G, CSRGraph) else ("matrix", "weight")
    if name is None:
        raise ValueError(f"weight={weight!r} names no weights: this CSRGraph was made without any")
    if not isinstance(weight, Hashable) or weight != name:
        raise ValueError(f"weight must be None or {name!r} for this {kind}, not {weight!r}")
    return snapshot(G)


def for_lightest_cycles(G: Any, weight: Any) -> Snapshot:
    """Convert for a call whose ``weight`` is ``"weight"`` by default. That stands for a matrix's or
    a CSRGraph's own weights, and need not be a property of a graph-tool graph."""
    if isinstance(weight, str) and weight == "weight":
        has_none = from_graph_tool.recognises(G) and weight not in G.edge_properties
        if has_none or isinstance(G, CSRGraph):
            return snapshot(G)
    return for_simple_cycles(G, weight)


def describe_weight(graph: Snapshot, weight: Any, is_wrong: Callable[[Array], Array]) -> str:
    """The first weight that ``is_wrong``, with its edge, for an error message."""
    weights = graph.edges.weights
    assert weights is not None
    first = int(is_wrong(weights).argmax())
    edge = next(islice(from_networkx.edge_names(graph), first, None))
    name = "weight" if from_graph_tool.is_property_map(weight) else f"weight {weight!r}"
    return f"{name} of edge {edge!r} is {weights[first]}"


def snapshot(G: Any, weight: Any = None, directed: bool | None = None) -> Snapshot:
    """Convert any kind of graph. Nothing is cached, so no copy can go stale."""
    if isinstance(G, nx.Graph):
        graph = from_networkx.convert(G, weight)
    elif from_graph_tool.recognises(G):
        graph = from_graph_tool.convert(G, weight)
    elif isinstance(G, CSRGraph) or from_array.recognises(G):
        if weight is not None:
            kind = "CSRGraph" if isinstance(G, CSRGraph) else "matrix"
            raise ValueError(f"weight must be None for a {kind}, which carries its own weights")
        graph = G._snapshot if isinstance(G, CSRGraph) else from_array.convert(G, directed)
    else:
        raise TypeError(
            "G must be a NetworkX or graph-tool graph, a square SciPy or NumPy array, or a "
            f"CSRGraph, not {_foreign(G)}"
        )
    if directed is not None and directed != graph.directed:
        kind = "directed" if graph.directed else "undirected"
        raise ValueError(f"directed={directed} contradicts G, which is {kind}; convert G first")
    return graph
