"""What a graph's loops, opposite arcs and parallel edges mean for its simple cycles."""

import numpy as np

from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.snapshot import Snapshot
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array


def _edges_on_arcs(graph: Snapshot) -> Array:
    """How many edges each arc stands for."""
    matrix = graph.matrix
    if not graph.multigraph:
        return np.ones(matrix.arcs, np.int64)
    counts = np.bincount(graph.edges.arcs, minlength=matrix.arcs)
    return counts if graph.directed else np.maximum(counts, counts[matrix.mirror])


def _unlooped(matrix: Matrix) -> Array:
    """Whether neither end of each arc has a loop."""
    free = np.ones(matrix.n, bool)
    free[matrix.heads[matrix.loops]] = False
    return free[matrix.tails] & free[matrix.heads]


def _arcs(graph: Snapshot, k: int, chordless: bool) -> tuple[Array, Array]:
    matrix = graph.matrix
    if k == 1:
        forth = back = matrix.loops
    elif graph.directed:
        forth, back = matrix.common(matrix.transposed)
        back = matrix.columns[1][back]
    elif graph.multigraph:
        forth = back = np.flatnonzero(_edges_on_arcs(graph) > 1)
    else:
        forth = back = np.zeros(0, np.intp)
    kept = (matrix.tails[forth] < matrix.heads[forth]) | (k == 1)
    if chordless and len(forth):
        counts, needed = _edges_on_arcs(graph), 1 if graph.directed else k
        kept &= (counts[forth] == needed) & (counts[back] == needed)
        kept &= _unlooped(matrix)[forth] | (k == 1)
    order = np.argsort(forth[kept])
    return forth[kept][order], back[kept][order]


def arcs(graph: Snapshot, k: int, chordless: bool = False) -> tuple[Array, Array]:
    """The arcs of each cycle of one or two vertices: the one from its lower vertex, and the one
    back. Without direction, the first stands for both."""
    return graph.derived(_arcs, k, chordless)


def cycles(graph: Snapshot, k: int, chordless: bool = False, roots: Array | None = None) -> Array:
    """The cycles of one or two vertices, one in each row: all, or those through ``roots``."""
    forth, matrix = arcs(graph, k, chordless)[0], graph.matrix
    rows = np.stack((matrix.tails[forth], matrix.heads[forth])[:k], axis=1)
    return rows if roots is None else rows[np.isin(rows, roots).any(axis=1)]


def by_edge(graph: Snapshot, k: int, chordless: bool, weighted: bool) -> Array:
    """The cycles of one or two vertices that use each edge."""
    (forth, back), matrix, edges = arcs(graph, k, chordless), graph.matrix, graph.edges
    partner = np.full(matrix.arcs, -1, np.int32)
    partner[forth], partner[back] = back, forth
    partner = partner[edges.arcs]
    if not weighted:
        return (partner >= 0).astype(np.int64)
    used = np.flatnonzero(partner >= 0)
    own = np.ones(len(used), np.int64) if edges.weights is None else edges.weights[used]
    if k == 1:
        values = own
    elif graph.directed:
        values = exact.multiply(own, matrix.values[partner[used]])
    else:  # In whole numbers, since taking one float from a sum of floats can leave only noise.
        whole, scale = exact.as_integers(own)
        sums = np.zeros(matrix.arcs, object)
        np.add.at(sums, partner[used], whole := whole.astype(object))
        values = exact.narrowed(whole * (sums[partner[used]] - whole))
        values = exact.as_floats(values, 2 * scale) if matrix.real else values
    result = np.zeros(len(partner), values.dtype)
    result[used] = values
    return result


def _chordless(graph: Snapshot) -> tuple[Array | None, Matrix]:
    matrix = graph.matrix
    usable = _unlooped(matrix) & (_edges_on_arcs(graph) == 1)
    if graph.directed:
        usable[matrix.common(matrix.transposed)[0]] = False
    touching = matrix.simple.both_ways() if graph.directed else matrix.simple
    return None if usable.all() else usable, touching.simple


def chordless(graph: Snapshot) -> tuple[Array | None, Matrix]:
    """Whether each arc can be part of a longer chordless cycle, or None if all can; and the
    matrix of all vertices that touch.

    A loop is a chord, and so is an edge beside or against one of the cycle's own.
    """
    return graph.derived(_chordless)
