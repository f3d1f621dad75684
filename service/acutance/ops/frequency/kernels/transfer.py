"""Filters by a real, even transfer function that is given as a formula.

Rows are transformed a band at a time and columns a strip at a time, each padded only as it is transformed. So the
padded image and the transfer function are never held whole, however far the filter reaches, and every pass can use
all threads.
"""

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from acutance.compiler.jit import kernel, reads, writes
from acutance.engine import parallel
from acutance.engine.borders import Border, Margins, pad
from acutance.engine.stage import split_channels
from acutance.image import Array
from acutance.numerics.spectra import fourier
from acutance.numerics.spectra.fourier import Grid, Response

LINES_AT_ONCE = 32
PIECE_SAMPLES = 1 << 16
TAIL = 1e-3
"""A filter's reach is half as far again as where this share of its impulse response is left."""
LONGEST_MEASURED = 8192
SHORT_SIDE = 64
"""Up to this length, transforms are quick at any size."""
_NO_GAINS = np.empty((0, 0), np.float32)


def filtered(pixels: Array, response: Response, border: Border, centres: Sequence[tuple[float, float]] = ()) -> Array:
    """(rows, columns, channels) pixels of any depth, filtered by H(u, v) = H(−u, −v), which is given float64 axes.

    `centres` are the (u, v) round which H has its features. Without any, H must be the same at v and −v.
    """
    rows, columns, channels = pixels.shape
    grid = _grid((rows, columns), response, border, centres)
    top, bottom, left, right = fourier.centred((rows, columns), grid)
    u, v = np.fft.fftfreq(grid[1])[: grid[1] // 2 + 1, None], np.fft.rfftfreq(grid[0])[None, :]
    spectra = np.empty((channels, rows, 2 * len(u)), np.float32)
    result = np.empty(pixels.shape, np.float32)

    def along_rows(band: slice) -> None:
        padded = pad(pixels[band], Margins(0, 0, left, right), border, as_float=True)
        for plane, spectrum in zip(split_channels(padded), spectra, strict=True):
            _forward(plane, spectrum[band])

    def along_columns(strip: slice) -> None:
        # Real and imaginary parts go as two real lines each, which OpenCV transforms five times as fast as one complex.
        even, odd = _even_and_odd(response, u[strip], v) if centres else (_gains(response, u[strip], v), _NO_GAINS)
        numbers = np.empty((2 * len(even), 2 * v.size), np.float32)
        for spectrum in spectra:
            parts = spectrum[:, 2 * strip.start : 2 * strip.stop]
            lines = cv2.transpose(parts)
            _forward(pad(lines, Margins(0, 0, top, bottom), border) if top or bottom else lines, numbers)
            _multiply(numbers, even, odd)
            cv2.transpose(_inverse(numbers, grid[0])[:, top : top + rows], parts)

    def back_along_rows(band: slice) -> None:
        planes = [_inverse(spectrum[band], grid[1])[:, left : left + columns] for spectrum in spectra]
        if channels == 1:
            result[band, :, 0] = planes[0]
        else:
            cv2.merge(planes, result[band])

    parallel.each(along_rows, _pieces(rows, grid[1]))
    parallel.each(along_columns, _pieces(len(u), 2 * grid[0]))
    parallel.each(back_along_rows, _pieces(rows, grid[1]))
    return result


def _pieces(count: int, length: int) -> list[slice]:
    return [slice(*span) for span in parallel.spans(count, max(LINES_AT_ONCE, PIECE_SAMPLES // length))]


def _gains(response: Response, u: Array, v: Array) -> Array:
    return np.ascontiguousarray(response(u, v), np.float32)


def _even_and_odd(response: Response, u: Array, v: Array) -> tuple[Array, Array]:
    """The parts of H that keep and that change their sign with v."""
    forth, back = _gains(response, u, v), _gains(response, u, -v)
    if (u[-1, 0], v[0, -1]) == (-0.5, 0.5):
        # The full DFT has this corner at (−½, −½) alone.
        forth[-1, -1] = back[-1, -1]
    return (forth + back) * 0.5, (forth - back) * 0.5


@kernel((writes(np.float32, 2), reads(np.float32, 2), reads(np.float32, 2)))
def _multiply(numbers: Array, even: Array, odd: Array) -> None:
    """Pairs of rows hold the spectra A and B of a column's two parts: A ← even·A + i·odd·B, B ← even·B − i·odd·A."""
    for line in range(len(even)):
        a, b, same = numbers[2 * line], numbers[2 * line + 1], even[line]
        if len(odd) == 0:
            for index in range(len(same)):
                a[2 * index] *= same[index]
                a[2 * index + 1] *= same[index]
                b[2 * index] *= same[index]
                b[2 * index + 1] *= same[index]
            continue
        crossed = odd[line]
        for index in range(len(same)):
            a_real, a_imaginary, b_real, b_imaginary = a[2 * index], a[2 * index + 1], b[2 * index], b[2 * index + 1]
            a[2 * index] = same[index] * a_real - crossed[index] * b_imaginary
            a[2 * index + 1] = same[index] * a_imaginary + crossed[index] * b_real
            b[2 * index] = same[index] * b_real + crossed[index] * a_imaginary
            b[2 * index + 1] = same[index] * b_imaginary - crossed[index] * a_real


def _grid(shape: Grid, response: Response, border: Border, centres: Sequence[tuple[float, float]]) -> Grid:
    if border == "wrap":
        return shape
    u, v = np.array([(0.0, 0.0), *centres]).T[..., None]
    return (
        _padded_length(shape[0], border, lambda along: response(u, along)),
        _padded_length(shape[1], border, lambda along: response(along, v)),
    )


def _padded_length(length: int, border: Border, profiles: Callable[[Array], Array]) -> int:
    """A length at which the filter's reach from one side stops short of the other."""
    mirrored = border in ("reflect", "mirror")
    if mirrored and length <= SHORT_SIDE:
        return max(1, 2 * length - 2 * (border == "mirror"))
    # A mirrored image repeats after twice its length, so there is no more to be gained.
    longest = (length + 1) // 2 if mirrored else max(length, 4 * SHORT_SIDE)
    count = fourier.fast_length(4 * min(longest, LONGEST_MEASURED))
    impulse = np.abs(np.fft.ifft(profiles(np.fft.fftfreq(count)[None, :]))).max(axis=0)
    beyond = np.cumsum(impulse[count // 2 : 0 : -1])
    reach = 8 + 3 * int(np.count_nonzero(beyond > TAIL)) // 2
    return fourier.fast_length(length + 2 * (longest if reach > LONGEST_MEASURED else min(longest, reach)))


def _forward(lines: Array, numbers: Array) -> None:
    """Fill `numbers` with the real and imaginary parts of each line's half spectrum."""
    length = lines.shape[1]
    if not fourier.suits_opencv(length):
        np.fft.rfft(lines, out=numbers.view(np.complex64))
        return
    # OpenCV's packed row is the same, without the two imaginary parts that are always 0.
    numbers[:, -1] = 0
    cv2.dft(lines, numbers[:, 1 : length + 1], cv2.DFT_ROWS)
    numbers[:, 0], numbers[:, 1] = numbers[:, 1], 0


def _inverse(numbers: Array, length: int) -> Array:
    """The lines that `_forward` made `numbers` from. They are overwritten."""
    if not fourier.suits_opencv(length):
        return np.fft.irfft(numbers.view(np.complex64), length)
    numbers[:, 1] = numbers[:, 0]
    return cv2.idft(numbers[:, 1 : length + 1], flags=cv2.DFT_ROWS | cv2.DFT_REAL_OUTPUT | cv2.DFT_SCALE)
