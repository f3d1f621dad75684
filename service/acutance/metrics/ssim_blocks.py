"""SSIM with the usual 11×11 window, in blocks of 16×16 samples that stay in registers.

A window is cheap to slide down the rows, since each step loads one aligned vector. So every block is smoothed down,
transposed, and smoothed down again, which is across the image. The formula is that of `ssim_kernel`.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from llvmlite import ir

from acutance.compiler import simd, vectors
from acutance.compiler.buffers import aligned_zeros
from acutance.compiler.jit import FLOAT, INT, kernel, reads, subroutine, writes
from acutance.compiler.numba_internals import types
from acutance.compiler.x86 import has_feature
from acutance.image import Array

WINDOW = 11
SIDE = 16
"""Of a block, and the lanes of a vector."""
TWICE_C1, TWICE_C2 = 2 * 0.01**2, 2 * 0.03**2
FLOAT32_REACH = 5
"""Past this mean square, in units of white, float32 loses a variance of the order of C₂ to rounding."""

_ROWS_READ = SIDE + WINDOW - 1
_BLOCK = SIDE * SIDE
_VECTOR_BYTES = 4 * SIDE
_PREFETCH_SAMPLES = 128
_LANE_NUMBERS = np.arange(SIDE, dtype=np.uint8)

# The scratch array holds a block's rows of s, its rows of d, the four finished moments, and then for each moment the
# columns that have been smoothed down but not yet across.
_DIFFERENCES = _ROWS_READ * SIDE
_FINISHED = 2 * _DIFFERENCES
_COLUMNS = _FINISHED + 4 * _BLOCK


def _smoothing(squared: bool, transposed: bool) -> Any:
    """An instruction that weighs 26 rows of 16, `step` apart from `source` on, into a block at `target`."""

    def define(_typing: Any, scratch: Any, source: Any, step: Any, weights: Any, target: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
            # Without AVX-512 a window of whole rows would not fit the registers, so a block is done in two halves.
            lanes = SIDE if has_feature(context, "avx512f") else SIDE // 2

            def address(start: Any, offset: Any) -> Any:
                return vectors.emit_address(context, builder, scratch, values[0], builder.add(start, offset), lanes)

            def smoothed(start: Any) -> Iterator[Any]:
                window: list[Any] = []
                for row in range(_ROWS_READ):
                    loaded = builder.load(address(start, builder.mul(values[2], number(row))), align=4)
                    window = [*window[1 - WINDOW :], builder.fmul(loaded, loaded) if squared else loaded]
                    if len(window) == WINDOW:
                        total = builder.fmul(taps[-1], window[WINDOW // 2])
                        for tap, weight in enumerate(taps[:-1]):
                            pair = builder.fadd(window[tap], window[-1 - tap])
                            total = vectors.call_llvm(builder, "fmuladd", weight, pair, total)
                        yield total

            number, given = ir.IntType(64), context.make_array(weights)(context, builder, values[3]).data
            *outer, middle = (builder.load(builder.gep(given, [number(tap)])) for tap in range(WINDOW // 2 + 1))
            taps = [vectors.emit_splat(builder, weight, lanes) for weight in (*outer, builder.fadd(middle, middle))]
            for left in range(0, SIDE, lanes):
                results = smoothed(builder.add(values[1], number(left)))
                for top in range(0, SIDE, lanes):
                    square = islice(results, lanes)
                    corner = left * SIDE + top if transposed else top * SIDE + left
                    for row, result in enumerate(
                        vectors.emit_transposed(builder, list(square)) if transposed else square
                    ):
                        builder.store(result, address(values[4], number(corner + row * SIDE)), align=4)

        return types.void(scratch, INT, INT, weights, INT), emit

    return vectors.instruction(define)


_mean_down, _mean_square_down = _smoothing(False, transposed=True), _smoothing(True, transposed=True)
_mean_across = _smoothing(False, transposed=False)


@subroutine
def _sums_and_differences(
    first: Array, second: Array, corner: int, length: int, rows: int, scale: float, scratch: Array
) -> None:
    """A block's rows of s and d, in units of white. The last of the image's `rows` stands in for those below it."""
    like = simd.zeros(scratch, _VECTOR_BYTES)
    scales, minus_one = simd.splat(scale, like), simd.splat(-1, like)
    for row in range(_ROWS_READ):
        at = corner + min(row, rows - 1) * length
        # The processor's own prefetching cannot follow so many rows at once.
        simd.prefetch(first, at + _PREFETCH_SAMPLES)
        simd.prefetch(second, at + _PREFETCH_SAMPLES)
        x, y = simd.load(first, at, like), simd.load(second, at, like)
        simd.store(scratch, row * SIDE, simd.multiply_add(x + y, scales, minus_one))
        simd.store(scratch, _DIFFERENCES + row * SIDE, (x - y) * scales)


@subroutine
def _totals(scratch: Array, columns: int) -> tuple[Any, Any, Any]:
    """For each row of a finished block: its sums of SSIM and of the contrast term, and its largest mean square."""
    zero = simd.zeros(scratch, _VECTOR_BYTES)
    one, c1, c2 = simd.splat(1, zero), simd.splat(TWICE_C1, zero), simd.splat(TWICE_C2, zero)
    ssim = contrast = largest = zero
    for at in range(_FINISHED, _FINISHED + columns * SIDE, SIDE):
        s, ss = simd.load(scratch, at, zero), simd.load(scratch, at + _BLOCK, zero)
        d, dd = simd.load(scratch, at + 2 * _BLOCK, zero), simd.load(scratch, at + 3 * _BLOCK, zero)
        mean_s, mean_d = simd.multiply_add(s + one, s + one, c1), d * d
        spread_s, spread_d = simd.maximum(ss - s * s, zero) + c2, simd.maximum(dd - mean_d, zero)
        structure = (spread_s - spread_d) / (spread_s + spread_d)
        ssim = simd.multiply_add(structure, (mean_s - mean_d) / (mean_s + mean_d), ssim)
        contrast, largest = contrast + structure, simd.maximum(ss + dd, largest)
    return ssim, contrast, largest


@kernel(
    *[
        (reads(depth, 1), reads(depth, 1), INT, INT, FLOAT, reads(np.float32, 1), writes(np.float32, 1))
        for depth in (np.uint8, np.uint16, np.float32)
    ]
)
def _ssim(
    first: Array, second: Array, length: int, channels: int, scale: float, weights: Array, scratch: Array
) -> tuple[float, float, bool]:
    rows, reach, chunk = len(first) // length, (WINDOW - 1) * channels, SIDE * channels
    moment = (reach + chunk) * SIDE
    simd.align_stack()
    zero = simd.zeros(scratch, _VECTOR_BYTES)
    ssim = contrast = simd.convert(zero, np.float64)
    largest = zero
    for top in range(0, rows - WINDOW + 1, SIDE):
        inside = simd.load(_LANE_NUMBERS, 0, zero) < simd.splat(rows - WINDOW + 1 - top, zero)
        made = 0
        for left in range(0, length - reach, chunk):
            end = min(left + reach + chunk, length)
            if left:  # The last chunk's right edge is this one's left.
                for start in range(_COLUMNS, _COLUMNS + 4 * moment, moment):
                    for at in range(start, start + reach * SIDE, SIDE):
                        simd.store(scratch, at, simd.load(scratch, at + chunk * SIDE, zero))
            while made < end:
                # The last block steps back to end with the row. What it writes before `left` lands on unused columns.
                x = min(made, end - SIDE)
                _sums_and_differences(first, second, top * length + x, length, rows - top, scale, scratch)
                for plane in range(2):
                    at = _COLUMNS + 2 * plane * moment + (x - left) * SIDE
                    _mean_down(scratch, plane * _DIFFERENCES, SIDE, weights, at)
                    _mean_square_down(scratch, plane * _DIFFERENCES, SIDE, weights, at + moment)
                made = x + SIDE
            for channel in range(channels):
                for index in range(4):
                    at = _COLUMNS + index * moment + channel * SIDE
                    _mean_across(scratch, at, channels * SIDE, weights, _FINISHED + index * _BLOCK)
                similarity, structure, squares = _totals(scratch, (end - reach - left) // channels)
                ssim += simd.convert(simd.where(inside, similarity, zero), np.float64)
                contrast += simd.convert(simd.where(inside, structure, zero), np.float64)
                largest = simd.maximum(squares, largest)
    return simd.total(ssim), simd.total(contrast), simd.any_lane(largest > simd.splat(FLOAT32_REACH, zero))


def block_sums(first: Array, second: Array, white: float, half_weights: Array) -> tuple[float, float] | None:
    """The totals of SSIM and of its contrast term over two bands that are at least `2 * SIDE` columns wide.

    None if the samples lie too far outside black…white for float32.
    """
    _, columns, channels = first.shape
    scratch = aligned_zeros((_COLUMNS + 4 * _ROWS_READ * channels * SIDE,), np.dtype(np.float32))
    ssim, contrast, out_of_reach = _ssim(
        first.reshape(-1), second.reshape(-1), columns * channels, channels, 1 / white,
        half_weights.astype(np.float32), scratch,
    )  # fmt: skip
    return None if out_of_reach else (ssim, contrast)
