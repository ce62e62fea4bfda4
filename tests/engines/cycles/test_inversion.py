"""The inversion by itself: with floats, at one node, and by every way that its terms can take."""

import logging
import math
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from forcing import force_ways
from oracles import brute_cycles, random_graph, weighted_counts

from benchmarks import families
from nx_cyclehom.engines.cycles import inversion, rounding
from nx_cyclehom.engines.patterns.planning.candidates import Effort
from nx_cyclehom.engines.patterns.running import census
from nx_cyclehom.graph.csr import snapshot
from nx_cyclehom.kernels.search import BY_ARC, BY_VERTEX, TOTAL
from nx_cyclehom.runtime.runner import Runner

MODES = [TOTAL, BY_VERTEX, BY_ARC]
WHOLE = "floats would cancel, so the inversion takes whole numbers"


def count(matrix, k, mode, n_jobs=None, roots=None):
    with Runner(n_jobs) as runner:
        return inversion.count(matrix, [k], mode, runner, roots=roots)[0]


def with_hubs(directed, signed):
    """A graph with hubs, whose weights are whole numbers over 2^20."""
    G = nx.barabasi_albert_graph(150, 2, seed=1).to_directed() if directed else None
    G, rng = G or nx.barabasi_albert_graph(300, 2, seed=1), random.Random(0)
    for v in range(20, 40):  # These lie on triangles only.
        nx.add_cycle(G, [0, (v, 0), (v, 1)])
    for *_, data in G.edges(data=True):
        data["w"] = rng.randrange(2**16, 2**20) * (rng.choice([-1, 1]) if signed else 1)
    whole = snapshot(G, "w").matrix
    return whole, whole.weighing(whole.weights / 2**20)


def assert_twelve_digits(found, whole, k, mode):
    scale = 2 ** (20 * (k - (mode == BY_ARC)))
    true, sizes = count(whole, k, mode), count(whole.weighing(abs(whole.weights)), k, mode)
    for value, own, size in zip(found.tolist(), true.tolist(), sizes.tolist(), strict=True):
        assert abs(Fraction(value) * scale - own) <= Fraction(size, 10**12)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("directed", "signed"), [(False, False), (False, True), (True, True)])
def test_floats_have_twelve_digits_without_whole_numbers(mode, directed, signed, caplog):
    whole, real = with_hubs(directed, signed)
    with caplog.at_level(logging.DEBUG, "nx_cyclehom"):
        found = count(real, 7, mode)
    assert WHOLE not in caplog.messages
    assert_twelve_digits(found, whole, 7, mode)
    assert (found == 0).any() or mode == TOTAL
    assert found.tobytes() == count(real, 7, mode, n_jobs=1).tobytes()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("searched", [False, True])
def test_doubtful_floats_are_counted_again(mode, searched, monkeypatch, caplog):
    whole, real = with_hubs(directed=False, signed=True)
    monkeypatch.setattr(rounding, "MAX_CANCELLATION", 0 if mode == TOTAL else 30)
    monkeypatch.setattr(inversion, "_plain_cost", lambda *_: 1e12 * searched)
    with caplog.at_level(logging.DEBUG, "nx_cyclehom"):
        found = count(real, 6, mode)
    assert (WHOLE in caplog.messages) is not searched
    assert_twelve_digits(found, whole, 6, mode)


@pytest.mark.parametrize("exponent", [-140, 140])
def test_floats_far_from_one_keep_their_digits(exponent):
    real = snapshot(nx.complete_graph(9)).matrix
    real = real.weighing(np.full(real.arcs, math.ldexp(1.5, exponent)))
    assert count(real, 7, TOTAL) == math.ldexp(1.5**7 * math.perm(9, 7) / 14, 7 * exponent)


@pytest.mark.parametrize("directed", [False, True])
def test_one_node_agrees_with_all_nodes(directed):
    whole, real = with_hubs(directed, signed=True)
    roots = np.array([0, 1, 100, whole.n - 1])  # hubs, a leaf, and one that is on no such cycle
    for k in (5, 7, 8):
        assert (
            count(whole.bare, k, BY_VERTEX, roots=roots) == count(whole.bare, k, BY_VERTEX)[roots]
        ).all()
    each = count(real, 6, BY_VERTEX, roots=roots)
    assert each == pytest.approx(count(real, 6, BY_VERTEX)[roots], rel=1e-9, abs=0)


def test_one_node_takes_a_fraction_of_the_steps_of_the_total():
    matrix = snapshot(families.preferential(3000, 5)).matrix
    steps = []
    for mode, roots in ((BY_VERTEX, np.array([2999])), (TOTAL, None)):
        with Runner() as runner:
            inversion.count(matrix, [7], mode, runner, roots=roots)
        steps.append(runner.steps_taken)
    assert 0 < 3 * steps[0] < steps[1]


@pytest.mark.parametrize(
    ("kind", "effort", "weights", "batch_size"),
    [
        (nx.Graph, Effort.ALL, "signed", 8),
        (nx.Graph, Effort.ALL, "wide", 1),
        (nx.Graph, Effort.ORIENTED, "signed", 8),
        (nx.Graph, Effort.ORIENTED, "float", 8),
        (nx.DiGraph, Effort.ALL, "float", 8),
    ],
)
def test_every_way_has_the_right_derivative(kind, effort, weights, batch_size, monkeypatch):
    G = random_graph(8, (10, 10), weights, [kind], degree=(4, 4.5))
    G.remove_edges_from(list(nx.selfloop_edges(G)))
    listed = [cycle for cycle in brute_cycles(G, 8, False) if len(cycle) == 8]
    expected = list(weighted_counts(G, listed, lambda data: Fraction(data["w"]))[1].values())
    monkeypatch.setattr(census, "BATCH_SIZE", batch_size)
    for seed in range(2):
        force_ways(monkeypatch, seed, effort)
        found = count(snapshot(G, "w").matrix, 8, BY_VERTEX).tolist()
        assert found == (pytest.approx(expected, rel=1e-9) if weights == "float" else expected)
        assert any(found)
