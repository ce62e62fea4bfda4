"""Cores, components and neighbourhoods: where cycles can be."""

import numpy as np

from nx_cyclehom import kernels
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.runtime.exact import Array

# Up to this degree every order is as good as a degeneracy order.
LOW_DEGREE = 12


def neighbours(matrix: Matrix) -> tuple[Array, Array, Array, Array, Array]:
    """Both kinds of rows as the ordering kernels take them, and a fresh array of degrees."""
    starts, heads = matrix.starts.view(np.uint32), matrix.heads.view(np.uint32)
    if matrix.symmetric:
        return starts, heads, starts[:0], heads[:0], matrix.degrees.copy()
    back = matrix.transposed
    degrees = matrix.degrees + back.degrees
    return starts, heads, back.starts.view(np.uint32), back.heads.view(np.uint32), degrees


def cores(matrix: Matrix) -> tuple[Array, Array]:
    """The core number of each vertex, and its place in a degeneracy order."""
    rows = neighbours(matrix)
    degrees = rows[-1]
    order, place = np.empty(matrix.n, np.uint32), np.empty(matrix.n, np.uint32)
    bins = np.bincount(degrees).cumsum().astype(np.uint32)
    kernels.ordering.peel(*rows, order, place, bins)
    return degrees, place


def has_low_degree(matrix: Matrix) -> bool:
    """Whether there are arcs, and so few at each vertex that any order of them will do."""
    return 0 < max(m.degrees.max(initial=0) for m in (matrix, matrix.transposed)) <= LOW_DEGREE


def degeneracy_places(matrix: Matrix) -> Array:
    """Places in an order in which each vertex has few neighbours after it."""
    if has_low_degree(matrix):
        return np.arange(matrix.n, dtype=np.uint32)
    return matrix.derived(cores)[1]


def strong_components(matrix: Matrix) -> tuple[Array, Array]:
    """Each vertex's strong component, and whether each arc stays inside one."""
    from scipy.sparse.csgraph import connected_components  # Loads SciPy's linear algebra.

    labels = connected_components(matrix.scipy(np.ones(matrix.arcs)), connection="strong")[1]
    return labels, labels.repeat(matrix.degrees) == labels.take(matrix.heads)


def pruned(matrix: Matrix, k: int, source: int | None = None, or_longer: bool = False) -> Matrix:
    """A simple graph without the parts that cannot hold a cycle of ``k >= 3`` vertices.

    A cycle lies in one block, or one strong component, which needs ``k`` vertices and the
    right parity or period. With ``source``, only the parts that hold it stay. With ``or_longer``,
    for an undirected graph, so do those that may hold a longer cycle.
    """
    if not matrix.arcs:
        return matrix
    if not matrix.symmetric:
        part, inside = matrix.derived(strong_components)
        matrix = matrix.keeping(inside)
    depth, block = np.full(matrix.n, -1, np.int32), np.empty(matrix.n, np.int32)
    rows = matrix.starts.view(np.uint32), matrix.heads.view(np.uint32)
    kernels.ordering.search_forest(*rows, depth, block, np.empty((4, matrix.n), np.int32))
    tails, heads = matrix.tails, matrix.heads
    drop = depth.repeat(matrix.degrees) - depth.take(heads)
    if matrix.symmetric:
        home = block.take(np.where(drop > 0, tails, heads))
        fit = np.bincount(block, minlength=matrix.n) + 1 >= k
        if k % 2 and not or_longer:
            fit &= np.bincount(home[drop % 2 == 0], minlength=matrix.n) > 0
    else:
        home = part.take(tails)
        period = np.zeros(matrix.n, np.int32)
        closing = drop != -1
        np.gcd.at(period, home[closing], drop[closing] + 1)
        fit = (np.bincount(part, minlength=matrix.n) >= k) & (k % np.maximum(period, 1) == 0)
    if source is not None:
        fit &= np.bincount(home[tails == source], minlength=matrix.n) > 0
    kept = fit.take(home)
    return matrix if kept.all() else matrix.keeping(kept)


def without_twins(matrix: Matrix, k: int, source: int | None = None) -> Matrix:
    """A simple graph with a cycle of ``k`` vertices, through ``source``, just if this one has.

    Vertices with the same neighbours are not adjacent and can stand in for each other, so a
    cycle needs at most ``k // 2`` of each kind. Hubs that share their spokes shrink to a few.
    """
    ones = np.ones(matrix.arcs, np.int64)
    sides = [m.scipy(ones) for m in (matrix, matrix.transposed)[: 2 - matrix.symmetric]]
    random = np.random.default_rng(0)
    codes = sum(rows @ random.integers(2**62, size=matrix.n) for rows in sides)
    order = np.argsort(codes, kind="stable")
    pairs = 1 + np.flatnonzero(np.diff(np.take(codes, order)) == 0)
    for rows in sides:  # Equal codes are only a hint.
        pairs = pairs[np.diff((rows[order[pairs]] - rows[order[pairs - 1]]).indptr) == 0]
    kind_starts = np.arange(matrix.n)
    kind_starts[pairs] = 0
    kept = np.empty(matrix.n, bool)
    kept[order] = np.arange(matrix.n) - np.maximum.accumulate(kind_starts) < k // 2
    if source is not None:
        kept[source] = True
    return matrix if kept.all() else matrix.keeping(kept[matrix.tails] & kept[matrix.heads])


def ball(matrix: Matrix, centres: Array, radius: int) -> Array:
    """The vertices, ascending, that are at most ``radius`` steps after or before ``centres``."""
    found = []
    for rows in (matrix,) if matrix.symmetric else (matrix, matrix.transposed):
        seen, edge = np.zeros(matrix.n, bool), np.unique(centres)
        for _ in range(radius):
            if not len(edge):
                break
            seen[edge] = True
            found.append(edge)
            reached = rows.heads[rows.arcs_from(edge)]
            edge = np.unique(reached[~seen[reached]])
        found.append(edge)
    return np.unique(np.concatenate(found))
