"""Cores, components and neighbourhoods: where cycles can be."""

from collections.abc import Sequence

import numpy as np

from nx_cyclehom.graph.matrix import Matrix, merge
from nx_cyclehom.kernels import ordering
from nx_cyclehom.kernels.peeling import Peeling
from nx_cyclehom.runtime.exact import Array

# Up to this degree every order is as good as a degeneracy order.
LOW_DEGREE = 12


def cores(matrix: Matrix) -> tuple[Array, Array]:
    """The core number of each vertex, and its place in a degeneracy order."""
    return matrix.passed_to(ordering.peel, None if matrix.symmetric else matrix.transposed)


def has_low_degree(matrix: Matrix) -> bool:
    """Whether there are arcs, and so few at each vertex that any order of them will do."""
    return 0 < max(m.max_degree for m in (matrix, matrix.transposed)) <= LOW_DEGREE


def degeneracy_places(matrix: Matrix) -> Array:
    """Places in an order in which each vertex has few neighbours after it."""
    if has_low_degree(matrix):
        return np.arange(matrix.n, dtype=np.int32)
    return matrix.bare.derived(cores)[1]


def strong_components(matrix: Matrix) -> tuple[Array, Array]:
    """Each vertex's strong component, and whether each arc stays inside one."""
    labels = matrix.passed_to(ordering.strong_components)
    return labels, labels.repeat(matrix.degrees) == labels.take(matrix.heads)


def _forest(matrix: Matrix) -> tuple[Array, Array]:
    """The depth and the block of each vertex, as ``ordering.search_forest`` gives them."""
    return matrix.passed_to(ordering.search_forest)


def blocks_apart(hull: Matrix, parts: Sequence[Matrix]) -> tuple[list[Matrix], Array, int]:
    """Some ``parts`` of a symmetric 0/1 matrix, in which each of its blocks has vertices of its
    own and no bridge is left; the old number of each new vertex; and the size of the largest block.
    """
    (depth, block), n = _forest(hull), hull.n
    sizes, old, results = np.bincount(block, minlength=n) + 1, np.tile(np.arange(n), 2), []
    for part in parts:
        ends = np.array([part.tails, part.heads])
        home = block[np.where(depth[ends[0]] > depth[ends[1]], *ends)]
        ends, home = ends[:, sizes[home] > 2], home[sizes[home] > 2]
        copies = np.where(block[ends] == home, ends, n + home)  # Each block has one shared vertex.
        old[copies] = ends
        results.append(merge(2 * n, copies[0], copies[1], None, part.symmetric)[0])
    return results, old, int(sizes.max())


def pruned(
    matrix: Matrix, lengths: Sequence[int], roots: Array | None = None
) -> tuple[Matrix, list[int]]:
    """A graph with no loops, without the parts that cannot hold a cycle of one of the ``lengths``
    from 3 up; and the lengths that some part may hold.

    A cycle lies in one block, or one strong component, which needs enough vertices and the right
    parity or period. With ``roots``, only the parts that hold one of them stay.
    """
    if not matrix.arcs:
        return matrix, []
    if not matrix.symmetric:
        part, inside = matrix.bare.derived(strong_components)
        matrix = matrix.keeping(inside)
    depth, block = _forest(matrix)
    tails, heads = matrix.tails, matrix.heads
    drop = depth.repeat(matrix.degrees) - depth.take(heads)
    if matrix.symmetric:
        home = block.take(np.where(drop > 0, tails, heads))
        sizes = np.bincount(block, minlength=matrix.n) + 1
        periods = np.full(matrix.n, 2, np.int32)
        periods[home[drop % 2 == 0]] = 1
    else:
        home, sizes = part.take(tails), np.bincount(part, minlength=matrix.n)
        periods, closing = np.zeros(matrix.n, np.int32), drop != -1
        np.gcd.at(periods, home[closing], drop[closing] + 1)
    if roots is not None:
        sizes *= np.bincount(home[matrix.arcs_from(roots)], minlength=matrix.n) > 0
    fit, possible = np.zeros(matrix.n, bool), set()
    for period in np.unique(periods[sizes > 2]).tolist():
        alike = periods == period
        largest = sizes[alike].max()
        if fitting := [k for k in lengths if k <= largest and k % period == 0]:
            fit |= alike & (sizes >= fitting[0])
            possible.update(fitting)
    kept = fit.take(home)
    return matrix if kept.all() else matrix.keeping(kept), sorted(possible)


def peeled(matrix: Matrix, roots: Array | None = None) -> Peeling:
    """The ranking of ``kernels.peeling`` for a graph with no loops, with any ``roots`` first."""
    chosen = None if roots is None else roots.astype(np.int32)
    return matrix.passed_to(Peeling, matrix.transposed, chosen)


def _same_rows(matrix: Matrix, first: Array, second: Array, adjacent: bool) -> Array:
    """Whether the rows of each pair of vertices, which are equally long, have the same heads. If
    they are to be ``adjacent``, each stands in the other's row where that stands in its own."""
    pairs = np.arange(len(first)).repeat(matrix.degrees[first])
    mine, theirs = (matrix.heads[matrix.arcs_from(rows)] for rows in (first, second))
    if adjacent:
        theirs = np.where(theirs == first[pairs], second[pairs], theirs)
    mine, theirs = (np.sort(matrix.n * pairs + heads) for heads in (mine, theirs))
    return np.bincount(pairs[mine != theirs], minlength=len(first)) == 0


def _twin_runs(matrix: Matrix, order: Array, adjacent: bool) -> tuple[Array, Array]:
    """The vertices in ``order`` that have successors, regrouped so that those with the same
    neighbours follow each other; and the places of those that follow a twin. ``adjacent`` twins
    count themselves in."""
    sides = (matrix, matrix.transposed)[: 2 - matrix.symmetric]
    keys = np.random.default_rng(0).random((len(sides), matrix.n))
    codes = np.zeros(matrix.n)
    # Whole numbers whose sums are exact in floats, and so do not depend on the order of a row.
    largest = 2**52 / (1 + max(rows.degrees.max() for rows in sides))
    for rows, key in zip(sides, np.floor(keys * largest), strict=True):
        codes += rows.times_floats(key) + adjacent * key
    order = order[matrix.degrees[order] > 0]
    order = order[np.argsort(codes[order], kind="stable")]
    pairs = 1 + np.flatnonzero(np.diff(codes[order]) == 0)
    for rows in sides:  # Equal codes are only a hint.
        pairs = pairs[rows.degrees[order[pairs]] == rows.degrees[order[pairs - 1]]]
        pairs = pairs[_same_rows(rows, order[pairs], order[pairs - 1], adjacent)]
    return order, pairs


def without_twins(matrix: Matrix, k: int, source: int | None = None) -> Matrix:
    """A simple graph with a cycle of ``k`` vertices, through ``source``, just if this one has.

    Vertices with the same neighbours can stand in for each other. So a cycle needs at most ``k``
    of each kind, or ``k // 2`` if they are not adjacent. Hubs that share their spokes shrink.
    """
    kept = np.ones(matrix.n, bool)
    for adjacent, most in ((False, k // 2), (True, k)):
        order, pairs = _twin_runs(matrix, np.arange(matrix.n), adjacent)
        places = np.arange(len(order))
        kind_starts = places.copy()
        kind_starts[pairs] = 0
        kept[order] &= places - np.maximum.accumulate(kind_starts) < most
    if source is not None:
        kept[source] = True
    return matrix if kept.all() else matrix.keeping(kept[matrix.tails] & kept[matrix.heads])


def lower_twins(matrix: Matrix, order: Array) -> Array:
    """For each place in ``order``, the last earlier one with the same neighbours, or -1."""
    place, lower = np.empty(matrix.n, np.int32), np.full(matrix.n, -1, np.int32)
    place[order] = np.arange(matrix.n)
    for adjacent in (False, True):
        grouped, pairs = _twin_runs(matrix, order, adjacent)
        lower[place[grouped[pairs]]] = place[grouped[pairs - 1]]
    return lower


def _distinct(vertices: Array, n: int) -> Array:
    """Each of some vertices once, ascending. Where they are many, marking them beats sorting."""
    if 100 * len(vertices) < n:
        return np.unique(vertices)
    marked = np.zeros(n, bool)
    marked[vertices] = True
    return np.flatnonzero(marked)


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
            edge = _distinct(reached[~seen[reached]], matrix.n)
        found.append(edge)
    return _distinct(np.concatenate(found), matrix.n)
