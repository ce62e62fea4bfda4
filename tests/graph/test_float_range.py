"""Counts of simple cycles under extreme float weights, against fractions."""

import random
import sys
from fractions import Fraction

import networkx as nx
import pytest
from oracles import KINDS, brute_cycles, random_graph, weighted_counts

from nx_cyclehom import edge_simple_cycle_counts, node_simple_cycle_counts, simple_cycle_count

LARGEST, SMALLEST = Fraction(sys.float_info.max), Fraction(sys.float_info.min)
EXTREMES = (1e308, 1e200, 1e155, 1e-155, 1e-200, 1e-308, 5e-324, 1.5, 0.75, 0.0)


def test_parallel_edges_that_cancel_keep_their_own_counts():
    G = nx.MultiDiGraph()
    G.add_weighted_edges_from([(0, 1, 1e200), (0, 1, -1e200), (1, 2, 1e-200), (2, 0, 1e-200)], "w")
    counts = edge_simple_cycle_counts(G, 3, weight="w")
    assert list(counts.values()) == pytest.approx([1e-200, -1e-200, 0, 0], rel=1e-15, abs=0)


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_parallel_edges_on_no_triangle_do_not_overflow_its_count(kind):
    G = kind()
    nx.add_cycle(G, "abc", w=0.5)
    G.add_edges_from(["cd", "cd"], w=1e308)
    assert simple_cycle_count(G, 3, weight="w") == 0.125


def test_two_opposite_arcs_whose_product_just_fits():
    G = nx.DiGraph([(0, 1, {"w": 1e308}), (1, 0, {"w": 1.5})])
    assert simple_cycle_count(G, 2, weight="w") == 1.5e308
    assert node_simple_cycle_counts(G, 2, weight="w") == {0: 1.5e308, 1: 1.5e308}


def test_an_overflow_far_from_the_chosen_nodes():
    G = nx.DiGraph()
    nx.add_cycle(G, "ab", w=1e200)
    nx.add_cycle(G, "yz", w=0.5)
    assert node_simple_cycle_counts(G, 2, weight="w", nodes="z") == {"z": 0.25}
    with pytest.raises(OverflowError, match="range of a float"):
        node_simple_cycle_counts(G, 2, weight="w", nodes="a")


def check_extreme(G, k, chordless):
    """A count may fail only if a true value is too large for a float."""
    own = [cycle for cycle in brute_cycles(G, k, chordless) if len(cycle) == k]
    few, options = list(G)[:2], {"weight": "w", "chordless": chordless}
    expected, sizes = (
        [{0: total}, by_node, by_edge, {v: by_node[v] for v in few}]
        for f in (Fraction, lambda w: abs(Fraction(w)))
        for total, by_node, by_edge in [weighted_counts(G, own, lambda d, f=f: f(d["w"]))]
    )
    calls = [
        lambda: {0: simple_cycle_count(G, k, **options)},
        lambda: node_simple_cycle_counts(G, k, **options),
        lambda: edge_simple_cycle_counts(G, k, **options),
        lambda: node_simple_cycle_counts(G, k, nodes=few, **options),
    ]
    for call, true, size in zip(calls, expected, sizes, strict=True):
        try:
            found = call()
        except OverflowError:
            assert max(map(abs, true.values())) > LARGEST
            continue
        for key, value in found.items():
            assert abs(Fraction(value) - true[key]) <= max(size[key], SMALLEST) / 10**12, (k, key)


@pytest.mark.parametrize("kind", KINDS)
def test_extreme_weights_in_random_graphs(kind):
    for seed in range(40):
        G, rng = random_graph(seed, (2, 6), kinds=[kind], degree=(1, 3)), random.Random(seed)
        sizes = rng.sample(EXTREMES, rng.randint(1, 3))
        for *_, data in G.edges(data=True):
            data["w"] = rng.choice(sizes) * rng.choice([1, 1, -1])
        check_extreme(G, rng.randint(1, 4), chordless=seed % 5 == 0)
