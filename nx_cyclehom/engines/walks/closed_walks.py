"""Closed walks in total, by vertex and by arc: the choice among the three methods.

The choice never depends on the threads or the cluster. The wait for compiled code is one of its
costs, but not with real weights, so that a float result is the same whenever and however it is run.
"""

import logging
import math
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from nx_cyclehom.engines.walks import cherries, combinatorial, dense, walk_costs
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels import gradient, walks
from nx_cyclehom.runtime import blas, exact, jit, memory
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner

log = logging.getLogger("nx_cyclehom")

METHODS = ("auto", "combinatorial", "matrix", "dense")
# Up to this many nodes, or this many nanoseconds, dense products are done before the graph would
# have been ranked.
TINY_NODES, TINY_COST = 64, 1.5e6


class _Walks(NamedTuple):
    """What the combinatorial method costs: as it is now, and once its kernel is compiled."""

    cost: float
    compiled: float
    kernel: Callable[..., Any]

    @classmethod
    def priced(cls, matrix: Matrix, cost: float, kernel: Callable[..., Any]) -> "_Walks":
        wait = 0.0 if matrix.real else min(jit.surcharge(kernel), jit.SLOWDOWN * cost)
        return cls(cost + wait, cost, kernel)

    def instead(self, runner: Runner, method: Callable[..., Array], *args: Any) -> Array:
        """Run another method, and count the time that it loses towards the kernel's price."""
        start = time.perf_counter()
        try:
            return runner.whole(method, *args)
        finally:
            if self.cost > self.compiled:
                lost = time.perf_counter() - start - self.compiled / 1e9
                jit.charge(self.kernel, max(lost, 0.0))


def _dense_cost(matrix: Matrix, lengths: Sequence[int]) -> float:
    """The cost of the dense method: zero if it is too small to weigh, infinite if it is out."""
    if matrix.n <= TINY_NODES:
        return 0.0
    # A row of one product costs more than any walks from a root. That spares bounding the sums.
    row_cost = (blas.ENTRY_COST + blas.PRODUCT_COST * matrix.n) * matrix.n
    if row_cost > 100 * lengths[-1] * matrix.arcs:
        return math.inf
    cost = dense.cost(matrix, lengths)
    return cost if cost > TINY_COST else 0.0


def _dense_wins(matrix: Matrix, dense_cost: float, other: float) -> bool:
    return dense_cost < other and memory.fits(dense.size(matrix))


def _announce(method: str, dense_cost: float, walk_cost: float, remark: str = "") -> None:
    log.debug(
        "method=%r: on one core, dense would take about %.2g s and combinatorial %.2g s%s",
        *(method, dense_cost / 1e9, walk_cost / 1e9, remark),
    )


def _tiny(runner: Runner, method: Callable[..., Array], *args: Any) -> Array:
    log.debug("method='dense': the graph is tiny")
    return runner.whole(method, *args)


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
        return _tiny(runner, dense.totals, matrix, lengths)
    way = _Walks.priced(matrix, combinatorial.cost(matrix, k), walks.count)
    best = dense_cost if _dense_wins(matrix, dense_cost, way.cost) else way.cost
    remark = "; no dense core would pay for cherries"
    if k > cherries.MAX_LENGTH:
        remark = "; k is too long for the matrix method"
    elif 2 * cherries.optimistic_cost(matrix, k) < best:
        try:
            result = way.instead(runner, cherries.totals, matrix, lengths, best)
        except (cherries.TooCostly, MemoryError) as reason:
            remark = f"; not the matrix method, as {reason}"
        else:
            _announce("matrix", dense_cost, way.cost, "; its cherries cost less")
            return result
    if best < way.cost:
        _announce("dense", dense_cost, way.cost, remark)
        return way.instead(runner, dense.totals, matrix, lengths)
    _announce("combinatorial", dense_cost, way.cost, remark)
    return combinatorial.totals(matrix, lengths, runner)


def _sweeps(matrix: Matrix, lengths: Sequence[int]) -> _Walks:
    factor = combinatorial.GRADIENT_COST * sum(lengths) / lengths[-1]
    return _Walks.priced(matrix, factor * combinatorial.cost(matrix, lengths[-1]), gradient.share)


def closing_walks(matrix: Matrix, k: int, runner: Runner) -> Array:
    """``A^(k-1)[y, x]`` for each arc ``(x, y)``."""
    if k == 1 or not matrix.arcs:
        return (matrix.tails == matrix.heads).astype(np.float64 if matrix.real else np.int64)
    if not (dense_cost := _dense_cost(matrix, [2 * (k - 1)])):
        return _tiny(runner, dense.closing_walks, matrix, k)
    way = _sweeps(matrix, [k])
    if _dense_wins(matrix, dense_cost, way.cost):
        _announce("dense", dense_cost, way.cost)
        return way.instead(runner, dense.closing_walks, matrix, k)
    _announce("combinatorial", dense_cost, way.cost)
    return combinatorial.closing_walks(matrix, k, runner)


def by_vertex(
    matrix: Matrix, lengths: Sequence[int], vertices: Array | None, runner: Runner
) -> Sequence[Array] | Array:
    """``A^k[v, v]`` for each of the ascending ``lengths``, at ``vertices`` or at all."""
    chosen = slice(None) if vertices is None else vertices
    count, k = matrix.n if vertices is None else len(vertices), lengths[-1]
    if not matrix.arcs or not count:
        return np.zeros((len(lengths), count), np.int64)
    if not (dense_cost := _dense_cost(matrix, lengths)):
        return _tiny(runner, dense.diagonals, matrix, lengths)[:, chosen]
    # Walks from each vertex in turn serve all lengths at once, and touch nothing else.
    roots = np.arange(matrix.n) if vertices is None else vertices
    way = alone = _Walks.priced(
        matrix, walk_costs.neighbourhoods(matrix, k, roots).sum(), walks.count
    )
    if alone.compiled > matrix.arcs:
        way = min(alone, _sweeps(matrix, lengths), key=lambda each: each.compiled)
    if _dense_wins(matrix, dense_cost, way.cost):
        _announce("dense", dense_cost, way.cost)
        return way.instead(runner, dense.diagonals, matrix, lengths)[:, chosen]
    if way is alone:
        log.debug("method='combinatorial': %d vertices are walked one by one", count)
        return combinatorial.at_vertices(matrix, lengths, roots, runner)
    return [
        exact.sum_runs(matrix.weigh(closing_walks(matrix, length, runner)), matrix.starts)[chosen]
        for length in runner.each(lengths, lengths)
    ]
