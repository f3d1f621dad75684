"""Convolves a large plane that wraps round by the FFT of overlapping tiles (overlap–save).

A tile stays in the processor's cache, where a transform takes half as long for each sample as that of a whole photo.
"""

import math
from itertools import product

import numpy as np

from acutance.engine import parallel
from acutance.image import Array
from acutance.numerics.deconvolution.psf import MatrixPsf
from acutance.numerics.spectra.block_fft import BlockFft
from acutance.numerics.spectra.fourier import Grid

_TILE_SIDES = (480, 384, 320, 256)
# Measured: a smaller plane is in the cache as it is, and with a wider PSF the overlap costs more than tiles save.
_LEAST_SIDE, _MOST_REACH = 1024, 32


def suits_tiles(psf: MatrixPsf, shape: Grid) -> bool:
    return min(shape) >= _LEAST_SIDE and max(psf.reach) <= _MOST_REACH


def _tile_side(length: int, reach: int) -> int:
    """The side that covers an axis with the fewest lines transformed."""
    return min(_TILE_SIDES, key=lambda side: side * math.ceil(length / (side - 2 * reach)))


class TiledConvolution:
    def __init__(self, psf: MatrixPsf, shape: Grid) -> None:
        self._reach = psf.reach
        self._fft = BlockFft((_tile_side(shape[0], psf.reach[0]), _tile_side(shape[1], psf.reach[1])))
        kept = [side - 2 * far for side, far in zip(self._fft.grid, psf.reach, strict=True)]
        self._down, self._across = map(parallel.spans, shape, kept)
        self.transfer = psf.block_transfer(self._fft)

    def apply(self, plane: Array, gain: Array, out: Array) -> Array:
        """`gain` is `transfer` or its conjugate, and `out` is another plane."""
        fft, (above, before) = self._fft, self._reach

        def convolve_row(span: tuple[int, int]) -> None:
            (top, bottom), tile, work = span, fft.new_plane(), fft.new_spectrum()
            rows = _wrapped_runs(top - above, fft.grid[0], plane.shape[0])
            for left, right in self._across:
                columns = _wrapped_runs(left - before, fft.grid[1], plane.shape[1])
                for (y, plane_y), (x, plane_x) in product(rows, columns):
                    tile[y, x] = plane[plane_y, plane_x]
                fft.filtered(tile, gain, tile, work)
                out[top:bottom, left:right] = tile[above : above + bottom - top, before : before + right - left]

        parallel.each(convolve_row, self._down)
        return out


def _wrapped_runs(start: int, count: int, length: int) -> list[tuple[slice, slice]]:
    """Where `count` lines from `start` on lie in a tile and in the plane: one run, or two if they wrap round."""
    start %= length
    first = min(count, length - start)
    runs = [(np.s_[:first], np.s_[start : start + first])]
    return runs if first == count else [*runs, (np.s_[first:], np.s_[: count - first])]
