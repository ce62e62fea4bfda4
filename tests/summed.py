"""Slow and obvious answers about cycles whose weights are added, in exact numbers."""

import random
from fractions import Fraction
from itertools import groupby, pairwise

import networkx as nx
from oracles import brute_cycles, is_cycle, random_graph

# Floats in eighths add up without rounding, so they tie as often as whole numbers do.
WEIGHTS = {
    "none": lambda rng: 1,
    "ties": lambda rng: rng.randint(1, 3),
    "spread": lambda rng: rng.randint(1, 2 ** rng.randint(1, 20)),
    "zeros": lambda rng: rng.choice([0, 0, 1, 2]),
    "eighths": lambda rng: rng.randint(0, 12) / 8,
    "floats": lambda rng: rng.random() * 10.0 ** rng.randint(-30, 30),
    "vast floats": lambda rng: rng.choice([5e-324, 0.5, 1e307, 1.7e307]),
    "words": lambda rng: 2**60 + rng.randint(0, 2),
    "huge": lambda rng: (
        rng.randint(1, 2) * 10**400 + rng.randint(-2, 2) * 2**52 - rng.randint(0, 1)
    ),
    "signed": lambda rng: rng.randint(-3, 4),
    "normal": lambda rng: rng.gauss(0, 1),
    "pits": lambda rng: -10_000 if rng.random() < 0.06 else rng.randint(1, 100),
    "signed huge": lambda rng: rng.randint(-1, 1) * 2**110 + rng.randint(-2, 2),
}


def weighted(G, weights, seed):
    """``G``, with one kind of ``WEIGHTS`` under ``"w"``."""
    rng = random.Random(seed)
    for *_, data in G.edges(data=True):
        data["w"] = WEIGHTS[weights](rng)
    return G


def small_graph(seed, weights, **options):
    return weighted(random_graph(seed, **options), weights, seed)


def weight_of(G, cycle):
    """A cycle takes the lightest of parallel edges, and between two nodes the lightest two."""
    assert is_cycle(G, cycle, len(cycle))
    steps = [G[u][v] for u, v in pairwise([*cycle, cycle[0]])]
    choices = [step.values() if G.is_multigraph() else [step] for step in steps]
    sizes = [sorted(Fraction(data.get("w", 1)) for data in choice) for choice in choices]
    if len(cycle) == 2 and not G.is_directed():
        return sum(sizes[0][:2])
    return sum(size[0] for size in sizes)


def agree(found, expected, weights):
    """Whether two lists of sums are equal, or for floats that round nearly so."""
    slack = Fraction(weights in ("floats", "normal"), 10**13)
    floor = weights == "normal"
    pairs = zip(found, expected, strict=True)
    return all(abs(a - b) <= slack * max(abs(b), floor) for a, b in pairs)


class Span:
    """The sums over GF(2) of some cycles of a graph."""

    def __init__(self, G):
        self.index = {frozenset(edge): i for i, edge in enumerate(G.edges())}
        self.rows = {}

    def reduced(self, cycle):
        row = {self.index[frozenset(step)] for step in pairwise([*cycle, cycle[0]])}
        while row and max(row) in self.rows:
            row ^= self.rows[max(row)]
        return row

    def add(self, cycle):
        """Whether the cycle was no such sum."""
        if row := self.reduced(cycle):
            self.rows[max(row)] = row
        return bool(row)


def is_basis(G, cycles):
    span, rank = Span(G), G.number_of_edges() - len(G) + nx.number_connected_components(G)
    return len(cycles) == rank and all(is_cycle(G, c, len(c)) and span.add(c) for c in cycles)


def greedy(G, cycles):
    """The weights of a lightest basis of some cycles, and those that no lighter ones add up to."""
    span, weights, relevant = Span(G), [], []
    weighed = sorted((weight_of(G, cycle), i) for i, cycle in enumerate(cycles))
    for weight, pairs in groupby(weighed, lambda pair: pair[0]):
        level = [cycles[i] for _, i in pairs if span.reduced(cycles[i])]
        relevant += level
        weights += [weight for cycle in level if span.add(cycle)]
    return weights, relevant


def brute_rings(G):
    return greedy(G, brute_cycles(G))


def horton(G):
    """The weights of a minimum basis, from each edge with the shortest paths from each node."""
    cycles = {}
    for root in G:
        paths = nx.single_source_dijkstra_path(G, root, weight="w")
        for u, v in G.edges(paths):
            cycle = paths[u] + paths[v][:0:-1]
            if len(set(cycle)) == len(cycle) > 2:
                cycles[frozenset(map(frozenset, pairwise([*cycle, root])))] = cycle
    return greedy(G, list(cycles.values()))[0]
