"""A cyclic product of different matrices, as closed walks in a layered graph (Theorem 6).

Layer ``i`` holds a copy of the vertices, and matrix ``i`` leads from it to the next. If the
product repeats itself, one period of layers is enough.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from nx_cyclehom.engines.patterns.terms import Link, Term
from nx_cyclehom.engines.walks import closed_walks
from nx_cyclehom.graph import bounds
from nx_cyclehom.graph.matrix import MAX_SIZE, Matrix, offsets
from nx_cyclehom.runtime import exact, memory
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner

# Nanoseconds and bytes for each arc and vertex of a layered graph, to build, rank and walk it
# at the very least.
LAYER_COST, LAYER_BYTES = 100.0, 100
# With more layers than this, the roots of all of them outnumber what ranking saves.
MAX_LAYERS = 200


class Cycle:
    """A term that is a cycle, with the matrix of each link and the vector of each vertex."""

    def __init__(
        self, term: Term, matrices: Mapping[Link, Matrix], vectors: Sequence[Array | None]
    ) -> None:
        links = [link for *_, link in term.edges]
        self._length, names = len(links), list(zip(links, term.vectors, strict=True))
        sizes = (p for p in range(1, len(links) + 1) if len(links) % p == 0)
        period = next(p for p in sizes if names[p:] == names[:-p])
        self._links, self._matrices, self._vectors = links[:period], matrices, vectors[:period]
        self._n = matrices[links[0]].n

    def pays(self, cost: float) -> bool:
        """Whether the layers fit, and may cost less than that."""
        size = sum(self._matrices[link].arcs + self._n for link in self._links)
        roomy = len(self._links) <= MAX_LAYERS and size <= MAX_SIZE
        return roomy and LAYER_COST * size < cost and memory.fits(LAYER_BYTES * size)

    def _priority(self) -> Array | None:
        """For each pair of layer and vertex, its degree plus its walks along the adjacent chains.

        A chain is a run of edges in one direction. Degrees alone would let a walk against a long
        chain fan out by a degree at each step, and lose the theorem's bound. The walks of each
        layer are scaled to sum to its degrees, which keeps the bound and does no harm elsewhere.
        """
        links, count = self._links, len(self._links)
        starts = [i for i in range(count) if links[i].way != links[i - 1].way or not links[i].way]
        if len(starts) in (0, count):
            return None
        priority = np.zeros((count, self._n))
        for start, end in zip(starts, [*starts[1:], starts[0] + count], strict=True):
            chain = [i % count for i in range(start, end)]
            forth = [((i + 1) % count, links[i].reversed) for i in chain]
            for steps in (forth, [(i, links[i]) for i in reversed(chain)]):
                walks = bounds.ones(self._n)
                for layer, link in steps:
                    matrix = self._matrices[link]
                    walks = walks.through(matrix.bare)
                    scale = matrix.arcs / walks.shape.sum()
                    priority[layer] += matrix.degrees + walks.shape * scale
        return priority.ravel()

    def _layered(self) -> Matrix:
        """The layered graph. It starts with the arcs of the first matrix, in order."""
        factors = [
            self._matrices[link] if vector is None else self._matrices[link].scaled(vector)
            for link, vector in zip(self._links, self._vectors, strict=True)
        ]
        if len(factors) == 1:
            return factors[0]
        n, count, plain = self._n, len(factors), all(each is None for each in self._vectors)
        weighted = any(factor.weights is not None for factor in factors)
        return Matrix(
            offsets(np.concatenate([factor.degrees for factor in factors])),
            np.concatenate([m.heads + (i + 1) % count * n for i, m in enumerate(factors)]),
            np.concatenate([factor.values for factor in factors]) if weighted else None,
            symmetric=plain and count == 2 and self._links[0].reversed == self._links[1],
            priority=self._priority(),
        )

    def total(self, runner: Runner, method: str) -> Array:
        """The trace of the product, as an array of one."""
        walks = closed_walks.totals(self._layered(), [self._length], runner, method)
        return exact.divide(walks, len(self._links))

    def ear(self, runner: Runner) -> Array:
        """For each arc of the first matrix, the weight of the ways back along the others."""
        back = closed_walks.closing_walks(self._layered(), self._length, runner)
        return back[: self._matrices[self._links[0]].arcs]
