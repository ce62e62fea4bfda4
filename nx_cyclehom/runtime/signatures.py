"""The types of kernels' arguments, as their annotations declare them.

An array is annotated with its dtype, or with a name for which each *variant* of the kernel
gives one. So the variants that can ever be compiled are known before any call is made.
"""

import typing
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

import numpy as np

from nx_cyclehom.runtime.exact import Array

Variant = Mapping[str, Any]


class Of(NamedTuple):
    """A contiguous array, or None where a variant gives None for its dtype."""

    dtype: Any
    ndim: int = 1


U8 = Annotated[Array, Of(np.uint8)]
U32 = Annotated[Array, Of(np.uint32)]
I32 = Annotated[Array, Of(np.int32)]
I64 = Annotated[Array, Of(np.int64)]
U32Table = Annotated[Array, Of(np.uint32, 2)]
I32Table = Annotated[Array, Of(np.int32, 2)]
I64Table = Annotated[Array, Of(np.int64, 2)]
# Floats or words, as the variant says.
Numbers = Annotated[Array, Of("number")]
NumberTable = Annotated[Array, Of("number", 2)]
# One byte that another thread may raise.
Flag = Annotated[Array, Of(np.bool_)]


def example(annotation: Any, variant: Variant) -> Any:
    """A value of the annotated type."""
    if typing.get_origin(annotation) is Annotated:
        dtype, ndim = annotation.__metadata__[0]
        dtype = variant[dtype] if isinstance(dtype, str) else dtype
        return None if dtype is None else np.zeros((1,) * ndim, dtype)
    if issubclass(annotation, tuple):
        fields = annotation.__annotations__.values()
        return annotation(*(example(field, variant) for field in fields))
    return annotation()


def describe(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """What tells the variants apart in some arguments. No variant has an array with gaps."""
    found: list[Any] = []
    for value in values:
        if isinstance(value, np.ndarray):
            found += value.dtype, value.ndim, value.flags.c_contiguous
        else:
            found.append(describe(value) if isinstance(value, tuple) else value is None)
    return tuple(found)
