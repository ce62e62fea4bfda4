"""Counted work: the edge steps that the kernels take, which no timer's noise touches."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from math import log10
from typing import Any
from unittest.mock import patch

import networkx as nx

from benchmarks import families
from nx_cyclehom.engines.cycles import detection, inversion
from nx_cyclehom.engines.patterns.planning import choice, plans
from nx_cyclehom.engines.patterns.planning.folding import Pattern
from nx_cyclehom.engines.patterns.running import census, evaluation
from nx_cyclehom.engines.walks import combinatorial
from nx_cyclehom.graph.csr import snapshot
from nx_cyclehom.kernels.search import BY_VERTEX
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.runner import Runner

Family = Callable[[int], Any]


def alternating(k: int) -> nx.DiGraph:
    """The cycle whose vertices are sources and sinks in turn."""
    return nx.DiGraph([(i, (i + side) % k) for i in range(0, k, 2) for side in (1, -1)])


DEGENERATE: dict[str, Family] = {
    "star": families.star,
    "preferential attachment": families.preferential,
    "subdivided regular, degree n^(1/3)": partial(families.subdivided_regular, power=1 / 3),
    "subdivided regular, degree n^(1/2)": partial(families.subdivided_regular, power=1 / 2),
}
# Each with a length of which it has many closed walks and no cycle.
WITHOUT_CYCLE: dict[str, tuple[Family, int]] = {
    "K(3,n)": (partial(families.biclique, 3), 8),
    "K(3,n) and an edge": (partial(families.biclique, 3, inner_edge=True), 7),
    "book of triangles": (partial(families.biclique, 2, inner_edge=True), 5),
    "layers with hubs": (families.hub_layers, 12),
}
DAGS: dict[str, Family] = {
    "levels of hubs": families.hub_dag,
    "preferential attachment": partial(families.preferential, directed=True),
}
# Each with the length of its arcs, and the exponent that it must keep to.
PATTERNS: dict[str, tuple[nx.DiGraph, int, float]] = {
    "feed-forward loop": (nx.DiGraph(["ab", "bc", "ac"]), 2, 1.1),
    "acyclic K4": (nx.DiGraph(["ab", "ac", "ad", "bc", "bd", "cd"]), 1, 1.1),
    "alternating 4-cycle": (alternating(4), 2, 1.1),
    "two sources, three sinks": (nx.DiGraph(["ax", "ay", "az", "bx", "by", "bz"]), 1, 1.1),
    "alternating 6-cycle": (alternating(6), 1, 1.5),
    "alternating 6-cycle, stretched": (alternating(6), 2, 1.5),
    "alternating 8-cycle, stretched": (alternating(8), 2, 1.5),
}


def exponent(work: Callable[[Any], int], make: Family, size: int) -> float:
    """The power of the number of arcs by which ``work`` grows from ``size`` to ten times that."""
    small, large = make(size), make(10 * size)
    return log10(work(large) / work(small)) / log10(large.nnz / small.nnz)


def steps(engine: Callable[..., Any], *args: Any) -> int:
    """The steps of ``engine(*args, runner)``, from one root at a time and in one pass.

    A step in lanes serves up to 16 roots, which would flatter whichever size can use them. A
    count past 63 bits repeats the same steps for each further 31, which the paper's bounds omit.
    Planning and layering count as free, or only the larger size could afford them.
    """
    with (
        patch.object(combinatorial, "LANE_BYTES", 0),
        patch.object(census, "BATCH_SIZE", 1),
        patch.object(choice, "LISTING_COST", 0),
        patch.object(plans, "LAYER_COST", 0),
        patch.object(exact, "rings", lambda *_, **__: [exact.WORD]),
        Runner() as runner,
    ):
        engine(*args, runner)
    return runner.steps_taken


def walk_steps(A: Any, k: int) -> int:
    """The steps of the combinatorial count."""
    return steps(combinatorial.totals, snapshot(A).matrix, [k])


def detection_steps(A: Any, k: int) -> int:
    """The steps of the exact stage of detection, with no pruning before it."""
    return steps(detection.exhaustive, snapshot(A).matrix, k)


def node_steps(A: Any, k: int) -> int:
    """The steps of the inversion for the simple cycles at each node."""
    return steps(inversion.count, snapshot(A).matrix, [k], BY_VERTEX)


def pattern_steps(A: Any, H: nx.DiGraph, lengths: int) -> int:
    """The steps of a subdivision's count, and one pass over the graph for what is not walked."""
    names = {v: i for i, v in enumerate(H)}
    arcs = []
    for u, v in H.edges:
        middles = [names.setdefault((u, v, i), len(names)) for i in range(lengths - 1)]
        arcs += pairwise([names[u], *middles, names[v]])
    count = partial(evaluation.count, method="combinatorial")
    return A.nnz + steps(count, snapshot(A).matrix, Pattern(len(names), arcs))
