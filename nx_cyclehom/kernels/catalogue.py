"""All variants of all kernels, for compiling them ahead of time."""

import pkgutil
from functools import cache
from importlib import import_module

from nx_cyclehom import kernels
from nx_cyclehom.runtime import jit


@cache
def everything() -> list[jit.Compiled]:
    """Each variant once, in the same order in every process."""
    names = (f"{kernels.__name__}.{each.name}" for each in pkgutil.iter_modules(kernels.__path__))
    values = (value for name in names for value in vars(import_module(name)).values())
    found = dict.fromkeys(value for value in values if isinstance(value, jit.Kernel))
    return [variant for kernel in found for variant in kernel.variants.values()]


def missing() -> list[int]:
    """The positions of those that the cache does not hold intact for this machine."""
    return [number for number, variant in enumerate(everything()) if not variant.is_stored()]


def load(number: int) -> None:
    """Compile one of them, unless it is in the cache."""
    everything()[number].load(quietly=True)
