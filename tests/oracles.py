"""Slow and obvious answers in Python numbers, and seeded graphs to ask about."""

import random
from collections import Counter
from itertools import combinations, pairwise, product
from math import prod

import networkx as nx
import numpy as np

KINDS = (nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph)
WEIGHTS = {
    "none": lambda rng: 1,
    "small": lambda rng: rng.randint(0, 3),
    "signed": lambda rng: rng.choice([-2, -1, -1, 1, 1, 2]),
    "word": lambda rng: rng.randint(-300, 300),
    "wide": lambda rng: rng.randint(-(2**40), 2**40),
    "huge": lambda rng: rng.randint(-(2**90), 2**90),
    "float": lambda rng: rng.uniform(0.1, 2),
}


def random_graph(seed, nodes=(1, 12), weights="none", kinds=KINDS, degree=(0.5, 3.5)):
    """Any kind of graph, with shuffled labels of mixed types, often with loops and a hub."""
    rng = random.Random(seed)
    G, n = rng.choice(kinds)(), rng.randint(*nodes)
    labels = [rng.choice([v, str(v), (v,)]) if seed % 3 == 0 else v for v in range(n)]
    if seed % 2:
        rng.shuffle(labels)
    G.add_nodes_from(labels)
    loops, hub = rng.random() < 0.5, rng.random() < 0.4
    for _ in range(int(n * rng.uniform(*degree))):
        ends = [labels[0] if hub and rng.random() < 0.3 else rng.choice(labels), rng.choice(labels)]
        if loops or ends[0] != ends[1]:
            G.add_edge(*rng.sample(ends, 2), w=WEIGHTS[weights](rng))
    return G


def adjacency(G, weight="w"):
    """The matrix of ``G``, as Python numbers."""
    index = {v: i for i, v in enumerate(G)}
    A = np.zeros((len(G), len(G)), object)
    for u, v, data in G.edges(data=True):
        A[index[u], index[v]] += data.get(weight, 1)
        if u != v and not G.is_directed():
            A[index[v], index[u]] += data.get(weight, 1)
    return A


def powers(G, k, weight="w"):
    """``A^0`` to ``A^k``."""
    A = adjacency(G, weight)
    result = [np.identity(len(A), object)]
    for _ in range(k):
        result.append(result[-1] @ A)
    return result


def homomorphisms(G, H, lengths=None, weight="w"):
    """The sum over all maps, with a power of ``A`` on each edge of ``H``."""
    lengths = lengths or [1] * H.number_of_edges()
    A, index = [P.tolist() for P in powers(G, max(lengths, default=0), weight)], list(H).index
    edges = [(A[x], index(u), index(v)) for (u, v), x in zip(H.edges(), lengths, strict=True)]
    return sum(
        prod(P[image[u]][image[v]] for P, u, v in edges)
        for image in product(range(len(G)), repeat=len(H))
    )


def cycles(G, longest):
    """The simple cycles, by length."""
    found = {k: [] for k in range(1, longest + 1)}
    for cycle in nx.simple_cycles(G, length_bound=longest):
        found[len(cycle)].append(cycle)
    return found


def through(G, listed):
    """How many of the listed cycles pass through each node."""
    counts = Counter(v for cycle in listed for v in cycle)
    return {v: counts[v] for v in G}


def is_cycle(G, cycle, k):
    """Whether ``cycle`` lists ``k`` distinct nodes that are joined in this order."""
    needed = 2 if k == 2 and not G.is_directed() else 1
    joined = all(G.number_of_edges(u, v) >= needed for u, v in pairwise([*cycle, cycle[0]]))
    return joined and len(cycle) == len(set(cycle)) == k


def same(found, expected):
    """Equal Python integers, or floats that agree to rounding error."""
    if isinstance(expected, dict):
        return list(found) == list(expected) and all(map(same, found.values(), expected.values()))
    if isinstance(found, float):
        whole = isinstance(expected, int) and expected != 0
        return not whole and abs(found - expected) <= 1e-11 * abs(expected)
    return type(found) is int and found == expected


def brute_cycles(G, longest=None, chordless=False):
    """Every simple cycle as a list of nodes, by trying all paths from each first node."""
    place, directed = {v: i for i, v in enumerate(G)}, G.is_directed()
    longest, found = len(G) if longest is None else longest, []
    paths = [[v] for v in G] if longest else []
    while paths:
        path = paths.pop()
        once = directed or len(path) < 3 or place[path[1]] < place[path[-1]]
        if once and G.has_edge(path[-1], path[0]) and is_cycle(G, path, len(path)):
            found.append(path)
        if len(path) < longest:
            later = (v for v in G[path[-1]] if place[v] > place[path[0]] and v not in path)
            paths += ([*path, v] for v in later)
    if chordless:
        ends = [edge[:2] for edge in G.edges]
        return [c for c in found if sum(u in c and v in c for u, v in ends) == len(c)]
    return found


def multiset(G, listed):
    """Cycles up to rotation and, without direction, reflection."""
    place, names = {v: i for i, v in enumerate(G)}, Counter()
    for cycle in listed:
        numbers = [place[v] for v in cycle]
        forms = [numbers] if G.is_directed() else [numbers, numbers[::-1]]
        names[min((*f[f.index(min(f)) :], *f[: f.index(min(f))]) for f in forms)] += 1
    return names


def weighted_counts(G, listed, weigh):
    """The total, the counts by node and those by edge, when each choice among parallel edges is
    a cycle. ``weigh`` gives an edge's weight from its data."""
    edges = list(G.edges(keys=True, data=True) if G.is_multigraph() else G.edges(data=True))
    between = {}
    for *edge, data in edges:
        for pair in {tuple(edge[:2]), tuple(edge[:2] if G.is_directed() else edge[1::-1])}:
            between.setdefault(pair, []).append((tuple(edge), weigh(data)))
    total, by_node, by_edge = 0, dict.fromkeys(G, 0), dict.fromkeys(G.edges, 0)
    for cycle in listed:
        steps = [between[pair] for pair in pairwise([*cycle, cycle[0]])]
        doubled = len(cycle) == 2 and not G.is_directed()
        for choice in combinations(steps[0], 2) if doubled else product(*steps):
            total += (weight := prod(w for _, w in choice))
            for v, (edge, _) in zip(cycle, choice, strict=True):
                by_node[v] += weight
                by_edge[edge] += weight
    return total, by_node, by_edge
