"""A cycle of exactly ``k`` vertices, by representative families of paths (Monien).

This is the walk that counts closed walks, with a family of paths at each end vertex in place of a
count. A family is enough if, whichever vertices the rest of a cycle takes, it holds a path
that avoids them whenever any path does. Its size then depends on ``k`` alone (Bollobas), so
the work has the exponent of Theorem 1(ii).
"""

from typing import Any

import cython
from cython.cimports.libcpp.vector import vector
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
    stopped,
)
from cython.cimports.nx_cyclehom.kernels.cycles import Sides, may_be_top, sides_of

# How a search of some roots ends.
DONE = cython.declare(cython.const[cython.int], 0)
FOUND = cython.declare(cython.const[cython.int], 1)
OUT_OF_STEPS = cython.declare(cython.const[cython.int], 2)
OUT_OF_MEMORY = cython.declare(cython.const[cython.int], 3)
# The states of a vertex. A blocker stands for a vertex that the rest of the cycle takes.
FREE = cython.declare(cython.const[Byte], 0)
ON_PATH = cython.declare(cython.const[Byte], 1)
BLOCKER = cython.declare(cython.const[Byte], 2)
# Paths are numbered from this one, which has no vertex but the root. 0 ends a family.
EMPTY_PATH = cython.declare(cython.const[Vertex], 1)

# The families of the paths of one length.
Layer = cython.struct(
    first=Vertices,  # the first path that ends at each vertex, or 0
    support=Vertices,  # the vertices that have one
    size=Word,
)
# A path of a family, and the place of the vertex that blocks it.
Choice = cython.struct(path=Vertex, place=Word)


@cython.final
@cython.cclass
class Families:
    """One thread's search for a cycle of ``k >= 3`` vertices, with ``room`` for so many paths.

    For an odd ``k``, ``joins`` has each arc of the ``layout`` at one of its ends.
    """

    arrays: tuple
    arena: Arena
    graph: Sides
    joins: Sides
    k: Word
    half: Word
    room: Word

    following: vector[Vertex]  # the next path of each one's family
    vertices: vector[Vertex]  # those of each path after the root, in ``half`` places
    paths: Vertex  # how many are in use
    outward: Layer
    inward: Layer  # in a digraph
    spare: Layer
    state: Bytes
    choices: cython.pointer[Choice]
    cycle: Vertices

    root: Vertex
    steps: Word  # taken for this root
    budget: Word
    stop: Flag

    def __init__(self, layout: Any, joins: Any, k: Word, room: Word) -> None:
        self.arrays, self.graph, self.joins = (layout, joins), sides_of(layout), sides_of(joins)
        self.k, self.half, self.room = k, k // 2, min(max(room, 2), 2**31 - 1)
        n = self.graph.n
        self.outward = Layer(self.arena.vertices(n), self.arena.vertices(n), 0)
        self.inward = Layer(self.arena.vertices(n), self.arena.vertices(n), 0)
        self.spare = Layer(self.arena.vertices(n), self.arena.vertices(n), 0)
        self.state, self.choices = self.arena.zeros[Byte](n), self.arena.zeros[Choice](k)
        self.cycle = self.arena.vertices(k)
        self.following.resize(2)
        self.vertices.resize(2 * self.half)

    def search(self, low: Vertex, high: Vertex, budget: Word, stop: Any) -> tuple:
        """Look for a cycle whose top is from ``low`` to ``high``, in ``budget`` steps a root.

        Returns the cycle or None, the steps taken, the ``high`` of the roots that are not settled,
        and whether the first of those lacked memory rather than steps.
        """
        self.budget, self.stop = budget, flag_of(stop)
        outcome: cython.int = DONE
        steps: Word = 0
        with cython.nogil:
            while high > low and outcome == DONE:
                if may_be_top(cython.address(self.graph), high - 1):
                    outcome = self._search_root(high - 1)
                    steps += self.steps
                high -= outcome == DONE
        cycle = [self.cycle[i] for i in range(self.k)] if outcome == FOUND else None
        return cycle, steps, high, outcome == OUT_OF_MEMORY

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _search_root(self, root: Vertex) -> cython.int:
        self.root, self.cycle[0], self.paths, self.steps = root, root, EMPTY_PATH + 1, 0
        outward, inward = cython.address(self.outward), cython.address(self.inward)
        outcome = self._grow(self.graph.out, outward)
        if outcome == DONE and self.graph.directed:
            outcome = self._grow(self.graph.back, inward)
        if outcome == DONE:
            other = inward if self.graph.directed else outward
            outcome = self._join(self.joins.out, outward, other, False)
        if outcome == DONE and self.graph.directed and self.k % 2:
            outcome = self._join(self.joins.back, inward, outward, True)
        _clear(outward)
        _clear(inward)
        _clear(cython.address(self.spare))
        return outcome

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _exhausted(self) -> cython.bint:
        return self.steps > self.budget or stopped(self.stop)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _vertices(self, path: Vertex) -> Vertices:
        return self.vertices.data() + path * self.half

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _mark(self, path: Vertex, length: Word, state: Byte) -> cython.void:
        vertices, states = self._vertices(path), self.state
        for i in range(length):
            states[vertices[i]] = state

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _first_to_avoid(self, path: Vertex, length: Word, state: Byte) -> Vertex:
        """The first path of a family, from this one on, none of whose first ``length`` vertices is
        in ``state``; or 0."""
        while path:
            vertices = self._vertices(path)
            meets: cython.bint = False
            for i in range(length):
                meets |= self.state[vertices[i]] == state
            if not meets:
                break
            path, self.steps = self.following[path], self.steps + 1
        self.steps += 1
        return path

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _grow(self, rows: Rows, layer: cython.pointer[Layer]) -> cython.int:
        """Leave in ``layer`` the families of half a cycle's steps from the root."""
        layer.first[self.root], layer.support[0], layer.size = EMPTY_PATH, self.root, 1
        old = cython.address(self.spare)
        for length in range(self.half):
            old[0], layer[0] = layer[0], old[0]
            for i in range(old.size):
                x = old.support[i]
                for arc in range(rows.starts[x], rows.starts[x + 1]):
                    if rows.heads[arc] >= self.root:
                        break
                    outcome = self._extend(old.first[x], length, rows.heads[arc], layer)
                    if outcome != DONE:
                        return outcome
            _clear(old)
        return DONE

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1)
    def _extend(
        self, path: Vertex, length: Word, y: Vertex, layer: cython.pointer[Layer]
    ) -> cython.int:
        """Add to the family at ``y`` what it needs of the family that starts with ``path``."""
        # The first family to reach y is small already, and is taken over untested.
        alone: cython.bint = not layer.first[y]
        while path:
            self.steps += 1
            self._mark(path, length, ON_PATH)
            needed: cython.bint = self.state[y] == FREE and (
                alone or self._can_block(layer.first[y], length, self.k - 2 - length)
            )
            self._mark(path, length, FREE)
            if needed and self.paths == self.room:
                return OUT_OF_MEMORY
            if needed:
                self._store(path, length, y, layer)
            if self._exhausted():
                return OUT_OF_STEPS
            path = self.following[path]
        return DONE

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1)
    def _store(
        self, path: Vertex, length: Word, y: Vertex, layer: cython.pointer[Layer]
    ) -> cython.int:
        """Put a path with one more step, to ``y``, first in the family there."""
        new, self.paths = self.paths, self.paths + 1
        if new == cython.cast(Word, self.following.size()):
            size = min(2 * cython.cast(Word, new), self.room)
            self.vertices.resize(size * self.half)
            self.following.resize(size)
        source, target = self._vertices(path), self._vertices(new)
        for i in range(length):
            target[i] = source[i]
        target[length], self.following[new] = y, layer.first[y]
        if not layer.first[y]:
            layer.support[layer.size], layer.size = y, layer.size + 1
        layer.first[y] = new
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_scattered(self, path: Vertex, inner: Word, blockers: Word) -> cython.bint:
        """Whether more paths of a family than there are ``blockers`` share no vertex off the marked
        path. Each would take a blocker of its own, so this settles most tests without a search."""
        count: Word = 0
        while count <= blockers:
            path = self._first_to_avoid(path, inner, BLOCKER)
            if not path:
                break
            vertices = self._vertices(path)
            for i in range(inner):
                self.state[vertices[i]] = self.state[vertices[i]] or BLOCKER
            self.choices[count].path, count, path = path, count + 1, self.following[path]
        for taken in range(count):
            vertices = self._vertices(self.choices[taken].path)
            for i in range(inner):
                self.state[vertices[i]] &= ON_PATH
        return count > blockers

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _can_block(self, path: Vertex, inner: Word, blockers: Word) -> cython.bint:
        """Whether so many vertices off the marked path can meet all paths of a family, by a search
        that blocks each of the ``inner`` vertices of the first unblocked path in turn."""
        if self._is_scattered(path, inner, blockers):
            return False
        depth: Word = 0
        while True:
            path = self._first_to_avoid(path, inner, BLOCKER)
            if not path or self._exhausted():
                break
            choice = Choice(path, 0 if depth < blockers else inner)
            while not self._block_next(cython.address(choice), inner):
                if not depth:
                    return False
                depth -= 1
                choice = self.choices[depth]
                self.state[self._vertices(choice.path)[choice.place]] = FREE
                choice.place += 1
            self.choices[depth], depth, path = choice, depth + 1, self.following[choice.path]
        for i in range(depth):
            self.state[self._vertices(self.choices[i].path)[self.choices[i].place]] = FREE
        return not path

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _block_next(self, choice: cython.pointer[Choice], inner: Word) -> cython.bint:
        """Whether the path has a free inner vertex from this place on, which then is a blocker."""
        vertices = self._vertices(choice.path)
        while choice.place < inner:
            if self.state[vertices[choice.place]] == FREE:
                self.state[vertices[choice.place]] = BLOCKER
                return True
            choice.place += 1
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _join(
        self,
        joins: Rows,
        near: cython.pointer[Layer],
        far: cython.pointer[Layer],
        backward: cython.bint,
    ) -> cython.int:
        """Look for two halves that meet only at their ends, and keep their cycle."""
        for i in range(near.size):
            x = near.support[i]
            path = near.first[x]
            while path:
                self._mark(path, self.half, ON_PATH)
                other = self._partner(joins, x, far)
                self._mark(path, self.half, FREE)
                if other:
                    self._keep(path, other, backward)
                    return FOUND
                if self._exhausted():
                    return OUT_OF_STEPS
                path = self.following[path]
        return DONE

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _partner(self, joins: Rows, x: Vertex, far: cython.pointer[Layer]) -> Vertex:
        """A path that meets the marked one at its end ``x``, across an arc if ``k`` is odd."""
        if self.k % 2 == 0:
            return self._first_to_avoid(far.first[x], self.half - 1, ON_PATH)
        for arc in range(joins.starts[x], joins.starts[x + 1]):
            if joins.heads[arc] >= self.root:
                break
            other = self._first_to_avoid(far.first[joins.heads[arc]], self.half, ON_PATH)
            if other:
                return other
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _keep(self, path: Vertex, other: Vertex, backward: cython.bint) -> cython.void:
        there, back = self._vertices(path), self._vertices(other)
        for i in range(1, self.k):
            x = there[i - 1] if i <= self.half else back[self.k - i - 1]
            self.cycle[self.k - i if backward else i] = x


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _clear(layer: cython.pointer[Layer]) -> cython.void:
    for i in range(layer.size):
        layer.first[layer.support[i]] = 0
    layer.size = 0
