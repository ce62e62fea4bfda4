"""The short way in for small graphs, against enumeration."""

import math

import networkx as nx
import pytest
from oracles import brute_cycles, random_graph, same, through, weighted_counts

from benchmarks import families
from nx_cyclehom import edge_simple_cycle_counts, node_simple_cycle_counts, simple_cycle_count
from nx_cyclehom.engines.cycles import search, shortest
from nx_cyclehom.runtime import threads


@pytest.fixture
def unplanned(monkeypatch):
    monkeypatch.delattr(search.Search, "__init__")
    monkeypatch.delattr(threads, "run")


@pytest.mark.parametrize(
    ("kind", "chordless"), [(nx.Graph, False), (nx.Graph, True), (nx.DiGraph, False)]
)
def test_counts_need_no_plan(kind, chordless, unplanned):
    for seed in range(120):
        G = random_graph(seed, (6, 12), kinds=[kind], degree=(1.2, 2.2))
        lengths = [range(3, 7), [6, 4], range(1, 15)][seed % 3]
        listed, few = brute_cycles(G, None, chordless), list(G)[::-5]
        if chordless and not any(len(cycle) > 2 for cycle in listed):
            continue  # Loops may leave no arc, and then nothing is searched.
        own = {k: [cycle for cycle in listed if len(cycle) == k] for k in lengths}
        totals, by_node, by_edge, some = (
            count(G, lengths, chordless=chordless, **keywords)
            for count, keywords in (
                (simple_cycle_count, {}),
                (node_simple_cycle_counts, {}),
                (edge_simple_cycle_counts, {}),
                (node_simple_cycle_counts, {"nodes": few}),
            )
        )
        assert same(totals, {k: len(own[k]) for k in lengths})
        assert same(by_node, {k: through(G, own[k]) for k in lengths})
        assert same(by_edge, {k: weighted_counts(G, own[k], lambda _: 1)[2] for k in lengths})
        assert same(some, {k: {v: by_node[k][v] for v in few} for k in lengths})


def test_finding_and_listing_need_no_plan(unplanned, monkeypatch):
    monkeypatch.delattr(shortest, "cut")
    G = families.molecule(0)
    lengths = sorted(map(len, brute_cycles(G)))
    assert sorted(map(len, nx.cycles_of_length(G, range(1, 99)))) == lengths
    assert [k for k in range(1, 26) if nx.degenerate_cycle_detect(G, k)] == sorted(set(lengths))
    assert len(nx.shortest_cycle(G)) == lengths[0]


def test_each_length_gets_a_dict_of_its_own():
    counts = node_simple_cycle_counts(nx.path_graph(6), range(3, 7))
    assert len(set(map(id, counts.values()))) == 4


def test_a_small_graph_with_many_cycles_goes_the_long_way():
    G = nx.complete_graph(16)
    assert simple_cycle_count(G, 7) == math.perm(16, 7) // 14
    assert set(node_simple_cycle_counts(G, 7).values()) == {math.perm(15, 6) // 2}
    assert sum(map(len, nx.cycle_arrays(G, 5))) == math.perm(16, 5) // 10
