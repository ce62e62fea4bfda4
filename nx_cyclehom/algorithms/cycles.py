"""Counts of simple cycles: in total, for each node, and across given sets of nodes."""

from collections.abc import Hashable, Iterable
from itertools import islice
from typing import Any

import numpy as np

from nx_cyclehom.algorithms import arguments, results
from nx_cyclehom.algorithms.dispatch import public
from nx_cyclehom.engines.cycles import counting, transversals
from nx_cyclehom.graph.csr import snapshot
from nx_cyclehom.graph.snapshot import Snapshot
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner


def _shares(lengths: arguments.Lengths) -> list[float]:
    """Each length's rough share of the work."""
    return [2.0 ** max(k - lengths.ascending[-1], -20) for k in lengths.ascending]


@public
def simple_cycle_count(
    G: Any,
    k: int | Iterable[int],
    *,
    n_jobs: int | None = None,
    progress: bool = False,
    client: Any = None,
) -> Any:
    """Count the cycles of exactly `k` distinct nodes, without listing them.

    These are the cycles that `networkx.simple_cycles` yields, so parallel edges do not multiply
    them and weights play no part. A loop has length 1. A pair of opposite arcs has length 2, and
    so have parallel edges in an undirected multigraph.

    Parameters
    ----------
    {G}
    k : int or iterable of int
        The length. Up to 7, the time does not depend on how many cycles there are. Beyond 10
        each cycle is visited, which suits graphs of low degree only.
    {running}
    {client}

    Returns
    -------
    int or dict
        For several lengths, ``{k: count}``.

    Examples
    --------
    >>> nx.simple_cycle_count(nx.petersen_graph(), range(5, 9))
    {5: 12, 6: 10, 7: 0, 8: 15}
    """
    lengths = arguments.Lengths(k, limit=None)
    with arguments.runner("simple cycles", n_jobs, progress, client) as runner:
        graph = snapshot(G)
        return lengths.answer(
            [
                int(counting.count(graph.matrix.simple, length, False, runner)[0])
                if length > 2
                else len(graph.short_cycles(length)[0])
                for length in runner.each(lengths.ascending, _shares(lengths))
            ]
        )


def _through(graph: Snapshot, k: int, vertices: Array | None, runner: Runner) -> Array:
    if k <= 2:
        counts = np.bincount(np.concatenate(graph.short_cycles(k)[:k]), minlength=graph.matrix.n)
        return counts if vertices is None else counts[vertices]
    if vertices is None:
        return counting.count(graph.matrix.simple, k, True, runner)
    return counting.count_at(graph.matrix.simple, k, vertices, runner)


@public
def node_simple_cycle_counts(
    G: Any,
    k: int | Iterable[int],
    *,
    nodes: Iterable[Hashable] | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
    client: Any = None,
) -> Any:
    """Count the cycles of exactly `k` distinct nodes through each node.

    The cycles are those of `simple_cycle_count`, and the counts sum to `k` times that.

    Parameters
    ----------
    {G}
    k : int or iterable of int
        The length, with the same reach as in `simple_cycle_count`.
    nodes : iterable of nodes, optional
        Count for these only, in the part of the graph within ``k // 2`` steps of them.
    {running}
    {client}

    Returns
    -------
    dict, vertex property map or array
        ``{node: count}``. Without `nodes`, a graph-tool graph gets a property map and a matrix
        an array. For several lengths, ``{k: result}``.

    Examples
    --------
    >>> nx.node_simple_cycle_counts(nx.house_graph(), 4)
    {0: 1, 1: 1, 2: 1, 3: 1, 4: 0}
    """
    lengths = arguments.Lengths(k, limit=None)
    with arguments.runner("simple cycles by node", n_jobs, progress, client) as runner:
        graph = snapshot(G)
        vertices = arguments.selection(graph, nodes)
        counts = [
            _through(graph, length, vertices, runner)
            for length in runner.each(lengths.ascending, _shares(lengths))
        ]
    return lengths.answer(results.by_node(G, graph, counts, vertices))


@public
def cycle_transversal_count(
    G: Any,
    parts: Iterable[Iterable[Hashable]],
    *,
    n_jobs: int | None = None,
    progress: bool = False,
    client: Any = None,
) -> int:
    """Count the simple cycles that have exactly one node in each of `parts`, in any order.

    The cycles are those of `simple_cycle_count`. Nodes in no part are ignored.

    Parameters
    ----------
    {G}
    parts : iterable of collections of nodes
        From 1 to 16 disjoint sets. The time can double with each one.
    {running}
    {client}

    Returns
    -------
    int

    Raises
    ------
    ValueError
        If two parts overlap, or there are none or too many.
    NodeNotFound
        If a part names a node that is not in `G`.

    Examples
    --------
    >>> nx.cycle_transversal_count(nx.complete_graph(6), [{0, 1}, {2, 3}, {4}])
    4
    """
    if isinstance(parts, str | bytes) or not isinstance(parts, Iterable):
        raise TypeError(f"parts must be an iterable of collections of nodes, not {parts!r}")
    sets = list(islice(parts, transversals.MAX_PARTS + 1))
    if not 1 <= len(sets) <= transversals.MAX_PARTS:
        found = "more" if sets else "none"
        raise ValueError(
            f"parts must hold 1 to {transversals.MAX_PARTS} sets, and it holds {found}"
        )
    with arguments.runner("transversals", n_jobs, progress, client) as runner:
        graph = snapshot(G)
        part = np.full(graph.matrix.n, -1)
        for i, nodes in enumerate(sets):
            members = arguments.vertices(graph, nodes, f"parts[{i}]")
            if len(taken := members[part[members] >= 0]):
                raise ValueError(
                    f"parts must be disjoint, but parts[{part[taken[0]]}] and parts[{i}] both "
                    f"hold the node {graph.nodes[taken[0]]!r}"
                )
            part[members] = i
        if len(sets) > 2:
            return transversals.count(graph.matrix.simple, part, len(sets), runner)
        first, last = (part[end] for end in graph.short_cycles(len(sets)))
        return int(
            ((np.minimum(first, last) == 0) & (np.maximum(first, last) == len(sets) - 1)).sum()
        )
