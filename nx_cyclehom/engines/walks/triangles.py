"""The closed walks of three steps on each arc of a matrix without weights.

Each arc marks the longer of its ends' rows and reads the shorter (Chiba and Nishizeki). That needs
no ranking and no reverse pass, and takes under half the time of ``combinatorial``. Clustering
coefficients rest on these counts, and so do the cycles through one vertex.
"""

from functools import partial

import numpy as np

from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels import triangles as kernel
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner, cut
from nx_cyclehom.runtime.worker import Worker

# Nanoseconds for each arc, and for each entry of a row that it reads.
ARC_COST, STEP_COST = 8.0, 0.4


def applies(matrix: Matrix, k: int) -> bool:
    """Whether the closings of this length are for this module."""
    return k == 3 and matrix.weights is None


def _row_costs(matrix: Matrix) -> Array:
    degrees = matrix.degrees.astype(np.float64)
    steps = np.minimum(matrix.times_floats(degrees), degrees * matrix.transposed.degrees)
    return ARC_COST * degrees + STEP_COST * steps


def cost(matrix: Matrix) -> float:
    """The estimated cost of ``closing_walks``."""
    return (2 - matrix.symmetric) * float(matrix.derived(_row_costs).sum())


def _chunk(
    takes_ties: bool, worker: Worker, rows: tuple[int, int], matrix: Matrix, back: Matrix
) -> tuple[Array, int]:
    marks = worker.own("marks", partial(np.zeros, matrix.n, bool))
    return kernel.closings(matrix, back, takes_ties, rows, marks, worker.stop)


def _half(matrix: Matrix, back: Matrix, takes_ties: bool, costs: Array, runner: Runner) -> Array:
    """The counts of the arcs whose head has the shorter row."""
    results = runner.map(partial(_chunk, takes_ties), [matrix, back], *cut(costs))
    counts, steps = zip(*results, strict=True)
    runner.steps_taken += sum(steps)
    return np.concatenate(counts)


def closing_walks(matrix: Matrix, runner: Runner) -> Array:
    """``A^2[y, x]`` for each arc ``(x, y)``. The other half is the same in the transpose."""
    costs = matrix.derived(_row_costs)
    if matrix.symmetric:
        counts = _half(matrix, matrix, False, costs, runner)
        counts += counts.take(matrix.mirror)
        counts[matrix.loops] = matrix.degrees[matrix.heads[matrix.loops]]
        return counts
    back, places = matrix.columns
    sides = [(matrix, back, True), (back, matrix, False)]
    counts, others = (_half(*side, costs, runner) for side in runner.each(sides))
    counts[places] += others
    return counts
