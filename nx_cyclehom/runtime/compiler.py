"""Turns a kernel's source into machine code. Importing this module imports Numba.

All that leans on Numba's internals is here and in ``intrinsics``, and says what it buys.
``tests/runtime/test_numba.py`` checks each assumption by name.
"""

import inspect
import pickle
from collections.abc import Callable
from functools import cache as remembered
from types import FunctionType
from typing import Any

import llvmlite
import numba
from numba.core import codegen, compiler, registry
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing import templates

from nx_cyclehom.runtime import cache, intrinsics, lanes

# Numba compiles one function at a time, so a second lock could only add a deadlock.
lock = global_compiler_lock

OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    # Kernels allocate nothing, so they do without Numba's runtime. Its reference counting on
    # each array argument would cost more than the walk from a root of low degree.
    "_nrt": False,
    # No kernel is called from C, and that wrapper takes time to compile.
    "no_cfunc_wrapper": True,
}
# Nor is a part called from Python.
PART_OPTIONS = OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}


class _Unoptimised(codegen.JITCodeLibrary):
    """The code of a part, which is only ever merged into a kernel and optimised there. Numba
    would also optimise it and make machine code of it, at each level of calls."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = _Unoptimised(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_compile = True
        result = super().compile_extra(function)
        # Callers find a part's code under its entry point, for which any unique key will do.
        result = result._replace(entry_point=object())
        state.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result


class _Part(registry.CPUDispatcher):
    """Takes each argument that is annotated ``int`` or ``bool`` as just that. Numba would compile
    a part anew for each constant that it is given, and for each width of integer."""

    def get_call_template(self, args: Any, keywords: Any) -> Any:
        plain = {int: numba.int64, bool: numba.boolean}
        notes = zip(args, self.py_func.__annotations__.values(), strict=False)
        kinds = tuple(plain.get(note) or numba.types.unliteral(kind) for kind, note in notes)
        self.compile(kinds)
        cases = [self.overloads[kinds].signature]
        template = templates.make_concrete_template(self.__name__, self.__name__, cases)
        return template, inspect.signature(self.py_func), args, keywords

    def add_overload(self, result: Any) -> None:
        self.overloads[result.signature.args] = result


def _linked(function: Callable[..., Any]) -> FunctionType:
    """A copy of ``function`` that calls compiled parts and intrinsics."""
    scope = dict(function.__globals__)
    for name in scope.keys() & function.__code__.co_names:
        if getattr(scope[name], "inline", False):
            scope[name] = _part(scope[name])
        elif getattr(scope[name], "__module__", None) == lanes.__name__:
            scope[name] = getattr(intrinsics, scope[name].__name__)
    copy = FunctionType(function.__code__, scope)
    copy.__annotations__ = function.__annotations__
    return copy


@remembered
def _part(function: Callable[..., Any]) -> _Part:
    return _Part(_linked(function), targetoptions=PART_OPTIONS, pipeline_class=_PartCompiler)


def file_name(prefix: str) -> str:
    """The name in the cache of a variant that is compiled for this machine."""
    processor = registry.cpu_target.target_context.codegen().magic_tuple()
    settings = numba.__version__, llvmlite.__version__, numba.config.OPT, numba.config.BOUNDSCHECK
    return f"{prefix}-{cache.digest(processor, settings)}.nbc"


def entry(
    function: Callable[..., Any], arguments: tuple[Any, ...], prefix: str, wait: Callable[[], None]
) -> Callable[..., Any]:
    """``function`` for arguments like these, from the cache, or compiled after ``wait()``.

    The entry point checks no types, which saves Numba's slow look at each named tuple.
    """
    name = file_name(prefix)
    if stored := cache.read(name):  # Read and written as Numba's own cache does it.
        context = registry.cpu_target.target_context
        result = compiler.CompileResult._rebuild(context, *pickle.loads(stored))
    else:
        wait()
        kinds = tuple(map(numba.typeof, arguments))
        dispatcher = registry.CPUDispatcher(_linked(function), targetoptions=OPTIONS)
        dispatcher.compile(kinds)
        result = dispatcher.overloads[kinds]
        cache.write(name, numba.core.serialize.dumps(result._reduce()))
    _alive.append(result)
    return result.entry_point


_alive: list[Any] = []
