"""Every form in which a kernel can be compiled. A call in any other form is an error.

A variant gives a value to each name in a kernel's annotations (see ``runtime.signatures``). Each
one costs seconds of ``python -m nx_cyclehom compile``, so it must earn them.
"""

from typing import Any

import numpy as np

from nx_cyclehom.runtime import lanes

Variants = list[dict[str, Any]]

PLAIN: Variants = [{}]
NUMBERS: Variants = [{"number": np.int64}, {"number": np.float64}]


def _walks(entry: type, together: bool, weighted: bool, sides: int) -> dict[str, Any]:
    number = np.float64 if entry is np.float64 else np.int64
    width = lanes.LINE // np.dtype(entry).itemsize if together else 1
    return {
        "number": number,
        "weight": number if weighted else None,
        "entries": lanes.dtype(entry, width),
        "sums": lanes.dtype(number, width),
        "sides": sides,
    }


WALKS: Variants = [
    _walks(entry, together, weighted, sides)
    for entry in (np.int32, np.int64, np.float64)
    for together in (False, True)
    for weighted in ((True,) if entry is np.float64 else (False, True))
    for sides in (1, 2)
]
SINGLE_WALKS = [each for each in WALKS if each["entries"] == lanes.dtype(each["number"], 1)]
