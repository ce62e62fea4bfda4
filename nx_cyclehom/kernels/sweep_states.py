"""Builds the diagram of all cycles of a narrow graph, after Knuth's Simpath.

Each *step* decides one chain. The *cut* is the vertices with both decided and undecided chains,
and each has a *slot* for as long as it is there. The chains taken so far form disjoint paths. A
*state* is all that the later steps need to know of them: a mark in each slot. The states before a
step are its *layer*, and each has a child in the next layer for each choice. So the cycles are the
routes from the first state to ``CLOSED``.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Bits,
    Byte,
    Bytes,
    Flag,
    Offset,
    Real,
    Vertex,
    Vertices,
    bytes_of,
    flag_of,
    lowest_bit,
    reals_of,
    stopped,
    vertices_of,
    words_of,
)
from cython.cimports.nx_cyclehom.kernels.sweep import (
    BACK,
    CLOSED,
    DEAD,
    EMPTY,
    FORTH,
    SKIP,
    Diagram,
    Span,
    cells_in,
    diagram_of,
)

# The marks. A vertex is shut if it can take no more chains, be it inside a path or unused with too
# few left; so is a vacant slot. An end of a path has the mark END + 2 * (the other end's slot), and
# one more if the path has a direction and ends there.
SHUT = cython.declare(cython.const[Byte], 0)
UNUSED = cython.declare(cython.const[Byte], 1)
END = cython.declare(cython.const[Byte], 2)
# Lengths stay below this, with room to add two.
FAR = cython.declare(cython.const[Vertex], 1 << 30)
# An odd number near 2^63 over the golden ratio, which carries all bits of a key to the top.
MIXER = cython.declare(cython.const[Bits], 0x4F1BBCDCBFA53E0B)

# One end of a step's chain, and what the undecided chains still allow there after the step.
Joint = cython.struct(
    slot=Byte,
    fresh=Byte,  # whether the vertex joins the cut with this step
    can_pass=Byte,
    can_enter=Byte,
    can_leave=Byte,
)
Step = cython.struct(tail=Joint, head=Joint, forth=Byte, back=Byte)
# A vertex while the steps are laid out.
Junction = cython.struct(slot=Vertex, chains=Vertex, entering=Vertex, leaving=Vertex)
# The layer that is being filled.
Layer = cython.struct(
    size=Vertex,
    words=Vertex,  # in the key of a state, which is its marks
    keys=cython.pointer[Bits],
    before=cython.pointer[Span],
    table=Vertices,  # the states by the hash of their keys; 0 is a vacancy
    table_bits=Vertex,
    stride=Vertex,
)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _tally(junction: cython.pointer[Junction], out: Byte, into: Byte, sign: Vertex) -> cython.void:
    junction.chains += sign
    junction.leaving += sign * out
    junction.entering += sign * into


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _joint(junction: cython.pointer[Junction], taken: cython.pointer[Bits]) -> Joint:
    """The joint at a vertex whose tally no longer has the step. A fresh one takes a slot."""
    fresh: cython.bint = junction.slot < 0
    if fresh:
        junction.slot = lowest_bit(~taken[0])
        taken[0] |= cython.cast(Bits, 1) << junction.slot
    enters: cython.bint = junction.entering > 0
    leaves: cython.bint = junction.leaving > 0
    return Joint(junction.slot, fresh, junction.chains > 1 and enters and leaves, enters, leaves)


def lay_out(n: Vertex, tails: Any, heads: Any, forth: Any, back: Any) -> tuple:
    """The steps for chains among ``n`` vertices in this order, and the words in a key. ``forth``
    and ``back`` say in which directions each can be passed. No cut may be wider than 64."""
    count: Offset = len(tails)
    result = np.empty((count, cython.sizeof(Step)), np.uint8)
    steps = cython.cast(cython.pointer[Step], bytes_of(result))
    tail, head = vertices_of(tails), vertices_of(heads)
    ahead, behind = bytes_of(forth), bytes_of(back)
    arena = cython.declare(Arena)
    junctions: cython.pointer[Junction] = arena.zeros[Junction](n)
    taken: Bits = 0
    width: Vertex = 0
    with cython.nogil:
        for i in range(count):
            junctions[tail[i]].slot = junctions[head[i]].slot = -1
            _tally(junctions + tail[i], ahead[i], behind[i], 1)
            _tally(junctions + head[i], behind[i], ahead[i], 1)
        for i in range(count):
            x, y = junctions + tail[i], junctions + head[i]
            _tally(x, ahead[i], behind[i], -1)
            _tally(y, behind[i], ahead[i], -1)
            steps[i].forth, steps[i].back = ahead[i], behind[i]
            steps[i].tail = _joint(x, cython.address(taken))
            steps[i].head = _joint(y, cython.address(taken))
            width = max(width, x.slot + 1, y.slot + 1)
            taken &= ~(cython.cast(Bits, x.chains == 0) << x.slot)
            taken &= ~(cython.cast(Bits, y.chains == 0) << y.slot)
    return result, (width + 7) // 8


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _join(marks: Bytes, x: Byte, y: Byte, directed: cython.bint, width: Vertex) -> Vertex:
    """Add a chain from slot ``x`` to slot ``y``. Returns DEAD, CLOSED, or else EMPTY."""
    leaving, entering = marks[x], marks[y]
    if leaving == SHUT or entering == SHUT:
        return DEAD
    # A path goes on from where it ends, and is entered where it starts. UNUSED is odd.
    if directed and (leaving % 2 == 0 or (entering != UNUSED and entering % 2 == 1)):
        return DEAD
    first: Byte = x if leaving == UNUSED else (leaving - END) // 2
    last: Byte = y if entering == UNUSED else (entering - END) // 2
    marks[x] = marks[y] = SHUT
    if first == y:
        for slot in range(width):
            if marks[slot] >= END:
                return DEAD
        return CLOSED
    marks[first], marks[last] = END + 2 * last, END + 2 * first + directed
    return EMPTY


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _settle(marks: Bytes, joint: Joint) -> cython.bint:
    """Shut an unused vertex that cannot be passed. Returns whether a path there can go on."""
    mark = marks[joint.slot]
    if mark >= END:
        return joint.can_leave if mark % 2 else joint.can_enter
    marks[joint.slot] = UNUSED if mark == UNUSED and joint.can_pass else SHUT
    return True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _state_of(layer: cython.pointer[Layer], key: cython.pointer[Bits]) -> Vertex:
    """The state with this key, which is added if it is new."""
    mixed: Bits = 0
    for word in range(layer.words):
        mixed = (mixed ^ key[word] ^ (key[word] >> 29)) * MIXER
    place: Offset = mixed >> (64 - layer.table_bits)
    while layer.table[place]:
        own = layer.keys + cython.cast(Offset, layer.table[place]) * layer.words
        difference: Bits = 0
        for word in range(layer.words):
            difference |= own[word] ^ key[word]
        if not difference:
            return layer.table[place]
        place = (place + 1) & ((cython.cast(Offset, 1) << layer.table_bits) - 1)
    state = layer.table[place] = layer.size
    for word in range(layer.words):
        layer.keys[cython.cast(Offset, state) * layer.words + word] = key[word]
    layer.before[state], layer.size = Span(FAR, -FAR), state + 1
    return state


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _reach(layer: cython.pointer[Layer], state: Vertex, span: Span) -> cython.void:
    """Note that routes with these numbers of edges lead to a state. The stride is the greatest
    common divisor of all differences between routes that meet."""
    known = layer.before + state
    if layer.stride != 1 and known.low <= known.high:
        other: Vertex = max(known.low - span.low, span.low - known.low)
        while other:
            layer.stride, other = other, layer.stride % other
    known.low, known.high = min(known.low, span.low), max(known.high, span.high)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _child(
    layer: cython.pointer[Layer],
    parent: cython.pointer[Bits],
    step: Step,
    choice: Vertex,
    directed: cython.bint,
) -> Vertex:
    """The state that a choice leads to from the key ``parent``."""
    key = cython.declare(Bits[8])
    marks = cython.cast(Bytes, cython.address(key[0]))
    for word in range(layer.words):
        key[word] = parent[word]
    if step.tail.fresh:
        marks[step.tail.slot] = UNUSED
    if step.head.fresh:
        marks[step.head.slot] = UNUSED
    if choice != SKIP:
        x, y = step.tail.slot, step.head.slot
        if choice == BACK:
            x, y = y, x
        possible = step.forth if choice == FORTH else step.back
        outcome = _join(marks, x, y, directed, 8 * layer.words) if possible else DEAD
        if outcome != EMPTY:
            return outcome
    if _settle(marks, step.tail) and _settle(marks, step.head):
        return _state_of(layer, cython.address(key[0]))
    return DEAD


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _fill_layer(
    diagram: Diagram,
    i: Offset,
    step: Step,
    keys: cython.pointer[Bits],
    longest: Vertex,
    layer: cython.pointer[Layer],
    stop: Flag,
) -> cython.void:
    """Give the states of layer ``i``, which have these ``keys``, their children."""
    first, size = diagram.layers[i], diagram.layers[i + 1] - diagram.layers[i]
    layer.size, layer.before, layer.table_bits = EMPTY, diagram.before + first + size, 1
    layer.before[CLOSED] = diagram.before[first + CLOSED]
    while (cython.cast(Offset, 1) << layer.table_bits) <= size * diagram.choices:
        layer.table_bits += 1
    memset(layer.table, 0, cython.sizeof(Vertex) << layer.table_bits)
    for state in range(EMPTY, size):
        if stopped(stop):
            return
        span = diagram.before[first + state]
        for choice in range(diagram.choices):
            added = diagram.lengths[i] if choice != SKIP else 0
            child: Vertex = DEAD
            if span.low + added <= longest:
                key = keys + state * layer.words
                child = _child(layer, key, step, choice, diagram.choices > BACK)
            if child != DEAD:
                _reach(layer, child, Span(span.low + added, span.high + added))
            diagram.children[(first + state) * diagram.choices + choice] = child
    diagram.layers[i + 2] = first + size + layer.size


def extend(growing: Any, front: Any, last: Offset, stop: Any) -> None:
    """Take the steps before ``last``, for as long as each is sure to find room."""
    diagram, flag = diagram_of(growing), flag_of(stop)
    steps = cython.cast(cython.pointer[Step], bytes_of(front.steps))
    keys = cython.cast(cython.pointer[Bits], words_of(front.keys))
    table = vertices_of(front.table)
    room: Offset = len(growing.before)
    layer_room: Offset = front.keys.shape[1]
    longest: Vertex = front.longest
    i: Offset = front.done
    layer = Layer(0, front.keys.shape[2], keys, diagram.before, table, 0, diagram.stride)
    with cython.nogil:
        while i < last and not stopped(flag):
            most = (diagram.layers[i + 1] - diagram.layers[i]) * diagram.choices
            if most > layer_room or diagram.layers[i + 1] + most > room:
                break
            layer.keys = keys + (i + 1) % 2 * layer_room * layer.words
            own = keys + i % 2 * layer_room * layer.words
            _fill_layer(diagram, i, steps[i], own, longest, cython.address(layer), flag)
            i += 1
    front.done, growing.stride = i, layer.stride


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _within(span: Span, other: Span, wanted: Span) -> Span:
    """The part of a span that some of the ``other`` brings to a wanted length."""
    span = Span(max(span.low, wanted.low - other.high), min(span.high, wanted.high - other.low))
    return span if span.low <= span.high else Span(FAR, -FAR)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _trim_layer(diagram: Diagram, i: Offset, wanted: Span, stop: Flag) -> cython.void:
    """Find the spans of layer ``i`` from those of the next."""
    first, following = diagram.layers[i], diagram.layers[i + 1]
    for state in range(EMPTY, following - first):
        if stopped(stop):
            return
        after = Span(FAR, -FAR)
        for choice in range(diagram.choices if i < diagram.steps else 0):
            child = diagram.children[(first + state) * diagram.choices + choice]
            if child != DEAD and diagram.after[following + child].high >= 0:
                rest = diagram.after[following + child]
                added = diagram.lengths[i] if choice != SKIP else 0
                after = Span(min(after.low, rest.low + added), max(after.high, rest.high + added))
        before = diagram.before[first + state]
        diagram.after[first + state] = _within(after, before, wanted)
        diagram.before[first + state] = _within(before, after, wanted)
    diagram.before[first + CLOSED], diagram.after[first + CLOSED] = Span(FAR, -FAR), Span(0, 0)


def trim(complete: Any, shortest: Vertex, longest: Vertex, stop: Any) -> Any:
    """Keep in each span only what is part of a cycle with a length in this range, whose ends must
    differ from the cycles' lengths by multiples of the stride.

    Returns, for each layer, the cells of its spans before and after, and the pairs of them that
    are in range.
    """
    diagram, flag, wanted = diagram_of(complete), flag_of(stop), Span(shortest, longest)
    result = np.zeros((diagram.steps + 1, 3))
    sums, in_range = reals_of(result), cells_in(wanted, diagram.stride)
    with cython.nogil:
        for i in range(diagram.steps, -1, -1):
            _trim_layer(diagram, i, wanted, flag)
            if stopped(flag):
                break
            for state in range(diagram.layers[i], diagram.layers[i + 1]):
                before: Real = cells_in(diagram.before[state], diagram.stride)
                after = cells_in(diagram.after[state], diagram.stride)
                sums[3 * i] += before
                sums[3 * i + 1] += after
                sums[3 * i + 2] += before * min(after, in_range)
    return result
