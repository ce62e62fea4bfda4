"""What kernels use beyond plain Python: above all short vectors, which let one loop walk from
one root or from many at once.

These are the definitions that run uncompiled. ``intrinsics`` has each again, by the same name, in
LLVM's terms.

An array of lanes has the dtype ``[("lanes", number, (width,))]``, which makes the width part of
its type. Integer lanes wrap. Where a function takes ``prime``, zero means no reduction.
"""

import math
import operator
from bisect import bisect_left
from collections.abc import Callable
from itertools import repeat
from typing import Any

import numpy as np

from nx_cyclehom.runtime.exact import Array

# The bytes of a cache line, which the lanes of a vertex fill.
LINE = 64
# An integer of 128 bits, as its low and its high word.
LONG = np.dtype((np.int64, (2,)))
# The vertices that are compared at once.
SPAN = 8


def dtype(number: Any, width: int) -> np.dtype[Any]:
    """The dtype of ``width`` lanes."""
    return np.dtype([("lanes", np.dtype(number).base, (width, *np.dtype(number).shape))])


def zeros(shape: tuple[int, ...], lanes: np.dtype[Any]) -> Array:
    """Zeroed lanes, aligned so that no element straddles two cache lines."""
    size = math.prod(shape) * lanes.itemsize
    raw = np.zeros(size + LINE, np.uint8)
    skip = -raw.ctypes.data % LINE
    return raw[skip : skip + size].view(lanes).reshape(shape)


def numbers(array: Array) -> Array:
    """An array of lanes as one of numbers, with one more axis."""
    plain = array["lanes"]
    if plain.ndim == array.ndim + 1:
        return plain
    return plain[..., 0].view(np.uint64).astype(object) + (plain[..., 1].astype(object) << 64)


class Pack(tuple[Any, ...]):
    """Several lanes, uncompiled. A single lane is a plain number."""

    def _apply(self, operation: Callable[[Any, Any], Any], other: Any) -> Any:
        return Pack(map(operation, self, other if isinstance(other, Pack) else repeat(other)))

    def __add__(self, other: Any) -> Any:
        return self._apply(operator.add, other)

    def __mul__(self, other: Any) -> Any:
        return self._apply(operator.mul, other)


def signed(number: Any) -> int:
    """A signed word. Numba makes a float of a sum of signed and unsigned ones."""
    return number


def unsigned(number: Any) -> int:
    """An unsigned word, which as an index spares the check for a negative one."""
    return number


def stopped(flag: Any) -> bool:
    """Whether another thread has raised ``flag``. The read is never hoisted out of a loop."""
    return flag[0]


def prefetch(array: Any, index: Any) -> None:
    """Start to load ``array[index]`` into the cache. The index may be out of bounds."""


def place_span(keys: Any, size: int, start: int, places: Any) -> None:
    """Set ``places[i]`` to the number of the first ``size`` keys that are below ``keys[i]``, for
    ``SPAN`` entries from ``start`` on. Both arrays have room for that many past ``size``."""
    ordered = sorted(keys[:size])
    for i in range(start, min(start + SPAN, size)):
        places[i] = bisect_left(ordered, keys[i])


def spread_below(
    heads: Any, start: int, end: int, top: int, value: int, block: Any, at: int
) -> int:
    """How many of the next ``SPAN`` arcs of a sorted row end below ``top``. They go into the
    columns of ``block`` from ``at`` on, as head and ``value``. ``SPAN`` may be written over."""
    count = bisect_left(heads, top, start, min(start + SPAN, end)) - start
    for i in range(count):
        block[0, at + i], block[1, at + i] = heads[start + i], value
    return count


def width(array: Any) -> int:
    """The number of lanes in each element of ``array``, as a constant."""
    while isinstance(array, list):
        array = array[0]
    return len(array) if isinstance(array, Pack) else 1


def zero(array: Any) -> Any:
    """An element for ``array`` that is zero in all lanes."""
    return 0 if width(array) == 1 else Pack((0,) * width(array))


def load(array: Any, index: Any) -> Any:
    """``array[index]``."""
    return array[index]


def store(array: Any, index: Any, value: Any) -> None:
    """``array[index] = value``."""
    array[index] = value


def get(array: Any, index: Any, lane: int) -> Any:
    """One lane of ``array[index]``."""
    return array[index][lane] if isinstance(array[index], Pack) else array[index]


def put(array: Any, index: Any, lane: int, number: Any) -> None:
    """Set one lane of ``array[index]``."""
    old = array[index]
    array[index] = Pack((*old[:lane], number, *old[lane + 1 :])) if type(old) is Pack else number


def wide(lanes: Any, like: Any) -> Any:
    """The same numbers in the type of some other lanes, or of an array's numbers."""
    return lanes


def total(lanes: Any) -> Any:
    """The sum of the lanes, by halving, so that floats round alike on every processor."""
    if not isinstance(lanes, Pack):
        return lanes
    while half := len(lanes) // 2:
        lanes = Pack(lanes[:half]) + Pack(lanes[half:])
    return lanes[0]


def reduce(value: Any, prime: int) -> Any:
    """A number or lanes congruent to ``value``, of about half of ``prime`` in size at most."""
    if not prime:
        return value
    if isinstance(value, Pack):
        return Pack(reduce(lane, prime) for lane in value)
    return (value + prime // 2) % prime - prime // 2


def times(left: Any, right: Any, prime: int) -> Any:
    """The reduced product of two reduced factors."""
    return reduce(left * right, prime) if prime else left * right
