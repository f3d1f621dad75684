"""Estimates a PSF of any shape from the blurred picture alone, from a coarse copy of the picture to the full one.

The window starts wide, and closes in on the trail once that is plain to see. At each scale the cartoon starts with
only the strongest edges, which cannot mimic the blur, and gains detail as the PSF settles. The constants were set by
trial, with those of `cartoon`.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from acutance.analysis.blur.cartoon import Scale
from acutance.analysis.noise.white import estimate_noise
from acutance.image import Array
from acutance.numerics.deconvolution.psf import gaussian

_ZOOM = math.sqrt(2)
_COARSEST_WINDOW = 7
_OPEN_WINDOW, _LEAST_WINDOW = 41, 15
"""Up to the first side, a window is cheap and stays as wide as it may. After that it closes, at most to the second."""
_HELD_WEIGHT, _MARGIN = 0.995, 1.2
"""A closed window holds this share of the weight, and is wider by this factor."""
_FINEST_EDGE_COST, _COARSE_EDGE_COST, _COARSE_LEVEL = 1e-4, 2e-3, 5
"""What the cartoon pays for a gradient in a scale's last round: at full size, and from so many zooms out."""
_FIRST_ROUND_FACTOR = 30
_NOISE_COST = 4
"""An edge always costs this many times the noise's power, or the cartoon would trace the noise."""
_CONTRASTS_IN_RANGE, _CONTRAST_WINDOW = 6.5, 63
"""An ordinary photo's range is this many deviations from its local mean. The costs assume a range of 1."""
_FAINT, _SPECK = 0.04, 0.02
"""Shares of the trail's height and of its sum, below which a weight and an island are dropped."""
_SAMPLE_WINDOWS = 8
_COSTLY_PIXELS = 100_000
"""Larger copies, which only refine the PSF, get half the rounds."""


class Search(NamedTuple):
    """How hard to look."""

    rounds: int
    """At each scale."""
    sample_side: int = 512
    """The side of the part that a closed window is refined on, unless the window calls for more."""
    enough_reach: float = math.inf
    """Stop refining at the first scale where the PSF reaches so many pixels, and only enlarge it from there."""


def richest_part(grey: Array, side: int) -> Array:
    """The window, at most `side` each way, that has the most edges in its poorer direction, highlights aside."""
    rows, columns = min(len(grey), side), min(grey.shape[1], side)
    if (rows, columns) == grey.shape:
        return grey
    shrink = min(max(side // 64, 4), rows, columns)
    small = cv2.resize(grey[: len(grey) // shrink * shrink, : grey.shape[1] // shrink * shrink], None, None,
                       1 / shrink, 1 / shrink, cv2.INTER_AREA)  # fmt: skip
    # A clipped highlight has lost the blur's shape.
    unclipped = cv2.dilate(small, np.ones((5, 5), np.uint8)) < small.max() - 0.02 * np.ptp(small)
    window = (columns // shrink, rows // shrink)
    slopes = (abs(cv2.Sobel(small, -1, across, 1 - across)) * unclipped for across in (0, 1))
    richness = np.minimum(*(cv2.blur(slope, window, anchor=(0, 0)) for slope in slopes))
    richness = richness[: (len(grey) - rows) // shrink + 1, : (grey.shape[1] - columns) // shrink + 1]
    top, left = (shrink * int(index) for index in np.unravel_index(richness.argmax(), richness.shape))
    return grey[top : top + rows, left : left + columns]


def reach_of(weights: Array, share: float = 1) -> int:
    """How many rows or columns from the middle hold this share of the weight."""
    distances = abs(np.arange(len(weights)) - len(weights) // 2)
    held = np.cumsum(np.bincount(np.maximum.outer(distances, distances).ravel(), weights.ravel()))
    return int(np.searchsorted(held, share * held[-1]))


def _grain(plane: Array) -> float:
    """The noise's deviation, read at half size too, since JPEG and demosaicing leave little at the finest scale."""
    half = cv2.resize(plane, None, None, 0.5, 0.5, cv2.INTER_AREA) if min(plane.shape) > 1 else plane
    return max(estimate_noise(plane[..., None]), 2 * estimate_noise(half[..., None]))


def _tidied(weights: Array) -> Array:
    """Without faint weights and specks, and moved by whole pixels to the middle."""
    # A hand that rests at one point leaves a peak far above the rest of its trail, so the peak is no yardstick.
    trail = np.sort(weights, axis=None)[-(len(weights) // 3)]
    weights = np.where(weights > _FAINT * trail, weights, 0)
    labels = cv2.connectedComponents((weights > 0).astype(np.uint8))[1]
    masses = np.bincount(labels.ravel(), weights.ravel())
    weights *= (masses >= min(_SPECK * masses.sum(), masses.max()))[labels]
    offsets = (np.arange(len(weights)) - len(weights) // 2) / weights.sum()
    right, down = (round(float((weights.sum(axis) * offsets).sum())) for axis in (0, 1))
    moved = cv2.warpAffine(weights, np.array([[1.0, 0, -right], [0, 1, -down]]), weights.shape)
    return moved / moved.sum() if moved.sum() > 0.5 * weights.sum() else weights / weights.sum()


def _enlarged(weights: Array, size: int) -> Array:
    step = 1 / _ZOOM
    offset = len(weights) // 2 - step * (size // 2)
    places = np.array([[step, 0, offset], [0, step, offset]])
    larger = np.maximum(cv2.warpAffine(weights, places, (size, size), flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP), 0)
    return larger / larger.sum()


def _rescaled(plane: Array, scale: float) -> Array:
    sides = [max(1, round(side * scale)) for side in plane.shape[::-1]]
    return cv2.resize(plane, sides, interpolation=cv2.INTER_AREA)


def estimate_psf(grey: Array, window: int, search: Search) -> Array | None:
    """A square PSF with sum 1, no larger than it need be, or None if the float32 plane is flat.

    `window` is the longest side allowed. It is odd, and fits the plane.
    """
    part = grey - np.float32(grey.mean(dtype=np.float64))
    contrast = _CONTRASTS_IN_RANGE * float((part - cv2.blur(part, (_CONTRAST_WINDOW,) * 2)).std())
    if window < 3 or np.ptp(part) == 0 or contrast == 0:
        return None
    part /= np.float32(contrast)
    noise, coarse_noise = estimate_noise(part[..., None]), _grain(part)
    coarsest = max(0, int(math.log(window / _COARSEST_WINDOW, _ZOOM)))
    weights, is_enough = gaussian(1, *[math.ceil(window * _ZOOM**-coarsest) | 1] * 2).astype(np.float32), False
    for level in range(coarsest, -1, -1):
        scale = _ZOOM**-level
        side = math.ceil(window * scale) | 1
        if level < coarsest:
            if side > _OPEN_WINDOW or level == 0:
                needed = 2 * math.ceil((reach_of(weights, _HELD_WEIGHT) + 0.5) * _ZOOM * _MARGIN + 1) + 1
                side = min(side, max(needed, _LEAST_WINDOW))
            weights = _enlarged(weights, side)
        if is_enough:
            continue
        plane = richest_part(_rescaled(part, scale), max(search.sample_side, _SAMPLE_WINDOWS * side))
        solver = Scale(np.ascontiguousarray(plane), side, coarse_noise * scale)
        least_cost = _FINEST_EDGE_COST * (_COARSE_EDGE_COST / _FINEST_EDGE_COST) ** min(level / _COARSE_LEVEL, 1)
        rounds = search.rounds if plane.size < _COSTLY_PIXELS else -(-search.rounds // 2)
        for factor in np.geomspace(1, _FIRST_ROUND_FACTOR, rounds)[::-1]:
            weights = solver.improved(weights, max(float(least_cost * factor), _NOISE_COST * (noise * scale) ** 2))
        weights = _tidied(weights)
        is_enough = side > _LEAST_WINDOW and reach_of(weights, _HELD_WEIGHT) >= search.enough_reach and level < 4
    middle, reach = len(weights) // 2, reach_of(weights)
    return weights[middle - reach : middle + reach + 1, middle - reach : middle + reach + 1].copy()
