"""Ranks the vertices of a graph by degree, and lays its rows out by rank."""

from typing import Any

import cython
import numpy as np
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Bytes,
    Flag,
    Offset,
    Offsets,
    Rows,
    Vertex,
    Vertices,
    bytes_of,
    flag_of,
    offsets_of,
    prefetch,
    rows_of,
    stopped,
    vertices_of,
)

# Memory is asked for this many rows before it is needed.
AHEAD = cython.declare(cython.const[Vertex], 4)
CLASSES = cython.declare(cython.const[Vertex], 256)


def degrees_inside(matrix: Any, parts: Any, stop: Any) -> tuple:
    """How many arcs leave and enter each vertex of a digraph that stay in one of its ``parts``."""
    n: Vertex = matrix.n
    result = np.zeros(n, np.int64), np.zeros(n, np.int64)
    out, into = offsets_of(result[0]), offsets_of(result[1])
    rows, part, flag = rows_of(matrix), vertices_of(parts), flag_of(stop)
    with cython.nogil:
        for x in range(n):
            if stopped(flag):
                break
            count: Offset = 0
            for arc in range(rows.starts[x], rows.starts[x + 1]):
                inside: Offset = part[rows.heads[arc]] == part[x]
                into[rows.heads[arc]] += inside
                count += inside
            out[x] = count
    return result


def by_class(degrees: Any, classes: Any) -> tuple:
    """The vertices in a stable order by the byte that ``classes`` has for their degree, the rank
    of each, and how many are in the highest class of all."""
    n: Vertex = len(degrees)
    orders, ranks = np.empty(n, np.int32), np.empty(n, np.int32)
    order, rank, degree = vertices_of(orders), vertices_of(ranks), offsets_of(degrees)
    kind: Bytes = bytes_of(classes)
    arena = cython.declare(Arena)
    places = arena.vertices(CLASSES + 1)
    with cython.nogil:
        for x in range(n):
            rank[x] = places[kind[degree[x]] + 1]
            places[kind[degree[x]] + 1] += 1
        for i in range(CLASSES):
            places[i + 1] += places[i]
        for x in range(n):
            rank[x] += places[kind[degree[x]]]
            order[rank[x]] = x
    return orders, ranks, n - places[CLASSES - 1]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _start_rows(
    starts: Offsets, first: Offset, degree: Offsets, order: Vertices, n: Vertex, cursor: Offsets
) -> cython.void:
    """The starts of rows by rank, and a cursor at each under its vertex's old number."""
    for rank in range(n):
        starts[rank] = cursor[order[rank]] = first
        first += degree[order[rank]]
    starts[n] = first


@cython.final
@cython.cclass
class Scatter:
    """Writes each vertex's rank, from the lowest up, into the rows of its neighbours. They then
    come out sorted. That is fast while the rows fit the cache, but takes a single thread."""

    n: Vertex
    flag: Flag
    order: Vertices
    cursor: Offsets  # where the next arc of each vertex's row goes
    heads: Vertices
    origin: Offsets  # or NULL

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reverse(self, rows: Rows, part: Vertices, spare: Offset) -> cython.void:
        """Write the reverses of the matrix's arcs. One that leaves its part goes to ``spare``."""
        order, cursor, heads, origin = self.order, self.cursor, self.heads, self.origin
        for rank in range(self.n):
            if stopped(self.flag):
                break
            prefetch(rows.starts, order[min(rank + 2 * AHEAD, self.n - 1)])
            prefetch(rows.heads, rows.starts[order[min(rank + AHEAD, self.n - 1)]])
            x = order[rank]
            for arc in range(rows.starts[x], rows.starts[x + 1]):
                y = rows.heads[arc]
                inside: Offset = not part or part[x] == part[y]
                place = spare + (cursor[y] - spare & -inside)
                cursor[y] += inside
                heads[place] = rank
                if origin:
                    origin[place] = arc

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reverse_again(self, starts: Offsets, cursor: Offsets) -> cython.void:
        """Write the reverses of rows by rank, by cursors that are by rank too."""
        heads, origin = self.heads, self.origin
        for rank in range(self.n):
            if stopped(self.flag):
                break
            for arc in range(starts[rank], starts[rank + 1]):
                place = cursor[heads[arc]]
                cursor[heads[arc]], heads[place] = place + 1, rank
                if origin:
                    origin[place] = origin[arc]


def scattered(
    matrix: Any, order: Any, degrees: Any, parts: Any, traced: cython.bint, stop: Any
) -> tuple:
    """The fields of a ``Layout`` in an ``order``. ``degrees`` has an array for each side, and in a
    digraph counts the arcs inside its ``parts``, which are all that stay."""
    n: Offset = matrix.n
    sides: Offset = len(degrees)
    arcs: Offset = matrix.arcs if parts is None else degrees[0].sum()
    starts, heads = np.empty((sides, n + 1), np.int64), np.empty(sides * arcs + 1, np.int32)
    origin = np.empty(len(heads), np.int64) if traced else None
    scatter, cursors = Scatter(), np.empty(n + 1, np.int64)
    scatter.n, scatter.flag, scatter.order = n, flag_of(stop), vertices_of(order)
    scatter.cursor = offsets_of(cursors)
    scatter.heads = vertices_of(heads)
    scatter.origin = offsets_of(origin)
    rows, part, forth = rows_of(matrix), vertices_of(parts), offsets_of(starts)
    out, into = offsets_of(degrees[0]), offsets_of(degrees[sides - 1])
    back = forth + (sides - 1) * (n + 1)
    with cython.nogil:
        _start_rows(back, (sides - 1) * arcs, into, scatter.order, n, scatter.cursor)
        scatter._reverse(rows, part, sides * arcs)
        if sides == 2:
            _start_rows(forth, 0, out, scatter.order, n, scatter.cursor)
            for rank in range(n):
                scatter.cursor[rank] = forth[rank]
            scatter._reverse_again(back, scatter.cursor)
    return starts, heads[: sides * arcs], origin[: sides * arcs] if traced else None


def oriented(steps: Any, place: Any, stop: Any) -> tuple:
    """Pick each arc of a layout from the row of its end that has the earlier ``place``, or rank.

    Loops go to the second side, which in an undirected graph holds nothing else. Returns the
    fields of that layout, and the length of its longest row.
    """
    n: Offset = steps.starts.shape[1] - 1
    sides: Offset = len(steps.starts)
    room: Offset = len(steps.heads) // sides + 1
    starts, heads = np.empty((2, n + 1), np.int64), np.empty(room, np.int32)
    origin = None if steps.origin is None else np.empty(room, np.int64)
    rows, places, flag = rows_of(steps), vertices_of(place), flag_of(stop)
    old_origin, new_origin = offsets_of(steps.origin), offsets_of(origin)
    new = Rows(offsets_of(starts), vertices_of(heads))
    size: Offset = 0
    longest: Offset = 0
    with cython.nogil:
        for side in range(2):
            old = rows.starts + min(side, sides - 1) * (n + 1)
            for x in range(n):
                if stopped(flag):
                    break
                new.starts[x] = size
                for arc in range(old[x], old[x + 1]):
                    y = new.heads[size] = rows.heads[arc]
                    if new_origin:
                        new_origin[size] = old_origin[arc]
                    later: cython.bint = places[x] < places[y] if places else x < y
                    size += (later & (side < sides)) | ((y == x) & side)
                longest = max(longest, size - new.starts[x])
            new.starts[n] = size
            new.starts += n + 1
    return starts, heads[:size], None if origin is None else origin[:size], longest
