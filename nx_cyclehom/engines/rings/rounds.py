"""Candidates for a minimum cycle basis, in rounds of rising weight.

The graph is cut down to its chains. Each round is for the cycles up to a *limit*. It chooses roots
that meet every such cycle that is no sum of those taken so far, and searches from them.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nx_cyclehom.engines.cycles.waves import Waves, may_have_light_paths, scattered
from nx_cyclehom.graph import chains
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.sums import Sums
from nx_cyclehom.kernels import chains as chain_kernel
from nx_cyclehom.kernels import feedback, horton
from nx_cyclehom.kernels.labels import Labels
from nx_cyclehom.runtime.exact import Array, Number
from nx_cyclehom.runtime.runner import Runner, interruptibly

# Up to this limit, whole distances have a bucket each. Each root may pass over all of them.
BUCKET_LIMIT = 2**15
# Limits grow by this many tenths. Less means more rounds, and more means searches that overshoot.
# That matters once a round takes many steps for each chain, and finds a third of what is missing.
GROWTH, CAREFUL_GROWTH, MANY_STEPS = 3, 1, 30
# Nanoseconds for each chain in a pass that jumps about in memory.
CHAIN_COST = 200.0
# Roots that follow the spanning forest are searched less cheaply, so they must be this much fewer.
FOREST_HANDICAP = 3
# Roots are chosen anew when this many are left to search for each cycle that is missing.
FEW_LEFT = 4
# An entry of a sorted label takes as long to merge as this many words of a bit set.
WORDS_PER_ENTRY = 16
# Past this many bytes of candidates, a round lowers its limit.
CANDIDATE_BYTES = 2**27


class Ways(NamedTuple):
    """The rows of the junctions. A way is a chain with a direction, as in ``kernels.chains``."""

    starts: Array
    heads: Array
    ways: Array


class Cycles(NamedTuple):
    """Cycle ``i`` consists of ``ways[starts[i] : starts[i + 1]]``."""

    starts: Array
    ways: Array


class Sorted(NamedTuple):
    """Candidates by rising weight. Those of one weight are a *level*."""

    starts: Array
    ways: Array
    levels: Array  # the first candidate of each, and the end of the last
    weights: Array  # of each level, as digits
    # On request, for each candidate: the roots that have a cycle of its hash and weight. One that
    # has several is there twice.
    ties: list[list[int]]


class Round(NamedTuple):
    """No missing cycle is lighter than the ``floor``."""

    floor: Number
    limit: Number
    roots: int  # how many


class Rounds:
    """The state of the search in a symmetric matrix with no negative weight."""

    def __init__(self, matrix: Matrix, nodes: Sequence[Hashable], runner: Runner) -> None:
        self._matrix, self._nodes, self._runner = matrix, nodes, runner
        self._chains = chains.contract(matrix)
        starts, count = self._chains.starts, len(self._chains.tails)
        self._cost = CHAIN_COST * count
        self.sums = Sums(matrix.values.take(self._chains.arcs), matrix.n)
        self._weights = np.add.reduceat(self.sums.values, starts[:-1])
        self._is_uneven = may_have_light_paths(self._weights)
        self._rows = rows = Ways(*self.run(chain_kernel.ways_out, self._chains))
        self._degrees = rows.starts[1:] - rows.starts[:-1]
        self._by_degree = self._degrees.argsort(kind="stable").astype(np.int32)
        keys = self._weights
        if self.sums.width > 1:
            keys = np.unique(keys, return_inverse=True)[1].astype(np.float64)
        forest, self._by_forest = self.run(feedback.spanning_forest, rows, keys, self._by_degree)
        self.labels = self.run(Labels, forest, WORDS_PER_ENTRY)
        self._kernel = self.sums.kernel(horton)
        digits = self.sums.rows(self._weights.take(rows.ways >> 1))
        self._graph = self.run(self._kernel.Graph, rows, digits, self.labels.hashes)
        self.new_tree = partial(self._kernel.Tree, self._graph)
        self._waves = Waves(self.new_tree, runner)
        self._done: Number = math.inf  # the limit that the last round has kept to
        self._is_costly = False  # whether its searches took far longer than choosing roots does

    def run(self, kernel: Any, *arguments: Any) -> Any:
        """``kernel(*arguments, stop)``, for one that takes about linear time."""
        return interruptibly(self._cost, kernel, *arguments)

    def __iter__(self) -> Iterator[Round]:
        """The rounds. The caller takes each one's ``candidates`` before it asks for the next."""
        if not self.labels.missing:
            return
        number = int if self.sums.whole else float
        lightest = number(self.sums.values.min())
        floor = limit = lightest if len(self._matrix.loops) else 3 * lightest
        while self.labels.missing:
            hashes = self.labels.hashes
            needed = number(self._weights[(hashes[:, 0] | hashes[:, 1]) != 0].min())
            floor, limit = max(floor, needed), max(limit, needed)
            missing, steps = self.labels.missing, self._runner.steps_taken
            yield Round(floor, limit, self._choose_roots(limit))
            self._is_costly = self._runner.steps_taken - steps > MANY_STEPS * len(self._weights)
            careful = self._is_costly and 3 * self.labels.missing < 2 * missing
            self.labels.round = min(self.labels.round + 1, 254)
            floor, limit = self._after(self._done, CAREFUL_GROWTH if careful else GROWTH)

    def _after(self, done: Number, growth: int) -> tuple[Number, Number]:
        """The floor and the limit of the round after one up to ``done``."""
        if self.sums.whole:
            return done + 1, done + max(1, done * growth // 10)
        floor = math.nextafter(done, math.inf)
        if not done:
            floor = float(self._weights[self._weights > 0].min(initial=math.inf))
        return floor, max(floor, done * (1 + growth / 10))

    def _choose_roots(self, limit: Number) -> int:
        """Vertices whose edges were covered early are spared first. The roots then lie where cycles
        are long and the graph is thin. Hubs are searched, and so deleted, first."""
        usable = self._weights <= limit
        pick = partial(self.run, feedback.roots, self._rows, self.labels.hashes, usable)
        rounds = (self.labels.rounds * usable).take(self._rows.ways >> 1)
        covered = np.maximum.reduceat(rounds, self._rows.starts[:-1]).take(self._by_degree)
        roots = pick(self._by_degree.take(covered.argsort(kind="stable")))
        if self._is_costly and FOREST_HANDICAP * len(others := pick(self._by_forest)) < len(roots):
            roots = others
        roots = scattered(roots) if self._is_uneven else roots
        roots = roots.take(self._degrees.take(roots).argsort(kind="stable"))
        in_buckets = self.sums.whole and self.sums.width == 1 and limit <= BUCKET_LIMIT
        self._graph.start_round(roots, limit // 2 + 1 if in_buckets else 0)
        return len(roots)

    def candidates(self, round: Round, with_ties: bool = False) -> Iterator[Sorted]:
        """The candidates of a round. The caller takes each lot before it asks for the next."""
        self._done = round.limit
        if round.floor == round.limit:
            yield from self._of_one_weight(round)
        else:
            yield self._up_to_limit(round, with_ties)

    def _of_one_weight(self, round: Round) -> Iterator[Sorted]:
        """These come wave by wave, since those that are taken spare later waves most of theirs."""
        limit, roots = self.sums.digits(round.limit), round.roots
        none = self._kernel.Candidates(False)

        def search(tree: Any, first: int, end: int, stop: Array) -> Any:
            return tree.collect(first, end, limit, none, stop)

        while roots:
            missing = self.labels.missing
            for found, done in self._waves.run(search, roots, len(self._rows.ways)):
                for some in found[1:]:
                    interruptibly(some.size(), found[0].absorb, some, limit)
                yield self._sorted(found[0])
                if not self.labels.missing:
                    return
                # The few cycles that are left need far fewer roots.
                if FEW_LEFT * self.labels.missing < min(roots - done, missing):
                    roots = self._choose_roots(round.limit)
                    break
            else:
                return

    def _up_to_limit(self, round: Round, with_ties: bool) -> Sorted:
        """If the candidates grow too many, the limit falls to their median weight."""
        known, limit = self._kernel.Candidates(with_ties), self.sums.digits(round.limit)
        budget = CANDIDATE_BYTES

        def search(tree: Any, first: int, end: int, stop: Array) -> Any:
            return tree.collect(first, end, limit, known, stop)

        for found, _ in self._waves.run(search, round.roots, len(self._rows.ways)):
            for some in found:
                interruptibly(some.size(), known.absorb, some, limit)
            if known.size() > budget:
                levels, weights = self._sorted(known)[2:4]
                limit = weights[np.searchsorted(levels, levels[-1] // 2, "right") - 1].tolist()
                self._done = self.sums.number(limit)
                known, heavier = self._kernel.Candidates(with_ties), known
                interruptibly(heavier.size(), known.absorb, heavier, limit)
                budget = max(budget, 2 * known.size())
        return self._sorted(known)

    def _sorted(self, candidates: Any) -> Sorted:
        return Sorted(*interruptibly(5 * candidates.size(), candidates.ascending, self.sums.width))

    def take(self, found: Sorted, levels: Array) -> Array:
        """Take the independent candidates of some levels, and return their numbers."""
        count, missing = int(levels[-1] - levels[0]), self.labels.missing
        # One elimination changes no more than all labels, at a word for 64 coordinates.
        cost = CHAIN_COST * count + min(count, missing) * len(self._weights) * (1 + missing / 64)
        taken: Array = interruptibly(cost, self.labels.take, found, levels)
        return taken

    def spell(self, cycles: Cycles | Sorted, chosen: Array | None = None) -> list[list[Any]]:
        """The ``chosen`` of some cycles, or all, as lists of the caller's nodes."""
        return chain_kernel.spell(self._chains, self._matrix, cycles, chosen, self._nodes)
