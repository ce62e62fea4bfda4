"""A ranking for searches that take each cycle from its top vertex, and then delete that vertex.

Vertices are deleted by falling degree. After each, those that are left with too few neighbours to
lie on a cycle are *peeled*: they rank right below it, so they are the top of no cycle and no later
search meets them. A ring or a tree thus costs one pass.

The graph has no loops. ``back`` is its transpose, which without direction is the graph itself.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Flag,
    Offsets,
    Rows,
    Vertex,
    Vertices,
    Word,
    flag_of,
    offsets_of,
    rows_of,
    stopped,
    vertices_of,
)

# Degrees up to this count as equal. Such vertices keep the caller's order, and so their locality.
LEAST_DEGREE = cython.declare(cython.const[Word], 4)


@cython.final
@cython.cclass
class Peeling:
    """The vertices in ascending ``order``, the ``rank`` of each, and the ``tops``: the ranks of
    those that were not peeled, descending. With ``chosen`` vertices, no others are tops."""

    results: Any  # the three arrays, as the rows of one
    top_count: Word
    matrices: tuple
    arena: Arena
    n: Vertex
    directed: cython.bint
    out: Rows
    back: Rows
    ins: Vertices  # the predecessors that are left of each vertex, or -1 once it has a rank
    outs: Vertices  # the same for successors, in a digraph
    ordered: Vertices
    ranks: Vertices
    unranked: Vertex  # how many, which is the last rank given
    present: Vertex  # the vertices from this rank up have been deleted

    def __init__(self, matrix: Any, back: Any, chosen: Any, stop: Any) -> None:
        self.matrices, self.directed = (matrix, back), back is not matrix
        self.out, flag = rows_of(matrix), flag_of(stop)
        self.back = rows_of(back) if self.directed else self.out
        n: Word = matrix.n
        self.n = self.unranked = self.present = n
        self.results = np.empty((3, n), np.int32)
        self.ordered = vertices_of(self.results)
        self.ranks, found = self.ordered + n, self.ordered + 2 * n
        self.ins = self.arena.vertices(n)
        self.outs = self.arena.vertices(n) if self.directed else self.ins
        count: Word = 0
        candidates: Word = n if chosen is None else len(chosen)
        turns = self._by_degree() if chosen is None else vertices_of(chosen)
        with cython.nogil:
            self._count_neighbours()
            for i in range(candidates - 1, -1, -1):
                self._delete_ranked(flag)
                if self.ins[turns[i]] >= 0:
                    self._give_rank(turns[i])
                    found[count], count = self.unranked, count + 1
            for x in range(self.n - 1, -1, -1):
                if self.ins[x] >= 0:
                    self._give_rank(x)
        self.top_count = count

    @property
    def order(self) -> Any:
        return self.results[0]

    @property
    def rank(self) -> Any:
        return self.results[1]

    @property
    def tops(self) -> Any:
        return self.results[2, : self.top_count]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _degree(self, x: Vertex) -> Word:
        """The mean of both degrees, if that is not below the least."""
        out, back = self.out.starts, self.back.starts
        return max((out[x + 1] - out[x] + back[x + 1] - back[x]) // 2, LEAST_DEGREE)

    @cython.cfunc
    def _by_degree(self) -> Vertices:
        """The vertices by rising degree, in a stable counting sort."""
        size = max(self.n, LEAST_DEGREE) + 1
        result, places = self.arena.vertices(self.n), self.arena.vertices(size + 1)
        with cython.nogil:
            for x in range(self.n):
                places[self._degree(x) + 1] += 1
            for degree in range(size):
                places[degree + 1] += places[degree]
            for x in range(self.n):
                result[places[self._degree(x)]] = x
                places[self._degree(x)] += 1
        return result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _count_neighbours(self) -> cython.void:
        for x in range(self.n):
            self.outs[x] = self.out.starts[x + 1] - self.out.starts[x]
            self.ins[x] = self.back.starts[x + 1] - self.back.starts[x]
            if min(self.ins[x], self.outs[x]) < 2 - self.directed:
                self._give_rank(x)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _give_rank(self, x: Vertex) -> cython.void:
        self.unranked -= 1
        self.ordered[self.unranked], self.ranks[x] = x, self.unranked
        self.ins[x] = self.outs[x] = -1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _delete_ranked(self, stop: Flag) -> cython.void:
        """Delete the vertices that have a rank, and peel after them."""
        while self.present > self.unranked and not stopped(stop):
            self.present -= 1
            self._withdraw(self.out, self.ordered[self.present], self.ins)
            if self.directed:
                self._withdraw(self.back, self.ordered[self.present], self.outs)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _withdraw(self, rows: Rows, x: Vertex, counts: Vertices) -> cython.void:
        least: Vertex = 2 - self.directed
        for arc in range(rows.starts[x], rows.starts[x + 1]):
            y = rows.heads[arc]
            if counts[y] == least:
                self._give_rank(y)
            else:
                counts[y] -= counts[y] > 0

    def layout(self, traced: cython.bint) -> tuple:
        """The fields of a ``Layout`` in this ranking. Without direction, the origin of an arc is
        its reverse.

        This is for small graphs. One pass over each side does it all, but writes at random.
        """
        arcs = self.out.starts[self.n]
        starts = np.empty((1 + self.directed, self.n + 1), np.int64)
        heads = np.empty((1 + self.directed) * arcs, np.int32)
        origin = np.empty(len(heads), np.int64) if traced else None
        new = Rows(offsets_of(starts), vertices_of(heads))
        self._renumber(self.out, self.back, 0, new, offsets_of(origin))
        if self.directed:
            new.starts += self.n + 1
            self._renumber(self.back, self.out, arcs, new, offsets_of(origin))
            if traced:
                origin[:arcs] = self.matrices[0].columns[1][origin[:arcs]]
        return starts, heads, origin

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _renumber(
        self, rows: Rows, flipped: Rows, first: Word, new: Rows, origin: Offsets
    ) -> cython.void:
        """Write ``rows`` by rank from the arc ``first`` on, with their origin in ``flipped``."""
        cursors: Offsets = new.starts + 1  # Each ends where the next row starts.
        new.starts[0] = first
        for rank in range(self.n):
            x = self.ordered[rank]
            cursors[rank], first = first, first + rows.starts[x + 1] - rows.starts[x]
        for rank in range(self.n):
            y = self.ordered[rank]
            for arc in range(flipped.starts[y], flipped.starts[y + 1]):
                cursor = cursors + self.ranks[flipped.heads[arc]]
                new.heads[cursor[0]] = rank
                if origin:
                    origin[cursor[0]] = arc
                cursor[0] += 1
