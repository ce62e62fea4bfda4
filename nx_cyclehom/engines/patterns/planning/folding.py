"""Folds a pattern into the steps of a formula, by eliminating the vertices of degree 1 and 2.

Each edge of a pattern carries a matrix, at first the graph's own, and each vertex a vector.
Loops and pendant trees fold into vectors, and parallel edges into entrywise products. A path
beside an edge (an *ear*) folds into that edge's matrix, which keeps its support. So a power of
``A``, which hubs make dense, is never formed. What is left is a term.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from nx_cyclehom.engines.patterns.planning.formulas import GRAPH, Formula, Op
from nx_cyclehom.engines.patterns.planning.terms import Adjacency, Edge, Term, components

# The most vertices of degree three or more (*joints*) in a part that does not fold. Counting it
# takes time exponential in their number.
MAX_JOINTS = 16
# A longer ear with other matrices than the graph's own stays in the pattern, since folding it
# takes memory quadratic in its length.
MAX_EAR = 24


class Pattern(NamedTuple):
    """Vertices 0 to ``size - 1`` and arcs among them, which may repeat and may be loops.

    Each of the ``marks`` is a vertex and the number of a given vector that weighs it.
    """

    size: int
    arcs: Sequence[tuple[int, int]]
    marks: Sequence[tuple[int, int]] = ()


def fold(formula: Formula, pattern: Pattern) -> int:
    """Add the steps that count a pattern, and return the last. Raises ValueError for a pattern
    that is past the limit."""
    folder, result = _Folder(formula, pattern), None
    for part in components(folder.adjacency, folder.adjacency):
        result = formula.multiply(result, folder.fold(part))
    return formula.add(Op.ONE) if result is None else result


class _Folder:
    """A pattern on its way to a single vertex."""

    def __init__(self, formula: Formula, pattern: Pattern) -> None:
        self.formula = formula
        self.adjacency: Adjacency = {v: {} for v in range(pattern.size)}
        self.vectors: dict[int, int] = {}
        for v, given in pattern.marks:
            self._weigh(v, formula.add(Op.GIVEN, detail=given))
        for u, v in pattern.arcs:
            if u == v:
                self._weigh(u, formula.add(Op.DIAGONAL, GRAPH))
            else:
                self._merge(u, v, GRAPH)

    def _weigh(self, v: int, vector: int) -> None:
        self.vectors[v] = self.formula.multiply(self.vectors.get(v), vector)

    def _merge(self, u: int, v: int, matrix: int) -> None:
        old = self.adjacency[u].get(v)
        edge = self.formula.edge(self.formula.entrywise(old.matrix, matrix) if old else matrix)
        self.adjacency[u][v], self.adjacency[v][u] = edge, edge.reversed

    def _drop(self, part: set[int], vertices: Iterable[int]) -> None:
        for v in vertices:
            part.remove(v)
            for u in self.adjacency.pop(v):
                del self.adjacency[u][v]

    def fold(self, part: set[int]) -> int:
        """The step that counts one component."""
        while True:
            self._fold_trees(part)
            if len(part) == 1:
                (v,) = part
                vector = self.vectors[v] if v in self.vectors else self.formula.add(Op.ONES)
                return self.formula.add(Op.SUM, vector)
            if not any(map(self._is_joint, part)):
                cycle = self._trail(min(part), min(self.adjacency[min(part)]), min(part))[:-1]
                if not (ear := self._plain_ear(cycle)):
                    return self._add_cycle(cycle)
                self._fold_ear(part, ear)
            elif ear := min(self._ears(part), key=self._ear_cost, default=[]):
                self._fold_ear(part, ear)
            elif (total := self._fold_block(part)) is not None:
                return total

    def _fold_trees(self, part: set[int]) -> None:
        leaves = sorted(part, reverse=True)
        while leaves:
            v = leaves.pop()
            if len(self.adjacency.get(v, ())) == 1:
                (u,) = self.adjacency[v]
                vector = [self.vectors[v]] if v in self.vectors else []
                self._weigh(u, self.formula.add(Op.APPLY, self.adjacency[u][v].matrix, *vector))
                self._drop(part, [v])
                leaves.append(u)

    def _is_joint(self, v: int) -> bool:
        return len(self.adjacency[v]) != 2

    def _trail(self, u: int, v: int, stop: int | None = None) -> list[int]:
        """The path from ``u`` through ``v`` to the next joint, or to ``stop``."""
        path = [u, v]
        while not self._is_joint(path[-1]) and path[-1] != stop:
            path.append(next(w for w in self.adjacency[path[-1]] if w != path[-2]))
        return path

    # An ear is listed from one end to the other, and the edge back to its start closes it.

    def _ears(self, part: set[int]) -> Iterator[list[int]]:
        for u in sorted(filter(self._is_joint, part)):
            for v in self.adjacency[u]:
                path = self._trail(u, v)
                for ear in (path[:-1], path[1:]) if path[-1] == u else (path,):
                    closed = len(ear) > 2 and ear[0] in self.adjacency[ear[-1]]
                    if closed and (len(ear) <= MAX_EAR or self._is_plain(ear)):
                        yield ear

    def _is_plain(self, ear: Sequence[int]) -> bool:
        """Whether the ear and its edge are a cycle of the graph's own matrix, whose counts by
        edge serve every pattern of the formula."""
        return (
            self.adjacency[ear[-1]][ear[0]].direction >= 0
            and not any(v in self.vectors for v in ear[1:-1])
            and all(self.adjacency[u][v].matrix == GRAPH for u, v in pairwise(ear))
        )

    def _ear_cost(self, ear: Sequence[int]) -> tuple[bool, int]:
        return not self._is_plain(ear), len(ear)

    def _plain_ear(self, cycle: list[int]) -> list[int]:
        """A plain ear of a cycle that is not plain as a whole, if it has one. A cycle with a sparse
        vector stays whole, since it need not be counted where that is zero."""
        if any(self.vectors.get(v) in self.formula.sparse for v in cycle):
            return []
        for i, v in enumerate(cycle):
            edge = self.adjacency[cycle[i - 1]][v]
            if v in self.vectors or GRAPH not in (edge.matrix, edge.transpose):
                starts = [cycle[j:] + cycle[:j] for j in (i, (i + 1) % len(cycle))]
                ears = [*starts, *(ear[::-1] for ear in starts)]
                return next(filter(self._is_plain, ears), [])
        return []

    def _cycle_term(self, cycle: Sequence[int]) -> Term:
        steps = enumerate(pairwise([*cycle, cycle[0]]))
        edges = ((i, (i + 1) % len(cycle), self.adjacency[u][v]) for i, (u, v) in steps)
        return Term(tuple(edges), tuple(map(self.vectors.get, cycle)))

    def _add_cycle(self, cycle: list[int]) -> int:
        """The step for a whole cycle, in the direction that has most of the graph's own arcs."""
        both = self._cycle_term(cycle), self._cycle_term(cycle[::-1])
        best = max(both, key=lambda term: sum(edge.matrix == GRAPH for *_, edge in term.edges))
        return self.formula.term(best)

    def _fold_ear(self, part: set[int], ear: list[int]) -> None:
        u, v = ear[-1], ear[0]
        (_, *edges), (_, _, *vectors), _ = self._cycle_term([u, *ear[:-1]])
        plain = self._is_plain(ear)
        support = self.formula.supports[GRAPH] if plain else self.adjacency[u][v].support
        term = Term(((0, 1, Edge(None, None, support)), *edges), (None, None, *vectors), (0, 1))
        self._merge(u, v, self.formula.term(term))
        self._drop(part, ear[1:-1])

    def _fold_block(self, part: set[int]) -> int | None:
        """Fold the smallest piece that hangs on one vertex, or give the step for the whole."""
        joints = sorted(filter(self._is_joint, part))
        pieces = [(piece, v) for v in joints for piece in components(self.adjacency, part - {v})]
        piece, hinge = min(pieces, key=lambda pair: len(pair[0]))
        block = piece | {hinge}
        count = sum(len(block & self.adjacency[v].keys()) > 2 for v in block)
        if count > MAX_JOINTS:
            raise ValueError(
                f"H has a part with {count} nodes of degree 3 or more that does not fold into "
                f"paths and cycles; the limit is {MAX_JOINTS}"
            )
        whole, number = len(block) == len(part), {v: i for i, v in enumerate(sorted(block))}
        edges = tuple(
            (number[u], number[v], edge)
            for u in number
            for v, edge in sorted(self.adjacency[u].items())
            if v in number and u < v
        )
        vectors = tuple(self.vectors.get(v) if whole or v != hinge else None for v in number)
        step = self.formula.term(Term(edges, vectors, () if whole else (number[hinge],)))
        if whole:
            return step
        self._weigh(hinge, step)
        self._drop(part, piece)
        return None
