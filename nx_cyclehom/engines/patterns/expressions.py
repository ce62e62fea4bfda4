"""Counts as expressions over sets and vectors, in which equal parts are one node.

A node lives in a *scope*: the innermost loop on whose vertex it depends. Its number is larger than
those of the nodes that it needs. ``kernels.joins`` says what sets and links are.
"""

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import NamedTuple

from nx_cyclehom.kernels.joins import COUNT, LINKS, SIZE, START, WITHIN

# The set of all vertices, which is also the scope outside all loops.
ALL = 0
# The support and order of the arcs to follow. None leads from each vertex to itself.
Along = tuple[int, int] | None


class Index(NamedTuple):
    """A list of indices: a column of a node's register says where it starts."""

    node: int
    column: int
    shift: int = 0
    stride: int = 1


SAME, FIRST = Index(ALL, START), Index(ALL, START, stride=0)


class Factor(NamedTuple):
    """A vector or an input, read at some indices. A number is a vector that is read at FIRST."""

    node: int
    at: Index


class Part(NamedTuple):
    """``out[into] += a * b`` in each turn of ``scope``, as often as a register's column says."""

    scope: int
    length: tuple[int, int]
    into: Index
    factors: tuple[Factor, ...]


class Input(NamedTuple):
    """Weights that are given from outside."""

    name: Hashable


class Loop(NamedTuple):
    """Each vertex of ``domain`` in turn, as a set of one."""

    outer: int
    domain: int


class Reach(NamedTuple):
    """The vertices, of ``mask`` if given, to which arcs lead from ``source``."""

    source: int
    along: Along
    mask: int | None
    low: bool  # whether none of them may lie above the root
    narrow: bool = True  # if not, there are only the links, which lead to positions in the mask


class Vector(NamedTuple):
    """The sum of some parts, on the set ``over``."""

    over: int
    parts: tuple[Part, ...]


class Apart(NamedTuple):
    """The vector that is 1 on a set, except at the root."""

    over: int


class Table(NamedTuple):
    """The sum of a number, or of 1, for each tuple of the vertices of some loops."""

    value: int | None
    keys: tuple[int, ...]
    scope: int


class Lookup(NamedTuple):
    """A table's entry for the vertices of some loops."""

    table: int
    keys: tuple[int, ...]


Node = Input | Loop | Reach | Vector | Apart | Table | Lookup


def needs(item: Node | Part) -> list[int]:
    """The nodes that must be there before a node or a part can be computed."""
    match item:
        case Part(scope, length, into, factors):
            return [
                scope,
                length[0],
                into.node,
                *(n for f in factors for n in (f.node, f.at.node)),
            ]
        case Vector(over, parts):
            return [over, *(node for part in parts for node in needs(part))]
        case Loop() | Apart():
            return list(item)
        case Reach(source, _, mask):
            return [source, mask or ALL]
        case Table(value, keys, scope):
            return [value or ALL, scope, *keys]
        case Lookup(_, keys):
            return list(keys)
    return []


class Expressions:
    """The nodes of any number of counts."""

    def __init__(self, base: "Expressions | None" = None) -> None:
        """With a ``base``, a copy that can grow by itself."""
        self.nodes: list[Node] = list(base.nodes) if base else [Input(None)]
        self.scopes: list[int] = list(base.scopes) if base else [ALL]
        self.needs: list[Collection[int]] = list(base.needs) if base else [()]
        self._numbers: dict[tuple[type, Node], int] = dict(base._numbers) if base else {}

    def add(self, node: Node, scope: int | None = None) -> int:
        """The number of a node. An inner loop comes after the outer ones, so it is the largest."""
        key = type(node), node
        if key not in self._numbers:
            number = self._numbers[key] = len(self.nodes)
            self.nodes.append(node)
            self.needs.append(set(needs(node)))
            if scope is None:
                scope = number if isinstance(node, Loop) else self.innermost(self.needs[-1])
            self.scopes.append(scope)
        return self._numbers[key]

    def innermost(self, nodes: Iterable[int]) -> int:
        """The scope in which all of some nodes are there."""
        return max((self.scopes[node] for node in nodes), default=ALL)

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

    def _vector(self, over: int, length: tuple[int, int], into: Index, *factors: Factor) -> int:
        scope = self.innermost([over, *needs(Part(ALL, length, into, factors))])
        return self.add(Vector(over, (Part(scope, length, into, tuple(sorted(factors))),)))

    def _paired(self, over: int, factors: Iterable[Factor]) -> list[Factor]:
        """At most two factors with the same product on a set."""
        left, index = sorted(factors), FIRST if isinstance(self.nodes[over], Loop) else SAME
        while len(left) > 2:
            left[:2] = [Factor(self._vector(over, (over, SIZE), index, *left[:2]), index)]
        return left

    def product(self, over: int, factors: Sequence[Factor]) -> int | None:
        """The vector that is the entrywise product on a set. None stands for ones."""
        index = FIRST if isinstance(self.nodes[over], Loop) else SAME
        if not factors:
            return None
        if len(factors) == 1 and factors[0].at == index:
            node = self.nodes[factors[0].node]
            if not isinstance(node, Input):
                return factors[0].node
        return self._vector(over, (over, SIZE), index, *self._paired(over, factors))

    def total(self, over: int, factors: Sequence[Factor]) -> Factor:
        """The sum over a set of a product."""
        left = self._paired(over, factors)
        scope = self.innermost([over, *(f.node for f in left), *(f.at.node for f in left)])
        return Factor(self._vector(scope, (over, SIZE), FIRST, *left), FIRST)

    def pushed(self, reach: int, vector: int | None, matrix: int | None) -> int:
        """A vector on the source of a set, times a matrix."""
        sources = (vector, Index(reach, LINKS, 0, 3)), (matrix, Index(reach, LINKS, 2, 3))
        factors = (Factor(node, index) for node, index in sources if node is not None)
        node = self.nodes[reach]
        over = node.mask if isinstance(node, Reach) and node.mask and not node.narrow else reach
        return self._vector(over, (reach, COUNT), Index(reach, LINKS, 1, 3), *factors)

    def gathered(self, loop: int, factors: Sequence[Factor]) -> Factor:
        """The vector on a loop's domain that has a product of numbers for each turn."""
        node = self.nodes[loop]
        assert isinstance(node, Loop)
        part = Part(loop, (loop, SIZE), Index(loop, WITHIN), tuple(self._paired(loop, factors)))
        return Factor(self.add(Vector(node.domain, (part,)), node.outer), SAME)

    def derivatives(self, counts: Sequence[int], inputs: Collection[int]) -> dict[int, list[Part]]:
        """The parts that add up to the derivative by each of ``inputs``, of the sum of some
        numbers over all roots. This is one sweep over the nodes in reverse."""
        order, varying = sorted(self.closure(counts, tables=False)), set(inputs)
        for number in order:
            if isinstance(self.nodes[number], Vector) and not varying.isdisjoint(
                self.needs[number]
            ):
                varying.add(number)
        found: dict[int, list[Part]] = {number: [] for number in varying}
        for count in counts:
            if count in varying:
                scope = self.scopes[count]
                found[count].append(Part(scope, (scope, SIZE), FIRST, ()))
        for number in reversed(order):
            node = self.nodes[number]
            if isinstance(node, Vector) and (parts := found.pop(number, None)):
                adjoint = self._adjoint(node.over, parts, self.scopes[number])
                (part,) = node.parts
                for i, (source, index) in enumerate(part.factors):
                    if source in varying:
                        others = (*part.factors[:i], *part.factors[i + 1 :])
                        own = () if adjoint is None else (Factor(adjoint, part.into),)
                        found[source].append(part._replace(into=index, factors=(*own, *others)))
        return found

    def _adjoint(self, over: int, parts: Sequence[Part], scope: int) -> int | None:
        """The sum of some parts, without a node of its own where it is 1 or a copy."""
        (first, *rest), index = parts, FIRST if isinstance(self.nodes[over], Loop) else SAME
        if not rest and first[:3] == (scope, (over, SIZE), index):
            if not first.factors:
                return None
            if len(first.factors) == 1 and first.factors[0].at == index:
                return first.factors[0].node
        return self.add(Vector(over, tuple(parts)), scope)
