"""Counts simple cycles without visiting them, from the homomorphisms of their quotients.

The large terms cancel, so all of it is done in whole numbers: in wrapping words, and modulo as many
primes as the result needs. Floats are whole numbers times a power of two.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from nx_cyclehom.engines.cycles import quotients
from nx_cyclehom.engines.cycles.quotients import Sums
from nx_cyclehom.engines.patterns.planning.folding import Pattern, fold
from nx_cyclehom.engines.patterns.planning.formulas import Formula, Op
from nx_cyclehom.engines.patterns.planning.terms import spanning_tree
from nx_cyclehom.engines.patterns.running import adjoints, census, supports
from nx_cyclehom.engines.patterns.running.evaluation import Evaluation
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
            inside = matrix.bare.derived(structure.cores)[0] > 1
            parts = np.where(inside, -1, np.arange(matrix.n, dtype=np.int32)).astype(np.int32)
        else:
            parts = matrix.bare.derived(structure.strong_components)[0]
        graph, self.vertices, self.arcs = census.by_degree(matrix, parts)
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
    digits = bounds.weight_bits(matrix)
    if matrix.real:
        digits = exact.FLOAT_BITS + float(np.ptp(np.frexp(matrix.values)[1]))
    return one_pass * (1 + k * digits / 16)


def overhead(matrix: Matrix, k: int) -> float:
    """What ``count`` costs on any graph."""
    return OVERHEAD_UNIT * OVERHEADS[not matrix.symmetric][k - 3]


def _words(graph: Matrix, patterns: Mapping[int, Pattern], runner: Runner) -> set[int]:
    """The steps whose counts fit into a word, since those of their patterns' spanning trees do."""
    formula, trees = Formula(graph.symmetric), {}
    for step, (size, arcs, _) in patterns.items():
        neighbours = {v: {u for arc in arcs if v in arc for u in arc} for v in range(size)}
        parents = spanning_tree(neighbours, min(neighbours, key=lambda v: len(neighbours[v])))
        tree = [(u, v) if (u, v) in arcs else (v, u) for v, u in parents.items() if u >= 0]
        trees[step] = fold(formula, Pattern(size, tree))
    counts = Evaluation(formula, graph.bare, runner, exact.REAL).run(list(trees.values()))
    bits = (math.log2(max(count[0], 1)) for count in counts)
    return {
        step
        for (step, pattern), own in zip(patterns.items(), bits, strict=True)
        if not pattern.marks
        and exact.fits(own + len(pattern.arcs) * bounds.weight_bits(graph), exact.WORD_BITS)
    }


def _totals(sums: Sums, passes: list[Ring], evaluation: Callable[[Ring], Evaluation]) -> Array:
    """Each of the sums. A count that the first pass gives exactly is not taken again."""
    first = evaluation(passes[0])
    outputs = sums.outputs
    small = set() if len(passes) == 1 else _words(first.graph, sums.patterns, Runner())
    words: dict[int, Array] = {}

    def run(ring: Ring) -> Array:
        values = {step: ring.cast(value) for step, value in words.items()}
        rest = [step for step in outputs if step not in words]
        values.update(zip(rest, evaluation(ring).run(rest), strict=True))
        if not ring.prime:
            words.update((step, values[step]) for step in small.intersection(outputs))
        return np.array(
            [
                ring.combine([(c, values[step]) for step, c in terms.items()])
                for terms in sums.coefficients
            ]
        )

    return exact.join(passes, map(run, first.runner.each(passes)))


def _shares(sums: Sums, lengths: list[int], mode: int, evaluation: Evaluation) -> Array:
    """For each sum its derivative by each arc, or that times the weights and summed by vertex."""
    graph, ring, rows = evaluation.graph, evaluation.arithmetic, []
    stages = evaluation.runner.each(
        range(-1, len(lengths)), [2.0**k for k in lengths[-1:] + lengths]
    )
    for stage in stages:
        if stage < 0:
            outputs = [step for terms in sums.coefficients for step in terms]
            evaluation.run(adjoints.read(sums.formula, outputs), keep=True)
            continue
        shares = adjoints.derivative(evaluation, sums.coefficients[stage])
        if graph.symmetric:
            shares = ring.reduce(shares + supports.transposed(graph, 0, shares))
        if mode == BY_VERTEX:
            weighted = evaluation.times(shares, evaluation.cast(graph.weights))
            shares = ring.sum_runs(weighted, graph.starts)
        rows.append(shares)
    return np.array(rows)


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
    sums = quotients.injective_sums(tuple(lengths), not graph.symmetric, True, period)
    known: dict[Any, Any] = {}
    if walks is not None and graph.weights is None:
        known = {(Op.WALKS, 3 + i): walks[[i]] for i in range(len(walks))}

    passes, results = _passes(graph, lengths[-1], mode, walks), []
    evaluation = partial(Evaluation, sums.formula, graph, runner, known=known)
    if mode == TOTAL:
        rows = _totals(sums, passes, evaluation)
    else:
        runs = (_shares(sums, list(lengths), mode, evaluation(r)) for r in runner.each(passes))
        rows = exact.join(passes, runs)
    for k, row in zip(lengths, rows, strict=True):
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
    sums = quotients.injective_sums(sizes, not graph.symmetric, False, core.period)
    evaluation = partial(Evaluation, sums.formula, graph, runner, given=list(ends), known={})
    rows = _totals(sums, _passes(whole, lengths[-1], BY_VERTEX), evaluation)
    pairs = zip(lengths, rows, strict=True)
    return [core.scaled(exact.divide(row, core.sides), k) for k, row in pairs]
