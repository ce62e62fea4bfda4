"""Carries a plan out."""

import logging
import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from nx_cyclehom.engines.patterns.planning.folding import Pattern, fold
from nx_cyclehom.engines.patterns.planning.formulas import Formula, Op
from nx_cyclehom.engines.patterns.planning.plans import Method, Plan, Planner, Task
from nx_cyclehom.engines.patterns.planning.terms import Edge, Seed, Term, flipped, spanning_tree
from nx_cyclehom.engines.patterns.running import census, layers, supports
from nx_cyclehom.engines.patterns.running.census import Census
from nx_cyclehom.engines.patterns.running.driver import Driver
from nx_cyclehom.engines.walks import cherries, closed_walks, combinatorial, dense
from nx_cyclehom.graph import bounds
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels import supports as kernel
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner

log = logging.getLogger("nx_cyclehom")

# A formula with one of these steps needs a graph from ``census.by_degree``.
NEED_SORTED_ROWS = {Op.ENTRYWISE, Op.CLOSING, Op.TERM}


class Evaluation:
    """A formula on a graph with at least one vertex: exactly, step by step, or all in one ``ring``.

    A matrix is its weights on its support, or None if they are all 1.
    """

    def __init__(
        self,
        formula: Formula,
        graph: Matrix,
        runner: Runner,
        ring: Ring | None = None,
        *,
        method: str = "auto",
        given: Sequence[Array] = (),
        known: dict[Any, Any] | None = None,
    ) -> None:
        """``known`` keeps plans, and exact counts of closed walks, for all the rings of a graph."""
        self.formula, self.graph, self.runner, self.ring = formula, graph, runner, ring
        self.method, self.given, self.known = method, given, {} if known is None else known
        self.census = Census(graph, given)
        self.arithmetic: Any = ring or exact
        self.values: dict[int, Any] = {}

    def plan(self, outputs: Sequence[int], reverse: bool = False) -> Plan:
        """The plan that computes some steps, or the one that takes them in reverse."""
        key = self.formula, tuple(outputs), reverse
        if key not in self.known:
            planner, blas = Planner(self.formula, self.census), self.method in ("matrix", "dense")
            together = self.ring is not None
            plan = planner.reverse(outputs) if reverse else planner.forward(outputs, together, blas)
            log.debug("the plan for the patterns is\n%s", plan)
            self.known[key] = plan
        return self.known[key]

    def tasks(self, plan: Plan) -> Iterator[Task]:
        """The tasks of a plan, each with its share of the progress bar."""
        return self.runner.each(plan.tasks, [task.cost for task in plan.tasks])

    def run(self, outputs: Sequence[int], keep: bool = False) -> list[Any]:
        """The results of some steps. With ``keep``, those of all steps stay in ``values``."""
        plan = self.plan(outputs)
        last = {
            used: task for task in plan.tasks for line in task.lines for used in line.step.inputs
        }
        for task in self.tasks(plan):
            self.values.update(zip(task.numbers, self._results(task), strict=True))
            for used in {used for line in task.lines for used in line.step.inputs}:
                if last[used] is task and not keep and used not in outputs:
                    del self.values[used]
        return [self.values[number] for number in outputs]

    def _results(self, task: Task) -> list[Any]:
        number, step, *_ = task.lines[0]
        match task.method:
            case Method.ARRAYS:
                return [self._on_arrays(number)]
            case Method.WALKS if step.op is Op.CLOSING:
                return [self.closing(len(step.detail.edges))]
            case Method.WALKS:
                return self._walks([len(line.step.detail.edges) for line in task.lines])
            case Method.LAYERS:
                cycle = layers.Cycle(step.detail, *self._weights(step.detail))
                return [cycle.count(self.runner, self.method)]
            case Method.BLAS:
                engine = cherries if self.method == "matrix" else dense
                forward = [edge.direction > 0 for *_, edge in step.detail.edges]
                return [self.runner.whole(engine.oriented_total, self.graph, forward)]
        if self.ring is not None:
            return self._by_joins(task, self.ring)
        bits = None if self.graph.real else _bits(step.detail, *self._weights(step.detail))
        rings = exact.rings(bits)
        return [exact.join(rings, (self._by_joins(task, r)[0] for r in self.runner.each(rings)))]

    def cast(self, values: Any) -> Any:
        """Exact weights as this evaluation takes them."""
        return values if values is None or self.ring is None else self.ring.cast(values)

    def times(self, left: Array | None, right: Array | None) -> Array | None:
        """The entrywise product, where None stands for ones."""
        if left is None or right is None:
            return right if left is None else left
        return self.arithmetic.multiply(left, right)

    def applied(self, support: int, weights: Array | None, vector: Array | None) -> Array:
        """The product of a matrix and a vector."""
        rows = supports.rows(self.graph, support)
        if self.ring is None:
            return rows.weighing(weights).apply(vector)
        return rows.passed_to(kernel.applied, weights, vector, self.ring)

    def restricted(self, step: int, support: int) -> Array | None:
        """The matrix of a step, on a part of its support."""
        weights, own = self.values[step], self.formula.supports[step]
        return None if weights is None else weights[supports.positions(self.graph, own, support)]

    def size(self, step: int) -> int:
        """The length of a step's matrix or vector."""
        support = self.formula.supports.get(step)
        return self.graph.n if support is None else supports.rows(self.graph, support).arcs

    def _on_arrays(self, number: int) -> Array | None:
        graph, homes, step = self.graph, self.formula.supports, self.formula.steps[number]
        first, second, *_ = *(self.values[used] for used in step.inputs), None, None
        match step.op:
            case Op.GRAPH:
                return self.cast(graph.weights)
            case Op.GIVEN:
                return self.cast(self.given[step.detail])
            case Op.ONE | Op.ONES:
                return self.cast(np.ones(1 if step.op is Op.ONE else graph.n, np.int64))
            case Op.DIAGONAL:
                return self.cast(graph.diagonal())
            case Op.TRANSPOSE:
                return supports.transposed(graph, homes[step.inputs[0]], first)
            case Op.ENTRYWISE:
                return self.times(*(self.restricted(used, homes[number]) for used in step.inputs))
            case Op.APPLY:
                return self.applied(homes[step.inputs[0]], first, second)
            case Op.MULTIPLY:
                return self.times(first, second)
            case Op.SUM:
                return self.arithmetic.total(first)
        raise AssertionError(f"{step.op} does not work on arrays")

    def closing(self, k: int) -> Array:
        """The ways back round a cycle of the graph's own matrix, for each arc."""
        if (Op.CLOSING, k) not in self.known:
            engine = combinatorial if self.method == "combinatorial" else closed_walks
            self.known[Op.CLOSING, k] = engine.closing_walks(self.graph, k, self.runner)
        return self.cast(self.known[Op.CLOSING, k])

    def _walks(self, lengths: Sequence[int]) -> list[Array]:
        if missing := sorted({k for k in lengths if (Op.WALKS, k) not in self.known}):
            totals = closed_walks.totals(self.graph, missing, self.runner, self.method)
            self.known.update({(Op.WALKS, k): totals[[i]] for i, k in enumerate(missing)})
        return [self.cast(self.known[Op.WALKS, k]) for k in lengths]

    def _by_joins(self, task: Task, ring: Ring) -> list[Array]:
        """The result of a term is the derivative by its seed."""
        sizes: dict[Hashable, int] = {}
        weights: dict[Hashable, Any] = {}
        for number, step, *_ in task.lines:
            size = self.size(number) if step.detail.free else 1
            sizes |= {Seed(number): size, Seed(number, transposed=True): size}
            weights |= {used: self.values[used] for used in step.inputs}
        if self.ring is None:
            weights = {name: w if w is None else ring.cast(w) for name, w in weights.items()}
        found = Driver(self.graph, self.census, ring, self.runner).run(task.passes, weights, sizes)
        results = []
        for number in task.numbers:
            parts: list[Any] = [found[Seed(number)]] if Seed(number) in found else []
            if (back := found.get(Seed(number, transposed=True))) is not None:
                support = flipped(self.formula.supports[number])
                parts.append(supports.transposed(self.graph, support, back))
            results.append(ring.combine([(1, part) for part in parts]))
        return results

    def _weights(self, term: Term) -> tuple[dict[Edge, Matrix], list[Array | None]]:
        """The matrix of each edge of a term, in both directions, and the vector of each vertex."""
        matrices = {}
        for *_, forth in term.edges:
            for edge in (forth, forth.reversed):
                rows = supports.rows(self.graph, edge.support)
                weights = None if edge.matrix is None else self.values[edge.matrix]
                matrices[edge] = rows.weighing(weights, edge == edge.reversed and rows.symmetric)
        return matrices, [None if name is None else self.values[name] for name in term.vectors]


def _bits(term: Term, matrices: Mapping[Edge, Matrix], vectors: Sequence[Array | None]) -> float:
    """A bound on the count of a term: that of a spanning tree, with the largest weight on each
    other edge."""
    adjacency, n = term.adjacency(), next(iter(matrices.values())).n
    root = term.free[0] if term.free else 0
    parents = spanning_tree(adjacency, root)
    below: dict[int, bounds.Bound] = {}
    for v, parent in list(parents.items())[:0:-1]:
        bound = (below.pop(v, None) or bounds.ones(n)).through(matrices[adjacency[parent][v]])
        below[parent] = below[parent].times(bound) if parent in below else bound
    others = (edge for u, v, edge in term.edges if parents[u] != v and parents[v] != u)
    return (
        below[root].bits
        + (0 if term.free else math.log2(below[root].shape.sum()))
        + sum(bounds.weight_bits(matrices[edge]) for edge in others)
        + sum(math.log2(max(exact.largest(each), 1)) for each in vectors if each is not None)
    )


def count(graph: Matrix, pattern: Pattern, runner: Runner, method: str = "auto") -> Array:
    """``hom(pattern, graph)``, as an array of one. The methods that use BLAS need a pattern
    whose components are all orientations of cycles."""
    formula = Formula(graph.symmetric)
    output = fold(formula, pattern)
    if not graph.n:
        return np.array([int(not pattern.size)], np.int64)
    if any(formula.steps[number].op in NEED_SORTED_ROWS for number in formula.needed([output])):
        graph = graph.derived(census.by_degree)[0]
    return Evaluation(formula, graph, runner, method=method).run([output])[0]
