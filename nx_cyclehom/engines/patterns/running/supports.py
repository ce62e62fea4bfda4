"""The arcs on which a plan's matrices live. A matrix is then only an array of weights, or None.

All but ``rows`` take a graph with sorted rows.
"""

from typing import NamedTuple

import numpy as np

from nx_cyclehom.engines.patterns.planning.terms import (
    ANY,
    BACK,
    DOWN,
    FORTH,
    LEVEL,
    UP,
    Arcs,
)
from nx_cyclehom.graph import structure
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels import supports as kernel
from nx_cyclehom.runtime.exact import Array


class SplitRows(NamedTuple):
    """The arrays of the struct of this name in ``kernels.sets``."""

    starts: Array
    splits: Array
    heads: Array
    origin: Array | None


def _rows(graph: Matrix, support: int) -> Matrix:
    return graph.columns[0] if support == BACK else graph.entrywise(rows(graph, BACK))


def rows(graph: Matrix, support: int) -> Matrix:
    """The 0/1 matrix of a support."""
    return graph.bare if support in (0, FORTH) else graph.bare.derived(_rows, support)


def _positions(graph: Matrix, support: int, inner: int) -> Array:
    return rows(graph, support).common(rows(graph, inner))[0]


def positions(graph: Matrix, support: int, inner: int) -> Array | slice:
    """Where the arcs of the support ``inner`` stand among those of ``support``."""
    return slice(None) if support == inner else graph.bare.derived(_positions, support, inner)


def transposed(graph: Matrix, support: int, weights: Array | None) -> Array | None:
    """The weights of the transpose, on the flipped support."""
    return None if weights is None else weights.take(rows(graph, support).columns[1])


def _sloping(matrix: Matrix, graph: Matrix, slope: int) -> Array:
    """Which arcs of a matrix have a slope in the graph's degeneracy order."""
    place = structure.degeneracy_places(graph)
    tails, heads = place.repeat(matrix.degrees), place.take(matrix.heads)
    kept = np.zeros(matrix.arcs, bool)
    for bit, compare in ((UP, np.less), (DOWN, np.greater), (LEVEL, np.equal)):
        if slope & bit:
            kept |= compare(tails, heads)
    return kept


def _kept(graph: Matrix, along: Arcs) -> tuple[Matrix, Array]:
    matrix = rows(graph, along.support)
    arcs = np.flatnonzero(_sloping(matrix, graph, along.slope)).astype(np.int64, copy=False)
    return Matrix(np.searchsorted(arcs, matrix.starts), matrix.heads.take(arcs)), arcs


def followed(graph: Matrix, along: Arcs) -> tuple[Matrix, Array | None]:
    """Some arcs, and unless they are a whole support, the position of each in that."""
    return (
        (rows(graph, along.support), None)
        if along.slope == ANY
        else graph.bare.derived(_kept, along)
    )


def _split_rows(graph: Matrix, along: Arcs | None, backwards: bool) -> SplitRows:
    if along is None:
        vertices = np.arange(graph.n + 1, dtype=np.int64)
        splits = vertices[1:] if backwards else vertices[:-1]
        return SplitRows(vertices, splits, vertices.astype(np.int32), None)
    matrix, origin = followed(graph, along)
    if backwards:
        columns, places = matrix.columns
        origin = places if origin is None else origin.take(places)
        matrix = matrix if matrix.symmetric else columns
    # A loop belongs to the upper part forwards only, so that it is met once.
    splits = matrix.passed_to(kernel.splits, not backwards)
    return SplitRows(matrix.starts, splits, matrix.heads, origin)


def split_rows(graph: Matrix, along: Arcs | None, backwards: bool) -> SplitRows:
    """Some arcs, or a loop at each vertex for None, in the rows of their tails or their heads."""
    return graph.bare.derived(_split_rows, along, backwards)
