"""What ``runtime.compiler`` and ``runtime.intrinsics`` assume of Numba beyond its manual.

If a new Numba fails one of these, its name says which assumption to revisit there.
"""

import pickle

import numba
import numpy as np
import pytest
from numba.core import cgutils, codegen, compiler, cpu, dispatcher

from nx_cyclehom.runtime import cache, interpreter, lanes
from nx_cyclehom.runtime import compiler as ours
from nx_cyclehom.runtime.jit import inline
from nx_cyclehom.runtime.lanes import (
    SPAN,
    get,
    load,
    place_span,
    put,
    spread_below,
    store,
    times,
    wide,
)


@pytest.mark.parametrize(
    ("owner", "names"),
    [
        (cpu.CPUTargetOptions, "_nrt no_cpython_wrapper no_cfunc_wrapper forceinline"),
        (cgutils, "int32_t intp_t voidptr_t get_or_insert_function for_range alloca_once_value"),
        (
            codegen.JITCodeLibrary,
            "_optimize_functions _optimize_final_module _finalize_final_module",
        ),
        (compiler.CompileResult, "_reduce _rebuild entry_point fndesc library"),
        (dispatcher.Dispatcher, "get_call_template add_overload _make_finalizer"),
        (cpu.CPUContext, "make_array insert_user_function"),
    ],
)
def test_the_internal_names_exist(owner, names):
    missing = [name for name in names.split() if not hasattr(owner, name)]
    assert not missing, f"Numba {numba.__version__} no longer has {missing} in {owner}"


@pytest.fixture
def build(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return lambda function, *arguments: ours.entry(function, arguments, "probe", lambda: None)


@inline
def _doubled(array: object, index: int):
    return 2 * array[index]


def _probe(array):
    return _doubled(array, 0) + _doubled(array, 1) + _doubled(array, np.uint32(2))


def test_a_part_is_compiled_once_and_merged_without_reference_counts(build):
    array = np.arange(3, 6)
    assert build(_probe, array)(array) == 24
    assert len(ours._part(_doubled).overloads) == 1
    code = ours._alive[-1].library.get_llvm_str()
    assert "NRT_incref" not in code
    assert not [line for line in code.splitlines() if "call " in line and "_doubled" in line]


def test_a_stored_kernel_loads_and_takes_read_only_arrays(build):
    array = np.arange(3, 6)
    build(_probe, array)
    assert pickle.loads(cache.read(ours.file_name("probe")))
    array.flags.writeable = False
    assert ours.entry(_probe, (array,), "probe", pytest.fail)(array) == 24


def _vectors(keys, block, words, longs):
    place_span(keys, 5, 0, block[0])
    first = block[0, 0] * 10 + block[0, 4]
    taken = spread_below(keys, 1, 5, 8, 77, block, 0)
    put(words, 0, 1, get(words, 0, 0) - 1)
    own = wide(load(words, 0), load(longs, 0))
    store(longs, 0, times(own, own, 0) * -3)
    return first, taken, block[0, 1], block[1, 1]


@pytest.mark.parametrize("how", ["compiled", "uncompiled"])
def test_vector_operations_agree_with_python_s_integers(build, how):
    keys, block = np.zeros(5 + SPAN, np.uint32), np.zeros((2, 2 * SPAN), np.uint32)
    words, longs = (lanes.zeros((1,), lanes.dtype(kind, 2)) for kind in (np.int64, lanes.LONG))
    keys[:5], words["lanes"][0, 0] = [20, 3, 7, 8, 9], 2**61 + 5
    arguments = keys, block, words, longs
    if how == "compiled":
        found = build(_vectors, *arguments)(*arguments)
    else:
        found = interpreter.run(_vectors, arguments, 9)
    assert found == (43, 2, 7, 77)
    assert lanes.numbers(longs).tolist() == [[-3 * (2**61 + 5) ** 2, -3 * (2**61 + 4) ** 2]]
