"""Chooses among the programs for a pattern that does not fold, and runs the best one."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nx_cyclehom import kernels
from nx_cyclehom.engines.patterns import program
from nx_cyclehom.engines.patterns.program import NONE, Link, Op, Program, Shape
from nx_cyclehom.graph import bounds
from nx_cyclehom.graph.matrix import Matrix, check_size
from nx_cyclehom.runtime import exact, memory
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner, cut
from nx_cyclehom.runtime.worker import Worker

# Nanoseconds for a step along an arc, for an instruction, and for a row of a table.
STEP_COST, INSTRUCTION_COST, ROW_COST = 2.0, 15.0, 80.0
# No more programs are tried once estimating has taken this share of the best one's cost.
PLANNING_SHARE = 0.02
MAX_ROOTS = 16
# Rows that a thread's output has room for at first.
OUTPUT_ROWS = 2**16

Matrices = Mapping[int, Matrix]


class Search(NamedTuple):
    """Programs, of which all but the last fill a table, and the estimated cost of each."""

    shape: Shape
    programs: list[Program]
    costs: list[float]


def _pattern(matrix: Matrix) -> Any:
    return matrix.scipy(np.ones(matrix.arcs)).T


def _estimate(code: Program, matrices: Matrices, n: int) -> tuple[float, float]:
    """The cost of a program and the rows that it emits.

    It follows the chance that each graph vertex is in each slot, in one turn of the open loops.
    """
    chances, turns, cost, rows = {0: np.ones(n)}, [1.0], 0.0, 0.0
    for line in code.code:
        if line.op == Op.PUSH:
            matrix, source = matrices[line.matrix], chances[line.source]
            steps = (source * (matrix.degrees + 2)).sum()
            reached = np.minimum(matrix.derived(_pattern) @ source, 1)
            if line.detail != NONE:
                mask = chances[line.detail]
                steps = min(steps, (mask * (matrices[line.back].degrees + 2)).sum())
                reached = np.minimum(reached, mask)
            chances[line.target] = reached
            cost += turns[-1] * STEP_COST * steps
        elif line.op == Op.BRANCH:
            size = chances[line.source].sum()
            turns.append(turns[-1] * size)
            chances[code.code[line.leave].target] = chances[line.source] / (size or 1)
        elif line.op == Op.NEXT:
            turns.pop()
        elif line.op != Op.SUM:
            cost += turns[-1] * ROW_COST
            rows = turns[-1]
        cost += turns[-1] * INSTRUCTION_COST
    return cost, rows


def _candidates(shape: Shape, kept: int | None) -> Iterator[list[Program]]:
    sources = program.sources(shape)[:MAX_ROOTS]
    joints = [v for v in shape if len(shape[v]) > 2 or v == kept]
    if len(sources) > 1:
        for root in sources:
            yield program.with_tables(shape, root, root if kept is None else kept)
    directed = any(link.way for links in shape.values() for link in links.values())
    for root in list(dict.fromkeys([*sources, *joints]))[: 2 * MAX_ROOTS] or [0]:
        for downstream in (True, False) if directed else (False,):
            yield [program.compiled(shape, root, [[root if kept is None else kept]], downstream)]


def _row_bytes(width: int) -> int:
    """For a row as it is emitted, and for its share of a hash table that is a quarter full."""
    return 5 * (4 * width + 8)


def choose(edges: Sequence[tuple[int, int, Link]], kept: int | None, matrices: Matrices) -> Search:
    """The cheapest programs found for a connected pattern, which count by the image of ``kept``.

    With None they count by any vertex, for a caller who wants only the sum.
    """
    shape: Shape = {}
    for u, v, link in edges:
        shape.setdefault(u, {})[v] = link
        shape.setdefault(v, {})[u] = Link(link.back, link.matrix, -link.way)
    size = max(matrix.arcs + 4 * matrix.n for matrix in matrices.values())
    n = next(iter(matrices.values())).n
    best, effort, seen = Search(shape, [], [math.inf]), 0.0, set()
    for programs in _candidates(shape, kept):
        name = tuple(line[:3] + line[4:] for code in programs for line in code.code)
        if name in seen:  # The pattern's symmetry makes many alike.
            continue
        seen.add(name)
        costs, rows = zip(*(_estimate(code, matrices, n) for code in programs), strict=True)
        width = max(len(code.groups[-1]) for code in programs)
        if sum(costs) < sum(best.costs) and memory.fits(sum(rows[:-1]) * _row_bytes(width)):
            best = Search(shape, programs, list(costs))
        effort += 2 * size * len(name)
        if effort > PLANNING_SHARE * sum(best.costs):
            break
    return best


def _bits(search: Search, matrices: Matrices, n: int) -> float:
    """A bound on the count at any vertex: that of a spanning tree, with the largest weight on
    each other edge. A depth-first tree has few leaves, and so meets hubs least."""
    shape, root = search.shape, search.programs[-1].groups[-1][0]
    parents: dict[int, int] = {}
    stack = [(root, NONE)]
    while stack:
        v, parent = stack.pop()
        if v not in parents:
            parents[v] = parent
            stack += [(u, v) for u in shape[v]]
    below: dict[int, bounds.Bound] = {}
    for v, parent in list(parents.items())[:0:-1]:
        bound = (below.pop(v, None) or bounds.ones(n)).through(matrices[shape[parent][v].matrix])
        below[parent] = below[parent].times(bound) if parent in below else bound
    return below[root].bits + sum(
        bounds.weight_bits(matrices[link.matrix])
        for v in shape
        for u, link in shape[v].items()
        if v < u and parents[u] != v and parents[v] != u
    )


def _links(matrices: Sequence[Matrix], ring: Ring) -> Any:
    sizes = np.cumsum([0] + [matrix.arcs for matrix in matrices])
    check_size(0, sizes[-1] // 2)
    starts = np.array(
        [m.starts + size for m, size in zip(matrices, sizes, strict=False)], np.uint32
    )
    heads, weights = np.concatenate([m.heads for m in matrices]).view(np.uint32), None
    if any(matrix.weights is not None for matrix in matrices):
        weights = np.concatenate([ring.cast(matrix.values) for matrix in matrices])
    return kernels.joins.Links(starts, heads, weights)


def _run_chunk(
    code: Array, groups: Array, slots: int, ring: Ring,
    worker: Worker, roots: tuple[int, int], links: Any, tables: Any,
) -> tuple[int, Array, Array]:  # fmt: skip
    n, width = links.starts.shape[1] - 1, int(code[code[:, 0] == Op.EMIT, 3][0])

    def make() -> Any:
        return kernels.joins.Space(
            values=np.zeros((slots, n), ring.dtype),
            support=np.empty((slots, n + 1), np.uint32),
            sizes=np.zeros(slots, np.int64),
            marks=np.zeros(n, np.uint8),
            image=np.zeros(code[:, 3].max() + 1, np.int32),
            key=np.zeros(groups.shape[1], np.int32),
            cursors=np.zeros(len(code), np.int64),
            partial=np.zeros((len(code), 2), ring.dtype),
        )

    space, room = worker.own("space", make), worker.own("room", lambda: [OUTPUT_ROWS])
    while True:
        rows = max(room[0], roots[1] - roots[0])
        keys = np.empty((rows, width), np.int32)
        values: Array = np.empty(rows, ring.dtype)
        steps, emitted = kernels.joins.run(
            code, groups, links, tables, space, *roots, ring.prime, keys, values, worker.stop
        )
        if emitted <= rows or worker.stop[0]:
            return steps, keys[:emitted].copy(), values[:emitted].copy()
        _require(2 * emitted, width)
        room[0] = 2 * emitted


def _require(rows: int, width: int) -> None:
    memory.require(rows * _row_bytes(width), "a table for this pattern", "use a smaller pattern")


def _emitted(
    code: Program,
    cost: float,
    matrices: Matrices,
    ring: Ring,
    shared: Sequence[Any],
    runner: Runner,
) -> Iterator[tuple[Array, Array]]:
    """The keys and values that a program emits, chunk by chunk."""
    number = {step: i for i, step in enumerate(matrices)}
    lines = [
        (*line[:5], number[line.matrix], number[line.back]) if line.op == Op.PUSH else line
        for line in code.code
    ]
    groups = np.zeros((len(code.groups), max(map(len, code.groups))), np.int64)
    for row, group in zip(groups, code.groups, strict=True):
        row[: len(group)] = group
    shares = 1.0 + matrices[code.code[1].matrix].degrees  # of the root's first edge
    chunks, costs = cut(shares * (cost / shares.sum()))
    task = partial(_run_chunk, np.array(lines, np.int64), groups, code.slots, ring)
    for steps, keys, values in runner.map(task, shared, chunks, costs, bounded=False):
        runner.steps_taken += steps
        yield keys, values


def count(search: Search, matrices: Matrices, runner: Runner) -> Array:
    """The pattern's count for each image of the vertex that the search keeps."""
    n, slots = next(iter(matrices.values())).n, max(code.slots for code in search.programs)
    memory.require(12 * slots * n * runner.threads, "this pattern", "lower n_jobs")
    stages = list(zip(search.programs, search.costs, strict=True))

    def run(ring: Ring) -> Array:
        links = _links(list(matrices.values()), ring)
        result: Array = np.zeros(n, ring.dtype)
        contents: list[list[tuple[Array, Array]]] = []
        for code, cost in runner.each(stages, search.costs):
            last, rows = code is search.programs[-1], 0
            shared = links, _tables(contents if last else [], ring)
            contents.append([])
            for keys, values in _emitted(code, cost, matrices, ring, shared, runner):
                if last:
                    with exact.quiet():
                        np.add.at(result, keys[:, 0], values)
                    result[keys[:, 0]] = ring.reduce(result[keys[:, 0]])
                else:
                    contents[-1].append((keys, values))
                    _require(rows := rows + len(keys), keys.shape[1])
        return result

    real = any(matrix.real for matrix in matrices.values())
    passes = exact.rings(None if real else _bits(search, matrices, n))
    return exact.join(passes, map(run, runner.each(passes)))


def _tables(contents: Sequence[Sequence[Sequence[Array]]], ring: Ring) -> Any:
    """Hash tables, at most half full, each from its parts of keys and values."""
    sizes = [2 << sum(len(keys) for keys, _ in parts).bit_length() for parts in contents]
    width = max((parts[0][0].shape[1] for parts in contents), default=1)
    tables = kernels.joins.Tables(
        spans=np.array([np.cumsum([0, *sizes])[:-1], sizes], np.int64).T.copy(),
        keys=np.full((sum(sizes), width), NONE, np.int32),
        values=np.zeros(sum(sizes), ring.dtype),
    )
    for table, parts in enumerate(contents):
        for keys, values in parts:
            kernels.joins.insert(tables, table, keys, values, ring.prime)
    return tables
