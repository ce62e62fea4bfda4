"""Light roots that walk together, and the heavy ones that they leave to the other kernel."""

import networkx as nx
import pytest

from benchmarks import families, peers
from nx_cyclehom import cycle_homomorphism_count as count
from nx_cyclehom.engines.walks import closed_walks, combinatorial, walk_costs
from nx_cyclehom.kernels import swarms
from nx_cyclehom.runtime import jit, runner


@pytest.fixture
def shares(monkeypatch):
    """The share of each chunk that swarms have walked."""
    found, kernel = [], swarms.count

    def spy(*arguments):
        low, high = arguments[4:6]
        steps, reached = kernel(*arguments)
        found.append((reached - low) / (high - low))
        return steps, reached

    monkeypatch.setattr(swarms, "count", spy)
    monkeypatch.setattr(jit, "SMALL", 0)
    monkeypatch.setattr(jit, "TINY", 0)
    monkeypatch.setattr(combinatorial, "SWARM_ROOTS", 1)
    monkeypatch.setattr(closed_walks, "_dense_cost", lambda *_: float("inf"))
    monkeypatch.setattr(walk_costs, "lane_batches", lambda *_: 0)
    return found


def traces(A, longest):
    power, found = A, {}
    for k in range(1, longest + 1):
        found[k], power = power.trace(), power @ A
    return found


@pytest.mark.parametrize("seed", range(12))
def test_each_length_alone_and_all_together(shares, seed):
    G = [
        nx.gnm_random_graph(300, 330, seed),
        nx.powerlaw_cluster_graph(333, 2, 0.8, seed),
        nx.triangular_lattice_graph(9, 11 + seed),
    ][seed % 3]
    A = nx.to_scipy_sparse_array(G)
    expected = traces(A, 9)
    for k in expected:
        assert count(A, k, method="combinatorial") == expected[k]
        lengths = range(1, k + 1)
        assert count(A, lengths, method="combinatorial") == {j: expected[j] for j in lengths}
    assert max(shares) == 1


def test_heavy_roots_are_left(shares, monkeypatch):
    monkeypatch.setattr(runner, "SHORTEST_CHUNK", 1e12)
    A = families.preferential(3000, 3)
    assert count(A, 6, method="combinatorial") == peers.scipy_trace(A, 6)
    assert 0 < shares[0] < 1


def test_the_source_runs_uncompiled(shares, uncompiled):
    A = nx.to_scipy_sparse_array(nx.triangular_lattice_graph(8, 20))
    assert count(A, range(1, 7), method="combinatorial") == traces(A, 6)
    assert count(A, 6, method="combinatorial") == traces(A, 6)[6]
    assert shares == [1, 1]


@pytest.mark.parametrize(("size", "cliques", "k"), [(8, 2000, 18), (14, 12, 16), (15, 3, 16)])
def test_a_tally_that_fills_up_loses_nothing(shares, size, cliques, k, monkeypatch):
    """A small clique has few steps with large numbers, which raise the floor quickly."""
    G, expected = nx.caveman_graph(cliques, size), cliques * ((size - 1) ** k + size - 1)
    assert count(G, k, method="combinatorial", n_jobs=1) == expected
    monkeypatch.setattr(runner, "SHORTEST_CHUNK", 1e12)  # It is cleared only between chunks.
    assert count(G, k, method="combinatorial", n_jobs=1) == expected
    assert shares[-1] < 1
