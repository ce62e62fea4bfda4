"""Closed walks, beside matrix powers."""

from collections.abc import Iterator
from functools import partial

from benchmarks import peers
from benchmarks.measure import Graphs, Table, duration, number, race
from nx_cyclehom import cycle_homomorphism_count as count

TITLE = "Closed walks"
LENGTH = 6
# The other codes are much like the first.
LEFT_OUT = "ldpc-PEG"


def against_peers(graphs: Graphs) -> Iterator[Table]:
    """The trace of a power."""
    table = Table.start(
        TITLE,
        f"`trace(A^{LENGTH})` from a SciPy matrix. The peers multiply half powers in blocks "
        "of rows on all cores, and wrap at 64 bits. The ratio is to the faster one.",
        "graph | ours | SciPy | GraphBLAS | times faster",
    )
    for name, A in graphs.items():
        if not name.startswith(LEFT_OUT):
            others = (partial(f, A, LENGTH) for f in (peers.scipy_trace, peers.graphblas_trace))
            ours, *times = race(partial(count, A, LENGTH), *others, same=peers.wrapped)
            table.add(name, *map(duration, (ours, *times)), number(min(times) / ours))
    yield table
