"""A converted graph: its matrix, and what it takes to answer in the caller's terms."""

import operator
from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from nx_cyclehom.graph.matrix import Derives, Matrix, lazy, merge
from nx_cyclehom.runtime.exact import Array


class Edges(NamedTuple):
    """The caller's edges, in the caller's order, each with the index of its arc."""

    tails: Array
    heads: Array
    weights: Array | None
    arcs: Array
    keys: Sequence[Hashable] | Array | None = None


class Snapshot(Derives):
    """``nodes[i]`` is the caller's name for vertex ``i``. Without ``edges``, each arc is one
    edge, or each pair of opposite arcs if the graph is undirected."""

    def __init__(
        self,
        matrix: Matrix,
        nodes: Sequence[Hashable],
        directed: bool,
        multigraph: bool = False,
        edges: Edges | None = None,
    ) -> None:
        self.matrix, self.nodes = matrix, nodes
        self.directed, self.multigraph = directed, multigraph
        if edges is not None:
            self.edges = edges

    @lazy
    def index(self) -> dict[Hashable, int]:
        """The vertex of each node."""
        return dict(zip(self.nodes, range(len(self.nodes)), strict=True))

    @lazy
    def edges(self) -> Edges:
        """The edges, in the order in which NetworkX reports them."""
        m = self.matrix
        if self.directed:
            return Edges(m.tails, m.heads, m.weights, np.arange(m.arcs))
        arcs = np.flatnonzero(m.tails <= m.heads)
        weights = None if m.weights is None else m.weights[arcs]
        return Edges(m.tails[arcs], m.heads[arcs], weights, arcs)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_derived"}

    @lazy
    def objects(self) -> Array:
        """The nodes, as an array of objects."""
        return np.fromiter(self.nodes, object, len(self.nodes))

    @lazy
    def integers(self) -> Array | None:
        """The nodes as an array of words, if all are integers that fit."""
        if isinstance(self.nodes, range):
            return np.arange(len(self.nodes), dtype=np.int64)
        nodes: Any = self.nodes
        kinds = set(map(type, nodes)) - {int}
        if np.timedelta64 not in kinds and all(issubclass(kind, np.integer) for kind in kinds):
            with suppress(OverflowError):
                return np.fromiter(map(operator.index, nodes), np.int64, len(nodes))
        return None


def from_edges(
    n: int, tails: Array, heads: Array, weights: Array | None, directed: bool
) -> tuple[Matrix, Edges]:
    """The matrix of a list of edges, in which an undirected loop counts once."""
    if directed:
        matrix, arcs = merge(n, tails, heads, weights)
    else:
        low, high, proper = np.minimum(tails, heads), np.maximum(tails, heads), tails != heads
        both = None if weights is None else np.concatenate((weights, weights[proper]))
        ends = np.concatenate((low, high[proper])), np.concatenate((high, low[proper]))
        matrix, arcs = merge(n, *ends, both, symmetric=True)
    return matrix, Edges(tails, heads, weights, arcs[: len(tails)])
