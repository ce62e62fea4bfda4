"""Which blocks of a graph are narrow enough to sweep, and in which order their chains come."""

import math

import numpy as np

from nx_cyclehom.engines.cycles.diagram import Steps
from nx_cyclehom.graph import chains, structure
from nx_cyclehom.graph.matrix import PASS_COST, Matrix, merge, offsets
from nx_cyclehom.kernels import chains as chain_kernel
from nx_cyclehom.kernels import sweep_order
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import interruptibly

# Each block gets the first number of attempts at an order, and a costly one up to the second.
FIRST_ATTEMPTS, MOST_ATTEMPTS = 3, 2000
# Nanoseconds of an attempt, for each chain.
ATTEMPT_COST = 100.0
# Blocks share a sweep if their states for each chain are within this factor, so that one choice of
# method suits them all; and up to this many states together, which bounds its memory.
ALIKE, SHARED_STATES = 16, 2**22
# A span numbers three times this many edges with 30 bits.
MAX_ARCS = 2**28


def _ranges(starts: Array, chosen: Array) -> Array:
    """The numbers from ``starts[i]`` up to ``starts[i + 1]``, for each chosen ``i`` in turn."""
    sizes = starts[chosen + 1] - starts[chosen]
    places = offsets(sizes)
    return np.arange(places[-1]) + (starts[chosen] - places[:-1]).repeat(sizes)


def fewest_states(matrix: Matrix) -> Array:
    """A floor under the states of a ``Plan``, which is quicker to find. In any order, some cut has
    as many vertices as the degeneracy, and each at least doubles the states."""
    degeneracy = matrix.bare.derived(structure.cores)[0].max(initial=0) / (2 - matrix.symmetric)
    return np.exp2([min(degeneracy, 100)])


class Plan:
    """The chains of a matrix with no loops, without regard to direction, block by block."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self.hull = matrix if matrix.symmetric else matrix.bare.both_ways()
        self.chains = found = chains.contract(self.hull)
        # A block ends where no later chain meets an earlier one.
        highest = np.maximum.accumulate(np.maximum(found.tails, found.heads))
        lowest = np.minimum.accumulate(np.minimum(found.tails, found.heads)[::-1])[::-1]
        firsts = np.flatnonzero(lowest > np.append(-1, highest[:-1])[: len(lowest)])
        self.chain_starts = np.append(firsts, len(lowest)).astype(np.int64)
        self.junction_starts = np.append(lowest[firsts], len(found.vertices)).astype(np.int64)
        inner = np.diff(found.starts[self.chain_starts]) - np.diff(self.chain_starts)
        self.sizes = inner + np.diff(self.junction_starts)
        """The vertices of each block."""
        self.order = np.arange(len(lowest), dtype=np.int32)
        """The chains, each block's in the best order that is known."""
        self.states = np.full(len(firsts), math.inf)
        """For each block, the states that this order promises."""
        rows = interruptibly(PASS_COST * len(lowest), chain_kernel.ways_out, found)
        self._planner = sweep_order.Planner(*rows)
        self.improve(np.arange(len(firsts)), range(FIRST_ATTEMPTS))

    def attempt_cost(self, blocks: Array) -> float:
        """The cost of one attempt at each of some blocks."""
        return ATTEMPT_COST * float(np.diff(self.chain_starts)[blocks].sum())

    def improve(self, blocks: Array, attempts: range) -> None:
        """Look for better orders."""
        cost, blocks = len(attempts) * self.attempt_cost(blocks), blocks.astype(np.int64)
        interruptibly(cost, self._planner.improve, self, blocks, attempts.start, attempts.stop)

    def groups(self) -> list[Array]:
        """The blocks that may be narrow enough, in groups for one sweep each, the cheapest first.

        A sweep sums from its end, and carries each length that it has met. So within a group, the
        largest blocks come first.
        """
        blocks = np.flatnonzero((self.states < math.inf) & (self.hull.arcs <= MAX_ARCS))
        blocks = blocks[np.argsort(-self.sizes[blocks], kind="stable")]
        widths = self.states[blocks] / np.diff(self.chain_starts)[blocks]
        tiers, groups = (np.log(widths) // math.log(ALIKE)).clip(1), []
        for tier in sorted(set(tiers.tolist())):
            alike = blocks[tiers == tier]
            batches = self.states[alike].cumsum() // SHARED_STATES
            groups += np.split(alike, 1 + np.flatnonzero(np.diff(batches)))
        return groups


class Route:
    """Some blocks as a matrix of their own, and their chains in the order of a sweep."""

    def __init__(self, plan: Plan, blocks: Array) -> None:
        found, hull, whole = plan.chains, plan.hull, plan.matrix
        order = plan.order[_ranges(plan.chain_starts, blocks)]
        lengths = found.starts[order + 1] - found.starts[order]
        self.starts = offsets(lengths)
        """Where the edges of each chain start."""
        edges = found.arcs[_ranges(found.starts, order)]
        ends, number = np.array([hull.tails[edges], hull.heads[edges]]), np.zeros(whole.n, np.int32)
        number[ends] = 1
        self.vertices = np.flatnonzero(number)
        """The plan's vertex for each vertex here."""
        number[self.vertices] = np.arange(len(self.vertices))
        self.ends = number[ends]
        """The two vertices of each edge."""
        both, places = merge(len(self.vertices), self.ends.ravel(), self.ends[::-1].ravel(), None)
        # A digraph may lack some of those arcs, and other blocks may have more among the vertices.
        near = whole.weighing(np.arange(whole.arcs, dtype=np.int64)).induced(self.vertices)
        here, there = both.common(near)
        self.origin = near.values[there]
        """The plan's arc for each arc here."""
        arcs = np.full(both.arcs, -1, np.int64)
        arcs[here] = np.arange(len(here))
        self.arcs = arcs[places].reshape(2, -1)
        """The arc along each edge and that against it, or -1."""
        weights = None if whole.weights is None else whole.weights[self.origin]
        self.matrix = both.keeping(arcs >= 0).weighing(weights, whole.symmetric)
        ways = self.arcs[: 1 if whole.symmetric else 2] >= 0
        passable = np.ascontiguousarray(np.logical_and.reduceat(ways, self.starts[:-1], axis=1))
        self.steps = Steps(
            found.tails[order], found.heads[order], lengths.astype(np.int32), passable
        )

    def own(self, vertices: Array) -> tuple[Array, Array]:
        """The places of those of the plan's ``vertices`` that are here, and their numbers here."""
        places = np.flatnonzero(np.isin(vertices, self.vertices))
        return places, np.searchsorted(self.vertices, vertices[places])

    def edges_at(self, vertices: Array) -> Array:
        """For each chain, how many of its edges meet one of these vertices."""
        meeting = np.isin(self.ends, vertices).any(axis=0)
        return np.add.reduceat(meeting.astype(np.int32), self.starts[:-1], dtype=np.int32)
