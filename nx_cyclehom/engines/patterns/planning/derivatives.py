"""Reverse-mode differentiation of expressions.

The *adjoint* of a node is the derivative of the count by each of its entries. That of a factor is
the same product with that factor and the result exchanged, so it needs no further instruction.
"""

from collections.abc import Collection, Sequence

from nx_cyclehom.engines.patterns.planning.expressions import (
    IN_ORDER,
    SINGLE,
    Capped,
    Entry,
    Expressions,
    Factor,
    Lookup,
    Product,
    Table,
    Vector,
)


class _Sweep:
    def __init__(self, nodes: Expressions, varying: set[int]) -> None:
        self.nodes, self.varying = nodes, varying
        self.products: dict[int, list[Product]] = {number: [] for number in varying}
        """What adds up to the adjoint of each vector and input."""
        self.entries: dict[int, list[Entry]] = {}
        """The same for each table."""

    def _adjoint(self, number: int, over: int) -> int | None:
        """The adjoint of a vector, without a node of its own where it is 1 or a copy."""
        products, scope = self.products.pop(number), self.nodes.scopes[number]
        first, wide = products[0], number in self.nodes.wide
        if len(products) == 1 and first[:4] == (scope, over, False, IN_ORDER):
            match first.factors:
                case () if not wide:
                    return None
                case (Factor(node, at),) if at == IN_ORDER and (node in self.nodes.wide) == wide:
                    return node
        return self.nodes.add(Vector(over, tuple(products), wide), scope)

    def add(self, number: int, scope: int, over: int, adjoint: int | None) -> None:
        """Add a vector, or ones, to the adjoint of another on the same set."""
        if number in self.varying:
            factors = (Factor(adjoint, IN_ORDER),) if adjoint else ()
            self.products[number].append(Product(scope, over, False, IN_ORDER, factors))

    def _reverse_product(self, product: Product, adjoint: int | None) -> None:
        own = (Factor(adjoint, product.into),) if adjoint else ()
        for i, (node, at) in enumerate(product.factors):
            if node in self.varying:
                others = (*product.factors[:i], *product.factors[i + 1 :])
                self.products[node].append(product._replace(into=at, factors=(*own, *others)))

    def reverse(self, number: int) -> None:
        """Hand the adjoint of a node on to those that it is computed from."""
        nodes, scope = self.nodes, self.nodes.scopes[number]
        match node := nodes[number]:
            case Vector(over, (product,)):
                self._reverse_product(product, self._adjoint(number, over))
            case Capped(int(vector), over):
                adjoint = nodes.add(node._replace(vector=self._adjoint(number, over)))
                self.add(vector, scope, over, adjoint)
            case Lookup(table, keys):
                entry = Entry(scope, keys, self._adjoint(number, SINGLE))
                self.entries.setdefault(table, []).append(entry)
            case Table((Entry(scope, keys, int(value)),)):
                table = nodes.add(Table(tuple(self.entries.pop(number))))
                self.add(value, scope, SINGLE, nodes.add(Lookup(table, keys), scope))


def derivatives(
    nodes: Expressions, counts: Sequence[tuple[int, int]], inputs: Collection[int]
) -> dict[int, list[Product]]:
    """The products that add up to the derivative by each of ``inputs``. Each of the ``counts`` is a
    loop and a number that is summed over its turns, and the derivative is that of their sum."""
    order, varying = sorted(nodes.closure(number for _, number in counts)), set(inputs)
    for number in order:
        node = nodes[number]
        if not varying.isdisjoint(
            [node.table] if isinstance(node, Lookup) else nodes.needs[number]
        ):
            varying.add(number)
    sweep = _Sweep(nodes, varying)
    for loop, number in counts:
        sweep.add(number, loop, SINGLE, None)
    for number in reversed(order):
        if number in varying:
            sweep.reverse(number)
    return {number: sweep.products[number] for number in inputs}
