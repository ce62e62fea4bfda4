"""The combinatorial method: closed walks charged to their top vertex, in ``kernels.walks``."""

from collections.abc import Sequence
from functools import partial
from itertools import accumulate, compress
from typing import Any, NamedTuple

import numpy as np

from nx_cyclehom.engines.walks import walk_costs
from nx_cyclehom.graph import bounds
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.ranking import BATCH, Layout, ranked
from nx_cyclehom.kernels import gradient, swarms, variants, vectors, walks
from nx_cyclehom.runtime import exact, jit, lanes, memory
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.lanes import LINE
from nx_cyclehom.runtime.runner import Runner, cut
from nx_cyclehom.runtime.worker import Worker

# Nanoseconds for each arc and vertex to rank and renumber a graph.
PREPARATION_COST = 10.0
# How much more the edge counts cost than the total, and a pass with a prime than one without.
GRADIENT_COST, PRIME_COST = 3.0, 1.5
# Lanes are used only while a thread's vectors stay below this many bytes.
LANE_BYTES = 2**27
NARROW_BITS, LONG_BITS = 31, 127
# Below this many arcs, the rows stay in the cache wherever they lie.
CACHED_ARCS = 2**18
# A chunk of fewer roots has heavy ones, or is too small to pay for another kernel.
SWARM_ROOTS = 2048
# Nanoseconds that a root saves in a swarm.
SWARM_GAIN = 80.0
# A tally whose floor is this high is cleared for the next chunk. To clear it whenever it fills up
# would take quadratic time.
HIGH_FLOOR = 2**30


class _Pass(NamedTuple):
    """The scalar settings of one pass over the roots."""

    k: int
    deepest: int
    ring: Ring
    number: type  # of the vectors' entries
    slots: int
    positive: bool  # whether no entry that walks reach is zero
    long: bool = False  # whether sums have 128 bits
    complete: bool = True  # whether the length k - 1 is wanted too

    def variant(self, together: bool) -> dict[str, Any]:
        """The kernel's variant for one root at a time, or for many."""
        return variants.walks(self.number, lanes.LONG if self.long else self.ring.dtype, together)


class _Graph(NamedTuple):
    """The arrays of one pass, which a cluster's workers each hold."""

    steps: vectors.Rows
    joins: vectors.Rows
    scattered: bool
    loops: Array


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


def _settings(matrix: Matrix, k: int, ring: Ring, slots: int, long: bool = False) -> _Pass:
    deepest = _deepest(matrix, k)
    number = np.int64 if long else _number(matrix, ring, deepest)
    return _Pass(
        k, deepest, ring, number, slots, number is np.int32 and matrix.weights is None, long
    )


def _total_passes(matrix: Matrix, k: int) -> list[_Pass]:
    """One pass in words, or with sums of 128 bits if the vectors still fit words, or several."""
    rings, slots = _rings(matrix, k, trace=True), ranked(matrix).sides + 1
    if len(rings) > 1 and all(
        exact.fits(bounds.power_bits(matrix, steps, limit, trace=trace), limit)
        for steps, limit, trace in [
            (_deepest(matrix, k) + _uses_joins(k, slots - 1), exact.WORD_BITS, False),
            (k, LONG_BITS, True),
        ]
    ):
        return [_settings(matrix, k, exact.WORD, slots, long=True)]
    return [_settings(matrix, k, ring, slots) for ring in rings]


def _costs(matrix: Matrix, settings: _Pass, adjoints: bool = False) -> tuple[Array, Array]:
    """The cost of each batch of roots that is walked in lanes, and of each after those."""
    alone, size = walk_costs.batches(matrix, settings.k), np.dtype(settings.number).itemsize
    vector_bytes = matrix.n * settings.slots * LINE * (1 + adjoints * 8 // size)
    if vector_bytes > LANE_BYTES:
        return alone[:0], alone
    together = walk_costs.batches(matrix, settings.k, LINE // size)
    switch = walk_costs.lane_batches(alone, together, vector_bytes)
    return together[:switch], alone[switch:]


def cost(matrix: Matrix, k: int) -> float:
    """The estimated cost of ``totals``."""
    passes = _total_passes(matrix, k)
    first, *other = (sum(map(np.sum, _costs(matrix, settings))) for settings in passes[:2])
    preparation = PREPARATION_COST * (matrix.arcs + matrix.n)
    return preparation + first + PRIME_COST * (len(passes) - 1) * sum(other)


def _layouts(matrix: Matrix, joined: bool, traced: bool) -> tuple[Layout, Layout]:
    graph, traced = ranked(matrix), traced or matrix.weights is not None
    steps = graph.steps(traced)
    if joined:
        return steps, graph.joins(traced)
    return steps, Layout(np.zeros((2, 0), np.uint32), steps.heads[:0], np.zeros(0, np.int32))


def _prepare(matrix: Matrix, ring: Ring, joined: bool, traced: bool = False) -> _Graph:
    graph = ranked(matrix)
    none: Array = np.zeros(0, ring.dtype)
    weights = None if matrix.weights is None else ring.cast(matrix.weights)
    steps, joins = (
        vectors.Rows(
            starts.astype(np.uint32),
            heads.view(np.uint32),
            none if weights is None else weights[origin],
        )
        for starts, heads, origin in _layouts(matrix, joined, traced)
    )
    loops: Array = np.zeros(matrix.n * (len(matrix.loops) > 0), ring.dtype)
    if len(loops):
        places = graph.rank[matrix.heads[matrix.loops]]
        loops[places] = 1 if weights is None else weights[matrix.loops]
    return _Graph(steps, joins, not graph.is_local and matrix.arcs > CACHED_ARCS, loops)


def _graph(matrix: Matrix, ring: Ring, joined: bool, traced: bool = False) -> _Graph:
    """The arrays for a pass. Those of the first pass are kept for later calls."""
    if ring.prime:
        return _prepare(matrix, ring, joined, traced)
    return matrix.derived(_prepare, ring, joined, traced)


def _chunks(
    matrix: Matrix, settings: _Pass, adjoints: bool = False
) -> tuple[list[tuple[int, int, bool]], list[float]]:
    """The ranges of roots of a pass from the top, whether each is in lanes, and their costs."""
    together, alone = _costs(matrix, settings, adjoints)
    factor, overhead = (GRADIENT_COST, 3.0 * matrix.arcs + matrix.n) if adjoints else (1.0, 0.0)
    if len(together) and not matrix.real:
        # If lanes for all roots cost little more, a second variant of the kernel can wait.
        kernel = gradient.share if adjoints else walks.count
        everyone = walk_costs.batches(
            matrix, settings.k, LINE // np.dtype(settings.number).itemsize
        )
        loss = factor * (everyone[len(together) :].sum() - alone.sum())
        if jit.can_wait(kernel, settings.variant(together=False), loss):
            together, alone = everyone, alone[:0]
    chunks, costs = [], []
    for first, part, shared in ((0, together, True), (len(together), alone, False)):
        ranges, estimates = cut(factor * part, overhead)
        ranks = [[max(0, matrix.n - BATCH * (first + i)) for i in pair] for pair in ranges]
        chunks += [(low, high, shared) for high, low in ranks]
        costs += estimates
    return chunks, costs


def _walker(settings: _Pass, n: int, together: bool) -> vectors.Walker:
    kinds, slots = settings.variant(together), settings.slots + 1
    block = vectors.BLOCK + vectors.ARCS_AHEAD + lanes.SPAN
    return vectors.Walker(
        values=lanes.zeros((slots, n), kinds["entries"]),
        support=np.zeros((slots, n + 2 * vectors.ROWS_AHEAD + 1), np.uint32),
        slots=np.zeros((slots, 4), np.int64),
        marks=np.zeros(n, np.uint8),
        cuts=np.zeros((4, n), np.uint32),
        block=kinds["block"] and np.zeros((2, block), kinds["block"]),
        meetings=np.zeros((settings.k + 1, 2), np.int64),
        returns=lanes.zeros((settings.k + 1,), kinds["sums"]),
        series=lanes.zeros((settings.k + 1,), kinds["sums"]),
    )


def _enter(
    settings: _Pass, worker: Worker, chunk: tuple[int, int, bool], graph: _Graph
) -> tuple[vectors.Rows, vectors.Rows, vectors.Job, vectors.Walker]:
    """The first arguments of a kernel."""
    low, high, together = chunk
    n, positive = graph.steps.starts.shape[1] - 1, settings.positive and not together
    job = vectors.Job(
        *settings[:2],
        settings.ring.prime,
        positive,
        settings.complete or len(graph.loops) > 0,
        graph.scattered,
        graph.loops,
    )
    walker = worker.own(("walker", together), partial(_walker, settings, n, together))
    reached = worker.own("reached", lambda: {False: n, True: n})
    if high > reached[together]:  # A thread meets its chunks from the top down, but Dask need not.
        walker.cuts[:] = 0
    reached[together] = low
    if walker.slots[-1, vectors.SIZE] >= HIGH_FLOOR:
        walker.slots[-1, vectors.SIZE] = walker.values[-1] = 0
    return graph.steps, graph.joins, job, walker


def _count(
    settings: _Pass, worker: Worker, chunk: tuple[int, int, bool], graph: _Graph, *roots: Array
) -> tuple[int, Array]:
    """The steps taken, and the closed walks of each length: in all, or from each of ``roots``."""
    (low, high, _), n = chunk, graph.steps.starts.shape[1] - 1
    arguments = _enter(settings, worker, (n, n, False) if roots else chunk, graph)
    chosen = roots[0][low:high] if roots else np.zeros(0, np.uint32)
    sums = np.zeros((max(len(chosen), 1), settings.k + 1), arguments[3].returns.dtype)
    span = (0, len(chosen)) if roots else (low, high)
    steps = walks.count(*arguments, *span, chosen, sums, worker.stop)
    with exact.quiet():
        return steps, lanes.numbers(sums).sum(axis=2)


def _swarm(n: int, k: int) -> swarms.Swarm:
    room = swarms.STEPS + vectors.ARCS_AHEAD + lanes.SPAN
    return swarms.Swarm(
        tally=np.zeros(n, np.uint32),
        floor=np.zeros(1, np.int64),
        block=np.zeros((2, room), np.uint32),
        lists=np.zeros((2, swarms.FIELDS * room), np.int64),
        returns=np.zeros((k + 2, swarms.ROOTS), np.int64),
        series=np.zeros((k + 1, swarms.ROOTS), np.int64),
    )


def _are_light(settings: _Pass, graph: _Graph, chunks: list[tuple[int, int, bool]]) -> list[bool]:
    """For each chunk, whether to try swarms."""
    plain = settings.positive and len(graph.steps.starts) == 1 and not len(graph.loops)
    sizes = [(high - low) * (plain and not together) for low, high, together in chunks]
    light = [size >= SWARM_ROOTS for size in sizes]
    gain = SWARM_GAIN * sum(compress(sizes, light))
    # If all are light, it is the other kernel that may not be needed.
    if gain and not all(light) and jit.can_wait(swarms.count, {}, gain):
        return [False] * len(chunks)
    return light


def _total(
    settings: _Pass, worker: Worker, pair: tuple[tuple[int, int, bool], bool], graph: _Graph
) -> tuple[int, Array]:
    """``_count`` for a chunk and whether it is light. If so, its lower roots go in swarms."""
    ((low, high, together), light), (starts, heads, _) = pair, graph.steps
    if not light:
        return _count(settings, worker, (low, high, together), graph)
    swarm = worker.own("swarm", partial(_swarm, starts.shape[1] - 1, settings.k))
    if swarm.floor[0] >= HIGH_FLOOR:
        swarm.floor[:] = swarm.tally[:] = 0
    sums = np.zeros((1, settings.k + 1), np.int64)
    steps, low = swarms.count(
        starts[0], heads, swarm, settings.complete, low, high, sums[0], worker.stop
    )
    if low == high:
        return steps, sums
    more, rest = _count(settings, worker, (low, high, False), graph)
    return steps + more, sums + rest


def _add_up(results: Any, ring: Ring, runner: Runner) -> Array:
    sums: Any = None
    for steps, part in results:
        runner.steps_taken += steps
        sums = np.zeros_like(part) if sums is None else sums
        with exact.quiet():
            sums += part
    return ring.reduce(sums)


def totals(matrix: Matrix, lengths: Sequence[int], runner: Runner) -> Array:
    """``trace(A^k)`` for each of ``lengths``, all from the walks for the longest."""
    k, sides = max(lengths), ranked(matrix).sides

    def run(settings: _Pass) -> Array:
        graph = _graph(matrix, settings.ring, _uses_joins(k, sides))
        settings = settings._replace(complete=k - 1 in lengths)
        chunks, costs = _chunks(matrix, settings)
        pairs = list(zip(chunks, _are_light(settings, graph, chunks), strict=True))
        results = runner.map(partial(_total, settings), [graph], pairs, costs)
        return _add_up(results, settings.ring, runner)[0, list(lengths)]

    passes = _total_passes(matrix, k)
    if passes[0].long:
        return exact.narrowed(run(passes[0]))
    return exact.join([each.ring for each in passes], map(run, runner.each(passes)))


def _share(
    settings: _Pass, worker: Worker, chunk: tuple[int, int, bool], graph: _Graph
) -> tuple[int, Array]:
    low, high, together = chunk
    arguments = _enter(settings, worker, chunk, graph)
    walker = arguments[3]
    make = partial(lanes.zeros, walker.values.shape, walker.returns.dtype)
    ends = list(accumulate(map(len, (graph.steps.heads, graph.joins.heads, walker.marks))))
    result: Array = np.zeros(ends[-1], settings.ring.dtype)
    shares, adjoints = gradient.Shares(*np.split(result, ends[:2])), worker.own(together, make)
    steps = gradient.share(*arguments, low, high, adjoints, shares, worker.stop)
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
        settings = _settings(matrix, k, ring, slots)._replace(complete=False)
        chunks, costs = _chunks(matrix, settings, adjoints=True)
        arrays = _graph(matrix, ring, joined, traced=True)
        results = runner.map(partial(_share, settings), [arrays], chunks, costs)
        sums = _add_up(results, ring, runner)
        shares: Array = np.zeros(matrix.arcs, ring.dtype)
        parts = np.split(sums, list(accumulate(map(len, origins))))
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


def at_vertices(matrix: Matrix, lengths: Sequence[int], vertices: Array, runner: Runner) -> Array:
    """``A^k[v, v]`` for each length and vertex, from each vertex's neighbourhood alone."""
    graph, k = ranked(matrix), max(lengths)
    ranges, costs = cut(walk_costs.neighbourhoods(matrix, k, vertices))
    chunks, roots = (
        [(low, high, False) for low, high in ranges],
        graph.rank[vertices].view(np.uint32),
    )

    def run(ring: Ring) -> Array:
        task = partial(_count, _settings(matrix, k, ring, graph.sides + 1))
        shared = _graph(matrix, ring, _uses_joins(k, graph.sides)), roots
        steps, counts = zip(*runner.map(task, shared, chunks, costs, bounded=False), strict=True)
        runner.steps_taken += sum(steps)
        return np.concatenate(counts).T[list(lengths)]

    passes = _rings(matrix, k, trace=False)
    return exact.join(passes, map(run, runner.each(passes)))
