"""Lists relevant cycles from their families (Vismara), which can have exponentially many members.

A *family* is a closing (see ``horton.py``) and a last step to its head, with any shortest paths to
their tails. Its cycles differ by lighter ones, so they are all relevant or none is.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import copy
from cython.cimports.libcpp.vector import vector
from cython.cimports.nx_cyclehom.kernels.core import Offset, Vertex, offsets_of, vertices_of
from cython.cimports.nx_cyclehom.kernels.hashes import cancels, mix


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _descend(state: Families, path: cython.pointer[vector[Offset]], step: Offset) -> cython.int:
    """Append ``step``, and from there on the first step to each vertex."""
    while step >= 0:
        path.push_back(step)
        step = state.steps[step].before
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _vary(state: Families, path: cython.pointer[vector[Offset]], fixed: Offset) -> cython.int:
    """Go to the next path with the same ``fixed`` first steps. False if there is none."""
    step: Offset = -1
    while step < 0 and cython.cast(Offset, path.size()) > fixed:
        step = state.steps[path.back()].next
        path.pop_back()
    _descend(state, path, step)
    return step >= 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _start_family(state: Families, step: Offset) -> cython.int:
    """Start on the closing's first relevant family from ``step`` on. False if there is none.

    Where that step is a closing too, the family belongs to the lesser of the two ways.
    """
    closing = state.closings.data() + (state.started - 1)
    while step >= 0 and not cancels(state.steps[step].hash):
        other = state.steps.data() + step
        if closing.way < other.way and not cancels(mix(other.hash, closing.hash)):
            break
        step = other.next
    state.outward.clear()
    state.inward.clear()
    if step >= 0:
        _descend(state, cython.address(state.outward), closing.before)
        _descend(state, cython.address(state.inward), step)
    return step >= 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _advance(state: Families) -> cython.int:
    """Go to the next cycle. False if there is none."""
    if not state.inward.empty():
        if _vary(state, cython.address(state.outward), 0):
            return True
        if _vary(state, cython.address(state.inward), 1):
            _descend(state, cython.address(state.outward), state.closings[state.started - 1].before)
            return True
        if _start_family(state, state.steps[state.inward[0]].next):
            return True
    if state.started == cython.cast(Offset, state.closings.size()):
        return False
    state.started += 1
    _start_family(state, state.closings[state.started - 1].next)  # A loop needs no step.
    return True


@cython.final
@cython.cclass
class Families:
    """Some closings, all shortest paths to their ends, and how far they have been listed."""

    def some(self, room: Offset) -> tuple:
        """The starts and ways of the next cycles, until they fill the ``room``."""
        ways = cython.declare(vector[Vertex])
        starts = cython.declare(vector[Offset])
        starts.push_back(0)
        while starts.back() < room and _advance(self):
            for i in range(cython.cast(Offset, self.outward.size()) - 1, -1, -1):
                ways.push_back(self.steps[self.outward[i]].way)
            ways.push_back(self.closings[self.started - 1].way)
            for step in self.inward:
                ways.push_back(self.steps[step].way ^ 1)
            starts.push_back(ways.size())
        bounds, cycles = np.empty(starts.size(), np.int64), np.empty(ways.size(), np.int32)
        copy(starts.begin(), starts.end(), offsets_of(bounds))
        copy(ways.begin(), ways.end(), vertices_of(cycles))
        return bounds, cycles
