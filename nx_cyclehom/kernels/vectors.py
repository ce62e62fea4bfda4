"""Sparse vectors of walks, and the steps and dot products that ``kernels.walks`` takes of them.

Vertices are numbered by rank and rows are sorted, so the neighbours below a root are a prefix of
each row. Each vector has a lane for each of several consecutive roots, or just one lane.
"""

from typing import Annotated, Any, NamedTuple

from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.jit import inline
from nx_cyclehom.runtime.lanes import (
    SPAN,
    get,
    load,
    prefetch,
    put,
    reduce,
    signed,
    spread_below,
    store,
    times,
    unsigned,
    wide,
    zero,
)
from nx_cyclehom.runtime.signatures import U8, U32, I64Table, Numbers, Of, U32Table

# Columns of Walker.slots: the size of a vector's support, the arcs that leave it, the slot
# that it was advanced from, and its side (0 out of the root, 1 into it).
SIZE, VOLUME, PARENT, SIDE = range(4)
# A step gathers about this many arcs at a time, which stay in the first cache.
BLOCK = 512
# Memory is asked for so many rows, and so many arcs, before it is needed.
ROWS_AHEAD, ARCS_AHEAD = 6, 24

Sums = Annotated[Array, Of("sums")]


class Rows(NamedTuple):
    """Row ``x`` of a side is ``heads[starts[side, x]:starts[side, x + 1]]``."""

    starts: U32Table
    heads: U32
    weights: Numbers  # empty if all are 1


class Walker(NamedTuple):
    """One thread's buffers. ``marks`` and ``values``, bar its last slot, are zero between roots."""

    values: Annotated[Array, Of("entries", 2)]  # [slot, vertex]: a vector in each slot
    support: U32Table  # [slot]: the vertices that walks reach, even if their weights cancel
    slots: I64Table
    marks: U8
    cuts: U32Table  # [side of steps or joins, vertex]: its arcs that lay above the last root
    block: Annotated[Any, Of("block", 2)]  # the heads of some arcs, and what each brings
    meetings: I64Table  # [j]: the slots of f and b that give the excursions of j steps
    returns: Sums  # [j]: the weight of the excursions of j steps
    series: Sums  # [j]: room for a recurrence over the returns


class Job(NamedTuple):
    """What is counted."""

    k: int
    deepest: int  # the most steps on one side
    prime: int
    positive: bool  # whether there is one lane of 32 bits, and no weights
    complete: bool  # whether the excursions of k - 1 steps matter
    scattered: bool  # whether the rows of neighbours lie far apart in memory
    loops: Numbers  # the weight of each vertex's loop, or empty if there is none


@inline
def fetch_rows(starts: Any, heads: Any, vector: Any, support: Any, i: int) -> None:
    """Ask for the rows of the vertices after place ``i``. Past its end a support has old ones."""
    prefetch(starts, support[unsigned(i + 2 * ROWS_AHEAD)])
    x = support[unsigned(i + ROWS_AHEAD)]
    prefetch(heads, starts[x])
    prefetch(heads, starts[x] + 2 * SPAN - 1)
    prefetch(vector, x)


@inline
def row_end(starts: Any, heads: Any, cuts: Any, x: Any, top: int) -> int:
    """Where the row of ``x`` reaches ``top``, which is not above the last root's."""
    first, end = signed(starts[x]), signed(starts[x + unsigned(1)]) - cuts[x]
    while end > first and heads[unsigned(end - 1)] >= top:
        end -= 1
        cuts[x] += 1
    return end


@inline
def mask(vector: Any, low: int, high: int) -> None:
    """Zero each root's lane at the roots of its batch that are not below it."""
    for y in range(low, high - 1):
        for lane in range(y - low + 1):
            put(vector, y, lane, 0)


@inline
def clear(vectors: Any, walker: Walker, slot: int) -> None:
    """Zero one of ``vectors`` on the support of its slot."""
    vector, support = vectors[slot], walker.support[slot]
    for i in range(walker.slots[slot, SIZE]):
        store(vector, support[i], zero(vector))


@inline
def _push(steps: Rows, side: int, job: Job, walker: Walker, old: int, new: int, top: int) -> int:
    """A step, row by row. Returns the number of arcs."""
    starts, marks, support = steps.starts[side], walker.marks, walker.support[old]
    source, target, found = walker.values[old], walker.values[new], walker.support[new]
    size, work, prime, scattered = 0, 0, job.prime, job.scattered
    for i in range(walker.slots[old, SIZE]):
        if scattered:
            fetch_rows(starts, steps.heads, source, support, i)
        x = support[i]
        value, first = load(source, x), signed(starts[x])
        end = row_end(starts, steps.heads, walker.cuts[side], x, top)
        for arc in range(unsigned(first), unsigned(end)):
            y, part = steps.heads[arc], value
            if len(steps.weights):
                part = times(value, steps.weights[arc], prime)
            store(target, y, load(target, y) + part)
            found[unsigned(size)] = y
            size += 1 - marks[y]
            marks[y] = 1
        work += end - first
    walker.slots[new, SIZE] = size
    return work


@inline
def has_floor(walker: Walker) -> bool:
    """Whether the last slot, the *tally*, can take one more vector. It is not cleared between
    them: entries count from a floor that no earlier one has passed, and that its size holds."""
    return walker.slots[len(walker.slots) - 1, SIZE] < 2**31


@inline
def _push_flat(
    steps: Rows, side: int, walker: Walker, old: int, new: int, top: int, spent: bool
) -> Any:
    """The same for a ``positive`` job, with the dot product of the new vector with itself.

    Each short row would cost a mispredicted branch and a wait for memory. So the rows are first
    copied into one block, several arcs at a time, and then that is run through.

    A vector that is ``spent`` on that product goes into the tally.
    """
    starts, support, count = steps.starts[side], walker.support[old], walker.slots[old, SIZE]
    source, target, found = walker.values[old], walker.values[new], walker.support[new]
    heads, values, squares = walker.block[0], walker.block[1], zero(walker.returns)
    tally, last = walker.values[len(walker.values) - 1], len(walker.values) - 1
    floor = highest = walker.slots[last, SIZE]
    i = size = work = arc = end = value = square = 0
    for first in range(min(count, ROWS_AHEAD)):
        prefetch(steps.heads, starts[support[first]])
        prefetch(steps.heads, starts[support[first]] + 2 * SPAN - 1)
    while i < count or arc < end:
        filled = 0
        while filled < BLOCK and (i < count or arc < end):
            if arc >= end:
                fetch_rows(starts, steps.heads, source, support, i)
                x, i = support[unsigned(i)], i + 1
                arc, end = signed(starts[x]), signed(starts[x + unsigned(1)])
                value = signed(get(source, x, 0))
            taken = spread_below(steps.heads, arc, end, top, value, walker.block, filled)
            filled, arc = filled + taken, arc + SPAN if taken == SPAN else end
        work += filled
        for t in range(filled if spent else 0):
            prefetch(tally, heads[t + ARCS_AHEAD])
            y, more = heads[t], signed(values[t])
            before = max(signed(get(tally, y, 0)) & (2**32 - 1), floor)
            put(tally, y, 0, before + more)
            highest, square = (
                max(highest, before + more),
                square + more * (2 * (before - floor) + more),
            )
        for t in range(0 if spent else filled):
            prefetch(target, heads[t + ARCS_AHEAD])
            y, more = heads[t], signed(values[t])
            before, found[unsigned(size)] = signed(get(target, y, 0)), y
            put(target, y, 0, before + more)
            size, square = size + (before == 0), square + more * (2 * before + more)
    walker.slots[last, SIZE], walker.slots[new, SIZE] = highest, size
    return work, squares + square


@inline
def push(
    steps: Rows, job: Job, walker: Walker, block: Any, old: int, new: int, top: int, spent: bool
) -> Any:
    """One step along the arcs that leave the support, by one of the two above. Without a ``block``
    the second is not compiled."""
    side = walker.slots[old, SIDE]
    if block is not None:  # noqa: SIM102  (Numba drops only a branch that tests nothing else.)
        if job.positive:
            return _push_flat(steps, side, walker, old, new, top, spent)
    return _push(steps, side, job, walker, old, new, top), zero(walker.returns)


@inline
def _row(rows: Rows, first: int, end: int, vector: Any, value: Any, prime: int) -> Any:
    """``value`` plus some arcs times a vector."""
    if len(rows.weights):
        for arc in range(unsigned(first), unsigned(end)):
            value += times(wide(load(vector, rows.heads[arc]), value), rows.weights[arc], prime)
    else:
        for arc in range(unsigned(first), unsigned(end)):
            value += wide(load(vector, rows.heads[arc]), value)
    return reduce(value, prime)


@inline
def pull(
    steps: Rows,
    side: int,
    walker: Walker,
    old: int,
    new: int,
    spent: int,
    top: int,
    odd: bool,
    prime: int,
) -> Any:
    """One step into every vertex below ``top``. It reads in order and writes each once.

    The entries below ``spent`` are not written at all. Their part in the new vector's dot
    products, with the old one if ``odd`` and with itself, is returned.
    """
    starts, source, target = steps.starts[side], walker.values[old], walker.values[new]
    cuts = walker.cuts[side]
    between = squares = zero(walker.returns)
    for y in range(top):
        end = row_end(starts, steps.heads, cuts, unsigned(y), top)
        value = _row(steps, starts[y], end, source, zero(source), prime)
        if y < spent:
            if odd:
                between += times(wide(value, between), wide(load(source, y), between), prime)
            squares += times(wide(value, between), wide(value, between), prime)
        else:
            store(target, y, value)
            walker.support[new, y - spent] = y
    walker.slots[new, SIZE] = top - spent
    return between, squares


@inline
def leave(walker: Walker, old: int, new: int, keep: bool, prime: int) -> Any:
    """The dot product of a vector with the next, which is the last use of the first."""
    left, right, support = walker.values[old], walker.values[new], walker.support[old]
    result = zero(walker.returns)
    for i in range(walker.slots[old, SIZE]):
        x = support[i]
        later = reduce(load(right, x), prime)
        result += times(wide(load(left, x), result), wide(later, result), prime)
        if not keep:
            store(left, x, zero(left))
    return result


@inline
def settle(job: Job, walker: Walker, new: int, partner: int, keep: bool) -> Any:
    """Finish a new vector, and return its dot product with ``partner``, which may be itself."""
    vector, other, support = walker.values[new], walker.values[partner], walker.support[new]
    result, prime = zero(walker.returns), job.prime
    for i in range(walker.slots[new, SIZE]):
        y = support[i]
        if not job.positive:
            walker.marks[y] = 0
        if prime:
            store(vector, y, reduce(load(vector, y), prime))
        result += times(wide(load(vector, y), result), wide(load(other, y), result), prime)
        if not keep:
            store(vector, y, zero(vector))
    return result


@inline
def volume(steps: Rows, walker: Walker, slot: int) -> int:
    """The length of the whole rows of a vector's support."""
    starts, support, result = steps.starts[walker.slots[slot, SIDE]], walker.support[slot], 0
    for i in range(walker.slots[slot, SIZE]):
        result += signed(starts[support[i] + unsigned(1)]) - signed(starts[support[i]])
    return result


@inline
def join(joins: Rows, side: int, walker: Walker, f: int, b: int, top: int, prime: int) -> Any:
    """The sum of ``f[x] * A[x, y] * b[y]`` over one side's rows, and the steps that it took."""
    starts, support = joins.starts[side], walker.support[f]
    left, right = walker.values[f], walker.values[b]
    result, work = zero(walker.returns), 0
    for i in range(walker.slots[f, SIZE]):
        fetch_rows(starts, joins.heads, left, support, i)
        prefetch(walker.cuts[2 + side], support[i + ROWS_AHEAD])
        x = support[i]
        arc = signed(starts[x])
        end = row_end(starts, joins.heads, walker.cuts[2 + side], x, top)
        row = _row(joins, arc, end, right, wide(zero(left), joins.weights), prime)
        result += times(wide(load(left, x), result), wide(row, result), prime)
        work += end - arc
    return reduce(result, prime), work
