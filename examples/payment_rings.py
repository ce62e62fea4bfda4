"""List the rings of 3 to 6 accounts through some chosen accounts, as a table, and draw one."""

import random

import matplotlib.pyplot as plt
import networkx as nx
import pandas as pd

import nx_cyclehom

SIZES = range(3, 7)

# Ordinary payments flow towards older accounts, so only the planted rings lead back.
rng = random.Random(7)
G = nx.DiGraph()
G.add_edges_from(
    sorted(edge, reverse=True) for edge in nx.barabasi_albert_graph(20_000, 3, 7).edges
)
for size in (3, 4, 5, 6, 6):
    nx.add_cycle(G, rng.sample(range(5000, 20_000), size))
nx.set_edge_attributes(G, {edge: rng.randrange(100, 10_000) for edge in G.edges}, "amount")

graph = nx_cyclehom.CSRGraph(G)  # Converted once, for all the calls below.
print("rings by size:", nx.simple_cycle_count(graph, SIZES))
by_size = nx.node_simple_cycle_counts(graph, SIZES)
watched = [max(G, key=by_size[size].get) for size in (3, 5, 6)]
print("watched accounts:", watched)

# This takes the time of their neighbourhoods, however large the graph is.
rings = list(nx.cycles_of_length(graph, SIZES, nodes=watched))
payments = pd.DataFrame(
    (number, payer, payee, G[payer][payee]["amount"])
    for number, ring in enumerate(rings)
    for payer, payee in nx.utils.pairwise(ring, cyclic=True)
).set_axis(["ring", "payer", "payee", "amount"], axis="columns")
table = payments.groupby("ring").agg(accounts=("payer", list), circulating=("amount", "min"))
print(table.sort_values("circulating", ascending=False).to_string())

# The longest ring, with the other accounts that its members pay further out.
ring = max(rings, key=len)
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
