"""Simple cycles by depth-first search from their top vertex: to count, find or list them.

Two rules cut dead ends, both by a lower bound on the steps that a vertex *needs* to reach the root.
The first bound is its distance. The second is a *barrier*: a vertex that led to no cycle would need
more steps than it had, and that holds until the path gives up a vertex that did lead to one. So the
work between two cycles of at most ``k`` vertices is polynomial, as with Johnson's blocking and the
barriers of Peng and others.

The last two steps of a cycle are not searched for, but read from the links of ``cycles.pxd``.
A search can pause. Its path is then all that must be kept, since the bounds only save time.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Bits,
    Flag,
    Offset,
    Offsets,
    Rows,
    Vertex,
    Vertices,
    Word,
    flag_of,
    lowest_bit,
    offsets_of,
    rows_of,
    stopped,
    vertices_of,
)
from cython.cimports.nx_cyclehom.kernels.cycles import (
    NEVER,
    Fan,
    Frame,
    Link,
    Mark,
    Sides,
    may_be_top,
)
from cython.cimports.nx_cyclehom.kernels.tallies import Tally
from cython.cimports.nx_cyclehom.kernels.ways_back import WaysBack

# What is kept of the cycles: their sum, that at each vertex, its derivative by each arc's weight,
# or the cycles themselves.
TOTAL, BY_VERTEX, BY_ARC, LIST = range(4)
# A search for cycles longer than this is so costly that more preparation pays.
SHORT = 12

# The cover of a vertex is the depth of the first vertex of the path that touches it, if chords
# matter, and these flags. A path is thus shorter than the first.
ON_PATH = cython.declare(cython.const[Vertex], 1 << 29)
TOUCHES_ROOT = cython.declare(cython.const[Vertex], 1 << 30)
# The best closer of a vertex under a barrier.
BARRED = cython.declare(cython.const[Vertex], 2147483647)
# The ``since`` of a frame that may have led to a cycle. It has all bits set, so that it can be
# given without a branch.
FRUITFUL = cython.declare(cython.const[Word], -1)
# A dead end of fewer steps is not worth a barrier.
BARRIER_STEPS = cython.declare(cython.const[Word], 48)
# Arcs are picked from so many at a time. A row up to the second size is looked at whole, since its
# end is easier for the processor to foresee than the place of the root.
WINDOW = cython.declare(cython.const[Word], 63)
SHORT_ROW = cython.declare(cython.const[Word], 8)
# So many neighbours are covered in the time of one step.
COVERED_IN_A_STEP = cython.declare(cython.const[Word], 4)

# The path at which a search has paused.
Pause = cython.struct(
    arcs=Offsets,  # the ``arc`` of each frame, or NULL if there is no such path
    depth=Word,
    link=Vertex,  # that of the last frame
    fruitful=Word,  # the depth of the last frame that may have led to a cycle
)
# A barred vertex, and what its mark said before.
Barrier = cython.struct(vertex=Vertex, need=Vertex, best=Vertex)


@cython.final
@cython.cclass
class Searcher:
    """One thread's search of a ``layout``, for cycles of three or more vertices.

    Their lengths have a row in the ``table``, and ``unbounded`` says that no cycle is longer than
    the last. ``chords`` has the sorted rows of all vertices that touch each one, for chordless
    cycles. ``twins`` has the next lower vertex that can stand in for each one, or -1.
    """

    arrays: tuple
    arena: Arena
    graph: Sides
    chords: Rows
    chordless: cython.bint
    other_chords: cython.bint  # whether a vertex can touch one to which it has no arc
    twins: Vertices
    rows: Vertices
    longest: Word
    unbounded: cython.bint

    ways: WaysBack
    marks: cython.pointer[Mark]
    root: Vertex
    path: cython.pointer[Frame]
    depth: Word
    # An undirected cycle is taken in the direction in which its closer is above its first vertex.
    lowest: Vertex  # a closer must be above this
    barriers: cython.pointer[Barrier]
    barrier_count: Word

    tally: Tally
    fan: Fan
    steps: Word
    limit: Word  # the search pauses beyond so many steps
    patience: Word

    def __init__(
        self,
        layout: Any,
        table: Any,
        unbounded: cython.bint,
        chords: Any = None,
        twins: Any = None,
    ) -> None:
        self.arrays = layout, table, chords, twins
        self.rows, self.longest, self.unbounded = vertices_of(table), len(table) - 1, unbounded
        if self.longest >= ON_PATH:
            raise ValueError(f"k must be below {ON_PATH:,} for a search, not {self.longest:,}")
        long: cython.bint = self.longest > SHORT
        self.ways = WaysBack(layout, self.longest, long, long and self._wants_only_odd())
        self.graph = self.ways.graph
        if chords is not None:
            self.chordless, self.chords = True, rows_of(chords)
            self.other_chords = self.graph.directed or len(chords.heads) > len(layout.heads)
        if twins is not None:
            self.twins = vertices_of(twins)
        self.marks, self.path = self.ways.marks, self.arena.zeros[Frame](self.longest)
        self.barriers = self.arena.zeros[Barrier](self.graph.n)
        self.fan.path, self.fan.back_starts = self.path, self.graph.back.starts
        self.fan.links = self.arena.zeros[Link](self.graph.n)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _wants_only_odd(self) -> cython.bint:
        length: Word = 4
        while length <= self.longest and self.rows[length] < 0:
            length += 2
        return length > self.longest

    def run(
        self,
        tally: Tally,
        low: Vertex,
        high: Vertex,
        pause: Any,
        budget: Word,
        patience: Word,
        stop: Any,
    ) -> tuple:
        """Give ``tally`` the cycles whose top is from ``low`` to ``high``, from the highest down.

        The search pauses once the tally is full, after ``budget`` steps, or ``patience`` steps
        after its first cycle. Returns the steps, and the ``high`` and ``pause`` to go on with.
        """
        self.tally, self.steps, self.limit, self.patience = tally, 0, budget, patience
        saved = Pause(cython.NULL, 0, 0, 0)
        if pause is not None:
            arcs, link, fruitful = pause
            saved = Pause(offsets_of(arcs), len(arcs) - 1, link, fruitful)
        flag = flag_of(stop)
        finished: cython.bint = True
        with cython.nogil:
            while finished and high > low and self.steps <= self.limit and not stopped(flag):
                if may_be_top(cython.address(self.graph), high - 1):
                    finished = self._search_root(high - 1, saved, flag)
                high -= finished
                saved.arcs = cython.NULL
        self.tally = None
        return self.steps, high, pause if saved.arcs else None if finished else self._saved_path()

    @cython.cfunc
    def _saved_path(self) -> Any:
        """The fields of a ``Pause``."""
        arcs = np.empty(self.depth + 1, np.int64)
        saved = offsets_of(arcs)
        fruitful: Word = 0
        for depth in range(self.depth + 1):
            saved[depth] = self.path[depth].arc
            fruitful = depth if self.path[depth].since == FRUITFUL else fruitful
        return arcs, self.path[self.depth].link, fruitful

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _search_root(self, root: Vertex, saved: Pause, stop: Flag) -> cython.int:
        """Whether the cycles with this top, from a saved path on, are done before a pause."""
        before = self.steps
        self.ways.measure(root, stop)
        self.steps += self.ways.steps
        self.root, self.depth, self.lowest, self.fan.unchanged = root, 0, -1, 0
        first = self.graph.out.starts[root]
        self.path[0] = Frame(root, 0, first, 0, first, self.ways.closers, 0, FRUITFUL)
        if self.chordless:
            self._cover(self.chords, root, 0, TOUCHES_ROOT)
        if saved.arcs:
            self._restore_path(saved)
            self.steps = before  # A search that goes on must get further, whatever its budget.
        finished = self._walk(stop)
        for depth in range(self.depth, 0, -1):
            self._uncover(depth)
        if self.chordless:
            self._cover(self.chords, root, TOUCHES_ROOT, -TOUCHES_ROOT)
        self._lower_barriers(0)
        self.ways.forget()
        return finished

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _restore_path(self, saved: Pause) -> cython.void:
        """A dead end stays one. Were it taken as fruitful, each step back out of it would lower the
        barriers, and walk all that they guard again."""
        for depth in range(saved.depth + 1):
            if depth:
                self._enter(self.graph.out.heads[saved.arcs[depth - 1] - 1])
            frame = self.path + depth
            frame.arc = frame.unseen = saved.arcs[depth]
            frame.link = saved.link if depth == saved.depth else 0
            frame.since = FRUITFUL if depth <= saved.fruitful else 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _walk(self, stop: Flag) -> cython.bint:
        """Whether all that is left of this root is done before a pause."""
        while True:
            frame = self.path + self.depth
            if frame.link:
                self._close(frame)
                if self.tally.room <= 0:
                    return False
            if not frame.choices and frame.unseen >= 0:
                self._look_ahead(frame)
            if frame.choices:
                passed: Word = lowest_bit(frame.choices) + 1
                frame.arc, frame.choices = frame.arc + passed, frame.choices >> passed
                y = self.graph.out.heads[frame.arc - 1]
                if self._is_worth_entering(y, frame):
                    self._enter(y)
                    if self.steps > self.limit or stopped(stop):
                        return False
            elif self.depth:
                self._retreat(frame)
            else:
                return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _close(self, frame: cython.pointer[Frame]) -> cython.void:
        """Tally the cycles that the path makes with one more vertex. Where the tally fills up, the
        frame keeps a link to go on from."""
        links, link, length, room = self.ways.links, frame.link, self.depth + 2, self.tally.room
        count: Word = 0
        while link and count * length < room:
            closer = links[link].closer
            cover = self.marks[closer].cover & ~TOUCHES_ROOT
            self.fan.links[count] = links[link]
            count += (closer > self.lowest) & ((cover == 0) | (cover == self.depth))
            link = links[link].next if closer > self.lowest else 0
            self.steps += 1
        frame.link = link
        if count:
            self.fan.depth, self.fan.count = self.depth, count
            self.tally.add(cython.address(self.fan))
            self.fan.unchanged, frame.since = self.depth, FRUITFUL
            self.limit = min(self.limit, self.steps + self.patience)
            if self.chordless:  # These closers touch the path now.
                frame.open -= count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _look_ahead(self, frame: cython.pointer[Frame]) -> cython.void:
        """Pick the next arcs along which the path may go on, unless none is left."""
        left = self.longest - self.depth - 1
        if left < 2 or not frame.open:
            frame.unseen = -1
        elif left == 2 and self.depth and self.tally.longest:
            self._count_last_steps(frame)
            frame.unseen = -1
        else:
            while not frame.choices and frame.unseen >= 0:
                self._pick_arcs(frame, left)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _pick_arcs(self, frame: cython.pointer[Frame], left: Word) -> cython.void:
        """Of a window of arcs, choose those to a free vertex that needs at most ``left`` steps.

        No processor could foresee which they are, so this does not branch on it.
        """
        heads, first = self.graph.out.heads + frame.unseen, frame.unseen
        size = self.graph.out.starts[frame.vertex + 1] - first
        top = self.root if size > SHORT_ROW else self.graph.n
        unknown, depth = self.ways.unknown, self.depth
        choices: Bits = 0
        i: Word = 0
        while i < min(size, WINDOW) and heads[i] < top:
            mark = self.marks[heads[i]]
            need: Word = mark.need + unknown * (mark.need == 0) + (mark.best <= self.lowest)
            free: cython.bint = (mark.cover == 0) | (mark.cover == depth) | (depth == 0)
            choices |= cython.cast(Bits, free & (need <= left) & (heads[i] < self.root)) << i
            i += 1
        frame.arc, frame.choices, frame.unseen = first, choices, first + i if i == WINDOW else -1
        self.steps += i

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_worth_entering(self, y: Vertex, frame: cython.pointer[Frame]) -> cython.bint:
        """Whether a chosen vertex has not been barred since, nor has a free twin or the wrong
        parity."""
        left = self.longest - self.depth - 1
        if self.marks[y].need > left:
            return False
        if self.twins and self.twins[y] >= 0 and not self.marks[self.twins[y]].cover & ON_PATH:
            return False
        parities = self.ways.by_parity
        if parities and not 0 < parities[2 * cython.cast(Offset, y) + left % 2] <= left:
            frame.since = FRUITFUL  # A cycle of even length may lie that way.
            return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _count_last_steps(self, frame: cython.pointer[Frame]) -> cython.void:
        """Count the cycles that the path makes with two more vertices. A plain count spends most
        of its time here, and needs no frame for those."""
        heads, marks, links, lowest = self.graph.out.heads, self.marks, self.ways.links, self.lowest
        arc, end = frame.arc, self.graph.out.starts[frame.vertex + 1]
        count: Word = 0
        steps: Word = 0
        top = self.root if end - arc > SHORT_ROW else self.graph.n  # None above the root has links.
        while arc < end and heads[arc] < top:
            mark = marks[heads[arc]]
            free: cython.bint = (mark.cover == 0) | (mark.cover == self.depth)
            link: Vertex = mark.link * (free & (mark.best > lowest))
            while link:
                closer = links[link].closer
                count += (closer > lowest) & (marks[closer].cover & ~TOUCHES_ROOT == 0)
                link, steps = links[link].next * (closer > lowest), steps + 1
            arc += 1
        total = self.tally.longest
        total[0] += count
        self.steps += steps + arc - frame.arc
        frame.since |= FRUITFUL * (count > 0)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _enter(self, x: Vertex) -> cython.void:
        """Put ``x`` at the end of the path."""
        parent, mark = self.path + self.depth, self.marks + x
        frame, open_closers = parent + 1, parent.open
        if not self.depth and not self.graph.directed:
            self.lowest = x
            open_closers -= parent.arc - self.graph.out.starts[self.root]
        self.depth, self.steps = self.depth + 1, self.steps + 2
        closes: cython.bint = (x > self.lowest) & (mark.need == 1)
        # A link of an unwanted length may close a cycle all the same, which no barrier must hide.
        unwanted: cython.bint = (self.rows[self.depth + 2] < 0) & (mark.link != 0)
        frame.vertex, frame.link = x, mark.link * (not unwanted)
        frame.arc = frame.unseen = self.graph.out.starts[x]
        frame.choices, frame.open = 0, open_closers - closes
        frame.since = self.steps | FRUITFUL * (closes | unwanted)
        # With a bound, an older barrier may have been raised further, so all must fall.
        frame.barriers = self.barrier_count if self.unbounded else 0
        mark.cover += ON_PATH
        if self.chordless and self.depth < self.longest - 2:
            self._cover(self.graph.out, x, 0, self.depth)
            # A vertex that x shuts out and cannot step to may be the way on for another path.
            if self.other_chords and self._cover(self.chords, x, 0, self.depth):
                frame.since = FRUITFUL

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _retreat(self, frame: cython.pointer[Frame]) -> cython.void:
        """Take the last vertex off the path, and bar it if it was a dead end."""
        self._uncover(self.depth)
        fruitful: cython.bint = frame.since == FRUITFUL
        self.path[self.depth - 1].since |= FRUITFUL * fruitful
        if fruitful & (self.barrier_count > frame.barriers):
            self._lower_barriers(frame.barriers)
        if (not fruitful) & (self.steps - frame.since >= BARRIER_STEPS):
            self._bar(frame.vertex, NEVER if self.unbounded else self.longest - self.depth + 1)
        self.depth -= 1
        self.fan.unchanged = min(self.fan.unchanged, self.depth)
        if not self.depth:
            self.lowest = -1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _uncover(self, depth: Word) -> cython.void:
        x = self.path[depth].vertex
        if self.chordless and depth < self.longest - 2:
            self._cover(self.chords, x, depth, -depth)
        self.marks[x].cover -= ON_PATH

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _cover(self, rows: Rows, x: Vertex, before: Vertex, change: Vertex) -> cython.bint:
        """Change the cover of those neighbours of ``x`` at which it is ``before``, whether or not
        they touch the root. Returns whether there was one."""
        marks, root, arc, end = self.marks, self.root, rows.starts[x], rows.starts[x + 1]
        changed: cython.bint = False
        while arc < end and rows.heads[arc] < root:
            mark = marks + rows.heads[arc]
            hit: cython.bint = (mark.cover ^ before) & ~TOUCHES_ROOT == 0
            mark.cover += hit * change
            arc, changed = arc + 1, changed | hit
        self.steps += (arc - rows.starts[x]) // COVERED_IN_A_STEP
        return changed

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _bar(self, x: Vertex, need: Vertex) -> cython.void:
        mark = self.marks + x
        if mark.best != BARRED:
            self.barriers[self.barrier_count] = Barrier(x, mark.need, mark.best)
            self.barrier_count += 1
        mark.need, mark.best = need, BARRED

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _lower_barriers(self, kept: Word) -> cython.void:
        """Take down all barriers but the first ``kept``."""
        while self.barrier_count > kept:
            self.barrier_count -= 1
            barrier = self.barriers[self.barrier_count]
            self.marks[barrier.vertex].need = barrier.need
            self.marks[barrier.vertex].best = barrier.best
