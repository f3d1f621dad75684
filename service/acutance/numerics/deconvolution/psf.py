"""Point spread functions: their shapes, and their transfer functions on any grid."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from acutance.engine import parallel
from acutance.image import Array
from acutance.numerics.spectra import fourier
from acutance.numerics.spectra.block_fft import BlockFft
from acutance.numerics.spectra.fourier import Grid, Response

Gain: TypeAlias = Callable[[Array, Array, Array], Array]
"""A filter as a function of a blur's transfer function H, and of u and v in cycles per pixel."""

_SUBSAMPLES = 8


@dataclass(frozen=True, eq=False)
class MatrixPsf:
    """Weights with sum 1 that act by convolution, centred on (rows // 2, columns // 2)."""

    values: Array

    @property
    def reach(self) -> Grid:
        return self.values.shape[0] // 2, self.values.shape[1] // 2

    def transfer(self, grid: Grid) -> Array:
        """On a grid that is at least as large as the matrix."""
        rows, columns = ((np.arange(side) - side // 2) % n for side, n in zip(self.values.shape, grid, strict=True))
        lines = np.zeros((len(rows), grid[1]), np.float32)
        lines[:, columns] = self.values
        return fourier.forward_sparse(lines, rows, grid[0])

    def block_transfer(self, fft: BlockFft) -> Array:
        rows, columns = ((np.arange(side) - side // 2) % n for side, n in zip(self.values.shape, fft.grid, strict=True))
        plane = fft.new_plane()
        plane.fill(0)
        plane[rows[:, None], columns] = self.values
        return fft.forward(plane)

    def filter(self, gain: Gain, grid: Grid) -> Array:
        transfer = self.transfer(grid)
        u, v = (axis.astype(np.float32) for axis in fourier.frequencies(grid))

        def fill(band: slice) -> None:
            transfer[band] = gain(transfer[band], u, v[band])

        parallel.each(fill, parallel.row_bands(fourier.spectrum_shape(grid)))
        return transfer


@dataclass(frozen=True, eq=False)
class FormulaPsf:
    """A blur that is given by its transfer function, which is 1 at zero frequency."""

    response: Response
    reach: Grid
    """How many rows and columns from the centre hold nearly all of its weight."""

    def transfer(self, grid: Grid) -> Array:
        return self.filter(lambda transfer, _u, _v: transfer, grid)

    def block_transfer(self, fft: BlockFft) -> Array:
        transfer, (u, v) = fft.new_spectrum(), fft.frequencies()
        for block, frequencies in zip(transfer, v, strict=True):
            block[:] = self.response(u[0], frequencies)
        return transfer

    def filter(self, gain: Gain, grid: Grid) -> Array:
        return fourier.sampled(lambda u, v: gain(self.response(u, v) + 0j, u, v), grid, np.float64)


Psf: TypeAlias = MatrixPsf | FormulaPsf


def block_filter(psf: Psf, gain: Gain, fft: BlockFft) -> Array:
    """A filter made from the PSF's transfer function, a block at a time so that the arithmetic stays in cache."""
    transfer = psf.block_transfer(fft)
    u, v = (axis.astype(np.float32) for axis in fft.frequencies())

    def fill(block: int) -> None:
        transfer[block] = gain(transfer[block], u[0], v[block])

    parallel.each(fill, range(len(transfer)))
    return transfer


def block_laplacian(fft: BlockFft) -> Array:
    return laplacian(*(axis.astype(np.float32) for axis in fft.frequencies()))


def power(spectrum: Array) -> Array:
    """|spectrum|²."""
    return np.square(spectrum.real) + np.square(spectrum.imag)


def central_weights(plane: Array, size: int) -> Array:
    """The size×size weights round the origin of a plane that wraps round."""
    offsets = np.arange(size) - size // 2
    return plane.take(offsets, 0, mode="wrap").take(offsets, 1, mode="wrap")


def laplacian(u: Array, v: Array) -> Array:
    """|P|, the gain of the 4-neighbour Laplacian: 0 at zero frequency, and 8 for a chessboard."""
    return 4 * np.sin(np.pi * u) ** 2 + 4 * np.sin(np.pi * v) ** 2


def gaussian(sigma: float, rows: int, columns: int) -> Array:
    def profile(side: int) -> Array:
        squares = (np.arange(side) - (side - 1) / 2) ** 2
        return np.exp((squares.min() - squares) / (2 * sigma**2))

    values = np.outer(profile(rows), profile(columns))
    return values / values.sum()


def disk_sides(radius: float) -> Grid:
    return _side(radius), _side(radius)


def disk(radius: float) -> Array:
    """Each pixel's share of a disk's area."""
    return _coverage(lambda x, y: [radius - np.hypot(x, y)], disk_sides(radius)) if radius > 0.5 else np.ones((1, 1))


def line_sides(length: float, angle: float) -> Grid:
    if length <= 1:
        return 1, 1
    cosine, sine = abs(math.cos(math.radians(angle))), abs(math.sin(math.radians(angle)))
    return _side((length * sine + cosine) / 2), _side((length * cosine + sine) / 2)


def line(length: float, angle: float) -> Array:
    """Each pixel's share of a stroke one pixel wide, at an angle counter-clockwise on screen."""
    cosine, sine = math.cos(math.radians(angle)), math.sin(math.radians(angle))

    def depths(x: Array, y: Array) -> list[Array]:
        return [max(length, 1) / 2 - abs(x * cosine - y * sine), 0.5 - abs(x * sine + y * cosine)]

    return _coverage(depths, line_sides(length, angle))


def _side(extent: float) -> int:
    """The odd count of pixels that holds everything within `extent` of the centre."""
    return 2 * max(0, math.ceil(extent - 0.5 - 1e-9)) + 1


def _coverage(depths: Callable[[Array, Array], list[Array]], sides: Grid) -> Array:
    """Rasterise, with sum 1, the shape whose points lie at a positive depth inside each of its outlines."""
    y, x = np.indices(sides) - np.array(sides)[:, None, None] // 2
    depth = np.min(depths(x, y), axis=0)
    values, rim = (depth > 0).astype(float), abs(depth) < 0.8
    steps = (np.arange(_SUBSAMPLES) + 0.5) / _SUBSAMPLES - 0.5
    fine = depths(x[rim][:, None, None] + steps, y[rim][:, None, None] + steps[:, None])
    values[rim] = np.clip(np.array(fine) * _SUBSAMPLES + 0.5, 0, 1).prod(axis=0).mean(axis=(1, 2))
    return values / values.sum()
