"""The ``networkx.backends`` entry point: NetworkX looks each name up in this module."""

import inspect
import logging
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache, wraps
from typing import Any

import networkx as nx
import numpy as np

import nx_cyclehom
from _nx_cyclehom import NEW_FUNCTIONS, SERVED_FUNCTIONS
from nx_cyclehom.backend import costs, served
from nx_cyclehom.graph import from_networkx
from nx_cyclehom.graph.csr import CSRGraph

log = logging.getLogger("nx_cyclehom")

NAME = "cyclehom"
# A served function may take these beside NetworkX's own.
OWN_KEYWORDS = ("n_jobs", "progress")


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


def _check_reading(G: Any, weight: Any) -> None:
    """Raise NotImplementedError for a graph that NetworkX's functions need not read as we do."""
    if isinstance(G, nx.Graph):
        if overridden := from_networkx.redefines(G):
            raise NotImplementedError(f"{type(G).__name__} has its own {min(overridden)}")
        if not isinstance(weight, Hashable) or not from_networkx.ends_agree(G, weight):
            raise NotImplementedError("the two ends of an edge may see it differently")


def _serving(name: str) -> Callable[..., Any]:
    """A served function that hands NetworkX what only NetworkX can answer. Declining would do
    the same under the priority list, and be an error where this backend is asked for by name."""
    function = getattr(served, name)

    @wraps(function)
    def serve(G: Any, *args: Any, **kwargs: Any) -> Any:
        _forget(G)
        try:
            _check_reading(G, _arguments(name, (G, *args), kwargs).get("weight"))
            return function(G, *args, **kwargs)
        except NotImplementedError as reason:
            log.debug("%s is left to NetworkX: %s", name, reason)
        theirs = {key: value for key, value in kwargs.items() if key not in OWN_KEYWORDS}
        return getattr(nx, name)(convert_to_nx(G), *args, **theirs, backend="networkx")

    return serve


@cache
def _names(name: str) -> dict[str, None]:
    return dict.fromkeys(inspect.signature(getattr(served, name)).parameters)


def _arguments(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments by name. Binding them takes as long as a small call, so only misfits are."""
    names = _names(name)
    given = dict(zip(names, args, strict=False), **kwargs)
    if len(given) < len(args) + len(kwargs) or "G" not in given or not given.keys() <= names.keys():
        inspect.signature(getattr(served, name)).bind(*args, **kwargs)
    return given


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
    if not isinstance(given.get("length_bound"), int | np.integer | None):
        return "length_bound is not an integer"
    if isinstance(G, CSRGraph) and weight is not None and weight != G._weight:
        return f"this CSRGraph has no weights called {weight!r}; make it with that weight"
    return True


def should_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """True, or the reason why NetworkX does the call faster."""
    return name not in SERVED_FUNCTIONS or costs.verdict(name, _arguments(name, args, kwargs))


for _name in NEW_FUNCTIONS:
    globals()[_name] = getattr(nx_cyclehom, _name).orig_func
for _name in SERVED_FUNCTIONS:
    globals()[_name] = _serving(_name)
