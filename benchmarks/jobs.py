"""What people ask for, beside the tool that they would otherwise use."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import networkx as nx
from scipy import sparse

from _nx_cyclehom import SERVED_FUNCTIONS
from benchmarks import families, growth
from benchmarks.measure import Graphs, Table, as_igraph, as_networkx, beside, pick

RING_SIZES = range(3, 7)


def _tally(g: Any, lengths: range) -> dict[int, int]:
    found = Counter(map(len, g.simple_cycles(min=lengths[0], max=lengths[-1])))
    return {k: found[k] for k in lengths}


def _features(molecules: list[nx.Graph]) -> list[int]:
    """The rings through each atom, tallied from NetworkX's list; summed for the comparison."""
    sums = Counter[int]()
    for G in molecules:
        counts = {k: dict.fromkeys(G, 0) for k in RING_SIZES}
        for cycle in nx.simple_cycles(G, RING_SIZES[-1]):
            for v in cycle:
                counts[len(cycle)][v] += 1
        sums.update({k: sum(counts[k].values()) for k in RING_SIZES})
    return [sums[k] for k in RING_SIZES]


def _features_one_by_one(molecules: list[nx.Graph]) -> list[int]:
    found = [nx.node_simple_cycle_counts(G, RING_SIZES) for G in molecules]
    return [sum(sum(counts[k].values()) for counts in found) for k in RING_SIZES]


def _features_at_once(A: Any) -> list[int]:
    return [int(row.sum()) for row in nx.node_simple_cycle_counts(A, RING_SIZES).values()]


def everyday(graphs: Graphs) -> Iterator[Table]:
    """The table of the README, and a few more."""
    table = Table.start(
        "Everyday jobs",
        "Each side starts from its own kind of graph: ours from a SciPy matrix, or from a NetworkX "
        "graph where the other tool is NetworkX and no matrix is named.",
        "job | ours | other tool | its time | times faster",
    )

    def add(job: str, tool: str, ours: Any, theirs: Any, limit: float = 10) -> None:
        own, *rest = beside(ours, theirs, limit)
        table.add(job, own, tool, *rest)

    for name, A in pick(graphs, "ca-CondMat"):
        ours, theirs = partial(nx.simple_cycle_count, A), partial(_tally, as_igraph(A))
        job = f"Count the cycles of 3 and 4 nodes in {name}"
        add(job, "igraph", partial(ours, range(3, 5)), partial(theirs, range(3, 5)), 60)
    payments = as_networkx(families.payments(100_000))
    add(
        "List the rings of 3 to 6 in 100,000 generated accounts",
        "NetworkX",
        lambda: len(list(nx.cycles_of_length(payments, RING_SIZES))),
        lambda: sum(len(cycle) > 2 for cycle in nx.simple_cycles(payments, RING_SIZES[-1])),
        30,
    )
    molecules = [families.molecule(seed) for seed in range(10_000)]
    A = sparse.block_diag([nx.to_scipy_sparse_array(G) for G in molecules], "csr")
    job, theirs = "Rings at each atom of 10,000 generated molecules", partial(_features, molecules)
    add(f"{job}, from one matrix", "NetworkX", partial(_features_at_once, A), theirs, 30)
    add(f"{job}, one by one", "NetworkX", partial(_features_one_by_one, molecules), theirs, 30)
    for name, A in pick(graphs, "ldpc-816.3.174"):
        ours, theirs = partial(nx.simple_cycle_count, A), partial(_tally, as_igraph(A))
        job = f"Count the cycles of up to 10 nodes in {name}"
        add(job, "igraph", partial(ours, range(3, 11)), partial(theirs, range(3, 11)))
    make, k = growth.WITHOUT_CYCLE["K(3,n)"]
    add(
        f"Show that K(3,100) has no cycle of {k} nodes",
        "NetworkX",
        partial(nx.degenerate_cycle_detect, G := as_networkx(make(100)), k),
        lambda: any(len(cycle) == k for cycle in nx.simple_cycles(G, k)),
    )
    D = nx.gnm_random_graph(1000, 1700, seed=1, directed=True)
    sources = sorted(max(nx.strongly_connected_components(D), key=len))[:100]
    add(
        "A shortest cycle through each of 100 of 1,000 nodes",
        "NetworkX's paths",
        lambda: [len(nx.shortest_cycle(D, source=v)) for v in sources],
        lambda: [_shortest_by_paths(D, v) for v in sources],
    )
    for name, A in pick(graphs, "wiki-Vote", directed=True):
        H = nx.MultiDiGraph([("a", "b", {"x": 2}), ("a", "b", {"x": 3})])
        add(
            f"Pairs of routes of 2 and 3 steps in {name}",
            "SciPy",
            partial(nx.directed_subdivision_hom_count, A, H, "x"),
            lambda A=A: (B := A @ A).multiply(B @ A).sum(),
        )
    yield table


def _shortest_by_paths(D: nx.DiGraph, v: int) -> int:
    reached = nx.single_source_shortest_path_length(D, v)
    return 1 + min(reached[u] for u in D.pred[v] if u in reached)


def served(graphs: Graphs) -> Iterator[Table]:
    """Each served count beside NetworkX's."""
    for name, A in pick(graphs, "email-Enron"):
        table = Table.start(
            "NetworkX's functions",
            f'The same call on {name} with `backend="cyclehom"` and without.',
            "function | ours | NetworkX | times faster",
        )
        for function in SERVED_FUNCTIONS:
            if "cycle" not in function and function != "average_clustering":
                call = partial(getattr(nx, function), as_networkx(A))
                ours, theirs = (partial(call, backend=each) for each in ("cyclehom", "networkx"))
                table.add(f"`{function}`", *beside(ours, theirs))
        yield table
