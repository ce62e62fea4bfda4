"""The excursions from some roots, by sparse vectors of half their length.

An *excursion* leaves a root and comes back through lower vertices only. One vector counts the walks
out of the root and another those into it, and their dot product counts the excursions. Vertices are
numbered by rank and rows are sorted, so the neighbours below a root are a prefix of each row.
"""

from typing import Any

import cython
from cython.cimports.nx_cyclehom.kernels.core import (
    Byte,
    Bytes,
    Offset,
    Real,
    Rows,
    Vertex,
    Word,
    flag_of,
    prefetch,
    reals_of,
    rows_of,
    stopped,
    typed,
    words_of,
)
from cython.cimports.nx_cyclehom.kernels.lanes import Entries, Entry, NarrowLanes, Sum, sums, zero
from cython.cimports.nx_cyclehom.kernels.vectors import (
    ARCS_AHEAD,
    ROWS_AHEAD,
    Arcs,
    Meeting,
    Roots,
    Vector,
    ask_ahead,
    is_idle,
)

# A step reads all rows in order once the rows of its support hold this share of all arcs.
PULL_SHARE = cython.declare(cython.const[Real], 0.6)
# It looks at the marks of all vertices once those rows hold so many arcs for each.
CROWDED_SHARE = cython.declare(cython.const[Real], 0.5)
# The bytes of the widest Sum.
LARGEST_SUM = cython.declare(cython.const[Offset], 256)


@cython.cfunc
def _numbers(array: Any) -> cython.p_void:
    if array is not None and array.dtype.kind == "f":
        return reals_of(array)
    return words_of(array)


@cython.cfunc
def _arcs(layout: Any) -> Arcs:
    arcs = cython.declare(Arcs)
    arcs.sides[0] = arcs.sides[1] = rows_of(layout)
    arcs.sides[1].starts += cython.cast(Offset, layout.starts.size - layout.starts.shape[1])
    arcs.weights = _numbers(layout.weights)
    return arcs


@cython.cfunc
def _whole_lines(size: Offset) -> Offset:
    return (size + 63) // 64 * 64


@cython.final
@cython.cclass
class Walker:
    """One thread's vectors, for a graph and a pass of ``engines.walks.combinatorial``."""

    def __init__(self, graph: Any, job: Any, variant: Any, stop: Any) -> None:
        self.graph, self.stop, self.flag = graph, stop, flag_of(stop)
        self.sides, self.n = len(graph.steps.starts), graph.steps.starts.shape[1] - 1
        self.steps, self.joins = _arcs(graph.steps), _arcs(graph.joins or graph.steps)
        self.loops, self.variant = _numbers(graph.loops), variant.number
        self.k, self.deepest, self.run, self.prime = job.k, job.deepest, job.run, job.ring.prime
        self.last = self.k - self.k % 2 if self.sides == 1 or self.k <= 2 else self.k - 1
        self.complete, self.keeps = job.complete or graph.loops is not None, job.gradient
        count: cython.int = job.vectors
        self.vectors = self.arena.zeros[Vector](count)
        # One block for all, which huge pages then cover with little waste.
        values: Offset = _whole_lines(self.n * variant.entry_bytes)
        adjoints: Offset = _whole_lines(self.n * variant.sum_bytes * self.keeps)
        block = cython.cast(Bytes, self._lines(count * (values + adjoints)))
        for i in range(count):
            self.vectors[i].values = block + i * values
            self.vectors[i].adjoint = block + count * values + i * adjoints
            self.vectors[i].support = self.arena.vertices(self.n + 2 * ROWS_AHEAD + 1)
        self.meetings = self.arena.zeros[Meeting](self.k + 1)
        self.marks = self.arena.zeros[Byte](self.n)
        self.returns = self._lines((self.k + 1) * LARGEST_SUM)
        self.series = self._lines((self.k + 1) * LARGEST_SUM)

    def _lines(self, size: Offset) -> cython.p_void:
        """So many zeroed bytes, in whole cache lines."""
        return self.arena.zeros[NarrowLanes](_whole_lines(size) // 64)


def has_walks(walker: Walker, roots: Roots) -> cython.bint:
    """Whether any of the roots has a loop, or an arc to walk along."""
    rows = walker.steps.sides[0]
    for root in range(roots.low, roots.high):
        if rows.starts[root] < rows.starts[root + 1] and rows.heads[rows.starts[root]] <= root:
            return True
    return False


def clear(vector: cython.pointer[Vector], kind: Entries) -> cython.void:
    """Zero a vector."""
    values: Entries = typed(vector.values, kind)
    support = vector.support
    for i in range(vector.size):
        values[support[i]].clear()


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _push(
    walker: Walker, kind: Entries, new: cython.pointer[Vector], top: Vertex, crowded: cython.bint
) -> cython.void:
    """A step along the arcs that leave the parent's support. If they are ``crowded``, the new
    support is read off the marks afterwards, which takes less for each arc and sorts it."""
    old, rows, weights = new.parent, walker.steps.sides[new.side], walker.steps.weights
    marks, support, flag, prime = walker.marks, new.support, walker.flag, walker.prime
    source: Entries = typed(old.values, kind)
    target: Entries = typed(new.values, kind)
    size: Vertex = 0
    work: Offset = 0
    for i in range(old.size):
        if stopped(flag):
            break
        ask_ahead(rows, old, source, cython.sizeof(source[0]), i)
        x: Offset = old.support[i]
        value: Entry = source[x]
        arc, end = rows.starts[x], rows.starts[x + 1]
        while arc < end and rows.heads[arc] < top:
            y = rows.heads[arc]
            if not crowded:
                prefetch(target, rows.heads[min(arc + ARCS_AHEAD, end - 1)])
                support[size] = y
                size += 1 - marks[y]
            if weights:
                target[y].add_product(value, value.weight(weights, arc), prime)
            else:
                target[y].add(value)
            marks[y] = 1
            arc += 1
        work += arc - rows.starts[x]
    for y in range(top if crowded else 0):
        support[size] = y
        size += marks[y]
    for i in range(size):
        marks[support[i]] = 0
    for i in range(size if prime else 0):
        target[support[i]].reduce(prime)
    new.size = size
    walker.work += work


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add_row(
    total: Entries,
    rows: Rows,
    weights: cython.p_void,
    arc: Offset,
    end: Offset,
    top: Vertex,
    values: Entries,
    prime: Word,
) -> Offset:
    """Add the values at the heads below ``top`` of some arcs. Returns the first arc left."""
    if weights:
        while arc < end and rows.heads[arc] < top:
            total.add_product(values[rows.heads[arc]], total.weight(weights, arc), prime)
            arc += 1
    else:
        while arc < end and rows.heads[arc] < top:
            total.add(values[rows.heads[arc]])
            arc += 1
    total.reduce(prime)
    return arc


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _pull(
    walker: Walker,
    kind: Entries,
    new: cython.pointer[Vector],
    top: Vertex,
    spent: Vertex,
    length: cython.int,
) -> cython.void:
    """A step into every vertex below ``top``, which reads the rows in order.

    The entries below ``spent`` are not written. They go straight into the excursions of ``length``
    steps and, if they count, of one less.
    """
    rows, weights, prime = walker.steps.sides[1 - new.side], walker.steps.weights, walker.prime
    source: Entries = typed(new.parent.values, kind)
    target: Entries = typed(new.values, kind)
    squares = cython.declare(Sum[Entry])
    between = cython.declare(Sum[Entry])
    squares.clear()
    between.clear()
    odd, flag = _wants_odd(walker, length), walker.flag
    for y in range(top):
        if stopped(flag):
            break
        value: Entry = zero(kind)
        _add_row(
            cython.address(value),
            rows,
            weights,
            rows.starts[y],
            rows.starts[y + 1],
            top,
            source,
            prime,
        )
        if y >= spent:
            target[y], new.support[y - spent] = value, y
            continue
        squares.add_product(value, value, prime)
        if odd:
            between.add_product(value, source[y], prime)
    sums(walker.returns, kind)[length].add(squares)
    sums(walker.returns, kind)[length - 1].add(between)
    new.size = top - spent
    walker.work += rows.starts[top] - rows.starts[0] + top


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _meet(
    walker: Walker,
    kind: Entries,
    own: cython.pointer[Vector],
    other: cython.pointer[Vector],
    length: cython.int,
    last_use: cython.bint,
) -> cython.void:
    """Add the dot product of two vectors to the excursions of that length. At its ``last_use`` the
    first is zeroed on the way."""
    left: Entries = typed(own.values, kind)
    right: Entries = typed(other.values, kind)
    total: Sum[Entry] = sums(walker.returns, kind)[length]
    support, prime = own.support, walker.prime
    for i in range(own.size):
        total.add_product(left[support[i]], right[support[i]], prime)
        if last_use:
            left[support[i]].clear()
    total.reduce(prime)
    sums(walker.returns, kind)[length] = total
    walker.meetings[length] = Meeting(other, own) if own.side else Meeting(own, other)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _join(walker: Walker, kind: Entries, side: cython.int, top: Vertex) -> cython.void:
    """Add the excursions that cross from the front on one side to the other by an arc of a join."""
    near = walker.front.back if side else walker.front.forth
    far = walker.front.forth if side else walker.front.back
    rows, weights = walker.joins.sides[side], walker.joins.weights
    prime, run = walker.prime, walker.run
    left: Entries = typed(near.values, kind)
    right: Entries = typed(far.values, kind)
    total = cython.declare(Sum[Entry])
    total.clear()
    work: Offset = 0
    for i in range(near.size):
        if stopped(walker.flag):
            break
        ask_ahead(rows, near, left, cython.sizeof(left[0]), i)
        x: Offset = near.support[i]
        arc, end = rows.starts[x], rows.starts[x + 1]
        while arc < end and rows.heads[arc] < top:
            row: Entry = zero(kind)
            arc = _add_row(
                cython.address(row), rows, weights, arc, min(end, arc + run), top, right, prime
            )
            total.add_product(left[x], row, prime)
        work += arc - rows.starts[x]
    total.reduce(prime)
    for _ in range(2 if walker.sides == 1 and side == 0 else 1):  # An edge is crossed either way.
        sums(walker.returns, kind)[walker.k].add(total)
    sums(walker.returns, kind)[walker.k].reduce(prime)
    walker.work += work


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _start(walker: Walker, kind: Entries, roots: Roots) -> cython.void:
    """The walks of no steps, and the excursions of one, which are the loops."""
    for length in range(walker.k + 1):
        sums(walker.returns, kind)[length].clear()
    for lane in range(roots.high - roots.low if walker.loops else 0):
        sums(walker.returns, kind)[1].set(lane, kind.weight(walker.loops, roots.low + lane))
    for side in range(walker.sides):
        vector = walker.vectors + side
        vector.size, vector.side = roots.high - roots.low, side
        for lane in range(vector.size):
            vector.support[lane] = roots.low + lane
            typed(vector.values, kind)[roots.low + lane].set(lane, 1)
    walker.front = Meeting(walker.vectors, walker.vectors + walker.sides - 1)
    walker.spare = walker.vectors + walker.sides


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _wants_odd(walker: Walker, length: cython.int) -> cython.bint:
    """Whether a step that serves both sides must also give the length that it skips."""
    return walker.sides == 1 and length > 2 and (length < walker.k or walker.complete)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _next_side(walker: Walker, length: cython.int, forward: cython.int) -> cython.int:
    """The side with fewer arcs ahead goes on, which never costs more than equal halves."""
    if walker.sides == 1 or length == 1:
        return 0
    if length == 2 or forward == walker.deepest:
        return 1
    cheaper: cython.bint = walker.front.back.volume < walker.front.forth.volume
    return cheaper and length - forward <= walker.deepest


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _measure(walker: Walker, vector: cython.pointer[Vector], roots: Roots) -> cython.void:
    """Find a vector's volume, unless a bound shows that nothing depends on it."""
    starts = walker.steps.sides[vector.side].starts
    if walker.sides == 1 and roots.top < roots.high:
        # No row below a root is much longer than its own.
        vector.volume = vector.size * (starts[roots.high] - starts[roots.high - 1])
        if vector.volume <= CROWDED_SHARE * roots.top:
            return
    volume: Offset = 0
    for i in range(vector.size):
        volume += starts[vector.support[i] + 1] - starts[vector.support[i]]
    vector.volume = volume


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _step(
    walker: Walker, kind: Entries, roots: Roots, side: cython.int, length: cython.int
) -> cython.void:
    """Lengthen the front on one side, or on both at once, and count its excursions."""
    old, new = walker.front.back if side else walker.front.forth, walker.spare
    new.parent, new.side = old, side
    needed: cython.bint = walker.keeps or length < walker.k or walker.sides == 2
    scan = walker.steps.sides[0].starts[roots.top] + roots.top
    if length > 2 and old.volume > PULL_SHARE * scan:
        _pull(walker, kind, new, roots.top, 0 if needed else roots.low, length)
    elif length > 2 and old.volume > CROWDED_SHARE * roots.top:
        _push(walker, kind, new, roots.top, True)
    else:
        _push(walker, kind, new, roots.top, False)
    for y in range(roots.low, roots.high - 1):  # A root may not pass through those above it.
        for lane in range(y - roots.low + 1):
            typed(new.values, kind)[y].set(lane, 0)
    if side or walker.sides == 1:
        walker.front.back = new
    if not side:
        walker.front.forth = new
    if _wants_odd(walker, length):
        _meet(walker, kind, old, new, length - 1, not walker.keeps)
    elif not walker.keeps:
        clear(old, kind)
    if length > 1 and not is_idle(walker, length):
        _meet(
            walker, kind, new, walker.front.forth if side else walker.front.back, length, not needed
        )
    if length < walker.last:
        _measure(walker, new, roots)
    walker.spare = new + 1 if walker.keeps else old


def find_excursions(walker: Walker, kind: Entries, roots: Roots) -> cython.void:
    """Fill ``returns``. Unless the walker keeps its vectors, they end as zero."""
    _start(walker, kind, roots)
    length: cython.int = 0
    forward: cython.int = 0
    while length < walker.last and not stopped(walker.flag):
        length += 3 - walker.sides
        side = _next_side(walker, length, forward)
        _step(walker, kind, roots, side, length)
        forward += 1 - side
    # A join takes no further step, which keeps the exponent. A gradient never reads its sum.
    if walker.k > max(walker.last, 1) and not walker.keeps:
        for side in range(2 if walker.sides == 2 or walker.loops else 1):
            _join(walker, kind, side, roots.top)
    if not walker.keeps and (walker.sides == 2 or walker.last < walker.k):
        clear(walker.front.forth, kind)
    if not walker.keeps and walker.sides == 2:
        clear(walker.front.back, kind)
