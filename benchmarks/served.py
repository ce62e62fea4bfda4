"""NetworkX's own functions through the backend, and long jobs on Dask."""

import heapq
import pickle
import time
from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import networkx as nx

from _nx_cyclehom import SERVED_FUNCTIONS
from benchmarks import families
from benchmarks.measure import Graphs, Table, as_networkx, check, duration, goal, number, pick, race
from nx_cyclehom import CSRGraph

TARGETS = {"triangles": 3, "clustering": 20, "transitivity": 20, "square_clustering": 100}


def functions(graphs: Graphs) -> Iterator[Table]:
    """Each served function beside NetworkX's."""
    table = Table.start(
        "NetworkX's functions",
        'The same call with `backend="cyclehom"` and without, conversion included.',
        "graph | function | backend | NetworkX | times faster",
    )
    for name, A in pick(graphs, "email-Enron"):
        G = as_networkx(A)
        for function in SERVED_FUNCTIONS:
            call = partial(getattr(nx, function), G)
            times = race(partial(call, backend="cyclehom"), partial(call, backend="networkx"))
            ratio = goal(times[1] / times[0], TARGETS.get(function, 1))
            table.add(name, f"`{function}`", *map(duration, times), ratio)
    yield table


def _on_cluster(graph: CSRGraph, k: int, workers: int) -> tuple[float, int, list[float], int]:
    """The seconds and the result of a count, the seconds of each task, and the bytes sent."""
    from distributed import Client, LocalCluster, get_task_stream

    options: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        nx.cycle_homomorphism_count(families.preferential(20_000, 5), k, client=client)
        time.sleep(1)  # The stream would otherwise report the last of those tasks.
        with (
            get_task_stream() as stream,
            patch.object(client, "scatter", wraps=client.scatter) as sent,
        ):
            start = time.perf_counter()
            count = nx.cycle_homomorphism_count(graph, k, client=client)
            seconds = time.perf_counter() - start
    tasks = [task["startstops"][-1] for task in stream.data]
    size = sum(len(pickle.dumps(call.args)) for call in sent.call_args_list)
    return seconds, count, [task["stop"] - task["start"] for task in tasks], size


def _makespan(tasks: list[float], workers: int) -> float:
    ends = [0.0] * workers
    for task in tasks:
        heapq.heapreplace(ends, ends[0] + task)
    return max(ends)


def cluster(_: Graphs) -> Iterator[Table]:
    """Two workers against one, and what the chunks promise for more."""
    table = Table.start(
        "Dask",
        "Closed walks at k=8 in a preferential-attachment graph, on a `LocalCluster` of one-thread "
        "worker processes. The estimates deal the measured task times out to idle workers, and add "
        "all time that the one-worker run spent outside tasks. They assume a free network.",
        "case | figure",
    )
    A = families.preferential(500_000, 5)
    graph, edges = CSRGraph(A), A.nnz // 2
    expected = nx.cycle_homomorphism_count(graph, 8)
    (one, count, tasks, size), (two, other, shared, _) = (_on_cluster(graph, 8, n) for n in (1, 2))
    check((count, other), (expected, expected))
    table.add("edges; tasks", f"{edges:,}; {len(tasks)}")
    table.add("one worker; two workers", f"{duration(one)}; {duration(two)}")
    table.add("of which in tasks, summed", f"{duration(sum(tasks))}; {duration(sum(shared))}")
    table.add("gain from the second worker", goal(one / two, 1.6))
    table.add("bytes sent to each worker for each edge", number(size / edges))
    for workers in (10, 100, 1000):
        gain = one / (one - sum(tasks) + _makespan(tasks, workers))
        table.add(f"gain from {workers} workers (an estimate)", number(gain))
    yield table
