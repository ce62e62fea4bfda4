"""Simple cycles of three or more vertices, counted in total, by vertex or by arc: the choice
among the search, the inversion and the sweep.

The search wins where there are few cycles. The cost of the others does not depend on how many there
are: the inversion takes short ones in any graph, and the sweep long ones in narrow blocks. The
choice never depends on the threads or the cluster.
"""

import logging
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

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
# No search visits two to the power of so many cycles: it would take over a century.
VISITED_BITS = 62
# From this length on, pruning costs little beside either method.
PRUNED_LENGTH = 8
# The inversion for one vertex costs about this share of that for all.
ONE_VERTEX_SHARE = 0.25
# In a progress bar, the search of wide blocks gets this many times the room of all sweeps.
WIDE_SHARE = 10


def _passes(matrix: Matrix, k: int) -> list[Ring]:
    """The rings of a search."""
    if matrix.real or matrix.weights is None:
        return exact.rings(None if matrix.real else 0)
    return exact.rings(bounds.cycle_bits(matrix, k, VISITED_BITS))


def _by_search(
    area: Area, lengths: Sequence[int], mode: int, runner: Runner, budget: float = 0
) -> Sequence[Array] | None:
    """With a ``budget`` in nanoseconds, a trial that may give up."""
    passes, steps = _passes(area.matrix, lengths[-1]), 0
    if budget:
        steps = 1 + int(budget / search.STEP_COST / len(passes))
    rows = search.count(Search(area, lengths, mode), passes, runner, steps)
    if rows is None:
        return None
    log.debug("simple cycles of lengths %s are counted by search", lengths)
    return list(rows if area.roots is None else rows[:, area.roots])


def _by_inversion(
    area: Area, lengths: Sequence[int], mode: int, runner: Runner, walks: Array | None
) -> Sequence[Array]:
    log.debug("simple cycles of lengths %s are counted by inversion", lengths)
    if area.roots is None:
        return inversion.count(area.matrix, lengths, mode, runner, walks)
    if ONE_VERTEX_SHARE * len(area.roots) >= 1:
        return [row[area.roots] for row in inversion.count(area.matrix, lengths, mode, runner)]
    columns = [
        inversion.count_at(area.matrix, lengths, v, runner)
        for v in runner.each(area.roots.tolist())
    ]
    return [np.concatenate(row) for row in zip(*columns, strict=True)]


def _walks(matrix: Matrix, steps: int, roots: Array | None) -> float:
    """The walks of up to so many steps from the roots, which bound the paths of a search."""
    pattern, walks = matrix.scipy(np.ones(matrix.arcs)), np.ones(matrix.n)
    for _ in range(steps):
        walks = 1 + pattern @ walks
    return float(walks.sum() / steps if roots is None else walks[roots].sum())


def _cheapest(area: Area, lengths: Sequence[int], mode: int, runner: Runner) -> Sequence[Array]:
    """For lengths that the inversion can take."""
    matrix, k, closed = area.matrix, lengths[-1], None
    cost = inversion.cost(matrix, lengths, mode) / len(_passes(matrix, k))
    search_cost = search.STEP_COST * _walks(matrix, k - 1, area.roots)
    if area.roots is not None:
        cost *= min(1, ONE_VERTEX_SHARE * len(area.roots))
    elif search_cost > cost:
        closed = inversion.closed_walks_in_core(matrix, k, runner)
        search_cost = WALK_COST * sum(closed.tolist()) / (k * (1 + matrix.symmetric))
    if search_cost < cost:
        return _by_search(area, lengths, mode, runner) or []
    return _by_inversion(area, lengths, mode, runner, closed)


def _search_part(
    area: Area, arcs: Array, lengths: Sequence[int], mode: int, runner: Runner, budget: float = 0
) -> dict[int, Array] | None:
    """The search along some arcs only, given as a mask."""
    whole = area.matrix
    part = area if arcs.all() else area._replace(matrix=whole.keeping(arcs))
    if (rows := _by_search(part, lengths, mode, runner, budget)) is None:
        return None
    if mode == BY_ARC:
        rows = [whole.spread(part.matrix, row) for row in rows]
    return dict(zip(lengths, rows, strict=True))


def _by_sweep(
    area: Area, own: sweep.Count, lengths: list[int], mode: int, runner: Runner
) -> dict[int, Array]:
    """The results of one sweep's blocks, from a search if that is done sooner."""
    lengths = lengths[: bisect_right(lengths, own.route.longest)]
    if not lengths:
        return {}
    trial = partial(_search_part, area, own.route.mask, lengths, mode, runner)
    if (rows := sweep.race(own.stages(lengths, mode, area.roots), trial)) is not None:
        return rows
    log.debug("simple cycles of lengths %s are counted by sweep", lengths)
    return own.rows


def _by_blocks(area: Area, lengths: list[int], mode: int, runner: Runner) -> dict[int, Array]:
    """For lengths beyond the inversion: narrow blocks are swept, and the others searched."""
    plan, found = narrow.Plan(area.matrix), dict[int, Array]()
    groups, blocks_left = plan.groups(), len(plan.states)
    arcs_left = np.ones(area.matrix.arcs, bool)
    costs = [float(plan.states[blocks].sum()) for blocks in groups]
    wide = sum(map(len, groups)) < blocks_left
    for i in runner.each(range(len(groups) + 1), [*costs, wide * WIDE_SHARE * (1 + sum(costs))]):
        rows = {}
        if i < len(groups):
            with suppress(sweep.GivesWay):
                own = sweep.Count(plan, groups[i], runner)
                rows = _by_sweep(area, own, lengths, mode, runner)
                arcs_left, blocks_left = arcs_left & ~own.route.mask, blocks_left - len(groups[i])
        elif blocks_left:
            rows = _search_part(area, arcs_left, lengths, mode, runner) or {}
        for k, row in rows.items():
            found[k] = exact.combine([(1, found[k]), (1, row)]) if k in found else row
    return found


def _count(area: Area, lengths: Sequence[int], mode: int, runner: Runner) -> dict[int, Array]:
    """The results for some of the lengths. The others have no cycle."""
    area = area.near_roots(lengths[-1])[0]
    lengths = [k for k in lengths if k <= area.matrix.n]
    if not lengths or not area.matrix.arcs:
        return {}
    whole, short = area.matrix, lengths[-1] <= inversion.MAX_LENGTH
    if area.chords is None and whole.arcs < FEW_ARCS:  # Weighing the methods may take longer.
        budget = inversion.overhead(whole, lengths[-1]) if short else sweep.OVERHEAD
        if (rows := _by_search(area, lengths, mode, runner, min(budget, FIRST_TRIAL))) is not None:
            return dict(zip(lengths, rows, strict=True))
    if lengths[-1] >= PRUNED_LENGTH:
        area, lengths = area.pruned(lengths)
    if not lengths or not area.matrix.arcs:
        return {}
    if area.chords is not None:
        found = dict(zip(lengths, _by_search(area, lengths, mode, runner) or [], strict=True))
    elif short:
        found = dict(zip(lengths, _cheapest(area, lengths, mode, runner), strict=True))
    else:
        found = _by_blocks(area, lengths, mode, runner)
    if mode == BY_ARC:
        return {k: whole.spread(area.matrix, row) for k, row in found.items()}
    return found


def count(area: Area, lengths: Sequence[int], mode: int, runner: Runner) -> list[Array]:
    """For each of the ascending ``lengths``: the total as an array of one, the count at each vertex
    or root, or the derivative of the total by each arc's weight."""
    if (quick := small.count(area, lengths, mode)) is not None:
        return quick
    matrix, found = area.matrix, {}
    vertices = matrix.n if area.roots is None else len(area.roots)
    size = {TOTAL: 1, BY_VERTEX: vertices, BY_ARC: matrix.arcs}[mode]
    # A long length that pruning rules out must not leave the short ones to the search.
    groups = [[k for k in lengths if (k > inversion.MAX_LENGTH) == long] for long in (False, True)]
    for group in runner.each([group for group in groups if group and size]):
        found.update(_count(area, group, mode, runner))
    number = np.float64 if matrix.real else np.int64
    rows = [found[k] if k in found else np.zeros(size, number) for k in lengths]
    return [row.astype(number, copy=False) for row in rows] if matrix.real else rows
