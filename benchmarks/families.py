"""Generated graphs, for the benchmark and for the tests of growth. All are seeded."""

from itertools import product
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse


def from_pairs(tails: ArrayLike, heads: ArrayLike, directed: bool = False) -> Any:
    """The 0/1 matrix of some edges, without loops."""
    pairs = np.array([tails, heads], np.int32)
    n = int(pairs.max()) + 1
    pairs = pairs[:, pairs[0] != pairs[1]]
    if not directed:
        pairs = np.hstack((pairs, pairs[::-1]))
    A = sparse.csr_array((np.ones(pairs.shape[1], np.int64), tuple(pairs)), shape=(n, n))
    A.data[:] = 1
    return A


def subdivided(A: Any) -> Any:
    """An undirected graph with a new vertex on each edge."""
    tails, heads = sparse.triu(A).nonzero()
    middles = A.shape[0] + np.arange(len(tails))
    return from_pairs(np.append(tails, heads), np.tile(middles, 2))


def star(n: int) -> Any:
    """A hub with ``n`` leaves."""
    return from_pairs(np.zeros(n), 1 + np.arange(n))


def preferential(n: int, m: int = 3, directed: bool = False) -> Any:
    """Each vertex joins ``m`` earlier ones, picked in proportion to their degree.

    It copies a random earlier end of an edge (Batagelj and Brandes). Directed, this is a DAG of
    out-degree at most ``m`` with hubs of large in-degree.
    """
    edges = np.arange(n * m)
    ends = np.random.default_rng(n).integers(2 * edges + 1)
    while (copied := np.flatnonzero(ends % 2)).size:
        ends[copied] = ends[ends[copied] // 2]
    return from_pairs(edges // m, ends // 2 // m, directed)


def uniform(n: int, edges: int, directed: bool = False) -> Any:
    """About that many edges between random vertices."""
    return from_pairs(*np.random.default_rng(n).integers(n, size=(2, edges)), directed)


def half_dense(n: int) -> Any:
    """G(n, 1/2)."""
    return from_pairs(*np.nonzero(np.triu(np.random.default_rng(n).random((n, n)) < 0.5)))


def grid(side: int) -> Any:
    """A square grid."""
    cells = np.arange(side * side).reshape(side, side)
    return from_pairs(np.append(cells[:-1], cells[:, :-1]), np.append(cells[1:], cells[:, 1:]))


def circulant(n: int, jumps: int) -> Any:
    """A ring in which each vertex joins the next ``jumps``. It is made in place."""
    steps = np.r_[-jumps:0, 1 : jumps + 1].astype(np.int32)
    heads = np.arange(n, dtype=np.int32)[:, None] + steps
    for ends in (heads[:jumps], heads[-jumps:]):
        ends[:] = np.sort(ends % n)
    starts = np.arange(0, heads.size + 1, len(steps), dtype=np.int32)
    return sparse.csr_array((np.ones(heads.size, bool), heads.ravel(), starts), shape=(n, n))


def subdivided_regular(size: int, power: float) -> Any:
    """About ``size`` vertices: a subdivided, nearly regular graph of degree ``size^power``."""
    half = max(2, round(size**power / 2))
    n, random = size // half, np.random.default_rng(size)
    heads = np.concatenate([random.permutation(n) for _ in range(half)])
    return subdivided(from_pairs(np.tile(np.arange(n), half), heads))


def biclique(small: int, n: int, inner_edge: bool = False) -> Any:
    """K(small, n), perhaps with an edge inside the small side. K(2, n) with one is a book."""
    tails, heads = np.arange(small).repeat(n), np.tile(small + np.arange(n), small)
    return from_pairs(np.append(tails, 0), np.append(heads, int(inner_edge)))


def two_hubs(n: int, hubs: int = 12) -> Any:
    """A path, each of whose vertices also joins two of a few hubs."""
    random, path = np.random.default_rng(n), hubs + np.arange(n)
    first = random.integers(hubs, size=n)
    second = (first + random.integers(1, hubs, size=n)) % hubs
    return from_pairs(
        np.concatenate((path, path, path[1:])), np.concatenate((first, second, path[:-1]))
    )


def shuffled(A: Any) -> Any:
    """The same graph with its vertices in a random order."""
    order = np.random.default_rng(0).permutation(A.shape[0]).astype(np.int32)
    rows = A[order]
    rows.indices = np.argsort(order).astype(np.int32)[rows.indices]
    return sparse.csr_array(
        sparse.csr_array((rows.data, rows.indices, rows.indptr), A.shape).tocsc().T
    )


def payments(n: int) -> Any:
    """Accounts that each pay three older ones, and now and then anybody."""
    (tails, heads), random = preferential(n, directed=True).nonzero(), np.random.default_rng(n)
    extra = random.integers(n, size=(2, n // 2))
    return from_pairs(np.append(tails, extra[0]), np.append(heads, extra[1]), directed=True)


def molecule(seed: int) -> nx.Graph:
    """A tree of 25 atoms, with three bonds that close rings of 3 to 6."""
    random = np.random.default_rng(seed)
    G = nx.Graph((v, int(random.integers(max(0, v - 3), v))) for v in range(1, 25))
    while G.number_of_edges() < 27:
        near = nx.single_source_shortest_path_length(G, u := int(random.integers(25)), 5)
        G.add_edge(u, list(near)[random.integers(1, len(near))])
    return G


def polarity(q: int) -> Any:
    """Orthogonal points of the projective plane of prime order ``q``: dense, with no 4-cycle."""
    points = [(1, a, b) for a, b in product(range(q), repeat=2)]
    plane = np.array([*points, *((0, 1, a) for a in range(q)), (0, 0, 1)])
    return from_pairs(*np.nonzero(plane @ plane.T % q == 0))


def hub_layers(n: int, hubs: int = 3) -> Any:
    """A ring of layers, in which single hubs alternate with ``n`` vertices.

    Every cycle has ``2 * hubs`` vertices, and closed walks abound at each multiple of that.
    """
    wide = hubs + np.arange(hubs * n)
    before = np.arange(hubs).repeat(n)
    return from_pairs(np.append(before, wide), np.append(wide, (before + 1) % hubs), directed=True)


def hub_dag(n: int) -> Any:
    """A DAG of out-degree 3 in five levels, the lower ones of ``sqrt(n)`` hubs each."""
    random, side = np.random.default_rng(n), int(n**0.5)
    sizes = [n, n // 4, side, side, side]
    starts = np.cumsum([0, *sizes])
    tails = np.arange(starts[-2]).repeat(3)
    level = np.searchsorted(starts, tails, "right")
    level = np.minimum(level + (random.random(len(tails)) < 0.3), len(sizes) - 1)
    return from_pairs(tails, random.integers(starts[level], starts[level + 1]), directed=True)
