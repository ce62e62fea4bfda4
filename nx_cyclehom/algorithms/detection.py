"""Whether a graph has a simple cycle of a given length, and where."""

import math
from collections.abc import Hashable
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np

from nx_cyclehom.algorithms import arguments
from nx_cyclehom.algorithms.dispatch import public
from nx_cyclehom.engines.cycles import color_coding, detection
from nx_cyclehom.graph.csr import snapshot
from nx_cyclehom.graph.snapshot import Snapshot

METHODS = ("auto", "deterministic", "color_coding")


def _short_cycle(graph: Snapshot, k: int, source: int | None) -> list[int] | None:
    """A cycle of one or two vertices."""
    first, last = graph.short_cycles(k)
    found = (
        np.arange(len(first))
        if source is None
        else np.flatnonzero((first == source) | (last == source))
    )
    if not len(found):
        return None
    cycle = [first[found[0]], last[found[0]]][:k]
    return cycle[::-1] if cycle[-1] == source else cycle


def _random(seed: Any) -> Any:
    """NetworkX's reading of ``seed``. None stands for the global state of ``random``."""
    if isinstance(seed, np.integer):
        seed = int(seed)
    try:
        return nx.utils.create_py_random_state(seed)
    except ValueError:
        raise TypeError(
            f"seed must be an integer, a random number generator or None, not {seed!r}"
        ) from None


@public
def degenerate_cycle_detect(
    G: Any,
    k: int,
    *,
    method: str = "auto",
    seed: Any = None,
    failure_probability: float = 1e-9,
    n_jobs: int | None = None,
    progress: bool = False,
) -> bool:
    """Whether `G` has a cycle of exactly `k` distinct nodes. "Degenerate" describes the graph.

    The cycle is an ordinary simple one, as in `simple_cycle_count`. Graphs of low degeneracy
    are the fastest case, and every graph gets the right answer. For a fixed `k` the time is
    polynomial. For a long `k` the problem is NP-hard, so a call may run until it is interrupted.

    Parameters
    ----------
    {G}
    k : int
        The length.
    method : {'auto', 'deterministic', 'color_coding'}
        'auto' is 'deterministic', which is never wrong. 'color_coding' is the paper's
        randomised algorithm, which needs about ``k^k`` trials.
    seed : int, random number generator or None
        The source of the colours, as elsewhere in NetworkX.
    failure_probability : float, default 1e-9
        The most that colour coding may risk a wrong False. Its True is always right.
    {running}

    Returns
    -------
    bool

    Raises
    ------
    ValueError
        If colour coding would need more than 10^8 trials.

    See Also
    --------
    find_cycle_of_length : the cycle itself

    Examples
    --------
    >>> G = nx.complete_bipartite_graph(3, 100)
    >>> nx.degenerate_cycle_detect(G, 6), nx.degenerate_cycle_detect(G, 8)
    (True, False)
    """
    k, method = arguments.positive(k, "k"), arguments.choice(method, "method", METHODS)
    risk: Any = failure_probability
    if isinstance(risk, bool) or not isinstance(risk, Real):
        raise TypeError(f"failure_probability must be a number, not {risk!r}")
    if math.isnan(risk) or not 0 < float(risk) < 1:
        raise ValueError(f"failure_probability must lie strictly between 0 and 1, not {risk}")
    random = None if seed is None and method != "color_coding" else _random(seed)
    with arguments.runner("cycle detection", n_jobs, progress) as runner:
        graph = snapshot(G)
        if k <= 2:
            return _short_cycle(graph, k, None) is not None
        if k > graph.matrix.n:
            return False
        if method != "color_coding" or random is None:
            return detection.find(graph.matrix.simple, k, runner, any_will_do=True) is not None
        trials = color_coding.trials(k, graph.directed, float(risk))
        colours = np.random.default_rng([random.randrange(2**31) for _ in range(4)])
        return color_coding.detect(graph.matrix.simple, k, trials, colours, runner)


@public
def find_cycle_of_length(
    G: Any,
    k: int,
    *,
    source: Hashable | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> list[Any]:
    """Find a cycle of exactly `k` distinct nodes.

    The method and its cost are those of `degenerate_cycle_detect`. The same graph, with its
    nodes in the same order, gives the same cycle on every run.

    Parameters
    ----------
    {G}
    k : int
        The length.
    source : node, optional
        A node that the cycle must pass through. The list then starts with it.
    {running}

    Returns
    -------
    list
        The nodes in order. An edge leads from each to the next, and from the last to the first.

    Raises
    ------
    NetworkXNoCycle
        If there is no such cycle.
    NodeNotFound
        If `source` is not in `G`.

    Examples
    --------
    >>> G = nx.DiGraph(["ab", "bc", "ca", "cd", "da"])
    >>> nx.find_cycle_of_length(G, 4, source="b")
    ['b', 'c', 'd', 'a']
    """
    k = arguments.positive(k, "k")
    with arguments.runner("cycle search", n_jobs, progress) as runner:
        graph = snapshot(G)
        start = None if source is None else arguments.vertex(graph, source, "source")
        cycle: Any = (
            _short_cycle(graph, k, start)
            if k <= 2
            else detection.find(graph.matrix.simple, k, runner, start)
        )
    if cycle is None:
        through = "" if source is None else f" through {source!r}"
        raise nx.NetworkXNoCycle(f"G has no cycle of length {k}{through}")
    return [graph.nodes[int(vertex)] for vertex in cycle]
