"""The compiled loops, in Cython's pure-Python mode. ``docs/kernels.md`` says how they are written.

Some are built a second time for AVX2. Where the processor has that, their folder comes first in
this package's path, so each module has one name everywhere.
"""

import os
from importlib.machinery import EXTENSION_SUFFIXES

_FOLDER = os.path.dirname(__file__)

if not any(os.path.exists(f"{_FOLDER}/processor{suffix}") for suffix in EXTENSION_SUFFIXES):
    raise ImportError(
        f"the kernels in {_FOLDER} are not built; run 'pip install --editable .' in that "
        "checkout, or leave it to use an installed copy"
    )

from nx_cyclehom.kernels.processor import runs_avx2  # noqa: E402

if runs_avx2() and os.environ.get("CYCLEHOM_AVX2") != "0":
    __path__.insert(0, os.path.join(_FOLDER, "avx2"))
