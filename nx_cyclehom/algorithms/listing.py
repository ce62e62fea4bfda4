"""The cycles themselves, as they are found."""

from collections.abc import Generator, Iterable
from typing import Any

from numpy.typing import NDArray

from nx_cyclehom.algorithms import arguments
from nx_cyclehom.algorithms.arguments import Integer, Nodes
from nx_cyclehom.algorithms.dispatch import public
from nx_cyclehom.engines.cycles.any_length import Cycles
from nx_cyclehom.graph.csr import snapshot


def _cycles(G: Any, chordless: Any, nodes: Any, n_jobs: Any, progress: Any) -> Cycles:
    with arguments.runner("cycles", n_jobs, False):
        chordless, graph = arguments.flag(chordless, "chordless"), snapshot(G)
        roots = arguments.selection(graph, nodes)
    runner = arguments.runner("cycles", n_jobs, progress)
    return Cycles(graph, runner, chordless=chordless, roots=roots)


@public
def cycles_of_length(
    G: Any,
    k: Integer | Iterable[Integer],
    *,
    chordless: bool = False,
    nodes: Nodes = None,
    n_jobs: int | None = None,
    progress: bool = False,
    backend: str | None = None,
) -> Generator[list[Any], None, None]:
    """Iterate over the cycles of exactly `k` distinct nodes, each once.

    The cycles are those of `simple_cycle_count`. The call checks its arguments and reads the graph.
    The search then goes only as far as the iterator is read, in memory that does not depend on
    the number of cycles. Their order is unspecified, but the same for every run and `n_jobs`.

    Parameters
    ----------
    {G}
    k : int or iterable of int
        The length, or several. With all lengths from 3 up to some bound, the work between two
        simple cycles is polynomial. A long length by itself is NP-hard.
    {chordless}
    nodes : node or iterable of nodes, optional
        List only the cycles through at least one of these. From a `CSRGraph`, that takes the time
        of their neighbourhoods.
    {running}

    Yields
    ------
    list
        The nodes in order. An edge leads from each to the next, and from the last to the first.

    See Also
    --------
    cycle_arrays : the same cycles, several times faster

    Examples
    --------
    >>> G = nx.DiGraph(["ab", "bc", "ca", "cd", "da"])
    >>> sorted("".join(sorted(cycle)) for cycle in nx.cycles_of_length(G, [3, 4]))
    ['abc', 'abcd']
    >>> list(nx.cycles_of_length(G, [3, 4], nodes="d"))
    [['d', 'a', 'b', 'c']]
    """
    lengths = arguments.ascending(k)
    lists = _cycles(G, chordless, nodes, n_jobs, progress).node_lists(lengths)
    return (cycle for some in lists for cycle in some)


@public
def cycle_arrays(
    G: Any,
    k: Integer | Iterable[Integer],
    *,
    chordless: bool = False,
    nodes: Nodes = None,
    n_jobs: int | None = None,
    progress: bool = False,
    backend: str | None = None,
) -> Generator[NDArray[Any], None, None]:
    """Iterate over the cycles of `cycles_of_length` in arrays, with one cycle in each row.

    Parameters
    ----------
    {G}
    k : int or iterable of int
        The length, or several.
    {chordless}
    nodes : node or iterable of nodes, optional
        List only the cycles through at least one of these.
    {running}

    Yields
    ------
    numpy.ndarray
        Some cycles of one length, in a few megabytes at the most. It holds the nodes themselves:
        as ``int64`` if all nodes of `G` are integers that fit, and as objects if not. No array is
        empty, and each is the caller's to keep.

    Examples
    --------
    >>> import numpy as np
    >>> np.concatenate(list(nx.cycle_arrays(nx.petersen_graph(), 5))).shape
    (12, 5)
    """
    lengths = arguments.ascending(k)
    return _cycles(G, chordless, nodes, n_jobs, progress).node_arrays(lengths)
