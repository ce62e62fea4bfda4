"""What a Python user would write without this package, as well as we can write it.

``trace(A^k)`` is the entrywise product of one half power with the transpose of the other. Each
peer forms them in blocks of rows, on all cores, in 64-bit words that wrap without a warning.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from scipy import sparse

from nx_cyclehom.runtime.threads import cores

# A block of a power holds about this many entries: more no longer helps, and fewer costs calls.
BLOCK_ENTRIES = 2e7


def wrapped(count: int) -> int:
    """An exact count, as a 64-bit word holds it."""
    return (count + 2**63) % 2**64 - 2**63


def _blocks(A: Any, steps: int) -> list[slice]:
    """Ranges of rows, cut by the number of their walks."""
    n, pattern = A.shape[0], A.astype(bool).astype(float)
    walks = np.ones(n)
    for _ in range(steps):
        walks = np.minimum(pattern @ walks, n)
    sums = np.cumsum(walks + 1)
    marks = np.linspace(0, sums[-1], int(sums[-1] / BLOCK_ENTRIES) + 4 * cores(), endpoint=False)
    starts = np.unique(np.searchsorted(sums, marks)).tolist()
    return list(map(slice, starts, [*starts[1:], n]))


def _in_threads(part: Callable[[slice], Any], blocks: list[slice]) -> int:
    with ThreadPoolExecutor(cores()) as pool:
        return wrapped(sum(map(int, pool.map(part, blocks))))


def _transposed(A: Any) -> Any:
    """``A`` itself if it is symmetric, so that one half power serves for both."""
    T = sparse.csr_array(A.T)
    return A if (A != T).nnz == 0 else T


def _halves(
    k: int, A: Any, T: Any, start: Callable[[Any], Any], step: Callable[[Any, Any], Any]
) -> tuple[Any, Any]:
    """A block of ``A^ceil(k/2)`` and of ``T^floor(k/2)``, for ``k >= 2``."""

    def power(M: Any) -> Any:
        block = start(M)
        for _ in range(k // 2 - 1):
            block = step(block, M)
        return block

    left = power(A)
    right = left if T is A else power(T)
    return step(left, A) if k % 2 else left, right


def scipy_trace(A: Any, k: int) -> int:
    """By SciPy's sparse products."""
    T = _transposed(A)

    def part(rows: slice) -> Any:
        left, right = _halves(k, A, T, lambda M: M[rows], lambda block, M: block @ M)
        return left.data @ left.data if left is right else left.multiply(right).sum()

    return _in_threads(part, _blocks(A, (k + 1) // 2))


def graphblas_trace(A: Any, k: int) -> int:
    """By SuiteSparse:GraphBLAS, which runs its own threads."""
    import graphblas as gb

    T, total = _transposed(A), 0
    forth = gb.io.from_scipy_sparse(A)
    back = forth if T is A else gb.io.from_scipy_sparse(T)
    for rows in _blocks(A, (k + 1) // 2):
        left, right = _halves(
            k,
            forth,
            back,
            lambda M, rows=rows: M[rows, :].new(),
            lambda block, M: (block @ M).new(),
        )
        total += int(left.ewise_mult(right).reduce_scalar(allow_empty=False).new().value)
    return wrapped(total)
