"""All that planning may know of a graph."""

from typing import Protocol

from nx_cyclehom.engines.patterns.planning.terms import Arcs
from nx_cyclehom.runtime.exact import Array


class Statistics(Protocol):
    """The vertices ascend by degree, and fall into a few *classes* within which degrees at most
    double. Each figure is measured when it is first asked for."""

    n: int
    symmetric: bool
    weighted: bool
    batch_size: int  # the vertices that a batched loop takes at once

    def has_loops(self) -> bool:
        """Whether some arc leads from a vertex to itself."""

    def arcs(self, support: int) -> int:
        """The number of arcs in a support."""

    def class_sizes(self, given: int | None = None) -> Array:
        """The vertices in each class; or those of them at which a given vector is not zero."""

    def mixing(self, along: Arcs, batched: bool = False) -> Array:
        """The arcs from each class to each. If ``batched``, those that lead from one batch of
        roots to one vertex count once."""

    def tuples_above(self, size: int) -> float:
        """The tuples of so many neighbours that come after a vertex in a degeneracy order."""

    def walk_cost(self, length: int, by_arc: bool) -> float:
        """The nanoseconds that closed walks take, in total or for each arc."""
