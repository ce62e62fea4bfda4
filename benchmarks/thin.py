"""Long cycles in thin graphs, where the search must be cut short, beside NetworkX."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import networkx as nx

from benchmarks.measure import Call, Graphs, Table, beside
from benchmarks.sweep import buckyball

RING, COMB, GRID, TORUS, LINKS = 150_000, 10_000, 150, 21, 28


def comb(n: int) -> nx.Graph:
    """The leaves 0 to ``n - 1``, each joined to one node of the path from ``n`` to ``2n - 1``."""
    G = nx.empty_graph(2 * n)
    G.add_edges_from((leaf, n + leaf) for leaf in range(n))
    nx.add_path(G, range(n, 2 * n))
    return G


def looped_chain(links: int) -> nx.Graph:
    """A triangle r, 0, ``links``. From each number to the next lead three paths of two edges, and
    the middle of one has a loop."""
    G = nx.cycle_graph(["r", 0, links])
    for i in range(links):
        for middle in range(3):
            nx.add_path(G, [i, (i, middle), i + 1])
        G.add_edge((i, 0), (i, 0))
    return G


def necklace(count: int, kind: type[nx.Graph]) -> nx.Graph:
    """A ring of triangles, each joined to the next by one edge."""
    G = kind()
    for i in range(0, 3 * count, 3):
        nx.add_cycle(G, [i, i + 1, i + 2])
        G.add_edge(i + 2, (i + 3) % (3 * count))
    return G


def _lengths(function: Any, G: nx.Graph, most: int | None, backend: str) -> list[int]:
    return sorted(map(len, islice(function(G, backend=backend), most)))


def _how_many(function: Any, G: nx.Graph, most: int, backend: str) -> int:
    return len(_lengths(function, G, most, backend))


def _next_and_remove(G: nx.DiGraph, times: int, backend: str) -> int:
    G = G.copy()
    for _ in range(times):
        cycle = next(nx.simple_cycles(G, backend=backend))
        G.remove_edge(cycle[-1], cycle[0])
    return G.number_of_edges()


def _first_of(G: nx.Graph, lengths: range) -> int:
    """The least length that NetworkX lists, or 0."""
    occurs = (k for k in lengths if any(len(cycle) == k for cycle in nx.simple_cycles(G, k)))
    return next(occurs, 0)


def _found(G: nx.Graph, lengths: range) -> int:
    try:
        return len(nx.find_cycle_of_length(G, lengths))
    except nx.NetworkXNoCycle:
        return 0


def _served() -> Iterator[tuple[str, Any]]:
    """Jobs that differ between the sides only in ``backend``."""
    for kind, name in ((nx.Graph, "ring"), (nx.DiGraph, "directed ring")):
        for function in (nx.simple_cycles, nx.chordless_cycles):
            job = f"`{function.__name__}` of a {name} of {RING:,} nodes"
            yield job, partial(_lengths, function, nx.cycle_graph(RING, kind), None)
    job = f"`simple_cycles` of a directed ring of {RING // 15:,} triangles"
    yield job, partial(_lengths, nx.simple_cycles, necklace(RING // 15, nx.DiGraph), None)
    yield f"`girth` of a comb of {2 * COMB:,} nodes", partial(nx.girth, comb(COMB))
    random = nx.gnm_random_graph(600, 1500, seed=1, directed=True)
    job = "The next cycle of 600 nodes and 1,500 arcs, less one arc each of 50 times"
    yield job, partial(_next_and_remove, random, 50)
    job = f"The first 1,000 `chordless_cycles` of a {GRID} x {GRID} grid"
    yield job, partial(_how_many, nx.chordless_cycles, nx.grid_2d_graph(GRID, GRID), 1000)


def _own() -> Iterator[tuple[str, Call, Call]]:
    """Jobs for which NetworkX must go through its list."""
    ring = nx.cycle_graph(RING)
    yield (
        f"Count the cycles of {RING:,} nodes in that ring",
        partial(nx.simple_cycle_count, ring, RING),
        lambda: sum(len(cycle) == RING for cycle in nx.simple_cycles(ring)),
    )
    torus = nx.grid_2d_graph(TORUS, TORUS, periodic=True)
    for job, G, lengths in (
        (
            f"The shortest odd cycle of the {TORUS} x {TORUS} torus",
            torus,
            range(3, TORUS**2 + 1, 2),
        ),
        ("A cycle through all 60 atoms of C60", buckyball(), range(60, 61)),
        ("No cycle through all 46 nodes of Tutte's graph", nx.tutte_graph(), range(46, 47)),
    ):
        yield job, partial(_found, G, lengths), partial(_first_of, G, lengths)
    chain = looped_chain(LINKS)
    yield (
        f"The chordless cycles through one node, beside {LINKS} triples of paths with loops",
        lambda: len(list(nx.cycles_of_length(chain, range(3, 999), chordless=True, nodes="r"))),
        lambda: sum("r" in cycle for cycle in nx.chordless_cycles(chain)),
    )


def searches(_: Graphs) -> Iterator[Table]:
    """Each job from a NetworkX graph."""
    table = Table.start(
        "Long cycles in thin graphs",
        "From a NetworkX graph. Where NetworkX has no function for a job, it goes through its list "
        "of cycles.",
        "job | ours | NetworkX | times faster",
    )
    for job, call in _served():
        ours, theirs = (partial(call, backend=name) for name in ("cyclehom", "networkx"))
        table.add(job, *beside(ours, theirs, 30))
    for job, ours, theirs in _own():
        table.add(job, *beside(ours, theirs))
    yield table
