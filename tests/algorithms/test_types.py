"""What editors and type checkers see of the public functions."""

import inspect
import sys
import typing
from pathlib import Path

import pytest
from processes import run

import nx_cyclehom
from _nx_cyclehom import NEW_FUNCTIONS


@pytest.mark.unsanitized
def test_mypy_infers_the_results_and_refuses_mistakes():
    calls = Path(__file__).with_name("typed_calls.py")
    assert "Success" in run([sys.executable, "-m", "mypy", "--follow-imports=silent", calls])


@pytest.mark.parametrize("name", NEW_FUNCTIONS)
def test_overloads_and_docstrings_have_the_real_parameters(name):
    function = getattr(nx_cyclehom, name)
    real = inspect.signature(function).parameters.keys() - {"backend_kwargs"} | {"backend"}
    for overload in typing.get_overloads(function.orig_func):
        declared = inspect.signature(overload).parameters
        shared = [
            typing.get_args(p.annotation)[0] for p in declared.values() if p.name == "running"
        ]
        assert (
            declared.keys() - {"running"} | {n for s in shared for n in s.__annotations__} == real
        )
    assert all(f"{parameter} : " in function.__doc__ for parameter in real - {"backend"})
