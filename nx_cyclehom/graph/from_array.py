"""Converts square NumPy and SciPy arrays. A zero entry is no edge, and any other is one edge."""

import sys
from itertools import pairwise
from typing import Any

import numpy as np

from nx_cyclehom.graph.matrix import Matrix, check_size, merge, offsets
from nx_cyclehom.graph.snapshot import Snapshot
from nx_cyclehom.graph.weights import as_weights
from nx_cyclehom.kernels import rows
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner, row_ranges
from nx_cyclehom.runtime.worker import Worker

# Nanoseconds to copy and check an arc, and to look for its reverse.
SURVEY_COST, MIRROR_COST = 1.0, 2.5
# The arcs that pay for one more thread to look for reverses.
SHARED_ARCS = 2**19


def _is_sparse(G: Any) -> bool:
    """Whoever holds one of SciPy's arrays has imported it, which takes longer than most calls."""
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(G)


def recognises(G: Any) -> bool:
    """Whether ``G`` is a NumPy array or a SciPy sparse array or matrix."""
    return isinstance(G, np.ndarray) or _is_sparse(G)


def convert(A: Any, directed: bool | None) -> Snapshot:
    """A snapshot that shares no memory with ``A``."""
    if len(A.shape) != 2 or A.shape[0] != A.shape[1]:
        raise ValueError(f"G must be a square matrix, but its shape is {A.shape}{_hint(A)}")
    if "numpy.ma" in sys.modules and np.ma.is_masked(A):
        raise ValueError("G has masked entries; use G.filled(0) to read them as missing edges")
    check_size(A.shape[0], A.nnz if _is_sparse(A) else 0)
    matrix = _from_rows(A) if _is_sparse(A) and A.format in ("csr", "csc") else None
    if matrix is None:
        matrix = _from_entries(A) if _is_sparse(A) else _from_dense(np.asarray(A))
        if matrix.weights is not None and not matrix.weights.all():
            matrix = matrix.keeping(matrix.weights != 0)
            matrix = _checked(matrix, matrix.values)
        _find_symmetry(matrix)
    matrix.ascending = True
    if matrix.symmetric and matrix.weights is not None:
        reverses = matrix.weighing(None).mirror
        matrix.symmetric = np.array_equal(matrix.weights, matrix.weights[reverses])
    if directed is False and not matrix.symmetric:
        raise ValueError("directed=False needs a symmetric matrix, and G is not symmetric")
    if directed:
        matrix.symmetric = False
    return Snapshot(matrix, range(matrix.n), not matrix.symmetric)


def _hint(A: Any) -> str:
    if len(A.shape) != 2:
        return ""
    return (
        "; for the Tanner graph of a parity-check matrix H, or any bipartite graph, pass "
        "nx.bipartite.from_biadjacency_matrix(scipy.sparse.csr_array(H))"
    )


def _checked(matrix: Matrix, values: Array) -> Matrix:
    def describe(arc: int) -> str:
        return f"the weight of edge ({matrix.tails[arc]}, {matrix.heads[arc]}) in G"

    return matrix.weighing(as_weights(values, describe))


def _from_dense(A: Array) -> Matrix:
    # Other types are checked entry by entry, so that None or '' is not taken for a zero.
    present = A != 0 if A.dtype.kind in "biuf" else np.ones(A.shape, bool)
    sizes = np.count_nonzero(present, axis=1)
    check_size(len(A), int(sizes.sum()))
    heads = np.broadcast_to(np.arange(len(A), dtype=np.int32), A.shape)[present]
    return _checked(Matrix(offsets(sizes), heads), A[present])


def _survey(_: Worker, chunk: tuple[int, int], A: Any, matrix: Matrix) -> tuple[int, ...]:
    """Copy some rows. Returns whether they are valid and sorted, and whether they hold only 1."""
    arcs = slice(matrix.starts[chunk[0]], matrix.starts[chunk[1]])
    if A.indices.dtype != np.int32:
        _check_indices(matrix.n, A.indices[arcs])
    matrix.heads[arcs] = A.indices[arcs]
    ones = A.dtype.kind in "biuf" and (A.data[arcs] == 1).all()
    return rows.ascend(matrix, *chunk), ones


def _claim_reverses(worker: Worker, chunk: tuple[int, int], matrix: Matrix) -> tuple[int, ...]:
    return rows.mirrored(matrix, *chunk, worker.stop)


def _find_symmetry(matrix: Matrix) -> None:
    """Note in a matrix with sorted rows whether each arc has a reverse, and if none is a loop."""
    # Each thread reads all earlier rows for the arcs into its own, so each gets one range.
    runner = Runner.local()
    parts = min(runner.threads, 1 + matrix.arcs // SHARED_ARCS)
    chunks = list(pairwise(int(matrix.n * (i / parts) ** 0.6) for i in range(parts + 1)))
    cost = MIRROR_COST * matrix.arcs / parts if matrix.arcs > SHARED_ARCS else 0.0
    results = runner.map(_claim_reverses, [matrix], chunks, [cost] * parts)
    found, rising, loops = zip(*results, strict=True)
    matrix.symmetric = all(found) and 2 * sum(rising) + sum(loops) == matrix.arcs
    if all(found) and not sum(loops):
        matrix.loops = np.zeros(0, np.int64)


def _from_rows(A: Any) -> Matrix | None:
    """The usual input, compressed rows or columns with nothing to mend, checked on all threads."""
    _check_starts(A)
    matrix = Matrix(A.indptr.astype(np.int64), np.empty(A.nnz, np.int32))
    found = list(Runner.local().map(_survey, (A, matrix), *row_ranges(matrix.starts, SURVEY_COST)))
    if not found:
        return matrix.weighing(None, symmetric=True)
    valid, ones = zip(*found, strict=True)
    if not all(valid):
        _check_indices(matrix.n, matrix.heads)
        return None
    _find_symmetry(matrix)
    values = A.data[: A.nnz]
    if A.format == "csc":
        matrix, order = matrix.columns
        values = values[order]
    if not all(ones):
        matrix = _checked(matrix, values)
    return matrix if matrix.weights is None or matrix.weights.all() else None


def _from_entries(A: Any) -> Matrix:
    # SciPy would sum duplicates in the input's own type, which may be too small.
    n, entries = A.shape[0], A.tocoo()
    tails, heads = entries.row, entries.col
    _check_indices(n, tails, heads)
    weights = as_weights(
        entries.data, lambda i: f"the weight of edge ({tails[i]}, {heads[i]}) in G"
    )
    matrix = merge(n, tails, heads, weights)[0]
    return _checked(matrix, matrix.values != 0 if A.dtype == bool else matrix.values)


def _check_indices(n: int, *arrays: Array) -> None:
    if any(len(indices) and not 0 <= indices.min() <= indices.max() < n for indices in arrays):
        raise ValueError("G is not a valid sparse matrix: an index is outside its shape")


def _check_starts(A: Any) -> None:
    starts = A.indptr
    fitting = len(starts) == A.shape[0] + 1 and starts[-1] <= min(len(A.indices), len(A.data))
    if not fitting or starts[0] or (starts[1:] < starts[:-1]).any():
        raise ValueError("G is not a valid sparse matrix: its indptr does not fit its entries")
