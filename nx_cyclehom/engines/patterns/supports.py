"""The arcs on which a plan's matrices live. A matrix is then only an array of weights, or None.

All but ``rows`` take a graph with sorted rows.
"""

import numpy as np

from nx_cyclehom.engines.patterns.expressions import Along
from nx_cyclehom.engines.patterns.terms import ANY, BACK, DOWN, FORTH, LEVEL, UP, flipped
from nx_cyclehom.graph import structure
from nx_cyclehom.graph.matrix import Matrix, offsets
from nx_cyclehom.runtime.exact import Array


def _rows(graph: Matrix, support: int) -> Matrix:
    if support == BACK:
        return rows(graph, FORTH).transposed
    bare = graph.weighing(None)
    return bare.entrywise(rows(graph, BACK)) if support == FORTH | BACK else bare


def rows(graph: Matrix, support: int) -> Matrix:
    """The 0/1 matrix of a support."""
    return graph.derived(_rows, support)


def _positions(graph: Matrix, support: int, inner: int) -> Array:
    return rows(graph, support).common(rows(graph, inner))[0]


def positions(graph: Matrix, support: int, inner: int) -> Array | slice:
    """Where the arcs of the support ``inner`` stand among those of ``support``."""
    return slice(None) if support == inner else graph.derived(_positions, support, inner)


def transposed(graph: Matrix, support: int, weights: Array | None) -> Array | None:
    """The weights of the transpose, on the flipped support."""
    return None if weights is None else weights.take(rows(graph, support).columns[1])


def _followed(graph: Matrix, along: Along, backwards: bool) -> tuple[Matrix, Array]:
    if along is None:
        vertices = np.arange(graph.n + 1, dtype=np.int32)
        return Matrix(vertices, vertices[:-1]), vertices[:-1]
    support, order = along
    matrix = rows(graph, support)
    matrix, arcs = matrix.columns if backwards else (matrix, np.arange(matrix.arcs, dtype=np.int32))
    if order == ANY:
        return matrix, arcs
    place, order = structure.degeneracy_places(graph), flipped(order) if backwards else order
    tails, heads = place.repeat(matrix.degrees), place.take(matrix.heads)
    kept = np.where(tails < heads, UP, np.where(tails > heads, DOWN, LEVEL)) & order > 0
    return matrix.keeping(kept, symmetric=False), arcs[kept]


def followed(graph: Matrix, along: Along, backwards: bool = False) -> tuple[Matrix, Array]:
    """The arcs of a support that keep an order, perhaps from their heads; and the position of
    each in the support."""
    return graph.derived(_followed, along, backwards)


def _splits(graph: Matrix, along: Along, backwards: bool) -> Array:
    matrix = followed(graph, along, backwards)[0]
    lower = matrix.heads <= matrix.tails if backwards else matrix.heads < matrix.tails
    return matrix.starts[:-1] + np.diff(offsets(lower)[matrix.starts])


def splits(graph: Matrix, along: Along, backwards: bool) -> Array:
    """Where the upper part of each such row starts. A loop belongs to it forwards only."""
    return graph.derived(_splits, along, backwards)
