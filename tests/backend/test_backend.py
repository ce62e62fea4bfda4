"""NetworkX's own functions, served by the backend, against NetworkX."""

import inspect
import pickle
import random
import sys

import networkx as nx
import pytest
from oracles import random_graph
from processes import ROOT, python, run

from _nx_cyclehom import SERVED_FUNCTIONS
from nx_cyclehom import CSRGraph
from nx_cyclehom.backend import interface

pytestmark = pytest.mark.filterwarnings("error")
each_function = pytest.mark.parametrize("name", SERVED_FUNCTIONS)


def outcome(name, G, **keywords):
    """A result with its types and its order, or an exception with its message."""
    try:
        result = getattr(nx, name)(G, **keywords)
    except (nx.NetworkXException, ZeroDivisionError, AttributeError) as error:
        return type(error), str(error)
    pairs = result.items() if isinstance(result, dict) else [(None, result)]
    exact = "weight" not in keywords
    return [(v, type(x), x if exact else pytest.approx(x, abs=1e-14)) for v, x in pairs]


@each_function
def test_signatures_are_networkx_s(name):
    def shape(function):
        parameters = inspect.signature(function).parameters.values()
        return [(p.name, p.kind, p.default) for p in parameters if "backend" not in p.name]

    assert shape(getattr(interface, name)) == shape(getattr(nx, name))
    assert "cyclehom" in getattr(nx, name).__doc__


@each_function
def test_results_and_exceptions_are_networkx_s(name, route):
    parameters = inspect.signature(getattr(nx, name)).parameters
    for seed in range(120):
        rng = random.Random(seed)
        G = random_graph(seed, (0, 14), rng.choice(["none", "float", "small"]))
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


@each_function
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


def test_what_networkx_does_faster_is_declined_with_a_reason():
    G = nx.complete_graph(700)
    assert "tiny" in interface.should_run("triangles", [nx.complete_graph(5)], {})
    assert "few nodes" in interface.should_run("triangles", [G, 3], {})
    assert "few nodes" in interface.should_run("clustering", [G], {"nodes": [1, 2]})
    assert interface.should_run("triangles", [G], {}) is True


def test_unchanged_code_is_served_under_the_priority_variable():
    code = """
        import sys, networkx as nx
        nx.transitivity(nx.complete_graph(5)), nx.square_clustering(nx.gn_graph(400, seed=0))
        before = "numba" in sys.modules
        G = nx.complete_graph(700)
        G.add_edges_from((v, v + 1) for v in range(700, 9000))
        print(nx.transitivity(G) == nx.transitivity(G), before, "numba" in sys.modules)
    """
    environment = {"NETWORKX_BACKEND_PRIORITY": "cyclehom", "PYTHONWARNINGS": "error::UserWarning"}
    assert python(code, **environment) == "True False True"


def test_other_functions_fall_back_from_a_csrgraph():
    with nx.config(fallback_to_nx=True):
        graph = CSRGraph(nx.Graph([("a", "b", {"w": 3}), ("b", "c", {"w": 4})]), "w")
        assert nx.dijkstra_path_length(graph, "a", "c", "w") == 7


@pytest.mark.networkx_suite
def test_networkx_s_own_tests_pass_and_reach_each_function(tmp_path):
    pytest.importorskip("scipy", "1.11")  # NetworkX's harness for backends needs it.
    modules = [f"networkx.algorithms.tests.test_{m}" for m in ("cluster", "core", "cycles")]
    chosen = ["-k", "test_cluster or test_core or girth", "--pyargs", *modules]
    report = run(
        [sys.executable, "-m", "pytest", "-q", "-p", "call_log", "-p", "no:cacheprovider", *chosen],
        cwd=tmp_path,
        PYTHONPATH=str(ROOT / "tests"),
        NETWORKX_TEST_BACKEND="cyclehom",
        NETWORKX_FALLBACK_TO_NX="True",
    )
    assert f"served: {sorted(SERVED_FUNCTIONS)}" in report
