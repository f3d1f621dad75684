"""Vectors several registers wide. LLVM splits them, which unrolls a loop at no cost to Numba's compile time.

They take the operators and functions of `simd`.
"""

from collections.abc import Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from acutance.compiler import simd

# Adding a whole half would carry the largest float32 below one half up to 1.
ALMOST_HALF = 0.5 - 2**-25


@simd.instruction
def zeros(_typing: Any, array: Any, size: Any) -> Any:
    """A vector of the array's dtype that is `size` bytes long. The size must be a constant."""
    if not isinstance(size, types.IntegerLiteral):
        return None
    result = simd.Vector(array.dtype, 8 * size.literal_value // array.dtype.bitwidth)
    return result(array, size), lambda context, *_: ir.Constant(context.get_value_type(result), None)


@simd.instruction
def lanes(_typing: Any, vector: Any) -> Any:
    return types.int64(vector), lambda context, *_: context.get_constant(types.int64, vector.count)


@simd.instruction
def load(_typing: Any, array: Any, index: Any, like: Any) -> Any:
    """The samples from a flat index on, converted to a vector of the same type as `like`."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        address = simd.emit_address(context, builder, array, values[0], values[1], like.count)
        return simd.emit_cast(context, builder, builder.load(address, align=1), array.dtype, like.dtype)

    return like(array, types.int64, like), emit


@simd.instruction
def splat(_typing: Any, number: Any, like: Any) -> Any:
    """The number in every lane of a vector of the same type as `like`."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        blank = ir.Constant(context.get_value_type(like), ir.Undefined)
        first = builder.insert_element(blank, values[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(ir.IntType(32), like.count), None))

    return like(like.dtype, like), emit


@simd.instruction
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start to fetch a sample's cache line. An index beyond the array does no harm."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        address = builder.bitcast(
            simd.emit_address(context, builder, array, values[0], values[1], 1), cgutils.voidptr_t
        )
        hints = [cgutils.int32_t(hint) for hint in (0, 2, 1)]  # read; keep in the second level; data
        signature = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        builder.call(cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0"), [address, *hints])

    return types.void(array, types.int64), emit


def _picked(builder: Any, first: Any, second: Any, places: Iterable[int]) -> Any:
    """The lanes at these places of two vectors laid end to end."""
    order = list(places)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order))


@simd.instruction
def advanced(_typing: Any, vector: Any, following: Any, step: Any) -> Any:
    """The lanes from the constant `step` on, filled up from a vector that follows it and may be shorter."""
    if not isinstance(step, types.IntegerLiteral):
        return None

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        longer = _picked(builder, values[1], values[1], (lane % following.count for lane in range(vector.count)))
        return _picked(builder, values[0], longer, range(step.literal_value, step.literal_value + vector.count))

    return vector(vector, following, step), emit


def _bits(context: Any, builder: Any, value: Any, vector: Any) -> Any:
    """As integers, the bits of floats of 0 or more keep their order, and NaN ranks above all."""
    whole = simd.Vector(types.Integer.from_bitwidth(vector.dtype.bitwidth), vector.count)
    return builder.bitcast(value, context.get_value_type(whole))


@simd.instruction
def store_levels(_typing: Any, array: Any, index: Any, vector: Any, low: Any, high: Any, overshoot: Any) -> Any:
    """Write float lanes: as they are to floats; clipped and rounded, halves away from zero, to integers.

    The result is `overshoot`, raised in each lane to how far that lane was clipped.
    """

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        value, worst = values[2], values[5]
        if isinstance(array.dtype, types.Integer):
            clipped = simd.emit_maximum(builder, vector.dtype, value, values[3])
            clipped = simd.emit_minimum(builder, vector.dtype, clipped, values[4])
            distance = simd.call_llvm(builder, "fabs", builder.fsub(value, clipped))
            pair = (_bits(context, builder, lanes, vector) for lanes in (worst, distance))
            worst = builder.bitcast(simd.emit_maximum(builder, types.int32, *pair), worst.type)
            half = ir.Constant(value.type, [ALMOST_HALF] * vector.count)
            half = simd.call_llvm(builder, "copysign", half, clipped) if array.dtype.signed else half
            value = builder.fadd(clipped, half)
        address = simd.emit_address(context, builder, array, values[0], values[1], vector.count)
        builder.store(simd.emit_cast(context, builder, value, vector.dtype, array.dtype), address, align=1)
        return worst

    return vector(array, types.int64, vector, vector, vector, vector), emit


@simd.instruction
def largest(_typing: Any, overshoot: Any) -> Any:
    """The largest of float lanes that are 0 or more; NaN if any is."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        bits = _bits(context, builder, values[0], overshoot)
        most = simd.call_llvm(builder, "vector.reduce.smax", bits, result=bits.type.element)
        return builder.bitcast(most, values[0].type.element)

    return overshoot.dtype(overshoot), emit


@simd.instruction
def running_total(_typing: Any, vector: Any, before: Any, channels: Any) -> Any:
    """Cumulative sums of integer lanes, for each of a constant number of interleaved channels.

    They go on from `before`, the result for the samples just before these.
    """
    if not isinstance(channels, types.IntegerLiteral):
        return None
    count, step = vector.count, channels.literal_value

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        total, reach, blank = values[0], step, ir.Constant(values[0].type, None)
        while reach < count:
            total = builder.add(total, _picked(builder, blank, total, range(count - reach, 2 * count - reach)))
            reach *= 2
        carried = _picked(builder, values[1], blank, (count - step + lane % step for lane in range(count)))
        return builder.add(total, carried)

    return vector(vector, vector, channels), emit
