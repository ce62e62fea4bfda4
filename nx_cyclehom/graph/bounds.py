"""Proven upper bounds on counts, as base-2 logarithms, from walks in the matrix ``|A|``."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array

# Scaled values are raised to this floor. Underflow to zero could hide a part of the graph
# that is small now and dominates later.
FLOOR = 2.0**-400
# Following all walks for more steps than these can take longer than a search for cycles does.
FOLLOWED_STEPS = 32


class Bound(NamedTuple):
    """A bound of ``shape[v] * 2^bits`` for each vertex, where ``shape`` is at most 1."""

    shape: Array
    bits: float

    def times(self, other: "Bound") -> "Bound":
        """A bound on the entrywise product."""
        return _scaled(self.shape * other.shape, self.bits + other.bits)

    def through(self, matrix: Matrix) -> "Bound":
        """A bound on the product of ``matrix`` with the bounded vector."""
        sums = matrix.times_floats(self.shape, matrix.derived(_sizes))
        return _scaled(sums, self.bits + weight_bits(matrix))


def ones(n: int) -> Bound:
    """The bound on a vector of ones."""
    return Bound(np.ones(n), 0.0)


def _scaled(values: Array, bits: float) -> Bound:
    top = max(values.max(initial=0), FLOOR)
    return Bound(np.maximum(values / top, FLOOR), bits + math.log2(top))


def _sizes(matrix: Matrix) -> Array | None:
    if matrix.weights is None:
        return None
    scaled = abs(matrix.weights) / max(exact.largest(matrix.weights), 1)
    return np.maximum(scaled.astype(np.float64), FLOOR)


def weight_bits(matrix: Matrix) -> float:
    """A bound on one weight."""
    return 0.0 if matrix.weights is None else matrix.derived(_weight_bits)


def _weight_bits(matrix: Matrix) -> float:
    return math.log2(max(exact.largest(matrix.values), 1))


def product_bits(weights: Array, k: int) -> float:
    """A bound on any product of up to ``k`` of these whole weights, none of them taken twice."""
    if exact.largest(weights) <= 1:
        return 0.0
    if weights.dtype == object:
        bits = np.array([math.log2(abs(weight) or 1) for weight in weights])
    else:
        bits = np.log2(np.maximum(abs(weights.astype(np.float64)), 1))
    return float(bits.sum() if len(bits) <= k else np.partition(bits, -k)[-k:].sum())


def cycle_bits(matrix: Matrix, k: int, count_bits: float) -> float:
    """A bound on a sum of simple cycles of up to ``k`` vertices, which number ``2^count_bits`` at
    most, and on its derivative by a weight. Walks bound it too, but may repeat a heavy arc."""
    if exact.fits(crude := crude_bits(matrix, k, trace=True), exact.WORD_BITS):
        return crude
    bits = min(count_bits, crude_bits(matrix.bare, k, trace=True))
    if weight_bits(matrix):
        once = matrix.values[matrix.tails < matrix.heads] if matrix.symmetric else matrix.values
        bits += product_bits(once, k)
    if exact.fits(bits, exact.WORD_BITS) or k > FOLLOWED_STEPS:
        return bits
    return min(bits, power_bits(matrix, k, exact.WORD_BITS, trace=True))


def crude_bits(matrix: Matrix, steps: int, trace: bool = False) -> float:
    """A bound on the entries of ``A^j``, or on its trace, for all ``j <= steps``.

    One bound follows the largest degree at each step. The other takes the Frobenius norm, the
    root of the number of arcs, for each factor, which is better where there are hubs.
    """
    degree, nodes = math.log2(matrix.max_degree or 1), math.log2(matrix.n or 1)
    norm = math.log2(matrix.arcs or 1) / 2
    if trace:  # Any arc may be the first, and the last is the one that leads back.
        walks = min(max(steps - 2, 0) * degree + 2 * norm, max(steps, 2) * norm)
    else:  # The first factor is one row and the last one column.
        ends = (degree + (degree if matrix.symmetric else nodes)) / 2
        walks = min(max(steps - 1, 0) * degree, max(steps - 2, 0) * norm + ends)
    return steps * weight_bits(matrix) + walks


def power_bits(matrix: Matrix, steps: int, enough: int, *, trace: bool = False) -> float:
    """A bound on the entries of ``A^j``, or on its trace, for all ``j <= steps``.

    Such a walk is a walk of ``j - 1`` steps and one more arc to a given vertex. The crude
    bound serves as it is if it stays below ``2^enough``.
    """
    crude = crude_bits(matrix, steps, trace)
    if exact.fits(crude, enough) or not matrix.n:
        return crude
    # Each two steps multiply the walks by no more than the most that start at one vertex. That
    # often settles it; if not, all steps are taken.
    for count in (min(steps, 3), steps):
        known = matrix.derived(_walks).extended(matrix, count)
        walks = [pair[trace] for pair in known]
        while len(walks) < steps:
            walks.append(walks[-2] + known[2][0])
        if exact.fits(bits := weight_bits(matrix) + max(walks), enough):
            break
    return min(crude, bits)


class _Walks:
    """Bounds on the walks of 0, 1, ... steps: from any one vertex, and from all together."""

    def __init__(self, n: int) -> None:
        self._state = ones(n), [(0.0, math.log2(n))]

    def extended(self, matrix: Matrix, count: int) -> list[tuple[float, float]]:
        bound, known = self._state
        known = list(known)  # Another thread may be extending the same list.
        while len(known) < count:
            bound = bound.through(matrix)
            known.append((bound.bits, bound.bits + math.log2(bound.shape.sum())))
        self._state = bound, known
        return known[: max(count, 1)]


def _walks(matrix: Matrix) -> _Walks:
    return _Walks(matrix.n)


def oriented_bits(matrix: Matrix, forward: Sequence[bool]) -> float | None:
    """A bound on the trace of a product of ``A`` (where ``forward``) and ``A^T``, and on the
    entries of its partial products; None for real weights."""
    if matrix.real:
        return None
    bound, bits = ones(matrix.n), 0.0
    for ahead in forward[:-1]:
        bound = bound.through(matrix.transposed if ahead else matrix)
        bits = max(bits, bound.bits + math.log2(bound.shape.sum() or 1))
    return bits + weight_bits(matrix)
