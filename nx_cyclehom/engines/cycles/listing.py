"""Streams the cycles that the search visits.

The roots are cut into chunks, and each chunk is searched in *runs* of bounded work and output. A
round gives one run to each of the first few chunks, on threads that end with the round. So nothing
runs while the caller reads, or has stopped reading. A run depends on its chunk's past alone, which
makes the order and the arrays the same for any number of threads.
"""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from nx_cyclehom.engines.cycles import search, small
from nx_cyclehom.engines.cycles.search import Area, Cursor, Search, Task
from nx_cyclehom.kernels.search import LIST, SHORT
from nx_cyclehom.kernels.tallies import Records
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner
from nx_cyclehom.runtime.worker import Worker

# The vertices that the first run may list, the factor for each run after it, and the limit.
FIRST_ROOM, GROWTH, ROOM = 256, 4, 2**19
# Steps that a run goes on for, once it has a cycle to show, for each vertex that it has room for.
PATIENCE = 16
# The steps of a run: some hundredths of a second. They double while a chunk shows nothing, since
# each pause forgets the barriers.
BUDGET = 2**23
# Chunks in a round, for each thread and at the most. Each may hold a run's output.
WINDOW, MAX_WINDOW = 4, 32
# A graph with fewer arcs is one chunk, since cutting it would cost more than most searches do.
SMALL_ARCS = 1000


class _Chunk:
    """Some roots, and what has been found there and not yet read."""

    def __init__(self, cursor: Cursor, room: int) -> None:
        self.cursor, self.room, self.budget = cursor, min(room, ROOM), BUDGET
        self.arrays: deque[Array] = deque()
        self.steps = 0


def _run(worker: Worker, chunk: _Chunk, task: Task, labels: Array) -> None:
    records, patience = Records(task.table, chunk.room), PATIENCE * chunk.room
    run = search.advance(worker, task, records, chunk.cursor, chunk.budget, patience)
    chunk.steps, chunk.cursor = run
    chunk.arrays.extend(records.arrays(labels))
    if chunk.arrays:
        chunk.room, chunk.budget = min(GROWTH * chunk.room, ROOM), BUDGET
    else:
        chunk.budget = min(2 * chunk.budget, search.UNLIMITED // 2)


def _stream(
    plan: Search, chunks: Sequence[_Chunk], costs: Sequence[float], labels: Array, runner: Runner
) -> Iterator[Array]:
    shared, own = (plan.task, labels), Worker()
    queue, spent = deque(chunks), 0
    for head in runner.each(chunks, costs):
        while head.arrays or not head.cursor.done:
            if not head.arrays:
                # The caller may stop at any time, so no more is done ahead than has been read.
                window = min(WINDOW * runner.threads, MAX_WINDOW, 1 + spent // ROOM)
                # A chunk that has shown nothing for long must not hold up those before it.
                ahead = (c for c in islice(queue, 1, window) if c.budget <= 4 * BUDGET)
                batch = [head, *(c for c in ahead if not c.arrays and not c.cursor.done)]
                if head.budget == BUDGET and (len(batch) == 1 or runner.threads == 1):
                    batch = [head]
                    _run(own, head, *shared)
                else:
                    with Runner(runner.limit) as local:
                        deque(local.map(_run, shared, batch, [1.0] * len(batch), bounded=False), 0)
                runner.steps_taken += sum(chunk.steps for chunk in batch)
                spent += sum(chunk.steps for chunk in batch) // PATIENCE
            while head.arrays:
                spent += head.arrays[0].size
                yield head.arrays.popleft()
        queue.popleft()


def arrays(
    area: Area, lengths: Sequence[int], labels: Array | None, runner: Runner
) -> Iterator[Array]:
    """The cycles of the ascending ``lengths``, from 3 up, in arrays with one in each row.

    A vertex is written as its entry in ``labels``, or as itself.
    """
    if (found := small.arrays(area, lengths, labels)) is not None:
        yield from found
        return
    area, near = area.near_roots(lengths[-1])
    copied = None
    # With all lengths up to a bound, the barriers already see to it that no work is in vain.
    if len(lengths) < lengths[-1] - 2:
        area, lengths = area.pruned(lengths)
    if lengths and lengths[-1] > SHORT and area.matrix.arcs:
        area, copied = area.in_blocks()
    lengths = lengths[: bisect_right(lengths, area.longest or area.matrix.n)]
    if not lengths or not area.matrix.arcs:
        return
    with Runner(runner.limit):
        plan = Search(area, lengths, LIST)
    names = plan.ranking.order.astype(np.int64)
    for renaming in (copied, near, labels):
        names = names if renaming is None else renaming.take(names).astype(np.int64, copy=False)
    cursors, costs = ([plan.whole], [1.0]) if area.matrix.arcs < SMALL_ARCS else plan.chunks()
    first = max(FIRST_ROOM, min(lengths[-1], ROOM))
    chunks = [_Chunk(cursor, first * GROWTH ** min(i, 9)) for i, cursor in enumerate(cursors)]
    yield from _stream(plan, chunks, costs, names, runner)
