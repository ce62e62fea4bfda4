"""The ways to count a term, as expressions among which ``choice`` picks."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from itertools import combinations
from typing import NamedTuple

from nx_cyclehom.engines.patterns.planning import orders, orientations, tables, terms
from nx_cyclehom.engines.patterns.planning.elimination import Elimination, Weights
from nx_cyclehom.engines.patterns.planning.expressions import SINGLE, Expressions, Factor, Table
from nx_cyclehom.engines.patterns.planning.orders import Order, Rules
from nx_cyclehom.engines.patterns.planning.terms import Term

# A term is tried from so many roots that they have this many vertices together.
ROOT_BUDGET = 200
# Up to this many vertices, it is also tried with each in turn as the top one.
MAX_TOPS = 10
# With up to this many joints, so is each pair of those.
MAX_PAIRED = 5
# The most cases for the sets of vertices that share the top image: those of a 6-cycle.
MAX_TOP_SETS = 17
# So many vertices are tried for the loop inside the root's.
SECOND_VERTICES = 3


class Effort(IntEnum):
    """How hard to look for ways. Planning must not take longer than it saves."""

    FIRST = 0  # the most promising way alone
    ALL = 1
    ORIENTED = 2  # the sum over all orientations


class Count(NamedTuple):
    """A number, which is summed over the turns of the root's loop and counts so many times."""

    loop: int
    number: int
    times: int


class Settled(NamedTuple):
    """A way that leaves no choice: some counts, which add up."""

    counts: tuple[Count, ...]
    nodes: frozenset[int]  # all that they need
    tables: tuple[int, ...]


class OneOf(NamedTuple):
    """Ways that give the same result."""

    ways: tuple["Way", ...]


class SumOf(NamedTuple):
    """Cases whose results add up."""

    cases: tuple["Way", ...]


Way = Settled | OneOf | SumOf


def one_of(ways: Iterable[Way]) -> Way:
    """The choice among some ways, if there is any."""
    first, *others = dict.fromkeys(ways)
    return OneOf((first, *others)) if others else first


def _sum_of(cases: Sequence[Way]) -> Way:
    settled = [case for case in cases if isinstance(case, Settled)]
    if len(settled) < len(cases):
        return SumOf(tuple(cases))
    counts, nodes, tables = zip(*settled, strict=True)
    return Settled(sum(counts, ()), frozenset().union(*nodes), sum(tables, ()))


class Setting(NamedTuple):
    """What the ways depend on beside the term."""

    symmetric: bool
    looped: bool
    units: frozenset[Hashable]  # the matrices that can be left out


def _innermost(order: Order) -> list[int]:
    return [v for inner in order.inner for v in _innermost(inner)] or [order.fixed]


class _Lister:
    """Lists the ways for a term that counts so many ``times``."""

    def __init__(
        self, nodes: Expressions, setting: Setting, term: Term, times: int, effort: Effort
    ) -> None:
        self.nodes, self.looped, self.times, self.effort = nodes, setting.looped, times, effort
        self.term, self.adjacency = term, term.adjacency()
        vectors = {v: name for v, name in enumerate(term.vectors) if name is not None}
        self.weights = Weights(self.adjacency, vectors, setting.units)
        self.sources = terms.sources(self.adjacency)
        self.joints = [v for v, edges in self.adjacency.items() if len(edges) > 2]

    def _count(self, loop: int, numbers: Sequence[Factor]) -> Settled:
        number = self.nodes.product(SINGLE, numbers)
        assert number is not None
        needed = self.nodes.closure([number, loop])
        read = sorted(node for node in needed if isinstance(self.nodes[node], Table))
        return Settled((Count(loop, number, self.times),), frozenset(needed), tuple(read))

    def rooted(self, root: int, rules: Rules, given: int | None = None) -> Way:
        """The orders that start at ``root``, with the innermost loops in batches, or the root's."""
        thorough, ways = self.effort is Effort.ALL and not rules.at_root, []
        seconds = range(SECOND_VERTICES if thorough else 1)
        found = (
            orders.greedy(self.adjacency, self.weights.vectors, root, rules, i) for i in seconds
        )
        for order in dict.fromkeys(found):
            for batched in (_innermost(order), [root])[: 1 + (thorough and order.depth > 1)]:
                elimination = Elimination(self.nodes, self.weights, rules, batched)
                numbers = elimination.count(order, given)
                ways.append(self._count(elimination.scope, numbers))
        return one_of(ways)

    def _top_sets(self, tops: Sequence[int]) -> list[tuple[int, ...]]:
        """The sets of ``tops`` that can share an image in a graph without loops."""
        found: list[tuple[int, ...]] = [()]
        for v in tops:
            found += [(*each, v) for each in found if self.adjacency[v].keys().isdisjoint(each)]
        return found[1:]

    def _by_top(self, tops: Sequence[int]) -> Way:
        """The root takes the top image among ``tops``, and so sees only lower degrees.

        Several of them may take it. With a case for each such set, all others lie strictly below
        it, so cases share more, and mirror images are equal. If that makes too many, or if
        directed edges have no mirror images, the root is the first of them.
        """
        cases = []
        mirrored = not self.looped and not any(edge.direction for *_, edge in self.term.edges)
        if mirrored and len(sets := self._top_sets(tops)) <= MAX_TOP_SETS:
            for root, *others in sets:
                near = {u for v in (root, *others) for u in self.adjacency[v]}
                rules = Rules(low=tops, below=set(tops) - near, at_root=others)
                cases.append(self.rooted(root, rules))
        else:
            for i, root in enumerate(tops):
                below = [v for v in tops[:i] if self.looped or v not in self.adjacency[root]]
                cases.append(self.rooted(root, Rules(low=tops, below=below)))
        return _sum_of(cases)

    def ways(self) -> Iterator[Way]:
        """The most promising come first."""
        vertices, sources, joints = tuple(self.adjacency), self.sources, self.joints
        most = max(1, ROOT_BUDGET // len(vertices))
        if len(sources) == 1:
            yield self.rooted(sources[0], Rules(downstream=True))
        if len(vertices) <= MAX_TOPS:
            pairs = combinations(joints, 2) if len(joints) <= MAX_PAIRED else ()
            for tops in dict.fromkeys([vertices, tuple(joints or vertices), *pairs]):
                yield self._by_top(tops)
        for root in list(dict.fromkeys([*sources, *joints, *self.term.free]))[:most] or [0]:
            if len(sources) > 1 or (sources and root not in sources):
                yield self.rooted(root, Rules(downstream=True))
            yield self.rooted(root, Rules())
        for root in sources[:most] if len(sources) > 1 else ():
            yield self._count(*tables.count(self.nodes, self.weights, root))


def ways(
    nodes: Expressions, setting: Setting, term: Term, sparse: Mapping[int, int], effort: Effort
) -> Way:
    """The ways to count a seeded term. Each vertex in ``sparse`` weighs 0 wherever the given vector
    of that number does, and so can be the root of a shorter loop."""

    def listed(times: int, form: Term, effort: Effort) -> list[Way]:
        lister = _Lister(nodes, setting, form, times, effort)
        found = [lister.rooted(v, Rules(), given) for v, given in sparse.items()]
        if effort is Effort.FIRST:
            return found or [next(lister.ways())]
        return [*found, *lister.ways()]

    if effort is Effort.ORIENTED:
        forms = orientations.orientations(term, setting.looped)
        return _sum_of([one_of(listed(*form, effort)) for form in forms])
    forms = [(1, term)]
    if setting.symmetric and not setting.looped and not term.is_cycle:
        ordered = orientations.ordered_twins(term)
        forms = [ordered, *forms] if ordered[0] > 1 else forms
    tried = forms[:1] if effort is Effort.FIRST else forms
    return one_of(way for form in tried for way in listed(*form, effort))
