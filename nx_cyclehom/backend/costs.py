"""Whether a served call is faster here than in NetworkX, by an estimate of the work on each side.

Costs are in nanoseconds. They are fits to timings of NetworkX 3.6 on thin, dense and hub-heavy
graphs, and steer speed only. A call that is declined pays for the estimate too, so that reads
little more than the degrees.
"""

from collections.abc import Collection, Mapping
from itertools import islice
from typing import Any, NamedTuple

import networkx as nx


class Costs(NamedTuple):
    """What one function costs on each side. An edge has an *end* at each of its nodes."""

    their_node: float  # for each node that is asked about
    their_end: float  # for each end at such a node
    their_pair: float  # for each end at the neighbour that this leads to, whose row is read again
    our_call: float
    our_node: float  # for each node of the graph
    our_end: float


CLUSTERING = Costs(3000, 1300, 50, 2e5, 200, 200)
COSTS = {
    "average_clustering": CLUSTERING,
    "clustering": CLUSTERING,
    "core_number": Costs(1400, 70, 0, 9e4, 200, 20),
    "girth": Costs(7000, 350, 0, 1e5, 130, 30),
    "square_clustering": Costs(600, 1100, 0, 2.3e5, 380, 230),
    "transitivity": Costs(3000, 1300, 50, 1.5e5, 70, 140),
    "triangles": Costs(550, 600, 0, 2e5, 170, 190),
}
# Where the arguments lead to other code, on one side or the other.
WEIGHTED = Costs(1400, 5300, 60, 2.5e5, 250, 400)
DIRECTED_TRANSITIVITY = Costs(3200, 600, 15, 2e6, 260, 70)
# Reading a node or an end through a view. Weights, or a filter whose two sides must be compared,
# take us so many passes.
VIEW_COST, VIEW_PASSES = 700.0, 4
# So many of the chosen nodes stand for all, and so many neighbours of each.
SAMPLE = 12
# A hub in that sample makes NetworkX look slower than it is, so it must look so many times slower.
SAMPLE_MARGIN = 2.0
# With no more edges than this, NetworkX has listed all cycles before a search is set up.
FEW_EDGES = 8

TINY = "NetworkX is faster on a tiny graph"
NEAR = "NetworkX is faster for a few nodes, since it need not read the whole graph"
VIEW = "NetworkX is faster on this view, which it reads less often"


def _is_filtered(G: nx.Graph) -> bool:
    """Whether a filter may show an edge to only one of its ends, which must be ruled out first."""
    everything = nx.filters.no_filter
    return not G.is_directed() and getattr(G, "_EDGE_OK", everything) is not everything


def _base(G: nx.Graph) -> nx.Graph:
    """The graph under a view. It is no smaller, and it knows its degrees without counting."""
    while type(G._adj) is not dict and nx.is_frozen(G) and hasattr(G, "_graph"):
        G = G._graph
    return G


def _ends(G: nx.Graph) -> int:
    return (1 + G.is_directed()) * sum(map(len, G._adj.values()))


def _around(G: nx.Graph, nodes: Collection[Any]) -> tuple[float, float]:
    """The ends at some nodes, and those at their neighbours, by a sample of both."""
    sides = (G._succ, G._pred) if G.is_directed() else (G._adj,)
    chosen, ends, pairs = list(islice(nodes, 0, None, 1 + len(nodes) // SAMPLE)), 0, 0.0
    for row in (rows[v] for v in chosen if v in G for rows in sides):
        near = list(islice(row, SAMPLE))
        further = sum(sum(map(len, map(rows.__getitem__, near))) for rows in sides)
        ends, pairs = ends + len(row), pairs + further * len(row) / max(len(near), 1)
    share = len(nodes) / max(len(chosen), 1)
    return share * ends, share * pairs


def _costs(name: str, G: nx.Graph, weighted: bool, some: bool) -> Costs:
    if weighted:
        return WEIGHTED
    if name == "transitivity" and G.is_directed():
        return DIRECTED_TRANSITIVITY
    return CLUSTERING if name == "triangles" and some else COSTS[name]


def _counting(name: str, G: nx.Graph, nodes: Any, weighted: bool) -> bool | str:
    base = _base(G)
    few = [nodes] if nodes in G else nodes if isinstance(nodes, Collection) else None
    costs, n = _costs(name, G, weighted, nodes is not None), len(base)
    reading = 0 if base is G else VIEW_COST

    def theirs(count: float, ends: float, pairs: float) -> float:
        own = costs.their_node * count + costs.their_end * ends + costs.their_pair * pairs
        return own + reading * (count + ends + pairs * (costs.their_pair > 0))

    near = None if few is None else theirs(len(few), *_around(base, few))
    if near is not None and near < costs.our_node * n:  # Even the degrees take too long.
        return NEAR
    ends = _ends(base)
    ours = costs.our_call + costs.our_node * n + costs.our_end * ends
    passes = VIEW_PASSES if weighted or _is_filtered(G) else 1
    ours += passes * reading * (n + ends)
    if near is not None:
        return near > SAMPLE_MARGIN * ours or NEAR
    # The pairs are fewest where all degrees are equal.
    return theirs(n, ends, ends * ends / max(n, 1)) > ours or (VIEW if reading else TINY)


def _listing(G: nx.Graph, length_bound: int | None) -> bool | str:
    """Cycles can be exponentially many, so only what cannot take NetworkX long is left to it."""
    if length_bound is not None and length_bound < 3 and _is_filtered(G):
        return VIEW
    base = _base(G)
    return len(base) > 2 * FEW_EDGES or _ends(base) > 2 * FEW_EDGES or TINY


def verdict(name: str, given: Mapping[str, Any]) -> bool | str:
    """True, or the reason why NetworkX is faster for these arguments."""
    if name in COSTS:
        return _counting(name, given["G"], given.get("nodes"), given.get("weight") is not None)
    if name.endswith("_cycles"):
        return _listing(given["G"], given.get("length_bound"))
    return True  # NetworkX's minimum cycle basis takes longer over a single edge.
