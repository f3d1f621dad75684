"""Fits the power spectrum of a blurred picture: a scene that follows a power law, seen through a PSF, plus noise."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from acutance.analysis.noise.white import estimate_noise
from acutance.image import Array
from acutance.numerics.deconvolution.psf import Psf, laplacian, power
from acutance.numerics.spectra import fourier

_TILE = 256
_TILES_A_SIDE = 4
_MOST_UNWINDOWED = 1 << 20
_BINS_AN_OCTAVE = 2
_USUAL_EXPONENT = 1.3
_EXPONENTS = (0.5, 2.5)
_LEAKS = (1e-8, 1e-2)
_LEAK_ROUGHNESS = 1.5
"""The |P| at which leaked power is counted as noise: about where restoration gives out."""
_ROUNDING_NOISE = 12**-0.5
_CAUTION = 1.5
"""Linear filters gain from overrating the noise, since the scene's power is uneven across directions."""
_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class Bins:
    """Frequencies pooled by |H|² and |P|, with their means of those and of the picture's power."""

    count: Array
    blur: Array
    laplacian: Array
    power: Array


@dataclass(frozen=True, eq=False)
class Scene:
    """The sharp scene's power is amplitude/|P|^exponent, with P the Laplacian. The noise is white."""

    amplitude: float
    exponent: float
    noise_sigma: float
    misfit: float
    """The deviation of all that the PSF does not explain: the noise, and the effect of errors in the PSF."""
    span: float
    """From the darkest sample to the brightest; never zero."""
    bins: Bins

    @property
    def k(self) -> float:
        """Noise over signal where |P| is 1."""
        return _CAUTION * self.misfit**2 / self.amplitude

    def noise_ratio(self, u: Array, v: Array) -> Array:
        """Noise over signal for filling in the outside, which converges too slowly if there is next to no noise."""
        least = (self.span / 600) ** 2 / self.amplitude
        return max(self.k, least) * laplacian(u, v) ** self.exponent

    def gradient_size(self) -> float:
        """The expected RMS of the sharp scene's gradient."""
        bins = self.bins
        total = bins.blur + self.k / _CAUTION * bins.laplacian**self.exponent
        sharp = (bins.blur * bins.power / total + self.misfit**2) / total
        mean = (bins.count * bins.laplacian * sharp).sum() / max(bins.count.sum(), 1)
        return max(math.sqrt(mean), 1e-3 * self.span)

    def best_weight(self, exponent: float) -> float:
        """The w that gives the filter H̄/(|H|² + w·|P|^exponent) its least expected error."""
        bins = self.bins
        weights = self.k * np.geomspace(1e-3, 1e3, 121)
        penalty = weights[:, None] * bins.laplacian**exponent
        errors = (penalty**2 / bins.laplacian**self.exponent + self.k * bins.blur) / (bins.blur + penalty) ** 2
        return float(weights[(errors * bins.count).sum(axis=1).argmin()])


def _window(side: int) -> Array:
    """Flat, with a raised cosine over each outer quarter."""
    distance = np.minimum(np.arange(side), np.arange(side)[::-1]) + 0.5
    window = np.sin(np.minimum(distance / (side / 4), 1) * np.pi / 2) ** 2
    return window / np.sqrt(np.mean(window**2))


def _periodogram(pixels: Array, window: Array) -> Array:
    """The mean power of the channels, over tiles spread across the picture."""
    grid = (window.shape[0], window.shape[1])
    starts = [
        np.linspace(0, side - tile, min(_TILES_A_SIDE, -(-side // tile))).astype(int)
        for side, tile in zip(pixels.shape, grid, strict=False)
    ]
    pieces = list(product(*starts, range(pixels.shape[2])))
    total = np.zeros(fourier.spectrum_shape(grid))
    for top, left, channel in pieces:
        tile = pixels[top : top + grid[0], left : left + grid[1], channel]
        total += power(fourier.forward((tile - tile.mean(dtype=np.float64)) * window).astype(np.complex128))
    return total / (len(pieces) * window.size)


def _windowed(blur: Array, window: Array) -> Array:
    """|H|² as a periodogram shows it: the window fills its zeros in, which must not pass for an error in the PSF."""
    overlap = np.fft.irfft2(power(np.fft.rfft2(window)), window.shape) / window.size
    return np.maximum(np.fft.rfft2(np.fft.irfft2(blur.astype(np.float64), window.shape) * overlap).real, 0)


def _pooled(pixels: Array, psf: Psf, wraps: bool) -> Bins:
    rows, columns = (
        min(side, fourier.fast_length(max(_TILE, 16 * reach)), max(4 * _TILE, 2 * reach + 2))
        for side, reach in zip(pixels.shape, psf.reach, strict=False)
    )
    if wraps and pixels.shape[0] * pixels.shape[1] <= _MOST_UNWINDOWED:
        grid = (pixels.shape[0], pixels.shape[1])
        window, blur = np.ones(grid), power(psf.transfer(grid))
    else:
        grid, window = (rows, columns), np.outer(_window(rows), _window(columns))
        blur = _windowed(power(psf.transfer(grid)), window)
    fields = blur, laplacian(*fourier.frequencies(grid)), _periodogram(pixels, window)
    blur, roughness, seen = (field.ravel()[1:] for field in fields)
    blur_bin, roughness_bin = (
        (_BINS_AN_OCTAVE * np.log2(np.clip(field, 2**-30, 2**10) * 2**30)).astype(int) for field in (blur, roughness)
    )
    index = blur_bin * 64 * _BINS_AN_OCTAVE + roughness_bin
    count = np.bincount(index)
    used = count > 0
    return Bins(count[used], *(np.bincount(index, field)[used] / count[used] for field in (blur, roughness, seen)))


def _fit(bins: Bins, least_noise: float, most_noise: float) -> tuple[float, float, float, float]:
    """The likeliest amplitude, exponent, noise power and leak, by Fisher scoring of Whittle's likelihood.

    The picture's power is (|H|² + leak)·amplitude/|P|^exponent + noise. The leak is what an inexact PSF lets through.
    """
    slope = -np.log(bins.laplacian)
    floor, ceiling = 2 * np.log(least_noise), 2 * np.log(most_noise)
    expected = (bins.count * bins.blur * bins.laplacian ** (1 - _USUAL_EXPONENT)).sum()
    amplitude = (bins.count * bins.power * bins.laplacian).sum() / max(expected, 1e-6)
    lowest = np.array([floor - 5, _EXPONENTS[0], floor, np.log(_LEAKS[0])])
    highest = np.array([floor + 40, _EXPONENTS[1], ceiling, np.log(_LEAKS[1])])
    guess = np.clip([np.log(max(amplitude, least_noise**2)), _USUAL_EXPONENT, ceiling, -9], lowest, highest)
    for _ in range(_ROUNDS):
        sharp = np.exp(guess[0] + guess[1] * slope)
        leak, noise = sharp * np.exp(guess[3]), np.full_like(sharp, np.exp(guess[2]))
        signal = sharp * bins.blur + leak
        shares = np.array([signal, signal * slope, noise, leak]) / (signal + noise)
        score = (shares * bins.count * (bins.power / (signal + noise) - 1)).sum(axis=1)
        free = ((guess > lowest) | (score > 0)) & ((guess < highest) | (score < 0))
        information = np.einsum("ib,jb->ij", shares * bins.count, shares) * np.outer(free, free)
        # Damping in proportion to the score keeps a term that hardly matters from leaping.
        step = np.linalg.solve(information + np.diag(1 + abs(score)), score * free)
        guess = np.clip(guess + step / max(1, abs(step).max()), lowest, highest)
    return float(np.exp(guess[0])), float(guess[1]), float(np.exp(guess[2])), float(np.exp(guess[3]))


def fit_scene(pixels: Array, psf: Psf, wraps: bool = False) -> Scene:
    """What (rows, columns, channels) float32 pixels, blurred by this PSF, say of their scene and noise."""
    darkest, brightest = float(pixels.min()), float(pixels.max())
    span = max(brightest - darkest, 1e-3 * max(brightest, -darkest)) or 1.0
    sample = pixels[:: 1 + len(pixels) // 64]
    is_whole = span > 1 and np.array_equal(sample, np.rint(sample))
    least_noise = max(min(_ROUNDING_NOISE, span / 200) if is_whole else 0, 1e-4 * span)
    # Where H is nowhere small, the spectrum cannot tell noise from texture; the picture's smooth parts can.
    most_noise = max(1.5 * estimate_noise(pixels), span / 200)
    bins = _pooled(pixels, psf, wraps)
    amplitude, exponent, noise, leak = _fit(bins, least_noise, most_noise)
    leaked = leak * amplitude / _LEAK_ROUGHNESS**exponent
    return Scene(amplitude, exponent, math.sqrt(noise), math.sqrt(noise + leaked), span, bins)
