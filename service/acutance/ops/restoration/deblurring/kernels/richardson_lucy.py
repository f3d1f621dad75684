"""Richardson–Lucy iteration, on a picture that wraps round or whose outside is unknown."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from acutance.compiler.jit import FLOAT, INT, kernel, reads, writes
from acutance.engine import parallel
from acutance.engine.borders import pad
from acutance.engine.chain import Chain
from acutance.engine.stage import FLOAT32, merge_channels, split_channels
from acutance.image import Array
from acutance.numerics.deconvolution.psf import MatrixPsf, Psf, central_weights
from acutance.numerics.spectra import fourier
from acutance.numerics.spectra.block_fft import BlockFft, fast_grid
from acutance.numerics.spectra.fourier import Grid
from acutance.numerics.windows.correlation import Correlation
from acutance.ops.restoration.deblurring.kernels.tiled_convolution import TiledConvolution, suits_tiles

Convolution: TypeAlias = Callable[[Array], Array]
Evidence: TypeAlias = list[tuple[tuple[slice, slice], Array]]

_VANISHED = np.float32(1e-25)
"""Anything fainter becomes zero, before it can fade into subnormal numbers, which are slow."""
_MOST_SEPARABLE_TAPS = 100
"""Down and across together. Measured on 4 megapixels: beyond this the FFT is quicker."""
_MOST_DIRECT_TAPS = 80
"""Measured: with more weights than this, a PSF that does not separate is quicker through the FFT."""
_PSF_GAINS = (0.1, 10)
"""How far one round may shrink or grow a weight of a blind PSF. It only guards against overflow and zeros."""
_LEAST_EVIDENCE = np.float32(0.3)
"""Scenery that sheds less of its light than this into the frame is updated more slowly, or it would follow noise."""


@kernel((reads(np.float32, 2), writes(np.float32, 2), INT, FLOAT))
def _divide(seen: Array, blurred: Array, start: int, faintest: np.float32) -> None:
    for y in range(len(seen)):
        given, line = seen[y], blurred[y][start:]
        for x in range(len(given)):
            line[x] = given[x] / max(line[x], faintest) - np.float32(1)


@kernel((writes(np.float32, 1), reads(np.float32, 1)))
def _grow(scene: Array, correction: Array) -> None:
    for index in range(len(scene)):
        grown = scene[index] * (correction[index] + np.float32(1))
        scene[index] = grown if grown > _VANISHED else np.float32(0)


def _lines(pixels: Array) -> Array:
    return pixels.reshape(len(pixels), -1)


def _bands(rows: int) -> list[slice]:
    return [slice(*span) for span in parallel.spans(rows, 256)]


def _is_quicker_direct(weights: Array) -> bool:
    if np.count_nonzero(weights) <= _MOST_DIRECT_TAPS:
        return True
    is_separable = np.allclose(np.outer(weights.sum(1), weights.sum(0)), weights, rtol=1e-7, atol=0)
    return is_separable and sum(weights.shape) <= _MOST_SEPARABLE_TAPS


def _direct(matrix: Array) -> Convolution:
    step = replace(Correlation(matrix).filter(FLOAT32), border="wrap")
    return lambda pixels: Chain(pixels).then(step).compute()


def _through_spectra(psf: Psf, grid: Grid) -> tuple[Convolution, Convolution]:
    """Convolution with the PSF, and with its mirror image. Either may overwrite what one of them gave before."""
    if isinstance(psf, MatrixPsf) and suits_tiles(psf, grid):
        tiles, planes = TiledConvolution(psf, grid), np.empty((2, *grid), np.float32)
        transfer = tiles.transfer

        def convolve(plane: Array, gain: Array) -> Array:
            return tiles.apply(plane, gain, planes[int(np.may_share_memory(plane, planes[0]))])

    elif fast_grid(*grid) != grid:
        transfer = psf.transfer(grid)

        def convolve(plane: Array, gain: Array) -> Array:
            return fourier.inverse(fourier.multiply(fourier.forward(plane), gain), grid[1])

    else:
        fft = BlockFft(grid)
        transfer, out, work = psf.block_transfer(fft), fft.new_plane(), fft.new_spectrum()

        def convolve(plane: Array, gain: Array) -> Array:
            return fft.filtered(plane, gain, out, work)

    def by(gain: Array) -> Convolution:
        def apply(pixels: Array) -> Array:
            if pixels.shape[2] == 1:
                return convolve(pixels[..., 0], gain)[..., None]
            return merge_channels([convolve(plane, gain).copy() for plane in split_channels(pixels)])

        return apply

    return by(transfer), by(transfer.conj())


def _spectral_grid(shape: Grid, psf: Psf, wraps: bool) -> Grid:
    if wraps:
        return shape
    grid = shape[0] + 2 * psf.reach[0], shape[1] + 2 * psf.reach[1]
    return grid if isinstance(psf, MatrixPsf) and suits_tiles(psf, grid) else fast_grid(*grid)


class _Iteration:
    """The estimate of a scene, on a grid that wraps round and has the picture in its middle."""

    def __init__(self, pixels: Array, grid: Grid, black: np.float32) -> None:
        self._shape, self._grid = (pixels.shape[0], pixels.shape[1]), grid
        self._margins = top, bottom, left, right = fourier.centred(self._shape, grid)
        self._frame = np.s_[top : grid[0] - bottom, left : grid[1] - right]
        self._black = black
        self._seen = pixels - self._black if self._black else np.ascontiguousarray(pixels)
        self._faintest = np.float32(max(1e-7 * float(self._seen.max()), 1e-30))
        self.scene = pad(self._seen, self._margins, "replicate")

    def evidence(self, adjoint: Convolution) -> Evidence:
        """The share of each pixel's light that lands inside the frame, along the rim where that is not all of it."""
        if self._grid == self._shape:
            return []
        shares = adjoint(pad(np.ones((*self._shape, 1), np.float32), self._margins, "zero"))
        top, left = (whole - side for whole, side in zip(self._grid, self._shape, strict=True))
        bottom, right = max(top, self._grid[0] - top), max(left, self._grid[1] - left)
        rim = np.s_[:top, :], np.s_[bottom:, :], np.s_[top:bottom, :left], np.s_[top:bottom, right:]
        return [(part, np.maximum(shares[part], _LEAST_EVIDENCE)) for part in rim]

    def excess(self, blur: Convolution) -> Array:
        """The picture over the blurred scene, less 1; and 0 outside the frame."""
        blurred = blur(self.scene)
        rows, columns = self._frame
        seen, inside, start = _lines(self._seen), _lines(blurred)[rows], columns.start * blurred.shape[2]
        parallel.each(lambda band: _divide(seen[band], inside[band], start, self._faintest), _bands(len(seen)))
        blurred[: rows.start] = blurred[rows.stop :] = blurred[:, : columns.start] = blurred[:, columns.stop :] = 0
        return blurred

    def update(self, correction: Array, evidence: Evidence) -> None:
        for part, shares in evidence:
            correction[part] /= shares
        parallel.each(lambda band: _grow(self.scene[band].ravel(), correction[band].ravel()), _bands(len(correction)))

    def light(self) -> float:
        """The sum of the picture, which every update keeps."""
        return float(self._seen.sum(dtype=np.float64))

    def picture(self, out: Array | None = None) -> Array:
        return np.asarray(np.add(self.scene[self._frame], self._black, out=out))


def richardson_lucy(pixels: Array, psf: Psf, iterations: int, wraps: bool) -> Array:
    """Restore (rows, columns, channels) float32 pixels. The PSF has no negative weight."""
    rows, columns = pixels.shape[:2]
    if isinstance(psf, MatrixPsf) and _is_quicker_direct(psf.values):
        odd = np.pad(psf.values, [(0, 1 - side % 2) for side in psf.values.shape])
        grid = (rows, columns) if wraps else (rows + 2 * psf.reach[0], columns + 2 * psf.reach[1])
        blur, adjoint = _direct(odd[::-1, ::-1]), _direct(odd)
        parts = [slice(None)]
    else:
        grid = _spectral_grid((rows, columns), psf, wraps)
        blur, adjoint = _through_spectra(psf, grid)
        parts = [slice(channel, channel + 1) for channel in range(pixels.shape[2])]
    black, evidence, result = min(pixels.min(), np.float32(0)), None, np.empty(pixels.shape, np.float32)
    for part in parts:
        iteration = _Iteration(pixels[..., part], grid, black)
        evidence = iteration.evidence(adjoint) if evidence is None else evidence
        for _ in range(iterations):
            iteration.update(adjoint(iteration.excess(blur)), evidence)
        iteration.picture(out=result[..., part])
    return result


def blind_richardson_lucy(pixels: Array, weights: Array, iterations: int, wraps: bool) -> tuple[Array, Array]:
    """The restored pixels and their square PSF, each updated in turn with the other held (Fish et al., 1995)."""
    grid = _spectral_grid(pixels.shape[:2], MatrixPsf(weights), wraps)
    iteration = _Iteration(pixels, grid, min(pixels.min(), np.float32(0)))
    blur, adjoint = _through_spectra(MatrixPsf(weights), grid)
    evidence, light = iteration.evidence(adjoint), iteration.light()
    for _ in range(iterations):
        iteration.update(adjoint(iteration.excess(blur)), evidence)
        if light > 0:
            change = _correlation(iteration.excess(blur), iteration.scene, len(weights)) / light
            weights = weights * np.clip(1 + change, *_PSF_GAINS)
            weights /= weights.sum()
            blur, adjoint = _through_spectra(MatrixPsf(weights), grid)
    return iteration.picture(), weights


def _correlation(excess: Array, scene: Array, size: int) -> Array:
    """Σ excess(p)·scene(p − offset) over all channels, for size×size offsets."""
    spectrum = np.zeros(fourier.spectrum_shape(scene.shape[:2]), np.complex64)
    for channel in range(scene.shape[2]):
        mirrored = fourier.forward(scene[..., channel])
        spectrum += fourier.multiply(fourier.forward(excess[..., channel]), np.conj(mirrored, out=mirrored))
    return central_weights(fourier.inverse(spectrum, scene.shape[1]), size)
