"""Vectors of `LANES` numbers for kernels, and prefetching.

The inner loops run over ten or twenty items, too few for the compiler to vectorize by itself.
Each lane rounds as scalar code would, so results do not depend on the processor. Arrays are
one-dimensional and contiguous.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
_I32, _I64 = ir.IntType(32), ir.IntType(64)
_Typed = tuple[Any, Callable[..., Any]]  # A signature, and what emits its code.


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, LANES))


def _operation(typing: Callable[..., _Typed]) -> Callable[..., Any]:
    return intrinsic(typing)


@_operation
def load(_: Any, array: Any, start: Any, end: Any, padding: Any) -> _Typed:
    """The items from `start` on, with `padding` for those from `end` on, which are not read."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, mask = _window(context, builder, array, *args[:3])
        rest = _spread(builder, args[3])
        name = f"llvm.masked.load.v{LANES}{rest.type.element.intrinsic_name}.p0"
        return _call(builder, name, rest.type, pointer, _I32(1), mask, rest)

    return _Vector(array.dtype)(array, types.int64, types.int64, array.dtype), emit


@_operation
def store(_: Any, array: Any, start: Any, end: Any, vector: Any) -> _Typed:
    """Write the lanes from `start` on, but none from `end` on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer, mask = _window(context, builder, array, *args[:3])
        name = f"llvm.masked.store.v{LANES}{args[3].type.element.intrinsic_name}.p0"
        _call(builder, name, ir.VoidType(), args[3], pointer, _I32(1), mask)

    return types.void(array, types.int64, types.int64, _Vector(array.dtype)), emit


@_operation
def spread(_: Any, value: Any) -> _Typed:
    """A float32 in every lane."""
    return _FLOATS(types.float32), lambda context, builder, signature, args: _spread(builder, *args)


@_operation
def maximum(_: Any, left: Any, right: Any) -> _Typed:
    """Lane by lane. A NaN on the right is ignored."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *args), *reversed(args))

    return _FLOATS(_FLOATS, _FLOATS), emit


@_operation
def greatest(_: Any, vector: Any) -> _Typed:
    """The greatest lane. None may be NaN."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name = f"llvm.vector.reduce.fmax.v{LANES}f32"
        return _call(builder, name, ir.FloatType(), *args, fastmath=("nnan",))

    return types.float32(_FLOATS), emit


@_operation
def lowest_bit(_: Any, bits: Any) -> _Typed:
    """The first lane in which a comparison held."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), emit


@_operation
def prefetch(_: Any, array: Any, index: Any) -> _Typed:
    """Start to bring an item into the cache. An index out of bounds does no harm."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        item = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        pointer = builder.bitcast(item, cgutils.voidptr_t)
        for_reading, keep_close, is_data = _I32(0), _I32(3), _I32(1)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, for_reading, keep_close, is_data)

    return types.void(array, types.int64), emit


def _window(context: Any, builder: Any, kind: Any, array: Any, start: Any, end: Any) -> Any:
    """The address of `start`, and which lanes come before `end`."""
    if kind.ndim != 1 or kind.layout != "C":
        raise TypeError(f"Vectors need a contiguous row, not {kind}")
    row = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        with builder.if_then(builder.icmp_signed("<", start, end)):
            cgutils.do_boundscheck(context, builder, start, row.nitems)
            cgutils.do_boundscheck(context, builder, builder.sub(end, _I64(1)), row.nitems)
    left = _spread(builder, builder.trunc(builder.sub(end, start), _I32))
    mask = builder.icmp_signed("<", left.type(list(range(LANES))), left)
    return builder.bitcast(builder.gep(row.data, [start]), cgutils.voidptr_t), mask


def _spread(builder: Any, value: Any) -> Any:
    nothing = ir.VectorType(value.type, LANES)(None)
    first = builder.insert_element(nothing, value, _I32(0))
    return builder.shuffle_vector(first, nothing, ir.VectorType(_I32, LANES)(None))


def _call(builder: Any, name: str, result: Any, *args: Any, **flags: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args, **flags)


def _define(function: Any, result: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    """Give an operator a meaning for two vectors of float32."""

    @_operation
    def by_lane(_: Any, left: Any, right: Any) -> _Typed:
        return result(left, right), lambda context, builder, signature, args: emit(builder, *args)

    @overload(function, jit_options={"forceinline": True})
    def _choose(left, right):  # type: ignore[no-untyped-def] # Numba compares the annotations.
        if left == right == _FLOATS:
            return lambda left, right: by_lane(left, right)


def _bits(comparison: str) -> Callable[[Any, Any, Any], Any]:
    """A comparison gives an integer, with a bit for each lane in which it holds."""

    def emit(builder: Any, left: Any, right: Any) -> Any:
        holds = builder.fcmp_ordered(comparison, left, right)
        return builder.zext(builder.bitcast(holds, ir.IntType(LANES)), _I64)

    return emit


_FLOATS = _Vector(types.float32)
_define(operator.add, _FLOATS, ir.IRBuilder.fadd)
_define(operator.sub, _FLOATS, ir.IRBuilder.fsub)
_define(operator.mul, _FLOATS, ir.IRBuilder.fmul)
_define(operator.truediv, _FLOATS, ir.IRBuilder.fdiv)
_define(operator.gt, types.int64, _bits(">"))
_define(operator.eq, types.int64, _bits("=="))
