"""The dense method: exact matrix powers through BLAS, for small or dense graphs and long walks."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce

import numpy as np

from nx_cyclehom.graph import bounds
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.runtime import blas, exact, memory
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner

# Matrices alive at once: three powers, and the operands and result of a product in two types.
COPIES = 8
# Nanoseconds of Python for each product.
CALL_COST = 5e3


def size(matrix: Matrix) -> int:
    """The bytes that the method needs."""
    return COPIES * 8 * matrix.n**2


def _require(matrix: Matrix) -> None:
    what = f"method='dense' on {matrix.n:,} nodes"
    memory.require(size(matrix), what, "use method='combinatorial' or 'auto'")


def _rings(n: int, bits: float | None) -> list[Ring]:
    """Floats alone are exact if all that they meet is a whole number below 2^53."""
    if bits is None or exact.fits(bits, exact.FLOAT_BITS):
        return [exact.REAL]
    return exact.rings(bits, terms=n)


def _trace_rings(matrix: Matrix, k: int) -> list[Ring]:
    bits = None if matrix.real else bounds.power_bits(matrix, k, exact.FLOAT_BITS, trace=True)
    return _rings(matrix.n, bits)


def _exactly(
    matrix: Matrix, passes: list[Ring], run: Callable[[Ring], Array], runner: Runner
) -> Array:
    _require(matrix)
    with exact.quiet():
        result = exact.join(passes, map(run, runner.each(passes)))
    return result.astype(np.int64) if passes[0] is exact.REAL and not matrix.real else result


def _schedule(lengths: Sequence[int]) -> list[int]:
    """How many products each of the ascending ``lengths`` takes after those before it."""
    counts, reached = [], 0
    for k in lengths:
        gap = k // 2 - reached
        counts.append(len(_ladder(gap)) + (gap > 0 and reached > 0) + k % 2)
        reached = k // 2
    return counts


def cost(matrix: Matrix, lengths: Sequence[int]) -> float:
    """The estimated cost of ``diagonals``."""
    n, passes = matrix.n, _trace_rings(matrix, lengths[-1])
    product = blas.PRODUCT_COST * n**3 + blas.ENTRY_COST * n**2 + CALL_COST
    products = sum(_schedule(lengths))
    limbs = 0.0
    if passes[0] is exact.WORD:  # Its later products take several limbs, and its first are single.
        half_bits = bounds.crude_bits(matrix, (lengths[-1] + 1) // 2)
        limbs = 4.0 if half_bits > exact.FLOAT_BITS else -0.3 * (half_bits < blas.SINGLE_BITS)
    entries = blas.ENTRY_COST * n**2 * len(lengths) + 2 * blas.ENTRY_COST * matrix.arcs
    return (len(passes) + limbs) * products * product + len(passes) * entries


def _power(base: Array, exponent: int, ring: Ring, runner: Runner) -> Array:
    """``base`` to a positive power, by squaring."""
    result = base
    for squaring in runner.each(_ladder(exponent)):
        result = blas.product(result, result if squaring else base, ring, runner)
    return result


def _ladder(exponent: int) -> list[bool]:
    """The products that make a power: true squares, and false multiplies by the base."""
    return [square for bit in f"{exponent:b}"[1:] for square in (True, False)[: 1 + int(bit)]]


def _halves(
    base: Array, lengths: Sequence[int], ring: Ring, runner: Runner
) -> Iterator[tuple[Array | None, Array]]:
    """``A^floor(k/2)`` (None for ``A^0``) and ``A^ceil(k/2)`` for ascending lengths."""
    low: Array | None = None
    high, reached, previous = base, 0, 1
    for k in runner.each(lengths, [count + 0.1 for count in _schedule(lengths)]):
        if k // 2 == (previous + 1) // 2:
            low = high
        elif gap := k // 2 - reached:
            step = _power(base, gap, ring, runner)
            low = step if low is None else blas.product(low, step, ring, runner)
        if low is not None:
            high = blas.product(low, base, ring, runner) if k % 2 else low
        reached, previous = k // 2, k
        yield low, high


def _diagonals(matrix: Matrix, lengths: Sequence[int], ring: Ring, runner: Runner) -> Array:
    halves = _halves(matrix.dense(ring), lengths, ring, runner)
    return np.array(
        [high.diagonal() if low is None else blas.diagonal(low, high, ring) for low, high in halves]
    )


def diagonals(matrix: Matrix, lengths: Sequence[int], runner: Runner) -> Array:
    """``A^k[v, v]`` for each of the ascending ``lengths`` and each vertex."""
    passes = _trace_rings(matrix, lengths[-1])
    return _exactly(matrix, passes, lambda ring: _diagonals(matrix, lengths, ring, runner), runner)


def totals(matrix: Matrix, lengths: Sequence[int], runner: Runner) -> Array:
    """``trace(A^k)`` for each of the ascending ``lengths``."""

    def run(ring: Ring) -> Array:
        return ring.reduce(_diagonals(matrix, lengths, ring, runner).sum(axis=1))

    return _exactly(matrix, _trace_rings(matrix, lengths[-1]), run, runner)


def closing_walks(matrix: Matrix, k: int, runner: Runner) -> Array:
    """``A^(k-1)[y, x]`` for each arc ``(x, y)``, with ``k >= 2``."""

    def run(ring: Ring) -> Array:
        return _power(matrix.dense(ring), k - 1, ring, runner)[matrix.heads, matrix.tails]

    return _exactly(matrix, _trace_rings(matrix, k - 1), run, runner)


def oriented_total(matrix: Matrix, forward: Sequence[bool], runner: Runner) -> Array:
    """The trace of a product of at least two factors: ``A`` where ``forward``, else ``A^T``."""

    def run(ring: Ring) -> Array:
        base = matrix.dense(ring)
        factors = (base if ahead else base.T for ahead in runner.each(forward[:-1]))
        chain = reduce(lambda left, right: blas.product(left, right, ring, runner), factors)
        last = base if forward[-1] else base.T
        return ring.reduce(blas.diagonal(chain, last, ring).sum(keepdims=True))

    return _exactly(matrix, _rings(matrix.n, bounds.oriented_bits(matrix, forward)), run, runner)
