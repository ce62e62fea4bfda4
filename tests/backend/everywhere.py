"""A pytest plugin for NetworkX's own tests. It puts this backend first for every call, however
small, and reports which functions it answered."""

from functools import wraps

import networkx as nx
import pytest
from summed import is_basis, weight_of

from _nx_cyclehom import SERVED_FUNCTIONS
from nx_cyclehom.backend import costs, interface

answered = set()
# These pin one of several minimum bases, or the node at which each cycle starts and its direction.
KNOWN_DIFFERENCES = {
    "test_unweighted_diamond",
    "test_weighted_diamond",
    "test_petersen_graph",
    "test_gh6787_and_edge_attribute_names",
    "networkx.algorithms.cycles.minimum_cycle_basis",  # its doctest
}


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


@pytest.fixture(autouse=True)
def _known_differences(request, monkeypatch):
    """There our basis must have the rank and weights of NetworkX's, which the test then gets."""
    if request.node.name not in KNOWN_DIFFERENCES:
        return
    served = interface.minimum_cycle_basis

    def compared(G, weight=None):
        ours, theirs = served(G, weight), nx.minimum_cycle_basis(G, weight, backend="networkx")
        H = nx.Graph((u, v, {"w": w}) for u, v, w in G.edges(data=weight, default=1))
        assert is_basis(H, ours)
        assert [weight_of(H, c) for c in ours] == sorted(weight_of(H, c) for c in theirs)
        return theirs

    monkeypatch.setattr(interface, "minimum_cycle_basis", compared)


def pytest_sessionfinish(session):
    getattr(session.config, "workeroutput", {})["answered"] = sorted(answered)


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    """With several processes, each has answered its own part."""
    answered.update(getattr(node, "workeroutput", {}).get("answered", ()))


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"served: {sorted(answered)}")
