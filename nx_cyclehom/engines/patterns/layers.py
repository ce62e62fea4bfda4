"""A cyclic product of different matrices, as closed walks in a layered graph (Theorem 6).

Layer ``i`` holds a copy of the vertices, and matrix ``i`` leads from it to the next. If the
product repeats itself, one period of layers is enough.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from nx_cyclehom.engines.patterns import search
from nx_cyclehom.engines.patterns.program import Link
from nx_cyclehom.engines.walks import closed_walks
from nx_cyclehom.graph import bounds
from nx_cyclehom.graph.matrix import Matrix, check_size, offsets
from nx_cyclehom.runtime import exact, memory
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner

# Nanoseconds and bytes for each arc and vertex of a layered graph, to build, rank and walk it
# at the very least. A plain search that costs less than this is done instead.
LAYER_COST, LAYER_BYTES = 100.0, 100
# With more layers than this, the roots of all of them outnumber what ranking saves.
MAX_LAYERS = 200

Matrices = Mapping[int, Matrix]


def _period(links: Sequence[Link]) -> Sequence[Link]:
    whole = len(links)
    size = next(p for p in range(1, whole + 1) if whole % p == 0 and links[p:] == links[:-p])
    return links[:size]


def _priority(links: Sequence[Link], matrices: Matrices, n: int) -> Array | None:
    """For each pair of layer and vertex, its degree plus its walks along the adjacent chains.

    A chain is a run of edges in one direction. Degrees alone would let a walk against a long
    chain fan out by a degree at each step, and lose the theorem's bound. The walks of each layer
    are scaled to sum to its degrees, which keeps the bound and does no harm on other graphs.
    """
    count = len(links)
    starts = [i for i in range(count) if links[i].way != links[i - 1].way or not links[i].way]
    if len(starts) in (0, count):
        return None
    priority = np.zeros((count, n))
    for start, end in zip(starts, [*starts[1:], starts[0] + count], strict=True):
        chain = [i % count for i in range(start, end)]
        forth = [((i + 1) % count, links[i].back) for i in chain]
        for steps in (forth, [(i, links[i].matrix) for i in reversed(chain)]):
            walks = bounds.ones(n)
            for layer, step in steps:
                matrix = matrices[step]
                walks = walks.through(matrix if matrix.weights is None else matrix.weighing(None))
                priority[layer] += matrix.degrees + walks.shape * (matrix.arcs / walks.shape.sum())
    return priority.ravel()


def _size(links: Sequence[Link], matrices: Matrices) -> int:
    return sum(matrices[link.matrix].arcs + matrices[link.matrix].n for link in links)


def _layered(links: Sequence[Link], matrices: Matrices) -> Matrix:
    """The layered graph of one period. It starts with the arcs of the first matrix, in order."""
    factors = [matrices[link.matrix] for link in links]
    if len(factors) == 1:
        return factors[0]
    n, count = factors[0].n, len(factors)
    check_size(count * n, sum(factor.arcs for factor in factors))
    memory.require(LAYER_BYTES * _size(links, matrices), "this pattern", "use shorter paths")
    weighted = any(factor.weights is not None for factor in factors)
    return Matrix(
        offsets(np.concatenate([factor.degrees for factor in factors])),
        np.concatenate([factor.heads + (i + 1) % count * n for i, factor in enumerate(factors)]),
        np.concatenate([factor.values for factor in factors]) if weighted else None,
        symmetric=count == 2 and links[0].back == links[1].matrix,
        priority=_priority(links, matrices, n),
    )


def total(links: Sequence[Link], matrices: Matrices, runner: Runner, method: str) -> Array:
    """The trace of the product, as an array of one."""
    period, length = _period(links), len(links)
    first = matrices[links[0].matrix]
    if len(period) == 1:
        return closed_walks.totals(first, [length], runner, method)
    if method == "combinatorial" or len(period) * first.n > closed_walks.TINY_NODES:
        edges = [(i, (i + 1) % length, link) for i, link in enumerate(links)]
        plain, size = search.choose(edges, None, matrices), _size(period, matrices)
        roomy = len(period) <= MAX_LAYERS and memory.fits(LAYER_BYTES * size)
        if not roomy or sum(plain.costs) < LAYER_COST * size:
            return exact.total(search.count(plain, matrices, runner))
    walks = closed_walks.totals(_layered(period, matrices), [length], runner, method)
    return exact.divide(walks, len(period))


def ear(links: Sequence[Link], matrices: Matrices, runner: Runner) -> Matrix:
    """The first matrix, with each arc times the weight of the ways back along the others."""
    first = matrices[links[0].matrix]
    back = closed_walks.closing_walks(_layered(_period(links), matrices), len(links), runner)
    result = first.weighing(first.weigh(back[: first.arcs]), symmetric=False)
    return result.keeping(result.values != 0)
