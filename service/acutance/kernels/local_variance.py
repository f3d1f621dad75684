"""Filters that decide from each window's mean and variance: Wiener's, Sauvola's and Kuwahara's.

They work from float64 sums S of the samples and Q of their squares. For whole levels n·Q − S² is exact.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from acutance.image import Array
from acutance.kernels import simd, wide
from acutance.kernels.borders import Border, Margins
from acutance.kernels.chain import Chain
from acutance.kernels.filters import Filter
from acutance.kernels.jit import DOUBLE, INT, kernel, reads, writes
from acutance.kernels.window_sums import BoxSum, Strip, strips

_CENTRED_SUMS = (reads(np.float32, 2), INT, reads(np.float64, 2), reads(np.float64, 2), DOUBLE)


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


@kernel((*_CENTRED_SUMS, reads(np.float64, 1), writes(np.float32, 2)))
def _wiener(given: Array, left: int, sums: Array, squares: Array, count: float, noise: Array, out: Array) -> None:
    zero = wide.zeros(sums, 128)
    length = out.shape[1]
    last = length - wide.lanes(zero)
    for y in range(out.shape[0]):
        for start in range(0, length, wide.lanes(zero)):
            x = start if start < last else last
            total, floor = wide.load(sums, y * length + x, zero), wide.load(noise, x, zero)
            spread = wide.splat(count, zero) * wide.load(squares, y * length + x, zero) - total * total
            gain, mean = (
                simd.where(spread > floor, (spread - floor) / spread, zero),
                total * wide.splat(1 / count, zero),
            )
            simd.store(
                out, y * length + x, mean + gain * (wide.load(given, y * given.shape[1] + left + x, zero) - mean)
            )


@kernel((*_CENTRED_SUMS, DOUBLE, DOUBLE, writes(np.float32, 2)))
def _sauvola(
    given: Array, left: int, sums: Array, squares: Array, count: float, k: float, white: float, out: Array
) -> None:
    slope = k / (count * white / 2)
    for y in range(out.shape[0]):
        line = given[y, left:]
        for x in range(out.shape[1]):
            spread = count * squares[y, x] - sums[y, x] * sums[y, x]
            factor = 1 - k + slope * np.sqrt(spread if spread > 0 else 0.0)
            out[y, x] = white if count * line[x] > sums[y, x] * factor else 0.0


@kernel((reads(np.float64, 2), reads(np.float64, 2), DOUBLE, reads(np.int64, 1), writes(np.float32, 2)))
def _calmest_mean(sums: Array, squares: Array, count: float, corners: Array, out: Array) -> None:
    zero = wide.zeros(sums, 128)
    counts, length = wide.splat(count, zero), out.shape[1]
    last = length - wide.lanes(zero)
    for y in range(out.shape[0]):
        for start in range(0, length, wide.lanes(zero)):
            x = start if start < last else last
            least, chosen = wide.splat(np.inf, zero), wide.load(sums, y * sums.shape[1] + x, zero)
            for corner in range(4):
                at = y * sums.shape[1] + x + corners[corner]
                total = wide.load(sums, at, zero)
                spread = counts * wide.load(squares, at, zero) - total * total
                chosen, least = simd.where(spread < least, total, chosen), simd.minimum(spread, least)
            simd.store(out, y * length + x, chosen / counts)


def _lines(band: Array) -> Array:
    return band.reshape(len(band), -1)


def _sums(box: BoxSum, padded: Array, shape: tuple[int, ...], top: int) -> tuple[Array, Array]:
    sums, squares = np.empty(shape), np.empty(shape)
    box.apply(padded, sums, top)
    box.apply(padded, squares, top, squared=True)
    return _lines(sums), _lines(squares)


def _from_sums(rows: int, columns: int, finish: Callable[[Strip, Array, Array], None]) -> Filter:
    box = BoxSum(rows, columns)

    def run(padded: Array, out: Array, top: int) -> None:
        for strip in strips(padded, out, top, rows):
            finish(strip, *_sums(box, strip.padded, strip.out.shape, strip.top))

    return Filter(run, Margins.of_window(rows, columns))


def _centres(strip: Strip, margins: Margins) -> tuple[Array, int]:
    """The strip's own rows, and the sample at which its own columns start."""
    return _lines(strip.padded)[margins.top :], margins.left * strip.out.shape[2]


def mean_variance(pixels: Array, rows: int, columns: int, border: Border) -> Array:
    """For each channel, the mean over the image of its windows' variance."""
    height, width, channels = pixels.shape
    count, by_row = rows * columns, np.zeros((height, channels))

    def add_up(strip: Strip, sums: Array, squares: Array) -> None:
        # A narrow image comes with extra columns.
        length = min(strip.out.shape[1], width - strip.left) * channels
        _add_spreads(sums, squares, count, length, by_row[strip.top :])

    survey = _from_sums(rows, columns, add_up)
    Chain(pixels, (Filter(survey.run, survey.margins, writes=np.dtype(np.uint8), border=border),)).compute()
    return np.maximum(by_row.sum(axis=0), 0) / (height * width * count**2)


def wiener_filter(rows: int, columns: int, noise_sigmas: list[float]) -> Filter:
    """`noise_sigmas` has one value for each channel."""
    count, margins = rows * columns, Margins.of_window(rows, columns)
    noise = np.square(count * np.array(noise_sigmas, np.float64))

    along_row = cache(lambda width: np.tile(noise, width))

    def finish(strip: Strip, sums: Array, squares: Array) -> None:
        _wiener(*_centres(strip, margins), sums, squares, count, along_row(strip.out.shape[1]), _lines(strip.out))

    return _from_sums(rows, columns, finish)


def sauvola_filter(rows: int, columns: int, k: float, white: float) -> Filter:
    margins = Margins.of_window(rows, columns)

    def finish(strip: Strip, sums: Array, squares: Array) -> None:
        _sauvola(*_centres(strip, margins), sums, squares, rows * columns, k, white, _lines(strip.out))

    return _from_sums(rows, columns, finish)


def kuwahara_filter(rows: int, columns: int) -> Filter:
    box = BoxSum((rows + 1) // 2, (columns + 1) // 2)
    down, across = rows - box.rows, columns - box.columns

    def run(padded: Array, out: Array, top: int) -> None:
        for strip in strips(padded, out, top, 2 * box.rows):
            _, width, channels = strip.out.shape
            below, beside = down * (width + across) * channels, across * channels
            corners = np.array([0, beside, below, below + beside])
            sums, squares = _sums(box, strip.padded, (len(strip.out) + down, width + across, channels), strip.top)
            _calmest_mean(sums, squares, box.rows * box.columns, corners, _lines(strip.out))

    return Filter(run, Margins.of_window(rows, columns))
