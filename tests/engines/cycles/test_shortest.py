"""Shortest cycles, against all cycles."""

import networkx as nx
import pytest
from oracles import brute_cycles, is_cycle, random_graph

from benchmarks import families, growth, thin
from nx_cyclehom import shortest_cycle
from nx_cyclehom.engines.cycles import shortest
from nx_cyclehom.graph.csr import snapshot


def check(G, listed, source=None):
    lengths = [len(cycle) for cycle in listed if source is None or source in cycle]
    if not lengths:
        with pytest.raises(nx.NetworkXNoCycle, match="no cycle"):
            shortest_cycle(G, source=source)
        return
    cycle = shortest_cycle(G, source=source)
    assert is_cycle(G, cycle, min(lengths))
    assert source is None or cycle[0] == source


@pytest.mark.parametrize(("inline_steps", "count"), [(10**6, 500), (10, 60)])
def test_random_graphs(inline_steps, count, monkeypatch):
    monkeypatch.setattr(shortest, "INLINE_STEPS", inline_steps)
    for seed in range(count):
        G = random_graph(seed, (0, 22), degree=(0.7, 1.4))
        if seed % 2:
            G.remove_edges_from(list(nx.selfloop_edges(G)))
        listed = brute_cycles(G)
        for source in (None, *G):
            check(G, listed, source)


def test_through_each_node_of_a_digraph():
    G = nx.gnm_random_graph(1000, 1700, seed=1, directed=True)
    for v in range(100):
        reached = nx.shortest_path_length(G, v)
        lengths = [reached[u] + 1 for u in G.pred[v] if u in reached]
        check(G, [[v] * length for length in lengths], v)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_long_ring(kind):
    assert len(shortest_cycle(nx.cycle_graph(30_000, kind))) == 30_000


def test_a_tree_takes_no_search_and_a_ring_one():
    G = thin.comb(3000)
    assert growth.steps(shortest.anywhere, snapshot(G).matrix) == 0
    check(G, [])
    G.add_edge(3000, 5999)
    assert 0 < growth.steps(shortest.anywhere, snapshot(G).matrix) < 5 * len(G)
    check(G, [range(3000)])


@pytest.mark.parametrize(("kind", "degree"), [(nx.Graph, (1, 1.5)), (nx.DiGraph, (1.3, 2.5))])
def test_the_shortest_odd_cycle(kind, degree):
    for seed in range(150):
        G = random_graph(seed, (5, 18), kinds=[kind], degree=degree)
        odd = [len(c) for c in brute_cycles(G, 7) if len(c) in (3, 5, 7)]
        cycle = shortest.odd(snapshot(G).matrix.simple, 7)
        assert is_cycle(G, [list(G)[v] for v in cycle], min(odd)) if odd else cycle is None


def test_the_same_cycle_for_any_threads():
    A = families.subdivided(families.uniform(20_000, 30_000))
    assert len({tuple(shortest_cycle(A, n_jobs=n)) for n in (1, 2, 2, 7)}) == 1
