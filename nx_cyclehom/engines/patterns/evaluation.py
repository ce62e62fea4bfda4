"""Carries out the plans of ``folding``."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from nx_cyclehom.engines.patterns import cores, layers, machine, supports
from nx_cyclehom.engines.patterns.cores import Batch, Hole
from nx_cyclehom.engines.patterns.folding import GRAPH, Pattern, Plan, Step
from nx_cyclehom.engines.patterns.terms import Link, Term, flipped, spanning_tree
from nx_cyclehom.engines.walks import cherries, closed_walks, dense
from nx_cyclehom.graph import bounds, structure
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner

# The steps that need no more of a graph than its rows as they come.
PLAIN = {"graph", "one", "ones", "diagonal", "transpose", "apply", "multiply", "sum", "walks"}
# Terms are counted together while their weights and results take at most this many bytes.
BATCH_BYTES = 2**29


def needed(plan: Plan, outputs: Sequence[int]) -> list[int]:
    """The steps that ``outputs`` rest on, in order."""
    found = set(outputs)
    for number in range(max(outputs, default=0), -1, -1):
        if number in found:
            found.update(plan.steps[number].inputs)
    return sorted(found)


def stages(
    plan: Plan, outputs: Sequence[int], arcs: int, together: Sequence[str] = ("term",)
) -> list[list[int]]:
    """The steps for ``outputs`` in an order in which they can be taken, one by one except for
    batches of those whose operation is in ``together``. These share their work."""
    steps = plan.steps
    depths: dict[int, int] = {}
    for number in needed(plan, outputs):
        depth = max((depths[used] for used in steps[number].inputs), default=0)
        depths[number] = depth + (steps[number].op in together)
    levels: dict[float, list[int]] = {}
    for number, depth in depths.items():
        if steps[number].op in together:  # No term needs a total, so those come last, all at once.
            levels.setdefault(depth if steps[number].detail.kept else math.inf, []).append(number)
    batches: list[list[int]] = []
    for _, numbers in sorted(levels.items()):
        matrices: set[int] = set()
        batches.append([])
        for number in numbers:
            if batches[-1] and 16 * arcs * len(matrices) > BATCH_BYTES:
                matrices = set()
                batches.append([])
            matrices |= plan.supports.keys() & {number, *steps[number].inputs}
            batches[-1].append(number)
    order: list[list[int]] = []
    done: set[int] = set()
    for batch in [*batches, []]:
        inputs = [used for number in batch for used in steps[number].inputs] if batch else outputs
        order += [[number] for number in needed(plan, inputs) if number not in done]
        done.update(needed(plan, inputs), batch)
        order += [batch] if batch else []
    return order


class Evaluation:
    """A plan on a graph with at least one vertex: exactly, step by step, or all in one ``ring``.

    A matrix is its weights on its support, or None if they are all 1. Unless all steps are
    ``PLAIN``, the graph must come from ``structure.by_degree``.
    """

    def __init__(
        self,
        plan: Plan,
        graph: Matrix,
        runner: Runner,
        ring: Ring | None = None,
        method: str = "auto",
        given: Sequence[Array] = (),
        known: dict[Any, Any] | None = None,
    ) -> None:
        """``known`` keeps exact counts of closed walks, for all the rings of a graph."""
        self.plan, self.graph, self.runner, self.ring, self.method = (
            plan,
            graph,
            runner,
            ring,
            method,
        )
        self.numbers: Any = ring or exact
        self.values: dict[int, Any] = {}
        self._given, self.known = given, {} if known is None else known

    def cast(self, values: Any) -> Any:
        """Exact weights as this evaluation takes them."""
        return values if values is None or self.ring is None else self.ring.cast(values)

    def times(self, left: Array | None, right: Array | None) -> Array | None:
        """The entrywise product, where None stands for ones."""
        if left is None or right is None:
            return right if left is None else left
        return self.numbers.multiply(left, right)

    def applied(self, support: int, weights: Array | None, vector: Array | None) -> Array:
        """The product of a matrix and a vector."""
        rows = supports.rows(self.graph, support)
        terms = self.times(weights, None if vector is None else vector.take(rows.heads))
        if terms is None:
            return self.cast(rows.degrees.astype(np.int64))
        return self.numbers.sum_runs(terms, rows.starts)

    def restricted(self, step: int, support: int) -> Array | None:
        """The matrix of a step, on a part of its support."""
        weights, own = self.values[step], self.plan.supports[step]
        return None if weights is None else weights[supports.positions(self.graph, own, support)]

    def size(self, step: int) -> int:
        """The length of a step's matrix or vector."""
        support = self.plan.supports.get(step)
        return self.graph.n if support is None else supports.rows(self.graph, support).arcs

    def closing(self, k: int) -> Array:
        """The ways back round a cycle of the graph's own matrix, for each arc."""
        if ("closing", k) not in self.known:
            self.known["closing", k] = closed_walks.closing_walks(self.graph, k, self.runner)
        return self.cast(self.known["closing", k])

    def run(self, outputs: Sequence[int], keep: bool = False) -> list[Any]:
        """The results of some steps. With ``keep``, those of all steps stay in ``values``."""
        steps, order = self.plan.steps, stages(self.plan, outputs, self.graph.arcs)
        last = {used: i for i, stage in enumerate(order) for n in stage for used in steps[n].inputs}
        lengths = {len(s.detail.edges) for (n, *_) in order if (s := steps[n]).op == "walks"}
        for i in self.runner.each(range(len(order)), [share(self.plan, each) for each in order]):
            number = order[i][0]
            if steps[number].op == "term":
                self.values.update(self._terms(order[i]))
            else:
                self.values[number] = self._step(number, steps[number], lengths)
            for used in {used for n in order[i] for used in steps[n].inputs if last[used] == i}:
                if not keep and used not in outputs:
                    del self.values[used]
        return [self.values[number] for number in outputs]

    def _step(self, number: int, step: Step, lengths: set[int]) -> Array | None:
        graph, homes = self.graph, self.plan.supports
        first, second, *_ = *(self.values[used] for used in step.inputs), None, None
        match step.op:
            case "graph":
                return self.cast(graph.weights)
            case "given":
                return self.cast(self._given[step.detail])
            case "one" | "ones":
                return self.cast(np.ones(1 if step.op == "one" else graph.n, np.int64))
            case "diagonal":
                return self.cast(graph.diagonal())
            case "transpose":
                return supports.transposed(graph, homes[step.inputs[0]], first)
            case "entrywise":
                return self.times(*(self.restricted(used, homes[number]) for used in step.inputs))
            case "apply":
                return self.applied(homes[step.inputs[0]], first, second)
            case "multiply":
                return self.times(first, second)
            case "sum":
                return self.numbers.total(first)
            case "closing":
                return self.closing(len(step.detail.edges))
            case "walks":  # One pass gives all lengths.
                if missing := sorted(k for k in lengths if ("walks", k) not in self.known):
                    totals = closed_walks.totals(graph, missing, self.runner, self.method)
                    self.known.update({("walks", k): totals[[i]] for i, k in enumerate(missing)})
                return self.cast(self.known["walks", len(step.detail.edges)])
        raise AssertionError(f"a plan has no operation {step.op!r}")

    def batch(self, numbers: Sequence[int], wanted: frozenset[Hashable]) -> Batch:
        """The terms of some steps."""
        steps = self.plan.steps
        units = {used for n in numbers for used in steps[n].inputs if self.values[used] is None}
        return Batch(
            tuple((n, steps[n].detail) for n in numbers), frozenset(units - wanted), wanted
        )

    def _terms(self, numbers: Sequence[int]) -> dict[int, Array]:
        if self.ring is not None:
            return self._by_programs(numbers, self._choose(numbers), self.ring)
        return {number: self._exact_term(number) for number in self.runner.each(numbers)}

    def _holes(self, numbers: Sequence[int]) -> dict[Hashable, int]:
        """The holes of some terms, with their sizes."""
        sizes: dict[Hashable, int] = {}
        for number in numbers:
            kept = self.plan.steps[number].detail.kept
            for back in range(max(len(kept), 1)):
                sizes[Hole(number, bool(back))] = self.size(number) if kept else 1
        return sizes

    def _choose(self, numbers: Sequence[int]) -> cores.Choice:
        return self.graph.derived(
            cores.choose, self.batch(numbers, frozenset(self._holes(numbers)))
        )

    def _by_programs(
        self, numbers: Sequence[int], choice: cores.Choice, ring: Ring
    ) -> dict[int, Array]:
        holes = self._holes(numbers)
        weights: dict[Hashable, Any] = dict.fromkeys(holes)
        for used in {used for number in numbers for used in self.plan.steps[number].inputs}:
            values = self.values[used]
            weights[used] = values if self.ring or values is None else ring.cast(values)
        found = machine.run(choice, self.graph, weights, holes, ring, self.runner)
        results = {}
        for number in numbers:
            parts: list[Any] = [found[Hole(number)]] if Hole(number) in found else []
            if (back := found.get(Hole(number, back=True))) is not None:
                home = flipped(self.plan.supports[number])
                parts.append(supports.transposed(self.graph, home, back))
            results[number] = ring.combine([(1, part) for part in parts])
        return results

    def _matrices(self, term: Term) -> Mapping[Link, Matrix]:
        """The matrix of each link of a term, in both directions."""
        matrices = {}
        for *_, edge in term.edges:
            for link in (edge, edge.reversed):
                rows = supports.rows(self.graph, link.support)
                weights = None if link.matrix is None else self.values[link.matrix]
                matrices[link] = rows.weighing(weights, link == link.reversed and rows.symmetric)
        return matrices

    def _exact_term(self, number: int) -> Array:
        term: Term = self.plan.steps[number].detail
        ways = [link.way > 0 for *_, link in term.edges]
        if self.method in ("matrix", "dense"):
            engine = cherries if self.method == "matrix" else dense
            return self.runner.whole(engine.oriented_total, self.graph, ways)
        choice, matrices = self._choose([number]), self._matrices(term)
        vectors = [None if name is None else self.values[name] for name in term.vectors]
        if term.is_cycle and len(term.kept) != 1:
            cycle = layers.Cycle(term, matrices, vectors)
            if cycle.pays(sum(choice.costs)):
                return (
                    cycle.ear(self.runner) if term.kept else cycle.total(self.runner, self.method)
                )
        passes = exact.rings(None if self.graph.real else _bits(term, matrices, vectors))
        runs = (self._by_programs([number], choice, ring) for ring in self.runner.each(passes))
        return exact.join(passes, (results[number] for results in runs))


def _bits(term: Term, matrices: Mapping[Link, Matrix], vectors: Sequence[Array | None]) -> float:
    """A bound on the count of a term: that of a spanning tree, with the largest weight on each
    other edge."""
    shape, n = term.shape(), next(iter(matrices.values())).n
    root = term.kept[0] if term.kept else 0
    parents = spanning_tree(shape, root)
    below: dict[int, bounds.Bound] = {}
    for v, parent in list(parents.items())[:0:-1]:
        bound = (below.pop(v, None) or bounds.ones(n)).through(matrices[shape[parent][v]])
        below[parent] = below[parent].times(bound) if parent in below else bound
    others = (link for u, v, link in term.edges if parents[u] != v and parents[v] != u)
    return (
        below[root].bits
        + (0 if term.kept else math.log2(below[root].shape.sum()))
        + sum(bounds.weight_bits(matrices[link]) for link in others)
        + sum(math.log2(max(exact.largest(each), 1)) for each in vectors if each is not None)
    )


def share(plan: Plan, stage: Sequence[int]) -> float:
    """A stage's rough share of the progress bar."""
    terms: Iterator[Any] = (plan.steps[number].detail for number in stage)
    return sum(10.0 * len(term.edges) ** 2 if isinstance(term, Term) else 1.0 for term in terms)


def count(graph: Matrix, pattern: Pattern, runner: Runner, method: str = "auto") -> Array:
    """``hom(pattern, graph)``, as an array of one. The methods that use BLAS need a pattern
    whose components are all orientations of cycles."""
    plan = Plan(graph.symmetric)
    output = plan.count(pattern)
    if not graph.n:
        return np.array([int(not pattern.size)], np.int64)
    if any(plan.steps[number].op not in PLAIN for number in needed(plan, [output, GRAPH])):
        graph = graph.derived(structure.by_degree)[0]
    return Evaluation(plan, graph, runner, method=method).run([output])[0]
