"""Closed walks in total, by vertex and by arc: the choice among the three methods.

The choice depends on the graph and the lengths alone, never on the threads or the cluster, so
that a float result is the same however it is run.
"""

import logging
import math
from collections.abc import Sequence

import numpy as np

from nx_cyclehom.engines.walks import cherries, combinatorial, dense, walk_costs
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.runtime import blas, exact, memory
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner

log = logging.getLogger("nx_cyclehom")

METHODS = ("auto", "combinatorial", "matrix", "dense")
# Up to this many nodes, or this many nanoseconds, dense products are done long before the
# kernels would have loaded.
TINY_NODES, TINY_COST = 64, 1.5e6


def _dense_cost(matrix: Matrix, lengths: Sequence[int]) -> float:
    """The cost of the dense method: zero if it is too small to weigh, infinite if it is out."""
    if matrix.n <= TINY_NODES:
        return 0.0
    # A matrix costs more to fill than any walks in so few arcs; and it may not fit.
    if blas.ENTRY_COST * matrix.n > 100 * lengths[-1] * matrix.arcs:
        return math.inf
    if not memory.fits(dense.size(matrix)):
        return math.inf
    cost = dense.cost(matrix, lengths)
    return cost if cost > TINY_COST else 0.0


def _announce(method: str, dense_cost: float, walk_cost: float, remark: str = "") -> None:
    log.debug(
        "method=%r: on one core, dense would take about %.2g s and combinatorial %.2g s%s",
        *(method, dense_cost / 1e9, walk_cost / 1e9, remark),
    )


def _prefers_dense(matrix: Matrix, dense_cost: float, factor: float, k: int) -> bool:
    """Whether dense powers at that cost beat ``factor`` combinatorial counts at ``k``."""
    if not dense_cost:
        log.debug("method='dense': the graph is tiny")
        return True
    if dense_cost == math.inf:
        log.debug("method='combinatorial': the graph is too large or sparse for dense matrices")
        return False
    walk_cost = factor * combinatorial.cost(matrix, k)
    _announce("dense" if dense_cost < walk_cost else "combinatorial", dense_cost, walk_cost)
    return dense_cost < walk_cost


def totals(matrix: Matrix, lengths: Sequence[int], runner: Runner, method: str = "auto") -> Array:
    """``trace(A^k)`` for each of the ascending ``lengths``."""
    if not matrix.arcs:
        return np.zeros(len(lengths), np.int64)
    if method == "auto":
        return _cheapest_totals(matrix, lengths, runner)
    log.debug("method=%r: the caller's choice", method)
    if method == "matrix":
        return runner.whole(cherries.totals, matrix, lengths, math.inf)
    if method == "dense":
        return runner.whole(dense.totals, matrix, lengths)
    return combinatorial.totals(matrix, lengths, runner)


def _cheapest_totals(matrix: Matrix, lengths: Sequence[int], runner: Runner) -> Array:
    k, dense_cost = lengths[-1], _dense_cost(matrix, lengths)
    if not dense_cost:
        log.debug("method='dense': the graph is tiny")
        return runner.whole(dense.totals, matrix, lengths)
    walk_cost = combinatorial.cost(matrix, k)
    best, remark = min(dense_cost, walk_cost), "; no dense core would pay for cherries"
    if k > cherries.MAX_LENGTH:
        remark = "; k is too long for the matrix method"
    elif 2 * cherries.optimistic_cost(matrix, k) < best:
        try:
            result = runner.whole(cherries.totals, matrix, lengths, best)
        except (cherries.TooCostly, MemoryError) as reason:
            remark = f"; not the matrix method, as {reason}"
        else:
            _announce("matrix", dense_cost, walk_cost, "; cherries on a dense core cost less")
            return result
    if dense_cost < walk_cost:
        _announce("dense", dense_cost, walk_cost, remark)
        return runner.whole(dense.totals, matrix, lengths)
    _announce("combinatorial", dense_cost, walk_cost, remark)
    return combinatorial.totals(matrix, lengths, runner)


def closing_walks(matrix: Matrix, k: int, runner: Runner) -> Array:
    """``A^(k-1)[y, x]`` for each arc ``(x, y)``."""
    if k == 1 or not matrix.arcs:
        return (matrix.tails == matrix.heads).astype(np.float64 if matrix.real else np.int64)
    if _prefers_dense(matrix, _dense_cost(matrix, [2 * (k - 1)]), combinatorial.GRADIENT_COST, k):
        return runner.whole(dense.closing_walks, matrix, k)
    return combinatorial.closing_walks(matrix, k, runner)


def by_vertex(
    matrix: Matrix, lengths: Sequence[int], vertices: Array | None, runner: Runner
) -> Sequence[Array] | Array:
    """``A^k[v, v]`` for each of the ascending ``lengths``, at ``vertices`` or at all."""
    chosen = slice(None) if vertices is None else vertices
    count, k = matrix.n if vertices is None else len(vertices), lengths[-1]
    if not matrix.arcs or not count:
        return np.zeros((len(lengths), count), np.int64)
    sweeps = combinatorial.GRADIENT_COST * sum(lengths) / k
    if dense_cost := _dense_cost(matrix, lengths):
        # Walks from each vertex in turn serve all lengths at once, and touch nothing else.
        roots = np.arange(matrix.n) if vertices is None else vertices
        alone = walk_costs.neighbourhoods(matrix, k, roots).sum()
        if alone < min(dense_cost, matrix.arcs) or alone < min(
            dense_cost, sweeps * combinatorial.cost(matrix, k)
        ):
            log.debug("method='combinatorial': %d vertices are walked one by one", count)
            return combinatorial.at_vertices(matrix, lengths, roots, runner)
    if _prefers_dense(matrix, dense_cost, sweeps, k):
        return runner.whole(dense.diagonals, matrix, lengths)[:, chosen]
    return [
        exact.sum_runs(matrix.weigh(closing_walks(matrix, length, runner)), matrix.starts)[chosen]
        for length in runner.each(lengths, lengths)
    ]
