"""A cycle with the fewest vertices, in a graph with no loops."""

from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from nx_cyclehom.engines.cycles import search
from nx_cyclehom.graph.matrix import FEW_ARCS, Matrix
from nx_cyclehom.graph.ranking import ranked
from nx_cyclehom.kernels import shortest as kernel
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner
from nx_cyclehom.runtime.worker import Worker, flag

# A shortest cycle is guessed to have this length, to cut the roots into chunks.
USUAL_LENGTH = 6


def _tree(n: int) -> kernel.Tree:
    return kernel.Tree(*(np.zeros(n, np.int32) for _ in kernel.Tree._fields))


def _starts(matrix: Matrix) -> Array:
    """The matrix's own rows. The search reads one side, and takes a second to mean a digraph."""
    return np.tile(matrix.starts.astype(np.uint32), (2 - matrix.symmetric, 1))


def through(matrix: Matrix, source: int) -> list[int] | None:
    """A shortest cycle that starts at ``source``, or None."""
    rows, tree = (matrix.derived(_starts), matrix.heads.view(np.uint32)), _tree(matrix.n)
    best = np.array([matrix.n], np.int64)
    *_, tail, head = kernel.search(*rows, source, source + 1, matrix.n - 1, best, tree, flag())
    if tail < 0:
        return None
    paths = [tail], [head]
    for path in paths:
        while path[-1] != source:
            path.append(int(tree.parent[path[-1]]))
    return paths[0][::-1] + paths[1][:-1]


def _search_chunk(best: Array, worker: Worker, roots: search.Cursor, rows: Any) -> tuple[int, ...]:
    tree = worker.own("tree", partial(_tree, rows.starts.shape[1] - 1))
    return kernel.search(rows.starts, rows.heads, *roots[:2], -1, best, tree, worker.stop)


def anywhere(matrix: Matrix, runner: Runner) -> list[int] | None:
    """A shortest cycle, or None."""
    if not matrix.arcs:
        return None
    graph, task = ranked(matrix), partial(_search_chunk, np.array([matrix.n], np.int64))
    chunks, costs = search.root_chunks(matrix, USUAL_LENGTH)
    length, root, bounded = matrix.n + 1, -1, matrix.arcs < FEW_ARCS
    with closing(
        runner.map(task, [search.unsigned(graph.steps())], chunks, costs, bounded=bounded)
    ) as results:
        for found, top, *_ in results:
            if found < length:
                length, root = found, top
            if length == 2 + matrix.symmetric:
                break
    return None if root < 0 else through(matrix, int(graph.order[root]))
