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


def walks(entry: Any, total: Any, together: bool) -> dict[str, Any]:
    """The types for vectors of ``entry`` whose dot products are ``total``, in one lane or many."""
    width = lanes.LINE // np.dtype(entry).itemsize if together else 1
    return {
        "number": np.float64 if entry is np.float64 else np.int64,
        "entries": lanes.dtype(entry, width),
        "block": np.uint32 if entry is np.int32 and not together else None,
        "sums": lanes.dtype(total, width),
    }


# Entries of 32 bits double the lanes and halve the memory. Sums of 128 bits save a second pass.
_TYPES = [(np.int32, np.int64), (np.int64, np.int64), (np.float64, np.float64)]
GRADIENTS: Variants = [walks(*types, together) for types in _TYPES for together in (False, True)]
WALKS: Variants = [
    *GRADIENTS,
    walks(np.int64, lanes.LONG, False),
    walks(np.int64, lanes.LONG, True),
]
