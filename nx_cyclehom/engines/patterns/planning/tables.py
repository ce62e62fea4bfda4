"""Elimination into tables: Bressan's method for directed terms of DAG treewidth 1.

What only one source reaches is summed out into a *table*, a factor over the vertices where that
piece meets the rest. If all goes downstream and out-degrees are bounded, each table takes linear
time.
"""

from collections.abc import Sequence

from nx_cyclehom.engines.patterns.planning import orders, terms
from nx_cyclehom.engines.patterns.planning.elimination import Elimination, Weights
from nx_cyclehom.engines.patterns.planning.expressions import (
    SINGLE,
    Entry,
    Expressions,
    Factor,
    Table,
)
from nx_cyclehom.engines.patterns.planning.orders import Rules
from nx_cyclehom.engines.patterns.planning.terms import Adjacency, Edge


class _Decomposition:
    """A term that loses its sources one by one."""

    def __init__(self, nodes: Expressions, weights: Weights, root: int) -> None:
        self.nodes, self.weights, self.root = nodes, weights, root
        self.adjacency = adjacency = weights.adjacency
        self.reach = {v: terms.descendants(adjacency, v) for v in terms.sources(adjacency)}
        self.tables: list[tuple[int, Sequence[int]]] = []  # each with the vertices of its keys

    def _piece(self, source: int) -> set[int]:
        """What no other source reaches."""
        return self.reach[source].difference(*(self.reach[s] for s in self.reach if s != source))

    def _border(self, piece: set[int]) -> set[int]:
        tied = (v for _, keys in self.tables if not piece.isdisjoint(keys) for v in keys)
        return {*tied, *(u for v in piece for u in self.adjacency[v])} - piece

    def is_leaf(self, source: int) -> bool:
        """Whether one other source reaches all that this one shares."""
        shared = self.reach[source] - self._piece(source)
        return any(shared <= self.reach[other] for other in self.reach if other != source)

    def is_separable(self, source: int) -> bool:
        piece = self._piece(source)
        return (
            self.root not in piece
            and self._border(piece) <= self.reach[source]
            and len(list(terms.components(self.adjacency, self.adjacency.keys() - piece))) == 1
        )

    def _bag(self, source: int, piece: set[int], keys: Sequence[int]) -> Adjacency:
        """The edges that a piece's table is computed from. If it does not touch all its keys, the
        edges of the rest lead to them, and weigh nothing."""
        touched = all(not piece.isdisjoint(self.adjacency[v]) for v in keys)
        bag: Adjacency = {v: {} for v in (piece.union(keys) if touched else self.reach[source])}
        for v in bag:
            for u, edge in self.adjacency[v].items():
                if u in piece or v in piece:
                    bag[v][u] = edge
                elif u in bag and not touched:
                    bag[v][u] = Edge(None, None, edge.support, edge.slope)
        return bag

    def count(
        self, source: int, piece: set[int], bag: Adjacency, keys: Sequence[int] = ()
    ) -> tuple[Elimination, list[Factor]]:
        """Eliminate a bag, and use up the tables that reach into its piece."""
        read = [table for table in self.tables if not piece.isdisjoint(table[1])]
        self.tables = [table for table in self.tables if table not in read]
        vectors = {v: name for v, name in self.weights.vectors.items() if v in piece}
        weights = Weights(bag, vectors, self.weights.units, [node for node, _ in read])
        rules = Rules(downstream=True, ties=[group for _, group in read], keys=keys)
        elimination = Elimination(self.nodes, weights, rules)
        return elimination, elimination.count(orders.greedy(bag, vectors, source, rules))

    def tabulate(self, source: int) -> None:
        """Replace the piece of a source by a table."""
        piece = self._piece(source)
        keys = sorted(self._border(piece))
        elimination, numbers = self.count(source, piece, self._bag(source, piece, keys), keys)
        loops = tuple(elimination.loops[v] for v in keys)
        entry = Entry(elimination.scope, loops, self.nodes.product(SINGLE, numbers))
        self.tables.append((self.nodes.add(Table((entry,))), keys))
        self.adjacency = {
            v: {u: edge for u, edge in edges.items() if u not in piece}
            for v, edges in self.adjacency.items()
            if v not in piece
        }
        del self.reach[source]


def count(nodes: Expressions, weights: Weights, root: int) -> tuple[int, list[Factor]]:
    """The loop of the source ``root``, and numbers whose product sums over it to the count."""
    rest = _Decomposition(nodes, weights, root)
    while separable := list(filter(rest.is_separable, rest.reach)):
        rest.tabulate(max(separable, key=rest.is_leaf))
    elimination, numbers = rest.count(root, set(rest.adjacency), rest.adjacency)
    return elimination.scope, numbers
