"""The inversion with float weights, whose terms are larger than their sum.

Each term is a sum of products, so its rounding error is relative to its *size*: its value under
absolute weights. So is the error of the whole, and the size of that is computed with it. An entry
stands if its size is within a fixed factor of its count under absolute weights. The others lie on
few cycles or none, and are counted again without subtraction, or in whole numbers.
"""

import logging

import numpy as np

from nx_cyclehom.engines.cycles import injective, search
from nx_cyclehom.engines.cycles.injective import Question
from nx_cyclehom.engines.cycles.search import Area, Search
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels.search import BY_VERTEX, TOTAL
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner

log = logging.getLogger("nx_cyclehom")

# Cancellation may multiply the rounding error of a plain sum by this, which leaves twelve digits.
MAX_CANCELLATION = 2**10
# Products must stay within so many binary orders of magnitude, where floats have all their digits.
FLOAT_RANGE = 900


def _exponents(graph: Matrix) -> tuple[int, int]:
    """The binary exponent of the largest weight, and by how much that of the least is lower."""
    exponents = np.frexp(graph.values[graph.values != 0])[1]
    return (int(exponents.max()), int(np.ptp(exponents))) if len(exponents) else (0, 0)


def fits(graph: Matrix, k: int) -> bool:
    """Whether floats can hold all products of ``k`` weights, once those are scaled."""
    return k * (_exponents(graph)[1] + 1) < FLOAT_RANGE


def digits(graph: Matrix) -> float:
    """The bits of a weight, if all are scaled to whole numbers."""
    return exact.FLOAT_BITS + _exponents(graph)[1]


def _in_whole_numbers(question: Question, graph: Matrix, runner: Runner) -> list[Array]:
    """Floats are whole numbers times a power of two, so this rounds only once."""
    log.debug("floats would cancel, so the inversion takes whole numbers")
    weights, scale = exact.as_integers(graph.values)
    pairs = zip(
        question.lengths, injective.exactly(question, graph.weighing(weights), runner), strict=True
    )
    return [exact.as_floats(row, question.factors(k) * scale) for k, row in pairs]


def _roots(question: Question, graph: Matrix, doubtful: Array) -> Array | None:
    """Vertices that all cycles of the doubtful entries pass."""
    if question.mode == TOTAL:
        return None if question.vertex is None else np.array([question.vertex])
    if question.mode == BY_VERTEX:
        return np.flatnonzero(doubtful)
    return np.unique(np.minimum(graph.tails[doubtful], graph.heads[doubtful]))  # the lower degree


def _mended(
    question: Question, graph: Matrix, rows: Array, doubtful: Array, runner: Runner, budget: float
) -> Array | None:
    """The rows with their doubtful entries right, if ``budget`` nanoseconds of search suffice."""
    steps = 1 + int(budget / search.STEP_COST)
    cycles = np.array(injective.exactly(question, graph.bare, runner)) * doubtful
    rows, doubtful = np.where(doubtful, 0.0, rows), cycles > 0
    if not doubtful.any():
        return rows
    if cycles.sum(dtype=float) > steps:
        return None
    area = Area(graph, roots=_roots(question, graph, doubtful.any(0)))
    found = search.count(Search(area, question.lengths, question.mode), [exact.REAL], runner, steps)
    return None if found is None else np.where(doubtful, found, rows)


def _unmended(question: Question, graph: Matrix, runner: Runner) -> tuple[Array, Array]:
    """The answer as floats round it, and which of its entries are doubtful."""
    signed = bool((graph.values < 0).any())
    for absolute in runner.each([True, False][: 1 + signed]):
        if absolute:
            unsigned = graph.weighing(abs(graph.values)) if signed else graph
            rows, sizes = np.split(injective.in_floats(question, unsigned, runner, sizes=True), 2)
            doubtful = sizes > MAX_CANCELLATION * rows
        else:
            rows = injective.in_floats(question, graph, runner, sizes=False)
    return rows, doubtful


def count(question: Question, graph: Matrix, runner: Runner, exact_cost: float) -> list[Array]:
    """The answer for float weights. ``exact_cost`` is about that of one in whole numbers."""
    if not fits(graph, question.lengths[-1]):
        return _in_whole_numbers(question, graph, runner)
    top = _exponents(graph)[0]
    scaled = graph.weighing(np.ldexp(exact.finite(graph.values), -top))
    rows, doubtful = _unmended(question, scaled, runner)
    mended = (
        _mended(question, scaled, rows, doubtful, runner, exact_cost) if doubtful.any() else rows
    )
    if mended is None:
        return _in_whole_numbers(question, graph, runner)
    with exact.quiet():
        pairs = zip(question.lengths, mended, strict=True)
        return [exact.finite(np.ldexp(row, question.factors(k) * top)) for k, row in pairs]
