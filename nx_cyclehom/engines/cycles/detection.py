"""Finds a simple cycle of exactly ``k >= 3`` vertices in a simple graph, deterministically.

A short search settles most graphs that have one. Pruning settles many that have none. The
exact stage, in ``kernels.families``, settles the rest within the paper's exponent.
"""

import math
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from nx_cyclehom import kernels
from nx_cyclehom.engines.cycles import counting
from nx_cyclehom.engines.cycles.counting import UNLIMITED, searcher
from nx_cyclehom.graph import structure
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.ranking import ranked
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner
from nx_cyclehom.runtime.worker import Worker, flag

# The short search takes this many steps for each arc, and this many more. It gives up on a
# root after an eighth of them.
QUICK_STEPS_PER_ARC, QUICK_STEPS = 4, 50_000
# On a huge graph it takes no more than these, which Ctrl-C can wait for.
QUICK_LIMIT = 5 * 10**7
# A thread's paths take up to this many bytes, or this many for each arc and vertex if that is
# more. Past that, a root falls to depth-first search.
PATH_BYTES, PATH_BYTES_PER_ARC = 2**26, 400
# Up to this length families are small, and get ample steps before depth-first search has a turn.
SHORT = 12
FIRST_BUDGET = 10**5


def _ranking(matrix: Matrix, source: int | None) -> Matrix:
    """The graph, with ``source`` as its top vertex: then it is the only root."""
    if source is None:
        return matrix
    priority = matrix.degrees.astype(float)
    priority[source] = math.inf
    return Matrix(matrix.starts, matrix.heads, None, matrix.symmetric, priority)


def quick(matrix: Matrix, k: int, source: int | None = None) -> Array | None:
    """A cycle, if a search of a few steps for each arc meets one."""
    graph = ranked(_ranking(matrix, source))
    rows, space, stop = graph.steps(), searcher(matrix.n, k), flag()
    left = min(QUICK_STEPS_PER_ARC * matrix.arcs + QUICK_STEPS, QUICK_LIMIT)
    budget, low, high = left // 8, 0 if source is None else matrix.n - 1, matrix.n
    while left > 0 and high > low:
        outcome, high, _, steps = kernels.cycles.search(
            rows.spans, rows.heads, k, low, high, budget, left, True, space, None, stop
        )
        if outcome == kernels.cycles.FOUND:
            return graph.order[space.path]
        left -= steps
    return None


def _store(n: int, arcs: int, k: int) -> Any:
    rows = max(PATH_BYTES, PATH_BYTES_PER_ARC * (n + arcs)) // (4 * (k // 2 + 1))
    return kernels.families.Store(
        paths=np.empty((min(max(rows, 2), 2**31), k // 2 + 1), np.uint32),  # Touched as it fills.
        first=np.zeros((4, n), np.uint32),
        support=np.empty((4, n), np.uint32),
        sizes=np.zeros(4, np.int64),
        state=np.zeros(n, np.uint8),
        stack=np.empty((k, 2), np.int64),
        tally=np.zeros(2, np.int64),
        cycle=np.empty(k, np.uint32),
    )


def _search_chunk(
    k: int, any_will_do: bool, worker: Worker, roots: tuple[int, int], rows: Any, joins: Any
) -> tuple[int, Array | None]:
    """Families, with depth-first search at each root where they run out.

    For a long cycle in a small or thin graph, families can cost far more than plain search. So
    the two take turns at such a root with growing budgets, which costs a constant times the better.
    """
    (low, high), n, arcs, outcomes = roots, rows.spans.shape[1], len(rows.heads), kernels.cycles
    store = worker.own("store", partial(_store, n, arcs, k))
    budget, work = FIRST_BUDGET + (100 * k * arcs if k <= SHORT else 0), 0
    cycle, stop = None, worker.stop
    while high > low and cycle is None and not stop[0]:
        outcome, root, steps = kernels.families.search(
            rows.spans, rows.heads, joins.spans, joins.heads, k, low, high, budget, store, stop
        )
        work += steps
        if outcome == outcomes.DONE:
            break
        store.first[:], store.sizes[:], store.state[:] = 0, 0, 0
        if outcome == outcomes.FOUND:
            cycle = store.cycle.copy()
            break
        space = worker.own("searcher", partial(searcher, n, k))
        allowed = UNLIMITED if outcome == outcomes.OUT_OF_MEMORY else budget
        outcome, _, _, steps = kernels.cycles.search(
            rows.spans, rows.heads, k, root, root + 1, allowed, UNLIMITED, True, space, None, stop
        )
        work += steps
        if outcome == outcomes.FOUND:
            cycle = space.path.copy()
        elif outcome == outcomes.DONE:
            high = root
        else:
            high, budget = root + 1, 4 * budget
    if cycle is not None and any_will_do:
        stop[0] = 1
    return work, cycle


def exhaustive(
    matrix: Matrix, k: int, runner: Runner, source: int | None = None, any_will_do: bool = False
) -> Array | None:
    """The exact stage. The cycle is that of the first chunk with one, unless ``any_will_do``."""
    matrix = _ranking(matrix, source)
    graph = ranked(matrix)
    chunks, costs = [(matrix.n - 1, matrix.n)], [1.0]
    if source is None:
        chunks, costs = counting.root_chunks(matrix, k)
    rows = graph.steps()
    shared = rows, graph.joins() if k % 2 else rows
    task = partial(_search_chunk, k, any_will_do)
    with closing(runner.map(task, shared, chunks, costs, bounded=False)) as results:
        for steps, cycle in results:
            runner.steps_taken += steps
            if cycle is not None:
                return graph.order[cycle]
    return None


def find(
    matrix: Matrix, k: int, runner: Runner, source: int | None = None, any_will_do: bool = False
) -> Array | None:
    """The vertices of a cycle in order, from ``source`` if that is given, or None."""
    if k > matrix.n or not matrix.arcs:
        return None
    if (cycle := quick(matrix, k, source)) is not None:
        return cycle
    rest = structure.pruned(matrix, k, source)
    if not rest.arcs:
        return None
    rest = structure.without_twins(rest, k, source)
    if rest is not matrix and (cycle := quick(rest, k, source)) is not None:
        return cycle
    return exhaustive(rest, k, runner, source, any_will_do)


def _shortest_chunk(best: Array, worker: Worker, roots: tuple[int, int], rows: Any) -> int:
    space = worker.own("searcher", partial(searcher, rows.spans.shape[1], 3))
    return kernels.cycles.shortest(rows.spans[0], rows.heads, *roots, best, space, worker.stop)


def girth(matrix: Matrix, runner: Runner) -> int | None:
    """The length of a shortest cycle in an undirected simple graph, or None in a forest."""
    if matrix.arcs and quick(matrix, 3) is not None:
        return 3
    matrix = structure.pruned(matrix, 3, or_longer=True)
    if not matrix.arcs:
        return None
    task = partial(_shortest_chunk, np.array([matrix.n + 1]))
    chunks, costs = counting.root_chunks(matrix, 6)
    return min(runner.map(task, [ranked(matrix).steps()], chunks, costs, bounded=False))
