"""Terms: what is left of a pattern when nothing more folds.

A *term* is a connected pattern with a matrix on each edge, and perhaps a vector on each vertex. Its
count is the sum, over all maps of its vertices into the graph, of the product of those weights.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

# The support of a matrix, where it may have entries, is on the graph's arcs, on their reverses,
# or, with both bits, where there are both. In an undirected graph it has no bit.
FORTH, BACK = 1, 2
# The slope of an edge says how the images of its ends may lie in a degeneracy order.
UP, DOWN, LEVEL = 1, 2, 4
ANY = UP | DOWN | LEVEL


def flipped(bits: int) -> int:
    """A support or a slope, as seen from the other end."""
    return bits & 4 | (bits & 1) << 1 | (bits & 2) >> 1


class Arcs(NamedTuple):
    """The arcs of the graph on which an edge of a term may land."""

    support: int
    slope: int = ANY


class Edge(NamedTuple):
    """An edge seen from one end, with the names of its matrix and of the transpose."""

    matrix: Any
    transpose: Any
    support: int
    slope: int = ANY

    @property
    def reversed(self) -> "Edge":
        """The edge from its other end."""
        return Edge(self.transpose, self.matrix, flipped(self.support), flipped(self.slope))

    @property
    def direction(self) -> int:
        """1 if it follows the graph's arcs or goes up, -1 if it does the reverse, and else 0."""
        bits = self.support if self.slope == ANY else self.slope
        return (bits & 1) - (bits >> 1 & 1)


Adjacency = dict[int, dict[int, Edge]]


class Term(NamedTuple):
    """Its count is taken in total, or for each image of the one vertex or edge that is ``free``.
    What is free has no weights of its own."""

    edges: tuple[tuple[int, int, Edge], ...]
    vectors: tuple[Any, ...]  # the name of each vertex's weights, or None
    free: tuple[int, ...] = ()

    def adjacency(self) -> Adjacency:
        """The edges at each vertex."""
        adjacency: Adjacency = {v: {} for v in range(len(self.vectors))}
        for u, v, edge in self.edges:
            adjacency[u][v], adjacency[v][u] = edge, edge.reversed
        return adjacency

    def names(self) -> list[Any]:
        """Its matrices and vectors."""
        matrices = (name for *_, edge in self.edges for name in (edge.matrix, edge.transpose))
        return [name for name in dict.fromkeys([*matrices, *self.vectors]) if name is not None]

    @property
    def is_cycle(self) -> bool:
        """Whether it is a cycle. Edge ``i`` of one then leads from vertex ``i`` to the next."""
        return len(self.edges) == len(self.vectors)


class Seed(NamedTuple):
    """The name of weights that stand on the free vertex or edge of a step's term, or as a factor
    of its total. The count is linear in them, so the derivative by the seed is the step's result.
    With an adjoint as the seed, the other derivatives are a step of the reverse pass."""

    step: int
    transposed: bool = False  # An edge has a second seed for its other direction.


def seeded(step: int, term: Term, symmetric: bool) -> Term:
    """A term with its seed on what is free. A ``symmetric`` one is its own transpose."""
    vectors = (Seed(step) if (v,) == term.free else old for v, old in enumerate(term.vectors))
    seeds = Seed(step), Seed(step, transposed=not symmetric)
    edges = (
        (u, v, Edge(*seeds, edge.support) if (u, v) == term.free else edge)
        for u, v, edge in term.edges
    )
    return Term(tuple(edges), tuple(vectors), term.free)


def components(
    adjacency: Mapping[int, Iterable[int]],
    vertices: Iterable[int],
    ties: Sequence[Sequence[int]] = (),
) -> Iterator[set[int]]:
    """The connected parts among ``vertices``. Each group in ``ties`` stays together."""
    left = set(vertices)
    for first in sorted(left):
        if first in left:
            part, stack = set(), [first]
            while stack:
                if (v := stack.pop()) in left:
                    left.remove(v)
                    part.add(v)
                    stack += [*adjacency[v], *(u for tie in ties if v in tie for u in tie)]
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


def sources(adjacency: Adjacency) -> list[int]:
    """The vertices from which every edge leads away."""
    return [v for v, edges in adjacency.items() if all(e.direction > 0 for e in edges.values())]


def descendants(adjacency: Adjacency, start: int) -> set[int]:
    """The vertices that can be reached without going against an edge's direction."""
    found, stack = set(), [start]
    while stack:
        if (v := stack.pop()) not in found:
            found.add(v)
            stack += [u for u, edge in adjacency[v].items() if edge.direction >= 0]
    return found


def canonical(arcs: Sequence[tuple[int, int, Any]], colours: Sequence[Hashable]) -> tuple[Any, ...]:
    """The same labelled arcs and colours for all isomorphic digraphs that have them."""
    return _least_form(arcs, colours, colours)


def _refined(arcs: Sequence[tuple[int, int, Any]], ranks: Sequence[Any]) -> Sequence[int]:
    """Colour refinement: vertices keep equal ranks only if their neighbours' ranks are equal."""
    while True:
        signs: list[Any] = [(rank, []) for rank in ranks]
        for x, y, label in arcs:
            signs[x][1].append((0, ranks[y], label))
            signs[y][1].append((1, ranks[x], label))
        for _, around in signs:
            around.sort()
        before, ranks = ranks, list(map(sorted(signs).index, signs))
        if ranks == before or len(set(ranks)) == len(ranks):
            return ranks


def _least_form(
    arcs: Sequence[tuple[int, int, Any]], colours: Sequence[Hashable], ranks: Sequence[Any]
) -> tuple[Any, ...]:
    """The least numbering that agrees with ``ranks``. Each way to break a tie is tried."""
    ranks = _refined(arcs, ranks)
    tied = min((rank for rank in ranks if ranks.count(rank) > 1), default=None)
    if tied is None:
        by_rank = (colours[ranks.index(rank)] for rank in range(len(ranks)))
        return tuple(sorted((ranks[x], ranks[y], label) for x, y, label in arcs)), (*by_rank,)
    return min(
        _least_form(arcs, colours, [r + (r == tied and u != v) for u, r in enumerate(ranks)])
        for v, rank in enumerate(ranks)
        if rank == tied
    )
