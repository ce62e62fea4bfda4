"""Detection and witnesses, against ``nx.simple_cycles``."""

import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from oracles import cycles, is_cycle, random_graph

from benchmarks import families, thin
from benchmarks.sweep import buckyball
from nx_cyclehom import cycle_transversal_count, degenerate_cycle_detect, find_cycle_of_length
from nx_cyclehom.engines.cycles import color_coding, detection, search, small, sweep
from nx_cyclehom.graph import structure
from nx_cyclehom.graph.csr import snapshot
from nx_cyclehom.runtime import threads
from nx_cyclehom.runtime.runner import Runner
from nx_cyclehom.runtime.worker import Worker, flag


def on_this_thread(task, shared, chunks, *_):
    worker = Worker(flag())
    return (task(worker, chunk, *shared) for chunk in chunks)


def skip_short_searches(monkeypatch):
    monkeypatch.setattr(small, "MAX_SIZE", 0)
    monkeypatch.setattr(detection, "quick", lambda *_, **__: (None, False))


@pytest.fixture(params=["all stages", "exact stage", "no memory", "no steps"])
def stages(request, monkeypatch):
    """The exact stage by itself too, and with each of its ways out to depth-first search."""
    # Starting threads would be most of the time here. The tests without this fixture do.
    monkeypatch.setattr(threads, "run", on_this_thread)
    if request.param != "all stages":
        skip_short_searches(monkeypatch)
        monkeypatch.setattr(detection, "_long_attempts", lambda *_: [])
        monkeypatch.setattr(detection, "_by_parity", lambda *_: (None, False))
        monkeypatch.setattr(structure, "pruned", lambda matrix, lengths, *_: (matrix, lengths))
        monkeypatch.setattr(structure, "without_twins", lambda matrix, *_: matrix)
    if request.param == "no memory":
        monkeypatch.setattr(detection, "PATH_BYTES", 200)
        monkeypatch.setattr(detection, "PATH_BYTES_PER_ARC", 0)
    if request.param == "no steps":
        monkeypatch.setattr(detection, "FIRST_BUDGET", 3)
        monkeypatch.setattr(detection, "SHORT", 0)
    return request.param


def witness(G, k, source=None):
    """Whether a cycle is found, which is then checked edge by edge."""
    try:
        cycle = find_cycle_of_length(G, k, source=source)
    except nx.NetworkXNoCycle:
        return False
    assert is_cycle(G, cycle, k)
    assert source is None or cycle[0] == source
    return True


@pytest.mark.parametrize(
    "stages",
    [
        pytest.param("all stages", marks=pytest.mark.exhaustive),
        pytest.param("exact stage", marks=pytest.mark.exhaustive),
        "no memory",
        "no steps",
    ],
    indirect=True,
)
def test_random_graphs(stages, monkeypatch):
    for seed in range({"all stages": 2000, "exact stage": 1000}.get(stages, 150)):
        if seed == 1000:
            monkeypatch.setattr(small, "MAX_SIZE", 0)
        G = random_graph(seed, (2, 13), degree=(0.8, 2.2))
        source = random.Random(seed).choice(list(G))
        for k, listed in cycles(G, 10).items():
            assert witness(G, k) == bool(listed), (seed, k)
            if seed % 4 == 0:
                assert degenerate_cycle_detect(G, k) is bool(listed), (seed, k)
                assert witness(G, k, source) == any(source in c for c in listed), (seed, k)


@pytest.mark.parametrize("stages", ["all stages", "exact stage"], indirect=True)
@pytest.mark.exhaustive
def test_the_whole_atlas(stages):
    for G in nx.graph_atlas_g():
        for k, listed in cycles(G, 7).items():
            assert witness(G, k) == bool(listed), (G.name, k)


def test_long_cycles(stages):
    for seed in range(12):
        G = random_graph(seed, (22, 26), degree=(1.3, 1.6))
        for k, listed in cycles(G, 20).items():
            assert witness(G, k) == bool(listed), (seed, k)


@pytest.mark.exhaustive
def test_pruning_loses_no_cycle(monkeypatch):
    skip_short_searches(monkeypatch)
    for seed in range(300):
        G = random_graph(seed, (6, 20), degree=(1, 1.6))
        source = random.Random(seed).choice(list(G))
        for k, listed in cycles(G, 8).items():
            assert witness(G, k) == bool(listed), (seed, k)
            assert witness(G, k, source) == any(source in c for c in listed), (seed, k)


@pytest.mark.parametrize(
    ("A", "present", "absent"),
    [
        (families.biclique(3, 2000), [4, 6], [3, 5, 7, 8, 10]),
        (families.biclique(3, 2000, inner_edge=True), [3, 4, 5, 6], [7, 8]),
        (families.biclique(2, 2000, inner_edge=True), [3, 4], [5, 6]),
        (families.polarity(13), [3, 5, 6], [4]),
        (families.hub_layers(500), [6], [3, 12]),
    ],
    ids=["K(3,n)", "K(3,n) and an edge", "book", "polarity", "layers"],
)
@pytest.mark.parametrize("stages", ["all stages", "exact stage"], indirect=True)
def test_graphs_with_many_closed_walks_and_no_such_cycle(A, present, absent, stages):
    assert [k for k in present + absent if degenerate_cycle_detect(A, k)] == present


def test_dropping_twins_loses_no_cycle(monkeypatch):
    skip_short_searches(monkeypatch)
    for seed in range(150):
        G, rng = random_graph(seed, (3, 5), kinds=[nx.Graph, nx.DiGraph]), random.Random(seed)
        copies = np.repeat(range(len(G)), rng.choices([1, 1, 2, 5], k=len(G)))[:11]
        A = nx.to_numpy_array(G)[np.ix_(copies, copies)]  # A loop makes adjacent twins.
        G = nx.from_numpy_array(A * (1 - np.identity(len(A))), create_using=type(G))
        for k, listed in cycles(G, 6).items():
            assert witness(G, k) == bool(listed), (seed, k)
            assert witness(G, k, len(G) - 1) == any(len(G) - 1 in c for c in listed), (seed, k)


def test_a_ring_of_diamonds_needs_no_exact_stage(monkeypatch):
    monkeypatch.delattr(detection, "exhaustive")
    G = nx.DiGraph()
    for i in range(40):
        for side in "ab":
            nx.add_path(G, [i, (i, side), (i + 1) % 40])
    assert witness(G, 80)
    assert not witness(G, 78)


def _diamonds(count, adjacent):
    G = nx.Graph((3 * i + m, 3 * i + e) for i in range(count) for m in (1, 2) for e in (0, 3))
    G.add_edges_from([(3 * count, 0)] + [(3 * i + 1, 3 * i + 2) for i in range(count * adjacent)])
    return G


@pytest.mark.parametrize(
    ("G", "k"),
    [
        (nx.complete_bipartite_graph(7, 9), 16),
        (nx.complete_bipartite_graph(20, 23).to_directed(), 42),
        (nx.complete_multipartite_graph(3, 4, 12), 15),
        (_diamonds(26, adjacent=False), 54),
        (_diamonds(26, adjacent=True), 52),
        (nx.full_join(nx.empty_graph("ab"), nx.caveman_graph(3, 12)), 27),
    ],
)
def test_twins_do_not_make_a_no_exponential(G, k, monkeypatch):
    monkeypatch.setattr(small, "MAX_SIZE", 0)
    steps, advance = [], search.advance

    def counted(*arguments):
        steps.append((run := advance(*arguments)).steps)
        return run

    monkeypatch.setattr(search, "advance", counted)
    assert not degenerate_cycle_detect(G, k)
    assert sum(steps) < 2_000_000


def test_the_spanning_search():
    for seed in range(150):
        G = random_graph(seed, (4, 11), kinds=[nx.Graph, nx.DiGraph], degree=(1.3, 3))
        graph = snapshot(G)
        for k, listed in list(cycles(G, len(G)).items())[2:]:
            for source in (None, seed % len(G)):
                cycle, settled = detection.spanning(graph.matrix.simple, k, Runner(), source, 1e9)
                assert settled
                if any(source is None or graph.nodes[source] in c for c in listed):
                    assert is_cycle(G, [graph.nodes[v] for v in cycle], k), (seed, k)
                    assert source in (None, cycle[0])
                else:
                    assert cycle is None, (seed, k)


@pytest.mark.parametrize("without", ["spanning", "sweep"])
@pytest.mark.parametrize(
    ("G", "k", "found"),
    [
        (buckyball(), 60, True),
        (buckyball().to_directed(), 60, True),
        (nx.tutte_graph(), 46, False),  # Tutte's answer to Tait's conjecture.
        (nx.tutte_graph(), 45, True),
    ],
)
def test_each_way_to_a_cycle_through_most_nodes(G, k, found, without, monkeypatch):
    skip_short_searches(monkeypatch)
    monkeypatch.delattr(detection, "exhaustive")
    module, name = (sweep, "witness") if without == "sweep" else (detection, "spanning")
    monkeypatch.setattr(module, name, lambda *_: (None, False))
    assert witness(G, k) is found
    assert witness(G, k, next(iter(G))) is found


def test_a_hamiltonian_cycle_of_a_wide_graph(monkeypatch):
    monkeypatch.delattr(detection, "exhaustive")
    assert witness(nx.random_regular_graph(4, 150, seed=1), 150)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_no_odd_length_below_the_shortest_is_searched(kind, monkeypatch):
    monkeypatch.delattr(detection, "exhaustive")
    G = kind(nx.grid_2d_graph(thin.TORUS, thin.TORUS, periodic=True))
    assert is_cycle(G, find_cycle_of_length(G, range(3, 442, 2)), 21)
    assert degenerate_cycle_detect(G, [9, 19, 21]) == {9: False, 19: False, 21: True}


def test_long_cycles_without_the_short_searches(monkeypatch):
    skip_short_searches(monkeypatch)
    for seed in range(12):
        G = random_graph(seed, (22, 26), degree=(1.3, 1.6))
        for k, listed in list(cycles(G, 20).items())[12:]:
            assert witness(G, k) == bool(listed), (seed, k)


@pytest.mark.parametrize("k", [range(6, 10**12), range(10**40, 5, -1), [9, 7], (8,), 7])
def test_an_error_shows_the_lengths_as_they_were_given(k):
    with pytest.raises(nx.NetworkXNoCycle) as error:
        find_cycle_of_length(nx.cycle_graph(5), k)
    assert str(error.value).endswith(f" {k!r}")


@pytest.mark.parametrize(
    ("G", "least"),
    [
        (nx.complete_bipartite_graph(2, 500), None),
        (nx.windmill_graph(250, 3), None),
        (nx.path_graph(500).to_directed(), None),
        (_diamonds(150, adjacent=False), 301),
    ],
)
def test_many_missing_lengths_are_ruled_out_at_once(G, least, monkeypatch):
    tried, attempts = [], detection._attempts
    monkeypatch.setattr(detection, "_attempts", lambda *a: tried.append(a[1]) or attempts(*a))
    found = degenerate_cycle_detect(G, range(50, len(G)))
    assert [k for k in found if found[k]] == [least] * bool(least)
    assert len(tried) <= detection.MISSES + 1


def test_screening_loses_no_length(monkeypatch):
    monkeypatch.setattr(detection, "MISSES", 1)
    for seed in range(60):
        G = random_graph(seed, (8, 18), degree=(1, 1.6))
        listed, source = cycles(G, 20), next(iter(G))
        assert degenerate_cycle_detect(G, listed) == {k: bool(listed[k]) for k in listed}
        if through := [k for k in range(4, 21) if any(source in c for c in listed[k])]:
            assert len(find_cycle_of_length(G, range(4, 21), source=source)) == through[0]


def test_several_lengths():
    G = nx.petersen_graph()
    expected = {9: True, 7: False, 1: False, 5: True, 99: False}
    assert list(degenerate_cycle_detect(G, expected).items()) == list(expected.items())
    assert degenerate_cycle_detect(G, [4, 5], method="color_coding", seed=0) == {4: False, 5: True}
    assert is_cycle(G, find_cycle_of_length(G, [9, 7, 8, 4], source=3), 8)
    assert len(find_cycle_of_length(G, range(7, 10**30))) == 8
    for lengths in ([3, 4, 7, 10], []):
        with pytest.raises(nx.NetworkXNoCycle, match="length in"):
            find_cycle_of_length(G, lengths)


def test_the_same_cycle_on_every_run(monkeypatch):
    skip_short_searches(monkeypatch)
    A = families.uniform(20_000, 50_000)
    assert len({tuple(find_cycle_of_length(A, 7, n_jobs=n)) for n in (1, 2, 2, 7)}) == 1


def test_a_length_above_the_number_of_nodes():
    for method in ("auto", "deterministic", "color_coding"):
        assert degenerate_cycle_detect(nx.complete_graph(30), 10**40, method=method) is False


@pytest.mark.parametrize("odd", [False, True])
@pytest.mark.parametrize("k", [3, 4, 5])
def test_the_reduction_of_theorem_2(k, odd):
    """Subdividing each arc of a layered digraph turns its k-cycles into the transversals of an
    undirected, 2-degenerate graph. One more vertex on the last arcs makes the length odd."""
    answers = set()
    for seed in range(12):
        rng = random.Random(seed)
        arcs = [((i, a), ((i + 1) % k, b)) for i in range(k) for a in range(3) for b in range(3)]
        layered, G, parts = nx.DiGraph(rng.sample(arcs, 3 * k)), nx.Graph(), {}
        for u, v in layered.edges:
            middles = [(u, v, j) for j in range(1 + (odd and v[0] == 0))]
            G.add_edges_from(pairwise([u, *middles, v]))
            for name, node in [(u[0], u), (v[0], v), *(((u[0], m[2]), m) for m in middles)]:
                parts.setdefault(name, set()).add(node)
        if len(parts) == 2 * k + odd:
            count = cycle_transversal_count(G, parts.values())
            assert count == len(cycles(layered, k)[k])
            answers.add(degenerate_cycle_detect(layered, k))
            assert degenerate_cycle_detect(layered, k) == (count > 0)
    assert answers == {False, True}


def test_colour_coding_agrees():
    for seed in range(40):
        G = random_graph(seed, (4, 9), degree=(1, 2))
        for k, listed in cycles(G, 5).items():
            assert degenerate_cycle_detect(G, k, method="color_coding", seed=seed) is bool(listed)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_colour_coding_misses_no_more_often_than_it_may(kind):
    def run(seed):
        G = nx.cycle_graph(4, kind)
        return degenerate_cycle_detect(
            G, 4, method="color_coding", seed=seed, failure_probability=0.3
        )

    found = [run(seed) for seed in range(300)]
    assert 60 < found.count(False) < 115  # Three standard deviations round 0.29 * 300.
    assert found[:30] == [run(seed) for seed in range(30)]


@pytest.mark.parametrize(
    "seed",
    [None, np.int64(3), random.Random(1), np.random.default_rng(1), np.random.RandomState(1)],
)
def test_colour_coding_takes_networkx_seeds(seed):
    assert degenerate_cycle_detect(nx.complete_graph(5), 4, method="color_coding", seed=seed)


def test_hopeless_colour_coding_is_refused_at_once(monkeypatch):
    monkeypatch.delattr(color_coding, "detect")
    with pytest.raises(ValueError, match=r"trials.*default method"):
        degenerate_cycle_detect(nx.complete_graph(20), 12, method="color_coding")
