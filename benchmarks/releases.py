"""The same jobs in this checkout and in another, which take turns. For judging a change."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from scipy import sparse

from benchmarks import cycles, families
from benchmarks.measure import ROOT, Graphs, Table, check, duration, number, pick

# It reads a file's name and a call from each line, and answers with the seconds and the result.
SERVER = """
import functools, sys, time, networkx as nx, nx_cyclehom, numpy as np
from scipy import sparse
@functools.lru_cache(1)
def graph(name, label):
    ends = zip(*(end.tolist() for end in sparse.triu(A).nonzero()))
    return nx.Graph((label(u), label(v), {"w": (u + v) % 1000}) for u, v in ends)
for line in sys.stdin:
    path, call = line.split("|")
    A, start = sparse.load_npz(path), time.perf_counter()
    result = eval(call)
    seconds = time.perf_counter() - start
    values = result.values() if isinstance(result, dict) else np.ravel(result).tolist()
    print(seconds, sum(values), flush=True)
"""
# A job is repeated up to this many times, or for this many seconds, but at least twice, since the
# first turn may build a NetworkX graph, or compile.
TURNS, SECONDS = 8, 12
# Patterns, with the tail, head and length of each arc.
SUBDIVISIONS = "ab1 ab2", "ab2 ab3", "ab2 ab2 ab3", "sx1 sy2 ty1 tx2", "rx1 ry1 sy1 sz1 tz1 tx1"


def _jobs(graphs: Graphs) -> Iterator[tuple[str, str, list[tuple[Any, str]]]]:
    social = [A for _, A in pick(graphs, *cycles.SOCIAL)]
    for k in (6, 7):
        call = f"nx.node_simple_cycle_counts(A, {k})"
        yield "nodes", f"all nodes, k={k}", [(A, call) for A in social]
    yield "edges", "all edges, k=7", [(A, "nx.edge_simple_cycle_counts(A, 7)") for A in social]
    one = "nx.node_simple_cycle_counts(A, 7, nodes=[{}])"
    yield "one", "one node, k=7", [(A, one.format(cycles.typical_node(A))) for A in social]
    floats = "float(f\"{nx.simple_cycle_count(A, 7, weight='weight'):.8e}\")"  # They round apart.
    yield "floats", "float weights, k=7", [(cycles.with_floats(A), floats) for A in social]
    for k in (7, 8, 10):
        yield f"k{k}", f"total, k={k}", [(A, f"nx.simple_cycle_count(A, {k})") for A in social]
    clique = "nx.homomorphism_count(A, nx.complete_graph(4))"
    for name, A in pick(graphs, "ca-CondMat", "facebook"):
        yield "patterns", f"K4, {name}", [(A, clique)]
    stretched = "nx.directed_subdivision_hom_count(A, nx.MultiDiGraph({}), 'x')"
    for name, A in pick(graphs, "wiki-Vote"):
        patterns = ([(u, v, {"x": int(x)}) for u, v, x in each.split()] for each in SUBDIVISIONS)
        yield "patterns", f"subdivisions, {name}", [(A, stretched.format(H)) for H in patterns]
    A = families.uniform(10**6, 2_700_000, directed=True)
    yield (
        "digraph",
        "lengths 2 to 6, sparse digraph",
        [(A, "nx.simple_cycle_count(A, range(2, 7))")],
    )
    walks = "nx.cycle_homomorphism_count(A, {})"
    for name, A in pick(graphs, "email-Enron", "soc-Epinions1"):
        yield "walks", f"closed walks, {name}, k=10", [(A, walks.format(10))]
    for name, A in pick(graphs, "as-caida", "facebook"):
        yield "walks", f"closed walks, {name}, k=8", [(A, walks.format(8))]
    for name, A in pick(graphs, "ldpc-PEGReg504x1008"):
        yield "code", f"14-cycles, {name}", [(A, "nx.simple_cycle_count(A, 14)")]
    reading = "len(nx_cyclehom.CSRGraph(graph({!r}, {}), {}))"
    for wanted, label, weight in (
        ("com-dblp", "int", None),
        ("com-dblp", "int", "'w'"),
        ("email-Enron", "str", None),
    ):
        for name, A in pick(graphs, wanted):
            job = f"reading {name}, labels {label}, weight {weight}"
            yield "reading", job, [(A, reading.format(name, label, weight))]
    A = families.subdivided(families.half_dense(2000))
    yield "walks", "matrix method, h=2000", [(A, walks.format("6, method='matrix'"))]
    A = families.shuffled(families.preferential(1_250_000, 8))
    for k in (4, 5, 6):
        yield "large", f"closed walks, 10 million edges, k={k}", [(A, walks.format(k))]


def _turns(servers: list[Any], line: str) -> list[float]:
    best, answers, spent = [float("inf")] * 2, [None] * 2, 0.0
    for turn in range(TURNS):
        for i, server in enumerate(servers):
            print(line, file=server.stdin, flush=True)
            seconds, answers[i] = server.stdout.readline().split()
            best[i], spent = min(best[i], float(seconds)), spent + float(seconds)
        check(*answers)
        if turn and spent > SECONDS:
            break
    return best


def _python(root: Path) -> str:
    """A checkout's own interpreter, if it has one, since it may need other packages."""
    own = root.absolute() / ".venv/bin/python"
    return str(own) if root != ROOT and own.exists() else sys.executable


def compare(graphs: Graphs, other: Path, groups: list[str] | None) -> Table:
    """Several graphs stand for their geometric mean."""
    table = Table.start(
        "Against another checkout",
        "The fastest turn of each, and the geometric mean where a job has several graphs.",
        "job | other | this | times faster | by graph",
    )
    with ExitStack() as stack:
        path = f"{stack.enter_context(tempfile.TemporaryDirectory())}/graph.npz"
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        servers = [
            stack.enter_context(subprocess.Popen([_python(root), "-c", SERVER], cwd=root, **pipes))
            for root in (other, ROOT)
        ]
        for group, name, cases in _jobs(graphs):
            if groups is None or group in groups:
                times = []
                for A, call in cases:
                    sparse.save_npz(path, A, compressed=False)
                    times.append(_turns(servers, f"{path}|{call}"))
                old, new = map(geometric_mean, zip(*times, strict=True))
                each = ", ".join(number(a / b) for a, b in times)
                table.add(name, duration(old), duration(new), number(old / new), each)
    return table
