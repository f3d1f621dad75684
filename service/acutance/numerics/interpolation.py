"""The interpolating curves, and the weights that they give along one axis."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from acutance.image import Array

Interpolation: TypeAlias = Literal["nearest", "linear", "cubic", "lanczos"]


def _nearest(offsets: Array) -> Array:
    return ((offsets > -0.5) & (offsets <= 0.5)).astype(np.float64)


def _linear(offsets: Array) -> Array:
    return np.maximum(1 - np.abs(offsets), 0)


def _cubic(offsets: Array) -> Array:
    """Keys (1981) with a = −½, the one value that reproduces a parabola."""
    d = np.minimum(np.abs(offsets), 2)
    return np.where(d <= 1, (1.5 * d - 2.5) * d * d + 1, ((2.5 - 0.5 * d) * d - 4) * d + 2)


def _lanczos(offsets: Array) -> Array:
    between = (np.abs(offsets) < 3) & (offsets != np.round(offsets))
    return np.where(between, np.sinc(offsets) * np.sinc(offsets / 3), offsets == 0)


CURVES: dict[Interpolation, tuple[Callable[[Array], Array], int]] = {
    "nearest": (_nearest, 1),
    "linear": (_linear, 1),
    "cubic": (_cubic, 2),
    "lanczos": (_lanczos, 3),
}
"""Each curve, and how many pixels it reaches to either side."""


class Axis(NamedTuple):
    """Result i is the sum of `weights[i]` times the source from `starts[i]` on."""

    starts: Array
    weights: Array


def axis_weights(positions: Array, length: int, interpolation: Interpolation, widening: float = 1) -> Axis:
    """Reads `length` pixels, reflected at their ends, at these positions. A widened curve is also a low-pass."""
    curve, radius = CURVES[interpolation]
    reach = radius * widening
    positions = np.clip(positions, -1, length)
    indexes = np.floor(positions - reach).astype(np.int64)[:, None] + 1 + np.arange(int(np.ceil(2 * reach)))
    weights = curve((indexes - positions[:, None]) / widening)
    weights /= weights.sum(axis=1, keepdims=True)
    taps = min(indexes.shape[1], length)
    starts = np.clip(indexes[:, 0], 0, length - taps)
    folded = weights[:, :taps].astype(np.float32)
    overhanging = np.flatnonzero((indexes[:, 0] < 0) | (indexes[:, -1] >= length))
    beyond = indexes[overhanging] % (2 * length)
    places = np.minimum(beyond, 2 * length - 1 - beyond) - starts[overhanging, None]
    places += taps * np.arange(len(overhanging))[:, None]
    sums = np.bincount(places.ravel(), weights[overhanging].ravel(), taps * len(overhanging))
    folded[overhanging] = sums.reshape(-1, taps)
    return Axis(starts, folded)


def coverage(positions: Array, length: int) -> Array:
    """How much of a pixel at each position lies on `length` pixels of image."""
    return np.clip(np.minimum(positions + 1, length - positions), 0, 1)
