"""Closed walks from many roots at once, where each reaches only a few vertices.

Alone, such a root spends its time on entering and leaving short loops. A *swarm* keeps the vectors
of all its roots in one list, root after root, so that each step is a few long loops with no branch
to mispredict. The graph is undirected, with no weights and no loops, and the sums fit words.
"""

from typing import Any, NamedTuple

from nx_cyclehom.kernels import variants
from nx_cyclehom.kernels.vectors import ARCS_AHEAD, ROWS_AHEAD
from nx_cyclehom.runtime.jit import inline, kernel
from nx_cyclehom.runtime.lanes import SPAN, prefetch, signed, spread_below, stopped, unsigned
from nx_cyclehom.runtime.signatures import I64, U32, Flag, I64Table, U32Table

# The roots of a swarm, a power of two, and the steps up to which it beats walking them alone.
ROOTS, STEPS = 64, 4096
# The fields of an entry in a list. EARLIER is the value that the vertex had one step before.
VERTEX, ROOT, VALUE, EARLIER, FIELDS = range(5)


class Swarm(NamedTuple):
    """One thread's buffers."""

    tally: U32  # for each vertex; never cleared, since each use starts above all earlier ones
    floor: I64  # one number, which no entry of the tally exceeds
    block: U32Table  # the heads of a step's arcs, and the place in the list that each comes from
    lists: I64Table  # the last two vectors, with room for as many entries as the block
    returns: I64Table  # [j, root]: the excursions of j steps, up to one more than is asked for
    series: I64Table  # [j, root]: the closed walks that they make


@inline
def _gather(starts: Any, heads: Any, old: Any, size: int, block: Any, stay: bool) -> int:
    """Fill ``block`` with the head of each arc that leaves a list, and the place of its entry. With
    ``stay``, also with each entry's own vertex and place, plus one. Returns -1 if it lacks room."""
    ends, places, filled = block[0], block[1], 0
    room = len(ends) - ARCS_AHEAD - SPAN
    for at in range(0, size, FIELDS):
        prefetch(starts, old[unsigned(at + 2 * ROWS_AHEAD * FIELDS)])
        prefetch(heads, starts[unsigned(old[unsigned(at + ROWS_AHEAD * FIELDS)])])
        x, top = old[unsigned(at + VERTEX)], old[unsigned(at + ROOT)]
        ends[unsigned(filled)], places[unsigned(filled)] = x, at + 1
        filled, taken = filled + stay, SPAN
        arc, end = signed(starts[unsigned(x)]), signed(starts[unsigned(x + 1)])
        while taken == SPAN:
            taken = spread_below(heads, arc, end, top, at, block, filled)
            filled, arc = filled + taken, arc + SPAN
            if filled > room:
                return -1
    return filled


@inline
def _merge(block: Any, filled: int, old: Any, new: Any, tally: Any, floor: int) -> int:
    """Add up the block into a list, and return its size. The tally holds places in it, counted
    from ``floor``. One before the root's first is stale."""
    heads, places, size, first, last = block[0], block[1], 0, 0, -1
    new[VALUE] = new[EARLIER] = 0
    for t in range(filled):
        prefetch(tally, heads[t + ARCS_AHEAD])
        y, source, stays = heads[t], signed(places[t]) & -FIELDS, signed(places[t]) & 1
        root = old[unsigned(source + ROOT)]
        first, last = max(first, size & ((last - root) >> 63)), root
        at = signed(tally[y]) - floor
        fresh = (at - first) >> 63  # All ones or none, since a test would become a branch.
        at, size = at + ((size - at) & fresh), size + (FIELDS & fresh)
        tally[y] = floor + at
        new[unsigned(size + VALUE)] = new[unsigned(size + EARLIER)] = 0
        new[unsigned(at + VERTEX)], new[unsigned(at + ROOT)] = y, root
        new[unsigned(at + VALUE + stays)] += old[unsigned(source + VALUE)]
    return size


@inline
def _settle(new: Any, size: int, between: Any, squares: Any) -> int:
    """Take each root's dot products, and drop the entries that only stayed. Returns the size."""
    kept = 0
    for at in range(0, size, FIELDS):
        y, root = new[unsigned(at + VERTEX)], new[unsigned(at + ROOT)]
        value, lane = new[unsigned(at + VALUE)], unsigned(root & (ROOTS - 1))
        between[lane] += value * new[unsigned(at + EARLIER)]
        squares[lane] += value * value
        new[unsigned(kept + VERTEX)], new[unsigned(kept + ROOT)] = y, root
        new[unsigned(kept + VALUE)] = value
        kept += FIELDS * (value > 0)
    return kept


@inline
def _spend(block: Any, filled: int, old: Any, tally: Any, floor: int, squares: Any) -> int:
    """Only the squares of what the block adds up to. Returns a bound on the tally."""
    heads, places, highest, last, square = block[0], block[1], floor, -1, 0
    for t in range(filled):
        prefetch(tally, heads[t + ARCS_AHEAD])
        y, source = heads[t], signed(places[t])
        root, more = old[unsigned(source + ROOT)], old[unsigned(source + VALUE)]
        fresh, last = (last - root) >> 63, root
        floor = max(floor, highest & fresh)
        before = max(signed(tally[y]), floor)
        tally[y] = before + more
        highest, square = highest + more, (square & ~fresh) + more * (2 * (before - floor) + more)
        squares[unsigned(root & (ROOTS - 1))] = square
    return highest


@inline
def _close(returns: Any, series: Any, sums: Any) -> None:
    """``walks.close_walks`` for all roots at once."""
    for j in range(2, len(sums)):
        walks, total = series[j], 0
        for lane in range(len(walks)):
            walks[lane] = j * returns[j, lane]
        for i in range(2, j - 1):
            first, rest = returns[i], series[j - i]
            for lane in range(len(walks)):
                walks[lane] += first[lane] * rest[lane]
        for lane in range(len(walks)):
            total += walks[lane]
        sums[j] += total


@inline
def _walk(
    starts: Any, heads: Any, swarm: Swarm, k: int, complete: bool, low: int, high: int
) -> int:
    """Fill ``returns``. Returns the steps taken, or -1 if the block or the tally is too small."""
    block, tally, returns = swarm.block, swarm.tally, swarm.returns
    old, new, size, work = swarm.lists[0], swarm.lists[1], 0, 0
    for root in range(low, high):
        old[unsigned(size + VERTEX)] = old[unsigned(size + ROOT)] = root
        old[unsigned(size + VALUE)], size = 1, size + FIELDS
    for j in range(2, k + 2, 2):
        odd, floor = j > 2 and (j != k or complete), swarm.floor[0] + 1  # Are j - 1 steps wanted?
        filled = _gather(starts, heads, old, size, block, odd)
        if filled < 0:
            return -1
        work += filled - odd * size // FIELDS
        if not work:
            break
        for lane in range(ROOTS):
            returns[j - 1, lane] = returns[j, lane] = 0
        if floor >= 2**31:
            return -1
        if j == k and not odd:
            swarm.floor[0] = _spend(block, filled, old, tally, floor, returns[j])
        else:
            size = _merge(block, filled, old, new, tally, floor)
            swarm.floor[0] = floor + size
            old, new, size = new, old, _settle(new, size, returns[j - 1], returns[j])
    return work if swarm.floor[0] < 2**32 else -1


@kernel(variants.PLAIN)
def count(
    starts: U32,
    heads: U32,
    swarm: Swarm,
    complete: bool,
    low: int,
    high: int,
    sums: I64,
    stop: Flag,
) -> tuple[int, int]:
    """As ``walks.count``, but upwards from ``low``, and only while the roots are light enough.
    Returns the steps taken, and the first root that is left."""
    work, k = 0, len(sums) - 1
    while low < high and not stopped(stop):
        end = min(low + ROOTS, high)
        taken = _walk(starts, heads, swarm, k, complete, low, end)
        if taken < 0:
            break
        if taken:
            _close(swarm.returns, swarm.series, sums)
        work, low = work + taken, end
    return work, low
