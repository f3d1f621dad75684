"""SSIM (Wang et al. 2004) with any window, in one pass, a cache-sized strip of columns at a time.

With s = x + y and d = x − y, SSIM is (μs² − μd² + 2C₁)/(μs² + μd² + 2C₁) · (σs² − σd² + 2C₂)/(σs² + σd² + 2C₂).
That takes four windowed moments instead of five, is exactly 1 for equal images, and cannot leave −1…1.
"""

from typing import NamedTuple

import numpy as np

from acutance.compiler import simd
from acutance.compiler.buffers import aligned_zeros
from acutance.compiler.jit import DOUBLE, INT, kernel, reads, subroutine, writes
from acutance.image import Array
from acutance.metrics.ssim_blocks import FLOAT32_REACH, SIDE, TWICE_C1, TWICE_C2, WINDOW, block_sums

_STRIP_SAMPLES = 256
"""The rows under a window of the usual size then fit the first-level cache."""
_WIDEST_VECTOR = 64
_MOMENT_ROWS = 8
"""A tile starts with the four moments taken down, then the same taken across; rows of s and d follow in turn."""
_LANE_NUMBERS = np.arange(8, dtype=np.uint8)


class Sums(NamedTuple):
    """Totals over every window."""

    ssim: float
    contrast_structure: float


@subroutine
def _sum_and_difference(
    first: Array, second: Array, start: int, count: int, scale: float, tile: Array, at: int, stride: int
) -> None:
    """Write a row of s and a row of d, in units of white. s is centred, to keep its square small."""
    real, lanes = tile.dtype.type, simd.lanes(tile)
    scales, one = simd.splat(real(scale)), simd.splat(real(1))
    whole = count - count % lanes
    for index in range(0, whole, lanes):
        x, y = simd.load(first, start + index, real), simd.load(second, start + index, real)
        simd.store(tile, at + index, (x + y) * scales - one)
        simd.store(tile, at + stride + index, (x - y) * scales)
    for index in range(whole, count):
        left, right = real(first[start + index]), real(second[start + index])
        tile[at + index] = (left + right) * real(scale) - real(1)
        tile[at + stride + index] = (left - right) * real(scale)


@subroutine
def _moments_down(tile: Array, upper: int, lower: int, step: int, weights: Array, at: int) -> None:
    """Weigh samples and their squares down the rows from `upper` to `lower`."""
    mean = mean_square = simd.zeros(tile, 128)
    for tap in range(len(weights)):
        weight = simd.splat(weights[tap], mean)
        above, below = simd.load(tile, upper + tap * step, mean), simd.load(tile, lower - tap * step, mean)
        mean = simd.multiply_add(weight, above + below, mean)
        mean_square = simd.multiply_add(weight, simd.multiply_add(above, above, below * below), mean_square)
    simd.store(tile, at, mean)
    simd.store(tile, at + step, mean_square)


@subroutine
def _mean_across(tile: Array, left: int, right: int, step: int, weights: Array, at: int) -> None:
    mean = simd.zeros(tile, 256)
    for tap in range(len(weights)):
        pair = simd.load(tile, left + tap * step, mean) + simd.load(tile, right - tap * step, mean)
        mean = simd.multiply_add(simd.splat(weights[tap], mean), pair, mean)
    simd.store(tile, at, mean)


@subroutine
def _row_totals(tile: Array, at: int, stride: int, count: int) -> tuple[float, float, bool]:
    real, lanes = tile.dtype.type, simd.lanes(tile)
    zero, one = simd.splat(real(0)), simd.splat(real(1))
    c1, c2 = simd.splat(real(TWICE_C1)), simd.splat(real(TWICE_C2))
    ssim = contrast = largest = zero
    for index in range(0, count, lanes):
        s, d = simd.load(tile, at + index), simd.load(tile, at + stride + index)
        ss, dd = simd.load(tile, at + 2 * stride + index), simd.load(tile, at + 3 * stride + index)
        mean_s, mean_d = simd.multiply_add(s + one, s + one, c1), d * d
        spread_s, spread_d = simd.maximum(ss - s * s, zero) + c2, simd.maximum(dd - mean_d, zero)
        structure, squares = (spread_s - spread_d) / (spread_s + spread_d), ss + dd
        similarity = structure * (mean_s - mean_d) / (mean_s + mean_d)
        if index + lanes > count:
            inside = simd.load(_LANE_NUMBERS, 0, real) < simd.splat(real(count - index))
            structure, similarity = simd.where(inside, structure, zero), simd.where(inside, similarity, zero)
        ssim, contrast, largest = ssim + similarity, contrast + structure, simd.maximum(squares, largest)
    return simd.total(ssim), simd.total(contrast), simd.any_lane(largest > simd.splat(real(FLOAT32_REACH)))


@kernel(
    *[
        (reads(depth, 1), reads(depth, 1), INT, INT, DOUBLE, reads(real, 1), INT, INT, writes(real, 1), INT)
        for depth, real in ((np.uint8, np.float32), (np.float32, np.float32), (np.float32, np.float64))
    ]
)
def _ssim(
    first: Array,
    second: Array,
    length: int,
    channels: int,
    scale: float,
    weights: Array,
    size: int,
    strip: int,
    tile: Array,
    stride: int,
) -> tuple[float, float, bool]:
    """The two totals over rows of `length` samples, and whether any lay too far outside black…white for float32."""
    reach, lanes = (size - 1) * channels, simd.lanes(tile)
    ssim = contrast = 0.0
    out_of_reach = False
    for left in range(0, length - reach, strip):
        count = min(strip, length - reach - left)
        for row in range(len(first) // length):
            lower = (_MOMENT_ROWS + 2 * row) * stride
            _sum_and_difference(first, second, row * length + left, count + reach, scale, tile, lower, stride)
            if row < size - 1:
                continue
            upper = lower - 2 * stride * (size - 1)
            for plane in range(0, 2 * stride, stride):
                for at in range(plane, plane + count + reach, 4 * lanes):
                    _moments_down(tile, upper + at, lower + at, 2 * stride, weights, at)
            for moment in range(0, 4 * stride, stride):
                for at in range(moment, moment + count, 8 * lanes):
                    _mean_across(tile, at, at + reach, channels, weights, 4 * stride + at)
            row_ssim, row_contrast, too_far = _row_totals(tile, 4 * stride, stride, count)
            ssim, contrast, out_of_reach = ssim + row_ssim, contrast + row_contrast, out_of_reach | too_far
    return ssim, contrast, out_of_reach


def ssim_sums(first: Array, second: Array, white: float, half_weights: Array, size: int) -> Sums:
    """Totals over the windows that lie wholly inside two C-contiguous bands: both uint8, uint16 or float32.

    `half_weights` are the window's first ceil(size/2) weights along one axis, a middle one halved.
    """
    rows, columns, channels = first.shape
    if size == WINDOW and columns >= 2 * SIDE and (sums := block_sums(first, second, white, half_weights)):
        return Sums(*sums)
    if first.dtype != np.uint8:
        first, second = first.astype(np.float32, copy=False), second.astype(np.float32, copy=False)
    reach = (size - 1) * channels
    strip = max(_STRIP_SAMPLES, 2 * reach)
    stride = (min(strip + reach, columns * channels) // 16 + 1) * 16 + _WIDEST_VECTOR
    first, second = first.reshape(-1), second.reshape(-1)
    for real in (np.float32, np.float64):
        tile = aligned_zeros(((_MOMENT_ROWS + 2 * rows) * stride,), np.dtype(real))
        ssim, contrast, out_of_reach = _ssim(
            first, second, columns * channels, channels, 1 / white, half_weights.astype(real), size, strip, tile, stride
        )
        if not out_of_reach:
            break
        first, second = first.astype(np.float32, copy=False), second.astype(np.float32, copy=False)
    return Sums(ssim, contrast)
