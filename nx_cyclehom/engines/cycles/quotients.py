"""Simple cycles and paths as signed sums of homomorphism counts, by Moebius inversion.

A walk merges the positions at which it stands on one vertex. So the walks with no repeated vertex
are the sum, over the partitions of the positions, of the homomorphisms of the merged walk times
the product of ``(-1)^(s-1) (s-1)!`` over the sizes ``s`` of the parts. In a graph with no loops,
only partitions that keep neighbours apart count. Arcs that a merge makes parallel all stay, so
that each brings its weight.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from nx_cyclehom.engines.patterns.planning.folding import Pattern, fold
from nx_cyclehom.engines.patterns.planning.formulas import Formula
from nx_cyclehom.engines.patterns.planning.terms import canonical


def _partitions(k: int, closed: bool, start: tuple[int, ...] = (0,)) -> Iterator[tuple[int, ...]]:
    """The part of each position, with parts numbered as they first appear."""
    if len(start) == k:
        yield start
        return
    for part in range(max(start) + 2):
        if part != start[-1] and (part or len(start) < k - 1 or not closed):
            yield from _partitions(k, closed, (*start, part))


def _renumbered(parts: Sequence[int]) -> tuple[int, ...]:
    numbers: dict[int, int] = {}
    return tuple([numbers.setdefault(part, len(numbers)) for part in parts])


@cache
def quotients(k: int, directed: bool, closed: bool, period: int) -> list[tuple[int, Pattern]]:
    """Each loop-free quotient of the cycle or path of ``k`` vertices, up to isomorphism, with its
    coefficient. The ends of a path are marked 0 and 1, or both 0 without direction.

    A ``period`` says that so many more parallel arcs change no weight: 1 where all weights are 1,
    2 where they are signs, and 0 for any weights.
    """
    coefficients: Counter[tuple[tuple[tuple[int, int, int], ...], tuple[int, ...]]] = Counter()
    seen: set[tuple[int, ...]] = set()
    for parts in _partitions(k, closed):
        if parts in seen:
            continue
        turns = [parts[i:] + parts[:i] for i in range(k if closed else 1)]
        alike = set(map(_renumbered, turns + [turn[::-1] for turn in turns if not directed]))
        seen |= alike
        steps = list(pairwise(parts + parts[:1] * closed))
        counts = Counter(steps + [(y, x) for x, y in steps if not directed])
        arcs = [(*arc, (n - 1) % period + 1 if period else n) for arc, n in counts.items()]
        marks = [0] * (max(parts) + 1)
        if not closed:
            marks[parts[0]] += 1
            marks[parts[-1]] += 1 + 2 * directed
        sign = math.prod((-1) ** (s - 1) * math.factorial(s - 1) for s in Counter(parts).values())
        coefficients[canonical(arcs, marks)] += sign * len(alike)
    return [
        (
            times,
            Pattern(
                len(marks),
                [(x, y) for x, y, n in arcs for _ in range(n) if directed or x < y],
                [(v, end) for v, m in enumerate(marks) for end in [0] * (m % 3) + [1] * (m // 3)],
            ),
        )
        for (arcs, marks), times in coefficients.items()
        if times
    ]


class Sums(NamedTuple):
    """Signed sums of homomorphism counts, which are steps of one formula."""

    formula: Formula
    coefficients: list[dict[int, int]]  # of the steps in each sum
    patterns: dict[int, Pattern]  # what each of those steps counts

    @property
    def outputs(self) -> list[int]:
        """The steps of all sums."""
        return list(dict.fromkeys(step for each in self.coefficients for step in each))


@lru_cache(64)
def injective_sums(sizes: tuple[int, ...], directed: bool, closed: bool, period: int) -> Sums:
    """The walks that repeat no vertex, for several numbers of vertices."""
    formula, sums, patterns = Formula(symmetric=not directed), [], {}
    for k in sizes:
        coefficients: Counter[int] = Counter()
        for times, pattern in quotients(k, directed, closed, period):
            coefficients[step := fold(formula, pattern)] += times
            patterns[step] = pattern
        sums.append({step: times for step, times in coefficients.items() if times})
    return Sums(formula, sums, patterns)
