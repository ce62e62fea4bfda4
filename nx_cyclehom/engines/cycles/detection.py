"""Finds a simple cycle of exactly ``k >= 3`` vertices in a simple graph, deterministically.

A short search settles most graphs that have one. Pruning settles many that have none. A long cycle
has more chances: an odd one cannot be shorter than the shortest, one that takes most vertices has a
search of its own, and a narrow graph can be swept. The exact stage, in ``kernels.families``,
settles the rest within the paper's exponent.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import count, repeat

import numpy as np

from nx_cyclehom.engines.cycles import search, shortest, small, sweep
from nx_cyclehom.engines.cycles.search import STEP_COST, UNLIMITED, Area, Cursor, Search, Task
from nx_cyclehom.graph import structure
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.ranking import Layout
from nx_cyclehom.kernels.families import Families
from nx_cyclehom.kernels.search import LIST
from nx_cyclehom.kernels.spanning import Spanner
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner, interruptibly
from nx_cyclehom.runtime.worker import Worker

# The short search takes this many steps for each arc, and this many more. It gives up on a
# root after an eighth of them.
QUICK_STEPS_PER_ARC, QUICK_STEPS = 4, 50_000
# A thread's paths take up to this many bytes, or this many for each arc and vertex if that is
# more. Past that, a root falls to depth-first search.
PATH_BYTES, PATH_BYTES_PER_ARC = 2**26, 400
# Up to this length families are small, and get ample steps before depth-first search has a turn.
SHORT = 12
FIRST_BUDGET = 10**5
# A cycle that can spare no more than the first share of its length in vertices gets the spanning
# search too. With no more than the second share, families are of no use.
ROOMY, TIGHT = 1 / 2, 1 / 8
# Nanoseconds for the first turn of those searches, and for the last before the exact stage.
FIRST_COST, ROOMY_COST = 1e6, 7e7
# The spanning search starts again from another root with so many times the steps, since a wrong
# early turn can cost it far more than a fresh start.
RESTART_GROWTH = 1.5
# Once so many lengths have failed, and as many are left, those are screened all at once. That
# costs about as much as the failures have.
MISSES = 8

# A cycle or None, and whether that settles the question.
Outcome = tuple[Array | None, bool]


def _area(matrix: Matrix, source: int | None) -> Area:
    return Area(matrix, roots=None if source is None else np.array([source]))


def _skim(plan: Search, left: int, stop: Array) -> Outcome:
    worker, budget, cursor, complete = Worker(stop), left // 8, plan.whole, True
    while left > 0 and not cursor.done and not stop[0]:
        cycle, run = search.first_cycle(worker, plan.task, cursor, budget)
        if cycle is not None:
            return plan.ranking.order[cycle], True
        stuck = run.rest.high == cursor.high and not run.rest.done
        cursor = Cursor(cursor.low, cursor.high - 1) if stuck else run.rest
        left, complete = left - run.steps, complete and not stuck
    return None, complete and cursor.done


def quick(matrix: Matrix, k: int, source: int | None, twins: bool, steps: float = 0) -> Outcome:
    """What a search finds in so many steps, or in a few for each arc."""
    plan = Search(_area(matrix, source), [k], LIST, twins)
    steps = min(steps, UNLIMITED) or QUICK_STEPS_PER_ARC * matrix.arcs + QUICK_STEPS
    return interruptibly(STEP_COST * steps, _skim, plan, int(steps))


def _by_parity(matrix: Matrix, k: int, longest: int) -> Outcome:
    """What the shortest odd cycle says. One search for it serves the lengths up to the next power
    of two, as far as they are asked for."""
    cycle = matrix.derived(shortest.odd, min(longest, 2 ** k.bit_length()))
    if cycle is None or len(cycle) > k:
        return None, True
    return (np.array(cycle), True) if len(cycle) == k else (None, False)


def spanning(matrix: Matrix, k: int, runner: Runner, source: int | None, left: float) -> Outcome:
    """What the search for a cycle through most vertices finds in about so many steps."""
    roots = np.array([source]) if source is not None else np.flatnonzero(matrix.degrees)
    roots = roots[np.argsort(matrix.degrees[roots], kind="stable")].astype(np.int32)
    budget, turns = 16.0 * (matrix.n + matrix.arcs), count()
    while left > 0:
        attempt = Spanner(matrix, matrix.transposed, k).search
        order = np.roll(roots, -next(turns))
        cycle, steps, settled = interruptibly(STEP_COST * budget, attempt, order, int(budget))
        runner.steps_taken += steps
        if settled:
            return cycle and np.array(cycle), True
        left, budget = left - steps, RESTART_GROWTH * budget
    return None, False


def _search_chunk(
    any_will_do: bool, worker: Worker, roots: Cursor, task: Task, joins: Layout
) -> tuple[int, Array | None]:
    """Families, with depth-first search at each root where they run out.

    For a long cycle in a small or thin graph, families can cost far more than plain search. So
    the two take turns at such a root with growing budgets, which costs a constant times the better.
    """
    (low, high, _), k, layout = roots, len(task.table) - 1, task.layout
    memory = max(PATH_BYTES, PATH_BYTES_PER_ARC * (layout.starts.shape[1] + len(layout.heads)))
    room = memory // (4 * (k // 2 + 1))
    families = worker.own("families", partial(Families, layout, joins, k, room))
    budget, work = FIRST_BUDGET + (100 * k * len(layout.heads) if k <= SHORT else 0), 0
    cycle, stop = None, worker.stop
    while high > low and cycle is None and not stop[0]:
        cycle, steps, high, full = families.search(low, high, budget, stop)
        work += steps
        if cycle is None and high > low:
            allowed = UNLIMITED if full else budget
            cycle, run = search.first_cycle(worker, task, Cursor(high - 1, high), allowed)
            work += run.steps
            high, budget = (high - 1, budget) if run.rest.done else (high, 4 * budget)
    if cycle is not None and any_will_do:
        stop[0] = 1
    return work, cycle


def exhaustive(
    matrix: Matrix, k: int, runner: Runner, source: int | None = None, any_will_do: bool = False
) -> Array | None:
    """The exact stage. The cycle is that of the first chunk with one, unless ``any_will_do``."""
    plan = Search(_area(matrix, source), [k], LIST, twins=True)
    shared = plan.task, plan.ranking.joins() if k % 2 else plan.layout
    work = partial(_search_chunk, any_will_do)
    with closing(runner.map(work, shared, *plan.chunks(), bounded=False)) as results:
        for steps, cycle in results:
            runner.steps_taken += steps
            if cycle is not None:
                return plan.ranking.order[cycle]
    return None


def _reduced(matrix: Matrix, k: int, source: int | None) -> Matrix:
    """A part of the graph that has the cycle if the whole has."""
    matrix = _area(matrix, source).pruned([k])[0].matrix
    fewer = structure.without_twins(matrix, k, source) if matrix.arcs else matrix
    return matrix if fewer is matrix else _area(fewer, source).pruned([k])[0].matrix


def _long_attempts(matrix: Matrix, k: int, runner: Runner, source: int | None) -> Iterator[Outcome]:
    """The methods for a long cycle in a graph that has been reduced."""
    spare = (np.count_nonzero(matrix.degrees) - k) / k

    def searches(cost: float) -> Outcome:
        """The plain search knows twins and the spanning one does not, so neither goes alone."""
        steps = cost / STEP_COST
        outcome = (
            spanning(matrix, k, runner, source, steps / 2) if spare <= ROOMY else (None, False)
        )
        return outcome if outcome[1] else quick(matrix, k, source, True, steps)

    yield sweep.witness(matrix, k, runner, source, searches)
    cost = FIRST_COST
    while spare <= TIGHT or (spare <= ROOMY and cost <= ROOMY_COST):
        yield searches(cost)
        cost *= 4


def _attempts(
    matrix: Matrix, k: int, runner: Runner, source: int | None, any_will_do: bool, longest: int
) -> Iterator[Outcome]:
    """The methods in turn, from the cheapest. The last settles it. ``longest`` is the last of the
    lengths that may be asked for next."""
    yield small.find(_area(matrix, source), k)
    yield quick(matrix, k, source, False)
    if k % 2 and longest > SHORT and source is None:
        yield _by_parity(matrix, k, longest)
    matrix = _reduced(matrix, k, source)
    yield quick(matrix, k, source, True) if matrix.arcs else (None, True)
    if k > SHORT:
        yield from _long_attempts(matrix, k, runner, source)
    yield exhaustive(matrix, k, runner, source, any_will_do), True


def find_each(
    matrix: Matrix, lengths: Sequence[int], runner: Runner, source: int | None, any_will_do: bool
) -> Iterator[Array | None]:
    """For each of the ascending ``lengths`` from 3 up, the vertices of a cycle in order, from
    ``source`` if that is given; or None."""
    possible = lengths[: bisect_right(lengths, matrix.n)] if matrix.arcs else []
    screened: set[int] | None = None
    misses = 0
    for place, k in enumerate(runner.each(possible)):
        if screened is None and min(misses, len(possible) - place) >= MISSES:
            part, left = _area(matrix, source).pruned(possible[place:])
            screened = set(left and sweep.occurring(part.matrix, left, runner))
        cycle = None
        if screened is None or k in screened:
            attempts = _attempts(matrix, k, runner, source, any_will_do, possible[-1])
            cycle = next(found for found, settled in attempts if settled)
        misses += cycle is None
        yield cycle
    yield from repeat(None, len(lengths) - len(possible))
