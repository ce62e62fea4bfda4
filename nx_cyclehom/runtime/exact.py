"""Exact arithmetic, for every method.

An *exact array* is ``int64`` if all its values fit and holds Python integers if not. Real
weights make it ``float64``. The functions on exact arrays never wrap.

Heavy work runs on machine numbers instead. The caller proves a bound on the result,
``rings`` names the passes that this bound needs, and ``join`` puts their results together.
Partial results may wrap or be reduced freely, since only sums and products are taken.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Number = int | float

# Bounds are base-2 logarithms, computed in floats. This margin covers their rounding.
MARGIN = 0.01
WORD_BITS = 63
FLOAT_BITS = 53


class Ring(NamedTuple):
    """The machine arithmetic of one pass: floats, wrapping words, or residues of a prime."""

    dtype: type
    prime: int = 0

    def cast(self, values: Array) -> Array:
        """An exact array in this ring."""
        if self.prime:
            values = values % self.prime
        elif values.dtype == object and self.dtype is np.int64:
            values = (values + 2**63) % 2**64 - 2**63
        return values.astype(self.dtype, copy=False)

    def reduce(self, values: Array) -> Array:
        """Sums or products of this ring's numbers, made small enough to multiply again."""
        return values % self.prime if self.prime else values

    # These stand in for the functions on exact arrays that have their names.

    def multiply(self, left: Array, right: Array) -> Array:
        """The entrywise product."""
        return self.reduce(left * right)

    def combine(self, terms: Sequence[tuple[int, Array]]) -> Array:
        """The sum of arrays, each times a small integer."""
        (factor, first), *rest = terms
        with quiet():
            products = (self.reduce(factor * values) for factor, values in rest)
            return self.reduce(sum(products, factor * first))

    def total(self, values: Array) -> Array:
        """The sum, as an array of one."""
        return self.reduce(values.sum(keepdims=True))

    def sum_runs(self, values: Array, bounds: Array) -> Array:
        """The sum of ``values[bounds[i]:bounds[i + 1]]`` for each ``i``."""
        return self.reduce(_sum_runs(values, bounds))


REAL = Ring(np.float64)
WORD = Ring(np.int64)


def fits(bits: float, limit: int) -> bool:
    """Whether a bound of ``2^bits`` is safely below ``2^limit``."""
    return bits + MARGIN < limit


def rings(bits: float | None, terms: int | None = None) -> list[Ring]:
    """The passes that determine integers of size at most ``2^bits``, or floats for None.

    Kernels reduce each product, so their primes have 31 bits. BLAS and SciPy do not: they
    give ``terms``, and get primes for which a sum of that many products is an exact float.
    """
    if bits is None:
        return [REAL]
    chosen, covered = [WORD], float(WORD_BITS)
    prime = 2**31 if terms is None else math.isqrt(2**FLOAT_BITS // max(terms, 1))
    while bits + MARGIN >= covered:
        prime = _prime_below(prime)
        chosen.append(Ring(np.int64, prime))
        covered += math.log2(prime)
    return chosen


@cache
def _prime_below(limit: int) -> int:
    divisors = np.arange(3, math.isqrt(limit) + 1, 2)
    for candidate in range((limit - 2) | 1, 2, -2):
        if (candidate % divisors).all():
            return candidate
    raise OverflowError("the count has too many digits for this method; use 'combinatorial'")


def join(passes: Sequence[Ring], results: Iterable[Array]) -> Array:
    """The exact array that has the given result in each pass (Chinese remainder theorem)."""
    remaining = iter(results)
    value, modulus = next(remaining), 2**64
    for ring, residues in zip(passes[1:], remaining, strict=True):
        prime, value = ring.prime, value.astype(object)
        digits = (residues - ring.cast(value)) % prime * pow(modulus, -1, prime) % prime
        value += digits.astype(object) * modulus
        modulus *= prime
    if len(passes) == 1:
        return finite(value)
    return narrowed((value + modulus // 2) % modulus - modulus // 2)


def finite(values: Array) -> Array:
    """``values``, unless floats among them have overflowed."""
    if values.dtype == np.float64 and not np.isfinite(values).all():
        raise OverflowError(
            "the count leaves the range of a float; scale the weights down, or make them "
            "whole numbers, which are exact at any size"
        )
    return values


def quiet() -> Any:
    """A context in which floats overflow without a warning, for ``finite`` to report."""
    return np.errstate(over="ignore", invalid="ignore")


def largest(values: Array) -> Number:
    """The largest absolute value, as a Python number."""
    if not values.size:
        return 0
    kind = float if values.dtype == np.float64 else int
    return max(kind(values.max()), -kind(values.min()))


def narrowed(values: Array) -> Array:
    """Python integers as an exact array."""
    return values.astype(np.int64) if largest(values) < 2**WORD_BITS else values


def as_integers(values: Array) -> tuple[Array, int]:
    """An exact array of integers, and the power of two that scales them to ``values``."""
    if values.dtype != np.float64:
        return values, 0
    fractions, exponents = np.frexp(finite(values))
    digits = np.ldexp(fractions, FLOAT_BITS).astype(np.int64)
    zeros = np.maximum(np.frexp(digits & -digits)[1] - 1, 0)
    exponents = exponents + zeros - FLOAT_BITS
    scale = int(exponents[digits != 0].min(initial=0))
    shifts = np.maximum(exponents - scale, 0)
    return narrowed((digits >> zeros).astype(object) << shifts.astype(object)), scale


def as_floats(values: Array, scale: int) -> Array:
    """Integers times ``2^scale``, which is at most 1, each rounded once."""
    try:
        return (values.astype(object) / 2**-scale).astype(np.float64)
    except OverflowError:
        return finite(np.array([math.inf]))


def _roomy(values: Array, factor: Number) -> Array:
    """``values`` in a type that holds ``factor`` times any of them."""
    if values.dtype == np.int64 and largest(values) * factor >= 2**WORD_BITS:
        return values.astype(object)
    return values


def multiply(left: Array, right: Array) -> Array:
    """The entrywise product of exact arrays."""
    if right.dtype == np.int64:
        left = _roomy(left, largest(right))
    with quiet():
        return finite(left * right)


def combine(terms: Sequence[tuple[int, Array]]) -> Array:
    """The sum of exact arrays, each times an integer."""
    room = sum(abs(factor) for factor, _ in terms)
    (factor, first), *rest = ((factor, _roomy(values, room)) for factor, values in terms)
    with quiet():
        return finite(sum((factor * values for factor, values in rest), factor * first))


def divide(values: Array, divisor: int) -> Array:
    """An exact array of multiples of ``divisor``, divided by it."""
    if values.dtype == np.float64:
        return values / divisor
    return narrowed(values // divisor) if values.dtype == object else values // divisor


def total(values: Array) -> Array:
    """The sum of an exact array, as an array of one."""
    with quiet():
        return finite(_roomy(values, len(values)).sum(keepdims=True))


def sum_runs(values: Array, bounds: Array) -> Array:
    """The sum of ``values[bounds[i]:bounds[i + 1]]`` for each ``i``."""
    return finite(_sum_runs(_roomy(values, largest(np.diff(bounds))), bounds))


def sum_parallel(weights: Array, bounds: Array) -> Array:
    """The same for the weights of parallel edges. A sum of floats may overflow here, which is an
    error only for a count that uses it."""
    return (_sum_runs if weights.dtype == np.float64 else sum_runs)(weights, bounds)


def _sum_runs(values: Array, bounds: Array) -> Array:
    sums = np.zeros(len(bounds) - 1, values.dtype)
    filled = np.flatnonzero(np.diff(bounds))
    with quiet():
        sums[filled] = np.add.reduceat(values, bounds[filled])
    return sums
