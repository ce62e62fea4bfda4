"""A formula: numbered operations on matrices and vectors, which give the counts of some patterns.

It depends on nothing of the graph but whether that is undirected.
"""

from collections.abc import Iterable
from enum import StrEnum, auto
from typing import Any, NamedTuple

from nx_cyclehom.engines.patterns.planning.terms import FORTH, Edge, Term, flipped


class Op(StrEnum):
    """What a step computes. A number is an array of one."""

    GRAPH = auto()  # the graph's own matrix, A
    GIVEN = auto()  # the caller's vector that has the number ``detail``
    ONE = auto()  # the number 1
    ONES = auto()  # a vector of ones
    DIAGONAL = auto()  # the diagonal of A
    TRANSPOSE = auto()  # of a matrix
    ENTRYWISE = auto()  # the entrywise product of two matrices
    APPLY = auto()  # a matrix times a vector, or times ones
    MULTIPLY = auto()  # the entrywise product of two vectors, or of two numbers
    SUM = auto()  # of a vector
    # These three count the term in ``detail``. The first two are for a plain cycle of k edges.
    WALKS = auto()  # trace(A^k)
    CLOSING = auto()  # for each arc, the walks of k - 1 steps that lead back
    TERM = auto()


class Step(NamedTuple):
    """An operation on the results of earlier steps."""

    op: Op
    inputs: tuple[int, ...] = ()
    detail: Any = None


# The first step of every formula.
GRAPH = 0


class Formula:
    """Steps for any number of patterns in one graph, each step at most once."""

    def __init__(self, symmetric: bool) -> None:
        self.symmetric = symmetric
        self.steps = [Step(Op.GRAPH)]
        self.supports = {GRAPH: 0 if symmetric else FORTH}
        """The support of each step that gives a matrix."""
        self.sparse: dict[int, int] = {}
        """For each vector that is zero wherever a given one is, the number of that."""
        self.bare = {GRAPH}
        """The matrices whose entries are all 1 if the graph's are."""
        self._numbers: dict[Step, int] = {}
        self._transposes = {GRAPH: GRAPH} if symmetric else {}

    def add(self, op: Op, *inputs: int, detail: Any = None) -> int:
        """The number of a step, which is added unless it is there."""
        step = Step(op, inputs, detail)
        if step not in self._numbers:
            number = self._numbers[step] = len(self.steps)
            self.steps.append(step)
            if op in (Op.TRANSPOSE, Op.ENTRYWISE) and self.bare.issuperset(inputs):
                self.bare.add(number)
            if op is Op.GIVEN:
                self.sparse[number] = detail
            if op is Op.MULTIPLY and (factors := self.sparse.keys() & inputs):
                self.sparse[number] = self.sparse[min(factors)]
        return self._numbers[step]

    def edge(self, matrix: int) -> Edge:
        """An edge that carries ``matrix``."""
        if matrix not in self._transposes:
            other = self.add(Op.TRANSPOSE, matrix)
            self._transposes[matrix], self._transposes[other] = other, matrix
            self.supports[other] = flipped(self.supports[matrix])
        return Edge(matrix, self._transposes[matrix], self.supports[matrix])

    def transpose(self, matrix: int) -> int | None:
        """The step that gives the transpose of a matrix, if there is one."""
        return self._transposes.get(matrix)

    def entrywise(self, first: int, second: int) -> int:
        """The step that gives the entrywise product of two matrices."""
        inputs = sorted((first, second))
        transposes = sorted(self.edge(matrix).transpose for matrix in inputs)
        if transposes < inputs:  # One product serves for the transposes too.
            return self.edge(self.entrywise(*transposes)).transpose
        number = self.add(Op.ENTRYWISE, *inputs)
        self.supports[number] = self.supports[first] | self.supports[second]
        if transposes == inputs:
            self._transposes[number] = number
        return number

    def multiply(self, first: int | None, second: int) -> int:
        """The step that multiplies two vectors or two numbers. None stands for ones."""
        return second if first is None else self.add(Op.MULTIPLY, *sorted((first, second)))

    def term(self, term: Term) -> int:
        """The step that counts a term."""
        plain = (
            term.is_cycle
            and all(vector is None for vector in term.vectors)
            and all(edge.matrix in (GRAPH, None) for *_, edge in term.edges)
            and term.edges[0][2].support == self.supports[GRAPH]
            and len(term.free) != 1
        )
        op = (Op.CLOSING if term.free else Op.WALKS) if plain else Op.TERM
        number = self.add(op, *sorted(term.names()), detail=term)
        if len(term.free) == 2:
            self.supports[number] = term.edges[0][2].support
            if plain and self.symmetric:
                self._transposes[number] = number
        return number

    def is_symmetric_closing(self, number: int) -> bool:
        """Whether a step is a closing in an undirected graph. Its seed can be added to its own
        transpose. That doubles the count, and makes the cases that mirror each other equal."""
        return self.symmetric and self.steps[number].op is Op.CLOSING

    def needed(self, outputs: Iterable[int]) -> list[int]:
        """The steps that ``outputs`` rest on, and those themselves, in order."""
        found = set(outputs)
        for number in range(max(found, default=0), -1, -1):
            if number in found:
                found.update(self.steps[number].inputs)
        return sorted(found)
