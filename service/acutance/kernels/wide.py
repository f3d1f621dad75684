"""Vectors several registers wide. LLVM splits them, which unrolls a loop at no cost to Numba's compile time.

They take the operators and functions of `simd`.
"""

from typing import Any

from llvmlite import ir
from numba import types

from acutance.kernels import simd

# Adding a whole half would carry the largest float32 below one half up to 1.
_ALMOST_HALF = 0.5 - 2**-25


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
def store(_typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write every lane. Floats that go into an unsigned array are rounded, and must lie within its range."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        value = values[2]
        if isinstance(vector.dtype, types.Float) and isinstance(array.dtype, types.Integer):
            value = builder.fadd(value, ir.Constant(value.type, [_ALMOST_HALF] * vector.count))
        address = simd.emit_address(context, builder, array, values[0], values[1], vector.count)
        builder.store(simd.emit_cast(context, builder, value, vector.dtype, array.dtype), address, align=1)

    return types.void(array, types.int64, vector), emit
