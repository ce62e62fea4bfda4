"""Closed walks in total, by node and by edge, against powers of Python integers."""

import math

import networkx as nx
import numpy as np
import pytest
from oracles import WEIGHTS, powers, random_graph, same

from benchmarks import families
from nx_cyclehom import (
    CSRGraph,
    cycle_homomorphism_count,
    edge_cycle_homomorphism_counts,
    node_cycle_homomorphism_counts,
)
from nx_cyclehom.runtime import exact

METHODS = ["auto", "combinatorial", "matrix", "dense"]


@pytest.mark.parametrize("weights", WEIGHTS)
def test_totals_are_traces(route, weights):
    for seed in range(45):
        G, k = random_graph(seed, (1, 12 if seed % 5 else 40), weights), 1 + seed % 11
        traces = {j: P.trace() for j, P in enumerate(powers(G, k)) if j}
        assert same(cycle_homomorphism_count(G, range(1, k + 1), weight="w"), traces), seed


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("method", ["matrix", "dense"])
def test_methods_that_use_blas_give_traces(method, weights):
    for seed in range(20):
        G, lengths = random_graph(seed, (1, 16), weights), [1 + seed % 9, 1 + seed % 4]
        traces = {k: powers(G, k)[k].trace() for k in lengths}
        assert same(cycle_homomorphism_count(G, lengths, weight="w", method=method), traces), seed


@pytest.mark.parametrize("weights", WEIGHTS)
def test_node_and_edge_counts_are_entries_of_powers(route, weights):
    for seed in range(40):
        G, k = random_graph(seed, (1, 12 if seed % 5 else 36), weights), 1 + seed % 9
        P, index = powers(G, k), {v: i for i, v in enumerate(G)}
        nodes = {j: dict(zip(G, P[j].diagonal(), strict=True)) for j in (k, 1 + k // 2)}
        assert same(node_cycle_homomorphism_counts(G, nodes, weight="w"), nodes), seed
        few = list(G)[::-3]
        some = node_cycle_homomorphism_counts(CSRGraph(G, "w"), k, nodes=few)
        assert same(some, {v: nodes[k][v] for v in few}), seed
        edges = {e: G.edges[e]["w"] * P[k - 1][index[e[1]], index[e[0]]] for e in G.edges}
        assert same(edge_cycle_homomorphism_counts(G, k, weight="w"), edges), seed


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("loops", [0, 0.3])
def test_three_steps_along_each_arc_without_weights(as_large, directed, loops):
    """Equal degrees are common in graphs this small, and each tie must fall to one side."""
    for seed in range(30):
        random, n = np.random.default_rng(seed), 2 + seed
        A = random.random((n, n)) < random.choice([0.1, 0.4, 1])
        A = (A if directed else A & A.T).astype(np.int64)
        np.fill_diagonal(A, random.random(n) < loops)
        found = edge_cycle_homomorphism_counts(CSRGraph(A, directed=directed), 3)
        square = A @ A
        assert found == {(u, v): square[v, u] for u, v in found}, seed
        assert len(found) == np.count_nonzero(A if directed else np.triu(A))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("form", [nx.Graph, nx.to_numpy_array])
def test_complete_graph_is_exact_past_64_bits(form, method):
    G = form(nx.complete_graph(100))
    assert same(cycle_homomorphism_count(G, 10, method=method), 90438207500880449100)


@pytest.mark.parametrize("method", ["auto", "combinatorial", "dense"])
@pytest.mark.parametrize("k", [500, 999, 1000])
def test_petersen_graph_matches_its_spectrum(k, method):
    count = cycle_homomorphism_count(nx.petersen_graph(), k, method=method)
    assert same(count, 3**k + 5 + 4 * (-2) ** k)


def test_petersen_node_follows_oeis_a091000(route):
    counts = node_cycle_homomorphism_counts(nx.petersen_graph(), range(1, 11), nodes=[7])
    assert [row[7] for row in counts.values()] == [0, 3, 0, 15, 12, 99, 168, 759, 1764, 6315]


@pytest.mark.parametrize("bits", [24, 31, 32, 53, 63, 64, 94, 95, 127, 128])
@pytest.mark.parametrize("method", METHODS[1:])
def test_both_sides_of_each_overflow_boundary(method, bits):
    """One heavy edge makes every bound tight, for the total and for the half-way vectors."""
    for k in (2, 4, 5):
        for steps in (k, k // 2):
            edge = math.floor(2 ** (bits / steps))
            for w in {edge - 1, edge, edge + 1, -edge, math.floor(edge / 2 ** (1 / k))}:
                for G in (nx.Graph([(0, 0)]), nx.Graph([(0, 1)]), nx.cycle_graph(k, nx.DiGraph)):
                    nx.set_edge_attributes(G, w, "w")
                    found = cycle_homomorphism_count(G, k, weight="w", method=method)
                    assert same(found, powers(G, k)[k].trace()), (k, w)


@pytest.mark.parametrize("bits", [31, 53, 62, 63, 64])
def test_node_and_edge_counts_at_the_boundaries(route, bits):
    for k in (2, 3, 4, 7):
        for steps in {k, k - 1, k // 2}:
            for w in range(int(2 ** (bits / steps)) - 1, int(2 ** (bits / steps)) + 2):
                G = nx.Graph([(0, 1, {"w": w}), (2, 2, {"w": -w})])
                edges = {(0, 1): w**k * (1 - k % 2), (2, 2): (-w) ** k}
                assert same(edge_cycle_homomorphism_counts(G, k, weight="w"), edges)
                nodes = {0: edges[0, 1], 1: edges[0, 1], 2: edges[2, 2]}
                assert same(node_cycle_homomorphism_counts(G, k, weight="w"), nodes)


def test_weights_that_cancel_on_the_way_lose_nothing(route):
    """Two walks from the hub cancel at node 3, and each arc on them still has its share."""
    G = nx.DiGraph()
    G.add_weighted_edges_from([(0, 1, 1), (0, 2, 1), (1, 3, 1), (2, 3, -1)], "w")
    G.add_weighted_edges_from([(3, 4, 2), (4, 5, 1), (5, 0, 1)], "w")
    counts = node_cycle_homomorphism_counts(G, 5, weight="w")
    assert list(counts.values()) == [0, 2, -2, 0, 0, 0]


def test_return_probabilities_of_a_random_walk(route):
    G = nx.stochastic_graph(nx.DiGraph(nx.gnp_random_graph(40, 0.15, seed=1, directed=True)))
    found = node_cycle_homomorphism_counts(G, range(1, 51), weight="weight")
    P = nx.to_numpy_array(G)
    for k, row in found.items():
        expected = np.linalg.matrix_power(P, k).diagonal()
        np.testing.assert_allclose(list(row.values()), expected, rtol=1e-9, atol=0)


def test_floats_have_the_same_bits_for_any_number_of_threads():
    A = families.preferential(20_000, 5).astype(float)
    A.data = np.random.default_rng(0).random(A.nnz)
    for G in (CSRGraph(A), CSRGraph(A + A.T)):
        totals = {
            cycle_homomorphism_count(G, 7, method="combinatorial", n_jobs=n) for n in (1, 2, 5)
        }
        assert len(totals) == 1
        one, three = (node_cycle_homomorphism_counts(G, 5, n_jobs=n) for n in (1, 3))
        assert one == three


@pytest.mark.parametrize("method", METHODS)
def test_a_float_count_that_leaves_the_range_is_refused(method):
    G = nx.Graph([(0, 1, {"w": 1e200}), (1, 2, {"w": 0.5})])
    with pytest.raises(OverflowError, match="range of a float"):
        cycle_homomorphism_count(G, 4, weight="w", method=method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("G", [nx.Graph(), nx.MultiDiGraph(), nx.empty_graph(99), np.zeros((0, 0))])
def test_graphs_without_edges_have_no_walks(G, method):
    assert same(cycle_homomorphism_count(G, [1, 2, 5], method=method), {1: 0, 2: 0, 5: 0})
    assert edge_cycle_homomorphism_counts(G, 3) == {}
    assert len(node_cycle_homomorphism_counts(G, 3)) == len(G)


def test_a_large_dag_has_no_closed_walks():
    G = CSRGraph(families.hub_dag(3000))
    assert cycle_homomorphism_count(G, [3, 4], method="combinatorial") == {3: 0, 4: 0}
    assert not any(node_cycle_homomorphism_counts(G, 5).values())
    assert not any(edge_cycle_homomorphism_counts(G, 4).values())


def test_lengths_keep_their_order_and_may_repeat():
    counts = cycle_homomorphism_count(nx.complete_graph(3), iter([4, np.int8(2), 4, 3]))
    assert same(counts, {4: 18, 2: 6, 3: 6})
    assert cycle_homomorphism_count(nx.complete_graph(3), []) == {}


@pytest.mark.parametrize("k", [5, 6])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_both_sides_of_the_limits_of_one_pass_with_long_sums(route, kind, k):
    """The vectors pass 63 bits, and the sums 127, as the weights of either sign grow."""
    for bits in range(8, 27):
        G = nx.complete_graph(5, kind)
        for i, edge in enumerate(G.edges):
            G.edges[edge]["w"] = 2**bits - 1 if bits % 2 else -(2**bits) + i
        assert nx.cycle_homomorphism_count(G, k, weight="w") == powers(G, k)[k].trace(), bits


def test_a_count_past_63_bits_takes_one_pass(monkeypatch):
    monkeypatch.delattr(exact, "join")
    count = nx.cycle_homomorphism_count(nx.complete_graph(100), 12, method="combinatorial")
    assert count == 99**12 + 99
