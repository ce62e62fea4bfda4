"""The combinatorial method: closed walks charged to their top vertex, in ``kernels.walks``."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nx_cyclehom.engines.walks import walk_costs
from nx_cyclehom.graph import bounds
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.ranking import BATCH, Layout, ranked
from nx_cyclehom.kernels import gradient, walks
from nx_cyclehom.runtime import exact, memory
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner, cut
from nx_cyclehom.runtime.worker import Worker

# Nanoseconds for each arc and vertex to rank and renumber a graph.
PREPARATION_COST = 10.0
# How much more the edge counts cost than the total, and a pass with a prime than one without.
GRADIENT_COST, PRIME_COST = 3.0, 1.5
# The lanes of a vertex fill one cache line.
LINE = 64
# Lanes are used only while a thread's vectors stay below this many bytes.
LANE_BYTES = 2**27
NARROW_BITS = 31


class _Pass(NamedTuple):
    """The scalar settings of one pass over the roots."""

    k: int
    deepest: int
    ring: Ring
    number: type  # of the vectors' entries
    slots: int


class _Graph(NamedTuple):
    """The arrays of one pass, which a cluster's workers each hold."""

    steps: Any
    joins: Any
    looped: bool
    loops: Array
    below: Array


def _uses_joins(k: int, sides: int) -> bool:
    return k > 2 and (sides == 2 or k % 2 == 1)


def _number(matrix: Matrix, ring: Ring, deepest: int) -> type:
    """The type of the vectors: 32 bits if they fit, which doubles the lanes in a cache line."""
    if ring is exact.REAL or ring.prime:
        return ring.dtype
    narrow = exact.fits(bounds.power_bits(matrix, deepest, NARROW_BITS), NARROW_BITS)
    return np.int32 if narrow else np.int64


def _deepest(matrix: Matrix, k: int) -> int:
    """The most steps on one side. A ranking by priority may need the halves to be unequal."""
    return max(1, k // 2 if matrix.priority is None else k - 2)


def _rings(matrix: Matrix, steps: int, *, trace: bool, spare: int = 0) -> list[Ring]:
    if matrix.real:
        return exact.rings(None)
    return exact.rings(
        bounds.power_bits(matrix, steps, exact.WORD_BITS - spare, trace=trace) + spare
    )


def _costs(matrix: Matrix, k: int, number: type, vertex_bytes: int) -> tuple[Array, Array]:
    """The cost of each batch of roots that is walked in lanes, and of each after those."""
    alone = walk_costs.batches(matrix, k)
    if matrix.n * vertex_bytes > LANE_BYTES:
        return alone[:0], alone
    together = walk_costs.batches(matrix, k, LINE // np.dtype(number).itemsize)
    switch = walk_costs.lane_batches(alone, together, matrix.n * vertex_bytes)
    return together[:switch], alone[switch:]


def cost(matrix: Matrix, k: int) -> float:
    """The estimated cost of ``totals``."""
    passes = _rings(matrix, k, trace=True)
    result, slots = PREPARATION_COST * (matrix.arcs + matrix.n), ranked(matrix).sides + 1
    for ring in passes[:2]:
        costs = _costs(matrix, k, _number(matrix, ring, _deepest(matrix, k)), slots * LINE)
        result += (PRIME_COST * (len(passes) - 1) if ring.prime else 1) * sum(map(np.sum, costs))
    return result


def _rows(layout: Layout, weights: Array | None, joins: bool) -> Any:
    picked = None if weights is None else weights.take(layout.origin)  # type: ignore[arg-type]
    if joins:
        return walks.Joins(layout.spans, layout.heads, picked)
    return walks.Rows(tuple(layout.spans), layout.heads, picked)


def _layouts(matrix: Matrix, joined: bool, traced: bool) -> tuple[Layout, Layout]:
    graph, traced = ranked(matrix), traced or matrix.weights is not None
    steps = graph.steps(traced)
    if joined:
        return steps, graph.joins(traced)
    return steps, Layout(np.zeros((2, 0, 2), np.uint32), steps.heads[:0], np.zeros(0, np.int32))


def _prepare(matrix: Matrix, ring: Ring, joined: bool, traced: bool = False) -> _Graph:
    graph = ranked(matrix)
    weights = None if matrix.weights is None else ring.cast(matrix.weights)
    steps, joins = (
        _rows(layout, weights, i > 0) for i, layout in enumerate(_layouts(matrix, joined, traced))
    )
    loops: Array = np.zeros(matrix.n, ring.dtype)
    loops[graph.rank[matrix.heads[matrix.loops]]] = 1 if weights is None else weights[matrix.loops]
    below = np.append(graph.sweep[::-1], graph.sweep[:1]).astype(np.int64)
    return _Graph(steps, joins, len(matrix.loops) > 0, loops, below)


def _graph(matrix: Matrix, ring: Ring, joined: bool, traced: bool = False) -> _Graph:
    """The arrays for a pass. Those of the first pass are kept for later calls."""
    if ring.prime:
        return _prepare(matrix, ring, joined, traced)
    return matrix.derived(_prepare, ring, joined, traced)


def _chunks(
    matrix: Matrix, k: int, ring: Ring, slots: int, gradient: bool
) -> tuple[_Pass, list[tuple[int, int, bool]], list[float]]:
    """The settings of a pass, its ranges of roots from the top down, and their costs."""
    deepest = _deepest(matrix, k)
    number = _number(matrix, ring, deepest)
    vertex_bytes = slots * LINE * (1 + gradient * 8 // np.dtype(number).itemsize)
    together, alone = _costs(matrix, k, number, vertex_bytes)
    factor, overhead = (GRADIENT_COST, 3.0 * matrix.arcs + matrix.n) if gradient else (1.0, 0.0)
    chunks, costs = [], []
    for first, part, lanes in ((0, together, True), (len(together), alone, False)):
        ranges, estimates = cut(factor * part, overhead)
        ranks = [[max(0, matrix.n - BATCH * (first + i)) for i in pair] for pair in ranges]
        chunks += [(low, high, lanes) for high, low in ranks]
        costs += estimates
    return _Pass(k, deepest, ring, number, slots), chunks, costs


def _vectors(shape: tuple[int, ...], number: type, width: int) -> Array:
    """Zeroed lanes, aligned so that each vertex takes one cache line."""
    dtype = np.dtype([("lanes", number, (width,))])
    size = math.prod(shape) * dtype.itemsize
    raw = np.zeros(size + LINE, np.uint8)
    skip = -raw.ctypes.data % LINE
    return raw[skip : skip + size].view(dtype).reshape(shape)


def _walker(worker: Worker, settings: _Pass, n: int, width: int) -> Any:
    def make() -> Any:
        return walks.Walker(
            values=_vectors((settings.slots, n), settings.number, width),
            support=np.empty((settings.slots, n + 1), np.uint32),
            slots=np.zeros((settings.slots, 4), np.int64),
            marks=np.zeros(n, np.uint8),
            meetings=np.zeros((settings.k + 1, 2), np.int64),
            returns=_vectors((settings.k + 1,), settings.ring.dtype, width),
            series=_vectors((settings.k + 1,), settings.ring.dtype, width),
        )

    return worker.own(("walker", width), make)


def _job(settings: _Pass, graph: _Graph) -> Any:
    k, deepest, prime = settings.k, settings.deepest, settings.ring.prime
    return walks.Job(k, deepest, prime, graph.looped, graph.loops, graph.below)


def _enter(
    settings: _Pass, worker: Worker, chunk: tuple[int, int, bool], graph: _Graph
) -> tuple[Any, Any, Any, Any, int, int]:
    """The first arguments of a kernel, with this thread's rows cut down to the chunk."""
    (low, high, lanes), n = chunk, len(graph.loops)
    steps = worker.own(
        "steps", lambda: graph.steps._replace(spans=tuple(np.array(graph.steps.spans)))
    )
    reached = worker.own("reached", lambda: [n])
    if high > reached[0]:  # A thread meets its chunks from the top down, unless Dask reruns one.
        for spans, whole in zip(steps.spans, graph.steps.spans, strict=True):
            spans[:], reached[0] = whole, n
    walks.skip(steps, high, reached[0])
    reached[0] = low
    width = LINE // np.dtype(settings.number).itemsize if lanes else 1
    return steps, graph.joins, _job(settings, graph), _walker(worker, settings, n, width), low, high


def _count(
    settings: _Pass, worker: Worker, chunk: tuple[int, int, bool], graph: _Graph
) -> tuple[int, Array]:
    sums: Array = np.zeros(settings.k + 1, settings.ring.dtype)
    return walks.count(*_enter(settings, worker, chunk, graph), sums, worker.stop), sums


def _add_up(results: Any, ring: Ring, size: int, runner: Runner) -> Array:
    sums: Array = np.zeros(size, ring.dtype)
    for steps, part in results:
        runner.steps_taken += steps
        with exact.quiet():
            sums += part
    return ring.reduce(sums)


def totals(matrix: Matrix, lengths: Sequence[int], runner: Runner) -> Array:
    """``trace(A^k)`` for each of ``lengths``, all from the walks for the longest."""
    k, sides = max(lengths), ranked(matrix).sides

    def run(ring: Ring) -> Array:
        settings, chunks, costs = _chunks(matrix, k, ring, sides + 1, gradient=False)
        graph = _graph(matrix, ring, _uses_joins(k, sides))
        results = runner.map(partial(_count, settings), [graph], chunks, costs)
        return _add_up(results, ring, k + 1, runner)[list(lengths)]

    passes = _rings(matrix, k, trace=True)
    return exact.join(passes, map(run, runner.each(passes)))


def _share(
    settings: _Pass, worker: Worker, chunk: tuple[int, int, bool], graph: _Graph
) -> tuple[int, Array]:
    arguments, n = _enter(settings, worker, chunk, graph), len(graph.loops)
    width = arguments[3].values.dtype["lanes"].shape[0]
    make = partial(_vectors, (settings.slots, n), settings.ring.dtype, width)
    ends = np.cumsum([len(graph.steps.heads), len(graph.joins.heads), n])
    result: Array = np.zeros(ends[-1], settings.ring.dtype)
    shares = gradient.Shares(*np.split(result, ends[:2]))
    steps = gradient.share(*arguments, worker.own(("adjoints", width), make), shares, worker.stop)
    return steps, settings.ring.reduce(result)


def closing_walks(matrix: Matrix, k: int, runner: Runner) -> Array:
    """``A^(k-1)[y, x]`` for each arc ``(x, y)``."""
    graph = ranked(matrix)
    joined, slots = _uses_joins(k, graph.sides), k // 2 + 1 if matrix.symmetric else k + 2
    steps, joins = _layouts(matrix, joined, traced=True)
    assert steps.origin is not None
    assert joins.origin is not None
    # An arc stands once in each side of the steps, and once in the joins.
    origins = [*np.split(steps.origin, graph.sides), joins.origin]
    memory.require(
        20 * slots * matrix.n * runner.threads,
        f"counting by node or edge at k={k}",
        "ask for some nodes only, or lower n_jobs",
    )

    def run(ring: Ring) -> Array:
        settings, chunks, costs = _chunks(matrix, k, ring, slots, gradient=True)
        arrays = _graph(matrix, ring, joined, traced=True)
        results = runner.map(partial(_share, settings), [arrays], chunks, costs)
        sums = _add_up(results, ring, len(steps.heads) + len(joins.heads) + matrix.n, runner)
        shares: Array = np.zeros(matrix.arcs, ring.dtype)
        parts = np.split(sums, np.cumsum([len(origin) for origin in origins]))
        with exact.quiet():
            shares[origins[0]] = parts[0]
            for origin, part in zip(origins[1:], parts[1:], strict=False):
                shares[origin] += part
            shares[matrix.loops] += parts[-1][graph.rank[matrix.heads[matrix.loops]]]
            if matrix.symmetric:  # An edge's share is spread over both its arcs.
                shares += shares.take(matrix.mirror)
        return ring.reduce(shares)

    passes = _rings(matrix, k - 1, trace=False, spare=1)
    shares = exact.join(passes, map(run, runner.each(passes)))
    return exact.divide(shares, 2) if matrix.symmetric else shares


def _count_at(settings: _Pass, worker: Worker, roots: Array, graph: _Graph) -> tuple[int, Array]:
    counts: Array = np.zeros((len(roots), settings.k + 1), settings.ring.dtype)
    walker, job = _walker(worker, settings, len(graph.loops), 1), _job(settings, graph)
    steps = walks.count_at(graph.steps, graph.joins, job, walker, roots, counts, worker.stop)
    return steps, counts


def at_vertices(matrix: Matrix, lengths: Sequence[int], vertices: Array, runner: Runner) -> Array:
    """``A^k[v, v]`` for each length and vertex, from each vertex's neighbourhood alone."""
    graph, k = ranked(matrix), max(lengths)
    ranges, costs = cut(walk_costs.neighbourhoods(matrix, k, vertices))
    chunks = [graph.rank[vertices[low:high]] for low, high in ranges]

    def run(ring: Ring) -> Array:
        settings = _Pass(k, _deepest(matrix, k), ring, ring.dtype, graph.sides + 1)
        arrays = _graph(matrix, ring, _uses_joins(k, graph.sides))
        task = partial(_count_at, settings)
        steps, counts = zip(*runner.map(task, [arrays], chunks, costs, bounded=False), strict=True)
        runner.steps_taken += sum(steps)
        return np.concatenate(counts).T[list(lengths)]

    passes = _rings(matrix, k, trace=False)
    return exact.join(passes, map(run, runner.each(passes)))
