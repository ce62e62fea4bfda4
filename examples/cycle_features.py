"""Cycle counts as features for many small graphs, where degrees tell nothing apart."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import nx_cyclehom

LENGTHS = range(3, 9)


def features(G: nx.Graph) -> np.ndarray:
    """A row for each node, and a column for each length."""
    counts = nx_cyclehom.node_cycle_homomorphism_counts(G, LENGTHS)
    return np.array([list(by_node.values()) for by_node in counts.values()]).T


def rewired(G: nx.Graph, seed: int) -> nx.Graph:
    """A copy with a few edges swapped, which keeps every degree."""
    return nx.double_edge_swap(G.copy(), nswap=3, seed=seed)


# All of these graphs are 3-regular on 24 nodes, so message passing sees them all alike.
originals = {
    "truncated cube": nx.truncated_cube_graph(),
    "prism": nx.circular_ladder_graph(12),
    "McGee graph": nx.LCF_graph(24, [12, 7, -7], 8),
}
for name, original in originals.items():
    pooled = np.array([features(rewired(original, seed)).mean(axis=0) for seed in range(300)])
    print(f"{name:15} mean closed walks of 3 to 8 steps:", pooled.mean(axis=0).round(1).tolist())
    plt.scatter(pooled[:, 4], pooled[:, 5], s=12, alpha=0.5, label=name)

plt.xlabel("closed walks of 7 steps at a node")
plt.ylabel("closed walks of 8 steps at a node")
plt.legend(title="rewired from")
plt.savefig("cycle_features.png", bbox_inches="tight")
