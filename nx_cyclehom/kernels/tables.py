"""Hash tables from tuples of vertices to weights."""

from typing import Any, NamedTuple

from nx_cyclehom.kernels import variants
from nx_cyclehom.runtime.jit import inline, kernel
from nx_cyclehom.runtime.lanes import reduce
from nx_cyclehom.runtime.signatures import I32Table, I64Table, Numbers

FREE = -1


class Tables(NamedTuple):
    """Several tables, one after the other."""

    spans: I64Table  # [table]: where it starts, and its size, a power of two
    keys: I32Table  # FREE in a free row
    values: Numbers


@inline
def find(tables: Tables, table: int, key: Any, width: int) -> int:
    """The row of ``key``, or the free row in which it belongs."""
    start, last, code = tables.spans[table, 0], tables.spans[table, 1] - 1, 0
    for i in range(width):
        # 2^64 over the golden ratio. The mask makes wrapping words and Python's integers agree.
        code = (code + key[i] + 1) * -7046029254386353131 & 2**62 - 1
        code ^= code >> 31
    while True:
        row = start + (code & last)
        same = True
        for i in range(width):
            same &= tables.keys[row, i] == key[i]
        if same or tables.keys[row, 0] == FREE:
            return row
        code += 1


@kernel(variants.NUMBERS)
def insert(tables: Tables, table: int, keys: I32Table, values: Numbers, prime: int) -> None:
    """Add ``values`` to the table, which has room for them."""
    for i in range(len(values)):
        row = find(tables, table, keys[i], keys.shape[1])
        for j in range(keys.shape[1]):
            tables.keys[row, j] = keys[i, j]
        tables.values[row] = reduce(tables.values[row] + values[i], prime)
