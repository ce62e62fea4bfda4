"""A first look: exact counts on a real graph and on a large one, beside SciPy."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import networkx as nx

import nx_cyclehom
from benchmarks import families, peers


def _timed(call: Callable[[], int]) -> tuple[int, float]:
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def compare(A: Any, lengths: list[int]) -> None:
    """Print both sides' answers and times."""
    print(f"{'k':>3} {'closed walks':>32} {'seconds':>8} {'SciPy':>26} {'seconds':>8}")
    for k in lengths:
        count, seconds = _timed(partial(nx_cyclehom.cycle_homomorphism_count, A, k))
        other, peer_seconds = _timed(partial(peers.scipy_trace, A, k))
        if other != peers.wrapped(count):
            raise SystemExit(f"the answers differ at k={k}: {count} and {other}")
        verdict = "same" if other == count else "SciPy overflowed"
        print(f"{k:3} {count:32,} {seconds:8.3f} {other:26,} {peer_seconds:8.3f}  {verdict}")


def main() -> None:
    """The demonstration."""
    G = nx.les_miserables_graph()
    print(f"Characters of Les Miserables: {len(G)} nodes, {G.number_of_edges()} edges")
    compare(nx.to_scipy_sparse_array(G, weight=None), [4, 8, 20])
    print("Its cycles by length:", nx_cyclehom.simple_cycle_count(G, range(3, 7)))
    print("A shortest one through Cosette:", nx_cyclehom.shortest_cycle(G, source="Cosette"))
    A = families.preferential(20_000, 4)
    print(f"\nPreferential attachment: {A.shape[0]:,} nodes, {A.nnz // 2:,} edges")
    compare(A, [4, 5, 6])


if __name__ == "__main__":
    main()
