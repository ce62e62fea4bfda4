"""Runs the programs of ``engines.patterns.program``, which count the images of patterns.

A program first finds *sets* of vertices, and the *links* along which each set is reached from
another. Vectors are dense arrays over a set. All arithmetic is then one operation,
``out[o] += a[i] * b[j]`` down three lists of indices, so that many patterns can share the links,
and a derivative is the same operation with its parts exchanged.

Sets, links and vectors lie in two stacks, which each turn of a loop takes back.
"""

from typing import Any, NamedTuple

from nx_cyclehom.kernels import variants
from nx_cyclehom.kernels.tables import Tables, find
from nx_cyclehom.runtime.jit import inline, kernel
from nx_cyclehom.runtime.lanes import prefetch, reduce, signed, stopped, unsigned
from nx_cyclehom.runtime.signatures import (
    I32,
    I64,
    U32,
    Flag,
    I32Table,
    I64Table,
    Numbers,
    U32Table,
)

# An instruction starts with its operation and the register that it fills.
#   REACH  source, mask or NONE, rows, reversed rows, the places of source and mask, whether
#          the new set and the source lie at or below the root, and whether to make a set
#   LOOP   domain, the end of the loop             NEXT   domain, the start of the loop
#   CLEAR  set                                     APART  set: 1 except at the root
#   ADD    the register and column of the length, then for out, a and b: the kind of array,
#          its register or offset, and the register, column, shift and stride of the indices
#   LOOKUP table, the number of keys, their registers
#   EMIT   value or NONE, the number of keys, their registers
ADD, REACH, LOOP, NEXT, CLEAR, APART, LOOKUP, EMIT = range(8)
NONE = -1
# Columns of a register. START is where a set's vertices, or a vector's entries, begin. LINKS are
# triples of a position in the source, one in the set, and an arc. WITHIN lists the position of
# each vertex in the mask or the domain. STAMP is what the set adds to positions in Space.places.
START, SIZE, LINKS, COUNT, WITHIN, STAMP = range(6)
# The kinds of array. An operand that is ONE is left out.
STACK, INPUT, OUTPUT, ONE = range(4)
# Entries of Space.tops: of the two stacks, the next stamp, the steps taken, the rows emitted.
INDICES, NUMBERS, CLOCK, WORK, EMITTED = range(5)


class Rows(NamedTuple):
    """Several sets of sorted rows. ``splits`` is where each row passes its own vertex."""

    starts: U32Table
    splits: U32Table
    heads: U32
    arcs: U32


class Space(NamedTuple):
    """One thread's buffers. ``indices`` starts with 0 to n, which register 0 holds as a set."""

    registers: I64Table
    indices: U32
    numbers: Numbers
    places: I64Table  # [place, vertex]: a stamped position in a set. Place 0 is for new sets.
    holders: I64  # the stamp of the set in each place
    tops: I64
    key: I32


class Data(NamedTuple):
    """The weights, one array after the other; and where a chunk's results go."""

    inputs: Numbers
    outputs: Numbers
    keys: I32Table
    values: Numbers


@inline
def _volumes(starts: Any, splits: Any, space: Space, group: int, enough: int) -> tuple[int, int]:
    """The steps through the rows of a set, and through their upper parts, or ``enough`` of both."""
    first, whole, upper = space.registers[group, START], 0, 0
    for i in range(first, first + space.registers[group, SIZE]):
        x = space.indices[unsigned(i)]
        end = signed(starts[x + unsigned(1)]) + 1
        whole, upper = whole + end - starts[x], upper + end - splits[x]
        if upper >= enough:
            break
    return whole, upper


@inline
def _locate(space: Space, group: int, place: int) -> None:
    """See to it that ``places[place]`` has the positions of a set."""
    first, stamp = space.registers[group, START], space.registers[group, STAMP]
    if space.holders[place] != stamp:
        space.holders[place], positions = stamp, space.places[place]
        for i in range(space.registers[group, SIZE]):
            positions[space.indices[unsigned(first + i)]] = stamp + i


@inline
def _scan(
    rows: Rows, kind: int, upper: bool, space: Space, own: int, other: int, place: int, top: int
) -> None:
    """Stack the arcs from the set ``own`` to the set ``other``, or to any vertex up to ``top``.
    With a negative ``place``, ``own`` is the end at which the links arrive."""
    indices, at, swapped = space.indices, unsigned(space.tops[INDICES]), unsigned(place < 0)
    starts, first, heads = rows.starts[kind], space.registers[own, START], rows.heads
    begins, positions = rows.splits[kind] if upper else starts, space.places[abs(place)]
    stamp, size = space.registers[other, STAMP], space.registers[other, SIZE]
    if other:
        _locate(space, other, abs(place))
    for i in range(space.registers[own, SIZE]):
        x = indices[unsigned(first + i)]
        prefetch(
            heads, begins[indices[unsigned(first + min(i + 3, space.registers[own, SIZE] - 1))]]
        )
        arc, end = unsigned(begins[x]), unsigned(starts[x + unsigned(1)])
        while arc < end and heads[arc] <= top:
            position = positions[heads[arc]] - stamp if other else signed(heads[arc])
            indices[at + swapped], indices[at + unsigned(1) - swapped] = i, position
            indices[at + unsigned(2)] = rows.arcs[arc]
            at += unsigned(3 if (position >= 0) & (position < size) else 0)
            arc += unsigned(1)
    space.tops[INDICES] = at


@inline
def _number(space: Space, new: int, mask: int, first: int) -> None:
    """Make a set of what the links from ``first`` on have reached."""
    registers, indices, tops, positions = (
        space.registers,
        space.indices,
        space.tops,
        space.places[0],
    )
    end, size, stamp = tops[INDICES], 0, tops[CLOCK]
    for at in range(first + 1, end, 3):
        found = indices[unsigned(at)]
        position = positions[found] - stamp
        fresh = signed(position < 0)
        position += fresh * (size - position)
        positions[found], indices[unsigned(at)] = stamp + position, position
        indices[unsigned(end + size)] = found
        size += fresh
    for i in range(size if mask else 0):
        indices[end + size + i] = indices[registers[mask, START] + indices[end + i]]
    registers[new, START], registers[new, SIZE] = end + size if mask else end, size
    registers[new, WITHIN], registers[new, STAMP] = end, stamp
    tops[INDICES], tops[CLOCK] = registers[new, START] + size, stamp + size + 1


@inline
def _reach(line: Any, rows: Rows, space: Space, root: int) -> bool:
    """Find a set and its links, if there is room. With a mask, the arcs are met from whichever
    set has fewer, or each from its lower end."""
    new, mask, registers, tops = line[1], max(line[3], 0), space.registers, space.tops
    near = signed(mask > 0 and registers[mask, SIZE] < registers[line[2], SIZE])
    kind, far = line[4 + near], line[5 - near]
    work, upper = _volumes(rows.starts[kind], rows.splits[kind], space, line[2 + near], 2**62)
    low = high = near
    if mask and work > 2 * registers[line[3 - near], SIZE]:
        whole, other = _volumes(rows.starts[far], rows.splits[far], space, line[3 - near], work)
        if upper + other < min(whole, work):
            low, high, work = 0, 1, upper + other
        elif whole < work:
            low, high, work = 1 - near, 1 - near, whole
    first = tops[INDICES]
    if first + 5 * work + 3 > len(space.indices):
        return False
    for side in range(low, high + 1):
        top, place = root if line[8 + side] else len(rows.splits[0]), -line[6] if side else line[7]
        own, other = line[2 + side], max(line[3 - side], 0)
        _scan(rows, line[4 + side], low < high, space, own, other, place, top)
    registers[new, LINKS], registers[new, COUNT] = first, (tops[INDICES] - first) // 3
    if line[10]:
        _number(space, new, mask, first)
    tops[WORK] += work
    return True


@inline
def _operand(line: Any, at: int, registers: Any) -> tuple[int, int, int]:
    """Where an operand's array starts, where its indices start, and their stride."""
    base = registers[line[at + 1], START] if line[at] == STACK else line[at + 1]
    first = registers[line[at + 2], line[at + 3]] + line[at + 4]
    return unsigned(base), unsigned(first), unsigned(line[at + 5])


@inline
def _add(line: Any, space: Space, data: Data, count: int, prime: int) -> None:
    indices, registers = space.indices, space.registers
    out = space.numbers if line[4] == STACK else data.outputs
    a = space.numbers if line[10] == STACK else data.inputs
    b = space.numbers if line[16] == STACK else data.inputs
    out_base, o, out_stride = _operand(line, 4, registers)
    a_base, i, a_stride = _operand(line, 10, registers)
    b_base, j, b_stride = _operand(line, 16, registers)
    if not out_stride:
        value = out[out_base + indices[o]]
        for _ in range(count):
            value += reduce(a[a_base + indices[i]] * b[b_base + indices[j]], prime)
            i, j = i + a_stride, j + b_stride
        out[out_base + indices[o]] = reduce(value, prime)
    elif line[16] == ONE:
        for _ in range(count):
            target = out_base + indices[o]
            out[target] = reduce(out[target] + a[a_base + indices[i]], prime)
            o, i = o + out_stride, i + a_stride
    else:
        for _ in range(count):
            target, product = out_base + indices[o], a[a_base + indices[i]] * b[b_base + indices[j]]
            out[target] = reduce(out[target] + product, prime)
            o, i, j = o + out_stride, i + a_stride, j + b_stride


@kernel(variants.NUMBERS)
def run(
    code: I64Table,
    rows: Rows,
    tables: Tables,
    data: Data,
    space: Space,
    low: int,
    high: int,
    prime: int,
    stop: Flag,
) -> bool:
    """Run a program for the roots ``low`` to ``high``. Returns whether the stacks had room.

    Emitted rows that do not fit are only counted. ``data.inputs`` starts with a 1.
    """
    registers, indices, numbers, tops = space.registers, space.indices, space.numbers, space.tops
    tops[INDICES], tops[NUMBERS], tops[WORK], tops[EMITTED] = registers[0, SIZE], 0, 0, 0
    at = root = 0
    while at < len(code):
        line = code[at]
        op, new, first = line[0], line[1], line[2]
        at += 1
        if op == ADD:
            count = registers[first, line[3]]
            if count > 0:
                _add(line, space, data, count, prime)
                tops[WORK] += count
        elif CLEAR <= op <= LOOKUP:
            start, size = tops[NUMBERS], 1 if op == LOOKUP else registers[first, SIZE]
            if start + size > len(numbers):
                return False
            registers[new, START], tops[NUMBERS] = start, start + size
            for i in range(size):
                numbers[unsigned(start + i)] = 0
            for i in range(size if op == APART else 0):
                numbers[start + i] = 1 if indices[registers[first, START] + i] != root else 0
        elif op == REACH:
            if not _reach(line, rows, space, root):
                return False
            if stopped(stop):
                break
        elif (
            op == LOOP
        ):  # The position lies in the list 0 to n, and the tops wait in LINKS and COUNT.
            registers[new, WITHIN], registers[new, SIZE] = (0 if first else low) - 1, 1
            registers[new, LINKS], registers[new, COUNT] = tops[INDICES], tops[NUMBERS]
            at = line[3]
        elif op == NEXT:
            position = registers[new, WITHIN] + 1
            tops[INDICES], tops[NUMBERS] = registers[new, LINKS], registers[new, COUNT]
            if position < (registers[first, SIZE] if first else high):
                registers[new, START] = registers[first, START] + position
                registers[new, WITHIN], registers[new, STAMP] = position, tops[CLOCK]
                tops[CLOCK], tops[WORK] = tops[CLOCK] + 2, tops[WORK] + 1
                at, root = line[3], root if first else position
                if stopped(stop):
                    break
        if op >= LOOKUP:
            for i in range(line[3]):
                space.key[i] = indices[registers[line[4 + i], START]]
            if op == LOOKUP:
                row = find(tables, first, space.key, line[3])
                numbers[registers[new, START]] = tables.values[row]
            else:
                value = data.inputs[0] if first == NONE else numbers[registers[first, START]]
                if tops[EMITTED] < len(data.values):
                    data.values[tops[EMITTED]] = value
                    for i in range(line[3]):
                        data.keys[tops[EMITTED], i] = space.key[i]
                tops[EMITTED] += value != 0
    return True
