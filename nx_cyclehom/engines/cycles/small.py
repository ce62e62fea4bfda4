"""The short way in: a small graph goes straight to the search, on the caller's thread.

Planning takes longer than most searches of a molecule do. So the kernel first gets a few steps with
none. Each function gives None where it does not apply or those steps do not suffice.
"""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np

from nx_cyclehom.engines.cycles import search
from nx_cyclehom.engines.cycles.search import UNLIMITED, Area
from nx_cyclehom.graph.ranking import Layout
from nx_cyclehom.kernels import tallies
from nx_cyclehom.kernels.peeling import Peeling
from nx_cyclehom.kernels.search import BY_ARC, TOTAL, Searcher
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.worker import NEVER

# The most vertices and arcs, together, of a small graph.
MAX_SIZE = 5000
# So many steps take about as long as planning does, and so does listing cycles with so many
# vertices in all. No more is lost where the short way leads nowhere.
STEPS, ROOM = 50_000, 2**15
# Results with more entries than this are not worth making on the chance that the steps suffice.
MAX_RESULTS = 2**17


def _applies(area: Area) -> bool:
    matrix = area.matrix
    plain = matrix.weights is None and (area.chords is None or area.chords_are_arcs)
    return plain and 0 < matrix.arcs <= MAX_SIZE - matrix.n


def _search(area: Area, table: Array, tally: Any, traced: bool = False) -> tuple[Any, Layout, bool]:
    """Fill the tally. Returns the ranking, the rows, and whether all roots are done."""
    matrix, n = area.matrix, area.matrix.n
    roots = None if area.roots is None else area.roots.astype(np.int32)
    ranking = Peeling(matrix, matrix.transposed, roots, NEVER)
    layout = Layout(*ranking.layout(traced))
    searcher = Searcher(layout, table, len(table) > n, None if area.chords is None else layout)
    low = 0 if roots is None else int(ranking.tops.min(initial=n))
    _, high, _ = searcher.run(tally, low, n, None, STEPS, UNLIMITED, NEVER)
    return ranking, layout, high <= low


def count(area: Area, lengths: Sequence[int], mode: int) -> list[Array] | None:
    """What ``counting.count`` gives."""
    matrix = area.matrix
    possible = lengths[: bisect_right(lengths, matrix.n)]
    vertices = 0 if mode in (TOTAL, BY_ARC) else matrix.n
    arcs = (2 - matrix.symmetric) * matrix.arcs if mode == BY_ARC else 0
    if not (possible and _applies(area) and len(possible) * (vertices + arcs) <= MAX_RESULTS):
        return None
    table = tallies.row_table(possible)
    tally = tallies.Counts(table, vertices, arcs)
    ranking, layout, done = _search(area, table, tally, traced=mode == BY_ARC)
    if not done:
        return None
    sums = tally.totals[:, None] if mode == TOTAL else tally.shares
    sums = search.unranked(matrix, mode, sums, ranking.rank, layout)
    rows = list(sums if area.roots is None else sums[:, area.roots])
    return rows + [np.zeros_like(rows[0]) for _ in lengths[len(possible) :]]


def count_by_name(
    rows: Any, lengths: Sequence[int], chordless: bool, by_vertex: bool
) -> list[Any] | None:
    """For each length from 3 to the size of an undirected graph, the total or a dict by vertex.
    ``rows`` has a matrix's size and arrays, and a dict whose keys are the vertices' ``names``."""
    n = rows.n
    if len(lengths) * n > MAX_RESULTS:
        return None
    table, ranking = tallies.row_table(lengths), Peeling(rows, rows, None, NEVER)
    tally, layout = tallies.Counts(table, n * by_vertex), Layout(*ranking.layout(False))
    searcher = Searcher(layout, table, lengths[-1] == n, layout if chordless else None)
    if searcher.run(tally, 0, n, None, STEPS, UNLIMITED, NEVER)[1]:
        return None
    if not by_vertex:
        return tally.totals.tolist()
    return tally.by_name(list(rows.names), dict.fromkeys(rows.names, 0), ranking.rank)


def arrays(area: Area, lengths: Sequence[int], labels: Array | None) -> list[Array] | None:
    """What ``listing.arrays`` gives, for lengths up to the number of vertices."""
    if not _applies(area):
        return None
    table = tallies.row_table(lengths)
    records = tallies.Records(table, ROOM)
    ranking, _, done = _search(area, table, records)
    if not done:
        return None
    return records.arrays(
        ranking.order.astype(np.int64) if labels is None else labels[ranking.order]
    )


def find(area: Area, k: int) -> tuple[Array | None, bool]:
    """A cycle of ``k`` vertices, if one is met; and whether that settles it."""
    if not _applies(area):
        return None, False
    table = tallies.row_table([k])
    records = tallies.Records(table, 1)
    ranking, _, done = _search(area, table, records)
    found = records.arrays(None)
    return (ranking.order[found[0][0]], True) if found else (None, done)
