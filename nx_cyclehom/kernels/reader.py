"""Reads a dict of dicts, which is how NetworkX keeps a graph without parallel edges.

This holds the GIL. Reading waits for memory, as each label and weight is an object of its own, so
the objects of a later row are asked for while one is read.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.dict import PyDict_CheckExact, PyDict_Next, PyDict_Size
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.cpython.float import PyFloat_AsDouble, PyFloat_Check
from cython.cimports.cpython.list import PyList_GetItem
from cython.cimports.cpython.long import PyLong_AsLongLongAndOverflow, PyLong_CheckExact
from cython.cimports.cpython.object import PyObject
from cython.cimports.libc.math import NAN, fabs
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Offset,
    Offsets,
    Real,
    Reals,
    Vertex,
    Vertices,
    Word,
    offsets_of,
    prefetch,
    reals_of,
    vertices_of,
)

# Objects are asked for so many rows ahead, in a graph with too many arcs to stay in the cache.
ROWS_AHEAD = cython.declare(cython.const[Vertex], 4)
CACHED_ARCS = cython.declare(cython.const[Offset], 50_000)
# Ctrl-C is looked for after so many rows.
ROWS_BETWEEN_LOOKS = cython.declare(cython.const[Vertex], 256)
# Integer labels index a table, if that has at most so many entries for each node and arc.
TABLE_ROOM = cython.declare(cython.const[Word], 2)
# From here on floats skip whole numbers.
LARGEST_WHOLE = cython.declare(cython.const[Real], 9007199254740992.0)
# The word of a dict that points to its table in CPython. Were it another, only speed would suffer.
TABLE_WORD = cython.declare(cython.const[Word], 4)

CHANGED = "G changed while it was read"


@cython.cfunc
@cython.inline
def _as_index(label: Any) -> Word:
    """The value of a plain integer that fits a word. Any other label gives a negative number."""
    overflow: cython.int = 0
    return (
        PyLong_AsLongLongAndOverflow(label, cython.address(overflow))
        if PyLong_CheckExact(label)
        else -1
    )


@cython.cfunc
@cython.inline
def _as_real(attributes: Any, name: Any) -> Real:
    """An edge's weight, or NaN unless it is a plain number that a float holds as it is."""
    if not PyDict_CheckExact(attributes):
        return NAN
    value = cython.cast(dict, attributes).get(name, 1)
    overflow: cython.int = 0
    number: Real = NAN
    if PyLong_CheckExact(value):
        number = PyLong_AsLongLongAndOverflow(value, cython.address(overflow))
    elif PyFloat_Check(value):
        number = PyFloat_AsDouble(value)
    return number if fabs(number) < LARGEST_WHOLE and not overflow else NAN


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _ask_for_table(mapping: cython.pointer[PyObject], lines: Word) -> cython.void:
    """Start to load the first cache lines of the entries of a dict."""
    table = cython.cast(cython.pointer[cython.p_char], mapping)[TABLE_WORD]
    for line in range(lines):
        prefetch(table, 64 * line)


@cython.cfunc
@cython.exceptval(check=False)
def _ask_for_entries(row: Any, weighted: cython.bint, tables: cython.bint) -> cython.void:
    """Start to load the labels of a row and its edges' attributes, or the ``tables`` of those."""
    position: cython.Py_ssize_t = 0
    label = cython.declare(cython.pointer[PyObject])
    attributes = cython.declare(cython.pointer[PyObject])
    while PyDict_Next(
        row, cython.address(position), cython.address(label), cython.address(attributes)
    ):
        if not tables:
            prefetch(label, 0)
            prefetch(label, 1)
        if weighted and not tables:
            prefetch(attributes, 0)
            prefetch(attributes, 2)
        elif weighted and PyDict_CheckExact(cython.cast(object, attributes)):
            _ask_for_table(attributes, 2)


@cython.final
@cython.cclass
class Reader:
    """The rows of one graph. If they are not all ``plain`` dicts, nothing else is of use."""

    nodes = cython.declare(list, visibility="readonly")
    starts = cython.declare(object, visibility="readonly")
    arcs = cython.declare(Offset, visibility="readonly")
    plain = cython.declare(cython.bint, visibility="readonly")
    loops = cython.declare(Offset, visibility="readonly")  # how many, once the heads are read

    rows: list
    firsts: Offsets  # the starts
    arena: Arena
    bound: Word  # the integer labels below this are numbered without a dict
    table: Vertices  # one more than the vertex of each; or NULL, if each is its own vertex
    index: dict  # the vertex of each label, made when the first is met that needs it

    def __init__(self, adjacency: dict) -> None:
        self.nodes, self.rows = list(adjacency), list(adjacency.values())
        self.starts = np.zeros(len(self.rows) + 1, np.int64)
        self.firsts = offsets_of(self.starts)
        n: Word = len(self.rows)
        for x in range(n):
            row = self.rows[x]
            if not PyDict_CheckExact(row):
                return
            self.arcs += PyDict_Size(row)
            self.firsts[x + 1] = self.arcs
        self.plain = True

    @cython.cfunc
    def _number_integers(self) -> cython.int:
        n: Word = len(self.nodes)
        in_order: cython.bint = True
        highest: Word = -1
        for x in range(n):
            value = _as_index(self.nodes[x])
            if value < 0 or value >= TABLE_ROOM * (n + self.arcs):
                return 0
            in_order, highest = in_order and value == x, max(highest, value)
        if not in_order:
            self.table = self.arena.vertices(highest + 1)
            for x in range(n):
                self.table[_as_index(self.nodes[x])] = x + 1
        self.bound = highest + 1
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _vertex(self, label: Any) -> Vertex:
        value = _as_index(label)
        if 0 <= value < self.bound and (not self.table or self.table[value]):
            return self.table[value] - 1 if self.table else value
        if self.index is None:  # A label need only equal its node, as 2.0 does.
            self.index = {node: x for x, node in enumerate(self.nodes)}
        return self.index[label]

    @cython.cfunc
    def _ask_ahead(self, x: Vertex, weighted: cython.bint) -> cython.int:
        """Each object is found through the one before, so each is asked for a little later."""
        starts = self.firsts + x + 2 * ROWS_AHEAD
        prefetch(PyList_GetItem(self.rows, x + 4 * ROWS_AHEAD), 0)
        prefetch(PyList_GetItem(self.rows, x + 4 * ROWS_AHEAD), 2)
        _ask_for_table(
            PyList_GetItem(self.rows, x + 2 * ROWS_AHEAD), min(3 + (starts[1] - starts[0]) // 2, 16)
        )
        _ask_for_entries(self.rows[x + ROWS_AHEAD], weighted, False)
        if weighted:
            _ask_for_entries(self.rows[x + ROWS_AHEAD // 2], weighted, True)
        return 0

    def read(self, weight: Any) -> tuple:
        """The head of each arc, and unless ``weight`` is None that attribute as a float. NaN
        stands for a weight that takes a closer look."""
        weighted: cython.bint = weight is not None
        heads, weights = np.empty(self.arcs, np.int32), np.empty(self.arcs) if weighted else None
        found: Vertices = vertices_of(heads)
        values = reals_of(weights)
        n: Vertex = len(self.rows)
        self._number_integers()
        for x in range(n):
            if x % ROWS_BETWEEN_LOOKS == 0:
                PyErr_CheckSignals()
            if self.arcs > CACHED_ARCS and x + 4 * ROWS_AHEAD < n:
                self._ask_ahead(x, weighted)
            self._read_row(x, self.firsts[x], self.firsts[x + 1], found, weight, values)
        return heads, weights

    @cython.cfunc
    @cython.exceptval(-1)
    def _read_row(
        self, x: Vertex, first: Offset, end: Offset, heads: Vertices, weight: Any, values: Reals
    ) -> cython.int:
        row = self.rows[x]
        position: cython.Py_ssize_t = 0
        label = cython.declare(cython.pointer[PyObject])
        attributes = cython.declare(cython.pointer[PyObject])
        for arc in range(first, end):
            if not PyDict_Next(
                row, cython.address(position), cython.address(label), cython.address(attributes)
            ):
                raise RuntimeError(CHANGED)
            node = cython.cast(object, label)  # Held, since a lookup may run any Python code.
            if values:
                edge = cython.cast(object, attributes)
                values[arc] = _as_real(edge, weight)
            heads[arc] = self._vertex(node)
            self.loops += heads[arc] == x
        if PyDict_Size(row) != end - first:
            raise RuntimeError(CHANGED)
        return 0
