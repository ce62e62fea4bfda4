"""Roots that share one list of what they reach, against SciPy's powers."""

import networkx as nx
import pytest

from benchmarks import families, peers
from nx_cyclehom import cycle_homomorphism_count as count
from nx_cyclehom.engines.walks import combinatorial, walk_costs
from nx_cyclehom.kernels import walks


@pytest.fixture(autouse=True)
def _swarms_where_they_can(monkeypatch):
    monkeypatch.setattr(combinatorial, "SWARM_LIMIT", float("inf"))
    monkeypatch.setattr(walk_costs, "lane_batches", lambda *_: 0)
    made, swarm = [], walks.Swarm
    monkeypatch.setattr(walks, "Swarm", lambda *arguments: made.append(1) or swarm(*arguments))
    yield
    assert made


def traces(A, longest):
    power, found = A, {}
    for k in range(1, longest + 1):
        found[k], power = power.trace(), power @ A
    return found


@pytest.mark.parametrize("seed", range(12))
def test_each_length_alone_and_all_together(seed):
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


@pytest.mark.parametrize("k", [2, 3, 6, 7])
def test_heavy_roots_after_light_ones_outgrow_the_list(k):
    """The stars take few steps, so the swarm is wide when it meets the dense part."""
    G = nx.disjoint_union_all([nx.gnm_random_graph(700, 35_000, 1), *[nx.star_graph(130)] * 40])
    for A in (nx.to_scipy_sparse_array(G), families.preferential(3000, 3)):
        assert count(A, k, method="combinatorial") == peers.scipy_trace(A, k)


@pytest.mark.parametrize(
    ("size", "cliques", "k"),
    [(8, 2000, 18), (14, 12, 16), (15, 3, 16), (8, 900, 17), (12, 1500, 14)],
)
def test_a_tally_that_fills_up_loses_nothing(size, cliques, k):
    """A small clique has few steps with large numbers, which raise the floor quickly."""
    expected = cliques * ((size - 1) ** k + (size - 1) * (-1) ** k)
    assert count(nx.caveman_graph(cliques, size), k, method="combinatorial", n_jobs=1) == expected
