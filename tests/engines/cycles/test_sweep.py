"""The sweep, against enumeration, closed forms and published counts."""

import logging
import math
import random
from fractions import Fraction

import networkx as nx
import pytest
from oracles import KINDS, WEIGHTS, cycles, is_cycle, random_graph, same
from test_counting import check, check_weighted

from benchmarks.sweep import buckyball
from nx_cyclehom import edge_simple_cycle_counts, node_simple_cycle_counts, simple_cycle_count
from nx_cyclehom.engines.cycles import counting, diagram, inversion, narrow, small, sweep
from nx_cyclehom.engines.cycles.any_length import Cycles
from nx_cyclehom.graph import csr
from nx_cyclehom.runtime import memory
from nx_cyclehom.runtime.runner import Runner


@pytest.fixture
def swept(monkeypatch):
    """Every length goes to the sweep, whose arrays grow from nothing and keep few cells."""
    monkeypatch.setattr(counting, "_first_budget", lambda *_: 0)
    monkeypatch.setattr(small, "MAX_SIZE", 0)
    monkeypatch.setattr(inversion, "MAX_LENGTH", 2)
    monkeypatch.setattr(sweep, "GROWTH", math.inf)
    monkeypatch.setattr(diagram, "FIRST_ROOM", 4)
    monkeypatch.setattr(diagram, "KEPT_CELLS", 60)
    monkeypatch.delattr(counting, "Search")


def every(G):
    return range(1, len(G) + 1)


def stretched(G, seed, most):
    """The graph with each edge drawn out into a path of up to so many edges."""
    result, rng = type(G)(), random.Random(seed)
    for i, (u, v) in enumerate(G.edges()):
        nx.add_path(result, [u, *(("inner", i, j) for j in range(rng.randrange(most))), v])
    return result


@pytest.mark.parametrize("kind", KINDS)
def test_random_graphs(swept, kind):
    for seed in range(25):
        G = random_graph(seed, (3, 13), kinds=[kind], degree=(1, 2.4))
        check(G, every(G))
        check(G, [3 + seed % 6])


@pytest.mark.parametrize("weights", WEIGHTS)
def test_weights(swept, weights):
    for seed in range(10):
        check_weighted(random_graph(seed, (4, 9), weights, degree=(1.5, 3)), range(3, 10))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_chains_with_weights_and_both_directions(swept, kind):
    for seed in range(10):
        G, rng = stretched(random_graph(seed, (4, 7), kinds=[kind]), seed, 3), random.Random(seed)
        G.add_edges_from([(v, u) for u, v in G.edges if rng.random() < 0.8])
        nx.set_edge_attributes(G, {edge: rng.randint(-1, 3) * 10**5 for edge in G.edges}, "w")
        check_weighted(G, sorted({3, 4, 7, 8, len(G) // 2 + 1, len(G) + 1}))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_witnesses(swept, kind):
    for seed in range(15):
        G = stretched(random_graph(seed, (4, 9), kinds=[kind], degree=(1.5, 3)), seed, 1 + seed % 2)
        graph, listed = csr.snapshot(G), cycles(G, len(G))
        lengths = range(3, len(G) + 1)
        found = sweep.occurring(graph.matrix.simple, lengths, Runner())
        assert found == [k for k in lengths if listed[k]]
        for k in lengths:
            for source in (None, k % len(G)):
                found, settled = sweep.witness(graph.matrix.simple, k, Runner(), source, None)
                among = [c for c in listed[k] if source is None or graph.nodes[source] in c]
                assert settled
                assert (found is not None) == bool(among)
                if among:
                    assert is_cycle(G, [graph.nodes[x] for x in found], k)
                    assert source in (None, found[0])


@pytest.mark.parametrize(
    ("G", "total", "hamiltonian"),
    [
        (buckyball(), 374_237_206, 1090),
        (nx.tutte_graph(), 1_755_873, 0),
        (nx.grid_2d_graph(10, 10), 27_359_264_067_916_806_101, 467_260_456_608),  # OEIS A003763
    ],
)
def test_published_counts_however_the_nodes_come(G, total, hamiltonian):
    shuffled = nx.empty_graph(random.Random(0).sample(list(G), len(G)))
    shuffled.add_edges_from(G.edges)
    counts = simple_cycle_count(shuffled, every(G))
    assert same(sum(counts.values()), total)
    assert same(counts[len(G)], hamiltonian)
    assert same(simple_cycle_count(G, len(G)), hamiltonian)


def test_symmetry_shares_the_cycles_of_c60_evenly():
    G = buckyball()
    totals, by_node = (f(G, every(G)) for f in (simple_cycle_count, node_simple_cycle_counts))
    for k, counts in by_node.items():
        assert set(counts.values()) == {Fraction(k * totals[k], 60)}
    assert sum(edge_simple_cycle_counts(G, 41).values()) == 41 * totals[41]
    assert node_simple_cycle_counts(G, 60, nodes=[(0, 1)]) == {(0, 1): 1090}
    assert simple_cycle_count(G.to_directed(), 60) == 2 * 1090


def necklace(beads, kind=nx.Graph):
    """A ring whose nodes are joined by a path of two edges, and by one of three that weighs 3."""
    G = kind()
    for i in range(beads):
        nx.add_path(G, [i, (i, "short"), (i + 1) % beads])
        nx.add_path(G, [i, (i, "long"), (i, "longer"), (i + 1) % beads])
        G.edges[i, (i, "long")]["w"] = 3
    return G


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("beads", [70, 600])  # The larger's weighted counts are beyond floats.
def test_counts_are_exact_at_any_size(kind, beads):
    G, long = necklace(beads, kind), 3 * beads // 4
    k, count = 2 * beads + long, math.comb(beads, long)
    assert same(simple_cycle_count(G, k), count)
    assert same(simple_cycle_count(G, k, weight="w"), count * 3**long)
    by_edge = edge_simple_cycle_counts(G, k, weight="w")
    assert same(by_edge[5, (5, "long")], math.comb(beads - 1, long - 1) * 3**long)


def test_very_many_cycles_that_each_underflow_still_count():
    G = necklace(80, nx.DiGraph)
    nx.set_edge_attributes(G, 1.0, "w")
    for i in range(70, 80):
        for way in ("short", "long"):
            G.edges[i, (i, way)]["w"] = 2.0**-108
    expected = float(Fraction(math.comb(80, 40), 2**1080))
    assert simple_cycle_count(G, 200, weight="w") == expected > 0


def test_floats_have_the_same_bits_for_any_threads():
    G, rng = nx.grid_2d_graph(7, 8), random.Random(1)
    nx.set_edge_attributes(G, {edge: rng.uniform(0.5, 2) for edge in G.edges}, "w")
    one, many = (edge_simple_cycle_counts(G, [12, 40], weight="w", n_jobs=n) for n in (1, 3))
    assert one == many


def methods(caplog):
    return {line.split()[-1] for line in caplog.messages if "counted by" in line}


def test_the_search_keeps_what_it_does_sooner(caplog):
    caplog.set_level(logging.DEBUG, "nx_cyclehom")
    polygons = 124  # of 12 edges in the square lattice, OEIS A002931
    counts = node_simple_cycle_counts(nx.grid_2d_graph(13, 120), 12)
    assert counts[6, 60] == 12 * polygons
    assert methods(caplog) == {"search"}


def test_each_block_gets_its_own_method(caplog):
    caplog.set_level(logging.DEBUG, "nx_cyclehom")
    wide, narrow = nx.grid_2d_graph(45, 45), nx.complete_bipartite_graph(6, 40)
    G = nx.union(wide, narrow)
    G.add_edge(0, (0, 0))
    alone = simple_cycle_count(wide, 12)
    assert simple_cycle_count(G, 12) == alone + math.perm(40, 6) * math.factorial(6) // 12
    assert methods(caplog) == {"search", "sweep"}


@pytest.mark.parametrize("room", [0, 1e4, 3e4])
def test_the_search_takes_over_where_memory_is_short(room, monkeypatch, caplog):
    G = nx.grid_2d_graph(5, 6)
    expected = edge_simple_cycle_counts(G, range(12, 31))
    caplog.set_level(logging.DEBUG, "nx_cyclehom")
    monkeypatch.setattr(counting, "_first_budget", lambda *_: 0)
    monkeypatch.setattr(small, "MAX_SIZE", 0)
    monkeypatch.setattr(sweep, "GROWTH", math.inf)
    monkeypatch.setattr(diagram, "FIRST_ROOM", 4)
    monkeypatch.setattr(memory, "fits", lambda size: size <= room)
    assert edge_simple_cycle_counts(G, range(12, 31)) == expected
    assert methods(caplog) == {"search"}


def ladders(count):
    """Ladders of eight rungs that share one node."""
    edges = list(nx.ladder_graph(8).edges)
    return nx.Graph((u and (i, u), v and (i, v)) for i in range(count) for u, v in edges)


def drawn_out(steps):
    G = nx.Graph()
    for u, v in nx.grid_2d_graph(6, 6).edges:
        nx.add_path(G, [u, *((u, v, j) for j in range(steps - 1)), v])
    return G


@pytest.mark.parametrize(
    ("make", "length", "count"),
    [
        (nx.ladder_graph, lambda n: 2 * n, lambda n: 1),
        (nx.ladder_graph, lambda n: 14, lambda n: n - 6),
        (ladders, lambda n: 14, lambda n: 2 * n),
        (drawn_out, lambda n: 36 * n, lambda n: 1072),
    ],
)
def test_work_is_linear(swept, make, length, count):
    steps = []
    for n in (50, 400):
        runner = Runner()
        (total,) = Cycles(csr.snapshot(make(n)), runner).totals([length(n)])
        assert total.tolist() == [count(n)]
        steps.append(runner.steps_taken)
    assert 0 < steps[1] <= 9 * steps[0]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("share", [1e-9, 1e9])
def test_sweeps_and_searches_of_single_blocks_add_up(kind, share, monkeypatch):
    """Each block is a group of its own, which the search loses or wins."""
    monkeypatch.setattr(counting, "_first_budget", lambda *_: 0)
    monkeypatch.setattr(small, "MAX_SIZE", 0)
    monkeypatch.setattr(inversion, "MAX_LENGTH", 2)
    monkeypatch.setattr(narrow, "SHARED_STATES", 1)
    monkeypatch.setattr(sweep, "GROWTH", 0)
    monkeypatch.setattr(sweep, "TRIAL_SHARE", share)
    for seed, weights in enumerate(["none", "huge", "float"]):
        G = kind()
        for i in range(4):  # Each part meets the first in one node.
            part = random_graph(6 * seed + 2 + 18 * i * 2, (4, 5), weights, [kind], degree=(2.5, 3))
            G.update(nx.relabel_nodes(part, {v: (i, v) if i and v else v + i for v in part}))
        check_weighted(G, range(3, 6))


def test_no_length_is_ruled_out_where_a_block_is_too_wide():
    for side in (14, 60):
        matrix = csr.snapshot(nx.grid_2d_graph(side, side)).matrix
        assert sweep.occurring(matrix, [11, 12], Runner()) == [11, 12]


def test_short_cycles_around_a_hub_are_swept_too(caplog):
    caplog.set_level(logging.DEBUG, "nx_cyclehom")
    G = nx.wheel_graph(3001)
    assert simple_cycle_count(G, every(G)) == {k: 3000 * (k > 2) + (k == 3000) for k in every(G)}
    assert "inversion" not in methods(caplog)
