"""Simple cycles of three or more vertices, in total and by vertex, in a simple graph.

They come from homomorphism counts, whose cost does not depend on how many cycles there are,
or from a search where the closed walks, which bound its cost, are few.
"""

import logging
from functools import partial
from typing import Any

import numpy as np

from nx_cyclehom import kernels
from nx_cyclehom.engines.cycles import quotients
from nx_cyclehom.engines.patterns import evaluation
from nx_cyclehom.engines.walks import closed_walks, combinatorial, walk_costs
from nx_cyclehom.graph import structure
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.ranking import ranked
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner, cut
from nx_cyclehom.runtime.worker import Worker

log = logging.getLogger("nx_cyclehom")

# Beyond this length the quotients are too many, and their cores too large, to beat a search.
MAX_QUOTIENT_LENGTH = 10
# Up to this length the quotients need only the graph's own counts by node and edge.
EDGE_COUNT_LENGTH = 7
# Nanoseconds of search for each closed walk, taken up to rotation and reflection.
WALK_COST = 4.0
# Nanoseconds of Python for each quotient.
QUOTIENT_COST = 1e6
UNLIMITED = 2**62


def searcher(n: int, k: int) -> Any:
    """Buffers for ``kernels.cycles``."""
    arrays = np.zeros(n, np.int32), np.empty(n + 1, np.uint32), np.empty(k, np.uint32)
    return kernels.cycles.Searcher(*arrays, np.empty((k, 3), np.int64))


def root_chunks(
    matrix: Matrix, k: int, overhead: float = 0
) -> tuple[list[tuple[int, int]], list[float]]:
    """Ranges of roots from the top down, for a search that follows paths of ``k`` steps.

    Its cost is guessed as that of the half-paths, and at least so high that even a small graph
    has enough chunks for all threads.
    """
    costs = walk_costs.roots(matrix, k)
    costs *= max(1.0, 2.0 ** min(k + 12, 27) / costs.sum())
    ranges, estimates = cut(costs, overhead)
    return [(matrix.n - high, matrix.n - low) for low, high in ranges], estimates


def _search_chunk(
    k: int, by_vertex: bool, worker: Worker, roots: tuple[int, int], rows: Any
) -> tuple[int, Array]:
    n = rows.spans.shape[1]
    space = worker.own("searcher", partial(searcher, n, k))
    counts = np.zeros(n, np.int64) if by_vertex else None
    *_, cycles, steps = kernels.cycles.search(
        rows.spans, rows.heads, k, *roots, UNLIMITED, UNLIMITED, False, space, counts, worker.stop
    )
    return steps, np.array([cycles]) if counts is None else counts


def by_search(matrix: Matrix, k: int, by_vertex: bool, runner: Runner) -> Array:
    """Count by visiting each cycle. No count that can be reached this way overflows a word."""
    matrix = structure.pruned(matrix, k)
    counts = np.zeros(matrix.n if by_vertex else 1, np.int64)
    if not matrix.arcs:
        return counts
    graph, task = ranked(matrix), partial(_search_chunk, k, by_vertex)
    chunks, costs = root_chunks(matrix, k, len(counts))
    for steps, part in runner.map(task, [graph.steps()], chunks, costs, bounded=False):
        runner.steps_taken += steps
        counts += part
    return counts[graph.rank] if by_vertex else counts


def by_quotients(matrix: Matrix, k: int, by_vertex: bool, runner: Runner) -> Array:
    """Count by Moebius inversion."""
    plan, terms = quotients.injective_plan(k, not matrix.symmetric, by_vertex)
    counts = evaluation.evaluate(plan, list(terms), matrix, runner)
    walks = exact.combine(list(zip(terms.values(), counts, strict=True)))
    return exact.divide(walks, (1 if by_vertex else k) * (2 if matrix.symmetric else 1))


def _quotient_cost(matrix: Matrix, k: int, by_vertex: bool) -> float:
    """A rough cost of ``by_quotients``, without listing the quotients."""
    number = max(1.0, 2.4 ** (k - 4)) * (1 if matrix.symmetric else 1.3 ** (k - 3))
    if by_vertex:
        number *= k / 2
    # Most quotients of a longer cycle, or of a rooted or directed one, walk the graph anew.
    shared = matrix.symmetric and not by_vertex and k <= EDGE_COUNT_LENGTH
    walks = combinatorial.cost(matrix, k) * (3 if shared else 2 * number)
    return walks + number * QUOTIENT_COST * (0.1 if shared else 1)


def count(matrix: Matrix, k: int, by_vertex: bool, runner: Runner) -> Array:
    """The simple cycles of ``k >= 3`` vertices: an array of one, or those through each vertex."""
    if k > matrix.n or not matrix.arcs:
        return np.zeros(matrix.n if by_vertex else 1, np.int64)
    method = by_search
    if k <= MAX_QUOTIENT_LENGTH:
        with Runner(runner.limit) as local:
            walks = closed_walks.totals(matrix, range(2, k + 1), local)
        if not walks[-1]:
            return np.zeros(matrix.n if by_vertex else 1, np.int64)
        search_cost = WALK_COST * exact.largest(walks) / (k * (2 if matrix.symmetric else 1))
        if search_cost > _quotient_cost(matrix, k, by_vertex):
            method = by_quotients
    log.debug("simple cycles of length %d are counted %s", k, method.__name__.replace("_", " "))
    return method(matrix, k, by_vertex, runner)


def count_at(matrix: Matrix, k: int, vertices: Array, runner: Runner) -> Array:
    """The simple cycles through each of ``vertices``, from the part of the graph near them."""
    if not len(vertices):
        return np.zeros(0, np.int64)
    near = structure.ball(matrix, vertices, k // 2)
    part = matrix if len(near) == matrix.n else matrix.induced(near)
    return count(part, k, True, runner)[np.searchsorted(near, vertices)]
