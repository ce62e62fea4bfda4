"""Minimum cycle bases and relevant cycles. A basis is judged by its rank and its weights."""

import math
import threading
from collections import Counter
from itertools import islice

import networkx as nx
import numpy as np
import pytest
from oracles import is_cycle, multiset
from processes import python
from summed import agree, brute_rings, horton, is_basis, small_graph, weight_of, weighted

from benchmarks.rings import diamonds
from benchmarks.sweep import buckyball
from nx_cyclehom import CSRGraph
from nx_cyclehom.engines.cycles import waves
from nx_cyclehom.engines.rings import basis, relevant, rounds, small
from nx_cyclehom.graph.csr import snapshot
from nx_cyclehom.runtime.runner import Runner

SEEDS = 60
WHOLE = ["none", "ties", "spread", "words", "huge"]
SMALL = {"nodes": (1, 10), "kinds": [nx.Graph], "degree": (0.8, 2.6)}


def minimum(G, weight="w"):
    return nx.minimum_cycle_basis(G, weight, backend="cyclehom")


@pytest.fixture(params=["at once", "rounds", "cramped rounds"])
def way(request, monkeypatch):
    """Small graphs take the short way, or that of large ones, or that with no room to spare."""
    if request.param != "at once":
        monkeypatch.setattr(small, "MAX_ARCS", -1)
    if request.param == "cramped rounds":
        monkeypatch.setattr(rounds, "CANDIDATE_BYTES", 0)
        monkeypatch.setattr(rounds, "GROWTH", 20)
        monkeypatch.setattr(rounds, "WORDS_PER_ENTRY", 10**6)
        monkeypatch.setattr(waves, "CHUNK_STEPS", 1)
        monkeypatch.setattr(relevant, "STEPS_AHEAD", 1)
        monkeypatch.setattr(relevant, "CHAINS_AHEAD", 1)


@pytest.mark.parametrize("weights", [*WHOLE, "zeros", "eighths", "floats", "vast floats"])
def test_small_graphs_against_all_their_cycles(weights, way):
    for seed in range(SEEDS):
        G = small_graph(seed, weights, **SMALL)
        (expected, rings), found = brute_rings(G), minimum(G)
        assert is_basis(G, found), seed
        assert agree([weight_of(G, cycle) for cycle in found], expected, weights), seed
        if weights in WHOLE:
            listed = list(nx.relevant_cycles(G, weight="w"))
            assert multiset(G, listed) == multiset(G, rings), seed
            assert [weight_of(G, c) for c in listed] == [weight_of(G, c) for c in rings], seed


MEDIUM = {
    "random": nx.gnm_random_graph(50, 130, seed=1),
    "hubs": nx.barabasi_albert_graph(50, 3, seed=1),
    "torus": nx.grid_2d_graph(6, 8, periodic=True),
    "cubic": nx.random_regular_graph(3, 70, seed=1),
}


@pytest.mark.parametrize("weights", ["ties", "spread", "zeros", "floats", "huge"])
@pytest.mark.parametrize("name", MEDIUM)
def test_medium_graphs_against_a_plain_search(name, weights, monkeypatch):
    monkeypatch.setattr(small, "MAX_ARCS", -1)
    G = weighted(MEDIUM[name].copy(), weights, 0)
    found = minimum(G)
    assert is_basis(G, found)
    assert agree([weight_of(G, cycle) for cycle in found], horton(G), weights)


@pytest.mark.parametrize(
    "G",
    [
        nx.gnm_random_graph(250, 750, seed=1),
        nx.random_regular_graph(3, 400, seed=1),
        nx.random_geometric_graph(200, 0.1, seed=1),
        nx.hexagonal_lattice_graph(8, 10, periodic=True),
    ],
)
def test_lengths_are_igraph_s(G):
    igraph = pytest.importorskip("igraph")
    expected = igraph.Graph.from_networkx(G).minimum_cycle_basis()
    found = minimum(G, None)
    assert is_basis(G, found)
    assert list(map(len, found)) == sorted(map(len, expected))


def test_labels_as_bit_sets_give_the_same_weights(monkeypatch):
    G = weighted(nx.gnm_random_graph(400, 1200, seed=2), "ties", 2)
    expected, states, create = [weight_of(G, cycle) for cycle in minimum(G)], [], rounds.Labels
    monkeypatch.setattr(rounds, "Labels", lambda *a: states.append(create(*a)) or states[0])
    monkeypatch.setattr(rounds, "WORDS_PER_ENTRY", 1000)
    found = minimum(G)
    assert states[0].is_dense
    assert is_basis(G, found)
    assert [weight_of(G, cycle) for cycle in found] == expected


@pytest.mark.parametrize(
    ("G", "rings"),
    [
        (buckyball(), {5: 12, 6: 20}),
        (nx.petersen_graph(), {5: 12}),
        (nx.complete_graph(30), {3: math.comb(30, 3)}),
        (nx.complete_bipartite_graph(2, 200), {4: math.comb(200, 2)}),
        (nx.complete_bipartite_graph(12, 13), {4: math.comb(12, 2) * math.comb(13, 2)}),
        (nx.hypercube_graph(7), {4: math.comb(7, 2) * 2**5}),
        (nx.grid_2d_graph(11, 14, periodic=True), {4: 154, 11: 14, 14: 11}),
        (diamonds(12), {4: 12, 24: 2**12}),
        (nx.cycle_graph(50_000), {50_000: 1}),
        (nx.path_graph(5), {}),
        (nx.Graph(), {}),
    ],
)
def test_known_rings(G, rings):
    listed = list(nx.relevant_cycles(G))
    assert Counter(map(len, listed)) == rings
    assert len(multiset(G, listed)) == len(listed)
    assert all(is_cycle(G, cycle, len(cycle)) for cycle in listed)
    assert is_basis(G, minimum(G))


@pytest.mark.parametrize("count", [20, 60, 300])
def test_relevant_cycles_come_as_they_are_read(count):
    G, threads = diamonds(count), threading.active_count()
    cycles = nx.relevant_cycles(G)
    first = list(islice(cycles, 1000))
    assert list(map(len, first)) == [4] * count + [2 * count] * (1000 - count)
    assert len(multiset(G, first)) == 1000
    assert threading.active_count() == threads


def test_threads_change_nothing(monkeypatch):
    monkeypatch.setattr(waves, "CHUNK_STEPS", 500)
    G = weighted(nx.gnm_random_graph(700, 1800, seed=3), "ties", 3)
    graph = snapshot(G, "w")
    one, three = (basis.minimum(graph.matrix, graph.nodes, Runner(n)) for n in (1, 3))
    assert one == three
    one, three = (list(nx.relevant_cycles(G, weight="w", n_jobs=n)) for n in (1, 3))
    assert one == three


def test_the_hash_seed_changes_nothing():
    code = """
        import networkx as nx
        G = nx.relabel_nodes(nx.petersen_graph(), str)
        print(nx.minimum_cycle_basis(G, backend="cyclehom"))
    """
    assert python(code, PYTHONHASHSEED="1") == python(code, PYTHONHASHSEED="2")


@pytest.mark.parametrize(
    "make",
    [nx.circular_ladder_graph, nx.wheel_graph, lambda n: nx.grid_2d_graph(n // 20, 20)],
    ids=["ladder", "wheel", "grid"],
)
def test_the_work_on_a_flat_graph_is_about_linear(make):
    def steps(n):
        graph, runner = snapshot(make(n)), Runner()
        basis.minimum(graph.matrix, graph.nodes, runner)
        return runner.steps_taken

    assert 0 < steps(4000) < 6 * steps(1000)


def test_every_kind_of_input():
    G = weighted(nx.complete_graph(6), "ties", 1)
    A = nx.to_numpy_array(G, weight="w")
    heavy, plain = (multiset(G, brute_rings(H)[1]) for H in (G, nx.complete_graph(6)))
    assert heavy != plain
    inputs = [(A, "weight"), (nx.to_scipy_sparse_array(G, weight="w"), "weight")]
    inputs += [(CSRGraph(G, "w"), "w"), (G.subgraph(G), "w"), (nx.MultiGraph(G), "w")]
    for graph, name in inputs:
        assert multiset(G, nx.relevant_cycles(graph, weight=name)) == heavy
        assert multiset(G, nx.relevant_cycles(graph)) == plain
    assert nx.minimum_cycle_basis(CSRGraph(G, "w"), "w") == minimum(G)
    assert nx.minimum_cycle_basis(CSRGraph(G, "w")) == minimum(G, None)


@pytest.mark.graph_tool
def test_graph_tool():
    gt = pytest.importorskip("graph_tool")
    g = gt.Graph(directed=False)
    g.add_edge_list([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)])
    cost = g.new_edge_property("int", vals=[1, 1, 1, 1, 5])
    assert list(map(len, nx.relevant_cycles(g))) == [3, 3]
    assert list(map(len, nx.relevant_cycles(g, weight=cost))) == [4, 3, 3]


def triangle(w, kind=nx.Graph):
    return kind([("a", "b", {"w": 2}), ("b", "c", {"w": w}), ("c", "a")])


@pytest.mark.parametrize(
    ("G", "message"),
    [
        (triangle(1, nx.DiGraph), "G is directed"),
        (nx.MultiGraph(["ab", "bc", "cb"]), "parallel edges between 'b' and 'c'"),
        (nx.MultiGraph(["aa", "aa"]), "parallel edges between 'a' and 'a'"),
        (triangle(0), r"weight 'w' of edge \('b', 'c'\) is 0; .* scale"),
        (triangle(-3), r"edge \('b', 'c'\) is -3; .* scale"),
        (triangle(1.5), r"edge \('b', 'c'\) is 1.5; .* scale"),
        (triangle(1e20), r"edge \('b', 'c'\) is 1e\+20; .* scale"),
        (CSRGraph(triangle(1)), "names no weights"),
    ],
)
def test_relevant_cycles_refuse_when_they_are_called(G, message):
    with pytest.raises(ValueError, match=message):
        nx.relevant_cycles(G, weight="w")


def test_an_asymmetric_matrix_is_refused():
    with pytest.raises(ValueError, match="symmetric matrix"):
        nx.relevant_cycles(np.triu(np.ones((3, 3))))


@pytest.mark.parametrize(
    "G",
    [
        *(triangle(1, kind) for kind in (nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph)),
        *map(triangle, (-5, "heavy", None, math.inf)),
        nx.Graph([(0, 1, {"w": -1})]),
    ],
)
def test_odd_graphs_get_networkx_s_answer_or_refusal(G):
    def outcome(graph, **backend):
        try:
            return list(map(sorted, nx.minimum_cycle_basis(graph, "w", **backend)))
        except (nx.NetworkXException, ValueError, TypeError) as error:
            return type(error), str(error)

    assert outcome(G, backend="cyclehom") == outcome(G, backend="networkx")
    if all(isinstance(w, int) for *_, w in G.edges(data="w", default=1)):
        assert outcome(CSRGraph(G, "w")) == outcome(G, backend="networkx")


def test_weights_are_networkx_s():
    for seed in range(25):
        G = small_graph(seed, "zeros", **SMALL)
        theirs = nx.minimum_cycle_basis(G, "w", backend="networkx")
        assert [weight_of(G, c) for c in minimum(G)] == sorted(weight_of(G, c) for c in theirs)
