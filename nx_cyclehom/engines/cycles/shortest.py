"""A cycle with the fewest vertices, in a graph with no loops."""

from contextlib import closing
from functools import partial

import numpy as np

from nx_cyclehom.engines.cycles import search
from nx_cyclehom.graph import structure
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels.shortest import Trees
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner, cut
from nx_cyclehom.runtime.worker import NEVER, Worker

# So many steps are taken on the caller's thread, in about the time that starting others takes.
INLINE_STEPS = 200_000


def _search_chunk(
    odd: bool, bound: Array, worker: Worker, roots: Array, matrix: Matrix, rank: Array | None
) -> tuple[list[int], int, int]:
    trees = worker.own("trees", partial(Trees, matrix, rank, odd))
    return trees.shortest(roots, bound, search.UNLIMITED, worker.stop)


def _shortest(
    matrix: Matrix, roots: Array, rank: Array | None, most: int, odd: bool, runner: Runner
) -> list[int] | None:
    """The first shortest cycle through one of the ``roots``, if it has at ``most`` so many."""
    bound = np.array([most], np.int64)
    best, steps, left = Trees(matrix, rank, odd).shortest(roots, bound, INLINE_STEPS, NEVER)
    runner.steps_taken += steps
    if left:
        ranges, costs = cut(search.unknown_costs(left, matrix.arcs))
        chunks = [roots[-left:][low:high] for low, high in ranges]
        work = partial(_search_chunk, odd, bound)
        with closing(runner.map(work, [matrix, rank], chunks, costs, bounded=False)) as results:
            for cycle, steps, _ in results:
                runner.steps_taken += steps
                best = cycle if cycle and (not best or len(cycle) < len(best)) else best
                if len(best) == 2 + matrix.symmetric:
                    break
    return best or None


def through(matrix: Matrix, source: int, runner: Runner) -> list[int] | None:
    """A shortest cycle that starts at ``source``, or None."""
    return _shortest(matrix, np.array([source], np.int32), None, matrix.n, False, runner)


def anywhere(matrix: Matrix, runner: Runner) -> list[int] | None:
    """A shortest cycle, or None."""
    peeled = matrix.derived(structure.peeled)
    return _shortest(matrix, peeled.order[peeled.tops], peeled.rank, matrix.n, False, runner)


def odd(matrix: Matrix, most: int) -> list[int] | None:
    """A shortest odd cycle, if it has at ``most`` so many vertices."""
    matrix = structure.pruned(matrix, range(3, most + 1, 2))[0]
    peeled = structure.peeled(matrix)
    with Runner.local() as runner:
        return _shortest(matrix, peeled.order[peeled.tops], peeled.rank, most, True, runner)
