"""Cycles of every length in narrow graphs."""

import math
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import networkx as nx

from benchmarks.measure import Graphs, Table, check, duration, limited, number, timed


def buckyball() -> nx.Graph:
    """C60, the truncated icosahedron. Each atom is an arc of the icosahedron."""
    solid = nx.icosahedral_graph()
    G = nx.Graph([((u, v), (v, u)) for u, v in solid.edges])
    for u in solid:
        G.add_edges_from(((u, v), (u, w)) for v, w in solid.subgraph(solid[u]).edges)
    return G


# Each with the number of its cycles. Those of the grids are in OEIS A140517.
NARROW = {
    "Tutte's graph": (nx.tutte_graph, 1_755_873),
    "C60": (buckyball, 374_237_206),
    "7 x 7 grid": (partial(nx.grid_2d_graph, 7, 7), 487_150_371),
    "10 x 10 grid": (partial(nx.grid_2d_graph, 10, 10), 27_359_264_067_916_806_101),
    "ladder of 2,000 rungs": (partial(nx.ladder_graph, 2000), math.comb(2000, 2)),
    "ring of 3,000 nodes": (partial(nx.cycle_graph, 3000), 1),
}
# Graphillion's time depends much on its order of the edges. It gets so many seconds with each.
TRAVERSALS, PEER_SECONDS = ("as-is", "bfs", "greedy"), 5


def _graphillion(G: nx.Graph, traversal: str) -> int:
    from graphillion import GraphSet

    GraphSet.set_universe(list(G.edges), traversal=traversal)
    return GraphSet.cycles().len()


def long_cycles(_: Graphs) -> Iterator[Table]:
    """All lengths at once, beside Graphillion's total if it is installed."""
    table = Table.start(
        "Long cycles in narrow graphs",
        "From a NetworkX graph. The first two times give the number of cycles of each length, the "
        "second with one negative edge. By edge is for one length, about half the nodes. "
        "Graphillion gives only the total of all lengths, under the best of three orders; in "
        "brackets, times our first.",
        "graph | cycles | every length | with signs | by edge | Graphillion",
    )
    for name, (make, known) in NARROW.items():
        G = nx.convert_node_labels_to_integers(make())
        G.edges[next(iter(G.edges))]["sign"] = -1
        count, k = partial(nx.simple_cycle_count, G, range(1, len(G) + 1)), len(G) // 4 * 2
        seconds, totals = timed(count)
        signed = timed(partial(count, weight="sign"))[0]
        edges, by_edge = timed(partial(nx.edge_simple_cycle_counts, G, k))
        check((sum(totals.values()), sum(by_edge.values())), (known, k * totals[k]))
        peer = "not installed"
        if find_spec("graphillion"):
            runs = (limited(partial(_graphillion, G, way), PEER_SECONDS) for way in TRAVERSALS)
            other, total = min(runs, key=lambda run: run[0])
            check(total or known, known)
            peer = f"{duration(other)} ({number(other / seconds)})" if total else "out"
        table.add(name, f"{known:.1e}", *map(duration, (seconds, signed, edges)), peer)
    yield table
