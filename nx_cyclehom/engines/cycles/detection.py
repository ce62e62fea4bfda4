"""Finds a simple cycle of exactly ``k >= 3`` vertices in a simple graph, deterministically.

A short search settles most graphs that have one. Pruning settles many that have none. The
exact stage, in ``kernels.families``, settles the rest within the paper's exponent.
"""

from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from nx_cyclehom.engines.cycles import search
from nx_cyclehom.engines.cycles.search import UNLIMITED, Area, Cursor, Search
from nx_cyclehom.graph import structure
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels import families
from nx_cyclehom.kernels.search import LIST, Graph, Job
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner
from nx_cyclehom.runtime.worker import Worker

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


def _area(matrix: Matrix, source: int | None) -> Area:
    return Area(matrix, roots=None if source is None else np.array([source]))


def quick(
    matrix: Matrix, k: int, source: int | None = None, twins: bool = False
) -> tuple[Array | None, bool]:
    """A cycle, if a search of a few steps for each arc meets one; and whether that settles it."""
    plan, worker = Search(_area(matrix, source), [k], LIST, twins), Worker()
    left = min(QUICK_STEPS_PER_ARC * matrix.arcs + QUICK_STEPS, QUICK_LIMIT)
    job, graph, cursor, complete = plan.job(left // 8), plan.graph(), plan.whole, True
    while left > 0 and not cursor.done:
        run = search.advance(job, worker, cursor, graph)
        if run.first is not None:
            return plan.ranking.order[run.first], True
        stuck = run.rest.high == cursor.high and not run.rest.done
        cursor = Cursor(cursor.low, cursor.high - 1) if stuck else run.rest
        left, complete = left - run.steps, complete and not stuck
    return None, complete and cursor.done


def _store(n: int, arcs: int, k: int) -> families.Store:
    rows = max(PATH_BYTES, PATH_BYTES_PER_ARC * (n + arcs)) // (4 * (k // 2 + 1))
    return families.Store(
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
    job: Job, any_will_do: bool, worker: Worker, roots: Cursor, graph: Graph, joins: Any
) -> tuple[int, Array | None]:
    """Families, with depth-first search at each root where they run out.

    For a long cycle in a small or thin graph, families can cost far more than plain search. So
    the two take turns at such a root with growing budgets, which costs a constant times the better.
    """
    (low, high, _), k, arcs = roots, len(job.rows) - 1, len(graph.heads)
    store = worker.own("store", partial(_store, graph.starts.shape[1] - 1, arcs, k))
    budget, work = FIRST_BUDGET + (100 * k * arcs if k <= SHORT else 0), 0
    cycle, stop = None, worker.stop
    while high > low and cycle is None and not stop[0]:
        outcome, root, steps = families.search(
            graph.starts, graph.heads, joins.starts, joins.heads, k, low, high, budget, store, stop
        )
        work += steps
        if outcome == families.DONE:
            break
        store.first[:], store.sizes[:], store.state[:] = 0, 0, 0
        if outcome == families.FOUND:
            cycle = store.cycle.copy()
            break
        allowed = UNLIMITED if outcome == families.OUT_OF_MEMORY else budget
        run = search.advance(job._replace(budget=allowed), worker, Cursor(root, root + 1), graph)
        work, cycle = work + run.steps, run.first
        high, budget = (root, budget) if run.rest.done else (root + 1, 4 * budget)
    if cycle is not None and any_will_do:
        stop[0] = 1
    return work, cycle


def exhaustive(
    matrix: Matrix, k: int, runner: Runner, source: int | None = None, any_will_do: bool = False
) -> Array | None:
    """The exact stage. The cycle is that of the first chunk with one, unless ``any_will_do``."""
    plan = Search(_area(matrix, source), [k], LIST, twins=True)
    shared = plan.graph(), search.unsigned(plan.ranking.joins() if k % 2 else plan.layout)
    task = partial(_search_chunk, plan.job(), any_will_do)
    with closing(runner.map(task, shared, *plan.chunks(), bounded=False)) as results:
        for steps, cycle in results:
            runner.steps_taken += steps
            if cycle is not None:
                return plan.ranking.order[cycle]
    return None


def find(
    matrix: Matrix, k: int, runner: Runner, source: int | None = None, any_will_do: bool = False
) -> Array | None:
    """The vertices of a cycle in order, from ``source`` if that is given, or None."""
    if k > matrix.n or not matrix.arcs:
        return None
    cycle, settled = quick(matrix, k, source)
    if settled:
        return cycle
    matrix = _area(matrix, source).pruned([k])[0].matrix
    if matrix.arcs:
        matrix = structure.without_twins(matrix, k, source)
        matrix = _area(matrix, source).pruned([k])[0].matrix
    if not matrix.arcs:
        return None
    cycle, settled = quick(matrix, k, source, twins=True)
    return cycle if settled else exhaustive(matrix, k, runner, source, any_will_do)
