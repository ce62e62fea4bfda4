"""Cycles with one vertex in each part, by inclusion and exclusion over the parts (Lemma 6.2)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from nx_cyclehom.engines.walks import closed_walks
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner
from nx_cyclehom.runtime.worker import Worker

# Each further part doubles the number of counts.
MAX_PARTS = 16
# Nanoseconds of Python for each count, and of the count for each arc and step at the least.
CALL_COST, ARC_COST = 3e5, 10.0


def _subsets(adjacent: list[int]) -> Iterator[int]:
    """The sets of parts, as bits, whose terms do not cancel.

    A closed walk stays in a connected set of parts. If some part neither is in that set nor
    touches it, the supersets with and without that part cancel. So only the connected sets that
    dominate remain, each with its own sign. For parts in a ring those are ``2p + 1`` of ``2^p``.
    """
    everything = (1 << len(adjacent)) - 1
    near = [0]
    for part, bits in enumerate(adjacent):
        near += [others | bits | 1 << part for others in near]
    for subset in range(1, everything + 1):
        reached, grown = 0, subset & -subset
        while grown != reached:
            reached, grown = grown, near[grown] & subset
        if reached == subset and near[subset] == everything:
            yield subset


def _term(p: int, worker: Worker, subset: int, matrix: Matrix, part: Array) -> int:
    inside = matrix.induced(np.flatnonzero(subset >> part & 1))
    with Runner(1, within=worker) as runner:
        return (-1) ** (p - subset.bit_count()) * int(closed_walks.totals(inside, [p], runner)[0])


def count(matrix: Matrix, part: Array, p: int, runner: Runner) -> int:
    """The transversals of ``p >= 3`` parts in a simple graph. ``part[v]`` is -1 outside them."""
    members = np.flatnonzero(part >= 0)
    matrix, part = matrix.induced(members), part[members]
    matrix = matrix.keeping(part[matrix.tails] != part[matrix.heads])
    arcs = np.bincount(p * part[matrix.tails] + part[matrix.heads], minlength=p * p).reshape(p, p)
    bits = 1 << np.arange(p)
    subsets = list(_subsets(((arcs + arcs.T > 0) @ bits).tolist()))
    chosen = (np.array(subsets, np.int64)[:, None] & bits > 0).astype(float)
    costs = CALL_COST + ARC_COST * p * np.einsum("si,ij,sj->s", chosen, arcs, chosen)
    terms = runner.map(partial(_term, p), [matrix, part], subsets, costs.tolist(), bounded=False)
    return sum(terms) // (2 * p if matrix.symmetric else p)
