"""When a kernel runs compiled. Nothing here imports Numba until that pays.

Loading or compiling a kernel has a price. Until a process has spent that much on doing without,
small calls run the kernel's source uncompiled, and a call that turns out to be large starts again
compiled. So a process loses at most about the price, whatever work comes its way.
"""

import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

from nx_cyclehom.runtime import cache, interpreter, signatures
from nx_cyclehom.runtime.signatures import Variant

F = TypeVar("F", bound=Callable[..., Any])

# Seconds to import Numba and load from the cache, and to compile what is not there.
LOAD_PRICE, COMPILE_PRICE = 0.6, 2.0
# Uncompiled, a kernel is up to so many times slower, and each number given to it costs seconds.
SLOWDOWN, ELEMENT_PRICE = 600, 1.5e-6
# A call is small if it should take less than these seconds uncompiled. Once Numba is loaded, only
# a tiny one is worth sparing a compilation.
SMALL, TINY = 0.3, 0.005
# Where there is another fast way, a variant is compiled once so many calls would pay for it.
CALLS = 10

_expected = threading.local()
_announced: list[str] = []
# Seconds spent on doing without compiled code.
_rent = [0.0]
# Variants that ran uncompiled on more than tiny work.
_owed: set["Compiled"] = set()


def disabled() -> bool:
    """Whether Numba has been told to compile nothing."""
    if "numba" in sys.modules:
        return bool(getattr(getattr(sys.modules["numba"], "config", None), "DISABLE_JIT", 0))
    return os.environ.get("NUMBA_DISABLE_JIT", "").strip() not in ("", "0")


def _loaded() -> bool:
    return "nx_cyclehom.runtime.compiler" in sys.modules


@contextmanager
def expecting(cost: float) -> Iterator[None]:
    """Tell this thread's kernels that they are part of work of that many nanoseconds, compiled."""
    before, _expected.cost = getattr(_expected, "cost", 0.0), cost
    try:
        yield
    finally:
        _expected.cost = before


class Compiled:
    """One variant of a kernel."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments = function, arguments
        self.entry: Callable[..., Any] | None = None
        self._cached: bool | None = None

    @property
    def name(self) -> str:
        """How the names of its files in the cache start."""
        module = self.function.__module__.rpartition(".")[2]
        code = cache.digest(cache.fingerprint(module), signatures.describe(self.arguments))
        return f"{module}.{self.function.__name__}-{code}"

    @property
    def cached(self) -> bool:
        """Whether it seems to be on disk. Only Numba can tell if that is for this machine."""
        if self._cached is None:
            self._cached = cache.has(self.name)
        return self._cached

    def is_stored(self) -> bool:
        """Whether the cache holds it intact, for this machine."""
        from nx_cyclehom.runtime import compiler

        return cache.read(compiler.file_name(self.name)) is not None

    def load(self, quietly: bool = False) -> Callable[..., Any]:
        """Its compiled code, from the cache if it is there."""
        if self.entry is None:
            from nx_cyclehom.runtime import compiler

            if disabled():  # By Numba's own configuration file.
                return lambda *args: interpreter.run(self.function, args, math.inf)
            with compiler.lock:
                if self.entry is None:
                    wait = (lambda: None) if quietly else _announce
                    self.entry = compiler.entry(self.function, self.arguments, self.name, wait)
        return self.entry


class Kernel:
    """A serial loop over plain arrays, which holds no GIL once it is compiled."""

    def __init__(self, function: Callable[..., Any], variants: Sequence[Variant]) -> None:
        self.function, self.__doc__ = function, function.__doc__
        self.declared = variants
        self._variants: dict[tuple[Any, ...], Compiled] = {}
        self.rent = 0.0

    @property
    def variants(self) -> dict[tuple[Any, ...], Compiled]:
        """All that can be compiled of it, by the description of their arguments."""
        if not self._variants:
            notes = [a for name, a in self.function.__annotations__.items() if name != "return"]
            found = [tuple(signatures.example(a, each) for a in notes) for each in self.declared]
            self._variants = {signatures.describe(a): Compiled(self.function, a) for a in found}
        return self._variants

    def allowance(self, variant: Compiled) -> float:
        """The seconds that may still be spent on doing without ``variant``."""
        if disabled():
            return math.inf
        if not variant.cached:
            return COMPILE_PRICE - (self.rent if _loaded() else _rent[0])
        return 0.0 if _loaded() else LOAD_PRICE - _rent[0]

    def __call__(self, *args: Any) -> Any:
        variant = self.variants.get(signatures.describe(args))
        if variant is None:
            raise TypeError(
                f"kernels.variants has no variant of {self.function.__qualname__} for "
                f"{signatures.describe(args)}"
            )
        if variant.entry is not None:
            return variant.entry(*args)
        allowance = self.allowance(variant)
        expected = SLOWDOWN * getattr(_expected, "cost", 0.0) / 1e9
        size = max(expected, ELEMENT_PRICE * interpreter.elements(args))
        if allowance == math.inf or size < min(allowance / 4, TINY if _loaded() else SMALL):
            start = time.thread_time()
            try:
                return interpreter.run(self.function, args, allowance)
            except interpreter.OutOfTime:
                pass
            finally:
                charge(self, time.thread_time() - start)
                if size > TINY:
                    _owed.add(variant)
        with suppress(KeyError):  # The next such call would wait for them, so wait just once.
            while True:
                _owed.pop().load()
        return variant.load()(*args)


def kernel(variants: Sequence[Variant]) -> Callable[[F], F]:
    """Declare a loop that Python calls, with the variants that it has in ``kernels.variants``."""

    def declare(function: F) -> F:
        return cast(F, Kernel(function, variants))

    return declare


def surcharge(function: Callable[..., Any]) -> float:
    """What is left of a kernel's price in nanoseconds, for the choice among methods. A process
    that has loaded Numba has had large work, and plans as if all were compiled."""
    assert isinstance(function, Kernel)
    variants = function.variants.values()
    if disabled():
        return math.inf
    if _loaded():
        return 0.0
    return 1e9 * max(0.0, min(map(function.allowance, variants)))


def can_wait(function: Callable[..., Any], variant: Variant, loss: float) -> bool:
    """Whether to do without a variant that is not in the cache, at a ``loss`` of so many
    nanoseconds. If so, that counts towards its price."""
    assert isinstance(function, Kernel)
    compiled = list(function.variants.values())[function.declared.index(variant)]
    if compiled.entry or compiled.cached:
        return False
    if waits := 0 < CALLS * loss / 1e9 < COMPILE_PRICE - function.rent:
        charge(function, loss / 1e9)
    return waits


def charge(function: Callable[..., Any], seconds: float) -> None:
    """Record time that went into doing without a kernel's compiled code."""
    assert isinstance(function, Kernel)
    function.rent += seconds
    _rent[0] += seconds


def inline(function: F) -> F:
    """Declare a part of a kernel, to be merged into its callers."""
    function.inline = True  # type: ignore[attr-defined]
    return function


def _announce() -> None:
    """Explain the wait, once, where somebody is watching."""
    stream = sys.stderr
    try:
        if not _announced and (type(stream).__module__.startswith("ipykernel") or stream.isatty()):
            _announced.append(
                "nx-cyclehom is compiling for some seconds, once; "
                "'python -m nx_cyclehom compile' does all of it ahead of time."
            )
            print(*_announced, file=stream, flush=True)
    except (AttributeError, OSError, ValueError):  # There is no such stream, or it is closed.
        pass
