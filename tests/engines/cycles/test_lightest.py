"""The lightest cycles, against the weights of all cycles."""

import random

import networkx as nx
import numpy as np
import pytest
from oracles import brute_cycles, multiset
from summed import agree, small_graph, weight_of, weighted

from nx_cyclehom import CSRGraph
from nx_cyclehom.engines.cycles import lightest, waves
from nx_cyclehom.graph.csr import snapshot
from nx_cyclehom.runtime import memory
from nx_cyclehom.runtime.runner import Runner

SEEDS = 60
NOT_NEGATIVE = ["none", "zeros", "eighths", "floats", "words", "huge"]
SIGNED = ["signed", "normal", "pits", "signed huge"]


@pytest.fixture(params=["at once", "waves", "cramped"])
def way(request, monkeypatch):
    """Small graphs take the short way, or that of large ones, or that with no room to spare."""
    if request.param == "waves":
        monkeypatch.setattr(lightest, "SMALL_ARCS", 0)
        monkeypatch.setattr(waves, "CHUNK_STEPS", 1)
    if request.param == "cramped":
        monkeypatch.setattr(lightest, "FEW_STEPS", 200)
        monkeypatch.setattr(lightest, "FLOOR_DEPTH", 2)
        monkeypatch.setattr(lightest, "ANSWERS", 7)


def check(G, found, allowed, count, source, weights):
    expected = sorted(weight_of(G, cycle) for cycle in allowed)[:count]
    assert agree([weight_of(G, cycle) for cycle in found], expected, weights)
    assert multiset(G, found) <= multiset(G, allowed)
    assert source is None or all(cycle[0] == source for cycle in found)


@pytest.mark.parametrize("weights", NOT_NEGATIVE + SIGNED)
def test_small_graphs_against_all_their_cycles(weights, way):
    for seed in range(SEEDS):
        G, rng = small_graph(seed, weights, nodes=(1, 9), degree=(1, 3.2)), random.Random(seed)
        source = rng.choice([None, None, rng.choice(list(G))])
        cycles = [c for c in brute_cycles(G) if source is None or source in c]
        for k in ([rng.randint(3, 8)], rng.sample(range(1, 10), 3), range(rng.randint(1, 3), 99)):
            count, allowed = rng.choice([1, 1, 2, 5, 10**30]), [c for c in cycles if len(c) in k]
            found = nx.lightest_cycles(G, k, count, weight="w", source=source)
            check(G, found, allowed, count, source, weights)
        if weights in NOT_NEGATIVE and cycles:
            check(G, [nx.lightest_cycle(G, weight="w", source=source)], cycles, 1, source, weights)
        elif not cycles and weights in NOT_NEGATIVE:
            with pytest.raises(nx.NetworkXNoCycle):
                nx.lightest_cycle(G, weight="w", source=source)


@pytest.mark.parametrize("weights", ["ties", "signed", "pits"])
@pytest.mark.parametrize("directed", [False, True])
def test_medium_graphs_against_the_listed_cycles(weights, directed):
    G = weighted(nx.gnm_random_graph(400, 1500 if directed else 800, 1, directed), weights, 1)
    A = nx.to_numpy_array(G, weight="w")
    for k in (5, 8):
        rows = np.concatenate(list(nx.cycle_arrays(G, k)))
        expected = np.sort(A[rows, np.roll(rows, -1, 1)].sum(1))
        for count in (1, 40):
            one, three = (nx.lightest_cycles(G, k, count, weight="w", n_jobs=n) for n in (1, 3))
            assert one == three
            assert len(multiset(G, one)) == count
            assert [weight_of(G, cycle) for cycle in one] == expected[:count].tolist()


@pytest.mark.parametrize("directed", [False, True])
def test_any_length_against_a_path_round_each_edge(directed):
    G = weighted(nx.gnm_random_graph(900, 1200, 2, directed), "spread", 2)
    totals = []
    for u, v, w in list(G.edges(data="w")):
        G.remove_edge(u, v)
        cutoff = min(totals, default=None)
        back = nx.single_source_dijkstra_path_length(G, v, cutoff, weight="w")
        totals += [w + back[u]] if u in back else []
        G.add_edge(u, v, w=w)
    assert weight_of(G, nx.lightest_cycle(G, weight="w")) == min(totals)


def test_vast_floats_do_not_overflow():
    G = nx.Graph()
    nx.add_cycle(G, "abc", weight=1.7e308)
    nx.add_cycle(G, "cde", weight=1.6e308)
    G.add_edge("e", "f", weight=5e-324)
    assert [sorted(c) for c in nx.lightest_cycles(G, 3, 2)] == [list("cde"), list("abc")]
    assert sorted(nx.lightest_cycle(G)) == list("cde")


def steps(G, lengths):
    graph, runner = snapshot(G, "w"), Runner()
    found = lightest.cycles(graph, lightest.weights_of(graph, True), lengths, 1, None, runner)
    return list(found), runner.steps_taken


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_ring_takes_linear_work(kind):
    (cycle,), work = steps(nx.cycle_graph(20_000, kind), None)
    assert len(cycle) == 20_000
    assert work < 5 * 20_000


def test_walks_that_no_cycle_matches_take_about_linear_work():
    few, many = (
        steps(weighted(nx.complete_bipartite_graph(3, n), "signed", 0), [8]) for n in (300, 1200)
    )
    assert few[0] == many[0] == []
    assert many[1] < 8 * few[1]


def test_a_long_cycle_among_very_negative_edges():
    G = nx.complete_graph(30)
    pits = [(0, 1), (7, 9), (20, 21)]
    nx.set_edge_attributes(G, dict.fromkeys(pits, -10_000), "w")
    assert weight_of(G, nx.lightest_cycle(G, 8, weight="w")) == -30_000 + 5


def test_every_kind_of_input():
    G = weighted(nx.complete_graph(6, nx.DiGraph), "spread", 1)
    expected = nx.lightest_cycles(G, [3, 4], 5, weight="w")
    for graph in (nx.to_numpy_array(G, weight="w"), nx.to_scipy_sparse_array(G, weight="w")):
        assert nx.lightest_cycles(graph, [3, 4], 5) == expected
        assert len(nx.lightest_cycle(graph, range(3, 7), weight=None)) == 3
    graph = CSRGraph(G, "w")
    assert nx.lightest_cycles(graph, [3, 4], 5) == expected
    assert nx.lightest_cycles(graph, [3, 4], 5, weight="w") == expected
    assert nx.lightest_cycles(graph, 4, 5, weight=None) == nx.lightest_cycles(G, 4, 5)
    assert nx.lightest_cycles(G.subgraph(G), [3, 4], 5, weight="w") == expected
    assert nx.lightest_cycles(G, 3, 0) == nx.lightest_cycles(G, [], 3) == []


@pytest.mark.graph_tool
def test_graph_tool():
    gt = pytest.importorskip("graph_tool")
    g = gt.Graph()
    g.add_edge_list([(0, 1), (1, 0), (1, 2), (2, 0)])
    assert nx.lightest_cycle(g, source=0) == [0, 1]
    cost = g.new_edge_property("double", vals=[1, 5, 0.5, 0.5])
    assert nx.lightest_cycle(g, weight=cost, source=0) == [0, 1, 2]
    g.edge_properties["weight"] = cost
    assert nx.lightest_cycle(g, source=0) == [0, 1, 2]


PIT = nx.MultiGraph([("a", "b"), ("a", "b", {"weight": -0.5}), ("b", "c")])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: nx.lightest_cycle(PIT), ValueError, r"edge \('a', 'b', 1\) is -0.5; .* give k"),
        (lambda: nx.lightest_cycle(-np.eye(2)), ValueError, r"edge \(0, 0\) is -1; .* give k"),
        (lambda: nx.lightest_cycle(PIT, 3), nx.NetworkXNoCycle, "no cycle of length 3$"),
        (lambda: nx.lightest_cycle(PIT, [2, 5], source="c"), nx.NetworkXNoCycle, "5] through 'c'"),
        (lambda: nx.lightest_cycle(PIT, range(3, 10**12)), nx.NetworkXNoCycle, "1000000000000"),
        (lambda: nx.lightest_cycle(nx.Graph()), nx.NetworkXNoCycle, "no cycle$"),
        (lambda: nx.lightest_cycle(PIT, 2, source="z"), nx.NodeNotFound, "source"),
        (lambda: nx.lightest_cycle(PIT, 3.0), TypeError, "k must be"),
        (lambda: nx.lightest_cycles(PIT, None, 1), TypeError, "k must be"),
        (lambda: nx.lightest_cycles(PIT, 2, True), TypeError, "count must be an integer"),
        (lambda: nx.lightest_cycles(PIT, 2, -1), ValueError, "count must be at least 0"),
        (
            lambda: nx.lightest_cycle(np.eye(2), weight="cost"),
            ValueError,
            "'weight' for this matrix",
        ),
    ],
)
def test_errors(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_light_paths_are_not_walked_from_each_vertex():
    work = []
    for rungs in (2000, 8000):
        G = nx.ladder_graph(rungs)
        nx.set_edge_attributes(G, {(i, i + rungs): 10**6 + i % 7 for i in range(rungs)}, "w")
        assert weight_of(G, nx.lightest_cycle(G, weight="w")) == 2 * 10**6 + 3
        work.append(steps(G, None)[1])
    assert work[1] < 6 * work[0]


def test_only_the_lengths_that_a_ring_may_hold_are_searched(monkeypatch):
    searched, search = [], lightest._Search._of_length
    monkeypatch.setattr(
        lightest._Search, "_of_length", lambda *a: (searched.append(a[3]), search(*a))
    )
    (cycle,) = nx.lightest_cycles(nx.cycle_graph(500), range(3, 600), 2)
    assert (sorted(cycle), searched) == (list(range(500)), [500])
    assert nx.lightest_cycles(nx.cycle_graph(500), range(3, 500), 2) == []


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_many_lengths_and_many_cycles(kind, monkeypatch):
    monkeypatch.setattr(lightest, "SPELLED", 5)
    G = weighted(
        nx.gnm_random_graph(24, 34 if kind is nx.Graph else 55, 1, kind is nx.DiGraph), "signed", 1
    )
    allowed = brute_cycles(G, 24)
    assert len(allowed) > 100
    for count in (1, 60, 10**30):
        check(
            G,
            nx.lightest_cycles(G, range(1, 25), count, weight="w"),
            allowed,
            count,
            None,
            "signed",
        )


def test_a_table_that_does_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 10**8)
    with pytest.raises(MemoryError, match="cycles of 20,000 nodes"):
        nx.lightest_cycle(nx.cycle_graph(20_000), 20_000)
