"""The commonest windows, with their networks compiled into straight code that keeps its values in registers."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils

from acutance.image import Array
from acutance.kernels import simd
from acutance.kernels.jit import DEPTHS, INT, kernel, reads, writes
from acutance.kernels.rank.network import Network, selection_network
from acutance.kernels.rank.planes import Select, needing_rows, samples

_WINDOWS = 4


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


def unrolled_selection(mask: Array, ranks: range, _dtype: np.dtype[Any]) -> Select:
    case = _CASE_NUMBERS[mask.shape, mask.tobytes(), ranks]
    return needing_rows(_WINDOWS, lambda padded, out: _select(case, samples(padded), padded.shape[2], samples(out)))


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
def _select_rows(_typing: Any, case: Any, padded: Any, channels: Any, out: Any, top: Any) -> Any:
    """Fill `_WINDOWS` rows of `out`: a switch on `case`, with a loop along the rows in each of its arms."""
    lanes = simd.VECTOR_BITS // padded.dtype.bitwidth

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        case, source, channels, target, top = values
        number = top.type
        stride, width = (
            builder.extract_value(context.make_array(kind)(context, builder, array).shape, 1)
            for kind, array in ((padded, source), (out, target))
        )

        def index(row_length: Any, x: Any, row: int, column: int) -> Any:
            down, across = builder.mul(builder.add(top, number(row)), row_length), builder.mul(channels, number(column))
            return builder.add(builder.add(down, across), x)

        def load(x: Any, row: int, column: int) -> Any:
            address = simd.emit_address(context, builder, padded, source, index(stride, x, row, column), lanes)
            return builder.load(address, align=1)

        for listed, (mask, ranks) in enumerate(_CASES):
            with (
                builder.if_then(builder.icmp_signed("==", case, number(listed))),
                cgutils.for_range_slice(builder, number(0), width, number(lanes)) as (start, _),
            ):
                x = simd.emit_minimum(builder, types.int64, start, builder.sub(width, number(lanes)))
                network = selection_network(mask, ranks, _WINDOWS)
                for row, result in enumerate(_emit_network(builder, padded.dtype, network, partial(load, x))):
                    address = simd.emit_address(context, builder, out, target, index(width, x, row, 0), lanes)
                    builder.store(result, address, align=1)

    return types.void(INT, padded, INT, out, INT), emit


@kernel(*[(INT, reads(depth, 2), INT, writes(depth, 2)) for depth in DEPTHS])
def _select(case: int, padded: Array, channels: int, out: Array) -> None:
    for top in range(0, len(out), _WINDOWS):
        _select_rows(case, padded, channels, out, min(top, len(out) - _WINDOWS))
