"""Simple cycles of three or more vertices, counted in total, by vertex or by arc: the choice
among the search, the inversion and the sweep.

The search wins where there are few cycles. The cost of the others does not depend on how many there
are: the inversion takes short ones in any graph, and the sweep any in narrow blocks. The
choice never depends on the threads or the cluster.
"""

import logging
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from nx_cyclehom.engines.cycles import inversion, narrow, search, small, sweep
from nx_cyclehom.engines.cycles.search import Area, Search
from nx_cyclehom.graph import bounds
from nx_cyclehom.graph.matrix import FEW_ARCS, Matrix
from nx_cyclehom.kernels.search import BY_ARC, BY_VERTEX, TOTAL
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner

log = logging.getLogger("nx_cyclehom")

# Nanoseconds of search for each closed walk, taken up to rotation and reflection.
WALK_COST = 4.0
# A small graph is searched for at most this many nanoseconds before the methods are weighed.
FIRST_TRIAL = 4e7
# The bits of the most cycles that a search can visit. More would take over a century.
VISITED_BITS = 62
# From this length on, pruning costs little beside either method.
PRUNED_LENGTH = 8
# A sweep of a graph that is far from planar can cost this many times its prediction.
SWEEP_MARGIN = 10
# In a progress bar, the search of wide blocks gets this many times the room of all sweeps.
WIDE_SHARE = 10
# A search that takes so many nanoseconds for each vertex is hardly slowed by planning sweeps, and
# one that takes fewer is hardly beaten by them. So many vertices are tried to tell which it is.
VERTEX_BUDGET, SAMPLED_VERTICES = 2000.0, 16
# Nanoseconds for each entry of a search's results.
ENTRY_COST = 4.0

# The results for some lengths.
Rows = dict[int, Array]


def _rings(matrix: Matrix, k: int) -> list[Ring]:
    """The rings of a search."""
    if matrix.real or matrix.weights is None:
        return exact.rings(None if matrix.real else 0)
    return exact.rings(bounds.cycle_bits(matrix, k, VISITED_BITS))


def _by_search(
    area: Area, lengths: Sequence[int], mode: int, runner: Runner, budget: float = 0
) -> Sequence[Array] | None:
    """With a ``budget`` in nanoseconds, a trial that may give up."""
    rings, steps = _rings(area.matrix, lengths[-1]), 0
    if budget:
        if budget < ENTRY_COST * len(lengths) * _size(area._replace(roots=None), mode):
            return None
        steps = 1 + int(budget / search.STEP_COST / len(rings))
    rows = search.count(Search(area, lengths, mode), rings, runner, steps)
    if rows is None:
        return None
    log.debug("simple cycles of lengths %s are counted by search", lengths)
    return list(rows if area.roots is None else rows[:, area.roots])


def _by_inversion(
    area: Area, lengths: Sequence[int], mode: int, runner: Runner, walks: Array | None
) -> Sequence[Array]:
    log.debug("simple cycles of lengths %s are counted by inversion", lengths)
    return inversion.count(area.matrix, lengths, mode, runner, walks, area.roots)


def _walks(matrix: Matrix, steps: int, roots: Array | None, enough: float) -> float:
    """The walks of up to so many steps from the roots, which bound the paths of a search. Counting
    ends early once they are more than ``enough``."""
    walks = 1.0 + matrix.degrees
    for _ in range(steps - 1):
        walks = 1 + matrix.times_floats(walks)
        if (found := float(walks.sum() / steps if roots is None else walks[roots].sum())) > enough:
            break
    return found


def _by_length(lengths: Sequence[int], rows: Sequence[Array] | None) -> Rows:
    return dict(zip(lengths, rows or [], strict=True))


def _size(area: Area, mode: int) -> int:
    """The entries of the result for one length."""
    vertices = area.matrix.n if area.roots is None else len(area.roots)
    return {TOTAL: 1, BY_VERTEX: vertices, BY_ARC: area.matrix.arcs}[mode]


def _by_sweep(
    area: Area, plan: narrow.Plan, blocks: Array, lengths: list[int], mode: int, runner: Runner
) -> tuple[Rows, Array, Array]:
    """The results of some narrow blocks, from a search if that is done sooner; the places of their
    entries among the area's; and the arcs of those blocks."""
    own, longest = sweep.Count(plan, blocks, runner), int(plan.sizes[blocks].max())
    route, lengths = own.route, lengths[: bisect_right(lengths, longest)]
    places = {TOTAL: np.zeros(1, np.intp), BY_VERTEX: route.vertices, BY_ARC: route.origin}[mode]
    part = Area(route.matrix, longest=longest)
    if area.roots is not None:
        among, roots = route.own(area.roots)
        part, places = part._replace(roots=roots), among if mode == BY_VERTEX else places
    if not lengths or not len(places):
        return {}, places, route.origin
    trial = partial(_by_search, part, lengths, mode, runner)
    if (rows := sweep.race(own.stages(lengths, mode, part.roots), trial)) is not None:
        return _by_length(lengths, rows), places, route.origin
    log.debug("simple cycles of lengths %s are counted by sweep", lengths)
    return own.rows, places, route.origin


def _add(sums: Rows, rows: Rows, places: Any, size: int) -> None:
    """Add results to those entries of the sums."""
    for k, row in rows.items():
        known = sums[k] if k in sums else np.zeros(size, row.dtype)
        row = exact.combine([(1, known[places]), (1, row)]) if k in sums else row
        sums[k] = known.astype(np.result_type(known, row), copy=False)
        sums[k][places] = row


def _by_blocks(
    area: Area, plan: narrow.Plan, lengths: list[int], mode: int, runner: Runner
) -> Rows:
    """Narrow blocks are swept, and the others searched."""
    whole, size, found = area.matrix, _size(area, mode), Rows()
    groups, blocks_left, arcs_left = plan.groups(), len(plan.states), np.ones(whole.arcs, bool)
    costs = [float(plan.states[blocks].sum()) for blocks in groups]
    wide = sum(map(len, groups)) < blocks_left
    for i in runner.each(range(len(groups) + 1), [*costs, wide * WIDE_SHARE * (1 + sum(costs))]):
        if i < len(groups):
            with suppress(MemoryError):
                rows, places, arcs = _by_sweep(area, plan, groups[i], lengths, mode, runner)
                _add(found, rows, places, size)
                arcs_left[arcs], blocks_left = False, blocks_left - len(groups[i])
        elif blocks_left:
            rest = area if arcs_left.all() else area._replace(matrix=whole.keeping(arcs_left))
            rows = _by_length(lengths, _by_search(rest, lengths, mode, runner))
            _add(found, rows, arcs_left if mode == BY_ARC else slice(None), size)
    return found


def _cheapest(area: Area, lengths: list[int], mode: int, runner: Runner) -> Rows:
    """For lengths that the inversion can take."""
    matrix, k, walks = area.matrix, lengths[-1], None
    cost = inversion.cost(matrix, lengths, mode, area.roots) / len(_rings(matrix, k))
    search_cost = search.STEP_COST * _walks(matrix, k - 1, area.roots, cost / search.STEP_COST)
    if area.roots is None and search_cost > cost:
        walks = inversion.closed_walks_in_core(matrix, k, runner)
        search_cost = WALK_COST * sum(walks.tolist()) / (k * (1 + matrix.symmetric))
    if search_cost < cost:
        return _by_length(lengths, _by_search(area, lengths, mode, runner))
    allowed = cost / SWEEP_MARGIN
    if k >= PRUNED_LENGTH and sweep.predicted_cost(narrow.fewest_states(matrix)) < allowed:
        plan = narrow.Plan(matrix)
        if sweep.predicted_cost(plan.states) < allowed:
            return _by_blocks(area, plan, lengths, mode, runner)
    return _by_length(lengths, _by_inversion(area, lengths, mode, runner, walks))


def _first_budget(area: Area, k: int) -> float:
    """The nanoseconds for a search before the methods are weighed, which may take longer.

    A large graph gets some if its cycles are long and, to judge from a sample of vertices, few.
    """
    matrix = area.matrix
    if matrix.arcs < FEW_ARCS:
        short = k <= inversion.MAX_LENGTH
        return min(inversion.overhead(matrix, k), FIRST_TRIAL) if short else sweep.OVERHEAD
    if area.roots is not None or not inversion.MAX_LENGTH < k <= search.LOCAL_LENGTH:
        return 0
    roots = np.arange(0, matrix.n, 1 + matrix.n // SAMPLED_VERTICES)
    sample = Area(matrix.bare, roots=roots).near_roots(k)[0]
    # Each cycle is met from k vertices, and charged to one.
    steps = int(VERTEX_BUDGET * len(roots) * k / search.STEP_COST)
    few = search.count(Search(sample, [k], TOTAL), [exact.WORD], Runner(1), steps) is not None
    return few * 2 * VERTEX_BUDGET * matrix.n


def _count(area: Area, lengths: Sequence[int], mode: int, runner: Runner) -> Rows:
    """The results for some of the lengths. The others have no cycle."""
    area = area.near_roots(lengths[-1])[0]
    whole, lengths = area.matrix, [k for k in lengths if k <= area.matrix.n]
    if not lengths or not whole.arcs:
        return {}
    budget = 0 if area.chords else _first_budget(area, lengths[-1])
    if budget and (rows := _by_search(area, lengths, mode, runner, budget)) is not None:
        return _by_length(lengths, rows)
    if lengths[-1] >= PRUNED_LENGTH:
        area, lengths = area.pruned(lengths)
    if not lengths or not area.matrix.arcs:
        return {}
    if area.chords:
        found = _by_length(lengths, _by_search(area, lengths, mode, runner))
    elif lengths[-1] <= inversion.MAX_LENGTH:
        found = _cheapest(area, lengths, mode, runner)
    else:
        found = _by_blocks(area, narrow.Plan(area.matrix), lengths, mode, runner)
    if mode == BY_ARC:
        return {k: whole.spread(area.matrix, row) for k, row in found.items()}
    return found


def count(area: Area, lengths: Sequence[int], mode: int, runner: Runner) -> list[Array]:
    """For each of the ascending ``lengths``: the total as an array of one, the count at each vertex
    or root, or the derivative of the total by each arc's weight."""
    if (quick := small.count(area, lengths, mode)) is not None:
        return quick
    matrix, size, found = area.matrix, _size(area, mode), Rows()
    # A long length that pruning rules out must not leave the short ones to the search.
    groups = [[k for k in lengths if (k > inversion.MAX_LENGTH) == long] for long in (False, True)]
    for group in runner.each([group for group in groups if group and size]):
        found.update(_count(area, group, mode, runner))
    number = np.float64 if matrix.real else np.int64
    rows = [found[k] if k in found else np.zeros(size, number) for k in lengths]
    return [row.astype(number, copy=False) for row in rows] if matrix.real else rows
