"""Chooses the expressions for a batch of terms, so that together they cost the least.

Each term comes with a name. The weights of that name stand in the term's *hole*: on its kept vertex
or edge, or as a factor of its total. So the derivative by that name is the term's own count, and
with an adjoint in the hole the derivatives by the other names are a step of the reverse sweep.
"""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from nx_cyclehom.engines.patterns import elimination, program, supports, terms
from nx_cyclehom.engines.patterns.estimates import ROW_COST, Estimates
from nx_cyclehom.engines.patterns.expressions import (
    ALL,
    FIRST,
    Expressions,
    Factor,
    Input,
    Loop,
    Table,
)
from nx_cyclehom.engines.patterns.program import Program
from nx_cyclehom.engines.patterns.terms import Term
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.runtime import memory

# Orientations are tried for terms with at most this many edges, if the count would otherwise take
# longer than planning them does, at these nanoseconds for each, and than their largest table.
MAX_ORIENTED, ORIENTATION_COST = 14, 4e5
# Tables keep the work linear. A way without them goes against arcs into hubs, where the estimates
# have been found this many times too low.
TABLE_FAVOUR = 5.0
# Bytes for a row of a table as it is emitted, and in a hash table that is a quarter full.
ROW_BYTES = 120
# Batches whose expressions and programs are remembered.
REMEMBERED = 64


class Hole(NamedTuple):
    """The name of the weights in a term's hole. An edge has a second for its other direction."""

    term: Hashable
    back: bool = False


class Constant(NamedTuple):
    """The name of a number."""

    value: int


class Batch(NamedTuple):
    """Named terms, and what is known of their weights."""

    terms: tuple[tuple[Hashable, Term], ...]
    units: frozenset[Hashable]  # the matrices and vectors that are all 1
    wanted: frozenset[Hashable]  # the weights to differentiate by


class _Way(NamedTuple):
    counts: tuple[int, ...]  # the numbers to sum over all roots
    nodes: frozenset[int]
    tables: tuple[int, ...]


class Choice(NamedTuple):
    """Programs with their costs: one for each table, and a last one for the derivatives."""

    tables: list[int]
    programs: list[Program]
    costs: list[float]


def _filled(name: Hashable, term: Term) -> Term:
    if len(term.kept) == 1:
        vectors = (Hole(name) if (v,) == term.kept else old for v, old in enumerate(term.vectors))
        return term._replace(vectors=tuple(vectors))
    holes: dict[str, Any] = {"matrix": Hole(name), "back": Hole(name, back=True)}
    edges = ((u, v, e._replace(**holes) if (u, v) == term.kept else e) for u, v, e in term.edges)
    return term._replace(edges=tuple(edges))


class _Options:
    """The ways to count each *piece* of a batch. A piece is a term, or one of its orientations."""

    def __init__(
        self, batch: Batch, symmetric: bool, looped: bool, oriented: frozenset[Hashable]
    ) -> None:
        self.nodes, self.batch, self.looped = Expressions(), batch, looped
        self.root = self.nodes.add(Loop(ALL, ALL))
        self.pieces: list[list[_Way]] = []
        self.owners: list[Hashable] = []
        self._programs: dict[tuple[_Way, ...], tuple[list[int], list[Program]]] = {}
        for name, term in batch.terms:
            term = _filled(name, term)
            if name in oriented:
                pieces = [[each] for each in terms.orientations(term, looped)]
            elif symmetric and not looped and (ordered := terms.ordered_twins(term))[0] > 1:
                pieces = [[ordered, (1, term)]]
            else:
                pieces = [[(1, term)]]
            self.pieces += [self._ways(name, forms) for forms in pieces]
            self.owners += [name] * len(pieces)

    def _ways(self, name: Hashable, forms: Sequence[tuple[int, Term]]) -> list[_Way]:
        nodes, found = self.nodes, {}
        for times, term in forms:
            # No derivative passes through a table.
            tables = all(isinstance(each, Hole) for each in self.batch.wanted)
            for way in elimination.ways(nodes, self.batch.units, term, self.looped, tables):
                counts = []
                for numbers, repeats in Counter(tuple(sorted(each)) for each in way).items():
                    names: list[Hashable] = [] if term.kept else [Hole(name)]
                    names += [Constant(times * repeats)] * (times * repeats > 1)
                    extra = [Factor(nodes.add(Input(each)), FIRST) for each in names]
                    counts.append(nodes.product(self.root, [*numbers, *extra]) or ALL)
                needed = frozenset(nodes.closure(counts))
                read = sorted(node for node in needed if isinstance(nodes.nodes[node], Table))
                found[needed] = _Way(tuple(counts), needed, tuple(read))
        return list(found.values())

    def programs(self, chosen: tuple[_Way, ...]) -> tuple[list[int], list[Program]]:
        """The tables of some ways, and the programs for them and for the derivatives."""
        if chosen not in self._programs:
            nodes = Expressions(self.nodes)
            inputs = [nodes.add(Input(name)) for name in sorted(self.batch.wanted, key=repr)]
            outputs = nodes.derivatives([count for way in chosen for count in way.counts], inputs)
            tables = sorted({table for way in chosen for table in way.tables})
            programs = [program.for_table(nodes, table) for table in tables]
            if len(self._programs) >= REMEMBERED:
                self._programs.clear()
            self._programs[chosen] = tables, [*programs, program.for_outputs(nodes, outputs)]
        return self._programs[chosen]


_options = lru_cache(REMEMBERED)(_Options)


def _cheapest(options: _Options, estimates: Estimates) -> tuple[_Way, ...]:
    """A way for each piece. Each takes the one that adds least, the costliest first, twice over."""
    costs, used = estimates.costs, Counter[int]()

    def added(way: _Way) -> float:
        rows = sum(estimates.turns[options.nodes.scopes[table]] for table in way.tables)
        cost = sum(costs[node] for node in way.nodes if not used[node])
        cost /= TABLE_FAVOUR if way.tables else 1
        return cost if memory.fits(ROW_BYTES * rows) else math.inf

    chosen: dict[int, _Way] = {}
    extra = [min(map(added, ways)) for ways in options.pieces]
    order = sorted(range(len(extra)), key=lambda i: -extra[i])
    for i in order * (1 + (len(order) > 1)):
        if i in chosen:
            used.subtract(chosen[i].nodes)
        chosen[i] = min(options.pieces[i], key=added)
        used.update(chosen[i].nodes)
    return tuple(chosen[i] for i in range(len(extra)))


def _choice(
    batch: Batch, graph: Matrix, oriented: frozenset[Hashable]
) -> tuple[Choice, dict[Hashable, float]]:
    options = _options(batch, graph.symmetric, len(graph.loops) > 0, oriented)
    estimates = Estimates(options.nodes, graph)
    chosen = _cheapest(options, estimates)
    tables, programs = options.programs(chosen)
    counts = [count for way in chosen for count in way.counts]
    stages = [*([table] for table in tables), counts]
    costs = [
        1 + sum(estimates.costs[node] for node in options.nodes.closure(stage, tables=False))
        for stage in stages
    ]
    alone = [sum(estimates.costs[node] for node in way.nodes) for way in chosen]
    return Choice(tables, programs, costs), dict(zip(options.owners, alone, strict=True))


def _tuples_above(graph: Matrix, size: int) -> float:
    """The tuples of so many neighbours that come after a vertex in a degeneracy order."""
    return float((supports.followed(graph, (0, terms.UP))[0].degrees ** float(size)).sum())


def choose(graph: Matrix, batch: Batch) -> Choice:
    """The cheapest programs found for a graph from ``structure.by_degree``."""
    choice, alone = _choice(batch, graph, frozenset())
    costly = frozenset(
        name
        for name, term in batch.terms
        if graph.symmetric
        and not term.is_cycle
        and len(term.edges) <= MAX_ORIENTED
        and alone[name] > ORIENTATION_COST * 2 ** len(term.edges)
        and alone[name] > ROW_COST * graph.derived(_tuples_above, len(term.vectors) - 2)
    )
    if costly:
        choice = min(choice, _choice(batch, graph, costly)[0], key=lambda each: sum(each.costs))
    return choice
