"""The commonest medians, with their networks compiled into straight code that keeps its values in registers."""

from typing import Any

import numpy as np
from numba import types

from acutance.image import Array
from acutance.kernels import simd
from acutance.kernels.jit import DEPTHS, INT, kernel, reads, writes
from acutance.kernels.rank.network import selection_network
from acutance.kernels.rank.planes import Select, needing_rows, samples

SIDES = (3, 5, 7)
_WINDOWS = 4


def unrolled_median(side: int) -> Select:
    """The median of a full square whose side is one of `SIDES`."""
    return needing_rows(_WINDOWS, lambda padded, out: _median(samples(padded), padded.shape[2], side, samples(out)))


@simd.instruction
def _medians(
    _typing: Any, side: Any, padded: Any, start: Any, stride: Any, channels: Any, out: Any, target: Any, width: Any
) -> Any:
    """A vector of medians in each of `_WINDOWS` rows. `side` is a literal."""
    lanes, middle = simd.VECTOR_BITS // padded.dtype.bitwidth, side.literal_value**2 // 2

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        _, source, start, stride, channels, result, target, width = values
        network = selection_network(np.ones((side.literal_value,) * 2, bool), range(middle, middle + 1), _WINDOWS)
        wires: dict[int, Any] = {}

        def advanced(index: Any, step: Any, times: int) -> Any:
            return builder.add(index, builder.mul(step, step.type(times)))

        def fetch(wire: int) -> Any:
            if wire not in wires:
                row, column = network.inputs[wire]
                index = advanced(advanced(start, stride, row), channels, column)
                wires[wire] = builder.load(simd.emit_address(context, builder, padded, source, index, lanes), align=1)
            return wires[wire]

        for left, right, lesser, greater in network.comparators:
            for wire, choose in ((lesser, simd.emit_minimum), (greater, simd.emit_maximum)):
                if wire is not None:
                    wires[wire] = choose(builder, padded.dtype, fetch(left), fetch(right))
        for row, (median,) in enumerate(network.outputs):
            address = simd.emit_address(context, builder, out, result, advanced(target, width, row), lanes)
            builder.store(wires[median], address, align=1)

    return types.void(side, padded, *[types.int64] * 3, out, types.int64, types.int64), emit


@kernel(*[(reads(depth, 2), INT, INT, writes(depth, 2)) for depth in DEPTHS])
def _median(padded: Array, channels: int, side: int, out: Array) -> None:
    rows, width = out.shape
    stride, lanes = padded.shape[1], simd.lanes(padded)
    for first_row in range(0, rows, _WINDOWS):
        y = min(first_row, rows - _WINDOWS)
        for first_column in range(0, width, lanes):
            x = min(first_column, width - lanes)
            if side == 3:
                _medians(3, padded, y * stride + x, stride, channels, out, y * width + x, width)
            elif side == 5:
                _medians(5, padded, y * stride + x, stride, channels, out, y * width + x, width)
            else:
                _medians(7, padded, y * stride + x, stride, channels, out, y * width + x, width)
