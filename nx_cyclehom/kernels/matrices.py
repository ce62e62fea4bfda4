"""Operations on whole sparse matrices, each in one or two passes over the arcs."""

from typing import Any

import cython
import numpy as np
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Flag,
    Offset,
    Offsets,
    Real,
    Reals,
    Rows,
    Vertex,
    Vertices,
    bytes_of,
    flag_of,
    offsets_of,
    prefetch,
    reals_of,
    rows_of,
    stopped,
    vertices_of,
)

# Memory is asked for this many arcs before it is needed.
AHEAD = cython.declare(cython.const[Offset], 16)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _bucket_starts(keys: Vertices, count: Offset, n: Vertex, starts: Offsets) -> cython.void:
    """Set the zeroed ``starts[x + 1]`` to the number of keys below ``x``. Used as the cursor of
    bucket ``x``, it ends as the start of the next. There is room for ``n + 2``."""
    for i in range(count):
        starts[keys[i] + 2] += 1
    for x in range(n):
        starts[x + 2] += starts[x + 1]


def transposed(matrix: Any, traced: cython.bint, stop: Any) -> tuple:
    """The starts and heads of the transpose, whose rows are sorted; and if ``traced``, the index
    in ``matrix`` of each of its arcs."""
    n: Vertex = matrix.n
    count: Offset = matrix.arcs
    starts, tails = np.zeros(n + 2, np.int64), np.empty(count, np.int32)
    origin = np.empty(count * traced, np.int64)
    rows, flag = rows_of(matrix), flag_of(stop)
    cursors, found, places = offsets_of(starts), vertices_of(tails), offsets_of(origin)
    with cython.nogil:
        _bucket_starts(rows.heads, count, n, cursors)
        for x in range(n):
            if stopped(flag):
                break
            for arc in range(rows.starts[x], rows.starts[x + 1]):
                prefetch(found, cursors[rows.heads[min(arc + AHEAD, count - 1)] + 1])
                place = cursors[rows.heads[arc] + 1]
                cursors[rows.heads[arc] + 1], found[place] = place + 1, x
                if traced:
                    places[place] = arc
    return starts[: n + 1], tails, origin


def sorted_by(keys: Any, n: Vertex, order: Any, stop: Any) -> Any:
    """The indices ``order``, stably sorted by their ``keys``, which are below ``n``."""
    count: Offset = len(keys)
    result, starts = np.empty(count, np.int64), np.zeros(n + 2, np.int64)
    key, old, new = vertices_of(keys), offsets_of(order), offsets_of(result)
    cursors, flag = offsets_of(starts), flag_of(stop)
    with cython.nogil:
        _bucket_starts(key, count, n, cursors)
        for i in range(count):
            if stopped(flag):
                break
            new[cursors[key[old[i]] + 1]] = old[i]
            cursors[key[old[i]] + 1] += 1
    return result


def common(first: Any, second: Any, stop: Any) -> tuple:
    """The indices, in each of two matrices, of the arcs that both have, in the first's order."""
    n: Vertex = first.n
    room: Offset = min(first.arcs, second.arcs) + 1
    here, there = np.empty(room, np.int64), np.empty(room, np.int64)
    mine, theirs, flag = rows_of(first), rows_of(second), flag_of(stop)
    own, other = offsets_of(here), offsets_of(there)
    arena = cython.declare(Arena)
    past = arena.offsets(n)  # one past the latest arc of the second into each vertex
    size: Offset = 0
    with cython.nogil:
        for x in range(n):
            if stopped(flag):
                break
            for arc in range(theirs.starts[x], theirs.starts[x + 1]):
                past[theirs.heads[arc]] = arc + 1
            for arc in range(mine.starts[x], mine.starts[x + 1]):
                own[size], other[size] = arc, past[mine.heads[arc]] - 1
                size += past[mine.heads[arc]] > theirs.starts[x]
    return here[:size].copy(), there[:size].copy()


def keeping(matrix: Any, kept: Any, stop: Any) -> tuple:
    """The starts and heads of the arcs for which ``kept`` is true."""
    n: Vertex = matrix.n
    starts, heads = np.zeros(n + 1, np.int64), np.empty(np.count_nonzero(kept) + 1, np.int32)
    old, new = rows_of(matrix), Rows(offsets_of(starts), vertices_of(heads))
    stays, flag = bytes_of(kept), flag_of(stop)
    size: Offset = 0
    with cython.nogil:
        for x in range(n):
            if stopped(flag):
                break
            for arc in range(old.starts[x], old.starts[x + 1]):
                new.heads[size] = old.heads[arc]
                size += stays[arc] != 0
            new.starts[x + 1] = size
    return starts, heads[:size]


def longest_row(matrix: Any) -> Offset:
    """The highest number of arcs that leave one vertex."""
    n: Offset = matrix.n
    starts = offsets_of(matrix.starts)
    longest: Offset = 0
    with cython.nogil:
        for x in range(n):
            longest = max(longest, starts[x + 1] - starts[x])
    return longest


def loops(matrix: Any, stop: Any) -> Any:
    """The indices of the arcs on the diagonal."""
    n: Vertex = matrix.n
    result = np.empty(n, np.int64)
    rows, found, flag = rows_of(matrix), offsets_of(result), flag_of(stop)
    size: Offset = 0
    with cython.nogil:
        for x in range(n):
            if stopped(flag):
                break
            for arc in range(rows.starts[x], rows.starts[x + 1]):
                if rows.heads[arc] == x:
                    found[size] = arc
                    size += 1
    return result[:size].copy()


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _multiply(
    rows: Rows, n: Vertex, weights: Reals, vector: Reals, result: Reals, stop: Flag
) -> cython.void:
    for x in range(n):
        if stopped(stop):
            break
        total: Real = 0
        for arc in range(rows.starts[x], rows.starts[x + 1]):
            total += vector[rows.heads[arc]] * (weights[arc] if weights else 1)
        result[x] = total


def product(matrix: Any, weights: Any, vector: Any, stop: Any) -> Any:
    """The product in floats with a vector, of the matrix with ``weights``, or ones, on its arcs."""
    n: Vertex = matrix.n
    result = np.empty(n)
    values = reals_of(weights)
    rows, given, sums, flag = rows_of(matrix), reals_of(vector), reals_of(result), flag_of(stop)
    with cython.nogil:
        _multiply(rows, n, values, given, sums, flag)
    return result
