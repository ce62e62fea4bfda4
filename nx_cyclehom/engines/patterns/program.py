"""Compiles a pattern that does not fold into nested loops over sparse vectors.

A pattern vertex has a *domain* once a neighbour is dealt with: the graph vertices that it may
take, with weights. A vertex with one edge left is summed out by pushing its domain along that
edge, so a path costs one product for each step and no power is stored. Otherwise the program
branches over a domain, and parts that this leaves unconnected are counted one after the other.
"""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple


class Link(NamedTuple):
    """An edge seen from one end: the plan's steps for its matrix and for the transpose.

    ``way`` is 1 if its arcs are arcs of the graph, -1 if they are reversed ones, 0 if both.
    """

    matrix: int
    back: int
    way: int


Shape = dict[int, dict[int, Link]]
NONE = -1


class Op(IntEnum):
    """The operations of ``kernels.joins``."""

    PUSH = 0  # target = (source @ matrix) * the slot `detail`
    SUM = 1  # multiply by the sum of source
    BRANCH = 2  # open a loop
    NEXT = 3  # put the next vertex of source into target as the image of `detail`, or close it
    LOOKUP = 4  # multiply by table `source` at the images of its group of `detail` vertices
    EMIT = 5  # write the images of the last group, and the product


class Instruction(NamedTuple):
    """A row of the kernel's code. It goes on at ``leave`` once the product is zero."""

    op: Op
    source: int
    target: int = NONE
    detail: int = NONE
    leave: int = NONE
    matrix: int = NONE  # for NEXT, the start of its loop
    back: int = NONE


class Program(NamedTuple):
    """Code, the vertices of each table that it reads and then of its output, and its slots."""

    code: tuple[Instruction, ...]
    groups: tuple[tuple[int, ...], ...]
    slots: int


def components(
    shape: Shape, vertices: set[int], ties: Sequence[Sequence[int]] = ()
) -> Iterator[set[int]]:
    """The connected parts among ``vertices``. Each group in ``ties`` stays together."""
    left = set(vertices)
    for first in sorted(vertices):
        if first in left:
            part, stack = set(), [first]
            while stack:
                if (v := stack.pop()) in left:
                    left.remove(v)
                    part.add(v)
                    stack += [*shape[v], *(u for tie in ties if v in tie for u in tie)]
            yield part


def compiled(shape: Shape, root: int, groups: Sequence[Sequence[int]], downstream: bool) -> Program:
    """A program for a connected shape that starts by branching on ``root``.

    It looks up a table for each group of vertices but the last, and emits the last. With
    ``downstream`` it goes against an arc only where it must, since in-degrees may be huge
    where out-degrees are small.
    """
    compiler = _Compiler(shape, groups, downstream)
    compiler.domains[root] = compiler.slot()
    compiler.branch(root, set(shape))
    return Program(tuple(compiler.code), tuple(map(tuple, groups)), len(compiler.depths))


class _Compiler:
    def __init__(self, shape: Shape, groups: Sequence[Sequence[int]], downstream: bool) -> None:
        self.shape = {v: dict(links) for v, links in shape.items()}
        self.groups, self.downstream = groups, downstream
        self.tied = {v for group in groups for v in group}
        self.code: list[Instruction] = []
        self.domains: dict[int, int] = {}
        self.pushes = dict.fromkeys(shape, 0)  # how many edges have narrowed each domain
        self.distance = dict.fromkeys(shape, 0)  # in pushes, from the last branch
        self.depth = 0
        self.depths: list[int] = []  # the loop depth at which each slot was filled
        self.free: list[int] = []

    def slot(self) -> int:
        if not self.free:
            self.free.append(len(self.depths))
            self.depths.append(0)
        self.depths[self.free[-1]] = self.depth
        return self.free.pop()

    def release(self, slot: int) -> None:
        if self.depths[slot] == self.depth:  # One filled outside serves the loop's next turn.
            self.free.append(slot)

    def spread(self, v: int, source: int) -> None:
        """Push a slot along all remaining edges of ``v``, and be done with ``v``."""
        for u, link in self.shape.pop(v).items():
            del self.shape[u][v]
            mask, target = self.domains.get(u, NONE), self.slot()
            self.code.append(
                Instruction(Op.PUSH, source, target, mask, NONE, link.matrix, link.back)
            )
            self.domains[u] = target
            self.pushes[u] += 1
            self.distance[u] = self.distance[v] + 1
            if mask != NONE:
                self.release(mask)
        self.release(source)

    def upstream(self, v: int) -> bool:
        """Whether dealing with ``v`` goes against an arc, with no domain there to hold it in."""
        against = (link.way < 0 and u not in self.domains for u, link in self.shape[v].items())
        return self.downstream and any(against)

    def solve(self, vertices: set[int]) -> None:
        while ready := sorted(vertices & self.domains.keys()):
            ready = [v for v in ready if not self.upstream(v)] or ready
            ends = [v for v in ready if len(self.shape[v]) <= 1 and v not in self.tied]
            if not ends:
                break
            v = min(ends, key=lambda v: (len(self.shape[v]), self.distance[v]))
            if not self.shape[v]:
                self.code.append(Instruction(Op.SUM, self.domains[v]))
            self.spread(v, self.domains.pop(v))
            vertices.remove(v)
        # The output needs the whole product, so its part comes last.
        parts = list(components(self.shape, vertices, self.groups))
        for part in sorted(parts, key=lambda part: not part.isdisjoint(self.groups[-1])):
            ready = sorted(part & self.domains.keys())
            v = min(ready, key=lambda v: (self.upstream(v), -self.pushes[v] - len(self.shape[v])))
            self.branch(v, part)

    def branch(self, v: int, vertices: set[int]) -> None:
        source, start = self.domains.pop(v), len(self.code)
        self.code.append(Instruction(Op.BRANCH, source))
        self.depth += 1
        single, self.distance[v] = self.slot(), 0
        self.spread(v, single)
        vertices = vertices - {v}
        *complete, emits = (v in group and vertices.isdisjoint(group) for group in self.groups)
        for table, group in enumerate(self.groups[:-1]):
            if complete[table]:
                self.code.append(Instruction(Op.LOOKUP, table, detail=len(group)))
        self.solve(vertices)
        if emits:
            self.code.append(Instruction(Op.EMIT, len(complete), detail=len(self.groups[-1])))
        self.depth -= 1
        end = len(self.code)
        for i in range(start, end):
            if self.code[i].leave == NONE:
                self.code[i] = self.code[i]._replace(leave=end)
        leave = NONE if self.depth else end + 1
        self.code.append(Instruction(Op.NEXT, source, single, v, leave, start + 1))


def sources(shape: Shape) -> list[int]:
    """The vertices that no arc enters."""
    return [v for v, links in shape.items() if all(link.way > 0 for link in links.values())]


def _reach(shape: Shape, starts: Sequence[int]) -> set[int]:
    found, stack = set(), list(starts)
    while stack:
        if (v := stack.pop()) not in found:
            found.add(v)
            stack += [u for u, link in shape[v].items() if link.way >= 0]
    return found


def with_tables(shape: Shape, root: int, kept: int) -> list[Program]:
    """Programs that first sum out what only one other source reaches, each into a table over
    the vertices where it meets the rest, and then count the rest from the source ``root``.

    This is Bressan's method for DAG treewidth 1. If all goes downstream and out-degrees are
    bounded, each program is linear.
    """
    programs, rest, groups, all_sources = [], set(shape), [], sources(shape)
    for source in all_sources:
        own = _reach(shape, [source]) - _reach(shape, [s for s in all_sources if s != source])
        if root in own or kept in own or len(list(components(shape, rest - own))) != 1:
            continue
        rest -= own
        border = sorted({u for v in own for u in shape[v]} - own)
        piece = {v: {u: link for u, link in shape[v].items() if u in own} for v in border}
        programs.append(compiled(piece | {v: shape[v] for v in own}, source, [border], True))
        groups.append(border)
    remainder = {v: {u: link for u, link in shape[v].items() if u in rest} for v in rest}
    return [*programs, compiled(remainder, root, [*groups, [kept]], True)]
