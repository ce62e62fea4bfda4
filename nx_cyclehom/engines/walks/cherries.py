"""The matrix method (Theorems 1(i) and 7): a cycle as a cyclic product of cherry matrices.

In a degeneracy order, ``U`` holds the loops and the arcs that go up, of which each vertex
has few, and ``L`` the arcs that go down. A closed walk that moves at all is a cyclic sequence
of valleys ``L^a U^b`` from one peak to the next. With ``M_j`` the sum of the valleys of ``j``
steps, ``trace(A^k)`` is the sum of the ``k``-th powers of the loops plus, over each way to write
``k = j_1 + ... + j_l``, the term ``k / l * trace(M_(j_1) ... M_(j_l))``.
"""

import math
from collections import Counter, deque
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from nx_cyclehom.engines.walks import planner, products, walk_costs
from nx_cyclehom.graph import bounds, structure
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.ranking import BATCH, ranked
from nx_cyclehom.kernels import cherries as kernel
from nx_cyclehom.runtime import blas, exact
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner
from nx_cyclehom.runtime.worker import Worker

# The cyclic sequences of valleys grow by 1.6 times with each step.
MAX_LENGTH = 16
# Nanoseconds for each arc and vertex to order and split a graph.
PREPARATION_COST = 20.0
# How much slower sparse products are than the kernels, on walks that both must take.
SLOWDOWN = 5.0
# No dense block with more rows than this fits into memory.
MAX_CORE = 2**17
# Cherry matrices are made dense if the cherries are this share of their entries.
DENSE_SHARE = 0.25


class TooCostly(Exception):
    """The plan costs more than the caller's alternative."""


def _compositions(k: int, parts: Sequence[int]) -> Iterator[tuple[int, ...]]:
    if not k:
        yield ()
    for part in parts:
        if part <= k:
            yield from ((part, *rest) for rest in _compositions(k - part, parts))


def words(k: int, parts: Sequence[int]) -> dict[tuple[int, ...], int]:
    """The cyclic sequences of two or more valleys with ``k`` steps, each with its coefficient."""
    rotations = Counter(map(products.least_rotation, _compositions(k, parts)))
    return {word: k * count // len(word) for word, count in rotations.items() if len(word) > 1}


def optimistic_cost(matrix: Matrix, k: int) -> float:
    """A cost from the ranking alone, if some top vertices form a dense core.

    The core costs its cherries and a dense product. What lies below it is still walked, by
    SciPy, and so the method pays only where the core covers nearly all the work.
    """
    graph, batches = ranked(matrix).profile, walk_costs.batches(matrix, k)
    if not graph.first_steps.any():
        return math.inf
    start = graph.idle
    places = np.arange(start, min(start + MAX_CORE // BATCH, len(batches)))
    rest = batches[start:].sum() - np.append(0, batches[places].cumsum())
    cherries = np.interp(places, graph.places, graph.second_steps).cumsum()
    core = BATCH * np.arange(1.0, len(cherries) + 1)
    dense = blas.PRODUCT_COST * core**3 * math.log2(max(k / 4, 1)) + blas.ENTRY_COST * core**2
    costs = planner.SPARSE_COST * cherries + dense + SLOWDOWN * rest[1:]
    return PREPARATION_COST * (matrix.arcs + matrix.n) + costs.min() + 20 * planner.CALL_COST


def _sides(matrix: Matrix) -> tuple[Matrix, Matrix]:
    """``L^T`` and ``U``. The rows of both are short, and they are one in a simple graph."""
    place = structure.degeneracy_places(matrix)
    rising = place.repeat(matrix.degrees) <= place[matrix.heads]
    up = matrix.keeping(rising, symmetric=False)
    if matrix.symmetric and not len(up.loops):
        return up, up
    return matrix.keeping(~rising, symmetric=False).transposed, up


def _walk_counts(side: Matrix, steps: int) -> list[Array]:
    """The walks of 1, 2, ... steps from each vertex, while there are any."""
    counts = [side.degrees.astype(float)]
    while len(counts) < steps and counts[-1].any():
        counts.append(side.times_floats(counts[-1]))
    return [count for count in counts if count.any()]


def _powers(side: Matrix, steps: int, ring: Ring, runner: Runner) -> list[Any]:
    """The first ``steps`` powers."""
    powers = [side.in_ring(ring)]
    for _ in runner.each(range(steps - 1)):
        powers.append(products.multiply(powers[0], powers[-1], ring, runner))
    return powers[:steps]


def _loop_powers(matrix: Matrix, k: int, ring: Ring) -> Array:
    loops = matrix.derived(Matrix.diagonal)
    power = weights = ring.cast(loops[loops != 0])
    for _ in range(k - 1):
        power = ring.reduce(power * weights)
    return ring.reduce(power.sum(keepdims=True))


def _valleys(descents: Sequence[Any], ascents: Sequence[Any], j: int) -> list[tuple[Any, Any]]:
    """The pairs ``(L^a, U^b)`` with ``a + b = j``."""
    return [
        (descents[a], ascents[j - 2 - a])
        for a in range(len(descents))
        if 0 <= j - 2 - a < len(ascents)
    ]


def _set_up(down: list[Array], up: list[Array], peaks: int, k: int) -> float:
    """A bound on the cost of the powers and of ``M_2`` to ``M_(k-2)``."""
    entries = _entries(down + up, peaks)
    work = entries * 2
    for j in range(2, k - 1):
        pairs = _valleys(down, up, j)
        walks = sum((np.minimum(a, peaks) * np.minimum(b, peaks)).sum() for a, b in pairs)
        work, entries = work + walks, entries + min(walks, peaks**2)
    return planner.SPARSE_COST * work + planner.ENTRY_COST * entries


def _entries(walk_counts: list[Array], columns: int) -> float:
    """A bound on the entries of some powers."""
    return sum(np.minimum(count, columns).sum() for count in walk_counts)


def _add_cherries(
    worker: Worker, span: tuple[int, int], pairs: Any, number: Array, out: Array
) -> None:
    for left, right in pairs:
        kernel.add(left, right, number, *span, out, worker.stop)


def _dense_cherries(
    pairs: Sequence[tuple[Any, Any]], number: Array, size: int, ring: Ring, runner: Runner
) -> Array:
    """The sum of ``left^T @ right`` over some pairs, on the ``size`` peaks."""
    products.require(planner.DENSE_BYTES * MAX_LENGTH // 4 * size**2)
    result: Array = np.zeros((size, size), ring.dtype)
    rows = [[Matrix(m.indptr, m.indices, m.data) for m in pair] for pair in pairs]
    # Each thread reads all rows, and fills its own part of the result in the same order.
    spans = list(pairwise(np.linspace(0, size, runner.threads + 1).astype(int).tolist()))
    costs = [planner.SPARSE_COST * sum(left.nnz for left, _ in pairs)] * len(spans)
    deque(runner.map(_add_cherries, (rows, number, result), spans, costs), 0)
    return ring.reduce(result)


class _Cherries:
    """The cherry matrices for lengths up to ``k``. Only vertices that an arc rises to can be peaks,
    so these have a row and a column for each of those."""

    def __init__(self, matrix: Matrix, k: int, limit: float) -> None:
        """Raises TooCostly if they alone take more than half of ``limit``."""
        self.matrix, self.k = matrix, k
        self.falling, self.rising = _sides(matrix)
        self.up = _walk_counts(self.rising, k - 1)
        self.down = self.up if self.falling is self.rising else _walk_counts(self.falling, k - 1)
        is_peak = np.zeros(matrix.n, bool)
        is_peak[self.falling.heads] = is_peak[self.rising.heads] = True
        self.peaks, self.number = int(is_peak.sum()), is_peak.cumsum(dtype=np.int32) - 1
        if 2 * (set_up := _set_up(self.down, self.up, self.peaks, k)) > limit:
            raise TooCostly(f"its cherry matrices alone cost {set_up / 1e9:.2g} s a pass")
        # Many walks share their ends, so each cherry matrix is sized once its factors are known.
        products.require(planner.SPARSE_BYTES * _entries(self.down + self.up, self.peaks))

    def _dense(self, lowered: Any, raised: Any, ring: Ring, runner: Runner) -> dict[Hashable, Any]:
        factors: dict[Hashable, Any] = {}
        for j in runner.each(range(2, self.k - 1)):
            if pairs := _valleys(lowered, raised, j):
                factors[j] = _dense_cherries(pairs, self.number, self.peaks, ring, runner)
        return factors

    def _onto_peaks(self, powers: Sequence[Any]) -> Iterator[Any]:
        from scipy import sparse

        for power in powers[: max(self.k - 3, 0)]:
            parts = power.data, self.number.take(power.indices), power.indptr
            yield sparse.csr_array(parts, shape=(self.matrix.n, self.peaks))

    def _sparse(self, lowered: Any, raised: Any, ring: Ring, runner: Runner) -> dict[Hashable, Any]:
        descents = [power.T.tocsr() for power in self._onto_peaks(lowered)]
        ascents, factors = list(self._onto_peaks(raised)), dict[Hashable, Any]()
        for j in runner.each(range(2, self.k - 1)):
            for a, b in runner.each(_valleys(descents, ascents, j)):
                valley = products.multiply(a, b, ring, runner)
                factors[j] = products.reduced(factors[j] + valley, ring) if j in factors else valley
        return factors

    def in_ring(
        self, lengths: Sequence[int], ring: Ring, runner: Runner
    ) -> tuple[dict[Hashable, Any], list[Array]]:
        """``M_j`` for the valleys that share a cycle, and the terms with at most one."""
        raised = lowered = _powers(self.rising, len(self.up), ring, runner)
        if self.falling is not self.rising:
            lowered = _powers(self.falling, len(self.down), ring, runner)
        singles = [_loop_powers(self.matrix, length, ring) for length in lengths]
        for single, length in zip(singles, lengths, strict=True):
            for a, b in _valleys(lowered, raised, length):
                single += length * products.closed(a.T, b, ring)
        walks = float((self.down[0] * self.up[0]).sum()) if self.down and self.up else 0.0
        make = self._dense if walks > DENSE_SHARE * self.peaks**2 else self._sparse
        return make(lowered, raised, ring, runner), singles


def totals(matrix: Matrix, lengths: Sequence[int], limit: float, runner: Runner) -> Array:
    """``trace(A^k)`` for each of ``lengths``, unless its plan costs more than ``limit``."""
    k = max(lengths)
    bits = None if matrix.real else bounds.power_bits(matrix, k, exact.WORD_BITS, trace=True)
    passes = exact.rings(bits, terms=matrix.n)
    cherries = _Cherries(matrix, k, limit / len(passes))

    def run(ring: Ring) -> Array:
        for stage in runner.each(("cherries", "traces")):
            if stage == "cherries":
                factors, sums = cherries.in_ring(lengths, ring, runner)
            elif factors:
                parts: Any = list(factors)
                sequences = [words(length, parts) for length in lengths]
                traces = _traces(factors, sequences, ring, limit / len(passes), runner)
                sums = [single + trace for single, trace in zip(sums, traces, strict=True)]
        return ring.reduce(np.concatenate(sums))

    with exact.quiet():
        return exact.join(passes, map(run, runner.each(passes)))


def _traces(
    factors: dict[Hashable, Any],
    sums: Sequence[dict[Any, int]],
    ring: Ring,
    limit: float,
    runner: Runner,
) -> list[Array]:
    """Each weighted sum of cyclic products, all planned before any is carried out."""
    classes = products.Classes(factors, ring)
    plans = [
        [t for word, times in each.items() for t in classes.plan(word, times)] for each in sums
    ]
    costs = [products.cost(terms) for terms in plans]
    if sum(costs) > limit:
        raise TooCostly(f"its products cost {sum(costs) / 1e9:.2g} s")
    products.require(max(map(products.peak, plans)))
    return [classes.trace(terms, runner) for terms in runner.each(plans, costs)]


def oriented_total(matrix: Matrix, forward: Sequence[bool], runner: Runner) -> Array:
    """The trace of a product of ``A`` (where ``forward``) and ``A^T``, with both present.

    Each source of that orientation of a cycle is a cherry ``(A^T)^a A^b`` between two sinks.
    """
    start = next(i for i in range(len(forward)) if forward[i - 1] and not forward[i])
    runs = [len(list(run)) for _, run in groupby([*forward[start:], *forward[:start]])]
    word = tuple(zip(runs[::2], runs[1::2], strict=True))
    counts = _walk_counts(matrix, max(runs))
    reach = [np.minimum(count, matrix.n) for count in counts] + [np.zeros(matrix.n)] * max(runs)
    entries = sum(row.sum() for row in reach)
    if len(word) > 1:
        entries += sum(min(float(reach[a - 1] @ reach[b - 1]), matrix.n**2) for a, b in set(word))
    products.require(planner.SPARSE_BYTES * entries)

    def run(ring: Ring) -> Array:
        powers = _powers(matrix, max(runs), ring, runner)
        if len(word) == 1:
            return products.closed(powers[runs[0] - 1].T, powers[runs[1] - 1], ring)
        factors: dict[Hashable, Any] = {
            (a, b): products.multiply(powers[a - 1].T.tocsr(), powers[b - 1], ring, runner)
            for a, b in runner.each(sorted(set(word)))
        }
        return _traces(factors, [{word: 1}], ring, math.inf, runner)[0]

    passes = exact.rings(bounds.oriented_bits(matrix, forward), terms=matrix.n)
    with exact.quiet():
        return exact.join(passes, map(run, runner.each(passes)))
