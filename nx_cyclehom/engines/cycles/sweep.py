"""Counts and finds the long cycles of narrow blocks, in a time that depends on their widest cut and
not on how many cycles they have.

``narrow`` orders the chains, and ``diagram`` holds the cycles. A sweep proceeds in stages, and says
before each what it expects to cost, so that its caller can try a search for a part of that.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeVar

import numpy as np

from nx_cyclehom.engines.cycles import diagram, narrow
from nx_cyclehom.engines.cycles.diagram import Diagram, Steps
from nx_cyclehom.engines.cycles.narrow import Plan, Route
from nx_cyclehom.graph import bounds, float_range
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels import sweep_sums
from nx_cyclehom.kernels.search import BY_ARC, TOTAL
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner, interruptibly
from nx_cyclehom.runtime.worker import Worker

# Nanoseconds of Python for any sweep, and for any pass.
OVERHEAD, PASS_OVERHEAD = 5e5, 5e4
# The search for a better order gets this share of what the sweep would cost without it.
ORDER_SHARE = 0.05
# A search for the cycles gets as much before it, but at most this many times what it can take.
ORDER_TRIAL = 8
# The search may spend this share of the sweep's expected cost, and tries again whenever that has
# grown by this factor. The two together then cost a few times the better one at most.
TRIAL_SHARE, GROWTH = 0.25, 4.0
# Nanoseconds for ruling out lengths, and more for each arc: about what ten searches for one cost.
SCREEN_COST, SCREEN_ARC_COST = 5e7, 5e3
# The bits that a pass in words and one modulo a prime determine.
TWO_PASSES = exact.WORD_BITS + 30

T = TypeVar("T")
# A cycle or None, and whether that settles the question.
Verdict = tuple[Array | None, bool]


def _require(fits: bool) -> None:
    if not fits:
        raise MemoryError("the sweep does not fit")


def predicted_cost(states: Array) -> float:
    """The cost of a sweep, from the states that a plan predicts for its blocks."""
    return OVERHEAD + (diagram.STATE_COST + diagram.VISIT_COST) * float(states.sum())


def race(stages: Iterator[float], trial: Callable[[float], T | None]) -> T | None:
    """Run a sweep's stages to their end, unless a search gets a result first. ``trial`` searches
    for about so many nanoseconds, and gives None if that is not enough."""
    tried = OVERHEAD
    for cost in stages:
        if cost > GROWTH * tried:
            if (found := trial(TRIAL_SHARE * cost)) is not None:
                return found
            tried = cost
    return None


class Sweep:
    """One sweep over some blocks of a plan. Its result is there once its ``stages`` end."""

    def __init__(self, plan: Plan, blocks: Array, runner: Runner) -> None:
        self.plan, self.blocks, self.runner = plan, blocks, runner
        self.route = Route(plan, blocks)

    @property
    def _states(self) -> float:
        return float(self.plan.states[self.blocks].sum())

    @property
    def cost(self) -> float:
        """What the best known order promises."""
        return predicted_cost(self.plan.states[self.blocks])

    def _order(self) -> Iterator[float]:
        """Look for a better order, in rounds that double, while that costs little beside it."""
        done, each = narrow.FIRST_ATTEMPTS, self.plan.attempt_cost(self.blocks)
        yield min(ORDER_SHARE * self.cost, ORDER_TRIAL * narrow.MOST_ATTEMPTS * each) / TRIAL_SHARE
        while done < min(narrow.MOST_ATTEMPTS, ORDER_SHARE * (self.cost - OVERHEAD) / each / 2):
            self.plan.improve(self.blocks, range(done, 2 * done))
            done *= 2
        _require(diagram.affordable(diagram.STATE_BYTES * self._states))
        yield self.cost
        if done > narrow.FIRST_ATTEMPTS:
            self.route = Route(self.plan, self.blocks)

    def build(self, lengths: Sequence[int], steps: Steps | None = None) -> Iterator[float]:
        """The stage that makes the ``diagram``, for the route's steps unless others are given."""
        steps = steps or self.route.steps
        self.diagram = Diagram(steps)
        _require((yield from self.diagram.grow(steps, lengths[-1], self._states, self.runner)))
        self.diagram.trim(lengths)


def _pass(
    asked: Array | None, worker: Worker, ring: Ring, built: Diagram, starts: Array, weights: Array
) -> list[Array]:
    """The totals; or the shares of the steps that are ``asked``, and for each direction and edge
    the product of the other weights on its chain."""
    by_choice: Array = np.ones((len(built.lengths), built.choices), ring.dtype)
    others = []
    for way, row in enumerate(weights, 1):
        by_choice[:, way], rest = sweep_sums.multiply(ring.cast(row), starts, ring.prime)
        others.append(rest)
    if asked is None:
        return [built.totals(by_choice, ring.prime, worker.stop)]
    return [built.shares(by_choice, ring.prime, asked, worker.stop), np.array(others)]


class Count(Sweep):
    """Its result is ``rows``: what ``search.count`` would give for the route's matrix, but only
    for the lengths that may have a cycle."""

    def stages(self, lengths: Sequence[int], mode: int, roots: Array | None) -> Iterator[float]:
        """Do the work, and yield the expected cost before each part. A ``MemoryError``
        leaves the blocks to the search."""
        self.rows: dict[int, Array] = {}
        stages = self._order(), self.build(lengths), self._sum(mode, roots)
        for stage in self.runner.each(stages, [1, 2, 2]):
            yield from stage

    def _count_bits(self) -> float:
        """A bound on the number of cycles: by the cycle space, or by the paths from each edge."""
        plan, matrix, k = self.plan, self.route.matrix, int(self.diagram.wanted[-1])
        ranks = (np.diff(plan.chain_starts) - np.diff(plan.junction_starts))[self.blocks] + 1
        by_rank = int(ranks.max()) + math.log2(len(ranks)) + (not matrix.symmetric)
        return min(by_rank, bounds.crude_bits(matrix.bare, k, trace=True))

    def _passes(self, weights: Array) -> list[Ring]:
        """Where a crude bound asks for many passes, one more in floats finds a close one."""
        k, count_bits = int(self.diagram.wanted[-1]), self._count_bits()
        if self.route.matrix.real:
            # So many cycles can add up to what no single one's weight leaves a trace of.
            if count_bits > exact.FLOAT_BITS and float_range.may_underflow(weights.ravel(), k):
                raise FloatingPointError("the count must be taken in integers")
            return exact.rings(None)
        bits = count_bits + bounds.product_bits(weights.ravel(), k)
        if not exact.fits(bits, TWO_PASSES) and exact.largest(weights) < 2**1000:
            sizes = np.maximum(abs(weights.astype(np.float64)), 1)
            shared = self.diagram, self.route.starts, sizes
            (totals,) = interruptibly(
                self.diagram.cost(), lambda stop: _pass(None, Worker(stop), exact.REAL, *shared)
            )
            if np.isfinite(totals).all():
                bits = math.log2(max(totals.max(), 1))
        return exact.rings(bits)

    def _sum(self, mode: int, roots: Array | None) -> Iterator[float]:
        built, route, runner = self.diagram, self.route, self.runner
        if not len(built.wanted):
            return
        asked = None if mode == TOTAL else np.ones(len(built.lengths), bool)
        if asked is not None and roots is not None:
            asked = route.edges_at(roots) > 0
        size, cost = built.size(kept=asked is not None), built.cost(asked) + PASS_OVERHEAD
        _require(diagram.affordable(size))
        yield cost
        weights = self.route.matrix.values[route.arcs[: built.choices - 1]]
        passes = self._passes(weights)
        yield cost * len(passes)
        task, shared = partial(_pass, asked), (built, route.starts, weights)
        together = diagram.affordable(size * min(len(passes), runner.threads))
        results = [
            result
            for batch in runner.each([passes] if together else [[ring] for ring in passes])
            for result in runner.map(task, shared, batch, [cost] * len(batch))
        ]
        runner.steps_taken += int(built.cells_after.sum()) * len(passes)
        joined = [exact.join(passes, parts) for parts in zip(*results, strict=True)]
        rows = joined[0][:, None] if asked is None else self._spread(mode, roots, asked, *joined)
        self.rows = dict(zip(built.wanted.tolist(), rows, strict=True))

    def _spread(
        self, mode: int, roots: Array | None, asked: Array, shares: Array, others: Array
    ) -> Iterator[Array]:
        """For each length, the result at each arc, vertex or root, from that of the chains."""
        matrix, lengths = self.route.matrix, self.diagram.lengths
        edges = asked.repeat(lengths)
        arcs, others = self.route.arcs[:, edges], others[:, edges]
        for by_chain in shares.T:
            by_edge = exact.multiply(by_chain.repeat(lengths[asked], axis=1), others)
            row = np.zeros(matrix.arcs + 1, by_edge.dtype)  # Missing arcs land on the last.
            row[arcs] = by_edge
            if mode == BY_ARC:
                yield row[:-1]
                continue
            sums = exact.sum_runs(matrix.weigh(row[:-1]), matrix.starts)
            # An undirected cycle leaves a vertex by two arcs.
            yield exact.divide(sums if roots is None else sums[roots], 1 + matrix.symmetric)


class _Witness(Sweep):
    """Its result is ``cycle``."""

    def stages(self, k: int, source: int | None) -> Iterator[float]:
        self.cycle: Array | None = None
        if source is not None and source not in self.route.vertices:
            return
        yield from self._order()
        steps = self.route.steps
        if source is not None:  # Its edges become so long that no other cycle has the length.
            extra, source = len(self.route.vertices), int(self.route.vertices.searchsorted(source))
            lengths = steps.lengths + extra * self.route.edges_at(np.array([source]))
            steps, k = steps._replace(lengths=lengths), k + 2 * extra
        yield from self.build([k], steps)
        if len(self.diagram.wanted):
            _require(diagram.affordable(self.diagram.size(kept=True)))
            yield self.diagram.cost()
            choices = interruptibly(self.diagram.cost(), self.diagram.route)
            self.cycle = None if choices is None else self._walk(choices, source)

    def _walk(self, choices: Array, source: int | None) -> Array:
        """The vertices of the chosen chains, in order."""
        by_edge, ends = choices.repeat(self.route.steps.lengths), self.route.ends
        arcs = np.where(by_edge == 1, ends, ends[::-1])[:, by_edge > 0].T.tolist()
        following: dict[int, list[int]] = {}
        for x, y in arcs + [arc[::-1] for arc in arcs if self.route.matrix.symmetric]:
            following.setdefault(x, []).append(y)
        cycle = [arcs[0][0] if source is None else source]
        cycle.append(following[cycle[0]][0])
        while len(cycle) < len(arcs):
            cycle.append(next(y for y in following[cycle[-1]] if y != cycle[-2]))
        return self.route.vertices[cycle]


def witness(
    matrix: Matrix,
    k: int,
    runner: Runner,
    source: int | None,
    search: Callable[[float], Verdict],
) -> Verdict:
    """A cycle of ``k >= 3`` vertices in a matrix with no loops, from ``source`` if that is given.
    A block that is too wide may leave the question open. ``search`` is the rival of ``race``."""

    def trial(budget: float) -> Verdict | None:
        cycle, settled = search(budget)
        return (cycle, True) if settled else None

    plan = Plan(matrix)
    left = len(plan.states)
    for blocks in plan.groups():
        sweep = _Witness(plan, blocks, runner)
        with suppress(MemoryError):
            if verdict := race(sweep.stages(k, source), trial):
                return verdict
            if sweep.cycle is not None:
                return sweep.cycle, True
            left -= len(blocks)
    return None, not left


def occurring(matrix: Matrix, lengths: Sequence[int], runner: Runner) -> Sequence[int]:
    """The ascending ``lengths`` from 3 up, less some that have no cycle in a matrix with no loops.

    It takes a short time for each arc, and so leaves them all unless every block is very narrow.
    """
    plan, left = Plan(matrix), set[int]()
    groups, budget = plan.groups(), SCREEN_COST + SCREEN_ARC_COST * matrix.arcs
    if sum(map(len, groups)) < len(plan.states):
        return lengths
    for blocks in groups:
        own = Sweep(plan, blocks, runner)
        try:
            if own.cost > budget or any(cost > budget for cost in own.build(lengths)):
                return lengths
        except MemoryError:
            return lengths
        left.update(own.diagram.occurring(budget).tolist())
    return sorted(left)
