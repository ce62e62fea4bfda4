"""How far the vertices below a root are from it, by breadth-first search along reversed arcs.

A depth-first search enters no vertex that is further away than it has steps left. Measuring stops
where no cycle through the root can lie beyond, so that a root in a long chain of small blocks or
strong components does not pay for the whole chain.
"""

from typing import Any

import cython
from cython.cimports.nx_cyclehom.kernels.core import Flag, Offset, Vertex, Word, stopped
from cython.cimports.nx_cyclehom.kernels.cycles import NEVER, Link, Mark, sides_of

# Forward search gets a step for so many of the backward one, which starts with the second number.
BACKWARD_SHARE = cython.declare(cython.const[Word], 4)
FIRST_LOOK = cython.declare(cython.const[Word], 128)


@cython.final
@cython.cclass
class WaysBack:
    """One thread's distances in a layout, for cycles of up to ``longest`` vertices.

    A cycle stays within half its length of the root, in one direction or the other. Beyond that a
    digraph is measured only for a ``long`` search, which is costly enough to pay for it. With
    ``odd``, which needs ``long``, only cycles of odd length matter.
    """

    def __init__(self, layout: Any, longest: Word, long: cython.bint, odd: cython.bint) -> None:
        self.graph, self.longest, self.reach = sides_of(layout), longest, max(2, longest // 2)
        n: Word = self.graph.n
        self.marks, self.queue = self.arena.zeros[Mark](n), self.arena.vertices(n + 1)
        if long and self.graph.directed:
            self.reach = longest - 1
            self.stamps, self.ahead = self.arena.zeros[Word](n), self.arena.vertices(n)
        if odd:
            self.by_parity = self.arena.vertices(2 * n)
            self.states = self.arena.zeros[Offset](2 * n)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def measure(self, root: Vertex, stop: Flag) -> cython.int:
        """Mark the vertices below ``root``, and make their links."""
        self.root, self.steps = root, 0
        _find_closers(self)
        gates = _make_links(self)
        _spread(self, gates, stop)
        if self.by_parity:
            _measure_parities(self, stop)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forget(self) -> cython.void:
        """Undo ``measure``."""
        for i in range(self.size):
            self.marks[self.queue[i]] = Mark(0, 0, 0, 0)
        for i in range(self.state_count):
            self.by_parity[self.states[i]] = 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def _find_closers(ways: WaysBack) -> cython.int:
    """Queue the closers, and make room for their links."""
    rows = ways.graph.back
    count: Word = 0
    links: Word = 1
    for arc in range(rows.starts[ways.root], rows.starts[ways.root + 1]):
        x = rows.heads[arc]
        if x >= ways.root:
            break
        ways.marks[x].need, ways.queue[count] = 1, x
        count, links = count + 1, links + rows.starts[x + 1] - rows.starts[x]
    ways.size = ways.closers = count
    ways.steps += count
    if links > ways.link_room:  # More than a Vertex can number is a lack of memory too.
        ways.links = ways.arena.zeros[Link](2 * links if links < NEVER else -1)
        ways.link_room = min(2 * links, NEVER)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _make_links(ways: WaysBack) -> Word:
    """Measure the second step. Returns the *gates*: how many closers lead further out."""
    rows, marks, root = ways.graph.back, ways.marks, ways.root
    size: Word = ways.size
    count: Vertex = 0
    gates: Word = 0
    for place in range(ways.closers):
        closer = ways.queue[place]
        first = rows.starts[closer]
        leads_out: cython.bint = False
        for arc in range(first, rows.starts[closer + 1]):
            y = rows.heads[arc]
            if y >= root:
                break
            mark, count = marks + y, count + 1
            ways.links[count] = Link(closer, mark.link, arc - first, place)
            ways.queue[size] = y
            size += mark.need == 0
            leads_out |= mark.need != 1
            mark.need, mark.best, mark.link = 2 - (mark.need == 1), closer, count
        gates += leads_out
    for place in range(ways.closers):
        marks[ways.queue[place]].best = NEVER  # Whether it closes the path is no matter of need.
    ways.size, ways.steps = size, ways.steps + count
    return gates


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _reach_from(ways: WaysBack, x: Vertex, level: Vertex) -> cython.bint:
    """Measure the predecessors of ``x``, which is at ``level``. Returns whether it is a gate."""
    heads, marks, queue, root = ways.graph.back.heads, ways.marks, ways.queue, ways.root
    arc, end, size = ways.graph.back.starts[x], ways.graph.back.starts[x + 1], ways.size
    best = marks[x].best
    leads_out: cython.bint = False
    ways.steps -= arc
    while arc < end and heads[arc] < root:
        y = heads[arc]
        need = marks[y].need
        new: cython.bint = need == 0
        further: cython.bint = new | (need > level)
        marks[y].need = need + new * (level + 1)
        marks[y].best = max(marks[y].best, best * further)
        queue[size] = y
        arc, size, leads_out = arc + 1, size + new, leads_out | further
    ways.size, ways.steps = size, ways.steps + arc
    return leads_out


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _spread(ways: WaysBack, gates: Word, stop: Flag) -> cython.void:
    """Measure from the third step on, level by level.

    Without direction, a cycle that goes beyond a level passes two of its gates. In a digraph, a
    cycle lies among the vertices that the root leads to, which is used where those are few.
    """
    level: Vertex = 2
    done, directed, next_look = ways.closers, ways.graph.directed, FIRST_LOOK
    enclosed: cython.bint = False
    while done < ways.size and level < ways.reach and (directed or gates > 1):
        if ways.stamps and not enclosed and ways.steps > next_look:
            enclosed = _stamp_all_ahead(ways, ways.steps // BACKWARD_SHARE, stop)
            next_look = BACKWARD_SHARE * ways.steps
        end, gates = ways.size, 0
        for i in range(done, end):
            if stopped(stop):
                break
            if not enclosed or ways.stamps[ways.queue[i]] == ways.stamp:
                gates += _reach_from(ways, ways.queue[i], level)
        done, level = end, level + 1
    ways.unknown = level + 1 if directed and done < ways.size else NEVER


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _stamp_all_ahead(ways: WaysBack, allowance: Word, stop: Flag) -> cython.bint:
    """Whether so many steps suffice to stamp all vertices below the root that it leads to."""
    rows, limit = ways.graph.out, ways.steps + allowance
    done: Word = 0
    size: Word = 1
    ways.ahead[0], ways.stamp = ways.root, ways.stamp + 1
    while done < size and ways.steps < limit and not stopped(stop):
        x, done = ways.ahead[done], done + 1
        for arc in range(rows.starts[x], rows.starts[x + 1]):
            y = rows.heads[arc]
            if y >= ways.root:
                break
            ways.steps += 1
            if ways.stamps[y] != ways.stamp:
                ways.stamps[y], ways.ahead[size], size = ways.stamp, y, size + 1
    return done == size


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _measure_parities(ways: WaysBack, stop: Flag) -> cython.void:
    """The same search in the double cover, whose states are a vertex and a parity."""
    rows, marks, by_parity = ways.graph.back, ways.marks, ways.by_parity
    done: Word = 0
    size = ways.closers
    for i in range(size):
        ways.states[i] = 2 * cython.cast(Offset, ways.queue[i]) + 1
        by_parity[ways.states[i]] = 1
    while done < size and not stopped(stop):
        x, back = ways.states[done] // 2, by_parity[ways.states[done]] + 1
        done += 1
        for arc in range(rows.starts[x], rows.starts[x + 1]):
            y: Offset = rows.heads[arc]
            if y >= ways.root:
                break
            ways.steps += 1
            state = 2 * y + back % 2
            out: Word = 1 if ways.graph.directed else marks[y].need  # The least steps to get there.
            if marks[y].need and not by_parity[state] and out + back <= ways.longest:
                by_parity[state], ways.states[size], size = back, state, size + 1
    ways.state_count = size
