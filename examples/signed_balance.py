"""How balanced a signed network is at each cycle length, and which edges frustrate it most."""

import random

import matplotlib.pyplot as plt
import networkx as nx

import nx_cyclehom

LENGTHS = range(3, 8)

# Two camps: friends within each and foes between them, except on a few edges that defy this.
rng = random.Random(1)
G = nx.powerlaw_cluster_graph(2000, 6, 0.5, seed=1)
camp = {v: rng.choice([-1, 1]) for v in G}
defiant = set(rng.sample(list(G.edges), G.number_of_edges() // 20))
for u, v in G.edges:
    G[u][v]["sign"] = camp[u] * camp[v] * (-1 if (u, v) in defiant else 1)

# With signs as weights, a count is the balanced cycles less the unbalanced ones.
graph = nx_cyclehom.CSRGraph(G, "sign")
cycles = nx.simple_cycle_count(graph, LENGTHS)
surplus = nx.simple_cycle_count(graph, LENGTHS, weight="sign")
balanced = [(cycles[k] + surplus[k]) / (2 * cycles[k]) for k in LENGTHS]
for k, share in zip(LENGTHS, balanced, strict=True):
    print(f"{cycles[k]:14,} cycles of {k} nodes, {share:.1%} balanced")

on_edge = nx.edge_simple_cycle_counts(graph, 5)
signed = nx.edge_simple_cycle_counts(graph, 5, weight="sign")
print("The most frustrated edges, by their unbalanced cycles of five nodes:")
for edge in sorted(signed, key=signed.get)[:5]:
    unbalanced, planted = (on_edge[edge] - signed[edge]) // 2, edge in defiant
    print(f"  {edge}: {unbalanced:,} of {on_edge[edge]:,}{', a defiant edge' * planted}")

plt.plot(LENGTHS, balanced, "o-", label="this network")
plt.axhline(0.5, color="grey", linestyle="--", label="random signs")
plt.xticks(LENGTHS)
plt.xlabel("cycle length")
plt.ylabel("share of cycles that are balanced")
plt.legend()
plt.savefig("signed_balance.png", bbox_inches="tight")
