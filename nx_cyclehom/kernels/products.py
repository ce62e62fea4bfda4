"""The arithmetic of the pattern programs: ``out[i] += left[j] * right[k]`` down three lists of
positions. ``products.pxd`` has the fields.

A narrow factor counts in every lane, and a narrow result takes the sum of all lanes. The common
combinations have loops of their own. A ``kind`` is a null pointer that gives a function its types.
"""

import cython
from cython.cimports.nx_cyclehom.kernels.core import (
    Number,
    Numbers,
    Reals,
    Word,
    Words,
    reduce,
    typed,
)
from cython.cimports.nx_cyclehom.kernels.lanes import FloatLanes, WholeLanes
from cython.cimports.nx_cyclehom.kernels.products import LANES, Product, Stream, Wide


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _at(stream: Stream, i: Word) -> Word:
    return stream.arcs[i] if stream.arcs else stream.positions[i * stream.step]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_listed(stream: Stream) -> cython.bint:
    """Whether entry ``i`` is simply at ``positions[i]``."""
    return stream.step and not stream.arcs


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _add_narrow(p: Product, kind: Numbers) -> cython.void:
    out: Numbers = typed(p.out.values, kind)
    left: Numbers = typed(p.left.values, kind)
    right: Numbers = typed(p.right.values, kind)
    into, at, right_at = p.out.positions, p.left.positions, p.right.positions
    listed: cython.bint = _is_listed(p.out) and _is_listed(p.left)
    if not p.out.step:
        total: Number = 0
        for i in range(p.count):
            total += left[_at(p.left, i)] * right[_at(p.right, i)]
        out[0] += total
    elif listed and not p.has_right:
        for i in range(p.count):
            out[into[i]] += left[at[i]]
    elif listed and _is_listed(p.right):
        for i in range(p.count):
            out[into[i]] += left[at[i]] * right[right_at[i]]
    else:
        for i in range(p.count):
            out[_at(p.out, i)] += left[_at(p.left, i)] * right[_at(p.right, i)]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _add_wide(p: Product, prime: Word, kind: cython.pointer[Wide]) -> cython.void:
    """For a wide left factor. No wide vector is read or written at arcs."""
    out: cython.pointer[Wide] = typed(p.out.values, kind)
    left: cython.pointer[Wide] = typed(p.left.values, kind)
    right: cython.pointer[Wide] = typed(p.right.values, kind)
    total: Wide = left[_at(p.left, 0)]
    into, at, right_at = p.out.positions, p.left.positions, p.right.positions
    listed: cython.bint = _is_listed(p.out) and _is_listed(p.left)
    if p.out.wide and not p.out.step and p.right.wide:
        total = out[0]
        for i in range(p.count):
            total.add_product(left[_at(p.left, i)], right[_at(p.right, i)], prime)
        out[0] = total
    elif p.out.wide and p.right.wide:
        for i in range(p.count):
            out[into[i]].add_product(
                left[at[i * p.left.step]], right[right_at[i * p.right.step]], prime
            )
    elif p.out.wide and listed and not p.has_right:
        # Runs of one target would each wait for the last sum, so four parts of the list take turns.
        quarter: Word = p.count // 4
        for i in range(quarter):
            for part in range(4):
                out[into[i + part * quarter]].add(left[at[i + part * quarter]])
        for i in range(4 * quarter, p.count):
            out[into[i]].add(left[at[i]])
    elif p.out.wide:
        for i in range(p.count):
            out[into[i * p.out.step]].add_product(
                left[at[i * p.left.step]], total.weight(p.right.values, _at(p.right, i)), prime
            )
    elif p.right.wide:
        for i in range(p.count):
            total.set_product(left[at[i * p.left.step]], right[right_at[i * p.right.step]], prime)
            total.add_total_to(p.out.values, _at(p.out, i), prime)
    else:
        for i in range(p.count):
            total.set_product(
                left[_at(p.left, i)], total.weight(p.right.values, _at(p.right, i)), prime
            )
            total.add_total_to(p.out.values, _at(p.out, i), prime)
    for i in range(p.out_words // LANES if prime and p.out.wide else 0):
        out[i].reduce(prime)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _add_any(p: Product, prime: Word, kind: Numbers) -> cython.void:
    """Any combination, one number at a time."""
    out: Numbers = typed(p.out.values, kind)
    left: Numbers = typed(p.left.values, kind)
    right: Numbers = typed(p.right.values, kind)
    lanes: Word = LANES if p.out.wide or p.left.wide else 1
    for i in range(p.count):
        for lane in range(lanes):
            j: Word = _at(p.left, i) * LANES + lane if p.left.wide else _at(p.left, i)
            k: Word = _at(p.right, i) * LANES + lane if p.right.wide else _at(p.right, i)
            into: Word = _at(p.out, i) * LANES + lane if p.out.wide else _at(p.out, i)
            out[into] = reduce(out[into] + left[j] * right[k], prime)


def add(product: cython.pointer[Product], real: cython.bint, prime: Word) -> cython.void:
    """Add a product of floats, or of words. Those wrap, or are reduced if ``prime`` is not 0."""
    reals: Reals = cython.NULL
    words: Words = cython.NULL
    real_lanes: cython.pointer[FloatLanes] = cython.NULL
    word_lanes: cython.pointer[WholeLanes] = cython.NULL
    p: Product = product[0]
    rare: cython.bint = p.out.wide and not p.left.wide
    if real and rare:
        _add_any(p, 0, reals)
    elif real and p.left.wide:
        _add_wide(p, 0, real_lanes)
    elif real:
        _add_narrow(p, reals)
    elif p.left.wide:
        _add_wide(p, prime, word_lanes)
    elif prime or rare:
        _add_any(p, prime, words)
    else:
        _add_narrow(p, words)
