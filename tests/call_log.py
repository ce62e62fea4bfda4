"""A pytest plugin for NetworkX's own tests: it reports which functions the backend answered."""

from functools import wraps

from _nx_cyclehom import SERVED_FUNCTIONS
from nx_cyclehom.backend import interface

answered = set()


def logged(function):
    @wraps(function)
    def call(*args, **kwargs):
        result = function(*args, **kwargs)
        answered.add(function.__name__)
        return result

    return call


for name in SERVED_FUNCTIONS:
    setattr(interface, name, logged(getattr(interface, name)))


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"served: {sorted(answered)}")
