"""Counts of simple cycles, against enumeration in Python's own numbers."""

import logging
import math
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from oracles import WEIGHTS, brute_cycles, cycles, random_graph, same, through, weighted_counts

from benchmarks import families
from nx_cyclehom import (
    CSRGraph,
    edge_simple_cycle_counts,
    node_simple_cycle_counts,
    simple_cycle_count,
)
from nx_cyclehom.engines.cycles import counting, inversion, quotients, small
from nx_cyclehom.engines.patterns.planning import plans
from nx_cyclehom.graph import csr

COUNTS = simple_cycle_count, node_simple_cycle_counts, edge_simple_cycle_counts


@pytest.fixture(params=["search", "inversion"])
def way(request, monkeypatch):
    monkeypatch.setattr(counting, "FEW_ARCS", 0)
    monkeypatch.setattr(small, "MAX_SIZE", 0)
    monkeypatch.setattr(inversion, "cost", lambda *_: math.inf if request.param == "search" else -1)
    return request.param


def check(G, lengths):
    listed = cycles(G, max(lengths))
    assert same(simple_cycle_count(G, lengths), {k: len(listed[k]) for k in lengths})
    assert same(node_simple_cycle_counts(G, lengths), {k: through(G, listed[k]) for k in lengths})
    for k, by_edge in edge_simple_cycle_counts(G, lengths).items():
        pair = tuple if G.is_directed() else frozenset
        steps = [{pair(p) for p in nx.utils.pairwise(c, cyclic=True)} for c in listed[k]]
        assert same(by_edge, {e: sum(pair(e[:2]) in each for each in steps) for e in G.edges})


def check_weighted(G, lengths, chordless=False):
    """Floats must be right to twelve digits of the count under absolute weights."""
    listed, few = brute_cycles(G, max(lengths), chordless), list(G)[::-4][:2]
    found = [count(G, lengths, weight="w", chordless=chordless) for count in COUNTS]
    found.append(node_simple_cycle_counts(G, lengths, weight="w", chordless=chordless, nodes=few))
    real = any(w != int(w) for *_, w in G.edges(data="w"))
    for k in lengths:
        own = [cycle for cycle in listed if len(cycle) == k]
        expected, scale = (
            [{0: total}, by_node, by_edge, {v: by_node[v] for v in few}]
            for f in (Fraction if real else int, lambda w: abs(Fraction(w)) * real)
            for total, by_node, by_edge in [weighted_counts(G, own, lambda d, f=f: f(d["w"]))]
        )
        results = [{0: found[0][k]}, *(each[k] for each in found[1:])]
        for result, true, size in zip(results, expected, scale, strict=True):
            assert list(result) == list(true)
            for key, value in result.items():
                assert type(value) is (float if real else int)
                assert abs(Fraction(value) - true[key]) <= Fraction(size[key], 10**12), (k, key)


@pytest.mark.parametrize("seed", range(16))
def test_short_cycles_in_random_graphs(way, route, seed):
    check(random_graph(seed, (5, 12), degree=(1.5, 4)), range(1, 8))


@pytest.mark.parametrize(("kind", "k"), [(nx.Graph, 8), (nx.Graph, 9), (nx.DiGraph, 8)])
def test_longer_cycles_in_random_graphs(way, kind, k):
    check(random_graph(k, (11, 11), kinds=[kind], degree=(4, 5)), [k])


def test_search_on_many_graphs():
    for seed in range(150):
        check(random_graph(seed, (1, 16), degree=(1, 2)), range(1, 16))


def test_some_nodes_only(way):
    for seed in range(20):
        G, k = random_graph(seed, (30, 40), degree=(1, 1.8)), 1 + seed % 7
        expected, few = through(G, cycles(G, k)[k]), list(G)[::-11]
        found = node_simple_cycle_counts(CSRGraph(G), k, nodes=few)
        assert same(found, {v: expected[v] for v in few})


def test_known_sequences():
    cube = simple_cycle_count(nx.hypercube_graph(4), range(4, 17, 2))  # OEIS A085452
    assert list(cube.values()) == [24, 128, 696, 2112, 5024, 5376, 1344]
    assert list(simple_cycle_count(nx.petersen_graph(), range(5, 9)).values()) == [12, 10, 0, 15]


@pytest.mark.parametrize(("n", "k"), [(700, 7), (30, 8), (14, 10)])
def test_complete_graph_has_more_cycles_than_could_be_listed(n, k):
    assert same(simple_cycle_count(nx.complete_graph(n), k), math.perm(n, k) // (2 * k))


def test_complete_digraph_by_node():
    counts = node_simple_cycle_counts(nx.complete_graph(70, nx.DiGraph), 6)
    assert set(counts.values()) == {math.perm(69, 5)}


def test_a_long_ring_is_one_cycle():
    counts = simple_cycle_count(nx.cycle_graph(3000), [2999, 3000, 10**30])
    assert list(counts.values()) == [0, 1, 0]


def test_the_number_of_quotients():
    found = [len(quotients.quotients(k, False, closed=True, period=1)) for k in range(4, 11)]
    assert found == [3, 3, 10, 12, 35, 58, 160]


@pytest.mark.parametrize("weights", WEIGHTS)
def test_weights(way, weights):
    for seed in range(14):
        check_weighted(random_graph(seed, (4, 9), weights, degree=(2, 4)), range(1, 8))


@pytest.mark.parametrize(("kind", "k"), [(nx.Graph, 8), (nx.Graph, 9), (nx.MultiDiGraph, 8)])
@pytest.mark.parametrize("weights", ["signed", "word"])
def test_longer_cycles_with_weights(way, as_large, kind, k, weights):
    check_weighted(random_graph(k, (10, 10), weights, [kind], degree=(4, 4.5)), [k])


@pytest.mark.parametrize("way", ["inversion"], indirect=True)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_the_longest_inversion(way, as_large, kind):
    G = random_graph(3, (11, 11), kinds=[kind], degree=(4, 4.5))
    assert simple_cycle_count(G, 10) == len(cycles(G, 10)[10]) > 0


@pytest.mark.parametrize("way", ["inversion"], indirect=True)
def test_terms_in_several_batches(way, monkeypatch):
    monkeypatch.setattr(plans, "BATCH_BYTES", 3000)
    check_weighted(random_graph(1, (9, 9), "word", [nx.DiGraph], degree=(5, 5)), [7])


@pytest.mark.parametrize("weights", ["signed", "float"])
def test_chordless_cycles(weights):
    for seed in range(120):
        G = random_graph(seed, (3, 13), weights, degree=(1, 2.2))
        check_weighted(G, range(1, 9), chordless=True)
        sizes = [len(cycle) for cycle in brute_cycles(G, 8, chordless=True)]
        expected = {k: sizes.count(k) for k in range(1, 9)}
        assert same(simple_cycle_count(G, range(1, 9), chordless=True), expected)


def test_floats_do_not_cancel_into_noise(way):
    """The heavy edges lie on triangles only, and so on no longer cycle."""
    G = nx.complete_graph(7)
    nx.set_edge_attributes(G, 0.1, "w")
    for v in range(3):
        nx.add_cycle(G, [v, (v, 0), (v, 1)], w=1e9 + 0.5)
    G.add_edge(0, "leaf", w=-1e30)
    check_weighted(G, range(3, 8))
    assert node_simple_cycle_counts(G, 6, weight="w")[0, 0] == 0


def test_parallel_floats_do_not_cancel_either():
    G = nx.MultiGraph([(0, 1, {"w": 1e20}), (0, 1, {"w": 0.25}), (0, 1, {"w": 0.5})])
    check_weighted(G, [2])


@pytest.mark.parametrize(
    "weights",
    [
        (1e-200, 1e-200, 1e300),
        (1e200, 1e200, 1e-300),
        (1e200, 1e200, 0.0),
        (0.01,) * 170 + (99.5,) * 170,
    ],
)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_product_may_leave_the_floats_and_come_back(weights, kind):
    G, k = nx.cycle_graph(len(weights), kind), len(weights)
    nx.set_edge_attributes(G, {(i, (i + 1) % k): w for i, w in enumerate(weights)}, "w")
    total, by_node, by_edge = (count(G, k, weight="w") for count in COUNTS)
    assert {total, *by_node.values(), *by_edge.values()} == {
        float(math.prod(map(Fraction, weights)))
    }


def test_a_float_count_that_overflows_says_so(way):
    with pytest.raises(OverflowError, match="range of a float"):
        simple_cycle_count(np.triu(np.ones((5, 5)), 1) * 1e200 + np.tri(5) / 2, 4, weight="weight")


@pytest.mark.parametrize("directed", [False, True])
def test_identities_where_the_inversion_is_chosen(directed, caplog):
    caplog.set_level(logging.DEBUG, "nx_cyclehom")
    G, rng = nx.gnp_random_graph(90, 0.3, seed=1, directed=directed), random.Random(0)
    nx.set_edge_attributes(G, {edge: rng.choice([-1, 1, 2]) for edge in G.edges}, "w")
    for weight in (None, "w"):
        total, by_node, by_edge = (count(G, 7, weight=weight) for count in COUNTS)
        assert sum(by_node.values()) == sum(by_edge.values()) == 7 * total
        assert node_simple_cycle_counts(G, 7, weight=weight, nodes=5) == {5: by_node[5]}
        for edge in rng.sample(list(G.edges), 2):
            rest = nx.restricted_view(G, [], [edge])
            assert total - simple_cycle_count(rest, 7, weight=weight) == by_edge[edge]
    assert {line.split()[-1] for line in caplog.messages if "counted by" in line} == {"inversion"}


def test_weights_of_a_matrix_count_only_when_named():
    A = 2 * (1 - np.identity(4))
    assert (simple_cycle_count(A, 3), simple_cycle_count(A, 3, weight="weight")) == (4, 32)
    assert edge_simple_cycle_counts(A, 3, weight="weight")[0, 1] == 16
    graph = CSRGraph(nx.from_numpy_array(A, edge_attr="w"), "w")
    assert (simple_cycle_count(graph, 3), simple_cycle_count(graph, 3, weight="w")) == (4, 32)
    for G in (A, graph, CSRGraph(nx.complete_graph(3))):
        with pytest.raises(ValueError, match="weight"):
            simple_cycle_count(G, 3, weight="other")


def test_a_long_impossible_length_leaves_the_short_ones_to_the_inversion():
    counts = simple_cycle_count(families.biclique(200, 200), [6, 9, 31])
    assert counts == {6: math.perm(200, 3) ** 2 // 6, 9: 0, 31: 0}


@pytest.mark.parametrize(("weight", "passes"), [(-1, 1), (10**6, 2)])
def test_one_odd_weight_on_a_long_ring_costs_few_passes(weight, passes):
    G = nx.cycle_graph(3000)
    G[7][8]["w"] = weight
    assert len(counting._rings(csr.snapshot(G, "w").matrix, 3000)) == passes
    assert same(simple_cycle_count(G, 3000, weight="w"), weight)
