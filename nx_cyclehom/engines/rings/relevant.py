"""The relevant cycles: those that are independent of all lighter ones.

A minimum basis is built alongside. Just before it takes the cycles of some weight, those of that
weight are listed whose hashes do not cancel. No thread runs while the caller reads.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from nx_cyclehom.engines.cycles.waves import Progress
from nx_cyclehom.engines.rings.rounds import Cycles, Rounds, Sorted
from nx_cyclehom.engines.rings.small import OneRound, rounds_for
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.runtime.runner import Runner

# The steps that are searched, and the chains that are spelled out, ahead of the reader.
STEPS_AHEAD, CHAINS_AHEAD = 2**16, 2**12


def _list(
    rounds: OneRound | Rounds, tree: Any, roots: list[int], weight: list[float]
) -> Iterator[list[Any]]:
    """The relevant cycles of one weight, from the last of some roots to the first."""
    while roots:
        families = rounds.run(tree.families, roots, weight, STEPS_AHEAD)
        while cycles := rounds.spell(Cycles(*families.some(CHAINS_AHEAD))):
            yield from cycles


def _level(
    rounds: OneRound | Rounds, tree: Any, found: Sorted, independent: list[int], weight: list[float]
) -> Iterator[list[Any]]:
    """The same, from the candidates. Only the roots that have ties are searched again."""
    tied = {root for i in independent if len(found.ties[i]) > 1 for root in found.ties[i]}
    if alone := [i for i in independent if found.ties[i][0] not in tied]:
        yield from rounds.spell(found, np.array(alone, np.int64))
    yield from _list(rounds, tree, sorted(tied, reverse=True), weight)


def cycles(matrix: Matrix, nodes: Sequence[Hashable], runner: Runner) -> Iterator[list[Any]]:
    """Those of a symmetric matrix with whole, positive weights, lightest first."""
    rounds, progress = rounds_for(matrix, nodes, runner), Progress(runner)
    tree, labels, dimension = rounds.new_tree(), rounds.labels, rounds.labels.missing
    for round in rounds:
        if round.floor == round.limit:  # No candidate is needed to tell which weights occur.
            roots = list(reversed(range(round.roots)))
            yield from _list(rounds, tree, roots, rounds.sums.digits(round.limit))
            for found in rounds.candidates(round):
                rounds.take(found, found.levels)
        else:
            (found,) = rounds.candidates(round, with_ties=True)
            for level, (first, end) in enumerate(pairwise(found.levels.tolist())):
                if independent := labels.independent(found, first, end):
                    yield from _level(
                        rounds, tree, found, independent, found.weights[level].tolist()
                    )
                    rounds.take(found, found.levels[level : level + 2])
        progress.reach(1 - labels.missing / dimension)
