"""Folds patterns into a plan: a list of operations on matrices and vectors.

Each edge of a pattern carries a matrix, at first the graph's own, and each vertex a vector.
Loops and pendant trees fold into vectors and parallel edges into entrywise products. A path
beside an edge (an *ear*) folds into that edge's matrix, which keeps its arcs. So a power of
``A``, which hubs make dense, is never formed. What is left is a term.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from nx_cyclehom.engines.patterns.terms import FORTH, Link, Shape, Term, components, flipped

# The most vertices of degree three or more in a part that does not fold. Counting it takes
# time exponential in their number.
MAX_CORE = 16
# A longer ear with other matrices than the graph's own stays in the pattern, since folding it
# takes memory quadratic in its length.
MAX_EAR = 24
GRAPH = 0


class Pattern(NamedTuple):
    """Vertices 0 to ``size - 1`` and arcs among them, which may repeat and may be loops.

    Each of the ``marks`` is a vertex and the number of a given vector that weighs it.
    """

    size: int
    arcs: Sequence[tuple[int, int]]
    marks: Sequence[tuple[int, int]] = ()


class Step(NamedTuple):
    """An operation of ``evaluation`` on the results of earlier steps."""

    op: str
    inputs: tuple[int, ...] = ()
    detail: Any = None


class Plan:
    """Steps for any number of patterns in one graph, each step at most once."""

    def __init__(self, symmetric: bool) -> None:
        self.symmetric = symmetric
        self.steps = [Step("graph")]
        self.supports = {GRAPH: 0 if symmetric else FORTH}
        """The support of each step that gives a matrix."""
        self._numbers: dict[Step, int] = {}
        self._transposes = {GRAPH: GRAPH} if symmetric else {}

    def add(self, op: str, *inputs: int, detail: Any = None) -> int:
        """The number of a step, which is added unless it is there."""
        step = Step(op, inputs, detail)
        if step not in self._numbers:
            self._numbers[step] = len(self.steps)
            self.steps.append(step)
        return self._numbers[step]

    def link(self, matrix: int) -> Link:
        """An edge that carries ``matrix``."""
        if matrix not in self._transposes:
            other = self.add("transpose", matrix)
            self._transposes[matrix], self._transposes[other] = other, matrix
            self.supports[other] = flipped(self.supports[matrix])
        return Link(matrix, self._transposes[matrix], self.supports[matrix])

    def entrywise(self, first: int, second: int) -> int:
        """The step that gives the entrywise product of two matrices."""
        inputs = sorted((first, second))
        backs = sorted(self.link(matrix).back for matrix in inputs)
        if backs < inputs:  # One product serves for the transposes too.
            return self.link(self.entrywise(*backs)).back
        number = self.add("entrywise", *inputs)
        self.supports[number] = self.supports[first] | self.supports[second]
        if backs == inputs:
            self._transposes[number] = number
        return number

    def multiply(self, first: int | None, second: int) -> int:
        """The step that multiplies two vectors or two numbers. None stands for ones."""
        return second if first is None else self.add("multiply", *sorted((first, second)))

    def term(self, term: Term) -> int:
        """The step that counts a term. A cycle of the graph's own matrix has a step of its own."""
        plain = (
            term.is_cycle
            and all(vector is None for vector in term.vectors)
            and all(link.matrix in (GRAPH, None) for *_, link in term.edges)
            and term.edges[0][2].support == self.supports[GRAPH]
            and len(term.kept) != 1
        )
        op = ("closing" if term.kept else "walks") if plain else "term"
        number = self.add(op, *sorted(term.names()), detail=term)
        if len(term.kept) == 2:
            self.supports[number] = term.edges[0][2].support
            if plain and self.symmetric:
                self._transposes[number] = number
        return number

    def count(self, pattern: Pattern) -> int:
        """The step that counts the pattern. Raises ValueError for one that is past the limit."""
        folder = _Folder(self, pattern)
        result = None
        for part in components(folder.shape, set(folder.shape)):
            result = self.multiply(result, folder.fold(part))
        return self.add("one") if result is None else result


class _Folder:
    """A pattern on its way to a single vertex."""

    def __init__(self, plan: Plan, pattern: Pattern) -> None:
        self.plan = plan
        self.shape: Shape = {v: {} for v in range(pattern.size)}
        self.vectors: dict[int, int] = {}
        for v, given in pattern.marks:
            self._weigh(v, plan.add("given", detail=given))
        for u, v in pattern.arcs:
            if u == v:
                self._weigh(u, plan.add("diagonal", GRAPH))
            else:
                self._merge(u, v, GRAPH)

    def _weigh(self, v: int, vector: int) -> None:
        self.vectors[v] = self.plan.multiply(self.vectors.get(v), vector)

    def _merge(self, u: int, v: int, matrix: int) -> None:
        old = self.shape[u].get(v)
        link = self.plan.link(self.plan.entrywise(old.matrix, matrix) if old else matrix)
        self.shape[u][v], self.shape[v][u] = link, link.reversed

    def _drop(self, part: set[int], vertices: Iterable[int]) -> None:
        for v in vertices:
            part.remove(v)
            for u in self.shape.pop(v):
                del self.shape[u][v]

    def fold(self, part: set[int]) -> int:
        """The step that counts one component."""
        while True:
            self._fold_trees(part)
            if len(part) == 1:
                (v,) = part
                vector = self.vectors[v] if v in self.vectors else self.plan.add("ones")
                return self.plan.add("sum", vector)
            if all(len(self.shape[v]) == 2 for v in part):
                cycle = self._trail(min(part), min(self.shape[min(part)]), min(part))[:-1]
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
            if len(self.shape.get(v, ())) == 1:
                (u,) = self.shape[v]
                vector = [self.vectors[v]] if v in self.vectors else []
                self._weigh(u, self.plan.add("apply", self.shape[u][v].matrix, *vector))
                self._drop(part, [v])
                leaves.append(u)

    def _is_joint(self, v: int) -> bool:
        return len(self.shape[v]) != 2

    def _trail(self, u: int, v: int, stop: int | None = None) -> list[int]:
        """The path from ``u`` through ``v`` to the next joint, or to ``stop``."""
        path = [u, v]
        while not self._is_joint(path[-1]) and path[-1] != stop:
            path.append(next(w for w in self.shape[path[-1]] if w != path[-2]))
        return path

    # An ear is listed from one end to the other, and the edge back to its start closes it.

    def _ears(self, part: set[int]) -> Iterator[list[int]]:
        for u in sorted(filter(self._is_joint, part)):
            for v in self.shape[u]:
                path = self._trail(u, v)
                for ear in (path[:-1], path[1:]) if path[-1] == u else (path,):
                    closed = len(ear) > 2 and ear[0] in self.shape[ear[-1]]
                    if closed and (len(ear) <= MAX_EAR or self._is_plain(ear)):
                        yield ear

    def _is_plain(self, ear: Sequence[int]) -> bool:
        """Whether the ear and its edge are a cycle of the graph's own matrix, whose counts by
        edge serve every pattern of the plan."""
        links = (self.shape[u][v].matrix for u, v in pairwise(ear))
        return (
            self.shape[ear[-1]][ear[0]].way >= 0
            and not any(v in self.vectors for v in ear[1:-1])
            and all(matrix == GRAPH for matrix in links)
        )

    def _ear_cost(self, ear: Sequence[int]) -> tuple[bool, int]:
        return not self._is_plain(ear), len(ear)

    def _plain_ear(self, cycle: list[int]) -> list[int]:
        """A plain ear of a cycle that is not plain as a whole, if it has one."""
        for i, v in enumerate(cycle):
            link = self.shape[cycle[i - 1]][v]
            if v in self.vectors or GRAPH not in (link.matrix, link.back):
                starts = [cycle[j:] + cycle[:j] for j in (i, (i + 1) % len(cycle))]
                ears = [*starts, *(ear[::-1] for ear in starts)]
                return next(filter(self._is_plain, ears), [])
        return []

    def _round(self, cycle: Sequence[int]) -> Term:
        size = len(cycle)
        edges = (
            (i, (i + 1) % size, self.shape[v][cycle[(i + 1) % size]]) for i, v in enumerate(cycle)
        )
        return Term(tuple(edges), tuple(map(self.vectors.get, cycle)))

    def _add_cycle(self, cycle: list[int]) -> int:
        """The step for a whole cycle, in the direction that has most of the graph's own arcs."""
        terms = self._round(cycle), self._round(cycle[::-1])
        return self.plan.term(max(terms, key=lambda t: sum(e.matrix == GRAPH for *_, e in t.edges)))

    def _fold_ear(self, part: set[int], ear: list[int]) -> None:
        u, v = ear[-1], ear[0]
        edges, vectors, _ = self._round([u, *ear[:-1]])
        support = self.plan.supports[GRAPH] if self._is_plain(ear) else edges[0][2].support
        hole = (0, 1, Link(None, None, support))
        self._merge(
            u, v, self.plan.term(Term((hole, *edges[1:]), (None, None, *vectors[2:]), (0, 1)))
        )
        self._drop(part, ear[1:-1])

    def _fold_block(self, part: set[int]) -> int | None:
        """Fold the smallest piece that hangs on one vertex, or give the step for the whole."""
        joints = sorted(filter(self._is_joint, part))
        pieces = [(piece, v) for v in joints for piece in components(self.shape, part - {v})]
        piece, kept = min(pieces, key=lambda pair: len(pair[0]))
        block = piece | {kept}
        core = sum(len(block & self.shape[v].keys()) > 2 for v in block)
        if core > MAX_CORE:
            raise ValueError(
                f"H has a part with {core} nodes of degree 3 or more that does not fold into "
                f"paths and cycles; the limit is {MAX_CORE}"
            )
        whole, number = len(block) == len(part), {v: i for i, v in enumerate(sorted(block))}
        edges = tuple(
            (number[u], number[v], link)
            for u in number
            for v, link in sorted(self.shape[u].items())
            if v in number and u < v
        )
        vectors = tuple(self.vectors.get(v) if whole or v != kept else None for v in number)
        step = self.plan.term(Term(edges, vectors, () if whole else (number[kept],)))
        if whole:
            return step
        self._weigh(kept, step)
        self._drop(part, piece)
        return None
