"""Runs a comparator network, given as data, over strips of neighbouring windows: any footprint, any ranks."""

from typing import Any

import numpy as np

from acutance.compiler import simd, vectors
from acutance.compiler.buffers import aligned_empty
from acutance.compiler.jit import DEPTHS, INT, kernel, reads, writes
from acutance.compiler.numba_internals import types
from acutance.image import Array
from acutance.ops.rank.kernels.network import Network, selection_network, windows_at_once
from acutance.ops.rank.kernels.planes import Select, needing_rows, samples

_VECTORS = 8
"""The length of a strip. Longer ones fall out of the first-level cache; shorter ones spend more on decoding."""
_STRIP_BYTES = _VECTORS * simd.VECTOR_BITS // 8
_SUMMED_LANES = 32
_LOAD, _NOWHERE = -2, -1


def strip_selection(mask: Array, ranks: range, dtype: np.dtype[Any]) -> Select:
    """One rank in `dtype`, or the float32 mean of several."""
    windows = windows_at_once(len(mask))
    program, results, slots = _assemble(selection_network(mask, ranks, windows), _STRIP_BYTES // dtype.itemsize)
    no_values, no_means = np.empty((0, 0), dtype), np.empty((0, 0), np.float32)

    def select(padded: Array, out: Array) -> None:
        values, means = (samples(out), no_means) if len(ranks) == 1 else (no_values, samples(out))
        _run(samples(padded), padded.shape[2], program, results, aligned_empty((slots,), dtype), values, means)

    return needing_rows(windows, select)


def _assemble(network: Network, strip: int) -> tuple[Array, Array, int]:
    """Give each wire a strip of scratch space for as long as it is needed.

    An instruction is (left, right, lesser, greater), or (row, column, slot, _LOAD). Also returns the slots of each
    window's results, and the size of the scratch space.
    """
    last_use = {wire: index for index, step in enumerate(network.comparators) for wire in step[:2]}
    last_use |= {wire: len(network.comparators) for wires in network.outputs for wire in wires}
    program: list[tuple[int, int, int, int]] = []
    slots: dict[int, int] = {}
    free: list[int] = []
    size = 0

    def claim(wire: int | None) -> int:
        nonlocal size
        if wire is None:
            return _NOWHERE
        if not free:
            free.append(size)
            size += strip
        slots[wire] = free.pop()
        return slots[wire]

    def fetch(wire: int) -> int:
        if wire not in slots:
            program.append((*network.inputs[wire], claim(wire), _LOAD))
        return slots[wire]

    for index, (left, right, lesser, greater) in enumerate(network.comparators):
        operands = fetch(left), fetch(right)
        free += [slots[wire] for wire in (left, right) if last_use[wire] == index]
        program.append((*operands, claim(lesser), claim(greater)))
    results = np.array([[fetch(wire) for wire in wires] for wires in network.outputs], np.int32)
    return np.array(program, np.int32), results, size


@vectors.instruction
def _compare(_typing: Any, slots: Any, left: Any, right: Any, lesser: Any, greater: Any) -> Any:
    """One comparator over whole strips. Both are read before anything is written, so a result may take their place."""
    count = _STRIP_BYTES * 8 // slots.dtype.bitwidth

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        def address(slot: Any) -> Any:
            return vectors.emit_address(context, builder, slots, values[0], slot, count)

        pair = [builder.load(address(slot), align=1) for slot in values[1:3]]
        for slot, choose in zip(values[3:], (vectors.emit_minimum, vectors.emit_maximum), strict=True):
            with builder.if_then(builder.icmp_signed("!=", slot, slot.type(_NOWHERE))):
                builder.store(choose(builder, slots.dtype, *pair), address(slot), align=1)

    return types.void(slots, *[types.int64] * 4), emit


@vectors.instruction
def _addends(_typing: Any, array: Any, index: Any) -> Any:
    """`_SUMMED_LANES` samples, in a type wide enough for their sum."""
    result = vectors.Vector(types.float64 if array.dtype == types.float32 else types.int32, _SUMMED_LANES)

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        given = builder.load(
            vectors.emit_address(context, builder, array, values[0], values[1], _SUMMED_LANES), align=1
        )
        return vectors.emit_cast(context, builder, given, array.dtype, result.dtype)

    return result(array, types.int64), emit


@vectors.instruction
def _scaled(_typing: Any, sums: Any, factor: Any) -> Any:
    """In float64, whose error vanishes in float32: a mean that lies on a half stays on it."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        wide = vectors.emit_cast(context, builder, values[0], sums.dtype, types.float64)
        return builder.fmul(wide, vectors.emit_splat(builder, values[1], sums.count))

    return vectors.Vector(types.float64, sums.count)(sums, types.float64), emit


@kernel(
    *[
        (
            reads(depth, 2),
            INT,
            reads(np.int32, 2),
            reads(np.int32, 2),
            writes(depth, 1),
            writes(depth, 2),
            writes(np.float32, 2),
        )
        for depth in DEPTHS
    ]
)
def _run(
    padded: Array, channels: int, program: Array, results: Array, slots: Array, values: Array, means: Array
) -> None:
    windows, count = results.shape
    rows, width = values.shape if count == 1 else means.shape
    stride, lanes = padded.shape[1], simd.lanes(padded)
    strip = _VECTORS * lanes
    # Past a row's end, whole groups of lanes step back so as to finish on it.
    group = lanes if count == 1 else _SUMMED_LANES
    for first_row in range(0, rows, windows):
        y = min(first_row, rows - windows)
        for x in range(0, width, strip):
            for index in range(len(program)):
                left, right, lesser, greater = (
                    program[index, 0],
                    program[index, 1],
                    program[index, 2],
                    program[index, 3],
                )
                if greater == _LOAD:
                    start = (y + left) * stride + right * channels
                    for part in range(_VECTORS):
                        within = part * lanes & (group - 1)
                        column = min(x + part * lanes - within, width - group) + within
                        simd.store(slots, lesser + part * lanes, simd.load(padded, start + column))
                else:
                    _compare(slots, left, right, lesser, greater)
            for window in range(windows):
                for lane in range(0, strip, group):
                    target = (y + window) * width + min(x + lane, width - group)
                    if count == 1:
                        simd.store(values, target, simd.load(slots, results[window, 0] + lane))
                        continue
                    sums = _addends(slots, results[window, 0] + lane)
                    for rank in range(1, count):
                        sums += _addends(slots, results[window, rank] + lane)
                    simd.store(means, target, _scaled(sums, 1 / count))
