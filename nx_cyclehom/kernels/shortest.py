"""Shortest cycles by breadth-first search, in a graph with no loops and rows in any order."""

from typing import Any

import cython
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Flag,
    Rows,
    Vertex,
    Vertices,
    Word,
    Words,
    flag_of,
    rows_of,
    stopped,
    vertices_of,
    words_of,
)

# A vertex in the tree of one search.
Node = cython.struct(
    level=Vertex,  # 1 at the root, and 0 outside the tree
    parent=Vertex,
    branch=Vertex,  # the root's neighbour under which it lies
)


@cython.final
@cython.cclass
class Trees:
    """One thread's searches of a matrix. Given the vertices' ``rank``, each stays below its root.

    With ``odd``, only odd lengths count. What is found need not be the shortest through its root,
    and in a digraph may repeat a vertex. But the shortest of all is among them, and is a cycle.
    """

    arrays: tuple
    arena: Arena
    rows: Rows
    directed: cython.bint
    odd: cython.bint
    # Whether a vertex v has two nodes: 2v after an even number of steps, and 2v + 1 after an odd.
    doubled: cython.bint
    ranks: Vertices
    nodes: cython.pointer[Node]
    queue: Vertices
    size: Word
    steps: Word
    budget: Word
    cycle: Vertices  # the shortest so far, from its root
    length: Word

    def __init__(self, matrix: Any, rank: Any = None, odd: cython.bint = False) -> None:
        self.arrays, self.rows = (matrix, rank), rows_of(matrix)
        self.directed, self.odd = not matrix.symmetric, odd
        self.doubled = self.directed and self.odd
        if rank is not None:
            self.ranks = vertices_of(rank)
        n: Word = matrix.n << self.doubled
        self.nodes, self.queue = self.arena.zeros[Node](n), self.arena.vertices(n)
        self.cycle = self.arena.vertices(n)

    def shortest(self, roots: Any, bound: Any, budget: Word, stop: Any) -> tuple:
        """The first of the shortest cycles through ``roots``, as a list that is empty if none has
        at most ``bound[0]`` vertices; the steps taken; and how many roots are left undone.

        Threads share the bound only to prune, and ties are not pruned, so the first shortest
        cycle of all is the same on every run.
        """
        starts, flag = vertices_of(roots), flag_of(stop)
        shared: Words = words_of(bound)
        count: Word = len(roots)
        done: Word = 0
        self.steps, self.budget, self.length = 0, budget, 0
        with cython.nogil:
            while done < count:
                most = min(shared[0], self.length - 1) if self.length else shared[0]
                if most < 3 - self.directed:
                    done = count
                elif self._grow(starts[done] << self.doubled, most, flag):
                    done += 1
                    if 0 < self.length < shared[0]:
                        shared[0] = self.length
                else:
                    break
        return [self.cycle[i] >> self.doubled for i in range(self.length)], self.steps, count - done

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _grow(self, root: Vertex, most: Word, stop: Flag) -> cython.bint:
        """Keep the shortest cycle through ``root``, if it has at ``most`` so many vertices. Returns
        whether the search got to its end."""
        nodes = self.nodes
        nodes[root], self.queue[0], self.size = Node(1, root, root), root, 1
        done: Word = 0
        ended: cython.bint = True
        while ended and done < self.size:
            x, done = self.queue[done], done + 1
            level: Word = nodes[x].level
            if (level if self.directed else 2 * level - 1) > most:
                break
            most = self._branch_out(x, root, most)
            ended = self.steps <= self.budget and not stopped(stop)
        for i in range(self.size):
            nodes[self.queue[i]].level = 0
        return ended

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _branch_out(self, x: Vertex, root: Vertex, most: Word) -> Word:
        """Follow the arcs from ``x``. Returns the most vertices that a better cycle can have."""
        rows, nodes, node = self.rows, self.nodes, self.nodes[x]
        shift: Vertex = self.doubled
        first, end = rows.starts[x >> shift], rows.starts[(x >> shift) + 1]
        self.steps += 1 + end - first
        for arc in range(first, end):
            head = rows.heads[arc]
            y: Vertex = root if head == root >> shift else head << shift | ~x & shift
            if nodes[y].level:
                length = cython.cast(Word, node.level) + nodes[y].level - 1
                if length <= most and self._closes(x, y, root):
                    self._keep(x, y, length)
                    most = length - 1
            elif not self.ranks or self.ranks[head] < self.ranks[root >> shift]:
                nodes[y] = Node(node.level + 1, x, y if x == root else node.branch)
                self.queue[self.size], self.size = y, self.size + 1
        return most

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _closes(self, x: Vertex, y: Vertex, root: Vertex) -> cython.bint:
        """Whether the arc between two vertices of the tree makes a cycle through its root."""
        if self.directed or y == root:
            return self.directed and y == root and not x & self.doubled
        near, far = self.nodes[x], self.nodes[y]
        return near.branch != far.branch and (near.level == far.level or not self.odd)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _keep(self, x: Vertex, y: Vertex, length: Word) -> cython.void:
        """Note the cycle that goes down the tree to ``x``, and up again from ``y``."""
        middle, self.length = self.nodes[x].level, length
        for i in range(middle - 1, -1, -1):
            self.cycle[i], x = x, self.nodes[x].parent
        for i in range(middle, length):
            self.cycle[i], y = y, self.nodes[y].parent
