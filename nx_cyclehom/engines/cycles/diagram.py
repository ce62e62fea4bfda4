"""The diagram of a sweep, which holds all cycles of a narrow graph: its growth within the memory
that there is, and the sums over it. ``kernels/sweep_states.py`` explains the words."""

import math
from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np

from nx_cyclehom.kernels import sweep_states, sweep_sums
from nx_cyclehom.runtime import memory
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner, interruptibly

# Nanoseconds to make and trim a state; to visit one in a pass; and for a cell or a product there.
STATE_COST, VISIT_COST, CELL_COST = 100.0, 20.0, 1.5
# The bytes of a state: its children and its two spans.
STATE_BYTES = 28
# A layer numbers its states with 32 bits, and a word holds a sum of this many residues.
LAYER_LIMIT = 2**30
# The arrays start with room for this many states, which cost nothing until they are touched.
FIRST_ROOM = 2**16
# Beyond this many cells, fresh memory costs about as much as finding them again does.
KEPT_CELLS = 2**22
# A progress bar moves this many times while a large diagram grows.
SLICES = 32


def affordable(size: float) -> bool:
    """Whether a sweep may take so many more bytes. It leaves half, as the search needs none."""
    return memory.fits(2 * size)


class Steps(NamedTuple):
    """The chains in the order in which they are decided."""

    tails: Array
    heads: Array
    lengths: Array
    passable: Array  # a row for each direction that is told apart: whether a cycle can go that way


class Room(NamedTuple):
    """The cells after, in one pass."""

    values: Array
    origins: Array  # where those of each layer start
    period: int  # the cells of every so many layers last, and those of the others are overwritten


class _Front:
    """What only a growing diagram needs: the marks of the last two layers, and their hash table."""

    def __init__(self, steps: Steps, longest: int) -> None:
        n = 1 + int(max(steps.tails.max(), steps.heads.max()))
        forth, back = steps.passable[0], steps.passable[-1]
        self.steps, words = sweep_states.lay_out(n, steps.tails, steps.heads, forth, back)
        self.longest, self.done = longest, 0
        self.keys = np.zeros((2, 2, words), np.int64)
        self.make_room(FIRST_ROOM)

    def make_room(self, states: int) -> None:
        """Let a layer have so many states."""
        old, self.keys = self.keys, np.empty((2, states, self.keys.shape[2]), np.int64)
        self.keys[self.done % 2, : old.shape[1]] = old[self.done % 2]
        self.table = np.empty(2 * states, np.int32)


class Diagram:
    """``grow`` it, ``trim`` it, and then take sums over it."""

    def __init__(self, steps: Steps) -> None:
        self.lengths = steps.lengths
        self.choices = 1 + len(steps.passable)
        self.stride = 0
        """The numbers of edges on the routes to one state differ by multiples of this."""
        self.layers = np.zeros(len(self.lengths) + 2, np.int64)
        """Where the states of each layer start, and where those of the last one end."""
        self.layers[1] = 2
        self.children = np.empty((2, self.choices), np.int32)
        """For each state and choice, a place in the next layer."""
        self.before = np.array([[2**30, -(2**30)], [0, 0]], np.int32)  # no cycle yet, and no edge
        """For each state, the span of the numbers of edges that have been taken."""
        self.after = self.before[:0]
        """The same for those that a cycle still needs."""
        self.wanted = np.zeros(0, np.int32)

    def _make_room(self, front: _Front) -> bool:
        """Let the next layer fit, if the memory allows."""
        first, used = self.layers[front.done : front.done + 2].tolist()
        most = (used - first) * self.choices
        if most > front.keys.shape[1]:
            size = 2 * most * (front.keys[:, 0].nbytes + 2 * front.table.itemsize)
            if 2 * most > LAYER_LIMIT or not affordable(size):
                return False
            front.make_room(2 * most)
        if used + most > len(self.before):
            room = max(2 * used + most, FIRST_ROOM)
            if not affordable(STATE_BYTES * (room - used)):
                return False
            self.children = _enlarged(self.children[:used], room)
            self.before = _enlarged(self.before[:used], room)
        return True

    def grow(
        self, steps: Steps, longest: int, predicted: float, runner: Runner
    ) -> Generator[float, None, bool]:
        """Make the states of the cycles with up to ``longest`` edges, and return whether they fit
        into memory. On the way, yield estimates of the whole cost."""
        front, count = _Front(steps, longest), len(self.lengths)
        slices = int(min(SLICES, 1 + predicted // FIRST_ROOM))
        for last in runner.each([count * (1 + i) // slices for i in range(slices)]):
            while front.done < last:
                first, used = self.layers[front.done : front.done + 2].tolist()
                yield STATE_COST * (used + (used - first) * (count - front.done) / 2)
                if not self._make_room(front):
                    return False
                cost = STATE_COST * (len(self.before) - used)
                interruptibly(cost, sweep_states.extend, self, front, last)
        used, self.stride = self.layers[-1], self.stride or 1
        self.children, self.before = self.children[:used], self.before[:used]
        runner.steps_taken += int(used)
        return True

    def trim(self, lengths: Sequence[int]) -> None:
        """Keep as ``wanted`` those of the ascending ``lengths`` that may have a cycle, and keep in
        the spans only what leads to them."""
        low, high = self.before[self.layers[-2]].tolist()
        wanted = [k for k in lengths if low <= k <= high and (k - low) % self.stride == 0]
        self.wanted = np.array(wanted, np.int32)
        if wanted:
            self.after, self.widest = np.empty_like(self.before), int(np.diff(self.layers).max())
            cost = VISIT_COST * len(self.before)
            sizes = interruptibly(cost, sweep_states.trim, self, wanted[0], wanted[-1])
            self.cells_before, self.cells_after = sizes[:, :2].T.astype(np.int64)
            self.products = sizes[:-1, 2]
            low, high = self.after[1].tolist()
            self.wanted = self.wanted[(low <= self.wanted) & (self.wanted <= high)]

    def cost(self, asked: Array | None = None) -> float:
        """The cost of ``totals``, or of the ``shares`` of some steps."""
        backward = VISIT_COST * len(self.before) + CELL_COST * float(self.cells_after.sum())
        if asked is None:
            return backward
        products = self.cells_before.sum() + self.products[asked].sum()
        return 2 * backward + CELL_COST * float(products)

    def _layout(self, kept: bool) -> tuple[Array, int, int]:
        """The origins and period of a ``Room``, and its cells.

        Cells that are to be read again are all ``kept`` if they are few. Otherwise a period of the
        root of the steps keeps the fewest, for the price of finding most of them twice.
        """
        sizes, places = self.cells_after, np.arange(len(self.cells_after))
        if not kept:
            origins, period = places % 2 * sizes.max(), 1
        else:
            period = 1 if sizes.sum() <= KEPT_CELLS else math.isqrt(len(sizes))
            lasting, starts = sizes[::period], sizes.cumsum() - sizes
            origins = lasting.sum() + starts - (starts + sizes)[places - places % period]
            origins[::period] = lasting.cumsum() - lasting
        return origins, period, int((origins + sizes).max())

    def size(self, kept: bool) -> float:
        """The bytes of one pass, which may have to keep cells for a second."""
        widest = int(max(self.cells_before.max(), self.cells_after.max()))
        cells = self._layout(kept)[2] + 2 * widest * kept + 4 * self.widest
        return 8.0 * cells if widest <= LAYER_LIMIT else math.inf

    def _completed(self, weights: Array, prime: int, kept: bool, stop: Array) -> Room:
        origins, period, cells = self._layout(kept)
        room = Room(np.empty(cells, weights.dtype), origins, period)
        sweep_sums.complete(self, weights, prime, room, stop)
        return room

    def totals(self, weights: Array, prime: int, stop: Array) -> Array:
        """The weight of the cycles of each wanted length. ``weights`` has a row for each step, with
        the weight of each choice."""
        cells = self._completed(weights, prime, False, stop).values
        return cells[
            1 + (self.wanted - self.after[1, 0]) // self.stride
        ]  # One is the closed state's.

    def occurring(self, budget: float) -> Array:
        """The wanted lengths that have a cycle, or all if it takes too long to tell."""
        if not len(self.wanted) or self.cost() > budget or not affordable(self.size(kept=False)):
            return self.wanted
        ones = np.ones((len(self.lengths), self.choices))
        return self.wanted[interruptibly(self.cost(), self.totals, ones, 0) > 0]

    def shares(self, weights: Array, prime: int, asked: Array, stop: Array) -> Array:
        """The derivatives of the totals: for each step that is ``asked``, direction and length."""
        room = self._completed(weights, prime, True, stop)
        return sweep_sums.share(self, weights, prime, room, asked, stop)

    def route(self, stop: Array) -> Array | None:
        """The choices of a cycle of the one wanted length, if there is one."""
        ones = np.ones((len(self.lengths), self.choices))
        room = self._completed(ones, 0, True, stop)
        return sweep_sums.route(self, ones, room, stop) if room.values[1] else None


def _enlarged(rows: Array, room: int) -> Array:
    result = np.empty((room, rows.shape[1]), rows.dtype)
    result[: len(rows)] = rows
    return result
