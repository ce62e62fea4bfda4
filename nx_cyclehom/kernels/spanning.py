"""A cycle that must take most of a graph's vertices, such as a Hamiltonian one, by backtracking.

A vertex off the path is *lost* once it has too few usable neighbours to lie on the cycle, which may
lose others in turn. The path turns back when more are lost than the cycle can spare. It goes first
to the vertex with the fewest usable neighbours, which is the likeliest to be lost (Warnsdorff).

The graph has no loops. ``back`` is its transpose, which without direction is the graph itself.
"""

from typing import Any

import cython
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Byte,
    Bytes,
    Flag,
    Rows,
    Vertex,
    Vertices,
    Word,
    flag_of,
    rows_of,
    stopped,
    vertices_of,
)

# A vertex on the path.
Stop = cython.struct(
    vertex=Vertex,
    lost=Word,  # how many were lost before it
    tried=Word,  # the turn of the last successor that was tried
)


@cython.final
@cython.cclass
class Spanner:
    """One search for a cycle of ``k >= 3`` vertices."""

    matrices: tuple
    arena: Arena
    n: Word
    k: Word
    directed: cython.bint
    out: Rows
    back: Rows

    taken: Bytes  # whether each vertex is on the path or lost
    ins: Vertices  # its usable predecessors: free ones, and the last of the path
    outs: Vertices  # its usable successors: free ones, and the root; without direction, the same
    distances: Vertices  # to the root, or 0 if there is no way
    queue: Vertices
    lost: Vertices
    lost_count: Word
    withdrawn: Word  # so many of the lost are no longer counted by their neighbours
    path: cython.pointer[Stop]
    depth: Word
    steps: Word

    def __init__(self, matrix: Any, back: Any, k: Word) -> None:
        self.matrices, self.directed = (matrix, back), back is not matrix
        self.n, self.k = matrix.n, k
        self.out, self.back, n = rows_of(matrix), rows_of(back), self.n
        self.taken, self.path = self.arena.zeros[Byte](n), self.arena.zeros[Stop](k)
        self.distances, self.queue = self.arena.vertices(n), self.arena.vertices(n)
        self.lost, self.ins = self.arena.vertices(n), self.arena.vertices(n)
        self.outs = self.arena.vertices(n) if self.directed else self.ins
        for x in range(n):
            self.outs[x] = self.out.starts[x + 1] - self.out.starts[x]
            self.ins[x] = self.back.starts[x + 1] - self.back.starts[x]
            if min(self.ins[x], self.outs[x]) < 2 - self.directed:
                self._lose(x)

    def search(self, roots: Any, budget: Word, stop: Any) -> tuple:
        """A cycle that starts at one of the ``roots``, or None; the steps taken; and whether the
        budget sufficed. Each root that has no cycle is lost to those after it."""
        turns, flag = vertices_of(roots), flag_of(stop)
        count: Word = len(roots)
        settled: cython.bint = True
        with cython.nogil:
            for i in range(count):
                if not self._can_spare_the_lost():
                    break
                if not self.taken[turns[i]]:
                    settled = self._walk(turns[i], budget, flag)
                    if self.depth or not settled:
                        break
                    self._lose(turns[i])
        found = self.depth == self.k - 1
        cycle = [self.path[i].vertex for i in range(self.k)] if found and settled else None
        return cycle, self.steps, settled

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _walk(self, root: Vertex, budget: Word, stop: Flag) -> cython.bint:
        """Whether the search from ``root`` ends in time: on a cycle, or back at depth 0."""
        self._measure(root)
        self.taken[root], self.path[0] = True, Stop(root, self.lost_count, -1)
        while self.steps <= budget and not stopped(stop):
            y = self._next_vertex()
            if y < 0 and not self.depth:
                return True
            if y >= 0:
                self._enter(y)
                if self.depth == self.k - 1:
                    return True
            if y < 0 or not self._can_spare_the_lost() or not self.ins[root]:
                self._retreat()
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _measure(self, root: Vertex) -> cython.void:
        for x in range(self.n):
            self.distances[x] = 0
        done: Word = 0
        size: Word = 1
        self.queue[0] = root
        while done < size:
            x, done = self.queue[done], done + 1
            for arc in range(self.back.starts[x], self.back.starts[x + 1]):
                y = self.back.heads[arc]
                if y != root and not self.taken[y] and not self.distances[y]:
                    self.distances[y], self.queue[size], size = self.distances[x] + 1, y, size + 1
        self.steps += self.n + self.back.starts[self.n]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _next_vertex(self) -> Vertex:
        """The free successor whose turn is next, among those near enough to the root; or -1."""
        last, left = self.path + self.depth, self.k - self.depth - 1
        first, end = self.out.starts[last.vertex], self.out.starts[last.vertex + 1]
        chosen: Vertex = -1
        earliest: Word = 0
        for arc in range(first, end):
            y = self.out.heads[arc]
            turn = self.ins[y] * self.n + y
            usable: cython.bint = not self.taken[y] and 0 < self.distances[y] <= left
            if usable and turn > last.tried and (chosen < 0 or turn < earliest):
                chosen, earliest = y, turn
        last.tried, self.steps = earliest, self.steps + 1 + end - first
        return chosen

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _enter(self, y: Vertex) -> cython.void:
        self.taken[y], self.depth = True, self.depth + 1
        self.path[self.depth] = Stop(y, self.lost_count, -1)
        self._count_last_arc(-1)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _retreat(self) -> cython.void:
        last = self.path[self.depth]
        for i in range(last.lost, self.lost_count):
            self.taken[self.lost[i]] = False
            if i < self.withdrawn:
                self._count_vertex(self.lost[i], 1)
        self.lost_count = self.withdrawn = last.lost
        self._count_last_arc(1)
        self.taken[last.vertex], self.depth = False, self.depth - 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _can_spare_the_lost(self) -> cython.bint:
        """Whether enough vertices are left, once all that follows from each loss is lost too."""
        while self.withdrawn < self.lost_count <= self.n - self.k:
            self._count_vertex(self.lost[self.withdrawn], -1)
            self.withdrawn += 1
        return self.lost_count <= self.n - self.k

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _count_last_arc(self, change: Vertex) -> cython.void:
        """The path's last arc uses up the way out of its tail and the way into its head. Without
        direction, a vertex is used up only between two arcs."""
        if self.directed or self.depth > 1:
            self._recount(self.out, self.path[self.depth - 1].vertex, self.ins, change)
        if self.directed:
            self._recount(self.back, self.path[self.depth].vertex, self.outs, change)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _count_vertex(self, x: Vertex, change: Vertex) -> cython.void:
        self._recount(self.out, x, self.ins, change)
        if self.directed:
            self._recount(self.back, x, self.outs, change)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _recount(self, rows: Rows, x: Vertex, counts: Vertices, change: Vertex) -> cython.void:
        """Change the counts in the row of ``x``, and lose the vertices whose count gets too low."""
        self.steps += rows.starts[x + 1] - rows.starts[x]
        for arc in range(rows.starts[x], rows.starts[x + 1]):
            y = rows.heads[arc]
            counts[y] += change
            if change < 0 and counts[y] < 2 - self.directed and not self.taken[y]:
                self._lose(y)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _lose(self, x: Vertex) -> cython.void:
        self.taken[x], self.lost[self.lost_count], self.lost_count = True, x, self.lost_count + 1
