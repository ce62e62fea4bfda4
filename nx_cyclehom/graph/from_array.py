"""Converts square NumPy and SciPy arrays. A zero entry is no edge, and any other is one edge."""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from nx_cyclehom.graph.matrix import Matrix, check_size, offsets
from nx_cyclehom.graph.snapshot import Snapshot, merge
from nx_cyclehom.graph.weights import as_weights
from nx_cyclehom.kernels import rows
from nx_cyclehom.runtime import jit
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner, row_ranges
from nx_cyclehom.runtime.worker import Worker

# From this many arcs on, the kernels will be loaded anyway, and one of them checks a matrix
# several times faster than SciPy does.
COMPILED_ARCS = 2**16
# Nanoseconds that SciPy takes longer for each arc.
SCIPY_COST = 20.0
# Nanoseconds to check an arc, the arcs that pay for one more thread to look for reverses, and how
# many it looks for at a time.
SURVEY_COST, SHARED_ARCS, BLOCK = 1.5, 2**20, 1024


def recognises(G: Any) -> bool:
    """Whether ``G`` is a NumPy array or a SciPy sparse array or matrix."""
    return isinstance(G, np.ndarray) or sparse.issparse(G)


def convert(A: Any, directed: bool | None) -> Snapshot:
    """A snapshot that shares no memory with ``A``."""
    if len(A.shape) != 2 or A.shape[0] != A.shape[1]:
        raise ValueError(f"G must be a square matrix, but its shape is {A.shape}")
    if np.ma.is_masked(A):
        raise ValueError("G has masked entries; use G.filled(0) to read them as missing edges")
    check_size(A.shape[0], A.nnz if sparse.issparse(A) else 0)
    matrix = _from_large_rows(A)
    if matrix is None:
        matrix = _from_sparse(A) if sparse.issparse(A) else _from_dense(np.asarray(A))
        if matrix.weights is not None and not matrix.weights.all():
            matrix = matrix.keeping(matrix.weights != 0)
            matrix = _checked(matrix, matrix.values)
        matrix.symmetric = _is_mirrored(matrix)
    if matrix.symmetric and matrix.weights is not None:
        matrix.symmetric = np.array_equal(matrix.weights, matrix.weights[_reverses(matrix)])
    matrix.ascending = True
    if directed is False and not matrix.symmetric:
        raise ValueError("directed=False needs a symmetric matrix, and G is not symmetric")
    if directed:
        matrix.symmetric = False
    return Snapshot(matrix, range(matrix.n), not matrix.symmetric)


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
    """Copy some rows, and say what ``rows.survey`` does and whether all their entries are 1."""
    arcs = slice(*matrix.starts[list(chunk)])
    if A.indices.dtype != np.int32:
        _check_indices(matrix.n, A.indices[arcs])
    matrix.heads[arcs] = A.indices[arcs]
    ones = A.dtype.kind in "biuf" and (A.data[arcs] == 1).all()
    return *rows.survey(matrix.starts.view(np.uint32), matrix.heads.view(np.uint32), *chunk), ones


def _mirrored(_: Worker, chunk: tuple[int, int], starts: Array, heads: Array) -> bool:
    cursors, block = starts[slice(*chunk)].copy(), np.zeros((2, BLOCK), np.uint32)
    return rows.mirrored(starts, heads, *chunk, cursors, block)


def _from_large_rows(A: Any) -> Matrix | None:
    """The usual large input, compressed rows with nothing to mend, checked on all threads."""
    if not sparse.issparse(A) or A.format != "csr" or A.nnz < COMPILED_ARCS:
        return None
    if jit.can_wait(rows.survey, {}, SCIPY_COST * A.nnz):
        return None
    _check_starts(A)
    matrix, runner = Matrix(A.indptr.astype(np.int32), np.empty(A.nnz, np.int32)), Runner.local()
    found = list(runner.map(_survey, (A, matrix), *row_ranges(matrix.starts, SURVEY_COST)))
    valid, loops, surplus, ones = zip(*found, strict=True)
    if not all(valid):
        return None
    if not sum(surplus):
        # Each thread reads all earlier rows for the arcs into its own, so each gets one range.
        parts = min(runner.threads, 1 + A.nnz // SHARED_ARCS)
        ends = np.unique((matrix.n * np.linspace(0, 1, parts + 1) ** 0.6).astype(int)).tolist()
        shared = matrix.starts.view(np.uint32), matrix.heads.view(np.uint32)
        chunks = list(pairwise(ends))
        costs = [SURVEY_COST * A.nnz / parts * (parts > 1)] * len(chunks)
        matrix.symmetric = all(list(runner.map(_mirrored, shared, chunks, costs)))
    if not all(ones):
        matrix = _checked(matrix, A.data[: A.nnz])
    if not sum(loops):
        matrix.loops = np.zeros(0, np.intp)
    return matrix if matrix.weights is None or matrix.weights.all() else None


def _from_sparse(A: Any) -> Matrix:
    n = A.shape[0]
    if A.format in ("csr", "csc"):
        _check_starts(A)
        # A fresh array on the same data: SciPy's own flags may be stale, and reading sets them.
        own = sparse.csr_array((A.data, A.indices, A.indptr), shape=A.shape)
        _check_indices(n, own.indices)
        if own.has_canonical_format:
            own = own if A.format == "csr" else own.T.tocsr()
            return _checked(Matrix(own.indptr.copy(), own.indices.copy()), own.data)
    # SciPy would sum duplicates in the input's own type, which may be too small.
    entries = A.tocoo()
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


def _reverses(matrix: Matrix) -> Array:
    """The arcs by column. In sorted rows of a symmetric pattern that lists each one's reverse."""
    return matrix.weighing(None).columns[1]


def _is_mirrored(matrix: Matrix) -> bool:
    """Whether each arc of sorted rows has a reverse."""
    order, ends = _reverses(matrix), (matrix.tails, matrix.heads)
    return all(np.array_equal(a[order], b) for a, b in (ends, ends[::-1]))
