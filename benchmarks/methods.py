"""The matrix method, the dense method, and the choice among the three."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks import families
from benchmarks.measure import Graphs, Table, check, duration, goal, limited, race, timed, warm
from nx_cyclehom import cycle_homomorphism_count as count

FORCED = ("combinatorial", "matrix", "dense")


def dense_cores(_: Graphs) -> Iterator[Table]:
    """Where BLAS wins."""
    table = Table.start(
        "Dense cores",
        "At k=6. The matrix method runs beside the combinatorial one on G(h, 1/2) with a new node "
        "on each edge. On G(2000, 1/2) itself, `auto` runs beside NumPy's inexact `matrix_power`.",
        "case | ours | other | figure",
    )
    for h in (500, 1000, 2000, 3000):
        A = families.subdivided(families.half_dense(h))
        times = race(*(partial(count, A, 6, method=m) for m in ("matrix", "combinatorial")))
        ratio = goal(times[1] / times[0], 5 if h == 2000 else None)
        table.add(f"times faster by the matrix method, h={h}", *map(duration, times), ratio)
    A = families.half_dense(2000)
    B, ours = A.toarray().astype(float), warm(partial(count, A, 6))
    peer = timed(lambda: np.trace(np.linalg.matrix_power(B, 6)))
    check(math.isclose(ours[1], peer[1]), True)
    cells = duration(ours[0]), duration(peer[0]), goal(ours[0] / peer[0], most=3)
    table.add("relative time of `auto` on G(2000, 1/2)", *cells)
    yield table


def _regret(A: Any, k: int) -> str:
    """The cell for one graph and length."""
    auto = partial(count, A, k)
    first, answer = warm(auto, 0)
    limit, times = 0.75 * first + 0.05, dict.fromkeys(FORCED, math.inf)
    while min(times.values()) == math.inf:
        limit *= 2
        for method in FORCED:
            times[method], found = limited(partial(auto, method=method), limit)
            check(answer if found is None else found, answer)
    best = min(times, key=times.__getitem__)
    ratio = max(min(first, limited(auto, limit)[0]) - 0.005, 0) / times[best]
    cell = f"{ratio:.2f} {best[0]}"
    return cell if ratio <= 1.25 else f"**{cell} (missed)**"


def choice(graphs: Graphs) -> Iterator[Table]:
    """Whether ``auto`` picks well."""
    table = Table.start(
        "The automatic choice",
        "The time of `auto`, less 5 ms, over that of the best forced method, whose initial "
        "follows. A forced method is stopped once it is clearly slower. The target is 1.25.",
        "graph | " + " | ".join(f"k={k}" for k in range(4, 11)),
    )
    generated = {
        "G(1000, 1/2)": families.half_dense(1000),
        "subdivided G(1000, 1/2)": families.subdivided(families.half_dense(1000)),
        "subdivided regular": families.subdivided_regular(100_000, 0.5),
        "preferential attachment": families.preferential(30_000),
        "star": families.star(100_000),
    }
    for name, A in (graphs | generated).items():
        table.add(name, *(_regret(A, k) for k in range(4, 11)))
    yield table
