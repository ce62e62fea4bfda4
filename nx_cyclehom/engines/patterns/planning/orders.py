"""Elimination orders: in which order the vertices of a term are summed out.

A loop *fixes* a vertex, by going through its possible images. That takes its edges out of the term.
A vertex with at most one edge left is *eliminated*: its weights are pushed along that edge, so a
path costs one product for each step, and no power of a matrix is stored. When none is left to
eliminate, each connected part of the rest has another vertex fixed.

This is a tree decomposition whose bags are the fixed vertices and one edge. The loops stand in for
the factors over such bags, which would not fit into memory.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from nx_cyclehom.engines.patterns.planning.terms import Adjacency, components


class Order(NamedTuple):
    """A loop, and what happens in each turn of it."""

    fixed: int
    eliminated: tuple[int, ...]
    inner: tuple["Order", ...]

    @property
    def depth(self) -> int:
        """The most loops that are open at once."""
        return 1 + max((order.depth for order in self.inner), default=0)


class Rules(NamedTuple):
    """What an order has to keep to, and what it prefers."""

    # Whether edges are taken along their direction where possible. Out-degrees are often small.
    downstream: bool = False
    # The vertices whose images may not lie above that of the *root*, the first fixed vertex; and
    # those of them whose images must lie strictly below it.
    low: Collection[int] = ()
    below: Collection[int] = ()
    # The vertices that take the root's own image. None is adjacent to it, or to another.
    at_root: Collection[int] = ()
    # Groups of vertices that are fixed together, because a table is read at their images.
    ties: Sequence[Sequence[int]] = ()
    # One more such group, at whose images a table is written. Its loops stay open to the end.
    keys: Sequence[int] = ()


class _Reached(NamedTuple):
    """What has been pushed into a vertex so far."""

    distance: int  # the fewest steps from a fixed vertex
    pushes: int
    weights: int  # how many weights other than the graph's own went into them


class _Search:
    def __init__(self, adjacency: Adjacency, weighted: Collection[int], rules: Rules) -> None:
        self.adjacency = {v: dict(edges) for v, edges in adjacency.items()}
        self.weighted, self.rules = weighted, rules
        self.ties = [rules.keys, *rules.ties]
        self.tied = {v for tie in self.ties for v in tie}
        self.reached: dict[int, _Reached] = {}

    def remove(self, v: int, distance: int, weights: int) -> None:
        for u, edge in self.adjacency.pop(v).items():
            del self.adjacency[u][v]
            old = self.reached.get(u, _Reached(distance, 0, u in self.weighted))
            total = old.weights + weights + bool(edge.matrix)
            self.reached[u] = _Reached(min(old.distance, distance), old.pushes + 1, total)

    def _goes_upstream(self, v: int) -> bool:
        """Whether ``v`` has an edge against its direction, to a vertex that nothing has reached."""
        return self.rules.downstream and any(
            edge.direction < 0 and u not in self.reached for u, edge in self.adjacency[v].items()
        )

    def _cost_to_eliminate(self, v: int) -> tuple[int, ...]:
        """Paths meet in the middle. The plainer side goes further, as more terms share its work."""
        distance, _, weights = self.reached[v]
        return len(self.adjacency[v]), distance, v not in self.rules.low, weights, v

    def _cost_to_fix(self, v: int) -> tuple[int, ...]:
        distance, pushes, _ = self.reached[v]
        degree = pushes + len(self.adjacency[v])
        return self._goes_upstream(v), distance, -degree, v not in self.rules.low, v

    def _eliminate(self, vertices: set[int]) -> list[int]:
        eliminated: list[int] = []
        while True:
            ready = list(vertices & self.reached.keys())
            ready = [v for v in ready if not self._goes_upstream(v)] or ready
            ends = [v for v in ready if len(self.adjacency[v]) <= 1 and v not in self.tied]
            if not ends:
                return eliminated
            eliminated.append(v := min(ends, key=self._cost_to_eliminate))
            self.remove(v, self.reached[v].distance + 1, self.reached[v].weights)
            vertices.remove(v)

    def order(self, fixed: int, vertices: set[int], second: int = 0) -> Order:
        self.remove(fixed, 1, 0)
        left = vertices - {fixed}
        eliminated, inner = self._eliminate(left), []
        parts = components(self.adjacency, left, self.ties)
        for part in sorted(parts, key=lambda part: not part.isdisjoint(self.rules.keys)):
            choices = sorted(part & self.reached.keys(), key=self._cost_to_fix)
            inner.append(self.order(choices[min(second, len(choices) - 1)], part))
        return Order(fixed, tuple(eliminated), tuple(inner))


def greedy(
    adjacency: Adjacency, weighted: Collection[int], root: int, rules: Rules, second: int = 0
) -> Order:
    """An order that starts at ``root``. The loops just inside the root's take the vertex that is
    in place ``second`` among the most promising ones."""
    search = _Search(adjacency, weighted, rules)
    for v in rules.at_root:
        search.remove(v, 1, 0)
    return search.order(root, adjacency.keys() - set(rules.at_root), second)
