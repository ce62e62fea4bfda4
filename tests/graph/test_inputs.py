"""Every kind of graph and weight gives the count of its matrix, and stays as it was."""

import copy
import pickle
import sys
from decimal import Decimal
from fractions import Fraction
from itertools import product

import networkx as nx
import numpy as np
import pytest
from oracles import KINDS, adjacency, powers, random_graph, same
from scipy import sparse

from benchmarks import families
from nx_cyclehom import CSRGraph
from nx_cyclehom import cycle_homomorphism_count as count
from nx_cyclehom.graph import from_array
from nx_cyclehom.runtime import memory

FORMATS = ["csr", "csc", "coo", "lil", "dok", "bsr", "dia"]


@pytest.mark.parametrize("kind", KINDS)
def test_views(kind):
    G = random_graph(3, (10, 10), "signed", [kind], degree=(4, 4))
    views = [G.subgraph(list(G)[2:]), G.edge_subgraph(list(G.edges)[::2]), nx.freeze(G.copy())]
    views += [G.to_undirected(as_view=True), G.to_directed(as_view=True)]
    views += [G.reverse(copy=False)] if G.is_directed() else []
    for view in views:
        assert same(count(view, 5, weight="w"), powers(view, 5)[5].trace())
        assert list(nx.edge_cycle_homomorphism_counts(view, 3)) == list(view.edges)


def test_a_missing_weight_is_one_and_a_zero_weight_is_an_edge():
    G = nx.Graph([(0, 1, {"w": 0}), (1, 2, {"w": 5}), (2, 0)])
    assert count(G, 2, weight="w") == 2 * (25 + 1)
    assert count(G, 3) == 6
    assert nx.simple_cycle_count(CSRGraph(G, "w"), 3) == 1


def test_labels_that_look_like_positions():
    ring = nx.cycle_graph(3000)
    for names in (lambda v: 2999 - v, lambda v: 2 * v, lambda v: v - 5, lambda v: v << 70):
        G = nx.relabel_nodes(ring, names)
        assert nx.node_cycle_homomorphism_counts(G, 4) == dict.fromkeys(G, 6)
    G = nx.empty_graph(3)
    G.add_edges_from([(0.0, True), (np.int8(1), Fraction(2)), (2 + 0j, False)])
    assert count(G, 3) == 6


@pytest.mark.parametrize(
    "weight",
    [3, 3.0, np.int8(-100), np.uint64(2**64 - 1), np.float32(7), 2.0**53, 2**53 + 1, -(2**63),
     10**400, True, Fraction(6, 2), Decimal("12.0")],
)  # fmt: skip
def test_whole_weights_give_exact_integers(weight):
    G = nx.Graph([(0, 1, {"w": weight}), (2, 3, {"w": 2.0})])
    assert same(count(G, 4, weight="w"), 2 * int(weight) ** 4 + 32)


@pytest.mark.parametrize("weight", [0.5, np.float32(0.25), 2.0**54, Fraction(1, 4), Decimal("1.5")])
def test_other_weights_give_floats(weight):
    found = count(nx.Graph([(0, 1, {"w": weight})]), 4, weight="w")
    assert type(found) is float
    assert found == 2 * float(weight) ** 4


def test_parallel_weights_sum_past_64_bits():
    G = nx.MultiGraph([(0, 1, {"w": 2**62})] * 5)
    assert same(count(G, 2, weight="w"), 2 * (5 * 2**62) ** 2)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_every_matrix_format(kind):
    G = random_graph(7, (9, 9), "word", [kind])
    A, expected = adjacency(G).astype(np.int64), powers(G, 9)[9]
    forms = [A, A.astype(float), A.astype(object), np.matrix(A), np.asfortranarray(A)]
    forms += [
        make(A).asformat(f) for f in FORMATS for make in (sparse.csr_array, sparse.csr_matrix)
    ]
    for form in forms:
        assert same(count(form, 9), expected.trace())
        assert nx.node_cycle_homomorphism_counts(form, 9).tolist() == expected.diagonal().tolist()
        assert CSRGraph(form).is_directed() == G.is_directed()


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint8, np.int16, np.float32, np.longdouble])
def test_small_types_do_not_wrap(dtype):
    A = (1 - np.identity(100)).astype(dtype)
    assert count(A, 10) == count(sparse.csr_array(A), 10) == 99**10 + 99


def test_unsorted_indices_duplicates_and_explicit_zeros():
    data = np.array([0, 100, 100, 5, 3, -5, 1, 1], np.int8)
    A = sparse.csr_array((data, [2, 1, 1, 2, 0, 2, 1, 0], [0, 3, 6, 8]), shape=(3, 3))
    before = copy.deepcopy(A)
    assert count(A, [2, 3]) == {2: 2 * 200 * 3, 3: 0}
    assert nx.edge_cycle_homomorphism_counts(A, 2) == {
        (0, 1): 600,
        (1, 0): 600,
        (2, 0): 0,
        (2, 1): 0,
    }
    assert nx.simple_cycle_count(A, [2, 3]) == {2: 1, 3: 0}
    for name in ("data", "indices", "indptr"):
        assert getattr(A, name).tolist() == getattr(before, name).tolist()


def test_boolean_duplicates_are_one_edge():
    assert count(sparse.coo_array(([True] * 3, ([0, 0, 1], [1, 1, 0]))), 2) == 2


@pytest.mark.parametrize("A", [families.uniform(20, 50), families.uniform(9000, 40_000)])
def test_symmetry_is_read_from_arcs_and_weights(A):
    assert not CSRGraph(A).is_directed()
    assert CSRGraph(A, directed=True).is_directed()
    for weight in (0, 2):
        B = A.copy()
        B.data[-3] = weight
        assert CSRGraph(B).is_directed()
        assert count(B, 3) == (B @ B).multiply(B.T).sum()


@pytest.mark.parametrize("n", [40, 3000])
def test_the_compiled_check_finds_one_moved_arc_among_long_and_empty_rows(n, monkeypatch):
    monkeypatch.setattr(from_array, "SHARED_ARCS", 100)
    for seed in range(20):
        G = nx.gnm_random_graph(n, 700, seed).to_directed()
        assert not CSRGraph(nx.to_scipy_sparse_array(G)).is_directed()
        u, v = [(u, v) for u, v in G.edges if u < v][19 * seed]
        G.remove_edge(u, v)
        G.add_edge(*next((x, y) for x, y in nx.non_edges(G) if x < y and (x, y) != (u, v)))
        assert CSRGraph(nx.to_scipy_sparse_array(G)).is_directed()


def test_the_compiled_check_of_a_matrix_on_every_digraph_of_three_nodes():
    for entries in product([0, 1], repeat=9):
        A = np.reshape(entries, (3, 3))
        graph = CSRGraph(sparse.csr_array(A))
        assert graph.is_directed() == (A != A.T).any()
        assert nx.simple_cycle_count(graph, 1) == A.trace()
    A = sparse.csr_array(1 - np.identity(3))
    A.indices[:2] = 2, 1
    assert count(A, 3) == 6
    for index in (-1, 3):
        A.indices[1] = index
        with pytest.raises(ValueError, match="outside its shape"):
            count(A, 3)


def test_a_symmetric_matrix_has_two_cycles_only_as_a_digraph():
    A = nx.to_numpy_array(nx.cycle_graph(3))
    assert nx.simple_cycle_count(A, [2, 3]) == {2: 0, 3: 1}
    assert nx.simple_cycle_count(CSRGraph(A, directed=True), [2, 3]) == {2: 3, 3: 2}


def test_node_results_of_a_matrix_are_as_narrow_as_they_can_be():
    A = 1 - np.identity(100)
    assert nx.node_cycle_homomorphism_counts(A, 10).dtype == np.int64
    assert nx.node_cycle_homomorphism_counts(A, 11).dtype == object
    assert nx.node_cycle_homomorphism_counts(A / 2, 3).dtype == np.float64
    assert nx.node_cycle_homomorphism_counts(A, 2, nodes=[np.int64(4)]) == {4: 99}


def test_a_csrgraph_is_a_snapshot():
    G, A = nx.complete_graph(4), families.uniform(30, 100)
    snapshots, expected = [CSRGraph(G), CSRGraph(A)], [count(G, 4), count(A, 4)]
    G.clear()
    A.data[:], A.indices[:] = 7, 0
    assert [count(each, 4) for each in snapshots] == expected


def test_a_csrgraph_describes_itself_and_pickles():
    G = nx.MultiDiGraph([("a", "b", {"w": 0.5}), ("a", "b"), ("b", "a")])
    graph = pickle.loads(pickle.dumps(CSRGraph(CSRGraph(G, "w"))))
    assert (graph.is_directed(), graph.is_multigraph(), len(graph)) == (True, True, 2)
    assert repr(graph) == "<CSRGraph: directed multigraph, 2 nodes, 3 edges, float weights>"
    assert list(nx.edge_cycle_homomorphism_counts(graph, 2).items()) == [
        (("a", "b", 0), 0.5),
        (("a", "b", 1), 1.0),
        (("b", "a", 0), 1.5),
    ]
    assert [name for name in dir(graph) if name[0] != "_"] == ["is_directed", "is_multigraph"]


@pytest.mark.parametrize("protocol", [None, *range(pickle.HIGHEST_PROTOCOL + 1)])
def test_a_copy_of_a_csrgraph_answers_as_its_original(protocol):
    def answers(graph):
        return list(nx.cycles_of_length(graph, range(3, 7))), nx.shortest_cycle(graph)

    for side in (6, 60):
        graph = CSRGraph(nx.to_scipy_sparse_array(nx.triangular_lattice_graph(side, side)))
        twin = (
            copy.deepcopy(graph)
            if protocol is None
            else pickle.loads(pickle.dumps(graph, protocol))
        )
        assert answers(twin) == answers(graph)


def test_a_matrix_that_is_not_square_is_told_of_its_tanner_graph():
    H = np.array([[1, 1, 0], [1, 1, 1]])
    with pytest.raises(ValueError, match=r"Tanner graph.*from_biadjacency_matrix"):
        count(H, 4)
    assert nx.simple_cycle_count(nx.bipartite.from_biadjacency_matrix(sparse.csr_array(H)), 4) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_no_call_changes_the_graph(kind):
    G, H = random_graph(5, (80, 80), "signed", [kind]), nx.DiGraph(["ab", "bc", "ac"])
    before = copy.deepcopy((G, H))
    nx.cycle_homomorphism_count(G, 4, weight="w")
    nx.edge_cycle_homomorphism_counts(G, 3, weight="w")
    nx.directed_subdivision_hom_count(G, H, 2, weight="w")
    nx.node_simple_cycle_counts(G, 4)
    nx.degenerate_cycle_detect(G, 5)
    assert all(map(nx.utils.graphs_equal, (G, H), before))
    assert not G.__networkx_cache__


class _Hiding(nx.Graph):
    """It stores an edge from 0 to 1 that it does not show, by one of its ways to read edges."""

    def shown(self):
        return nx.restricted_view(nx.Graph(self._adj), [], [(0, 1)])


@pytest.mark.parametrize(
    "reader",
    [
        {"adj": property(lambda self: self.shown().adj)},
        {"edges": property(lambda self: self.shown().edges)},
        {"__getitem__": lambda self, v: self.shown()[v]},
        {"adjacency": lambda self: self.shown().adjacency()},
        {"neighbors": lambda self, v: self.shown().neighbors(v)},
    ],
)
def test_a_class_is_read_by_the_means_that_it_redefines(reader):
    G = type("Custom", (_Hiding,), reader)(nx.complete_graph(4))
    assert nx.simple_cycle_count(G, [3, 4]) == {3: 2, 4: 1}


def test_networkx_s_own_complement_class():
    from networkx.algorithms.approximation.kcomponents import _AntiGraph

    G = nx.karate_club_graph()
    assert count(_AntiGraph(nx.complement(G)), 3) == 270


def test_counts_do_not_depend_on_the_width_of_the_default_integer(monkeypatch):
    """NumPy 1 on Windows makes 32 bits of Python's integers, where no dtype is named."""

    def narrowing(make):
        def call(*args, **keywords):
            result = make(*args, **keywords)
            unnamed = not keywords.get("dtype") and not any(
                isinstance(a, type | np.dtype) for a in args
            )
            first = args[0][0] if isinstance(args[0], list) and args[0] else args[0]
            fresh = not isinstance(first, np.ndarray) and result.dtype == np.int64
            return result.astype(np.int32) if unnamed and fresh else result

        return call

    class Windows:
        arange, array, full, cumsum = (
            staticmethod(narrowing(make)) for make in (np.arange, np.array, np.full, np.cumsum)
        )

        def __getattr__(self, name):
            return getattr(np, name)

    G = nx.gnp_random_graph(90, 0.3, seed=1, directed=True)
    calls = [
        lambda: nx.simple_cycle_count(G, range(1, 8)),
        lambda: nx.edge_simple_cycle_counts(G, [2, 3], chordless=True),
        lambda: count(G, 9, method="matrix"),
        lambda: nx.homomorphism_count(G, nx.DiGraph(["ab", "ba", "bc", "ca", "ad", "db"])),
        lambda: (nx.clustering(G, backend="cyclehom"), nx.shortest_cycle(G)),
    ]
    expected = [call() for call in calls]
    for name, module in list(sys.modules.items()):
        if name.startswith("nx_cyclehom.") and hasattr(module, "np") and "kernels" not in name:
            monkeypatch.setattr(module, "np", Windows())
    assert [call() for call in calls] == expected


@pytest.mark.parametrize("n_jobs", [1, 2, 5])
def test_threads_share_the_check_of_a_large_matrix(n_jobs, monkeypatch):
    """One arc is moved, so that as many still go up as down."""
    monkeypatch.setattr(from_array, "SHARED_ARCS", 1000)
    A = families.preferential(20_000, 4)
    assert count(A, 2, n_jobs=n_jobs) == A.nnz
    for v in (30, 9000, 19_999):
        B = A.tolil()
        B[v, B.rows[v][0]], B[v, next(u for u in range(v) if not A[v, u])] = 0, 1
        assert count(B.tocsr(), 2, n_jobs=n_jobs) == A.nnz - 2
        assert nx.simple_cycle_count(B.tocsr(), 2, n_jobs=n_jobs) == A.nnz // 2 - 1


def test_a_graph_that_cannot_fit_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 10**9)
    with pytest.raises(MemoryError, match="500,000,000 nodes and 1 arcs needs about 20"):
        count(sparse.coo_array(([1], ([0], [1])), shape=(5 * 10**8,) * 2), 4)


@pytest.mark.parametrize(
    ("needed", "free", "message"),
    [(1.4e8, 9e7, "140 MB, and 90 MB"), (1.0004e9, 1e9, "1.0004 GB, and 1.0000 GB")],
)
def test_a_memory_error_tells_its_two_sizes_apart(needed, free, message, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: free)
    with pytest.raises(MemoryError, match=message):
        memory.require(needed, "this", "ask for less")
