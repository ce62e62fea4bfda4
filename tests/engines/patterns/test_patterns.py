"""Homomorphisms of patterns and subdivisions, against the sum over all maps."""

import random
from functools import reduce
from itertools import product

import networkx as nx
import numpy as np
import pytest
from forcing import force_ways
from oracles import WEIGHTS, adjacency, homomorphisms, powers, random_graph, same

from benchmarks import families
from nx_cyclehom import (
    CSRGraph,
    cycle_homomorphism_count,
    directed_subdivision_hom_count,
    homomorphism_count,
)
from nx_cyclehom.engines.patterns.planning.candidates import Effort

DIGRAPHS = [nx.DiGraph, nx.MultiDiGraph]


def oriented_cycle(forward):
    k = len(forward)
    return nx.MultiDiGraph([(i, (i + 1) % k)[:: 1 if f else -1] for i, f in enumerate(forward)])


@pytest.mark.parametrize("weights", WEIGHTS)
def test_subdivisions_of_random_digraphs(route, weights):
    for seed in range(40):
        G = random_graph(seed, (1, 5), weights, degree=(1, 4))
        H = random_graph(1000 + seed, (1, 5), kinds=DIGRAPHS, degree=(0.6, 2))
        lengths = random.Random(seed).choices([1, 1, 2, 3], k=H.number_of_edges())
        by_arc = dict(zip(H.edges, lengths, strict=True))
        found = directed_subdivision_hom_count(G, H, by_arc, weight="w")
        expected = homomorphisms(G, H, lengths)
        assert same(found, float(expected) if weights == "float" else expected), seed


@pytest.mark.parametrize("weights", WEIGHTS)
def test_random_undirected_patterns(route, weights):
    kinds = [nx.Graph, nx.MultiGraph]
    for seed in range(30):
        G = random_graph(seed, (3, 5), weights, kinds, degree=(2, 4))
        H = random_graph(1000 + seed, (2, 5), kinds=kinds, degree=(0.8, 3))
        expected = homomorphisms(G, H)
        found = homomorphism_count(G, H, weight="w")
        assert same(found, float(expected) if weights == "float" else expected), seed


def by_einsum(G, H):
    """The same sum as ``homomorphisms``, for patterns with too many maps to list."""
    A, index = adjacency(G).astype(np.int64), list(H).index
    operands = [x for u, v in H.edges() for x in (A, [index(u), index(v)])]
    operands += [x for v in H for x in (np.ones(len(A), np.int64), [index(v)])]
    return int(np.einsum(*operands, [], optimize=("greedy", 10**7)))


@pytest.mark.parametrize("looped", [False, True])
def test_every_connected_pattern_of_up_to_six_nodes(looped):
    G = nx.gnp_random_graph(9, 0.7, seed=1)
    G.add_edges_from([(2, 2)] * looped)
    for i, (u, v) in enumerate(G.edges):
        G[u][v]["w"] = (1, 2, -1)[i % 3]
    for H in nx.graph_atlas_g()[1:209]:
        if nx.is_connected(H):
            assert homomorphism_count(G, H, weight="w") == by_einsum(G, H), H.name


@pytest.mark.parametrize("seed", range(40))
def test_every_program_for_a_pattern_gives_its_count(seed, monkeypatch):
    """The planner runs its favourite only, so the others are forced in turn."""
    G = random_graph(seed, (6, 7), "signed", DIGRAPHS, degree=(4, 6))
    H = nx.gnp_random_graph(5 + seed % 3, 0.55, seed=seed)
    rng = random.Random(seed)
    H = nx.DiGraph([sorted(edge, reverse=rng.random() < 0.1) for edge in H.edges])
    expected = by_einsum(G, H)
    for turn in range(7):
        force_ways(monkeypatch, turn)
        assert homomorphism_count(G, H, weight="w") == expected, turn


@pytest.mark.parametrize("looped", [False, True])
def test_a_pattern_is_the_sum_of_its_orientations(looped, monkeypatch):
    """Each is counted in turn by tables and without."""
    G = nx.gnp_random_graph(8, 0.7, seed=2)
    G.add_edges_from([(2, 2), (5, 5)] * looped)
    nx.set_edge_attributes(G, {edge: (1, 2, -1)[i % 3] for i, edge in enumerate(G.edges)}, "w")
    hung = nx.complete_bipartite_graph(2, 3)
    nx.add_cycle(hung, [0, "a", "b", "c", "d", "e"])
    patterns = [hung, nx.complete_bipartite_graph(2, 4), nx.wheel_graph(5), nx.complete_graph(4)]
    for H, turn in product(patterns, range(4)):
        force_ways(monkeypatch, turn, Effort.ORIENTED)
        assert homomorphism_count(G, H, weight="w") == by_einsum(G, H), (H.edges, turn)


@pytest.mark.parametrize("method", ["auto", "combinatorial", "matrix", "dense"])
@pytest.mark.parametrize("weights", ["signed", "wide", "float"])
def test_every_orientation_of_a_cycle(method, weights):
    for k in range(2, 7):
        for i, forward in enumerate(product([True, False], repeat=k)):
            G = random_graph(i + k, (4, 7), weights, DIGRAPHS, degree=(2, 3))
            A = adjacency(G)
            expected = reduce(np.matmul, [A if f else A.T for f in forward]).trace()
            H = oriented_cycle(forward)
            found = directed_subdivision_hom_count(G, H, weight="w", method=method)
            assert same(found, expected), forward


@pytest.mark.parametrize("method", ["auto", "combinatorial", "matrix"])
@pytest.mark.parametrize("lengths", [(1, 1, 1, 1, 1, 1), (2, 2, 2, 2, 2, 2), (1, 2, 1, 1, 3, 2)])
def test_alternating_cycle_on_a_dag_with_hubs(lengths, method):
    A, H = families.hub_dag(1500), oriented_cycle([True, False] * 3)
    P = {1: A, 2: A @ A, 3: A @ A @ A}
    left, middle, right = (P[a].T @ P[b] for a, b in zip(lengths[::2], lengths[1::2], strict=True))
    arcs = [(0, 5, 0), (0, 1, 0), (2, 1, 0), (2, 3, 0), (4, 3, 0), (4, 5, 0)]
    by_arc = dict(zip(arcs, lengths, strict=True))
    found = directed_subdivision_hom_count(A, H, by_arc, method=method)
    assert found == (left @ middle).multiply(right.T).sum()


@pytest.mark.parametrize("k", [3, 4, 5, 6])
def test_a_cycle_is_the_sum_of_its_acyclic_orientations(k):
    G = nx.barabasi_albert_graph(120, 3, seed=k)  # Later nodes first is a degeneracy order.
    dag = CSRGraph(nx.DiGraph([sorted(edge, reverse=True) for edge in G.edges]))
    orientations = [f for f in product([True, False], repeat=k) if len(set(f)) == 2]
    total = sum(homomorphism_count(dag, oriented_cycle(forward)) for forward in orientations)
    assert total == cycle_homomorphism_count(G, k) > 0


@pytest.mark.parametrize("p", [2, 3])
def test_subdivisions_sum_to_the_count_under_a_sum_of_powers(p):
    G = random_graph(5, (9, 9), "signed", [nx.DiGraph], degree=(3, 3))
    H = nx.DiGraph(["ab", "ac", "bc", "dc"])
    total = sum(
        directed_subdivision_hom_count(G, H, dict(zip(H.edges, x, strict=True)), weight="w")
        for x in product(range(1, p + 1), repeat=4)
    )
    assert total == homomorphism_count(sum(powers(G, p)[1:]), H) != 0


def test_the_three_forms_of_lengths():
    G, H = random_graph(2, (6, 6), kinds=DIGRAPHS, degree=(4, 4)), nx.MultiDiGraph()
    H.add_edges_from([(0, 1), (0, 1)], x=3)
    counts = {directed_subdivision_hom_count(G, H, x) for x in (3, "x", dict.fromkeys(H.edges, 3))}
    assert counts == {homomorphisms(G, H, [3, 3])}


def test_long_paths_and_cycles_fold():
    G = nx.petersen_graph()
    assert homomorphism_count(G, nx.path_graph(2000)) == 10 * 3**1999
    assert homomorphism_count(G, nx.balanced_tree(2, 7)) == 10 * 3**254
    assert homomorphism_count(G, nx.cycle_graph(1500)) == 3**1500 + 5 + 4 * 2**1500


def test_subdivided_k4_with_long_arms():
    G = random_graph(4, (6, 6), "signed", [nx.DiGraph], degree=(4, 4))
    H = nx.DiGraph(list(nx.complete_graph(4).edges))
    assert directed_subdivision_hom_count(G, H, 30, weight="w") == homomorphisms(G, H, [30] * 6)


def test_colourings_are_homomorphisms_into_cliques():
    assert homomorphism_count(nx.complete_graph(3), nx.petersen_graph()) == 120
    assert homomorphism_count(nx.complete_graph(4), nx.icosahedral_graph()) == 240
    assert homomorphism_count(nx.complete_graph(13), nx.complete_graph(12)) == 6227020800


def test_empty_patterns_and_graphs():
    assert same(homomorphism_count(nx.path_graph(3), nx.Graph()), 1)
    assert same(directed_subdivision_hom_count(nx.DiGraph(), nx.DiGraph()), 1)
    assert same(homomorphism_count(nx.Graph(), nx.path_graph(1)), 0)
    assert same(homomorphism_count(nx.empty_graph(100), nx.empty_graph(12)), 100**12)
    assert same(homomorphism_count(nx.empty_graph(100), nx.complete_graph(4)), 0)
