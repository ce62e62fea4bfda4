"""The ``networkx.backends`` entry point: NetworkX looks each name up in this module."""

import inspect
import sys
from collections.abc import Callable, Mapping, Sequence, Sized
from functools import cache, wraps
from typing import Any

import networkx as nx

import nx_cyclehom
from _nx_cyclehom import NEW_FUNCTIONS, SERVED_FUNCTIONS
from nx_cyclehom.backend import served
from nx_cyclehom.graph import from_networkx
from nx_cyclehom.graph.csr import CSRGraph

NAME = "cyclehom"
# Below this many edges NetworkX is done before a graph is converted and counted.
TINY_EDGES = 300
# Loading the kernels takes about half a second. Until a process has done so, a function waits
# for a graph with this many edges, on which NetworkX itself takes about as long.
FIRST_EDGES = {
    "triangles": 200_000,
    "core_number": 200_000,
    "girth": 200_000,
    "square_clustering": 10_000,
}
OTHER_FIRST_EDGES = 30_000
# NetworkX works only near the given nodes, and a conversion reads the whole graph.
FEW_NODES = 0.05


def convert_from_nx(G: nx.Graph, **_: Any) -> nx.Graph:
    """The graph itself, which each call converts afresh.

    NetworkX caches what this returns. A copy would go stale after a direct write to a weight or
    a change under a view, and one with weights would be handed to calls without.
    """
    return G


def convert_to_nx(result: Any, **_: Any) -> Any:
    """A ``CSRGraph`` as a NetworkX graph, for functions that fall back. Other results stay."""
    if isinstance(result, CSRGraph):
        return from_networkx.restore(result._snapshot, result._weight)
    return result


def _forget(G: Any) -> None:
    """Drop this backend's entry in NetworkX's cache, so that no later call warns of a hit."""
    entries = getattr(G, "__networkx_cache__", None)
    if entries and "backends" in entries:
        entries["backends"].pop(NAME, None)


def _serving(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def serve(G: Any, *args: Any, **kwargs: Any) -> Any:
        _forget(G)
        return function(G, *args, **kwargs)

    return serve


@cache
def _signature(name: str) -> inspect.Signature:
    return inspect.signature(getattr(served, name))


def _arguments(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> dict[str, Any]:
    return _signature(name).bind(*args, **kwargs).arguments


def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """True, or the reason why this backend does not cover the call."""
    if name not in SERVED_FUNCTIONS:
        return True
    try:
        given = _arguments(name, args, kwargs)
    except TypeError as error:
        return f"the arguments do not fit: {error}"
    G, weight = given["G"], given.get("weight")
    if not isinstance(G, nx.Graph | CSRGraph):
        return f"G is a {type(G).__name__}, and not a NetworkX graph or a CSRGraph"
    if name == "square_clustering" and G.is_directed():
        return "square_clustering is served for undirected graphs only"
    if isinstance(G, CSRGraph) and weight is not None and weight != G._weight:
        return f"this CSRGraph has no weights called {weight!r}; make it with that weight"
    return True


def should_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """True, or the reason why NetworkX does the call faster."""
    if name not in SERVED_FUNCTIONS:
        return True
    given = _arguments(name, args, kwargs)
    G, nodes = given["G"], given.get("nodes")
    if nodes is not None and (
        nodes in G or (isinstance(nodes, Sized) and len(nodes) < FEW_NODES * len(G))
    ):
        return "NetworkX is faster for a few nodes, since it need not read the whole graph"
    edges = sum(map(len, G._adj.values())) // (1 if G.is_directed() else 2)
    if edges < TINY_EDGES:
        return "NetworkX is faster on a tiny graph"
    loaded = "nx_cyclehom.kernels.ordering" in sys.modules
    if not loaded and edges < FIRST_EDGES.get(name, OTHER_FIRST_EDGES):
        return "NetworkX is done with this graph before the compiled kernels have loaded"
    return True


for _name in NEW_FUNCTIONS:
    globals()[_name] = getattr(nx_cyclehom, _name).orig_func
for _name in SERVED_FUNCTIONS:
    globals()[_name] = _serving(getattr(served, _name))
