"""Large graphs, long streams, and long jobs on Dask."""

import heapq
import time
import tracemalloc
from collections.abc import Iterator
from functools import partial
from math import log10
from typing import Any

import networkx as nx
import numpy as np

from benchmarks import families
from benchmarks.measure import (
    Graphs,
    Table,
    check,
    duration,
    extra_bytes,
    number,
    pick,
    timed,
    warm,
)
from nx_cyclehom import CSRGraph
from nx_cyclehom import cycle_homomorphism_count as count


def _on_cluster(graph: CSRGraph, k: int, workers: int) -> tuple[float, int, list[float]]:
    """The seconds and the result of a count, and the seconds of each task."""
    from distributed import Client, LocalCluster, get_task_stream

    options: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        count(families.preferential(100_000, 5), k, client=client)
        time.sleep(1)  # The stream would otherwise report the last of those tasks.
        with get_task_stream() as stream:
            seconds, result = timed(partial(count, graph, k, client=client), 0)
    tasks = [task["startstops"][-1] for task in stream.data]
    return seconds, result, [task["stop"] - task["start"] for task in tasks]


def _makespan(tasks: list[float], workers: int) -> float:
    ends = [0.0] * workers
    for task in tasks:
        heapq.heapreplace(ends, ends[0] + task)
    return max(ends)


def _walks(table: Table, edges: int, lengths: tuple[int, ...]) -> None:
    A = families.shuffled(families.preferential(edges // 8, 8))
    size = extra_bytes(partial(count, A, lengths[0])) / (A.nnz / 2)
    times = ", ".join(duration(timed(partial(count, A, k), 3)[0]) for k in lengths)
    job = f"Closed walks in {edges // 10**6} million edges, k={', '.join(map(str, lengths))}"
    table.add(job, f"{times}; {size:.0f} bytes an edge beside the input at k={lengths[0]}")


def _billion(A: Any) -> int:
    """The most bytes that are allocated at once while so many cycles are read."""
    tracemalloc.start()
    seen, arrays = 0, nx.cycle_arrays(A, 6)
    while seen < 10**9 and (rows := next(arrays, None)) is not None:
        seen += len(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def large(graphs: Graphs) -> Iterator[Table]:
    """Where size is the question."""
    table = Table.start(
        "At scale",
        "Large graphs are by preferential attachment with 8 edges a node, with shuffled labels. "
        "Dask runs k=8 on 2.5 million edges, with one thread a worker. Its estimate deals the "
        "measured tasks out to idle workers, adds all time outside tasks, and assumes a free "
        "network.",
        "job | figure",
    )
    _walks(table, 10**7, (4, 5, 6))
    A = families.uniform(10**6, 2_700_000, directed=True)
    seconds = timed(partial(nx.simple_cycle_count, A, range(2, 7)), 3)[0]
    table.add("Cycles of 2 to 6 in a random digraph of 2.7 million arcs", duration(seconds))
    H = nx.complete_bipartite_graph(2, 3)
    small, big = (
        warm(partial(nx.homomorphism_count, families.two_hubs(n), H))[0] for n in (10**4, 10**5)
    )
    figure = f"{duration(small)}, {duration(big)}; exponent {log10(big / small):.2f}"
    table.add("K(2,3) among twelve hubs, 10,000 and 100,000 nodes", figure)
    A = families.subdivided(families.half_dense(2000))
    times = (warm(partial(count, A, 6, method=m))[0] for m in ("matrix", "combinatorial"))
    table.add(
        "G(2000, 1/2) subdivided, k=6: matrix, combinatorial", ", ".join(map(duration, times))
    )
    for name, A in pick(graphs, "facebook"):
        first = warm(lambda A=A: next(nx.cycles_of_length(A, 9), None))[0]
        table.add(f"The first 9-cycle of {name}", duration(first))
        seconds, size = timed(partial(_billion, A), 0)
        table.add(
            "A billion of its 6-cycles, as arrays",
            f"{duration(seconds)}; {size / 1e6:.0f} MB at the peak",
        )
    graph = CSRGraph(families.preferential(500_000, 5))
    expected = count(graph, 8)
    (one, result, tasks), (two, other, _) = (_on_cluster(graph, 8, n) for n in (1, 2))
    check((result, other), (expected, expected))
    gain = number(one / (one - sum(tasks) + _makespan(tasks, 100)))
    table.add(
        "Dask: one worker, two; estimated gain from 100",
        f"{duration(one)}, {duration(two)}; {gain}",
    )
    yield table


def largest(_: Graphs) -> Iterator[Table]:
    """A hundred million edges, on request. Making the graph takes about 10 GB."""
    table = Table.start("A hundred million edges", "The same kind of graph.", "job | figure")
    for edges in (10**7, 10**8):
        _walks(table, edges, (4,))
    yield table


def billion_arcs(_: Graphs) -> Iterator[Table]:
    """A circulant graph, on request. It takes about 12 GB."""
    table = Table.start("A billion arcs", "Each node of a ring joins the next 8.", "job | figure")
    n, jumps = 70_000_000, 8
    steps = np.ones(2 * jumps + 1, np.int64)
    steps[jumps] = 0
    A = families.circulant(n, jumps)
    seconds, found = timed(partial(count, A, 4), 0)
    check(found, n * int((np.convolve(steps, steps) ** 2).sum()))
    table.add(f"Closed walks, k=4, in {n:,} nodes and {A.nnz:,} arcs", duration(seconds))
    yield table
