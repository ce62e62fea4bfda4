"""Counts of simple cycles: in total, for each node and for each edge."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack, overload

from nx_cyclehom.algorithms import arguments, results
from nx_cyclehom.algorithms.arguments import Integer, Nodes, Running
from nx_cyclehom.algorithms.dispatch import public
from nx_cyclehom.engines.cycles import small
from nx_cyclehom.engines.cycles.any_length import Cycles
from nx_cyclehom.graph import csr, from_networkx
from nx_cyclehom.runtime.exact import Number
from nx_cyclehom.runtime.runner import Runner


def _cycles(G: Any, weight: Any, chordless: Any, nodes: Any, runner: Runner) -> Cycles:
    chordless, graph = arguments.flag(chordless, "chordless"), csr.for_simple_cycles(G, weight)
    roots = arguments.selection(graph, nodes)
    return Cycles(graph, runner, weighted=weight is not None, chordless=chordless, roots=roots)


def _of_small_graph(G: Any, lengths: list[int], chordless: Any, by_node: bool) -> list[Any] | None:
    """The unweighted counts of a small ``nx.Graph`` with no loops, or None for any other call.

    Molecules come by the thousand, and take less time to search than to wrap in a snapshot.
    """
    if type(chordless) is not bool or not lengths or lengths[0] < 3:
        return None
    rows = from_networkx.small_rows(G, small.MAX_SIZE)
    if rows is None or lengths[-1] > rows.n:
        return None
    return small.count_by_name(rows, lengths, chordless, by_node)


@overload
def simple_cycle_count(
    G: Any, k: Integer, *, weight: None = None, chordless: bool = False, **running: Unpack[Running]
) -> int: ...
@overload
def simple_cycle_count(
    G: Any,
    k: Iterable[Integer],
    *,
    weight: None = None,
    chordless: bool = False,
    **running: Unpack[Running],
) -> dict[int, int]: ...
@overload
def simple_cycle_count(
    G: Any, k: Integer, *, weight: Any, chordless: bool = False, **running: Unpack[Running]
) -> Number: ...
@overload
def simple_cycle_count(
    G: Any,
    k: Iterable[Integer],
    *,
    weight: Any,
    chordless: bool = False,
    **running: Unpack[Running],
) -> dict[int, Number]: ...
@public
def simple_cycle_count(
    G: Any,
    k: Integer | Iterable[Integer],
    *,
    weight: Any = None,
    chordless: bool = False,
    n_jobs: int | None = None,
    progress: bool = False,
    client: Any = None,
    backend: str | None = None,
) -> Any:
    """Count the cycles of exactly `k` distinct nodes, without listing them.

    These are the cycles that `networkx.simple_cycles` yields. A loop has length 1. A pair of
    opposite arcs has length 2, and so have parallel edges in an undirected multigraph. Without
    `weight`, parallel edges add no other cycles.

    Parameters
    ----------
    {G}
    k : int or iterable of int
        The length. Up to 10, the time need not depend on how many cycles there are. Nor need it
        for longer ones in narrow graphs, such as molecules and small grids. Other long ones, and
        chordless ones, are each visited. Several lengths cost about as much as the longest.
    {cycle weight}
    {chordless}
    {running}
    {client}

    Returns
    -------
    int, float or dict
        An ``int`` of any size if all weights are whole numbers, and a ``float`` if not.
        For several lengths, ``{k: count}``.

    Examples
    --------
    >>> nx.simple_cycle_count(nx.petersen_graph(), range(5, 9))
    {5: 12, 6: 10, 7: 0, 8: 15}

    One negative edge of the complete graph on four nodes unbalances two of its four triangles.

    >>> G = nx.complete_graph(4)
    >>> G[0][1]["sign"] = -1
    >>> nx.simple_cycle_count(G, 3, weight="sign")
    0
    """
    lengths = arguments.Lengths(k, limit=None)
    plain = weight is n_jobs is client is None and progress is False
    if plain and (found := _of_small_graph(G, lengths.ascending, chordless, False)):
        return lengths.answer(found)
    with arguments.runner("simple cycles", n_jobs, progress, client) as runner:
        totals = _cycles(G, weight, chordless, None, runner).totals(lengths.ascending)
    return lengths.answer([total.tolist()[0] for total in totals])


@overload
def node_simple_cycle_counts(
    G: Any,
    k: Integer,
    *,
    weight: None = None,
    chordless: bool = False,
    nodes: Nodes = None,
    **running: Unpack[Running],
) -> Mapping[Any, int]: ...
@overload
def node_simple_cycle_counts(
    G: Any,
    k: Iterable[Integer],
    *,
    weight: None = None,
    chordless: bool = False,
    nodes: Nodes = None,
    **running: Unpack[Running],
) -> dict[int, Mapping[Any, int]]: ...
@overload
def node_simple_cycle_counts(
    G: Any,
    k: Integer,
    *,
    weight: Any,
    chordless: bool = False,
    nodes: Nodes = None,
    **running: Unpack[Running],
) -> Mapping[Any, Number]: ...
@overload
def node_simple_cycle_counts(
    G: Any,
    k: Iterable[Integer],
    *,
    weight: Any,
    chordless: bool = False,
    nodes: Nodes = None,
    **running: Unpack[Running],
) -> dict[int, Mapping[Any, Number]]: ...
@public
def node_simple_cycle_counts(
    G: Any,
    k: Integer | Iterable[Integer],
    *,
    weight: Any = None,
    chordless: bool = False,
    nodes: Nodes = None,
    n_jobs: int | None = None,
    progress: bool = False,
    client: Any = None,
    backend: str | None = None,
) -> Any:
    """Count the cycles of exactly `k` distinct nodes through each node.

    The cycles are those of `simple_cycle_count`, and the counts sum to `k` times that.

    Parameters
    ----------
    {G}
    k : int or iterable of int
        The length, with the same reach as in `simple_cycle_count`.
    {cycle weight}
    {chordless}
    nodes : node or iterable of nodes, optional
        Count for these only, in the part of the graph within ``k // 2`` steps of them.
    {running}
    {client}

    Returns
    -------
    dict, vertex property map or array
        ``{node: count}``. Without `nodes`, a graph-tool graph gets a property map and a matrix
        an array. For several lengths, ``{k: result}``.

    Examples
    --------
    >>> nx.node_simple_cycle_counts(nx.house_graph(), 4)
    {0: 1, 1: 1, 2: 1, 3: 1, 4: 0}
    """
    lengths = arguments.Lengths(k, limit=None)
    plain = weight is nodes is n_jobs is client is None and progress is False
    if plain and (found := _of_small_graph(G, lengths.ascending, chordless, True)):
        return lengths.answer(found)
    with arguments.runner("simple cycles by node", n_jobs, progress, client) as runner:
        cycles = _cycles(G, weight, chordless, nodes, runner)
        counts = cycles.by_vertex(lengths.ascending)
    return lengths.answer(results.by_node(G, cycles.graph, counts, cycles.roots))


@overload
def edge_simple_cycle_counts(
    G: Any, k: Integer, *, weight: None = None, chordless: bool = False, **running: Unpack[Running]
) -> Mapping[Any, int]: ...
@overload
def edge_simple_cycle_counts(
    G: Any,
    k: Iterable[Integer],
    *,
    weight: None = None,
    chordless: bool = False,
    **running: Unpack[Running],
) -> dict[int, Mapping[Any, int]]: ...
@overload
def edge_simple_cycle_counts(
    G: Any, k: Integer, *, weight: Any, chordless: bool = False, **running: Unpack[Running]
) -> Mapping[Any, Number]: ...
@overload
def edge_simple_cycle_counts(
    G: Any,
    k: Iterable[Integer],
    *,
    weight: Any,
    chordless: bool = False,
    **running: Unpack[Running],
) -> dict[int, Mapping[Any, Number]]: ...
@public
def edge_simple_cycle_counts(
    G: Any,
    k: Integer | Iterable[Integer],
    *,
    weight: Any = None,
    chordless: bool = False,
    n_jobs: int | None = None,
    progress: bool = False,
    client: Any = None,
    backend: str | None = None,
) -> Any:
    """Count the cycles of exactly `k` distinct nodes that use each edge.

    The cycles are those of `simple_cycle_count`. Without `weight`, each of several parallel edges
    gets the count of its pair of nodes. With it, each has its own cycles.

    Parameters
    ----------
    {G}
    k : int or iterable of int
        The length, with the same reach as in `simple_cycle_count`.
    {cycle weight}
    {chordless}
    {running}
    {client}

    Returns
    -------
    dict or edge property map
        ``{edge: count}``, with the edges of `edge_cycle_homomorphism_counts`. A graph-tool graph
        gets a property map. For several lengths, ``{k: result}``.

    Examples
    --------
    >>> nx.edge_simple_cycle_counts(nx.diamond_graph(), 4)
    {(0, 1): 1, (0, 2): 1, (1, 2): 0, (1, 3): 1, (2, 3): 1}
    """
    lengths = arguments.Lengths(k, limit=None)
    with arguments.runner("simple cycles by edge", n_jobs, progress, client) as runner:
        cycles = _cycles(G, weight, chordless, None, runner)
        counts = cycles.by_edge(lengths.ascending)
    return lengths.answer(results.by_edge(G, cycles.graph, counts))
