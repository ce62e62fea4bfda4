"""Counts as expressions over sets of vertices and vectors on them. Equal parts are one node.

A node lives in a *scope*: the innermost loop on whose vertex it depends. Its number is larger than
those of the nodes that it needs. ``kernels.machine`` explains sets, matches and lanes.
"""

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import NamedTuple, assert_never

from nx_cyclehom.engines.patterns.planning.terms import Arcs
from nx_cyclehom.kernels.joins import Column

# Node 0 is the scope outside all loops. As a set it has one member, and a number is a vector on it.
OUTSIDE = SINGLE = 0


class Index(NamedTuple):
    """A list of positions: one column of a set."""

    set: int
    column: Column


IN_ORDER, FIRST = Index(SINGLE, Column.POSITION), Index(SINGLE, Column.FIRST)


class Factor(NamedTuple):
    """A vector or an input, read at some positions."""

    node: int
    at: Index


class Product(NamedTuple):
    """In each turn of ``scope``, and for each member or each match of the set ``over``, the product
    of at most two factors is added to some vector, at the position that ``into`` gives."""

    scope: int
    over: int
    matches: bool
    into: Index
    factors: tuple[Factor, ...]


class Entry(NamedTuple):
    """In each turn of ``scope``, a number or 1 is added to some table, at the vertices of the
    loops ``keys``."""

    scope: int
    keys: tuple[int, ...]
    value: int | None


class Input(NamedTuple):
    """Weights that come from outside: a step's result, a ``Seed`` or a ``Constant``."""

    name: Hashable


class Constant(NamedTuple):
    """The name of a number."""

    value: int


class Roots(NamedTuple):
    """The set of all vertices, or of those at which a given vector is not zero."""

    given: int | None


class Loop(NamedTuple):
    """The members of ``domain`` in turn: one by one, or in batches with a lane for each."""

    outer: int
    domain: int
    batched: bool


class Indicator(NamedTuple):
    """The vector on a loop's batch that is 1 in each member's own lane."""

    loop: int


class Join(NamedTuple):
    """The vertices, of ``mask`` if given, to which arcs lead from ``source``; and those arcs."""

    source: int
    along: Arcs | None  # None leads from each vertex to itself.
    mask: int | None
    low: bool  # whether none of them may lie above the root
    subset: bool = True  # If not, there are only the matches, which lead to members of the mask.


class Vector(NamedTuple):
    """The sum of some products, on the set ``over``."""

    over: int
    products: tuple[Product, ...]
    wide: bool  # whether it has lanes


class Capped(NamedTuple):
    """A vector, or ones, with zeros above the root of each lane, and if ``strict`` at it too."""

    vector: int | None
    over: int
    strict: bool
    wide: bool


class Table(NamedTuple):
    """A factor over several vertices: the sum of some entries. It has a program of its own."""

    entries: tuple[Entry, ...]


class Lookup(NamedTuple):
    """A table's number for the vertices of some loops."""

    table: int
    keys: tuple[int, ...]


Node = Input | Roots | Loop | Indicator | Join | Vector | Capped | Table | Lookup


def needs(item: Node | Product | Entry) -> list[int]:
    """The nodes that the same program must have computed before. Some may be ``OUTSIDE``."""
    match item:
        case Product(scope, over, _, into, factors):
            # Vectors come first, so that a chain of sets is not found long before it is used.
            sets = (at.set for _, at in factors)
            return [*(node for node, _ in factors), *sets, scope, over, into.set]
        case Vector(over, products):
            return [over, *(node for product in products for node in needs(product))]
        case Join(source, _, mask):
            return [source, mask or OUTSIDE]
        case Capped(vector, over):
            return [vector or OUTSIDE, over]
        case Loop(outer, domain):
            return [outer, domain]
        case Indicator(loop):
            return [loop]
        case Entry(scope, keys, value):
            return [scope, *keys, value or OUTSIDE]
        case Table(entries):
            return [node for entry in entries for node in needs(entry)]
        case Lookup(_, keys):
            return list(keys)
        case Input() | Roots():
            return []
    assert_never(item)


class Expressions:
    """The nodes of any number of counts."""

    def __init__(self, base: "Expressions | None" = None) -> None:
        """With a ``base``, a copy that can grow by itself."""
        self.nodes: list[Node] = list(base.nodes) if base else [Input(None)]
        self.scopes: list[int] = list(base.scopes) if base else [OUTSIDE]
        self.needs: list[Collection[int]] = list(base.needs) if base else [()]
        self.wide: set[int] = set(base.wide) if base else set()
        """The vectors that have lanes."""
        self._numbers: dict[tuple[type, Node], int] = dict(base._numbers) if base else {}

    def __getitem__(self, number: int) -> Node:
        return self.nodes[number]

    def add(self, node: Node, scope: int | None = None) -> int:
        """The number of a node, which is added unless it is there."""
        number = self._numbers.setdefault((type(node), node), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
            self.needs.append(needed := set(needs(node)))
            if scope is None:
                scope = number if isinstance(node, Loop) else self.innermost(needed)
            self.scopes.append(scope)
            if isinstance(node, Indicator) or getattr(node, "wide", False):
                self.wide.add(number)
        return number

    def innermost(self, nodes: Iterable[int]) -> int:
        """The scope in which all of some nodes are there. An inner loop has the larger number."""
        return max(map(self.scopes.__getitem__, nodes), default=OUTSIDE)

    def loop(self, number: int) -> Loop:
        """A node that is known to be a loop."""
        node = self.nodes[number]
        assert isinstance(node, Loop)
        return node

    def nest(self, scope: int) -> list[int]:
        """The loops that are open in a scope, from the root's inwards."""
        return [*self.nest(self.loop(scope).outer), scope] if scope != OUTSIDE else []

    def closure(self, nodes: Iterable[int], tables: bool = True) -> set[int]:
        """Some nodes and all that they need, with or without the tables that they read."""
        found, stack = set(), list(nodes)
        while stack:
            if (number := stack.pop()) not in found:
                found.add(number)
                stack += self.needs[number]
                if tables and isinstance(node := self.nodes[number], Lookup):
                    stack.append(node.table)
        return found

    def _has_lanes(self, factors: Iterable[Factor]) -> bool:
        return any(factor.node in self.wide for factor in factors)

    def _vector(
        self, on: int, over: int, into: Index, factors: Sequence[Factor], matches: bool = False
    ) -> int:
        scope = self.innermost([on, over, *(n for node, at in factors for n in (node, at.set))])
        product = Product(scope, over, matches, into, tuple(sorted(factors)))
        return self.add(Vector(on, (product,), self._has_lanes(factors)), scope)

    def _paired(self, over: int, factors: Iterable[Factor]) -> list[Factor]:
        """At most two factors with the same product. The oldest, which most terms share, pair up
        first."""
        left = sorted(factors)
        while len(left) > 2:
            left[:2] = [Factor(self._vector(over, over, IN_ORDER, left[:2]), IN_ORDER)]
        return left

    def product(self, over: int, factors: Sequence[Factor]) -> int | None:
        """The vector that is the entrywise product on a set. None stands for ones."""
        if not factors:
            return None
        if len(factors) == 1 and factors[0].at == IN_ORDER:
            return factors[0].node
        return self._vector(over, over, IN_ORDER, self._paired(over, factors))

    def total(self, over: int, factors: Sequence[Factor]) -> Factor:
        """The number that is the sum of a product over a set."""
        return Factor(self._vector(SINGLE, over, FIRST, self._paired(over, factors)), IN_ORDER)

    def pushed(self, join: int, vector: int | None, matrix: int | None) -> int:
        """A vector on the source of a join, times a matrix. None stands for ones."""
        read = (vector, Column.SOURCE), (matrix, Column.ARC)
        factors = [Factor(node, Index(join, column)) for node, column in read if node is not None]
        node = self.nodes[join]
        on = node.mask if isinstance(node, Join) and node.mask and not node.subset else join
        return self._vector(on, join, Index(join, Column.TARGET), factors, matches=True)

    def summed(self, loop: int, numbers: Sequence[Factor]) -> Factor:
        """The sum of a product of numbers over the turns of a loop, and over its lanes."""
        outer, _, batched = self.loop(loop)
        product = Product(loop, SINGLE, False, IN_ORDER, tuple(self._paired(SINGLE, numbers)))
        wide = self._has_lanes(numbers) and not batched
        return Factor(self.add(Vector(SINGLE, (product,), wide), outer), IN_ORDER)
