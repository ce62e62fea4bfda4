"""Real graph-tool graphs and views, against the NetworkX multigraph of the same edges."""

import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from oracles import (
    brute_cycles,
    cycles,
    homomorphisms,
    is_cycle,
    multiset,
    powers,
    same,
    through,
    weighted_counts,
)

from nx_cyclehom import CSRGraph

pytestmark = pytest.mark.graph_tool


@pytest.fixture
def gt():
    return pytest.importorskip("graph_tool")


def random_graph(gt, seed, n=12):
    rng, g = random.Random(seed), gt.Graph(directed=seed % 2 == 0)
    g.add_vertex(n)
    g.add_edge_list([(rng.randrange(n), rng.randrange(n)) for _ in range(3 * n)])
    g.ep.w = g.new_ep("int", [rng.randint(-3, 3) for _ in range(3 * n)])
    return g


def twin(g):
    G = nx.MultiDiGraph() if g.is_directed() else nx.MultiGraph()
    G.add_nodes_from(map(int, g.vertices()))
    G.add_edges_from((int(e.source()), int(e.target()), {"w": g.ep.w[e]}) for e in g.edges())
    return G


def after_removals(gt, g):
    for edge in list(g.edges())[::4]:
        g.remove_edge(edge)
    g.remove_vertex(3)
    g.ep.w[g.add_edge(0, 5)] = 2
    return g


def filtered_in_place(gt, g):
    g.set_vertex_filter(g.new_vp("bool", np.arange(12) % 5 != 1))
    return g


FORMS = {
    "plain": lambda gt, g: g,
    "vertex filter": lambda gt, g: gt.GraphView(g, vfilt=lambda v: int(v) % 4 != 0),
    "edge filter": lambda gt, g: gt.GraphView(g, efilt=lambda e: g.edge_index[e] % 3 != 0),
    "reversed": lambda gt, g: gt.GraphView(g, reversed=True),
    "undirected": lambda gt, g: gt.GraphView(g, directed=False),
    "view of a view": lambda gt, g: gt.GraphView(
        gt.GraphView(after_removals(gt, g), reversed=True), vfilt=lambda v: int(v) != 2
    ),
    "after removals": after_removals,
    "filtered in place": filtered_in_place,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(4))
def test_every_function_on_every_form(gt, form, seed, route):
    base = random_graph(gt, seed)
    g = FORMS[form](gt, base)
    G = twin(g)
    P, at, listed = powers(G, 5), list(G).index, cycles(G, 4)
    for weight in ("w", g.ep.w, base.ep.w):
        assert same(nx.cycle_homomorphism_count(g, 5, weight=weight), P[5].trace())
    by_node = nx.node_cycle_homomorphism_counts(g, 5, weight="w")
    assert [by_node[v] for v in g.vertices()] == P[5].diagonal().tolist()
    by_edge = nx.edge_cycle_homomorphism_counts(g, 5, weight="w")
    for e in g.edges():
        assert by_edge[e] == g.ep.w[e] * P[4][at(int(e.target())), at(int(e.source()))]
    for k, found in listed.items():
        counts = nx.node_simple_cycle_counts(g, k)
        assert {v: counts[g.vertex(v)] for v in G} == through(G, found)
        assert nx.degenerate_cycle_detect(g, k) == bool(found)
        assert not found or is_cycle(G, nx.find_cycle_of_length(g, k), k)
        assert multiset(G, nx.cycles_of_length(g, k)) == multiset(G, found)
        rows = [row for array in nx.cycle_arrays(g, k, chordless=True) for row in array.tolist()]
        assert multiset(G, rows) == multiset(
            G, (c for c in brute_cycles(G, k, True) if len(c) == k)
        )
        total, _, expected = weighted_counts(G, found, lambda data: data["w"])
        assert nx.simple_cycle_count(g, k, weight="w") == total
        by_edge = nx.edge_simple_cycle_counts(g, k, weight=g.ep.w)
        keys = Counter()
        for e in g.edges():
            ends = int(e.source()), int(e.target())
            keys[pair := ends if g.is_directed() else tuple(sorted(ends, key=at))] += 1
            assert by_edge[e] == expected[*pair, keys[pair] - 1]
    assert len(nx.shortest_cycle(g)) == min(k for k, found in listed.items() if found)


def test_a_boolean_map_is_no_list_of_nodes(gt):
    g = random_graph(gt, 0)
    mask = g.new_vp("bool", np.arange(12) > 9)
    for nodes in (mask, mask.a):
        with pytest.raises(TypeError, match="mask"):
            nx.node_simple_cycle_counts(g, 3, nodes=nodes)


@pytest.mark.parametrize(
    ("kind", "value"),
    [("bool", 1), ("int16_t", -30_000), ("int32_t", 2**31 - 1), ("int64_t", 2**62 + 1),
     ("double", 3.0), ("double", 0.5), ("long double", 0.25), ("long double", 7),
     ("object", 10**30)],
)  # fmt: skip
def test_every_numeric_property_type(gt, kind, value):
    g = gt.Graph(directed=False)
    weight = g.new_ep(kind)
    weight[g.add_edge(0, 1)] = value
    expected = 2 * (int(value) if value == int(value) else value) ** 4
    assert same(nx.cycle_homomorphism_count(g, 4, weight=weight), expected)


def test_results_are_maps_of_a_type_that_holds_them(gt):
    g = gt.Graph(directed=False)
    g.add_edge_list(list(nx.complete_graph(10).edges))
    for function, item in (
        (nx.node_cycle_homomorphism_counts, g.vertex(0)),
        (nx.edge_cycle_homomorphism_counts, g.edge(0, 1)),
    ):
        maps = function(g, [4, 30])
        assert [each.value_type() for each in maps.values()] == ["int64_t", "python::object"]
        assert maps[30][item] * 10 * (1 if item == g.vertex(0) else 9) == 9**30 + 9
        assert function(g, 3, weight=g.new_ep("double", val=0.5)).value_type() == "double"
    assert nx.node_cycle_homomorphism_counts(g, 2, nodes=[g.vertex(3), 4]) == {3: 9, 4: 9}
    assert nx.node_cycle_homomorphism_counts(CSRGraph(g), 2) == dict.fromkeys(range(10), 9)


def test_a_result_filters_its_graph(gt):
    g = gt.Graph(directed=False)
    g.add_edge_list([(0, 1), (1, 2), (2, 0), (2, 3)])
    on_triangles = gt.GraphView(g, vfilt=nx.node_simple_cycle_counts(g, 3).a > 0)
    assert on_triangles.get_vertices().tolist() == [0, 1, 2]


def test_patterns_and_their_lengths(gt):
    g, h = random_graph(gt, 0, 6), gt.Graph()
    h.add_edge_list([(0, 1), (0, 1), (1, 2)])
    h.ep.w = h.new_ep("int", [1, 2, 3])
    expected = homomorphisms(twin(g), twin(h), [1, 2, 3])
    for lengths in ("w", h.ep.w, {e: h.ep.w[e] for e in h.edges()}):
        assert nx.directed_subdivision_hom_count(g, h, lengths, weight=g.ep.w) == expected
    assert nx.homomorphism_count(g, h, weight="w") == homomorphisms(twin(g), twin(h))


def test_a_weight_that_was_made_before_its_edges(gt):
    g = gt.Graph()
    weight = g.new_ep("int")
    g.add_edge_list([(0, 1), (1, 0)])
    assert nx.cycle_homomorphism_count(g, 2, weight=weight) == 0


def test_empty_graphs(gt):
    assert nx.cycle_homomorphism_count(gt.Graph(), 3) == 0
    assert len(nx.node_cycle_homomorphism_counts(gt.Graph(), 3).a) == 0
    assert len(nx.edge_cycle_homomorphism_counts(gt.Graph(), 3).a) == 0


def test_bad_weights(gt):
    g, other = random_graph(gt, 0), random_graph(gt, 2)
    for weight, error, message in [
        ("absent", ValueError, "not an edge property"),
        (g.new_vp("int"), TypeError, "edge property map"),
        (other.ep.w, ValueError, "another graph"),
        (g.new_ep("string"), TypeError, "text"),
        (g.new_ep("vector<int>"), TypeError, "real number"),
        (g.new_ep("double", val=np.nan), ValueError, r"edge \(\d+, \d+\)"),
    ]:
        with pytest.raises(error, match=message):
            nx.cycle_homomorphism_count(g, 3, weight=weight)
    with pytest.raises(TypeError, match="name of an edge attribute"):
        nx.cycle_homomorphism_count(nx.path_graph(2), 3, weight=g.ep.w)
