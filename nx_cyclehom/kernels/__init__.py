"""Compiled loops over plain arrays.

Importing Numba costs more than counting in a small graph, so each module here loads when it
is first named as ``kernels.<module>``.

Kernels allocate nothing, hold no GIL and return early once ``stop`` is raised. Node numbers
and row offsets are unsigned, which spares Numba's check for negative indices.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nx_cyclehom.kernels import cycles, families, gradient, joins, ordering, walks

__all__ = ["cycles", "families", "gradient", "joins", "ordering", "walks"]


def __getattr__(name: str) -> ModuleType:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")
