"""Timing, memory, and tables."""

import ctypes
import gc
import math
import multiprocessing
import os
import re
import subprocess
import sys
import textwrap
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
from scipy import sparse

Call = Callable[[], Any]
Graphs = dict[str, Any]

# A call is repeated for this many seconds, or this many times, and its fastest run counts.
PATIENCE, REPEATS = 1.5, 25
ROOT = Path(__file__).parents[1]


def timed(call: Call, patience: float = PATIENCE) -> tuple[float, Any]:
    """The seconds of the fastest run, and the result."""
    best, start = math.inf, time.perf_counter()
    for _ in range(REPEATS):
        before = time.perf_counter()
        result = call()
        best = min(best, time.perf_counter() - before)
        if time.perf_counter() - start > patience:
            break
    return best, result


def warm(call: Call, patience: float = PATIENCE) -> tuple[float, Any]:
    """The same, after a run that fills the caches."""
    call()
    return timed(call, patience)


def race(ours: Call, *peers: Call, same: Callable[[Any], Any] = lambda x: x) -> list[float]:
    """The seconds of our call and of each peer, whose answers must be ``same(ours)``.

    Ours runs before and after the peers, so that a drift in the machine's speed hits both sides.
    """
    first, answer = warm(ours, PATIENCE / 2)
    times = []
    for peer in peers:
        seconds, other = timed(peer)
        check(same(answer), other)
        times.append(seconds)
    return [min(first, timed(ours, PATIENCE / 2)[0]), *times]


def check(found: Any, expected: Any) -> None:
    """End the benchmark if two answers differ."""
    if found != expected:
        raise SystemExit(f"the answers differ: {str(found)[:200]} and {str(expected)[:200]}")


def limited(call: Call, limit: float, once: bool = False) -> tuple[float, Any]:
    """``timed`` in a forked child. Infinite if it lacks memory or one run outlasts ``limit``."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe()

    def child() -> None:
        try:
            sender.send(first := timed(call, 0))
            sender.send(first if once or first[0] > PATIENCE else timed(call, min(limit, PATIENCE)))
        except MemoryError:
            sender.send((math.inf, None))

    process = context.Process(target=child)
    process.start()
    sender.close()
    runs = [receiver.recv()] if receiver.poll(limit) else [(math.inf, None)]
    if runs[0][0] < math.inf:
        runs.append(receiver.recv())
    process.kill()
    process.join()
    return min(runs, key=lambda run: run[0])


def fresh(code: str, root: Path | None, **environment: str) -> list[float]:
    """The numbers that some code prints in a new interpreter, in this checkout or another."""
    command = [sys.executable, "-c", textwrap.dedent(code)]
    printed = subprocess.check_output(command, cwd=root or ROOT, env=os.environ | environment)
    return list(map(float, printed.split()))


def extra_bytes(call: Call) -> int:
    """By how much a call raises the peak of this process's memory. Needs Linux and glibc."""

    def read(field: str) -> int:
        status = Path("/proc/self/status").read_text()
        return 1024 * int(re.findall(rf"{field}:\s*(\d+)", status)[0])

    gc.collect()  # Garbage, and freed memory that is still held, would hide the new.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = read("VmRSS")
    call()
    return read("VmHWM") - before


def is_directed(A: Any) -> bool:
    """Whether a matrix differs from its transpose."""
    return bool((A != A.T).nnz)


def pick(graphs: Graphs, *names: str, directed: bool = False) -> Iterator[tuple[str, Any]]:
    """The graphs of these names or, in a folder without them, the smallest of that kind."""
    if not graphs.keys() & set(names):
        alike = [name for name, A in graphs.items() if is_directed(A) == directed]
        names = tuple(sorted(alike, key=lambda name: graphs[name].nnz)[:1])
    return ((name, graphs[name]) for name in names if name in graphs)


def as_networkx(A: Any) -> nx.Graph:
    """The graph of a matrix, without weights."""
    G = nx.empty_graph(A.shape[0], nx.DiGraph if is_directed(A) else nx.Graph)
    ends = (A if G.is_directed() else sparse.triu(A)).nonzero()
    G.add_edges_from(zip(*(end.tolist() for end in ends), strict=True))
    return G


def as_igraph(A: Any) -> Any:
    """The same for igraph."""
    import igraph

    G = as_networkx(A)
    return igraph.Graph(len(G), list(G.edges), directed=G.is_directed())


def number(value: float) -> str:
    """A figure with two or three digits."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 1 else f"{value:.2g}"


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    if seconds == math.inf:
        return "out"
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{number(seconds * scale)} {unit}"


def beside(ours: Call, peer: Call, limit: float = 10) -> list[str]:
    """Cells for our time, that of a peer that is stopped after ``limit`` seconds, and the ratio."""
    own, answer = warm(ours)
    limit = max(limit, 2 * own)
    seconds, found = limited(peer, limit)
    if found is None:
        return [duration(own), f"> {duration(limit)}", f"> {number(limit / own)}"]
    check(answer, found)
    return [duration(own), duration(seconds), number(seconds / own)]


class Table(NamedTuple):
    """A part of the report. Its rows are printed as they come."""

    title: str
    method: str
    columns: list[str]
    rows: list[list[str]]

    @classmethod
    def start(cls, title: str, method: str, columns: str) -> "Table":
        """An empty table. Bars separate its ``columns``."""
        print(f"\n{title}\n{columns}", flush=True)
        return cls(title, method, columns.split(" | "), [])

    def add(self, *cells: Any) -> None:
        """Append a row."""
        self.rows.append(list(map(str, cells)))
        print(" | ".join(self.rows[-1]), flush=True)

    def markdown(self) -> str:
        """The table under its heading."""
        lines = [self.columns, ["---"] * len(self.columns), *self.rows]
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"## {self.title}\n\n{textwrap.fill(self.method, 100)}\n\n{body}\n"
