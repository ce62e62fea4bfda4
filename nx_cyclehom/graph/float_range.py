"""What to do when a part of a product of weights leaves the range of floats.

An overflow shows in the result, as an infinity or a NaN. An underflow does not, and must be
foreseen. After either, the count is taken in integers, and rounded once.
"""

import numpy as np

from nx_cyclehom.graph.snapshot import Snapshot
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array

# Down to this power of two, a product keeps all its digits, with room to spare.
LOWEST_POWER = -950


def may_underflow(weights: Array, k: int) -> bool:
    """Whether up to ``k`` of the weights can multiply to less than floats hold."""
    sizes = abs(weights)
    powers = np.log2(sizes[(sizes > 0) & (sizes < 1)])
    if len(powers) > k:
        powers = np.partition(powers, k)[:k]
    return bool(powers.sum() < LOWEST_POWER)


def needs_integers(graph: Snapshot, k: int) -> bool:
    """Whether parallel edges sum to more than floats hold, or a product of ``k`` weights can
    underflow on its way and be brought back by the rest."""
    summed = graph.matrix.values
    own = graph.edges.weights if graph.multigraph else None
    own = summed if own is None else own
    largest = max(exact.largest(summed), exact.largest(own))
    return not np.isfinite(summed).all() or (largest > 1 and may_underflow(own, k))


def in_integers(graph: Snapshot) -> tuple[Snapshot, int]:
    """The graph with whole weights, and the power of two that scales them to its own."""
    matrix, edges = graph.matrix, graph.edges
    assert edges.weights is not None
    weights, scale = exact.as_integers(edges.weights)
    sums = np.zeros(matrix.arcs, object)
    np.add.at(sums, edges.arcs, weights.astype(object))
    if not graph.directed:
        sums += np.where(matrix.tails == matrix.heads, 0, sums[matrix.mirror])
    matrix, edges = matrix.weighing(exact.narrowed(sums)), edges._replace(weights=weights)
    return Snapshot(matrix, graph.nodes, graph.directed, graph.multigraph, edges), scale
