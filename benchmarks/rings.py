"""Minimum cycle bases, relevant cycles and the lightest cycles."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice, pairwise
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from benchmarks import families
from benchmarks.measure import (
    Graphs,
    Table,
    as_igraph,
    as_networkx,
    beside,
    check,
    duration,
    extra_bytes,
    is_directed,
    number,
    pick,
    timed,
    warm,
)
from nx_cyclehom import CSRGraph

LONGEST = 4, 6, 8
MOLECULES = 10_000
# NetworkX is timed on every so-manieth molecule.
MOLECULE_SAMPLE = 20


def diamonds(count: int) -> nx.Graph:
    """A ring of squares that meet at their corners. There are ``2^count`` shortest ways round."""
    corners = ((3 * i, 3 * (i + 1) % (3 * count)) for i in range(count))
    return nx.Graph((ends[0] + side, end) for ends in corners for side in (1, 2) for end in ends)


def reweighed(A: Any, kind: str) -> Any:
    """The same graph with ``"normal"`` weights, or whole ones from 1 to 100. A ``"pit"`` has one of
    -10,000 among those."""
    part = A.copy() if is_directed(A) else sparse.csr_array(sparse.triu(A))
    random = np.random.default_rng(0)
    part.data = (
        random.normal(size=part.nnz) if kind == "normal" else random.integers(1, 101, part.nnz)
    )
    if kind == "pit":
        part.data[random.integers(part.nnz)] = -10_000
    return part if is_directed(A) else part + part.T


def currencies(count: int, noise: float, error: float = 0) -> Any:
    """``-log(rate)`` with a fee of 0.1%, some relative ``noise``, and one rate off by ``error``."""
    random = np.random.default_rng(0)
    prices = random.normal(0, 2, count)
    A = prices[:, None] - prices - math.log(0.999) + random.normal(0, noise, (count, count))
    A[tuple(random.choice(count, 2, replace=False))] -= math.log1p(error)
    np.fill_diagonal(A, 0)
    return A


def _length(cycles: list[Any]) -> int:
    return sum(map(len, cycles))


def _basis(A: Any, weight: str | None = None) -> list[Any]:
    return nx.minimum_cycle_basis(CSRGraph(A), weight)


def _served(G: nx.Graph, backend: str = "cyclehom") -> int:
    return _length(nx.minimum_cycle_basis(G, backend=backend))


def _small_bases(graphs: Graphs) -> Table:
    table = Table.start(
        "Rings, beside other tools",
        "From NetworkX graphs, and igraph from its own. NetworkX is timed on every "
        f"{MOLECULE_SAMPLE}th molecule.",
        "job | ours | other tool | its time | times faster",
    )
    named = {"a 30 x 30 grid": nx.grid_2d_graph(30, 30)}
    named["a random graph of 500 nodes and 1,500 edges"] = nx.gnm_random_graph(500, 1500, 1)
    named |= {name: as_networkx(A) for name, A in graphs.items() if name == "power"}
    for name, G in named.items():
        g = as_igraph(nx.to_scipy_sparse_array(G))
        own, *rest = beside(partial(_served, G), lambda g=g: _length(g.minimum_cycle_basis()), 30)
        table.add(f"A minimum cycle basis of {name}", own, "igraph", *rest)
    molecules = [families.molecule(seed) for seed in range(MOLECULES)]
    peer, expected = timed(lambda: [_served(G, "networkx") for G in molecules[::MOLECULE_SAMPLE]])
    peer *= MOLECULE_SAMPLE
    ways = {"one by one": _served, "each as a `CSRGraph`": lambda G: _length(_basis(G))}
    for how, call in ways.items():
        own, found = warm(lambda call=call: list(map(call, molecules)))
        check(found[::MOLECULE_SAMPLE], expected)
        job = f"The bases of {MOLECULES:,} generated molecules, {how}"
        table.add(job, duration(own), "NetworkX", duration(peer), number(peer / own))
    G = diamonds(60)
    seconds = warm(lambda: list(islice(nx.relevant_cycles(G), 1000)))[0]
    table.add(
        "The first 1,000 relevant cycles of a ring of 60 diamonds", duration(seconds), "", "", ""
    )
    return table


def bases(graphs: Graphs) -> Iterator[Table]:
    """Beside igraph and NetworkX where they finish, and alone where they do not."""
    yield _small_bases(graphs)
    table = Table.start(
        "Minimum cycle bases of large graphs",
        "From a SciPy matrix. The weights are random, from 1 to 100. Memory is the peak of the "
        "two calls, with the result.",
        "graph | cycles | basis | with weights | memory",
    )
    for name, A in pick(graphs, "as-caida", "facebook", "ca-CondMat", "road-NE"):
        calls = partial(_basis, A), partial(_basis, reweighed(A, "whole"), "weight")
        (plain, count), (weighted, same) = (timed(lambda f=f: len(f())) for f in calls)
        check(count, same)
        peak = max(map(extra_bytes, calls))
        table.add(name, f"{count:,}", duration(plain), duration(weighted), f"{peak / 1e6:,.0f} MB")
    yield table


def _lightest_by_paths(G: nx.Graph) -> float:
    """For each edge, the way round it, as far as that could beat the best cycle so far."""
    best = math.inf
    for u, v, w in G.edges(data="weight"):
        if w < best:

            def others(x: Any, y: Any, data: Any, edge: Any = (u, v)) -> Any:
                return None if (x, y) == edge else data["weight"]

            reached = nx.single_source_dijkstra_path_length(G, u, best - w, others)
            best = min(best, w + reached.get(v, math.inf))
    return best


def lightest(graphs: Graphs) -> Iterator[Table]:
    """The least over ``nx.simple_cycles`` takes minutes at the shortest of these lengths."""
    table = Table.start(
        "The lightest cycle",
        "From a matrix, among the lengths from 3 up to k. Weights are random.",
        "graph | weights | " + " | ".join(f"k={k}" for k in LONGEST),
    )
    rows = [
        (name, "normal", reweighed(A, "normal"))
        for name, A in pick(graphs, "wiki-Vote", directed=True)
    ]
    for name, A in pick(graphs, "email-Enron"):
        rows.append((name, "normal", reweighed(A, "normal")))
        rows.append((name, "1 to 100, and one of -10,000", reweighed(A, "pit")))
    rows.append(("200 currencies", "a fee, and noise of the same size", currencies(200, 1e-3)))
    rows.append(
        ("200 currencies", "little noise, and one rate 5% off", currencies(200, 1e-5, 0.05))
    )
    for name, weights, A in rows:
        calls = (partial(nx.lightest_cycle, A, range(3, k + 1)) for k in LONGEST)
        table.add(name, weights, *(duration(timed(call, 0.5)[0]) for call in calls))
    yield table
    table = Table.start(
        "The lightest cycle of any length",
        "Weights are random, from 1 to 100. NetworkX searches round each edge, with a cutoff.",
        "graph | ours, from | ours | NetworkX | times faster",
    )
    for name, A in pick(graphs, "road-NE"):
        G = nx.from_scipy_sparse_array(A := reweighed(A, "whole"))
        peer, expected = timed(partial(_lightest_by_paths, G))
        for kind, graph in (("a matrix", A), ("NetworkX", G)):
            own, cycle = timed(partial(nx.lightest_cycle, graph))
            check(sum(G[u][v]["weight"] for u, v in pairwise([*cycle, cycle[0]])), expected)
            table.add(name, kind, duration(own), duration(peer), number(peer / own))
    yield table
