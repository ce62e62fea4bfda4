"""A graph renumbered so that hubs come last, which is how the kernels walk it."""

from collections import deque
from functools import partial
from typing import NamedTuple

import numpy as np

from nx_cyclehom.graph import structure
from nx_cyclehom.graph.matrix import PASS_COST, Matrix, lazy, offsets
from nx_cyclehom.kernels import layouts, ordering, rows
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner, interruptibly, row_ranges
from nx_cyclehom.runtime.worker import Worker

# Roots are estimated, and walked in lanes, in batches of this many from the top.
BATCH = 16
# Degrees within this ratio form one class, and so do all up to the floor. A class keeps the
# caller's order, which usually puts neighbours close in memory. On road networks that is
# worth far more than the steps that a finer ranking would save.
CLASS_RATIO, CLASS_FLOOR = 1.25, 4
# Nanoseconds to renumber an arc.
ARC_COST = 7.0
# Walks are measured from this many roots for each halving of the rank, and so many arcs of each.
SAMPLED_ROOTS, SAMPLED_ARCS = 32, 8
# Up to this many arcs, one thread scatters them faster than several sort them.
SCATTERED_ARCS = 2**21
# The ranking serves as a degeneracy order if no vertex has more neighbours above it than this, or
# than so many times the mean, which is itself at most the degeneracy.
FEW_ABOVE, EVEN_ENOUGH = 32, 5


class Layout(NamedTuple):
    """Sorted rows by rank. Row ``x`` of a side is ``heads[starts[side, x]:starts[side, x + 1]]``.
    ``origin``, if known, is the matrix's index of each arc, or without direction of its reverse."""

    starts: Array
    heads: Array
    origin: Array | None


def _classes(most: int) -> Array:
    """The class of each degree. Isolated vertices go above even the hubs, where no scan over the
    vertices below a root meets them."""
    classes = (np.log(np.maximum(np.arange(most + 1), CLASS_FLOOR)) / np.log(CLASS_RATIO)).astype(
        np.uint8
    )
    classes[0] = 255
    return classes


_USUAL_CLASSES = _classes(2**12)


def _renumber(
    worker: Worker, chunk: tuple[int, int], matrix: Matrix, rank: Array, side: Layout
) -> None:
    rows.renumber(matrix, rank, *chunk, side, worker.stop)


def _degeneracy_places(steps: Layout) -> Array:
    """The place of each rank in a degeneracy order."""
    forth, *back = (
        Matrix(starts - starts[0], steps.heads[starts[0] : starts[-1]]) for starts in steps.starts
    )
    return forth.passed_to(ordering.peel, back[0] if back else None)[1]


class Ranked:
    """The ranking of a matrix, and its rows in that numbering. Any ranking gives the right
    count, and that by degree gives the paper's bounds."""

    def __init__(self, matrix: Matrix) -> None:
        self.n, self.sides = matrix.n, 1 if matrix.symmetric else 2
        self._matrix, self._parts = matrix.weighing(None), None
        if not matrix.symmetric:  # No cycle leaves a strong component.
            self._parts = matrix.passed_to(ordering.strong_components)
        self._layouts: dict[tuple[str, bool], Layout] = {}
        self._idle = 0
        plain = matrix.symmetric and matrix.ascending and matrix.priority is None
        even = 0 < matrix.max_degree * matrix.n <= CLASS_RATIO * matrix.arcs
        self.is_local = plain and (even or structure.has_low_degree(matrix))
        """Whether the caller's order is kept, as it is where there are no hubs."""
        if self.is_local:
            self._layouts["steps", False] = Layout(matrix.starts[None], matrix.heads, None)
        elif matrix.priority is not None:
            self.order = np.argsort(matrix.priority, kind="stable").astype(np.int32)
        else:
            degrees = self.degrees[0] if matrix.symmetric else np.add(*self.degrees)
            most = int(degrees.max(initial=0))
            classes = _USUAL_CLASSES if most < len(_USUAL_CLASSES) else _classes(most)
            self.order, self.rank, self._idle = layouts.by_class(degrees, classes)

    @lazy
    def degrees(self) -> tuple[Array, ...]:
        """Of each vertex on each side, among the arcs that the layouts hold."""
        if self._parts is None:
            return (self._matrix.degrees,)
        return self._matrix.passed_to(layouts.degrees_inside, self._parts)

    @lazy
    def order(self) -> Array:
        """The vertex of each rank."""
        return np.arange(self.n, dtype=np.int32)

    @lazy
    def rank(self) -> Array:
        """The rank of each vertex."""
        rank = np.empty(self.n, np.int32)
        rank[self.order] = np.arange(self.n, dtype=np.int32)
        return rank

    @lazy
    def profile(self) -> "Profile":
        """What the cost of walking from a batch depends on, measured on a sample of the roots."""
        busy, group = self.n - self._idle, SAMPLED_ROOTS // 4
        batches = busy / BATCH
        count = (int(batches).bit_length() + 1) * SAMPLED_ROOTS
        places = np.geomspace(1, batches + 1, count) - 1
        if self.is_local:  # No part of such a graph stands out.
            places = np.linspace(0, batches, count)
        roots, walks = (busy - 1 - BATCH * places).clip(0).astype(np.int64), np.zeros((3, count))
        walks[:2] = rows.sample(self.steps(), roots, SAMPLED_ARCS)
        walks[2] = walks[0] ** 2 + 2 * walks[1]  # The paths of two steps on which it is the top.
        places = places.reshape(-1, group).mean(1)
        walks = BATCH * walks.reshape(3, -1, group).mean(2)
        widths = np.diff(np.concatenate(([0], (places[1:] + places[:-1]) / 2, [batches])))
        edges, _, paths = (walks * widths)[:, ::-1].cumsum(1)[:, ::-1] - walks * widths / 2
        tops = np.maximum(busy - BATCH * places, 1)
        scan = np.minimum(2 * edges, len(self.steps().heads) // self.sides) + tops
        idle = self._idle // BATCH
        return Profile(
            idle, idle + places, tops, walks[0], walks[1], paths / np.maximum(2 * edges, 1), scan
        )

    def steps(self, traced: bool = False) -> Layout:
        """Sorted rows of successors, and of predecessors in a digraph, with ``origin`` if
        ``traced``."""
        for key in (("steps", True), ("steps", traced)):
            if key in self._layouts:
                return self._layouts[key]
        matrix = self._matrix
        if matrix.symmetric and matrix.arcs > SCATTERED_ARCS:
            layout = self.renumbered(matrix, traced)
        else:
            layout = Layout(
                *matrix.passed_to(layouts.scattered, self.order, self.degrees, self._parts, traced)
            )
        self._layouts["steps", traced] = layout
        return layout

    def renumbered(self, matrix: Matrix, traced: bool = False) -> Layout:
        """A symmetric matrix as sorted rows by rank."""
        starts, heads = offsets(matrix.degrees.take(self.order)), np.empty(matrix.arcs, np.int32)
        layout = Layout(starts[None], heads, np.empty(matrix.arcs, np.int64) if traced else None)
        chunks = row_ranges(matrix.starts, ARC_COST)
        deque(Runner.local().map(_renumber, (matrix, self.rank, layout), *chunks), 0)
        return layout

    def joins(self, traced: bool = False) -> Layout:
        """Each arc once, in the row of its end that comes first in a degeneracy order."""
        if ("joins", traced) not in self._layouts:
            steps = self.steps(traced)
            orient = partial(interruptibly, PASS_COST * len(steps.heads), layouts.oriented, steps)
            *fields, most = orient(None)
            if most > max(FEW_ABOVE, EVEN_ENOUGH * len(fields[1]) / max(self.n - self._idle, 1)):
                *fields, _ = orient(_degeneracy_places(steps))
            self._layouts["joins", traced] = Layout(*fields)
        return self._layouts["joins", traced]


class Profile(NamedTuple):
    """Estimates for the batches at some ``places`` from the top."""

    idle: int  # the batches at the very top, whose vertices are isolated
    places: Array
    tops: Array  # the rank at which the batch ends
    first_steps: Array  # the steps that leave its roots on one side
    second_steps: Array  # the steps that follow those
    growth: Array  # by how much a further step multiplies the walks
    scan: Array  # the arcs and vertices below it, which no step can exceed


def ranked(matrix: Matrix) -> Ranked:
    """The ranking of ``matrix``, computed once for all weights."""
    return (matrix.bare if matrix.priority is None else matrix).derived(Ranked)
