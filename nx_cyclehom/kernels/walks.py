"""Closed walks, each charged to its top vertex (Theorems 1(ii), 6 and 8).

Vertices are numbered by rank and rows are sorted, so the neighbours below a root are a
prefix of each row. Roots are taken from the top down, and each is cut off the end of its
neighbours' rows when its turn comes. ``f`` counts the walks out of the root through lower
vertices and ``b`` those into it. Their dot product counts the root's *excursions*, so half
the length is enough.

Each vector has a lane for each of several consecutive roots, or just one lane.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from nx_cyclehom.kernels import variants
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.jit import inline, kernel
from nx_cyclehom.runtime.lanes import (
    load,
    prefetch,
    put,
    reduce,
    signed,
    stopped,
    store,
    times,
    total,
    unsigned,
    wide,
    width,
    zero,
)
from nx_cyclehom.runtime.signatures import (
    I64,
    U8,
    U32,
    Flag,
    I64Table,
    Numbers,
    NumberTable,
    Of,
    Spans,
    U32Table,
)

# Columns of Walker.slots: the size of a vector's support, the arcs that leave it, the slot
# that it was advanced from, and its side (0 out of the root, 1 into it).
SIZE, VOLUME, PARENT, SIDE = range(4)


class Rows(NamedTuple):
    """Row ``x`` of a side is ``heads[spans[side][x, 0]:spans[side][x, 1]]``.

    The number of sides is part of a tuple's type, so each kind of graph gets its own code.
    """

    spans: Annotated[tuple[Array, ...], Of(np.uint32, 2, "sides")]
    heads: U32
    weights: Annotated[Array | None, Of("weight")]


class Walker(NamedTuple):
    """One thread's buffers. ``values`` and ``marks`` are all zero between roots."""

    values: Annotated[Array, Of("entries", 2)]  # [slot, vertex]: a vector in each slot
    support: U32Table  # [slot]: the vertices that walks reach, even if their weights cancel
    slots: I64Table
    marks: U8
    meetings: I64Table  # [j]: the slots of f and b that give the excursions of j steps
    returns: Annotated[Array, Of("sums")]  # [j]: the weight of the excursions of j steps
    series: Annotated[Array, Of("sums")]  # [j]: room for a recurrence over the returns


class Job(NamedTuple):
    """What is counted."""

    k: int
    deepest: int  # the most steps on one side
    prime: int
    looped: bool  # whether the graph has a loop
    loops: Numbers  # the weight of each vertex's loop
    below: I64  # about how many arcs and vertices are below each rank, in steps of 16


class Joins(NamedTuple):
    """Each arc once, in the row of its end that comes first in a degeneracy order."""

    spans: Spans
    heads: U32
    weights: Annotated[Array | None, Of("weight")]


@inline
def weighted(value: Any, weights: Any, arc: Any, prime: int) -> Any:
    """``value`` times the weight of ``arc``. With no weights this compiles to nothing."""
    if weights is None:
        return value
    return times(value, weights[arc], prime)


@inline
def shorten(steps: Rows, low: int, high: int) -> None:
    """Cut the vertices from ``low`` to ``high``, the highest that remain, off every row."""
    spans, sides = steps.spans, len(steps.spans)
    for v in range(high - 1, low - 1, -1):
        for side in range(sides):
            end = signed(spans[side][v, 1])
            if end > spans[side][v, 0] and steps.heads[end - 1] == v:
                spans[side][v, 1] = end - 1
        for side in range(sides):
            for arc in range(spans[side][v, 0], spans[side][v, 1]):
                spans[sides - 1 - side][steps.heads[arc], 1] -= 1


@kernel(variants.SINGLE_WALKS)
def skip(steps: Rows, low: int, high: int) -> None:
    """Pass over the roots from ``low`` to ``high``, which are other threads' work."""
    shorten(steps, low, high)


@inline
def busy(steps: Rows, job: Job, low: int, high: int) -> bool:
    """Whether any of these roots has a loop or an arc to walk along."""
    for root in range(low, high):
        if steps.spans[0][root, 0] < steps.spans[0][root, 1]:
            return True
        if job.looped and job.loops[root] != 0:
            return True
    return False


@inline
def mask(vector: Array, low: int, high: int) -> None:
    """Zero each root's lane at the roots of its batch that are not below it."""
    for y in range(low, high - 1):
        for lane in range(y - low + 1):
            put(vector, y, lane, 0)


@inline
def clear(vectors: Array, walker: Walker, slot: int) -> None:
    """Zero one of ``vectors`` on the support of its slot."""
    vector, support = vectors[slot], walker.support[slot]
    for i in range(walker.slots[slot, SIZE]):
        store(vector, support[i], zero(vector))


@inline
def _push(steps: Rows, side: int, walker: Walker, old: int, new: int, prime: int) -> int:
    """One step along the arcs that leave the support. Returns the size of the new one."""
    spans, marks, support = steps.spans[side], walker.marks, walker.support[old]
    source, target, found = walker.values[old], walker.values[new], walker.support[new]
    size = 0
    for i in range(walker.slots[old, SIZE]):
        x = support[i]
        value = load(source, x)
        for arc in range(spans[x, 0], spans[x, 1]):
            y = steps.heads[arc]
            store(target, y, load(target, y) + weighted(value, steps.weights, arc, prime))
            found[unsigned(size)] = y
            size += 1 - marks[y]
            marks[y] = 1
    return size


@inline
def _pull(
    steps: Rows, side: int, walker: Walker, old: int, new: int, spent: int, top: int, prime: int
) -> Any:
    """One step into every vertex below ``top``. It reads in order and writes each once.

    The entries below ``spent`` are not written at all. Their part in the new vector's dot
    products, with the old one and with itself, is returned.
    """
    spans = steps.spans[len(steps.spans) - 1 - side]
    source, target = walker.values[old], walker.values[new]
    between = squares = zero(walker.returns)
    for y in range(top):
        value = zero(source)
        for arc in range(spans[y, 0], spans[y, 1]):
            value += weighted(load(source, steps.heads[arc]), steps.weights, arc, prime)
        if y < spent:
            value = reduce(value, prime)
            between += times(wide(value), wide(load(source, y)), prime)
            squares += times(wide(value), wide(value), prime)
        else:
            store(target, y, value)
            walker.support[new, y - spent] = y
    return between, squares


@inline
def _leave(walker: Walker, old: int, new: int, keep: bool, prime: int) -> Any:
    """The dot product of a vector with the next, which is the last use of the first."""
    left, right, support = walker.values[old], walker.values[new], walker.support[old]
    result = zero(walker.returns)
    for i in range(walker.slots[old, SIZE]):
        x = support[i]
        result += times(wide(load(left, x)), wide(reduce(load(right, x), prime)), prime)
        if not keep:
            store(left, x, zero(left))
    return result


@inline
def _settle(
    steps: Rows, walker: Walker, new: int, partner: int, ahead: bool, keep: bool, prime: int
) -> Any:
    """Finish a new vector, and return its dot product with ``partner``, which may be itself.

    If a step lies ``ahead``, this measures it and fetches its rows.
    """
    spans, support = steps.spans[walker.slots[new, SIDE]], walker.support[new]
    vector, other = walker.values[new], walker.values[partner]
    result, volume = zero(walker.returns), 0
    for i in range(walker.slots[new, SIZE]):
        y = support[i]
        walker.marks[y] = 0
        if prime:
            store(vector, y, reduce(load(vector, y), prime))
        result += times(wide(load(vector, y)), wide(load(other, y)), prime)
        if ahead:
            volume += signed(spans[y, 1]) - signed(spans[y, 0])
            prefetch(steps.heads, spans[y, 0])
        elif not keep:
            store(vector, y, zero(vector))
    walker.slots[new, VOLUME] = volume
    return result


@inline
def _join(joins: Joins, side: int, walker: Walker, f: int, b: int, top: int, prime: int) -> Any:
    """The sum of ``f[x] * A[x, y] * b[y]`` over one side's rows, and the steps that it took."""
    spans, left, right = joins.spans[side], walker.values[f], walker.values[b]
    result, work = zero(walker.returns), 0
    for i in range(walker.slots[f, SIZE]):
        x = walker.support[f, i]
        row = zero(walker.returns)
        for arc in range(spans[x, 0], spans[x, 1]):
            y = joins.heads[arc]
            if y >= top:
                break
            row += weighted(wide(load(right, y)), joins.weights, arc, prime)
            work += 1
        result += times(wide(load(left, x)), reduce(row, prime), prime)
    return reduce(result, prime), work


@inline
def last_meeting(k: int, sides: int) -> int:
    """The longest excursions that come from a dot product. One step more takes a join."""
    return k - k % 2 if sides == 1 or k <= 2 else k - 1


@inline
def excursions(
    steps: Rows,
    joins: Joins,
    job: Job,
    walker: Walker,
    low: int,
    high: int,
    top: int,
    keep: bool,
    stop: Array,
) -> tuple[int, int]:
    """Fill ``returns`` for the roots ``low`` to ``high``, in rows that end below ``top``.

    With ``keep`` every vector stays in a slot of its own; without, three slots take turns and
    end cleared. Returns the steps taken and the number of slots in use.
    """
    slots, sides, prime = walker.slots, len(steps.spans), job.prime
    store(walker.returns, 1, zero(walker.returns))
    for lane in range(high - low if job.looped else 0):
        put(walker.returns, 1, lane, job.loops[low + lane])
    for side in range(sides):
        slots[side, SIZE], slots[side, VOLUME], slots[side, SIDE] = high - low, 0, side
        for lane in range(high - low):
            root = low + lane
            walker.support[side, lane] = root
            put(walker.values[side], root, lane, 1)
            slots[side, VOLUME] += steps.spans[side][root, 1] - steps.spans[side][root, 0]
    f, b, new, forward, work, j = 0, sides - 1, sides, 0, 0, 0
    last = last_meeting(job.k, sides)
    joined = job.k > max(last, 1)
    while j < last and not stopped(stop):
        j += 3 - sides  # In an undirected graph each step serves both sides.
        # The side with fewer arcs ahead goes on, which never costs more than equal halves.
        side = 0
        if sides == 2 and j > 1:
            cheaper = slots[b, VOLUME] < slots[f, VOLUME] and j - forward <= job.deepest
            side = int(j == 2 or forward == job.deepest or cheaper)
        old, everything = b if side else f, job.below[top >> 4]
        between = meeting = zero(walker.returns)
        needed = keep or joined or j < last
        if j > 2 and 2 * slots[old, VOLUME] > everything:
            spent = 0 if needed else low
            between, meeting = _pull(steps, side, walker, old, new, spent, top, prime)
            slots[new, SIZE] = top - spent
            work += everything
        else:
            slots[new, SIZE] = _push(steps, side, walker, old, new, prime)
            work += slots[old, VOLUME]
        slots[new, PARENT], slots[new, SIDE] = old, side
        mask(walker.values[new], low, high)
        if sides == 2:
            f, b = (f, new) if side else (new, b)
            if not keep:
                clear(walker.values, walker, old)
        else:
            f = b = new
            between += _leave(walker, old, new, keep, prime)
            if j > 2:
                walker.meetings[j - 1, 0], walker.meetings[j - 1, 1] = new, old
                store(walker.returns, j - 1, reduce(between, prime))
        meeting += _settle(steps, walker, new, f if side else b, j < last, needed, prime)
        if j > 1:
            walker.meetings[j, 0], walker.meetings[j, 1] = f, b
            store(walker.returns, j, reduce(meeting, prime))
        forward += 1 - side
        new = new + 1 if keep else old
    if joined:
        # No further step: each arc is met from its end that comes first in a degeneracy order.
        across = zero(walker.returns)
        for side in range(2):
            if side == 0 or sides == 2 or job.looped:
                near, far = (b, f) if side else (f, b)
                part, taken = _join(joins, side, walker, near, far, top, prime)
                across += part * (2 if sides == 1 and side == 0 else 1)
                work += taken
        store(walker.returns, job.k, reduce(across, prime))
    if not keep and (joined or sides == 2 or not last):
        clear(walker.values, walker, f)
        if b != f:
            clear(walker.values, walker, b)
    return work, new


@inline
def close_walks(returns: Array, walks: Array, job: Job) -> None:
    """Fill ``walks[j]`` with the closed walks of ``j`` steps whose top vertex is the root.

    Such a walk strings excursions together, and it may begin at any of the ``i`` steps of the
    one that holds its start.
    """
    prime, shortest = job.prime, 2 - job.looped
    for j in range(1, job.k + 1):
        value = reduce(load(returns, j) * j, prime)
        for i in range(shortest, j - shortest + 1):
            value += times(load(returns, i), load(walks, j - i), prime)
        store(walks, j, reduce(value, prime))


@kernel(variants.WALKS)
def count(
    steps: Rows,
    joins: Joins,
    job: Job,
    walker: Walker,
    low: int,
    high: int,
    sums: Numbers,
    stop: Flag,
) -> int:
    """Add to ``sums[j]`` the closed walks of ``j`` steps whose top is from ``low`` to ``high``.

    The rows come cut down to ``high`` and leave cut down to ``low``. Returns the steps taken.
    """
    work = 0
    while high > low and not stopped(stop):
        first = max(low, high - width(walker.values))
        shorten(steps, high - 1, high)
        if busy(steps, job, first, high):
            work += excursions(steps, joins, job, walker, first, high, high - 1, False, stop)[0]
            close_walks(walker.returns, walker.series, job)
            for j in range(1, job.k + 1):
                sums[j] = reduce(sums[j] + total(load(walker.series, j)), job.prime)
        shorten(steps, first, high - 1)
        high = first
    return work


@kernel(variants.SINGLE_WALKS)
def count_at(
    steps: Rows, joins: Joins, job: Job, walker: Walker, roots: U32, counts: NumberTable, stop: Flag
) -> int:
    """Set ``counts[i, j]`` to all closed walks of ``j`` steps from ``roots[i]``.

    The rows come whole, so every such walk is an excursion. Returns the steps taken.
    """
    work, n = 0, len(walker.marks)
    for i in range(len(roots)):
        root = signed(roots[i])
        work += excursions(steps, joins, job, walker, root, root + 1, n, False, stop)[0]
        if stopped(stop):
            break
        for j in range(1, job.k + 1):
            counts[i, j] = total(load(walker.returns, j))
    return work
