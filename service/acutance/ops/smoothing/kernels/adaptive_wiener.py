"""Wiener's local filter, which moves a pixel towards its window's mean where the window is calm."""

from functools import cache

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import DOUBLE, INT, kernel, reads, writes
from acutance.engine.borders import Border, Margins
from acutance.engine.chain import Chain
from acutance.engine.stage import Filter
from acutance.image import Array
from acutance.numerics.windows.moments import CENTRED_SUMS, as_lines, centres, filter_from_sums
from acutance.numerics.windows.sums import Strip


@kernel((reads(np.float64, 2), reads(np.float64, 2), DOUBLE, INT, writes(np.float64, 2)), reorder=True)
def _add_spreads(sums: Array, squares: Array, count: float, length: int, by_row: Array) -> None:
    for y in range(len(sums)):
        first = second = third = 0.0
        if by_row.shape[1] == 1:
            for x in range(length):
                first += count * squares[y, x] - sums[y, x] * sums[y, x]
        else:
            for x in range(length // 3):
                first += count * squares[y, 3 * x] - sums[y, 3 * x] ** 2
                second += count * squares[y, 3 * x + 1] - sums[y, 3 * x + 1] ** 2
                third += count * squares[y, 3 * x + 2] - sums[y, 3 * x + 2] ** 2
            by_row[y, 1] += second
            by_row[y, 2] += third
        by_row[y, 0] += first


@kernel((*CENTRED_SUMS, reads(np.float64, 1), writes(np.float32, 2)))
def _wiener(given: Array, left: int, sums: Array, squares: Array, count: float, noise: Array, out: Array) -> None:
    zero = simd.zeros(sums, 128)
    length = out.shape[1]
    for y in range(out.shape[0]):
        for x in simd.starts(length, simd.lanes(zero)):
            total, floor = simd.load(sums, y * length + x, zero), simd.load(noise, x, zero)
            spread = simd.splat(count, zero) * simd.load(squares, y * length + x, zero) - total * total
            gain, mean = (
                simd.where(spread > floor, (spread - floor) / spread, zero),
                total * simd.splat(1 / count, zero),
            )
            simd.store(
                out, y * length + x, mean + gain * (simd.load(given, y * given.shape[1] + left + x, zero) - mean)
            )


def variance_by_row(pixels: Array, rows: int, columns: int, border: Border) -> Array:
    """For each row and channel, the mean of its windows' variance."""
    height, width, channels = pixels.shape
    count, by_row = rows * columns, np.zeros((height, channels))

    def add_up(strip: Strip, sums: Array, squares: Array) -> None:
        # A narrow image comes with extra columns.
        length = min(strip.out.shape[1], width - strip.left) * channels
        _add_spreads(sums, squares, count, length, by_row[strip.top :])

    survey = filter_from_sums(rows, columns, add_up)
    Chain(pixels, (Filter(survey.run, survey.margins, writes=np.dtype(np.uint8), border=border),)).compute()
    return by_row / (width * count**2)


def wiener_filter(rows: int, columns: int, noise_sigmas: list[float]) -> Filter:
    """`noise_sigmas` has one value for each channel."""
    count, margins = rows * columns, Margins.of_window(rows, columns)
    noise = np.square(count * np.array(noise_sigmas, np.float64))

    along_row = cache(lambda width: np.tile(noise, width))

    def finish(strip: Strip, sums: Array, squares: Array) -> None:
        _wiener(*centres(strip, margins), sums, squares, count, along_row(strip.out.shape[1]), as_lines(strip.out))

    return filter_from_sums(rows, columns, finish)
