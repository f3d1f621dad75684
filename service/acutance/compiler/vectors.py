"""Teaches Numba the vector types, and emits the LLVM that the instructions in `simd` are made of."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from acutance.compiler.numba_internals import cgutils, iterator_step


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


def is_float(dtype: Any) -> bool:
    return isinstance(dtype, types.Float)


def _is_signed(dtype: Any) -> bool:
    return bool(getattr(dtype, "signed", False))


def emit_cast(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    """Emit C's conversion of each lane: floats are truncated, and nothing saturates."""
    if source == target:
        return value
    wanted = context.get_value_type(Vector(target, value.type.count))
    if is_float(source) and is_float(target):
        return (builder.fpext if target.bitwidth > source.bitwidth else builder.fptrunc)(value, wanted)
    if is_float(source):
        whole = types.int64 if target.bitwidth > 32 else types.int32
        value = builder.fptosi(value, context.get_value_type(Vector(whole, value.type.count)))
        return emit_cast(context, builder, value, whole, target)
    if is_float(target):
        return (builder.sitofp if _is_signed(source) else builder.uitofp)(value, wanted)
    if wanted.element.width > value.type.element.width:
        return (builder.sext if _is_signed(source) else builder.zext)(value, wanted)
    return builder.trunc(value, wanted)


def emit_address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, count: int) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    vector = context.get_value_type(Vector(array_type.dtype, count))
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def emit_splat(builder: Any, number: Any, count: int) -> Any:
    blank = ir.Constant(ir.VectorType(number.type, count), ir.Undefined)
    first = builder.insert_element(blank, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(ir.IntType(32), count), None))


def emit_compare(builder: Any, dtype: Any, sign: str, left: Any, right: Any) -> Any:
    if is_float(dtype):
        return builder.fcmp_ordered(sign, left, right)
    return (builder.icmp_signed if _is_signed(dtype) else builder.icmp_unsigned)(sign, left, right)


def emit_minimum(builder: Any, dtype: Any, left: Any, right: Any) -> Any:
    return builder.select(emit_compare(builder, dtype, "<", left, right), left, right)


def emit_maximum(builder: Any, dtype: Any, left: Any, right: Any) -> Any:
    return builder.select(emit_compare(builder, dtype, ">", left, right), left, right)


def emit_transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Of 8 or 16 rows. Each 4×4 square is transposed, and then the squares change places, by the cheapest shuffles."""
    lanes = len(rows)

    def mix(first: Any, second: Any, groups: tuple[int, ...], size: int) -> Any:
        """Picks groups of `size` lanes, numbered through both vectors, and does so in each run of as many groups."""
        count = len(groups)
        runs = range(0, lanes, count * size)
        firsts = [run + group % count * size + group // count * lanes for run in runs for group in groups]
        order = [lane + offset for lane in firsts for offset in range(size)]
        return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), lanes), order))

    def exchanged(given: Sequence[Any], size: int) -> list[Any]:
        """Transposes groups of `size` lanes among two or four vectors."""
        if len(given) == 2:
            return [mix(given[0], given[1], half, size) for half in ((0, 2), (1, 3))]
        a, b, c, d = (mix(x, y, half, size) for x, y in (given[:2], given[2:]) for half in ((0, 1, 4, 5), (2, 3, 6, 7)))
        return [mix(x, y, half, size) for x, y in ((a, c), (b, d)) for half in ((0, 2, 4, 6), (1, 3, 5, 7))]

    squares = [exchanged(rows[top : top + 4], 1) for top in range(0, lanes, 4)]
    moved = [exchanged(column, 4) for column in zip(*squares, strict=True)]
    return [row for group in zip(*moved, strict=True) for row in group]


def emit_prefetch(builder: Any, address: Any) -> None:
    address = builder.bitcast(address, cgutils.voidptr_t)
    hints = [cgutils.int32_t(hint) for hint in (0, 2, 1)]  # read; keep in the second level; data
    signature = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
    builder.call(cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0"), [address, *hints])


class Starts(types.SimpleIteratorType):  # type: ignore[misc]
    """What `simd.starts` gives a `for` loop."""

    def __init__(self) -> None:
        super().__init__("Starts", types.int64)


def _starts_model(manager: Any, starts: Starts) -> Any:
    members = [("next", types.EphemeralPointer(types.int64)), ("length", types.int64), ("step", types.int64)]
    return models.StructModel(manager, starts, members)


def _next_start(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    state = context.make_helper(builder, signature.args[0], values[0])
    start, last = builder.load(state.next), builder.sub(state.length, state.step)
    is_inside = builder.icmp_signed("<", start, state.length)
    result.set_valid(is_inside)
    with builder.if_then(is_inside):
        result.yield_(emit_minimum(builder, types.int64, start, last))
        builder.store(builder.add(start, state.step, flags=["nsw"]), state.next)


register_model(Starts)(_starts_model)
lower_builtin("iternext", Starts)(iterator_step(_next_start))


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
        return getattr(builder, floats if is_float(dtype) else signed if _is_signed(dtype) else unsigned)(left, right)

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
