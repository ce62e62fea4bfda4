"""An undirected graph cut down to the places where a cycle has a choice.

Each block gets vertices of its own, and bridges go. A *junction* is a vertex with three or more
neighbours in its block, or the one vertex by which the block was entered. A *chain* is a path from
junction to junction with none in between. The junctions and chains form a multigraph with the same
cycles, in which a block that is a ring, or a loop, is one chain from a junction to itself.
"""

from typing import NamedTuple

from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels import chains as kernel
from nx_cyclehom.kernels import ordering
from nx_cyclehom.runtime.exact import Array

# The kernels number the two directions of each chain with 32 bits.
MAX_CHAINS = 2**30 - 1


class Chains(NamedTuple):
    """The junctions of one block have consecutive numbers, and so have its chains."""

    vertices: Array  # the matrix's vertex of each junction
    tails: Array  # the junction at which each chain starts
    heads: Array  # and that at which it ends
    starts: Array  # chain ``c`` consists of ``arcs[starts[c] : starts[c + 1]]``
    arcs: Array  # indices into the matrix, in order from the chain's tail to its head


def contract(matrix: Matrix) -> Chains:
    """The chains of a symmetric matrix."""
    depth, block = matrix.passed_to(ordering.search_forest)
    chains = Chains(*matrix.passed_to(kernel.contract, depth, block))
    if len(chains.tails) > MAX_CHAINS:
        raise ValueError(
            f"G has {len(chains.tails):,} paths between nodes of degree 3 or more, which is past "
            f"the limit of {MAX_CHAINS:,}"
        )
    return chains
