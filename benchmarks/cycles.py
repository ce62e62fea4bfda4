"""Simple cycles: counted, and listed."""

import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from math import log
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
    check,
    duration,
    is_directed,
    limited,
    number,
    pick,
    timed,
    warm,
)

SOCIAL = "as-caida", "bitcoin-otc", "ca-CondMat", "email-Enron", "facebook", "wiki-Vote"
# The longest cycles that are listed, by graph; in any other graph they have four nodes.
LISTED = {"power": 10, "ldpc-816.3.174": 10, "p2p-Gnutella31": 6}
LISTED |= dict.fromkeys(("wiki-Vote", "bitcoin-otc", "as-caida", "ca-CondMat"), 4)
# NetworkX lists chordless cycles for this many seconds.
SAMPLE_SECONDS = 2


def _weighing(A: Any, weights: Callable[[Any, int], Any]) -> Any:
    """The same graph with ``weights(random, count)`` on its edges."""
    part = A.copy() if is_directed(A) else sparse.csr_array(sparse.triu(A))
    part.data = weights(np.random.default_rng(0), part.nnz)
    return part if is_directed(A) else part + part.T


def signed(A: Any) -> Any:
    """The same graph with random signs."""
    return _weighing(A, lambda random, count: random.choice([-1, 1], count))


def with_floats(A: Any) -> Any:
    """The same graph with random weights between 0 and 1."""
    return _weighing(A, lambda random, count: random.random(count))


def typical_node(A: Any) -> int:
    """The node of median degree among those on a triangle."""
    degrees, on = np.diff(A.indptr), np.flatnonzero(nx.node_cycle_homomorphism_counts(A != 0, 3))
    return int(on[np.argsort(degrees[on], kind="stable")[len(on) // 2]]) if len(on) else 0


def counts(graphs: Graphs) -> Iterator[Table]:
    """No other tool that we know reaches these, so they stand alone."""
    table = Table.start(
        "Counting simple cycles",
        "From a SciPy matrix. There are too many to list, so no other tool is shown. The one node "
        "has the median degree of those on a triangle, and signs and floats are random. The last "
        "column is a single run, with the planning that a first call does.",
        "graph | 7-cycles | total, k=7 | lengths 3 to 7 | with signs | with floats | one node | "
        "all nodes | all edges | total, k=8 | total, k=10",
    )
    for name, A in pick(graphs, *SOCIAL):
        total = partial(nx.simple_cycle_count, A)
        calls = [
            partial(total, 7),
            partial(total, range(3, 8)),
            partial(nx.simple_cycle_count, signed(A), 7, weight="weight"),
            partial(nx.simple_cycle_count, with_floats(A), 7, weight="weight"),
            partial(nx.node_simple_cycle_counts, A, 7, nodes=[typical_node(A)]),
            partial(nx.node_simple_cycle_counts, A, 7),
            partial(nx.edge_simple_cycle_counts, A, 7),
            partial(total, 8),
        ]
        times, results = zip(*(warm(call, 0.5) for call in calls), strict=True)
        check((sum(results[5].tolist()), sum(results[6].values())), (7 * results[0],) * 2)
        longest = timed(partial(total, 10), 0)[0]
        table.add(name, f"{results[0]:.1e}", *map(duration, (*times, longest)))
    yield table
    table = Table.start(
        "Simple cycles among hubs",
        "All nodes at k=8, in a path whose n nodes are each joined to two of twelve hubs.",
        "n=15,000 | n=50,000 | exponent",
    )
    calls = (
        partial(nx.node_simple_cycle_counts, families.two_hubs(n), 8) for n in (15_000, 50_000)
    )
    small, large = (warm(call, 0)[0] for call in calls)
    table.add(duration(small), duration(large), f"{log(large / small, 50 / 15):.2f}")
    yield table


def _length(cycles: Iterable[Any]) -> int:
    return sum(1 for _ in cycles)


def _rate(cycles: Iterable[Any]) -> float:
    """Cycles in a second, over the first few seconds."""
    start, count = time.perf_counter(), 0
    for _ in cycles:
        count += 1
        if time.perf_counter() - start > SAMPLE_SECONDS:
            break
    return count / (time.perf_counter() - start)


def listing(graphs: Graphs) -> Iterator[Table]:
    """All cycles up to a length, beside igraph's list."""
    table = Table.start(
        "Listing cycles",
        "All cycles of up to k nodes: as lists through the served `nx.simple_cycles`, conversion "
        "included, and by `cycle_arrays` from a matrix. In brackets: times faster than igraph. "
        "The last column is for the served `nx.chordless_cycles` up to 5 nodes, in cycles a second "
        f"over those of NetworkX's first {SAMPLE_SECONDS} s.",
        "graph | k | cycles | igraph | lists | arrays | chordless",
    )
    for name, A in pick(graphs, *LISTED):
        G, g, k = as_networkx(A), as_igraph(A), LISTED.get(name, 4)
        lists, count = warm(lambda G=G, k=k: _length(nx.simple_cycles(G, k, backend="cyclehom")))
        arrays, rows = warm(lambda A=A, k=k: sum(map(len, nx.cycle_arrays(A, range(1, k + 1)))))
        peer, listed = limited(lambda g=g, k=k: len(g.simple_cycles(max=k)), 120)
        check((rows, listed), (count, count))
        chordless = partial(nx.chordless_cycles, G, 5)
        seconds, found = warm(lambda f=chordless: _length(f(backend="cyclehom")), 0.5)
        rate = limited(lambda f=chordless: _rate(f(backend="networkx")), 30, once=True)[1]
        gain = "none exist" if not found else number(found / seconds / rate) if rate else "out"
        cells = (f"{duration(own)} ({number(peer / own)})" for own in (lists, arrays))
        table.add(name, k, f"{count:,}", duration(peer), *cells, gain)
    yield table
