"""The functions of ``lanes`` in LLVM's terms, under the same names.

Elements of an array of lanes load as LLVM vectors, which LLVM maps to whatever SIMD instructions
the processor has. Numba's own vectoriser does not find these loops. ``cgutils`` and
``make_array``, which Numba does not document, give an array's data and declare LLVM's intrinsics.
"""

import operator
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from nx_cyclehom.runtime.lanes import SPAN

signed, unsigned = types.int64, types.uint64


class Lanes(types.Type):
    """The Numba type of ``width`` numbers in one register."""

    def __init__(self, number: Any, width: int) -> None:
        self.number, self.width = number, width
        self.real = isinstance(number, types.Float)
        super().__init__(f"Lanes({number}, {width})")


class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        number = ir.DoubleType() if lanes.real else ir.IntType(lanes.number.bitwidth)
        super().__init__(manager, lanes, ir.VectorType(number, lanes.width))


register_model(Lanes)(_LanesModel)


_LONG = types.Integer("int128")


def _element(array: Any) -> Lanes:
    field = array.dtype.typeof("lanes")
    return Lanes(field.dtype if len(field.shape) == 1 else _LONG, field.shape[0])


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Where element ``args[1]`` of the contiguous array ``args[0]`` lies."""
    array, index = signature.args[:2]
    data = context.make_array(array)(context, builder, args[0]).data
    vectors = builder.bitcast(data, context.get_value_type(_element(array)).as_pointer())
    return builder.gep(vectors, [context.cast(builder, args[1], index, types.intp)])


def _converted(context: Any, builder: Any, value: Any, old: Any, new: Any) -> Any:
    """Numba's cast, which knows no integers of 128 bits."""
    if new != _LONG:
        return context.cast(builder, value, old, new)
    return builder.sext(context.cast(builder, value, old, types.int64), ir.IntType(128))


def _spread(builder: Any, number: Any, width: int) -> Any:
    empty = ir.VectorType(number.type, width)(None)
    first = builder.insert_element(empty, number, cgutils.int32_t(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(cgutils.int32_t, width)(None))


@intrinsic
def width(typing: Any, array: Any) -> Any:
    return types.intp(array), lambda *_: cgutils.intp_t(_element(array).width)


@intrinsic
def zero(typing: Any, array: Any) -> Any:
    lanes = _element(array)
    return lanes(array), lambda context, *_: context.get_value_type(lanes)(None)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=4)

    return _element(array)(array, index), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=4)

    return types.void(array, index, _element(array)), emit


def _lane(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Where lane ``args[2]`` of that element lies."""
    number = context.get_value_type(_element(signature.args[0])).element
    first = builder.bitcast(_address(context, builder, signature, args), number.as_pointer())
    return builder.gep(first, [args[2]])


@intrinsic
def get(typing: Any, array: Any, index: Any, lane: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_lane(context, builder, signature, args))

    return _element(array).number(array, index, types.intp), emit


@intrinsic
def put(typing: Any, array: Any, index: Any, lane: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        value = _converted(context, builder, args[3], number, _element(array).number)
        builder.store(value, _lane(context, builder, signature, args), align=4)

    return types.void(array, index, types.intp, number), emit


@intrinsic
def wide(typing: Any, lanes: Any, like: Any) -> Any:
    result = like if isinstance(like, Lanes) else Lanes(like.dtype, lanes.width)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return args[0] if result == lanes else builder.sext(args[0], context.get_value_type(result))

    return result(lanes, like), emit


_SPAN = ir.VectorType(cgutils.int32_t, SPAN)


def _below(context: Any, builder: Any, kind: Any, args: Any) -> tuple[Any, Any]:
    """The vertices from ``start`` to ``end`` of an array, and how many are below ``top``."""
    data = context.make_array(kind)(context, builder, args[0]).data
    start, end, top = (builder.trunc(each, cgutils.int32_t) for each in args[1:4])
    left = _spread(builder, builder.sub(end, start), SPAN)
    inside = builder.icmp_signed("<", _SPAN(list(range(SPAN))), left)
    place = builder.bitcast(builder.gep(data, [args[1]]), _SPAN.as_pointer())
    parameters = [place, cgutils.int32_t(4), inside, _SPAN(None)]
    reading = ir.FunctionType(_SPAN, [each.type for each in parameters])
    name = f"llvm.masked.load.v{SPAN}i32.p0"
    values = builder.call(cgutils.get_or_insert_function(builder.module, reading, name), parameters)
    below = builder.and_(inside, builder.icmp_signed("<", values, _spread(builder, top, SPAN)))
    bits = builder.zext(builder.bitcast(below, ir.IntType(SPAN)), cgutils.intp_t)
    return values, builder.ctpop(bits)


@intrinsic
def place_span(typing: Any, keys: Any, size: Any, start: Any, places: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = [context.make_array(keys)(context, builder, args[i]).data for i in (0, 3)]
        own, out = (
            builder.bitcast(builder.gep(each, [args[2]]), _SPAN.as_pointer()) for each in data
        )
        mine, counts = builder.load(own, align=4), cgutils.alloca_once_value(builder, _SPAN(None))
        with cgutils.for_range(builder, args[1]) as loop:
            other = _spread(builder, builder.load(builder.gep(data[0], [loop.index])), SPAN)
            lower = builder.sext(builder.icmp_signed("<", other, mine), _SPAN)
            builder.store(builder.sub(builder.load(counts), lower), counts)
        builder.store(builder.load(counts), out, align=4)

    return types.void(keys, types.intp, types.intp, keys), emit


@intrinsic
def spread_below(
    typing: Any, heads: Any, start: Any, end: Any, top: Any, value: Any, block: Any, at: Any
) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values, count = _below(context, builder, heads, args)
        table = context.make_array(block)(context, builder, args[5])
        place = builder.gep(table.data, [args[6]])
        for row in (values, _spread(builder, builder.trunc(args[4], _SPAN.element), SPAN)):
            builder.store(row, builder.bitcast(place, _SPAN.as_pointer()), align=4)
            place = builder.gep(place, [builder.extract_value(table.shape, 1)])
        return count

    return types.intp(heads, *[types.intp] * 4, block, types.intp), emit


@intrinsic
def total(typing: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value, size = args[0], lanes.width
        while size := size // 2:
            picks = ir.VectorType(cgutils.int32_t, size)
            low = builder.shuffle_vector(value, value, picks(list(range(size))))
            high = builder.shuffle_vector(value, value, picks(list(range(size, 2 * size))))
            value = (builder.fadd if lanes.real else builder.add)(low, high)
        return builder.extract_element(value, cgutils.int32_t(0))

    return lanes.number(lanes), emit


def _reduced(builder: Any, x: Any, p: Any) -> Any:
    """The quotient is estimated in floats, which vectorises where division does not. Any
    quotient keeps the congruence. This one is off by little more than a half, because
    ``x / p`` is far below 2^53."""
    is_lanes, real = isinstance(x.type, ir.VectorType), ir.DoubleType()
    if (x.type.element if is_lanes else x.type) != p.type:
        return x

    def spread(number: Any) -> Any:
        return _spread(builder, number, x.type.count) if is_lanes else number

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


@intrinsic
def reduce(typing: Any, value: Any, prime: Any) -> Any:
    value = types.unliteral(value)
    return value(value, types.int64), lambda _, builder, __, args: _reduced(builder, *args)


def _operate(context: Any, builder: Any, signature: Any, args: Any, name: str) -> Any:
    """LLVM's operation ``name`` on two numbers, on two lanes, or on lanes and one number."""
    (left, right), other = signature.args[:2], args[1]
    number = left.number if isinstance(left, Lanes) else left
    if right != left:
        other = _converted(context, builder, other, right, number)
        other = _spread(builder, other, left.width) if isinstance(left, Lanes) else other
    return getattr(builder, "f" * isinstance(number, types.Float) + name)(args[0], other)


@intrinsic
def times(typing: Any, left: Any, right: Any, prime: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _reduced(builder, _operate(context, builder, signature, args, "mul"), args[2])

    if not isinstance(left, Lanes):
        left = right = typing.unify_types(types.int64, left, right)
    return left(left, right, types.int64), emit


def _define(operation: Any, name: str) -> None:
    """Give lanes a binary operator, whose right side is lanes or one number for all."""

    @type_callable(operation)
    def declare(_: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            fits = isinstance(left, Lanes) and (right == left or isinstance(right, types.Number))
            return left if fits else None

        return result

    for right in (Lanes, types.Number):
        lower_builtin(operation, Lanes, right)(partial(_operate, name=name))


_define(operator.add, "add")
_define(operator.iadd, "add")
_define(operator.mul, "mul")


@intrinsic
def stopped(typing: Any, flag: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(flag)(context, builder, args[0]).data
        byte = builder.load_atomic(data, "monotonic", 1)
        return builder.icmp_unsigned("!=", byte, byte.type(0))

    return types.boolean(flag), emit


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        if isinstance(array.dtype, types.Record):
            place = _address(context, builder, signature, args)
        else:
            place = builder.gep(data, [context.cast(builder, args[1], index, types.intp)])
        word, pointer = cgutils.int32_t, cgutils.voidptr_t
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(place, pointer), word(0), word(3), word(1)])

    return types.void(array, index), emit
