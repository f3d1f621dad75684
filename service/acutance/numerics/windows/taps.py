"""Weighted sums over a window, a band at a time.

`padded` and `out` are C-contiguous (rows, columns, channels), as a `Filter` gets them, with at least `MIN_COLUMNS`
samples a row. `out` is of floats, or uint8 for a rounded result; `apply` returns how far it had to clip.
Every sum is taken in one fixed order, so no pixel depends on where a band starts.
"""

from typing import Any

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import BOOL, DOUBLE, kernel, reads, writes
from acutance.engine.stage import MIN_COLUMNS
from acutance.image import Array


@kernel(
    *[
        (reads(source, 3), reads(np.int64, 1), reads(total, 1), DOUBLE, BOOL, writes(target, 3))
        for source, total, target in (
            (np.float32, np.float32, np.float32),
            (np.float32, np.float32, np.uint8),
            (np.float64, np.float64, np.float64),
        )
    ]
)
def _sum_taps(source: Array, offsets: Array, weights: Array, divisor: float, add: bool, out: Array) -> float:
    overshoot = zero = simd.zeros(weights, 256)
    stride, length = source.shape[1] * source.shape[2], out.shape[1] * out.shape[2]
    last = length - simd.lanes(zero)
    for y in range(out.shape[0]):
        # The last vector overlaps the one before it, so what it adds to is read first.
        ending = simd.load(out, y * length + last, zero) if add else zero
        x = 0
        while x < length:
            total = simd.load(out, y * length + x, zero) if add and x < last else ending
            x = x if x < last else last
            for tap in range(len(weights)):
                samples = simd.load(source, y * stride + x + offsets[tap], zero)
                total = simd.multiply_add(samples, simd.splat(weights[tap], zero), total)
            if divisor != 1:
                total /= simd.splat(divisor, zero)
            simd.prefetch(out, (y + 1) * length + x)
            overshoot = simd.store_levels(out, y * length + x, total, zero, simd.splat(255, zero), overshoot)
            x += simd.lanes(zero)
    return simd.largest(overshoot)


class Taps:
    """The weights of a matrix that are not zero, with their places."""

    def __init__(self, matrix: Array, dtype: Any = np.float32) -> None:
        self._places = np.argwhere(matrix)
        self._offsets: dict[tuple[int, ...], Array] = {}
        self._weights = matrix[matrix != 0].astype(dtype)
        self._rows, self._columns = matrix.shape

    def __len__(self) -> int:
        return len(self._weights)

    def apply(self, padded: Array, out: Array, divisor: float = 1, add: bool = False) -> float:
        """out(y, x) = Σ matrix(i, j)·padded(y+i, x+j) / divisor. With `add`, the sum starts from `out`."""
        check_band(padded, out, self._rows, self._columns)
        if (line := padded.shape[1:]) not in self._offsets:
            self._offsets[line] = flat_offsets(self._places, padded)
        samples = padded.astype(self._weights.dtype, copy=False)
        return _sum_taps(samples, self._offsets[line], self._weights, divisor, add, out)


def flat_offsets(places: Array, padded: Array) -> Array:
    """How many samples into a band each (row, column) lies."""
    return (places[:, 0] * padded.shape[1] + places[:, 1]) * padded.shape[2]


def check_band(padded: Array, out: Array, rows: int, columns: int) -> None:
    """Kernels check no bounds, so refuse a band that a window of this size would overrun."""
    (height, width, channels), given = out.shape, padded.shape
    if width * channels < MIN_COLUMNS or given[0] < height + rows - 1 or given[1] < width + columns - 1:
        raise ValueError(f"A {rows}×{columns} window cannot make a band of {out.shape} from one of {given}.")
