"""Where the searches for a cycle basis start: a spanning forest, and roots that meet every cycle
that is missing. They are found in the rows of ``chains.ways_out``, or in a small matrix itself."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Bytes,
    Rows,
    Vertex,
    Vertices,
    bytes_of,
    flag_of,
    reals_of,
    rows_of,
    stopped,
    vertices_of,
)
from cython.cimports.nx_cyclehom.kernels.hashes import Hash, Hashes, cancels, hashes_of, mix
from cython.cimports.nx_cyclehom.kernels.sums import Queue, Weighed, read_sum

# A vertex in a union-find structure. Inside a set, all paths between two vertices have one hash.
Member = cython.struct(
    potential=Hash,  # of the paths to the parent
    parent=Vertex,  # itself at the top of a set
    size=Vertex,  # of the set, at its top; 0 for a vertex that is in none
    asker=Vertex,  # at a top: one more than the last vertex that had an edge into the set
    offered=Hash,  # at a top: of the paths from that vertex
)


def spanning_forest(graph: Any, keys: Any, order: Any, stop: Any) -> tuple:
    """Prim's forest under a key for each edge: whether each edge is in it, and the vertices as it
    reaches them. A tree starts at the last of ``order`` that is left, and ties go breadth first."""
    n: Vertex = len(order)
    in_forest, reached = np.zeros(len(keys), np.bool_), np.empty(n, np.int32)
    rows, ways, flag = rows_of(graph), vertices_of(graph.ways), flag_of(stop)
    key, seeds = reals_of(keys), vertices_of(order)
    chosen, sequence = bytes_of(in_forest), vertices_of(reached)
    arena = cython.declare(Arena)
    best = arena.vertices(n)  # two more than the lightest edge to each vertex; 1 once it is reached
    offers = cython.declare(vector[Vertex])
    queue = cython.declare(Queue[Weighed])
    count: Vertex = 0
    with cython.nogil:
        for place in range(n - 1, -1, -1):
            x = seeds[place]
            while best[x] != 1 and not stopped(flag):
                if best[x]:
                    chosen[best[x] - 2] = True
                best[x], sequence[count], count = 1, x, count + 1
                for arc in range(rows.starts[x], rows.starts[x + 1]):
                    y, edge = rows.heads[arc], ways[arc] >> 1
                    if not best[y] or (best[y] > 1 and key[edge] < key[best[y] - 2]):
                        best[y] = edge + 2
                        queue.push(Weighed(read_sum(key + edge, 1), offers.size()))
                        offers.push_back(y)
                while best[x] == 1 and not queue.empty():
                    x = offers[queue.top().second]
                    queue.pop()
    return in_forest, reached


@cython.final
@cython.cclass
class _Sets:
    """The components of a subgraph in which every cycle's hash cancels."""

    arena: Arena
    rows: Rows
    ways: Vertices
    hashes: Hashes
    usable: Bytes  # for each edge
    members: cython.pointer[Member]
    tops: vector[Vertex]  # of the sets that the vertex in hand has edges into

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _fits(self, x: Vertex) -> cython.int:
        """Whether all cycles that ``x`` would close cancel too."""
        self.tops.clear()
        for arc in range(self.rows.starts[x], self.rows.starts[x + 1]):
            y, edge = self.rows.heads[arc], self.ways[arc] >> 1
            if y == x and self.usable[edge] and not cancels(self.hashes[edge]):
                return False
            if not self.members[y].size or not self.usable[edge]:
                continue
            member, path = self.members + y, self.hashes[edge]
            while member.parent != y:  # Each step halves the way for the next time.
                parent = self.members + member.parent
                member.potential = mix(member.potential, parent.potential)
                y = member.parent = parent.parent
                member, path = self.members + y, mix(path, member.potential)
            if member.asker != x + 1:
                member.asker, member.offered = x + 1, path
                self.tops.push_back(y)
            elif not cancels(mix(member.offered, path)):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _join(self, x: Vertex) -> cython.void:
        """Put ``x``, which fits, and the sets next to it under the top of the largest."""
        self.members[x].parent, self.members[x].size = x, 1
        largest = x
        for top in self.tops:
            if self.members[top].size >= self.members[largest].size:
                largest = top
        winner = self.members + largest
        for top in self.tops:
            if top != largest:
                member = self.members + top
                member.parent, member.potential = largest, mix(member.offered, winner.offered)
                winner.size += member.size
        if largest != x:
            self.members[x].parent, self.members[x].potential = largest, winner.offered
            winner.size += 1


def roots(graph: Any, hashes: Any, usable: Any, order: Any, stop: Any) -> Any:
    """Vertices without which each cycle of ``usable`` edges has a hash that cancels.

    The vertices enter in ``order``, and each is left out that would close any other cycle.
    """
    n: Vertex = len(order)
    sets: _Sets = _Sets()
    sets.rows, sets.ways = rows_of(graph), vertices_of(graph.ways)
    sets.hashes, sets.usable = hashes_of(hashes), bytes_of(usable)
    sets.members = sets.arena.zeros[Member](n)
    result = np.empty(n, np.int32)
    sequence, found, flag = vertices_of(order), vertices_of(result), flag_of(stop)
    count: Vertex = 0
    with cython.nogil:
        for place in range(n):
            if stopped(flag):
                break
            if sets._fits(sequence[place]):
                sets._join(sequence[place])
            else:
                found[count], count = sequence[place], count + 1
    return result[:count]


def for_small_graph(matrix: Any, nodes: Any) -> tuple:
    """Number the edges of a small symmetric matrix, and take any forest and any roots.

    Returns the way of each arc, the node at the tail of each way, whether each edge is in the
    forest, and an end of each edge that is not.
    """
    n: Vertex = matrix.n
    rows = rows_of(matrix)
    tails: list = []
    ways, in_forest = np.empty(rows.starts[n], np.int32), np.empty(rows.starts[n], np.bool_)
    result = np.empty(n, np.int32)
    way, chosen, found = vertices_of(ways), bytes_of(in_forest), vertices_of(result)
    arena = cython.declare(Arena)
    parent, is_root = arena.vertices(n), arena.vertices(n)  # one more than the parent in a set
    edge: Vertex = 0
    count: Vertex = 0
    for x in range(n):
        for arc in range(rows.starts[x], rows.starts[x + 1]):
            y = rows.heads[arc]
            if y > x:
                continue
            for back in range(rows.starts[y], rows.starts[y + 1]):
                if rows.heads[back] == x:
                    way[back] = 2 * edge + 1
            way[arc] = 2 * edge
            tails += nodes[x], nodes[y]
            top = y
            while parent[top]:
                top = parent[top] - 1
            chosen[edge], edge = top != x, edge + 1
            if top != x:
                parent[top] = x + 1
            elif not is_root[x] and not is_root[y]:
                is_root[x], found[count], count = True, x, count + 1
    return ways, tails, in_forest[:edge], result[:count]
