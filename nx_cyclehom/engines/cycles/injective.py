"""Closed walks that repeat no vertex, as the signed sums of ``quotients``.

The large terms cancel. With whole weights that does no harm: the sums are taken in wrapping words,
and modulo as many primes as the result needs.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nx_cyclehom.engines.cycles import quotients
from nx_cyclehom.engines.cycles.quotients import Sums
from nx_cyclehom.engines.patterns.planning.folding import Pattern, fold
from nx_cyclehom.engines.patterns.planning.formulas import Formula, Op
from nx_cyclehom.engines.patterns.planning.terms import spanning_tree
from nx_cyclehom.engines.patterns.running import adjoints
from nx_cyclehom.engines.patterns.running.evaluation import Evaluation
from nx_cyclehom.graph import bounds
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels.search import BY_ARC, BY_VERTEX, TOTAL
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner


class Question(NamedTuple):
    """Which simple cycles are counted, in a graph from ``census.by_degree`` that has no loops.

    An answer has a row for each length: the total, the count at each vertex, or the derivative of
    the total by each arc's weight.
    """

    lengths: tuple[int, ...]  # ascending
    mode: int
    vertex: int | None = None  # If given, the total is that of the cycles through it.

    def repeats(self, graph: Matrix) -> list[int]:
        """For each length, how often the sums count a cycle: from each start, in each direction.
        An undirected derivative is doubled, and a cycle leaves each vertex by two edges."""
        sides = 2 if graph.symmetric else 1
        if self.vertex is not None:
            return [sides for _ in self.lengths]
        power = {TOTAL: 1, BY_ARC: 2, BY_VERTEX: 3}[self.mode]
        return [k * sides**power for k in self.lengths]

    def factors(self, k: int) -> int:
        """The weights in each product of an answer."""
        return k - (self.mode == BY_ARC)


def _period(graph: Matrix, mode: int) -> int:
    """As ``quotients`` takes it. A derivative sees each parallel arc, even if it weighs 1."""
    if mode != TOTAL:
        return 0
    if graph.weights is None or (graph.weights == 1).all():
        return 1
    return 2 if (abs(graph.weights) == 1).all() else 0


def _without(graph: Matrix, vertex: int) -> tuple[Matrix, list[Array]]:
    """The graph without the arcs at a vertex; and the weights of those, by their other ends."""
    leaving, entering = graph.tails == vertex, graph.heads == vertex
    ends = np.zeros((2, graph.n), np.int64 if graph.weights is None else graph.weights.dtype)
    for end, arcs, others in zip(
        ends, (leaving, entering), (graph.heads, graph.tails), strict=True
    ):
        end[others[arcs]] = 1 if graph.weights is None else graph.weights[arcs]
    rest = graph.keeping(~(leaving | entering))
    rest.ascending = True
    return rest, list(ends)


def _prepared(
    question: Question, graph: Matrix, runner: Runner, known: dict[Any, Any]
) -> tuple[Sums, Callable[[Ring], Evaluation]]:
    """The sums for a question, and what evaluates their steps in a ring.

    The cycles through one vertex are the paths in the rest of the graph from a successor to a
    predecessor. Those have a vertex less and no closing arc, so their quotients are simpler.
    """
    lengths, mode, vertex = question
    directed, period, given = not graph.symmetric, _period(graph, mode), list[Array]()
    if vertex is None:
        sums = quotients.injective_sums(lengths, directed, True, period)
    else:
        sums = quotients.injective_sums(tuple(k - 1 for k in lengths), directed, False, period)
        graph, given = _without(graph, vertex)
    method = "combinatorial" if graph.real else "auto"  # BLAS rounds as its threads fall.
    options: dict[str, Any] = {"method": method, "given": given, "known": known}
    return sums, partial(Evaluation, sums.formula, graph, runner, **options)


def _rings(question: Question, graph: Matrix, walks: Array | None) -> list[Ring]:
    """The closed walks that repeat no vertex are among all closed walks."""
    k, whole = question.lengths[-1], question.mode == TOTAL and question.vertex is None
    if walks is not None:
        return exact.rings(math.log2(max(exact.largest(walks), 1)) + 2 * (not whole))
    bits = bounds.power_bits(graph, k, exact.WORD_BITS - 5, trace=whole)
    return exact.rings(bits + (not whole) * math.log2(4 * k))


def _fitting_a_word(graph: Matrix, patterns: Mapping[int, Pattern]) -> set[int]:
    """The steps whose counts fit into a word, since those of their patterns' spanning trees do."""
    formula, trees = Formula(graph.symmetric), {}
    for step, (size, arcs, _) in patterns.items():
        neighbours = {v: {u for arc in arcs if v in arc for u in arc} for v in range(size)}
        parents = spanning_tree(neighbours, min(neighbours, key=lambda v: len(neighbours[v])))
        tree = [(u, v) if (u, v) in arcs else (v, u) for v, u in parents.items() if u >= 0]
        trees[step] = fold(formula, Pattern(size, tree))
    counts = Evaluation(formula, graph.bare, Runner(), exact.REAL).run(list(trees.values()))
    bits = (math.log2(max(count[0], 1)) for count in counts)
    return {
        step
        for (step, pattern), own in zip(patterns.items(), bits, strict=True)
        if not pattern.marks
        and exact.fits(own + len(pattern.arcs) * bounds.weight_bits(graph), exact.WORD_BITS)
    }


def _totals(sums: Sums, evaluation: Evaluation, values: dict[int, Array]) -> Array:
    """Each of the sums, in one ring. The steps that ``values`` lacks are computed into it."""
    rest = [step for step in sums.outputs if step not in values]
    values.update(zip(rest, evaluation.run(rest), strict=True))
    combine = evaluation.arithmetic.combine
    return np.array(
        [combine([(c, values[s]) for s, c in each.items()]) for each in sums.coefficients]
    )


def _exact_totals(sums: Sums, rings: list[Ring], evaluation: Callable[[Ring], Evaluation]) -> Array:
    """A count that the first ring gives exactly is not taken again."""
    first, words = evaluation(rings[0]), dict[int, Array]()
    small = _fitting_a_word(first.graph, sums.patterns) if len(rings) > 1 else set()

    def run(ring: Ring) -> Array:
        if not ring.prime:
            return _totals(sums, first, words)
        return _totals(
            sums, evaluation(ring), {s: ring.cast(words[s]) for s in small & words.keys()}
        )

    return exact.join(rings, map(run, first.runner.each(rings)))


def _shares(sums: Sums, question: Question, evaluation: Evaluation) -> Array:
    """For each sum its derivative by each arc, or that times the weights and summed by vertex."""
    graph, ring, rows = evaluation.graph, evaluation.arithmetic, []
    lengths = question.lengths * (len(sums.coefficients) // len(question.lengths))
    stages = [None, *sums.coefficients]
    for coefficients in evaluation.runner.each(stages, [2.0**k for k in (max(lengths), *lengths)]):
        if coefficients is None:
            evaluation.run(adjoints.forward_steps(sums.formula, sums.outputs), keep=True)
            continue
        shares = adjoints.derivative(evaluation, coefficients)
        if question.mode == BY_VERTEX:
            weighted = evaluation.times(shares, evaluation.cast(graph.weights))
            shares = ring.sum_runs(weighted, graph.starts)
        rows.append(shares)
    return np.array(rows)


def exactly(
    question: Question, graph: Matrix, runner: Runner, walks: Array | None = None
) -> list[Array]:
    """The answer for whole weights. ``walks`` are the graph's closed walks of 3 steps and more."""
    known = {} if walks is None else {(Op.WALKS, 3 + i): walks[[i]] for i in range(len(walks))}
    sums, evaluation = _prepared(question, graph, runner, known)
    rings = _rings(question, graph, walks)
    if question.mode == TOTAL:
        rows = _exact_totals(sums, rings, evaluation)
    else:
        rows = exact.join(
            rings, (_shares(sums, question, evaluation(r)) for r in runner.each(rings))
        )
    return list(map(exact.divide, rows, question.repeats(graph)))


def in_floats(question: Question, graph: Matrix, runner: Runner, sizes: bool) -> Array:
    """The answer as floats round it. With ``sizes``, the same rows follow once more, with the
    absolute value of each coefficient."""
    sums, evaluation = _prepared(question, graph, runner, {})
    unsigned = [{step: abs(c) for step, c in each.items()} for each in sums.coefficients]
    sums = sums._replace(coefficients=sums.coefficients + unsigned * sizes)
    if question.mode == TOTAL:
        rows = _totals(sums, evaluation(exact.REAL), {})
    else:
        rows = _shares(sums, question, evaluation(exact.REAL))
    return rows / np.array(question.repeats(graph) * (1 + sizes))[:, None]
