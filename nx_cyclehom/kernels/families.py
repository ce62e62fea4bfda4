"""A cycle of exactly ``k`` vertices, by representative families of paths (Monien).

This is the walk of ``kernels.walks`` with a family of paths at each end vertex in place of a
count. A family is enough if, whichever vertices the rest of a cycle takes, it holds a path
that avoids them whenever any path does. Its size then depends on ``k`` alone (Bollobas), so
the work has the exponent of Theorem 1(ii).
"""

from typing import NamedTuple

from nx_cyclehom.kernels import variants
from nx_cyclehom.kernels.search import may_be_top
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.jit import inline, kernel
from nx_cyclehom.runtime.lanes import stopped
from nx_cyclehom.runtime.signatures import (
    I64,
    U8,
    U32,
    Flag,
    I64Table,
    U32Table,
)

# How a search of some roots ends.
DONE, FOUND, OUT_OF_STEPS, OUT_OF_MEMORY = range(4)
FREE, ON_PATH, BLOCKED = range(3)


class Store(NamedTuple):
    """One thread's buffers. ``first`` and ``state`` are zero between roots."""

    paths: U32Table  # [row]: the next row of the family or 0, then the vertices after the root
    first: U32Table  # [slot, vertex]: the first row of the family that ends there, or 0
    support: U32Table  # [slot]: the vertices with a family
    sizes: I64
    state: U8
    stack: I64Table  # [depth]: the row that is being hit, and the column of the vertex that hits it
    tally: I64  # the rows in use and the steps taken, for this root
    cycle: U32


@inline
def _mark(store: Store, row: int, length: int, state: int) -> None:
    for i in range(1, length + 1):
        store.state[store.paths[row, i]] = state


@inline
def _meets(store: Store, row: int, length: int, state: int) -> bool:
    """Whether one of the first ``length`` vertices of a path is in ``state``."""
    hit = False
    for i in range(1, length + 1):
        hit |= store.state[store.paths[row, i]] == state
    return hit


@inline
def _scattered(store: Store, row: int, inner: int, spare: int) -> bool:
    """Whether more than ``spare`` paths of a family share no vertex off the marked path. Each
    would take a blocker of its own, so this settles most tests without a search."""
    paths, state, count = store.paths, store.state, 0
    while row and count <= spare:
        store.tally[1] += 1
        if not _meets(store, row, inner, BLOCKED):
            store.stack[count, 0] = row
            count += 1
            for i in range(1, inner + 1):
                state[paths[row, i]] = state[paths[row, i]] or BLOCKED
        row = paths[row, 0]
    for taken in range(count):
        for i in range(1, inner + 1):
            state[paths[store.stack[taken, 0], i]] &= ON_PATH
    return count > spare


@inline
def _needed(store: Store, row: int, inner: int, spare: int, budget: int, stop: Array) -> bool:
    """Whether ``spare`` vertices off the marked path can block the whole family at ``row``."""
    if _scattered(store, row, inner, spare):
        return False
    paths, state, stack = store.paths, store.state, store.stack
    depth = 0
    while True:
        while row and _meets(store, row, inner, BLOCKED):
            row = paths[row, 0]
            store.tally[1] += 1
        store.tally[1] += 1
        if not row or store.tally[1] > budget or stopped(stop):
            for i in range(depth):
                state[paths[stack[i, 0], stack[i, 1]]] = FREE
            return not row
        column = inner + 1 if depth == spare else 1
        while True:  # Block the next vertex of this path, or go back to the path before.
            while column <= inner and state[paths[row, column]] != FREE:
                column += 1
            if column <= inner:
                break
            if not depth:
                return False
            depth -= 1
            row, column = stack[depth, 0], stack[depth, 1] + 1
            state[paths[row, column - 1]] = FREE
        stack[depth, 0], stack[depth, 1] = row, column
        state[paths[row, column]] = BLOCKED
        depth += 1
        row = paths[row, 0]


@inline
def _add(store: Store, slot: int, row: int, length: int, y: int) -> None:
    """Store the first ``length`` vertices of a path, and then ``y``."""
    new = store.tally[0]
    store.tally[0] += 1
    for i in range(1, length + 1):
        store.paths[new, i] = store.paths[row, i]
    store.paths[new, 0], store.paths[new, length + 1] = store.first[slot, y], y
    if not store.first[slot, y]:
        store.support[slot, store.sizes[slot]] = y
        store.sizes[slot] += 1
    store.first[slot, y] = new


@inline
def _clear(store: Store, slot: int) -> None:
    for i in range(store.sizes[slot]):
        store.first[slot, store.support[slot, i]] = 0
    store.sizes[slot] = 0


@inline
def _grow(
    starts: Array,
    heads: Array,
    k: int,
    root: int,
    slot: int,
    budget: int,
    store: Store,
    stop: Array,
) -> int:
    """Leave in ``slot`` the families of ``k // 2`` steps from the root. Its neighbour slot
    takes every other length on the way."""
    new = slot ^ (k // 2 & 1)
    store.support[new, 0], store.sizes[new], store.first[new, root] = root, 1, 1
    for length in range(k // 2):
        old, new = new, new ^ 1
        for i in range(store.sizes[old]):
            x = store.support[old, i]
            for arc in range(starts[x], starts[x + 1]):
                y = heads[arc]
                if y >= root:
                    break
                # The first family to reach y is small already, and is taken over untested.
                row, alone = store.first[old, x], not store.first[new, y]
                while row:
                    store.tally[1] += 1
                    _mark(store, row, length, ON_PATH)
                    if store.state[y] == FREE and (
                        alone
                        or _needed(store, store.first[new, y], length, k - 2 - length, budget, stop)
                    ):
                        if store.tally[0] == len(store.paths):
                            return OUT_OF_MEMORY
                        _add(store, new, row, length, y)
                    _mark(store, row, length, FREE)
                    row = store.paths[row, 0]
                if store.tally[1] > budget or stopped(stop):
                    return OUT_OF_STEPS
        _clear(store, old)
    return DONE


@inline
def _pair(store: Store, k: int, row: int, other: int, backward: bool) -> bool:
    """Whether the marked path and one of the family at ``other`` make a cycle, which is kept."""
    half, rest = k // 2, (k - 1) // 2
    while other and _meets(store, other, rest, ON_PATH):
        other = store.paths[other, 0]
        store.tally[1] += 1
    if other:
        for i in range(1, k):
            vertex = store.paths[row, i] if i <= half else store.paths[other, k - i]
            store.cycle[k - i if backward else i] = vertex
    return other != 0


@inline
def _close(
    joins: Array,
    heads: Array,
    k: int,
    root: int,
    sides: int,
    budget: int,
    store: Store,
    stop: Array,
) -> int:
    """Look for two halves that meet: at a vertex, or for odd ``k`` across an arc."""
    for side in range(sides if k % 2 else 1):
        near, far = 2 * side, 2 * (sides - 1 - side)
        for i in range(store.sizes[near]):
            x = store.support[near, i]
            row = store.first[near, x]
            while row:
                _mark(store, row, k // 2, ON_PATH)
                if k % 2:
                    for arc in range(joins[side, x], joins[side, x + 1]):
                        if heads[arc] >= root:
                            break
                        store.tally[1] += 1
                        if _pair(store, k, row, store.first[far, heads[arc]], side == 1):
                            return FOUND
                elif _pair(store, k, row, store.first[far, x], False):
                    return FOUND
                _mark(store, row, k // 2, FREE)
                if store.tally[1] > budget or stopped(stop):
                    return OUT_OF_STEPS
                row = store.paths[row, 0]
    return DONE


@kernel(variants.PLAIN)
def search(
    steps: U32Table,
    heads: U32,
    joins: U32Table,
    join_heads: U32,
    k: int,
    low: int,
    high: int,
    budget: int,
    store: Store,
    stop: Flag,
) -> tuple[int, int, int]:
    """Find a cycle of ``k >= 3`` vertices with top ``low`` to ``high``, in ``budget`` steps a root.

    Returns the outcome, the last root and the steps taken. Any outcome but DONE leaves
    ``first``, ``sizes`` and ``state`` to be zeroed.
    """
    sides, work = len(steps), 0
    store.paths[1, 0] = 0  # Row 1 is the empty path.
    for root in range(high - 1, low - 1, -1):
        if not may_be_top(steps, heads, root):
            continue
        store.tally[0], store.tally[1], store.cycle[0], outcome = 2, 0, root, DONE
        for side in range(sides):
            if outcome == DONE:
                outcome = _grow(steps[side], heads, k, root, 2 * side, budget, store, stop)
        if outcome == DONE:
            outcome = _close(joins, join_heads, k, root, sides, budget, store, stop)
        work += store.tally[1]
        if outcome != DONE:
            return outcome, root, work
        for side in range(sides):
            _clear(store, 2 * side)
    return DONE, low, work
