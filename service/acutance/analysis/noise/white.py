"""The level of white Gaussian noise in an image.

Blocks are ranked by the energy of their low DCT frequencies, and the noise is read from the highest frequencies of
the quietest ones (after Ponomarenko et al., 2007). White noise in the two bands is independent, so choosing quiet
blocks does not bias the reading.
"""

import math
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from acutance.analysis.noise.flat_ground import dct_matrix
from acutance.image import Array
from acutance.numerics.clipped_noise import clipped_moments

_SIDE = 8
_MAX_BLOCKS = 16384
_QUIET_SHARE = 0.08
_ENOUGH_BLOCKS = 400
"""These two were chosen on Set12: fewer blocks give a less steady reading, and more let texture in."""
_LEAST_GRAINY_SHARE = 0.15
"""With fewer grainy blocks than this, the image is a drawing or a clean page, and those blocks are its lines."""


@dataclass(frozen=True)
class NoiseReading:
    sigma: float
    """In the array's own levels, as it was before any clipping."""
    colouring: float
    """Quiet blocks' power at middle frequencies over that at the highest: under 1 for white noise, more for texture."""


_NO_NOISE = NoiseReading(0.0, 1.0)


def estimate_noise(pixels: Array) -> float:
    """The noise's standard deviation in (rows, columns, channels) of any depth; 0 if there is none to see."""
    return read_noise(pixels).sigma


def read_noise(pixels: Array, hidden: Array | None = None) -> NoiseReading:
    """Like `estimate_noise`, with the evidence that it is noise. Channels are read apart and their powers averaged.

    `hidden` marks the (rows, columns) that were filled in, and so hold no noise.
    """
    most = _MAX_BLOCKS if pixels.shape[2] == 1 else _MAX_BLOCKS // 2
    seen = None if hidden is None else ~np.asarray(sample_blocks(hidden[..., None], most).any(axis=(0, 1, 2)))
    readings = [read_blocks(channel, seen) for channel in sample_blocks(pixels, most)]
    power = sum(reading.sigma**2 for reading in readings)
    if power == 0:
        return _NO_NOISE
    colouring = sum(reading.colouring * reading.sigma**2 for reading in readings) / power
    return NoiseReading(math.sqrt(power / len(readings)), colouring)


def sample_blocks(pixels: Array, most: int) -> Array:
    """About `most` blocks on an even grid, as (channels, block rows, block columns, grid rows, grid columns)."""
    rows, columns, _ = pixels.shape
    windows = sliding_window_view(pixels, (min(rows, _SIDE), min(columns, _SIDE)), axis=(0, 1))
    down, across = windows.shape[:2]
    # An odd step does not lock on to JPEG's grid.
    step = max(round(math.sqrt(down * across / most)), max(down, across) // most) | 1
    grid = windows[(down - 1) % step // 2 :: step, (across - 1) % step // 2 :: step]
    return np.ascontiguousarray(grid.transpose(2, 3, 4, 0, 1))


def read_blocks(blocks: Array, seen: Array | None = None) -> NoiseReading:
    """The noise in one channel of `sample_blocks`; if `seen` is given, in those blocks of the grid alone."""
    rows, columns = blocks.shape[:2]
    darkest, brightest = float(blocks.min()), float(blocks.max())
    seen = np.ones(blocks.shape[2:], bool) if seen is None else seen
    grainy = _grainy(blocks) & seen
    if rows * columns < 4 or darkest == brightest or grainy.sum() <= _LEAST_GRAINY_SHARE * seen.sum():
        return _NO_NOISE
    span = brightest - darkest
    samples = blocks.reshape(rows * columns, -1).compress(grainy.ravel(), axis=1)
    # On a scale of 0 to 1, no square overflows float32. Halving first keeps the difference finite too.
    unit = (samples * np.float32(0.5) - np.float32(darkest / 2)) / np.float32(max(span / 2, 1e-37))
    basis, bands = _spectrum_bands(rows, columns)
    low, middle, high = bands @ np.square(basis @ unit)
    means = unit.mean(axis=0)
    at_ends = [(samples == end).sum(axis=0, dtype=np.uint8) / len(samples) for end in (darkest, brightest)]
    clips_dark, clips_bright = (share.mean() > 1e-3 for share in at_ends)
    room = np.minimum(means if clips_dark else np.inf, 1 - means if clips_bright else np.inf) * np.ones_like(means)

    quiet_count = min(max(int(_QUIET_SHARE * len(low)), _ENOUGH_BLOCKS), (len(low) + 1) // 2)
    kept, sigma = np.ones(len(low)), 0.0
    for attempt in range(5 if clips_dark or clips_bright else 1):
        if attempt:
            kept = _power_kept_by_clipping(room / sigma, at_ends[0] + at_ends[1])
        quiet = np.argpartition(low / kept, quiet_count - 1)[:quiet_count]
        sigma = math.sqrt(_mean_without_outliers(high[quiet] / kept[quiet]))
        if sigma == 0:
            return _NO_NOISE
    return NoiseReading(sigma * span, _mean_without_outliers(middle[quiet] / kept[quiet]) / sigma**2)


def _grainy(blocks: Array) -> Array:
    """Which blocks can hold noise: those with no 3×3 patch of one level in them, and few such blocks round them.

    Padding, burnt-out highlights and print have such patches, and would read as no noise at all.
    """
    flat = np.ones(blocks.shape, bool)
    for _axis in range(2):
        if len(blocks) >= 3:
            level = (blocks[:-2] == blocks[1:-1]) & (blocks[2:] == blocks[1:-1])
            flat, blocks = level & flat[:-2] & flat[1:-1] & flat[2:], blocks[1:-1]
        flat, blocks = flat.swapaxes(0, 1), blocks.swapaxes(0, 1)
    spoilt = np.asarray(flat.any(axis=(0, 1)))
    return ~spoilt & (cv2.blur(spoilt.astype(np.float32), (9, 9)) < 0.3)


def _mean_without_outliers(powers: Array) -> float:
    """A speck can slip into a quiet block, whereas noise alone all but never gives four times its median power."""
    return float(powers[powers <= 4 * np.median(powers)].mean())


@cache
def _spectrum_bands(rows: int, columns: int) -> tuple[Array, Array]:
    """A block's orthonormal DCT less its mean, and weights that average its low, middle and high frequencies."""
    frequency = np.add.outer(np.arange(rows), np.arange(columns)).ravel()[1:] / (rows + columns - 2)
    # Stripes live in the first row and column of the DCT, and must not pass for texture.
    oblique = np.outer(np.arange(rows), np.arange(columns)).ravel()[1:] > 0
    bands = np.array([frequency < 0.7, oblique & (frequency >= 0.4) & (frequency < 0.7), frequency >= 0.7], np.float32)
    bands /= np.maximum(bands.sum(axis=1, keepdims=True), 1)
    return np.kron(dct_matrix(rows), dct_matrix(columns))[1:].astype(np.float32), bands


def _power_kept_by_clipping(room: Array, clipped_share: Array) -> Array:
    """The share of the noise's power left in blocks whose means are `room` sigmas from where they were clipped."""
    _, above, mean, variance = clipped_moments()
    by_mean, by_count = np.interp(room, mean, variance), np.interp(1 - clipped_share, above, variance)
    # The mean gives the steadier answer. But black print on white paper has a grey mean and is clipped throughout, so
    # the count of clipped samples is used where the two plainly disagree.
    return np.where(by_count < by_mean - 0.35, by_count, by_mean)
