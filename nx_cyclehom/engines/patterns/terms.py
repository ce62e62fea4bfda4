"""A term: a connected pattern with a matrix on each edge, and perhaps a vector on each vertex."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

# The *support* of a matrix says where it may have entries: on the graph's arcs, on their
# reverses, or, with both bits, where there are both. In an undirected graph it has no bit.
FORTH, BACK = 1, 2
# The *order* of an edge says how its ends may lie in a degeneracy order.
UP, DOWN, LEVEL = 1, 2, 4
ANY = UP | DOWN | LEVEL


def flipped(bits: int) -> int:
    """A support or an order, as seen from the other end."""
    return bits & 4 | (bits & 1) << 1 | (bits & 2) >> 1


class Link(NamedTuple):
    """An edge seen from one end, with the names of its matrix and of the transpose."""

    matrix: Any
    back: Any
    support: int
    order: int = ANY

    @property
    def reversed(self) -> "Link":
        """The edge from its other end."""
        return Link(self.back, self.matrix, flipped(self.support), flipped(self.order))

    @property
    def way(self) -> int:
        """1 if it follows the graph's arcs or goes up, -1 if it does the reverse, and else 0."""
        bits = self.support if self.order == ANY else self.order
        return (bits & 1) - (bits >> 1 & 1)


Shape = dict[int, dict[int, Link]]


class Term(NamedTuple):
    """Its count is taken in total, or for each image of the one vertex or edge that is ``kept``.
    What is kept has no weights of its own."""

    edges: tuple[tuple[int, int, Link], ...]
    vectors: tuple[Any, ...]  # the name of each vertex's weights, or None
    kept: tuple[int, ...] = ()

    def shape(self) -> Shape:
        """The links from each vertex."""
        shape: Shape = {v: {} for v in range(len(self.vectors))}
        for u, v, link in self.edges:
            shape[u][v], shape[v][u] = link, link.reversed
        return shape

    def names(self) -> list[Any]:
        """Its matrices and vectors."""
        matrices = (name for *_, link in self.edges for name in link[:2])
        return [name for name in dict.fromkeys([*matrices, *self.vectors]) if name is not None]

    @property
    def is_cycle(self) -> bool:
        """Whether it is a cycle. Edge ``i`` of one then leads from vertex ``i`` to the next."""
        return len(self.edges) == len(self.vectors)


def components(
    shape: Shape, vertices: set[int], ties: Sequence[Sequence[int]] = ()
) -> Iterator[set[int]]:
    """The connected parts among ``vertices``. Each group in ``ties`` stays together."""
    left = set(vertices)
    for first in sorted(vertices):
        if first in left:
            part, stack = set(), [first]
            while stack:
                if (v := stack.pop()) in left:
                    left.remove(v)
                    part.add(v)
                    stack += [*shape[v], *(u for tie in ties if v in tie for u in tie)]
            yield part


def spanning_tree(neighbours: Mapping[int, Iterable[int]], root: int) -> dict[int, int]:
    """The parent of each vertex, or -1, in a depth-first tree. Its count bounds that of the whole,
    and having few leaves it meets hubs least."""
    parents: dict[int, int] = {}
    stack = [(root, -1)]
    while stack:
        v, parent = stack.pop()
        if v not in parents:
            parents[v] = parent
            stack += [(u, v) for u in neighbours[v]]
    return parents


def downstream(shape: Shape, starts: Iterable[int]) -> set[int]:
    """The vertices that can be reached without going against an arc."""
    found, stack = set(), list(starts)
    while stack:
        if (v := stack.pop()) not in found:
            found.add(v)
            stack += [u for u, link in shape[v].items() if link.way >= 0]
    return found


def canonical(arcs: Sequence[tuple[int, int, Any]], colours: Sequence[Any]) -> tuple[Any, ...]:
    """The same labelled arcs and colours for all isomorphic digraphs that have them."""

    def refined(ranks: Sequence[Any]) -> tuple[Any, ...]:
        while True:
            signs: list[Any] = [(rank, []) for rank in ranks]
            for x, y, label in arcs:
                signs[x][1].append((0, ranks[y], label))
                signs[y][1].append((1, ranks[x], label))
            for _, around in signs:
                around.sort()
            before, ranks = ranks, list(map(sorted(signs).index, signs))
            if ranks == before or len(set(ranks)) == len(ranks):
                break
        tied = min((rank for rank in ranks if ranks.count(rank) > 1), default=None)
        if tied is None:
            by_rank = (colours[ranks.index(rank)] for rank in range(len(ranks)))
            return tuple(sorted((ranks[x], ranks[y], label) for x, y, label in arcs)), (*by_rank,)
        return min(
            refined([r + (r == tied and u != v) for u, r in enumerate(ranks)])
            for v, rank in enumerate(ranks)
            if rank == tied
        )

    return refined(colours)


def ordered_twins(term: Term) -> tuple[int, Term]:
    """A term whose interchangeable, adjacent vertices take their images in a degeneracy order, and
    the number of orders that this one stands for. The graph must be undirected and without loops.
    """
    shape, left = term.shape(), [v for v in range(len(term.vectors)) if v not in term.kept]

    def alike(u: int, v: int) -> bool:
        link = shape[u].get(v)
        return (
            link is not None
            and link == link.reversed
            and term.vectors[u] == term.vectors[v]
            and {**shape[u], u: link} == {**shape[v], v: link}
        )

    kind = {v: next((u for u in left if u < v and alike(u, v)), v) for v in left}
    edges = tuple(
        (u, v, link._replace(order=UP if u < v else DOWN))
        if kind.get(u, -1) == kind.get(v)
        else (u, v, link)
        for u, v, link in term.edges
    )
    return math.prod(map(math.factorial, Counter(kind.values()).values())), term._replace(
        edges=edges
    )


def orientations(term: Term, looped: bool) -> list[tuple[int, Term]]:
    """Terms that sum to this one, in which each edge goes up or down a degeneracy order, and how
    often each counts. A vertex has few neighbours above it, so many of them take linear time
    (Bera, Pashanasangi and Seshadhri)."""
    names: list[Hashable] = [None, *term.names()]
    kinds = [names.index(name) for name in term.vectors]
    colours = [(kind, term.kept.index(v) if v in term.kept else -1) for v, kind in enumerate(kinds)]
    found: dict[Any, tuple[int, Term]] = {}
    for orders in product((UP | LEVEL * looped, DOWN), repeat=len(term.edges)):
        pairs = zip(term.edges, orders, strict=True)
        oriented = term._replace(edges=tuple((u, v, e._replace(order=o)) for (u, v, e), o in pairs))
        shape = oriented.shape()
        arcs = [(u, v, link) for u in shape for v, link in shape[u].items() if link.way > 0]
        if not any(link.order == UP and u in downstream(shape, [v]) for u, v, link in arcs):
            name = canonical(
                [(u, v, (names.index(e.matrix), e.order)) for u, v, e in arcs], colours
            )
            times, first = found.get(name, (0, oriented))
            found[name] = times + 1, first
    return list(found.values())
