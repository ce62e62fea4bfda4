"""Ways to sum the vertices of a term out, each as an expression.

A vertex has a *domain* once a neighbour is dealt with: the graph vertices that it may take, with
weights. A vertex with one edge left is summed out by pushing its domain along that edge, so a path
costs one product for each step and no power is stored. Otherwise a loop goes over a domain, and
the parts that this leaves unconnected are counted one after the other.
"""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from nx_cyclehom.engines.patterns import terms
from nx_cyclehom.engines.patterns.expressions import (
    ALL,
    FIRST,
    SAME,
    Along,
    Apart,
    Expressions,
    Factor,
    Index,
    Input,
    Lookup,
    Loop,
    Reach,
    Table,
)
from nx_cyclehom.engines.patterns.terms import Link, Shape, Term
from nx_cyclehom.kernels.joins import START, WITHIN

# A term is tried from so many roots that they have this many vertices together.
ROOT_BUDGET = 200
# Up to this many vertices, it is also tried with each in turn as the top one.
MAX_TOPS = 10
# With up to this many joints, so is each pair of those.
MAX_PAIRED = 5


class _Arrival(NamedTuple):
    """A vector that is to be pushed into a vertex. They sort in the order in which they narrow it
    best: downstream first, and the rows of single vertices before those of sets."""

    upstream: bool
    broad: bool
    depth: int  # outer loops first among single vertices, so that their work is shared
    distance: int
    source: int
    along: Along
    vector: int  # ALL for ones
    matrix: int


class _Sum:
    """One expression on its way. ``tables`` are read at the images of their vertices. The vertices
    in ``low`` take no image above the root's, and those in ``apart`` not the root's either."""

    def __init__(
        self,
        nodes: Expressions,
        units: Collection[Hashable],
        shape: Shape,
        vectors: Mapping[int, Hashable],
        *,
        downstream: bool = True,
        tables: Sequence[tuple[int, Sequence[int]]] = (),
        keys: Sequence[int] = (),
        low: Collection[int] = (),
        apart: Collection[int] = (),
    ) -> None:
        self.nodes, self.units, self.vectors, self.downstream = nodes, units, vectors, downstream
        self.shape = {v: dict(links) for v, links in shape.items()}
        self.tables, self.keys, self.low, self.apart = tables, keys, low, apart
        self.ties = [keys, *(group for _, group in tables)]
        self.arrivals: dict[int, list[_Arrival]] = {}
        self.images: dict[int, int] = {}
        self.scope = ALL

    def _input(self, name: Hashable) -> int:
        return ALL if name is None or name in self.units else self.nodes.add(Input(name))

    def _spread(self, v: int, source: int, vector: int | None, distance: int) -> None:
        """Send a vector along all remaining edges of ``v``, and be done with ``v``."""
        broad, scope = not isinstance(self.nodes.nodes[source], Loop), self.nodes.scopes[source]
        for u, link in self.shape.pop(v).items():
            del self.shape[u][v]
            upstream, depth = self.downstream and link.way < 0, -scope if broad else scope
            along, matrix = (link.support, link.order), self._input(link.matrix)
            arrival = _Arrival(
                upstream, broad, depth, distance, source, along, vector or ALL, matrix
            )
            self.arrivals.setdefault(u, []).append(arrival)

    def _domain(self, v: int, looping: bool = False) -> tuple[int, list[Factor]]:
        """The set of ``v``, and the factors of its weights there."""
        nodes, low = self.nodes, v in self.low
        sets: list[int] = []
        factors: list[Factor] = []
        last = None
        for upstream, broad, _, _, source, along, vector, matrix in sorted(
            self.arrivals.pop(v, [])
        ):
            scope = nodes.scopes[source]
            if sets and broad and not upstream and scope < nodes.scopes[sets[-1]]:
                # Push outside the loop, once, and only look the result up inside.
                mask = next((s for s in reversed(sets) if nodes.scopes[s] <= scope), None)
                source = nodes.add(Reach(source, along, mask, low))
                vector, matrix, along = (
                    nodes.pushed(source, vector or None, matrix or None),
                    0,
                    None,
                )
            if last != (source, along):
                last, mask = (source, along), sets[-1] if sets else None
                # A domain that is only summed need not shrink, unless it comes from outside a loop.
                narrow = (
                    bool(self.shape[v]) or mask is None or nodes.scopes[mask] < scope or looping
                )
                reach = nodes.add(Reach(source, along, mask, low, narrow))
                if narrow:
                    sets.append(reach)
                    if mask is not None and (before := nodes.product(mask, factors)) is not None:
                        factors = [Factor(before, Index(reach, WITHIN))]
            if broad or matrix or not narrow:
                factors.append(Factor(nodes.pushed(reach, vector or None, matrix or None), SAME))
        if v in self.apart:
            factors.append(Factor(nodes.add(Apart(sets[-1])), SAME))
        return sets[-1] if sets else ALL, factors

    def _weights(self, v: int, over: int) -> list[Factor]:
        vector = self._input(self.vectors.get(v))
        return [Factor(vector, Index(over, START))] if vector else []

    def _upstream(self, v: int) -> bool:
        """Whether dealing with ``v`` goes against an arc, with no domain there to hold it in."""
        return self.downstream and any(
            link.way < 0 and u not in self.arrivals for u, link in self.shape[v].items()
        )

    def _distance(self, v: int) -> int:
        return min(arrival.distance for arrival in self.arrivals[v])

    def _solve(self, vertices: set[int]) -> list[Factor]:
        """Numbers whose product is the sum over the images of ``vertices``."""
        numbers, tied = [], {v for tie in self.ties for v in tie}
        while ready := sorted(vertices & self.arrivals.keys()):
            ready = [v for v in ready if not self._upstream(v)] or ready
            ends = [v for v in ready if len(self.shape[v]) <= 1 and v not in tied]
            if not ends:
                break
            v = min(ends, key=lambda v: (len(self.shape[v]), self._distance(v), v not in self.low))
            distance, (over, factors) = self._distance(v), self._domain(v)
            factors += self._weights(v, over)
            if self.shape[v]:
                self._spread(v, over, self.nodes.product(over, factors), distance + 1)
            else:
                numbers.append(self.nodes.total(over, factors))
            vertices.remove(v)
        # The keys' loops stay open, so their part comes last.
        parts = list(terms.components(self.shape, vertices, self.ties))
        for part in sorted(parts, key=lambda part: not part.isdisjoint(self.keys)):
            v = min(
                sorted(part & self.arrivals.keys()),
                key=lambda v: (
                    self._upstream(v),
                    self._distance(v),
                    -len(self.arrivals[v]) - len(self.shape[v]),
                    v not in self.low,
                ),
            )
            numbers += self.branch(v, part)
        return numbers

    def branch(self, v: int, vertices: set[int]) -> list[Factor]:
        """The same by a loop over ``v``. The loop of the root, and those round a key, stay open."""
        nodes, outer, (over, factors) = self.nodes, self.scope, self._domain(v, looping=True)
        self.images[v] = self.scope = loop = nodes.add(Loop(outer, over))
        self._spread(v, loop, None, 1)
        numbers = self._weights(v, loop)
        for table, group in self.tables:
            if v in group and all(u in self.images for u in group):
                keys = tuple(self.images[u] for u in group)
                numbers.append(Factor(nodes.add(Lookup(table, keys)), FIRST))
        numbers += self._solve(vertices - {v})
        if over == ALL or not vertices.isdisjoint(self.keys):
            if (weights := nodes.product(over, factors)) is not None:
                numbers.append(Factor(weights, Index(loop, WITHIN)))
            return numbers
        self.scope = outer
        return [nodes.total(over, [*factors, nodes.gathered(loop, numbers)])]


def _sources(shape: Shape) -> list[int]:
    """The vertices that no arc enters."""
    return [v for v, links in shape.items() if all(link.way > 0 for link in links.values())]


def _with_tables(
    nodes: Expressions, units: Collection[Hashable], term: Term, root: int
) -> list[Factor]:
    """Sum out what only one other source reaches, into a table over the vertices where that meets
    the rest, source by source; and then count the rest from the source ``root``.

    This is Bressan's method for DAG treewidth 1. If all goes downstream and out-degrees are
    bounded, each stage is linear.
    """
    shape, vectors = term.shape(), dict(enumerate(term.vectors))
    reach = {source: terms.downstream(shape, [source]) for source in _sources(shape)}
    tables: list[tuple[int, Sequence[int]]] = []

    def own(source: int) -> set[int]:
        return reach[source].difference(*(reach[s] for s in reach if s != source))

    def is_leaf(source: int) -> bool:
        return any(reach[source] - own(source) <= reach[s] for s in reach if s != source)

    def border(piece: set[int]) -> set[int]:
        tied = (v for _, group in tables if not piece.isdisjoint(group) for v in group)
        return {*tied, *(u for v in piece for u in shape[v])} - piece

    def is_separable(source: int) -> bool:
        piece = own(source)
        return (
            piece.isdisjoint([root, *term.kept])
            and border(piece) <= reach[source]
            and len(list(terms.components(shape, shape.keys() - piece))) == 1
        )

    while separable := list(filter(is_separable, reach)):
        source = max(separable, key=is_leaf)
        piece = own(source)
        keys = sorted(border(piece))
        # The edges of the rest lead to the keys that the piece does not touch, and weigh nothing.
        touched = all(not piece.isdisjoint(shape[v]) for v in keys)
        part: Shape = {v: {} for v in (piece.union(keys) if touched else reach[source])}
        for v in part:
            for u, link in shape[v].items():
                if u in piece or v in piece:
                    part[v][u] = link
                elif u in part and not touched:
                    part[v][u] = Link(None, None, link.support, link.order)
        inner = [table for table in tables if not piece.isdisjoint(table[1])]
        stage = _Sum(nodes, units, part, {v: vectors[v] for v in piece}, tables=inner, keys=keys)
        numbers = stage.branch(source, set(part))
        value, images = nodes.product(stage.scope, numbers), tuple(stage.images[v] for v in keys)
        tables = [table for table in tables if table not in inner]
        tables.append((nodes.add(Table(value, images, stage.scope)), keys))
        shape = {
            v: {u: e for u, e in shape[v].items() if u not in piece} for v in shape.keys() - piece
        }
        del reach[source]
    return _Sum(nodes, units, shape, vectors, tables=tables).branch(root, set(shape))


def ways(
    nodes: Expressions, units: Collection[Hashable], term: Term, looped: bool, tables: bool
) -> Iterator[list[list[Factor]]]:
    """Each way to count a term: the products of numbers that must be summed over all roots.

    The matrices named in ``units`` weigh 1 throughout. ``tables`` allows ways that use them.
    """
    shape, vectors = term.shape(), dict(enumerate(term.vectors))
    sources, joints = _sources(shape), [v for v in shape if len(shape[v]) > 2]
    most = max(1, ROOT_BUDGET // len(shape))
    directed = any(link.way for *_, link in term.edges)

    def count(root: int, **options: object) -> list[Factor]:
        return _Sum(nodes, units, shape, vectors, **options).branch(root, set(shape))  # type: ignore[arg-type]

    if len(shape) <= MAX_TOPS:
        # The root is the first of these vertices to take the top image. It sees only lower degrees.
        pairs = combinations(joints, 2) if len(joints) <= MAX_PAIRED else ()
        for tops in dict.fromkeys([tuple(shape), tuple(joints or shape), *pairs]):
            yield [
                count(
                    root,
                    downstream=False,
                    low=tops,
                    apart=[v for v in tops[:i] if looped or v not in shape[root]],
                )
                for i, root in enumerate(tops)
            ]
    if tables and len(sources) > 1:
        for root in sources[:most]:
            yield [_with_tables(nodes, units, term, root)]
    for root in list(dict.fromkeys([*sources, *joints, *term.kept]))[:most] or [0]:
        for downstream in (True, False) if directed and sources else (False,):
            yield [count(root, downstream=downstream)]
