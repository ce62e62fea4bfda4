"""What the nodes of an expression cost on a graph whose vertices ascend by degree.

The vertices fall into a few classes by degree. For a root of each class, a set is modelled by how
many vertices of each class it holds in a typical turn of its loops. Estimates steer speed only.
"""

import numpy as np

from nx_cyclehom.engines.patterns import supports
from nx_cyclehom.engines.patterns.expressions import (
    ALL,
    Along,
    Apart,
    Expressions,
    Lookup,
    Loop,
    Reach,
    Table,
    Vector,
)
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels.joins import COUNT, SIZE
from nx_cyclehom.runtime.exact import Array

# Nanoseconds for an arc that is looked at, one that leads into a new set, and an entry of a vector.
STEP_COST, LINK_COST, ENTRY_COST = 2.0, 2.0, 0.8
# Nanoseconds for finding a set, for any other instruction, and for a row of a table.
REACH_COST, INSTRUCTION_COST, ROW_COST = 80.0, 35.0, 40.0
# Starting on a row costs as much as this many steps.
ROW_STEPS = 5.0
# Neighbourhoods overlap, so this share of the arcs ends in a mask beyond what chance would say.
CLUSTERING = 0.15


def _classes(graph: Matrix) -> tuple[Array, Array]:
    """The class of each vertex, within which degrees at most double, and the sizes."""
    degrees = graph.degrees if graph.symmetric else graph.degrees + graph.transposed.degrees
    level = (np.log1p(degrees) / np.log(2)).astype(np.intp)
    sizes = np.bincount(level)
    return (np.cumsum(sizes > 0) - 1)[level], sizes[sizes > 0].astype(float)


def _arcs(graph: Matrix, along: Along) -> Array:
    """The arcs from each class to each."""
    (label, sizes), matrix = graph.derived(_classes), supports.followed(graph, along)[0]
    pairs = (label * len(sizes)).repeat(matrix.degrees) + label.take(matrix.heads)
    return np.bincount(pairs, minlength=len(sizes) ** 2).reshape(len(sizes), -1).astype(float)


def _spread(graph: Matrix, along: Along) -> tuple[Array, ...]:
    """For one vertex of each class: its arcs into each class, those from each, and the same for
    the upper parts of its rows."""
    arcs, sizes = _arcs(graph, along), graph.derived(_classes)[1]
    above = np.triu(np.ones_like(arcs)) - np.identity(len(arcs)) / 2
    forth, back = arcs / sizes[:, None], arcs.T / sizes[:, None]
    return forth, back, forth * above, back * above


class Estimates:
    """The cost of each node in all its turns. Arrays have a row for each class of roots."""

    def __init__(self, nodes: Expressions, graph: Matrix) -> None:
        self.nodes, self.graph = nodes, graph
        self._sizes = sizes = graph.derived(_classes)[1]
        # The share of each class that lies below a root of each class.
        self._below = np.tri(len(sizes)) - np.identity(len(sizes)) / 2
        self._members: dict[int, Array] = {}
        self._counts: dict[int, Array] = {}
        self._links: dict[int, Array] = {}
        self._turns: dict[int, Array] = {}
        self._totals: dict[tuple[int, int, int], float] = {}
        self.turns = {ALL: 1.0}
        self.costs = [self._cost(number) for number in range(len(nodes.nodes))]

    def _entries(self, scope: int, node: int, column: int) -> float:
        """The size of a set, or the number of its links, summed over all turns of a scope."""
        key = scope, node, column
        if key not in self._totals:
            sizes = self._links if column == COUNT else self._counts
            self._totals[key] = float(self._turns[scope] @ sizes[node])
        return self._totals[key]

    def _cost(self, number: int) -> float:
        scope = self.nodes.scopes[number]
        match self.nodes.nodes[number]:
            case Loop(outer, domain):
                if domain == ALL:
                    turns, members = self._sizes, np.identity(len(self._sizes))
                else:
                    turns = np.minimum(self._turns[outer] * self._counts[domain], 1e100)
                    members = self._members[domain] / (self._counts[domain][:, None] + 1e-100)
                self._turns[number], self._members[number] = turns, members
                self._counts[number], self.turns[number] = np.ones(len(turns)), float(turns.sum())
                return INSTRUCTION_COST * self.turns[number]
            case Reach() as reach:
                steps = float(self._turns[scope] @ self._reach(number, reach))
                links = self._entries(scope, number, COUNT) * reach.narrow
                return REACH_COST * self.turns[scope] + STEP_COST * steps + LINK_COST * links
            case Vector(over, (part,)):
                entries = self._entries(part.scope, *part.length) + self._entries(scope, over, SIZE)
                return INSTRUCTION_COST * self.turns[part.scope] + ENTRY_COST * entries
            case Apart(over):
                entries = self._entries(scope, over, SIZE)
                return INSTRUCTION_COST * self.turns[scope] + ENTRY_COST * entries
            case Table() | Lookup():
                return ROW_COST * self.turns[scope]
        return 0.0

    def _reach(self, number: int, reach: Reach) -> Array:
        """Model a set, and return the steps of one turn."""
        forth, back, forth_up, back_up = self.graph.derived(_spread, reach.along)
        source, sizes = self._members[reach.source], self._sizes
        share = self._below if reach.low else 1.0
        links = source @ forth * share
        rows = ROW_STEPS * self._counts[reach.source]
        steps, limit = rows + links.sum(1), sizes * share
        if reach.mask is not None:
            limit, others = self._members[reach.mask], ROW_STEPS * self._counts[reach.mask]
            links = links * np.minimum(limit / (sizes * share + 1e-100) + CLUSTERING, 1)
            upper = rows + others + ((source @ forth_up) * share + limit @ back_up).sum(1)
            steps = np.minimum(steps, np.minimum(upper, others + (limit @ back).sum(1)))
        self._members[number] = members = links * limit / (links + limit + 1e-100)
        if isinstance(self.nodes.nodes[reach.source], Loop):  # The arcs of one row never meet.
            self._members[number] = members = np.minimum(links, limit)
        self._counts[number] = members.sum(1)
        self._links[number] = np.minimum(links.sum(1), steps)
        return steps
