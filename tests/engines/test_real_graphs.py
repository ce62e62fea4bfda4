"""Every known answer in ``expected.json``, where the folder of real graphs is at hand."""

import json
import os
from functools import cache
from pathlib import Path

import networkx as nx
import pytest

from benchmarks.edge_lists import read
from nx_cyclehom import CSRGraph

FOLDER = Path(os.environ.get("CYCLEHOM_GRAPHS", Path(__file__).parents[3] / "shared" / "graphs"))
ANSWERS = FOLDER / "expected.json"
EXPECTED = json.loads(ANSWERS.read_text()) if ANSWERS.exists() else {}

pytestmark = pytest.mark.real_graphs


def having(key, nodes=range(10**9)):
    names = [name for name, facts in EXPECTED.items() if key in facts and facts["nodes"] in nodes]
    return pytest.mark.parametrize("name", names)  # With no names, pytest skips the test.


@cache
def graph(name):
    facts = EXPECTED[name]
    A = read(FOLDER / f"{name}.txt.gz", facts["directed"], facts["weighted"])
    return CSRGraph(A, directed=facts["directed"])


def by_length(name, key, longest=1000):
    return {int(k): count for k, count in EXPECTED[name][key].items() if int(k) <= longest}


@having("closed_walks")
def test_closed_walks(name):
    expected = by_length(name, "closed_walks")
    assert nx.cycle_homomorphism_count(graph(name), expected) == expected


@having("closed_walks", range(100_000))
def test_node_and_edge_counts_sum_to_the_total(name):
    G, expected = graph(name), by_length(name, "closed_walks")
    assert sum(nx.node_cycle_homomorphism_counts(G, 5).values()) == expected[5]
    by_edge = nx.edge_cycle_homomorphism_counts(G, 4).values()
    assert sum(by_edge) * (1 if G.is_directed() else 2) == expected[4]


@having("closed_walks")
def test_matrix_method_as_far_as_it_goes_in_seconds(name):
    n = EXPECTED[name]["nodes"]
    expected = by_length(name, "closed_walks", 10 if n < 2000 else 6 if n < 30_000 else 4)
    assert nx.cycle_homomorphism_count(graph(name), expected, method="matrix") == expected


@having("closed_walks", range(4500))
def test_dense_method_as_far_as_it_goes_in_seconds(name):
    expected = by_length(name, "closed_walks", 10 if EXPECTED[name]["nodes"] < 2000 else 4)
    assert nx.cycle_homomorphism_count(graph(name), expected, method="dense") == expected


@having("simple_cycles")
def test_simple_cycles(name):
    G, expected = graph(name), by_length(name, "simple_cycles")
    assert nx.simple_cycle_count(G, expected) == expected
    for k, count in expected.items():
        assert nx.degenerate_cycle_detect(G, k) is (count > 0)
    k = min(max(expected), 5)
    assert sum(nx.node_simple_cycle_counts(G, k).values()) == k * expected[k]


@having("cycle_basis")
def test_minimum_cycle_basis(name):
    expected, lengths = (
        EXPECTED[name]["cycle_basis"],
        list(map(len, nx.minimum_cycle_basis(graph(name)))),
    )
    assert (len(lengths), sum(lengths)) == (expected["cycles"], expected["total_weight"])
    assert lengths == sorted(lengths)


@having("cycle_basis", range(100_000))
def test_relevant_cycles(name):
    count = sum(1 for _ in nx.relevant_cycles(graph(name)))
    assert count == EXPECTED[name]["cycle_basis"]["relevant_cycles"]


@having("subdivisions")
def test_subdivisions(name):
    for row in EXPECTED[name]["subdivisions"]:
        H = nx.MultiDiGraph([(u, v, {"x": x}) for u, v, x in row["edges"]])
        assert nx.directed_subdivision_hom_count(graph(name), H, "x") == row["count"], row


@having("patterns")
def test_patterns(name):
    for row in EXPECTED[name]["patterns"]:
        assert nx.homomorphism_count(graph(name), nx.Graph(row["edges"])) == row["count"], row
