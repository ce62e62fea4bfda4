"""Orders of the vertices, and arcs directed by one. Each takes about linear time.

A digraph comes as its rows of successors and its rows of predecessors. An undirected graph
has only the first, and gives empty arrays for the second.
"""

from nx_cyclehom.kernels import variants
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.jit import inline, kernel
from nx_cyclehom.runtime.lanes import signed, unsigned
from nx_cyclehom.runtime.signatures import (
    I32,
    U32,
    I32Table,
    U32Table,
)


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
def orient(
    steps: U32Table, heads: U32, place: U32, joins: U32Table, picked: U32
) -> tuple[int, int]:
    """Pick each arc from the row of its end that has the earlier ``place``.

    Loops go to the second side, which in an undirected graph holds nothing else. ``joins`` gets
    the starts of the new rows in ``picked``. Returns its used length and that of the longest row.
    """
    size, most, sides = 0, 0, len(steps)
    for side in range(2):
        starts, ahead = steps[min(side, sides - 1)], side < sides
        for x in range(len(place)):
            joins[side, x] = first = size
            for arc in range(starts[x], starts[x + 1]):
                y = heads[arc]
                picked[unsigned(size)] = arc
                size += (side == 1) if y == x else (ahead and place[x] < place[y])
            most = max(most, size - first)
        joins[side, len(place)] = size
    return size, most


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
