"""Runs the chunks of one call: on threads or a cluster, under a progress bar, until Ctrl-C.

All costs are estimated nanoseconds on one core. Chunks are cut without regard to the number
of threads and their results come back in order, so float sums are the same everywhere.
"""

import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from itertools import pairwise
from typing import Any, Self, TypeVar

import numpy as np

from nx_cyclehom.runtime import cluster, threads
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.worker import NEVER, Worker

T = TypeVar("T")

# A chunk costs at least the first of these, which dwarfs handing it to a thread, and at most
# the second, which keeps a bar moving and a large cluster busy.
SHORTEST_CHUNK, LONGEST_CHUNK = 1.5e6, 2e8
# Between those limits this many chunks even out the errors of the estimates.
CHUNKS = 256
# Work below this is done before threads would have started.
INLINE_COST = 5e5
# Ctrl-C can wait for work below this, even if the estimate is five times too low.
PATIENT_COST = 5e7
# The same for a chunk of walks, whose estimate rests on a sample.
BRIEF_CHUNK = 5e6

_call = threading.local()


def cut(costs: Array, overhead: float = 0) -> tuple[list[tuple[int, int]], list[float]]:
    """Ranges of about equal cost that cover ``costs``, and the cost of each.

    ``overhead`` is what each chunk costs by itself, for instance to hand over its result.
    """
    if not len(costs):
        return [], []
    sums = np.concatenate(([0], np.cumsum(costs)))
    size = max(SHORTEST_CHUNK, 10 * overhead, min(sums[-1] / CHUNKS, LONGEST_CHUNK))
    marks = np.linspace(0, sums[-1], int(min(sums[-1] / size, len(costs))) + 1, endpoint=False)
    bounds = np.unique(np.append(np.searchsorted(sums, marks), len(costs)))
    return list(pairwise(bounds.tolist())), np.diff(sums[bounds]).tolist()


def row_ranges(starts: Array, arc_cost: float) -> tuple[list[tuple[int, int]], list[float]]:
    """Ranges of about equal cost that cover some compressed rows, and the cost of each."""
    n, cost = len(starts) - 1, arc_cost * (float(starts[-1]) + len(starts))
    if cost < 2 * INLINE_COST:
        return [(0, n)] * (n > 0), [min(cost, INLINE_COST / 2)] * (n > 0)
    marks = np.linspace(0, starts[-1], 2 + int(min(cost / SHORTEST_CHUNK, CHUNKS)), endpoint=False)
    ranges = list(
        pairwise(sorted({*np.searchsorted(starts, marks.astype(starts.dtype)).tolist(), n}))
    )
    return ranges, [cost / len(ranges)] * len(ranges)


def interruptibly(cost: float, kernel: Callable[..., T], *args: Any) -> T:
    """``kernel(*args, stop)``, for work that is one piece. If it is long, another thread does it,
    so that this one receives Ctrl-C and can raise the flag."""
    if cost < PATIENT_COST:
        return kernel(*args, NEVER)
    (result,) = threads.run(lambda worker, _: kernel(*args, worker.stop), (), [None], 1)
    return result


class Runner:
    """The means of one call. As a context, it stops all outstanding work when it is left."""

    def __init__(
        self,
        limit: int | None = None,
        progress: str | None = None,
        client: Any = None,
        within: Worker | None = None,
    ) -> None:
        """``progress`` titles a bar. A runner ``within`` a task stops when that task must."""
        self.limit = limit
        self.steps_taken = 0
        """Edge steps that the kernels have counted, for tests and benchmarks of growth."""
        self._outer_stop = within.stop if within else None
        self._cluster = cluster.Cluster(client) if client is not None else None
        self._bar = _open_bar(progress) if progress else None
        self._start, self._span = 0.0, 1.0
        self._open: list[Generator[Any, None, None]] = []

    @property
    def threads(self) -> int:
        """How many threads the call may use."""
        return self.limit or threads.cores()

    @property
    def has_bar(self) -> bool:
        """Whether progress is shown."""
        return self._bar is not None

    @classmethod
    def local(cls) -> "Runner":
        """A runner on this machine, with the threads of the call that this thread is in."""
        return cls(getattr(_call, "limit", None))

    def __enter__(self) -> Self:
        self._outer_limit, _call.limit = getattr(_call, "limit", None), self.limit
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        _call.limit = self._outer_limit
        self.close(finished=error is None)

    def close(self, finished: bool) -> None:
        """Stop all outstanding work."""
        for results in self._open.copy():
            results.close()
        if self._cluster:
            self._cluster.release()
        if self._bar is not None:
            if finished:
                self._show(1.0)
            self._bar.close()

    def each(self, items: Sequence[T], costs: Sequence[float] | None = None) -> Iterator[T]:
        """Yield ``items``, and give the work on each its share of the bar. Loops may nest."""
        if self._bar is None and self._outer_stop is None:
            return iter(items)
        return self._shares(items, costs or [1.0] * len(items))

    def _shares(self, items: Sequence[T], costs: Sequence[float]) -> Iterator[T]:
        start, span, whole = self._start, self._span, sum(costs) or 1.0
        try:
            for item, cost in zip(items, costs, strict=True):
                self._span = span * cost / whole
                end = self._start + self._span
                yield item
                if self._outer_stop is not None and self._outer_stop[0]:
                    raise CancelledError
                self._start = end
                self._show(end)
        finally:
            self._start, self._span = start, span

    def _show(self, fraction: float) -> None:
        if self._bar is not None:
            self._bar.update(max(0.0, min(fraction, 1.0) - self._bar.n))

    def map(
        self,
        task: Callable[..., T],
        shared: Sequence[Any],
        chunks: Sequence[Any],
        costs: Sequence[float],
        *,
        bounded: bool = True,
    ) -> Generator[T, None, None]:
        """Yield ``task(worker, chunk, *shared)`` for each chunk, in order.

        ``bounded`` is false where a chunk may take far longer than its estimate, and so must
        not run on the thread that receives Ctrl-C.
        """
        nested = self._outer_stop is not None and self.limit == 1
        if self._cluster:
            results = self._cluster.map(task, shared, chunks)
        elif nested or (bounded and sum(costs) < INLINE_COST):
            worker = Worker(self._outer_stop)
            results = (task(worker, chunk, *shared) for chunk in chunks)
        else:
            brief = bounded and max(costs) < BRIEF_CHUNK
            results = threads.run(task, shared, chunks, self.threads, brief)
        self._open.append(results)
        try:
            for _ in self.each(chunks, costs):
                yield next(results)
        finally:
            results.close()
            self._open.remove(results)

    def whole(self, function: Callable[..., T], *args: Any) -> T:
        """``function(*args, runner)`` for work that cannot be spread over machines."""
        if not self._cluster:
            return function(*args, self)
        return next(self.map(_undivided, args, [(function, self.limit)], [1.0]))


def _undivided(worker: Worker, chunk: tuple[Callable[..., T], int | None], *args: Any) -> T:
    function, limit = chunk
    with Runner(limit, within=worker) as runner:
        return function(*args, runner)


def _open_bar(title: str) -> Any:
    try:
        from tqdm.auto import tqdm
    except ImportError as error:
        raise ImportError(
            "progress=True needs tqdm: pip install tqdm (the extra 'progress' of nx-cyclehom)"
        ) from error
    return tqdm(total=1.0, desc=title, bar_format="{l_bar}{bar}| {elapsed}<{remaining}")
