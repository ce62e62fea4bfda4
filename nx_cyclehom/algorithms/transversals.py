"""Simple cycles across given sets of nodes."""

from collections.abc import Hashable, Iterable
from itertools import islice
from typing import Any

import numpy as np

from nx_cyclehom.algorithms import arguments
from nx_cyclehom.algorithms.dispatch import public
from nx_cyclehom.engines.cycles import transversals
from nx_cyclehom.graph import short_cycles
from nx_cyclehom.graph.csr import snapshot


@public
def cycle_transversal_count(
    G: Any,
    parts: Iterable[Iterable[Hashable]],
    *,
    n_jobs: int | None = None,
    progress: bool = False,
    client: Any = None,
    backend: str | None = None,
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
        rows = np.sort(part[short_cycles.cycles(graph, len(sets))])
        return int((rows == np.arange(len(sets))).all(axis=1).sum())
