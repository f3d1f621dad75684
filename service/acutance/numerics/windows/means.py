"""The arithmetic mean over a footprint."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import INT, kernel, reads, writes
from acutance.engine.borders import Margins
from acutance.engine.rounding import Rounding
from acutance.engine.stage import Filter
from acutance.image import Array
from acutance.numerics.windows.correlation import Correlation
from acutance.numerics.windows.sums import MAX_DIRECT_COUNT, ShapedSum, strips, window_sum
from acutance.numerics.windows.taps import check_band

_LANES = 16
_MAX_SUM_IN_FLOAT32 = 2**24
_MAX_SUM_IN_INT32 = 2**31 - 1
_MAX_SMALL_BOX = 128
"""The sum of this many bytes is below 2¹⁵, so a 16-bit multiplication divides it exactly."""
_MAX_SMALL_SIDE = 11
"""The side of the largest square in such a box. Its rows and columns are added one by one, which suits short sides."""


@kernel((reads(np.uint8, 2), INT, INT, INT, INT, INT, writes(np.uint16, 1), writes(np.uint8, 2)))
def _round_small_box(
    padded: Array, rows: int, columns: int, channels: int, factor: int, shift: int, sums: Array, out: Array
) -> None:
    """All in 16 bits. Multiplying by `factor` and dropping 16 + `shift` bits divides by the count."""
    zero = simd.zeros(sums, 128)
    half, shifts = simd.splat(rows * columns // 2, zero), simd.splat(shift, zero)
    factors, high_word = (
        simd.convert(simd.splat(factor, zero), np.uint32),
        simd.convert(simd.splat(16, zero), np.uint32),
    )
    stride, length = padded.shape[1], out.shape[1]
    for y in range(out.shape[0]):
        for x in simd.starts(stride, simd.lanes(zero)):
            total = zero
            for row in range(y, y + rows):
                total += simd.load(padded, row * stride + x, zero)
            simd.store(sums, x, total)
        for x in simd.starts(length, simd.lanes(zero)):
            total = half
            for column in range(columns):
                total += simd.load(sums, x + column * channels, zero)
            scaled = simd.convert((simd.convert(total, np.uint32) * factors) >> high_word, np.uint16)
            simd.prefetch(out, (y + 2) * length + x)
            simd.store(out, y * length + x, scaled >> shifts)


@kernel(
    *[
        (reads(source, 2), INT, INT, INT, writes(np.uint32, 1), writes(np.uint32, 1), writes(target, 2))
        for source in (np.uint8, np.uint16)
        for target in (source, np.float32)
    ]
)
def _average_box(padded: Array, rows: int, columns: int, channels: int, sums: Array, totals: Array, out: Array) -> None:
    """Running sums, which are exact in integers: down each column in `sums`, then along the row in `totals`.

    Both start as zeros. Each row of `padded` ends with a vector of samples that no window needs.
    """
    zero = simd.zeros(sums, 64)
    black = simd.convert(zero, np.float32)
    share, white = simd.splat(1 / (rows * columns), simd.convert(zero, np.float64)), simd.splat(65535, black)
    stride, length = padded.shape[1], out.shape[1]
    for y in range(1 - rows, out.shape[0]):
        total = zero
        for x in range(0, stride - _LANES + 1, _LANES):
            column = simd.load(sums, x, zero) + simd.load(padded, (y + rows - 1) * stride + x, zero)
            if y >= 0:
                total = simd.running_total(column, total, 1) if channels == 1 else simd.running_total(column, total, 3)
                simd.store(totals, x + channels, total)
                column -= simd.load(padded, y * stride + x, zero)
            simd.store(sums, x, column)
        for x in simd.starts(length if y >= 0 else 0, _LANES):
            window = simd.load(totals, x + columns * channels, zero) - simd.load(totals, x, zero)
            mean = simd.convert(simd.convert(simd.reinterpret(window, np.int32), np.float64) * share, np.float32)
            simd.store_levels(out, y * length + x, mean, black, white, black)


def _whole_box_filter(rows: int, columns: int, dtype: np.dtype[Any]) -> Filter:
    count = rows * columns
    shift = (count - 1).bit_length() - 1
    is_small = 1 < count <= _MAX_SMALL_BOX and max(rows, columns) <= _MAX_SMALL_SIDE

    def run(padded: Array, out: Array, _top: int) -> None:
        check_band(padded, out, rows, columns + _LANES)
        lines, results, channels = padded.reshape(len(padded), -1), out.reshape(len(out), -1), out.shape[2]
        if is_small and out.dtype == np.uint8:
            factor, words = math.ceil(2 ** (16 + shift) / count), np.empty(lines.shape[1], np.uint16)
            _round_small_box(lines, rows, columns, channels, factor, shift, words, results)
        else:
            sums, totals = np.zeros((2, lines.shape[1] + _LANES), np.uint32)
            _average_box(lines, rows, columns, channels, sums, totals, results)

    exact = Filter(run, Margins.of_window(rows, columns)._replace(right=columns // 2 + _LANES), dtype)

    def rounded(rounding: Rounding) -> Filter | None:
        cannot_clip = rounding.dtype == dtype and rounding.high == np.iinfo(dtype).max
        return replace(exact, writes=dtype) if cannot_clip else None

    return replace(exact, rounded=rounded)


def mean_filter(mask: Array, dtype: np.dtype[Any]) -> Filter:
    """Averages an image of `dtype` over a footprint, to float32. Whole and half levels come out exactly."""
    count, margins = int(np.count_nonzero(mask)), Margins.of_window(*mask.shape)
    largest_sum = math.inf if dtype.kind == "f" else count * (256**dtype.itemsize - 1)
    if count == mask.size and dtype.kind == "u" and largest_sum <= _MAX_SUM_IN_INT32:
        return _whole_box_filter(mask.shape[0], mask.shape[1], dtype)
    is_exact = largest_sum <= _MAX_SUM_IN_FLOAT32
    if is_exact and count <= MAX_DIRECT_COUNT:
        return Correlation(mask.astype(np.float64), count).filter(dtype)
    window = ShapedSum(mask, np.float32) if is_exact and count < mask.size else window_sum(mask)

    def run(padded: Array, out: Array, top: int) -> None:
        for strip in strips(padded, out, top, window.rows):
            means = strip.out if window.dtype == out.dtype else np.empty(strip.out.shape)
            window.apply(strip.padded, means, strip.top, count)
            strip.out[...] = means

    return Filter(run, margins)
