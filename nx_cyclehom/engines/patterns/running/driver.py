"""Gives programs their data, and runs them on chunks of roots."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from nx_cyclehom.engines.patterns.planning.choice import Pass
from nx_cyclehom.engines.patterns.planning.expressions import Constant
from nx_cyclehom.engines.patterns.planning.programs import Program
from nx_cyclehom.engines.patterns.running import supports
from nx_cyclehom.engines.patterns.running.census import Census
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels import joins, tables
from nx_cyclehom.kernels.machine import Machine
from nx_cyclehom.runtime import exact, memory
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner, cut, interruptibly
from nx_cyclehom.runtime.worker import Worker

INSTEAD = "use a smaller pattern or a lower n_jobs"
# Nanoseconds to put an entry into a table, and to clear and add up an entry of a chunk's result.
INSERT_COST, RESULT_COST = 50.0, 1.5


class _Result(NamedTuple):
    """What one chunk of roots gives."""

    steps: int
    keys: Array  # that it has emitted, one after the other
    values: Array
    outputs: Array  # one after the other


def _run_chunk(
    starts: list[int],
    ring: Ring,
    batched: bool,
    worker: Worker,
    roots: Array,
    program: Program,
    rows: list[supports.SplitRows],
    weights: tuple[list[Any], list[Array]],
) -> _Result:
    def start() -> Any:
        return Machine(program, rows, *weights, ring, memory.available())

    outputs: Array = np.zeros(starts[-1], ring.dtype)
    try:
        machine = worker.own("machine", start)
        steps, keys, values = machine.run(roots, batched, outputs, starts[:-1], worker.stop)
    except MemoryError:
        raise MemoryError(f"this pattern needs more memory than there is; {INSTEAD}") from None
    return _Result(steps, keys, values, outputs)


def _table(results: Sequence[_Result], width: int, ring: Ring) -> tuple[Array, Array]:
    """The keys and values of a hash table, at most half full, of what some chunks have emitted."""
    slots = 2 << sum(len(result.values) for result in results).bit_length()
    table: tuple[Array, Array] = np.full((slots, width), -1, np.int32), np.zeros(slots, ring.dtype)
    for _, keys, values, _ in results:
        interruptibly(INSERT_COST * len(values), tables.insert, table, keys, values, ring.prime)
    return table


class Driver:
    """Runs the passes of one task, in one ring."""

    def __init__(self, graph: Matrix, census: Census, ring: Ring, runner: Runner) -> None:
        self.graph, self.census, self.ring, self.runner = graph, census, ring, runner
        self._emitted: dict[int, list[_Result]] = defaultdict(list)
        self._widths: dict[int, int] = {}

    def _chunks(self, job: Pass, overhead: float) -> tuple[list[Array], list[float]]:
        """Whole batches of roots, the costly ones at the top first, and the cost of each chunk."""
        roots = self.census.roots(job.program.given)
        costs = self.census.root_costs(job.program.given, job.costs)
        width = self.census.batch_size if job.program.batched else 1
        turns = np.add.reduceat(costs, np.arange(0, len(roots), width)) if len(roots) else costs
        ranges, shares = cut(turns, overhead)
        return [roots[low * width : high * width] for low, high in ranges[::-1]], shares[::-1]

    def _results(
        self, job: Pass, weights: Mapping[Hashable, Any], starts: list[int]
    ) -> Iterator[_Result]:
        program, ring = job.program, self.ring
        inputs = [
            ring.cast(np.array([name.value], object))
            if isinstance(name, Constant)
            else weights[name]
            for name in program.inputs
        ]
        known = [
            _table(self._emitted[table], self._widths[table], ring) for table in program.tables
        ]
        rows = [supports.split_rows(self.graph, *each) for each in program.rows]
        shared = program, rows, (known, list(map(np.ascontiguousarray, inputs)))
        task = partial(_run_chunk, starts, ring, self.census.batch_size > 1)
        chunks = self._chunks(job, RESULT_COST * starts[-1])
        for result in self.runner.map(task, shared, *chunks, bounded=False):
            self.runner.steps_taken += result.steps
            yield result

    def run(
        self, passes: Sequence[Pass], weights: Mapping[Hashable, Any], sizes: Mapping[Hashable, int]
    ) -> dict[Hashable, Array]:
        """The derivatives that the programs compute. Each has its length in ``sizes``."""
        sums: dict[Hashable, Array] = {}
        for job in self.runner.each(passes, [float(job.costs.sum()) for job in passes]):
            program = job.program
            starts = list(accumulate((sizes[name] for name in program.outputs), initial=0))
            outputs: Array = np.zeros(starts[-1], self.ring.dtype)
            if program.table is not None:
                self._widths[program.table] = program.key_width
            with exact.quiet():
                for result in self._results(job, weights, starts):
                    if program.table is not None:
                        self._keep(program.table, result)
                    outputs += result.outputs
                for name, (start, end) in zip(program.outputs, pairwise(starts), strict=True):
                    part = outputs[start:end]
                    sums[name] = sums[name] + part if name in sums else part
        return {name: self.ring.reduce(values) for name, values in sums.items()}

    def _keep(self, table: int, result: _Result) -> None:
        self._emitted[table].append(result)
        entries = sum(len(each.values) for each in self._emitted[table])
        memory.require(entries * joins.TABLE_ENTRY_BYTES, "a table for this pattern", INSTEAD)
