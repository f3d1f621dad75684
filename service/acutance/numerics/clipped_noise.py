"""What clipping does to Gaussian noise, and how to take the resulting bias out of a denoised image (Foi, 2009)."""

import math
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from acutance.engine import parallel
from acutance.engine.tiling import Tile, tiles
from acutance.image import Array

_REACH = 3


class ClippedMoments(NamedTuple):
    """A table of max(x, 0) for Gaussian x of unit variance. Every column rises."""

    centre: Array
    unclipped_share: Array
    mean: Array
    variance: Array


@cache
def clipped_moments() -> ClippedMoments:
    centre = np.linspace(-1.5, 5, 66)
    above = np.array([(1 + math.erf(value / math.sqrt(2))) / 2 for value in centre])
    density = np.exp(-(centre**2) / 2) / math.sqrt(2 * math.pi)
    mean = centre * above + density
    return ClippedMoments(centre, above, mean, (centre**2 + 1) * above + centre * density - mean**2)


def undo_clipping_bias(denoised: Array, noisy: Array, sigma: float, white: float) -> None:
    """Noise clipped at black or white averages to grey. Move `denoised` back, in place, near clipped samples."""
    moments, square = clipped_moments(), np.ones((2 * _REACH + 1,) * 2, np.uint8)
    ends = [(end, inward) for end, inward, found in ((0, 1, noisy.min()), (white, -1, noisy.max())) if found == end]

    def correct(tile: Tile) -> None:
        part = denoised[tile.core]
        for end, inward in ends:
            clipped = noisy[tile.outer] == end
            near = cv2.dilate(clipped.view(np.uint8), square).reshape(clipped.shape)[tile.inner].view(bool)
            room = (part[near].astype(float) - end) * inward / sigma
            bias = np.interp(room, moments.mean, moments.mean - moments.centre, right=0)
            part[near] = end + inward * sigma * np.maximum(room - bias, 0)

    if ends:
        parallel.each(correct, tiles(noisy.shape, 512, _REACH))
