"""The lightest simple cycles of ``k`` vertices among the states of ``layers.py``.

A depth-first search asks, at each step, for the lightest simple way back that avoids its path. Each
state remembers its answers in a tree: if one meets the path at a vertex, the answer that avoids
that vertex too is its child. The tree's size depends on ``k`` alone, so the time is polynomial.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import copy, sort
from cython.cimports.libcpp.queue import priority_queue
from cython.cimports.libcpp.vector import vector
from cython.cimports.nx_cyclehom.kernels.core import (
    Flag,
    Offset,
    Vertex,
    Word,
    flag_of,
    reals_of,
    vertices_of,
)
from cython.cimports.nx_cyclehom.kernels.layers import Floors, Graph, Layers, avoiding, must_end
from cython.cimports.nx_cyclehom.kernels.sums import (
    NEVER,
    ZERO,
    Sum,
    Weighed,
    check_sums,
    sum_of,
    write_sum,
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
@cython.nogil
@cython.exceptval(check=False)
def _goes_first(a: Option, b: Option) -> cython.bint:
    return a.state < b.state if a.bound == b.bound else a.bound < b.bound


@cython.final
@cython.cclass
class Search:
    """One thread's search for the ``count`` lightest cycles. Without direction it meets each twice.

    Past ``room`` answers for one root, it goes on without new ones.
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

    def __init__(self, graph: Graph, count: Offset, room: Offset) -> None:
        self.layers, self.count, self.room = Layers(graph), count, room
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
        state_at = self.layers.state_at + (state.position + 1) * self.layers.graph.n
        floor: Sum = self.layers.least[2 * state.position + 3]
        for place in range(starts[state.vertex], starts[state.vertex + 1]):
            arc = self.layers.graph.arcs[0] + place
            self.layers.steps += 1
            if self.layers.bound <= state.walks[0].first + arc.weight + floor:
                break
            if state_at[arc.head]:
                back = self.layers.states[state_at[arc.head]].walks + 1
                bound: Sum = arc.weight + avoiding(back, state.vertex)
                if avoiding(state.walks, arc.head) + bound < self.layers.bound:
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
                answer = (
                    -1 if must_end(self.layers, stop) else self._work_on(self.unfinished.back())
                )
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
        while not self.path.empty() and not must_end(self.layers, stop):
            option: Option = self.options[self.path.back().option]
            self.path[self.path.size() - 1].option += 1
            self.layers.steps += 1
            if self.layers.bound <= self.path.back().weight + option.bound:
                self.marks[self._vertex(self.path.back().state)] = 0
                self.path.pop_back()
            elif not self._is_barred(option.state):
                self._try(option, stop)
        return 0

    def run(
        self, roots: Any, k: Offset, floors: Floors, bound: list, budget: Word, stop: Any
    ) -> tuple:
        """The lightest cycles of these roots that beat ``bound``, as arrays of their weights and
        their vertices; and the steps taken. Past ``budget`` steps the cycles are of no use."""
        count: Offset = len(roots)
        sequence, flag = vertices_of(roots), flag_of(stop)
        self.layers.set_length(k)
        self.layers.floors, self.layers.bound = floors, sum_of(bound)
        self.layers.steps, self.layers.budget = 0, budget
        self.cycles.clear()
        with cython.nogil:
            for i in range(count):
                if not must_end(self.layers, flag) and self.layers.build(sequence[i], flag):
                    self._search(flag)
            check_sums()
        return self._results(), self.layers.steps

    @cython.cfunc
    def _results(self) -> tuple:
        """Empty the heap into arrays, lightest first."""
        count: Offset = self.heaviest.size()
        width, k = self.layers.graph.width, self.layers.k
        weights, cycles = np.empty((count, width)), np.empty((count, k), np.int32)
        digits, vertices = reals_of(weights), vertices_of(cycles)
        with cython.nogil:
            for row in range(count - 1, -1, -1):
                write_sum(self.heaviest.top().first, digits + row * width, width)
                first = self.cycles.data() + self.heaviest.top().second
                copy(first, first + k, vertices + row * k)
                self.heaviest.pop()
        return weights, cycles
