"""Cherry matrices that are dense, summed straight from the rows of their centres."""

from typing import NamedTuple

from nx_cyclehom.kernels import variants
from nx_cyclehom.runtime.jit import kernel
from nx_cyclehom.runtime.lanes import unsigned
from nx_cyclehom.runtime.signatures import I32, Numbers, NumberTable


class Rows(NamedTuple):
    """The arrays of a SciPy matrix."""

    starts: I32
    heads: I32
    weights: Numbers


@kernel(variants.NUMBERS)
def add(left: Rows, right: Rows, number: I32, low: int, high: int, result: NumberTable) -> None:
    """Add the rows ``low`` to ``high`` of ``left^T @ right`` to ``result``, in which a column of
    either has the place ``number``."""
    for centre in range(len(left.starts) - 1):
        for i in range(unsigned(left.starts[centre]), unsigned(left.starts[centre + 1])):
            row = number[unsigned(left.heads[i])]
            if low <= row < high:
                for j in range(unsigned(right.starts[centre]), unsigned(right.starts[centre + 1])):
                    column = unsigned(number[unsigned(right.heads[j])])
                    result[unsigned(row), column] += left.weights[i] * right.weights[j]
