"""Subdivisions and patterns, beside the same counts written with SciPy's products."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import networkx as nx

from benchmarks import growth
from benchmarks.measure import Graphs, Table, as_networkx, beside, duration, goal, pick, race, warm
from benchmarks.walks import peak_megabytes
from nx_cyclehom import directed_subdivision_hom_count as subdivided


def _parallel(*lengths: int) -> nx.MultiDiGraph:
    return nx.MultiDiGraph([("a", "b", {"x": x}) for x in lengths])


def _three_routes(A: Any) -> Any:
    square = A @ A
    return square.multiply(square).multiply(square @ A).sum()


def _crossed(A: Any) -> Any:
    cherries = A.T @ (A @ A)
    return cherries.multiply(cherries.T).sum()


def _alternating(A: Any) -> Any:
    cherries = (A.T @ A).tocsr()
    return (cherries @ cherries).multiply(cherries).sum()


def _with_lengths(H: nx.DiGraph, *lengths: int) -> nx.DiGraph:
    nx.set_edge_attributes(H, dict(zip(H.edges, lengths, strict=True)), "x")
    return H


# Each pattern with its peer, and how many times faster it should be.
ROWS = {
    "parallel arcs of 1 and 2": (_parallel(1, 2), lambda A: (A @ A).multiply(A).sum(), 3),
    "parallel arcs of 2 and 3": (_parallel(2, 3), lambda A: (B := A @ A).multiply(B @ A).sum(), 3),
    "parallel arcs of 2, 2 and 3": (_parallel(2, 2, 3), _three_routes, 3),
    "alternating 4-cycle of 1, 2, 1, 2": (
        _with_lengths(growth.alternating(4), 1, 2, 1, 2),
        _crossed,
        3,
    ),
    "alternating 6-cycle": (_with_lengths(growth.alternating(6), *[1] * 6), _alternating, 20),
}


def against_products(graphs: Graphs) -> Iterator[Table]:
    """Time and memory on real graphs."""
    import igraph

    table = Table.start(
        "Patterns",
        "Subdivisions from a SciPy matrix, beside SciPy's products. K4 runs beside the "
        "length of igraph's list of 4-cliques.",
        "graph | pattern | ours | peer | times faster",
    )
    for name, A in pick(graphs, "wiki-Vote", directed=True):
        for title, (H, peer, least) in ROWS.items():
            times = race(partial(subdivided, A, H, "x"), partial(peer, A))
            table.add(name, title, *map(duration, times), goal(times[1] / times[0], least))
    for name, A in pick(graphs, "facebook"):
        g = igraph.Graph(A.shape[0], list(as_networkx(A).edges))
        ours = partial(nx.homomorphism_count, A, nx.complete_graph(4))
        table.add(name, "K4", *beside(ours, lambda g=g: 24 * len(g.cliques(4, 4)), 1))
    yield table
    table = Table.start(
        "Memory of a subdivision",
        "Parallel arcs of lengths 2 and 3, beyond the input and the libraries.",
        "graph | time | MB",
    )
    call = "nx.homomorphism_count(A, nx.DiGraph(['ax', 'xb', 'ay', 'yz', 'zb']))"
    for name, A in pick(graphs, "soc-Epinions1", directed=True):
        seconds = warm(partial(subdivided, A, _parallel(2, 3), "x"))[0]
        table.add(name, duration(seconds), goal(peak_megabytes(A, call), most=1000))
    yield table


def scale(_: Graphs) -> Iterator[Table]:
    """Growth on DAGs with hubs."""
    table = Table.start(
        "Growth of patterns",
        "The exponent of the counted steps in the number of arcs, in two families of DAGs of "
        "out-degree at most 3, from 10,000 to 100,000 nodes.",
        "pattern | length of its arcs | " + " | ".join(growth.DAGS),
    )
    for name, (H, lengths, bound) in growth.PATTERNS.items():
        work = partial(growth.pattern_steps, H=H, lengths=lengths)
        found = (growth.exponent(work, make, 10_000) for make in growth.DAGS.values())
        table.add(name, lengths, *(goal(each, most=bound) for each in found))
    yield table
