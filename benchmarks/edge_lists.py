"""Reads edge lists in SNAP's style: ``u v`` or ``u v weight`` on each line, ``#`` for comments."""

import gzip
import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

SUFFIXES = (".txt", ".txt.gz")


def read(path: Path, directed: bool, weighted: bool = False) -> Any:
    """The matrix of a file. Nodes are numbered in ascending order, and a repeated edge is one."""
    columns = np.loadtxt(path, np.int64, usecols=range(2 + weighted), ndmin=2).T
    nodes, ends = np.unique(columns[:2], return_inverse=True)
    ends, n = ends.reshape(2, -1), len(nodes)
    weights = columns[2] if weighted else np.ones(ends.shape[1], np.int64)
    if not directed:
        ends, weights = np.hstack((ends, ends[::-1])), np.tile(weights, 2)
    first = np.unique(ends[0] * n + ends[1], return_index=True)[1]
    return sparse.csr_array((weights[first], tuple(ends[:, first].astype(np.int32))), (n, n))


def read_folder(folder: Path) -> dict[str, Any]:
    """The matrix of each edge list, by name.

    A graph is directed if ``expected.json`` in the folder says so, or if its first line does, as
    in SNAP's "# Directed graph".
    """
    described = folder / "expected.json"
    known = json.loads(described.read_text()) if described.exists() else {}
    graphs = {}
    for path in sorted(folder.iterdir()):
        if path.name.endswith(SUFFIXES):
            name = path.name.removesuffix(".gz").removesuffix(".txt")
            with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as lines:
                directed = lines.readline().startswith("# Directed")
            facts = known.get(name, {})
            graphs[name] = read(path, facts.get("directed", directed), facts.get("weighted", False))
    if not graphs:
        raise ValueError(f"{folder} holds no edge list ({' or '.join(SUFFIXES)})")
    return graphs
