"""The DCT powers of 16×16 blocks from all over an image, and what the quietest of them hold."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from acutance.image import Array
from acutance.numerics.denoising.noise_model import opponent_planes

SIDE = 16
_MOST_BLOCKS = 6000
_FEWEST_PLACES = 64 * 64
"""With fewer places for a block, the quiet ones overlap so much that they are really one."""
_FEWEST_QUIET = 8
_MOST_COUNTS = 24

DOWN, ACROSS = np.indices((SIDE, SIDE)).reshape(2, -1)
RADIUS = np.hypot(DOWN, ACROSS)
"""Each coefficient's frequency, in half cycles per block."""
_ODD = (DOWN + ACROSS) % 2 == 1
_RING = np.minimum(np.round(RADIUS), 19).astype(int)


def dct_matrix(side: int) -> Array:
    """Orthonormal, with a frequency in each row."""
    waves = np.cos(np.pi * np.outer(np.arange(side), np.arange(side) + 0.5) / side)
    return waves / np.linalg.norm(waves, axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Blocks:
    unit: float
    """The amplitude, in the image's levels, that a power of 1 stands for."""
    levels: Array
    """Each block's mean, in the image's levels."""
    powers: list[Array]
    """For brightness and any two colour differences: (blocks, 256) squares of DCT coefficients."""
    clipped: Array
    """The share of each block's samples at the darkest or the brightest level."""
    gaussianity: Array
    """The mean step between neighbours over what Gaussian noise of that power would give. Edges make it less than 1."""
    span: float
    """From the darkest samples to the brightest, in the image's levels."""
    is_counts: bool
    """Whether the samples take so few values that they are counts of photons."""


def read_blocks(pixels: Array, hidden: Array | None) -> Blocks | None:
    """Blocks of one level, and those with a `hidden` pixel, are left out. None if too few remain to tell a spectrum."""
    down, across = (length - SIDE + 1 for length in pixels.shape[:2])
    if min(down, across) < 1 or down * across < _FEWEST_PLACES:
        return None
    # An odd step does not lock on to JPEG's grid.
    step = max(round(math.sqrt(down * across / _MOST_BLOCKS)), max(down, across) // _MOST_BLOCKS, 3) | 1
    places = slice((down - 1) % step // 2, None, step), slice((across - 1) % step // 2, None, step)
    grid = sliding_window_view(pixels, (SIDE, SIDE), axis=(0, 1))[places]
    samples = grid.transpose(0, 1, 3, 4, 2).astype(np.float32, order="C").reshape(-1, SIDE * SIDE, pixels.shape[2])
    flat = samples.reshape(len(samples), -1)
    lowest, highest = flat.min(axis=1), flat.max(axis=1)
    live = lowest < highest
    if hidden is not None:
        live &= ~sliding_window_view(hidden, (SIDE, SIDE))[places].any(axis=(2, 3)).ravel()
    if live.sum() * step**2 < _FEWEST_PLACES:
        return None
    clipped = ((flat == lowest.min()) | (flat == highest.max())).mean(axis=1)[live]
    # In units of a typical block's span, no square leaves float32's range, whatever the image's scale.
    unit = float(np.median(highest[live].astype(float) - lowest[live]))
    with np.errstate(over="ignore"):
        scaled = np.clip((samples[live] - lowest[live, None, None]) / np.float32(min(unit, 1e38)), 0, 1e8)
    planes, waves = opponent_planes(scaled), dct_matrix(SIDE).astype(np.float32)
    levels = lowest[live] + unit * planes[0].mean(axis=1).astype(float) / math.sqrt(len(planes))
    powers = [np.square(waves @ plane.reshape(-1, SIDE, SIDE) @ waves.T).reshape(len(plane), -1) for plane in planes]
    span = float(np.quantile(highest.astype(float), 0.99) - np.quantile(lowest.astype(float), 0.01))
    is_counts = len(np.unique(flat[::16])) <= _MOST_COUNTS
    return Blocks(unit, levels, powers, clipped, _gaussianity(planes[0]), span, is_counts)


def _gaussianity(samples: Array) -> Array:
    blocks = samples.reshape(-1, SIDE, SIDE)
    steps = np.abs(np.hstack([np.diff(blocks, axis=axis).reshape(len(blocks), -1) for axis in (1, 2)]))
    return np.asarray(steps.mean(axis=1) / np.sqrt(np.square(steps).mean(axis=1) * (2 / np.pi) + 1e-20))


def quiet_power(powers: Array, weights: Array, share: float) -> Array:
    """The mean power at each frequency, in the share of the blocks whose weighted power is least.

    Choosing blocks for their low power would bias the reading. So the frequencies are split like a chessboard, and each
    half is read from the blocks that the other half chose. The two halves of any even noise are uncorrelated.
    """
    count = max(int(share * len(powers)), min(len(powers), _FEWEST_QUIET))
    found = np.empty(SIDE * SIDE)
    for half in (_ODD, ~_ODD):
        quiet = np.argpartition(powers @ (weights * ~half).astype(np.float32), count - 1)[:count]
        found[half] = powers[quiet].mean(axis=0)[half]
    return found


def ring_means(power: Array) -> Array:
    """Each coefficient's power replaced by the mean of those at about its radius."""
    return (np.bincount(_RING, power) / np.bincount(_RING))[_RING]


def band(low: float, high: float) -> Array:
    """Which coefficients lie between two radii, apart from the first row and column, which hold ramps and stripes."""
    return (low <= RADIUS) & (high > RADIUS) & (DOWN > 0) & (ACROSS > 0)
