"""Hash tables from tuples of vertices to numbers. ``tables.pxd`` has their fields."""

from typing import Any

import cython
from cython.cimports.nx_cyclehom.kernels.core import (
    Bits,
    Flag,
    Numbers,
    Vertices,
    Word,
    flag_of,
    reals_of,
    reduce,
    stopped,
    typed,
    vertices_of,
    words_of,
)
from cython.cimports.nx_cyclehom.kernels.tables import Table

# 2^64 over the golden ratio, which spreads near keys far apart.
SPREAD = cython.declare(Bits, 0x9E3779B97F4A7C15)


def table_of(keys: Any, values: Any) -> Table:
    """The table in two arrays, with a row of ``keys`` for each slot."""
    return Table(len(values), keys.shape[1], vertices_of(keys), words_of(values.view("int64")))


def find(table: cython.pointer[Table], key: Vertices) -> Word:
    """The slot of ``key``, or the free one in which it belongs."""
    code: Bits = 0
    for i in range(table.width):
        code = (code + key[i] + 1) * SPREAD
        code ^= code >> 32
    while True:
        slot: Word = code & (table.slots - 1)
        stored: Vertices = table.keys + slot * table.width
        same: cython.bint = True
        for i in range(table.width):
            same &= stored[i] == key[i]
        if same or stored[0] < 0:
            return slot
        code += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _insert(
    table: Table, keys: Vertices, values: Numbers, count: Word, prime: Word, stop: Flag
) -> cython.void:
    sums: Numbers = typed(table.values, values)
    for entry in range(count):
        if stopped(stop):
            break
        key: Vertices = keys + entry * table.width
        slot: Word = find(cython.address(table), key)
        for i in range(table.width):
            table.keys[slot * table.width + i] = key[i]
        sums[slot] = reduce(sums[slot] + values[entry], prime)


def insert(into: tuple, keys: Any, values: Any, prime: Word, stop: Any) -> None:
    """Add ``values`` at ``keys`` to the table in the arrays ``into``, which has room for them."""
    table, given, flag = table_of(into[0], into[1]), vertices_of(keys), flag_of(stop)
    count: Word = len(values)
    if values.dtype.kind == "f":
        reals = reals_of(values)
        with cython.nogil:
            _insert(table, given, reals, count, prime, flag)
    else:
        words = words_of(values)
        with cython.nogil:
            _insert(table, given, words, count, prime, flag)
