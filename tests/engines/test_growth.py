"""The paper's bounds, as the growth of counted work over a tenfold size."""

from functools import partial

import networkx as nx
import numpy as np
import pytest

from benchmarks import families, growth
from benchmarks.growth import exponent
from nx_cyclehom.engines.patterns.planning import choice
from nx_cyclehom.engines.walks import closed_walks, combinatorial
from nx_cyclehom.graph.csr import snapshot


@pytest.mark.parametrize("k", range(4, 10))
@pytest.mark.parametrize("family", growth.DEGENERATE)
def test_closed_walks(family, k):
    found = exponent(partial(growth.walk_steps, k=k), growth.DEGENERATE[family], 3000)
    assert found <= (1.15 if k < 6 else 1.6)


@pytest.mark.parametrize("k", [5, 7])
def test_an_odd_length_takes_no_further_step(k):
    """Walks of odd length exist here, so no test of parity could save the step."""

    def make(n):
        A = families.subdivided_regular(n, 0.5)
        tails, heads = A.nonzero()
        return families.from_pairs(np.append(tails, [0, 1, 2]), np.append(heads, [1, 2, 0]))

    assert exponent(partial(growth.walk_steps, k=k), make, 3000) <= (1.15 if k < 6 else 1.6)


@pytest.mark.parametrize("family", growth.WITHOUT_CYCLE)
def test_detection_is_linear_on_the_hard_families(family):
    make, k = growth.WITHOUT_CYCLE[family]
    assert exponent(partial(growth.detection_steps, k=k), make, 1000) <= 1.05


@pytest.mark.parametrize(("k", "bound"), [(5, 1.15), (7, 1.6), (9, 1.6)])
def test_detection_of_odd_cycles(k, bound):
    make = partial(families.subdivided_regular, power=0.4)
    assert exponent(partial(growth.detection_steps, k=k), make, 1000) <= bound


@pytest.mark.parametrize("pattern", growth.PATTERNS)
@pytest.mark.parametrize("family", growth.DAGS)
def test_patterns_in_dags_with_hubs(family, pattern):
    H, lengths, bound = growth.PATTERNS[pattern]
    work = partial(growth.pattern_steps, H=H, lengths=lengths)
    # At these sizes logarithms still show. The benchmark holds larger ones to the bound itself.
    assert exponent(work, growth.DAGS[family], 3000) <= bound + 0.07


def test_a_chordal_bipartite_pattern_takes_linear_work_among_hubs():
    work = partial(growth.pattern_steps, H=nx.complete_bipartite_graph(2, 3), lengths=1)
    assert exponent(work, families.two_hubs, 20_000) <= 1.1


def test_cycles_by_node_do_not_walk_the_pairs_of_a_hubs_neighbours(monkeypatch):
    monkeypatch.setattr(choice, "ORIENTATION_COST", 0)
    assert exponent(partial(growth.node_steps, k=8), families.two_hubs, 1000) <= 1.5


def test_a_few_nodes_cost_their_neighbourhoods():
    grids = [snapshot(families.grid(side)).matrix for side in (40, 400)]
    steps = [growth.steps(closed_walks.by_vertex, A, [6], np.array([0, 1])) for A in grids]
    assert 0 < steps[0] == steps[1] < 200


def test_many_lengths_cost_what_the_longest_does():
    A = snapshot(families.preferential(5000)).matrix
    every, longest = (growth.steps(combinatorial.totals, A, k) for k in (range(1, 9), [8]))
    assert every == longest > 0


def test_a_cycle_as_a_pattern_costs_what_the_cycle_does():
    A = families.preferential(5000)
    as_pattern = growth.pattern_steps(A, nx.cycle_graph(7, nx.DiGraph), 1)
    assert as_pattern == growth.walk_steps(A, 7) + A.nnz
