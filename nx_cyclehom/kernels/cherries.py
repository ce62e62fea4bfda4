"""Cherry matrices that are dense, summed straight from the rows of their centres."""

from typing import Any

import cython
from cython.cimports.nx_cyclehom.kernels.core import (
    Flag,
    Numbers,
    Offset,
    Rows,
    Vertex,
    Vertices,
    flag_of,
    reals_of,
    rows_of,
    stopped,
    vertices_of,
    words_of,
)

# The product of one matrix, transposed, with another.
Product = cython.struct(
    left=Rows,
    right=Rows,
    centres=Vertex,  # the rows of each
    place=Vertices,  # in the result, of each of their columns
    width=Offset,  # of the result
    low=Vertex,  # the first row of the result to fill
    high=Vertex,  # the first row after those
)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _add(
    product: Product, left: Numbers, right: Numbers, result: Numbers, stop: Flag
) -> cython.void:
    for centre in range(product.centres):
        if stopped(stop):
            break
        for i in range(product.left.starts[centre], product.left.starts[centre + 1]):
            row = product.place[product.left.heads[i]]
            if product.low <= row < product.high:
                for j in range(product.right.starts[centre], product.right.starts[centre + 1]):
                    column = product.place[product.right.heads[j]]
                    result[row * product.width + column] += left[i] * right[j]


def add(
    left: Any, right: Any, place: Any, low: Vertex, high: Vertex, result: Any, stop: Any
) -> None:
    """Add the rows ``low`` to ``high`` of ``left^T @ right`` to the square ``result``, in which a
    column of either matrix has its ``place``."""
    product = Product(
        rows_of(left), rows_of(right), left.n, vertices_of(place), len(result), low, high
    )
    flag = flag_of(stop)
    if result.dtype.kind == "f":
        a, b, reals = reals_of(left.weights), reals_of(right.weights), reals_of(result)
        with cython.nogil:
            _add(product, a, b, reals, flag)
    else:
        x, y, words = words_of(left.weights), words_of(right.weights), words_of(result)
        with cython.nogil:
            _add(product, x, y, words, flag)
