"""SSIM (Wang et al. 2004) in one pass, a cache-sized strip of columns at a time.

With s = x + y and d = x − y, SSIM is (μs² − μd² + 2C₁)/(μs² + μd² + 2C₁) · (σs² − σd² + 2C₂)/(σs² + σd² + 2C₂).
That takes four windowed moments instead of five, is exactly 1 for equal images, and cannot leave −1…1.
"""

from typing import Any, NamedTuple

import numpy as np

from acutance.image import Array
from acutance.kernels import simd
from acutance.kernels.jit import DOUBLE, INT, kernel, reads, subroutine, writes

_TWICE_C1, _TWICE_C2 = 2 * 0.01**2, 2 * 0.03**2
_STRIP_SAMPLES = 256
_WIDEST_VECTOR = 8
_FLOAT32_REACH = 5
"""Past this mean square, in units of white, float32 loses a variance of the order of C₂ to rounding."""
_LANE_NUMBERS = np.arange(_WIDEST_VECTOR, dtype=np.uint8)


class Sums(NamedTuple):
    """Totals over every window."""

    ssim: float
    contrast_structure: float


@subroutine
def _sum_and_difference(
    first: Array, second: Array, start: int, count: int, scale: float, tile: Array, at: int
) -> None:
    """Write s and d, in units of white, to the two halves of a tile's row. s is centred, to keep its square small."""
    real, lanes, stride = tile.dtype.type, simd.lanes(tile), tile.shape[2]
    scales, one, zero = simd.splat(real(scale)), simd.splat(real(1)), simd.splat(real(0))
    whole = count - count % lanes
    for index in range(0, whole, lanes):
        x, y = simd.load_as(first, start + index, real), simd.load_as(second, start + index, real)
        simd.store(tile, at + index, (x + y) * scales - one)
        simd.store(tile, at + stride + index, (x - y) * scales)
    simd.store(tile, at + whole, zero)
    simd.store(tile, at + stride + whole, zero)
    for index in range(whole, count):
        left, right = real(first[start + index]), real(second[start + index])
        tile.flat[at + index] = (left + right) * real(scale) - real(1)
        tile.flat[at + stride + index] = (left - right) * real(scale)


@subroutine
def _moments_down(tile: Array, at: int, count: int, weights: Array, size: int) -> None:
    """Weigh s, d, s² and d² down `size` rows, into the tile's first two rows."""
    stride = tile.shape[2]
    for index in range(0, count, simd.lanes(tile)):
        s = d = ss = dd = simd.splat(tile.dtype.type(0))
        upper, lower = at + index, at + index + 2 * stride * (size - 1)
        for tap in range(len(weights)):
            weight = simd.splat(weights[tap])
            s1, s2 = simd.load(tile, upper), simd.load(tile, lower)
            d1, d2 = simd.load(tile, upper + stride), simd.load(tile, lower + stride)
            s = simd.multiply_add(weight, s1 + s2, s)
            d = simd.multiply_add(weight, d1 + d2, d)
            ss = simd.multiply_add(weight, simd.multiply_add(s1, s1, s2 * s2), ss)
            dd = simd.multiply_add(weight, simd.multiply_add(d1, d1, d2 * d2), dd)
            upper += 2 * stride
            lower -= 2 * stride
        simd.store(tile, index, s)
        simd.store(tile, stride + index, d)
        simd.store(tile, 2 * stride + index, ss)
        simd.store(tile, 3 * stride + index, dd)


@subroutine
def _moments_across(tile: Array, left: int, right: int, weights: Array, channels: int) -> tuple[Any, Any, Any, Any]:
    stride = tile.shape[2]
    s = d = ss = dd = simd.splat(tile.dtype.type(0))
    for tap in range(len(weights)):
        weight = simd.splat(weights[tap])
        s = simd.multiply_add(weight, simd.load(tile, left) + simd.load(tile, right), s)
        d = simd.multiply_add(weight, simd.load(tile, stride + left) + simd.load(tile, stride + right), d)
        ss = simd.multiply_add(weight, simd.load(tile, 2 * stride + left) + simd.load(tile, 2 * stride + right), ss)
        dd = simd.multiply_add(weight, simd.load(tile, 3 * stride + left) + simd.load(tile, 3 * stride + right), dd)
        left += channels
        right -= channels
    return s, d, ss, dd


@kernel(
    *[
        (reads(depth, 1), reads(depth, 1), INT, INT, DOUBLE, reads(real, 1), INT, INT, writes(real, 3))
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
) -> tuple[float, float, bool]:
    """The two totals, and whether any sample lay too far outside black…white for float32."""
    real, lanes, stride = tile.dtype.type, simd.lanes(tile), tile.shape[2]
    zero, one = simd.splat(real(0)), simd.splat(real(1))
    c1, c2 = simd.splat(real(_TWICE_C1)), simd.splat(real(_TWICE_C2))
    reach = (size - 1) * channels
    ssim = contrast = 0.0
    largest = zero
    for left in range(0, length - reach, strip):
        count = min(strip, length - reach - left)
        for row in range(len(tile) - 2):
            _sum_and_difference(first, second, row * length + left, count + reach, scale, tile, 2 * stride * (row + 2))
            if row < size - 1:
                continue
            _moments_down(tile, 2 * stride * (row + 3 - size), count + reach, weights, size)
            row_ssim = row_contrast = zero
            for index in range(0, count, lanes):
                s, d, ss, dd = _moments_across(tile, index, index + reach, weights, channels)
                if index + lanes > count:
                    inside = simd.load_as(_LANE_NUMBERS, 0, real) < simd.splat(real(count - index))
                    s, d = simd.where(inside, s, zero), simd.where(inside, d, zero)
                    ss, dd = simd.where(inside, ss, zero), simd.where(inside, dd, zero)
                    # Each blanked lane is about to score exactly 1.
                    ssim -= index + lanes - count
                    contrast -= index + lanes - count
                largest = simd.maximum(ss + dd, largest)
                mean_s, mean_d = simd.multiply_add(s + one, s + one, c1), d * d
                spread_s, spread_d = simd.maximum(ss - s * s, zero) + c2, simd.maximum(dd - mean_d, zero)
                structure = (spread_s - spread_d) / (spread_s + spread_d)
                row_contrast += structure
                row_ssim = simd.multiply_add(structure, (mean_s - mean_d) / (mean_s + mean_d), row_ssim)
            ssim += simd.total(row_ssim)
            contrast += simd.total(row_contrast)
    return ssim, contrast, simd.any_lane(largest > simd.splat(real(_FLOAT32_REACH)))


def ssim_sums(first: Array, second: Array, white: float, half_weights: Array, size: int) -> Sums:
    """Totals over the windows that lie wholly inside two C-contiguous bands, both uint8 or both float32.

    `half_weights` are the window's first ceil(size/2) weights along one axis, a middle one halved.
    """
    rows, columns, channels = first.shape
    reach = (size - 1) * channels
    strip = max(_STRIP_SAMPLES, 2 * reach)
    stride = (min(strip + reach, columns * channels) // _WIDEST_VECTOR + 2) * _WIDEST_VECTOR
    first, second = first.reshape(-1), second.reshape(-1)
    for real in (np.float32, np.float64):
        tile = _aligned_tile(rows + 2, stride, real)
        ssim, contrast, out_of_reach = _ssim(
            first, second, columns * channels, channels, 1 / white, half_weights.astype(real), size, strip, tile
        )
        if not out_of_reach:
            break
        first, second = first.astype(np.float32, copy=False), second.astype(np.float32, copy=False)
    return Sums(ssim, contrast)


def _aligned_tile(rows: int, stride: int, real: Any) -> Array:
    """Scratch whose vectors never straddle two cache lines."""
    block = np.empty(rows * 2 * stride + _WIDEST_VECTOR, real)
    start = -block.ctypes.data % 32 // block.itemsize
    return block[start : start + rows * 2 * stride].reshape(rows, 2, stride)
