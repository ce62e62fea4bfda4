"""What the first call costs."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from scipy import sparse

from benchmarks import families, peers
from benchmarks.measure import Graphs, Table, duration, fresh, pick, timed

PROGRAM = """
    import sys, time, networkx as nx, nx_cyclehom
    from scipy import sparse
    G = {graph}
    start = time.perf_counter()
    {call}
    print(time.perf_counter() - start, int("numba" in sys.modules))
"""
KARATE = "nx.karate_club_graph()"


def first_call(
    graph: str, call: str, cache: str | None = None, root: Path | None = None
) -> list[float]:
    """The seconds of a call in a new process, and whether it imported Numba."""
    with tempfile.TemporaryDirectory() as empty:
        return fresh(PROGRAM.format(graph=graph, call=call), root, NUMBA_CACHE_DIR=cache or empty)


def first_calls(graphs: Graphs) -> Iterator[Table]:
    """With an empty cache, and after the command that fills it."""
    table = Table.start(
        "The first call",
        "Each in a new process, without the imports of NetworkX and this package. SciPy's time is "
        "that of the peer above.",
        "call | empty cache | loads Numba | after `compile` | SciPy",
    )
    with tempfile.TemporaryDirectory() as folder:
        start, command = time.perf_counter(), [sys.executable, "-m", "nx_cyclehom", "compile"]
        subprocess.run(
            ["env", f"NUMBA_CACHE_DIR={folder}", *command], check=True, capture_output=True
        )
        compiling = time.perf_counter() - start

        def add(name: str, graph: str, call: str, peer: str = "") -> None:
            (cold, loaded), (warm, _) = first_call(graph, call), first_call(graph, call, folder)
            table.add(name, duration(cold), "yes" if loaded else "no", duration(warm), peer)

        add("karate club: 7-cycles by edge", KARATE, "nx.edge_simple_cycle_counts(G, 7)")
        add("karate club: list all up to 7", KARATE, "list(nx.cycles_of_length(G, range(1, 8)))")
        cases = [("2,000 nodes, preferential", families.preferential(2000, 4), 6)]
        cases += [
            (*each, k)
            for name, k in (("power", 8), ("email-Enron", 6))
            for each in pick(graphs, name)
        ]
        for name, A, k in cases:
            sparse.save_npz(path := f"{folder}/graph.npz", A)
            peer = duration(timed(partial(peers.scipy_trace, A, k))[0])
            call = f"nx.cycle_homomorphism_count(G, {k})"
            add(f"{name}: closed walks, k={k}", f"sparse.load_npz({path!r})", call, peer)
    table.add("`python -m nx_cyclehom compile`", duration(compiling), "yes", "", "")
    yield table
