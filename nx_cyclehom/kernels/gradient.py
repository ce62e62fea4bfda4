"""The share of each arc in the closed walks: the count of ``walks``, differentiated.

The derivative of ``trace(A^k) / k`` by ``A[x, y]`` is ``A^(k-1)[y, x]``. A reverse sweep over
a root's vectors finds the root's part of it for all arcs at once. The adjoint of a vector
is the derivative by each of its entries, and it is needed on the vector's support only.
"""

from typing import Annotated, Any, NamedTuple

from nx_cyclehom.kernels import variants
from nx_cyclehom.kernels.vectors import (
    PARENT,
    SIDE,
    SIZE,
    Job,
    Rows,
    Walker,
    clear,
    fetch_rows,
    mask,
    row_end,
)
from nx_cyclehom.kernels.walks import busy, excursions, last_meeting
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.jit import inline, kernel
from nx_cyclehom.runtime.lanes import (
    get,
    load,
    put,
    reduce,
    stopped,
    store,
    times,
    total,
    unsigned,
    wide,
    width,
    zero,
)
from nx_cyclehom.runtime.signatures import Flag, Numbers, Of


class Shares(NamedTuple):
    """The derivatives by the entries of both kinds of rows, and by each root's own loop."""

    steps: Numbers
    joins: Numbers
    loops: Numbers


@inline
def _chain(returns: Array, chains: Array, k: int, prime: int) -> None:
    """Fill ``chains[j]`` with the sequences of excursions that take ``j`` steps in all."""
    for lane in range(width(chains)):
        put(chains, 0, lane, 1)
    for j in range(1, k):
        value = zero(chains)
        for i in range(1, j + 1):
            value += times(load(returns, i), load(chains, j - i), prime)
        store(chains, j, reduce(value, prime))


@inline
def _seed(walker: Walker, adjoints: Array, own: int, other: int, factor: Any, prime: int) -> None:
    """Differentiate ``factor`` times the dot product of two vectors by the first."""
    adjoint, partner = adjoints[own], walker.values[other]
    for i in range(walker.slots[own, SIZE]):
        x = walker.support[own, i]
        value = load(adjoint, x) + times(factor, wide(load(partner, x), factor), prime)
        store(adjoint, x, reduce(value, prime))


@inline
def _unjoin(
    joins: Rows,
    side: int,
    walker: Walker,
    adjoints: Array,
    f: int,
    b: int,
    top: int,
    factor: int,
    prime: int,
    shares: Array,
) -> None:
    """Differentiate ``factor`` times one side of the join, by its arcs and both its vectors."""
    starts, marks, near, far = joins.starts[side], walker.marks, adjoints[f], adjoints[b]
    for i in range(walker.slots[b, SIZE]):
        marks[walker.support[b, i]] = 1
    for i in range(walker.slots[f, SIZE]):
        fetch_rows(starts, joins.heads, near, walker.support[f], i)
        x, row = walker.support[f, i], zero(near)
        left = reduce(wide(load(walker.values[f], x), row) * factor, prime)
        for arc in range(starts[x], starts[x + unsigned(1)]):
            y = joins.heads[arc]
            if y >= top:
                break
            if marks[y]:
                right, back = wide(load(walker.values[b], y), row), left
                shares[arc] += reduce(total(times(left, right, prime)), prime)
                if len(joins.weights):
                    right = times(right, joins.weights[arc], prime)
                    back = times(left, joins.weights[arc], prime)
                row += right
                store(far, y, reduce(load(far, y) + back, prime))
        store(near, x, reduce(load(near, x) + row * factor, prime))
    for i in range(walker.slots[b, SIZE]):
        marks[walker.support[b, i]] = 0


@inline
def _unstep(
    steps: Rows,
    walker: Walker,
    adjoints: Array,
    slot: int,
    later: Array,
    top: int,
    factor: int,
    prime: int,
    shares: Array,
) -> None:
    """Differentiate the step that made ``slot``, by its arcs and the vector that it left.

    The adjoint of ``slot`` is ``factor`` times ``later``.
    """
    old = walker.slots[slot, PARENT]
    starts, source = steps.starts[walker.slots[slot, SIDE]], walker.values[old]
    earlier, cuts = adjoints[old], walker.cuts[walker.slots[slot, SIDE]]
    for i in range(walker.slots[old, SIZE]):
        fetch_rows(starts, steps.heads, earlier, walker.support[old], i)
        x, row = walker.support[old, i], zero(earlier)
        value = wide(load(source, x), row)
        end = row_end(starts, steps.heads, cuts, x, top)
        for arc in range(unsigned(starts[x]), unsigned(end)):
            adjoint = wide(load(later, steps.heads[arc]), row)
            shares[arc] += reduce(factor * total(times(value, adjoint, prime)), prime)
            if len(steps.weights):
                adjoint = times(adjoint, steps.weights[arc], prime)
            row += adjoint
        store(earlier, x, reduce(load(earlier, x) + reduce(row, prime) * factor, prime))


@kernel(variants.GRADIENTS)
def share(
    steps: Rows,
    joins: Rows,
    job: Job,
    walker: Walker,
    low: int,
    high: int,
    adjoints: Annotated[Array, Of("sums", 2)],
    shares: Shares,
    stop: Flag,
) -> int:
    """Add to ``shares`` the part of the roots from ``low`` to ``high``, as ``walks.count``
    does for the total. ``adjoints`` comes and leaves zero."""
    k, prime, sides, work = job.k, job.prime, len(steps.starts), 0
    last = last_meeting(k, sides)
    # With no loop to make up a step, the last vector then meets only itself. Its adjoint is
    # twice the vector, and the largest of the adjoints need not be written.
    square = sides == 1 and last == k and len(job.loops) == 0
    while high > low:
        first, top = max(low, high - width(walker.values)), high - 1
        if not busy(steps, job, first, high):
            high = first
            continue
        taken, used = excursions(steps, joins, job, walker, first, high, top, True, stop)
        if stopped(stop):
            break
        work += taken
        _chain(walker.returns, walker.series, k, prime)
        for lane in range(high - first):
            shares.loops[first + lane] = get(walker.series, k - 1, lane)
        for j in range(2, last - 1 if square else last + 1):
            f, b, factor = walker.meetings[j, 0], walker.meetings[j, 1], load(walker.series, k - j)
            if f == b:
                factor = reduce(factor * 2, prime)
            for end in range(1 + (f != b)):
                _seed(walker, adjoints, b if end else f, f if end else b, factor, prime)
        if k > max(last, 1):
            for side in range(2 if sides == 2 or len(job.loops) > 0 else 1):
                f, b = walker.meetings[last, side], walker.meetings[last, 1 - side]
                both = 2 if sides == 1 and side == 0 else 1
                _unjoin(joins, side, walker, adjoints, f, b, top, both, prime, shares.joins)
        for slot in range(used - 1, -1, -1):
            if square and slot == used - 1:
                _unstep(
                    steps, walker, adjoints, slot, walker.values[slot], top, 2, prime, shares.steps
                )
            else:
                if slot >= sides and not stopped(stop):
                    mask(adjoints[slot], first, high)
                    _unstep(
                        steps, walker, adjoints, slot, adjoints[slot], top, 1, prime, shares.steps
                    )
                clear(adjoints, walker, slot)
            clear(walker.values, walker, slot)
        high = first
    return work
