"""A cyclic product of different matrices, as closed walks in a layered graph (Theorem 6).

Layer ``i`` holds a copy of the vertices, and matrix ``i`` leads from it to the next. If the
product repeats itself, one period of layers is enough.

Programs can count the same cycles, and are up to twice as fast where there are many layers and
little to walk. But they rank a vertex by its degree alone, and lose the theorem's bound. On the
alternating 6-cycle with arcs of two steps, in a DAG of 30,000 sources and levels of hubs, they take
five times as long. With single arcs in wiki-Vote they take over twice as long.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from nx_cyclehom.engines.patterns.planning.plans import layer_count
from nx_cyclehom.engines.patterns.planning.terms import Edge, Term
from nx_cyclehom.engines.walks import closed_walks
from nx_cyclehom.graph import bounds
from nx_cyclehom.graph.matrix import Matrix, offsets
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner


class Cycle:
    """A term that is a cycle, with the matrix of each edge and the vector of each vertex."""

    def __init__(
        self, term: Term, matrices: Mapping[Edge, Matrix], vectors: Sequence[Array | None]
    ) -> None:
        self._term, self._matrices = term, matrices
        self._edges = [edge for *_, edge in term.edges[: layer_count(term)]]
        self._vectors, self._n = vectors[: len(self._edges)], matrices[self._edges[0]].n

    def _priority(self) -> Array | None:
        """For each pair of layer and vertex, its degree plus its walks along the adjacent chains.

        A chain is a run of edges in one direction. Degrees alone would let a walk against a long
        chain fan out by a degree at each step, and lose the theorem's bound. The walks of each
        layer are scaled to sum to its degrees, which keeps the bound and does no harm elsewhere.
        """
        edges, count = self._edges, len(self._edges)
        starts = [
            i
            for i in range(count)
            if edges[i].direction != edges[i - 1].direction or not edges[i].direction
        ]
        if len(starts) in (0, count):
            return None
        priority = np.zeros((count, self._n))
        for start, end in zip(starts, [*starts[1:], starts[0] + count], strict=True):
            chain = [i % count for i in range(start, end)]
            forth = [((i + 1) % count, edges[i].reversed) for i in chain]
            for steps in (forth, [(i, edges[i]) for i in reversed(chain)]):
                walks = bounds.ones(self._n)
                for layer, edge in steps:
                    matrix = self._matrices[edge]
                    walks = walks.through(matrix.bare)
                    scale = matrix.arcs / walks.shape.sum()
                    priority[layer] += matrix.degrees + walks.shape * scale
        return priority.ravel()

    def _layered(self) -> Matrix:
        """The layered graph. It starts with the arcs of the first matrix, in order."""
        factors = [
            self._matrices[edge] if vector is None else self._matrices[edge].scaled(vector)
            for edge, vector in zip(self._edges, self._vectors, strict=True)
        ]
        if len(factors) == 1:
            return factors[0]
        n, count, plain = self._n, len(factors), all(each is None for each in self._vectors)
        weighted = any(factor.weights is not None for factor in factors)
        return Matrix(
            offsets(np.concatenate([factor.degrees for factor in factors])),
            np.concatenate([m.heads + (i + 1) % count * n for i, m in enumerate(factors)]),
            np.concatenate([factor.values for factor in factors]) if weighted else None,
            symmetric=plain and count == 2 and self._edges[0].reversed == self._edges[1],
            priority=self._priority(),
        )

    def count(self, runner: Runner, method: str) -> Array:
        """The trace of the product, as an array of one; or if the first edge is free, the weight of
        the ways back along the others for each of its arcs."""
        layered, length = self._layered(), len(self._term.edges)
        if self._term.free:
            back = closed_walks.closing_walks(layered, length, runner)
            return back[: self._matrices[self._edges[0]].arcs]
        totals = closed_walks.totals(layered, [length], runner, method)
        return exact.divide(totals, len(self._edges))
