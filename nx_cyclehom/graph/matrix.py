"""The sparse square matrix on which all methods work."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from nx_cyclehom.kernels import matrices
from nx_cyclehom.runtime import exact, memory
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import interruptibly

T = TypeVar("T")

# Kernels number up to twice this many vertices with 32 bits. Arcs are numbered with 64.
MAX_SIZE = 2**30
# The least that a count takes for each node and arc: a copy of the rows, and one by rank.
NODE_BYTES, ARC_BYTES = 40, 8
# Up to this many arcs, weighing one method against another takes longer than it can save.
FEW_ARCS = 5000
# Nanoseconds for each vertex and arc in a pass over a matrix that is too large for the cache.
PASS_COST = 10.0


class lazy(Generic[T]):
    """A cached property without a lock. Python 3.11's has one for all instances, which would
    serialise threads and could be inherited, held, by a forked child."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, owner: Any, _: type | None = None) -> T:
        if owner is None:
            return self  # type: ignore[return-value]
        value = owner.__dict__[self.compute.__name__] = self.compute(owner)
        return value


def check_size(nodes: int, arcs: int) -> None:
    """Refuse a graph that the kernels cannot index, or that no count has the memory for."""
    if nodes > MAX_SIZE:
        raise ValueError(f"a graph with {nodes:,} nodes is past the limit of {MAX_SIZE:,}")
    if (size := NODE_BYTES * nodes + ARC_BYTES * arcs) > memory.SMALL:
        what = f"a graph with {nodes:,} nodes and {arcs:,} arcs"
        memory.require(size, what, "use a machine with more, or count in a part of the graph")


def offsets(sizes: Array) -> Array:
    """Where each of a sequence of rows starts, and where the last one ends."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.add.accumulate(sizes, out=starts[1:], dtype=np.int64)
    return starts


class Derives:
    """An object that never changes, and so can keep what is computed from it."""

    @lazy
    def _derived(self) -> dict[Any, Any]:
        return {}

    def derived(self, make: Callable[..., T], *args: Any) -> T:
        """``make(self, *args)``, computed once. The result must not refer to this object, or
        the cycle would keep a large graph alive until the next garbage collection."""
        key = make, *args
        if key not in self._derived:
            self._derived[key] = make(self, *args)
        return self._derived[key]


class Matrix(Derives):
    """Compressed rows with no duplicates, in any order. Never changed once made.

    ``weights`` is an exact array, or None if every arc weighs 1. An arc of weight 0 is still
    an arc. ``symmetric`` is a promise that saves work, and may be false for a symmetric matrix.
    ``priority``, if given, ranks the vertices in place of their degrees.
    """

    def __init__(
        self,
        starts: Array,
        heads: Array,
        weights: Array | None = None,
        symmetric: bool = False,
        priority: Array | None = None,
    ) -> None:
        self.n, self.arcs = len(starts) - 1, len(heads)
        self.starts = np.ascontiguousarray(starts, np.int64)
        self.heads = np.ascontiguousarray(heads, np.int32)
        self.weights, self.symmetric, self.priority = weights, symmetric, priority
        self.real = weights is not None and weights.dtype == np.float64
        self.ascending = False
        """Whether each row is known to be sorted."""

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self.starts, self.heads, self.weights, self.symmetric, self.priority
        return Matrix, arguments, {"ascending": self.ascending}  # It decides the ranking.

    def passed_to(self, kernel: Callable[..., T], *args: Any) -> T:
        """``kernel(self, *args, stop)``, for a kernel that takes linear time."""
        return interruptibly(PASS_COST * (self.n + self.arcs), kernel, self, *args)

    @lazy
    def degrees(self) -> Array:
        """The length of each row."""
        return self.starts[1:] - self.starts[:-1]

    @lazy
    def max_degree(self) -> int:
        """The length of the longest row."""
        return matrices.longest_row(self)

    @lazy
    def tails(self) -> Array:
        """The row of each arc."""
        return np.arange(self.n, dtype=np.int32).repeat(self.degrees)

    @lazy
    def loops(self) -> Array:
        """The indices of the arcs on the diagonal."""
        return self.passed_to(matrices.loops)

    @property
    def values(self) -> Array:
        """The weights, written out."""
        return np.ones(self.arcs, np.int64) if self.weights is None else self.weights

    def weighing(self, weights: Array | None, symmetric: bool | None = None) -> "Matrix":
        """The same arcs with other weights."""
        symmetric = self.symmetric if symmetric is None else symmetric
        result = Matrix(self.starts, self.heads, weights, symmetric)
        result.ascending = self.ascending
        return result

    def scipy(self, data: Array) -> Any:
        """A SciPy array with ``data`` on the arcs. It may share this matrix's heads, so it must
        not be sorted or otherwise changed in place."""
        from scipy import sparse  # Takes longer than most calls do.

        starts = self.starts.astype(np.int32) if self.arcs < 2**31 else self.starts
        return sparse.csr_array((data, self.heads, starts), shape=(self.n, self.n))

    def times_floats(self, vector: Array, weights: Array | None = None) -> Array:
        """The product in floats with a vector, of this matrix with ``weights`` or with ones."""
        return self.passed_to(matrices.product, weights, vector)

    def in_ring(self, ring: Ring) -> Any:
        """A SciPy array of its own, in ``ring``."""
        return self.scipy(ring.cast(self.values)).copy()

    def dense(self, ring: Ring) -> Array:
        """A NumPy array in ``ring``."""
        result: Array = np.zeros((self.n, self.n), ring.dtype)
        result[self.tails, self.heads] = 1 if self.weights is None else ring.cast(self.weights)
        return result

    @lazy
    def columns(self) -> tuple["Matrix", Array]:
        """The transpose, with sorted rows, and the index here of each of its arcs."""
        starts, tails, order = self.passed_to(matrices.transposed, True)
        weights = None if self.weights is None else self.weights.take(order)
        return Matrix(starts, tails, weights, self.symmetric), order

    @lazy
    def _untraced_columns(self) -> "Matrix":
        return Matrix(*self.passed_to(matrices.transposed, False)[:2])

    @property
    def transposed(self) -> "Matrix":
        """The matrix of the reversed arcs."""
        if self.symmetric:
            return self
        return self._untraced_columns if self.weights is None else self.columns[0]

    @lazy
    def mirror(self) -> Array:
        """The index of each arc's reverse, in a symmetric matrix."""
        once, first = self.columns
        if self.ascending:
            return first
        mirror = np.empty_like(first)
        mirror[first] = first[once.columns[1]]
        return mirror

    def keeping(self, kept: Array, symmetric: bool | None = None) -> "Matrix":
        """Only the arcs for which ``kept`` is true."""
        starts, heads = self.passed_to(matrices.keeping, kept)
        return Matrix(
            starts,
            heads,
            None if self.weights is None else self.weights[kept],
            self.symmetric if symmetric is None else symmetric,
            self.priority,
        )

    def induced(self, vertices: Array) -> "Matrix":
        """The rows and columns of ``vertices``, numbered in that order."""
        number = np.zeros(self.n, np.int32)  # Zeros cost nothing until they are touched.
        number[vertices] = np.arange(1, len(vertices) + 1)
        arcs = self.arcs_from(vertices)
        weights = None if self.weights is None else self.weights[arcs]
        heads = number[self.heads[arcs]] - 1
        rows = Matrix(offsets(self.degrees[vertices]), heads, weights, self.symmetric)
        return rows.keeping(heads >= 0)

    def arcs_from(self, vertices: Array) -> Array:
        """The indices of the arcs in the rows of ``vertices``."""
        sizes = self.degrees[vertices]
        starts = offsets(sizes)
        return np.arange(starts[-1]) + (self.starts[vertices] - starts[:-1]).repeat(sizes)

    @lazy
    def _loopless(self) -> "Matrix":
        return self.keeping(self.tails != self.heads)

    @property
    def loopless(self) -> "Matrix":
        """The matrix without its loops."""
        return self._loopless if len(self.loops) else self

    @lazy
    def _bare(self) -> "Matrix":
        result = self.weighing(None)
        result.loops = self.loops
        return result

    @property
    def bare(self) -> "Matrix":
        """The 0/1 matrix."""
        return self if self.weights is None else self._bare

    @property
    def simple(self) -> "Matrix":
        """The 0/1 matrix without loops."""
        return self.bare.loopless

    def both_ways(self) -> "Matrix":
        """``A + A^T``, for weights that are small or floats."""
        ends = np.concatenate((self.tails, self.heads)), np.concatenate((self.heads, self.tails))
        return merge(self.n, *ends, np.tile(self.values, 2), symmetric=True)[0]

    def common(self, other: "Matrix") -> tuple[Array, Array]:
        """The indices, here and in ``other``, of the arcs that both have, in the order here."""
        return self.passed_to(matrices.common, other)

    def spread(self, part: "Matrix", values: Array) -> Array:
        """The ``values`` on the arcs of a ``part`` of this matrix, with zeros on the others."""
        if part.heads is self.heads:
            return values
        result, (here, there) = np.zeros(self.arcs, values.dtype), self.common(part)
        result[here] = values[there]
        return result

    def entrywise(self, other: "Matrix") -> "Matrix":
        """The entrywise product, on the arcs that both have."""
        symmetric = self.symmetric and other.symmetric
        if self.heads is not other.heads:
            here, there = self.common(other)
            starts = offsets(np.bincount(self.tails[here], minlength=self.n))
            weights = exact.multiply(self.values[here], other.values[there])
            plain = self.weights is None and other.weights is None
            return Matrix(starts, self.heads[here], None if plain else weights, symmetric)
        if self.weights is None or other.weights is None:
            return self.weighing(other.weights if self.weights is None else self.weights, symmetric)
        return self.weighing(exact.multiply(self.weights, other.weights), symmetric)

    def weigh(self, values: Array) -> Array:
        """One value for each arc, times the arc's weight."""
        return values if self.weights is None else exact.multiply(values, self.weights)

    def scaled(self, factors: Array) -> "Matrix":
        """Each row times its factor."""
        return self.weighing(self.weigh(factors.repeat(self.degrees)), symmetric=False)

    def apply(self, vector: Array | None) -> Array:
        """The product with an exact vector, or with a vector of ones."""
        if vector is None and self.weights is None:
            return self.degrees.astype(np.int64)
        terms = self.values if vector is None else self.weigh(vector.take(self.heads))
        return exact.sum_runs(terms, self.starts)

    def diagonal(self) -> Array:
        """The weight of each vertex's loop."""
        result = np.zeros(self.n, np.int64 if self.weights is None else self.weights.dtype)
        result[self.heads[self.loops]] = 1 if self.weights is None else self.weights[self.loops]
        return result


def merge(
    n: int, tails: Array, heads: Array, weights: Array | None, symmetric: bool = False
) -> tuple[Matrix, Array]:
    """The matrix, with sorted rows, that sums a list of arcs; and the index there of each."""
    count = len(tails)
    check_size(n, count)
    tails, heads = np.ascontiguousarray(tails, np.int32), np.ascontiguousarray(heads, np.int32)
    order = np.arange(count, dtype=np.int64)
    for keys in (heads, tails):
        order = interruptibly(PASS_COST * (n + count), matrices.sorted_by, keys, n, order)
    tails, heads = tails.take(order), heads.take(order)
    fresh = np.ones(count, bool)
    fresh[1:] = (heads[1:] != heads[:-1]) | (tails[1:] != tails[:-1])
    arcs = np.empty(count, np.int64)
    arcs[order] = offsets(fresh)[1:] - 1
    weights = None if weights is None else weights.take(order)
    if not fresh.all():
        runs = np.append(np.flatnonzero(fresh), count)
        weights = np.diff(runs) if weights is None else exact.sum_parallel(weights, runs)
        tails, heads = tails[fresh], heads[fresh]
    return Matrix(offsets(np.bincount(tails, minlength=n)), heads, weights, symmetric), arcs
