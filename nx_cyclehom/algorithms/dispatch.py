"""Makes a function one of NetworkX's: reachable from its namespaces, and dispatchable."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import networkx as nx

F = TypeVar("F", bound=Callable[..., Any])

# The parameters that the functions share. A docstring names them in braces.
RUNNING = """n_jobs : int, optional
        The most threads to use. None and -1 stand for all cores that this process may use.
    progress : bool, default False
        Whether to show a tqdm bar."""
CLIENT = """client : dask.distributed.Client, optional
        A cluster on which to run the work."""
GRAPH = """G : graph
        A NetworkX or graph-tool graph or view, a square SciPy or NumPy array, or a `CSRGraph`."""
WEIGHT = """weight : hashable or edge property map, optional
        The edge attribute that holds the weights. An edge without it weighs 1, and so does
        every edge by default. A matrix or a `CSRGraph` carries its own weights."""
CYCLE_WEIGHT = """weight : hashable or edge property map, optional
        The edge attribute that holds the weights. A cycle then counts as the product of its
        weights, and each choice among parallel edges is a cycle of its own. The weights of a
        matrix are named ``"weight"``, and those of a `CSRGraph` as when it was made."""
SUMMED_WEIGHT = """weight : hashable or edge property map or None, default 'weight'
        The edge attribute that holds the weights. An edge without it weighs 1, and with None every
        edge does. By default a matrix or a `CSRGraph` brings its own."""
CHORDLESS = """chordless : bool, default False
        Whether to take only the cycles among whose nodes there is no other edge, as
        `networkx.chordless_cycles` defines them."""


def public(function: F) -> F:
    """Register ``function`` with NetworkX, and fill in the shared parts of its docstring."""
    name = function.__name__
    shared = {"{G}": GRAPH, "{weight}": WEIGHT, "{running}": RUNNING, "{client}": CLIENT}
    shared |= {"{cycle weight}": CYCLE_WEIGHT, "{chordless}": CHORDLESS}
    shared |= {"{summed weight}": SUMMED_WEIGHT}
    if function.__doc__:
        indented = "\n    Parameters" in function.__doc__  # Python 3.13 strips the indentation.
        for mark, text in shared.items():
            text = text if indented else text.replace("\n    ", "\n")
            function.__doc__ = function.__doc__.replace(mark, text)
    # The keyword ``backend`` is declared for type checkers. NetworkX takes it, and adds it itself.
    signature = inspect.signature(function)
    own = [parameter for parameter in signature.parameters.values() if parameter.name != "backend"]
    function.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
    nx.utils.backends._registered_algorithms.pop(name, None)  # It is there after a reload.
    # With no declared graphs NetworkX neither converts nor caches, so no copy can go stale.
    dispatched = nx._dispatchable(function, graphs=None)
    setattr(nx, name, dispatched)
    setattr(nx.algorithms, name, dispatched)
    return cast(F, dispatched)
