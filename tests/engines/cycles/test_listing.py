"""Listed cycles, as multisets up to rotation and reflection, against brute force and NetworkX."""

import random
import re
import threading
import tracemalloc
from itertools import islice, product

import networkx as nx
import numpy as np
import pytest
from oracles import brute_cycles, is_cycle, multiset, random_graph
from processes import python

from benchmarks import families, thin
from nx_cyclehom import CSRGraph, cycle_arrays, cycles_of_length
from nx_cyclehom.engines.cycles import listing, search, small

each_kind = pytest.mark.parametrize("chordless", [False, True])


@pytest.fixture(params=["short way", "whole", "paused"])
def runs(request, monkeypatch):
    """No planning; one planned run; and a pause after each few cycles or steps."""
    if request.param != "short way":
        monkeypatch.setattr(small, "MAX_SIZE", 0)
    if request.param == "paused":
        for name, value in {"FIRST_ROOM": 1, "ROOM": 9, "BUDGET": 5, "SMALL_ARCS": 20}.items():
            monkeypatch.setattr(listing, name, value)
    return request.param


@pytest.fixture
def steps(monkeypatch):
    """The steps of each run of the search, which is planned for graphs of any size."""
    monkeypatch.setattr(small, "MAX_SIZE", 0)
    taken, advance = [], search.advance

    def counted(*arguments):
        taken.append((run := advance(*arguments)).steps)
        return run

    monkeypatch.setattr(search, "advance", counted)
    return taken


def check(G, lengths, chordless, nodes=None):
    expected = [
        cycle
        for cycle in brute_cycles(G, max(lengths), chordless)
        if len(cycle) in lengths and (nodes is None or not set(nodes).isdisjoint(cycle))
    ]
    found = cycles_of_length(G, lengths, chordless=chordless, nodes=nodes)
    assert multiset(G, found) == multiset(G, expected), (list(G.edges), lengths, nodes)


@each_kind
@pytest.mark.exhaustive
def test_all_digraphs_of_four_nodes(chordless, as_large):
    pairs = [(u, v) for u in range(4) for v in range(4) if u != v]
    for i, chosen in enumerate(product([False, True], repeat=12)):
        G = nx.empty_graph(4, nx.DiGraph)
        G.add_edges_from(pair for pair, kept in zip(pairs, chosen, strict=True) if kept)
        G.add_edges_from([(i % 4, i % 4)] * (i % 5 == 0))
        check(G, range(1, 5), chordless)


@each_kind
def test_random_graphs_of_every_class(runs, chordless):
    for seed in range({"whole": 500, "paused": 150, "short way": 150}[runs]):
        G, rng = random_graph(seed, (1, 15), degree=(0.9, 2.1)), random.Random(seed)
        check(G, range(1, 16), chordless)
        check(G, range(2, 16), chordless, list(G)[::5])
        check(G, range(1, rng.randint(2, 10)), chordless)
        nodes = rng.sample(list(G), min(len(G), 2)) if seed % 2 else None
        check(G, rng.sample(range(1, 12), rng.randint(1, 3)), chordless, nodes)


@each_kind
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_sparse_graphs_with_many_dead_ends(kind, chordless, as_large):
    """Barriers matter where the ways back are few and long."""
    reference = nx.chordless_cycles if chordless else nx.simple_cycles
    for seed in range(60):
        G = nx.gnm_random_graph(40, 46 if kind is nx.Graph else 75, seed, kind is nx.DiGraph)
        everything = list(reference(G))
        for bound in (7, 10, 13, 17, 40):
            found = cycles_of_length(G, range(1, bound + 1), chordless=chordless)
            assert multiset(G, found) == multiset(G, (c for c in everything if len(c) <= bound))


def test_the_grid_has_its_published_cycles():
    G = nx.grid_2d_graph(6, 6)  # OEIS A140517 and A297664
    assert sum(map(len, cycle_arrays(G, range(1, 37)))) == 1_222_363
    assert sum(map(len, cycle_arrays(G, range(1, 37), chordless=True))) == 3436


def diamonds(kind, count, ring):
    G = kind()
    for i, side in product(range(count), "ab"):
        nx.add_path(G, [i, (i, side), (i + 1) % count if ring else i + 1])
    return G


@pytest.mark.parametrize("longest", [90, 200])
def test_dead_ends_are_not_walked_twice(steps, longest):
    G = diamonds(nx.DiGraph, 40, ring=True)
    G.add_edges_from([("r", 0), (0, "r")])
    assert list(cycles_of_length(G, range(1, longest), nodes="r")) in ([["r", 0]], [[0, "r"]])
    G.add_edges_from([("r", "s"), ("s", 0)])
    assert len(list(cycles_of_length(G, range(1, longest), nodes="r"))) == 2
    assert sum(steps) < 20_000


@each_kind
def test_a_chain_of_diamonds_has_only_its_squares(steps, chordless):
    found = cycles_of_length(diamonds(nx.Graph, 60, ring=False), range(1, 200), chordless=chordless)
    assert list(map(len, found)) == [4] * 60
    assert sum(steps) < 200_000


@each_kind
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_many_blocks_take_linear_work(steps, kind, chordless):
    G = nx.path_graph(range(4000, 6000)).to_directed() if kind is nx.DiGraph else kind()
    for i in range(2000):
        nx.add_cycle(G, [2 * i, 2 * i + 1, 2 * i + 2])
    assert sum(map(len, cycle_arrays(G, range(3, 10**30), chordless=chordless))) == 2000
    assert sum(steps) < 100_000


def shuffled(G):
    H = nx.empty_graph(random.Random(0).sample(list(G), len(G)), type(G))
    H.add_edges_from(G.edges)
    return H


@each_kind
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("order", [lambda G: G, shuffled])
def test_a_ring_takes_one_pass(steps, order, kind, chordless):
    G = order(nx.cycle_graph(5000, kind))
    (cycle,) = cycles_of_length(G, range(1, 5001), chordless=chordless)
    assert is_cycle(G, cycle, 5000)
    assert nx.simple_cycle_count(G, 5000, chordless=chordless) == 1
    assert 0 < sum(steps) < 20 * 5000


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_block_that_falls_into_a_chain_takes_linear_work(steps, kind, backwards):
    G = thin.necklace(1500, kind)
    G = nx.compose(nx.empty_graph(list(G)[::-1], kind), G) if backwards else G
    found = cycles_of_length(G, range(3, 4501), chordless=kind is nx.Graph)
    assert sorted(map(len, found)) == [3] * 1500 + [3000 if kind is nx.Graph else 4500]
    assert sum(steps) < 200 * 4500


def test_a_pause_deep_in_a_dead_end_does_not_repeat_it(steps, monkeypatch):
    monkeypatch.setattr(listing, "PATIENCE", 1)
    G = nx.grid_2d_graph(50, 50)
    found = list(islice(cycles_of_length(G, range(3, 2501), chordless=True), 300))
    assert len(multiset(G, found)) == 300
    assert all(G.subgraph(cycle).number_of_edges() == len(cycle) for cycle in found[::30])
    assert sum(steps) < 300 * 10 * 2500


def test_loops_beside_a_dead_end_leave_it_polynomial(steps):
    (cycle,) = cycles_of_length(thin.looped_chain(22), range(3, 999), chordless=True, nodes="r")
    assert set(cycle) == {"r", 0, 22}
    assert sum(steps) < 20_000


def test_an_odd_length_heeds_parity(steps):
    torus = nx.grid_2d_graph(15, 15, periodic=True)
    for G, count in ((torus, 30), (torus.to_directed(), 60)):
        assert list(map(len, cycles_of_length(G, [13, 15]))) == [15] * count
    assert sum(steps) < 1_000_000


@each_kind
def test_long_odd_lengths(runs, chordless):
    for seed in range(12):
        G = random_graph(seed, (20, 24), kinds=[nx.Graph, nx.DiGraph], degree=(1.4, 1.7))
        check(G, [5, 13, 15], chordless)


def test_rows_longer_than_a_window(runs):
    G = nx.complete_bipartite_graph(2, 130)
    G.add_edge(0, 1)
    assert len(multiset(G, cycles_of_length(G, range(3, 6), nodes=2))) == 1 + 129
    assert nx.simple_cycle_count(G, [3, 4, 11]) == {3: 130, 4: 130 * 129 // 2, 11: 0}


def test_marking_chords_counts_as_work(steps, monkeypatch):
    """Each step here marks 600 predecessors. A run on the caller's thread must end all the same."""
    monkeypatch.setattr(listing, "BUDGET", 2**12)
    G = nx.DiGraph(product(range(-600, 0), range(24)))
    G.add_edges_from((u, v) for u, v in product(range(24), repeat=2) if v // 4 == (u // 4 + 1) % 6)
    assert len(list(cycles_of_length(G, range(3, 7), chordless=True, nodes=0))) == 4**5
    assert sum(steps) > 4**3 * 600 / 4


def test_a_first_few_cycles_do_not_start_work_ahead(steps):
    G = nx.gnm_random_graph(2000, 6000, seed=1, directed=True)
    assert len(list(islice(cycles_of_length(G, range(2, 2001), n_jobs=8), 300))) == 300
    assert len(steps) < 10


def test_an_impossible_length_ends_at_once(steps):
    assert not list(cycles_of_length(families.biclique(50, 50), 21))
    assert not steps


def test_a_few_nodes_cost_their_neighbourhoods(steps):
    for side in (40, 400):
        graph = CSRGraph(families.grid(side))
        assert len(list(cycles_of_length(graph, range(3, 7), nodes=[0, 1]))) == 6
    assert 0 < steps[0] == steps[1] < 200


@pytest.mark.parametrize("directed", [False, True])
def test_the_order_is_the_same_for_any_threads(directed, monkeypatch):
    monkeypatch.setattr(listing, "ROOM", 2000)
    A = families.uniform(3000, 9000 * (1 + directed), directed)
    first, *others = (
        [a.tolist() for a in cycle_arrays(A, range(3, 7), n_jobs=n)] for n in (1, 2, 5)
    )
    assert all(first == other for other in others)
    rows = [cycle for array in first for cycle in array]
    assert rows == list(cycles_of_length(A, range(3, 7)))
    G = nx.from_scipy_sparse_array(A, create_using=nx.DiGraph if directed else nx.Graph)
    assert (
        len(multiset(G, rows)) == len(rows) == sum(nx.simple_cycle_count(A, range(3, 7)).values())
    )
    assert all(is_cycle(G, cycle, len(cycle)) for cycle in rows[::20])


@pytest.mark.parametrize(
    ("nodes", "dtype"),
    [
        ([5, -7, 2**63 - 1], np.int64),
        ([np.uint8(1), np.int64(2), 3], np.int64),
        ([1, 2, 2**63], object),
        ([1, 2, np.uint64(2**63)], object),
        ([True, 2, 3], object),
        ([1.0, 2, 3], object),
        ([(0, 1), (1, 0), (1, 1)], object),
        ("abc", object),
    ],
)
def test_arrays_hold_the_nodes_themselves(nodes, dtype):
    G = nx.cycle_graph(nodes)
    G.add_edge(nodes[0], nodes[0])
    loop, triangle = cycle_arrays(G, [1, 3])
    assert (loop.shape, triangle.shape, loop.dtype, triangle.dtype) == (
        (1, 1),
        (1, 3),
        dtype,
        dtype,
    )
    assert set(triangle[0].tolist()) == set(nodes)
    assert sorted(map(id, next(cycles_of_length(G, 3)))) == sorted(map(id, G))


def test_the_graph_is_read_at_the_call():
    G = nx.complete_graph(4)
    found = cycles_of_length(G, 3)
    G.clear()
    assert len(list(found)) == 4
    assert list(cycles_of_length(G, 3)) == list(cycle_arrays(nx.complete_graph(4), [])) == []
    assert list(cycles_of_length(nx.complete_graph(4), [3, 10**30], nodes=[])) == []


def test_memory_does_not_grow_with_the_cycles():
    arrays = cycle_arrays(families.half_dense(300), 9, n_jobs=2)
    next(arrays)
    tracemalloc.start()
    try:
        count = sum(map(len, islice(arrays, 300)))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert count > 10**7
    assert peak < 80e6


def test_no_thread_runs_while_the_caller_has_the_iterator(steps):
    before, found = threading.active_count(), cycle_arrays(families.half_dense(200), 12, n_jobs=4)
    next(found)
    assert sum(steps) < 50_000
    for _ in islice(found, 20):
        assert threading.active_count() == before
    found.close()
    assert list(found) == []


def test_an_unread_iterator_does_not_hold_up_the_exit():
    code = """
        import itertools, networkx as nx, nx_cyclehom
        found = nx.cycle_arrays(nx.complete_graph(60), 30)
        print(list(itertools.islice(found, 12))[-1].shape[1])
    """
    assert python(code) == "30"


def test_a_bar_ends_with_the_cycles(capfd):
    assert list(cycle_arrays(families.grid(60), 6, progress=True))
    assert re.findall(r"(\d+)%", capfd.readouterr().err)[-1] == "100"
