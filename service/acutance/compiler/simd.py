"""Explicit vectors for kernels, where the compiler would not find them by itself.

Vectors of one type take `+ - * / & | ^ << >>` and comparisons, which give masks for `where`. Indexes are flat offsets
into a C-contiguous array of any shape, and are not checked: walk along a row with `starts`.

`like` says which vector to make: one of the same type as another, or 32 bytes of a dtype such as `np.float32`. Without
it the vector is 32 bytes of the samples' own dtype. `zeros` makes any width. LLVM splits a vector that is wider than
the processor's registers, which unrolls a loop at no cost in compile time.
"""

from collections.abc import Iterable
from typing import Any

from llvmlite import ir

from acutance.compiler.numba_internals import cgutils, processor_features, types
from acutance.compiler.vectors import (
    Starts,
    Vector,
    call_llvm,
    emit_address,
    emit_cast,
    emit_maximum,
    emit_minimum,
    emit_prefetch,
    emit_splat,
    emit_transposed,
    instruction,
    is_float,
)

VECTOR_BITS = 256

# Adding a whole half would carry the largest float32 below one half up to 1.
ALMOST_HALF = 0.5 - 2**-25


@instruction
def zeros(_typing: Any, array: Any, size: Any) -> Any:
    """A vector of the array's dtype that is `size` bytes long. The size must be a constant."""
    if not isinstance(size, types.IntegerLiteral):
        return None
    result = Vector(array.dtype, 8 * size.literal_value // array.dtype.bitwidth)
    return result(array, size), lambda context, *_: ir.Constant(context.get_value_type(result), None)


@instruction
def registers(_typing: Any, array: Any, count: Any) -> Any:
    """Zeros of the array's dtype that fill a constant `count` of the processor's widest registers.

    For a loop that keeps many sums at once. Sized for AVX-512, they would spill to memory on other processors.
    """
    if not isinstance(count, types.IntegerLiteral):
        return None
    bits = 512 if "+avx512f" in processor_features() else VECTOR_BITS
    result = Vector(array.dtype, count.literal_value * bits // array.dtype.bitwidth)
    return result(array, count), lambda context, *_: ir.Constant(context.get_value_type(result), None)


def emit_aligned_stack(builder: Any) -> None:
    # LLVM aligns a frame only for a variable that asks for it, and drops one that nothing is seen to use.
    with builder.goto_entry_block():
        variable = builder.alloca(cgutils.int8_t)
        variable.align = 64
        builder.asm(ir.FunctionType(ir.VoidType(), [variable.type]), "", "r", [variable], side_effect=True)


@instruction
def align_stack(_typing: Any) -> Any:
    """For a kernel with more vectors than registers. Otherwise those that it spills may lie across two cache lines."""
    return types.void(), lambda _context, builder, *_: emit_aligned_stack(builder)


def _vector_like(like: Any, dtype: Any) -> Vector:
    """The type of a vector; else 32 bytes of a dtype that is named, or of `dtype`."""
    if isinstance(like, Vector):
        return like
    dtype = getattr(like, "instance_type", dtype)
    return Vector(dtype, VECTOR_BITS // dtype.bitwidth)


@instruction
def lanes(_typing: Any, like: Any) -> Any:
    """How many lanes a vector has, or how many `load` takes from an array when it is given no `like`."""
    count = _vector_like(like, like.dtype).count
    return types.int64(like), lambda context, *_: context.get_constant(types.int64, count)


@instruction
def starts(_typing: Any, length: Any, step: Any) -> Any:
    """Where the vectors of a row start: 0, `step`, 2·`step`…, with the last moved back so that it ends at `length`.

    The last two may overlap, so `length` must be 0 or at least `step`, and the loop must not read what it writes.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = cgutils.alloca_once_value(builder, context.get_constant(types.int64, 0))
        return cgutils.make_anonymous_struct(builder, [first, *values], context.get_value_type(signature.return_type))

    return Starts()(types.int64, types.int64), emit


@instruction
def load(_typing: Any, array: Any, index: Any, like: Any = None) -> Any:
    """The samples from a flat index on, converted to a vector like `like`."""
    result = _vector_like(like, array.dtype)

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        address = emit_address(context, builder, array, values[0], values[1], result.count)
        return emit_cast(context, builder, builder.load(address, align=1), array.dtype, result.dtype)

    return result(array, types.int64, types.none if like is None else like), emit


@instruction
def splat(_typing: Any, number: Any, like: Any = None) -> Any:
    """The number in every lane of a vector like `like`."""
    result = _vector_like(like, types.unliteral(number))

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return emit_splat(builder, values[0], result.count)

    return result(result.dtype, types.none if like is None else like), emit


@instruction
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start to fetch a sample's cache line. An index beyond the array does no harm."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        emit_prefetch(builder, emit_address(context, builder, array, values[0], values[1], 1))

    return types.void(array, types.int64), emit


@instruction
def store(_typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write every lane, converted to the array's dtype."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        address = emit_address(context, builder, array, values[0], values[1], vector.count)
        builder.store(emit_cast(context, builder, values[2], vector.dtype, array.dtype), address, align=1)

    return types.void(array, types.int64, vector), emit


@instruction
def transpose(_typing: Any, source: Any, start: Any, step: Any, target: Any, place: Any, stride: Any) -> Any:
    """Copy an 8×8 square, turned over, from rows that are `step` apart to rows that are `stride` apart."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        def addresses(kind: Any, array: Any, first: Any, apart: Any) -> list[Any]:
            indexes = (builder.add(first, builder.mul(apart, apart.type(row))) for row in range(8))
            return [emit_address(context, builder, kind, array, index, 8) for index in indexes]

        rows = emit_transposed(builder, [builder.load(address, align=1) for address in addresses(source, *values[:3])])
        for row, address in zip(rows, addresses(target, *values[3:]), strict=True):
            builder.store(row, address, align=1)

    return types.void(source, types.int64, types.int64, target, types.int64, types.int64), emit


@instruction
def convert(_typing: Any, vector: Any, dtype: Any) -> Any:
    """The same number of lanes in another dtype."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return emit_cast(context, builder, values[0], vector.dtype, dtype.instance_type)

    return Vector(dtype.instance_type, vector.count)(vector, dtype), emit


@instruction
def reinterpret(_typing: Any, vector: Any, dtype: Any) -> Any:
    """The same bits as lanes of another dtype."""
    result = Vector(dtype.instance_type, vector.count * vector.dtype.bitwidth // dtype.instance_type.bitwidth)

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(result))

    return result(vector, dtype), emit


@instruction
def minimum(_typing: Any, left: Any, right: Any) -> Any:
    """The lesser of each pair; `right` where either is NaN."""
    return left(left, left), lambda _context, builder, _signature, pair: emit_minimum(builder, left.dtype, *pair)


@instruction
def maximum(_typing: Any, left: Any, right: Any) -> Any:
    """The greater of each pair; `right` where either is NaN."""
    return left(left, left), lambda _context, builder, _signature, pair: emit_maximum(builder, left.dtype, *pair)


@instruction
def where(_typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return chosen(mask, chosen, chosen), lambda _context, builder, _signature, values: builder.select(*values)


@instruction
def multiply_add(_typing: Any, left: Any, right: Any, addend: Any) -> Any:
    return left(left, left, left), lambda _context, builder, _signature, values: call_llvm(builder, "fmuladd", *values)


def _float_function(name: str) -> Any:
    def define(_typing: Any, vector: Any) -> Any:
        return vector(vector), lambda _context, builder, _signature, values: call_llvm(builder, name, *values)

    return instruction(define)


sqrt, absolute, floor = _float_function("sqrt"), _float_function("fabs"), _float_function("floor")


@instruction
def any_lane(_typing: Any, mask: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        bits = ir.IntType(mask.count)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))

    return types.boolean(mask), emit


@instruction
def count_lanes(_typing: Any, mask: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.ctpop(builder.zext(builder.bitcast(values[0], ir.IntType(mask.count)), ir.IntType(64)))

    return types.int64(mask), emit


@instruction
def total(_typing: Any, vector: Any) -> Any:
    """The sum of the lanes, in their own dtype."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        add = builder.fadd if is_float(vector.dtype) else builder.add
        parts = [builder.extract_element(values[0], ir.IntType(32)(lane)) for lane in range(vector.count)]
        while len(parts) > 1:
            half = len(parts) // 2
            parts = [add(low, high) for low, high in zip(parts[:half], parts[half:], strict=True)]
        return parts[0]

    return vector.dtype(vector), emit


def _picked(builder: Any, first: Any, second: Any, places: Iterable[int]) -> Any:
    """The lanes at these places of two vectors laid end to end."""
    order = list(places)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order))


@instruction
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
    whole = Vector(types.Integer.from_bitwidth(vector.dtype.bitwidth), vector.count)
    return builder.bitcast(value, context.get_value_type(whole))


@instruction
def store_levels(_typing: Any, array: Any, index: Any, vector: Any, low: Any, high: Any, overshoot: Any) -> Any:
    """Write float lanes: as they are to floats; clipped and rounded, halves away from zero, to integers.

    The result is `overshoot`, raised in each lane to how far that lane was clipped.
    """

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        value, worst = values[2], values[5]
        if isinstance(array.dtype, types.Integer):
            clipped = emit_maximum(builder, vector.dtype, value, values[3])
            clipped = emit_minimum(builder, vector.dtype, clipped, values[4])
            distance = call_llvm(builder, "fabs", builder.fsub(value, clipped))
            pair = (_bits(context, builder, lanes, vector) for lanes in (worst, distance))
            worst = builder.bitcast(emit_maximum(builder, types.int32, *pair), worst.type)
            half = ir.Constant(value.type, [ALMOST_HALF] * vector.count)
            half = call_llvm(builder, "copysign", half, clipped) if array.dtype.signed else half
            value = builder.fadd(clipped, half)
        address = emit_address(context, builder, array, values[0], values[1], vector.count)
        builder.store(emit_cast(context, builder, value, vector.dtype, array.dtype), address, align=1)
        return worst

    return vector(array, types.int64, vector, vector, vector, vector), emit


@instruction
def largest(_typing: Any, overshoot: Any) -> Any:
    """The largest of float lanes that are 0 or more; NaN if any is."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        bits = _bits(context, builder, values[0], overshoot)
        most = call_llvm(builder, "vector.reduce.smax", bits, result=bits.type.element)
        return builder.bitcast(most, values[0].type.element)

    return overshoot.dtype(overshoot), emit


@instruction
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
