"""Counts simple cycles without visiting them, from the homomorphisms of their ``quotients``.

``injective`` takes those sums, and ``rounding`` sees to it that float weights do not cancel.
"""

from collections.abc import Sequence

import numpy as np

from nx_cyclehom.engines.cycles import injective, rounding
from nx_cyclehom.engines.cycles.injective import Question
from nx_cyclehom.engines.patterns.running import census
from nx_cyclehom.engines.walks import closed_walks, combinatorial
from nx_cyclehom.graph import bounds, structure
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels.search import BY_ARC, BY_VERTEX, TOTAL
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner

# Beyond this length the quotients are too many, and their terms too large, to beat a search.
MAX_LENGTH = 10
# By length from 3: about how many counts of closed walks the total costs, and how many nanoseconds
# of Python. Each row is for an undirected graph and for a digraph.
WALK_FACTORS = (1, 1, 2, 2, 4, 10, 25, 100), (1, 1, 2, 3, 5, 12, 40, 200)
OVERHEADS = (1, 2, 3, 5, 8, 40, 150, 800), (1, 2, 3, 8, 15, 100, 500, 3000)
OVERHEAD_UNIT = 2e5
# How much more than the total a reverse pass costs, and a count in floats.
REVERSE_FACTOR, FLOAT_FACTOR = 4.0, 3.0
# The count at one vertex costs about this share of that at all.
ONE_VERTEX_SHARE = 0.1
# Each further ring costs as much as two in words, and serves so many more bits.
BITS_PER_COST = 16


def _core(matrix: Matrix) -> tuple[Matrix, Array, Array]:
    """The part of a graph with no loops in which cycles can lie, by ``census.by_degree``."""
    if matrix.symmetric:
        inside = matrix.bare.derived(structure.cores)[0] > 1
        parts = np.where(inside, np.int32(-1), np.arange(matrix.n, dtype=np.int32))
    else:
        parts = matrix.bare.derived(structure.strong_components)[0]
    return census.by_degree(matrix, parts)


def overhead(matrix: Matrix, k: int) -> float:
    """What ``count`` costs on any graph."""
    return OVERHEAD_UNIT * OVERHEADS[not matrix.symmetric][k - 3]


def _plain_cost(matrix: Matrix, k: int, mode: int) -> float:
    walks = WALK_FACTORS[not matrix.symmetric][k - 3] * combinatorial.cost(matrix.bare, k)
    return (walks + overhead(matrix, k)) * (1 if mode == TOTAL else REVERSE_FACTOR)


def _exact_factor(matrix: Matrix, k: int) -> float:
    """How much more weights cost, as whole numbers."""
    digits = rounding.digits(matrix) if matrix.real else bounds.weight_bits(matrix)
    return 1 + k * digits / BITS_PER_COST


def cost(matrix: Matrix, lengths: Sequence[int], mode: int, roots: Array | None = None) -> float:
    """A rough cost of ``count``, without listing the quotients."""
    k = lengths[-1]
    factor = FLOAT_FACTOR if matrix.real and rounding.fits(matrix, k) else _exact_factor(matrix, k)
    share = 1 if roots is None else min(1, ONE_VERTEX_SHARE * len(roots))
    return share * factor * _plain_cost(matrix, k, mode)


def closed_walks_in_core(matrix: Matrix, k: int, runner: Runner) -> Array:
    """The closed walks of 3 to ``k`` steps in the core, without weights, for ``count``."""
    return closed_walks.totals(matrix.derived(_core)[0].bare, range(3, k + 1), runner)


def _answer(
    question: Question, core: Matrix, runner: Runner, walks: Array | None = None
) -> list[Array]:
    if not core.real:
        return injective.exactly(question, core, runner, walks if core.weights is None else None)
    k = question.lengths[-1]
    exact_cost = _exact_factor(core, k) * _plain_cost(core, k, question.mode)
    return rounding.count(question, core, runner, exact_cost)


def _at_each(matrix: Matrix, lengths: Sequence[int], roots: Array, runner: Runner) -> list[Array]:
    """The cycles through some vertices, one by one."""
    core, vertices, _ = matrix.derived(_core)
    columns = []
    for root in runner.each(roots.tolist()):
        places = np.flatnonzero(vertices == root).tolist()
        none = [np.zeros(1, np.int64) for _ in lengths]
        columns.append(
            _answer(Question(tuple(lengths), TOTAL, *places), core, runner) if places else none
        )
    return [np.concatenate(row) for row in zip(*columns, strict=True)]


def count(
    matrix: Matrix,
    lengths: Sequence[int],
    mode: int,
    runner: Runner,
    walks: Array | None = None,
    roots: Array | None = None,
) -> list[Array]:
    """For each of the ascending ``lengths``: the total as an array of one, the count at each vertex
    or each of the ``roots``, or the derivative of the total by each arc's weight.

    ``walks`` are the closed walks of 3 steps and more in the core's 0/1 matrix, if known.
    """
    if roots is not None and ONE_VERTEX_SHARE * len(roots) < 1:
        return _at_each(matrix, lengths, roots, runner)
    core, vertices, arcs = matrix.derived(_core)
    size = {TOTAL: 1, BY_VERTEX: matrix.n, BY_ARC: matrix.arcs}[mode]
    places = {TOTAL: np.zeros(1, np.intp), BY_VERTEX: vertices, BY_ARC: arcs}[mode]
    results = [np.zeros(size, np.int64) for _ in lengths]
    if core.arcs:
        for i, row in enumerate(_answer(Question(tuple(lengths), mode), core, runner, walks)):
            results[i] = np.zeros(size, row.dtype)
            results[i][places] = row
    return results if roots is None else [row[roots] for row in results]
