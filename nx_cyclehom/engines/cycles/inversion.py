"""Counts simple cycles without visiting them, from the homomorphisms of their quotients.

The large terms cancel, so all of it is done in whole numbers: in wrapping words, and modulo as many
primes as the result needs. Floats are whole numbers times a power of two.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from nx_cyclehom.engines.cycles import quotients
from nx_cyclehom.engines.patterns import adjoints, supports
from nx_cyclehom.engines.patterns.evaluation import Evaluation
from nx_cyclehom.engines.walks import closed_walks, combinatorial
from nx_cyclehom.graph import bounds, structure
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels.search import BY_ARC, BY_VERTEX, TOTAL
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner

# Beyond this length the quotients are too many, and their cores too large, to beat a search.
MAX_LENGTH = 10
# By length from 3: about how many counts of closed walks the total costs, and how many nanoseconds
# of Python. Each row is for an undirected graph and for a digraph.
WALK_FACTORS = (1, 1, 2, 2, 4, 10, 25, 100), (1, 1, 2, 3, 5, 12, 40, 200)
OVERHEADS = (1, 2, 3, 5, 8, 40, 150, 800), (1, 2, 3, 8, 15, 100, 500, 3000)
OVERHEAD_UNIT = 2e5
# How much more a reverse sweep costs than the total.
SWEEP_FACTOR = 4.0


class Core:
    """The part of a graph with no loops in which cycles can lie, with whole weights."""

    def __init__(self, matrix: Matrix) -> None:
        self.real = matrix.real
        if matrix.symmetric:
            inside = matrix.derived(structure.cores)[0] > 1
            kept = inside.repeat(matrix.degrees) & inside.take(matrix.heads)
        else:
            kept = matrix.derived(structure.strong_components)[1]
        graph, self.vertices, self.arcs = structure.by_degree(matrix, kept)
        weights, self.scale = exact.as_integers(graph.values)
        self.graph = graph.weighing(weights) if matrix.real else graph
        self.period = 1 if (weights == 1).all() else 2 if (abs(weights) == 1).all() else 0
        self.sides = 2 if matrix.symmetric else 1
        """The directions in which a cycle can be walked."""

    def scaled(self, counts: Array, factors: int) -> Array:
        """Sums of products of so many weights, in the graph's own numbers."""
        return exact.as_floats(counts, factors * self.scale) if self.real else counts


def _passes(graph: Matrix, k: int, mode: int, walks: Array | None = None) -> list[Ring]:
    """The rings for the closed walks that repeat no vertex, which are among all closed walks."""
    if walks is not None and graph.weights is None:
        return exact.rings(math.log2(max(exact.largest(walks), 1)) + (mode != TOTAL))
    bits = bounds.power_bits(graph, k, exact.WORD_BITS - 5, trace=mode == TOTAL)
    return exact.rings(bits + (mode != TOTAL) * math.log2(2 * k))


def cost(matrix: Matrix, lengths: Sequence[int], mode: int) -> float:
    """A rough cost of ``count``, without listing the quotients."""
    k, directed = lengths[-1], not matrix.symmetric
    walks = WALK_FACTORS[directed][k - 3] * combinatorial.cost(matrix.bare, k)
    one_pass = (walks + overhead(matrix, k)) * (1 if mode == TOTAL else SWEEP_FACTOR)
    digits = exact.FLOAT_BITS if matrix.real else bounds.weight_bits(matrix)
    return one_pass * (1 + k * digits / 16)


def overhead(matrix: Matrix, k: int) -> float:
    """What ``count`` costs on any graph."""
    return OVERHEAD_UNIT * OVERHEADS[not matrix.symmetric][k - 3]


def _in_rings(passes: list[Ring], run: Callable[[Ring], Array], runner: Runner) -> Array:
    return exact.join(passes, map(run, runner.each(passes)))


def _sums(evaluation: Evaluation, ring: Ring, sums: Sequence[dict[int, int]]) -> Array:
    outputs = list(dict.fromkeys(step for terms in sums for step in terms))
    values = dict(zip(outputs, evaluation.run(outputs), strict=True))
    return np.array(
        [ring.combine([(c, values[step]) for step, c in each.items()]) for each in sums]
    )


def count(
    matrix: Matrix, lengths: Sequence[int], mode: int, runner: Runner, walks: Array | None = None
) -> list[Array]:
    """For each of the ascending ``lengths``, the result that ``search.count`` would give.

    ``walks`` are the closed walks of 3 steps and more in the core's 0/1 matrix, if known.
    """
    core = matrix.derived(Core)
    graph, size = core.graph, {TOTAL: 1, BY_VERTEX: matrix.n, BY_ARC: matrix.arcs}[mode]
    if not graph.arcs:
        return [np.zeros(size, np.int64) for _ in lengths]
    # A derivative sees each of the parallel arcs, even where their weights change nothing.
    period = core.period if mode == TOTAL else 0
    plan, sums = quotients.injective_plan(tuple(lengths), not graph.symmetric, True, period)
    known: dict[Any, Any] = {}
    if walks is not None and graph.weights is None:
        known = {("walks", 3 + i): walks[[i]] for i in range(len(walks))}

    def run(ring: Ring) -> Array:
        evaluation = Evaluation(plan, graph, runner, ring, known=known)
        if mode == TOTAL:
            return _sums(evaluation, ring, sums)
        rows = []
        for terms in runner.each([None, *sums], [2.0 ** lengths[-1], *(2.0**k for k in lengths)]):
            if terms is None:
                evaluation.run(adjoints.read(plan, [step for each in sums for step in each]), True)
                continue
            shares = adjoints.derivative(evaluation, terms)
            if graph.symmetric:
                shares = ring.reduce(shares + supports.transposed(graph, 0, shares))
            if mode == BY_VERTEX:
                weighted: Any = evaluation.times(shares, evaluation.cast(graph.weights))
                shares = ring.sum_runs(weighted, graph.starts)
            rows.append(shares)
        return np.array(rows)

    passes = _passes(graph, lengths[-1], mode, walks)
    results = []
    for k, row in zip(lengths, _in_rings(passes, run, runner), strict=True):
        # Each start and direction counts. An undirected cycle leaves a vertex by two edges.
        counts = exact.divide(row, k * core.sides * (core.sides if mode == BY_VERTEX else 1))
        counts = core.scaled(counts, k - (mode == BY_ARC))
        if mode != TOTAL:
            part, counts = counts, np.zeros(size, counts.dtype)
            counts[core.vertices if mode == BY_VERTEX else core.arcs] = part
        results.append(counts)
    return results


def closed_walks_in_core(matrix: Matrix, k: int, runner: Runner) -> Array:
    """The ``walks`` for ``count``."""
    return closed_walks.totals(matrix.derived(Core).graph.bare, range(3, k + 1), runner)


def count_at(matrix: Matrix, lengths: Sequence[int], vertex: int, runner: Runner) -> list[Array]:
    """For each length, an array of one: the cycles through ``vertex``.

    They are the paths in the rest of the graph from a successor to a predecessor. Those have a
    vertex less and no closing arc, so their quotients have only shorter cycles.
    """
    core = matrix.derived(Core)
    whole, (places,) = core.graph, np.nonzero(core.vertices == vertex)
    if not len(places):
        return [np.zeros(1, np.int64) for _ in lengths]
    leaving, entering = whole.tails == places[0], whole.heads == places[0]
    ends = np.zeros((2, whole.n), whole.values.dtype)
    ends[0, whole.heads[leaving]] = whole.values[leaving]
    ends[1, whole.tails[entering]] = whole.values[entering]
    graph, sizes = whole.keeping(~(leaving | entering)), tuple(k - 1 for k in lengths)
    plan, sums = quotients.injective_plan(sizes, not graph.symmetric, False, core.period)
    known: dict[Any, Any] = {}

    def run(ring: Ring) -> Array:
        evaluation = Evaluation(plan, graph, runner, ring, given=list(ends), known=known)
        return _sums(evaluation, ring, sums)

    rows = _in_rings(_passes(whole, lengths[-1], BY_VERTEX), run, runner)
    pairs = zip(lengths, rows, strict=True)
    return [core.scaled(exact.divide(row, core.sides), k) for k, row in pairs]
