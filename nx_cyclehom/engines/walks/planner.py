"""The dynamic programme of Theorem 7: the cheapest way to the trace of a cyclic product.

Each chain of blocks comes from a sparse product with its last block, a sparse product with
its first block, or a dense product of two shorter chains. The trace is then closed between
two chains that together go round. The paper runs this on exponents. Here it runs on sizes,
and sizes that are powers of a huge ``n`` give the exponents back.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from nx_cyclehom.runtime import blas

# Nanoseconds for a multiply-add in a sparse product, for an entry that it writes or that
# closes a trace, and for SciPy's overhead on any operation.
SPARSE_COST, ENTRY_COST, CALL_COST = 3.0, 8.0, 1e5
# Bytes for an entry of a sparse or a dense chain, with the copies that a product makes.
SPARSE_BYTES, DENSE_BYTES = 40, 24
# A plan that does not fit loses to every plan that does.
PENALTY = 1e9


class Block(NamedTuple):
    """What is known of one block: its shape, its entries, and how many of them stand in the
    row (``fan_out``) and in the column (``fan_in``) of a typical entry."""

    rows: float
    columns: float
    entries: float
    fan_out: float
    fan_in: float


class Chain(NamedTuple):
    """A way to the product of ``length`` consecutive blocks from position ``first``."""

    cost: float
    kind: Literal["block", "left", "right", "dense", "trace"]
    first: int
    length: int
    entries: float
    peak: float  # bytes
    parts: tuple["Chain", ...] = ()


def plan(blocks: Sequence[Block], budget: float = float("inf"), omega: float = 3.0) -> Chain:
    """The cheapest way to the trace of two or more ``blocks``, within ``budget`` bytes if any is.

    ``omega`` is the exponent of dense multiplication, which is 3 for BLAS.
    """
    count = len(blocks)
    best = {
        (i, 1): Chain(ENTRY_COST * b.entries, "block", i, 1, b.entries, SPARSE_BYTES * b.entries)
        for i, b in enumerate(blocks)
    }

    def price(chain: Chain) -> float:
        return chain.cost * (PENALTY if chain.peak > budget else 1)

    def sparse(kind: Literal["left", "right"], left: Chain, right: Chain, cells: float) -> Chain:
        if kind == "right":
            work = left.entries * blocks[right.first].fan_out
        else:
            work = right.entries * blocks[left.first].fan_in
        entries = min(work, cells)
        cost = SPARSE_COST * work + ENTRY_COST * entries
        return _joined(kind, left, right, cost, entries, SPARSE_BYTES * entries)

    def dense(left: Chain, right: Chain, columns: float) -> Chain:
        low, middle, high = sorted((blocks[left.first].rows, blocks[right.first].rows, columns))
        cells = low * middle + low * high + middle * high
        cost = blas.PRODUCT_COST * low ** (omega - 2) * middle * high + blas.ENTRY_COST * cells
        entries = blocks[left.first].rows * columns
        return _joined("dense", left, right, cost, entries, DENSE_BYTES * cells)

    for length in range(2, count):
        for i in range(count):
            columns = blocks[(i + length - 1) % count].columns
            splits = [(best[i, r], best[(i + r) % count, length - r]) for r in range(1, length)]
            cells = blocks[i].rows * columns
            ways = [sparse("right", *splits[-1], cells), sparse("left", *splits[0], cells)]
            best[i, length] = min(ways + [dense(*split, columns) for split in splits], key=price)
    halves = ((best[i, j - i], best[j, count - j + i]) for j in range(count) for i in range(j))
    return min(
        (_joined("trace", a, b, ENTRY_COST * (a.entries + b.entries), 1, 0) for a, b in halves),
        key=price,
    )


def _joined(
    kind: Literal["left", "right", "dense", "trace"],
    left: Chain,
    right: Chain,
    cost: float,
    entries: float,
    size: float,
) -> Chain:
    cost += left.cost + right.cost + CALL_COST
    peak = left.peak + right.peak + size
    return Chain(cost, kind, left.first, left.length + right.length, entries, peak, (left, right))
