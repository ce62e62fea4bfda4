"""The derivative of a plan's results by the weight of each arc, in one sweep in reverse.

The *adjoint* of a step is the derivative of the result by each entry of that step's own result.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from nx_cyclehom.engines.patterns import cores, machine, supports
from nx_cyclehom.engines.patterns.cores import Hole
from nx_cyclehom.engines.patterns.evaluation import Evaluation, share, stages
from nx_cyclehom.engines.patterns.folding import GRAPH, Plan
from nx_cyclehom.engines.patterns.terms import flipped
from nx_cyclehom.runtime.exact import Array

# The operations whose adjoints go through the programs for terms.
TERMS = ("term", "closing")


def read(plan: Plan, outputs: Sequence[int]) -> list[int]:
    """The steps whose results the sweep reads, or that those rest on. The outputs are not."""
    steps = plan.steps
    inputs = {used for number in outputs for used in steps[number].inputs}
    return sorted(inputs | {GRAPH})


class _Sweep:
    def __init__(self, evaluation: Evaluation) -> None:
        assert evaluation.ring is not None
        self.forward, self.ring, self.graph = evaluation, evaluation.ring, evaluation.graph
        self.adjoints: dict[int, Array] = {}

    def add(self, step: int, adjoint: Any) -> None:
        before = self.adjoints.get(step)
        self.adjoints[step] = adjoint if before is None else self.ring.reduce(before + adjoint)

    def step(self, number: int) -> None:
        forward, graph, homes = self.forward, self.graph, self.forward.plan.supports
        (op, inputs, detail), adjoint = forward.plan.steps[number], self.adjoints.pop(number)
        values = [forward.values[used] for used in inputs]
        match op:
            case "transpose":
                self.add(inputs[0], supports.transposed(graph, homes[number], adjoint))
            case "entrywise":
                for own, other in (inputs, inputs[::-1]):
                    part = forward.times(adjoint, forward.restricted(other, homes[number]))
                    if homes[own] != homes[number]:
                        whole = np.zeros(forward.size(own), adjoint.dtype)
                        whole[supports.positions(graph, homes[own], homes[number])] = part
                        part = whole
                    self.add(own, part)
            case "apply":
                home = homes[inputs[0]]
                rows = supports.rows(graph, home)
                ends = values[1].take(rows.heads) if len(inputs) > 1 else None
                self.add(inputs[0], forward.times(adjoint.repeat(rows.degrees), ends))
                if len(inputs) > 1:
                    back = supports.transposed(graph, home, values[0])
                    self.add(inputs[1], forward.applied(flipped(home), back, adjoint))
            case "multiply":
                for own, other in zip(inputs, values[::-1], strict=True):
                    self.add(own, forward.times(adjoint, other))
            case "sum":
                self.add(inputs[0], adjoint.repeat(graph.n))
            case "walks":
                k = len(detail.edges)
                self.add(GRAPH, forward.times(self.ring.reduce(k * adjoint), forward.closing(k)))
            case _:
                raise AssertionError(f"the operation {op!r} has no derivative")

    def terms(self, numbers: Sequence[int]) -> None:
        forward, plan = self.forward, self.forward.plan
        sizes: dict[Any, int] = {u: forward.size(u) for n in numbers for u in plan.steps[n].inputs}
        weights: dict[Hashable, Any] = {used: forward.values[used] for used in sizes}
        for number in numbers:
            weights[Hole(number)] = adjoint = self.adjoints.pop(number)
            if number in plan.supports:
                back = supports.transposed(self.graph, plan.supports[number], adjoint)
                weights[Hole(number, back=True)] = back
        choice = self.graph.derived(cores.choose, forward.batch(numbers, frozenset(sizes)))
        found: Any = machine.run(choice, self.graph, weights, sizes, self.ring, forward.runner)
        for used, adjoint in found.items():
            self.add(used, adjoint)


def derivative(evaluation: Evaluation, factors: Mapping[int, int]) -> Array:
    """The derivative by each arc's weight of a sum of connected patterns' counts, each times its
    factor. In an undirected graph that of an edge is spread over its two arcs.

    The evaluation is in a ring, and has kept the results of the steps that ``read`` names.
    """
    sweep, plan = _Sweep(evaluation), evaluation.plan
    for number, factor in factors.items():
        sweep.add(number, evaluation.cast(np.array([factor], np.int64)))
    order = stages(plan, list(factors), evaluation.graph.arcs, TERMS)[::-1]
    for stage in evaluation.runner.each(order, [share(plan, each) for each in order]):
        if plan.steps[stage[0]].op in TERMS:
            # A term reads each edge in one direction only, so a transpose may have no adjoint.
            if numbers := [number for number in stage if number in sweep.adjoints]:
                sweep.terms(numbers)
        elif stage[0] != GRAPH and stage[0] in sweep.adjoints:
            sweep.step(stage[0])
    return sweep.adjoints[GRAPH]
