"""Shortest cycles by breadth-first search, in a graph with no loops."""

from typing import Any, NamedTuple

from nx_cyclehom.kernels import variants
from nx_cyclehom.kernels.search import may_be_top
from nx_cyclehom.runtime.jit import inline, kernel
from nx_cyclehom.runtime.lanes import stopped
from nx_cyclehom.runtime.signatures import I32, I64, U32, Flag, U32Table


class Tree(NamedTuple):
    """One thread's buffers. ``level`` counts from 1, and is zero between searches."""

    level: I32
    parent: I32
    branch: I32  # the root's neighbour under which each vertex lies
    queue: I32


@inline
def _grow(
    starts: Any, heads: Any, root: int, top: int, bound: int, tree: Tree
) -> tuple[int, int, int]:
    """The length of a shortest cycle through ``root`` and vertices up to ``top``, if it is under
    ``bound``, and the arc that closes it. ``parent`` leads from both its ends to the root."""
    level, queue, directed = tree.level, tree.queue, len(starts) == 2
    queue[0], level[root], tree.branch[root], done, size, tail, head = root, 1, root, 0, 1, -1, -1
    while done < size and (level[queue[done]] if directed else 2 * level[queue[done]] - 1) < bound:
        x = queue[done]
        done += 1
        for arc in range(starts[0, x], starts[0, x + 1]):
            y = heads[arc]
            if y > top:
                break
            if not level[y]:
                level[y], tree.parent[y], queue[size] = level[x] + 1, x, y
                tree.branch[y] = y if x == root else tree.branch[x]
                size += 1
            elif level[x] + level[y] - 1 < bound and (
                y == root if directed else y != root and tree.branch[y] != tree.branch[x]
            ):
                bound, tail, head = level[x] + level[y] - 1, x, y
    for i in range(size):
        level[queue[i]] = 0
    return bound, tail, head


@kernel(variants.PLAIN)
def search(
    starts: U32Table, heads: U32, low: int, high: int, top: int, best: I64, tree: Tree, stop: Flag
) -> tuple[int, int, int, int]:
    """A shortest cycle through a root from ``low`` to ``high``: its length, root and closing arc.

    Its vertices lie below the root in sorted rows, or anywhere if ``top`` is the last vertex and
    not -1. Threads share the length ``best[0]`` only to prune, and ties are not pruned, so the
    first shortest cycle is the same on every run.
    """
    length, first, tail, head = len(tree.level) + 1, -1, -1, -1
    for root in range(high - 1, low - 1, -1):
        if length == 4 - len(starts) or stopped(stop):
            break
        if top >= 0 or may_be_top(starts, heads, root):
            found, x, y = _grow(starts, heads, root, max(root, top), min(length, best[0] + 1), tree)
            if x >= 0:
                length, first, tail, head = found, root, x, y
                best[0] = min(best[0], length)
    return length, first, tail, head
