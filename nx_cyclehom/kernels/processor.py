"""What the processor can do."""

import cython
from cython.cimports.nx_cyclehom.kernels.core import has_avx2


def runs_avx2() -> cython.bint:
    """Whether the processor and the system both support AVX2."""
    return has_avx2()
