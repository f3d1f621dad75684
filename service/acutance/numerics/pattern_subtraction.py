"""Takes a known pattern out of an image in which the pattern drove some samples to the end of the range."""

from collections.abc import Callable

import cv2
import numpy as np

from acutance.engine import parallel
from acutance.engine.tiling import Tile, tiles
from acutance.image import Array

TILE, MARGIN = 256, 16
SMOOTHING_ROUNDS = 6
FEWEST_CLIPPED = 4
"""Fewer samples than this at the highest or lowest level are there by chance."""
_NEIGHBOURS = np.array([[1, 4, 1], [4, 0, 4], [1, 4, 1]], np.float32) / 20


def subtract_pattern(plane: Array, pattern: Callable[[slice, slice], Array]) -> Array:
    """A float32 plane less `pattern(rows, columns)`.

    At a clipped sample that is only a bound, so there the neighbours give the value, within the bound.
    """
    top, bottom = (
        level if np.count_nonzero(plane == level) >= FEWEST_CLIPPED else np.nan for level in (plane.max(), plane.min())
    )
    result = np.empty(plane.shape, np.float32)

    def fill(tile: Tile) -> None:
        given, added = plane[tile.outer], pattern(*tile.outer)
        values = _smoothed(given - added, (given == top) & (added > 0), (given == bottom) & (added < 0))
        result[tile.core] = values[tile.inner]

    parallel.each(fill, tiles(plane.shape, TILE, MARGIN))
    return result


def _smoothed(bounds: Array, raisable: Array, lowerable: Array) -> Array:
    """The values made smooth, where only the marked ones may rise or fall."""
    free = raisable | lowerable
    if free.all() or not free.any():
        return bounds
    known = (~free).astype(np.float32)
    result = _spread(bounds * known, known)
    lowest, highest = np.where(lowerable, -np.inf, bounds), np.where(raisable, np.inf, bounds)
    for _ in range(SMOOTHING_ROUNDS):
        result = cv2.filter2D(result, -1, _NEIGHBOURS)
        np.minimum(np.maximum(result, lowest, out=result), highest, out=result)
    return result


def _spread(weighted: Array, weights: Array) -> Array:
    """Fill in what has a weight below 1 from ever smaller copies of the image."""
    if weights.size == 1 or weights.min() > 0.2:
        return weighted / np.maximum(weights, 1e-12)
    coarse = cv2.pyrUp(_spread(cv2.pyrDown(weighted), cv2.pyrDown(weights)), dstsize=weights.shape[::-1])
    coarse *= 1 - weights
    coarse += weighted
    return coarse
