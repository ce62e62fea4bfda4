"""Checks and renumbers compressed rows, a range of them at a time so that threads can share it."""

from typing import Any

import cython
import numpy as np
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Offset,
    Offsets,
    Real,
    Rows,
    Vertex,
    Vertices,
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
# Reverses are looked up for this many arcs at a time.
BLOCK = cython.declare(cython.const[Offset], 1024)
# A row of up to this many arcs is sorted by comparing all pairs, which takes no branch.
SHORT_ROW = cython.declare(cython.const[Offset], 200)
# The vertices that one instruction compares.
SPAN = cython.declare(cython.const[Offset], 8)
# Longer rows are sorted by digits of this many bits.
DIGIT_BITS = cython.declare(cython.const[Offset], 8)

Arc = cython.struct(tail=Vertex, head=Vertex)
# An arc of the row that is being sorted.
Entry = cython.struct(
    head=Vertex,
    place=Vertex,  # in the row as it came
)


def ascend(matrix: Any, low: Vertex, high: Vertex) -> cython.bint:
    """Whether some rows hold only vertices, and each row in strictly ascending order."""
    n: Vertex = matrix.n
    rows = rows_of(matrix)
    first, end = rows.starts[low], rows.starts[high]
    if first == end:
        return True
    least = most = rows.heads[first]
    drops: Offset = 0  # Each must be where a row starts.
    with cython.nogil:
        for arc in range(first + 1, end):
            least, most = min(least, rows.heads[arc]), max(most, rows.heads[arc])
            drops += rows.heads[arc] <= rows.heads[arc - 1]
        for x in range(low, high):
            arc = rows.starts[x]
            if first < arc < rows.starts[x + 1]:
                drops -= rows.heads[arc] <= rows.heads[arc - 1]
    return drops == 0 and least >= 0 and most < n


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _note_tails(
    starts: Offsets, x: Vertex, first: Offset, count: Offset, block: cython.pointer[Arc]
) -> Vertex:
    """Note each row after ``x`` at its first arc, among ``count`` from ``first``, and return the
    last. Rows can then be read off without a loop for each, whose end would be mispredicted."""
    for i in range(count):
        block[i].tail = 0
    while starts[x + 1] < first + count:
        x += 1
        block[starts[x] - first].tail = x
    return x


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _claim_reverses(
    rows: Rows, arcs: Offset, block: cython.pointer[Arc], size: Offset, cursors: Offsets
) -> cython.bint:
    """Whether the first unclaimed arc in the row of each head leads back to the tail."""
    for i in range(size):
        prefetch(cursors, block[i + 2 * AHEAD].head)
        prefetch(rows.heads, cursors[block[i + AHEAD].head])
        back = cursors[block[i].head]
        if back >= arcs or rows.heads[back] != block[i].tail:
            return False
        cursors[block[i].head] = back + 1
    return True


def mirrored(matrix: Any, low: Vertex, high: Vertex, stop: Any) -> tuple:
    """Of the arcs of sorted rows that end at a vertex from ``low`` to ``high``: whether all that go
    up have a reverse, and if so how many those are, and how many are loops."""
    unclaimed = np.array(matrix.starts[low:high])
    arcs: Offset = matrix.arcs
    rows, cursors, flag = rows_of(matrix), offsets_of(unclaimed), flag_of(stop)
    arena = cython.declare(Arena)
    block: cython.pointer[Arc] = arena.zeros[Arc](BLOCK + 2 * AHEAD)
    x: Vertex = 0
    first: Offset = 0
    found: cython.bint = True
    rising: Offset = 0
    loops: Offset = 0
    with cython.nogil:
        while found and first < rows.starts[high] and not stopped(flag):
            count: Offset = min(BLOCK, rows.starts[high] - first)
            tail: Vertex = x
            x = _note_tails(rows.starts, x, first, count, block)
            size: Offset = 0
            for i in range(count):
                y, tail = rows.heads[first + i], max(tail, block[i].tail)
                block[size] = Arc(tail, y - low)
                size += (y > tail) & (y >= low) & (y < high)
                loops += (y == tail) & (y >= low)
            rising += size
            block[size].head = 0  # The last arc may be one that was not kept, and it is read ahead.
            found, first = _claim_reverses(rows, arcs, block, size, cursors), first + count
        for y in range(low, high):  # No claim may have run over into the next row.
            found &= cursors[y - low] <= rows.starts[y + 1]
    return found, rising, loops


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _place_short(keys: Vertices, size: Offset, places: Vertices) -> cython.void:
    """The place of each key is the number of keys below it. Both arrays have ``SPAN`` to spare."""
    lower = cython.declare(Vertex[8])
    first: Offset = 0
    while first < size:
        for lane in range(SPAN):
            lower[lane] = 0
        for other in range(size):
            for lane in range(SPAN):
                lower[lane] += keys[other] < keys[first + lane]
        for lane in range(SPAN):
            places[first + lane] = lower[lane]
        first += SPAN


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _place_long(
    keys: Vertices, size: Offset, n: Offset, room: cython.pointer[Entry], places: Vertices
) -> cython.void:
    """The same by a radix sort of keys below ``n``, in ``room`` for twice as many entries."""
    counts = cython.declare(Vertex[257])
    old, new = room, room + size
    for i in range(size):
        old[i] = Entry(keys[i], i)
    shift: Offset = 0
    while n >> shift:
        for digit in range(257):
            counts[digit] = 0
        for i in range(size):
            counts[(old[i].head >> shift & 255) + 1] += 1
        for digit in range(256):
            counts[digit + 1] += counts[digit]
        for i in range(size):
            new[counts[old[i].head >> shift & 255]] = old[i]
            counts[old[i].head >> shift & 255] += 1
        old, new, shift = new, old, shift + DIGIT_BITS
    for i in range(size):
        places[old[i].place] = i


def renumber(matrix: Any, ranks: Any, low: Vertex, high: Vertex, into: Any, stop: Any) -> None:
    """Write the rows ``low`` to ``high``, sorted and in the numbering ``ranks``, ``into`` one side
    of a layout that has its starts. Its ``origin``, if any, gets the old index of each arc."""
    n: Vertex = matrix.n
    arcs: Offset = matrix.arcs
    longest: Offset = matrix.degrees[low:high].max()
    old, new, rank, flag = rows_of(matrix), rows_of(into), vertices_of(ranks), flag_of(stop)
    origin = offsets_of(into.origin)
    arena = cython.declare(Arena)
    keys, places = arena.vertices(longest + SPAN), arena.vertices(longest + SPAN)
    room: cython.pointer[Entry] = arena.zeros[Entry](2 * longest)
    with cython.nogil:
        for x in range(low, high):
            if stopped(flag):
                break
            prefetch(new.starts, rank[min(x + 8, high - 1)])
            prefetch(new.heads, new.starts[rank[min(x + 4, high - 1)]])
            first, target = old.starts[x], new.starts[rank[x]]
            size = old.starts[x + 1] - first
            for i in range(size):
                prefetch(rank, old.heads[min(first + i + 2 * AHEAD, arcs - 1)])
                keys[i] = rank[old.heads[first + i]]
            if size > SHORT_ROW:
                _place_long(keys, size, n, room, places)
            else:
                _place_short(keys, size, places)
            for i in range(size):
                new.heads[target + places[i]] = keys[i]
            for i in range(size if origin else 0):
                origin[target + places[i]] = first + i


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _below(rows: Rows, x: Vertex, top: Vertex) -> Offset:
    """The arcs of a sorted row that end below ``top``."""
    low, high = rows.starts[x], rows.starts[x + 1]
    while low < high:
        middle = (low + high) // 2
        if rows.heads[middle] < top:
            low = middle + 1
        else:
            high = middle
    return low - rows.starts[x]


def sample(steps: Any, chosen: Any, most: Offset) -> tuple:
    """The walks of one and of two steps down from each ``chosen`` root, on a side of a layout in
    the mean. The second step is measured from at most ``most`` of the first."""
    sides: Offset = len(steps.starts)
    stride: Offset = steps.starts.shape[1]
    count: Offset = len(chosen)
    result = np.zeros(count), np.zeros(count)
    once, twice = reals_of(result[0]), reals_of(result[1])
    rows, roots = rows_of(steps), offsets_of(chosen)
    for _ in range(sides):
        for i in range(count):
            first = _below(rows, roots[i], roots[i])
            tried = min(first, most)
            second: Real = 0
            for j in range(tried):
                x = rows.heads[rows.starts[roots[i]] + (2 * j + 1) * first // (2 * tried)]
                second += _below(rows, x, roots[i])
            once[i] += cython.cast(Real, first) / sides
            twice[i] += second * first / max(tried, 1) / sides
        rows.starts += stride
    return result
