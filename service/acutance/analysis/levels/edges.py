"""Which gradient magnitudes count as edges, when the caller does not say."""

import math

import cv2
import numpy as np

from acutance.image import Array

_SAMPLES = 1 << 16
_ABOVE_NOISE = 4.5
"""The gradient magnitude of Gaussian noise exceeds this many times its median at one pixel in a million."""
_LEAST_SHARE = 0.25


def strong_edge_level(magnitudes: Array) -> float:
    """A level that clears the noise, held between a quarter of Otsu's level and all of it. Signs are ignored.

    The upper bound serves busy images, whose median is detail; the lower one clean images, whose median is 0.
    """
    step = max(1, magnitudes.size // _SAMPLES)
    while math.gcd(step, magnitudes.shape[1]) > 1:  # So that every column is sampled.
        step += 1
    sample = np.abs(magnitudes.reshape(-1)[::step])
    peak = float(sample.max())
    if not 0 < peak < math.inf:
        return 0
    otsu, _ = cv2.threshold((sample / peak * 255).astype(np.uint8), 0, 255, cv2.THRESH_OTSU)
    split = (otsu + 1) / 255 * peak
    return min(max(_ABOVE_NOISE * float(np.median(sample)), _LEAST_SHARE * split), split)
