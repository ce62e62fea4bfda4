"""Closed walks, each charged to its top vertex (Theorems 1(ii), 6 and 8).

``f`` counts the walks out of a root through lower vertices, and ``b`` those into it. Their dot
product counts the root's *excursions*, so half the length is enough.
"""

from typing import Annotated, Any

from nx_cyclehom.kernels import variants
from nx_cyclehom.kernels.vectors import (
    PARENT,
    SIDE,
    SIZE,
    VOLUME,
    Job,
    Rows,
    Walker,
    clear,
    has_floor,
    join,
    leave,
    mask,
    pull,
    push,
    settle,
    volume,
)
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
    unsigned,
    width,
    zero,
)
from nx_cyclehom.runtime.signatures import U32, Flag, Of

# A step reads all rows in order once the rows of its support hold this share of all arcs.
PULL_SHARE = 0.5


@inline
def busy(steps: Rows, job: Job, low: int, high: int) -> bool:
    """Whether any of these roots has a loop or an arc to walk along."""
    for root in range(low, high):
        first = steps.starts[0, root]
        if first < steps.starts[0, root + 1] and steps.heads[first] < root:
            return True
        if len(job.loops) and job.loops[root] != 0:
            return True
    return False


@inline
def last_meeting(k: int, sides: int) -> int:
    """The longest excursions that come from a dot product. One step more takes a join."""
    return k - k % 2 if sides == 1 or k <= 2 else k - 1


@inline
def _fetch_next(steps: Rows, root: int) -> None:
    """Ask for the first rows of the next root, and where those of the one after it start."""
    starts, heads = steps.starts[0], steps.heads
    if root >= 2:
        for arc in range(starts[root - 2], min(starts[root - 1], starts[root - 2] + 12)):
            prefetch(starts, heads[unsigned(arc)])
        for arc in range(starts[root - 1], min(starts[root], starts[root - 1] + 6)):
            prefetch(heads, starts[heads[unsigned(arc)]])


@inline
def excursions(
    steps: Rows,
    joins: Rows,
    job: Job,
    walker: Walker,
    low: int,
    high: int,
    top: int,
    keep: bool,
    stop: Any,
) -> tuple[int, int]:
    """Fill ``returns`` for the roots ``low`` to ``high``, through the vertices below ``top``.

    With ``keep`` every vector stays in a slot of its own; without, three slots take turns and
    end cleared. Returns the steps taken and the number of slots in use.
    """
    slots, sides, prime, looped = walker.slots, len(steps.starts), job.prime, len(job.loops) > 0
    if job.scattered:
        _fetch_next(steps, low)
    store(walker.returns, 1, zero(walker.returns))
    for lane in range(high - low if looped else 0):
        put(walker.returns, 1, lane, job.loops[low + lane])
    for side in range(sides):
        slots[side, SIZE], slots[side, SIDE] = high - low, side
        for lane in range(high - low):
            walker.support[side, lane] = low + lane
            put(walker.values[side], low + lane, lane, 1)
    f, b, new, forward, work, j = 0, sides - 1, sides, 0, 0, 0
    last = last_meeting(job.k, sides)
    joined = job.k > max(last, 1)
    degree = signed(steps.starts[0, high]) - steps.starts[0, high - 1] if top < high else top
    while j < last and not stopped(stop):
        j += 3 - sides  # In an undirected graph each step serves both sides.
        # The side with fewer arcs ahead goes on, which never costs more than equal halves.
        side = 0
        if sides == 2 and j > 1:
            cheaper = slots[b, VOLUME] < slots[f, VOLUME] and j - forward <= job.deepest
            side = int(j == 2 or forward == job.deepest or cheaper)
        old, everything = b if side else f, signed(steps.starts[0, top])
        between = meeting = zero(walker.returns)
        needed = keep or joined or j < last
        odd = sides == 1 and j > 2 and (j < job.k or job.complete)  # Are j - 1 steps wanted?
        pulled = j > 2 and slots[old, VOLUME] > PULL_SHARE * (everything + top)
        if pulled:
            spent = 0 if needed else low
            between, meeting = pull(
                steps, sides - 1 - side, walker, old, new, spent, top, odd, prime
            )
            work += everything + top
        else:
            brief = sides == 1 and not (needed or odd) and has_floor(walker)
            taken, squares = push(steps, job, walker, walker.block, old, new, top, brief)
            work, meeting = work + taken, squares if sides == 1 else meeting
        slots[new, PARENT], slots[new, SIDE] = old, side
        mask(walker.values[new], low, high)
        f, b = (new, new) if sides == 1 else (f, new) if side else (new, b)
        if odd:
            between += leave(walker, old, new, keep, prime)
            walker.meetings[j - 1, 0], walker.meetings[j - 1, 1] = new, old
            store(walker.returns, j - 1, reduce(between, prime))
        elif not keep:
            clear(walker.values, walker, old)
        if pulled or sides == 2 or not job.positive:
            meeting += settle(job, walker, new, f if side else b, needed)
        elif not needed:
            clear(walker.values, walker, new)
        if j < last:  # No row below the root is much longer than its own.
            slots[new, VOLUME] = slots[new, SIZE] * degree
            if sides == 2 or slots[new, VOLUME] > PULL_SHARE * everything:
                slots[new, VOLUME] = volume(steps, walker, new)
        if j > 1:
            walker.meetings[j, 0], walker.meetings[j, 1] = f, b
            store(walker.returns, j, reduce(meeting, prime))
        forward += 1 - side
        new = new + 1 if keep else old
    if joined:
        # No further step: each arc is met from its end that comes first in a degeneracy order.
        across = zero(walker.returns)
        for side in range(2 if sides == 2 or looped else 1):
            near, far = (b, f) if side else (f, b)
            part, taken = join(joins, side, walker, near, far, top, prime)
            across += part * (2 if sides == 1 and side == 0 else 1)
            work += taken
        store(walker.returns, job.k, reduce(across, prime))
    if not keep and (joined or sides == 2 or not last):
        for side in range(sides):
            clear(walker.values, walker, b if side else f)
    return work, new


@inline
def close_walks(returns: Any, walks: Any, sums: Any, job: Job) -> None:
    """Add to ``sums[j]`` the closed walks of ``j`` steps whose top vertex is the root.

    Such a walk strings excursions together, and it may begin at any of the ``i`` steps of the
    one that holds its start.
    """
    prime, shortest = job.prime, 1 if len(job.loops) else 2
    for j in range(shortest, job.k + 1):
        value = reduce(load(returns, j) * j, prime)
        for i in range(shortest, j - shortest + 1):
            value += times(load(returns, i), load(walks, j - i), prime)
        store(walks, j, reduce(value, prime))
        store(sums, j, reduce(load(sums, j) + load(walks, j), prime))


@kernel(variants.WALKS)
def count(
    steps: Rows,
    joins: Rows,
    job: Job,
    walker: Walker,
    low: int,
    high: int,
    roots: U32,
    sums: Annotated[Array, Of("sums", 2)],
    stop: Flag,
) -> int:
    """Add to ``sums[0, j]`` the closed walks of ``j`` steps whose top is from ``low`` to ``high``.

    Or, given ``roots``, set ``sums[i, j]`` to all closed walks from ``roots[i]``, for ``i`` in that
    range. The rows are then whole, so every such walk is an excursion. Returns the steps taken.
    """
    work = 0
    while high > low and not stopped(stop):
        end, first, top = high, max(low, high - width(walker.values)), high - 1
        high = first
        if len(roots):
            first, end, top = signed(roots[high]), roots[high] + 1, len(walker.marks)
        if len(roots) or busy(steps, job, first, end):
            work += excursions(steps, joins, job, walker, first, end, top, False, stop)[0]
            for j in range(1, job.k + 1 if len(roots) else 0):
                store(sums[high], j, load(walker.returns, j))
            if not len(roots):
                close_walks(walker.returns, walker.series, sums[0], job)
    return work
