"""Counts of simple cycles and of transversals, against ``nx.simple_cycles``."""

import math
import random

import networkx as nx
import pytest
from oracles import cycles, random_graph, same, through

from nx_cyclehom import (
    CSRGraph,
    cycle_transversal_count,
    node_simple_cycle_counts,
    simple_cycle_count,
)
from nx_cyclehom.engines.cycles import counting, quotients


@pytest.fixture(params=["search", "quotients"])
def way(request, monkeypatch):
    cost = math.inf if request.param == "search" else -1
    monkeypatch.setattr(counting, "_quotient_cost", lambda *_: cost)
    return request.param


def check(G, lengths):
    listed = cycles(G, max(lengths))
    assert same(simple_cycle_count(G, lengths), {k: len(listed[k]) for k in lengths})
    assert same(node_simple_cycle_counts(G, lengths), {k: through(G, listed[k]) for k in lengths})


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
    found = [len(quotients.quotients(k, directed=False, rooted=False)) for k in range(4, 11)]
    assert found == [3, 3, 10, 12, 35, 58, 160]


def test_transversals_in_random_graphs(route):
    for seed in range(60):
        G, p = random_graph(seed, (6, 10), degree=(2, 5)), 1 + seed % 6
        rng = random.Random(seed)
        part = {v: i % p if i < p or rng.random() < 0.8 else None for i, v in enumerate(G)}
        expected = sum({part[v] for v in cycle} == set(range(p)) for cycle in cycles(G, p)[p])
        parts = [[v for v in G if part[v] == i] for i in range(p)]
        assert same(cycle_transversal_count(G, parts), expected), seed


def test_transversals_of_twelve_parts():
    G = nx.complete_graph(24)
    count = cycle_transversal_count(G, [(2 * i, 2 * i + 1) for i in range(12)])
    assert count == 2**12 * math.factorial(11) // 2


def test_an_empty_part_has_no_transversal():
    assert cycle_transversal_count(nx.complete_graph(5), [[0], [1], []]) == 0
    assert cycle_transversal_count(nx.complete_graph(5), [[], [], []]) == 0
