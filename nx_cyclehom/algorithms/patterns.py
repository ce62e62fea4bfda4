"""Homomorphisms of small patterns and of their directed subdivisions."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import networkx as nx

from nx_cyclehom.algorithms import arguments
from nx_cyclehom.algorithms.dispatch import public
from nx_cyclehom.algorithms.walks import check_matrix_length
from nx_cyclehom.engines.patterns.planning.folding import Pattern
from nx_cyclehom.engines.patterns.running import evaluation
from nx_cyclehom.engines.walks import closed_walks
from nx_cyclehom.graph import from_graph_tool, from_networkx
from nx_cyclehom.graph.csr import snapshot
from nx_cyclehom.graph.snapshot import Snapshot
from nx_cyclehom.runtime.runner import Runner

# The most nodes or edges of a pattern, once it is stretched. Planning is quadratic in them.
MAX_PATTERN_SIZE = 5000


def _check_size(nodes: int, edges: int) -> None:
    if max(nodes, edges) > MAX_PATTERN_SIZE:
        raise ValueError(
            f"H has {nodes:,} nodes and {edges:,} edges, with any subdivision done; "
            f"the limit is {MAX_PATTERN_SIZE:,} each"
        )


def _read(H: Any) -> Snapshot:
    if not isinstance(H, nx.Graph) and not from_graph_tool.recognises(H):
        raise TypeError(f"H must be a NetworkX or graph-tool graph, not {type(H).__name__}")
    shape = snapshot(H)
    _check_size(shape.matrix.n, len(shape.edges.arcs))
    return shape


def _lengths(H: Any, shape: Snapshot, lengths: Any) -> list[int]:
    """The length of each edge of ``shape``, from any form of the argument."""
    edges = list(from_networkx.edge_names(shape))
    values: Sequence[Any]
    if isinstance(lengths, Mapping):
        if from_graph_tool.recognises(H):
            lengths = {from_graph_tool.edge_name(H, shape, key): v for key, v in lengths.items()}
        form = "(tail, head, key)" if shape.multigraph else "(tail, head)"
        known = set(edges)
        if unknown := [edge for edge in lengths if edge not in known]:
            raise ValueError(f"lengths names {unknown[0]!r}, which is not an arc {form} of H")
        if missing := [edge for edge in edges if edge not in lengths]:
            raise ValueError(f"lengths has no entry for the arc {missing[0]!r} of H")
        values = [lengths[edge] for edge in edges]
    elif isinstance(H, nx.Graph) and isinstance(lengths, str):
        if missing := [edge for edge in edges if lengths not in H.edges[edge]]:
            raise ValueError(
                f"lengths={lengths!r} is not an attribute of the arc {missing[0]!r} of H"
            )
        values = [H.edges[edge][lengths] for edge in edges]
    elif from_graph_tool.recognises(H) and (
        isinstance(lengths, str) or from_graph_tool.is_property_map(lengths)
    ):
        values = from_graph_tool.edge_values(H, lengths, shape.edges.keys, "lengths")
    else:
        return [arguments.positive(lengths, "lengths", arguments.MAX_WALK_LENGTH)] * len(edges)
    return [
        arguments.positive(value, f"lengths at the arc {edge!r}", arguments.MAX_WALK_LENGTH)
        for edge, value in zip(edges, values, strict=True)
    ]


def _stretched(shape: Snapshot, lengths: Sequence[int]) -> Pattern:
    size = shape.matrix.n
    arcs: list[tuple[int, int]] = []
    _check_size(size + sum(lengths) - len(lengths), sum(lengths))
    ends = zip(shape.edges.tails.tolist(), shape.edges.heads.tolist(), lengths, strict=True)
    for tail, head, length in ends:
        arcs += pairwise([tail, *range(size, size + length - 1), head])
        size += length - 1
    return Pattern(size, arcs)


def _check_cycles(pattern: Pattern, method: str) -> None:
    """The methods that multiply whole matrices take orientations of cycles only."""
    degrees = Counter(end for arc in pattern.arcs for end in arc)
    if any(degrees[v] != 2 for v in range(pattern.size)):
        raise ValueError(
            f"method={method!r} needs each component of H to be an orientation of a cycle; "
            "'auto' and 'combinatorial' take any pattern"
        )
    sizes = map(len, nx.connected_components(nx.Graph(list(pattern.arcs))))
    check_matrix_length(method, max(sizes, default=0))


def _count(graph: Snapshot, pattern: Pattern, runner: Runner, method: str) -> int | float:
    (count,) = evaluation.count(graph.matrix, pattern, runner, method).tolist()
    return float(count) if graph.matrix.real else int(count)


@public
def directed_subdivision_hom_count(
    G: Any,
    H: Any,
    lengths: Any = 1,
    *,
    weight: Any = None,
    method: str = "auto",
    n_jobs: int | None = None,
    progress: bool = False,
    client: Any = None,
    backend: str | None = None,
) -> int | float:
    """Count the homomorphisms into `G` of the digraph `H` with its arcs stretched to paths.

    An arc of length ``x`` from ``a`` to ``b`` asks for a walk of ``x`` steps from the image of
    ``a`` to that of ``b``. Images may coincide. Each homomorphism counts with the product of
    the weights that it uses, and an undirected edge of `G` can be used in both directions.

    Parameters
    ----------
    {G}
    H : NetworkX or graph-tool digraph
        The pattern. It may have cycles, loops, parallel arcs and several components.
    lengths : int, mapping or str, default 1
        One length for all arcs; a mapping from each arc, with its key in a multigraph; or the
        name of an attribute that every arc has. Lengths go from 1 to 1000.
    {weight}
    method : {'auto', 'combinatorial', 'matrix', 'dense'}
        As in `cycle_homomorphism_count`. 'matrix' and 'dense' take orientations of cycles only.
    {running}
    {client}

    Returns
    -------
    int or float
        An ``int`` of any size if all weights are whole numbers. The empty pattern counts 1.

    Raises
    ------
    ValueError
        If `H` is undirected or past the limits of `homomorphism_count`, or `lengths` does not
        match its arcs.

    Examples
    --------
    Pairs of routes, of two and of three steps, with the same start and the same end:

    >>> G = nx.DiGraph([(u, v) for u in range(6) for v in range(u + 1, 6)])
    >>> H = nx.MultiDiGraph([("a", "b", {"steps": 2}), ("a", "b", {"steps": 3})])
    >>> nx.directed_subdivision_hom_count(G, H, "steps")
    48
    """
    method, shape = arguments.choice(method, "method", closed_walks.METHODS), _read(H)
    if not shape.directed:
        raise ValueError(
            "H must be directed, since its arcs are stretched to directed paths; orient its "
            "edges, or give an undirected pattern to homomorphism_count"
        )
    pattern = _stretched(shape, _lengths(H, shape, lengths))
    if method in ("matrix", "dense"):
        _check_cycles(pattern, method)
    with arguments.runner("homomorphisms", n_jobs, progress, client) as runner:
        return _count(snapshot(G, weight), pattern, runner, method)


@public
def homomorphism_count(
    G: Any,
    H: Any,
    *,
    weight: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
    client: Any = None,
    backend: str | None = None,
) -> int | float:
    """Count the homomorphisms from a small pattern `H` into `G`, exactly.

    A homomorphism maps the nodes of `H` to nodes of `G`, not necessarily distinct, so that each
    edge lands on an edge. It counts with the product of ``A[u, v]`` over the edges of `H`.

    Parameters
    ----------
    {G}
    H : NetworkX or graph-tool graph
        The pattern, which must be directed if `G` is. Long paths and pendant trees cost little.
        It may have 5000 nodes and edges, and 16 nodes of degree 3 or more in any part that
        does not fold into paths and cycles.
    {weight}
    {running}
    {client}

    Returns
    -------
    int or float
        An ``int`` of any size if all weights are whole numbers. The empty pattern counts 1.

    Examples
    --------
    Each of the 11 cliques of four members is the image of 24 homomorphisms.

    >>> nx.homomorphism_count(nx.karate_club_graph(), nx.complete_graph(4))
    264
    """
    shape = _read(H)
    with arguments.runner("homomorphisms", n_jobs, progress, client) as runner:
        graph = snapshot(G, weight)
        if graph.directed and not shape.directed and shape.matrix.n:
            raise ValueError(
                "H is undirected and G is directed; use H.to_directed() to ask for both arcs of "
                "each edge, or G.to_undirected() to ignore directions"
            )
        return _count(graph, _stretched(shape, [1] * len(shape.edges.arcs)), runner, "auto")
