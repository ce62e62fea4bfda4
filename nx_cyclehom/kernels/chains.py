"""Contracts the paths of vertices of degree 2 in each block, and spells walks out again.

``graph/chains.py`` explains the words. A *way* is a chain with a direction: ``2 * c`` runs along
chain ``c`` from its tail to its head, and ``2 * c + 1`` runs back.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Flag,
    Offset,
    Offsets,
    Rows,
    Vertex,
    Vertices,
    flag_of,
    offsets_of,
    rows_of,
    stopped,
    vertices_of,
)

# Ctrl-C is looked for after so many cycles.
CYCLES_BETWEEN_LOOKS = cython.declare(cython.const[Offset], 256)

# A block has the name of one of its vertices. All its vertices but one, the *gate*, belong to it in
# the depth-first forest.
Block = cython.struct(
    members=Vertex,  # without the gate; a bridge has one
    gate=Vertex,
    entrance=Offset,  # an arc from the gate into the block
    forks=Vertex,  # the members with three or more neighbours in it
    first=Vertex,  # the junction that its gate becomes; its forks follow
)


@cython.final
@cython.cclass
class _Contraction:
    """The state of ``contract``."""

    arena: Arena
    rows: Rows
    n: Vertex
    depth: Vertices
    home: Vertices  # the block to which each vertex belongs
    blocks: cython.pointer[Block]
    degree: Vertices  # of each vertex inside its home; 0 once a chain has passed it
    junction: Vertices  # that each fork becomes
    loops: Vertex
    # The results, as in ``graph.chains.Chains``.
    vertices: Vertices
    tails: Vertices
    heads: Vertices
    starts: Offsets
    arcs: Offsets
    junctions: Vertex
    chains: Offset
    edges: Offset

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _block_of(self, x: Vertex, y: Vertex) -> Vertex:
        return self.home[x if self.depth[x] > self.depth[y] else y]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _measure(self, stop: Flag) -> cython.void:
        """Find the gates and forks, and count the junctions, chains and edges."""
        ends: Offset = 0
        for x in range(self.n):
            if stopped(stop):
                return
            for arc in range(self.rows.starts[x], self.rows.starts[x + 1]):
                y = self.rows.heads[arc]
                name = self._block_of(x, y)
                if y == x:
                    self.loops += 1
                elif name == self.home[x]:
                    self.degree[x] += 1
                else:
                    self.blocks[name].gate, self.blocks[name].entrance = x, arc
                    ends += 1
            self.blocks[self.home[x]].members += 1
            self.blocks[self.home[x]].forks += self.degree[x] > 2
            ends += self.degree[x]
        self.edges = ends // 2 + self.loops
        self.chains = self.edges
        for name in range(self.n):
            block = self.blocks + name
            if block.members > 1:
                block.first = self.junctions
                self.junctions += 1 + block.forks
                self.chains -= block.members - block.forks
                block.forks = 0  # They are counted again as they get their numbers.
            elif block.members and self.depth[name]:
                self.edges, self.chains = self.edges - 1, self.chains - 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _number_junctions(self) -> cython.void:
        """Each block's forks keep the graph's order, which keeps neighbours close in memory."""
        for x in range(self.n):
            block = self.blocks + self.home[x]
            if self.degree[x] > 2:
                block.forks += 1
                self.junction[x] = block.first + block.forks
                self.vertices[self.junction[x]] = x
            if block.members > 1:
                self.vertices[block.first] = block.gate

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _follow(self, tail: Vertex, arc: Offset, name: Vertex) -> cython.void:
        """Add the chain that leaves the junction ``tail`` by ``arc``."""
        x, y = self.vertices[tail], self.rows.heads[arc]
        size = self.starts[self.chains]
        self.arcs[size] = arc
        while self.home[y] == name and self.degree[y] == 2:
            self.degree[y], arc = 0, self.rows.starts[y]
            z = self.rows.heads[arc]
            while z == x or z == y or self._block_of(y, z) != name:  # noqa: SIM109
                arc += 1
                z = self.rows.heads[arc]
            x, y, size = y, z, size + 1
            self.arcs[size] = arc
        head = self.junction[y] if self.home[y] == name else self.blocks[name].first
        self._close(tail, head, size + 1)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _close(self, tail: Vertex, head: Vertex, end: Offset) -> cython.void:
        """Make a chain of the arcs that were written last, up to ``end``."""
        self.tails[self.chains], self.heads[self.chains] = tail, head
        self.chains += 1
        self.starts[self.chains] = end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _follow_from_fork(self, fork: Vertex, name: Vertex) -> cython.void:
        """Add the chains at a fork that no earlier one has added."""
        x = self.vertices[fork]
        for arc in range(self.rows.starts[x], self.rows.starts[x + 1]):
            y = self.rows.heads[arc]
            if self._block_of(x, y) != name:
                continue
            if self.home[y] != name or self.degree[y] == 2 or (self.degree[y] > 2 and x < y):
                self._follow(fork, arc, name)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _follow_all(self, stop: Flag) -> cython.void:
        """A gate may be a hub with many blocks, so its row is not read for each."""
        self.chains, self.starts[0] = 0, 0
        for name in range(self.n):
            block = self.blocks + name
            if block.members < 2:
                continue
            if not block.forks:
                self._follow(block.first, block.entrance, name)
            for fork in range(block.first + 1, block.first + 1 + block.forks):
                if stopped(stop):
                    return
                self._follow_from_fork(fork, name)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_loops(self) -> cython.void:
        """Each loop is a block, with one junction and one chain."""
        for x in range(self.n):
            for arc in range(self.rows.starts[x], self.rows.starts[x + 1]):
                if self.rows.heads[arc] == x:
                    self.vertices[self.junctions] = x
                    self.arcs[self.starts[self.chains]] = arc
                    self._close(self.junctions, self.junctions, self.starts[self.chains] + 1)
                    self.junctions += 1


def contract(matrix: Any, depth: Any, home: Any, stop: Any) -> tuple:
    """The fields of ``graph.chains.Chains``, from the depth and the block of each vertex."""
    state: _Contraction = _Contraction()
    flag = flag_of(stop)
    state.rows, state.n = rows_of(matrix), matrix.n
    state.depth, state.home = vertices_of(depth), vertices_of(home)
    state.blocks = state.arena.zeros[Block](state.n)
    state.degree, state.junction = state.arena.vertices(state.n), state.arena.vertices(state.n)
    with cython.nogil:
        state._measure(flag)
    if stopped(flag):
        return ()
    vertices = np.empty(state.junctions + state.loops, np.int32)
    tails, heads = np.empty(state.chains, np.int32), np.empty(state.chains, np.int32)
    starts, arcs = np.empty(state.chains + 1, np.int64), np.empty(state.edges, np.int64)
    state.vertices = vertices_of(vertices)
    state.tails, state.heads = vertices_of(tails), vertices_of(heads)
    state.starts, state.arcs = offsets_of(starts), offsets_of(arcs)
    with cython.nogil:
        state._number_junctions()
        state._follow_all(flag)
        if state.loops and not stopped(flag):
            state._add_loops()
    return vertices, tails, heads, starts, arcs


def ways_out(chains: Any, stop: Any) -> tuple:
    """The junctions' rows: their starts, and for each way that leaves one its head and itself."""
    n: Vertex = len(chains.vertices)
    count: Vertex = len(chains.tails)
    starts = np.zeros(n + 2, np.int64)
    heads, ways = np.empty(2 * count, np.int32), np.empty(2 * count, np.int32)
    tail, head, flag = vertices_of(chains.tails), vertices_of(chains.heads), flag_of(stop)
    free, far_end, way = offsets_of(starts) + 1, vertices_of(heads), vertices_of(ways)
    with cython.nogil:
        for chain in range(count):
            free[tail[chain] + 1] += 1
            free[head[chain] + 1] += 1
        for x in range(n):
            free[x + 1] += free[x]
        for chain in range(count):
            if stopped(flag):
                break
            x, y = tail[chain], head[chain]
            far_end[free[x]], way[free[x]] = y, 2 * chain
            free[x] += 1
            far_end[free[y]], way[free[y]] = x, 2 * chain + 1
            free[y] += 1
    return starts[: n + 1], heads, ways


def spell(chains: Any, matrix: Any, cycles: Any, chosen: Any, nodes: Any) -> list:
    """The ``chosen`` of some cycles of ways, or all of them, each as a list of ``nodes``."""
    vertices, tails = vertices_of(chains.vertices), vertices_of(chains.tails)
    starts, arcs = offsets_of(chains.starts), offsets_of(chains.arcs)
    heads = vertices_of(matrix.heads)
    bounds, ways = offsets_of(cycles.starts), vertices_of(cycles.ways)
    picks = offsets_of(chosen)
    count: Offset = len(cycles.starts) - 1 if chosen is None else len(chosen)
    spelled = []
    for done in range(count):
        if not done % CYCLES_BETWEEN_LOOKS:
            PyErr_CheckSignals()
        i: Offset = picks[done] if picks else done
        cycle = []
        for place in range(bounds[i], bounds[i + 1]):
            chain = ways[place] >> 1
            if ways[place] & 1:
                for step in range(starts[chain + 1] - 1, starts[chain] - 1, -1):
                    cycle.append(nodes[heads[arcs[step]]])
            else:
                cycle.append(nodes[vertices[tails[chain]]])
                for step in range(starts[chain], starts[chain + 1] - 1):
                    cycle.append(nodes[heads[arcs[step]]])
        spelled.append(cycle)
    return spelled
