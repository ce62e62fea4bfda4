"""Cycle counts as features for a data set of small graphs, where degrees tell nothing apart."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from scipy import sparse

import nx_cyclehom

LENGTHS = range(3, 9)


def features(graphs: list[nx.Graph]) -> list[np.ndarray]:
    """For each graph, a row for each node and a column for each length.

    One call on all graphs side by side is many times faster than a call for each.
    """
    blocks = [nx.to_scipy_sparse_array(G, weight=None) for G in graphs]
    counts = nx_cyclehom.node_simple_cycle_counts(sparse.block_diag(blocks, "csr"), LENGTHS)
    ends = np.cumsum([len(G) for G in graphs])
    return np.split(np.column_stack(list(counts.values())), ends[:-1])


# All of these graphs are 3-regular on 24 nodes, so message passing sees them all alike. Swapping
# a few edges keeps every degree.
originals = {
    "truncated cube": nx.truncated_cube_graph(),
    "prism": nx.circular_ladder_graph(12),
    "McGee graph": nx.LCF_graph(24, [12, 7, -7], 8),
}
for name, original in originals.items():
    graphs = [nx.double_edge_swap(original.copy(), nswap=3, seed=seed) for seed in range(300)]
    pooled = np.array([rows.mean(axis=0) for rows in features(graphs)])
    print(f"{name:15} mean cycles of 3 to 8 nodes at a node:", pooled.mean(0).round(1).tolist())
    plt.scatter(pooled[:, 3], pooled[:, 4], s=12, alpha=0.5, label=name)

plt.xlabel("cycles of 6 nodes at a node")
plt.ylabel("cycles of 7 nodes at a node")
plt.legend(title="rewired from")
plt.savefig("cycle_features.png", bbox_inches="tight")
