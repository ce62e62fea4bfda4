"""Gives the programs of a batch their data, and runs them in chunks of roots."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from nx_cyclehom.engines.patterns import supports
from nx_cyclehom.engines.patterns.cores import ROW_BYTES, Choice, Constant
from nx_cyclehom.engines.patterns.program import OPERANDS, Program
from nx_cyclehom.graph.matrix import Matrix, check_size
from nx_cyclehom.kernels import joins, tables
from nx_cyclehom.runtime import exact, memory
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner, cut
from nx_cyclehom.runtime.worker import Worker

# The entries of each stack at first, for each arc, vertex and instruction; and the rows that a
# thread can emit at first. Each grows when a chunk needs more.
STACK_ROOM, OUTPUT_ROWS = 8, 2**10
GROWTH = 4
INSTEAD = "use a smaller pattern or a lower n_jobs"

Weights = Mapping[Hashable, Array | None]


def _rows(graph: Matrix, kinds: tuple[Any, ...]) -> joins.Rows:
    matrices, arcs = zip(*(supports.followed(graph, *kind) for kind in kinds), strict=True)
    firsts = np.cumsum([0] + [matrix.arcs for matrix in matrices], dtype=np.int64)
    check_size(0, int(firsts[-1]) // 4)
    starts = np.array([matrix.starts for matrix in matrices]) + firsts[:-1, None]
    splits = np.array([supports.splits(graph, *kind) for kind in kinds]) + firsts[:-1, None]
    heads = np.concatenate([matrix.heads for matrix in matrices]).view(np.uint32)
    places = np.concatenate(arcs).astype(np.uint32)
    return joins.Rows(starts.astype(np.uint32), splits.astype(np.uint32), heads, places)


def _linked(
    program: Program, weights: Weights, sizes: Sequence[int], ring: Ring
) -> tuple[Array, Array]:
    """The code with an offset for each input and output, and all inputs in one array.

    Weights that are None are read from the 1 with which that array starts.
    """
    given = [
        ring.cast(np.array([name.value], object)) if isinstance(name, Constant) else weights[name]
        for name in program.inputs
    ]
    arrays = [np.ones(1, ring.dtype), *(each for each in given if each is not None)]
    ends = np.cumsum([1, *(0 if each is None else len(each) for each in given)], dtype=np.int64)
    offsets = {joins.INPUT: ends, joins.OUTPUT: np.cumsum([0, *sizes], dtype=np.int64)}
    absent, code = np.array([each is None for each in given] + [False]), program.code.copy()
    adding = code[:, 0] == joins.ADD
    for at in OPERANDS:
        lines = np.flatnonzero(adding & (code[:, at] == joins.INPUT))
        code[lines[absent[code[lines, at + 1]]], at : at + 6] = joins.ONE, 0, 0, joins.START, 0, 0
        for kind, firsts in offsets.items():
            lines = adding & (code[:, at] == kind)
            code[lines, at + 1] = firsts[code[lines, at + 1]]
    _, a, b = (slice(at, at + 6) for at in OPERANDS)
    lines = adding & (code[:, a.start] == joins.ONE)  # Only the last operand can be left out.
    code[lines, a], code[lines, b] = code[lines, b], code[lines, a]
    return code, np.concatenate(arrays)


def _space(program: Program, n: int, room: int, ring: Ring) -> joins.Space:
    memory.require(12 * room + 8 * program.places * n, "this pattern", INSTEAD)
    registers, indices = np.zeros((program.registers, 6), np.int64), np.empty(n + room, np.uint32)
    registers[0, joins.SIZE], indices[:n] = n, np.arange(n, dtype=np.uint32)
    tops = np.zeros(5, np.int64)
    tops[joins.CLOCK] = 1
    places, holders = np.zeros((program.places, n), np.int64), np.zeros(program.places, np.int64)
    key = np.zeros(program.code.shape[1], np.int32)
    return joins.Space(registers, indices, np.empty(room, ring.dtype), places, holders, tops, key)


def _run_chunk(
    size: int,
    ring: Ring,
    worker: Worker,
    roots: tuple[int, int],
    program: Program,
    rows: joins.Rows,
    weights: tuple[Array, tables.Tables],
) -> tuple[int, joins.Data]:
    n, (inputs, known) = rows.splits.shape[1], weights
    room = STACK_ROOM * (len(rows.heads) // len(rows.splits) + n + len(program.code))
    own: list[Any] = worker.own("space", lambda: [_space(program, n, room, ring), OUTPUT_ROWS])
    while True:
        space, count = own[0], own[1] * (program.keys > 0)
        emitted: tuple[Array, Array] = (
            np.empty((count, program.keys), np.int32),
            np.empty(count, ring.dtype),
        )
        data = joins.Data(inputs, np.zeros(size, ring.dtype), *emitted)
        fitted = joins.run(program.code, rows, known, data, space, *roots, ring.prime, worker.stop)
        steps, used = space.tops[[joins.WORK, joins.EMITTED]].tolist()
        if not fitted:
            own[0] = _space(program, n, GROWTH * len(space.numbers), ring)
        elif used > count and not worker.stop[0]:
            _require(2 * used)
            own[1] = 2 * used
        else:
            return steps, joins.Data(inputs[:0], data.outputs, *(a[:used].copy() for a in emitted))


def _require(rows: int) -> None:
    memory.require(rows * ROW_BYTES, "a table for this pattern", INSTEAD)


def _tables(contents: Sequence[Sequence[joins.Data]], ring: Ring) -> tables.Tables:
    """Hash tables, at most half full, each from the rows that some chunks have emitted."""
    sizes = [2 << sum(len(part.values) for part in parts).bit_length() for parts in contents]
    width = max((parts[0].keys.shape[1] for parts in contents), default=1)
    result = tables.Tables(
        spans=np.array([np.cumsum([0, *sizes], dtype=np.int64)[:-1], sizes], np.int64).T.copy(),
        keys=np.full((sum(sizes), width), tables.FREE, np.int32),
        values=np.zeros(sum(sizes), ring.dtype),
    )
    for table, parts in enumerate(contents):
        for part in parts:
            tables.insert(result, table, part.keys, part.values, ring.prime)
    return result


def run(
    choice: Choice,
    graph: Matrix,
    weights: Weights,
    sizes: Mapping[Hashable, int],
    ring: Ring,
    runner: Runner,
) -> dict[Hashable, Array]:
    """The derivatives that the programs compute, in ``ring``. Each has its length in ``sizes``."""
    emitted: dict[int, list[joins.Data]] = {}
    shares = 1.0 + graph.degrees
    shares /= shares.sum()

    def chunks(program: Program, cost: float) -> Iterator[joins.Data]:
        lengths = [sizes[name] for name in program.outputs]
        code, inputs = _linked(program, weights, lengths, ring)
        known = _tables([emitted[table] for table in program.tables], ring)
        shared = program._replace(code=code), _rows(graph, tuple(program.rows)), (inputs, known)
        task, ranges = partial(_run_chunk, sum(lengths), ring), cut(cost * shares, sum(lengths))
        for steps, data in runner.map(task, shared, *ranges, bounded=False):
            runner.steps_taken += steps
            yield data

    for stage in runner.each(range(len(choice.programs)), choice.costs):
        program, cost = choice.programs[stage], choice.costs[stage]
        if stage < len(choice.tables):
            parts = emitted[choice.tables[stage]] = []
            for data in chunks(program, cost):
                parts.append(data)
                _require(sum(len(part.values) for part in parts))
        else:
            ends = np.cumsum([0, *(sizes[name] for name in program.outputs)], dtype=np.int64)
            sums: Array = np.zeros(ends[-1], ring.dtype)
            for data in chunks(program, cost):
                with exact.quiet():
                    sums += data.outputs
    return dict(zip(program.outputs, np.split(ring.reduce(sums), ends[1:-1]), strict=True))
