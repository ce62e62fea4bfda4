"""Closed walks in total, by vertex and by arc: the choice among the three methods.

The choice depends on the graph and the lengths, and never on the threads or the cluster.
"""

import logging
import math
from collections.abc import Sequence

import numpy as np

from nx_cyclehom.engines.walks import cherries, combinatorial, dense, triangles, walk_costs
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.runtime import blas, exact, memory
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner

log = logging.getLogger("nx_cyclehom")

METHODS = ("auto", "combinatorial", "matrix", "dense")
# Beyond this length even a tiny graph may need so many passes that dense products are worth a look.
SLIGHT_LENGTH = 24
# Nanoseconds to import SciPy, which only the matrix method needs. They count whether or not it is
# there already, so that the choice does not depend on what the process did before.
IMPORT_COST = 2e8


def _is_slight(matrix: Matrix, k: int) -> bool:
    """Whether the walks are done before the methods could have been weighed."""
    if slight := k <= SLIGHT_LENGTH and combinatorial.is_slight(matrix, k):
        log.debug("method='combinatorial': the work is too slight to weigh")
    return slight


def _dense_cost(matrix: Matrix, lengths: Sequence[int]) -> float:
    """The cost of the dense method, or infinity if it is out."""
    # A row of one product costs more than any walks from a root. That spares bounding the sums.
    row_cost = (blas.ENTRY_COST + blas.PRODUCT_COST * matrix.n) * matrix.n
    return math.inf if row_cost > 100 * lengths[-1] * matrix.arcs else dense.cost(matrix, lengths)


def _dense_wins(matrix: Matrix, dense_cost: float, other: float) -> bool:
    return dense_cost < other and memory.fits(dense.size(matrix))


def _announce(method: str, dense_cost: float, walk_cost: float, remark: str = "") -> None:
    log.debug(
        "method=%r: on one core, dense would take about %.2g s and combinatorial %.2g s%s",
        *(method, dense_cost / 1e9, walk_cost / 1e9, remark),
    )


def totals(matrix: Matrix, lengths: Sequence[int], runner: Runner, method: str = "auto") -> Array:
    """``trace(A^k)`` for each of the ascending ``lengths``."""
    if not matrix.arcs:
        return np.zeros(len(lengths), np.int64)
    if method != "auto":
        log.debug("method=%r: the caller's choice", method)
    elif not _is_slight(matrix, lengths[-1]):
        return _cheapest_totals(matrix, lengths, runner)
    if method == "matrix":
        return runner.whole(cherries.totals, matrix, lengths, math.inf)
    if method == "dense":
        return runner.whole(dense.totals, matrix, lengths)
    return combinatorial.totals(matrix, lengths, runner)


def _cheapest_totals(matrix: Matrix, lengths: Sequence[int], runner: Runner) -> Array:
    k, dense_cost = lengths[-1], _dense_cost(matrix, lengths)
    walk_cost = combinatorial.cost(matrix, k)
    best = dense_cost if _dense_wins(matrix, dense_cost, walk_cost) else walk_cost
    remark = "; no dense core would pay for cherries"
    if k > cherries.MAX_LENGTH:
        remark = "; k is too long for the matrix method"
    elif best > IMPORT_COST and IMPORT_COST + 2 * cherries.optimistic_cost(matrix, k) < best:
        try:
            result = runner.whole(cherries.totals, matrix, lengths, best)
        except (cherries.TooCostly, MemoryError) as reason:
            remark = f"; not the matrix method, as {reason}"
        else:
            _announce("matrix", dense_cost, walk_cost, "; its cherries cost less")
            return result
    if best < walk_cost:
        _announce("dense", dense_cost, walk_cost, remark)
        return runner.whole(dense.totals, matrix, lengths)
    _announce("combinatorial", dense_cost, walk_cost, remark)
    return combinatorial.totals(matrix, lengths, runner)


def closing_cost(matrix: Matrix, k: int) -> float:
    """The estimated cost of ``closing_walks`` without the dense method."""
    if triangles.applies(matrix, k):
        return triangles.cost(matrix)
    return combinatorial.GRADIENT_COST * combinatorial.cost(matrix, k)


def closing_walks(matrix: Matrix, k: int, runner: Runner) -> Array:
    """``A^(k-1)[y, x]`` for each arc ``(x, y)``."""
    if k == 1 or not matrix.arcs:
        return (matrix.tails == matrix.heads).astype(np.float64 if matrix.real else np.int64)
    by_rows = triangles.applies(matrix, k)
    if by_rows or not _is_slight(matrix, k):
        dense_cost, walk_cost = _dense_cost(matrix, [2 * (k - 1)]), closing_cost(matrix, k)
        if _dense_wins(matrix, dense_cost, walk_cost):
            _announce("dense", dense_cost, walk_cost)
            return runner.whole(dense.closing_walks, matrix, k)
        _announce("combinatorial", dense_cost, walk_cost)
    if by_rows:
        return triangles.closing_walks(matrix, runner)
    return combinatorial.closing_walks(matrix, k, runner)


def by_vertex(
    matrix: Matrix, lengths: Sequence[int], vertices: Array | None, runner: Runner
) -> Sequence[Array] | Array:
    """``A^k[v, v]`` for each of the ascending ``lengths``, at ``vertices`` or at all."""
    chosen = slice(None) if vertices is None else vertices
    count, k = matrix.n if vertices is None else len(vertices), lengths[-1]
    if not matrix.arcs or not count:
        return np.zeros((len(lengths), count), np.int64)
    # Walks from each vertex in turn serve all lengths at once, and touch nothing else.
    roots = np.arange(matrix.n) if vertices is None else vertices
    if k <= SLIGHT_LENGTH and combinatorial.are_slight(matrix, k, count):
        return combinatorial.at_vertices(matrix, lengths, roots, runner)
    dense_cost = _dense_cost(matrix, lengths)
    walk_cost = one_by_one = math.inf
    if vertices is not None or not triangles.applies(matrix, k):
        walk_cost = one_by_one = walk_costs.neighbourhoods(matrix, k, roots).sum()
    if one_by_one > matrix.arcs:
        walk_cost = min(one_by_one, closing_cost(matrix, k) * sum(lengths) / k)
    if _dense_wins(matrix, dense_cost, walk_cost):
        _announce("dense", dense_cost, walk_cost)
        return runner.whole(dense.diagonals, matrix, lengths)[:, chosen]
    if walk_cost == one_by_one:
        log.debug("method='combinatorial': %d vertices are walked one by one", count)
        return combinatorial.at_vertices(matrix, lengths, roots, runner)
    return [
        exact.sum_runs(matrix.weigh(closing_walks(matrix, length, runner)), matrix.starts)[chosen]
        for length in runner.each(lengths, lengths)
    ]
