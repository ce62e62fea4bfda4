"""NetworkX's own functions, served by the backend, against NetworkX."""

import inspect
import pickle
import random
from functools import partial

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.approximation.kcomponents import _AntiGraph
from oracles import brute_cycles, multiset, random_graph
from processes import python

from _nx_cyclehom import SERVED_FUNCTIONS
from nx_cyclehom import CSRGraph
from nx_cyclehom.backend import costs, interface, served

pytestmark = pytest.mark.filterwarnings("error")
LISTING = ["chordless_cycles", "simple_cycles"]
each_function = pytest.mark.parametrize("name", SERVED_FUNCTIONS)
each_count = pytest.mark.parametrize(
    "name", sorted(SERVED_FUNCTIONS.keys() - {*LISTING, "minimum_cycle_basis"})
)


def outcome(name, G, **keywords):
    """A result with its types and its order, or an exception with its message."""
    try:
        result = getattr(nx, name)(G, **keywords)
    except (nx.NetworkXException, ZeroDivisionError, AttributeError, KeyError) as error:
        return type(error), str(error)
    pairs = result.items() if isinstance(result, dict) else [(None, result)]
    exact = "weight" not in keywords
    return [(v, type(x), x if exact else pytest.approx(x, rel=1e-12, abs=1e-15)) for v, x in pairs]


@each_function
def test_signatures_are_networkx_s(name):
    def shape(function):
        parameters = inspect.signature(function).parameters.values()
        return [(p.name, p.kind, p.default) for p in parameters if "backend" not in p.name]

    shared = [
        each for each in shape(getattr(interface, name)) if each[0] not in interface.OWN_KEYWORDS
    ]
    assert shared == shape(getattr(nx, name))
    assert "cyclehom" in getattr(nx, name).__doc__


@each_count
def test_results_and_exceptions_are_networkx_s(name, route):
    parameters = inspect.signature(getattr(nx, name)).parameters
    for seed in range(120):
        rng = random.Random(seed)
        G = random_graph(seed, (0, 14), rng.choice(["none", "float", "small", "signed"]))
        if name == "square_clustering":
            G = G.to_undirected()
        options = {
            "nodes": rng.choice([*list(G)[:1], [*list(G)[::-2], "absent"], 99]),
            "weight": "w" if any(w for *_, w in G.edges(data="w")) else "absent",
            "count_zeros": False,
        }
        keywords = {k: v for k, v in options.items() if k in parameters and rng.random() < 0.5}
        expected = outcome(name, G, backend="networkx", **keywords)
        assert outcome(name, G, backend="cyclehom", **keywords) == expected, seed
        assert outcome(name, CSRGraph(G, options["weight"]), **keywords) == expected, seed


@each_count
def test_larger_graphs(name):
    for G in (nx.powerlaw_cluster_graph(900, 4, 0.5, seed=1), nx.hexagonal_lattice_graph(12, 12)):
        assert outcome(name, G, backend="cyclehom") == outcome(name, G, backend="networkx")


def test_girth_of_sparse_graphs():
    for seed in range(200):
        G = nx.gnm_random_graph(60, 35 + seed % 25, seed=seed)
        assert nx.girth(G, backend="cyclehom") == nx.girth(G)


def test_no_result_comes_from_a_stale_or_wrongly_weighted_copy():
    base = nx.complete_graph(4)
    view = base.subgraph(range(4))
    for change in (lambda: base[0][1].update(w=8), lambda: base.remove_edge(2, 3), lambda: None):
        for G in (base, view):
            for weight in ("w", None):
                expected = outcome("clustering", G, weight=weight)
                assert outcome("clustering", G, weight=weight, backend="cyclehom") == expected
        change()
    assert not pickle.loads(pickle.dumps(base)).__networkx_cache__["backends"]


def test_what_is_not_covered_is_declined_with_a_reason():
    D = nx.complete_graph(4, nx.DiGraph)
    assert "undirected" in interface.can_run("square_clustering", [D], {})
    assert "'w'" in interface.can_run("clustering", [CSRGraph(D)], {"weight": "w"})
    with pytest.raises(NotImplementedError):
        nx.square_clustering(D, backend="cyclehom")


@pytest.fixture
def priority(monkeypatch):
    """This backend first, for calls of any size. ``backend="networkx"`` would not reach callees."""
    monkeypatch.setattr(costs, "verdict", lambda *_: True)

    def both(call):
        monkeypatch.setattr(nx.config.backend_priority, "algos", [])
        expected = call()
        monkeypatch.setattr(nx.config.backend_priority, "algos", ["cyclehom"])
        return call(), expected

    return both


def weighted(kind, edges):
    return kind((u, v, {"w": w}) for u, v, w in edges)


SIGNED = [(0, 2, -1), (0, 3, -1), (0, 5, -2), (1, 2, 3), (1, 3, 2), (1, 4, -1), (2, 3, -2)]
SIGNED += [(2, 5, 1), (3, 4, -2), (4, 5, -1)]
LOPSIDED = weighted(nx.DiGraph, [(0, 1, 1), (1, 0, 8), (1, 2, 1), (2, 0, 1)])


@pytest.mark.parametrize(
    "G",
    [
        weighted(nx.Graph, SIGNED),
        LOPSIDED.to_undirected(as_view=True),
        nx.subgraph_view(LOPSIDED.to_undirected(as_view=True)),
        nx.subgraph_view(nx.complete_graph(5), filter_edge=lambda u, v: u < v or v > 1),
        weighted(
            nx.Graph, [(0, 1, 1e-120), (1, 2, 1e-120), (2, 0, 1e-120), *SIGNED[3:5], (2, 3, 1)]
        ),
        weighted(nx.Graph, [(u, v, np.float32(abs(w) / 7)) for u, v, w in SIGNED]),
        weighted(nx.Graph, [(0, 1, 0), (1, 2, -1), (3, 4, -1)]),
    ],
)
def test_weights_on_which_networkx_has_ways_of_its_own(G, priority):
    for keywords in ({}, {"count_zeros": False}):
        found, expected = priority(
            partial(outcome, "average_clustering", G, weight="w", **keywords)
        )
        assert found == expected
    found, expected = priority(lambda: outcome("clustering", G, weight="w", nodes=iter([0, 1, 3])))
    assert found == expected


def test_an_iterator_of_nodes_outlasts_a_call_that_is_declined(priority):
    G = weighted(nx.Graph, [(0, 1, 0), (2, 3, 0)])
    G.add_node(9)
    found, expected = priority(lambda: nx.clustering(G, iter([9]), "w"))
    assert found == expected == {9: 0}


@each_count
def test_a_class_with_edges_of_its_own_gets_networkx_s_answer(name):
    G = _AntiGraph(nx.karate_club_graph())
    assert outcome(name, G, backend="cyclehom") == outcome(name, G, backend="networkx")


def test_a_plain_subclass_and_a_view_are_served(caplog):
    caplog.set_level("DEBUG", "nx_cyclehom")
    K = nx.complete_graph(4)
    for G in (type("Plain", (nx.Graph,), {"_graph": 5})(K), K.subgraph(range(4)), _AntiGraph(K)):
        assert "left to NetworkX" not in caplog.text
        nx.core_number(G, backend="cyclehom")
    assert "left to NetworkX: _AntiGraph has its own" in caplog.text


@pytest.mark.parametrize("name", LISTING)
def test_cycles_are_networkx_s(name, as_large):
    for seed in range(400):
        G = random_graph(seed, (0, 11), degree=(0.8, 2.2))
        bound = random.Random(seed).choice([None, None, 0, 1, 2, 3, 4, np.int64(6), 99])
        expected = list(getattr(nx, name)(G, bound))
        if name == "chordless_cycles" and G.is_multigraph():
            # NetworkX can overlook a chord that consists of parallel edges.
            expected = [c for c in expected if G.subgraph(c).number_of_edges() == len(c)]
        for graph in (G, CSRGraph(G)):
            found = getattr(nx, name)(graph, length_bound=bound, backend="cyclehom")
            assert multiset(G, found) == multiset(G, expected), seed


@each_count
def test_views(name):
    for seed in range(40):
        G = random_graph(seed, (4, 14), degree=(1.5, 3))
        for view in (G.subgraph(list(G)[1:]), G.to_undirected(as_view=True)):
            if name != "square_clustering" or not view.is_directed():
                expected = outcome(name, view, backend="networkx")
                assert outcome(name, view, backend="cyclehom") == expected, seed


@pytest.mark.parametrize("name", LISTING)
def test_cycles_of_views(name):
    for seed in range(60):
        G = random_graph(seed, (2, 10), degree=(1, 2.5))
        for view in (G.subgraph(list(G)[1:]), G.to_undirected(as_view=True), G.to_directed(True)):
            found = getattr(nx, name)(view, backend="cyclehom")
            expected = brute_cycles(view, chordless=name == "chordless_cycles")
            assert multiset(view, found) == multiset(view, expected), seed


def test_loops_and_parallel_edges_come_before_any_conversion(monkeypatch):
    monkeypatch.delattr(served, "snapshot")
    found = nx.simple_cycles(nx.MultiGraph([(0, 1), (0, 1), (1, 2), (2, 2)]), backend="cyclehom")
    assert [next(found), next(found)] == [[2], [1, 0]]


@pytest.mark.parametrize("name", LISTING)
def test_a_bad_bound_is_raised_as_networkx_raises_it(name, priority):
    G, function = nx.complete_graph(5), getattr(nx, name)
    cycles = function(G, -1, backend="cyclehom")
    with pytest.raises(ValueError, match="length bound must be non-negative"):
        next(cycles)
    found, expected = priority(lambda: list(function(G, 3.0)))
    assert found == expected


@pytest.mark.parametrize(
    ("name", "G", "keywords", "verdict"),
    [
        ("triangles", nx.complete_graph(5), {}, "tiny"),
        ("simple_cycles", nx.cycle_graph(5), {}, "tiny"),
        ("triangles", nx.cycle_graph(9000), {"nodes": 3}, "few nodes"),
        ("clustering", nx.cycle_graph(9000), {"nodes": [1, 2, "absent"]}, "few nodes"),
        ("clustering", nx.star_graph(9000), {"nodes": range(1, 200)}, True),
        ("triangles", nx.complete_graph(200), {}, True),
        ("simple_cycles", nx.grid_2d_graph(5, 5), {}, True),
        ("chordless_cycles", nx.complete_bipartite_graph(6, 6), {}, True),
        ("girth", nx.cycle_graph(5000), {}, True),
        ("clustering", nx.cycle_graph(5000).subgraph(range(4000)), {}, True),
        ("clustering", nx.cycle_graph(5000).subgraph(range(4000)), {"nodes": range(99)}, "few"),
        ("triangles", nx.restricted_view(nx.cycle_graph(5000), [], [(0, 1)]), {}, "view"),
        (
            "simple_cycles",
            nx.restricted_view(nx.cycle_graph(50), [], []),
            {"length_bound": 2},
            "view",
        ),
    ],
)
def test_the_faster_side_runs(name, G, keywords, verdict):
    found = interface.should_run(name, [G], keywords)
    assert found is True if verdict is True else verdict in found


def test_unchanged_code_is_served_under_the_priority_variable():
    code = """
        import logging, networkx as nx
        served = []
        log = logging.getLogger("networkx")
        log.setLevel("DEBUG"), log.addHandler(handler := logging.Handler())
        handler.emit = lambda line: served.append("Using backend 'cyclehom'" in line.getMessage())
        nx.transitivity(nx.complete_graph(5)), nx.square_clustering(nx.gn_graph(400, seed=0))
        before = any(served)
        G = nx.complete_graph(700)
        G.add_edges_from((v, v + 1) for v in range(700, 9000))
        print(nx.transitivity(G) == nx.transitivity(G), before, any(served))
    """
    environment = {"NETWORKX_BACKEND_PRIORITY": "cyclehom", "PYTHONWARNINGS": "error::UserWarning"}
    assert python(code, **environment) == "True False True"


def test_other_functions_fall_back_from_a_csrgraph():
    with nx.config(fallback_to_nx=True):
        graph = CSRGraph(nx.Graph([("a", "b", {"w": 3}), ("b", "c", {"w": 4})]), "w")
        assert nx.dijkstra_path_length(graph, "a", "c", "w") == 7
