"""Lays expressions out as nested loops, in the code of ``kernels.joins``."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nx_cyclehom.engines.patterns.expressions import (
    ALL,
    FIRST,
    Along,
    Apart,
    Expressions,
    Factor,
    Input,
    Lookup,
    Loop,
    Part,
    Reach,
    Table,
    Vector,
    needs,
)
from nx_cyclehom.kernels import joins
from nx_cyclehom.runtime.exact import Array

# The columns of an addition, and those that give the kind of array of its three operands.
WIDTH, OPERANDS = 22, (4, 10, 16)
# Place 0 numbers new sets, and the next two hold a source and a mask for one instruction.
SHARED_PLACES = 3


class Program(NamedTuple):
    """Code in which an input or an output is still its position in one of these lists."""

    code: Array
    registers: int
    places: int
    rows: list[tuple[Along, bool]]  # the arcs to follow, and whether in reverse
    inputs: list[Hashable]
    outputs: list[Hashable]
    tables: list[int]  # the nodes of those that it reads
    keys: int  # the width of what it emits


def _position(items: dict[Hashable, int], item: Hashable) -> int:
    return items.setdefault(item, len(items))


class _Writer:
    def __init__(self, nodes: Expressions) -> None:
        self.nodes = nodes
        self.lines: list[list[int]] = []
        self.registers: dict[Hashable, int] = {ALL: 0}
        self.places: dict[Hashable, int] = dict(enumerate(range(SHARED_PLACES)))
        self.rows: dict[Hashable, int] = {}
        self.inputs: dict[Hashable, int] = {}
        self.outputs: dict[Hashable, int] = {}
        self.tables: dict[Hashable, int] = {}

    def _register(self, node: int | None) -> int:
        return joins.NONE if node is None else _position(self.registers, node)

    def _write(self, op: int, *nodes: int | None, rest: Sequence[int] = ()) -> None:
        self.lines.append([op, *map(self._register, nodes), *rest])

    def _operand(self, factor: Factor | None, written: bool = False) -> list[int]:
        node, index = factor or (ALL, FIRST)
        if factor is None:
            array = [joins.ONE, 0]
        elif not isinstance(given := self.nodes.nodes[node], Input):
            array = [joins.STACK, self._register(node)]
        elif written:
            array = [joins.OUTPUT, _position(self.outputs, given.name)]
        else:
            array = [joins.INPUT, _position(self.inputs, given.name)]
        return [*array, self._register(index.node), *index[1:]]

    def _add(self, out: int, part: Part) -> None:
        a, b, *_ = *part.factors, None, None
        operands = [*self._operand(Factor(out, part.into), True), *self._operand(a)]
        self._write(
            joins.ADD, ALL, part.length[0], rest=[part.length[1], *operands, *self._operand(b)]
        )

    def _place(self, node: int | None, scope: int, shared: int) -> int:
        """A set from outside the loop keeps a place of its own, to be located only once."""
        outside = node is not None and self.nodes.scopes[node] != scope
        return _position(self.places, ("own", node)) if outside else shared

    def _compute(self, number: int, scope: int) -> None:
        match node := self.nodes.nodes[number]:
            case Reach(source, along, mask, low, narrow):
                rows = [
                    _position(self.rows, (along, back and bool(mask))) for back in (False, True)
                ]
                places = self._place(mask and source, scope, 1), self._place(mask, scope, 2)
                before = self.nodes.nodes[source]
                limits = low, isinstance(before, Reach) and before.low
                self._write(
                    joins.REACH, number, source, mask, rest=[*rows, *places, *limits, narrow]
                )
            case Apart(over):
                self._write(joins.APART, number, over)
            case Lookup(table, keys):
                rest = [_position(self.tables, table), len(keys), *map(self._register, keys)]
                self._write(joins.LOOKUP, number, rest=rest)
            case Table(value, keys, _):
                self._write(joins.EMIT, ALL, value, rest=[len(keys), *map(self._register, keys)])
            case _:
                raise AssertionError(f"{node} is not computed by one instruction")

    def _child(self, scope: int, inner: int) -> int:
        """The loop directly inside ``scope`` that holds ``inner``."""
        while isinstance(loop := self.nodes.nodes[inner], Loop) and loop.outer != scope:
            inner = loop.outer
        return inner

    def block(self, scope: int, work: Sequence[tuple[int, Part | Table]]) -> None:
        """Write the code for one turn of a loop: ``work`` for outer nodes, and all that it needs.

        What needs the result of an inner loop belongs to a later *stage* than that loop.
        """
        nodes, scopes = self.nodes.nodes, self.nodes.scopes
        needed: set[int] = set()
        stack = [node for _, item in work for node in needs(item)]
        while stack:
            if (number := stack.pop()) not in needed and scopes[number] >= max(scope, 1):
                needed.add(number)
                stack += self.nodes.needs[number]
        stages: dict[int, int] = defaultdict(int)
        direct: dict[int, list[tuple[int, Part | Table | None]]] = defaultdict(list)
        loops: dict[tuple[int, int], list[tuple[int, Part | Table]]] = defaultdict(list)

        def schedule(out: int, item: Part | Table, earliest: int, late: bool = False) -> int:
            stage = max(earliest, *(stages[node] for node in needs(item)))
            if item.scope == scope:
                direct[stage].append((out, item))
                return stage
            child = self._child(scope, item.scope)
            if late:  # Nothing here waits for it, so it joins a run of that loop if there is one.
                stage = min((s for s, loop in loops if loop == child and s >= stage), default=stage)
            loops[stage, child].append((out, item))
            return stage + 1

        for number in sorted(needed - {scope}):
            node = nodes[number]
            if scopes[number] == scope and isinstance(node, Vector):
                stages[number] = max(
                    schedule(number, part, stages[node.over]) for part in node.parts
                )
            else:
                stages[number] = max(stages[need] for need in self.nodes.needs[number])
                if scopes[number] == scope:
                    direct[stages[number]].append((number, None))
        for out, item in work:
            schedule(out, item, 0, late=True)
        cleared = {out for out, _ in work}

        def clear(out: int) -> None:
            if out not in cleared and isinstance(node := nodes[out], Vector):
                cleared.add(out)
                self._write(joins.CLEAR, out, node.over)

        for stage in sorted({*direct, *(stage for stage, _ in loops)}):
            for out, task in direct[stage]:
                if isinstance(task, Part):
                    clear(out)
                    self._add(out, task)
                else:
                    self._compute(out, scope)
            for (when, child), inner in loops.items():
                if when == stage:
                    for out, _ in inner:
                        clear(out)
                    self._loop(child, inner)

    def _loop(self, number: int, work: Sequence[tuple[int, Part | Table]]) -> None:
        loop, start = self.nodes.nodes[number], len(self.lines)
        assert isinstance(loop, Loop)
        self._write(joins.LOOP, number, loop.domain)
        self.block(number, work)
        self.lines[start].append(len(self.lines))
        self._write(joins.NEXT, number, loop.domain, rest=[start + 1])

    def program(self, keys: int) -> Program:
        code = np.zeros((len(self.lines), max(WIDTH, *map(len, self.lines))), np.int64)
        for row, line in zip(code, self.lines, strict=True):
            row[: len(line)] = line
        lists = map(list, (self.rows, self.inputs, self.outputs, self.tables))
        return Program(code, len(self.registers), len(self.places), *lists, keys)  # type: ignore[call-arg,arg-type]


def for_outputs(nodes: Expressions, outputs: Mapping[int, Sequence[Part]]) -> Program:
    """A program that adds up the parts for each of some inputs."""
    writer = _Writer(nodes)
    writer.block(ALL, [(out, part) for out, parts in outputs.items() for part in parts])
    return writer.program(0)


def for_table(nodes: Expressions, number: int) -> Program:
    """A program that emits the rows of a table."""
    writer, table = _Writer(nodes), nodes.nodes[number]
    assert isinstance(table, Table)
    writer.block(ALL, [(number, table)])
    return writer.program(len(table.keys))
