"""Checks the arguments that the public functions share."""

import operator
import reprlib
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias, TypedDict

import networkx as nx
import numpy as np

from nx_cyclehom.graph import from_graph_tool
from nx_cyclehom.graph.matrix import MAX_SIZE
from nx_cyclehom.graph.snapshot import Snapshot
from nx_cyclehom.runtime.exact import Array
from nx_cyclehom.runtime.runner import Runner

# A count has digits in proportion to its length, and each root spends the square of it.
MAX_WALK_LENGTH = 1000
BOOLEANS = bool, np.bool_

Integer: TypeAlias = int | np.integer[Any]
Nodes: TypeAlias = Hashable | Iterable[Hashable] | None


class Running(TypedDict, total=False):
    """The last keywords of a counting call."""

    n_jobs: int | None
    progress: bool
    client: Any
    backend: str | None


def integer(value: Any, name: str) -> int:
    """``value`` as a Python integer. Floats and Booleans are refused, whatever their value."""
    if not isinstance(value, BOOLEANS):
        try:
            return operator.index(value)
        except TypeError:
            pass
    raise TypeError(f"{name} must be an integer, not {type(value).__name__} ({value!r})")


def positive(value: Any, name: str, limit: int | None = None) -> int:
    """``value`` as an integer from 1 to ``limit``."""
    number = value if type(value) is int else integer(value, name)
    if number < 1:
        raise ValueError(f"{name} must be at least 1, not {number}")
    if limit is not None and number > limit:
        raise ValueError(f"{name} must be at most {limit}, not {number}")
    return number


def _is_collection(value: Any) -> bool:
    """Whether ``value`` has members. Text does not, nor does an array of no dimensions."""
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes)
        and getattr(value, "ndim", 1) != 0
    )


class Lengths:
    """The argument ``k`` of a counting call: one length, or several."""

    def __init__(self, k: Any, limit: int | None = MAX_WALK_LENGTH) -> None:
        if k is None:
            wanted = "every length" if limit is None else f"several lengths, up to {limit},"
            example = "range(1, len(G) + 1)" if limit is None else "range(1, 9)"
            raise TypeError(f"k must be an integer, not None; for {wanted} pass {example}")
        if type(k) is range and k.start > 0 < k.step and (limit is None or k.stop <= limit):
            self._several = True  # Checking each length would show in a call on a molecule.
            self._given = self.ascending = list(k)
            return
        self._several = type(k) is not int and _is_collection(k)
        self._given = [positive(each, "k", limit) for each in (k if self._several else [k])]
        self.ascending = sorted(set(self._given))

    def answer(self, results: Sequence[Any]) -> Any:
        """The result for one length, or ``{k: result}``, from the results for ``ascending``."""
        if not self._several:
            return results[0]
        by_length = dict(zip(self.ascending, results, strict=True))
        return (
            by_length if self._given == self.ascending else {k: by_length[k] for k in self._given}
        )


def ascending(k: Any) -> Sequence[int]:
    """The lengths for a call that gives no result for each. A range may then be of any size.

    It loses the lengths that no graph has, so a message should show ``k`` itself.
    """
    if isinstance(k, range) and k:
        k = k if k.step > 0 else k[::-1]
        return range(positive(k.start, "k"), min(k.stop, MAX_SIZE + 1), k.step)
    return Lengths(k, limit=None).ascending


def choice(value: Any, name: str, options: Sequence[str]) -> str:
    """One of ``options``."""
    if not isinstance(value, str) or value not in options:
        error = ValueError if isinstance(value, str) else TypeError
        raise error(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def runner(title: str, n_jobs: Any, progress: Any, client: Any = None) -> Runner:
    """The means of a call, from its last three keywords."""
    threads = -1 if n_jobs is None else integer(n_jobs, "n_jobs")
    if threads < 1 and threads != -1:
        raise ValueError(f"n_jobs must be at least 1, or None or -1 for all cores, not {threads}")
    shown = flag(progress, "progress")
    return Runner(None if threads == -1 else threads, title if shown else None, client)


def flag(value: Any, name: str) -> bool:
    """``value``, which must be a Boolean."""
    if not isinstance(value, BOOLEANS):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _find(graph: Snapshot, node: Any) -> int | None:
    if isinstance(graph.nodes, range) and (type(node) is int or isinstance(node, np.signedinteger)):
        return int(node) if 0 <= node < len(graph.nodes) else None  # Spares a dict of all nodes.
    if type(node) is int and 0 <= node < len(graph.nodes):  # So do nodes that were added in order.
        there = graph.nodes[node]
        if type(there) is int and there == node:
            return node
    try:
        return graph.index.get(node)
    except TypeError:  # It cannot be hashed.
        return None


def _poses(given: Any, node: Any) -> bool:
    """Whether a Boolean in ``given`` equals its part of ``node`` only by passing for 0 or 1."""
    if isinstance(given, tuple) and isinstance(node, tuple):
        return any(map(_poses, given, node))
    return isinstance(given, BOOLEANS) and not isinstance(node, BOOLEANS)


def _mask_error(name: str) -> TypeError:
    return TypeError(
        f"{name} takes nodes, and a Boolean does not stand for the node 0 or 1; turn a mask into "
        "nodes with [v for v, chosen in zip(G, mask) if chosen], or with np.flatnonzero(mask)"
    )


def vertex(graph: Snapshot, node: Hashable, name: str) -> int:
    """The vertex of one of the caller's nodes."""
    found = _find(graph, node)
    if _poses(node, None if found is None else graph.nodes[found]):
        raise _mask_error(name)
    if found is None:
        raise nx.NodeNotFound(f"{name} names the node {node!r}, which is not in G")
    return found


def vertices(graph: Snapshot, nodes: Any, name: str) -> Array:
    """The distinct vertices of an iterable of nodes, in order."""
    if not _is_collection(nodes):
        raise TypeError(f"{name} must be a collection of nodes, not {nodes!r}")
    if from_graph_tool.is_mask(nodes):
        raise _mask_error(name)
    return np.array(list(dict.fromkeys(vertex(graph, node, name) for node in nodes)), np.intp)


def selection(graph: Snapshot, nodes: Any) -> Array | None:
    """The vertices for ``nodes=``. As in NetworkX, one node may stand for itself."""
    if nodes is None:
        return None
    single = (
        isinstance(nodes, str | bytes)
        or not isinstance(nodes, Iterable)
        or (isinstance(nodes, Hashable) and _find(graph, nodes) is not None)
    )
    if not single and isinstance(nodes, tuple | frozenset):  # It may be meant either way.
        for member in nodes:
            if _find(graph, member) is None and not isinstance(member, BOOLEANS):
                raise nx.NodeNotFound(
                    f"nodes is {reprlib.repr(nodes)}, which is not a node of G, and neither is "
                    f"its member {member!r}"
                )
    return vertices(graph, [nodes] if single else nodes, "nodes")
