"""Chooses how to count the terms of a batch, so that together they cost the least."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from nx_cyclehom.engines.patterns.planning import candidates, estimates, programs, terms
from nx_cyclehom.engines.patterns.planning.candidates import (
    Count,
    Effort,
    OneOf,
    Setting,
    Settled,
    Way,
)
from nx_cyclehom.engines.patterns.planning.derivatives import derivatives
from nx_cyclehom.engines.patterns.planning.estimates import TABLE_COST, Estimates
from nx_cyclehom.engines.patterns.planning.expressions import (
    IN_ORDER,
    SINGLE,
    Constant,
    Expressions,
    Factor,
    Input,
)
from nx_cyclehom.engines.patterns.planning.programs import Program
from nx_cyclehom.engines.patterns.planning.statistics import Statistics
from nx_cyclehom.engines.patterns.planning.terms import Seed, Term
from nx_cyclehom.kernels.joins import TABLE_ENTRY_BYTES
from nx_cyclehom.runtime import memory
from nx_cyclehom.runtime.exact import Array

# Nanoseconds to list and estimate all ways for a term, for each of its edges cubed; and to do so
# for one of its orientations. More is tried only for a term that would otherwise take longer.
LISTING_COST, ORIENTATION_COST = 4e4, 4e5
# Listing the ways for a smaller term takes as long as for one with this many edges.
FEW_EDGES = 9
# Terms with more edges have too many orientations.
MAX_ORIENTED = 14
# Tables keep the work linear. A way without them goes against arcs into hubs, where the estimates
# have been found this many times too low.
TABLE_FAVOUR = 5.0
# Candidates and programs depend on no graph, and so many of each are kept for the next one.
REMEMBERED = 64


class Batch(NamedTuple):
    """Terms that are counted together, and so share the equal parts of their expressions."""

    terms: tuple[tuple[int, Term], ...]  # each after its step
    units: frozenset[int]  # the matrices whose entries are all 1
    sparse: frozenset[tuple[int, int]]  # as ``Formula.sparse``
    wanted: frozenset[Hashable]  # the weights to differentiate by
    symmetric_seeds: bool


class Pass(NamedTuple):
    """A program, with its cost for the roots of each class."""

    program: Program
    costs: Array


class Choice(NamedTuple):
    """What to run for a batch; and for each term, a word on its way and its share of the cost."""

    passes: tuple[Pass, ...]
    remarks: dict[int, str]
    costs: dict[int, float]


class _Candidates:
    """The ways for each term of a batch. Never changed once made."""

    def __init__(
        self, batch: Batch, setting: Setting, efforts: tuple[tuple[Effort, frozenset[int]], ...]
    ) -> None:
        """Each of the ``efforts`` adds ways for some steps."""
        *earlier, (effort, steps) = efforts
        base = _candidates(batch, setting, tuple(earlier)) if earlier else None
        self.batch = batch
        self.nodes: Expressions = Expressions(base.nodes if base else None)
        self.ways: dict[int, Way] = dict(base.ways) if base else {}
        given = dict(batch.sparse)
        for step, term in batch.terms:
            if step in steps:
                sparse = {v: given[name] for v, name in enumerate(term.vectors) if name in given}
                seeded = terms.seeded(step, term, batch.symmetric_seeds)
                new = candidates.ways(self.nodes, setting, seeded, sparse, effort)
                self.ways[step] = candidates.one_of((self.ways[step], new)) if base else new
        self.models: list[int] = estimates.models(self.nodes, base.models if base else ())


_candidates = lru_cache(REMEMBERED)(_Candidates)


class _Chooser:
    """Picks among the candidates for one graph."""

    def __init__(self, found: _Candidates, estimated: Estimates) -> None:
        self.found, self.estimated = found, estimated
        self.chosen: dict[int, list[Settled]] = {}
        self._users, self._paid = Counter[int](), set[int]()

    def _cost(self, nodes: Iterable[int]) -> float:
        return sum(map(self.estimated.costs.__getitem__, nodes))

    def _cheapest(self, way: Way) -> tuple[float, list[Settled]]:
        """What a way adds at the least to the nodes that are paid for, and its parts for that."""
        if isinstance(way, OneOf):
            return min(map(self._cheapest, way.ways), key=lambda pair: pair[0])
        if isinstance(way, Settled):
            cost = self._cost(way.nodes - self._paid)
            if way.tables:
                scopes = (self.found.nodes.scopes[table] for table in way.tables)
                entries = sum(self.estimated.turns[scope] for scope in scopes)
                cost = cost / TABLE_FAVOUR if memory.fits(TABLE_ENTRY_BYTES * entries) else math.inf
            return cost, [way]
        total, parts, before = 0.0, list[Settled](), self._paid
        self._paid = set(before)
        for case in way.cases:
            cost, own = self._cheapest(case)
            total, parts = total + cost, parts + own
            self._paid.update(*(part.nodes for part in own))
        self._paid = before
        return total, parts

    def nodes(self, step: int) -> frozenset[int]:
        """All that the way chosen for a step needs."""
        return frozenset().union(*(part.nodes for part in self.chosen.get(step, ())))

    def pick(self, step: int) -> None:
        """Give a step the way that adds least to those of the others."""
        old = self.nodes(step)
        self._users.subtract(old)
        self._paid.difference_update([node for node in old if not self._users[node]])
        self.chosen[step] = self._cheapest(self.found.ways[step])[1]
        self._users.update(new := self.nodes(step))
        self._paid |= new

    def share(self, step: int) -> float:
        """The cost of a step, where that of each node is split among its users."""
        costs, users = self.estimated.costs, self._users
        return sum([costs[node] / users[node] for node in self.nodes(step)])


@lru_cache(REMEMBERED)
def _programs(found: _Candidates, chosen: tuple[tuple[Count, ...], ...]) -> list[Program]:
    """The programs for the derivatives of the chosen counts of each step."""
    nodes, batch, sums = Expressions(found.nodes), found.batch, []
    for counts, (step, term) in zip(chosen, batch.terms, strict=True):
        repeats = Counter[tuple[int, int]]()
        for count in counts:
            repeats[count.loop, count.number] += count.times
        for (loop, number), times in repeats.items():
            names: list[Hashable] = [Constant(times)] if times > 1 else []
            for name in names if term.free else [*names, Seed(step)]:
                factors = [Factor(node, IN_ORDER) for node in (number, nodes.add(Input(name)))]
                number = nodes.product(SINGLE, factors) or number
            sums.append((loop, number))
    inputs = [nodes.add(Input(name)) for name in sorted(batch.wanted, key=repr)]
    return programs.written(nodes, derivatives(nodes, sums, inputs, batch.units), batch.units)


def _deserves(effort: Effort, term: Term, cost: float, statistics: Statistics) -> bool:
    """Whether an effort may save more than it takes, for a term of this cost."""
    if effort is Effort.ALL:
        return cost > LISTING_COST * max(len(term.edges), FEW_EDGES) ** 3
    return (
        statistics.symmetric
        and not term.is_cycle
        and len(term.edges) <= MAX_ORIENTED
        and cost > ORIENTATION_COST * 2 ** len(term.edges)
        and cost > TABLE_COST * statistics.tuples_above(len(term.vectors) - 2)
    )


def _remark(nodes: Expressions, parts: Sequence[Settled]) -> str:
    cases = len({count.number for part in parts for count in part.counts})
    scopes = {nodes.scopes[node] for part in parts for node in part.nodes}
    depth = max(len(nodes.nest(scope)) for scope in scopes)
    tables = len({table for part in parts for table in part.tables})
    figures = (cases, "case"), (depth, "loop"), (tables, "table")
    return ", ".join(f"{number} {noun}{'s' * (number > 1)}" for number, noun in figures if number)


def _chosen(batch: Batch, statistics: Statistics) -> tuple[_Chooser, dict[int, float]]:
    """A way for each term, and the cost of each. Costly terms get more effort, and pick again."""
    setting = Setting(statistics.symmetric, statistics.has_loops(), batch.units - batch.wanted)
    steps = [step for step, _ in batch.terms]
    efforts: tuple[tuple[Effort, frozenset[int]], ...] = ((Effort.FIRST, frozenset(steps)),)
    chooser = _Chooser(_candidates(batch, setting, efforts), Estimates(statistics))
    costs: dict[int, float] = {}
    for effort in Effort:
        if costs:
            steps = [s for s, term in batch.terms if _deserves(effort, term, costs[s], statistics)]
            if not steps:
                continue
            efforts = (*efforts, (effort, frozenset(steps)))
            chooser.found = _candidates(batch, setting, efforts)
            steps.sort(key=lambda step: -costs[step])
            steps *= 1 + (len(steps) > 1)  # The first to pick see the others' picks next time.
        chooser.estimated.extend(chooser.found.nodes, chooser.found.models)
        for step in steps:
            chooser.pick(step)
        costs = {step: chooser.share(step) for step, _ in batch.terms}
    return chooser, costs


def choose(batch: Batch, statistics: Statistics) -> Choice:
    """The cheapest programs that are found for a batch."""
    chooser, costs = _chosen(batch, statistics)
    found, chosen = chooser.found, chooser.chosen
    counts = tuple(sum((part.counts for part in chosen[step]), ()) for step, _ in batch.terms)
    written = _programs(found, counts)
    shares = [chooser.estimated.root_costs(program.joins) for program in written]
    scale = sum(costs.values()) / sum(share.sum() for share in shares)
    passes = (Pass(program, scale * share) for program, share in zip(written, shares, strict=True))
    remarks = {step: _remark(found.nodes, parts) for step, parts in chosen.items()}
    return Choice(tuple(passes), remarks, costs)
