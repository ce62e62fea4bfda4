"""Threads, forks, Ctrl-C, progress bars, caches and arithmetic."""

import os
import random
import re
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from processes import ROOT, command, python
from threadpoolctl import threadpool_info

from benchmarks import families
from nx_cyclehom import CSRGraph
from nx_cyclehom.engines.walks import combinatorial
from nx_cyclehom.runtime import blas, exact, runner, threads
from nx_cyclehom.runtime.worker import Worker

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")
A = families.preferential(20_000, 4)
TRACE_4 = int(((A @ A).data ** 2).sum())


def test_calls_from_several_threads_share_a_graph():
    graph = CSRGraph(A)
    calls = [
        lambda: nx.cycle_homomorphism_count(graph, [4, 7])[4],
        lambda: sum(nx.node_cycle_homomorphism_counts(graph, 4).values()),
        lambda: nx.homomorphism_count(graph, nx.cycle_graph(4)),
        lambda: nx.cycle_homomorphism_count(graph, 4, method="matrix", n_jobs=1),
    ]
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(lambda call: call(), calls * 3)) == {TRACE_4}


@posix
def test_a_forked_child_counts_after_its_parent():
    code = """
        import multiprocessing, networkx as nx, nx_cyclehom
        from benchmarks import families
        def count(_=None):
            dense = nx.cycle_homomorphism_count(families.half_dense(400), 4)
            return nx.cycle_homomorphism_count(families.preferential(20_000, 4), 4), dense
        first = count()
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(first[0], pool.map(count, range(2)) == [first] * 2)
    """
    assert python(code) == f"{TRACE_4} True"


@posix
@pytest.mark.parametrize(
    "call",
    [
        "cycle_homomorphism_count(uniform(size, 5 * size), 30, method='combinatorial')",
        "node_cycle_homomorphism_counts(uniform(size, 5 * size), 11)",
        "cycle_homomorphism_count(uniform(5 * size, 20 * size), 16)",
        "cycle_homomorphism_count(uniform(size // 70, size), 1000, method='dense')",
        "simple_cycle_count(uniform(size, 2 * size), size // 100)",
        "edge_simple_cycle_counts(uniform(size // 20, 2 * size), 10)",
        "simple_cycle_count(uniform(size, 5 * size), 40, chordless=True)",
        "cycles_of_length(nx.complete_bipartite_graph(30, 60), 62).__next__()",
        "homomorphism_count(uniform(size // 200, size // 10), nx.petersen_graph())",
        "degenerate_cycle_detect(nx.bipartite.random_graph(300, 600, 0.1, seed=0), 602)",
    ],
)
def test_ctrl_c_stops_a_long_call(call):
    """Each call would take hours, so to end at all is to have been stopped."""
    code = f"""
        import signal, threading, time, networkx as nx, nx_cyclehom
        from benchmarks.families import uniform
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            print(flush=True)
            size = 200_000
            nx.{call}
        except KeyboardInterrupt:
            print("interrupted")
    """
    with subprocess.Popen(command(code), cwd=ROOT, stdout=subprocess.PIPE, text=True) as child:
        try:
            child.stdout.readline()
            time.sleep(2)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=120)[0].strip() == "interrupted"
        finally:
            child.kill()


@pytest.mark.parametrize(
    "start", ["threading.Thread(target=late).start()", "atexit.register(count)"]
)
def test_a_call_after_the_main_thread_has_ended(start):
    code = f"""
        import atexit, threading, networkx as nx, nx_cyclehom
        from benchmarks import families
        def count():
            print(nx.cycle_homomorphism_count(families.preferential(20_000, 4), 4))
        def late():
            threading.main_thread().join()
            count()
        {start}
    """
    assert python(code) == str(TRACE_4)


@pytest.mark.parametrize("variable", threads.VARIABLES)
def test_the_environment_limits_the_default_threads(variable, monkeypatch):
    for name in threads.VARIABLES:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(threads, "quotas", list)
    for value, expected in {"3": 3, "2,8": 2, "0": 64, "default": 64, "": 64, "99": 64}.items():
        monkeypatch.setenv(variable, value)
        assert runner.Runner().threads == expected
    monkeypatch.setenv(variable, "1")
    assert runner.Runner(5).threads == 5


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, [2]),
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "50000 100000"}, [1]),
        ("3:cpu,cpuacct:/x", {"cpu/cpu.cfs_quota_us": "30", "cpu/cpu.cfs_period_us": "10"}, [3]),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "10"}, []),
    ],
)
def test_a_container_s_quota_is_read(groups, files, expected, tmp_path):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": f"9:memory:/other\n{groups}"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert threads.quotas(tmp_path) == expected


def test_one_job_prepares_a_large_graph_on_one_thread(monkeypatch):
    counts, run_chunks = [], threads.run
    monkeypatch.setattr(threads, "run", lambda *a: counts.append(a[3]) or run_chunks(*a))
    large = families.preferential(150_000, 4)
    nx.cycle_homomorphism_count(large, 3, n_jobs=1)
    next(nx.cycle_arrays(large, 4, n_jobs=1))
    assert len(counts) > 2
    assert set(counts) == {1}


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_n_jobs_bounds_the_threads(n_jobs, monkeypatch):
    seen, own = set(), Worker.own
    monkeypatch.setattr(Worker, "own", lambda *args: seen.add(threading.get_ident()) or own(*args))
    nx.cycle_homomorphism_count(A, 8, n_jobs=n_jobs)
    assert 1 <= len(seen) <= n_jobs


def test_n_jobs_bounds_blas_and_then_restores_it(monkeypatch):
    def counts():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    before, seen, matmul = counts(), [], np.matmul
    if not before:
        pytest.skip("NumPy has no threaded BLAS here")
    monkeypatch.setattr(np, "matmul", lambda *a, **k: seen.append(min(counts())) or matmul(*a, **k))
    nx.cycle_homomorphism_count(families.half_dense(200), 4, method="dense", n_jobs=1)
    assert set(seen) == {1}
    assert counts() == before


CALLS = {
    "cycle_homomorphism_count": [6],
    "node_cycle_homomorphism_counts": [[3, 4]],
    "edge_cycle_homomorphism_counts": [4],
    "simple_cycle_count": [[2, 5]],
    "node_simple_cycle_counts": [4],
    "edge_simple_cycle_counts": [[3, 7]],
    "shortest_cycle": [],
    "homomorphism_count": [nx.complete_graph(4)],
    "directed_subdivision_hom_count": [nx.DiGraph(["ab", "bc", "ac"])],
    "cycle_transversal_count": [[range(i, 300, 3) for i in range(3)]],
    "degenerate_cycle_detect": [5],
    "find_cycle_of_length": [5],
}


@pytest.mark.parametrize("name", CALLS)
def test_a_bar_shows_only_when_asked_for(name, capfd):
    graph = CSRGraph(A)
    quiet = getattr(nx, name)(graph, *CALLS[name])
    assert capfd.readouterr() == ("", "")
    assert getattr(nx, name)(graph, *CALLS[name], progress=True) == quiet
    assert re.findall(r"(\d+)%", capfd.readouterr().err)[-1] == "100"


def test_the_bar_advances_by_work_and_not_by_roots(monkeypatch):
    """Nearly all roots are leaves, and nearly all work is in the core."""
    core = families.uniform(3000, 60_000)
    tails, heads = core.nonzero()
    leaves = np.arange(3000, 300_000, 2)
    graph = families.from_pairs(np.append(tails, leaves), np.append(heads, leaves + 1))
    shown, done, count = [], [], runner.Runner._show

    def show(self, fraction):
        shown.append(round(fraction, 9))
        done.append(self.steps_taken)
        count(self, fraction)

    monkeypatch.setattr(runner.Runner, "_show", show)
    monkeypatch.setattr(combinatorial, "LANE_BYTES", 0)  # So that all steps cost the same.
    nx.cycle_homomorphism_count(graph, 8, method="combinatorial", progress=True)
    assert len(shown) > 10
    assert shown == sorted(shown)
    assert np.abs(np.array(done) / done[-1] - shown).max() < 0.25


@pytest.mark.parametrize("terms", [None, 5000])
@pytest.mark.parametrize("bits", [1, 62, 63, 64, 93, 94, 95, 3000])
def test_residues_determine_integers_of_either_sign(bits, terms):
    values = np.array([0, 1, -1, 2**bits, -(2**bits), random.Random(1).getrandbits(bits)], object)
    passes = exact.rings(bits, terms)
    assert exact.join(passes, (ring.cast(values) for ring in passes)).tolist() == values.tolist()


@pytest.mark.parametrize("bits", [(5, 5), (9, 10), (23, 24), (24, 24), (3, 62), (63, 63)])
def test_blas_products_of_words_are_exact(bits):
    random = np.random.default_rng(bits)
    left, right = (random.integers(-(2**b), 2**b - 1, (70, 70)) for b in bits)
    left[0], right[:, 0] = -(2 ** bits[0]), 2 ** bits[1] - 1
    with runner.Runner() as means:
        assert (blas.product(left, right, exact.WORD, means) == left @ right).all()


def test_ctrl_c_while_a_stage_winds_up_leaves_no_thread_waiting(monkeypatch):
    class Interrupted(threads.SimpleQueue):
        def put(self, item):
            if item is None:
                raise KeyboardInterrupt
            super().put(item)

    monkeypatch.setattr(threads, "SimpleQueue", Interrupted)
    workers = set()
    with pytest.raises(KeyboardInterrupt):
        list(threads.run(lambda *_: workers.add(threading.current_thread()), (), range(4), 2))
    for worker in workers:
        worker.join(30)
    assert workers
    assert not any(worker.is_alive() for worker in workers)
