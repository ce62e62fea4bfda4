"""The walks of two steps that lead back along each arc of a matrix without weights."""

from typing import Any

import cython
import numpy as np
from cython.cimports.nx_cyclehom.kernels.core import (
    Bytes,
    Offset,
    Rows,
    Vertex,
    Word,
    bytes_of,
    flag_of,
    prefetch,
    rows_of,
    stopped,
    words_of,
)

# A row is asked for this many arcs before it is read.
AHEAD = cython.declare(cython.const[Offset], 4)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _size(rows: Rows, x: Vertex) -> Offset:
    return rows.starts[x + 1] - rows.starts[x]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _mark(rows: Rows, x: Vertex, marks: Bytes, value: cython.bint) -> cython.void:
    for arc in range(rows.starts[x], rows.starts[x + 1]):
        marks[rows.heads[arc]] = value


def closings(
    matrix: Any, back: Any, takes_ties: cython.bint, rows: tuple, room: Any, stop: Any
) -> tuple:
    """For each arc ``(x, y)`` in a range of ``rows``, the successors of ``y`` that are predecessors
    of ``x``; and the steps taken. ``back`` is the transpose, and ``room`` a zero for each vertex.

    An arc gets 0 unless ``y`` has the shorter of the two lists, or one as long and the lower
    number. A loop with a tie counts only if this side ``takes_ties``.
    """
    low: Vertex = rows[0]
    high: Vertex = rows[1]
    out, into, marks, flag = rows_of(matrix), rows_of(back), bytes_of(room), flag_of(stop)
    first, last = out.starts[low], out.starts[high] - 1
    result = np.zeros(last + 1 - first, np.int64)
    counts = words_of(result)
    steps: Word = 0
    with cython.nogil:
        for x in range(low, high):
            _mark(into, x, marks, True)
            for arc in range(out.starts[x], out.starts[x + 1]):
                prefetch(out.heads, out.starts[out.heads[min(arc + AHEAD, last)]])
                y = out.heads[arc]
                if _size(out, y) < _size(into, x) + (y < x + takes_ties) and not stopped(flag):
                    count: Word = 0
                    for further in range(out.starts[y], out.starts[y + 1]):
                        count += marks[out.heads[further]]
                    counts[arc - first], steps = count, steps + _size(out, y)
            _mark(into, x, marks, False)
    return result, steps
