"""Simple cycles by depth-first search from their top vertex: to count, find or list them.

The rows are sorted by rank, for a graph with no loops. Two rules cut dead ends, both by a lower
bound on the steps that a vertex *needs* to reach the root. The first bound is its distance. The
second is a barrier: a vertex that led to no cycle would need more steps than it had, and that
holds until the path gives up a vertex that did lead to one. So the work between two cycles of at
most ``k`` vertices is polynomial, as with Johnson's blocking and the barriers of Peng and others.

A search can pause. Its path is then all that must be kept, since the bounds only save time.
"""

from typing import Any, NamedTuple

from nx_cyclehom.kernels import variants
from nx_cyclehom.runtime.jit import inline, kernel
from nx_cyclehom.runtime.lanes import reduce, signed, stopped, times, unsigned
from nx_cyclehom.runtime.signatures import (
    I32,
    I64,
    U32,
    Flag,
    I32Table,
    I64Table,
    Numbers,
    NumberTable,
    U32Table,
)

# What is kept of the cycles: their sum, that at each vertex, its derivative by each arc's weight,
# or the cycles themselves.
TOTAL, BY_VERTEX, BY_ARC, LIST = range(4)
# Columns of Searcher.state. COVER is the depth of the first vertex of the path that touches this
# one, if chords matter, plus the flags below. CLOSERS is the vertex's first link. BEST is the
# highest neighbour of the root to which a shortest way back leads, or BARRED under a barrier.
NEED, COVER, CLOSERS, BEST = range(4)
ON_PATH, TOUCHES_ROOT = 2**29, 2**30
NEVER, BARRED = 2**31 - 2, 2**31 - 1
# Columns of Searcher.frames: the vertex, its next arc and link, the barriers that there were
# before it, and the steps taken before it, or FRUITFUL once it may have led to a cycle.
VERTEX, ARC, LINK, BARRIERS, SINCE = range(5)
FRUITFUL = -1
# A dead end of fewer steps is not worth a barrier.
BARRIER_STEPS = 48
# Columns of Searcher.links. A link leads over CLOSER to the root, along the arcs FIRST and LAST.
CLOSER, FIRST, LAST, NEXT = range(4)
# Entries of a place: the root, the depth or -1 before its start, the steps taken, the length of
# the records, and the vertices in the cycles that they stand for.
ROOT, DEPTH, WORK, USED, FILLED = range(5)
# Up to this length distances are found for half of it only, which is where they start to cut.
# A longer search is so costly that it pays to know them all, and so which vertices are lost.
HALF_DISTANCES = 12


class Graph(NamedTuple):
    """The rows of successors, and of predecessors in a digraph. The other arrays may be empty."""

    starts: U32Table
    heads: U32
    weights: Numbers
    chord_starts: U32Table  # for chordless cycles: all vertices that touch each one
    chord_heads: U32
    twins: I32  # the next lower vertex that can stand in for each one, or -1


class Job(NamedTuple):
    """What is looked for, and for how long."""

    rows: I32  # for each length up to the longest: its row in the results, or -1
    unbounded: bool  # whether no cycle is longer than that
    mode: int
    prime: int
    low: int  # the lowest root
    budget: int  # steps, after which the search pauses
    patience: int  # the same, from the first cycle that is listed
    room: int  # vertices in listed cycles, after which it pauses


class Searcher(NamedTuple):
    """One thread's buffers. ``state`` is zero between calls."""

    state: I32Table
    queue: U32
    barriers: I32Table  # a vertex, and what it had as NEED and BEST
    links: U32Table
    frames: I64Table
    products: Numbers  # the weight of the path up to each depth


class Results(NamedTuple):
    """A record is a length, a count, a path, and that many vertices that each complete it."""

    totals: Numbers
    shares: NumberTable
    records: U32


@inline
def may_be_top(starts: Any, heads: Any, root: int) -> bool:
    """Whether ``root`` has a way down and another one back."""
    down, back = signed(starts[0, root]) + (len(starts) == 1), starts[len(starts) - 1, root]
    return (
        down < starts[0, root + 1]
        and back < starts[len(starts) - 1, root + 1]
        and heads[down] < root
        and heads[back] < root
    )


@inline
def _measure(graph: Graph, space: Searcher, root: int, reach: int) -> tuple[int, int, int]:
    """Distances to ``root`` below it, up to ``reach``, and the links, highest first. Returns how
    many vertices are queued, the steps taken, and what the vertices further out need."""
    starts, state, queue = graph.starts[len(graph.starts) - 1], space.state, space.queue
    queue[0], done, size, work, link = root, 0, 1, 0, 0
    while done < size and state[queue[done], NEED] < reach:
        x = queue[done]
        level = state[x, NEED]
        best = NEVER if not level else signed(x) if level == 1 else state[x, BEST]
        for arc in range(starts[x], starts[x + 1]):
            y = graph.heads[arc]
            if y >= root:
                break
            work += 1
            need = state[y, NEED]
            state[y, NEED], queue[size] = need if need else level + 1, y
            state[y, BEST] = max(state[y, BEST], best if (need == 0) | (need > level) else 0)
            size += need == 0
            if level == 1:
                link += 1
                space.links[link, CLOSER], space.links[link, FIRST] = x, arc
                space.links[link, LAST] = starts[root] + done - 1
                space.links[link, NEXT], state[y, CLOSERS] = state[y, CLOSERS], link
        done += 1
    return size, work, reach + 1 if done < size else NEVER


@inline
def _cover(starts: Any, heads: Any, state: Any, x: int, root: int, mark: int, on: bool) -> int:
    """Mark or unmark the neighbours of ``x`` that nothing earlier on the path touches."""
    count, before = 0, 0 if on else mark & ~TOUCHES_ROOT
    for arc in range(starts[0, x], starts[0, x + 1]):
        y = heads[arc]
        if y >= root:
            break
        hit = state[y, COVER] & ~TOUCHES_ROOT == before
        state[y, COVER] += hit * (mark if on else -mark)
        count += hit
    return count


@inline
def _enter(graph: Graph, space: Searcher, root: int, depth: int, k: int, prime: int) -> None:
    """Put the vertex of a frame on the path."""
    x, state = unsigned(space.frames[unsigned(depth), VERTEX]), space.state
    state[x, COVER] += ON_PATH
    if len(graph.weights):
        weight = graph.weights[space.frames[depth - 1, ARC] - 1]
        space.products[depth] = times(space.products[depth - 1], weight, prime)
    if len(graph.chord_heads) and depth < k - 2:
        _cover(graph.starts, graph.heads, state, x, root, depth, True)
        # A vertex that x shuts out and cannot step to may be the way on for another path.
        if (len(graph.starts) == 2 or len(graph.chord_heads) > len(graph.heads)) and _cover(
            graph.chord_starts, graph.chord_heads, state, x, root, depth, True
        ):
            space.frames[depth, SINCE] = FRUITFUL


@inline
def _leave(graph: Graph, space: Searcher, root: int, depth: int, k: int) -> None:
    x = unsigned(space.frames[unsigned(depth), VERTEX])
    if len(graph.chord_heads) and depth < k - 2:
        _cover(graph.chord_starts, graph.chord_heads, space.state, x, root, depth, False)
    space.state[x, COVER] -= ON_PATH


@inline
def _lower(space: Searcher, count: int, kept: int) -> int:
    """Take down all but the first ``kept`` of ``count`` barriers."""
    for i in range(kept, count):
        y = space.barriers[i, 0]
        space.state[y, NEED], space.state[y, BEST] = space.barriers[i, 1], space.barriers[i, 2]
    return kept


@inline
def _close(
    graph: Graph, job: Job, space: Searcher, place: Any, out: Results, depth: int, lowest: int
) -> int:
    """The cycles that the path makes with one more vertex. Returns the steps taken. Where the
    records fill up, the frame is left with a link to go on from."""
    frames, links, weights, prime = space.frames, space.links, graph.weights, job.prime
    row, link, start = job.rows[depth + 2], frames[depth, LINK], place[USED] + depth + 3
    one, work, count = space.products[0], 0, 0
    ways = one - one
    while link:
        y, work = links[link, CLOSER], work + 1
        if y <= lowest:
            link = 0
            break
        cover = space.state[y, COVER] & ~TOUCHES_ROOT
        if cover == 0 or cover == depth:
            frames[depth, SINCE] = FRUITFUL
            first = last = one
            if len(weights):
                first, last = weights[links[link, FIRST]], weights[links[link, LAST]]
            if job.mode == LIST:
                if place[FILLED] >= job.room:
                    break
                out.records[start + count] = y
                place[FILLED] += depth + 2
            elif job.mode == BY_VERTEX:
                out.shares[row, y] += times(times(first, last, prime), space.products[depth], prime)
                out.shares[row, y] = reduce(out.shares[row, y], prime)
            elif job.mode == BY_ARC:
                for end in range(2):
                    arc = links[link, FIRST + end]
                    rest = times(space.products[depth], first if end else last, prime)
                    out.shares[row, arc] = reduce(out.shares[row, arc] + rest, prime)
            ways += times(first, last, prime)
            count += 1
        link = links[link, NEXT]
    frames[depth, LINK] = link
    if count:
        ways = reduce(ways, prime)
        cycles = times(ways, space.products[depth], prime)
        out.totals[row] = reduce(out.totals[row] + cycles, prime)
        if job.mode == LIST:
            out.records[place[USED]], out.records[place[USED] + 1] = depth + 2, count
            for i in range(depth + 1):
                out.records[place[USED] + 2 + i] = frames[i, VERTEX]
            place[USED] = start + count
        elif job.mode == BY_VERTEX:
            for i in range(depth + 1):
                x = frames[i, VERTEX]
                out.shares[row, x] = reduce(out.shares[row, x] + cycles, prime)
        elif job.mode == BY_ARC:
            for i in range(depth - 1, -1, -1):
                step = frames[i, ARC] - 1
                rest = times(space.products[i], ways, prime)
                out.shares[row, step] = reduce(out.shares[row, step] + rest, prime)
                if len(weights):
                    ways = times(ways, weights[step], prime)
    return work


@inline
def _count_ends(
    graph: Graph, space: Searcher, first: int, end: int, root: int, depth: int, lowest: int
) -> int:
    """The cycles that the path makes with two more vertices, the first at the end of one of some
    arcs. A plain count spends most of its time here, and needs no frame for those vertices."""
    state, links, count = space.state, space.links, 0
    for arc in range(unsigned(first), unsigned(end)):
        y = graph.heads[arc]
        if y >= root:
            break
        free = (state[y, COVER] == 0) | (state[y, COVER] == depth)
        link = unsigned(state[y, CLOSERS] * (free & (state[y, BEST] > lowest)))
        while link:
            closer = links[link, CLOSER]
            count += (closer > lowest) & (state[closer, COVER] & ~TOUCHES_ROOT == 0)
            link = unsigned(links[link, NEXT] * (closer > lowest))
    return count


@inline
def _extend(
    graph: Graph, job: Job, space: Searcher, place: Any, out: Results, unknown: int, stop: Any
) -> None:
    """Go through the cycles with the top ``place[ROOT]``, from its path on, or until a pause."""
    state, frames, heads, starts = space.state, space.frames, graph.heads, graph.starts[0]
    root, depth, work, k = place[ROOT], max(place[DEPTH], 0), place[WORK], len(job.rows) - 1
    unbounded, undirected, barriers = job.unbounded, len(graph.starts) == 1, 0
    limit = min(job.budget, work + job.patience) if place[USED] else job.budget
    if place[DEPTH] < 0:
        frames[0, VERTEX], frames[0, ARC], frames[0, LINK] = root, starts[root], 0
    for i in range(1, depth + 1):
        frames[i, BARRIERS], frames[i, SINCE] = 0, FRUITFUL
        _enter(graph, space, root, i, k, job.prime)
    # An undirected cycle is taken in the direction in which its last vertex is above its first.
    highest, lowest = root, frames[1, VERTEX] if undirected and depth else -1
    for step in range(starts[root], starts[root + 1] if undirected else 0):
        highest = heads[step] if heads[step] < root else highest
    x, arc, link = frames[depth, VERTEX], frames[depth, ARC], frames[depth, LINK]
    while True:
        if job.rows[unsigned(depth + 2)] >= 0 and link:
            empty = not place[USED]
            work += _close(graph, job, space, place, out, depth, lowest)
            if place[USED]:
                if place[FILLED] >= job.room:
                    break
                if empty:
                    limit = min(limit, work + job.patience)
        else:  # A link may close a shorter cycle.
            frame = frames[unsigned(depth)]
            frame[LINK], frame[SINCE] = 0, FRUITFUL if link else frame[SINCE]
        left, top, found = k - depth - 1, root if depth else highest, False
        end = signed(starts[unsigned(x + 1)]) if left > 1 else 0
        if left == 2 and depth and job.mode == TOTAL and not len(graph.weights):
            count = _count_ends(graph, space, arc, end, root, depth, lowest)
            out.totals[len(out.totals) - 1] += count
            frame, work, end = frames[unsigned(depth)], work + end - arc + count, 0
            frame[SINCE] = FRUITFUL if count else frame[SINCE]
        while arc < end and not found:
            y = heads[unsigned(arc)]
            if y >= top:
                break
            arc, work, need, cover = arc + 1, work + 1, state[y, NEED], state[y, COVER]
            reaches = (need if need else unknown) + (need > 0) * (state[y, BEST] <= lowest) <= left
            found = reaches & ((cover == 0) | (cover == depth) | (depth == 0))
            if len(graph.twins) and graph.twins[y] >= 0:
                found &= state[graph.twins[y], COVER] & ON_PATH != 0
        if found:
            frames[unsigned(depth), ARC], x = arc, signed(heads[unsigned(arc - 1)])
            lowest = x if undirected and not depth else lowest
            depth, work = depth + 1, work + 2
            arc, link = signed(starts[unsigned(x)]), signed(state[unsigned(x), CLOSERS])
            frame, closes = frames[unsigned(depth)], (x > lowest) & (state[unsigned(x), NEED] == 1)
            frame[VERTEX], frame[ARC], frame[LINK] = x, arc, link
            # With a bound, an older barrier may have been raised further, so all must fall.
            frame[BARRIERS], frame[SINCE] = barriers * unbounded, FRUITFUL if closes else work
            _enter(graph, space, root, depth, k, job.prime)
            if work > limit or stopped(stop):
                break
        elif depth:
            _leave(graph, space, root, depth, k)
            frame, parent = frames[unsigned(depth)], frames[unsigned(depth - 1)]
            parent[SINCE] = FRUITFUL if frame[SINCE] == FRUITFUL else parent[SINCE]
            if barriers > frame[BARRIERS] and frame[SINCE] == FRUITFUL:
                barriers = _lower(space, barriers, frame[BARRIERS])
            if (frame[SINCE] != FRUITFUL) & (work - frame[SINCE] >= BARRIER_STEPS):
                if state[x, BEST] != BARRED:
                    saved = space.barriers[barriers]
                    saved[0], saved[1], saved[2] = x, state[x, NEED], state[x, BEST]
                    barriers += 1
                state[x, NEED], state[x, BEST] = NEVER if unbounded else k - depth + 1, BARRED
            depth, x, arc, link = depth - 1, parent[VERTEX], parent[ARC], 0
            lowest = lowest if depth else -1
        else:
            depth = -1
            break
    for i in range(depth, 0, -1):
        _leave(graph, space, root, i, k)
    _lower(space, barriers, 0)
    place[DEPTH], place[WORK] = depth, work


@kernel(variants.NUMBERS)
def search(graph: Graph, job: Job, space: Searcher, place: I64, out: Results, stop: Flag) -> None:
    """Go through the cycles of three or more vertices, from ``place`` down to the root ``job.low``.

    A place that ends below that root is done. Any other goes on with the same ``frames``.
    """
    k, state = len(job.rows) - 1, space.state
    reach = max(2, k // 2 if k <= HALF_DISTANCES else k - 1)
    for i in range(1 if len(graph.weights) else k):
        space.products[i] = 1
    while place[ROOT] >= job.low and place[WORK] <= job.budget and not stopped(stop):
        root = place[ROOT]
        if may_be_top(graph.starts, graph.heads, root):
            size, work, unknown = _measure(graph, space, root, reach)
            if place[DEPTH] < 0:  # A search that goes on must get further, whatever its budget.
                place[WORK] += work
            if len(graph.chord_heads):
                _cover(graph.chord_starts, graph.chord_heads, state, root, root, TOUCHES_ROOT, True)
            _extend(graph, job, space, place, out, unknown, stop)
            if len(graph.chord_heads):
                _cover(
                    graph.chord_starts, graph.chord_heads, state, root, root, TOUCHES_ROOT, False
                )
            for i in range(size):
                y = space.queue[i]
                state[y, NEED] = state[y, CLOSERS] = state[y, BEST] = 0
            if place[DEPTH] >= 0:
                break
        place[ROOT] -= 1


@kernel(variants.PLAIN)
def unpack(records: U32, labels: I64, rows: I32, ends: I64, cycles: I64) -> None:
    """Write the recorded cycles out, each length from where ``ends`` has its row start."""
    at = 0
    while at < len(records):
        length, count = signed(records[at]), signed(records[at + 1])
        end, at = ends[rows[length]], at + 2
        for closer in range(count):
            for i in range(length - 1):
                cycles[unsigned(end + i)] = labels[records[unsigned(at + i)]]
            cycles[unsigned(end + length - 1)] = labels[records[unsigned(at + length - 1 + closer)]]
            end += length
        ends[rows[length]] = end
        at += length - 1 + count
