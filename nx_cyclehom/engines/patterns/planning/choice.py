"""Chooses how to count the terms of a batch, so that together they cost the least."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from nx_cyclehom.engines.patterns.planning import candidates, programs, terms
from nx_cyclehom.engines.patterns.planning.candidates import Count, Effort, OneOf, Setting, Way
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

# Nanoseconds to list and estimate all ways for a term, for each of its edges squared; and to do so
# for one of its orientations. More is tried only for a term that would otherwise take longer.
LISTING_COST, ORIENTATION_COST = 3e5, 4e5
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
                new = candidates.ways(self.nodes, setting, terms.seeded(step, term), sparse, effort)
                self.ways[step] = OneOf((self.ways[step], new)) if base else new


_candidates = lru_cache(REMEMBERED)(_Candidates)


class _Pick(NamedTuple):
    cost: float
    counts: tuple[Count, ...]
    nodes: frozenset[int]  # those that had not been paid for


def _cheapest(way: Way, paid: set[int], nodes: Expressions, estimates: Estimates) -> _Pick:
    """The counts for a way that add the least to the nodes that are ``paid`` for."""
    if isinstance(way, Count):
        new = way.nodes - paid
        cost = sum(map(estimates.costs.__getitem__, new))
        if way.tables:
            entries = sum(estimates.turns[nodes.scopes[table]] for table in way.tables)
            cost = cost / TABLE_FAVOUR if memory.fits(TABLE_ENTRY_BYTES * entries) else math.inf
        return _Pick(cost, (way,), new)
    if isinstance(way, OneOf):
        picks = (_cheapest(each, paid, nodes, estimates) for each in way.ways)
        return min(picks, key=lambda pick: pick.cost)
    total = _Pick(0.0, (), frozenset())
    for case in way.cases:
        pick = _cheapest(case, paid, nodes, estimates)
        total = _Pick(total.cost + pick.cost, total.counts + pick.counts, total.nodes | pick.nodes)
        paid |= pick.nodes
    paid -= total.nodes
    return total


def _together(
    found: _Candidates, estimates: Estimates, alone: Mapping[int, _Pick]
) -> dict[int, tuple[Count, ...]]:
    """Each term takes the way that adds least to the others', the costliest first, twice over."""
    users, paid = Counter[int](), set[int]()
    chosen: dict[int, tuple[Count, ...]] = {}
    order = sorted(alone, key=lambda step: -alone[step].cost)
    for step in order * (1 + (len(order) > 1)):
        for count in chosen.get(step, ()):
            users.subtract(count.nodes)
            paid.difference_update([node for node in count.nodes if not users[node]])
        chosen[step] = _cheapest(found.ways[step], paid, found.nodes, estimates).counts
        for count in chosen[step]:
            users.update(count.nodes)
            paid |= count.nodes
    return dict(sorted(chosen.items()))


@lru_cache(REMEMBERED)
def _programs(
    found: _Candidates, chosen: tuple[tuple[int, tuple[Count, ...]], ...]
) -> list[Program]:
    """The programs for the derivatives of the chosen counts of each step."""
    nodes, batch, sums = Expressions(found.nodes), found.batch, []
    for (step, counts), (_, term) in zip(chosen, batch.terms, strict=True):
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
    return programs.written(nodes, derivatives(nodes, sums, inputs), batch.units)


def _deserving(
    effort: Effort, batch: Batch, alone: Mapping[int, _Pick], statistics: Statistics
) -> frozenset[int]:
    """The steps for which an effort may save more than it takes."""

    def deserves(term: Term, cost: float) -> bool:
        if effort is Effort.ALL:
            return cost > LISTING_COST * len(term.edges) ** 2
        return (
            statistics.symmetric
            and not term.is_cycle
            and len(term.edges) <= MAX_ORIENTED
            and cost > ORIENTATION_COST * 2 ** len(term.edges)
            and cost > TABLE_COST * statistics.tuples_above(len(term.vectors) - 2)
        )

    return frozenset(step for step, term in batch.terms if deserves(term, alone[step].cost))


def _remark(nodes: Expressions, counts: Sequence[Count]) -> str:
    cases = {count.number: count for count in counts}.values()
    depth = max(len(nodes.nest(nodes.scopes[node])) for count in cases for node in count.nodes)
    tables = len({table for count in cases for table in count.tables})
    figures = (len(cases), "case"), (depth, "loop"), (tables, "table")
    return ", ".join(f"{number} {noun}{'s' * (number > 1)}" for number, noun in figures if number)


def choose(batch: Batch, statistics: Statistics) -> Choice:
    """The cheapest programs that are found for a batch."""
    setting = Setting(statistics.symmetric, statistics.has_loops(), batch.units - batch.wanted)
    estimates, alone = Estimates(statistics), dict[int, _Pick]()
    efforts: tuple[tuple[Effort, frozenset[int]], ...] = ()
    steps = frozenset(step for step, _ in batch.terms)
    for effort in Effort:
        if steps := _deserving(effort, batch, alone, statistics) if effort else steps:
            found = _candidates(batch, setting, efforts := (*efforts, (effort, steps)))
            estimates.extend(found.nodes)
            alone |= {s: _cheapest(found.ways[s], set(), found.nodes, estimates) for s in steps}
    chosen = _together(found, estimates, alone)
    costs, paid = {}, set[int]()
    for step, counts in chosen.items():
        new = set().union(*(count.nodes for count in counts)) - paid
        costs[step] = sum(map(estimates.costs.__getitem__, new))
        paid |= new
    written = _programs(found, tuple(chosen.items()))
    shares = [estimates.root_costs(program.joins) for program in written]
    scale = sum(costs.values()) / sum(share.sum() for share in shares)
    passes = (Pass(program, scale * share) for program, share in zip(written, shares, strict=True))
    remarks = {step: _remark(found.nodes, counts) for step, counts in chosen.items()}
    return Choice(tuple(passes), remarks, costs)
