"""Folds a pattern into a plan: a list of operations on matrices and vectors.

Each edge of the pattern carries a matrix, at first the graph's own, and each vertex a vector.
Loops and pendant trees fold into vectors and parallel edges into entrywise products. A path
beside an edge (an *ear*) folds into that edge's matrix, which keeps its arcs. So a power of
``A``, which hubs make dense, is never formed.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from nx_cyclehom.engines.patterns.program import Link, Shape, components

# The most vertices of degree three or more in a part that does not fold. The search takes
# time exponential in their number.
MAX_CORE = 16
# A longer ear with other matrices than the graph's own stays in the pattern, since folding it
# takes memory quadratic in its length.
MAX_EAR = 24
GRAPH = 0


class Pattern(NamedTuple):
    """Vertices 0 to ``size - 1`` and arcs among them, which may repeat and may be loops."""

    size: int
    arcs: Sequence[tuple[int, int]]


class Step(NamedTuple):
    """An operation of ``evaluation`` on the results of earlier steps."""

    op: str
    inputs: tuple[int, ...] = ()
    detail: Any = None


class Plan:
    """Steps for any number of patterns in one graph, each step at most once."""

    def __init__(self, symmetric: bool, looped: bool) -> None:
        self.symmetric, self.looped = symmetric, looped
        self.steps = [Step("graph")]
        self._numbers: dict[Step, int] = {}
        self._transposes = {GRAPH: GRAPH} if symmetric else {}

    def add(self, op: str, *inputs: int, detail: Any = None, symmetric: bool = False) -> int:
        """The number of a step, which is added unless it is there."""
        step = Step(op, inputs, detail)
        if step not in self._numbers:
            self._numbers[step] = len(self.steps)
            self.steps.append(step)
        number = self._numbers[step]
        if symmetric:
            self._transposes[number] = number
        return number

    def transpose(self, matrix: int) -> int:
        """The step that gives the transpose of ``matrix``."""
        if matrix not in self._transposes:
            other = self.add("transpose", matrix)
            self._transposes[matrix], self._transposes[other] = other, matrix
        return self._transposes[matrix]

    def entrywise(self, first: int, second: int) -> int:
        """The step that gives the entrywise product of two matrices."""
        flipped = {self._transposes.get(first), self._transposes.get(second)}
        return self.add("entrywise", *sorted((first, second)), symmetric=flipped == {first, second})

    def multiply(self, first: int | None, second: int) -> int:
        """The step that multiplies two vectors or two numbers. None stands for ones."""
        return second if first is None else self.add("multiply", *sorted((first, second)))

    def count(self, pattern: Pattern, root: int | None = None) -> int:
        """The step that counts the pattern, or, for a connected one, does so for each image of
        ``root``. Raises ValueError for a pattern that is past the limit."""
        folder = _Folder(self, pattern, root)
        result = None
        for part in components(folder.shape, set(folder.shape)):
            result = self.multiply(result, folder.fold(part))
        return self.add("one") if result is None else result


class _Folder:
    """A pattern on its way to a single vertex."""

    def __init__(self, plan: Plan, pattern: Pattern, root: int | None) -> None:
        self.plan, self.root = plan, root
        self.shape: Shape = {v: {} for v in range(pattern.size)}
        self.vectors: dict[int, int] = {}
        for u, v in pattern.arcs:
            if u == v:
                self._weigh(u, plan.add("diagonal", GRAPH))
            else:
                self._merge(u, v, GRAPH, 0 if plan.symmetric else 1)

    def _weigh(self, v: int, vector: int) -> None:
        self.vectors[v] = self.plan.multiply(self.vectors.get(v), vector)

    def _set(self, u: int, v: int, matrix: int, way: int) -> None:
        back = self.plan.transpose(matrix)
        self.shape[u][v], self.shape[v][u] = Link(matrix, back, way), Link(back, matrix, -way)

    def _merge(self, u: int, v: int, matrix: int, way: int) -> None:
        if old := self.shape[u].get(v):
            matrix, way = self.plan.entrywise(old.matrix, matrix), way if way == old.way else 0
        self._set(u, v, matrix, way)

    def _absorb(self, u: int, v: int) -> None:
        """Move the vector of ``u`` onto its edge to ``v``."""
        if u in self.vectors:
            link = self.shape[u][v]
            self._set(u, v, self.plan.add("scale", link.matrix, self.vectors.pop(u)), link.way)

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
                return vector if v == self.root else self.plan.add("sum", vector)
            if self.root is None and all(len(self.shape[v]) == 2 for v in part):
                cycle = self._trail(min(part), min(self.shape[min(part)]), min(part))[:-1]
                if not (ear := self._plain_ear(cycle)):
                    return self._add_cycle("cycle", cycle)
                self._fold_ear(part, ear)
            elif ear := min(self._ears(part), key=self._ear_cost, default=[]):
                self._fold_ear(part, ear)
            else:
                self._fold_block(part)

    def _fold_trees(self, part: set[int]) -> None:
        leaves = sorted(part, reverse=True)
        while leaves:
            v = leaves.pop()
            if v != self.root and len(self.shape.get(v, ())) == 1:
                (u,) = self.shape[v]
                vector = [self.vectors[v]] if v in self.vectors else []
                self._weigh(u, self.plan.add("apply", self.shape[u][v].matrix, *vector))
                self._drop(part, [v])
                leaves.append(u)

    def _is_joint(self, v: int) -> bool:
        return v == self.root or len(self.shape[v]) != 2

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
                ear = path[:-1] if path[-1] == u else path
                closed = len(ear) > 2 and u in self.shape[ear[-1]]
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

    def _add_cycle(self, op: str, cycle: Sequence[int], spared: int = 0) -> int:
        """A step on the matrices round a cycle. The first ``spared`` keep their vectors."""
        pairs = list(zip(cycle, [*cycle[1:], cycle[0]], strict=True))
        for u, v in pairs[spared:]:
            self._absorb(u, v)
        links = tuple(self.shape[u][v] for u, v in pairs)
        return self.plan.add(op, *_matrices(links), detail=links)

    def _fold_ear(self, part: set[int], ear: list[int]) -> None:
        u, v = ear[-1], ear[0]
        link = self.shape[u][v]
        if self._is_plain(ear):
            closing = self.plan.add(
                "closing", GRAPH, detail=len(ear), symmetric=self.plan.symmetric
            )
            matrix = self.plan.entrywise(link.matrix, closing)
        else:
            matrix = self._add_cycle("ear", [u, *ear[:-1]], spared=2)
        self._set(u, v, matrix, link.way)
        self._drop(part, ear[1:-1])

    def _fold_block(self, part: set[int]) -> None:
        """Search the smallest piece that hangs on one vertex, or the whole if none does."""
        joints = sorted(filter(self._is_joint, part))
        pieces = [
            (piece, v)
            for v in joints
            for piece in components(self.shape, part - {v})
            if self.root not in piece
        ]
        piece, kept = min(pieces, key=lambda pair: len(pair[0]))
        block = piece | {kept}
        core = sum(len(block & self.shape[v].keys()) > 2 for v in block)
        if core > MAX_CORE:
            raise ValueError(
                f"H has a part with {core} nodes of degree 3 or more that does not fold into "
                f"paths and cycles; the limit is {MAX_CORE}"
            )
        whole = self.root is None and len(block) == len(part)
        factor = self._order_twins(block if whole else piece)
        for v in sorted(piece):
            self._absorb(v, next(iter(self.shape[v])))
        if whole:
            self._absorb(kept, next(iter(self.shape[kept])))
        number = {v: i for i, v in enumerate(sorted(block))}
        edges = tuple(
            (number[u], number[v], link)
            for u in number
            for v, link in sorted(self.shape[u].items())
            if v in number and u < v
        )
        inputs = _matrices(link for *_, link in edges)
        found = self.plan.add("search", *inputs, detail=(edges, None if whole else number[kept]))
        self._weigh(kept, self.plan.add("times", found, detail=factor))
        self._drop(part, piece)

    def _order_twins(self, vertices: set[int]) -> int:
        """Make interchangeable, adjacent vertices take their images in a degeneracy order, and
        return the number of orders that this one stands for. Without loops their images differ."""
        if self.plan.looped or not self.plan.symmetric:
            return 1
        shape, factor, left = self.shape, 1, sorted(vertices)

        def alike(u: int, v: int) -> bool:
            link = shape[u].get(v)
            return (
                link is not None
                and link.matrix == link.back
                and self.vectors.get(u) == self.vectors.get(v)
                and {**shape[u], u: link} == {**shape[v], v: link}
            )

        classes = []
        while left:
            twins = [left[0], *(v for v in left[1:] if alike(left[0], v))]
            classes.append(twins)
            left = [v for v in left if v not in twins]
        for twins in classes:
            factor *= math.factorial(len(twins))
            for i, u in enumerate(twins):
                for v in twins[i + 1 :]:
                    self._set(u, v, self.plan.add("upward", shape[u][v].matrix), 1)
        return factor


def _matrices(links: Iterable[Link]) -> list[int]:
    return sorted({matrix for link in links for matrix in (link.matrix, link.back)})
