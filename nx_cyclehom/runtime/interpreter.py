"""Runs a kernel's own source in Python, for work that is done before Numba would have loaded.

It runs on copies that hold Python numbers. These never wrap, and are cut to the arrays' width
when they are written back, which gives the same sums and products. A run that is given up has
changed nothing, so the compiled kernel can start afresh.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.lanes import Pack, numbers

# A kernel asks this many times whether to stop for each look at the clock.
LOOKS = 64


class OutOfTime(Exception):
    """The run has taken as long as it may."""


class Watch:
    """Stands in for the stop flag, and ends the run at a deadline."""

    def __init__(self, flag: Array, deadline: float) -> None:
        self._flag, self._deadline, self._left = flag, deadline, LOOKS

    def __getitem__(self, _: int) -> bool:
        self._left -= 1
        if self._left:
            return False
        if time.thread_time() > self._deadline:
            raise OutOfTime
        raised = bool(self._flag[0])
        self._left = 1 if raised else LOOKS
        return raised


def elements(value: Any) -> int:
    """How many numbers some arguments hold."""
    if isinstance(value, tuple):
        return sum(map(elements, value))
    return value.nbytes // min(value.itemsize, 8) if isinstance(value, np.ndarray) else 0


def _packed(nested: list[Any], depth: int) -> list[Any]:
    if depth > 1:
        return [_packed(part, depth - 1) for part in nested]
    return [Pack(lanes) if len(lanes) > 1 else lanes[0] for lanes in nested]


def _write_back(array: Array, before: Array, copy: Any) -> None:
    """Only what has changed is written, since other threads may be filling the rest."""
    after = np.asarray(copy, object).reshape(before.shape)
    if before.dtype.kind == "f":
        after = after.astype(before.dtype)
        changed = after.view(np.int64) != before.view(np.int64)
    else:
        changed = after != before
    if changed.any():
        values = after[changed]
        if array.ndim > before.ndim:
            values = np.stack((values, values >> 64), axis=1)
        if values.dtype == object:
            values = (values % 2**64).astype(np.uint64).astype(array.dtype)
        array[changed] = values


def run(function: Callable[..., Any], args: tuple[Any, ...], seconds: float) -> Any:
    """``function(*args)``, or ``OutOfTime`` once this thread has spent ``seconds`` on it."""
    deadline = time.thread_time() + seconds
    copies: dict[int, tuple[Array, Array, Any]] = {}

    def convert(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple.__new__(type(value), map(convert, value))
        if not isinstance(value, np.ndarray):
            return value.item() if isinstance(value, np.generic) else value
        if value.dtype == bool:
            return Watch(value, deadline)
        if id(value) not in copies:
            before = (numbers(value) if value.dtype.names else value).copy()
            if value.dtype.names:
                copy: Any = _packed(before.tolist(), value.ndim)
            else:
                copy = before.tolist() if value.ndim == 1 else before.astype(object)
            copies[id(value)] = value["lanes"] if value.dtype.names else value, before, copy
        return copies[id(value)][2]

    result = function(*convert(args))
    for array, before, copy in copies.values():
        if not isinstance(copy, list) or before.ndim > 1 or copy != before.tolist():
            _write_back(array, before, copy)
    return result
