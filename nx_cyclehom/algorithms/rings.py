"""The rings of a graph: the cycles that are no sum of lighter ones."""

from collections.abc import Generator
from typing import Any

import numpy as np

from nx_cyclehom.algorithms import arguments
from nx_cyclehom.algorithms.dispatch import public
from nx_cyclehom.engines.rings import relevant
from nx_cyclehom.graph import csr
from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.graph.snapshot import Snapshot
from nx_cyclehom.graph.weights import LARGEST_WHOLE
from nx_cyclehom.runtime.runner import Runner


def _matrix(graph: Snapshot, weight: Any) -> Matrix:
    """The matrix of a graph whose relevant cycles can be told exactly."""
    if graph.directed:
        raise ValueError(
            "G is directed, and relevant cycles are those of an undirected graph; pass "
            "G.to_undirected(), or a symmetric matrix"
        )
    if graph.multigraph and (edges := np.bincount(graph.edges.arcs)).max(initial=0) > 1:
        arc, matrix = edges.argmax(), graph.matrix
        u, v = graph.nodes[matrix.tails[arc]], graph.nodes[matrix.heads[arc]]
        raise ValueError(
            f"G has parallel edges between {u!r} and {v!r}, which a list of nodes cannot tell "
            "apart; keep one of each with nx.Graph(G), or subdivide them"
        )
    matrix = graph.matrix
    if weight is None or matrix.weights is None:
        return matrix.bare
    if matrix.real or matrix.weights.min() <= 0:
        faults = lambda w: w <= 0, lambda w: w % 1 != 0, lambda w: w > LARGEST_WHOLE
        first = next(fault for fault in faults if fault(matrix.weights).any())
        raise ValueError(
            f"{csr.describe_weight(graph, weight, first)}; relevant cycles hinge on exact ties, so "
            "scale the weights to positive integers, such as max(1, round(1000 * w))"
        )
    return matrix


def _cycles(graph: Snapshot, matrix: Matrix, runner: Runner) -> Generator[list[Any], None, None]:
    finished = False
    try:
        yield from relevant.cycles(matrix, graph.nodes, runner)
        finished = True
    finally:
        runner.close(finished)


@public
def relevant_cycles(
    G: Any,
    *,
    weight: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
    backend: str | None = None,
) -> Generator[list[Any], None, None]:
    """Iterate over the cycles that are no sum of lighter ones, each once, lightest first.

    A sum of cycles has the edges that an odd number of them use. The relevant cycles are those that
    are in some minimum cycle basis, so unlike a basis they involve no choice among equals. In a
    molecule they are its rings. A loop is one. There can be exponentially many: the call checks its
    arguments and reads the graph, and the search then goes only as far as the iterator is read.
    Cycles of one weight come in the same order for every run and `n_jobs`.

    Parameters
    ----------
    G : graph
        An undirected NetworkX or graph-tool graph or view, a symmetric SciPy or NumPy array, or a
        `CSRGraph`, without parallel edges.
    weight : hashable or edge property map, optional
        The edge attribute that holds the weights, which must be whole and positive. A cycle weighs
        their sum, and by default its length. The weights of a matrix are named ``"weight"``, and
        those of a `CSRGraph` as when it was made.
    {running}

    Yields
    ------
    list
        The nodes in order. An edge leads from each to the next, and from the last to the first.

    Raises
    ------
    ValueError
        If `G` is directed, or has parallel edges, or a weight is not a positive whole number.

    See Also
    --------
    networkx.minimum_cycle_basis : as many of them as are independent

    Examples
    --------
    Each face of a cube is the sum of the other five, so a basis leaves one out.

    >>> G = nx.cubical_graph()
    >>> [len(ring) for ring in nx.relevant_cycles(G)]
    [4, 4, 4, 4, 4, 4]
    >>> len(nx.minimum_cycle_basis(G, backend="cyclehom"))
    5
    """
    with arguments.runner("relevant cycles", n_jobs, False):
        graph = csr.for_simple_cycles(G, weight)
        matrix = _matrix(graph, weight)
    return _cycles(graph, matrix, arguments.runner("relevant cycles", n_jobs, progress))
