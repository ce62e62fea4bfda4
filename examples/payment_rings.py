"""Find rings of 3 to 6 accounts in a payment network, and draw one."""

import random

import matplotlib.pyplot as plt
import networkx as nx

import nx_cyclehom

# Ordinary payments flow towards older accounts, so only the planted rings lead back.
rng = random.Random(7)
G = nx.DiGraph()
G.add_edges_from(
    sorted(edge, reverse=True) for edge in nx.barabasi_albert_graph(20_000, 3, 7).edges
)
for size in (3, 4, 5, 6, 6):
    nx.add_cycle(G, rng.sample(range(5000, 20_000), size))

graph = nx_cyclehom.CSRGraph(G)  # Converted once, for all the calls below.
print("rings by size:", nx.simple_cycle_count(graph, range(3, 7)))
by_size = nx.node_simple_cycle_counts(graph, range(3, 7))
suspects = [account for account in G if any(counts[account] for counts in by_size.values())]
print(len(suspects), "of", len(G), "accounts are on a ring")

suspect = max(G, key=by_size[6].get)
ring = nx.find_cycle_of_length(graph, 6, source=suspect)
print("a ring through account", suspect, "is", ring)

# The ring, with the other accounts that its members pay further out.
position = nx.circular_layout(ring)
for account in ring:
    for i, payee in enumerate(v for v in G[account] if v not in ring):
        x, y = position[account]
        position.setdefault(payee, (1.7 * x - 0.4 * (i - 1) * y, 1.7 * y + 0.4 * (i - 1) * x))
shown = nx.DiGraph(G.out_edges(ring))
nx.draw(
    shown,
    position,
    with_labels=True,
    font_size=8,
    node_size=800,
    node_color=["#f6ad55" if account in ring else "#e2e8f0" for account in shown],
    edge_color=["#c05621" if payee in ring else "#a0aec0" for _, payee in shown.edges],
)
plt.title("A ring of six accounts, and whom else they pay")
plt.savefig("payment_ring.png", bbox_inches="tight")
