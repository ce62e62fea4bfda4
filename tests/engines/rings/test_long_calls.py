"""Ctrl-C and progress bars, for bases, relevant cycles and the lightest cycles."""

import os
import re
import signal
import threading

import networkx as nx
import pytest

from benchmarks import families
from benchmarks.rings import reweighed
from nx_cyclehom import CSRGraph


def expander():
    return families.uniform(200_000, 600_000)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(
    ("make", "call"),
    [
        (expander, lambda A: nx.minimum_cycle_basis(CSRGraph(A))),
        (expander, lambda A: list(nx.relevant_cycles(A))),
        (lambda: nx.complete_bipartite_graph(40, 60), lambda G: nx.lightest_cycle(G, 82)),
        (lambda: nx.complete_bipartite_graph(20, 24), lambda G: nx.lightest_cycle(G, 42)),
    ],
    ids=["basis", "relevant", "lightest", "lightest in a small graph"],
)
def test_ctrl_c_stops_a_long_call(make, call):
    """Each call would take hours, so to end at all is to have been stopped."""
    graph, before = make(), signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.5)
    try:
        with pytest.raises(KeyboardInterrupt):
            call(graph)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    for thread in threading.enumerate():
        if thread.name == "cyclehom":
            thread.join()


@pytest.mark.parametrize(
    "call",
    [
        lambda A, **bar: list(nx.relevant_cycles(A, weight="weight", **bar)),
        lambda A, **bar: nx.minimum_cycle_basis(CSRGraph(A), "weight", n_jobs=1, **bar),
        nx.lightest_cycle,
        lambda A, **bar: nx.lightest_cycles(A, range(3, 7), 5, **bar),
    ],
    ids=["relevant", "basis", "any length", "some lengths"],
)
@pytest.mark.parametrize("nodes", [12, 1000])
def test_a_bar_shows_only_when_asked_for(call, nodes, capfd):
    A = reweighed(families.uniform(nodes, 2 * nodes), "whole")
    quiet = call(A)
    assert capfd.readouterr() == ("", "")
    assert call(A, progress=True) == quiet
    assert re.findall(r"(\d+)%", capfd.readouterr().err)[-1] == "100"


def test_the_keywords_of_a_basis_are_checked_and_not_handed_to_networkx():
    G = nx.cycle_graph(4)
    with pytest.raises(ValueError, match="n_jobs"):
        nx.minimum_cycle_basis(G, backend="cyclehom", n_jobs=0)
    G.add_edge(0, 1, weight=1j)
    with pytest.raises(TypeError, match="complex"):
        nx.minimum_cycle_basis(G, "weight", backend="cyclehom", n_jobs=1, progress=False)
