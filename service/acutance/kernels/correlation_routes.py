"""Correlation with any matrix by the fastest of three routes: tap by tap, in two passes, or through the FFT."""

import math
from typing import Any

import cv2
import numpy as np

from acutance.image import Array
from acutance.kernels.correlation import Separable, Taps, readable, window_margins
from acutance.kernels.filters import FLOAT32, Filter
from acutance.kernels.parallel import spans

MAX_DIRECT_TAPS = 300
"""A matrix that has more weights than this, zeros aside, and does not separate, is faster through the FFT."""
_PASS_TAPS = 4
"""What a second pass costs, in taps."""
_MIN_TILE = 256
_MAX_WHOLE_WEIGHT = 1 << 16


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
    """Correlation by float64 FFTs of overlapping tiles."""

    def __init__(self, matrix: Array, gives_whole_sums: bool) -> None:
        self._matrix, self._gives_whole_sums = matrix, gives_whole_sums
        self._spectra: dict[tuple[int, ...], Array] = {}

    def _spectrum(self, grid: tuple[int, ...]) -> Array:
        if grid not in self._spectra:
            plane = np.zeros(grid)
            plane[: len(self._matrix), : self._matrix.shape[1]] = self._matrix
            self._spectra[grid] = cv2.dft(plane)
        return self._spectra[grid]

    def apply(self, padded: Array, out: Array, divisor: float) -> None:
        extra_rows, extra_columns = (side - 1 for side in self._matrix.shape)
        grid = _tile_length(out.shape[0], extra_rows), _tile_length(out.shape[1], extra_columns)
        tile, spectrum = np.empty(grid), self._spectrum(grid)
        for top, bottom in spans(out.shape[0], grid[0] - extra_rows):
            for left, right in spans(out.shape[1], grid[1] - extra_columns):
                for channel in range(out.shape[2]):
                    given = padded[top : bottom + extra_rows, left : right + extra_columns, channel]
                    if given.shape != grid:
                        tile.fill(0)
                    tile[: given.shape[0], : given.shape[1]] = given
                    cv2.mulSpectrums(cv2.dft(tile, tile), spectrum, 0, tile, conjB=True)
                    sums = cv2.idft(tile, tile, cv2.DFT_REAL_OUTPUT | cv2.DFT_SCALE)[: bottom - top, : right - left]
                    if self._gives_whole_sums:
                        np.rint(sums, out=sums)
                    out[top:bottom, left:right, channel] = sums if divisor == 1 else sums / divisor


def _tile_length(length: int, overlap: int) -> int:
    """A fast length for tiles that overlap by so much, cover `length` results, and waste little."""
    tiles = math.ceil(length / max(_MIN_TILE, 2 * overlap))
    return 2 * cv2.getOptimalDFTSize((math.ceil(length / tiles) + overlap + 1) // 2)


class Correlation:
    """A matrix of weights, with the route that suits it."""

    def __init__(self, matrix: Array, divisor: float = 1) -> None:
        whole = _in_whole_numbers(matrix)
        self._is_whole = whole is not None
        self._matrix, self._divisor = (whole[0], whole[1] * divisor) if whole else (matrix / divisor, 1)
        self._taps = int(np.count_nonzero(matrix))
        two_passes = sum(matrix.shape) + _PASS_TAPS
        self._factors = _factors(self._matrix, self._is_whole) if two_passes < self._taps else None
        if self._factors:
            self._taps = two_passes

    @property
    def nanoseconds(self) -> float:
        """What a sample takes on one core."""
        return 0.3 + 0.03 * (self._taps if self._factors else min(self._taps, MAX_DIRECT_TAPS))

    def filter(self, dtype: np.dtype[Any]) -> Filter:
        """Correlates an image of `dtype`, to float32."""
        route: Separable | Taps | _Transformed
        if self._factors:
            route = Separable(*self._factors)
        elif self._taps <= MAX_DIRECT_TAPS:
            route = Taps(self._matrix)
        else:
            route = _Transformed(self._matrix, self._is_whole and dtype.kind != "f")
        # Many taps on bytes would convert each sample many times over.
        reads = FLOAT32 if isinstance(route, Taps) and self._taps > _PASS_TAPS else readable(dtype)
        margins = window_margins(*self._matrix.shape)
        return Filter(lambda padded, out, _top: route.apply(padded, out, self._divisor), margins, reads)
