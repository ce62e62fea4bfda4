"""Turns the caller's weights into an exact array, or says which edge is at fault."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np

from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array, Number

# Beyond this, floats skip whole numbers, so a whole float no longer stands for one integer.
LARGEST_WHOLE = 2**53
_MACHINE = (int, float, np.integer, np.bool_, np.float16, np.float32)

Describe = Callable[[int], str]


def as_weights(values: Sequence[Any] | Array, describe: Describe) -> Array | None:
    """``values`` as an exact array of its own, or None if they are all 1.

    ``describe(i)`` names the weight at ``i`` for an error message.
    """
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return None if (values == 1).all() else _from_machine(values, describe)
    weights = _from_objects(values, describe)
    return None if (weights == 1).all() else weights


def _from_machine(values: Array, describe: Describe) -> Array:
    if values.dtype.kind != "f":
        large = values.dtype.kind != "b" and values.itemsize == 8 and exact.largest(values) >= 2**63
        return values.astype(object if large else np.int64)
    if not np.isfinite(values).all():
        i = int(np.argmin(np.isfinite(values)))
        _number(float(values[i]), i, describe)
    with exact.quiet():
        floats = values.astype(np.float64)
    if exact.largest(floats) <= LARGEST_WHOLE and (values == np.rint(floats)).all():
        return floats.astype(np.int64)
    return exact.finite(floats)


def _from_objects(values: Sequence[Any] | Array, describe: Describe) -> Array:
    if all(issubclass(kind, _MACHINE) for kind in set(map(type, values))):
        try:
            floats = np.fromiter(values, np.float64, len(values))
        except OverflowError:
            pass
        else:
            if exact.largest(floats) < LARGEST_WHOLE:
                return _from_machine(floats, describe)
    numbers = [_number(value, i, describe) for i, value in enumerate(values)]
    if all(isinstance(number, int) for number in numbers):
        return exact.narrowed(np.array(numbers, object))
    for i, number in enumerate(numbers):
        if abs(number) > np.finfo(np.float64).max.item():
            raise OverflowError(
                f"{describe(i)} is too large for a float, and other weights are not whole numbers"
            )
    return np.array(numbers, np.float64)


def _number(value: Any, i: int, describe: Describe) -> Number:
    """One weight: an int if it is a whole number, and a float if not."""
    if isinstance(value, Integral | np.bool_) and not isinstance(value, np.timedelta64):
        return int(value)
    if isinstance(value, str | bytes):
        text = value.item() if isinstance(value, np.generic) else value
        raise TypeError(f"{describe(i)} is the text {text!r}; convert it to a number first")
    if not isinstance(value, Real | Decimal) or isinstance(value, np.timedelta64):
        raise TypeError(f"{describe(i)} is {value!r}; a weight must be a real number")
    if isinstance(value, Rational) or (isinstance(value, Decimal) and value.is_finite()):
        whole: Any = math.trunc(value)
        return whole if value == whole else float(value)
    if isinstance(value, Decimal) or not math.isfinite(value):
        raise ValueError(f"{describe(i)} is {value}; a weight must be finite")
    whole = int(float(value))
    return whole if value == whole and abs(whole) <= LARGEST_WHOLE else float(value)
