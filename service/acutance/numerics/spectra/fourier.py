"""Float32 Fourier transforms of real planes, and filtering by a transfer function.

A spectrum is complex64 with the layout and scale of `numpy.fft.rfft2`: (rows, columns // 2 + 1).
"""

from collections.abc import Callable
from typing import TypeAlias

import cv2
import numpy as np

from acutance.compiler.jit import kernel, reads, writes
from acutance.engine import parallel
from acutance.engine.borders import Border, Margins
from acutance.image import Array
from acutance.numerics.spectra.column_fft import transform_columns

Grid: TypeAlias = tuple[int, int]
"""The (rows, columns) of the real plane that is transformed."""
Response: TypeAlias = Callable[[Array, Array], Array]
"""A transfer function of u (a row) and v (a column), in cycles per pixel. v grows downward."""

MIN_TWO_PASS_SAMPLES = 1 << 19
"""From this size, rows and columns are transformed apart, which keeps to the cache and can use threads."""
_ROWS_A_PIECE = 64


def fast_length(length: int) -> int:
    """The least even length, not below this one, whose only prime factors are 2, 3 and 5. One stays one."""
    return 1 if length == 1 else 2 * cv2.getOptimalDFTSize((length + 1) // 2)


def spectrum_shape(grid: Grid) -> Grid:
    return grid[0], grid[1] // 2 + 1


def frequencies(grid: Grid) -> tuple[Array, Array]:
    """(u, v) of a spectrum's samples in cycles per pixel, as a float64 row and column that broadcast."""
    return np.fft.rfftfreq(grid[1])[None, :], np.fft.fftfreq(grid[0])[:, None]


def suits_opencv(*sides: int) -> bool:
    """OpenCV packs thin planes differently, and without IPP it takes quadratic time over a large prime."""
    return min(sides) > 2 and (cv2.ipp.useIPP() or all(cv2.getOptimalDFTSize(side) == side for side in sides))


def _real_columns(columns: int) -> list[tuple[int, int]]:
    """The spectrum's columns that transform a real sequence, each with the column where OpenCV packs it."""
    return [(0, 0)] if columns % 2 else [(0, 0), (columns // 2, columns - 1)]


def _packed(spectrum: Array, columns: int) -> Array:
    """The view in which all of OpenCV's packed layout but its real columns coincides with the spectrum's."""
    return spectrum.view(np.float32)[:, 1 : columns + 1]


def _suits_two_passes(grid: Grid) -> bool:
    return grid[0] * grid[1] >= MIN_TWO_PASS_SAMPLES and grid[1] >= 64 and cv2.getOptimalDFTSize(grid[0]) == grid[0]


def _forward_rows(plane: Array, spectrum: Array) -> None:
    columns = plane.shape[1]

    def transform(span: tuple[int, int]) -> None:
        band = spectrum[slice(*span)]
        packed = _packed(band, columns)
        cv2.dft(np.ascontiguousarray(plane[slice(*span)], np.float32), packed, cv2.DFT_ROWS)
        for column, place in _real_columns(columns):
            band[:, column] = packed[:, place].copy()

    parallel.each(transform, parallel.spans(len(plane), _ROWS_A_PIECE))


def _inverse_rows(spectrum: Array, plane: Array) -> None:
    def transform(span: tuple[int, int]) -> None:
        band = spectrum[slice(*span)]
        packed = _packed(band, plane.shape[1])
        packed[:, 0] = band[:, 0].real
        cv2.idft(packed, plane[slice(*span)], cv2.DFT_ROWS | cv2.DFT_REAL_OUTPUT | cv2.DFT_SCALE)

    parallel.each(transform, parallel.spans(len(plane), _ROWS_A_PIECE))


def forward(plane: Array, out: Array | None = None) -> Array:
    """The spectrum of a (rows, columns) plane of any size."""
    rows, columns = plane.shape
    spectrum = np.empty(spectrum_shape((rows, columns)), np.complex64) if out is None else out
    if not suits_opencv(rows, columns):
        spectrum[:] = np.fft.rfft2(plane.astype(np.float32))
        return spectrum
    if _suits_two_passes((rows, columns)):
        _forward_rows(plane, spectrum)
        transform_columns(spectrum)
        return spectrum
    packed, pairs = _packed(spectrum, columns), (rows - 1) // 2
    cv2.dft(np.ascontiguousarray(plane, np.float32), packed)
    for column, place in _real_columns(columns):
        numbers, line = packed[:, place].copy(), spectrum[:, column]
        line[0], line[rows // 2] = numbers[0], numbers[-1]
        line[1 : pairs + 1] = numbers[1 : 2 * pairs + 1].view(np.complex64)
        line[rows - pairs :] = line[pairs:0:-1].conj()
    return spectrum


def forward_sparse(lines: Array, places: Array, rows: int) -> Array:
    """The spectrum of a plane of so many rows that is zero but for these lines, at these distinct places."""
    grid = (rows, lines.shape[1])
    if not (suits_opencv(*grid) and _suits_two_passes(grid)):
        plane = np.zeros(grid, np.float32)
        plane[places] = lines
        return forward(plane)
    spectrum = np.zeros(spectrum_shape(grid), np.complex64)
    spectrum[places] = np.fft.rfft(lines)
    transform_columns(spectrum)
    return spectrum


def inverse(spectrum: Array, columns: int, out: Array | None = None) -> Array:
    """The float32 plane, so many columns wide, that has this spectrum. The spectrum is overwritten."""
    rows = len(spectrum)
    plane = np.empty((rows, columns), np.float32) if out is None else out
    if not suits_opencv(rows, columns):
        plane[:] = np.fft.irfft2(spectrum, (rows, columns))
        return plane
    if _suits_two_passes((rows, columns)):
        transform_columns(spectrum, inverse=True)
        _inverse_rows(spectrum, plane)
        return plane
    packed, pairs = _packed(spectrum, columns), (rows - 1) // 2
    for column, place in _real_columns(columns):
        line = spectrum[:, column].copy()
        packed[0, place], packed[-1, place] = line[0].real, line[rows // 2].real
        packed[1 : 2 * pairs + 1, place] = line[1 : pairs + 1].view(np.float32)
    cv2.idft(packed, plane, cv2.DFT_REAL_OUTPUT | cv2.DFT_SCALE)
    return plane


@kernel((writes(np.float32, 1), reads(np.float32, 1)))
def _scale(pairs: Array, gains: Array) -> None:
    for index in range(len(gains)):
        pairs[2 * index] *= gains[index]
        pairs[2 * index + 1] *= gains[index]


def multiply(spectrum: Array, transfer: Array) -> Array:
    """The spectrum, multiplied in place by a real or complex transfer function of its own shape."""
    if transfer.dtype == np.float32 and transfer.shape == spectrum.shape and transfer.flags.c_contiguous:
        _scale(spectrum.view(np.float32).reshape(-1), transfer.reshape(-1))
        return spectrum
    return np.multiply(spectrum, transfer, out=spectrum)


def sampled(response: Response, grid: Grid, precision: type[np.floating] = np.float32) -> Array:
    """A response at every sample of a spectrum, as float32 or complex64. It is given u and v in `precision`.

    One sample stands for both +½ and −½ cycle per pixel, and takes their mean. Filtering then gives the real part
    of what the full complex DFT would.
    """
    u, v = (axis.astype(precision) for axis in frequencies(grid))
    is_complex = np.iscomplexobj(response(u[:, :1], v[:1]))
    transfer = np.empty(spectrum_shape(grid), np.complex64 if is_complex else np.float32)

    def fill(band: slice) -> None:
        transfer[band] = response(u, v[band])

    parallel.each(fill, parallel.row_bands(spectrum_shape(grid)))
    middle = slice(grid[0] // 2, grid[0] // 2 + 1)
    if grid[0] % 2 == 0:
        transfer[middle] = (response(u, v[middle]) + response(u, -v[middle])) / 2
    if grid[1] % 2 == 0:
        last = u[:, -1:]
        transfer[:, -1:] = (response(-last, v) + response(last, np.where(v == -0.5, -v, v))) / 2
    return transfer


def padded_grid(shape: Grid, reach: Grid, border: Border) -> Grid:
    """The grid that keeps opposite sides apart for a filter that reaches so many rows and columns each way."""
    if border == "wrap":
        return shape
    return fast_length(shape[0] + 2 * reach[0]), fast_length(shape[1] + 2 * reach[1])


def centred(shape: Grid, grid: Grid) -> Margins:
    """The margins that put a plane in the middle of a grid."""
    rows, columns = grid[0] - shape[0], grid[1] - shape[1]
    return Margins(rows // 2, rows - rows // 2, columns // 2, columns - columns // 2)


def each_plane(work: Callable[[Array], Array], pixels: Array) -> Array:
    """Apply a function of (rows, columns) planes to every channel, on as many threads as are allowed."""
    if pixels.shape[2] == 1:
        return np.ascontiguousarray(work(pixels[..., 0]))[..., None]
    return cv2.merge(parallel.each(lambda index: work(cv2.extractChannel(pixels, index)), range(pixels.shape[2])))
