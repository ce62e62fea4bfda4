"""Orders of the vertices, and rows renumbered by one. Each takes about linear time.

A digraph comes as its rows of successors and its rows of predecessors. An undirected graph
has only the first, and gives empty arrays for the second.
"""

from typing import Annotated

import numpy as np

from nx_cyclehom.kernels import variants
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.jit import inline, kernel
from nx_cyclehom.runtime.lanes import signed, unsigned
from nx_cyclehom.runtime.signatures import (
    I32,
    U32,
    I32Table,
    Of,
    Spans,
)

# Degrees within this ratio form one class, and so do all up to the floor. A class keeps the
# caller's order, which usually puts neighbours close in memory. On road networks that is
# worth far more than the steps that a finer ranking would save.
CLASS_RATIO, CLASS_FLOOR = 0.8, 4


@inline
def _detach(starts: Array, heads: Array, v: int, degree: Array) -> tuple[int, int]:
    """Lower the degrees of ``v``'s remaining neighbours. Returns their count and old sum."""
    count = reach = 0
    if len(starts):
        for arc in range(starts[v], starts[v + 1]):
            old = degree[heads[arc]]
            degree[heads[arc]] = max(old - 1, 0)
            count += old > 0
            reach += old
    return count, reach


@kernel(variants.PLAIN)
def rank_hubs(
    starts: U32,
    heads: U32,
    back_starts: U32,
    tails: U32,
    degree: I32,
    waiting: U32,
    greedy: bool,
    order: U32,
    batch: int,
    profile: Annotated[Array, Of(np.float64, 2)],
) -> None:
    """Fill ``order`` from the top with ``waiting``: as it stands, or, if ``greedy``, by
    removing the vertices of highest remaining degree first. Isolated vertices go above even
    those, where no sweep over the vertices below a root meets them.

    For each ``batch`` of vertices from the top, ``profile`` gets their walks of one and of two
    steps among the remaining vertices, and the sum of the squared degrees that remain.
    """
    n = left = len(order)
    squares = threshold = done = 0
    for v in range(n):
        squares += signed(degree[v]) ** 2
        threshold = max(threshold, degree[v])
    row, room, isolated = 0, batch, greedy
    while left:
        if not isolated:
            threshold = int(threshold * CLASS_RATIO)
        if not greedy or threshold < CLASS_FLOOR:
            threshold = -1
        kept = 0
        for i in range(left):
            v = waiting[i]
            if degree[v] > 0 if isolated else degree[v] <= threshold:
                waiting[kept] = v
                kept += 1
                continue
            if not room:
                row, room = row + 1, batch
            squares -= signed(degree[v]) ** 2
            degree[v] = 0
            count, reach = _detach(starts, heads, v, degree)
            back_count, back_reach = _detach(back_starts, tails, v, degree)
            squares -= 2 * (reach + back_reach) - count - back_count
            profile[0, row] += count + back_count
            profile[1, row] += reach + back_reach
            profile[2, row] = squares
            done, room = done + 1, room - 1
            order[n - done] = v
        left, isolated = kept, False


@inline
def _demote(
    starts: Array, heads: Array, v: int, degree: Array, order: Array, place: Array, bins: Array
) -> None:
    """Move each neighbour of ``v`` that has a higher degree down one bin."""
    if len(starts):
        for arc in range(starts[v], starts[v + 1]):
            u = heads[arc]
            if degree[u] > degree[v]:
                front = bins[degree[u]]
                other = order[front]
                order[place[u]], place[other] = other, place[u]
                order[front], place[u] = u, front
                bins[degree[u]] += 1
                degree[u] -= 1


@kernel(variants.PLAIN)
def peel(
    starts: U32,
    heads: U32,
    back_starts: U32,
    tails: U32,
    degree: I32,
    order: U32,
    place: U32,
    bins: U32,
) -> None:
    """A degeneracy order, by the bin sort of Batagelj and Zaversnik.

    ``bins[d]`` comes as the number of vertices of degree at most ``d``. ``degree`` ends as the
    core numbers, and ``place`` as the position of each vertex in the order.
    """
    for v in range(len(order) - 1, -1, -1):
        bins[degree[v]] -= 1
        place[v] = bins[degree[v]]
        order[place[v]] = v
    for i in range(len(order)):
        _demote(starts, heads, order[i], degree, order, place, bins)
        _demote(back_starts, tails, order[i], degree, order, place, bins)


@kernel(variants.PLAIN)
def renumber(
    starts: U32,
    heads: U32,
    order: U32,
    rank: U32,
    ends: U32,
    new_heads: U32,
    origin: I32,
) -> None:
    """Write the transposed rows in the numbering ``rank``, which leaves each one sorted.

    ``ends`` comes as the start of each new row. ``origin``, unless it is empty, gets the old
    index of each arc.
    """
    for y in range(len(order)):
        old = order[y]
        for arc in range(starts[old], starts[old + unsigned(1)]):
            x = rank[heads[arc]]
            new_heads[ends[x]] = y
            if len(origin):
                origin[ends[x]] = arc
            ends[x] += 1


@kernel(variants.PLAIN)
def orient(steps: Spans, heads: U32, place: U32, joins: Spans, picked: U32) -> int:
    """Pick each arc from the row of its end that has the earlier ``place``.

    Loops go to the second side, which in an undirected graph holds nothing else. ``joins``
    gets the spans of the new rows in ``picked``, whose used length is returned.
    """
    size, sides = 0, len(steps)
    for side in range(2):
        source = min(side, sides - 1)
        ahead = side < sides
        for x in range(len(place)):
            joins[side, x, 0] = size
            for arc in range(steps[source, x, 0], steps[source, x, 1]):
                y = heads[arc]
                picked[size] = arc
                size += (side == 1) if y == x else (ahead & (place[x] < place[y]))
            joins[side, x, 1] = size
    return size


@kernel(variants.PLAIN)
def search_forest(starts: U32, heads: U32, depth: I32, block: I32, work: I32Table) -> None:
    """Depth-first search: each vertex's ``depth``, which comes as -1, and its ``block``.

    In an undirected graph, ``block[v]`` names the biconnected component that holds the tree
    edge into ``v``, by the lower end of that component's first edge (Hopcroft and Tarjan).
    """
    parent, low, cursor, found = work[0], work[1], work[2], work[3]
    count = 0
    for root in range(len(depth)):
        if depth[root] >= 0:
            continue
        x = root
        depth[x], parent[x], low[x], cursor[x], block[x] = 0, -1, 0, starts[x], x
        while x >= 0:
            if cursor[x] == starts[x + 1]:
                if parent[x] >= 0:
                    low[parent[x]] = min(low[parent[x]], low[x])
                x = parent[x]
                continue
            y = signed(heads[cursor[x]])
            cursor[x] += 1
            if depth[y] >= 0:
                low[x] = min(low[x], depth[y])
                continue
            depth[y], parent[y], low[y], cursor[y] = depth[x] + 1, x, depth[x], starts[y]
            found[count] = x = y
            count += 1
    for i in range(count):
        y = found[i]
        block[y] = y if low[y] >= depth[y] - 1 else block[parent[y]]


@kernel(variants.PLAIN)
def survey(starts: U32, heads: U32, cursor: U32) -> tuple[bool, bool, bool]:
    """Whether rows are valid and strictly ascending; if so, whether each arc has a reverse, and
    whether any is a loop. ``cursor`` comes as a copy of ``starts``."""
    n, mirrored, looped = len(starts) - 1, True, False
    for x in range(n):
        previous = -1
        for arc in range(starts[x], starts[x + 1]):
            y = heads[arc]
            if y <= previous or y >= n:
                return False, False, False
            previous, looped = y, looped | (y == x)
            if mirrored:  # Its reverse is the first arc of row y that none has claimed.
                back = cursor[y]
                mirrored = back < starts[n] and heads[back] == x
                cursor[y] = back + 1
    for y in range(n):  # No claim may have run over into the next row.
        mirrored &= cursor[y] == starts[y + 1]
    return True, mirrored, looped
