"""Cycles with one node in each part, against ``nx.simple_cycles``."""

import math
import random

import networkx as nx
from oracles import cycles, random_graph, same

from nx_cyclehom import cycle_transversal_count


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
