"""Writes scheduled expressions as programs for ``kernels.machine``."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from nx_cyclehom.engines.patterns.planning.expressions import (
    FIRST,
    OUTSIDE,
    SINGLE,
    Capped,
    Entry,
    Expressions,
    Factor,
    Indicator,
    Input,
    Join,
    Lookup,
    Loop,
    Product,
    Roots,
    Table,
    Vector,
    needs,
)
from nx_cyclehom.engines.patterns.planning.scheduling import (
    Accumulate,
    Action,
    Compute,
    Repeat,
    reads,
    schedule,
)
from nx_cyclehom.engines.patterns.planning.terms import Arcs
from nx_cyclehom.kernels import joins, machine
from nx_cyclehom.kernels.joins import Column, Operand
from nx_cyclehom.kernels.machine import Instruction


class Rows(NamedTuple):
    """Some arcs, in the rows of their tails or of their heads."""

    along: Arcs | None
    backwards: bool


class Program(NamedTuple):
    """One loop over roots. It adds to the derivatives by some inputs, or computes a table."""

    code: tuple[Instruction, ...]
    set_registers: int
    vector_registers: int
    given: int | None  # the vector at whose nonzero entries the roots lie, or None for all
    batched: bool  # whether the roots are
    rows: tuple[Rows, ...]
    inputs: tuple[Hashable, ...]  # the names of the weights in the registers after ``ONE``
    outputs: tuple[Hashable, ...]  # and of the derivatives in those after them
    tables: tuple[int, ...]  # the nodes of those that it reads
    table: int | None  # and of the one that it computes
    widest_key: int
    key_width: int  # of its own table
    joins: list[int]  # their nodes, whose estimates spread its cost over the roots


def _flat(actions: Sequence[Action]) -> Iterator[Compute | Accumulate]:
    for action in actions:
        if isinstance(action, Repeat):
            yield from _flat(action.body)
        else:
            yield action


def _position(items: dict[Any, int], item: Hashable) -> int:
    return items.setdefault(item, len(items))


class _Registers:
    """One file of registers. The one that was freed last, and is still in the cache, goes first."""

    def __init__(self, reserved: int) -> None:
        self.count = reserved
        self._free: dict[Hashable, list[int]] = defaultdict(list)
        self._kinds: dict[int, Hashable] = {}

    def take(self, kind: Hashable) -> int:
        """A register keeps its memory, so it is only used again for the same ``kind`` of size."""
        if self._free[kind]:
            return self._free[kind].pop()
        self._kinds[self.count] = kind
        self.count += 1
        return self.count - 1

    def free(self, register: int) -> None:
        self._free[self._kinds[register]].append(register)


class _Writer:
    def __init__(self, nodes: Expressions, root: Repeat, units: Collection[Hashable]) -> None:
        self.nodes, self.root, self.units = nodes, root, units
        self.code: list[Instruction] = []
        self.rows: dict[Rows, int] = {}
        self.tables: dict[int, int] = {}
        self.inputs: dict[Hashable, int] = {}
        self.outputs: dict[Hashable, int] = {}
        self.traced: set[int] = set()
        self.widest_key = 0
        for action in _flat(root.body):
            if isinstance(action, Accumulate) and isinstance(action.term, Product):
                self._note(action.node, action.term)
        self.sets = _Registers(machine.ROOTS + 1)
        self.vectors = _Registers(machine.ONE + 1 + len(self.inputs) + len(self.outputs))
        chunk = nodes.loop(root.node).domain
        self.registers = {SINGLE: machine.SINGLE, chunk: machine.CHUNK, root.node: machine.ROOTS}
        self._loop(root)

    def _factors(self, product: Product) -> list[Factor]:
        """Those that are not all ones, the wide one first."""
        kept = (
            factor
            for factor in product.factors
            if not (isinstance(node := self.nodes[factor.node], Input) and node.name in self.units)
        )
        return sorted(kept, key=lambda factor: factor.node not in self.nodes.wide)

    def _note(self, out: int, product: Product) -> None:
        """Collect the inputs and outputs, and the joins whose arcs are needed."""
        for i, (number, at) in enumerate([Factor(out, product.into), *self._factors(product)]):
            if isinstance(node := self.nodes[number], Input):
                _position(self.inputs if i else self.outputs, node.name)
            if at.column is Column.ARC:
                self.traced.add(at.set)

    def _operand(self, factor: Factor | None, written: bool = False) -> Operand:
        number, at = factor or (OUTSIDE, FIRST)
        if factor is None:
            register = machine.ONE
        elif not isinstance(node := self.nodes[number], Input):
            register = self.registers[number]
        elif written:
            register = machine.ONE + 1 + len(self.inputs) + self.outputs[node.name]
        else:
            register = machine.ONE + 1 + self.inputs[node.name]
        return Operand(register, self.registers[at.set], at.column, number in self.nodes.wide)

    def _key(self, loops: Sequence[int]) -> None:
        self.code += [joins.Key(i, self.registers[loop]) for i, loop in enumerate(loops)]
        self.widest_key = max(self.widest_key, len(loops))

    def _accumulate(self, out: int, term: Product | Entry) -> None:
        if isinstance(term, Entry):
            self._key(term.keys)
            number = self._operand(Factor(term.value, FIRST) if term.value else None).vector
            self.code.append(joins.Emit(number, len(term.keys)))
            return
        left, right, *_ = *self._factors(term), None, None
        add = joins.Add(
            out=self._operand(Factor(out, term.into), written=True),
            left=self._operand(left),
            right=self._operand(right),
            over=self.registers[term.over],
            matches=term.matches,
        )
        self.code.append(add)

    def _is_low(self, number: int) -> bool:
        node = self.nodes[number]
        if isinstance(node, Loop):
            return node.outer == OUTSIDE or self._is_low(node.domain)
        return isinstance(node, Join) and node.low

    def _join(self, number: int, result: int, join: Join) -> Instruction:
        source, traced = self.registers[join.source], number in self.traced
        rows = _position(self.rows, Rows(join.along, backwards=False))
        if join.mask is None:
            return joins.Expand(result, source, rows, join.low, traced)
        return joins.Match(
            result=result,
            source=source,
            mask=self.registers[join.mask],
            rows=rows,
            reversed_rows=_position(self.rows, Rows(join.along, backwards=True)),
            low_source=self._is_low(join.source),
            low_mask=join.low,
            traced=traced,
            subset=join.subset,
        )

    def _instruction(self, number: int, result: int) -> Instruction:
        """The instruction that computes a node into the register ``result``."""
        match node := self.nodes[number]:
            case Join():
                return self._join(number, result, node)
            case Vector(over, _, wide):
                return joins.Zero(result, self.registers[over], wide)
            case Indicator():
                return joins.Indicate(result)
            case Capped(vector, over, strict, wide):
                source = machine.ONE if vector is None else self.registers[vector]
                return joins.Cap(result, source, self.registers[over], wide=wide, strict=strict)
            case Lookup(table, keys):
                self._key(keys)
                return joins.Find(result, _position(self.tables, table))
        raise AssertionError(f"no instruction computes {node}")

    def _file(self, number: int) -> _Registers:
        return self.sets if isinstance(self.nodes[number], Join | Loop) else self.vectors

    def _take(self, number: int) -> int:
        node = self.nodes[number]
        kind = (
            isinstance(node, Loop),
            getattr(node, "over", SINGLE) == SINGLE,
            number in self.nodes.wide,
        )
        self.registers[number] = self._file(number).take(kind)
        return self.registers[number]

    def _loop(self, repeat: Repeat) -> None:
        _, domain, batched = self.nodes.loop(repeat.node)
        register = self.registers[repeat.node]
        before, self.code = self.code, []
        self._body(repeat.body)
        turn = joins.Next(register, self.registers[domain], batched, body=len(self.code))
        self.code = [*before, joins.Start(register, body=len(self.code)), *self.code, turn]

    def _body(self, actions: Sequence[Action]) -> None:
        """Write one turn. A register is free once the last action that reads it is over."""
        last = {n: i for i, action in enumerate(actions) for n in reads(self.nodes, action)}
        dying = defaultdict(list)
        for i, action in enumerate(actions):
            if not isinstance(action, Accumulate):
                dying[last[action.node] if isinstance(action, Compute) else i].append(action.node)
        for i, action in enumerate(actions):
            node = self.nodes[action.node]
            if isinstance(action, Accumulate):
                self._accumulate(*action)
            elif isinstance(action, Repeat):
                self._take(action.node)
                self._loop(action)
            elif isinstance(node, Capped) and node.vector in dying[i]:  # It need not be copied.
                dying[i].remove(node.vector)
                register = self.registers[action.node] = self.registers[node.vector]
                self.code.append(self._instruction(action.node, register))
            else:
                instruction = self._instruction(action.node, self._take(action.node))
                self.code.append(instruction)
            for number in dying[i]:
                self._file(number).free(self.registers[number])


def _program(
    nodes: Expressions, loop: int, work: Sequence[Accumulate], units: Collection[Hashable]
) -> Program:
    root = Repeat(loop, schedule(nodes, loop, work))
    writer, roots = _Writer(nodes, root, units), nodes[nodes.loop(loop).domain]
    assert isinstance(roots, Roots)
    table, entry = work[0] if isinstance(work[0].term, Entry) else (None, None)
    return Program(
        code=tuple(writer.code),
        set_registers=writer.sets.count,
        vector_registers=writer.vectors.count,
        given=roots.given,
        batched=nodes.loop(loop).batched,
        rows=tuple(writer.rows),
        inputs=tuple(writer.inputs),
        outputs=tuple(writer.outputs),
        tables=tuple(writer.tables),
        table=table,
        widest_key=writer.widest_key,
        key_width=len(entry.keys) if isinstance(entry, Entry) else 0,
        joins=[action.node for action in _flat(root.body) if isinstance(nodes[action.node], Join)],
    )


def written(
    nodes: Expressions, outputs: Mapping[int, Sequence[Product]], units: Collection[Hashable]
) -> list[Program]:
    """The programs that add up the products for each of some inputs, after those for the tables
    that they read. The inputs named in ``units`` are all ones."""
    pairs = [(out, product) for out, products in outputs.items() for product in products]
    pairs.sort(key=lambda pair: max(pair[1].factors, default=[0])[0])  # Term by term.
    work = [Accumulate(*pair) for pair in pairs]
    needed = sorted(nodes.closure(node for action in work for node in needs(action.term)))
    jobs: dict[tuple[int | None, int], list[Accumulate]] = defaultdict(list)
    for number in needed:
        for entry in table.entries if isinstance(table := nodes[number], Table) else ():
            jobs[number, nodes.nest(entry.scope)[0]].append(Accumulate(number, entry))
    for action in work:
        jobs[None, nodes.nest(action.term.scope)[0]].append(action)
    return [_program(nodes, loop, actions, units) for (_, loop), actions in jobs.items()]
