"""The flat background under a measured PSF: a camera's offset, or stray light."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from acutance.image import Array

_SMALLEST_SIDE = 7
_HARMLESS_SHARE = 0.05
_FLATNESS = 0.05
"""A PSF's own skirt rises by more than this share from one ring of pixels to the next."""


class Rim(NamedTuple):
    level: float
    noise: float
    """The standard deviation about that level."""


def _ring(weights: Array) -> Array:
    return np.concatenate([weights[0], weights[-1], weights[1:-1, 0], weights[1:-1, -1]])


def read_rim(weights: Array) -> Rim:
    ring = _ring(weights)
    level = float(np.median(ring))
    # A trail may cross the rim, and a mean is finer than the median of whole counts.
    near = ring[abs(ring - level) <= 4 * np.quantile(abs(ring - level), 0.8)]
    return Rim(float(near.mean()), float(near.std()))


def pedestal_share(weights: Array) -> float:
    """The share of the weights' sum that is a flat background under a clear peak; 0 if too little to matter."""
    if min(weights.shape) < _SMALLEST_SIDE or weights.sum() <= 0:
        return 0
    (level, noise), inner = read_rim(weights), read_rim(weights[1:-1, 1:-1]).level
    height, doubt = float(weights.max()) - level, 4 * noise / math.sqrt(sum(weights.shape))
    is_flat = abs(inner - level) <= _FLATNESS * min(level, height / 2) + min(doubt, level / 4)
    share = min(level * weights.size / float(weights.sum()), 1)
    return share if is_flat and height > 8 * noise + level / 10 and share > _HARMLESS_SHARE else 0


def without_pedestal(weights: Array, level: float) -> Array:
    """The weights less that level, and zero away from where they stand out from the rim's noise."""
    lifted, noise = weights - level, read_rim(weights).noise
    # Noise in a 3×3 mean is a third as large, so this asks for four standard errors.
    stands_out = cv2.blur(lifted, (3, 3), borderType=cv2.BORDER_CONSTANT) > 4 / 3 * noise
    return np.maximum(lifted, 0) * stands_out
