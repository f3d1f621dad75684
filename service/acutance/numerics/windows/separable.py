"""Correlation with the product of a column and a row of weights, such as a Gaussian. Bands are as in `taps`."""

import math
from typing import Any

import numpy as np

from acutance.compiler import simd
from acutance.compiler.buffers import aligned_zeros
from acutance.compiler.jit import BOOL, FLOAT, kernel, reads, writes
from acutance.engine.borders import Margins
from acutance.engine.rounding import self_rounding
from acutance.engine.stage import FLOAT32, Filter
from acutance.image import Array
from acutance.numerics.windows.taps import check_band

_ROWS = 4
_LANES = 16
_LEAD = 128
"""The pass down the columns runs this many samples further ahead than the pass along the rows needs. Reading a value
that was only just written stalls the processor."""
_LINE = reads(np.float32, 1)


@kernel(
    *[
        (reads(source, 3), _LINE, _LINE, FLOAT, FLOAT, BOOL, writes(np.float32, 2), writes(target, 3))
        for source in (np.uint8, np.float32)
        for target in (np.uint8, np.float32)
    ]
)
def _sum_twice(
    source: Array, down: Array, across: Array, own: float, divisor: float, fits: bool, lines: Array, out: Array
) -> float:
    """Down the columns into `lines`, and along those a little behind, while they are in the first-level cache."""
    narrow, overshoot, zero = simd.registers(down, 1), simd.registers(down, 4), simd.registers(down, 4)
    lanes, block = simd.lanes(narrow), simd.lanes(zero)
    channels, pitch = out.shape[2], lines.shape[1]
    stride, length = source.shape[1] * channels, out.shape[1] * channels
    centre = (len(down) - 1) // 2 * stride + (len(across) - 1) // 2 * channels
    rows = _ROWS if len(out) > _ROWS else len(out)
    for top in range(0, len(out), _ROWS):
        y, done = top if top < len(out) - rows else len(out) - rows, 0
        for x in simd.starts(length, block):
            while done < stride and done < x + len(across) * channels + _LEAD:
                # The windows of four neighbouring rows overlap, so each row that is loaded serves all four sums.
                column = done if done < stride - lanes else stride - lanes
                at, done = y * stride + column, done + lanes
                first = second = third = fourth = narrow
                a, b = simd.load(source, at, narrow), simd.load(source, at + stride, narrow)
                c = simd.load(source, at + 2 * stride, narrow)
                for tap in range(len(down)):
                    weight, d = simd.splat(down[tap], narrow), simd.load(source, at + (tap + 3) * stride, narrow)
                    first, second = simd.multiply_add(a, weight, first), simd.multiply_add(b, weight, second)
                    third, fourth = simd.multiply_add(c, weight, third), simd.multiply_add(d, weight, fourth)
                    a, b, c = b, c, d
                simd.store(lines, column, first)
                simd.store(lines, column + pitch, second)
                simd.store(lines, column + 2 * pitch, third)
                simd.store(lines, column + 3 * pitch, fourth)
            for row in range(rows):
                # Loads are the slow part, so one load serves an even tap and the odd one after it. That leaves the sum
                # of the odd taps one pixel to the right, and `advanced` moves it back, filling up from `beyond`.
                at, total, odd, beyond = row * pitch + x, zero, zero, simd.zeros(down, 16)
                for pair in range(len(across) >> 1):
                    samples, later = simd.load(lines, at, zero), across[2 * pair + 1]
                    total = simd.multiply_add(samples, simd.splat(across[2 * pair], zero), total)
                    odd = simd.multiply_add(samples, simd.splat(later, zero), odd)
                    beyond = simd.multiply_add(simd.load(lines, at + block, beyond), simd.splat(later, beyond), beyond)
                    at += 2 * channels
                if len(across) & 1:
                    total = simd.multiply_add(simd.load(lines, at, zero), simd.splat(across[-1], zero), total)
                total += simd.advanced(odd, beyond, 1) if channels == 1 else simd.advanced(odd, beyond, 3)
                if own:
                    samples = simd.load(source, (y + row) * stride + x + centre, zero)
                    total = simd.multiply_add(samples, simd.splat(own, zero), total)
                if divisor != 1:
                    total /= simd.splat(divisor, zero)
                at = (y + row) * length + x
                simd.prefetch(out, at + _ROWS * length)
                if fits:
                    simd.store(out, at, total + simd.splat(simd.ALMOST_HALF, zero))
                else:
                    overshoot = simd.store_levels(out, at, total, zero, simd.splat(255, zero), overshoot)
    return simd.largest(overshoot)


def _aligned_lines(length: int) -> Array:
    """Rows that start on cache lines, with room for a load past their end."""
    # Rows that lie a power of two apart compete for the same places in the cache. An odd count of lines avoids that.
    pitch = ((length // _LANES + 2) | 1) * _LANES
    return aligned_zeros((_ROWS, pitch), np.dtype(np.float32))


class Separable:
    """The outer product of two lines of weights, plus `own` at the window's anchor."""

    def __init__(self, down: Array, across: Array, own: float = 0) -> None:
        self._down, self._across, self._own = down.astype(np.float32), across.astype(np.float32), own
        self._gain = float(down.sum() * across.sum() + own) if min(down.min(), across.min(), own) >= 0 else math.inf

    def apply(self, padded: Array, out: Array, divisor: float = 1) -> float:
        check_band(padded, out, len(self._down), len(self._across))
        if out.shape[2] not in (1, 3):
            raise ValueError(f"A band has 1 or 3 channels, not {out.shape[2]}.")
        if len(out) < _ROWS:
            padded = np.concatenate([padded, np.zeros((_ROWS, *padded.shape[1:]), padded.dtype)])
        # An average of bytes needs no clipping.
        fits = padded.dtype == out.dtype == np.uint8 and self._gain <= 1.0001 * divisor
        return _sum_twice(
            padded, self._down, self._across, self._own, divisor, fits, _aligned_lines(padded[0].size), out
        )

    def filter(self, dtype: np.dtype[Any], divisor: float = 1) -> Filter:
        """Correlates an image of `dtype`, to float32."""
        margins = Margins.of_window(len(self._down), len(self._across))
        return self_rounding(lambda padded, out, _top: self.apply(padded, out, divisor), margins, readable(dtype))


def readable(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The dtype in which `Separable` takes an image of `dtype`."""
    return dtype if dtype == np.uint8 else FLOAT32


def gaussian_size(sigma: float) -> int:
    return 2 * math.ceil(3 * sigma) + 1


def gaussian_weights(sigma: float, size: int) -> Array:
    """A Gaussian sampled about the middle of `size` points and scaled to sum 1, as float64."""
    squares = (np.arange(size) - (size - 1) / 2) ** 2
    weights = np.exp((squares.min() - squares) / (2 * sigma**2))
    return weights / weights.sum()
