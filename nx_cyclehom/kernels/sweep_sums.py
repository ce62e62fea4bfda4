"""Sums over the routes of a diagram from ``sweep_states``.

A state has a *cell* for each number of edges in a span. Those of its span ``after`` weigh the ways
to complete a cycle from it, and are found from the last layer up. Those of its span ``before``
weigh the ways to reach it. ``weights`` has a row for each step, with the weight of each choice.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Bytes,
    Flag,
    Number,
    Numbers,
    Offset,
    Offsets,
    Vertex,
    Vertices,
    Word,
    bytes_of,
    flag_of,
    offsets_of,
    reals_of,
    reduce,
    stopped,
    times,
    typed,
    vertices_of,
    words_of,
)
from cython.cimports.nx_cyclehom.kernels.sweep import (
    CLOSED,
    DEAD,
    EMPTY,
    SKIP,
    Diagram,
    Span,
    cells_in,
    diagram_of,
)

# The cells of one layer, for the spans before or after.
Cells = cython.struct(
    spans=cython.pointer[Span],
    places=Offsets,  # where each state's cells start, and where the last one's end
    values=cython.p_void,
)
# The cells after of all layers. Only those of every ``period``-th layer last. The others share
# their room with those between any other two such layers.
Store = cython.struct(
    values=cython.p_void,
    origins=Offsets,  # where each layer's cells start
    period=Offset,
    latest=Offset,  # the lasting layer whose successors have the shared room now
    here=Cells,
    there=Cells,
)
# What all steps of a pass have in common.
Pass = cython.struct(diagram=Diagram, prime=Word, stop=Flag)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _arrange(
    cells: cython.pointer[Cells], diagram: Diagram, spans: cython.pointer[Span], i: Offset
) -> Offset:
    """Make these the cells of layer ``i``, and return their number."""
    size = diagram.layers[i + 1] - diagram.layers[i]
    cells.spans = spans + diagram.layers[i]
    for state in range(size):
        cells.places[state + 1] = cells.places[state] + cells_in(cells.spans[state], diagram.stride)
    return cells.places[size]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add(
    run: Pass,
    target: Cells,
    to: Offset,
    source: Cells,
    origin: Offset,
    added: Vertex,
    weight: Numbers,
) -> cython.void:
    """Add the cells of the state ``origin``, with more edges and a weight, to those of ``to``."""
    own, other, stride = target.spans[to], source.spans[origin], run.diagram.stride
    low, high = max(own.low, other.low + added), min(own.high, other.high + added)
    if low > high:
        return
    sums = typed(target.values, weight) + target.places[to] + (low - own.low) // stride
    terms = typed(source.values, weight) + source.places[origin]
    terms += (low - added - other.low) // stride
    factor, count = weight[0], (high - low) // stride + 1
    if factor == 1 and not run.prime:  # The usual case, which compilers turn into vector code.
        for j in range(count):
            sums[j] += terms[j]
    else:
        for j in range(count):
            sums[j] = reduce(sums[j] + factor * terms[j], run.prime)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _cross(
    run: Pass, i: Offset, here: Cells, there: Cells, forward: cython.bint, weights: Numbers
) -> cython.void:
    """Carry the cells of layer ``i`` forward to those of the next, or those back to it."""
    diagram = run.diagram
    children = diagram.children + diagram.layers[i] * diagram.choices
    weights += i * diagram.choices
    for state in range(EMPTY, diagram.layers[i + 1] - diagram.layers[i]):
        if stopped(run.stop):
            return
        for choice in range(diagram.choices):
            child = children[state * diagram.choices + choice]
            added = diagram.lengths[i] if choice != SKIP else 0
            if child != DEAD and forward:
                _add(run, there, child, here, state, added, weights + choice)
            elif child != DEAD:
                _add(run, here, state, there, child, added, weights + choice)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _complete(
    run: Pass, store: cython.pointer[Store], weights: Numbers, first: Offset, end: Offset
) -> cython.void:
    """Fill the cells after, for the layers from ``first`` up to ``end``, from those of ``end``."""
    diagram, values = run.diagram, typed(store.values, weights)
    if end <= diagram.steps:
        _arrange(cython.address(store.here), diagram, diagram.after, end)
        store.here.values = values + store.origins[end]
    for i in range(end - 1, first - 1, -1):
        if stopped(run.stop):
            return
        store.here, store.there = store.there, store.here
        store.here.values = own = values + store.origins[i]
        for cell in range(_arrange(cython.address(store.here), diagram, diagram.after, i)):
            own[cell] = 0
        own[CLOSED] = 1
        if i < diagram.steps:
            _cross(run, i, store.here, store.there, False, weights)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _after(run: Pass, store: cython.pointer[Store], weights: Numbers, i: Offset) -> Cells:
    """The cells after of layer ``i``, which are found again if they were overwritten."""
    kept = i - i % store.period
    if i != kept and kept != store.latest:
        _complete(run, store, weights, kept + 1, min(kept + store.period, run.diagram.steps + 1))
        store.latest = kept
    _arrange(cython.address(store.here), run.diagram, run.diagram.after, i)
    store.here.values = typed(store.values, weights) + store.origins[i]
    return store.here


@cython.cfunc
@cython.exceptval(-1)
def _allot(cells: cython.pointer[Cells], arena: cython.pointer[Arena], trimmed: Any) -> cython.int:
    cells.places = arena.offsets(trimmed.widest + 1)
    return 0


@cython.cfunc
@cython.exceptval(-1)
def _open(
    store: cython.pointer[Store], arena: cython.pointer[Arena], trimmed: Any, room: Any
) -> cython.int:
    if room.values.dtype == np.float64:
        store.values = reals_of(room.values)
    else:
        store.values = words_of(room.values)
    store.origins, store.period, store.latest = offsets_of(room.origins), room.period, 0
    _allot(cython.address(store.here), arena, trimmed)
    return _allot(cython.address(store.there), arena, trimmed)


def complete(trimmed: Any, weights: Any, prime: Word, room: Any, stop: Any) -> None:
    """Fill the cells after, in a ``Room`` of ``engines/cycles/diagram.py``."""
    run = Pass(diagram_of(trimmed), prime, flag_of(stop))
    arena, store = cython.declare(Arena), cython.declare(Store)
    _open(cython.address(store), cython.address(arena), trimmed, room)
    if weights.dtype == np.float64:
        reals = reals_of(weights)
        with cython.nogil:
            _complete(run, cython.address(store), reals, 0, run.diagram.steps + 1)
    else:
        words = words_of(weights)
        with cython.nogil:
            _complete(run, cython.address(store), words, 0, run.diagram.steps + 1)


# The forward pass that joins the two kinds of cells.
Sharing = cython.struct(
    before=Cells,
    next_before=Cells,
    next_after=Cells,
    store=Store,
    asked=Bytes,  # for each step: whether its shares are wanted
    lengths=Vertices,  # ascending
    count=Offset,  # of those
    sums=cython.p_void,  # a cell for each length from the first to the last
)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _convolve(
    run: Pass, sharing: cython.pointer[Sharing], i: Offset, choice: Vertex, sums: Numbers
) -> cython.void:
    """Sum the routes that make this choice at step ``i``, by length and without its own weight."""
    diagram, before, after = run.diagram, sharing.before, sharing.next_after
    children = diagram.children + diagram.layers[i] * diagram.choices
    wanted = Span(sharing.lengths[0], sharing.lengths[sharing.count - 1])
    size: Offset = cells_in(wanted, diagram.stride)
    for j in range(size):
        sums[j] = 0
    for state in range(EMPTY, diagram.layers[i + 1] - diagram.layers[i]):
        child = children[state * diagram.choices + choice]
        if child == DEAD or after.spans[child].high < 0 or before.spans[state].high < 0:
            continue
        least = before.spans[state].low + diagram.lengths[i] + after.spans[child].low
        shift: Offset = (least - wanted.low) // diagram.stride
        ends = typed(after.values, sums) + after.places[child]
        count = after.places[child + 1] - after.places[child]
        for cell in range(before.places[state], before.places[state + 1]):
            if stopped(run.stop):
                return
            factor = typed(before.values, sums)[cell]
            for j in range(max(0, -shift), min(count, size - shift)):
                sums[shift + j] += times(factor, ends[j], run.prime)
            shift += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _share(run: Pass, sharing: Sharing, weights: Numbers, shares: Numbers) -> cython.void:
    diagram, sums = run.diagram, typed(sharing.sums, weights)
    _arrange(cython.address(sharing.before), diagram, diagram.before, 0)
    typed(sharing.before.values, weights)[0] = 1
    for i in range(diagram.steps):
        if stopped(run.stop):
            return
        if sharing.asked[i]:
            sharing.next_after = _after(run, cython.address(sharing.store), weights, i + 1)
            for choice in range(SKIP + 1, diagram.choices):
                _convolve(run, cython.address(sharing), i, choice, sums)
                for j in range(sharing.count):
                    cell = (sharing.lengths[j] - sharing.lengths[0]) // diagram.stride
                    shares[j] = reduce(sums[cell], run.prime)
                shares += sharing.count
        size = _arrange(cython.address(sharing.next_before), diagram, diagram.before, i + 1)
        for cell in range(size):
            typed(sharing.next_before.values, weights)[cell] = 0
        _cross(run, i, sharing.before, sharing.next_before, True, weights)
        sharing.before, sharing.next_before = sharing.next_before, sharing.before


def share(trimmed: Any, weights: Any, prime: Word, room: Any, asked: Any, stop: Any) -> Any:
    """After ``complete``, the derivative of the total by the weight of each choice but SKIP: for
    each step that is ``asked``, each such choice, and each wanted length."""
    run, lengths = Pass(diagram_of(trimmed), prime, flag_of(stop)), trimmed.wanted
    result = np.zeros((asked.sum(), trimmed.choices - 1, len(lengths)), weights.dtype)
    arena, sharing = cython.declare(Arena), cython.declare(Sharing)
    _open(cython.address(sharing.store), cython.address(arena), trimmed, room)
    _allot(cython.address(sharing.before), cython.address(arena), trimmed)
    _allot(cython.address(sharing.next_before), cython.address(arena), trimmed)
    # A real is as large as a word.
    sharing.before.values = arena.words(trimmed.cells_before.max())
    sharing.next_before.values = arena.words(trimmed.cells_before.max())
    sharing.sums = arena.words(lengths[-1] - lengths[0] + 1)
    sharing.asked, sharing.lengths = bytes_of(asked), vertices_of(lengths)
    sharing.count = len(lengths)
    if weights.dtype == np.float64:
        reals, real_shares = reals_of(weights), reals_of(result)
        with cython.nogil:
            _share(run, sharing, reals, real_shares)
    else:
        words, word_shares = words_of(weights), words_of(result)
        with cython.nogil:
            _share(run, sharing, words, word_shares)
    return result


def route(trimmed: Any, ones: Any, room: Any, stop: Any) -> Any:
    """After ``complete`` with real ``ones`` for weights, the choices of one cycle of the first
    wanted length. There must be one."""
    run, weights = Pass(diagram_of(trimmed), 0, flag_of(stop)), reals_of(ones)
    result = np.zeros(run.diagram.steps, np.uint8)
    diagram, chosen = run.diagram, bytes_of(result)
    arena, store = cython.declare(Arena), cython.declare(Store)
    _open(cython.address(store), cython.address(arena), trimmed, room)
    missing: Vertex = trimmed.wanted[0]
    state: Vertex = EMPTY
    with cython.nogil:
        for i in range(diagram.steps):
            after: Cells = _after(run, cython.address(store), weights, i + 1)
            if state == CLOSED or stopped(run.stop):
                break
            for choice in range(diagram.choices):
                child = diagram.children[(diagram.layers[i] + state) * diagram.choices + choice]
                rest = missing - (diagram.lengths[i] if choice != SKIP else 0)
                if child == DEAD or not after.spans[child].low <= rest <= after.spans[child].high:
                    continue
                cell = after.places[child] + (rest - after.spans[child].low) // diagram.stride
                if typed(after.values, weights)[cell] > 0:
                    chosen[i], state, missing = choice, child, rest
                    break
    return result


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _multiply(
    weights: Numbers, starts: Offsets, count: Offset, prime: Word, whole: Numbers, others: Numbers
) -> cython.void:
    for chain in range(count):
        whole[chain] = 1
        for edge in range(starts[chain], starts[chain + 1]):
            others[edge], whole[chain] = whole[chain], times(whole[chain], weights[edge], prime)
        later: Number = 1
        for edge in range(starts[chain + 1] - 1, starts[chain] - 1, -1):
            others[edge] = times(others[edge], later, prime)
            later = times(later, weights[edge], prime)


def multiply(weights: Any, starts: Any, prime: Word) -> tuple:
    """The product of the weights along each chain, and for each edge that of the others there."""
    count: Offset = len(starts) - 1
    whole, others = np.empty(count, weights.dtype), np.empty_like(weights)
    bounds = offsets_of(starts)
    if weights.dtype == np.float64:
        _multiply(reals_of(weights), bounds, count, prime, reals_of(whole), reals_of(others))
    else:
        _multiply(words_of(weights), bounds, count, prime, words_of(whole), words_of(others))
    return whole, others
