"""Whether a served call is faster here than in NetworkX, by an estimate of the work on each side.

Costs are in nanoseconds. They are fits to timings of NetworkX 3.6, and steer speed only.
"""

from collections import deque
from collections.abc import Collection, Mapping
from operator import mul
from typing import Any

import networkx as nx

# Our side: for a call, and for each node and arc.
CALL_COST, ITEM_COST = 2.5e5, 120.0
# NetworkX's side: for each node and arc, and for each pair of arcs that meet at a node.
NETWORKX_COSTS = {
    "triangles": (500.0, 0.0),
    "core_number": (600.0, 0.0),
    "girth": (1000.0, 0.0),
    "square_clustering": (1000.0, 150.0),
}
OTHER_COSTS = 1200.0, 60.0
# Pairs cost this much more in a digraph and with weights, each.
DIRECTED_FACTOR, WEIGHT_FACTOR = 3.0, 4.0
# A search for the girth takes this long for each arc, and a scan of a neighbour list for each.
SEARCH_COST, SCAN_COST = 400.0, 5.0
# With no more arcs than this, NetworkX has listed all cycles before a search is set up.
FEW_ARCS = 8


def _first_cycle(G: nx.Graph, start: Any, enough: float) -> int:
    """The arcs that a breadth-first search from ``start`` sees until it closes a cycle."""
    parents, queue, seen = {start: start}, deque([start]), 0
    while queue and seen < enough:
        u = queue.popleft()
        for v in G._adj[u]:
            seen += 1
            if v not in parents:
                parents[v] = u
                queue.append(v)
            elif v != parents[u]:
                return seen
    return seen


def _in_networkx(name: str, G: nx.Graph, degrees: list[int], weighted: bool, ours: float) -> float:
    item, pair = NETWORKX_COSTS.get(name, OTHER_COSTS)
    pairs, n = sum(map(mul, degrees, degrees)), len(degrees)
    pair *= (DIRECTED_FACTOR if G.is_directed() else 1) * (WEIGHT_FACTOR if weighted else 1)
    cost = item * (n + sum(degrees)) + pair * pairs
    if name == "core_number":  # It takes each edge out of a list of neighbours.
        cost += SCAN_COST * pairs
    elif name == "triangles":  # It intersects sets, which takes the smaller one's size.
        cost += SCAN_COST * min(pairs, sum(degrees) ** 1.5)
    elif (
        name == "girth" and n
    ):  # It searches from every node, as far as the shortest cycle reaches.
        nodes = list(G._adj)
        starts = {nodes[0], nodes[n // 2], nodes[degrees.index(max(degrees))]}
        reach = sum(_first_cycle(G, v, 3 * ours / SEARCH_COST / n) for v in starts) / len(starts)
        cost += SEARCH_COST * n * reach
    return cost


def _near(G: nx.Graph, nodes: Collection[Any], enough: float) -> float:
    """NetworkX's cost for some nodes, for which it reads the rows of their neighbours."""
    (item, pair), cost = OTHER_COSTS, 0.0
    sides = (G._succ, G._pred) if G.is_directed() else (G._adj,)
    for v in (v for v in nodes if v in G):
        for u in (u for rows in sides for u in rows[v]):
            cost += item + pair * sum(len(rows[u]) for rows in sides)
            if cost > enough:
                return cost
    return cost


def verdict(name: str, given: Mapping[str, Any]) -> bool | str:
    """True, or the reason why NetworkX is faster for these arguments."""
    G, nodes = given["G"], given.get("nodes")
    if name == "minimum_cycle_basis":  # NetworkX takes longer over a single edge.
        return True
    few = [nodes] if nodes in G else nodes if isinstance(nodes, Collection) else None
    near = "NetworkX is faster for a few nodes, since it need not read the whole graph"
    if few is not None and _near(G, few, ITEM_COST * len(G)) <= ITEM_COST * len(G):
        return near
    degrees = list(map(len, G._adj.values()))
    arcs = sum(degrees)
    if name.endswith("_cycles"):
        # Cycles can be exponentially many.
        small = arcs <= FEW_ARCS * (2 - G.is_directed())
        return "NetworkX is faster on a tiny graph" if small else True
    ours = CALL_COST + ITEM_COST * (len(G) + arcs)
    if few is not None:
        theirs = _near(G, few, ours)
    else:
        if G.is_directed():
            degrees = list(map(sum, zip(degrees, map(len, G._pred.values()), strict=True)))
        theirs = _in_networkx(name, G, degrees, given.get("weight") is not None, ours)
    if theirs <= ours:
        return "NetworkX is faster on a tiny graph" if few is None else near
    return True
