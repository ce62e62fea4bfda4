"""Runs the programs of ``engines.patterns.program``, which count a pattern's images.

A slot holds a sparse vector: for each graph vertex that a pattern vertex may still take, the
weight of all that has been summed out behind it. The running product is the weight of the
choices made so far.
"""

from typing import Any, NamedTuple

import numpy as np

from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.jit import inline, kernel, signed, stopped
from nx_cyclehom.runtime.lanes import reduce, times, weighted

# The operations, in the order of ``engines.patterns.program.Op``.
PUSH, SUM, BRANCH, NEXT, LOOKUP, EMIT = range(6)
NONE = -1


class Links(NamedTuple):
    """The matrices of the pattern's edges, one after the other."""

    starts: Array  # [matrix, vertex]
    heads: Array
    weights: Array | None


class Tables(NamedTuple):
    """Hash tables from tuples of vertices to weights, one after the other."""

    spans: Array  # [table]: where it starts, and its size, a power of two
    keys: Array  # NONE in a free row
    values: Array


class Space(NamedTuple):
    """One thread's buffers. A slot's ``values`` are zero outside its ``support``."""

    values: Array
    support: Array
    sizes: Array
    marks: Array
    image: Array  # the vertex that each branched pattern vertex has now
    key: Array
    cursors: Array  # for each open loop
    partial: Array  # for each open loop: the product outside it, and its sum so far


@inline
def _find(tables: Tables, table: int, key: Array, width: int) -> int:
    """The row of ``key``, or the free row in which it belongs."""
    start, last, code = tables.spans[table, 0], tables.spans[table, 1] - 1, 0
    for i in range(width):
        code = (code + key[i] + 1) * -7046029254386353131  # 2^64 over the golden ratio
        code ^= code >> 32
    while True:
        row = start + (code & last)
        same = True
        for i in range(width):
            same &= tables.keys[row, i] == key[i]
        if same or tables.keys[row, 0] == NONE:
            return row
        code += 1


@kernel
def insert(tables: Tables, table: int, keys: Array, values: Array, prime: int) -> None:
    """Add ``values`` to the table, which has room for them."""
    for i in range(len(values)):
        row = _find(tables, table, keys[i], keys.shape[1])
        for j in range(keys.shape[1]):
            tables.keys[row, j] = keys[i, j]
        tables.values[row] = reduce(tables.values[row] + values[i], prime)


@inline
def _clear(space: Space, slot: int) -> None:
    for i in range(space.sizes[slot]):
        space.values[slot, space.support[slot, i]] = 0


@inline
def _volume(space: Space, slot: int, starts: Array, enough: int) -> int:
    """The steps that it takes to go through the rows of a slot, or at least ``enough``."""
    volume = 0
    for i in range(space.sizes[slot]):
        x = space.support[slot, i]
        volume += 1 + signed(starts[x + np.uint32(1)] - starts[x])
        if volume >= enough:
            break
    return volume


@inline
def _push(
    links: Links, space: Space, old: int, new: int, mask: int, forth: int, back: int, prime: int
) -> int:
    """Slot ``new`` becomes slot ``old`` times a matrix, entrywise times slot ``mask``.

    With a mask the product is taken from the cheaper side. Returns the steps taken.
    """
    _clear(space, new)
    source, target, found = space.values[old], space.values[new], space.support[new]
    starts, marks, size = links.starts[forth], space.marks, 0
    work = pushed = _volume(space, old, starts, 2**62)
    pulled = 2 * pushed if mask == NONE else _volume(space, mask, links.starts[back], 2 * pushed)
    if pulled < 2 * pushed:
        starts, work, size = links.starts[back], pulled, space.sizes[mask]
        for i in range(size):
            found[i] = y = space.support[mask, i]
            value = target[y]
            for arc in range(starts[y], starts[y + np.uint32(1)]):
                value += weighted(source[links.heads[arc]], links.weights, arc, prime)
            target[y] = value
    else:
        for i in range(space.sizes[old]):
            x = space.support[old, i]
            value = source[x]
            for arc in range(starts[x], starts[x + np.uint32(1)]):
                y = links.heads[arc]
                target[y] += weighted(value, links.weights, arc, prime)
                found[np.uint64(size)] = y
                size += 1 - marks[y]
                marks[y] = 1
    kept = 0
    for i in range(size):
        y = found[i]
        value, marks[y] = reduce(target[y], prime), 0
        if mask != NONE:
            factor = space.values[mask, y]
            value = times(value, factor, prime) if factor != 0 else factor
        target[y], found[np.uint64(kept)] = value, y
        kept += value != 0
    space.sizes[new] = kept
    return work


@inline
def _sum(space: Space, slot: int, nothing: Any, prime: int) -> Any:
    for i in range(space.sizes[slot]):
        nothing += space.values[slot, space.support[slot, i]]
    return reduce(nothing, prime)


@kernel
def run(
    code: Array,
    groups: Array,
    links: Links,
    tables: Tables,
    space: Space,
    low: int,
    high: int,
    prime: int,
    keys: Array,
    values: Array,
    stop: Array,
) -> tuple[int, int]:
    """Run a program with the vertices ``low`` to ``high`` in slot 0.

    Returns the steps taken and the number of rows emitted. Those that do not fit into ``keys``
    and ``values`` are only counted.
    """
    _clear(space, 0)
    space.sizes[0] = high - low
    for v in range(low, high):
        space.values[0, v], space.support[0, v - low] = 1, v
    product = space.values[0, low]
    nothing = product - product
    at = depth = work = emitted = 0
    while at < len(code):
        op, source, target, detail, leave = (
            code[at, 0],
            code[at, 1],
            code[at, 2],
            code[at, 3],
            code[at, 4],
        )
        work += 1
        if op == PUSH:
            work += _push(links, space, source, target, detail, code[at, 5], code[at, 6], prime)
            if not space.sizes[target] or stopped(stop):
                product = nothing
        elif op == SUM:
            product = times(product, _sum(space, source, nothing, prime), prime)
        elif op == BRANCH:
            depth += 1
            space.cursors[depth], space.partial[depth, 0], space.partial[depth, 1] = 0, product, 0
            product = nothing
        elif op == NEXT:
            space.partial[depth, 1] += product
            if space.cursors[depth] < space.sizes[source] and not stopped(stop):
                x = space.support[source, space.cursors[depth]]
                space.cursors[depth] += 1
                _clear(space, target)
                space.values[target, x], space.support[target, 0], space.sizes[target] = 1, x, 1
                space.image[detail] = x
                product = times(space.partial[depth, 0], space.values[source, x], prime)
                at = code[at, 5]
                continue
            product = reduce(space.partial[depth, 1], prime)
            depth -= 1
        else:
            for i in range(detail):
                space.key[i] = space.image[groups[source, i]]
            if op == LOOKUP:
                product = times(
                    product, tables.values[_find(tables, source, space.key, detail)], prime
                )
            else:
                if emitted < len(values):
                    values[emitted] = product
                    for i in range(detail):
                        keys[emitted, i] = space.key[i]
                emitted += 1
        at = leave if product == 0 else at + 1
    return work, emitted
