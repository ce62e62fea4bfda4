"""Whether a graph has a simple cycle of a given length, where one is, and a shortest one."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import Any, overload

import networkx as nx
import numpy as np

from nx_cyclehom.algorithms import arguments, results
from nx_cyclehom.algorithms.arguments import Integer
from nx_cyclehom.algorithms.dispatch import public
from nx_cyclehom.engines.cycles import color_coding
from nx_cyclehom.engines.cycles.any_length import Cycles
from nx_cyclehom.graph.csr import snapshot
from nx_cyclehom.runtime.runner import Runner

METHODS = ("auto", "deterministic", "color_coding")


def _through(G: Any, source: Hashable | None, runner: Runner) -> Cycles:
    graph = snapshot(G)
    roots = None if source is None else np.array([arguments.vertex(graph, source, "source")])
    return Cycles(graph, runner, roots=roots)


def _witness(
    cycles: Cycles, cycle: Sequence[int] | None, source: Any, k: Any = None, lengths: Any = None
) -> list[Any]:
    if cycle is None:
        raise results.no_cycle(k, lengths, source)
    return [cycles.graph.nodes[vertex] for vertex in cycle]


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


def _by_colours(cycles: Cycles, lengths: Sequence[int], risk: float, random: Any) -> list[bool]:
    """Whether each length is found by colour coding. A hopeless one is refused before any work."""
    graph, runner, found = cycles.graph, cycles.runner, []
    possible = (k for k in lengths if 2 < k <= graph.matrix.n)
    trials = {k: color_coding.trials(k, graph.directed, risk) for k in possible}
    for k in runner.each(lengths):
        if k in trials:
            colours = np.random.default_rng([random.randrange(2**31) for _ in range(4)])
            found.append(color_coding.detect(cycles.area.matrix, k, trials[k], colours, runner))
        else:
            found.append(any(cycles.find_each([k], True)))
    return found


@overload
def degenerate_cycle_detect(
    G: Any,
    k: Integer,
    *,
    method: str = "auto",
    seed: Any = None,
    failure_probability: float = 1e-9,
    n_jobs: int | None = None,
    progress: bool = False,
    backend: str | None = None,
) -> bool: ...
@overload
def degenerate_cycle_detect(
    G: Any,
    k: Iterable[Integer],
    *,
    method: str = "auto",
    seed: Any = None,
    failure_probability: float = 1e-9,
    n_jobs: int | None = None,
    progress: bool = False,
    backend: str | None = None,
) -> dict[int, bool]: ...
@public
def degenerate_cycle_detect(
    G: Any,
    k: Integer | Iterable[Integer],
    *,
    method: str = "auto",
    seed: Any = None,
    failure_probability: float = 1e-9,
    n_jobs: int | None = None,
    progress: bool = False,
    backend: str | None = None,
) -> Any:
    """Whether `G` has a cycle of exactly `k` distinct nodes. "Degenerate" describes the graph.

    The cycle is an ordinary simple one, as in `simple_cycle_count`. Graphs of low degeneracy
    are the fastest case, and every graph gets the right answer. For a fixed `k` the time is
    polynomial. For a long `k` the problem is NP-hard, so a call may run until it is interrupted.

    Parameters
    ----------
    {G}
    k : int or iterable of int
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
    bool or dict
        For several lengths, ``{k: bool}``.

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
    lengths, method = arguments.Lengths(k, limit=None), arguments.choice(method, "method", METHODS)
    risk: Any = failure_probability
    if isinstance(risk, bool) or not isinstance(risk, Real):
        raise TypeError(f"failure_probability must be a number, not {risk!r}")
    if math.isnan(risk) or not 0 < float(risk) < 1:
        raise ValueError(f"failure_probability must lie strictly between 0 and 1, not {risk}")
    random: Any = None if seed is None and method != "color_coding" else _random(seed)
    with arguments.runner("cycle detection", n_jobs, progress) as runner:
        cycles = _through(G, None, runner)
        if method == "color_coding":
            found = _by_colours(cycles, lengths.ascending, float(risk), random)
        else:
            found = [cycle is not None for cycle in cycles.find_each(lengths.ascending, True)]
    return lengths.answer(found)


@public
def find_cycle_of_length(
    G: Any,
    k: Integer | Iterable[Integer],
    *,
    source: Hashable | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
    backend: str | None = None,
) -> list[Any]:
    """Find a cycle of exactly `k` distinct nodes.

    The method and its cost are those of `degenerate_cycle_detect`. The same graph, with its
    nodes in the same order, gives the same cycle on every run.

    Parameters
    ----------
    {G}
    k : int or iterable of int
        The length. Of several, the cycle has the least that occurs, in whatever order they come.
        For a longest cycle, ask for one length at a time from ``len(G)`` down.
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
    lengths = arguments.ascending(k)
    with arguments.runner("cycle search", n_jobs, progress) as runner:
        cycles = _through(G, source, runner)
        possible = lengths[: bisect_right(lengths, cycles.graph.matrix.n)]
        if len(possible) > 1:  # No length need be tried that is below the shortest.
            least = len(cycles.shortest() or ()) or math.inf
            possible = possible[bisect_left(possible, least) :]
        cycle = next(filter(None, cycles.find_each(possible, False)), None)
    return _witness(cycles, cycle, source, k, lengths)


@public
def shortest_cycle(
    G: Any,
    *,
    source: Hashable | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
    backend: str | None = None,
) -> list[Any]:
    """Find a cycle with the fewest nodes, by breadth-first search.

    The cycles are those of `simple_cycle_count`, so a loop has length 1, and two opposite arcs or
    parallel undirected edges have length 2. Weights play no part. The same graph, with its nodes
    and edges in the same order, gives the same cycle on every run.

    Parameters
    ----------
    {G}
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
    >>> len(nx.shortest_cycle(G)), nx.shortest_cycle(G, source="d")
    (3, ['d', 'a', 'b', 'c'])
    """
    with arguments.runner("shortest cycle", n_jobs, progress) as runner:
        cycles = _through(G, source, runner)
        return _witness(cycles, cycles.shortest(), source)
