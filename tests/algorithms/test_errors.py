"""Bad input gets an error of the promised type that names its cause."""

import math
import sys
from functools import partial

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from nx_cyclehom import CSRGraph
from nx_cyclehom import cycle_homomorphism_count as count
from nx_cyclehom import directed_subdivision_hom_count as subdivided
from nx_cyclehom.engines.patterns.running import evaluation

G, PATH = nx.complete_graph(4), nx.DiGraph(["ab", "bc"])
WALKS = [count, nx.node_cycle_homomorphism_counts, nx.edge_cycle_homomorphism_counts]
CYCLES = [nx.simple_cycle_count, nx.node_simple_cycle_counts, nx.edge_simple_cycle_counts]
CYCLES += [nx.cycles_of_length, nx.cycle_arrays]
DETECTION = [nx.degenerate_cycle_detect, nx.find_cycle_of_length]
each_function = pytest.mark.parametrize("function", WALKS + CYCLES + DETECTION)


@each_function
def test_bad_lengths(function):
    for k in (3.0, True, np.True_, "3", None, np.float64(3), [3, 2.0], [[3]], np.array(3.0)):
        with pytest.raises(TypeError, match="k must be an integer"):
            function(G, k)
    for k in (0, -1):
        with pytest.raises(ValueError, match="k must be at least 1"):
            function(G, k)


@pytest.mark.parametrize("function", WALKS)
@pytest.mark.parametrize("k", [1001, [3, 1001], range(1, 10**18)])
def test_walks_past_the_limit(function, k):
    with pytest.raises(ValueError, match="k must be at most 1000"):
        function(G, k)


@each_function
def test_bad_graphs_and_keywords(function):
    with pytest.raises(TypeError, match=r"G must be .* not list"):
        function([(0, 1)], 3)
    for A in (np.ones((2, 3)), np.ones(3), sparse.csr_array((2, 3))):
        with pytest.raises(ValueError, match="square"):
            function(A, 3)
    for name, value, error in [
        ("n_jobs", 0, ValueError),
        ("n_jobs", -2, ValueError),
        ("n_jobs", 2.0, TypeError),
        ("progress", "yes", TypeError),
    ]:
        with pytest.raises(error, match=name):
            function(G, 3, **{name: value})


@pytest.mark.parametrize("function", CYCLES)
def test_chordless_is_a_boolean(function):
    with pytest.raises(TypeError, match="chordless must be True or False"):
        function(G, 3, chordless="no")


BY_NODES = [nx.node_cycle_homomorphism_counts, nx.node_simple_cycle_counts, *CYCLES[-2:]]


@pytest.mark.parametrize("graph", [G, nx.to_numpy_array(G), nx.complete_graph("abcd")])
def test_a_boolean_is_no_node(graph):
    for mask in (np.arange(4) > 1, [False, True, True, False], [np.True_], True, np.False_):
        for function in BY_NODES:
            with pytest.raises(TypeError, match=r"nodes takes nodes.*flatnonzero"):
                function(graph, 3, nodes=mask)
    for call in (nx.shortest_cycle, partial(nx.find_cycle_of_length, k=3)):
        with pytest.raises(TypeError, match="source takes nodes"):
            call(graph, source=False)
    with pytest.raises(TypeError, match=r"parts\[0\] takes nodes"):
        nx.cycle_transversal_count(graph, [np.arange(4) == i for i in range(3)])
    with pytest.raises(TypeError, match="nodes takes nodes"):
        nx.node_simple_cycle_counts(nx.grid_2d_graph(2, 2), 4, nodes=(True, False))


def test_a_graph_s_own_booleans_are_nodes():
    triangle = nx.cycle_graph([True, False, "maybe"])
    assert nx.node_simple_cycle_counts(triangle, 3, nodes=[np.True_]) == {True: 1}
    assert nx.shortest_cycle(triangle, source=False)[0] is False


def test_a_graph_of_another_library_is_told_how_to_convert():
    foreign = type("Graph", (), {"__module__": "igraph"})
    for kind in (foreign, type("Mine", (foreign,), {})):
        with pytest.raises(TypeError, match=r"of igraph; convert it with G.to_networkx\(\)"):
            count(kind(), 3)
    with pytest.raises(TypeError, match="Net of other; pass its adjacency matrix"):
        count(type("Net", (), {"__module__": "other.graphs"})(), 3)


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    ("value", "error"),
    [("12.5", TypeError), (None, TypeError), (1j, TypeError), ([1], TypeError),
     (math.nan, ValueError), (-math.inf, ValueError), (np.float32("nan"), ValueError)],
)  # fmt: skip
def test_a_bad_weight_names_its_edge(kind, value, error):
    bad = kind([("x", "y", {"w": 1}), ("y", "z", {"w": value})])
    with pytest.raises(error, match=r"weight 'w' of edge \('y', 'z'"):
        count(bad, 3, weight="w")


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: count(np.array([[0, np.nan], [1, 0]]), 2), ValueError, r"edge \(0, 1\)"),
        (lambda: count(np.array([[0, 1], [None, 0]]), 2), TypeError, r"edge \(1, 0\)"),
        (lambda: count(np.identity(2, complex), 2), TypeError, "real number"),
        (lambda: count(np.ma.masked_equal(np.identity(2), 1), 2), ValueError, "masked"),
        (lambda: count(np.identity(2), 2, weight="w"), ValueError, "weight.*matrix"),
        (lambda: count(CSRGraph(G), 2, weight="w"), ValueError, "weight.*CSRGraph"),
        (lambda: count(G, 2, weight=len), TypeError, "weight must be the name"),
        (lambda: count(G, 2, method="fast"), ValueError, "method must be one of"),
        (lambda: count(G, 17, method="matrix"), ValueError, "up to 16"),
        (lambda: count(G, 3, client="local"), TypeError, "client must be"),
        (lambda: CSRGraph(np.tri(2), directed=False), ValueError, "not symmetric"),
        (lambda: CSRGraph(G, directed=True), ValueError, "contradicts"),
        (lambda: CSRGraph(np.tri(2), directed=1), TypeError, "directed"),
        (lambda: nx.node_cycle_homomorphism_counts(G, 3, nodes=[9]), nx.NodeNotFound, "nodes.*9"),
        (lambda: nx.node_simple_cycle_counts(G, 3, nodes=[[0]]), nx.NodeNotFound, "nodes"),
        (lambda: nx.find_cycle_of_length(G, 9, source="x"), nx.NodeNotFound, "source.*'x'"),
        (lambda: nx.find_cycle_of_length(G, 5), nx.NetworkXNoCycle, "length 5"),
        (lambda: nx.degenerate_cycle_detect(G, 3, method="dense"), ValueError, "method"),
        (lambda: nx.degenerate_cycle_detect(G, 3, seed="x"), TypeError, "seed"),
        (lambda: nx.degenerate_cycle_detect(G, 3, failure_probability=0), ValueError, "failure_p"),
        (lambda: nx.degenerate_cycle_detect(G, 3, failure_probability="1"), TypeError, "failure_p"),
        (lambda: nx.cycle_transversal_count(G, []), ValueError, "parts.*none"),
        (lambda: nx.cycle_transversal_count(G, [[]] * 17), ValueError, "1 to 16"),
        (lambda: nx.cycle_transversal_count(G, [[0, 1], [2], [1]]), ValueError, "disjoint.*node 1"),
        (lambda: nx.cycle_transversal_count(G, [[0], [7]]), nx.NodeNotFound, r"parts\[1\].*7"),
        (lambda: nx.cycle_transversal_count(G, [0, 1, 2]), TypeError, r"parts\[0\]"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: subdivided(G, PATH, 0), ValueError, "lengths must be at least 1"),
        (lambda: subdivided(G, PATH, 2.0), TypeError, "lengths must be an integer"),
        (lambda: subdivided(G, PATH, dict.fromkeys(PATH.edges, True)), TypeError, "'a', 'b'"),
        (lambda: subdivided(G, PATH, {("a", "b"): 1}), ValueError, "no entry.*'b', 'c'"),
        (lambda: subdivided(G, PATH, {("b", "a"): 1}), ValueError, "'b', 'a'.*not an arc"),
        (lambda: subdivided(G, PATH, "steps"), ValueError, "'steps' is not an attribute"),
        (lambda: subdivided(G, G), ValueError, "H must be directed"),
        (lambda: subdivided(G, np.tri(3)), TypeError, "H must be"),
        (lambda: subdivided(G, PATH, method="matrix"), ValueError, "orientation of a cycle"),
        (lambda: subdivided(G, G.to_directed(), 1000), ValueError, "limit is 5,000"),
        (lambda: nx.homomorphism_count(PATH, G), ValueError, r"H.to_directed\(\)"),
        (lambda: nx.homomorphism_count(G, nx.complete_graph(17)), ValueError, "limit is 16"),
    ],
)
def test_bad_patterns_are_refused_before_any_work(call, error, message, monkeypatch):
    monkeypatch.delattr(evaluation, "Evaluation")
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(
    ("module", "keyword"), [("distributed", {"client": 1}), ("tqdm.auto", {"progress": True})]
)
def test_a_missing_extra_says_what_to_install(module, keyword, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {module.partition('.')[0]}"):
        count(G, 3, **keyword)


@each_function
def test_no_length_is_told_how_to_ask_for_several(function):
    hint = r"range\(1, 9\)" if function in WALKS else r"every length pass range\(1, len\(G\) \+ 1\)"
    with pytest.raises(TypeError, match=f"not None; for .*{hint}"):
        function(G, None)


@pytest.mark.parametrize("function", BY_NODES)
def test_errors_show_the_nodes_as_they_were_passed(function):
    grid = nx.grid_2d_graph(3, 3)
    with pytest.raises(nx.NodeNotFound, match=r"nodes is \(0, 9\), which is not a node of G"):
        function(grid, 4, nodes=(0, 9))
    with pytest.raises(nx.NodeNotFound, match=r"nodes is \(0, 9\).*its member 9"):
        function(G, 4, nodes=(0, 9))
    with pytest.raises(nx.NodeNotFound, match=r"nodes names the node \(0, 9\)"):
        function(grid, 4, nodes=[(0, 0), (0, 9)])
    with pytest.raises(TypeError, match=r"nodes must be a collection of nodes, not array\(1\)"):
        function(G, 3, nodes=np.array(1))


def test_a_descending_range_may_be_of_any_size():
    assert len(nx.find_cycle_of_length(G, range(10**30, 3, -1))) == 4
    assert len(list(nx.cycles_of_length(G, range(10**30 + 1, 0, -2)))) == 4
    with pytest.raises(ValueError, match="k must be at least 1, not 0"):
        nx.cycles_of_length(G, range(10**30, -1, -1))
