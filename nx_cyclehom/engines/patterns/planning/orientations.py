"""Terms whose edges go up or down a degeneracy order, where a vertex has few neighbours above it.

Both functions are for undirected graphs.
"""

import math
from collections import Counter
from collections.abc import Hashable
from itertools import product
from typing import Any

from nx_cyclehom.engines.patterns.planning import terms
from nx_cyclehom.engines.patterns.planning.terms import DOWN, LEVEL, UP, Term


def ordered_twins(term: Term) -> tuple[int, Term]:
    """A term whose interchangeable, adjacent vertices take their images in ascending order, and
    before it the number of orders that this one stands for. The graph must have no loops."""
    adjacency = term.adjacency()
    bound = [v for v in adjacency if v not in term.free]

    def are_twins(u: int, v: int) -> bool:
        edge = adjacency[u].get(v)
        return (
            edge is not None
            and edge == edge.reversed
            and term.vectors[u] == term.vectors[v]
            and {**adjacency[u], u: edge} == {**adjacency[v], v: edge}
        )

    kind = {v: next((u for u in bound if u < v and are_twins(u, v)), v) for v in bound}
    edges = tuple(
        (u, v, edge._replace(slope=UP if u < v else DOWN))
        if kind.get(u, -1) == kind.get(v)
        else (u, v, edge)
        for u, v, edge in term.edges
    )
    orders = math.prod(map(math.factorial, Counter(kind.values()).values()))
    return orders, term._replace(edges=edges)


def orientations(term: Term, looped: bool) -> list[tuple[int, Term]]:
    """The acyclic orientations of a term, which sum to it, each after how often it counts. Many of
    them take linear time (Bera, Pashanasangi and Seshadhri)."""
    names: list[Hashable] = [None, *term.names()]
    kinds = [names.index(name) for name in term.vectors]
    colours = [(kind, term.free.index(v) if v in term.free else -1) for v, kind in enumerate(kinds)]
    found: dict[Any, tuple[int, Term]] = {}
    for slopes in product((UP | LEVEL * looped, DOWN), repeat=len(term.edges)):
        pairs = zip(term.edges, slopes, strict=True)
        oriented = term._replace(edges=tuple((u, v, e._replace(slope=s)) for (u, v, e), s in pairs))
        adjacency = oriented.adjacency()
        arcs = [(u, v, e) for u in adjacency for v, e in adjacency[u].items() if e.direction > 0]
        if not any(e.slope == UP and u in terms.descendants(adjacency, v) for u, v, e in arcs):
            labelled = [(u, v, (names.index(e.matrix), e.slope)) for u, v, e in arcs]
            form = terms.canonical(labelled, colours)
            times, first = found.get(form, (0, oriented))
            found[form] = times + 1, first
    return list(found.values())
