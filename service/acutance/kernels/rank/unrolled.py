"""The commonest windows, with their networks compiled into straight code that keeps its values in registers."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils

from acutance.image import Array, Shape
from acutance.kernels import simd, wide
from acutance.kernels.borders import Border, outer_columns, source_indexes
from acutance.kernels.jit import DEPTHS, INT, kernel, reads, subroutine, writes
from acutance.kernels.rank.network import Network, selection_network
from acutance.kernels.rank.planes import Select, needing_rows, samples

_WINDOWS = 4
_END_BYTES = 64
"""How much of each end of a row is filtered from a padded copy: the widest vector."""


def _diamond(radius: int) -> Array:
    return np.abs(np.indices((2 * radius + 1,) * 2) - radius).sum(axis=0) <= radius


_SQUARES = [np.ones((side, side), bool) for side in (3, 5, 7)]
# Up to 5×5, these diamonds are the disks too.
_CASES = [
    (mask, range(rank, rank + 1))
    for mask in (*_SQUARES, _diamond(1), _diamond(2))
    for rank in (0, int(mask.sum()) // 2, int(mask.sum()) - 1)
]
_CASE_NUMBERS = {(mask.shape, mask.tobytes(), ranks): number for number, (mask, ranks) in enumerate(_CASES)}


def is_unrolled(mask: Array, ranks: range) -> bool:
    return (mask.shape, mask.tobytes(), ranks) in _CASE_NUMBERS


def unrolled_selection(mask: Array, ranks: range, dtype: np.dtype[Any]) -> Select:
    case, nothing, no_frame = (
        _CASE_NUMBERS[mask.shape, mask.tobytes(), ranks],
        np.empty(0, np.int64),
        np.empty((0, 0), dtype),
    )

    def select(padded: Array, out: Array) -> None:
        _select(case, samples(padded), padded.shape[2], nothing, nothing, no_frame, samples(out))

    return needing_rows(_WINDOWS, select)


def unrolled_shortcut(mask: Array, ranks: range, shape: Shape, border: Border) -> Callable[[Array], Array] | None:
    """A way that reads a whole image in place. With so little to compute, padding it would take as long again."""
    if not is_unrolled(mask, ranks) or shape.rows < _WINDOWS or shape.columns < 2 * _END_BYTES:
        return None
    case, reach = _CASE_NUMBERS[mask.shape, mask.tobytes(), ranks], len(mask) // 2

    def filtered(pixels: Array) -> Array:
        rows = source_indexes(-reach, shape.rows + reach, shape.rows, border)
        outer = outer_columns(shape.columns, reach, reach, border)
        frame = np.empty((_WINDOWS + 2 * reach, (shape.columns + 2 * reach) * shape.channels), pixels.dtype)
        out = np.empty_like(pixels)
        _select(case, samples(pixels), shape.channels, rows, outer, frame, samples(out))
        return out

    return filtered


def _emit_network(builder: Any, dtype: Any, network: Network, load: Callable[[int, int], Any]) -> list[Any]:
    wires: dict[int, Any] = {}

    def fetch(wire: int) -> Any:
        if wire not in wires:
            wires[wire] = load(*network.inputs[wire])
        return wires[wire]

    for left, right, lesser, greater in network.comparators:
        for wire, choose in ((lesser, simd.emit_minimum), (greater, simd.emit_maximum)):
            if wire is not None:
                wires[wire] = choose(builder, dtype, fetch(left), fetch(right))
    return [wires[wire] for (wire,) in network.outputs]


@simd.instruction
def _select_rows(
    _typing: Any, case: Any, source: Any, corner: Any, channels: Any, out: Any, first: Any, length: Any
) -> Any:
    """Fill `length` samples in each of `_WINDOWS` rows of `out`, from its flat index `first` on.

    The first window starts at `source`'s flat index `corner`. Each case becomes a loop of its own.
    """

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        case, given, corner, channels, target, first, length = values
        number = case.type
        # Vectors wider than the processor's would not fit its registers.
        lanes = (512 if "+avx512bw" in context.codegen().magic_tuple()[2] else simd.VECTOR_BITS) // out.dtype.bitwidth

        def address(kind: Any, array: Any, start: Any, row: int, column: int) -> Any:
            stride = builder.extract_value(context.make_array(kind)(context, builder, array).shape, 1)
            offset = builder.add(builder.mul(stride, number(row)), builder.mul(channels, number(column)))
            return simd.emit_address(context, builder, kind, array, builder.add(start, offset), lanes)

        def load(start: Any, row: int, column: int) -> Any:
            return builder.load(address(source, given, start, row, column), align=1)

        for listed, (mask, ranks) in enumerate(_CASES):
            with (
                builder.if_then(builder.icmp_signed("==", case, number(listed))),
                cgutils.for_range_slice(builder, number(0), length, number(lanes)) as (step, _),
            ):
                x = simd.emit_minimum(builder, INT, step, builder.sub(length, number(lanes)))
                network = selection_network(mask, ranks, _WINDOWS)
                results = _emit_network(builder, out.dtype, network, partial(load, builder.add(corner, x)))
                for row, result in enumerate(results):
                    builder.store(result, address(out, target, builder.add(first, x), row, 0), align=1)

    return types.void(INT, source, INT, INT, out, INT, INT), emit


@subroutine
def _pad_rows(image: Array, channels: int, rows: Array, top: int, outer: Array, only_ends: bool, frame: Array) -> None:
    """Copy the image's `rows` from `top` on into `frame`, between their `outer` columns."""
    width, reach, zeros = image.shape[1], len(outer) // 2, wide.zeros(image, _END_BYTES)
    lanes = wide.lanes(zeros)
    for line in range(len(frame)):
        row, start = rows[top + line], line * frame.shape[1] + reach * channels
        for part in range(4 if only_ends else (width + lanes - 1) // lanes):
            x = width - (part - 1) * lanes if only_ends and part >= 2 else min(part * lanes, width - lanes)
            simd.store(frame, start + x, wide.load(image, row * width + x, zeros) if row >= 0 else zeros)
        for index in range(len(outer)):
            x = index * channels + (width if index >= reach else 0)
            for channel in range(channels):
                frame[line, x + channel] = (
                    image[row, outer[index] * channels + channel] if min(row, outer[index]) >= 0 else 0
                )


@kernel(
    *[
        (INT, reads(depth, 2), INT, reads(np.int64, 1), reads(np.int64, 1), writes(depth, 2), writes(depth, 2))
        for depth in DEPTHS
    ]
)
def _select(case: int, image: Array, channels: int, rows: Array, outer: Array, frame: Array, out: Array) -> None:
    """`image` is a padded band if `outer` is empty. Otherwise windows that cross its edge are read from `frame`."""
    height, width = out.shape
    reach, end = len(outer) // 2, wide.lanes(wide.zeros(out, _END_BYTES))
    for group in range(0, height, _WINDOWS):
        top = min(group, height - _WINDOWS)
        inside = reach <= top <= height - _WINDOWS - reach
        if reach:
            _pad_rows(image, channels, rows, top, outer, inside, frame)
        for part in range(3 if inside and reach else 1):
            if inside and part == 0:
                source, corner = image, (top - reach) * image.shape[1]
                x, length = reach * channels, width - 2 * reach * channels
            else:
                x, length = (width - end if part == 2 else 0), (end if inside else width)
                source, corner = frame, x
            _select_rows(case, source, corner, channels, out, top * width + x, length)
