"""Simple cycles as a signed sum of homomorphism counts, by Moebius inversion.

A closed walk merges the positions at which it stands on one vertex. So the walks with no
repeated vertex are the sum, over the partitions of the positions, of the homomorphisms of the
merged cycle times the product of ``(-1)^(s-1) (s-1)!`` over the sizes ``s`` of the parts. In a
graph with no loops, only partitions that keep neighbours apart count.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cache

from nx_cyclehom.engines.patterns.folding import Pattern, Plan

Arcs = frozenset[tuple[int, int]]


def _partitions(k: int, start: tuple[int, ...] = (0,)) -> Iterator[tuple[int, ...]]:
    """The part of each position, with parts numbered as they first appear."""
    if len(start) == k:
        yield start
        return
    for part in range(max(start) + 2):
        if part != start[-1] and (part or len(start) < k - 1):
            yield from _partitions(k, (*start, part))


@cache
def _canonical(arcs: Arcs, colours: tuple[int, ...]) -> tuple[tuple[int, int], ...]:
    """The same list of arcs for all isomorphic coloured digraphs. Colours keep their order."""
    while True:
        signs = [
            (
                colour,
                sorted(colours[y] for x, y in arcs if x == v),
                sorted(colours[x] for x, y in arcs if y == v),
            )
            for v, colour in enumerate(colours)
        ]
        ranking = sorted(signs)
        refined = tuple(ranking.index(sign) for sign in signs)
        if refined == colours:
            break
        colours = refined
    tied = min((colour for colour in colours if colours.count(colour) > 1), default=None)
    if tied is None:
        return tuple(sorted((colours[x], colours[y]) for x, y in arcs))
    return min(
        _canonical(arcs, tuple(c + (c == tied and u != v) for u, c in enumerate(colours)))
        for v, colour in enumerate(colours)
        if colour == tied
    )


def quotients(k: int, directed: bool, rooted: bool) -> list[tuple[int, Pattern]]:
    """Each loop-free quotient of the cycle, up to isomorphism, with its coefficient.

    If ``rooted``, vertex 0 is the one that holds the cycle's first position.
    """
    coefficients: Counter[tuple[tuple[int, int], ...]] = Counter()
    for parts in _partitions(k):
        sizes = Counter(parts).values()
        arcs = frozenset(zip(parts, (*parts[1:], 0), strict=True))
        if not directed:
            arcs |= {(y, x) for x, y in arcs}
        name = _canonical(arcs, (0, *[int(rooted)] * (len(sizes) - 1)))
        coefficients[name] += math.prod((-1) ** (s - 1) * math.factorial(s - 1) for s in sizes)
    _canonical.cache_clear()
    return [
        (times, Pattern(max(map(max, name)) + 1, [(x, y) for x, y in name if directed or x < y]))
        for name, times in coefficients.items()
    ]


@cache
def injective_plan(k: int, directed: bool, rooted: bool) -> tuple[Plan, dict[int, int]]:
    """A plan, and the coefficient of each of its outputs in the walks that repeat no vertex."""
    plan = Plan(symmetric=not directed, looped=False)
    terms: Counter[int] = Counter()
    for times, pattern in quotients(k, directed, rooted):
        terms[plan.count(pattern, 0 if rooted else None)] += times
    return plan, dict(terms)
