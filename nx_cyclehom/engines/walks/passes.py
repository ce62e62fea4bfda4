"""The arithmetic of the combinatorial method: the passes that a count needs, and their numbers."""

from typing import NamedTuple

from nx_cyclehom.graph import bounds
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Ring

NARROW_BITS, LONG_BITS = 31, 127
# The bytes of a cache line, which the lanes of a vertex fill.
LINE = 64
# No row has more arcs.
WHOLE_ROW = 2**31


class Variant(NamedTuple):
    """The type of a vector's entries, and of their dot products."""

    number: int  # as ``kernels/lanes.pxd`` has it
    entry_bytes: int
    sum_bytes: int

    @property
    def lanes(self) -> int:
        """How many such entries fill a cache line."""
        return LINE // self.entry_bytes

    @property
    def in_lanes(self) -> "Variant":
        """The same for many roots at a time."""
        return Variant(self.number + 1, LINE, self.lanes * self.sum_bytes)


NARROW, WHOLE, FLOAT, LONG = Variant(0, 4, 8), Variant(2, 8, 8), Variant(4, 8, 8), Variant(6, 8, 16)
# Only in lanes, and for the roots up to ``Pass.short_degree``. A join adds so many such entries.
SHORT_LANES, SHORT_RUN = Variant(8, LINE, 4 * LINE), 8


class Pass(NamedTuple):
    """One pass over the roots. ``kernels/vectors.pxd`` explains the fields that it shares."""

    k: int
    ring: Ring
    variant: Variant
    deepest: int
    run: int
    vectors: int  # how many a walker holds
    gradient: bool = False
    complete: bool = True

    def short_degree(self, matrix: Matrix) -> int:
        """The degree up to which the vectors fit 16 bits, or 0. Between two vertices that is a
        factor for each step but the last."""
        if (
            self.variant != NARROW
            or self.gradient
            or matrix.weights is not None
            or self.deepest < 2
        ):
            return 0
        room = (2**16 - 1) // (SHORT_RUN if joins(matrix, self.k) else 1)
        degree = round(room ** (1 / (self.deepest - 1)))
        return degree - (degree ** (self.deepest - 1) > room)


def joins(matrix: Matrix, k: int) -> bool:
    """Whether the two halves of a walk meet across an arc, and not at a vertex."""
    return k > 2 and (k % 2 == 1 or not matrix.symmetric)


def _deepest(matrix: Matrix, k: int) -> int:
    """The most steps on one side. A ranking by priority may need the halves to be unequal."""
    return max(1, k // 2 if matrix.priority is None else k - 2)


def _pass(matrix: Matrix, k: int, ring: Ring) -> Pass:
    """In 32 bits, if they hold the vectors and one more arc of a join."""
    deepest, vectors = _deepest(matrix, k), 3 - matrix.symmetric
    if ring is exact.WORD:
        more = bounds.weight_bits(matrix) * joins(matrix, k)
        bits = bounds.power_bits(matrix, deepest, NARROW_BITS - 3 * joins(matrix, k)) + more
        if exact.fits(bits, NARROW_BITS):
            run = int(2 ** (NARROW_BITS - exact.MARGIN - bits))
            return Pass(k, ring, NARROW, deepest, run, vectors)
    return Pass(k, ring, FLOAT if ring is exact.REAL else WHOLE, deepest, WHOLE_ROW, vectors)


def _rings(matrix: Matrix, steps: int, *, trace: bool, spare: int = 0) -> list[Ring]:
    if matrix.real:
        return exact.rings(None)
    bits = bounds.power_bits(matrix, steps, exact.WORD_BITS - spare, trace=trace)
    return exact.rings(bits + spare)


def for_totals(matrix: Matrix, k: int) -> list[Pass]:
    """One pass in words, or with sums of 128 bits if the vectors still fit words, or several."""
    rings, deepest = _rings(matrix, k, trace=True), _deepest(matrix, k)
    if len(rings) > 1 and all(
        exact.fits(bounds.power_bits(matrix, steps, limit, trace=trace), limit)
        for steps, limit, trace in [
            (deepest + joins(matrix, k), exact.WORD_BITS, False),
            (k, LONG_BITS, True),
        ]
    ):
        return [Pass(k, exact.WORD, LONG, deepest, WHOLE_ROW, 3 - matrix.symmetric)]
    return [_pass(matrix, k, ring) for ring in rings]


def for_vertices(matrix: Matrix, k: int) -> list[Pass]:
    """The passes for the diagonal of ``A^k``."""
    return [_pass(matrix, k, ring) for ring in _rings(matrix, k, trace=False)]


def for_arcs(matrix: Matrix, k: int) -> list[Pass]:
    """The passes for twice an entry of ``A^(k-1)``, which keep a vector for each step."""
    vectors = k // 2 + 1 if matrix.symmetric else k + 2
    return [
        _pass(matrix, k, ring)._replace(vectors=vectors, gradient=True, complete=False)
        for ring in _rings(matrix, k - 1, trace=False, spare=1)
    ]
