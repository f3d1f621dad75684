"""Filters a whole image by a transfer function.

Rows are transformed a band at a time and columns a strip at a time, each padded only as it is transformed. So the
padded image and the transfer function are never held whole, however far the filter reaches, and every pass can use
all threads.
"""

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
"""A piece of work is at least so many lines and samples: 256 KiB, which stays in cache."""
_NO_GAINS = np.empty((0, 0), np.float32)


def filtered(pixels: Array, response: Response, grid: Grid, border: Border, is_even: bool = False) -> Array:
    """(rows, columns, channels) pixels of any depth, padded out to `grid` by `border`, filtered, and cut back.

    H(u, v) is given float64 axes, and H(−u, −v) must be its conjugate. `is_even` says that it is also real and the
    same at v and −v, which halves the work of computing it.
    """
    rows, columns, channels = pixels.shape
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
        even, odd = (_gains(response, u[strip], v), _NO_GAINS) if is_even else _even_and_odd(response, u[strip], v)
        numbers = np.empty((2 * len(even), 2 * v.size), np.float32)
        for spectrum in spectra:
            parts = spectrum[:, 2 * strip.start : 2 * strip.stop]
            lines = cv2.transpose(parts)
            _forward(pad(lines, Margins(0, 0, top, bottom), border) if top or bottom else lines, numbers)
            (_multiply_complex if np.iscomplexobj(even) else _multiply)(numbers, even, odd)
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
    gains = response(u, v)
    return np.ascontiguousarray(gains, np.complex64 if np.iscomplexobj(gains) else np.float32)


def _even_and_odd(response: Response, u: Array, v: Array) -> tuple[Array, Array]:
    """The parts of H that a column's real part passes to itself, and to the imaginary part."""
    forth, back = _gains(response, u, v), _gains(response, u, -v).conj()
    if (u[-1, 0], v[0, -1]) == (-0.5, 0.5):
        # One sample stands for all four corners of the spectrum. Take H at (−½, −½), as a complex DFT would.
        forth[-1, -1] = back[-1, -1] = back[-1, -1].real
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


def _multiply_complex(numbers: Array, even: Array, odd: Array) -> None:
    """The same for the rarer complex H, which is not worth a kernel."""
    a, b = numbers.view(np.complex64)[0::2], numbers.view(np.complex64)[1::2]
    a[...], b[...] = even * a + 1j * odd * b, even * b - 1j * odd * a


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
