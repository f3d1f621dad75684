"""Structural similarity at one scale (Wang et al. 2004) and at five (Wang, Simoncelli and Bovik 2003)."""

from functools import lru_cache
from typing import Literal, NamedTuple

import cv2
import numpy as np

from acutance.image import Array
from acutance.metrics.pair import Pair
from acutance.metrics.ssim_kernel import ssim_sums

SCALE_EXPONENTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)
_BAND_ROWS = 128
"""The kernel's scratch grows with a band's height, not its width."""


class SsimWindow(NamedTuple):
    kind: Literal["gaussian", "uniform"] = "gaussian"
    size: int = 11
    sigma: float = 1.5

    @property
    def multiscale_size(self) -> int:
        """The shortest side that still holds the window at the coarsest scale."""
        return (self.size - 1) * 2 ** (len(SCALE_EXPONENTS) - 1) + 1


def ssim(pair: Pair, white: float, window: SsimWindow) -> float:
    return means(pair, white, window)[0]


def multiscale_ssim(pair: Pair, white: float, window: SsimWindow) -> float:
    """The mean over the channels. A scale that correlates negatively has no real power, and makes its channel 0."""
    channels = pair.shape.channels
    total = 0.0
    for index in range(channels):
        scaled, product = pair.channel(index), 1.0
        for exponent in SCALE_EXPONENTS[:-1]:
            product *= max(means(scaled, white, window)[1], 0) ** exponent
            scaled = halved(scaled)
        total += product * max(ssim(scaled, white, window), 0) ** SCALE_EXPONENTS[-1]
    return total / channels


def means(pair: Pair, white: float, window: SsimWindow) -> tuple[float, float]:
    """The mean SSIM, and the mean of its contrast and structure term."""
    rows, columns, channels = pair.shape
    weights, overlap = _half_weights(window), window.size - 1
    sums = pair.each_band(
        lambda first, second: ssim_sums(first, second, white, weights, window.size), overlap, _BAND_ROWS
    )
    count = (rows - overlap) * (columns - overlap) * channels
    return sum(band.ssim for band in sums) / count, sum(band.contrast_structure for band in sums) / count


def window_weights(window: SsimWindow) -> Array:
    """Along one side."""
    weights, half = np.zeros(window.size), _half_weights(window)
    weights[: len(half)] = half
    return weights + weights[::-1]


@lru_cache(16)
def _half_weights(window: SsimWindow) -> Array:
    squares = (np.arange((window.size + 1) // 2) - (window.size - 1) / 2) ** 2
    if window.kind == "gaussian":
        weights = np.exp((squares[-1] - squares) / (2 * window.sigma**2))
        weights[weights < 1e-20] = 0  # Denormal products would slow the kernel.
    else:
        weights = np.ones(len(squares))
    if window.size % 2:
        weights[-1] /= 2
    return weights / (2 * weights.sum())


def halved(pair: Pair) -> Pair:
    """The means of 2×2 blocks of a grey pair. An odd last row or column is repeated."""

    def halve(band: Array) -> Array:
        rows, columns, _ = band.shape
        even = cv2.copyMakeBorder(
            band.astype(np.float32, copy=False), 0, rows % 2, 0, columns % 2, cv2.BORDER_REPLICATE
        )
        return cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)[..., None]

    pixels, reference = zip(*pair.each_band(lambda first, second: (halve(first), halve(second))), strict=True)
    return Pair(np.concatenate(pixels), np.concatenate(reference))
