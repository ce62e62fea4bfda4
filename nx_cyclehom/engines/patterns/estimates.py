"""What the nodes of an expression cost on a graph whose vertices ascend by degree.

The vertices fall into a few classes by degree, and a set is modelled by how many of each class it
holds in a typical turn of its loops. Estimates steer speed only, never a result.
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
from nx_cyclehom.kernels.joins import COUNT
from nx_cyclehom.runtime.exact import Array

# Nanoseconds for an arc that is looked at, one that becomes a link, an entry of an addition, an
# instruction, and a row of a table.
STEP_COST, LINK_COST, ENTRY_COST, INSTRUCTION_COST, ROW_COST = 1.5, 2.0, 1.2, 25.0, 40.0
# Neighbourhoods overlap, so at least this share of the arcs is taken to end inside a mask.
CLUSTERING = 0.2
# The share of a row that is read when the root limits it.
LOW_SHARE = 0.6


def _classes(graph: Matrix) -> tuple[Array, Array]:
    """The class of each vertex, in which degrees differ by at most a half, and the sizes."""
    degrees = graph.degrees if graph.symmetric else graph.degrees + graph.transposed.degrees
    level = (np.log1p(degrees) / np.log(1.5)).astype(np.intp)
    sizes = np.bincount(level)
    return (np.cumsum(sizes > 0) - 1)[level], sizes[sizes > 0].astype(float)


def _arcs(graph: Matrix, along: Along) -> Array:
    """The arcs from each class to each."""
    (label, sizes), matrix = graph.derived(_classes), supports.followed(graph, along)[0]
    pairs = (label * len(sizes)).repeat(matrix.degrees) + label.take(matrix.heads)
    return np.bincount(pairs, minlength=len(sizes) ** 2).reshape(len(sizes), -1).astype(float)


def _spread(graph: Matrix, along: Along) -> tuple[Array, ...]:
    """For one vertex of each class: its arcs into each class, those that go down, its steps
    forwards and backwards, and the same for the upper parts of its rows."""
    arcs, sizes = _arcs(graph, along), graph.derived(_classes)[1]
    down = np.tril(arcs) - np.diag(arcs.diagonal()) / 2
    steps = (arcs.sum(1), arcs.sum(0), (arcs - down).sum(1), down.sum(0))
    return arcs / sizes[:, None], down / sizes[:, None], *(1 + each / sizes for each in steps)


class Estimates:
    """The cost of each node in all its turns, worked out when it is first asked for."""

    def __init__(self, nodes: Expressions, graph: Matrix) -> None:
        self.nodes, self.graph = nodes, graph
        self._sizes = sizes = graph.derived(_classes)[1]
        # How many vertices of each class lie below a typical root.
        self._below = sizes * (1 - (sizes.cumsum() - sizes / 2) / graph.n)
        self._members = {ALL: sizes}
        self._counts = {ALL: float(graph.n)}
        self._links: dict[int, float] = {}
        self.turns = {ALL: 1.0}
        self.costs: list[float] = [0.0]
        for number in range(1, len(nodes.nodes)):
            cost = self._cost(number)
            self.costs.append(self.turns[nodes.scopes[number]] * cost)

    def _cost(self, number: int) -> float:
        """The cost in one turn of its scope."""
        match self.nodes.nodes[number]:
            case Loop(outer, domain):
                self.turns[number] = min(self.turns[outer] * self._counts[domain], 1e100)
                self._members[number] = self._members[domain] / (self._counts[domain] or 1)
                self._counts[number] = 1.0
                return INSTRUCTION_COST
            case Reach() as reach:
                return self._reach(number, reach)
            case Vector(over, (part,)):
                node, column = part.length
                entries = self._links[node] if column == COUNT else self._counts[node]
                turns = self._counts[over] if part.scope != self.nodes.scopes[number] else 1
                return turns * (INSTRUCTION_COST + ENTRY_COST * entries) + self._counts[over] / 4
            case Apart(over):
                return INSTRUCTION_COST + ENTRY_COST * self._counts[over]
            case Table() | Lookup():
                return ROW_COST
        return 0.0

    def _reach(self, number: int, reach: Reach) -> float:
        arcs, down, forth, back, forth_up, back_up = self.graph.derived(_spread, reach.along)
        source, sizes = self._members[reach.source], self._sizes
        from_root = self.nodes.nodes[reach.source] == Loop(ALL, ALL)
        links, steps = source @ (down if reach.low and from_root else arcs), source @ forth
        if reach.low and not from_root:
            links, steps = LOW_SHARE * links, LOW_SHARE * steps
        limit = self._below if reach.low else sizes
        if reach.mask is not None:
            limit = self._members[reach.mask]
            links = links * np.maximum(limit / sizes, CLUSTERING * (limit > 0))
            steps = min(steps, limit @ back, source @ forth_up + limit @ back_up)
        self._members[number] = members = np.minimum(links, limit)
        self._counts[number] = float(members.sum())
        self._links[number] = float(min(links.sum(), steps))
        return 2 * INSTRUCTION_COST + STEP_COST * float(steps) + LINK_COST * self._links[number]
