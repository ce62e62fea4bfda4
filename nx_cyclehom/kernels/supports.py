"""Passes over a whole graph, which prepare it for patterns or apply one of its matrices."""

from typing import Any

import cython
import numpy as np
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Flag,
    Number,
    Numbers,
    Offset,
    Rows,
    Vertex,
    Word,
    flag_of,
    offsets_of,
    reals_of,
    reduce,
    rows_of,
    stopped,
    times,
    vertices_of,
    words_of,
)


def inner_degrees(matrix: Any, parts: Any, stop: Any) -> tuple:
    """For each vertex: the arcs that leave it within its part, those that enter it, and the head
    of the former that has the longest row."""
    n: Vertex = matrix.n
    results = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    leaving, entering, hubs = words_of(results[0]), words_of(results[1]), words_of(results[2])
    rows, part, flag = rows_of(matrix), vertices_of(parts), flag_of(stop)
    with cython.nogil:
        for x in range(n):
            if stopped(flag):
                break
            count: Word = 0
            best: Word = 0  # a degree, above the 31 bits of its vertex
            for arc in range(rows.starts[x], rows.starts[x + 1]):
                y = rows.heads[arc]
                inside: Word = part[x] == part[y]
                count += inside
                entering[y] += inside
                best = max(best, inside * ((rows.starts[y + 1] - rows.starts[y]) << 31 | y))
            leaving[x], hubs[x] = count, best & 0x7FFFFFFF
    return results


def renumbered_transpose(matrix: Any, parts: Any, order: Any, starts: Any, stop: Any) -> tuple:
    """The heads of the transpose, within the parts and with ``order[i]`` as vertex ``i``; and the
    index in ``matrix`` of each arc. Its rows begin at ``starts``, and come out sorted."""
    count: Vertex = len(order)
    heads = np.empty(starts[-1], np.int32)
    origin = np.empty(starts[-1], np.int64)
    ends = starts.copy()
    rows, part, old, flag = rows_of(matrix), vertices_of(parts), words_of(order), flag_of(stop)
    found, arcs, cursors = vertices_of(heads), offsets_of(origin), offsets_of(ends)
    arena = cython.declare(Arena)
    new = arena.vertices(matrix.n)
    with cython.nogil:
        for i in range(count):
            new[old[i]] = i
        for i in range(count):
            if stopped(flag):
                break
            x = old[i]
            for arc in range(rows.starts[x], rows.starts[x + 1]):
                if part[rows.heads[arc]] == part[x]:
                    place: Offset = cursors[new[rows.heads[arc]]]
                    found[place], arcs[place], cursors[new[rows.heads[arc]]] = i, arc, place + 1
    return heads, origin


def splits(matrix: Any, with_loops: cython.bint, stop: Any) -> Any:
    """Where each sorted row passes its own vertex: before a loop if ``with_loops``, else after."""
    n: Vertex = matrix.n
    result = np.empty(n, np.int64)
    rows, found, flag = rows_of(matrix), offsets_of(result), flag_of(stop)
    with cython.nogil:
        for x in range(n):
            if stopped(flag):
                break
            arc: Offset = rows.starts[x + 1]
            while arc > rows.starts[x] and rows.heads[arc - 1] + with_loops > x:
                arc -= 1
            found[x] = arc
    return result


def mixing(matrix: Any, labels: Any, classes: Word, batch: Vertex, stop: Any) -> Any:
    """The arcs from each class to each; and below that the same, if the arcs from each ``batch``
    of consecutive vertices to one head count once."""
    n: Vertex = matrix.n
    result = np.zeros((2, classes, classes), np.int64)
    rows, label, flag = rows_of(matrix), vertices_of(labels), flag_of(stop)
    counts = words_of(result)
    arena = cython.declare(Arena)
    latest = arena.vertices(n)  # one past the last batch that has led to each vertex
    with cython.nogil:
        for x in range(n):
            if stopped(flag):
                break
            own: Vertex = x // batch + 1
            for arc in range(rows.starts[x], rows.starts[x + 1]):
                y = rows.heads[arc]
                pair: Word = label[x] * classes + label[y]
                counts[pair] += 1
                counts[classes * classes + pair] += latest[y] != own
                latest[y] = own
    return result


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _apply(
    rows: Rows, n: Vertex, weights: Numbers, vector: Numbers, sums: Numbers, prime: Word, stop: Flag
) -> cython.void:
    for x in range(n):
        if stopped(stop):
            break
        total: Number = 0
        for arc in range(rows.starts[x], rows.starts[x + 1]):
            entry: Number = vector[rows.heads[arc]] if vector else 1
            total += times(entry, weights[arc], prime) if weights else entry
        sums[x] = reduce(total, prime)


def applied(matrix: Any, weights: Any, vector: Any, ring: Any, stop: Any) -> Any:
    """The product in a ring of a vector with the matrix that has ``weights`` on these arcs. None
    stands for ones."""
    n: Vertex = matrix.n
    prime: Word = ring.prime
    result, rows, flag = np.empty(n, ring.dtype), rows_of(matrix), flag_of(stop)
    if ring.dtype is np.float64:
        real_weights, reals, real_sums = reals_of(weights), reals_of(vector), reals_of(result)
        with cython.nogil:
            _apply(rows, n, real_weights, reals, real_sums, prime, flag)
    else:
        word_weights, words, word_sums = words_of(weights), words_of(vector), words_of(result)
        with cython.nogil:
            _apply(rows, n, word_weights, words, word_sums, prime, flag)
    return result
