"""Hands chunks to ``dask.distributed``, which schedules them and reruns those it loses."""

import pickle
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from functools import partial
from itertools import islice
from typing import Any
from uuid import uuid4

import numpy as np

from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.worker import Worker, flag

# Tasks in flight for each thread of the cluster. Finished ones hold their results until
# all before them are in, so this bounds the workers' memory.
WINDOW = 16
# Shared data is sent again if every worker that held it dies, but not for ever.
RESENDS = 3
# A worker keeps buffers for this many stages, so that clients that die leave little behind.
KEPT_STAGES = 8


class _Parcel:
    """Keeps Dask from taking a tuple of arrays apart, and from delivering them at odd addresses,
    from which a kernel cannot read."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def __reduce__(self) -> tuple[Any, ...]:
        buffers: list[pickle.PickleBuffer] = []
        frame = pickle.dumps(self.content, 5, buffer_callback=buffers.append)
        return _unpacked, (frame, [np.frombuffer(each.raw(), np.uint8) for each in buffers])


def _unpacked(frame: bytes, buffers: list[Array]) -> _Parcel:
    aligned = [each.copy() if each.ctypes.data % 8 else each for each in buffers]
    return _Parcel(pickle.loads(frame, buffers=aligned))


class _Lost(Exception):
    """A worker went away while shared data was on its way."""


def _touch(*_: _Parcel) -> None:
    """A task that needs a worker, and its arguments there."""


# On a worker: the buffers of each stage that is running there, and the stages that have ended.
_running: dict[str, Worker] = {}
_ended: deque[str] = deque(maxlen=1000)
_lock = threading.Lock()


def _run(stage: str, call: _Parcel, *parcels: _Parcel) -> Any:
    with _lock:
        if stage in _ended:  # It was cancelled, and nobody waits for this result.
            return None
        worker = _running.setdefault(stage, Worker(flag()))
        if len(_running) > KEPT_STAGES:
            del _running[next(iter(_running))]
    task, chunk = call.content
    return _Parcel(task(worker, chunk, *(parcel.content for parcel in parcels)))


def _end(stage: str) -> None:
    """Free a stage's buffers and raise its flag, since Dask cannot end a task that has started."""
    with _lock:
        _ended.append(stage)
        if worker := _running.pop(stage, None):
            worker.stop[0] = 1


class Cluster:
    """One call's use of a client. Each shared object travels once, however many stages use it."""

    def __init__(self, client: Any) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise ImportError(
                "client= needs Dask: pip install distributed (the extra 'dask' of nx-cyclehom)"
            ) from error
        if not isinstance(client, Client):
            raise TypeError(
                f"client must be a dask.distributed.Client, not {type(client).__name__}"
            )
        if client.asynchronous:
            raise ValueError("client must be a blocking Client, not an asynchronous one")
        self._client = client
        self._sent: dict[int, tuple[Any, Any]] = {}

    def _send(self, shared: Any) -> Any:
        """Put ``shared`` on every worker. Raises ``_Lost`` if those that took it have died."""
        client = self._client
        if id(shared) not in self._sent:
            if not client.nthreads():  # An adaptive cluster starts a worker only for a task.
                client.submit(_touch, pure=False).result()
            try:
                future = client.scatter(_Parcel(shared), hash=False)
            except (OSError, KeyError) as error:  # How Dask reports a worker that has just gone.
                raise _Lost from error
            self._sent[id(shared)] = shared, future  # Holding the object keeps its id unique.
            # Dask's own broadcast waits for ever on a worker that dies. A task moves elsewhere.
            place = partial(
                client.submit, _touch, future, pure=False, priority=1, allow_other_workers=True
            )
            for copy in [place(workers=[address]) for address in client.nthreads()]:
                copy.result()
        return self._sent[id(shared)][1]

    def release(self) -> None:
        """Let the workers drop the shared data."""
        for _, future in self._sent.values():
            future.release()
        self._sent.clear()

    def map(
        self, task: Callable[..., Any], shared: Sequence[Any], chunks: Sequence[Any]
    ) -> Generator[Any, None, None]:
        """Yield ``task(worker, chunk, *shared)`` in order. Closing cancels the rest."""
        client, stage, done, resends = self._client, uuid4().hex, 0, 0
        pending: deque[Any] = deque()
        try:
            while done < len(chunks):
                try:
                    parcels = [self._send(item) for item in shared]
                    window = WINDOW * max(1, sum(client.nthreads().values()))
                    submit = partial(client.submit, _run, stage, pure=False)
                    futures = (
                        submit(_Parcel((task, chunk)), *parcels, priority=-i)
                        for i, chunk in enumerate(chunks[done:])
                    )
                    while done < len(chunks):
                        pending.extend(islice(futures, window - len(pending)))
                        result = pending[0].result().content
                        pending.popleft()
                        done += 1
                        yield result
                except (CancelledError, _Lost) as error:
                    resends += 1
                    intact = all(future.status == "finished" for _, future in self._sent.values())
                    if resends > RESENDS or (intact and not isinstance(error, _Lost)):
                        raise error.__cause__ or error from None
                    client.cancel(list(pending))
                    pending.clear()
                    self.release()
        finally:
            if pending:
                client.cancel(list(pending))
            client.run(_end, stage, on_error="ignore")
