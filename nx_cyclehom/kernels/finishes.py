"""The lightest simple cycles of ``k`` vertices, each found from its top vertex, the root.

A *state* is a vertex below the root at a position from 1 to ``k - 1`` of a cycle. ``Floors`` bounds
all walks once. ``Layers`` finds for one root the states that could be on a light enough cycle, with
the lightest walks that lead to them and from them back. ``Search`` makes those walks simple.

No walk steps straight back. Side 0 follows the arcs, and side 1 goes against them.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.queue import priority_queue
from cython.cimports.libcpp.vector import vector
from cython.cimports.nx_cyclehom.kernels.core import (
    Flag,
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
from cython.cimports.nx_cyclehom.kernels.sums import (
    NEVER,
    ZERO,
    Arc,
    Sum,
    Weighed,
    check_sums,
    digits_of,
    sort_rows,
    sum_of,
)

# The two lightest of some walks at a vertex that differ in the neighbour at that end.
Best = cython.struct(first=Sum, second=Sum, neighbour=Vertex)
State = cython.struct(
    walks=Best[2],  # from the root, and back to it
    vertex=Vertex,
    position=Vertex,
    answer=Offset,  # the top of its tree of answers, or -1
    options=Offset,  # the first of them, or -1 before they are listed
)
# An arc from a state to the next. A state's options ascend by bound, and end with an infinite one.
Option = cython.struct(
    bound=Sum,  # on the way back through it
    weight=Sum,
    state=Offset,
)
# The lightest simple way back from a state that avoids a set: one vertex for each node up its tree.
Answer = cython.struct(
    weight=Sum,  # infinite if none is light enough
    state=Offset,
    rest=Offset,  # the answer at the next position that continues it, or -1
    option=Offset,  # the next to try, or -1 once the answer is final
    avoided=Vertex,
    parent=Offset,
    child=Offset,
    sibling=Offset,
)
# A state on the path of the depth-first search.
Visit = cython.struct(
    weight=Sum,  # of the path so far
    state=Offset,
    option=Offset,  # the next to try
    kept=Offset,  # the answer that completes the path to a cycle that was offered already, or -1
)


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


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _avoiding(best: cython.pointer[Best], neighbour: Vertex) -> Sum:
    return best.second if best.neighbour == neighbour else best.first


@cython.final
@cython.cclass
class Graph:
    """A matrix without loops, with its rows sorted by weight and a rank for each vertex."""

    kept: tuple  # the arrays behind the pointers
    n: Vertex
    sides: Vertex  # 1 without direction
    width: Word  # digits in a weight
    rank: Vertices
    starts: Offsets[2]
    arcs: cython.pointer[Arc][2]
    forward: vector[Arc]
    backward: vector[Arc]

    def __init__(self, matrices: list, digits: list, rank: Any, stop: Any) -> None:
        self.kept, self.rank = (matrices, rank), vertices_of(rank)
        self.n, self.sides, self.width = len(rank), len(matrices), digits[0].shape[1]
        flag = flag_of(stop)
        for side in range(self.sides):
            rows, weights = rows_of(matrices[side]), reals_of(digits[side])
            arcs = cython.address(self.backward) if side else cython.address(self.forward)
            with cython.nogil:
                sort_rows(arcs[0], rows, self.n, weights, self.width, cython.NULL, flag)
            self.starts[1], self.arcs[1] = rows.starts, arcs.data()
            self.starts[side], self.arcs[side] = rows.starts, arcs.data()


@cython.final
@cython.cclass
class Floors:
    """The lightest walks of each length on each side, among the vertices below the rank ``top``."""

    n: Offset
    sides: Offset
    depth: Offset  # Longer walks are bounded piece by piece.
    tables: vector[Sum]  # by length, side and first vertex
    least: vector[Sum]  # by length, from any vertex

    def __init__(
        self, graph: Graph, top: Vertex, depth: Offset, longest: Offset, stop: Any
    ) -> None:
        self.n, self.sides, self.depth, flag = graph.n, graph.sides, depth, flag_of(stop)
        with cython.nogil:
            self.tables.resize((depth + 1) * self.sides * self.n)
            self.least.assign(max(depth, longest) + 1, NEVER)
            self.least[0] = ZERO
            for side in range(self.sides):
                self._fill(graph, side, top, flag)
            for length in range(depth + 1, longest + 1):
                self.least[length] = self.least[depth] + self.least[length - depth]
            check_sums()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _fill(self, graph: Graph, side: Offset, top: Vertex, stop: Flag) -> cython.int:
        shorter, walks = cython.declare(vector[Best]), cython.declare(vector[Best])
        shorter.assign(self.n, Best(NEVER, NEVER, -1))
        for x in range(self.n):
            if graph.rank[x] < top:
                shorter[x] = Best(ZERO, ZERO, -1)
        for length in range(1, self.depth + 1):
            walks.assign(self.n, Best(NEVER, NEVER, -1))
            for x in range(self.n):
                best = walks.data() + x
                if graph.rank[x] < top and not stopped(stop):
                    for place in range(graph.starts[side][x], graph.starts[side][x + 1]):
                        arc = graph.arcs[side] + place
                        if best.second <= arc.weight + self.least[length - 1]:
                            break
                        _offer(best, arc.weight + _avoiding(shorter.data() + arc.head, x), arc.head)
                self.tables[(length * self.sides + side) * self.n + x] = best.first
                if not side and best.first < self.least[length]:
                    self.least[length] = best.first
            shorter.swap(walks)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def table(self, side: Offset, length: Offset) -> cython.pointer[Sum]:
        """For each vertex, a bound on the first steps of a walk: ``depth`` at the most."""
        row: Offset = min(length, self.depth) * self.sides + min(side, self.sides - 1)
        return self.tables.data() + row * self.n

    def rules_out(self, length: Offset, ends: list, bound: list) -> cython.bint:
        """Whether no walk of this length beats ``bound``, with ``ends`` added to its weight."""
        return sum_of(bound) <= self.least[length] + sum_of(ends)


@cython.final
@cython.cclass
class Layers:
    """The states of one root. The root itself has the first two: at the positions 0 and ``k``."""

    graph: Graph
    floors: Floors
    k: Offset
    top: Vertex  # the root's rank
    bound: Sum  # the weight to beat
    states: vector[State]
    first: vector[Offset]  # state of each position
    end: vector[Offset]
    least: vector[Sum]  # by position and side: the lightest walk to a state
    table: Any
    state_at: Offsets  # by position and vertex; 0 where there is none
    steps: Word  # the arcs read
    budget: Word  # of steps, past which the work ends as if it had been stopped

    def __init__(self, graph: Graph, k: Offset) -> None:
        self.graph, self.k, self.table = graph, k, np.zeros((k + 1) * graph.n, np.int64)
        self.state_at = offsets_of(self.table)
        self.first.resize(k + 1)
        self.end.resize(k + 1)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def must_end(self, stop: Flag) -> cython.bint:
        """Whether the results will be thrown away."""
        return self.steps > self.budget or stopped(stop)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _add(self, position: Offset, x: Vertex) -> Offset:
        self.state_at[position * self.graph.n + x] = self.states.size()
        self.states.resize(self.states.size() + 1)
        state = cython.address(self.states.back())
        state.walks[0] = state.walks[1] = Best(NEVER, NEVER, -1)
        state.vertex, state.position, state.answer, state.options = x, position, -1, -1
        self.end[position] = self.states.size()
        return self.states.size() - 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _last_arc(self, side: Offset) -> Sum:
        """The weight of the lightest arc by which a walk on this side can come back to the root."""
        starts, root = self.graph.starts[1 - side], self.states[0].vertex
        for place in range(starts[root], starts[root + 1]):
            if self.graph.rank[self.graph.arcs[1 - side][place].head] < self.top:
                return self.graph.arcs[1 - side][place].weight
        return NEVER

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _step(self, side: Offset, position: Offset, last_arc: Sum, stop: Flag) -> cython.int:
        """Extend the walks of one side to ``position``. False if none is light enough.

        If the other side has been there, only its states are entered, and its walks complete these.
        """
        before = position + 1 if side else position - 1
        left: Offset = max(0, (position if side else self.k - position) - 1)
        is_new: cython.bint = self.first[position] < 0
        floor: Sum = self.least[2 * position + 1 - side]
        beyond: Sum = self.floors.least[max(0, left - self.floors.depth)] + last_arc
        if is_new:
            floor = self.floors.least[left] + last_arc
            self.first[position] = self.states.size()
        table, state_at = self.floors.table(side, left), self.state_at + position * self.graph.n
        starts, arcs = self.graph.starts[side], self.graph.arcs[side]
        least: Sum = NEVER
        for source in range(self.first[before], self.end[before]):
            x, walks = self.states[source].vertex, self.states[source].walks[side]
            arc, end = arcs + starts[x], arcs + starts[x + 1]
            while arc < end and walks.first + arc.weight + floor < self.bound:
                y = arc.head
                weight: Sum = _avoiding(cython.address(walks), y) + arc.weight
                arc += 1
                if is_new:
                    if self.bound <= weight + table[y] + beyond or self.graph.rank[y] >= self.top:
                        continue
                    target = state_at[y] if state_at[y] else self._add(position, y)
                else:
                    target = state_at[y]
                    if not target or self.bound <= weight + _avoiding(
                        self.states[target].walks + (1 - side), x
                    ):
                        continue
                _offer(self.states[target].walks + side, weight, x)
                if weight < least:
                    least = weight
            self.steps += 1 + (arc - (arcs + starts[x]))
            if self.must_end(stop):
                return False
        self.least[2 * position + side] = least
        return least < NEVER

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def build(self, root: Vertex, stop: Flag) -> cython.int:
        """Both sides go halfway, and then on over each other's states. False if none is left."""
        for i in range(self.states.size()):
            state = self.states.data() + i
            self.state_at[state.position * cython.cast(Offset, self.graph.n) + state.vertex] = 0
        self.states.clear()
        self.first.assign(self.k + 1, -1)
        self.least.resize(2 * self.k + 2)
        self.top, self.first[0], self.first[self.k] = self.graph.rank[root], 0, 1
        self._add(0, root)
        self._add(self.k, root)
        self.states[0].walks[0] = self.states[1].walks[1] = Best(ZERO, ZERO, -1)
        self.least[2 * self.k + 1] = ZERO
        last_in: Sum = self._last_arc(0)
        last_out: Sum = self._last_arc(1)
        half = self.k // 2
        for position in range(1, half + 1):
            if not self._step(0, position, last_in, stop):
                return False
        for position in range(self.k - 1, 0, -1):
            if not self._step(1, position, last_out, stop):
                return False
        for position in range(half + 1, self.k + 1):
            if not self._step(0, position, last_in, stop):
                return False
        return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _goes_first(a: Option, b: Option) -> cython.bint:
    return a.state < b.state if a.bound == b.bound else a.bound < b.bound


@cython.final
@cython.cclass
class Search:
    """One thread's search for the ``count`` lightest cycles. Without direction it meets each twice.

    A depth-first search asks, at each step, for the lightest simple way back that avoids its path.
    Each state remembers its answers in a tree: if one meets the path at a vertex, the answer that
    avoids that vertex too is its child. Past ``room`` answers, the search goes on without new ones.
    """

    layers: Layers
    count: Offset
    room: Offset
    options: vector[Option]
    answers: vector[Answer]
    unfinished: vector[Offset]  # answers, of which each waits for the next
    path: vector[Visit]
    marks: vector[Word]  # The vertices that must be avoided have the current ``mark``.
    mark: Word
    heaviest: priority_queue[Weighed]  # the cycles that are kept, by their place in ``cycles``
    cycles: vector[Vertex]

    def __init__(self, graph: Graph, k: Offset, count: Offset, room: Offset) -> None:
        self.layers, self.count, self.room = Layers(graph, k), count, room
        self.marks.resize(graph.n)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _options_of(self, source: Offset) -> Offset:
        """The first option of a state."""
        state = self.layers.states.data() + source
        if state.options >= 0:
            return state.options
        state.options, starts = self.options.size(), self.layers.graph.starts[0]
        state_at = self.layers.state_at + (state.position + 1) * cython.cast(
            Offset, self.layers.graph.n
        )
        floor: Sum = self.layers.least[2 * state.position + 3]
        for place in range(starts[state.vertex], starts[state.vertex + 1]):
            arc = self.layers.graph.arcs[0] + place
            self.layers.steps += 1
            if self.layers.bound <= state.walks[0].first + arc.weight + floor:
                break
            if state_at[arc.head]:
                back = self.layers.states[state_at[arc.head]].walks + 1
                bound: Sum = arc.weight + _avoiding(back, state.vertex)
                if _avoiding(state.walks, arc.head) + bound < self.layers.bound:
                    self.options.push_back(Option(bound, arc.weight, state_at[arc.head]))
        sort(self.options.begin() + state.options, self.options.end(), _goes_first)
        self.options.push_back(Option(NEVER, NEVER, 0))
        return state.options

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _vertex(self, state: Offset) -> Vertex:
        return self.layers.states[state].vertex

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_barred(self, state: Offset) -> cython.bint:
        return self.marks[self._vertex(state)] == self.mark

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _could_win(self, state: Offset, way_back: Sum) -> cython.bint:
        return self.layers.states[state].walks[0].first + way_back < self.layers.bound

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def _ask(self, state: Offset, avoided: Vertex, parent: Offset) -> Offset:
        """A new answer that is still to be found, or -1 if there is no room."""
        if cython.cast(Offset, self.answers.size()) >= self.room:
            return -1
        sibling: Offset = -1 if parent < 0 else self.answers[parent].child
        first = self._options_of(state)
        self.answers.push_back(Answer(NEVER, state, -1, first, avoided, parent, -1, sibling))
        if parent < 0:
            self.layers.states[state].answer = self.answers.size() - 1
        else:
            self.answers[parent].child = self.answers.size() - 1
        return self.answers.size() - 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def _look_up(self, state: Offset) -> Offset:
        """A state's answer that avoids the marked vertices, or is too heavy, or is still to be
        found; or -1 if there is no room."""
        answer = self.layers.states[state].answer
        if answer < 0:
            return self._ask(state, -1, -1)
        while self.answers[answer].option < 0 and self._could_win(
            state, self.answers[answer].weight
        ):
            self.layers.steps += 1
            rest = self.answers[answer].rest
            while rest > 0 and not self._is_barred(self.answers[rest].state):
                rest = self.answers[rest].rest
            if rest <= 0:
                break
            met, child = self._vertex(self.answers[rest].state), self.answers[answer].child
            while child >= 0 and self.answers[child].avoided != met:
                child = self.answers[child].sibling
            if child < 0:
                return self._ask(state, met, answer)
            answer = child
        return answer

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def _work_on(self, answer: Offset) -> Offset:
        """Try an answer's options. Returns another answer that must be found first, or this one
        once it is final, or -1 if there is no room."""
        state, node = self.answers[answer].state, answer
        self.mark += 1
        self.marks[self._vertex(state)] = self.mark
        while self.answers[node].parent >= 0:
            self.marks[self.answers[node].avoided], node = self.mark, self.answers[node].parent
        while True:
            option: Option = self.options[self.answers[answer].option]
            if self.answers[answer].weight <= option.bound or not self._could_win(
                state, option.bound
            ):
                self.answers[answer].option = -1
                return answer
            self.layers.steps += 1
            if not self._is_barred(option.state):
                rest = self._look_up(option.state)
                if rest < 0 or self.answers[rest].option >= 0:
                    return rest
                weight: Sum = option.weight + self.answers[rest].weight
                if weight < self.answers[answer].weight and self._could_win(
                    option.state, self.answers[rest].weight
                ):
                    self.answers[answer].weight, self.answers[answer].rest = weight, rest
            self.answers[answer].option += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _bar_path(self) -> cython.void:
        self.mark += 1
        for i in range(1, self.path.size()):
            self.marks[self._vertex(self.path[i].state)] = self.mark

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2)
    def _answer(self, state: Offset, stop: Flag) -> Offset:
        """The final answer of a state that follows the path, or -1 if there is no room."""
        answer = self._look_up(state)
        while answer >= 0 and self.answers[answer].option >= 0:
            self.unfinished.assign(1, answer)
            while answer >= 0 and not self.unfinished.empty():
                answer = -1 if self.layers.must_end(stop) else self._work_on(self.unfinished.back())
                if answer == self.unfinished.back():
                    self.unfinished.pop_back()
                else:
                    self.unfinished.push_back(answer)
            self._bar_path()
            answer = -1 if answer < 0 else self._look_up(state)
        return answer

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _keep(self, weight: Sum, answer: Offset) -> cython.int:
        """Keep the cycle of the path and an answer, in place of the heaviest if need be."""
        place: Offset = self.cycles.size()
        if cython.cast(Offset, self.heaviest.size()) == self.count:
            place = self.heaviest.top().second
            self.heaviest.pop()
        else:
            self.cycles.resize(place + self.layers.k)
        self.heaviest.push(Weighed(weight, place))
        if cython.cast(Offset, self.heaviest.size()) == self.count:
            self.layers.bound = self.heaviest.top().first
        for i in range(self.path.size()):
            self.cycles[place], place = self._vertex(self.path[i].state), place + 1
        while answer:
            self.cycles[place], place = self._vertex(self.answers[answer].state), place + 1
            answer = self.answers[answer].rest
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _try(self, option: Option, stop: Flag) -> cython.int:
        """Extend the path by an option, unless no cycle that way is light enough."""
        weight: Sum = self.path.back().weight + option.weight
        answer = self.path.back().kept
        if answer >= 0 and self.answers[self.answers[answer].rest].state == option.state:
            answer = self.answers[answer].rest
        else:
            answer = self._answer(option.state, stop)
            if answer >= 0:
                way_back: Sum = self.answers[answer].weight
                if self.layers.bound <= weight + way_back or not self._could_win(
                    option.state, way_back
                ):
                    return 0
                self._keep(weight + way_back, answer)
        if answer:
            self.path.push_back(Visit(weight, option.state, self._options_of(option.state), answer))
            self.marks[self._vertex(option.state)] = self.mark
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _search(self, stop: Flag) -> cython.int:
        """Offer each light enough cycle of the layers once. The answer 0 is the root's own."""
        self.options.clear()
        self.answers.assign(1, Answer(ZERO, 1, -1, -1, -1, -1, -1, -1))
        self.layers.states[1].answer = 0
        self.path.assign(1, Visit(ZERO, 0, self._options_of(0), -1))
        self._bar_path()
        while not self.path.empty() and not self.layers.must_end(stop):
            option: Option = self.options[self.path.back().option]
            self.path[self.path.size() - 1].option += 1
            self.layers.steps += 1
            if self.layers.bound <= self.path.back().weight + option.bound:
                self.marks[self._vertex(self.path.back().state)] = 0
                self.path.pop_back()
            elif not self._is_barred(option.state):
                self._try(option, stop)
        return 0

    def run(self, roots: Any, floors: Floors, bound: list, budget: Word, stop: Any) -> tuple:
        """The lightest cycles of these roots that beat ``bound``, as pairs of a weight and the
        vertices; and the steps taken. Past ``budget`` steps the cycles are of no use."""
        count: Offset = len(roots)
        sequence, flag = vertices_of(roots), flag_of(stop)
        self.layers.floors, self.layers.bound, self.layers.steps = floors, sum_of(bound), 0
        self.layers.budget = budget
        self.cycles.clear()
        with cython.nogil:
            for i in range(count):
                if not self.layers.must_end(flag) and self.layers.build(sequence[i], flag):
                    self._search(flag)
            check_sums()
        found = []
        while not self.heaviest.empty():
            place = self.heaviest.top().second
            cycle = [self.cycles[i] for i in range(place, place + self.layers.k)]
            found.append((digits_of(self.heaviest.top().first, self.layers.graph.width), cycle))
            self.heaviest.pop()
        return found[::-1], self.layers.steps
