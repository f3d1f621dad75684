"""Takes a known pattern out of an image in which the pattern drove some samples to the end of the range."""

import cv2
import numpy as np

from acutance.image import Array

SMOOTHING_ROUNDS = 6
FEWEST_CLIPPED = 4
"""Fewer samples than this at the highest or lowest level are there by chance."""
_NEIGHBOURS = np.array([[1, 4, 1], [4, 0, 4], [1, 4, 1]], np.float32) / 20


def subtract_pattern(plane: Array, pattern: Array) -> Array:
    """plane − pattern. At a clipped sample that is only a bound, so the neighbours give the value, within it."""
    raisable, lowerable = _pile(plane, plane.max()) & (pattern > 0), _pile(plane, plane.min()) & (pattern < 0)
    bounds = plane - pattern
    if not (raisable.any() or lowerable.any()):
        return bounds
    known = (~(raisable | lowerable)).astype(np.float32)
    result = _spread(bounds * known, known)
    del known
    lowest, highest = np.where(lowerable, -np.inf, bounds), bounds
    highest[raisable] = np.inf
    for _ in range(SMOOTHING_ROUNDS):
        result = cv2.filter2D(result, -1, _NEIGHBOURS)
        np.minimum(np.maximum(result, lowest, out=result), highest, out=result)
    return result


def _pile(plane: Array, level: float) -> Array:
    there = plane == level
    return there if np.count_nonzero(there) >= FEWEST_CLIPPED else np.zeros_like(there)


def _spread(weighted: Array, weights: Array) -> Array:
    """Fill in what has a weight below 1 from ever smaller copies of the image."""
    if weights.size == 1 or weights.min() > 0.2:
        return weighted / np.maximum(weights, 1e-12)
    coarse = cv2.pyrUp(_spread(cv2.pyrDown(weighted), cv2.pyrDown(weights)), dstsize=weights.shape[::-1])
    coarse *= 1 - weights
    coarse += weighted
    return coarse
