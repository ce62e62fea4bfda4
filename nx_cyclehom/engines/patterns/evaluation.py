"""Carries out the plans of ``folding``. Every step is exact by itself."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nx_cyclehom.engines.patterns import layers, search
from nx_cyclehom.engines.patterns.folding import Pattern, Plan, Step
from nx_cyclehom.engines.walks import cherries, closed_walks, dense
from nx_cyclehom.graph import structure
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner

# The steps that walk the graph. The others take one pass over it.
HEAVY = ("closing", "cycle", "ear", "search")


def needed(plan: Plan, outputs: Sequence[int]) -> dict[int, int]:
    """The steps that ``outputs`` rest on, in order, each with the last step that reads it."""
    last = dict.fromkeys(outputs, len(plan.steps))
    for number in range(len(plan.steps) - 1, -1, -1):
        if number in last:
            for used in plan.steps[number].inputs:
                last.setdefault(used, number)
    return dict(sorted(last.items()))


def evaluate(
    plan: Plan, outputs: Sequence[int], graph: Matrix, runner: Runner, method: str = "auto"
) -> list[Array]:
    """The results of some steps of a plan, on a graph with at least one vertex."""
    last = needed(plan, outputs)
    costs = [_share(plan.steps[number]) for number in last]
    results: dict[int, Any] = {}
    for number in runner.each(list(last), costs):
        step = plan.steps[number]
        results[number] = _run(step, results, graph, runner, method)
        for used in set(step.inputs):
            if last[used] == number:
                del results[used]
    return [results[number] for number in outputs]


def _share(step: Step) -> float:
    """A step's rough share of the progress bar."""
    if step.op not in HEAVY:
        return 1.0
    length = (
        step.detail
        if step.op == "closing"
        else len(step.detail[0] if step.op == "search" else step.detail)
    )
    return 10.0 * length**2


def _run(step: Step, results: dict[int, Any], graph: Matrix, runner: Runner, method: str) -> Any:
    inputs = [results[number] for number in step.inputs]
    matrices = dict(zip(step.inputs, inputs, strict=True))
    number = np.float64 if graph.real else np.int64
    match step.op:
        case "graph":
            return graph
        case "one" | "ones":
            return np.ones(1 if step.op == "one" else graph.n, number)
        case "transpose":
            return inputs[0].transposed
        case "entrywise":
            return inputs[0].entrywise(inputs[1])
        case "scale":
            return inputs[0].scaled(inputs[1])
        case "diagonal":
            return graph.diagonal()
        case "apply":
            return inputs[0].apply(inputs[1] if len(inputs) > 1 else None)
        case "multiply":
            return exact.multiply(*inputs)
        case "times":
            return exact.combine([(step.detail, inputs[0])])
        case "sum":
            return exact.total(inputs[0])
        case "upward":
            matrix, place = inputs[0], structure.degeneracy_places(graph)
            return matrix.keeping(place[matrix.tails] < place[matrix.heads], symmetric=False)
        case "closing":
            return graph.weighing(closed_walks.closing_walks(graph, step.detail, runner))
        case "ear":
            return layers.ear(step.detail, matrices, runner)
        case "cycle":
            ways = [link.way for link in step.detail]
            if method in ("matrix", "dense") and len(set(ways)) > 1:
                engine = cherries if method == "matrix" else dense
                return runner.whole(engine.oriented_total, graph, [way > 0 for way in ways])
            return layers.total(step.detail, matrices, runner, method)
        case "search":
            edges, kept = step.detail
            return search.count(search.choose(edges, kept, matrices), matrices, runner)
    raise AssertionError(f"a plan has no operation {step.op!r}")


def count(graph: Matrix, pattern: Pattern, runner: Runner, method: str = "auto") -> Array:
    """``hom(pattern, graph)``, as an array of one. The methods that use BLAS need a pattern
    whose components are all orientations of cycles."""
    plan = Plan(graph.symmetric, looped=len(graph.loops) > 0)
    output = plan.count(pattern)
    if not graph.n:
        return np.array([int(not pattern.size)])
    return evaluate(plan, [output], graph, runner, method)[0]
