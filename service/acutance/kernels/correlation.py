"""Weighted sums over a window, a band at a time.

`padded` and `out` are C-contiguous (rows, columns, channels), as a `Filter` gets them. `padded` is uint8 or float32,
and the rows of `out` hold at least `MIN_COLUMNS` samples. Every sum is taken in one fixed order. `out` is float32, or
uint8 for a result that is rounded; `apply` returns how far it had to clip.
"""

import math
from typing import Any

import numpy as np

from acutance.image import Array
from acutance.kernels import simd, wide
from acutance.kernels.borders import Margins
from acutance.kernels.filters import FLOAT32, MIN_COLUMNS, Filter
from acutance.kernels.jit import BOOL, DOUBLE, kernel, reads, writes
from acutance.kernels.rounding import self_rounding

STRIP_BYTES = 1 << 18
"""What one pass hands to the next at a time, so that it stays in cache."""
_ROWS_AT_ONCE = 4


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
    overshoot = zero = wide.zeros(weights, 256)
    stride, length = source.shape[1] * source.shape[2], out.shape[1] * out.shape[2]
    last = length - wide.lanes(zero)
    for y in range(out.shape[0]):
        # The last vector overlaps the one before it, so what it adds to is read first.
        ending = wide.load(out, y * length + last, zero) if add else zero
        x = 0
        while x < length:
            total = wide.load(out, y * length + x, zero) if add and x < last else ending
            x = x if x < last else last
            for tap in range(len(weights)):
                samples = wide.load(source, y * stride + x + offsets[tap], zero)
                total = simd.multiply_add(samples, wide.splat(weights[tap], zero), total)
            if divisor != 1:
                total /= wide.splat(divisor, zero)
            overshoot = wide.store_levels(out, y * length + x, total, zero, wide.splat(255, zero), overshoot)
            x += wide.lanes(zero)
    return wide.largest(overshoot)


@kernel(*[(reads(source, 3), reads(np.float32, 1), writes(np.float32, 3)) for source in (np.uint8, np.float32)])
def _sum_down(source: Array, weights: Array, out: Array) -> None:
    """Four rows at once, which share all but one of their loads."""
    zero = wide.zeros(weights, 64)
    length = out.shape[1] * out.shape[2]
    last_row, last = out.shape[0] - _ROWS_AT_ONCE, length - wide.lanes(zero)
    for y in range(0, out.shape[0], _ROWS_AT_ONCE):
        for x in range(0, length, wide.lanes(zero)):
            at = (y if y < last_row else last_row) * length + (x if x < last else last)
            first = second = third = fourth = zero
            a, b = wide.load(source, at, zero), wide.load(source, at + length, zero)
            c = wide.load(source, at + 2 * length, zero)
            for tap in range(len(weights)):
                weight, d = wide.splat(weights[tap], zero), wide.load(source, at + (tap + 3) * length, zero)
                first, second = simd.multiply_add(a, weight, first), simd.multiply_add(b, weight, second)
                third, fourth = simd.multiply_add(c, weight, third), simd.multiply_add(d, weight, fourth)
                a, b, c = b, c, d
            simd.store(out, at, first)
            simd.store(out, at + length, second)
            simd.store(out, at + 2 * length, third)
            simd.store(out, at + 3 * length, fourth)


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


class Separable:
    """The outer product of two lines of weights, applied in two passes."""

    def __init__(self, down: Array, across: Array) -> None:
        self._down = down.astype(np.float32)
        self._column, self._row = Taps(down[:, None]), Taps(across[None, :])

    def apply(self, padded: Array, out: Array, divisor: float = 1) -> float:
        check_band(padded, out, len(self._down), 1)
        line = padded.shape[1:]
        step = _ROWS_AT_ONCE * max(1, STRIP_BYTES // (_ROWS_AT_ONCE * FLOAT32.itemsize * math.prod(line)))
        between = np.empty((min(step, len(out)), *line), np.float32)
        overshoots = []
        for start in range(0, len(out), step):
            strip = out[start : start + step]
            if len(strip) >= _ROWS_AT_ONCE:
                _sum_down(padded[start:], self._down, between[: len(strip)])
            else:
                self._column.apply(padded[start:], between[: len(strip)])
            overshoots.append(self._row.apply(between, strip, divisor))
        return max(overshoots) if math.isfinite(sum(overshoots)) else math.inf


def flat_offsets(places: Array, padded: Array) -> Array:
    """How many samples into a band each (row, column) lies."""
    return (places[:, 0] * padded.shape[1] + places[:, 1]) * padded.shape[2]


def check_band(padded: Array, out: Array, rows: int, columns: int) -> None:
    """Kernels check no bounds, so refuse a band that a window of this size would overrun."""
    (height, width, channels), given = out.shape, padded.shape
    if width * channels < MIN_COLUMNS or given[0] < height + rows - 1 or given[1] < width + columns - 1:
        raise ValueError(f"A {rows}×{columns} window cannot make a band of {out.shape} from one of {given}.")


def window_margins(rows: int, columns: int) -> Margins:
    """Only a filter with margins is promised wide bands, so a 1×1 window asks for a column that it does not read."""
    return Margins.of_window(rows, columns if rows * columns > 1 else 2)


def readable(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The dtype in which these kernels take an image of `dtype`."""
    return dtype if dtype == np.uint8 else FLOAT32


def gaussian_size(sigma: float) -> int:
    return 2 * math.ceil(3 * sigma) + 1


def gaussian_weights(sigma: float, size: int) -> Array:
    """A Gaussian sampled about the middle of `size` points and scaled to sum 1, as float64."""
    squares = (np.arange(size) - (size - 1) / 2) ** 2
    weights = np.exp((squares.min() - squares) / (2 * sigma**2))
    return weights / weights.sum()


def gaussian_filter(sigma: float, rows: int, columns: int, dtype: np.dtype[Any]) -> Filter:
    """Blurs an image of `dtype` to float32."""
    weights = Separable(gaussian_weights(sigma, rows), gaussian_weights(sigma, columns))
    return self_rounding(
        lambda padded, out, _top: weights.apply(padded, out), window_margins(rows, columns), readable(dtype)
    )
