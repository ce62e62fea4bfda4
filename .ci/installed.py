"""Checks an installed copy, away from the checkout: the backend, the main job, the type marker."""

from pathlib import Path

import networkx as nx

assert "cyclehom" in nx.triangles.backends, "the backend is not registered"
assert nx.transitivity(nx.complete_graph(4), backend="cyclehom") == 1

import nx_cyclehom  # noqa: E402  (NetworkX must find the backend without it)

package = Path(nx_cyclehom.__file__).parent
assert "site-packages" in package.parts, package
assert (package / "py.typed").exists()
assert nx.algorithms.cycle_homomorphism_count(nx.cycle_graph(5000), 8) == 5000 * 70
print("The installed package works.")
