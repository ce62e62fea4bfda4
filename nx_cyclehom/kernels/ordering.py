"""Orders and parts of the vertices. Each takes about linear time."""

from typing import Any

import cython
import numpy as np
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Flag,
    Offset,
    Rows,
    Vertex,
    Vertices,
    flag_of,
    rows_of,
    stopped,
    vertices_of,
)

# The vertices in ascending order of their degree among those that are left.
Bins = cython.struct(
    degree=Vertices,
    order=Vertices,
    place=Vertices,  # of each vertex in the order
    front=Vertices,  # the first place of each degree
)
# A vertex on the path of a depth-first search.
Visit = cython.struct(
    vertex=Vertex,
    low=Vertex,  # the lowest mark that an arc from its subtree has led to
    next_arc=Offset,
)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _demote_neighbours(rows: Rows, x: Vertex, bins: Bins) -> cython.void:
    """Move each neighbour of ``x`` that has a higher degree down one bin."""
    for arc in range(rows.starts[x], rows.starts[x + 1]):
        y = rows.heads[arc]
        if bins.degree[y] > bins.degree[x]:
            front = bins.front[bins.degree[y]]
            other, place = bins.order[front], bins.place[y]
            bins.order[place], bins.place[other] = other, place
            bins.order[front], bins.place[y] = y, front
            bins.front[bins.degree[y]] += 1
            bins.degree[y] -= 1


def peel(matrix: Any, back: Any, stop: Any) -> tuple:
    """The core number of each vertex and its place in a degeneracy order, by the bin sort of
    Batagelj and Zaversnik. ``back`` is the transpose of a digraph, and else None."""
    n: Vertex = matrix.n
    directed: cython.bint = back is not None
    degrees = (matrix.degrees + (back.degrees if directed else 0)).astype(np.int32)
    order, place = np.empty(n, np.int32), np.empty(n, np.int32)
    ends = np.bincount(degrees).cumsum().astype(np.int32)
    bins = Bins(vertices_of(degrees), vertices_of(order), vertices_of(place), vertices_of(ends))
    successors, predecessors = rows_of(matrix), rows_of(back if directed else matrix)
    flag = flag_of(stop)
    with cython.nogil:
        for x in range(n - 1, -1, -1):
            bins.front[bins.degree[x]] -= 1
            bins.place[x] = bins.front[bins.degree[x]]
            bins.order[bins.place[x]] = x
        for i in range(n):
            if stopped(flag):
                break
            _demote_neighbours(successors, bins.order[i], bins)
            if directed:
                _demote_neighbours(predecessors, bins.order[i], bins)
    return degrees, place


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _grow_tree(
    rows: Rows,
    root: Vertex,
    depth: Vertices,
    block: Vertices,
    path: cython.pointer[Visit],
    waiting: Vertices,
    stop: Flag,
) -> cython.void:
    """One tree of ``search_forest``. Vertices wait for their block until it is complete."""
    level: Vertex = 0
    count: Vertex = 0
    depth[root], block[root], path[0] = 0, root, Visit(root, 0, rows.starts[root])
    while not stopped(stop):
        visit = path + level
        if visit.next_arc < rows.starts[visit.vertex + 1]:
            y = rows.heads[visit.next_arc]
            visit.next_arc += 1
            if depth[y] >= 0:
                visit.low = min(visit.low, depth[y])
            else:
                path[level + 1], depth[y], waiting[count] = (
                    Visit(y, level, rows.starts[y]),
                    level + 1,
                    y,
                )
                level, count = level + 1, count + 1
            continue
        if not level:
            break
        level -= 1
        path[level].low = min(path[level].low, visit.low)
        while visit.low >= level and block[visit.vertex] < 0:
            count -= 1
            block[waiting[count]] = visit.vertex


def search_forest(matrix: Any, stop: Any) -> tuple:
    """Depth-first search: each vertex's depth, and its block.

    In an undirected graph, ``block[v]`` names the biconnected component that holds the tree
    edge into ``v``, by the lower end of that component's first edge (Hopcroft and Tarjan). A root
    is its own block.
    """
    n: Vertex = matrix.n
    depths, blocks = np.full(n, -1, np.int32), np.full(n, -1, np.int32)
    rows, depth = rows_of(matrix), vertices_of(depths)
    block, flag = vertices_of(blocks), flag_of(stop)
    arena = cython.declare(Arena)
    path: cython.pointer[Visit] = arena.zeros[Visit](n)
    waiting = arena.vertices(n)
    with cython.nogil:
        for root in range(n):
            if depth[root] < 0:
                _grow_tree(rows, root, depth, block, path, waiting, flag)
    return depths, blocks


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _label_components(
    rows: Rows,
    n: Vertex,
    marks: Vertices,
    path: cython.pointer[Visit],
    waiting: Vertices,
    stop: Flag,
) -> cython.void:
    """Tarjan's search. A mark is 0 for a new vertex, and then its place among those that wait for
    their component, from 1. In the end it is ``n + 1`` more than the component's first vertex."""
    count: Vertex = 0
    for root in range(n):
        if marks[root]:
            continue
        level: Vertex = 0
        waiting[0], marks[root], count, path[0] = root, 1, 1, Visit(root, 1, rows.starts[root])
        while level >= 0 and not stopped(stop):
            visit = path + level
            arc, end, low = visit.next_arc, rows.starts[visit.vertex + 1], visit.low
            while arc < end and marks[rows.heads[arc]]:
                low = min(low, marks[rows.heads[arc]])
                arc += 1
            if arc < end:  # This arc is looked at again, once its head is done.
                y, visit.next_arc, visit.low = rows.heads[arc], arc, low
                waiting[count], marks[y] = y, count + 1
                level, count = level + 1, count + 1
                path[level] = Visit(y, count, rows.starts[y])
                continue
            level -= 1
            if low < marks[visit.vertex]:
                path[level].low = min(path[level].low, low)
                continue
            while count >= low:
                count -= 1
                marks[waiting[count]] = n + 1 + visit.vertex


def strong_components(matrix: Any, stop: Any) -> Any:
    """For each vertex of a digraph, one vertex that stands for its strong component."""
    n: Vertex = matrix.n
    result = np.zeros(n, np.int32)
    rows, marks, flag = rows_of(matrix), vertices_of(result), flag_of(stop)
    arena = cython.declare(Arena)
    path: cython.pointer[Visit] = arena.zeros[Visit](n)
    waiting = arena.vertices(n)
    with cython.nogil:
        _label_components(rows, n, marks, path, waiting, flag)
    result -= n + 1
    return result
