"""Filters by a real, even transfer function that is given as a formula.

Rows are transformed a band at a time and columns a strip at a time, each padded only as it is transformed. So the
padded image and the transfer function are never held whole, however far the filter reaches, and every pass can use
all threads.
"""

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from acutance.image import Array
from acutance.kernels import fourier, parallel
from acutance.kernels.borders import Border, Margins, pad
from acutance.kernels.filters import merge_channels
from acutance.kernels.fourier import Grid, Response

LINES_AT_ONCE = 32
PIECE_SAMPLES = 1 << 16
TAIL = 1e-3
"""A filter's reach is half as far again as where this share of its impulse response is left."""
SHORT_SIDE = 64
"""Up to this length, transforms are quick at any size."""


def filtered(pixels: Array, response: Response, border: Border, centres: Sequence[tuple[float, float]] = ()) -> Array:
    """(rows, columns, channels) pixels filtered by H(u, v) = H(−u, −v), which is given float64 axes.

    `centres` are the (u, v) of its narrowest features, where those are not round the origin.
    """
    rows, columns, channels = pixels.shape
    grid = _grid((rows, columns), response, border, centres)
    top, bottom, left, right = fourier.centred((rows, columns), grid)
    spectra = np.empty((channels, rows, grid[1] // 2 + 1), np.complex64)
    result = np.empty(pixels.shape, np.float32)

    def along_rows(band: slice) -> None:
        padded = pad(pixels[band], Margins(0, 0, left, right), border, as_float=True)
        for channel in range(channels):
            _real_forward(
                cv2.extractChannel(padded, channel) if channels > 1 else padded[..., 0], spectra[channel, band]
            )

    u, v = np.fft.fftfreq(grid[1])[: spectra.shape[2], None], np.fft.fftfreq(grid[0])[None, :]

    def along_columns(strip: slice) -> None:
        gains = _gains(response, u[strip], v)
        for spectrum in spectra:
            pairs = spectrum.view(np.float32).reshape(rows, -1, 2)[:, strip]
            lines = pad(cv2.transpose(pairs), Margins(0, 0, top, bottom), border)
            _complex_transform(lines, inverse=False)
            fourier.multiply(lines.view(np.complex64)[..., 0], gains)
            _complex_transform(lines, inverse=True)
            cv2.transpose(lines[:, top : top + rows], pairs)

    def back_along_rows(band: slice) -> None:
        planes = [_real_inverse(spectrum[band], grid[1])[:, left : left + columns] for spectrum in spectra]
        result[band] = planes[0][..., None] if channels == 1 else merge_channels(planes)

    parallel.each(along_rows, _pieces(rows, grid[1]))
    parallel.each(along_columns, _pieces(spectra.shape[2], 2 * grid[0]))
    parallel.each(back_along_rows, _pieces(rows, grid[1]))
    return result


def _pieces(count: int, length: int) -> list[slice]:
    return [slice(*span) for span in parallel.spans(count, max(LINES_AT_ONCE, PIECE_SAMPLES // length))]


def _gains(response: Response, u: Array, v: Array) -> Array:
    """H for a strip. The sample at v = −½ stands for +½ too, so that the result is the full DFT's real part."""
    gains = np.ascontiguousarray(response(u, v), np.float32)
    if v.size % 2 == 0:
        gains[:, v.size // 2] += response(u, np.where(u == -0.5, -0.5, 0.5))[:, 0]
        gains[:, v.size // 2] /= 2
    return gains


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
    count = fourier.fast_length(4 * longest)
    impulse = np.abs(np.fft.ifft(profiles(np.fft.fftfreq(count)[None, :]))).max(axis=0)
    beyond = np.cumsum(impulse[count // 2 : 0 : -1])
    return fourier.fast_length(length + 2 * min(longest, 8 + 3 * int(np.count_nonzero(beyond > TAIL)) // 2))


def _suits_opencv(length: int) -> bool:
    return length > 2 and (cv2.ipp.useIPP() or cv2.getOptimalDFTSize(length) == length)


def _real_forward(lines: Array, spectra: Array) -> None:
    length = lines.shape[1]
    if not _suits_opencv(length):
        np.fft.rfft(lines, out=spectra)
        return
    # OpenCV's packed row is the spectrum without its two imaginary parts that are always 0.
    numbers = spectra.view(np.float32)
    numbers[:, -1] = 0
    cv2.dft(lines, numbers[:, 1 : length + 1], cv2.DFT_ROWS)
    spectra[:, 0] = numbers[:, 1].copy()


def _real_inverse(spectra: Array, length: int) -> Array:
    """The spectra are overwritten."""
    if not _suits_opencv(length):
        return np.fft.irfft(spectra, length)
    numbers = spectra.view(np.float32)
    numbers[:, 1] = numbers[:, 0]
    return cv2.idft(numbers[:, 1 : length + 1], flags=cv2.DFT_ROWS | cv2.DFT_REAL_OUTPUT | cv2.DFT_SCALE)


def _complex_transform(lines: Array, inverse: bool) -> None:
    """Transform each row of (real, imaginary) pairs in place."""
    if _suits_opencv(lines.shape[1]):
        cv2.dft(lines, lines, cv2.DFT_ROWS | (cv2.DFT_INVERSE | cv2.DFT_SCALE if inverse else 0))
    else:
        numbers = lines.view(np.complex64)[..., 0]
        (np.fft.ifft if inverse else np.fft.fft)(numbers, out=numbers)
