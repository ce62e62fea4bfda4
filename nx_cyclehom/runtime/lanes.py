"""Short vectors for kernels, so that one loop walks from one root or from many at once.

An array of lanes has the dtype ``[("lanes", number, (width,))]``, which makes the width part
of its Numba type. Its elements load as LLVM vectors, which LLVM maps to whatever SIMD
instructions the processor has. Numba's own vectoriser does not find these loops.

Integer lanes wrap. Where a function takes ``prime``, zero means no reduction.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from nx_cyclehom.runtime.jit import inline, primitive


class Lanes(types.Type):
    """The Numba type of ``width`` numbers in one register."""

    def __init__(self, number: Any, width: int) -> None:
        self.number, self.width = number, width
        self.real = isinstance(number, types.Float)
        super().__init__(f"Lanes({number}, {width})")


class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        number = manager.lookup(lanes.number).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(number, lanes.width))


register_model(Lanes)(_LanesModel)


def _element(array: Any) -> Lanes:
    field = array.dtype.typeof("lanes")
    return Lanes(field.dtype, field.shape[0])


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Where element ``args[1]`` of the contiguous array ``args[0]`` lies."""
    array, index = signature.args[:2]
    data = context.make_array(array)(context, builder, args[0]).data
    vectors = builder.bitcast(data, context.get_value_type(_element(array)).as_pointer())
    return builder.gep(vectors, [context.cast(builder, args[1], index, types.intp)])


def _spread(builder: Any, number: Any, width: int) -> Any:
    empty = ir.VectorType(number.type, width)(None)
    first = builder.insert_element(empty, number, cgutils.int32_t(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(cgutils.int32_t, width)(None))


@primitive
def width(typing: Any, array: Any) -> Any:
    """The number of lanes in each element of ``array``, as a constant."""
    return types.intp(array), lambda *_: cgutils.intp_t(_element(array).width)


@primitive
def zero(typing: Any, array: Any) -> Any:
    """An element for ``array`` that is zero in all lanes."""
    lanes = _element(array)
    return lanes(array), lambda context, *_: context.get_value_type(lanes)(None)


@primitive
def load(typing: Any, array: Any, index: Any) -> Any:
    """``array[index]``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=4)

    return _element(array)(array, index), emit


@primitive
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """``array[index] = value``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=4)

    return types.void(array, index, _element(array)), emit


@primitive
def put(typing: Any, array: Any, index: Any, lane: Any, number: Any) -> Any:
    """Set one lane of ``array[index]``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        value = context.cast(builder, args[3], number, _element(array).number)
        numbers = builder.bitcast(
            _address(context, builder, signature, args), value.type.as_pointer()
        )
        builder.store(value, builder.gep(numbers, [args[2]]))

    return types.void(array, index, types.intp, number), emit


@primitive
def wide(typing: Any, lanes: Any) -> Any:
    """The same numbers with 64 bits each."""
    result = lanes if lanes.real else Lanes(types.int64, lanes.width)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if result == lanes:
            return args[0]
        return builder.sext(args[0], context.get_value_type(result))

    return result(lanes), emit


@primitive
def total(typing: Any, lanes: Any) -> Any:
    """The sum of the lanes, by halving, so that floats round alike on every processor."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value, size = args[0], lanes.width
        while size := size // 2:
            picks = ir.VectorType(cgutils.int32_t, size)
            low = builder.shuffle_vector(value, value, picks(list(range(size))))
            high = builder.shuffle_vector(value, value, picks(list(range(size, 2 * size))))
            value = (builder.fadd if lanes.real else builder.add)(low, high)
        return builder.extract_element(value, cgutils.int32_t(0))

    return lanes.number(lanes), emit


@primitive
def reduce(typing: Any, value: Any, prime: Any) -> Any:
    """A number or lanes congruent to ``value``, of about half of ``prime`` in size at most.

    The quotient is estimated in floats, which vectorises where division does not. Any
    quotient keeps the congruence. This one is off by little more than a half, because
    ``value / prime`` is far below 2^53.
    """
    is_lanes = isinstance(value, Lanes)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if (value.number if is_lanes else value) != types.int64:
            return args[0]
        x, p = args
        real = ir.DoubleType()

        def spread(number: Any) -> Any:
            return _spread(builder, number, value.width) if is_lanes else number

        before = builder.block
        with builder.if_then(builder.icmp_signed("!=", p, p.type(0)), likely=False):
            inverse = spread(builder.fdiv(real(1), builder.sitofp(p, real)))
            ratio = builder.fmul(builder.sitofp(x, inverse.type), inverse)
            shift = spread(real(1.5 * 2**52))  # Adding it rounds to a whole number.
            quotient = builder.fptosi(builder.fsub(builder.fadd(ratio, shift), shift), x.type)
            reduced = builder.sub(x, builder.mul(quotient, spread(p)))
            inside = builder.block
        result = builder.phi(x.type)
        result.add_incoming(x, before)
        result.add_incoming(reduced, inside)
        return result

    return value(value, types.int64), emit


def _define(operation: Any, on_integers: str, on_floats: str) -> None:
    """Give lanes a binary operator, whose right side is lanes or one number for all."""

    @primitive
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            other = args[1]
            if right != left:
                number = context.cast(builder, other, right, left.number)
                other = _spread(builder, number, left.width)
            return getattr(builder, on_floats if left.real else on_integers)(args[0], other)

        return left(left, right), emit

    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba compares signatures.
        if isinstance(left, Lanes) and (right == left or isinstance(right, types.Number)):
            return lambda left, right: apply(left, right)
        return None

    overload(operation, jit_options={"forceinline": True})(choose)


_define(operator.add, "add", "fadd")
_define(operator.iadd, "add", "fadd")
_define(operator.mul, "mul", "fmul")


@inline
def times(left: Any, right: Any, prime: int) -> Any:
    """The reduced product of two reduced factors."""
    return reduce(left * right, prime)


@inline
def weighted(value: Any, weights: Any, arc: int, prime: int) -> Any:
    """``value`` times the weight of ``arc``. With no weights this compiles to nothing."""
    if weights is None:
        return value
    return reduce(value * weights[arc], prime)
