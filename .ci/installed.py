"""Checks an installed copy, away from the checkout: the backend, each engine, the type marker."""

import math
import sys
from pathlib import Path

import networkx as nx

assert "cyclehom" in nx.triangles.backends, "the backend is not registered"
assert nx.transitivity(nx.complete_graph(4), backend="cyclehom") == 1

import nx_cyclehom  # noqa: E402  (NetworkX must find the backend without it)

package = Path(nx_cyclehom.__file__).parent
assert "site-packages" in package.parts, package
assert (package / "py.typed").exists()
assert nx.algorithms.cycle_homomorphism_count(nx.cycle_graph(5000), 8) == 5000 * 70
assert (
    nx.cycle_homomorphism_count(nx.complete_graph(300), 12, method="combinatorial") == 299**12 + 299
)
assert nx.simple_cycle_count(nx.complete_graph(30), 8) == math.perm(30, 8) // 16
assert nx.simple_cycle_count(nx.grid_2d_graph(6, 6), 36) == 1072  # OEIS A003763
assert len(list(nx.cycles_of_length(nx.petersen_graph(), 5))) == 12
assert len(nx.minimum_cycle_basis(nx.petersen_graph(), backend="cyclehom")) == 6
assert len(nx.lightest_cycle(nx.petersen_graph(), range(6, 9))) == 6
print(f"The installed package works on Python {sys.version.split()[0]}.")
