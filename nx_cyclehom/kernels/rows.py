"""Checks and renumbers compressed rows, a range of them at a time so that threads can share it."""

from typing import Annotated, Any

import numpy as np

from nx_cyclehom.kernels import variants
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.jit import inline, kernel
from nx_cyclehom.runtime.lanes import SPAN, place_span, prefetch, signed, unsigned
from nx_cyclehom.runtime.signatures import I32, I64, U32, Of, U32Table

# Memory is asked for this many arcs before it is needed.
AHEAD = 16
# A row of up to this many arcs is sorted by comparing all pairs, which takes no branch.
SHORT_ROW = 200
# Longer ones are sorted by digits of this many bits.
DIGIT_BITS = 8


@kernel(variants.PLAIN)
def survey(starts: U32, heads: U32, low: int, high: int) -> tuple[bool, int, int]:
    """Whether some rows are valid and strictly ascending, their loops, and by how many the arcs
    that go up outnumber those that go down."""
    n, valid, loops, surplus = len(starts) - 1, True, 0, 0
    for x in range(low, high):
        previous = -1
        for arc in range(starts[unsigned(x)], starts[unsigned(x + 1)]):
            y = signed(heads[arc])
            valid &= y > previous
            previous, loops, surplus = y, loops + (y == x), surplus + signed(y > x) - signed(y < x)
        valid &= previous < n
    return valid, loops, surplus


@kernel(variants.PLAIN)
def mirrored(starts: U32, heads: U32, low: int, high: int, cursors: U32, block: U32Table) -> bool:
    """Whether each arc that goes up to a vertex from ``low`` to ``high`` has a reverse.

    That is the first arc of its head's row that none has claimed. ``cursors`` comes as the starts
    of those rows, and ``block`` is room for some arcs, which are looked up together.
    """
    tails, targets, room = block[0], block[1], block.shape[1] - 2 * AHEAD
    x, first, found = 0, 0, True
    while found and first < starts[high]:
        # Short rows are not looped over: each is noted at its first arc, and read off from there.
        count, tail, size = min(room, starts[high] - first), x, 0
        for i in range(count):
            tails[i] = 0
        while starts[unsigned(x + 1)] < first + count:
            x += 1
            tails[unsigned(starts[unsigned(x)] - first)] = x
        for i in range(count):
            y, tail = signed(heads[unsigned(first + i)]), max(tail, signed(tails[i]))
            tails[unsigned(size)], targets[unsigned(size)] = tail, y - low
            size += (y > tail) & (y >= low) & (y < high)
        first += count
        targets[size] = 0  # The last arc may be one that was not kept, and this is read ahead.
        for i in range(size):
            prefetch(cursors, targets[i + 2 * AHEAD])
            prefetch(heads, cursors[targets[i + AHEAD]])
            back = cursors[targets[i]]
            found = found and back < len(heads) and heads[back] == tails[i]
            cursors[targets[i]] = back + 1
    for y in range(low, high):  # No claim may have run over into the next row.
        found &= cursors[y - low] <= starts[y + 1]
    return found


@inline
def _sort_long(room: Any, size: int, n: int, counts: Any) -> int:
    """Sort the keys in row 0 of ``room``, with their places in row 1. Returns their new row."""
    row = shift = 0
    for i in range(size):
        room[1, i] = i
    while n >> shift:
        keys, places, new_keys, new_places = room[row], room[row + 1], room[2 - row], room[3 - row]
        for digit in range(len(counts)):
            counts[digit] = 0
        for i in range(size):
            counts[unsigned((signed(keys[i]) >> shift) & (len(counts) - 1))] += 1
        total = 0
        for digit in range(len(counts)):
            counts[digit], total = total, total + counts[digit]
        for i in range(size):
            digit = (signed(keys[i]) >> shift) & (len(counts) - 1)
            place = unsigned(counts[unsigned(digit)])
            new_keys[place], new_places[place] = keys[i], places[i]
            counts[unsigned(digit)] += 1
        row, shift = 2 - row, shift + DIGIT_BITS
    return row


@kernel(variants.PLAIN)
def renumber(
    starts: U32,
    heads: U32,
    rank: U32,
    low: int,
    high: int,
    new_starts: U32,
    new_heads: U32,
    origin: I32,
    room: U32Table,
    counts: I64,
) -> None:
    """Write the rows ``low`` to ``high``, sorted, in the numbering ``rank``.

    ``origin``, unless it is empty, gets the old index of each arc. ``room`` holds four rows,
    and ``SPAN`` arcs more.
    """
    keys, places = room[0], room[1]
    for x in range(low, high):
        prefetch(new_starts, rank[unsigned(min(x + 8, high - 1))])
        prefetch(new_heads, new_starts[rank[unsigned(min(x + 4, high - 1))]])
        first, target = signed(starts[unsigned(x)]), signed(new_starts[rank[unsigned(x)]])
        size = starts[unsigned(x + 1)] - first
        for i in range(size):
            prefetch(rank, heads[unsigned(min(first + i + 2 * AHEAD, len(heads) - 1))])
            keys[i] = rank[heads[unsigned(first + i)]]
        if size > SHORT_ROW:
            row = _sort_long(room, size, len(rank), counts)
            for i in range(size):
                new_heads[unsigned(target + i)] = room[row, i]
            for i in range(size if len(origin) else 0):
                origin[unsigned(target + i)] = first + room[row + 1, i]
        else:
            for i in range(0, size, SPAN):
                place_span(keys, size, i, places)
            for i in range(size):
                new_heads[unsigned(target + places[i])] = keys[i]
            for i in range(size if len(origin) else 0):
                origin[unsigned(target + places[i])] = first + i


@inline
def _lower(starts: Any, heads: Any, x: int, top: int) -> int:
    """The arcs of a sorted row that end below ``top``."""
    low, high = signed(starts[x]), signed(starts[x + 1])
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if heads[middle] < top else (low, middle)
    return low - starts[x]


@kernel(variants.PLAIN)
def sample(
    starts: U32Table, heads: U32, roots: I64, most: int, walks: Annotated[Array, Of(np.float64, 2)]
) -> None:
    """The walks of one and of two steps down from each root, summed over the sides. The second
    step is measured from at most ``most`` of the first."""
    for i in range(len(roots)):
        for side in range(len(starts)):
            root, second = roots[i], 0
            first = _lower(starts[side], heads, root, root)
            tried = min(first, most)
            for j in range(tried):
                x = heads[starts[side, root] + (2 * j + 1) * first // (2 * tried)]
                second += _lower(starts[side], heads, x, root)
            walks[0, i] += first
            walks[1, i] += second * first / max(tried, 1)
