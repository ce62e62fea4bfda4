"""Bounds for the lightest cycles of ``k`` vertices, from walks that never step straight back.

A cycle is found from its top vertex, the root. A *state* is a vertex below the root at a position
from 1 to ``k - 1``. ``Floors`` bounds all walks once. ``Layers`` finds for one root the states that
could be on a light enough cycle, with the lightest walks that lead to them and from them back.

Side 0 follows the arcs, and side 1 goes against them. ``layers.pxd`` has the fields.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.nx_cyclehom.kernels.core import (
    Flag,
    Offset,
    Vertex,
    flag_of,
    offsets_of,
    reals_of,
    rows_of,
    stopped,
    vertices_of,
)
from cython.cimports.nx_cyclehom.kernels.layers import Best, State, avoiding, must_end
from cython.cimports.nx_cyclehom.kernels.sums import NEVER, ZERO, Sum, check_sums, sort_rows, sum_of


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _offer(best: cython.pointer[Best], weight: Sum, neighbour: Vertex) -> cython.void:
    """Each neighbour is offered at most once."""
    if weight < best.first:
        best.second = best.first
        best.first, best.neighbour = weight, neighbour
    elif weight < best.second:
        best.second = weight


@cython.cclass
class Graph:
    """A matrix without loops, and in a digraph its transpose, with rows sorted by weight."""

    def __init__(self, matrices: list, digits: list, rank: Any, stop: Any) -> None:
        self.kept, self.rank = (matrices, rank), vertices_of(rank)
        self.n, self.sides, self.width = len(rank), len(matrices), digits[0].shape[1]
        flag = flag_of(stop)
        for side in range(self.sides):
            rows, weights = rows_of(matrices[side]), reals_of(digits[side])
            arcs = cython.address(self.backward) if side else cython.address(self.forward)
            with cython.nogil:
                sort_rows(arcs[0], rows, self.n, weights, self.width, cython.NULL, flag)
            for same in range(side, 2):
                self.starts[same], self.arcs[same] = rows.starts, arcs.data()


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _table(floors: Floors, side: Offset, length: Offset) -> cython.pointer[Sum]:
    """For each vertex, a bound on the first steps of a walk: ``depth`` of them at the most."""
    sides = floors.graph.sides
    row: Offset = min(length, floors.depth) * sides + min(side, sides - 1)
    return floors.tables.data() + row * floors.graph.n


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _fill(floors: Floors, side: Offset, top: Vertex, stop: Flag) -> cython.int:
    n, rank = floors.graph.n, floors.graph.rank
    starts, arcs = floors.graph.starts[side], floors.graph.arcs[side]
    shorter = cython.declare(vector[Best])
    walks = cython.declare(vector[Best])
    shorter.assign(n, Best(NEVER, NEVER, -1))
    for x in range(n):
        if rank[x] < top:
            shorter[x] = Best(ZERO, ZERO, -1)
    for length in range(1, floors.depth + 1):
        table = _table(floors, side, length)
        walks.assign(n, Best(NEVER, NEVER, -1))
        for x in range(n):
            best, arc, end = walks.data() + x, arcs + starts[x], arcs + starts[x + 1]
            if rank[x] < top and not stopped(stop):
                while arc < end and arc.weight + floors.least[length - 1] < best.second:
                    _offer(best, arc.weight + avoiding(shorter.data() + arc.head, x), arc.head)
                    arc += 1
            table[x] = best.first
            if not side and best.first < floors.least[length]:
                floors.least[length] = best.first
        shorter.swap(walks)
    return 0


@cython.cclass
class Floors:
    """The lightest walks of each length on each side, among the vertices below the rank ``top``."""

    def __init__(
        self, graph: Graph, top: Vertex, depth: Offset, longest: Offset, stop: Any
    ) -> None:
        self.graph, self.depth, flag = graph, depth, flag_of(stop)
        with cython.nogil:
            self.tables.resize((depth + 1) * graph.sides * graph.n)
            self.least.assign(longest + 1, NEVER)
            self.least[0] = ZERO
            for side in range(graph.sides):
                _fill(self, side, top, flag)
            for length in range(depth + 1, longest + 1):
                self.least[length] = self.least[depth] + self.least[length - depth]
            check_sums()

    def rules_out(self, length: Offset, ends: list, bound: list) -> cython.bint:
        """Whether no walk of this length beats ``bound``, with ``ends`` added to its weight."""
        result: cython.bint = sum_of(bound) <= self.least[length] + sum_of(ends)
        check_sums()
        return result


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _add(layers: Layers, position: Offset, x: Vertex) -> Offset:
    new: Offset = layers.states.size()
    layers.states.resize(new + 1)
    state = layers.states.data() + new
    state.walks[0] = state.walks[1] = Best(NEVER, NEVER, -1)
    state.vertex, state.position, state.answer, state.options = x, position, -1, -1
    layers.state_at[position * layers.graph.n + x], layers.end[position] = new, new + 1
    return new


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _last_arc(layers: Layers, side: Offset) -> Sum:
    """The weight of the lightest arc by which a walk on this side can come back to the root."""
    starts, arcs = layers.graph.starts[1 - side], layers.graph.arcs[1 - side]
    root = layers.states[0].vertex
    for place in range(starts[root], starts[root + 1]):
        if layers.graph.rank[arcs[place].head] < layers.top:
            return arcs[place].weight
    return NEVER


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _open(layers: Layers, side: Offset, position: Offset, last_arc: Sum, stop: Flag) -> cython.int:
    """Extend the walks of one side to a new position, as far as the floors leave them a chance."""
    left: Offset = (position if side else layers.k - position) - 1
    floor: Sum = layers.floors.least[left] + last_arc
    beyond: Sum = layers.floors.least[max(0, left - layers.floors.depth)] + last_arc
    bound: Sum = layers.bound
    table, state_at = _table(layers.floors, side, left), layers.state_at + position * layers.graph.n
    starts, arcs = layers.graph.starts[side], layers.graph.arcs[side]
    rank, top, before = layers.graph.rank, layers.top, position + 1 if side else position - 1
    layers.first[position] = layers.end[position] = layers.states.size()
    for source in range(layers.first[before], layers.end[before]):
        x, walks = layers.states[source].vertex, layers.states[source].walks[side]
        arc, end = arcs + starts[x], arcs + starts[x + 1]
        states: cython.pointer[State] = layers.states.data()
        while arc < end and walks.first + arc.weight + floor < bound:
            y = arc.head
            target: Offset = state_at[y]
            weight: Sum = avoiding(cython.address(walks), y) + arc.weight
            could_win: cython.bint = weight + table[y] + beyond < bound
            improves: cython.bint = weight < states[target].walks[side].second
            if could_win & improves & (rank[y] < top):  # One branch is far faster than three.
                target = target if target else _add(layers, position, y)
                states = layers.states.data()
                _offer(states[target].walks + side, weight, x)
            arc += 1
        layers.steps += 1 + (arc - (arcs + starts[x]))
        if must_end(layers, stop):
            break
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _cross(layers: Layers, side: Offset, position: Offset, stop: Flag) -> cython.void:
    """Extend the walks of one side to states of the other, whose walks complete them."""
    floor: Sum = layers.least[2 * position + 1 - side]
    bound: Sum = layers.bound
    states, state_at = layers.states.data(), layers.state_at + position * layers.graph.n
    starts, arcs = layers.graph.starts[side], layers.graph.arcs[side]
    before = position + 1 if side else position - 1
    for source in range(layers.first[before], layers.end[before]):
        x, walks = states[source].vertex, states[source].walks[side]
        arc, end = arcs + starts[x], arcs + starts[x + 1]
        while arc < end and walks.first + arc.weight + floor < bound:
            target = state_at[arc.head]
            weight: Sum = avoiding(cython.address(walks), arc.head) + arc.weight
            back = states[target].walks + (1 - side)
            could_win: cython.bint = weight + avoiding(back, x) < bound
            if could_win & (target != 0):
                _offer(states[target].walks + side, weight, x)
            arc += 1
        layers.steps += 1 + (arc - (arcs + starts[x]))
        if must_end(layers, stop):
            break


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _step(layers: Layers, side: Offset, position: Offset, last_arc: Sum, stop: Flag) -> cython.int:
    """Extend the walks of one side to ``position``. False if none is light enough."""
    if layers.first[position] < 0:
        _open(layers, side, position, last_arc, stop)
    else:
        _cross(layers, side, position, stop)
    least: Sum = NEVER
    for state in range(layers.first[position], layers.end[position]):
        if layers.states[state].walks[side].first < least:
            least = layers.states[state].walks[side].first
    layers.least[2 * position + side] = least
    return least < NEVER and not must_end(layers, stop)


@cython.cclass
class Layers:
    """The states of one root. The root itself has the first two: at the positions 0 and ``k``."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.table = graph, np.zeros(0, np.int64)

    def set_length(self, k: Offset) -> None:
        """Look for cycles of ``k`` vertices from now on. The table grows by half at least."""
        size: Offset = (k + 1) * self.graph.n
        if size > len(self.table):
            self.table = np.zeros(max(size, 3 * len(self.table) // 2), np.int64)
            self.state_at = offsets_of(self.table)
        self.k = k
        self.end.resize(k + 1)
        self.least.resize(2 * k + 2)

    def build(self, root: Vertex, stop: Flag) -> cython.int:
        """Both sides go halfway, and then on over each other's states. False if none is left."""
        for i in range(self.states.size()):
            self.state_at[self.states[i].position * self.graph.n + self.states[i].vertex] = 0
        self.states.clear()
        self.first.assign(self.k + 1, -1)
        self.top = self.graph.rank[root]
        self.first[0] = _add(self, 0, root)
        self.first[self.k] = _add(self, self.k, root)
        self.states[0].walks[0] = self.states[1].walks[1] = Best(ZERO, NEVER, -1)
        self.least[2 * self.k + 1] = ZERO
        last_in: Sum = _last_arc(self, 0)
        last_out: Sum = _last_arc(self, 1)
        half = self.k // 2
        for position in range(1, half + 1):
            if not _step(self, 0, position, last_in, stop):
                return False
        for position in range(self.k - 1, 0, -1):
            if not _step(self, 1, position, last_out, stop):
                return False
        for position in range(half + 1, self.k + 1):
            if not _step(self, 0, position, last_in, stop):
                return False
        return True
