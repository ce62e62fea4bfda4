"""Runs searches that learn from each other, with the same outcome on any number of threads.

The roots are taken in *waves*. The chunks of a wave run side by side, and know only what earlier
waves have found. Waves and chunks are cut by the steps that the roots before have taken.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np

from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import PATIENT_COST, Runner
from nx_cyclehom.runtime.worker import Worker

Room = TypeVar("Room")
T = TypeVar("T")

# Nanoseconds for a step, and the steps that a root takes by itself.
STEP_COST, ROOT_STEPS = 10.0, 10
# A wave has up to this many times the roots of all before it, since the first teach the most.
GROWTH = 3
# A chunk has at least so many steps. A wave has at most so many chunks, and about so many steps.
CHUNK_STEPS, CHUNKS, WAVE_STEPS = 2**16, 32, 2**25
# A bar moves in so many parts.
TICKS = 100
# Weights within this ratio need no care in the order of the roots.
UNEVEN = 256
# Else one vertex in two to this power is searched out of turn, as Fibonacci hashing picks them.
SCATTERED_BITS, GOLDEN = 6, 0x9E3779B9

_UNSTOPPED = Worker()


def may_have_light_paths(weights: Array) -> bool:
    """Whether hundreds of edges together can weigh less than one.

    A search would walk such a path to its end from each of its vertices, if they came in order.
    """
    least, most = weights[[weights.argmin(), weights.argmax()]].tolist() if len(weights) else (0, 0)
    return UNEVEN * least < most


def scattered(vertices: Array) -> Array:
    """The vertices with a scattered few moved to the end. Those are searched and deleted first,
    which cuts light paths up. The others keep their order, which is good for the cache."""
    hashes = vertices.astype(np.uint32) * np.uint32(GOLDEN)
    is_ahead = hashes < 2 ** (32 - SCATTERED_BITS)
    return np.concatenate((vertices[~is_ahead], vertices[is_ahead][hashes[is_ahead].argsort()]))


class Progress:
    """Moves a runner's bar, for work whose parts are not known beforehand."""

    def __init__(self, runner: Runner) -> None:
        self._ticks = runner.each(range(TICKS))
        self._tick, self._shown = next(self._ticks), runner.has_bar

    def reach(self, share: float) -> None:
        """Show that this share is done. It must come to 1 before other work uses the bar."""
        while self._shown and self._tick < TICKS and self._tick + 1 <= share * TICKS:
            self._tick = next(self._ticks, TICKS)


class Waves(Generic[Room]):
    """``make`` gives the room that one thread searches in. It is kept from wave to wave."""

    def __init__(self, make: Callable[[], Room], runner: Runner) -> None:
        self._make, self._runner = make, runner
        self._spare: list[Room] = []

    def _search(self, worker: Worker, chunk: tuple[int, int], search: Callable[..., T]) -> T:
        try:
            room = self._spare.pop()
        except IndexError:
            room = self._make()
        result = search(room, *chunk, worker.stop)
        self._spare.append(room)
        return result

    def here(self, search: Callable[..., tuple[T, int]], count: int) -> tuple[T, int]:
        """Search all roots at once on the caller's thread. The work must be known to be small."""
        result, steps = self._search(_UNSTOPPED, (0, count), search)
        self._runner.steps_taken += steps
        return result, steps

    def run(
        self,
        search: Callable[[Room, int, int, Array], tuple[T, int]],
        count: int,
        most_steps: float,
    ) -> Iterator[tuple[list[T], int]]:
        """Yield each wave's results, and how many of the ``count`` roots are done.

        ``search(room, first, end, stop)`` gives a result and its steps, of which each root takes
        ``most_steps`` at the most.
        """
        done, size, each = 0, max(1, int(CHUNK_STEPS / most_steps)), 1.0
        while done < count:
            size = min(size, count - done)
            parts = max(1, min(int(size * each / CHUNK_STEPS), CHUNKS, size))
            chunks = list(pairwise(done + size * part // parts for part in range(parts + 1)))
            costs = [STEP_COST * each * size / parts] * parts
            bounded = STEP_COST * most_steps * size < PATIENT_COST
            found = list(self._runner.map(self._search, [search], chunks, costs, bounded=bounded))
            steps = sum(steps for _, steps in found)
            self._runner.steps_taken += steps
            done, each = done + size, steps / size + ROOT_STEPS
            yield [result for result, _ in found], done
            size = min(GROWTH * done, max(CHUNKS, int(WAVE_STEPS / each)))
