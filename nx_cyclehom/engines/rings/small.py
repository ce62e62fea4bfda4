"""The short way in: a small graph is searched as it is, in one round, on the caller's thread."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from nx_cyclehom.engines.rings.rounds import WORDS_PER_ENTRY, Cycles, Round, Rounds, Sorted, Ways
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.sums import Sums
from nx_cyclehom.kernels import feedback, horton
from nx_cyclehom.kernels.labels import Labels
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner
from nx_cyclehom.runtime.worker import NEVER

# With up to this many arcs, that takes less time than finding chains and planning rounds does.
MAX_ARCS = 400

_ONES = Sums(np.ones(MAX_ARCS, np.int64), MAX_ARCS)


class OneRound:
    """It answers as ``Rounds`` does. Each edge is a chain."""

    def __init__(self, matrix: Matrix, nodes: Sequence[Hashable]) -> None:
        self.sums = _ONES if matrix.weights is None else Sums(matrix.weights, matrix.n)
        ways, self._tails, forest, roots = feedback.for_small_graph(matrix, nodes)
        self.labels = Labels(forest, WORDS_PER_ENTRY, NEVER)
        self._kernel = self.sums.kernel(horton)
        rows, digits = Ways(matrix.starts, matrix.heads, ways), self.sums.rows(self.sums.values)
        self._graph = self._kernel.Graph(rows, digits, self.labels.hashes, NEVER)
        self._graph.start_round(roots, 0)
        self._round = Round(0, math.inf, len(roots))

    def __iter__(self) -> Iterator[Round]:
        return iter([self._round] * bool(self._round.roots))

    def new_tree(self) -> Any:
        """Room for a search."""
        return self._kernel.Tree(self._graph)

    def run(self, kernel: Any, *arguments: Any) -> Any:
        """``kernel(*arguments, stop)``."""
        return kernel(*arguments, NEVER)

    def candidates(self, round: Round, with_ties: bool = False) -> list[Sorted]:
        """All candidates at once."""
        limit, known = self.sums.digits(math.inf), self._kernel.Candidates(with_ties)
        found, _ = self.new_tree().collect(0, round.roots, limit, known, NEVER)
        return [Sorted(*found.ascending(self.sums.width, NEVER))]

    def take(self, found: Sorted, levels: Array) -> Array:
        """Take the independent candidates of some levels, and return their numbers."""
        taken: Array = self.labels.take(found, levels, NEVER)
        return taken

    def spell(self, cycles: Cycles | Sorted, chosen: Array | None = None) -> list[list[Any]]:
        """The ``chosen`` of some cycles, or all, as lists of the caller's nodes."""
        starts, ways, tails = cycles.starts.tolist(), cycles.ways.tolist(), self._tails
        numbers = range(len(starts) - 1) if chosen is None else chosen.tolist()
        return [[tails[way] for way in ways[starts[i] : starts[i + 1]]] for i in numbers]


def rounds_for(matrix: Matrix, nodes: Sequence[Hashable], runner: Runner) -> OneRound | Rounds:
    """The way in that suits a graph's size."""
    if max(matrix.n, matrix.arcs) <= MAX_ARCS:
        return OneRound(matrix, nodes)
    return Rounds(matrix, nodes, runner)
