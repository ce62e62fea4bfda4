"""How many threads a call may use, and running its chunks on them."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from nx_cyclehom.runtime.worker import Worker, flag

T = TypeVar("T")

# With these, Python, joblib, Dask and batch systems tell a process its share of the machine.
VARIABLES = ("PYTHON_CPU_COUNT", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS")
# Chunks in flight for each thread: enough to hide a slow one, few enough to bound memory.
WINDOW = 8
# Seconds between looks at Ctrl-C, which does not wake a blocked wait on every platform.
POLL = 0.1


def cores() -> int:
    """The number of cores that this process may use.

    joblib and Dask each know a part of this, and either takes longer to import than a small
    call takes to run.
    """
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [count or 1, *quotas()]
    for name in VARIABLES:
        with suppress(KeyError, ValueError):  # OpenMP takes a number for each level of nesting.
            limits.append(int(os.environ[name].partition(",")[0]))
    return min(limit for limit in limits if limit > 0)


@cache
def quotas(root: Path = Path("/")) -> list[int]:
    """The CPU quotas, in cores, of this process's control groups and those above them."""
    found: list[int] = []
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "cpu" not in controllers.split(","):
                continue
            names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            own = Path(group.lstrip("/"))
            for level in (own, *own.parents):
                folder = root / "sys/fs/cgroup" / ("cpu" if controllers else "") / level
                with suppress(OSError, ValueError, ZeroDivisionError):  # No quota is 'max' or -1.
                    quota, period = " ".join((folder / name).read_text() for name in names).split()
                    found += [math.ceil(int(quota) / int(period))] * (int(quota) > 0)
    return found


def run(
    task: Callable[..., T],
    shared: Sequence[Any],
    chunks: Sequence[Any],
    count: int,
    brief: bool = False,
) -> Generator[T, None, None]:
    """Yield ``task(worker, chunk, *shared)`` in order, from up to ``count`` threads.

    The threads live for this stage only, so a forked child inherits no dead ones. They are plain
    threads, because the standard pool takes no work once the main thread has ended. If each
    chunk is ``brief``, so that Ctrl-C can wait for it, the caller's thread is one of them.
    """
    worker = Worker(flag())
    waiting: SimpleQueue[Any] = SimpleQueue()
    pending: deque[SimpleQueue[Any]] = deque()
    threads: list[threading.Thread] = []
    others = min(count, len(chunks)) - brief

    def serve() -> None:
        while job := _next_job(waiting, worker):
            chunk, outcome = job
            try:
                outcome.put((task(worker, chunk, *shared), None))
            except BaseException as error:
                outcome.put((None, error))

    def help_out() -> None:
        while pending[0].empty() and not waiting.empty():
            try:
                chunk, outcome = waiting.get_nowait()
            except Empty:
                return
            outcome.put((task(worker, chunk, *shared), None))

    def hand_out(done: int) -> None:
        for chunk in chunks[done + len(pending) : done + WINDOW * count]:
            pending.append(SimpleQueue())
            waiting.put((chunk, pending[-1]))

    try:
        hand_out(0)  # The first thread works while the others start.
        with suppress(RuntimeError):  # The interpreter is shutting down, or out of threads.
            for _ in range(others):
                thread = threading.Thread(target=serve, name="cyclehom")
                thread.start()
                threads.append(thread)
        for done in range(len(chunks)):
            hand_out(done)
            if brief or not threads:
                help_out()
            result = _result(pending[0])
            pending.popleft()
            yield result
    finally:
        worker.stop[0] = 1
        for _ in range(others):
            waiting.put(None)
        for thread in threads:  # One that is in a long call of SciPy would hold up Ctrl-C.
            thread.join(POLL / len(threads) if pending else None)


def _next_job(waiting: "SimpleQueue[Any]", worker: Worker) -> Any:
    """The next job, or None at the end. Ctrl-C may strike while the caller winds a stage up, so a
    raised flag must suffice. A thread that waited on would keep the interpreter from exiting."""
    while not worker.stop[0]:
        with suppress(Empty):
            return waiting.get(timeout=POLL)
    return None


def _result(outcome: "SimpleQueue[Any]") -> Any:
    while True:
        with suppress(Empty):
            result, error = outcome.get(timeout=POLL)
            break
    if error is not None:
        raise error
    return result
