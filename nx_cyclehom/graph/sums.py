"""Weights as the kernels add them: in floats where that loses nothing, and else digit by digit.

The kernels take a weight as a row of digits, the most significant first, and give one as a list.
Such lists compare as their weights do.
"""

import math
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

import numpy as np

from nx_cyclehom.graph.weights import LARGEST_WHOLE
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array, Number

# Two digits and a carry still add up exactly in a float.
DIGIT_BITS = 52
# A search adds up two paths and an edge, and the limit of a round overshoots by less than this too.
HEADROOM = 4


class Sums:
    """The ``values`` of some weights, of which up to ``terms`` may be added.

    They are floats, or Python integers if sums of floats would round whole numbers or overflow.
    Then they may be scaled, which changes no comparison.
    """

    def __init__(self, weights: Array, terms: int) -> None:
        self.whole, self.width = weights.dtype != np.float64, 1
        """Whether the values are whole numbers, and the digits in a sum."""
        room = (LARGEST_WHOLE if self.whole else sys.float_info.max) // (HEADROOM * max(terms, 1))
        if exact.largest(weights) > room:
            weights, self.whole = exact.as_integers(weights)[0].astype(object), True
            weights //= math.gcd(*weights.tolist())
            bits = int(HEADROOM * terms * exact.largest(weights)).bit_length()
            self.width = bits // DIGIT_BITS + 1
        self.values = weights if self.width > 1 else weights.astype(np.float64, copy=False)

    def kernel(self, module: ModuleType) -> ModuleType:
        """The build of a kernel that adds these weights."""
        package, _, name = module.__name__.rpartition(".")
        return module if self.width == 1 else import_module(f"{package}.big.{name}")

    def rows(self, values: Array) -> Array:
        """The digits of some values, or of sums of them."""
        if self.width == 1:
            return values[:, None]
        digits = np.empty((len(values), self.width))
        for place in range(self.width - 1, 0, -1):
            digits[:, place], values = values % 2**DIGIT_BITS, values >> DIGIT_BITS
        digits[:, 0] = values
        return digits

    def digits(self, value: Number) -> list[float]:
        """The digits of one sum, which may be infinite."""
        if self.width == 1 or value == math.inf:
            return [value] + [0.0] * (self.width - 1)
        digits: list[float] = self.rows(np.array([value], object))[0].tolist()
        return digits

    def number(self, digits: Sequence[float]) -> Number:
        """The finite sum with these digits."""
        if not self.whole:
            return float(digits[0])
        return sum(int(digit) << DIGIT_BITS * place for place, digit in enumerate(digits[::-1]))
