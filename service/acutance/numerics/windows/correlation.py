"""Correlation with any matrix by the fastest of three routes: tap by tap, in two passes, or through the FFT."""

import math
from typing import Any

import cv2
import numpy as np

from acutance.engine.borders import Margins
from acutance.engine.parallel import spans
from acutance.engine.rounding import self_rounding
from acutance.engine.stage import FLOAT32, Filter, per_channel
from acutance.image import Array
from acutance.numerics.windows.separable import Separable
from acutance.numerics.windows.taps import Taps

MAX_DIRECT_TAPS = {np.float32: 130, np.float64: 220}
"""A matrix with more weights, zeros aside, that does not separate is faster through an FFT of this precision.
These counts are where the two routes took the same time on 4 megapixels."""
_PASS_TAPS = 4
"""What a second pass costs, in taps."""
_MIN_TILE, _MAX_TILE = 400, 768
"""Smaller tiles waste more on their overlap, and larger ones fall out of the second-level cache."""
_MAX_WHOLE_WEIGHT = 1 << 16
_MAX_SINGLE_SUM = 1 << 19
"""A float32 FFT finds whole sums up to this to well within one half."""
_NOISE = 32
"""An FFT's error is below this many units in the last place of the largest possible sum. The most seen was 4.2."""


def _in_whole_numbers(matrix: Array) -> tuple[Array, float] | None:
    """Small whole weights and their divisor, if there are any. Whole and half levels then come out exactly."""
    sizes = np.unique(np.abs(matrix[matrix != 0]))
    if not len(sizes) or sizes[0] < 1e-12:
        return None
    for divisor in (1, *(parts / sizes[0] for parts in range(1, 17))):
        scaled = sizes * divisor
        if scaled[-1] <= _MAX_WHOLE_WEIGHT and (np.abs(scaled - np.rint(scaled)) <= 1e-12 * scaled).all():
            return np.rint(matrix * divisor), divisor
    return None


def _factors(matrix: Array, is_whole: bool) -> tuple[Array, Array] | None:
    """A column and a row whose product is the matrix, to float32's precision."""
    row, column = np.unravel_index(np.abs(matrix).argmax(), matrix.shape)
    across = matrix[row] / (np.gcd.reduce(matrix[row].astype(np.int64)) if is_whole else matrix[row, column])
    down = matrix[:, column] / across[column]
    error = np.abs(np.outer(down, across) - matrix).sum()
    return (down, across) if error <= (0 if is_whole else 1e-7 * np.abs(matrix).sum()) else None


class _Transformed:
    """Correlation by FFTs of overlapping tiles. Like the other routes, it gives exactly 0 where the sum is 0."""

    def __init__(self, matrix: Array, divisor: float, precision: type[np.floating], gives_whole_sums: bool) -> None:
        self._matrix, self._divisor, self._gives_whole_sums = matrix, divisor, gives_whole_sums
        self._precision, self._weight = precision, float(np.abs(matrix).sum())
        self._spectra: dict[tuple[Any, ...], Array] = {}

    def apply(self, padded: Array, out: Array) -> None:
        """Both are (rows, columns) planes."""
        extra_rows, extra_columns = (side - 1 for side in self._matrix.shape)
        grid = _fast_height(_tile_length(out.shape[0], extra_rows)), _tile_length(out.shape[1], extra_columns)
        tile = np.empty(grid, self._precision)
        for top, bottom in spans(out.shape[0], grid[0] - extra_rows):
            for left, right in spans(out.shape[1], grid[1] - extra_columns):
                sums = self._exact_sums(padded[top : bottom + extra_rows, left : right + extra_columns], tile)
                out[top:bottom, left:right] = sums if self._divisor == 1 else np.divide(sums, self._divisor, out=sums)

    def _exact_sums(self, given: Array, tile: Array) -> Array:
        sums = self._sums(given, tile)
        if self._gives_whole_sums:
            return np.rint(sums, out=sums)
        noise = _NOISE * self._weight * cv2.norm(given, cv2.NORM_INF)
        if sums.min() > noise * np.finfo(tile.dtype).eps:
            return sums
        # Some sums may be nothing but the transform's rounding. In double precision, those stand far below the rest.
        if tile.dtype != np.float64:
            sums = self._sums(given, np.empty(tile.shape))
        sums[np.abs(sums) <= noise * np.finfo(np.float64).eps] = 0
        return sums

    def _sums(self, given: Array, tile: Array) -> Array:
        rows, columns = given.shape
        tile[:rows, :columns], tile[:rows, columns:], tile[rows:] = given, 0, 0
        cv2.mulSpectrums(cv2.dft(tile, tile), self._spectrum(tile), 0, tile, conjB=True)
        cv2.idft(tile, tile, cv2.DFT_REAL_OUTPUT)
        return tile[: rows - len(self._matrix) + 1, : columns - self._matrix.shape[1] + 1]

    def _spectrum(self, tile: Array) -> Array:
        if (key := (tile.shape, tile.dtype)) not in self._spectra:
            plane = np.zeros_like(tile)
            plane[: len(self._matrix), : self._matrix.shape[1]] = self._matrix
            self._spectra[key] = cv2.dft(plane, flags=cv2.DFT_SCALE)
        return self._spectra[key]


def _tile_length(length: int, overlap: int) -> int:
    """A fast length for tiles that overlap by so much, cover `length` results, and waste little."""
    tiles = math.ceil(length / max(_MIN_TILE, min(8 * overlap, _MAX_TILE), overlap))
    return 2 * cv2.getOptimalDFTSize((math.ceil(length / tiles) + overlap + 1) // 2)


def _fast_height(rows: int) -> int:
    """OpenCV transforms columns whose length is a power of two about 1.5 times as fast as others."""
    power = 1 << (rows - 1).bit_length()
    return power if power <= 1.4 * rows else rows


class Correlation:
    """A matrix of weights, with the route that suits it."""

    def __init__(self, matrix: Array, divisor: float = 1) -> None:
        whole = _in_whole_numbers(matrix)
        self._is_whole = whole is not None
        self._matrix: Array = whole[0] if whole else matrix / divisor
        self._divisor: float = whole[1] * divisor if whole else 1
        self._taps = int(np.count_nonzero(matrix))
        two_passes = sum(matrix.shape) + _PASS_TAPS
        self._factors = _factors(self._matrix, self._is_whole) if two_passes < self._taps else None

    @property
    def nanoseconds(self) -> float:
        """What a sample takes on one core."""
        taps = sum(self._matrix.shape) if self._factors else min(self._taps, MAX_DIRECT_TAPS[np.float32])
        return 0.4 + 0.035 * taps

    def filter(self, dtype: np.dtype[Any]) -> Filter:
        """Correlates an image of `dtype`, to float32."""
        margins = Margins.of_window(*self._matrix.shape)
        largest_sum = 255 * np.abs(self._matrix).sum()
        # With fractional weights of both signs, some sum in every tile is too near 0 for single precision.
        suits_single = largest_sum <= _MAX_SINGLE_SUM if self._is_whole else self._matrix.min() >= 0
        precision = np.float32 if dtype == np.uint8 and suits_single else np.float64
        if not self._factors and self._taps > MAX_DIRECT_TAPS[precision]:
            tiles = _Transformed(self._matrix, self._divisor, precision, self._is_whole and dtype.kind != "f")
            return Filter(per_channel(tiles.apply), margins, dtype)
        # A power of two goes into the weights exactly, which saves the division.
        scale, divisor = (1 / self._divisor, 1) if math.frexp(self._divisor)[0] == 0.5 else (1, self._divisor)
        if self._factors:
            return Separable(self._factors[0] * scale, self._factors[1]).filter(dtype, divisor)
        taps = Taps(self._matrix * scale)
        return self_rounding(lambda padded, out, _top: taps.apply(padded, out, divisor), margins, FLOAT32)
