"""A minimum cycle basis: the candidates that are independent of all before them."""

from collections.abc import Hashable, Sequence
from typing import Any

from nx_cyclehom.engines.cycles.waves import Progress
from nx_cyclehom.engines.rings.small import rounds_for
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.runtime.runner import Runner


def minimum(matrix: Matrix, nodes: Sequence[Hashable], runner: Runner) -> list[list[Any]]:
    """A basis of a symmetric matrix with no negative weight, lightest cycle first."""
    rounds, basis = rounds_for(matrix, nodes, runner), []
    progress, dimension = Progress(runner), rounds.labels.missing
    for round in rounds:
        for found in rounds.candidates(round):
            basis += rounds.spell(found, rounds.take(found, found.levels))
        progress.reach(len(basis) / dimension)
    return basis
