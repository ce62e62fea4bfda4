"""Puts the nodes of expressions into nested loops, each node as late as it can come.

What needs the result of an inner loop belongs to a later *phase* of the turn than that loop. The
reverse pass may so run a loop twice, and computes again what the second run needs.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from nx_cyclehom.engines.patterns.planning.expressions import (
    OUTSIDE,
    Entry,
    Expressions,
    Product,
    Vector,
    needs,
)


class Compute(NamedTuple):
    """Compute a node. A vector starts as zeros."""

    node: int


class Accumulate(NamedTuple):
    """Add a product to a vector or to the derivative by an input; or an entry to a table."""

    node: int
    term: Product | Entry


class Repeat(NamedTuple):
    """Go through a loop."""

    node: int
    body: list["Action"]


Action = Compute | Accumulate | Repeat


def _needs(nodes: Expressions, action: Compute | Accumulate) -> Sequence[int]:
    if isinstance(action, Accumulate):
        return needs(action.term)
    if isinstance(node := nodes[action.node], Vector):  # Its zeros come just before they are used.
        return [*needs(node.products[0]), node.over]
    return needs(node)


def reads(nodes: Expressions, action: Action) -> Collection[int]:
    """The nodes that an action reads or adds to."""
    if isinstance(action, Repeat):
        return set(needs(nodes[action.node])).union(*(reads(nodes, each) for each in action.body))
    return [action.node, *_needs(nodes, action)]


def _actions(nodes: Expressions, number: int) -> list[Compute | Accumulate]:
    products = node.products if isinstance(node := nodes[number], Vector) else ()
    return [Compute(number), *(Accumulate(number, product) for product in products)]


class _Turn:
    """The actions of one turn of a loop, by phase."""

    def __init__(self, nodes: Expressions, scope: int) -> None:
        self.nodes, self.scope, self.depth = nodes, scope, len(nodes.nest(scope))
        self.direct: dict[int, list[Action]] = defaultdict(list)
        self.loops: dict[int, dict[int, list[Accumulate]]] = defaultdict(dict)
        self._seen = {OUTSIDE, scope}
        # The phase in which each node is begun, and that from which it can be read.
        self._begun: dict[int, int] = defaultdict(int)
        self._ready: dict[int, int] = defaultdict(int)

    def prepare(self, work: Accumulate) -> int:
        """Place all that some work needs from this scope, and return the first phase after that.
        Depth first, few vectors are alive at once, and they stay in the cache."""
        scopes, outermost = self.nodes.scopes, max(self.scope, OUTSIDE + 1)
        stack: list[tuple[Compute | Accumulate, Sequence[int]]] = [(work, needs(work.term))]
        while True:
            action, needed = stack[-1]
            for number in needed:
                if number not in self._seen and scopes[number] >= outermost:
                    self._seen.add(number)
                    actions = reversed(_actions(self.nodes, number))
                    stack += [(each, _needs(self.nodes, each)) for each in actions]
                    break
            else:
                phase = max(map(self._ready.__getitem__, needed))
                if stack.pop()[0] is work:
                    return phase
                self._place(action, phase)

    def _place(self, action: Compute | Accumulate, phase: int) -> None:
        number = action.node
        if self.nodes.scopes[number] != self.scope:
            pass  # An inner loop places it, and only its phase matters here.
        elif isinstance(action, Compute):
            self.direct[phase].append(action)
            self._begun[number] = phase
        else:
            phase = self.accumulate(action, max(phase, self._begun[number]))
        self._ready[number] = max(self._ready[number], phase)

    def accumulate(self, action: Accumulate, phase: int, late: bool = False) -> int:
        """Place an addition, and return the phase from which its result can be read. Nothing in
        this turn waits for one that is ``late``, so it joins any later run of its loop."""
        if action.term.scope == self.scope:
            self.direct[phase].append(action)
            return phase
        loop = self.nodes.nest(action.term.scope)[self.depth]
        if late:
            runs = (each for each, loops in self.loops.items() if loop in loops)
            phase = min((each for each in runs if each >= phase), default=phase)
        self.loops[phase].setdefault(loop, []).append(action)
        return phase + 1


def schedule(nodes: Expressions, scope: int, work: Sequence[Accumulate]) -> list[Action]:
    """One turn of a loop: some ``work`` for outer nodes, and all that it needs."""
    turn, inner = _Turn(nodes, scope), []
    for action in work:
        phase = turn.prepare(action)
        if action.term.scope == scope:
            turn.accumulate(action, phase)
        else:
            inner.append((action, phase))
    for action, phase in inner:
        turn.accumulate(action, phase, late=True)
    actions: list[Action] = []
    for phase in sorted({*turn.direct, *turn.loops}):
        actions += turn.direct[phase]
        actions += [Repeat(loop, schedule(nodes, loop, w)) for loop, w in turn.loops[phase].items()]
    return actions
