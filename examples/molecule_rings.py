"""The rings of quinine, of which a minimum cycle basis has to leave one out."""

import matplotlib.pyplot as plt
import networkx as nx

import nx_cyclehom  # noqa: F401  (adds its functions to NetworkX)

# The atoms other than hydrogen, along paths of bonds. A name starts with the element.
PATHS = [
    "N1 C2 C3 C4 C5 C6 N1 C8 C7 C4",  # the quinuclidine cage
    "C3 C10 C11",
    "C8 C9 O1",
    "C9 C4' C3' C2' N1' C8a' C8' C7' C6' C5' C4a' C4'",  # quinoline
    "C4a' C8a'",
    "C6' O2 C12",
]
G = nx.Graph(bond for path in PATHS for bond in nx.utils.pairwise(path.split()))

rings = list(nx.relevant_cycles(G))
basis = {frozenset(ring) for ring in nx.minimum_cycle_basis(G, backend="cyclehom")}
print(f"{len(G)} atoms, {len(rings)} rings, and {len(basis)} in a minimum cycle basis")
for ring in rings:
    print(f"  {'-'.join(ring)}{'' if frozenset(ring) in basis else '  (not in this basis)'}")

places = nx.kamada_kawai_layout(G)
_, panels = plt.subplots(1, len(rings), figsize=(3 * len(rings), 3.5))
for panel, ring in zip(panels, rings, strict=True):
    bonds = list(nx.utils.pairwise(ring, cyclic=True))
    nx.draw(G, places, panel, node_size=0, edge_color="grey")
    nx.draw_networkx_edges(G, places, bonds, ax=panel, width=4, edge_color="tab:orange")
    others = {atom: atom[0] for atom in G if atom[0] != "C"}
    nx.draw_networkx_labels(G, places, others, ax=panel, bbox={"color": "white", "pad": 1})
    panel.set_title("in the basis" if frozenset(ring) in basis else "left out of it")
plt.savefig("molecule_rings.png", bbox_inches="tight")
