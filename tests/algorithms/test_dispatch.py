"""The new functions as NetworkX sees them."""

import inspect
import pickle
import re

import networkx as nx
import pytest
from processes import python

import nx_cyclehom
from _nx_cyclehom import NEW_FUNCTIONS

G = nx.complete_graph(4)
LATER_ARGUMENTS = {
    "cycle_transversal_count": [[[0], [1], [2]]],
    "directed_subdivision_hom_count": [nx.DiGraph(["ab"])],
    "homomorphism_count": [G],
    "lightest_cycles": [3, 2],
    "relevant_cycles": [],
    "shortest_cycle": [],
}


def test_the_package_exports_what_the_backend_declares():
    assert nx_cyclehom.__all__ == ["CSRGraph", *NEW_FUNCTIONS]


@pytest.mark.parametrize("name", NEW_FUNCTIONS)
@pytest.mark.parametrize("graph", [G, nx_cyclehom.CSRGraph(G)], ids=["Graph", "CSRGraph"])
def test_every_way_to_call(name, graph):
    function = getattr(nx_cyclehom, name)
    rest = LATER_ARGUMENTS.get(name, [3])
    named = dict(zip(list(inspect.signature(function).parameters)[1:], rest, strict=False))
    assert function is getattr(nx, name) is getattr(nx.algorithms, name)
    results = [
        function(graph, *rest),
        function(graph, *rest, backend="cyclehom"),
        function(G=graph, **named),
        pickle.loads(pickle.dumps(function))(graph, *rest),
    ]
    assert len({repr(list(r) if inspect.isgenerator(r) else r) for r in results}) == 1
    assert not re.search(r"^ *{[a-zA-Z ]+}$", function.__doc__, re.MULTILINE)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("backend", [None, "cyclehom"])
def test_no_result_comes_from_a_stale_copy(backend):
    base = nx.path_graph(3)
    view = nx.subgraph_view(base)

    def counts():
        return {
            nx.cycle_homomorphism_count(g, 3, weight="w", backend=backend) for g in (base, view)
        }

    assert counts() == {0}
    base.add_edge(0, 2)
    assert counts() == {6}
    base[0][2]["w"] = 5
    assert counts() == {30}
    assert nx.utils.graphs_equal(pickle.loads(pickle.dumps(base)), base)


def test_importing_networkx_loads_nothing_heavy():
    code = """
        import sys, networkx as nx
        nx.triangles(nx.complete_graph(50))
        heavy = {"numpy", "nx_cyclehom"} & {*sys.modules}
        print("cyclehom" in nx.triangles.backends, heavy)
    """
    assert python(code) == "True set()"


def test_modules_can_be_reloaded():
    code = """
        import importlib, networkx as nx, nx_cyclehom
        importlib.reload(nx_cyclehom.algorithms.walks), importlib.reload(nx_cyclehom)
        print(nx.cycle_homomorphism_count(nx.complete_graph(3), 3, backend="cyclehom"))
    """
    assert python(code) == "6"
