"""Variable elimination: turns a term and an elimination order into an expression.

Fixing or eliminating a vertex sends a *message* along each of its edges: a vector on its possible
images. When its own turn comes, a vertex joins its messages into its *domain*: the set of its
possible images, with factors that weigh them.
"""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

from nx_cyclehom.engines.patterns.planning.expressions import (
    IN_ORDER,
    OUTSIDE,
    Capped,
    Expressions,
    Factor,
    Index,
    Indicator,
    Input,
    Join,
    Lookup,
    Loop,
    Roots,
)
from nx_cyclehom.engines.patterns.planning.orders import Order, Rules
from nx_cyclehom.engines.patterns.planning.terms import Adjacency, Arcs
from nx_cyclehom.kernels.joins import Column


class Weights(NamedTuple):
    """A term, or a piece of one, as elimination reads it."""

    adjacency: Adjacency
    vectors: Mapping[int, Hashable]
    units: Collection[Hashable]  # the matrices whose entries are all 1, and can be left out
    tables: Sequence[int] = ()  # the nodes of those that are read at the groups in ``Rules.ties``


class _Message(NamedTuple):
    # The messages to a vertex are joined in this order, which shrinks the domain soonest: those
    # that go downstream, those from fixed vertices, those whose work an outer loop does.
    rank: tuple[bool, bool, int, int]
    source: int
    along: Arcs | None
    vector: int | None
    matrix: int | None


class _Domain:
    """The domain of one vertex, while its messages are joined."""

    def __init__(self, nodes: Expressions, low: bool, strict: bool, lanes: bool) -> None:
        """``lanes`` says whether the roots come in batches."""
        self.nodes, self.low, self.strict, self.lanes = nodes, low, strict, lanes
        self.sets: list[int] = []  # each a subset of the one before
        self.factors: list[Factor] = []
        # A low set ends at the top root of a batch. The rest of the rule needs one capped factor.
        self.needs_cap = strict or (low and lanes)
        self._last: dict[tuple[int, Arcs | None], int] = {}

    def hoisted(self, message: _Message) -> _Message:
        """Push a message outside the loop, once, so that it is only looked up inside."""
        scopes = self.nodes.scopes
        mask = next((s for s in reversed(self.sets) if scopes[s] <= scopes[message.source]), None)
        join = self.nodes.add(Join(message.source, message.along, mask, self.low))
        vector = self.nodes.pushed(join, message.vector, message.matrix)
        return _Message(message.rank, join, None, vector, None)

    def _join(self, source: int, along: Arcs | None, final: bool) -> tuple[int, bool]:
        """The join for a message, and whether it makes a set. Twin messages share one."""
        nodes, mask = self.nodes, self.sets[-1] if self.sets else None
        if (source, along) not in self._last:
            # A domain that is only summed need not shrink, unless it comes from outside a loop.
            subset = not final or mask is None or nodes.scopes[mask] < nodes.scopes[source]
            join = nodes.add(Join(source, along, mask, self.low, subset))
            self._last = {(source, along): join}
            if subset:
                self.sets.append(join)
                if mask and (before := nodes.product(mask, self.factors)) is not None:
                    self.factors = [Factor(before, Index(join, Column.PARENT))]
        join = self._last[source, along]
        return join, join == self.sets[-1]

    def receive(self, message: _Message, final: bool) -> None:
        """Join a message. A ``final`` domain is summed, and sends none."""
        join, is_set = self._join(message.source, message.along, final)
        from_one = isinstance(self.nodes[message.source], Loop)
        if message.vector or message.matrix or not (from_one and is_set):
            vector = self.nodes.pushed(join, message.vector, message.matrix)
            if self.needs_cap and (vector in self.nodes.wide or not self.lanes):
                vector = self.capped(vector)
            self.factors.append(Factor(vector, IN_ORDER))

    def capped(self, vector: int | None) -> int:
        """A vector on the domain, or ones, with the cap."""
        self.needs_cap = False
        wide = self.lanes or vector in self.nodes.wide
        return self.nodes.add(Capped(vector, self.sets[-1], self.strict, wide))


class Elimination:
    """One expression on its way."""

    def __init__(
        self, nodes: Expressions, weights: Weights, rules: Rules, batched: Collection[int] = ()
    ) -> None:
        """The loops of the vertices in ``batched`` have lanes. No two of them may be nested."""
        self.nodes, self.weights, self.rules, self.batched = nodes, weights, rules, batched
        self.scope = OUTSIDE
        self.loops: dict[int, int] = {}
        """The loop of each vertex that has been fixed."""
        self._messages: dict[int, list[_Message]] = {v: [] for v in weights.adjacency}
        self._distances: dict[int, int] = {}
        self._root_lanes = False

    def count(self, order: Order, given: int | None = None) -> list[Factor]:
        """Numbers in ``self.scope`` whose product, summed over the loops that are open there, is
        the count. Those are the root's, and any that the keys of a table need."""
        self._root_lanes = order.fixed in self.batched
        return self._fix(order, self.nodes.add(Roots(given)), [])

    def _input(self, name: Hashable) -> int | None:
        return None if name is None or name in self.weights.units else self.nodes.add(Input(name))

    def _send(self, v: int, source: int, vector: int | None, distance: int) -> None:
        """Send a vector along all edges that ``v`` has left, and be done with ``v``."""
        del self._messages[v]
        broad, scope = not isinstance(self.nodes[source], Loop), self.nodes.scopes[source]
        for u, edge in self.weights.adjacency[v].items():
            if u in self._messages:
                upstream = self.rules.downstream and edge.direction < 0
                rank = upstream, broad, -scope if broad else scope, distance
                along, matrix = Arcs(edge.support, edge.slope), self._input(edge.matrix)
                self._messages[u].append(_Message(rank, source, along, vector, matrix))
                self._distances[u] = min(self._distances.get(u, distance), distance)

    def _domain(self, v: int, final: bool) -> tuple[int, list[Factor]]:
        """The possible images of ``v``, and the factors that its messages give them."""
        scopes = self.nodes.scopes
        domain = _Domain(self.nodes, v in self.rules.low, v in self.rules.below, self._root_lanes)
        for message in sorted(self._messages[v], key=lambda m: (*m[:3], m.vector or 0)):
            upstream, broad, *_ = message.rank
            outer = domain.sets and scopes[message.source] < scopes[domain.sets[-1]]
            hoist = outer and broad and not upstream
            domain.receive(domain.hoisted(message) if hoist else message, final)
        if domain.needs_cap:
            domain.factors.append(Factor(domain.capped(None), IN_ORDER))
        return domain.sets[-1], domain.factors

    def _own_weights(self, v: int, over: int) -> list[Factor]:
        vector = self._input(self.weights.vectors.get(v))
        return [Factor(vector, Index(over, Column.VERTEX))] if vector else []

    def _eliminate(self, v: int) -> list[Factor]:
        """Sum a vertex out: into a message, or with no edge left into a number."""
        final = self._messages.keys().isdisjoint(self.weights.adjacency[v])
        over, factors = self._domain(v, final)
        factors += self._own_weights(v, over)
        vector = None if final else self.nodes.product(over, factors)
        self._send(v, over, vector, self._distances[v] + 1)
        return [self.nodes.total(over, factors)] if final else []

    def _lookups(self, v: int) -> list[Factor]:
        """The tables' numbers that can be read now that ``v`` is fixed."""
        return [
            Factor(self.nodes.add(Lookup(table, tuple(self.loops[u] for u in group))), IN_ORDER)
            for table, group in zip(self.weights.tables, self.rules.ties, strict=True)
            if v in group and all(u in self.loops for u in group)
        ]

    def _fix(self, order: Order, domain: int, factors: list[Factor]) -> list[Factor]:
        """Numbers whose product is the sum over the images of the vertices of ``order``."""
        nodes, v, outer = self.nodes, order.fixed, self.scope
        weights = nodes.product(domain, factors)
        self.loops[v] = self.scope = loop = nodes.add(Loop(outer, domain, v in self.batched))
        fixed = [v, *self.rules.at_root] if outer == OUTSIDE else [v]
        numbers = [factor for u in fixed for factor in self._own_weights(u, loop)]
        numbers += [Factor(weights, Index(loop, Column.PARENT))] if weights else []
        indicator = nodes.add(Indicator(loop)) if v in self.batched else None
        if indicator:  # Each member's weight goes to its lane.
            numbers = [nodes.total(loop, [Factor(indicator, IN_ORDER), each]) for each in numbers]
        for u in fixed:
            self._send(u, loop, indicator, 1)
        numbers += self._lookups(v)
        for u in order.eliminated:
            numbers += self._eliminate(u)
        for inner in order.inner:
            numbers += self._fix(inner, *self._domain(inner.fixed, final=False))
        if outer == OUTSIDE or v in self.rules.keys or self.scope != loop:
            return numbers
        self.scope = outer
        return [nodes.summed(loop, numbers)]
