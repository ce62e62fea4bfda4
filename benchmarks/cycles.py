"""Simple cycles: detection, counts, and counts by node and edge."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from benchmarks import families, growth
from benchmarks.measure import (
    PEER_LIMIT,
    Graphs,
    Table,
    as_networkx,
    beside,
    check,
    duration,
    goal,
    pick,
    race,
    timed,
    warm,
)
from nx_cyclehom import CSRGraph
from nx_cyclehom.engines.walks import closed_walks
from nx_cyclehom.graph.csr import snapshot
from nx_cyclehom.runtime.runner import Runner


def _listed(G: nx.Graph, k: int) -> Iterator[list[Any]]:
    return (cycle for cycle in nx.simple_cycles(G, length_bound=k) if len(cycle) == k)


def detection(graphs: Graphs) -> Iterator[Table]:
    """Graphs without the cycle, and graphs with it."""
    table = Table.start(
        "Detection: no such cycle",
        "From a NetworkX graph, beside `nx.simple_cycles` with `length_bound`.",
        "graph | k | ours | NetworkX | times faster",
    )
    cases = {f"{name}, n=100": (make(100), k) for name, (make, k) in growth.WITHOUT_CYCLE.items()}
    for name, (A, k) in (cases | {"polarity graph, q=23": (families.polarity(23), 4)}).items():
        G = as_networkx(A)
        ours, least = partial(nx.degenerate_cycle_detect, G, k), 1000 if k == 8 else None
        table.add(name, k, *beside(ours, lambda G=G, k=k: any(_listed(G, k)), least))
    yield table
    table = Table.start(
        "Detection: growth",
        "The same families from a SciPy matrix, with the largest factor between two sizes.",
        "graph | k | n=1,000 | n=10,000 | n=100,000 | factor",
    )
    for name, (make, k) in growth.WITHOUT_CYCLE.items():
        calls = (partial(nx.degenerate_cycle_detect, make(10**e), k) for e in (3, 4, 5))
        times = np.array([warm(call)[0] for call in calls])
        table.add(name, k, *map(duration, times), goal(max(times[1:] / times[:-1]), most=15))
    yield table
    table = Table.start(
        "Detection: a cycle is there",
        "The slowest 'yes' for k=3 to 12 from a NetworkX graph, over the time of `CSRGraph(G)`. "
        "The ring of 40 diamonds gives the seconds of a 'yes' at k=80 and a 'no' at k=78 together.",
        "graph | k | time | figure",
    )
    for name, A in graphs.items():
        G = as_networkx(A)
        runs = {k: warm(partial(nx.degenerate_cycle_detect, G, k), 0.3) for k in range(3, 13)}
        seconds, k = max((seconds, k) for k, (seconds, found) in runs.items() if found)
        table.add(
            name, k, duration(seconds), goal(seconds / timed(partial(CSRGraph, G))[0], most=3)
        )
    ring = nx.DiGraph()
    for i, side in np.ndindex(40, 2):
        nx.add_path(ring, [i, (i, side), (i + 1) % 40])
    seconds, found = warm(lambda: [nx.degenerate_cycle_detect(ring, k) for k in (80, 78)])
    check(found, [True, False])
    table.add("ring of diamonds", "80, 78", duration(seconds), goal(seconds, most=1))
    yield table


def _numpy_features(molecules: list[nx.Graph]) -> list[dict[int, dict[int, float]]]:
    features = []
    for G in molecules:
        A = nx.to_numpy_array(G)
        power, counts = A @ A, {}
        for k in range(3, 9):
            power = power @ A
            counts[k] = dict(zip(G, power.diagonal().tolist(), strict=True))
        features.append(counts)
    return features


def by_node(graphs: Graphs) -> Iterator[Table]:
    """What the finer counts cost, relative to the total."""
    table = Table.start(
        "Counts by node and edge, and simple cycles",
        "Times relative to `cycle_homomorphism_count` at the same k, all from a `CSRGraph`. Node "
        "and edge counts are at k=6, before their dict is built.",
        "graph | nodes | edges | simple, k=5 | simple, k=6 | simple, k=7",
    )
    for name, A in pick(graphs, "as-caida", "email-Enron", "facebook"):
        graph, matrix = CSRGraph(A), snapshot(A).matrix
        calls = [
            (6, partial(closed_walks.by_vertex, matrix, [6], None, Runner()), 4),
            (6, partial(closed_walks.closing_walks, matrix, 6, Runner()), 4),
            *((k, partial(nx.simple_cycle_count, graph, k), 10) for k in (5, 6, 7)),
        ]
        ratios = [
            goal(warm(call)[0] / warm(partial(nx.cycle_homomorphism_count, graph, k))[0], most=most)
            for k, call, most in calls
        ]
        table.add(name, *ratios)
    yield table
    table = Table.start(
        "Many small graphs",
        "Node counts for lengths 3 to 8, beside the same dicts from powers of `nx.to_numpy_array`.",
        "graphs | ours | NumPy | relative time",
    )
    molecules = [nx.gnm_random_graph(12 + i % 25, 13 + i % 27, seed=i) for i in range(10_000)]
    ours, peer = race(
        lambda: [nx.node_cycle_homomorphism_counts(G, range(3, 9)) for G in molecules],
        partial(_numpy_features, molecules),
    )
    table.add(
        "10,000, of 12 to 36 nodes", duration(ours), duration(peer), goal(ours / peer, most=1)
    )
    yield table


def against_listing(graphs: Graphs) -> Iterator[Table]:
    """Counting beside enumeration."""
    import igraph

    table = Table.start(
        "Simple cycles against enumeration",
        f"Ours from a SciPy matrix, each peer from its own graph and stopped after {PEER_LIMIT} s.",
        "graph | k | peer | ours | peer's time | times faster",
    )
    for name, A in pick(graphs, "power"):
        G, ours = as_networkx(A), partial(nx.simple_cycle_count, A, 8)
        table.add(
            name, 8, "NetworkX", *beside(ours, lambda G=G: sum(1 for _ in _listed(G, 8)), 200)
        )
    for name, A in graphs.items():
        G, k = as_networkx(A), 8 if A.nnz < 20_000 else 4
        g = igraph.Graph(len(G), list(G.edges), directed=G.is_directed())
        ours = partial(nx.simple_cycle_count, A, k)
        cells = beside(ours, lambda g=g, k=k: len(g.simple_cycles(min=k, max=k)), 1)
        table.add(name, k, "igraph", *cells)
    yield table
