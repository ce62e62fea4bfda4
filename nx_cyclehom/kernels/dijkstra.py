"""The lightest cycle of any length through each root, below it, where no weight is negative."""

from typing import Any

import cython
from cython.cimports.libcpp.algorithm import reverse
from cython.cimports.libcpp.vector import vector
from cython.cimports.nx_cyclehom.kernels.core import (
    Flag,
    Offset,
    Reals,
    Rows,
    Vertex,
    Vertices,
    Word,
    flag_of,
    reals_of,
    rows_of,
    stopped,
    vertices_of,
)
from cython.cimports.nx_cyclehom.kernels.sums import (
    ZERO,
    Queue,
    Sum,
    Weighed,
    check_sums,
    digits_of,
    read_sum,
    sum_of,
)

# A vertex of a tree of shortest paths. Nodes are numbered as they are reached, and the root is 0.
Node = cython.struct(
    distance=Sum,
    vertex=Vertex,
    parent=Vertex,  # a node
    branch=Vertex,  # the node next to the root on its path, or -1 until its distance is final
)


@cython.final
@cython.cclass
class Search:
    """One thread's search in a matrix without loops, with a ``rank`` for each vertex."""

    kept: tuple  # the arrays behind the pointers
    rows: Rows
    digits: Reals
    width: Word
    directed: cython.bint
    rank: Vertices
    nodes: vector[Node]
    node_of: vector[Vertex]  # for each vertex, one more than its node
    queue: Queue[Weighed]
    bound: Sum  # the weight to beat
    cycle: vector[Vertex]  # that has this weight, if it was found here
    steps: Word  # the arcs read

    def __init__(self, matrix: Any, digits: Any, rank: Any) -> None:
        self.kept, self.rows = (matrix, digits, rank), rows_of(matrix)
        self.digits, self.width = reals_of(digits), digits.shape[1]
        self.directed, self.rank = not matrix.symmetric, vertices_of(rank)
        self.node_of.resize(matrix.n)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _keep(self, near: Vertex, far: Vertex) -> cython.int:
        """Write down the cycle from the root to one node, and from the other back."""
        self.cycle.clear()
        while near >= 0:
            self.cycle.push_back(self.nodes[near].vertex)
            near = self.nodes[near].parent
        reverse(self.cycle.begin(), self.cycle.end())
        while far:
            self.cycle.push_back(self.nodes[far].vertex)
            far = self.nodes[far].parent
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _in_reach(self, distance: Sum) -> cython.bint:
        """Without direction, a cycle has a short path to each of its vertices one way round."""
        return (distance if self.directed else distance + distance) < self.bound

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _closes(self, near: Vertex, far: Vertex) -> cython.bint:
        """Whether an arc to a finished node makes a cycle through the root."""
        if self.directed:
            return not far
        return far != self.nodes[near].parent and self.nodes[far].branch != self.nodes[near].branch

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _finish(self, near: Vertex, top: Vertex) -> cython.int:
        """Follow the arcs of the nearest node that is left, to vertices up to the rank ``top``."""
        x, parent = self.nodes[near].vertex, self.nodes[near].parent
        distance: Sum = self.nodes[near].distance
        self.nodes[near].branch = self.nodes[parent].branch if parent > 0 else near
        self.steps += 1 + self.rows.starts[x + 1] - self.rows.starts[x]
        for arc in range(self.rows.starts[x], self.rows.starts[x + 1]):
            further: Sum = distance + read_sum(self.digits + arc * self.width, self.width)
            if self.bound <= further:
                continue
            y = self.rows.heads[arc]
            far: Vertex = self.node_of[y] - 1
            if far < 0:
                if self._in_reach(further) and self.rank[y] < top:
                    self.queue.push(Weighed(further, self.nodes.size()))
                    self.nodes.push_back(Node(further, y, near, -1))
                    self.node_of[y] = self.nodes.size()
            elif self.nodes[far].branch < 0:
                if further < self.nodes[far].distance:
                    self.nodes[far] = Node(further, y, near, -1)
                    self.queue.push(Weighed(further, far))
            elif self._closes(near, far) and further + self.nodes[far].distance < self.bound:
                self.bound = further + self.nodes[far].distance
                self._keep(near, far)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _search(self, root: Vertex, stop: Flag) -> cython.int:
        self.nodes.assign(1, Node(ZERO, root, -1, -1))
        self.node_of[root] = 1
        self.queue.push(Weighed(ZERO, 0))
        while not self.queue.empty():
            near: Vertex = self.queue.top().second
            self.queue.pop()
            node = self.nodes.data() + near
            if node.branch < 0 and self._in_reach(node.distance) and not stopped(stop):
                self._finish(near, self.rank[root])
        for i in range(self.nodes.size()):
            self.node_of[self.nodes[i].vertex] = 0
        check_sums()
        return 0

    def run(self, roots: Any, bound: list, stop: Any) -> tuple:
        """The lightest cycle of these roots, if it beats ``bound``, as lists of at most one
        weight and one row of vertices; and the steps taken."""
        count: Offset = len(roots)
        sequence, flag = vertices_of(roots), flag_of(stop)
        self.bound, self.steps = sum_of(bound), 0
        self.cycle.clear()
        with cython.nogil:
            for i in range(count):
                if not stopped(flag):
                    self._search(sequence[i], flag)
        if self.cycle.empty():
            return ([], []), self.steps
        return ([digits_of(self.bound, self.width)], [self.cycle]), self.steps
