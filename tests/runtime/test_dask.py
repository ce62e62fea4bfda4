"""``client=`` on real worker processes, which these tests start on loopback and stop."""

import os
import signal
import threading
import time

import networkx as nx
import numpy as np
import pytest

from benchmarks import families
from nx_cyclehom import CSRGraph

distributed = pytest.importorskip("distributed")

pytestmark = pytest.mark.unsanitized

A = families.preferential(8000, 4)
GRAPH = CSRGraph(A)
REAL = CSRGraph(A.multiply(np.random.default_rng(0).random(A.shape[0])).tocsr())
LONG = CSRGraph(families.uniform(40_000, 160_000))
OPTIONS = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}


def two_workers():
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **OPTIONS) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    yield from two_workers()


@pytest.fixture
def doomed():
    """A cluster for one test that kills workers, since Dask does not always replace them all."""
    yield from two_workers()


def states(client):
    return client.run_on_scheduler(
        lambda dask_scheduler: [task.state for task in dask_scheduler.tasks.values()]
    )


def wait_until(condition):
    for _ in range(12_000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("the cluster did not get there")


@pytest.mark.parametrize(
    ("name", "arguments", "keywords"),
    [
        ("cycle_homomorphism_count", (GRAPH, [7, 8, 24]), {}),
        ("cycle_homomorphism_count", (REAL, 7), {"progress": True}),
        ("cycle_homomorphism_count", (GRAPH, 5), {"method": "matrix"}),
        ("cycle_homomorphism_count", (nx.complete_graph(100), 10), {"method": "dense"}),
        ("node_cycle_homomorphism_counts", (REAL, 6), {}),
        ("node_cycle_homomorphism_counts", (GRAPH, 6), {"nodes": [1, 5]}),
        ("edge_cycle_homomorphism_counts", (GRAPH, 5), {}),
        ("homomorphism_count", (GRAPH, nx.complete_graph(4)), {}),
        ("directed_subdivision_hom_count", (REAL, nx.DiGraph(["ab", "bc", "ac"]), 2), {}),
        ("simple_cycle_count", (GRAPH, 7), {}),
        ("edge_simple_cycle_counts", (CSRGraph(families.grid(9)), [12, 60]), {"progress": True}),
        ("node_simple_cycle_counts", (CSRGraph(families.grid(40)), 12), {}),
        ("simple_cycle_count", (GRAPH, 5), {"chordless": True}),
        ("edge_simple_cycle_counts", (GRAPH, 7), {"progress": True}),
        ("node_simple_cycle_counts", (GRAPH, 8), {"nodes": [0]}),
        ("edge_simple_cycle_counts", (REAL, 4), {"weight": "weight"}),
        ("homomorphism_count", (families.two_hubs(20_000), nx.complete_bipartite_graph(2, 3)), {}),
        ("cycle_transversal_count", (GRAPH, [range(i, 8000, 4) for i in range(4)]), {}),
    ],
)
def test_the_cluster_gives_the_local_result(client, name, arguments, keywords):
    expected = getattr(nx, name)(*arguments, **keywords)
    with distributed.get_task_stream(client) as stream:
        assert getattr(nx, name)(*arguments, **keywords, client=client) == expected
    assert stream.data
    wait_until(lambda: not states(client))


def test_chunks_may_run_in_any_order(client, monkeypatch):
    submit = client.submit
    monkeypatch.setattr(
        client, "submit", lambda *a, priority, **k: submit(*a, priority=-priority, **k)
    )
    assert nx.cycle_homomorphism_count(LONG, 8, client=client) == nx.cycle_homomorphism_count(
        LONG, 8
    )


def test_the_graph_is_sent_once(client, monkeypatch):
    sent, scatter = [], client.scatter
    monkeypatch.setattr(client, "scatter", lambda x, **k: sent.append(x) or scatter(x, **k))
    with distributed.get_task_stream(client) as stream:
        nx.cycle_homomorphism_count(GRAPH, 8, method="combinatorial", client=client)
    assert len(sent) == 1
    assert len(stream.data) > 4
    assert len({task["worker"] for task in stream.data}) == 2


@pytest.mark.parametrize("victims", [1, 2])
def test_killed_workers_lose_nothing(doomed, victims):
    client = doomed
    expected = nx.cycle_homomorphism_count(LONG, 10)
    client.wait_for_workers(2, timeout=120)
    before = set(client.run(os.getpid).values())

    def kill():
        wait_until(lambda: states(client).count("processing") > 1)
        for pid in sorted(before)[:victims]:
            os.kill(pid, signal.SIGKILL)

    killer = threading.Thread(target=kill)
    killer.start()
    assert nx.cycle_homomorphism_count(LONG, 10, client=client) == expected
    assert not killer.is_alive()
    wait_until(
        lambda: len(set(client.run(os.getpid, on_error="ignore").values()) - before) == victims
    )


def test_a_worker_that_dies_as_the_graph_arrives_loses_nothing(doomed, monkeypatch):
    client = doomed
    expected, scatter, victims = nx.cycle_homomorphism_count(LONG, 6), client.scatter, []
    client.wait_for_workers(2, timeout=120)

    killed = set()

    def alive():
        pids = client.run(os.getpid, on_error="ignore").values()
        return sorted(set(pids) - killed)

    def fatal(*args, **keywords):
        if len(victims) < 2:  # First all die before the data is there, and then one as it spreads.
            wait_until(lambda: len(alive()) == 2)
            pids = alive()
            killed.update(pids[len(victims) :])
            future = scatter(*args, **keywords) if victims else None
            victims.append([os.kill(pid, signal.SIGKILL) for pid in pids[len(victims) :]])
            if future is not None:
                return future
        return scatter(*args, **keywords)

    monkeypatch.setattr(client, "scatter", fatal)
    assert nx.cycle_homomorphism_count(LONG, 6, client=client) == expected
    assert victims


def test_an_adaptive_cluster_is_asked_for_its_first_worker():
    with (
        distributed.LocalCluster(n_workers=0, **OPTIONS) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        found = nx.cycle_homomorphism_count(GRAPH, 6, client=client)
    assert found == nx.cycle_homomorphism_count(GRAPH, 6)


def test_ctrl_c_cancels_the_tasks_and_frees_the_workers(client):
    """Each chunk of this search would keep its worker for years."""

    def interrupt():
        wait_until(lambda: "processing" in states(client))
        time.sleep(1)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    client.wait_for_workers(2, timeout=120)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        nx.simple_cycle_count(LONG, 40, client=client)
    signal.signal(signal.SIGINT, previous)
    wait_until(lambda: not states(client))
    for worker in client.nthreads():
        assert client.submit(len, worker, workers=[worker]).result(timeout=60) == len(worker)
