"""The cycles of which a minimum basis can be made (Horton).

From a root grows a tree of shortest paths, which avoids all earlier roots. A *closing* is an edge
between two of its branches. With the paths to its ends it makes a cycle, and every cycle through
the root is a sum of such cycles that are no heavier. Only those matter whose hash does not cancel.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import copy, reverse, sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.nx_cyclehom.kernels.core import (
    Offset,
    Offsets,
    Vertex,
    Vertices,
    Word,
    flag_of,
    offsets_of,
    reals_of,
    rows_of,
    stopped,
    vertices_of,
)
from cython.cimports.nx_cyclehom.kernels.frontier import Frontier, pop, push, restart
from cython.cimports.nx_cyclehom.kernels.hashes import Hash, Hashes, cancels, hashes_of, mix
from cython.cimports.nx_cyclehom.kernels.sums import (
    ZERO,
    Arc,
    Sum,
    Weighed,
    check_sums,
    sort_rows,
    sum_of,
    write_sum,
)
from cython.cimports.nx_cyclehom.kernels.vismara import Families, Step

# A vertex of a tree. Nodes are numbered as they are reached, and the root is 0.
Node = cython.struct(
    distance=Sum,
    potential=Hash,  # of its path
    vertex=Vertex,
    parent=Vertex,  # a node
    way=Vertex,  # from the parent
    branch=Vertex,  # the node next to the root on its path, or -1 until its distance is final
    rivals=Vertex,  # the other last steps of shortest paths to it
)
# Its tail is the node that is nearer to the root.
Closing = cython.struct(weight=Sum, hash=Hash, tail=Vertex, head=Vertex, way=Vertex)
# The lightest cycle that was found with some hash.
Candidate = cython.struct(
    weight=Sum,
    hash=Hash,
    first=Offset,  # of its ways
    length=Vertex,
    last_tie=Offset,
)
# A root that has a cycle with the hash and the weight of a candidate. They form a list.
Tie = cython.struct(root=Vertex, has_several=cython.bint, previous=Offset)


@cython.final
@cython.cclass
class Graph:
    """The rows of ``chains.ways_out`` sorted by weight, and the roots of a round."""

    kept: tuple  # the arrays behind the pointers
    starts: Offsets
    arcs: vector[Arc]  # named by their ways
    width: Word  # digits in a weight
    hashes: Hashes
    buckets: Offset  # for ``frontier.restart``
    roots: vector[Vertex]
    turn: vector[Vertex]  # the place of each vertex among the roots, or a number after them all

    def __init__(self, rows: Any, digits: Any, hashes: Any, stop: Any) -> None:
        n: Vertex = len(rows.starts) - 1
        self.kept, self.width, self.hashes = (rows, hashes), digits.shape[1], hashes_of(hashes)
        given, weights, ways = rows_of(rows), reals_of(digits), vertices_of(rows.ways)
        self.starts, flag = given.starts, flag_of(stop)
        self.turn.assign(n, n)
        with cython.nogil:
            sort_rows(self.arcs, given, n, weights, self.width, ways, flag)

    def start_round(self, roots: Any, buckets: Offset) -> None:
        """Search from these roots from now on, the last one first."""
        given: Vertices = vertices_of(roots)
        self.buckets = buckets
        for x in self.roots:
            self.turn[x] = self.turn.size()
        self.roots.resize(len(roots))
        count: Vertex = self.roots.size()
        for turn in range(count):
            self.roots[turn] = given[count - 1 - turn]
            self.turn[self.roots[turn]] = turn


@cython.final
@cython.cclass
class Tree:
    """One thread's search."""

    graph: Graph
    nodes: vector[Node]
    node_of: vector[Vertex]  # for each vertex, or -1
    frontier: Frontier
    closings: vector[Closing]
    steps: Word  # the arcs read

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.node_of.assign(graph.turn.size(), -1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _grow(self, turn: Vertex, limit: Sum) -> cython.int:
        """Dijkstra's search, out to half the limit."""
        starts, arcs, turns = self.graph.starts, self.graph.arcs.data(), self.graph.turn.data()
        for i in range(self.nodes.size()):
            self.node_of[self.nodes[i].vertex] = -1
        self.nodes.assign(1, Node(ZERO, Hash(0, 0), self.graph.roots[turn], -1, -1, -1, 0))
        self.node_of[self.graph.roots[turn]] = 0
        frontier = cython.address(self.frontier)
        restart(frontier, self.graph.buckets)
        push(frontier, ZERO, 0)
        while frontier.size:
            near = pop(frontier)
            node = self.nodes.data() + near
            if node.branch >= 0:
                continue
            distance: Sum = node.distance
            node.branch = self.nodes[node.parent].branch if node.parent > 0 else near
            if near:
                step = self.graph.hashes[node.way >> 1]
                node.potential = mix(self.nodes[node.parent].potential, step)
            arc, end = arcs + starts[node.vertex], arcs + starts[node.vertex + 1]
            while arc < end:
                further: Sum = distance + arc.weight
                if limit < further + further:
                    break
                far: Vertex = self.node_of[arc.head]
                if far < 0 and turns[arc.head] > turn:
                    far = self.node_of[arc.head] = self.nodes.size()
                    self.nodes.push_back(Node(further, Hash(0, 0), arc.head, near, arc.name, -1, 0))
                    push(frontier, further, far)
                elif far >= 0 and further < self.nodes[far].distance:
                    self.nodes[far] = Node(further, Hash(0, 0), arc.head, near, arc.name, -1, 0)
                    push(frontier, further, far)
                elif far >= 0:
                    self.nodes[far].rivals += further == self.nodes[far].distance
                arc += 1
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _hash_of(self, near: Vertex, far: Vertex, way: Vertex) -> Hash:
        """Of the cycle that an edge closes in the tree."""
        paths = mix(self.nodes[near].potential, self.nodes[far].potential)
        return mix(paths, self.graph.hashes[way >> 1])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def search(self, turn: Vertex, limit: Sum) -> cython.int:
        """Find the closings of one root whose cycles weigh at most ``limit``."""
        self._grow(turn, limit)
        self.closings.clear()
        starts, arcs = self.graph.starts, self.graph.arcs.data()
        nodes, node_of = self.nodes.data(), self.node_of.data()
        count: Vertex = self.nodes.size()
        for near in range(count):
            tail = nodes + near
            arc, end = arcs + starts[tail.vertex], arcs + starts[tail.vertex + 1]
            both_ways: Sum = tail.distance + tail.distance
            while arc < end and both_ways + arc.weight <= limit:
                far = node_of[arc.head]
                if far >= 0 and _closes(nodes, near, far, arc.name):
                    weight: Sum = tail.distance + nodes[far].distance + arc.weight
                    if weight <= limit:
                        whole = self._hash_of(near, far, arc.name)
                        if not cancels(whole):
                            self.closings.push_back(Closing(weight, whole, near, far, arc.name))
                arc += 1
            self.steps += 1 + (arc - (arcs + starts[tail.vertex]))
        check_sums()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _trace(
        self, closing: cython.pointer[Closing], ways: cython.pointer[vector[Vertex]]
    ) -> cython.int:
        """Append the ways round a closing's cycle, from the root."""
        first: Offset = ways.size()
        ways.push_back(closing.way)
        node = closing.tail
        while node:
            ways.push_back(self.nodes[node].way)
            node = self.nodes[node].parent
        reverse(ways.begin() + first, ways.end())
        node = closing.head
        while node:
            ways.push_back(self.nodes[node].way ^ 1)
            node = self.nodes[node].parent
        self.steps += ways.size() - first
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _has_several(self, closing: cython.pointer[Closing]) -> cython.bint:
        """Whether other shortest paths lead to a closing's ends. It may be a rival itself."""
        far: Sum = self.nodes[closing.head].distance
        rivals: Word = -1 if closing.weight == far + far else 0
        for end in range(2):
            node = closing.head if end else closing.tail
            while node:
                rivals, node = rivals + self.nodes[node].rivals, self.nodes[node].parent
        return rivals > 0

    def collect(
        self, first: Vertex, end: Vertex, limit: list, known: Candidates, stop: Any
    ) -> tuple:
        """The candidates of some roots that those ``known`` do not beat, and the steps taken."""
        found: Candidates = Candidates(known.with_ties)
        most: Sum = sum_of(limit)
        flag, self.steps = flag_of(stop), 0
        with cython.nogil:
            for turn in range(first, end):
                if stopped(flag):
                    break
                self.search(turn, most)
                for i in range(self.closings.size()):
                    closing = self.closings.data() + i
                    if known.beats(closing.hash, closing.weight):
                        continue
                    if found.offer(closing.hash, closing.weight):
                        self._trace(closing, cython.address(found.ways))
                        found.close()
                    if found.with_ties:
                        found.tie(closing.weight, turn, self._has_several(closing))
        return found, self.steps

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _add_families(self, families: Families, weight: Sum) -> cython.int:
        """Add all shortest paths of the last search, and its closings."""
        starts, arcs, nodes = self.graph.starts, self.graph.arcs.data(), self.nodes.data()
        steps, first = cython.address(families.steps), cython.declare(vector[Offset])
        count: Vertex = self.nodes.size()
        old: Offset = steps.size()
        first.assign(count, -1)
        for near in range(count):
            for place in range(starts[nodes[near].vertex], starts[nodes[near].vertex + 1]):
                further: Sum = nodes[near].distance + arcs[place].weight
                if weight < further + further:
                    break
                far, way = self.node_of[arcs[place].head], arcs[place].name
                if far >= 0 and further == nodes[far].distance:
                    steps.push_back(Step(self._hash_of(near, far, way), way, near, first[far]))
                    first[far] = steps.size() - 1
        for i in range(old, steps.size()):  # Only now is each node's first step known.
            families.steps[i].before = first[families.steps[i].before]
        for i in range(self.closings.size()):
            edge = self.closings.data() + i
            families.closings.push_back(
                Step(edge.hash, edge.way, first[edge.tail], first[edge.head])
            )
        check_sums()
        return 0

    def families(self, turns: list, weight: list, budget: Word, stop: Any) -> Families:
        """The relevant cycles of one weight, while the hashes are those modulo all lighter ones.
        Takes roots from the end of ``turns``, until it has gone ``budget`` steps."""
        found: Families = Families()
        most: Sum = sum_of(weight)
        flag, self.steps = flag_of(stop), 0
        while turns and self.steps < budget and not stopped(flag):
            turn: Vertex = turns.pop()
            with cython.nogil:
                self.search(turn, most)
                if not self.closings.empty():
                    self._add_families(found, most)
        return found


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _closes(nodes: cython.pointer[Node], near: Vertex, far: Vertex, way: Vertex) -> cython.bint:
    """Whether an arc is a closing seen from its tail. A loop at the root is one."""
    if nodes[near].branch == nodes[far].branch:
        return not near and not way & 1
    if nodes[near].distance == nodes[far].distance:
        return near < far
    return nodes[near].distance < nodes[far].distance


@cython.final
@cython.cclass
class Candidates:
    """For each hash the lightest cycle, and the first of equals. Ties are kept on request."""

    with_ties: cython.bint
    entries: vector[Candidate]
    ways: vector[Vertex]
    ties: vector[Tie]
    table: vector[Offset]  # the entries by open addressing, with -1 for a free slot
    latest: Offset  # the entry of the last offer

    def __init__(self, with_ties: cython.bint) -> None:
        self.with_ties = with_ties
        self.table.assign(16, -1)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _slot(self, key: Hash) -> Offset:
        mask: Offset = self.table.size() - 1
        slot: Offset = key.low & mask
        while self.table[slot] >= 0 and not cancels(mix(self.entries[self.table[slot]].hash, key)):
            slot = (slot + 1) & mask
        return slot

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def beats(self, key: Hash, weight: Sum) -> cython.bint:
        """Whether a cycle would be of no use here."""
        i = self.table[self._slot(key)]
        if i < 0:
            return False
        return (
            self.entries[i].weight < weight if self.with_ties else self.entries[i].weight <= weight
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def offer(self, key: Hash, weight: Sum) -> cython.int:
        """Whether a cycle is the lightest with its hash. Then append its ways, and ``close``."""
        if 2 * self.entries.size() > self.table.size():
            self.table.assign(4 * self.table.size(), -1)
            for i in range(self.entries.size()):
                self.table[self._slot(self.entries[i].hash)] = i
        slot = self._slot(key)
        is_new: cython.bint = self.table[slot] < 0
        if is_new:
            self.table[slot] = self.entries.size()
            self.entries.resize(self.entries.size() + 1)
        self.latest = self.table[slot]
        if is_new or weight < self.entries[self.latest].weight:
            self.entries[self.latest] = Candidate(weight, key, self.ways.size(), 0, -1)
            return True
        return False

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def close(self) -> cython.void:
        """End the ways of the cycle that was offered last."""
        self.entries[self.latest].length = self.ways.size() - self.entries[self.latest].first

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1)
    def tie(self, weight: Sum, root: Vertex, has_several: cython.bint) -> cython.int:
        """Note the root of the cycle that was offered last, if it is as light as any."""
        entry = self.entries.data() + self.latest
        if entry.weight < weight:
            return 0
        if entry.last_tie >= 0 and self.ties[entry.last_tie].root == root:
            self.ties[entry.last_tie].has_several = True
        else:
            self.ties.push_back(Tie(root, has_several, entry.last_tie))
            entry.last_tie = self.ties.size() - 1
        return 0

    def size(self) -> int:
        """About the bytes that the cycles take."""
        return 64 * self.entries.size() + 4 * self.ways.size() + 16 * self.ties.size()

    def absorb(self, other: Candidates, limit: list, stop: Any) -> None:
        """Add those of later roots that weigh at most ``limit``."""
        most: Sum = sum_of(limit)
        flag = flag_of(stop)
        with cython.nogil:
            for i in range(other.entries.size()):
                entry = other.entries.data() + i
                if most < entry.weight or stopped(flag):
                    continue
                if self.offer(entry.hash, entry.weight):
                    first = other.ways.data() + entry.first
                    self.ways.insert(self.ways.end(), first, first + entry.length)
                    self.close()
                tie = entry.last_tie
                while tie >= 0:
                    self.tie(entry.weight, other.ties[tie].root, other.ties[tie].has_several)
                    tie = other.ties[tie].previous
            check_sums()

    def ascending(self, width: Word, stop: Any) -> tuple:
        """The fields of ``engines.rings.rounds.Sorted``."""
        count: Offset = self.entries.size()
        order = cython.declare(vector[Weighed])
        starts, ways = np.zeros(count + 1, np.int64), np.empty(self.ways.size(), np.int32)
        levels, weights = np.empty(count + 1, np.int64), np.empty((count, width))
        start, way = offsets_of(starts), vertices_of(ways)
        level, digits = offsets_of(levels), reals_of(weights)
        distinct: Offset = 0
        with cython.nogil:
            for i in range(count):
                order.push_back(Weighed(self.entries[i].weight, i))
            sort(order.begin(), order.end())
            for i in range(count):
                entry = self.entries.data() + order[i].second
                first = self.ways.data() + entry.first
                copy(first, first + entry.length, way + start[i])
                start[i + 1] = start[i] + entry.length
                if not i or order[i - 1].first < entry.weight:
                    write_sum(entry.weight, digits + distinct * width, width)
                    level[distinct], distinct = i, distinct + 1
            level[distinct] = count
        roots = [self._roots(order[i].second) for i in range(count if self.with_ties else 0)]
        return starts, ways, levels[: distinct + 1], weights[:distinct], roots

    @cython.cfunc
    def _roots(self, i: Offset) -> list:
        roots: list = []
        tie = self.entries[i].last_tie
        while tie >= 0:
            roots += [self.ties[tie].root] * (1 + self.ties[tie].has_several)
            tie = self.ties[tie].previous
        return roots
