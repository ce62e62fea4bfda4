"""A pytest plugin for NetworkX's own tests. It puts this backend first for every call, however
small, and reports which functions it answered."""

from functools import wraps

import networkx as nx
import pytest

from _nx_cyclehom import SERVED_FUNCTIONS
from nx_cyclehom.backend import costs, interface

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
costs.verdict = lambda *_: True


@pytest.fixture(autouse=True)
def _priority():
    before, nx.config.backend_priority.algos = nx.config.backend_priority.algos, ["cyclehom"]
    yield
    nx.config.backend_priority.algos = before


def pytest_sessionfinish(session):
    getattr(session.config, "workeroutput", {})["answered"] = sorted(answered)


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    """With several processes, each has answered its own part."""
    answered.update(getattr(node, "workeroutput", {}).get("answered", ()))


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"served: {sorted(answered)}")
