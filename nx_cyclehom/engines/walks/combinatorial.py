"""The combinatorial method: closed walks charged to their top vertex, in ``kernels.walks``."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from nx_cyclehom.engines.walks import passes, walk_costs
from nx_cyclehom.engines.walks.passes import LINE, LONG, NARROW, SHORT_LANES, Pass
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.ranking import BATCH, Layout, ranked
from nx_cyclehom.kernels import gradient, walks
from nx_cyclehom.kernels.vectors import Walker
from nx_cyclehom.runtime import exact, memory
from nx_cyclehom.runtime.exact import Array, Ring
from nx_cyclehom.runtime.runner import Runner, cut
from nx_cyclehom.runtime.worker import Worker

# Nanoseconds for each arc and vertex to rank and renumber a graph.
PREPARATION_COST = 10.0
# How much more the edge counts cost than the total, and a pass with a prime than one without.
GRADIENT_COST, PRIME_COST = 3.0, 1.5
# Lanes are used only while a thread's vectors stay below this many bytes.
LANE_BYTES = 2**27
# A swarm never reads all rows in order. That pays for a root that costs more nanoseconds than
# this for each arc and vertex of the graph.
SWARM_LIMIT = 1.0
# Work that surely takes fewer nanoseconds is done at once, since planning it would take as long.
UNPLANNED_COST = 1.5e6


class _Rows(NamedTuple):
    """A layout in one ring."""

    starts: Array
    heads: Array
    weights: Array | None


class _Graph(NamedTuple):
    """The arrays of one pass, which a cluster's workers each hold."""

    steps: _Rows
    joins: _Rows | None
    loops: Array | None


class _Chunk(NamedTuple):
    """A range of roots, and how they walk."""

    low: int
    high: int
    way: str  # "lanes", "short lanes", "alone" or "swarm"


def _layouts(matrix: Matrix, joined: bool, traced: bool) -> list[Layout]:
    graph, traced = ranked(matrix), traced or matrix.weights is not None
    return [graph.steps(traced), graph.joins(traced)] if joined else [graph.steps(traced)]


def _prepare(matrix: Matrix, ring: Ring, joined: bool, traced: bool) -> _Graph:
    weights = None if matrix.weights is None else ring.cast(matrix.weights)
    rows = [
        _Rows(starts, heads, None if weights is None else weights[origin])
        for starts, heads, origin in _layouts(matrix, joined, traced)
    ]
    loops = None
    if len(matrix.loops):
        loops = ring.cast(matrix.diagonal()).take(ranked(matrix).order)
    return _Graph(rows[0], rows[1] if joined else None, loops)


def _graph(matrix: Matrix, job: Pass) -> _Graph:
    """The arrays for a pass. Those of the first pass are kept for later calls."""
    arguments = job.ring, passes.joins(matrix, job.k), job.gradient
    return _prepare(matrix, *arguments) if job.ring.prime else matrix.derived(_prepare, *arguments)


def _tall_batches(matrix: Matrix, degree: int) -> int:
    """How many batches from the top it takes to get below all vertices of a higher degree."""
    graph = ranked(matrix)
    ranks = [graph.rank[degrees > degree].min(initial=matrix.n) for degrees in graph.degrees]
    return -(-(matrix.n - int(min(ranks))) // BATCH)


def _costs(matrix: Matrix, job: Pass) -> dict[str, Array]:
    """The cost of each batch of roots from the top, in up to three ways one after the other."""
    alone, wide = walk_costs.batches(matrix, job.k), job.variant.in_lanes
    size = matrix.n * job.vectors * (LINE + job.gradient * wide.sum_bytes)
    if size > LANE_BYTES:
        return {"alone": alone}
    together = walk_costs.batches(matrix, job.k, job.variant.lanes)
    tall = len(together)
    if degree := job.short_degree(matrix):
        tall, short = _tall_batches(matrix, degree), walk_costs.batches(matrix, job.k, 2 * BATCH)
        together = np.concatenate((together[:tall], short[tall:]))
    switch = walk_costs.lane_batches(alone, together, size)
    return {
        "lanes": together[: min(tall, switch)],
        "short lanes": together[tall:switch],
        "alone": alone[switch:],
    }


def cost(matrix: Matrix, k: int) -> float:
    """The estimated cost of ``totals``."""
    jobs = passes.for_totals(matrix, k)
    first, *other = (sum(map(np.sum, matrix.derived(_costs, job).values())) for job in jobs[:2])
    preparation = PREPARATION_COST * (matrix.arcs + matrix.n)
    return preparation + first + PRIME_COST * (len(jobs) - 1) * sum(other)


def is_slight(matrix: Matrix, k: int) -> bool:
    """Whether a pass over all roots is surely too short to plan."""
    small = PREPARATION_COST * (matrix.arcs + matrix.n) < UNPLANNED_COST
    return small and matrix.derived(walk_costs.at_most, k) < UNPLANNED_COST


def are_slight(matrix: Matrix, k: int, count: int) -> bool:
    """The same for all walks from so many vertices."""
    return count * walk_costs.all_rows(matrix, k) < UNPLANNED_COST


def _chunks(matrix: Matrix, job: Pass) -> tuple[list[_Chunk], list[float]]:
    """The roots of a pass in ranges from the top, and the cost of each."""
    plain = matrix.symmetric and matrix.weights is None and not len(matrix.loops)
    swarms = plain and job.variant == NARROW and job.k > 1 and not job.gradient
    if is_slight(matrix, job.k):
        return [_Chunk(0, matrix.n, "swarm" if swarms else "alone")], [0.0]
    factor = GRADIENT_COST if job.gradient else 1.0
    overhead = job.gradient * (3.0 * matrix.arcs + matrix.n)  # Each chunk has its own shares.
    chunks, costs, first = [], [], 0
    for way, part in matrix.derived(_costs, job).items():
        for batches, estimate in zip(*cut(factor * part, overhead), strict=True):
            high, low = (max(0, matrix.n - BATCH * (first + batch)) for batch in batches)
            light = swarms and estimate < SWARM_LIMIT * (high - low) * (matrix.arcs + matrix.n)
            chunks.append(_Chunk(low, high, "swarm" if light and way == "alone" else way))
            costs.append(estimate)
        first += len(part)
    return chunks, costs


def _walker(job: Pass, worker: Worker, way: str, graph: _Graph) -> Any:
    """This thread's vectors, with no steps counted."""
    if way == "swarm":
        walker: Any = worker.own(way, partial(walks.Swarm, graph, job, worker.stop))
    elif way == "alone":
        walker = worker.own(way, partial(Walker, graph, job, job.variant, worker.stop))
    else:  # Both kinds of lanes fill a cache line, so they share their room.
        wide = job.variant.in_lanes
        walker = worker.own("lanes", partial(Walker, graph, job, wide, worker.stop))
        short = SHORT_LANES.number, passes.SHORT_RUN
        walker.variant, walker.run = (wide.number, job.run) if way == "lanes" else short
    walker.work = 0
    return walker


def _total(job: Pass, worker: Worker, chunk: _Chunk, graph: _Graph) -> tuple[int, Array]:
    """The steps taken, and the closed walks of each length."""
    walker = _walker(job, worker, chunk.way, graph)
    sums: Array = np.zeros((job.k + 1) * (1 + (job.variant == LONG)), job.ring.dtype)
    if chunk.way == "swarm":
        walker.count(chunk.low, chunk.high, sums)
    else:
        walks.count(walker, chunk.low, chunk.high, None, sums)
    if job.variant == LONG:  # Each has a low word and a high one.
        sums = sums[::2].view(np.uint64).astype(object) + (sums[1::2].astype(object) << 64)
    return walker.work, sums


def _add_up(results: Iterable[tuple[int, Array]], ring: Ring, runner: Runner) -> Array:
    sums: Any = None
    for steps, part in results:
        runner.steps_taken += steps
        if sums is None:
            sums = part if part.flags.writeable else part.copy()
        else:
            with exact.quiet():
                sums += part
    return ring.reduce(sums)


def totals(matrix: Matrix, lengths: Sequence[int], runner: Runner) -> Array:
    """``trace(A^k)`` for each of ``lengths``, all from the walks for the longest."""
    k = max(lengths)

    def run(job: Pass) -> Array:
        task = partial(_total, job._replace(complete=k - 1 in lengths))
        results = runner.map(task, [_graph(matrix, job)], *_chunks(matrix, job))
        return _add_up(results, job.ring, runner).take(lengths)

    jobs = passes.for_totals(matrix, k)
    if jobs[0].variant == LONG:
        return exact.narrowed(run(jobs[0]))
    return exact.join([job.ring for job in jobs], map(run, runner.each(jobs)))


def _share(job: Pass, worker: Worker, chunk: _Chunk, graph: _Graph) -> tuple[int, Array]:
    """The steps taken, and the shares of the steps, the joins and the loops in one array."""
    walker = _walker(job, worker, chunk.way, graph)
    steps = len(graph.steps.heads)
    joins = steps + (0 if graph.joins is None else len(graph.joins.heads))
    shares: Array = np.zeros(
        joins + (0 if graph.loops is None else len(graph.loops)), job.ring.dtype
    )
    gradient.share(walker, *chunk[:2], shares[:steps], shares[steps:joins], shares[joins:])
    return walker.work, shares


def closing_walks(matrix: Matrix, k: int, runner: Runner) -> Array:
    """``A^(k-1)[y, x]`` for each arc ``(x, y)``."""
    graph, jobs = ranked(matrix), passes.for_arcs(matrix, k)
    traced: list[Any] = [each.origin for each in _layouts(matrix, passes.joins(matrix, k), True)]
    # An arc stands once in each side of the steps, and once in the joins.
    origins = [*traced[0].reshape(graph.sides, len(traced[0]) // graph.sides), *traced[1:]]
    ends = list(accumulate(map(len, origins), initial=0))
    memory.require(
        20 * jobs[0].vectors * matrix.n * runner.threads,
        f"counting by node or edge at k={k}",
        "ask for some nodes only, or lower n_jobs",
    )

    def run(job: Pass) -> Array:
        results = runner.map(partial(_share, job), [_graph(matrix, job)], *_chunks(matrix, job))
        sums = _add_up(results, job.ring, runner)
        shares: Array = np.zeros(matrix.arcs, job.ring.dtype)
        with exact.quiet():
            shares[origins[0]] = sums[: ends[1]]
            for i in range(1, len(origins)):
                shares[origins[i]] += sums[ends[i] : ends[i + 1]]
            if len(matrix.loops):
                shares[matrix.loops] += sums[ends[-1] :][graph.rank[matrix.heads[matrix.loops]]]
            if matrix.symmetric:  # An edge's share is spread over both its arcs.
                shares += shares.take(matrix.mirror)
        return job.ring.reduce(shares)

    shares = exact.join([job.ring for job in jobs], map(run, runner.each(jobs)))
    return exact.divide(shares, 2) if matrix.symmetric else shares


def _from_vertices(
    job: Pass, worker: Worker, places: tuple[int, int], graph: _Graph, roots: Array
) -> tuple[int, Array]:
    walker = _walker(job, worker, "alone", graph)
    counts: Array = np.zeros((places[1] - places[0], job.k + 1), job.ring.dtype)
    walks.count(walker, *places, roots, counts)
    return walker.work, counts


def at_vertices(matrix: Matrix, lengths: Sequence[int], vertices: Array, runner: Runner) -> Array:
    """``A^k[v, v]`` for each length and vertex, from each vertex's neighbourhood alone."""
    k, roots = max(lengths), ranked(matrix).rank[vertices]
    slight = are_slight(matrix, k, len(roots))
    chunks = (
        ([(0, len(roots))], [0.0])
        if slight
        else cut(walk_costs.neighbourhoods(matrix, k, vertices))
    )

    def run(job: Pass) -> Array:
        shared = _graph(matrix, job), roots
        results = runner.map(partial(_from_vertices, job), shared, *chunks, bounded=slight)
        steps, counts = zip(*results, strict=True)
        runner.steps_taken += sum(steps)
        return np.concatenate(counts).T.take(lengths, axis=0)

    jobs = passes.for_vertices(matrix, k)
    return exact.join([job.ring for job in jobs], map(run, runner.each(jobs)))
