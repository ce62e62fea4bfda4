"""A graph renumbered so that hubs come last, which is how the kernels walk it."""

import math
from collections import deque
from collections.abc import Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from nx_cyclehom.graph import structure
from nx_cyclehom.graph.matrix import FEW_ARCS, PASS_COST, Matrix, lazy
from nx_cyclehom.kernels import ordering, rows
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
# The ranking serves as a degeneracy order if no vertex has more neighbours above it than this many
# times the mean, which is itself at most the degeneracy.
EVEN_ENOUGH = 5
# Up to this many arcs, finding a degeneracy order takes no longer than asking that.
PEELED_ARCS = 2**19


class Layout(NamedTuple):
    """Sorted rows by rank. Row ``x`` of a side is ``heads[starts[side, x]:starts[side, x + 1]]``.
    ``origin`` is the matrix's index of each arc, if that is known."""

    starts: Array
    heads: Array
    origin: Array | None


def _order(degrees: Array) -> tuple[Array, int]:
    """The vertices by their class of degree, and how many isolated ones go above even the hubs,
    where no sweep over the vertices below a root meets them."""
    if len(degrees) <= FEW_ARCS // 10:
        return np.argsort(degrees, kind="stable"), 0
    sizes = np.maximum(np.arange(degrees.max() + 1), CLASS_FLOOR)
    classes = (np.log(sizes) / np.log(CLASS_RATIO)).astype(np.uint8)
    classes[0] = 255
    return np.argsort(classes[degrees], kind="stable"), int((degrees == 0).sum())


def _renumber(
    worker: Worker, chunk: tuple[int, int], matrix: Matrix, rank: Array, side: Layout
) -> None:
    rows.renumber(matrix, rank, *chunk, side, worker.stop)


class Ranked:
    """The ranking of a matrix, and its rows in that numbering. Any ranking gives the right
    count, and that by degree gives the paper's bounds."""

    def __init__(self, matrix: Matrix) -> None:
        self.n, self.sides = matrix.n, 1 if matrix.symmetric else 2
        self._matrix, self._kept = matrix.weighing(None), None
        if not matrix.symmetric and matrix.arcs > FEW_ARCS // 10:
            self._kept = matrix.derived(structure.strong_components)[1]  # No cycle leaves one.
            self._matrix = self._matrix.keeping(self._kept)
        self._layouts: dict[tuple[str, bool], Layout] = {}
        self._idle = 0
        plain = matrix.symmetric and matrix.ascending and matrix.priority is None
        self.is_local = plain and structure.has_low_degree(matrix)
        """Whether the caller's order is kept, as it is where there are no hubs."""
        if self.is_local:
            self.order = self.rank = np.arange(self.n, dtype=np.int32)
            self._layouts["steps", False] = Layout(matrix.starts[None], matrix.heads, None)
        elif matrix.priority is not None:
            self.order = np.argsort(matrix.priority, kind="stable")
        else:
            self.order, self._idle = _order(reduce(np.add, [m.degrees for m in self._sides]))

    @property
    def _sides(self) -> Sequence[Matrix]:
        return (self._matrix, self._matrix.transposed)[: self.sides]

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
        places, walks = (
            places.reshape(-1, group).mean(1),
            BATCH * walks.reshape(3, -1, group).mean(2),
        )
        widths = np.diff(np.concatenate(([0], (places[1:] + places[:-1]) / 2, [batches])))
        edges, _, paths = (walks * widths)[:, ::-1].cumsum(1)[:, ::-1] - walks * widths / 2
        tops = np.maximum(busy - BATCH * places, 1)
        sweep = np.minimum(2 * edges, self._matrix.arcs) + tops
        idle = self._idle // BATCH
        return Profile(
            idle, idle + places, tops, walks[0], walks[1], paths / np.maximum(2 * edges, 1), sweep
        )

    def steps(self, traced: bool = False) -> Layout:
        """Sorted rows of successors, and of predecessors in a digraph, with ``origin`` if
        ``traced``."""
        for key in (("steps", True), ("steps", traced)):
            if key in self._layouts:
                return self._layouts[key]
        layout, arcs = self.renumbered(self._sides, traced), self._matrix.arcs
        if (origin := layout.origin) is not None and self.sides == 2:
            origin[arcs:] = self._matrix.columns[1].take(origin[arcs:])
            if self._kept is not None:
                layout = layout._replace(origin=np.flatnonzero(self._kept).take(origin))
        self._layouts["steps", traced] = layout
        return layout

    def renumbered(self, sides: Sequence[Matrix], traced: bool = False) -> Layout:
        """A symmetric matrix, or one and its transpose, as sorted rows by rank."""
        arcs = sides[0].arcs
        starts = np.empty((len(sides), self.n + 1), np.int64)
        heads = np.empty(len(sides) * arcs, np.int32)
        origin = np.empty(len(heads), np.int64) if traced else None
        for side, matrix in enumerate(sides):
            starts[side, 0], starts[side, 1:] = side * arcs, matrix.degrees.take(self.order)
            np.add.accumulate(starts[side], out=starts[side])
            shared = matrix, self.rank, Layout(starts[side], heads, origin)
            deque(Runner.local().map(_renumber, shared, *row_ranges(matrix.starts, ARC_COST)), 0)
        return Layout(starts, heads, origin)

    def joins(self, traced: bool = False) -> Layout:
        """Each arc once, in the row of its end that comes first in a degeneracy order."""
        if ("joins", traced) not in self._layouts:
            steps, matrix = self.steps(traced), self._matrix
            orient = partial(interruptibly, PASS_COST * matrix.arcs, ordering.orient, steps)
            picked, most = steps.heads[:0], math.inf
            if matrix.arcs > PEELED_ARCS:
                starts, picked, most = orient(np.arange(self.n, dtype=np.int32))
            if most > max(structure.LOW_DEGREE, EVEN_ENOUGH * len(picked) / self.n):
                starts, picked, _ = orient(structure.degeneracy_places(matrix).take(self.order))
            origin = None if steps.origin is None else steps.origin.take(picked)
            self._layouts["joins", traced] = Layout(starts, steps.heads.take(picked), origin)
        return self._layouts["joins", traced]


class Profile(NamedTuple):
    """Estimates for the batches at some ``places`` from the top."""

    idle: int  # the batches at the very top, whose vertices are isolated
    places: Array
    tops: Array  # the rank at which the batch ends
    first_steps: Array  # the steps that leave its roots on one side
    second_steps: Array  # the steps that follow those
    growth: Array  # by how much a further step multiplies the walks
    sweep: Array  # the arcs and vertices below it, which no step can exceed


def ranked(matrix: Matrix) -> Ranked:
    """The ranking of ``matrix``, computed once for all weights."""
    return (matrix.bare if matrix.priority is None else matrix).derived(Ranked)
