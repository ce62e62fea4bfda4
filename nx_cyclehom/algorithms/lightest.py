"""The cycles whose weights add up to the least."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from nx_cyclehom.algorithms import arguments, results
from nx_cyclehom.algorithms.arguments import Integer
from nx_cyclehom.algorithms.dispatch import public
from nx_cyclehom.engines.cycles import lightest
from nx_cyclehom.graph import csr
from nx_cyclehom.runtime.runner import Runner


def _lightest(
    G: Any, lengths: Sequence[int] | None, count: int, weight: Any, source: Any, runner: Runner
) -> list[list[Any]]:
    graph = csr.for_lightest_cycles(G, weight)
    start = None if source is None else arguments.vertex(graph, source, "source")
    weights = lightest.weights_of(graph, weight is not None)
    if lengths is None and weights.min(initial=0) < 0:
        raise ValueError(
            f"{csr.describe_weight(graph, weight, lambda w: w < 0)}; with a negative weight the "
            "lightest cycle of any length is NP-hard to find, so give k, such as k=range(3, 9)"
        )
    found = lightest.cycles(graph, weights, lengths, count, start, runner)
    return [[graph.nodes[vertex] for vertex in cycle] for cycle in found]


@public
def lightest_cycle(
    G: Any,
    k: Integer | Iterable[Integer] | None = None,
    *,
    weight: Any = "weight",
    source: Hashable | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
    backend: str | None = None,
) -> list[Any]:
    """Find a cycle of distinct nodes whose weights add up to the least.

    The cycles are those of `simple_cycle_count`: a loop has length 1, and two opposite arcs or
    parallel undirected edges have length 2. One undirected edge, there and back, is no cycle. A
    cycle takes the lightest of parallel edges. Whole weights are compared exactly, and floats up to
    the rounding of their sums. The same graph, with its nodes and edges in the same order, gives
    the same cycle for every run and `n_jobs`.

    Parameters
    ----------
    {G}
    k : int or iterable of int, optional
        The lengths that the cycle may have. By default it may have any, and no weight may be
        negative. For fixed lengths the time is polynomial, and a long one is NP-hard.
    {summed weight}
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
    ValueError
        If a weight is negative and `k` is not given.

    See Also
    --------
    lightest_cycles : the next lightest too
    shortest_cycle : the fewest nodes

    Examples
    --------
    >>> G = nx.DiGraph()
    >>> G.add_weighted_edges_from([("a", "b", 1), ("b", "a", 9), ("b", "c", 2), ("c", "a", 3)])
    >>> nx.lightest_cycle(G, source="a")
    ['a', 'b', 'c']
    >>> G["b"]["a"]["weight"] = -5
    >>> nx.lightest_cycle(G, range(2, 9), source="a")
    ['a', 'b']
    """
    lengths = None if k is None else arguments.ascending(k)
    with arguments.runner("lightest cycle", n_jobs, progress) as runner:
        found = _lightest(G, lengths, 1, weight, source, runner)
    if not found:
        raise results.no_cycle(k, lengths, source)
    return found[0]


@public
def lightest_cycles(
    G: Any,
    k: Integer | Iterable[Integer],
    count: Integer,
    *,
    weight: Any = "weight",
    source: Hashable | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
    backend: str | None = None,
) -> list[list[Any]]:
    """Find the `count` cycles of `k` distinct nodes whose weights add up to the least.

    The cycles and their weights are those of `lightest_cycle`, and weights may be negative. Each
    cycle comes once, however many parallel edges it could take.

    Parameters
    ----------
    {G}
    k : int or iterable of int
        The lengths that the cycles may have.
    count : int
        How many cycles to find.
    {summed weight}
    source : node, optional
        A node that the cycles must pass through. Each list then starts with it.
    {running}

    Returns
    -------
    list of lists
        The cycles, lightest first, each with its nodes in order. If there are fewer than `count`,
        it has them all.

    Raises
    ------
    NodeNotFound
        If `source` is not in `G`.

    Examples
    --------
    >>> G = nx.complete_graph(4)
    >>> nx.set_edge_attributes(G, {(0, 1): -3, (1, 2): 2, (1, 3): 5, (2, 3): 7}, "weight")
    >>> nx.lightest_cycles(G, [3, 4], 3, source=0)
    [[0, 1, 2], [0, 1, 3], [0, 1, 2, 3]]
    """
    lengths, number = arguments.ascending(k), arguments.integer(count, "count")
    if number < 0:
        raise ValueError(f"count must be at least 0, not {number}")
    with arguments.runner("lightest cycles", n_jobs, progress) as runner:
        return _lightest(G, lengths if number else [], number, weight, source, runner)
