"""What a new process pays: the import, the first call, and a whole script."""

import pickle
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import networkx as nx

from benchmarks.measure import (
    Graphs,
    Table,
    as_networkx,
    check,
    duration,
    fresh,
    number,
    pick,
)

# Each figure is the least of so many processes.
PROCESSES = 5
LOAD = """
    import gc, pickle, time, networkx as nx, numpy
    G = pickle.load(open({path!r}, "rb"))
    gc.collect()
    start = time.perf_counter()
"""
CALLS = """
    import nx_cyclehom
    print(time.perf_counter() - start)
    for _ in range(3):
        start = time.perf_counter()
        {call}
        print(time.perf_counter() - start)
"""
OURS = """
    import nx_cyclehom
    print(nx.cycle_homomorphism_count(G, 6) % 2**31, time.perf_counter() - start)
"""
THEIRS = """
    import nx_cyclehom  # The peer asks it for the number of cores, and must not pay for it.
    start = time.perf_counter()
    from benchmarks.peers import scipy_trace
    A = nx.to_scipy_sparse_array(G, weight=None, dtype="int64")
    print(scipy_trace(A, 6) % 2**31, time.perf_counter() - start)
"""


def _least(G: nx.Graph, code: str) -> list[float]:
    """The least of each number that some code prints, in new processes that have ``G``."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "graph")).write_bytes(pickle.dumps(G))
        runs, start = [], time.perf_counter()
        while len(runs) < PROCESSES and time.perf_counter() - start < 10:
            runs.append(fresh(LOAD.format(path=str(path)) + code, None))
    return list(map(min, zip(*runs, strict=True)))


def first_calls(graphs: Graphs) -> Iterator[Table]:
    """The first call of each kind beside a later one, and a script beside the same with SciPy."""
    table = Table.start(
        "A new process",
        "From a NetworkX graph that is already built, with NetworkX and NumPy imported. The least "
        f"of up to {PROCESSES} processes.",
        "call | import | first call | later call",
    )
    karate = [("karate club", nx.karate_club_graph())]
    large = [(name, as_networkx(A)) for name, A in pick(graphs, "email-Enron")]
    for chosen, job, call in [
        (karate, "7-cycles by edge", "nx.edge_simple_cycle_counts(G, 7)"),
        (karate, "list all up to 7", "list(nx.cycles_of_length(G, range(1, 8)))"),
        (large, "closed walks, k=6", "nx.cycle_homomorphism_count(G, 6)"),
        (large, "7-cycles", "nx.simple_cycle_count(G, 7)"),
        (large, "the first 9-cycle", "next(nx.cycles_of_length(G, 9), None)"),
    ]:
        for name, G in chosen:
            imported, first, *later = _least(G, CALLS.format(call=call))
            table.add(f"{name}: {job}", *map(duration, (imported, first, min(later))))
    yield table
    table = Table.start(
        "A whole script",
        "In such a process: import the tool, read the graph, and take `trace(A^6)`.",
        "graph | ours | SciPy | times faster",
    )
    for name, A in pick(graphs, "power", "facebook", "email-Enron"):
        (count, ours), (other, theirs) = (_least(as_networkx(A), code) for code in (OURS, THEIRS))
        check(count, other)
        table.add(name, duration(ours), duration(theirs), number(theirs / ours))
    yield table
