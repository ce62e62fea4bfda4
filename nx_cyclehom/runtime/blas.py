"""Dense products through BLAS that stay exact, obey ``n_jobs`` and yield to Ctrl-C."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner

# Nanoseconds on one core for a multiply-add in BLAS, and for converting an entry.
PRODUCT_COST, ENTRY_COST = 0.04, 4.0
# Multiply-adds in one call of BLAS, which cannot be interrupted: some tenths of a second.
LARGEST_CALL = 8e9
# BLAS itself keeps a product with fewer multiply-adds than this on one thread.
SMALL_CALL = 64**3
SINGLE_BITS = 24


def product(left: Array, right: Array, ring: Ring, runner: Runner) -> Array:
    """``left @ right`` in ``ring``.

    Floats are exact while every partial sum is a whole number below 2^53, or 2^24 in single
    precision, which is twice as fast. Words too large for that are cut into limbs.
    """
    if ring is exact.REAL:
        return _in_blocks(left, right, runner)
    inner = max(left.shape[1], 1)
    sizes = [int(exact.largest(left))]
    sizes.append(sizes[0] if right is left else int(exact.largest(right)))
    most = sizes[0] * sizes[1] * inner
    if most > 2**SINGLE_BITS and sizes[0] * inner < 2**exact.WORD_BITS:
        most = sizes[1] * int(np.abs(left).sum(axis=1).max(initial=0))
    for limit, real in ((SINGLE_BITS, np.float32), (exact.FLOAT_BITS, np.float64)):
        if most <= 2**limit:
            first = left.astype(real)
            result = _in_blocks(first, first if right is left else right.astype(real), runner)
            return ring.reduce(result.astype(np.int64))
    room = exact.FLOAT_BITS - inner.bit_length()
    left_bits, right_bits = (size.bit_length() for size in sizes)
    left_limb = min(left_bits, max(room // 2, room - right_bits))
    right_limb = room - left_limb
    shifts = [
        (i, j)
        for i in range(0, left_bits, left_limb)
        for j in range(0, right_bits, right_limb)
        if i + j < 64
    ]
    result = np.zeros((left.shape[0], right.shape[1]), np.int64)
    for i, j in runner.each(shifts):
        limbs = _limb(left, i, left_limb, left_bits), _limb(right, j, right_limb, right_bits)
        result += _in_blocks(*limbs, runner).astype(np.int64) << (i + j)
    return result


def _limb(words: Array, shift: int, size: int, bits: int) -> Array:
    """Bits ``shift`` to ``shift + size`` of each word. The last limb carries the sign."""
    limb = words >> shift
    if shift + size < bits:
        limb &= (1 << size) - 1
    return limb.astype(np.float64)


def _in_blocks(left: Array, right: Array, runner: Runner) -> Array:
    if len(left) * right.size <= SMALL_CALL:
        return left @ right
    result = np.empty((len(left), right.shape[1]), left.dtype)
    rows = max(1, int(LARGEST_CALL / right.size))
    if right is left and len(left) <= 2 * rows and np.array_equal(left, left.T):
        right, rows = left.T, len(left)  # BLAS then computes only one half.
    with _threads(runner.threads):
        for row in runner.each(range(0, len(left), rows)):
            np.matmul(left[row : row + rows], right, out=result[row : row + rows])
    return result


def diagonal(left: Array, right: Array, ring: Ring) -> Array:
    """The diagonal of ``left @ right``."""
    return ring.reduce(np.einsum("ij,ji->i", left, right))


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


_lock = threading.Lock()
_limits: list[int] = []
_originals: list[int] = []


@contextmanager
def _threads(limit: int) -> Iterator[None]:
    """Bound BLAS's threads. The setting is the process's, so calls that overlap get the
    lowest of their limits, and the last one out restores it."""
    libraries = _libraries().lib_controllers

    def apply() -> None:
        for library, original in zip(libraries, _originals, strict=True):
            library.set_num_threads(min([original, *_limits]))

    with _lock:
        if not _limits:
            _originals[:] = [library.get_num_threads() or 1 for library in libraries]
        _limits.append(limit)
        apply()
    try:
        yield
    finally:
        with _lock:
            _limits.remove(limit)
            apply()
