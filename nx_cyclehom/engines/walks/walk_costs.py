"""What the walks from each batch of roots cost, estimated from the ranking alone.

The constants are a fit to timings of ``kernels.walks`` on real and generated graphs, for lengths
4 to 10. Most estimates are within a factor of two. They steer speed only, never a result.
"""

from functools import reduce

import numpy as np

from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.ranking import BATCH, ranked
from nx_cyclehom.runtime.exact import Array

# Nanoseconds for a step along an arc, and for each vertex that a vector reaches.
STEP_COST, VERTEX_COST = 0.55, 7.5
# The same for a vertex in lanes that fit the first cache: met in order, and met at random.
PULLED_COST, PUSHED_COST = 0.85, 2.4
# Nanoseconds for a root with no walks, and more for one with some.
IDLE_COST, ROOT_COST = 10.0, 45.0
# Walks that meet go on as one, so they multiply by this power of the degree that they see.
MERGING = 0.7
# After this many steps the walks have spread as far as they will.
MODELLED = 12
# Lanes need more memory, and are used only if they save this share of the time, and more
# than these nanoseconds for each byte that must be cleared.
LEAST_SAVING, BYTE_COST = 0.15, 0.3


def batches(matrix: Matrix, k: int, lanes: int = 1) -> Array:
    """The cost of each batch of roots, from the top down, if ``lanes`` roots walk at a time."""
    return matrix.derived(_batches, k, lanes)


def _batches(matrix: Matrix, k: int, lanes: int) -> Array:
    graph, sides = ranked(matrix).profile, ranked(matrix).sides
    scan, tops = BATCH / lanes * graph.scan, BATCH / lanes * graph.tops
    walks, growth, half = graph.first_steps, graph.growth**MERGING, max(k // 2, 1)
    cost = np.zeros(len(tops))
    for step in range(1, min(half, MODELLED) + 1):
        if step > 1:
            walks = graph.second_steps if step == 2 else walks * growth
        steps = np.minimum(walks, scan)
        vertex = VERTEX_COST if lanes == 1 else np.where(2 * walks < scan, PUSHED_COST, PULLED_COST)
        reached = vertex * steps * tops / (steps + tops)
        repeats = 1 if step == half and k % 2 == 0 else sides
        if step == MODELLED:
            repeats += sides * (half - step)
        cost += repeats * (STEP_COST * steps + reached)
    if k % 2 or sides == 2:  # The join looks at a few arcs of each vertex.
        cost += 1.2 * (reached + STEP_COST * np.minimum(steps * graph.growth / 4, scan / 2))
    # Vectors slow down as they outgrow the caches, and lanes take a cache line for each vertex.
    if lanes == 1:
        cost *= np.clip(graph.tops / 50_000, 1, 32) ** 0.16
    else:
        cost *= np.clip(graph.tops / 400, 1, 32) ** 0.5
    places = np.arange(-(-matrix.n // BATCH)) + 0.5
    cost += (ROOT_COST + k * k / 2) * np.minimum(graph.first_steps, BATCH)
    return np.interp(places, graph.places, cost) * (places > graph.idle) + BATCH * IDLE_COST


def all_rows(matrix: Matrix, k: int) -> float:
    """The cost of a root whose every step takes all rows, which none exceeds."""
    return k * (STEP_COST * matrix.arcs + VERTEX_COST * matrix.n) + k * k


def at_most(matrix: Matrix, k: int) -> float:
    """A bound on the cost of all roots, none of which sees a much higher degree than its own."""
    if (crude := matrix.n * all_rows(matrix, k)) < matrix.arcs * 1e3:
        return crude
    roots = np.bincount(reduce(np.add, ranked(matrix).degrees))
    walks = np.arange(len(roots), dtype=np.float64) ** min((k + 1) // 2, MODELLED)
    steps = float(roots @ np.minimum(walks, k * matrix.arcs))
    return (2 - matrix.symmetric) * STEP_COST * max(1, k / MODELLED) * steps + matrix.n * (
        ROOT_COST + k * k
    )


def lane_batches(alone: Array, together: Array, size: int) -> int:
    """How many batches from the top are walked in lanes, which take ``size`` bytes. Hubs share
    their walks the most."""
    savings = np.concatenate(([0], np.cumsum(alone - together)))
    worthwhile = savings.max() > max(LEAST_SAVING * alone.sum(), BYTE_COST * size)
    return int(savings.argmax()) if worthwhile else 0


def roots(matrix: Matrix, k: int) -> Array:
    """The cost of each root by itself, from the top down."""
    return (batches(matrix, k) / BATCH).repeat(BATCH)[: matrix.n]


def neighbourhoods(matrix: Matrix, k: int, vertices: Array) -> Array:
    """The cost of all walks from each of ``vertices``, and not just of those below it."""
    graph = ranked(matrix).profile
    walks = matrix.degrees[vertices] + 1.0
    costs = np.zeros(len(vertices))
    for _ in range((k + 1) // 2):
        costs += STEP_COST * walks + VERTEX_COST * np.minimum(walks / 2, matrix.n)
        walks = np.minimum(walks * max(graph.growth.max(), 1), matrix.arcs + matrix.n)
    return (2 - matrix.symmetric) * costs + ROOT_COST
