"""Detection by colour coding, on top of the counting methods (Theorem 4, section 7).

A trial gives each vertex one of ``k`` colours and keeps the arcs from a colour to the next.
Every closed walk of ``k`` steps in what remains is a simple cycle, so a count decides the trial.
"""

import math
from itertools import pairwise

import numpy as np

from nx_cyclehom.engines.walks import closed_walks
from nx_cyclehom.graph import structure
from nx_cyclehom.graph.matrix import Matrix, offsets
from nx_cyclehom.runtime.runner import Runner

# More trials than this take too long even on a graph of ten edges.
MAX_TRIALS = 10**8
# Trials are counted together, as one disjoint union of up to this many arcs and vertices. The
# first union has only so many trials.
BATCH_SIZE, FIRST_TRIALS = 2**21, 16


def trials(k: int, directed: bool, failure_probability: float) -> int:
    """How many trials miss a cycle with at most that probability. Refuses a hopeless number.

    Of the ``k^k`` colourings of a cycle, ``k`` pass, or ``2k`` if it can be run both ways.
    """
    digits = (k - 1) * math.log10(k) + math.log10(-math.log(failure_probability) / (2 - directed))
    if digits > math.log10(MAX_TRIALS):
        raise ValueError(
            f"method='color_coding' needs about 10^{digits:.0f} trials for k={k} and "
            f"failure_probability={failure_probability:g}, and the limit is {MAX_TRIALS:.0e}; "
            "use the default method, 'deterministic', which is exact and far faster"
        )
    return math.ceil(10**digits)


def _union(matrix: Matrix, k: int, count: int, random: "np.random.Generator") -> Matrix:
    """The graphs of ``count`` trials side by side, without the vertices that lead nowhere."""
    colours = random.integers(k, size=(count, matrix.n), dtype=np.int16)
    following = (colours + 1) % k
    trial, arc = np.nonzero(following[:, matrix.tails] == colours[:, matrix.heads])
    tails, heads = trial * matrix.n + matrix.tails[arc], trial * matrix.n + matrix.heads[arc]
    union = Matrix(offsets(np.bincount(tails, minlength=colours.size)), heads)
    for _ in range(2):
        entered = np.bincount(union.heads, minlength=union.n) > 0
        union = union.induced(np.flatnonzero((union.degrees > 0) & entered))
    return union


def detect(
    matrix: Matrix, k: int, count: int, random: "np.random.Generator", runner: Runner
) -> bool:
    """Whether one of ``count`` trials shows a cycle of ``k >= 3`` vertices in a simple graph."""
    matrix = structure.pruned(matrix, [k])[0]
    if not matrix.arcs:
        return False
    matrix = matrix.induced(np.flatnonzero(matrix.degrees))
    batch = max(1, BATCH_SIZE // (matrix.arcs + matrix.n))
    # Most graphs that have the cycle show it in the first few trials.
    early = [FIRST_TRIALS << i for i in range((batch // FIRST_TRIALS).bit_length())]
    bounds = [0, *(done for done in early if done < count), *range(batch, count, batch), count]
    sizes = [end - start for start, end in pairwise(bounds) if end > start]
    for size in runner.each(sizes, sizes):
        union = _union(matrix, k, size, random)
        if closed_walks.totals(union, [k], runner)[0]:
            return True
    return False
