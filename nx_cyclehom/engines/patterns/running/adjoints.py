"""The derivative of a formula's results by the weight of each arc, in one reverse pass.

The *adjoint* of a step is the derivative of the result by each entry of that step's own result.
"""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from nx_cyclehom.engines.patterns.planning.formulas import GRAPH, Formula, Op
from nx_cyclehom.engines.patterns.planning.plans import Method, Task
from nx_cyclehom.engines.patterns.planning.terms import Seed, flipped
from nx_cyclehom.engines.patterns.running import supports
from nx_cyclehom.engines.patterns.running.driver import Driver
from nx_cyclehom.engines.patterns.running.evaluation import Evaluation
from nx_cyclehom.runtime.exact import Array


def forward_steps(formula: Formula, outputs: Iterable[int]) -> list[int]:
    """What to compute before the reverse pass: the graph, and the inputs of ``outputs``."""
    return sorted({GRAPH, *(used for number in outputs for used in formula.steps[number].inputs)})


class _Reversal:
    def __init__(self, evaluation: Evaluation) -> None:
        assert evaluation.ring is not None
        self.forward, self.ring, self.graph = evaluation, evaluation.ring, evaluation.graph
        self.supports = evaluation.formula.supports
        self.adjoints: dict[int, Array] = {}
        self.doubled: list[Array] = []
        """Parts of the graph's adjoint that have come out twice as large."""

    def add(self, step: int, adjoint: Any) -> None:
        before = self.adjoints.get(step)
        self.adjoints[step] = adjoint if before is None else self.ring.reduce(before + adjoint)

    def _reverse_entrywise(self, number: int, inputs: tuple[int, ...], adjoint: Array) -> None:
        support = self.supports[number]
        for own, other in (inputs, inputs[::-1]):
            part = self.forward.times(adjoint, self.forward.restricted(other, support))
            if self.supports[own] != support:
                whole = np.zeros(self.forward.size(own), adjoint.dtype)
                whole[supports.positions(self.graph, self.supports[own], support)] = part
                part = whole
            self.add(own, part)

    def _reverse_apply(self, adjoint: Array, matrix: int, vector: int | None = None) -> None:
        forward, support = self.forward, self.supports[matrix]
        rows = supports.rows(self.graph, support)
        ends = None if vector is None else forward.values[vector].take(rows.heads)
        self.add(matrix, forward.times(adjoint.repeat(rows.degrees), ends))
        if vector is not None:
            back = forward.values[matrix]
            if forward.formula.transpose(matrix) != matrix:
                back = supports.transposed(self.graph, support, back)
            self.add(vector, forward.applied(flipped(support), back, adjoint))

    def step(self, number: int) -> None:
        """Hand on the adjoint of a step that needs no program."""
        forward, adjoint = self.forward, self.adjoints.pop(number)
        op, inputs, detail = forward.formula.steps[number]
        match op:
            case Op.TRANSPOSE:
                self.add(inputs[0], supports.transposed(self.graph, self.supports[number], adjoint))
            case Op.ENTRYWISE:
                self._reverse_entrywise(number, inputs, adjoint)
            case Op.APPLY:
                self._reverse_apply(adjoint, *inputs)
            case Op.MULTIPLY:
                for own, other in (inputs, inputs[::-1]):
                    self.add(own, forward.times(adjoint, forward.values[other]))
            case Op.SUM:
                self.add(inputs[0], adjoint.repeat(self.graph.n))
            case Op.WALKS:
                k = len(detail.edges)
                self.add(GRAPH, forward.times(self.ring.reduce(k * adjoint), forward.closing(k)))
            case _:
                raise AssertionError(f"{op} has no derivative")

    def terms(self, task: Task) -> None:
        """Hand on the adjoints of some terms, which stand in as their seeds."""
        forward = self.forward
        sizes: dict[Any, int] = {
            u: forward.size(u) for line in task.lines for u in line.step.inputs
        }
        weights: dict[Hashable, Any] = {used: forward.values[used] for used in sizes}
        doubles = forward.formula.is_symmetric_closing(task.numbers[0])
        for number in task.numbers:
            weights[Seed(number)] = adjoint = self.adjoints.pop(number)
            if number in self.supports:
                back = supports.transposed(self.graph, self.supports[number], adjoint)
                if doubles:
                    weights[Seed(number)] = self.ring.reduce(adjoint + back)
                else:
                    weights[Seed(number, transposed=True)] = back
        driver = Driver(self.graph, forward.census, self.ring, forward.runner)
        found: Any = driver.run(task.passes, weights, sizes)
        if doubles:
            self.doubled.append(found.pop(GRAPH))
        for used, adjoint in found.items():
            self.add(used, adjoint)


def derivative(evaluation: Evaluation, coefficients: Mapping[int, int]) -> Array:
    """The derivative by each arc's weight of a sum of connected patterns' counts, each times its
    coefficient. In an undirected graph each arc has twice that of its edge, as words cannot be
    halved once they have wrapped.

    The evaluation is in a ring, and has kept the results of ``forward_steps``.
    """
    reversal = _Reversal(evaluation)
    for number, coefficient in coefficients.items():
        reversal.add(number, evaluation.cast(np.array([coefficient], np.int64)))
    for task in evaluation.tasks(evaluation.plan(list(coefficients), reverse=True)):
        if task.method is Method.JOINS:
            reversal.terms(task)
        elif task.numbers[0] in reversal.adjoints:  # A term may read an edge in one direction only.
            reversal.step(*task.numbers)
    if not reversal.graph.symmetric:
        return reversal.adjoints[GRAPH]
    shares = reversal.ring.combine(
        [(2, reversal.adjoints[GRAPH]), *((1, s) for s in reversal.doubled)]
    )
    return reversal.ring.reduce(shares + supports.transposed(reversal.graph, 0, shares))
