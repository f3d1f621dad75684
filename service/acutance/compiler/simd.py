"""Explicit vectors for kernels, where the compiler would not find them by itself.

A vector is 32 bytes of one dtype unless said otherwise; LLVM splits it on narrower processors. Vectors of one type
take `+ - * / & | ^ << >>` and comparisons, which give masks for `where`. Indexes are flat offsets into a C-contiguous
array of any shape, and are not checked: end a row with a vector that overlaps the one before it.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

VECTOR_BITS = 256


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype = dtype
        self.count = count
        super().__init__(f"Vector({dtype}, {count})")


def _vector_model(manager: Any, vector: Vector) -> Any:
    element = manager.lookup(vector.dtype).get_value_type()
    return models.PrimitiveModel(manager, vector, ir.VectorType(element, vector.count))


register_model(Vector)(_vector_model)


def instruction(define: Callable[..., Any]) -> Any:
    """Declare a function of kernels by the LLVM that it emits, as Numba's `intrinsic` does."""
    return intrinsic(prefer_literal=True)(define)


def call_llvm(builder: Any, name: str, *arguments: Any, result: Any = None) -> Any:
    """Emit a call to an LLVM intrinsic that is overloaded on the type of its last argument."""
    vector = arguments[-1].type
    element = {"float": "f32", "double": "f64"}.get(str(vector.element), str(vector.element))
    signature = ir.FunctionType(result or vector, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{vector.count}{element}")
    return builder.call(function, arguments)


def _is_float(dtype: Any) -> bool:
    return isinstance(dtype, types.Float)


def _is_signed(dtype: Any) -> bool:
    return bool(getattr(dtype, "signed", False))


def emit_cast(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    """Emit C's conversion of each lane: floats are truncated, and nothing saturates."""
    if source == target:
        return value
    wanted = context.get_value_type(Vector(target, value.type.count))
    if _is_float(source) and _is_float(target):
        return (builder.fpext if target.bitwidth > source.bitwidth else builder.fptrunc)(value, wanted)
    if _is_float(source):
        whole = types.int64 if target.bitwidth > 32 else types.int32
        value = builder.fptosi(value, context.get_value_type(Vector(whole, value.type.count)))
        return emit_cast(context, builder, value, whole, target)
    if _is_float(target):
        return (builder.sitofp if _is_signed(source) else builder.uitofp)(value, wanted)
    if wanted.element.width > value.type.element.width:
        return (builder.sext if _is_signed(source) else builder.zext)(value, wanted)
    return builder.trunc(value, wanted)


def emit_address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, count: int) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    vector = context.get_value_type(Vector(array_type.dtype, count))
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _loader(array: Any, result: Vector) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        address = emit_address(context, builder, array, values[0], values[1], result.count)
        return emit_cast(context, builder, builder.load(address, align=1), array.dtype, result.dtype)

    return emit


@instruction
def lanes(_typing: Any, array: Any) -> Any:
    """How many of the array's samples fill a vector."""
    count = VECTOR_BITS // array.dtype.bitwidth
    return types.int64(array), lambda context, *_: context.get_constant(types.int64, count)


@instruction
def load(_typing: Any, array: Any, index: Any) -> Any:
    """A vector of the array's own dtype."""
    result = Vector(array.dtype, VECTOR_BITS // array.dtype.bitwidth)
    return result(array, types.int64), _loader(array, result)


@instruction
def load_as(_typing: Any, array: Any, index: Any, dtype: Any) -> Any:
    """As many samples as fill a vector of `dtype`, converted to it."""
    result = Vector(dtype.instance_type, VECTOR_BITS // dtype.instance_type.bitwidth)
    return result(array, types.int64, dtype), _loader(array, result)


@instruction
def store(_typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write every lane, converted to the array's dtype."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        address = emit_address(context, builder, array, values[0], values[1], vector.count)
        builder.store(emit_cast(context, builder, values[2], vector.dtype, array.dtype), address, align=1)

    return types.void(array, types.int64, vector), emit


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


def emit_splat(builder: Any, number: Any, count: int) -> Any:
    blank = ir.Constant(ir.VectorType(number.type, count), ir.Undefined)
    first = builder.insert_element(blank, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(ir.IntType(32), count), None))


@instruction
def splat(_typing: Any, number: Any) -> Any:
    """A vector of the number's own dtype, such as `splat(np.float32(0.5))`."""
    dtype = types.unliteral(number)
    result = Vector(dtype, VECTOR_BITS // dtype.bitwidth)

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return emit_splat(builder, values[0], result.count)

    return result(dtype), emit


def emit_compare(builder: Any, dtype: Any, sign: str, left: Any, right: Any) -> Any:
    if _is_float(dtype):
        return builder.fcmp_ordered(sign, left, right)
    return (builder.icmp_signed if _is_signed(dtype) else builder.icmp_unsigned)(sign, left, right)


def emit_minimum(builder: Any, dtype: Any, left: Any, right: Any) -> Any:
    return builder.select(emit_compare(builder, dtype, "<", left, right), left, right)


def emit_maximum(builder: Any, dtype: Any, left: Any, right: Any) -> Any:
    return builder.select(emit_compare(builder, dtype, ">", left, right), left, right)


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
        add = builder.fadd if _is_float(vector.dtype) else builder.add
        parts = [builder.extract_element(values[0], ir.IntType(32)(lane)) for lane in range(vector.count)]
        while len(parts) > 1:
            half = len(parts) // 2
            parts = [add(low, high) for low, high in zip(parts[:half], parts[half:], strict=True)]
        return parts[0]

    return vector.dtype(vector), emit


def _define_operator(function: Any, emit: Callable[..., Any], gives_mask: bool = False) -> None:
    def typer(left: Any, right: Any) -> Any:
        if isinstance(left, Vector) and left == right:
            return Vector(types.boolean, left.count) if gives_mask else left
        return None

    def lower(_context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, signature.args[0].dtype, *values)

    type_callable(function)(lambda _context: typer)
    lower_builtin(function, Vector, Vector)(lower)


def _define_arithmetic(name: str, floats: str, signed: str, unsigned: str) -> None:
    def emit(builder: Any, dtype: Any, left: Any, right: Any) -> Any:
        return getattr(builder, floats if _is_float(dtype) else signed if _is_signed(dtype) else unsigned)(left, right)

    _define_operator(getattr(operator, name), emit)
    _define_operator(getattr(operator, "i" + name.rstrip("_")), emit)


def _define_comparison(name: str, sign: str) -> None:
    _define_operator(
        getattr(operator, name), lambda builder, dtype, *pair: emit_compare(builder, dtype, sign, *pair), True
    )


for _row in (
    ("add", "fadd", "add", "add"),
    ("sub", "fsub", "sub", "sub"),
    ("mul", "fmul", "mul", "mul"),
    ("truediv", "fdiv", "sdiv", "udiv"),
    ("and_", "and_", "and_", "and_"),
    ("or_", "or_", "or_", "or_"),
    ("xor", "xor", "xor", "xor"),
    ("lshift", "shl", "shl", "shl"),
    ("rshift", "ashr", "ashr", "lshr"),
):
    _define_arithmetic(*_row)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define_comparison(_name, _sign)
