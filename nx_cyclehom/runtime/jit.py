"""How kernels are compiled. Importing this module imports Numba."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they do without Numba's runtime. Its reference counting on
# each array argument would cost more than the walk from a root of low degree.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def _fingerprint() -> str:
    runtime = Path(__file__).parent
    sources = [*(runtime.parent / "kernels").glob("*.py"), runtime / "lanes.py", Path(__file__)]
    text = b"".join(path.read_bytes() for path in sorted(sources) if path.is_file())
    return hashlib.sha256(text).hexdigest()[:8]


_FINGERPRINT = _fingerprint()

# Numba makes a float of a sum of signed and unsigned words, so kernels convert before they mix.
signed = cast("Callable[[Any], int]", numba.int64)


def kernel(function: F) -> F:
    """Compile a serial loop that Python calls. It runs without the GIL and is cached on disk."""
    # Numba's cache misses a change to a callee in another file. It names its files after
    # the function, so a name that depends on all compiled sources closes the gap.
    function.__qualname__ += f"_{_FINGERPRINT}"
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable: compile once in each process.
        return cast(F, numba.njit(**_OPTIONS)(function))


def inline(function: F) -> F:
    """Compile a part of a kernel, to be merged into its callers."""
    hidden = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(forceinline=True, **hidden, **_OPTIONS)(function))


def primitive(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Declare an operation that is written in LLVM's own terms."""
    return cast("Callable[..., Any]", intrinsic(definition))


@primitive
def stopped(typing: Any, flag: Any) -> Any:
    """Whether another thread has raised the one-byte ``flag``. The read is never hoisted."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(flag)(context, builder, args[0]).data
        byte = builder.load_atomic(data, "monotonic", 1)
        return builder.icmp_unsigned("!=", byte, byte.type(0))

    return numba.boolean(flag), emit


@primitive
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to load ``array[index]`` into the cache. The index may be out of bounds."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        place = builder.gep(data, [context.cast(builder, args[1], index, numba.intp)])
        word, pointer = cgutils.int32_t, cgutils.voidptr_t
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(place, pointer), word(0), word(3), word(1)])

    return numba.void(array, index), emit
