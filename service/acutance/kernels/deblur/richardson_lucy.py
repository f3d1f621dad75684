"""Richardson–Lucy iteration, on a picture that wraps round or whose outside is unknown."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from acutance.image import Array
from acutance.kernels import fourier, parallel
from acutance.kernels.borders import Margins, pad
from acutance.kernels.chain import Chain
from acutance.kernels.correlation_routes import Correlation
from acutance.kernels.filters import FLOAT32
from acutance.kernels.fourier import Grid
from acutance.kernels.psf import MatrixPsf, Psf

Convolution: TypeAlias = Callable[[Array], Array]

_FFT_NANOSECONDS = 9
_LEAST_EVIDENCE = np.float32(0.3)
"""Scenery that sheds less of its light than this into the frame is updated more slowly, or it would follow noise."""


def _direct(matrix: Array) -> Convolution:
    step = replace(Correlation(matrix).filter(FLOAT32), border="wrap")
    return lambda pixels: Chain(pixels).then(step).compute()


def _blur_and_adjoint(psf: Psf, shape: Grid, wraps: bool) -> tuple[Convolution, Convolution, Grid]:
    """Convolution with the PSF and with its mirror image, both wrapping round, and the grid that they work on."""
    if isinstance(psf, MatrixPsf) and Correlation(psf.values).nanoseconds < _FFT_NANOSECONDS:
        odd = np.pad(psf.values, [(0, 1 - side % 2) for side in psf.values.shape])
        grid = shape if wraps else (shape[0] + 2 * psf.reach[0], shape[1] + 2 * psf.reach[1])
        return _direct(odd[::-1, ::-1]), _direct(odd), grid
    grid = fourier.padded_grid(shape, psf.reach, "wrap" if wraps else "reflect")
    transfer = psf.transfer(grid)

    def through(transfer: Array) -> Convolution:
        return lambda pixels: fourier.filtered(pixels, transfer, grid, "wrap")

    return through(transfer), through(transfer.conj()), grid


def darkest(pixels: Array) -> np.float32:
    """The level that counts as no light: zero, unless some samples are below it."""
    return min(pixels.min(), np.float32(0))


def richardson_lucy(pixels: Array, psf: Psf, iterations: int, wraps: bool) -> Array:
    """Restore (rows, columns, channels) float32 pixels. The PSF has no negative weight."""
    rows, columns = pixels.shape[:2]
    blur, adjoint, grid = _blur_and_adjoint(psf, (rows, columns), wraps)
    margins = fourier.centred((rows, columns), grid)
    frame = np.s_[margins.top : margins.top + rows, margins.left : margins.left + columns]
    black = darkest(pixels)
    seen = pixels - black if black else pixels
    faintest = np.float32(max(1e-7 * float(seen.max()), 1e-30))
    evidence = None if wraps else _evidence(adjoint, (rows, columns), margins)
    estimate = pad(seen, margins, "replicate")

    def excess(blurred: Array) -> Array:
        """In place: seen/blurred − 1 inside the frame, and 0 outside."""

        def fill(band: slice) -> None:
            part = blurred[frame][band]
            np.divide(seen[band], np.maximum(part, faintest, out=part), out=part)
            part -= 1

        parallel.each(fill, fourier.row_bands((rows, columns)))
        blurred[: margins.top] = blurred[margins.top + rows :] = 0
        blurred[:, : margins.left] = blurred[:, margins.left + columns :] = 0
        return blurred

    def update(correction: Array) -> None:
        def fill(band: slice) -> None:
            part = correction[band]
            if evidence is not None:
                part /= evidence[band]
            part += 1
            estimate[band] *= np.maximum(part, 0, out=part)

        parallel.each(fill, fourier.row_bands(grid))

    for _ in range(iterations):
        update(adjoint(excess(blur(estimate))))
    return estimate[frame] + black


def _evidence(adjoint: Convolution, shape: Grid, margins: Margins) -> Array:
    """The share of each pixel's light that lands inside the frame."""
    shares = adjoint(pad(np.ones((*shape, 1), np.float32), margins, "zero"))
    return np.maximum(shares, _LEAST_EVIDENCE, out=shares)
