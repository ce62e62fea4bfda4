"""What a type checker must make of the public functions. ``test_types`` runs mypy on this file,
which also fails where an ignored error is none."""

from collections.abc import Generator, Mapping
from typing import Any, assert_type

import networkx as nx
import numpy as np
from numpy.typing import NDArray

import nx_cyclehom as c

G = nx.karate_club_graph()
Number = int | float

assert_type(c.cycle_homomorphism_count(G, 3), Number)
assert_type(c.cycle_homomorphism_count(G, np.int32(3), backend="cyclehom", n_jobs=1), Number)
assert_type(c.cycle_homomorphism_count(G, [3, 4], method="dense"), dict[int, Number])
assert_type(c.node_cycle_homomorphism_counts(G, 3, nodes=[0]), Mapping[Any, Number])
assert_type(c.edge_cycle_homomorphism_counts(G, range(3, 5)), dict[int, Mapping[Any, Number]])
assert_type(c.simple_cycle_count(G, 3, chordless=True), int)
assert_type(c.simple_cycle_count(G, range(3, 6)), dict[int, int])
assert_type(c.simple_cycle_count(G, 3, weight="weight"), Number)
assert_type(c.node_simple_cycle_counts(G, 3, nodes=0), Mapping[Any, int])
assert_type(c.node_simple_cycle_counts(G, (3, 4), weight="weight"), dict[int, Mapping[Any, Number]])
assert_type(c.edge_simple_cycle_counts(G, 3), Mapping[Any, int])
assert_type(c.degenerate_cycle_detect(G, 3), bool)
assert_type(c.degenerate_cycle_detect(G, [3, 4]), dict[int, bool])
assert_type(c.find_cycle_of_length(G, [3, 4], source=0), list[Any])
assert_type(c.shortest_cycle(G), list[Any])
assert_type(c.lightest_cycle(G), list[Any])
assert_type(c.lightest_cycles(G, range(3, 6), 4, source=0), list[list[Any]])
assert_type(c.relevant_cycles(G, weight="weight"), Generator[list[Any], None, None])
assert_type(c.cycles_of_length(G, 3), Generator[list[Any], None, None])
assert_type(c.cycle_arrays(G, [3, 4]), Generator[NDArray[Any], None, None])
assert_type(c.cycle_transversal_count(G, [[0], [1], [2]]), int)
assert_type(c.homomorphism_count(G, nx.path_graph(3)), Number)
assert_type(c.directed_subdivision_hom_count(G, nx.DiGraph(["ab"]), 2), Number)


def mistakes() -> None:
    c.cycle_homomorphism_count(G, 3, wieght="w")  # type: ignore[call-overload]
    c.simple_cycle_count(G, 3.0)  # type: ignore[call-overload]
    c.node_simple_cycle_counts(G, 3, njobs=2)  # type: ignore[call-overload]
    c.degenerate_cycle_detect(G, 3, client=None)  # type: ignore[call-overload]
    c.cycles_of_length(G, 3, cordless=True)  # type: ignore[call-arg]
    c.lightest_cycles(G, None, 3)  # type: ignore[arg-type]
    c.shortest_cycle(G, 3)  # type: ignore[call-arg]
