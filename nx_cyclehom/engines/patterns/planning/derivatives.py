"""Reverse-mode differentiation of expressions.

The *adjoint* of a node is the derivative of the count by each of its entries. That of a factor is
the same product with that factor and the result exchanged, so it needs no further instruction.
"""

from collections.abc import Collection, Hashable, Sequence

from nx_cyclehom.engines.patterns.planning.expressions import (
    IN_ORDER,
    SINGLE,
    Capped,
    Entry,
    Expressions,
    Factor,
    Input,
    Lookup,
    Product,
    Table,
    Vector,
)


class _Reversal:
    def __init__(self, nodes: Expressions, varying: set[int], ones: set[int]) -> None:
        self.nodes, self.varying, self.ones = nodes, varying, ones
        self.products: dict[int, list[Product]] = {number: [] for number in varying}
        """What adds up to the adjoint of each vector and input."""
        self.entries: dict[int, list[Entry]] = {}
        """The same for each table."""

    def merged(self, number: int) -> list[Product]:
        """The products for an adjoint. Where some go along the same matches and differ in their
        first vector only, those vectors are added first, as a set is shorter than its matches."""
        groups: dict[Hashable, list[Product]] = {}
        for i, product in enumerate(self.products.pop(number)):
            key: Hashable = i
            if product.matches and product.factors:
                (node, at), *others = product.factors
                if isinstance(vector := self.nodes[node], Vector | Capped):
                    key = product[:4], at, vector.over, vector.wide, *others
            groups.setdefault(key, []).append(product)
        return [self._sum(group) if len(group) > 1 else group[0] for group in groups.values()]

    def _sum(self, products: list[Product]) -> Product:
        (first, at), *others = products[0].factors
        vectors, model = [product.factors[0].node for product in products], self.nodes[first]
        assert isinstance(model, Vector | Capped)
        scope = self.nodes.innermost(vectors)
        copies = (
            Product(scope, model.over, False, IN_ORDER, (Factor(v, IN_ORDER),)) for v in vectors
        )
        total = self.nodes.add(Vector(model.over, tuple(copies), model.wide), scope)
        return products[0]._replace(factors=(Factor(total, at), *others))

    def _adjoint(self, number: int, over: int) -> int | None:
        """The adjoint of a vector, without a node of its own where it is 1 or a copy."""
        products, scope = self.merged(number), self.nodes.scopes[number]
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
                others = (
                    f for j, f in enumerate(product.factors) if j != i and f.node not in self.ones
                )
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
            case Input():
                pass
            case _:
                raise AssertionError(f"{node} has no derivative")


def derivatives(
    nodes: Expressions,
    counts: Sequence[tuple[int, int]],
    inputs: Collection[int],
    units: Collection[Hashable],
) -> dict[int, list[Product]]:
    """The products that add up to the derivative by each of ``inputs``. Each of the ``counts`` is a
    loop and a number that is summed over its turns, and the derivative is that of their sum.
    The inputs named in ``units`` are all ones."""
    order, varying = sorted(nodes.closure(number for _, number in counts)), set(inputs)
    for number in order:
        node = nodes[number]
        if not varying.isdisjoint(
            [node.table] if isinstance(node, Lookup) else nodes.needs[number]
        ):
            varying.add(number)
    reversal = _Reversal(
        nodes, varying, {nodes.add(Input(name)) for name in sorted(units, key=repr)}
    )
    for loop, number in counts:
        reversal.add(number, loop, SINGLE, None)
    for number in reversed(order):
        if number in varying:
            reversal.reverse(number)
    return {number: reversal.merged(number) for number in inputs}
