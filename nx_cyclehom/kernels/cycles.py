"""Simple cycles by depth-first search from their top vertex, cut short by distance to it.

The rows are those of ``kernels.walks``, whole, for a graph with no loops.
"""

from typing import NamedTuple

from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.jit import inline, kernel, signed, stopped

# How a search of some roots ends.
DONE, FOUND, OUT_OF_STEPS, OUT_OF_MEMORY = range(4)
# The distance of a vertex that is on the path, and so cannot be entered.
TAKEN = 2**31 - 1
# Up to this length distances are found for half of it only, which is where they start to cut.
# A longer search is so costly that it pays to know them all, and so which vertices are lost.
HALF_DISTANCES = 12


class Searcher(NamedTuple):
    """One thread's buffers. ``distance`` is zero between roots, and ``path`` gets a witness."""

    distance: Array
    queue: Array
    path: Array
    stack: Array  # [depth]: the next arc to try, the vertex's distance, the cycles before it


@inline
def may_be_top(spans: Array, heads: Array, root: int) -> bool:
    """Whether ``root`` has a way down, and in an undirected graph a second one to come back."""
    needed = signed(spans[0, root, 0]) + (len(spans) == 1)
    return needed < spans[0, root, 1] and heads[needed] < root


@inline
def _measure(
    spans: Array, heads: Array, root: int, reach: int, space: Searcher
) -> tuple[int, int, bool]:
    """Distances to ``root`` below it, up to ``reach``. Returns how many vertices are queued,
    the steps taken, and whether any may lie further out."""
    distance, queue = space.distance, space.queue
    queue[0], done, size, work = root, 0, 1, 0
    while done < size and distance[queue[done]] < reach:
        x = queue[done]
        done += 1
        for arc in range(spans[x, 0], spans[x, 1]):
            y = heads[arc]
            if y >= root:
                break
            work += 1
            if not distance[y]:
                distance[y], queue[size] = distance[x] + 1, y
                size += 1
    return size, work, done < size


@inline
def _extend(
    spans: Array,
    heads: Array,
    undirected: bool,
    k: int,
    root: int,
    unknown: int,
    budget: int,
    find: bool,
    space: Searcher,
    counts: Array | None,
    stop: Array,
) -> tuple[int, int, int]:
    """Go through the cycles with top ``root``. Returns the outcome, their number and the steps."""
    distance, path, stack = space.distance, space.path, space.stack
    path[0], stack[0, 0] = root, spans[root, 0]
    outcome, depth, cycles, work = DONE, 0, 0, 0
    # An undirected cycle is taken in the direction in which its last vertex is above its first.
    highest = -1
    for arc in range(spans[root, 0], spans[root, 1]):
        if heads[arc] < root:
            highest = heads[arc]
    while depth >= 0:
        x, arc = path[depth], stack[depth, 0]
        end, top = signed(spans[x, 1]), highest if undirected and not depth else root
        if outcome != DONE:
            arc = end
        elif depth == k - 2:
            lowest = signed(path[1]) if undirected else -1
            while arc < end and heads[arc] < root:
                y = heads[arc]
                closes = (distance[y] == 1) & (y > lowest)
                cycles += closes
                if counts is not None:
                    counts[y] += closes
                if find and closes:
                    path[k - 1], outcome = y, FOUND
                    break
                arc += 1
            work += arc - stack[depth, 0]
            arc = end
        while arc < end and heads[arc] < top:
            work += 1
            if (distance[heads[arc]] or unknown) < k - depth:
                break
            arc += 1
        if arc < end and heads[arc] < top:
            y = heads[arc]
            stack[depth, 0] = arc + 1
            depth += 1
            path[depth] = y
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = spans[y, 0], distance[y], cycles
            distance[y] = TAKEN
            if work > budget or stopped(stop):
                outcome = OUT_OF_STEPS
        else:
            if depth:
                distance[x] = stack[depth, 1]
            if counts is not None:
                counts[x] += cycles - (stack[depth, 2] if depth else 0)
            depth -= 1
    return outcome, cycles, work


@kernel
def search(
    spans: Array,
    heads: Array,
    k: int,
    low: int,
    high: int,
    budget: int,
    allowance: int,
    find: bool,
    space: Searcher,
    counts: Array | None,
    stop: Array,
) -> tuple[int, int, int, int]:
    """Count, or ``find`` one of, the cycles of ``k >= 3`` vertices with top ``low`` to ``high``.

    One root may take ``budget`` steps, and all together ``allowance``. ``counts`` gets the cycles
    through each vertex. Returns the outcome, the last root, the cycles and the steps taken.
    """
    undirected, reach = len(spans) == 1, k // 2 if k <= HALF_DISTANCES else k - 1
    cycles = work = 0
    for root in range(high - 1, low - 1, -1):
        if not may_be_top(spans, heads, root):
            continue
        if work > allowance or stopped(stop):
            return OUT_OF_STEPS, root, cycles, work
        size, measured, more = _measure(spans[-1], heads, root, reach, space)
        unknown = reach + 1 if more else k
        outcome, found, taken = _extend(
            spans[0], heads, undirected, k, root, unknown, budget, find, space, counts, stop
        )
        for i in range(size):
            space.distance[space.queue[i]] = 0
        cycles, work = cycles + found, work + measured + taken
        if outcome != DONE:
            return outcome, root, cycles, work
    return DONE, low, cycles, work


@kernel
def shortest(
    spans: Array, heads: Array, low: int, high: int, best: Array, space: Searcher, stop: Array
) -> int:
    """The length of a shortest undirected cycle with top ``low`` to ``high``, if it is below
    ``best[0]``. Threads share that bound only to prune, so a lost update does no harm."""
    level, queue, length = space.distance, space.queue, best[0]
    for root in range(high - 1, low - 1, -1):
        length = min(length, best[0])
        if length == 3 or stopped(stop):
            break
        queue[0], level[root], done, size = root, 1, 0, 1
        while done < size and 2 * level[queue[done]] - 1 < length:
            x = queue[done]
            done += 1
            for arc in range(spans[x, 0], spans[x, 1]):
                y = heads[arc]
                if y >= root:
                    break
                if not level[y]:
                    level[y], queue[size] = level[x] + 1, y
                    size += 1
                elif level[y] >= level[x]:
                    best[0] = length = min(length, level[x] + level[y] - 1)
        for i in range(size):
            level[queue[i]] = 0
    return length
