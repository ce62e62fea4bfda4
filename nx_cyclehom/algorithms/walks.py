"""Closed walks: in total, for each node and for each edge."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack, overload

from nx_cyclehom.algorithms import arguments, results
from nx_cyclehom.algorithms.arguments import Integer, Nodes, Running
from nx_cyclehom.algorithms.dispatch import public
from nx_cyclehom.engines.walks import cherries, closed_walks
from nx_cyclehom.graph.csr import snapshot
from nx_cyclehom.runtime import exact
from nx_cyclehom.runtime.exact import Number


def check_matrix_length(method: str, k: int) -> None:
    """Refuse a cycle that is too long for the matrix method."""
    if method == "matrix" and k > cherries.MAX_LENGTH:
        raise ValueError(
            f"method='matrix' takes k up to {cherries.MAX_LENGTH}, not {k}; "
            "the other methods take longer cycles"
        )


@overload
def cycle_homomorphism_count(
    G: Any, k: Integer, *, weight: Any = None, method: str = "auto", **running: Unpack[Running]
) -> Number: ...
@overload
def cycle_homomorphism_count(
    G: Any,
    k: Iterable[Integer],
    *,
    weight: Any = None,
    method: str = "auto",
    **running: Unpack[Running],
) -> dict[int, Number]: ...
@public
def cycle_homomorphism_count(
    G: Any,
    k: Integer | Iterable[Integer],
    *,
    weight: Any = None,
    method: str = "auto",
    n_jobs: int | None = None,
    progress: bool = False,
    client: Any = None,
    backend: str | None = None,
) -> Any:
    """Count the closed walks of `k` steps, exactly.

    This is ``trace(A^k)``, the number of homomorphisms from the cycle of length `k`. A walk may
    repeat nodes, and each start and direction counts. ``A[u, v]`` is the summed weight of the
    edges from ``u`` to ``v``, so parallel edges multiply the walks. An undirected loop counts once.

    Parameters
    ----------
    {G}
    k : int or iterable of int
        The length, from 1 to 1000. Several lengths cost about as much as the longest.
    {weight}
    method : {'auto', 'combinatorial', 'matrix', 'dense'}
        'combinatorial' suits sparse graphs, 'matrix' (`k` up to 16) those that hide a dense
        core, and 'dense' small or dense ones. 'auto' picks by estimated cost.
    {running}
    {client}

    Returns
    -------
    int, float or dict
        An ``int`` of any size if all weights are whole numbers, and a ``float`` if not.
        For several lengths, ``{k: count}``.

    Raises
    ------
    OverflowError
        If a float result leaves the range of floats.
    MemoryError
        If the given `method` cannot fit into memory.

    See Also
    --------
    simple_cycle_count : cycles that repeat no node

    Examples
    --------
    >>> nx.cycle_homomorphism_count(nx.complete_graph(100), 10)
    90438207500880449100
    >>> nx.cycle_homomorphism_count(nx.petersen_graph(), [3, 4, 5])
    {3: 0, 4: 150, 5: 120}
    """
    lengths = arguments.Lengths(k)
    method = arguments.choice(method, "method", closed_walks.METHODS)
    check_matrix_length(method, max(lengths.ascending, default=0))
    with arguments.runner("closed walks", n_jobs, progress, client) as runner:
        matrix = snapshot(G, weight).matrix
        if not lengths.ascending:
            return {}
        return lengths.answer(
            closed_walks.totals(matrix, lengths.ascending, runner, method).tolist()
        )


@overload
def node_cycle_homomorphism_counts(
    G: Any, k: Integer, *, weight: Any = None, nodes: Nodes = None, **running: Unpack[Running]
) -> Mapping[Any, Number]: ...
@overload
def node_cycle_homomorphism_counts(
    G: Any,
    k: Iterable[Integer],
    *,
    weight: Any = None,
    nodes: Nodes = None,
    **running: Unpack[Running],
) -> dict[int, Mapping[Any, Number]]: ...
@public
def node_cycle_homomorphism_counts(
    G: Any,
    k: Integer | Iterable[Integer],
    *,
    weight: Any = None,
    nodes: Nodes = None,
    n_jobs: int | None = None,
    progress: bool = False,
    client: Any = None,
    backend: str | None = None,
) -> Any:
    """Count the closed walks of `k` steps that start at each node, exactly.

    This is the diagonal of ``A^k``, which sums to `cycle_homomorphism_count`. Under transition
    probabilities as weights, it is the chance that a random walk is back after `k` steps.

    Parameters
    ----------
    {G}
    k : int or iterable of int
        The length, from 1 to 1000.
    {weight}
    nodes : node or iterable of nodes, optional
        Count for these only. From a `CSRGraph`, that takes the time of their neighbourhoods.
    {running}
    {client}

    Returns
    -------
    dict, vertex property map or array
        ``{node: count}``. Without `nodes`, a graph-tool graph gets a property map and a matrix
        an array. For several lengths, ``{k: result}``.

    Examples
    --------
    >>> nx.node_cycle_homomorphism_counts(nx.star_graph(3), 4)
    {0: 9, 1: 3, 2: 3, 3: 3}
    >>> nx.node_cycle_homomorphism_counts(nx.petersen_graph(), [5, 6], nodes=[0])
    {5: {0: 12}, 6: {0: 99}}
    """
    lengths = arguments.Lengths(k)
    with arguments.runner("closed walks by node", n_jobs, progress, client) as runner:
        graph = snapshot(G, weight)
        vertices = arguments.selection(graph, nodes)
        if not lengths.ascending:
            return {}
        counts = closed_walks.by_vertex(graph.matrix, lengths.ascending, vertices, runner)
    return lengths.answer(results.by_node(G, graph, counts, vertices))


@overload
def edge_cycle_homomorphism_counts(
    G: Any, k: Integer, *, weight: Any = None, **running: Unpack[Running]
) -> Mapping[Any, Number]: ...
@overload
def edge_cycle_homomorphism_counts(
    G: Any, k: Iterable[Integer], *, weight: Any = None, **running: Unpack[Running]
) -> dict[int, Mapping[Any, Number]]: ...
@public
def edge_cycle_homomorphism_counts(
    G: Any,
    k: Integer | Iterable[Integer],
    *,
    weight: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
    client: Any = None,
    backend: str | None = None,
) -> Any:
    """Count the closed walks of `k` steps that start along each edge, exactly.

    For the edge ``(u, v)`` this is its weight times ``A^(k-1)[v, u]``. Each of several parallel
    edges has its own count. An undirected edge is taken in one direction, and the other gives
    the same number.

    Parameters
    ----------
    {G}
    k : int or iterable of int
        The length, from 1 to 1000.
    {weight}
    {running}
    {client}

    Returns
    -------
    dict or edge property map
        ``{edge: count}`` for the edges of ``G.edges``, with keys in a multigraph. A matrix has
        the edges ``(i, j)``, with ``i <= j`` if it is undirected. A graph-tool graph gets a
        property map. For several lengths, ``{k: result}``.

    Examples
    --------
    At ``k=3`` these are the triangles on each edge.

    >>> nx.edge_cycle_homomorphism_counts(nx.diamond_graph(), 3)
    {(0, 1): 1, (0, 2): 1, (1, 2): 2, (1, 3): 1, (2, 3): 1}
    """
    lengths, rows = arguments.Lengths(k), []
    with arguments.runner("closed walks by edge", n_jobs, progress, client) as runner:
        graph = snapshot(G, weight)
        edges = graph.edges
        for length in runner.each(lengths.ascending, lengths.ascending):
            counts = closed_walks.closing_walks(graph.matrix, length, runner).take(edges.arcs)
            if edges.weights is not None:
                counts = exact.multiply(counts, edges.weights)
            rows.append(counts)
    return lengths.answer(results.by_edge(G, graph, rows))
