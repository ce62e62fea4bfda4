"""A plan: the steps of a formula in the order in which they run, each with a method and a cost."""

import math
from collections.abc import Collection, Hashable, Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

from nx_cyclehom.engines.patterns.planning import choice, printing
from nx_cyclehom.engines.patterns.planning.choice import Batch, Pass
from nx_cyclehom.engines.patterns.planning.formulas import GRAPH, Formula, Op, Step
from nx_cyclehom.engines.patterns.planning.statistics import Statistics
from nx_cyclehom.engines.patterns.planning.terms import Seed, Term
from nx_cyclehom.graph.matrix import MAX_SIZE
from nx_cyclehom.runtime import memory

# Terms are counted together while their weights and results take at most this many bytes.
BATCH_BYTES = 2**29
# Nanoseconds for each entry of a step that works on whole arrays.
ARRAY_COST = 2.0
# Nanoseconds and bytes for each arc and vertex of a layered graph, to build, rank and walk it.
LAYER_COST, LAYER_BYTES = 200.0, 100
# With more layers than this, the roots of all of them outnumber what ranking saves.
MAX_LAYERS = 200
# A reverse pass through programs costs about this many times the count.
REVERSE_FACTOR = 2.5


class Method(StrEnum):
    """What runs a step."""

    ARRAYS = "arrays"  # operations on whole arrays
    WALKS = "walks"  # ``engines.walks``, on the graph
    LAYERS = "layers"  # the same, on a layered graph
    BLAS = "blas"  # the matrix or the dense method of ``engines.walks``, at the caller's request
    JOINS = "joins"  # programs


class Line(NamedTuple):
    """One step of a plan."""

    number: int
    step: Step
    cost: float  # estimated nanoseconds on one core; shared work is split among its users
    remark: str = ""


class Task(NamedTuple):
    """Steps that run at once, because they share work."""

    method: Method
    lines: tuple[Line, ...]
    passes: tuple[Pass, ...] = ()

    @property
    def numbers(self) -> list[int]:
        """The numbers of its steps."""
        return [line.number for line in self.lines]

    @property
    def cost(self) -> float:
        """Estimated nanoseconds on one core."""
        return sum(line.cost for line in self.lines)


class Plan(NamedTuple):
    """Plain data. ``print`` shows it as a table."""

    tasks: tuple[Task, ...]
    outputs: tuple[int, ...]
    reverse: bool = False  # whether each task hands on adjoints, and does not compute its steps

    def __str__(self) -> str:
        rows = [
            (line.number, line.step, f"{task.method} {line.remark}".strip(), line.cost)
            for task in self.tasks
            for line in task.lines
        ]
        return printing.table(rows, self.outputs, self.reverse)


def layer_count(term: Term) -> int:
    """The fewest edges after which the matrices and vectors of a cycle repeat themselves."""
    names = [(edge, vector) for (*_, edge), vector in zip(term.edges, term.vectors, strict=True)]
    sizes = (size for size in range(1, len(names) + 1) if len(names) % size == 0)
    return next(size for size in sizes if names[size:] == names[:-size])


def _batches(formula: Formula, numbers: Sequence[int], arcs: int) -> list[list[int]]:
    """Some terms in batches, each after those that it rests on."""
    depths: dict[int, int] = {}
    terms = set(numbers)
    for number in formula.needed(numbers):
        depth = max((depths[used] for used in formula.steps[number].inputs), default=0)
        depths[number] = depth + (number in terms)
    levels: dict[float, list[int]] = {}
    for number in numbers:  # No term needs a total, so those come last, all at once.
        free = formula.steps[number].detail.free
        levels.setdefault(depths[number] if free else math.inf, []).append(number)
    batches: list[list[int]] = []
    for _, level in sorted(levels.items()):
        matrices: set[int] = set()
        batches.append([])
        for number in level:
            if batches[-1] and 16 * arcs * len(matrices) > BATCH_BYTES:
                matrices = set()
                batches.append([])
            matrices |= formula.supports.keys() & {number, *formula.steps[number].inputs}
            batches[-1].append(number)
    return batches


def _in_order(
    formula: Formula, outputs: Sequence[int], batches: Iterable[list[int]]
) -> list[list[int]]:
    """The batches, and one by one the other steps for ``outputs``, each as late as it can come."""
    order: list[list[int]] = []
    done: set[int] = set()
    for batch in [*batches, []]:
        inputs = [used for n in batch for used in formula.steps[n].inputs] if batch else outputs
        before = [number for number in formula.needed(inputs) if number not in done]
        order += [[number] for number in before] + [batch] * bool(batch)
        done.update(before, batch)
    return order


class Planner:
    """Makes the plans for one formula on one graph."""

    def __init__(self, formula: Formula, statistics: Statistics) -> None:
        self.formula, self.statistics = formula, statistics

    def _on_arrays(self, number: int) -> Task:
        step, supports = self.formula.steps[number], self.formula.supports
        matrices = [supports[each] for each in (number, *step.inputs) if each in supports]
        size = self.statistics.arcs(matrices[0]) if matrices else self.statistics.n
        return Task(Method.ARRAYS, (Line(number, step, ARRAY_COST * size * (number != GRAPH)),))

    def _by_walks(self, numbers: Sequence[int], by_arc: bool) -> Task:
        """One pass gives the totals of all lengths."""
        steps = [self.formula.steps[number] for number in numbers]
        longest = max(steps, key=lambda step: len(step.detail.edges))
        cost = self.statistics.walk_cost(len(longest.detail.edges), by_arc)
        pairs = zip(numbers, steps, strict=True)
        return Task(Method.WALKS, tuple(Line(n, s, cost * (s is longest)) for n, s in pairs))

    def _by_joins(self, numbers: Sequence[int], reverse: bool = False) -> Task:
        formula, steps = self.formula, self.formula.steps
        inputs = {used for number in numbers for used in steps[number].inputs}
        seeds = (Seed(n, back) for n in numbers for back in (False, True))
        wanted: Collection[Hashable] = inputs if reverse else list(seeds)
        batch = Batch(
            terms=tuple((number, steps[number].detail) for number in numbers),
            units=frozenset(() if self.statistics.weighted else formula.bare & inputs),
            sparse=frozenset(pair for pair in formula.sparse.items() if pair[0] in inputs),
            wanted=frozenset(wanted),
            symmetric_seeds=formula.is_symmetric_closing(numbers[0]),
        )
        passes, remarks, costs = choice.choose(batch, self.statistics)
        factor = REVERSE_FACTOR if reverse else 1.0
        lines = (Line(n, steps[n], factor * costs[n], f"({remarks[n]})") for n in numbers)
        passes = tuple(each._replace(costs=factor * each.costs) for each in passes)
        return Task(Method.JOINS, tuple(lines), passes)

    def _single_term(self, number: int) -> Task:
        """Programs can count any term, and a cycle has a second method."""
        task, step = self._by_joins([number]), self.formula.steps[number]
        term: Term = step.detail
        if not term.is_cycle or len(term.free) == 1 or (layers := layer_count(term)) > MAX_LAYERS:
            return task
        vertices = layers * self.statistics.n
        size = vertices + sum(
            self.statistics.arcs(edge.support) for *_, edge in term.edges[:layers]
        )
        if (
            vertices > MAX_SIZE
            or LAYER_COST * size > task.cost
            or not memory.fits(LAYER_BYTES * size)
        ):
            return task
        return Task(Method.LAYERS, (Line(number, step, LAYER_COST * size, f"({layers})"),))

    def _having(self, outputs: Sequence[int], *ops: Op) -> list[int]:
        return [n for n in self.formula.needed(outputs) if self.formula.steps[n].op in ops]

    def forward(self, outputs: Sequence[int], together: bool, blas: bool = False) -> Plan:
        """The plan that computes some steps. Terms that are counted ``together`` share their work,
        which takes one ring for all. With ``blas``, all terms must be orientations of cycles."""
        formula, terms = self.formula, self._having(outputs, Op.TERM)
        arcs = self.statistics.arcs(formula.supports[GRAPH])
        batches = _batches(formula, terms, arcs) if together else [[number] for number in terms]
        walks, tasks = self._having(outputs, Op.WALKS), []
        for numbers in _in_order(formula, outputs, [walks] * bool(walks) + batches):
            step = formula.steps[numbers[0]]
            if step.op in (Op.WALKS, Op.CLOSING):
                tasks.append(self._by_walks(numbers, by_arc=step.op is Op.CLOSING))
            elif step.op is not Op.TERM:
                tasks.append(self._on_arrays(*numbers))
            elif blas:
                cost = self.statistics.walk_cost(len(step.detail.edges), by_arc=False)
                tasks.append(Task(Method.BLAS, (Line(numbers[0], step, cost),)))
            else:
                tasks.append(self._by_joins(numbers) if together else self._single_term(*numbers))
        return Plan(tuple(tasks), tuple(outputs))

    def reverse(self, outputs: Sequence[int]) -> Plan:
        """The plan that hands the adjoints of some steps back to the graph's own matrix."""
        formula, tasks = self.formula, []
        arcs = self.statistics.arcs(formula.supports[GRAPH])
        terms = self._having(outputs, Op.TERM, Op.CLOSING)
        closings = list(filter(formula.is_symmetric_closing, terms))  # They read no other term.
        others = [number for number in terms if number not in closings]
        batches = _batches(formula, closings, arcs) + _batches(formula, others, arcs)
        for numbers in reversed(_in_order(formula, outputs, batches)):
            op = formula.steps[numbers[0]].op
            if op in (Op.TERM, Op.CLOSING):
                tasks.append(self._by_joins(numbers, reverse=True))
            elif op is Op.WALKS:
                tasks.append(self._by_walks(numbers, by_arc=True))
            elif op is not Op.GRAPH:
                tasks.append(self._on_arrays(*numbers))
        return Plan(tuple(tasks), tuple(outputs), reverse=True)
