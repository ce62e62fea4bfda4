"""Blocks with their chains contracted, against NetworkX's biconnected components."""

import random
from itertools import groupby, pairwise

import networkx as nx
import pytest

from nx_cyclehom.graph import chains
from nx_cyclehom.graph.csr import snapshot


def paths(G):
    """The chains of a graph on the nodes 0 to n - 1, and the nodes along each."""
    matrix = snapshot(G).matrix
    found = chains.contract(matrix)
    walks = []
    for chain, (start, end) in enumerate(pairwise(found.starts.tolist())):
        arcs = found.arcs[start:end]
        walk = [int(found.vertices[found.tails[chain]]), *matrix.heads[arcs].tolist()]
        assert walk[:-1] == matrix.tails[arcs].tolist()
        assert walk[-1] == found.vertices[found.heads[chain]]
        walks.append(walk)
    return found, walks


def test_chains_share_out_each_block_and_leave_no_choice_inside():
    for seed in range(300):
        rng = random.Random(seed)
        n = rng.randrange(1, 30)
        G = nx.gnm_random_graph(n, rng.randrange(3 * n // 2 + 1), seed=seed)
        blocks = [nx.Graph(edges) for edges in nx.biconnected_component_edges(G) if len(edges) > 1]
        blocks += [nx.Graph([(v, v)]) for v in G if rng.random() < 0.1]
        G.add_edges_from(edge for block in blocks for edge in block.edges)
        owner = {frozenset(edge): i for i, block in enumerate(blocks) for edge in block.edges}
        found, walks = paths(G)
        steps = [frozenset(step) for walk in walks for step in pairwise(walk)]
        assert len(steps) == len(owner)
        assert set(steps) == owner.keys()
        owners = [owner[frozenset(walk[:2])] for walk in walks]
        junctions = 0
        for i, run in groupby(range(len(walks)), owners.__getitem__):
            own = list(run)
            ends = {*found.tails[own].tolist(), *found.heads[own].tolist()}
            assert ends == set(range(junctions, junctions + len(ends)))
            junctions += len(ends)
            forks = sum(degree > 2 for _, degree in blocks[i].degree)
            assert forks <= len(ends) <= forks + 1
            assert all(blocks[i].degree[v] == 2 for chain in own for v in walks[chain][1:-1])
        assert junctions == len(found.vertices)


def test_a_ring_is_one_chain():
    found, (walk,) = paths(nx.cycle_graph(100_000))
    assert (found.tails.tolist(), found.heads.tolist(), len(walk)) == ([0], [0], 100_001)


def test_too_many_chains_are_refused(monkeypatch):
    monkeypatch.setattr(chains, "MAX_CHAINS", 5)
    with pytest.raises(ValueError, match="6 paths"):
        paths(nx.complete_graph(4))
