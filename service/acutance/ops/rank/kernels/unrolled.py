"""The commonest windows, with their networks compiled into straight code that keeps its values in registers.

Only the networks know a sample's type. The loops round them count in bytes, and so compile once for all depths.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir

from acutance.compiler import simd, vectors
from acutance.compiler.jit import DEPTHS, INT, kernel, reads, subroutine, writes
from acutance.compiler.numba_internals import cgutils, from_dtype, types
from acutance.compiler.x86 import has_feature
from acutance.engine.borders import Border, outer_columns, source_indexes
from acutance.engine.stage import Shortcut
from acutance.image import Array, Shape
from acutance.ops.rank.kernels.network import Network, selection_network
from acutance.ops.rank.kernels.planes import Select, as_bytes, needing_rows

Case: TypeAlias = tuple[Array, range, np.dtype[Any]]
"""A footprint, the rank to select, and the type of the samples."""

_WINDOWS = 4
"""How many windows, one below the other, a network serves. With more, the values no longer fit the registers."""
_END = 64
"""How many bytes at each end of a row are filtered from a padded copy: the widest vector."""


def _diamond(radius: int) -> Array:
    return np.abs(np.indices((2 * radius + 1,) * 2) - radius).sum(axis=0) <= radius


# Up to 5×5, the diamonds are the disks too.
_MASKS = [*(np.ones((side, side), bool) for side in (3, 5, 7)), _diamond(1), _diamond(2)]
_CASES = [
    (mask, range(rank, rank + 1), np.dtype(depth))
    for mask, depth in product(_MASKS, DEPTHS)
    for rank in (0, int(mask.sum()) // 2, int(mask.sum()) - 1)
]
_NUMBERS = {(mask.shape, mask.tobytes(), ranks, dtype): number for number, (mask, ranks, dtype) in enumerate(_CASES)}


def is_unrolled(mask: Array, ranks: range, dtype: np.dtype[Any]) -> bool:
    return (mask.shape, mask.tobytes(), ranks, dtype) in _NUMBERS


def unrolled_selection(mask: Array, ranks: range, dtype: np.dtype[Any]) -> Select:
    case = _NUMBERS[mask.shape, mask.tobytes(), ranks, dtype]
    nothing, no_frame = np.empty(0, np.int64), np.empty((0, 0), np.uint8)

    def select(padded: Array, out: Array) -> None:
        pixel = padded.shape[2] * dtype.itemsize
        _select(case, as_bytes(padded), pixel, nothing, nothing, no_frame, as_bytes(out), 0, len(out))

    return needing_rows(_WINDOWS, select)


def unrolled_shortcut(mask: Array, ranks: range, dtype: np.dtype[Any], shape: Shape, border: Border) -> Shortcut | None:
    """A way that reads a whole image in place. With so little to compute, padding it would take as long again."""
    if not is_unrolled(mask, ranks, dtype) or shape.rows < _WINDOWS or shape.columns < 3 * _END:
        return None
    case, reach, pixel = (
        _NUMBERS[mask.shape, mask.tobytes(), ranks, dtype],
        len(mask) // 2,
        shape.channels * dtype.itemsize,
    )

    rows = source_indexes(-reach, shape.rows + reach, shape.rows, border)
    outer = outer_columns(shape.columns, reach, reach, border)

    def filtered(pixels: Array, out: Array, start: int, stop: int) -> None:
        frame = np.empty((_WINDOWS + 2 * reach, (shape.columns + 2 * reach) * pixel), np.uint8)
        _select(case, as_bytes(pixels), pixel, rows, outer, frame, as_bytes(out), start, stop)

    return filtered


def _emit_network(builder: Any, dtype: Any, network: Network, load: Callable[[int, int], Any]) -> list[Any]:
    wires: dict[int, Any] = {}

    def fetch(wire: int) -> Any:
        if wire not in wires:
            wires[wire] = load(*network.inputs[wire])
        return wires[wire]

    for left, right, lesser, greater in network.comparators:
        for wire, choose in ((lesser, vectors.emit_minimum), (greater, vectors.emit_maximum)):
            if wire is not None:
                wires[wire] = choose(builder, dtype, fetch(left), fetch(right))
    return [wires[wire] for (wire,) in network.outputs]


def _define_loop(context: Any, module: Any, name: str, case: Case, windows: int) -> Any:
    """One case's loop along the rows. As functions of their own, the cases compile much faster than inlined."""
    mask, ranks, depth = case
    dtype, number, pointer = from_dtype(depth), ir.IntType(64), ir.IntType(8).as_pointer()
    # Vectors wider than the processor's would not fit its registers.
    size = _END if has_feature(context, "avx512bw") else simd.VECTOR_BITS // 8
    vector = context.get_value_type(vectors.Vector(dtype, size // depth.itemsize))
    signature = ir.FunctionType(ir.VoidType(), [pointer, number, pointer, number, number, number])
    function = ir.Function(module, signature, name)
    function.linkage = "internal"
    function.attributes.add("noinline")
    builder = ir.IRBuilder(function.append_basic_block())
    simd.emit_aligned_stack(builder)
    source, source_stride, target, target_stride, pixel, length = function.args
    lines = [builder.gep(source, [builder.mul(source_stride, number(row))]) for row in range(len(mask) + windows - 1)]

    def load(columns: list[Any], row: int, column: int) -> Any:
        return builder.load(builder.bitcast(builder.gep(lines[row], [columns[column]]), vector.as_pointer()), align=1)

    with cgutils.for_range_slice(builder, number(0), length, number(size)) as (step, _):
        x = vectors.emit_minimum(builder, INT, step, builder.sub(length, number(size)))
        # The processor's own prefetching cannot follow so many rows at once.
        for start, stride, rows in ((source, source_stride, len(lines)), (target, target_stride, windows)):
            ahead = builder.add(builder.mul(stride, number(rows)), builder.mul(x, number(windows)))
            for offset in range(0, windows * size, _END):
                vectors.emit_prefetch(builder, builder.gep(start, [builder.add(ahead, number(offset))]))
        columns = [builder.add(x, builder.mul(pixel, number(column))) for column in range(len(mask))]
        results = _emit_network(builder, dtype, selection_network(mask, ranks, windows), partial(load, columns))
        for row, result in enumerate(results):
            address = builder.gep(target, [builder.add(x, builder.mul(target_stride, number(row)))])
            builder.store(result, builder.bitcast(address, vector.as_pointer()), align=1)
    builder.ret_void()
    return function


def row_selector(cases: list[Case], windows: int) -> Any:
    """An instruction that runs one of `cases`, by its number, to fill `length` bytes in `windows` rows of `out`.

    It writes from `out`'s flat index `first` on. The first window starts at `source`'s flat index `corner`, and a
    pixel takes `pixel` bytes.
    """

    def define(_typing: Any, case: Any, source: Any, corner: Any, pixel: Any, out: Any, first: Any, length: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
            case, given, corner, pixel, target, first, length = values
            places = []
            for kind, value, start in ((source, given, corner), (out, target, first)):
                array = context.make_array(kind)(context, builder, value)
                places += [builder.gep(array.data, [start]), builder.extract_value(array.shape, 1)]
            for number, listed in enumerate(cases):
                with builder.if_then(builder.icmp_signed("==", case, case.type(number))):
                    loop = _define_loop(context, builder.module, f"select_rows_{number}", listed, windows)
                    builder.call(loop, [*places, pixel, length])

        return types.void(INT, source, INT, INT, out, INT, INT), emit

    return vectors.instruction(define)


_select_rows = row_selector(_CASES, _WINDOWS)


@subroutine
def _pad_rows(image: Array, pixel: int, rows: Array, top: int, outer: Array, only_ends: bool, frame: Array) -> None:
    """Copy the image's `rows` from `top` on into `frame`, between their `outer` columns."""
    width, reach, zeros = image.shape[1], len(outer) // 2, simd.zeros(image, _END)
    for line in range(len(frame)):
        row, start = rows[top + line], line * frame.shape[1] + reach * pixel
        for part in range(4 if only_ends else (width + _END - 1) // _END):
            x = width - (part - 1) * _END if only_ends and part >= 2 else min(part * _END, width - _END)
            simd.store(frame, start + x, simd.load(image, row * width + x, zeros) if row >= 0 else zeros)
        for index in range(len(outer)):
            x, shown = index * pixel + (width if index >= reach else 0), outer[index]
            for byte in range(pixel):
                frame[line, x + byte] = image[row, shown * pixel + byte] if min(row, shown) >= 0 else 0


@kernel((INT, reads(np.uint8, 2), INT, *[reads(np.int64, 1)] * 2, *[writes(np.uint8, 2)] * 2, INT, INT))
def _select(
    case: int, image: Array, pixel: int, rows: Array, outer: Array, frame: Array, out: Array, start: int, stop: int
) -> None:
    """Fill rows `start` to `stop` of `out`, and perhaps a few beside them, with their right values.

    `image` is a padded band if `outer` is empty. Otherwise windows that cross its edge are read from `frame`.
    """
    height, width = out.shape
    reach = len(outer) // 2
    for group in range(start, stop, _WINDOWS):
        top = min(group, height - _WINDOWS)
        inside = reach <= top <= height - _WINDOWS - reach
        if reach:
            _pad_rows(image, pixel, rows, top, outer, inside, frame)
        # The middle of the rows, then their left and right ends; or, at the top and bottom, all at once.
        for part in range(3 if inside and reach else 1):
            if inside and part == 0:
                x = _END if reach else 0
                source, corner, length = image, (top - reach) * image.shape[1] + x - reach * pixel, width - 2 * x
            else:
                x, length = (width - _END if part == 2 else 0), (_END if inside else width)
                source, corner = frame, x
            _select_rows(case, source, corner, pixel, out, top * width + x, length)
