"""Closed walks: against the peers, against the machine's limit, and at scale."""

import tempfile
from collections.abc import Iterator
from functools import partial
from math import log10
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from benchmarks import families, growth, peers
from benchmarks.measure import (
    Graphs,
    Table,
    as_networkx,
    duration,
    fresh,
    goal,
    number,
    pick,
    race,
    timed,
    warm,
)
from nx_cyclehom import CSRGraph
from nx_cyclehom import cycle_homomorphism_count as count
from nx_cyclehom.engines.walks import combinatorial
from nx_cyclehom.graph.csr import snapshot
from nx_cyclehom.runtime.runner import Runner

# Times faster than the peer: what must hold, and what tuning aims at.
TARGETS = {
    ("as-caida", 6): (200, 500),
    ("email-Enron", 6): (70, 150),
    ("soc-Epinions1", 6): (20, 50),
    ("ca-CondMat", 6): (15, 30),
    ("facebook", 6): (12, 30),
    ("com-dblp", 6): (10, 30),
    ("wiki-Vote", 6): (8, 25),
    ("road-NE", 6): (3, 6),
    ("as-caida", 8): (None, 1500),
    ("ca-CondMat", 8): (None, 100),
    ("facebook", 8): (None, 40),
    ("road-NE", 8): (None, 10),
}
AGAINST_PEERS = "Closed walks against SciPy and GraphBLAS"


def against_peers(graphs: Graphs) -> Iterator[Table]:
    """The headline figures."""
    table = Table.start(
        AGAINST_PEERS,
        "All sides start from a SciPy CSR matrix and use every core. The ratio is to the faster "
        "peer. 'From NetworkX' is our call on the same graph as an `nx.Graph`, without weights.",
        "graph | k | ours | SciPy | GraphBLAS | times faster | tuning target | from NetworkX",
    )
    for name, A in graphs.items():
        G = as_networkx(A)
        for k in (6, 8) if (name, 8) in TARGETS else (6,):
            others = (partial(peer, A, k) for peer in (peers.scipy_trace, peers.graphblas_trace))
            times = race(partial(count, A, k), *others, same=peers.wrapped)
            ratio, (least, aim) = min(times[1:]) / times[0], TARGETS.get((name, k), (None, None))
            cells = goal(ratio, least), goal(ratio, aim) if aim else ""
            table.add(
                name, k, *map(duration, times), *cells, duration(warm(partial(count, G, k))[0])
            )
    yield table


def _two_threads(table: Table, name: str, A: Any) -> None:
    graph = CSRGraph(A)
    for k in (6, 8, 10):
        one, two = (partial(count, graph, k, n_jobs=n) for n in (1, 2))
        if warm(one, 0)[0] > 1:
            times = np.min([[timed(call, 0)[0] for call in (one, two)] for _ in range(3)], axis=0)
            table.add(name, k, *map(duration, times), goal(times[0] / times[1], 1.7))
            return


def limit(graphs: Graphs) -> Iterator[Table]:
    """How far the kernels are from what the machine can do."""
    table = Table.start(
        "Distance to the limit",
        "Nanoseconds for each edge step of the combinatorial method at k=6 on one thread, beside "
        "those for each entry of SciPy's compiled matrix-vector product, which reads in order and "
        "keeps no support. A step in lanes serves up to 16 roots, so the last column divides by "
        "the steps that single roots would take.",
        "graph | product | step taken | step of a single root",
    )
    for name, A in graphs.items():
        matrix, runner, B = snapshot(A).matrix, Runner(1), A.astype(float)
        combinatorial.totals(matrix, [6], runner)
        steps = runner.steps_taken, growth.walk_steps(A, 6)
        ours = timed(partial(combinatorial.totals, matrix, [6], runner))[0]
        product = timed(partial(B.dot, np.ones(A.shape[0])))[0] / A.nnz
        table.add(name, *(number(1e9 * x) for x in (product, ours / steps[0], ours / steps[1])))
    yield table
    table = Table.start(
        "Two threads",
        "From a `CSRGraph`, at the first of k=6, 8 and 10 that takes over a second on one thread.",
        "graph | k | one thread | two threads | gain",
    )
    for name, A in graphs.items():
        _two_threads(table, name, A)
    yield table


def peak_megabytes(A: Any, call: str) -> float:
    """The memory of ``call`` on ``A`` in a new process, beyond its input and the libraries."""
    with tempfile.TemporaryDirectory() as folder:
        sparse.save_npz(path := Path(folder, "graph.npz"), A, compressed=False)
        code = f"""
            import networkx as nx, nx_cyclehom, scipy.sparse
            from benchmarks import families, measure
            def run(A):
                return {call}
            run(families.preferential(9000, 4)), run(families.uniform(9000, 70_000, True))
            A = scipy.sparse.load_npz({str(path)!r})
            print(measure.extra_bytes(lambda: run(A)) / 1e6)
        """
        return fresh(code)[0]


def overheads(graphs: Graphs) -> Iterator[Table]:
    """Conversion, small graphs, compilation and memory."""
    table = Table.start(
        "Overheads",
        "Conversion is `CSRGraph(G)` beside `nx.to_scipy_sparse_array(G, weight=None)`. The small "
        "graph has 24 nodes, and its peer is NumPy's `matrix_power` of `nx.to_numpy_array`.",
        "case | ours | peer | figure",
    )
    for name, A in pick(graphs, "email-Enron", "wiki-Vote", "com-dblp"):
        G = as_networkx(A)
        ours = timed(partial(CSRGraph, G))[0]
        peer = timed(partial(nx.to_scipy_sparse_array, G, weight=None))[0]
        table.add(
            f"times faster to convert {name}", duration(ours), duration(peer), goal(peer / ours, 4)
        )
    G = nx.gnm_random_graph(24, 26, seed=0)
    for k in (3, 8):
        ours, peer = race(
            lambda k=k: [count(G, k) for _ in range(100)],
            lambda k=k: [
                np.trace(np.linalg.matrix_power(nx.to_numpy_array(G), k)) for _ in range(100)
            ],
        )
        cells = duration(ours / 100), duration(peer / 100), goal(ours / peer, most=1)
        table.add(f"relative time on a small graph, k={k}", *cells)
    code = """
        import time, networkx as nx, nx_cyclehom
        from benchmarks import families
        A, start = families.preferential(30_000, 5), time.perf_counter()
        nx.cycle_homomorphism_count(A, 8)
        print(time.perf_counter() - start)
    """
    with tempfile.TemporaryDirectory() as cache:
        for case, most in (("that compiles", 15), ("of a later process", 2)):
            (seconds,) = fresh(code, NUMBA_CACHE_DIR=cache)
            table.add(f"seconds for the first call {case}", "", "", goal(seconds, most=most))
    code = """
        import os, signal, threading, time, networkx as nx, nx_cyclehom
        from benchmarks import families
        signal.signal(signal.SIGINT, signal.default_int_handler)
        nx.cycle_homomorphism_count(families.uniform(3000, 9000), 30, method="combinatorial")
        A, sent = families.uniform(200_000, 10**6), time.perf_counter() + 10
        threading.Timer(sent - time.perf_counter(), os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            nx.cycle_homomorphism_count(A, 30)
        except KeyboardInterrupt:
            print(time.perf_counter() - sent)
    """
    table.add("seconds until Ctrl-C stops a count", "", "", goal(fresh(code)[0], most=1))
    for name, A in pick(graphs, "com-dblp"):
        size = peak_megabytes(A, "nx.cycle_homomorphism_count(A, 8)")
        table.add(f"MB for {name} at k=8, beyond its input", "", "", goal(size, most=300))
    yield table


def scale(_: Graphs) -> Iterator[Table]:
    """Growth in counted work, and in time and memory up to ten million edges."""
    table = Table.start(
        "Growth of closed walks",
        "The exponent of the counted steps in the number of edges, from 10,000 to 100,000 nodes. "
        "The paper's bounds are 1 for k=4 and 5, and 1.5 for k=6 to 9.",
        "family | " + " | ".join(f"k={k}" for k in range(4, 10)),
    )
    for name, make in growth.DEGENERATE.items():
        works = {k: partial(growth.walk_steps, k=k) for k in range(4, 10)}
        found = {k: growth.exponent(work, make, 10_000) for k, work in works.items()}
        table.add(name, *(goal(e, most=1.15 if k < 6 else 1.6) for k, e in found.items()))
    yield table
    table = Table.start(
        "Ten million edges",
        "Preferential attachment with five edges for each node, from a SciPy matrix. Time grows "
        "faster than the counted steps because the larger graph does not fit the cache.",
        "k | 1M edges | 10M edges | exponent of time | of steps | MB at 1M | MB at 10M",
    )
    pair = [families.preferential(n, 5) for n in (200_000, 2_000_000)]
    for k in (4, 5, 6):
        times = [timed(partial(count, A, k))[0] for A in pair]
        steps = [growth.walk_steps(A, k) for A in pair]
        sizes = [peak_megabytes(A, f"nx.cycle_homomorphism_count(A, {k})") for A in pair]
        exponents = (number(log10(large / small)) for small, large in (times, steps))
        table.add(k, *map(duration, times), *exponents, *map(number, sizes))
    yield table
