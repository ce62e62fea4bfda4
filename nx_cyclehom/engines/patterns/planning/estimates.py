"""What the nodes of an expression cost, in nanoseconds. Estimates steer speed only.

For a root of each class, a set is modelled by how many vertices of each class it holds in a typical
turn of its loops. So each array here has a row for each class of roots.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from nx_cyclehom.engines.patterns.planning.expressions import (
    OUTSIDE,
    SINGLE,
    Capped,
    Expressions,
    Indicator,
    Input,
    Join,
    Lookup,
    Loop,
    Roots,
    Table,
    Vector,
)
from nx_cyclehom.engines.patterns.planning.statistics import Statistics
from nx_cyclehom.engines.patterns.planning.terms import Arcs
from nx_cyclehom.runtime.exact import Array

# For an arc that a join looks at, and for one that leads into a new set.
SCAN_COST, MEMBER_COST = 1.3, 1.0
# For an entry of a narrow vector, and of a wide one.
ENTRY_COSTS = 1.2, 3.2
# For starting a join, for any other instruction, and for an entry of a table.
JOIN_COST, INSTRUCTION_COST, TABLE_COST = 50.0, 25.0, 40.0
# Starting on a row costs as much as this many of its arcs.
ROW_ARCS = 7.0
# Neighbourhoods overlap, so this share of the arcs ends in a mask beyond what chance would say.
CLUSTERING = 0.15
# Keeps quotients and products of sizes finite.
TINY, HUGE = 1e-100, 1e100


class _Reach(NamedTuple):
    """The rows of a set in one turn."""

    arcs: Array  # into each class
    whole: Array  # what a scan of them costs, in arcs
    upper: Array  # the same for their upper parts


class _Set(NamedTuple):
    members: Array  # [class of the root, class of the member]
    size: Array
    matches: Array


def models(nodes: Expressions, known: Sequence[int]) -> list[int]:
    """For each node, one that costs the same on any graph and comes no later. Most vectors differ
    from others in their weights alone. Some models may be ``known``."""
    found, first = list(known), dict[Hashable, int]()
    for number in range(len(known), len(nodes.nodes)):
        shape: Hashable = number
        match nodes[number]:
            case Vector(over, (product,)):
                shape = over, nodes.scopes[number], *product[:3], _is_wide(nodes, number)
            case Capped(_, over, _, wide):
                shape = over, nodes.scopes[number], wide
        found.append(first.setdefault(shape, number))
    return found


def _is_wide(nodes: Expressions, number: int) -> bool:
    """Whether a node or one of its factors has lanes."""
    return number in nodes.wide or not nodes.wide.isdisjoint(nodes.needs[number])


class Estimates:
    """The cost of each node in all its turns."""

    def __init__(self, statistics: Statistics) -> None:
        self.statistics = statistics
        self._sizes = sizes = statistics.class_sizes()
        # The share of each class that lies below a root of each class.
        self._below = np.tri(len(sizes)) - np.identity(len(sizes)) / 2
        self._room = {False: sizes + TINY, True: sizes * self._below + TINY}
        self._ones = ones = np.ones(len(sizes))  # A product with these is a quick sum of rows.
        self._sets = {SINGLE: _Set(self._below, ones, ones)}
        self._turns: dict[int, Array] = {}
        self._reaches: dict[tuple[int, Arcs | None, bool, bool], _Reach] = {}
        self._totals: dict[tuple[int, int, bool], float] = {}
        self.turns = {OUTSIDE: 1.0}
        """The turns of each loop."""
        self.costs: list[float] = []
        self._scans: dict[int, Array] = {}

    def extend(self, nodes: Expressions, models: Sequence[int]) -> None:
        """Estimate the nodes that have come since the last call."""
        costs = self.costs
        for number in range(len(costs), len(models)):
            model = models[number]
            costs.append(costs[model] if model < number else self._cost(nodes, number))

    def root_costs(self, joins: list[int]) -> Array:
        """How the cost of some joins spreads over the classes of roots."""
        return sum((self._scans[join] for join in joins), np.full(len(self._sizes), TINY))

    def _entries(self, scope: int, over: int, matches: bool = False) -> float:
        """The size of a set, or the number of its matches, summed over all turns of a scope."""
        key = scope, over, matches
        if key not in self._totals:
            model = self._sets[over]
            each = model.matches if matches else model.size
            self._totals[key] = float(self._turns[scope].dot(each))
        return self._totals[key]

    def _cost(self, nodes: Expressions, number: int) -> float:
        scope, wide = nodes.scopes[number], _is_wide(nodes, number)
        match node := nodes[number]:
            case Vector(over, (product,)):
                entries = self._entries(product.scope, product.over, product.matches)
                entries += self._entries(scope, over) / 2
                return INSTRUCTION_COST * self.turns[product.scope] + ENTRY_COSTS[wide] * entries
            case Capped(_, over):
                entries = self._entries(scope, over) / 2
                return INSTRUCTION_COST * self.turns[scope] + ENTRY_COSTS[wide] * entries
            case Join() as join:
                arcs = self._model_join(nodes, number, join)
                each = JOIN_COST + SCAN_COST * arcs
                if join.subset:
                    each += MEMBER_COST * self._sets[number].matches
                self._scans[number] = self._turns[scope] * each
                return float(self._scans[number].dot(self._ones))
            case Loop() as loop:
                self._model_loop(nodes, number, loop)
                return INSTRUCTION_COST * self.turns[number]
            case Indicator():
                return INSTRUCTION_COST * self.turns[scope]
            case Table() | Lookup():
                return TABLE_COST * self.turns[scope]
            case Input() | Roots():
                return 0.0
        raise AssertionError(f"{node} has no estimate")

    def _model_loop(self, nodes: Expressions, number: int, loop: Loop) -> None:
        width = self.statistics.batch_size if loop.batched else 1
        if isinstance(roots := nodes[loop.domain], Roots):
            turns = self.statistics.class_sizes(roots.given) / width
            members = np.identity(len(turns)) * width
        else:
            domain = self._sets[loop.domain]
            # The last batch is seldom full.
            each = np.maximum(domain.size / width, np.minimum(domain.size, 1))
            turns = np.minimum(self._turns[loop.outer] * each, HUGE)
            members = domain.members / (each[:, None] + TINY)
        self._turns[number], self.turns[number] = turns, float(turns.sum())
        self._sets[number] = _Set(members, members.sum(1), members.sum(1))

    def _reach(self, number: int, along: Arcs | None, backwards: bool, low: bool) -> _Reach:
        key = number, along, backwards, low
        if key not in self._reaches:
            own, share = self._sets[number], self._below if low else 1.0
            mixing = self.statistics.mixing(along) if along else np.diag(self._sizes)
            degrees = (mixing.T if backwards else mixing) / self._sizes[:, None]
            arcs, rows = own.members.dot(degrees) * share, ROW_ARCS * own.size
            upper = (own.members.dot(degrees * self._below.T) * share).dot(self._ones)
            self._reaches[key] = _Reach(arcs, rows + arcs.dot(self._ones), rows + upper)
        return self._reaches[key]

    def _members(self, nodes: Expressions, join: Join, matches: Array, room: Array) -> Array:
        """The distinct heads of a join's matches, which have this much ``room``."""
        loop = nodes[join.source]
        if isinstance(loop, Loop) and not loop.batched:
            return np.minimum(matches, room)  # The arcs of one row never meet.
        if isinstance(loop, Loop) and nodes[loop.domain] == Roots(None) and join.along:
            distinct = self.statistics.mixing(join.along, batched=True) / self._sizes[:, None]
            share = self._below if join.low else 1.0
            return np.minimum(self.statistics.batch_size * distinct * share, matches)
        return matches * room / (matches + room + TINY)

    def _model_join(self, nodes: Expressions, number: int, join: Join) -> Array:
        """Model a set, and return the arcs that one turn looks at."""
        forth, room = self._reach(join.source, join.along, False, join.low), self._room[join.low]
        matches, scanned = forth.arcs, forth.whole
        if join.mask is not None:
            mask, back = self._sets[join.mask], self._reach(join.mask, join.along, True, False)
            matches, room = matches * np.minimum(mask.members / room + CLUSTERING, 1), mask.members
            scanned = np.minimum(np.minimum(scanned, back.whole), forth.upper + back.upper)
        members = self._members(nodes, join, matches, room) if join.subset else room
        found = np.minimum(matches.dot(self._ones), scanned)
        self._sets[number] = _Set(members, members.dot(self._ones), found)
        return scanned
