"""Traces of cyclic products of sparse matrices, by degree classes (section 5 of the paper).

The matrices are SciPy arrays in one ring. Their indices are split into classes by degree,
``planner`` plans each tuple of classes, and the plans are carried out here.
"""

import logging
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from nx_cyclehom.engines.walks import planner
from nx_cyclehom.engines.walks.planner import Block, Chain
from nx_cyclehom.runtime import blas, exact, memory
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner, cut
from nx_cyclehom.runtime.worker import Worker

log = logging.getLogger("nx_cyclehom")

INSTEAD = "use method='combinatorial' or 'auto'"
# Nanoseconds to plan one tuple of classes, for each cube of its length.
PLANNING_COST = 2e3
# Classes are split further only while planning stays below this share of the cost.
PLANNING_SHARE = 0.05

Word = tuple[Hashable, ...]
Span = tuple[int, int]


def require(size: float) -> None:
    """Refuse a step of the matrix method that does not fit."""
    memory.require(size, "method='matrix' on this graph", INSTEAD)


def _is_sparse(matrix: Any) -> bool:
    return not isinstance(matrix, np.ndarray)


def _multiply_rows(ring: Ring, _: Worker, rows: Span, left: Any, right: Any) -> Any:
    with exact.quiet():
        part = (left if rows == (0, left.shape[0]) else left[rows[0] : rows[1]]) @ right
    return reduced(part, ring)


def reduced(matrix: Any, ring: Ring) -> Any:
    """A fresh sparse or dense matrix, reduced."""
    if not _is_sparse(matrix):
        return ring.reduce(matrix)
    matrix.data = ring.reduce(matrix.data)
    return matrix


def multiply(left: Any, right: Any, ring: Ring, runner: Runner) -> Any:
    """A product with at least one sparse factor, in blocks of rows on all threads."""
    rows, columns = left.shape[0], right.shape[1]
    if not _is_sparse(left):
        work = np.full(rows, float(right.nnz))
    elif not _is_sparse(right):
        work = np.diff(left.indptr) * float(columns)
    else:
        steps = np.diff(right.indptr).take(left.indices).cumsum(dtype=np.int64)
        work = np.diff(np.concatenate(([0], steps))[left.indptr])
        require(planner.SPARSE_BYTES * np.minimum(work, columns).sum())
    # SciPy sets up a workspace as wide as the result for each block.
    spans, costs = cut(planner.SPARSE_COST * work + 1, planner.CALL_COST + 4 * columns)
    parts = list(
        runner.map(partial(_multiply_rows, ring), [left, right], spans or [(0, 0)], costs or [0])
    )
    if len(parts) == 1:
        return parts[0]
    from scipy import sparse

    return sparse.csr_array(sparse.vstack(parts)) if _is_sparse(parts[0]) else np.vstack(parts)


def closed(left: Any, right: Any, ring: Ring) -> Array:
    """The trace of ``left @ right``, as an array of one."""
    if not _is_sparse(left):
        left, right = right, left
    if not _is_sparse(left):
        terms = blas.diagonal(left, right, ring)
    elif _is_sparse(right):
        terms = ring.reduce(left.multiply(right.T).data)
    else:
        rows = np.arange(left.shape[0]).repeat(np.diff(left.indptr))
        terms = ring.reduce(left.data * right[left.indices, rows])
    return ring.reduce(terms.sum(keepdims=True))


class Term(NamedTuple):
    """``times`` the trace of the product of ``blocks``, each a factor and two spans of indices."""

    times: int
    blocks: tuple[tuple[Hashable, Span, Span], ...]
    plan: Chain


def least_rotation(word: tuple[Any, ...]) -> tuple[Any, ...]:
    """The name of a cyclic sequence."""
    return min(word[i:] + word[:i] for i in range(len(word)))


class Classes:
    """The factors, with their indices sorted into classes whose degrees double."""

    def __init__(self, factors: Mapping[Hashable, Any], ring: Ring) -> None:
        self.ring, self._budget = ring, memory.available()
        n = (first := next(iter(factors.values()))).shape[0]
        if not _is_sparse(first):  # Dense factors form one class.
            self._factors, self._sizes, self._starts = factors, np.array([n]), [0, n]
            self._entries = {key: np.array([[float(n * n)]]) for key in factors}
            return
        out = sum(np.diff(factor.indptr).astype(np.int64) for factor in factors.values())
        into = sum(np.bincount(factor.indices, minlength=n) for factor in factors.values())
        used = np.flatnonzero(np.minimum(out, into))
        doublings = np.frexp(np.take(out + into, used))[1]
        _, fine, sizes = np.unique(doublings, return_inverse=True, return_counts=True)
        order = used[np.argsort(fine, kind="stable")]
        if not np.array_equal(order, np.arange(n)):
            factors = {key: factor[order][:, order] for key, factor in factors.items()}
        self._factors, self._sizes = factors, sizes
        self._starts = np.concatenate(([0], sizes.cumsum())).tolist()
        label = np.arange(len(sizes)).repeat(sizes)
        self._entries = {key: self._census(factor, label) for key, factor in factors.items()}

    def _census(self, factor: Any, label: Array) -> Array:
        """The entries of ``factor`` between each two classes."""
        rows = [
            np.bincount(label.take(factor.indices[low:high]), minlength=len(self._sizes))
            for low, high in pairwise(factor.indptr[self._starts])
        ]
        return np.array(rows, float)

    def _block(self, key: Hashable, rows: Span, columns: Span) -> Block:
        entries = self._entries[key][slice(*rows), slice(*columns)]
        heights, widths = self._sizes[slice(*rows)], self._sizes[slice(*columns)]
        count = entries.sum()
        fan_out = (entries.sum(axis=1) ** 2 / heights).sum() / max(count, 1)
        fan_in = (entries.sum(axis=0) ** 2 / widths).sum() / max(count, 1)
        return Block(*map(float, (heights.sum(), widths.sum(), count, fan_out, fan_in)))

    def _terms(self, word: Word, cuts: Sequence[int], times: int) -> list[Term]:
        spans = list(pairwise([0, *sorted(cuts), len(self._sizes)]))
        known = {name: self._block(*name) for name in product(set(word), spans, spans)}
        tuples = Counter(
            least_rotation(tuple(zip(word, choice, choice[1:] + choice[:1], strict=True)))
            for choice in product(spans, repeat=len(word))
        )
        return [
            Term(times * count, names, planner.plan([known[name] for name in names], self._budget))
            for names, count in tuples.items()
            if all(known[name].entries for name in names)
        ]

    def plan(self, word: Word, times: int) -> list[Term]:
        """Plans for ``times`` the trace of ``word``, with as many classes as pay.

        The paper tries every tuple of the fine classes. On real sizes most of those cost more
        to plan than to merge, so classes start merged, and are cut apart greedily.
        """
        if not len(self._sizes):
            return []
        cuts: list[int] = []
        terms = self._terms(word, cuts, times)
        while others := [c for c in range(1, len(self._sizes)) if c not in cuts]:
            effort = len(others) * (len(cuts) + 2) ** len(word) * len(word) ** 3 * PLANNING_COST
            if effort > PLANNING_SHARE * cost(terms):
                break
            trials = {c: self._terms(word, [*cuts, c], times) for c in others}
            best = min(trials, key=lambda c: self._price(trials[c]))
            if self._price(trials[best]) >= self._price(terms):
                break
            cuts.append(best)
            terms = trials[best]
        return terms

    def _price(self, terms: Sequence[Term]) -> float:
        return cost(terms) * (planner.PENALTY if peak(terms) > self._budget else 1)

    def trace(self, terms: Sequence[Term], runner: Runner) -> Array:
        """The sum of ``terms``, as an array of one."""
        result: Array = np.zeros(1, self.ring.dtype)
        for term in runner.each(terms, [term.plan.cost for term in terms]):
            value = self._evaluate(term.plan, term, {}, runner)
            result = self.ring.reduce(result + self.ring.reduce(np.array([term.times])) * value)
        return result

    def _evaluate(self, chain: Chain, term: Term, done: dict[Any, Any], runner: Runner) -> Any:
        name = (2 * term.blocks)[chain.first : chain.first + chain.length]
        if name in done:
            return done[name]
        if chain.kind == "block":
            key, *spans = name[0]
            result = self._factors[key]
            if spans != [(0, len(self._sizes))] * 2:
                rows, columns = (slice(self._starts[a], self._starts[b]) for a, b in spans)
                result = result[rows, columns]
        else:
            own = chain.cost - sum(part.cost for part in chain.parts)
            stages = runner.each([*chain.parts, None], [*(p.cost for p in chain.parts), own])
            operands = []
            for part in stages:
                if part is not None:
                    operands.append(self._evaluate(part, term, done, runner))
                else:
                    result = self._combine(chain.kind, *operands, runner=runner)
        done[name] = result
        return result

    def _combine(self, kind: str, left: Any, right: Any, *, runner: Runner) -> Any:
        if kind == "trace":
            return closed(left, right, self.ring)
        log.debug("%s product of %s by %s", kind, left.shape, right.shape)
        if kind == "dense" or not (_is_sparse(left) or _is_sparse(right)):
            full = left.toarray() if _is_sparse(left) else left
            other = full if right is left else right.toarray() if _is_sparse(right) else right
            return blas.product(full, other, self.ring, runner)
        return multiply(left, right, self.ring, runner)


def cost(terms: Sequence[Term]) -> float:
    """The estimated cost of ``Classes.trace``."""
    return sum(term.plan.cost for term in terms)


def peak(terms: Sequence[Term]) -> float:
    """The estimated bytes that ``Classes.trace`` needs."""
    return max((term.plan.peak for term in terms), default=0)
