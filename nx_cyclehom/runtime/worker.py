"""What a task sees of the thread that runs it, here or on a cluster."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from nx_cyclehom.runtime.exact import Array

T = TypeVar("T")


class Worker(threading.local):
    """Each thread's buffers, which outlive a chunk, and the flag that tells all to stop."""

    def __init__(self, stop: Array | None = None) -> None:
        self.stop = flag() if stop is None else stop
        self._buffers: dict[Any, Any] = {}

    def own(self, key: Any, make: Callable[[], T]) -> T:
        """This thread's buffer called ``key``, made on first use."""
        if key not in self._buffers:
            self._buffers[key] = make()
        return self._buffers[key]


def flag() -> Array:
    """A lowered stop flag."""
    return np.zeros(1, bool)


# The flag for work that is too short to be stopped.
NEVER = flag()
