"""Sets of vertices, and the joins that lead from one to the next. ``sets.pxd`` has their fields."""

import cython
from cython.cimports.libc.stdint import uint32_t
from cython.cimports.libc.stdlib import calloc, free, malloc
from cython.cimports.libc.string import memset
from cython.cimports.nx_cyclehom.kernels.core import (
    Offset,
    Offsets,
    Vertices,
    Word,
    Words,
    prefetch,
)
from cython.cimports.nx_cyclehom.kernels.sets import Buffer, Set, Side, Workspace

CACHE_LINE = cython.declare(cython.const[Word], 64)
# A row is asked for this many rows before it is read.
ROWS_AHEAD = cython.declare(cython.const[Word], 4)
# Matches are crowded if there is one for so many of the vertices that they could reach.
CROWDING = cython.declare(cython.const[Word], 4)
# Stamps start anew from here on, which leaves room for a set of all vertices.
LAST_BASE = cython.declare(cython.const[uint32_t], 2_000_000_000)

# The steps that it takes to scan the rows of a set, and to scan their upper parts only.
Volume = cython.struct(whole=Word, upper=Word)


def reserve(
    space: cython.pointer[Workspace], buffer: cython.pointer[Buffer], count: Word
) -> cython.int:
    """Make room for ``count`` words."""
    if count >= buffer.capacity:
        capacity: Word = count + count // 2 + CACHE_LINE
        space.free_bytes -= (capacity - buffer.capacity) * cython.sizeof(Word)
        free(buffer.block)
        buffer.block, buffer.capacity = cython.NULL, 0
        if space.free_bytes >= 0:
            buffer.block = malloc(capacity * cython.sizeof(Word) + CACHE_LINE)
        if not buffer.block:
            with cython.gil:
                raise MemoryError
        address = cython.cast(cython.size_t, buffer.block)
        buffer.start = cython.cast(Words, address + (-address & (CACHE_LINE - 1)))
        buffer.capacity = capacity
    return 0


def release(set: cython.pointer[Set]) -> cython.void:
    """Free the memory of a set."""
    free(set.stamps)
    free(set.member_room.block)
    free(set.match_room.block)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _forget_positions(space: cython.pointer[Workspace], set: cython.pointer[Set]) -> cython.int:
    """Give a set a base above all its stamps."""
    if not set.stamps:
        set.stamps = cython.cast(cython.pointer[uint32_t], calloc(space.n, cython.sizeof(uint32_t)))
        if not set.stamps:
            with cython.gil:
                raise MemoryError
    if set.next_base > LAST_BASE:
        memset(set.stamps, 0, space.n * cython.sizeof(uint32_t))
        set.next_base = 0
    set.base = set.next_base + 1
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _locate(space: cython.pointer[Workspace], set: cython.pointer[Set]) -> cython.int:
    if not set.located:
        _forget_positions(space, set)
        stamps, base = set.stamps, set.base
        for i in range(set.size):
            stamps[set.vertices[i]] = base + i
        set.located, set.next_base = True, base + set.size
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _volume(side: Side, enough: Word) -> Volume:
    """The volume of a set. Counting ends early once both parts of it have reached ``enough``."""
    volume = Volume(0, 0)
    for i in range(side.set.size):
        x = side.set.vertices[i]
        end: Offset = side.rows.starts[x + 1] + 1
        volume.whole += end - side.rows.starts[x]
        volume.upper += end - side.rows.splits[x]
        if volume.upper >= enough:
            break
    return volume


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _start_matches(
    space: cython.pointer[Workspace], result: cython.pointer[Set], most: Word
) -> cython.int:
    reserve(space, cython.address(result.match_room), 2 * most)
    result.arcs = result.match_room.start
    result.sources = cython.cast(Vertices, result.arcs + most)
    result.targets = result.sources + most
    result.matches = 0
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _trace(result: cython.pointer[Set], first: Word, end: Word, origin: Offsets) -> cython.void:
    """Turn some matches' places in the rows into the indices of their arcs."""
    if origin:
        for i in range(first, end):
            result.arcs[i] = origin[result.arcs[i]]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _number_as_met(result: cython.pointer[Set]) -> Word:
    stamps, targets, vertices, base = result.stamps, result.targets, result.vertices, result.base
    next_stamp: uint32_t = base
    for i in range(result.matches):  # Without a branch, which would often be mispredicted.
        vertex = targets[i]
        is_new: uint32_t = stamps[vertex] < base
        stamp: uint32_t = stamps[vertex] + is_new * (next_stamp - stamps[vertex])
        stamps[vertex], targets[i], vertices[next_stamp - base] = stamp, stamp - base, vertex
        next_stamp += is_new
    return next_stamp - base


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _number_in_order(result: cython.pointer[Set], bound: Word) -> Word:
    stamps, targets, vertices, base = result.stamps, result.targets, result.vertices, result.base
    size: Word = 0
    for i in range(result.matches):
        stamps[targets[i]] = base
    for vertex in range(bound):
        vertices[size] = vertex
        size += stamps[vertex] == base
    for i in range(size):
        stamps[vertices[i]] = base + i
    for i in range(result.matches):
        targets[i] = stamps[targets[i]] - base
    return size


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _number(
    space: cython.pointer[Workspace], result: cython.pointer[Set], bound: Word
) -> cython.int:
    """Make a set of the numbers below ``bound`` that ``targets`` holds, and leave their positions
    there. Where they are crowded, it is faster to mark them and look at all, which sorts them."""
    most: Word = min(result.matches, bound) + 1
    reserve(space, cython.address(result.member_room), most)
    result.vertices = cython.cast(Vertices, result.member_room.start)
    result.parents = result.vertices + most
    _forget_positions(space, result)
    crowded: cython.bint = CROWDING * result.matches > bound
    result.size = _number_in_order(result, bound) if crowded else _number_as_met(result)
    result.located, result.next_base = True, result.base + result.size
    return 0


def expand(
    space: cython.pointer[Workspace],
    result: cython.pointer[Set],
    source: Side,
    top: Word,
    traced: cython.bint,
) -> cython.int:
    """Find the vertices up to ``top`` to which arcs lead from a source, and those arcs."""
    _start_matches(space, result, _volume(source, cython.cast(Word, 1) << 62).whole)
    starts, heads, members = source.rows.starts, source.rows.heads, source.set.vertices
    sources, targets, arcs, size = result.sources, result.targets, result.arcs, source.set.size
    count: Word = 0
    for i in range(size):
        prefetch(heads, starts[members[min(i + ROWS_AHEAD, size - 1)]])
        arc: Offset = starts[members[i]]
        end = starts[members[i] + 1]
        while arc < end and heads[arc] <= top:
            sources[count], targets[count] = i, heads[arc]
            if traced:
                arcs[count] = arc
            count, arc = count + 1, arc + 1
    result.matches = count
    space.steps += size + count
    _trace(result, 0, count * traced, source.rows.origin)
    return _number(space, result, min(top + 1, space.n))


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _scan(
    space: cython.pointer[Workspace],
    result: cython.pointer[Set],
    near: Side,
    far: Side,
    backwards: cython.bint,
    upper: cython.bint,
    traced: cython.bint,
) -> cython.int:
    """Add the matches that lie in the rows of one side, or in their upper parts. Their arcs are
    left as places in those rows."""
    _locate(space, far.set)
    starts, heads = near.rows.starts, near.rows.heads
    members, size = near.set.vertices, near.set.size
    begins = near.rows.splits if upper else starts
    stamps, base, far_size, top = far.set.stamps, far.set.base, far.set.size, far.top
    here = result.targets if backwards else result.sources
    there = result.sources if backwards else result.targets
    arcs = result.arcs
    count: Word = result.matches
    for i in range(size):
        prefetch(heads, begins[members[min(i + ROWS_AHEAD, size - 1)]])
        arc: Offset = begins[members[i]]
        end = starts[members[i] + 1]
        while arc < end and heads[arc] <= top:  # Each arc is written, and only a match is kept.
            position: uint32_t = stamps[heads[arc]] - base
            here[count], there[count] = i, position
            if traced:
                arcs[count] = arc
            count, arc = count + (position < far_size), arc + 1
    result.matches = count
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _mirror(result: cython.pointer[Set], traced: cython.bint) -> cython.void:
    """Add the reverse of each match but a loop, within one set of an undirected graph."""
    sources, targets, arcs = result.sources, result.targets, result.arcs
    count: Word = result.matches
    for i in range(result.matches):
        sources[count], targets[count] = targets[i], sources[i]
        if traced:
            arcs[count] = arcs[i]
        count += sources[i] != targets[i]
    result.matches = count


def join(
    space: cython.pointer[Workspace],
    result: cython.pointer[Set],
    source: Side,
    mask: Side,
    traced: cython.bint,
) -> cython.int:
    """Find the arcs from a source to a mask. They are met from whichever side has fewer, or each
    from its lower end, which keeps out of the long rows of hubs."""
    backwards: cython.bint = mask.set.size < source.set.size
    small, large = (mask, source) if backwards else (source, mask)
    volume = _volume(small, cython.cast(Word, 1) << 62)
    work: Word = volume.whole
    from_both: cython.bint = False
    if work > 2 * large.set.size:  # Otherwise measuring the other side costs more than it saves.
        other = (
            volume
            if large.set == small.set and large.rows.heads == small.rows.heads
            else _volume(large, work)
        )
        from_both = volume.upper + other.upper < min(work, other.whole)
        backwards ^= other.whole < work
        work = min(work, other.whole, volume.upper + other.upper)
    _start_matches(space, result, 2 * work + 1 if from_both else work + 1)
    space.steps += work
    if from_both or not backwards:
        _scan(space, result, source, mask, False, from_both, traced)
    forward_matches = result.matches
    if from_both and source.set == mask.set and source.rows.heads == mask.rows.heads:
        _mirror(result, traced)
    elif from_both or backwards:
        _scan(space, result, mask, source, True, from_both, traced)
    if traced:
        _trace(result, 0, forward_matches, source.rows.origin)
        _trace(result, forward_matches, result.matches, mask.rows.origin)
    return 0


def keep_matched(
    space: cython.pointer[Workspace], result: cython.pointer[Set], mask: cython.pointer[Set]
) -> cython.int:
    """Make a set of the members of the mask that the matches of a join have reached."""
    _number(space, result, mask.size)
    result.vertices, result.parents, result.located = result.parents, result.vertices, False
    for i in range(result.size):
        result.vertices[i] = mask.vertices[result.parents[i]]
    return 0
