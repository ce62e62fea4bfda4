"""The share of each arc in the closed walks: the count of ``walks``, differentiated.

The derivative of ``trace(A^k) / k`` by ``A[x, y]`` is ``A^(k-1)[y, x]``. A reverse pass over
a root's vectors finds the root's part of it for all arcs at once. The *adjoint* of a vector
is the derivative by each of its entries, and it is needed on the vector's support only.
"""

from typing import Any

import cython
from cython.cimports.nx_cyclehom.kernels.core import (
    Offset,
    Vertex,
    bytes_of,
    prefetch,
    stopped,
    typed,
)
from cython.cimports.nx_cyclehom.kernels.lanes import (
    FLOAT,
    FLOAT_LANES,
    NARROW,
    NARROW_LANES,
    WHOLE,
    WHOLE_LANES,
    Entries,
    Entry,
    Float,
    FloatLanes,
    Narrow,
    NarrowLanes,
    Sum,
    Whole,
    WholeLanes,
    sums,
)
from cython.cimports.nx_cyclehom.kernels.vectors import (
    ARCS_AHEAD,
    ROWS_AHEAD,
    Roots,
    Vector,
    Walker,
    ask_ahead,
    clear,
    find_excursions,
    has_walks,
    is_idle,
)

# The derivatives by the weights of both kinds of rows, and by each root's own loop.
Shares = cython.struct(steps=cython.p_void, joins=cython.p_void, loops=cython.p_void)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _chain(walker: Walker, kind: Entries) -> cython.void:
    """Fill ``series[j]`` with the sequences of excursions that take ``j`` steps in all."""
    chains = cython.declare(Sum[Entry])
    for j in range(walker.k):
        chains.clear()
        chains.add(1 if j == 0 else 0)
        for i in range(1, j + 1):
            chains.add_product(
                sums(walker.returns, kind)[i], sums(walker.series, kind)[j - i], walker.prime
            )
        chains.reduce(walker.prime)
        sums(walker.series, kind)[j] = chains


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _unmeet(
    walker: Walker,
    kind: Entries,
    own: cython.pointer[Vector],
    other: cython.pointer[Vector],
    length: cython.int,
) -> cython.void:
    """Differentiate the dot product for a length by the first vector, times all that can follow."""
    factor = cython.declare(Sum[Entry])
    factor.set_product(
        sums(walker.series, kind)[walker.k - length], 2 if own == other else 1, walker.prime
    )
    partner: Entries = typed(other.values, kind)
    adjoint, support, prime = own.adjoint, own.support, walker.prime
    for i in range(own.size):
        sums(adjoint, kind)[support[i]].add_product(factor, partner[support[i]], prime)
        sums(adjoint, kind)[support[i]].reduce(prime)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _unjoin(
    walker: Walker, kind: Entries, side: cython.int, top: Vertex, shares: cython.p_void
) -> cython.void:
    """Differentiate one side of the join, by its arcs and by both its vectors."""
    near = walker.front.back if side else walker.front.forth
    far = walker.front.forth if side else walker.front.back
    rows, weights = walker.joins.sides[side], walker.joins.weights
    marks, prime = walker.marks, walker.prime
    ways: cython.int = 2 if walker.sides == 1 and side == 0 else 1  # An edge is crossed either way.
    right: Entries = typed(far.values, kind)
    left = cython.declare(Sum[Entry])
    row = cython.declare(Sum[Entry])
    term = cython.declare(Sum[Entry])
    for i in range(far.size):
        marks[far.support[i]] = 1
    for i in range(near.size):
        if stopped(walker.flag):
            break
        ask_ahead(rows, near, near.adjoint, cython.sizeof(row), i)
        prefetch(typed(near.values, kind), near.support[i + ROWS_AHEAD])
        x: Offset = near.support[i]
        value: Entry = typed(near.values, kind)[x]
        left.set_product(value, ways, prime)
        row.clear()
        arc, end = rows.starts[x], rows.starts[x + 1]
        while arc < end and rows.heads[arc] < top:
            y = rows.heads[arc]
            if marks[y]:
                term.set_product(value, right[y], prime)  # Narrow factors multiply faster.
                if ways == 2:
                    term.add(term)
                term.add_total_to(shares, arc, prime)
                if weights:
                    row.add_product(right[y], kind.weight(weights, arc), prime)
                    sums(far.adjoint, kind)[y].add_product(left, kind.weight(weights, arc), prime)
                else:
                    row.add(right[y])
                    sums(far.adjoint, kind)[y].add(left)
                sums(far.adjoint, kind)[y].reduce(prime)
            arc += 1
        for _ in range(ways):
            sums(near.adjoint, kind)[x].add(row)
        sums(near.adjoint, kind)[x].reduce(prime)
    for i in range(far.size):
        marks[far.support[i]] = 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _unstep(
    walker: Walker,
    kind: Entries,
    new: cython.pointer[Vector],
    top: Vertex,
    squared: cython.bint,
    shares: cython.p_void,
) -> cython.void:
    """Differentiate the step that made a vector, by its arcs and by the vector that it left.

    A vector that is only ``squared`` has twice itself as its adjoint, which is then not written.
    """
    old, rows, prime = new.parent, walker.steps.sides[new.side], walker.prime
    weights, adjoint = walker.steps.weights, new.adjoint
    values: Entries = typed(new.values, kind)
    row = cython.declare(Sum[Entry])
    term = cython.declare(Sum[Entry])
    for i in range(old.size):
        if stopped(walker.flag):
            break
        ask_ahead(rows, old, old.adjoint, cython.sizeof(row), i)
        x: Offset = old.support[i]
        prefetch(typed(old.values, kind), old.support[i + ROWS_AHEAD])
        value: Entry = typed(old.values, kind)[x]
        row.clear()
        arc, end = rows.starts[x], rows.starts[x + 1]
        while arc < end and rows.heads[arc] < top:
            y = rows.heads[arc]
            ahead = rows.heads[min(arc + ARCS_AHEAD, end - 1)]
            if squared:
                prefetch(values, ahead)
                term.set_product(value, values[y], prime)
                term.add(term)
                if weights:
                    row.add_product(values[y], kind.weight(weights, arc), prime)
                else:
                    row.add(values[y])
            else:
                prefetch(sums(adjoint, kind), ahead)
                term.set_product(value, sums(adjoint, kind)[y], prime)
                if weights:
                    row.add_product(sums(adjoint, kind)[y], kind.weight(weights, arc), prime)
                else:
                    row.add(sums(adjoint, kind)[y])
            term.add_total_to(shares, arc, prime)
            arc += 1
        if squared:
            row.add(row)
        sums(old.adjoint, kind)[x].add(row)
        sums(old.adjoint, kind)[x].reduce(prime)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _reverse(walker: Walker, kind: Entries, roots: Roots, shares: Shares) -> cython.void:
    """Add the roots' part to the shares, and zero their vectors and adjoints."""
    squared: cython.bint = walker.last == walker.k and is_idle(walker, walker.k)
    _chain(walker, kind)
    for lane in range(roots.high - roots.low if walker.loops else 0):
        sums(walker.series, kind)[walker.k - 1].add_lane_to(shares.loops, roots.low + lane, lane)
    for length in range(2, walker.last + 1):
        if is_idle(walker, length):
            continue
        meeting = walker.meetings[length]
        _unmeet(walker, kind, meeting.forth, meeting.back, length)
        if meeting.forth != meeting.back:
            _unmeet(walker, kind, meeting.back, meeting.forth, length)
    if walker.k > max(walker.last, 1):
        for side in range(2 if walker.sides == 2 or walker.loops else 1):
            _unjoin(walker, kind, side, roots.top, shares.joins)
    vector = walker.spare
    while vector > walker.vectors:
        vector -= 1
        if vector >= walker.vectors + walker.sides:
            for y in range(roots.low, roots.high - 1):  # As the vector itself was masked.
                for lane in range(y - roots.low + 1):
                    sums(vector.adjoint, kind)[y].set(lane, 0)
            _unstep(walker, kind, vector, roots.top, squared, shares.steps)
        for i in range(0 if squared else vector.size):
            sums(vector.adjoint, kind)[vector.support[i]].clear()
        clear(vector, kind)
        squared = False


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _share(walker: Walker, kind: Entries, low: Vertex, high: Vertex, shares: Shares) -> cython.void:
    while high > low:
        roots = Roots(max(low, high - kind.width()), high, high - 1)
        high = roots.low
        if has_walks(walker, roots):
            find_excursions(walker, kind, roots)
            if stopped(walker.flag):
                break
            _reverse(walker, kind, roots, shares)


def share(walker: Walker, low: Vertex, high: Vertex, steps: Any, joins: Any, loops: Any) -> None:
    """Add the part of the roots from ``low`` to ``high`` to the derivatives by the arcs of the
    ``steps``, by those of the ``joins``, and by the roots' own ``loops``."""
    raw = [array.view("u1") for array in (steps, joins, loops)]
    shares = Shares(bytes_of(raw[0]), bytes_of(raw[1]), bytes_of(raw[2]))
    kind = walker.returns  # Any pointer will do.
    if walker.variant > FLOAT_LANES:
        raise ValueError("a gradient has neither long sums nor short lanes")
    with cython.nogil:
        if walker.variant == NARROW:
            _share(walker, cython.cast(cython.pointer[Narrow], kind), low, high, shares)
        elif walker.variant == NARROW_LANES:
            _share(walker, cython.cast(cython.pointer[NarrowLanes], kind), low, high, shares)
        elif walker.variant == WHOLE:
            _share(walker, cython.cast(cython.pointer[Whole], kind), low, high, shares)
        elif walker.variant == WHOLE_LANES:
            _share(walker, cython.cast(cython.pointer[WholeLanes], kind), low, high, shares)
        elif walker.variant == FLOAT:
            _share(walker, cython.cast(cython.pointer[Float], kind), low, high, shares)
        elif walker.variant == FLOAT_LANES:
            _share(walker, cython.cast(cython.pointer[FloatLanes], kind), low, high, shares)
