"""The slope of a page's lines, by projection profiles (Postl, 1986).

Summed along the right slope, the ink forms sharp bands with blank gaps between them. Any other slope smears them.
"""

from typing import NamedTuple

import cv2
import numpy as np

from acutance.analysis.pages.paper import window_for
from acutance.analysis.pages.strokes import Sketch, otsu_split
from acutance.image import Array

MOST_DEGREES = 15.0
_COARSE_STEP, _FINE_STEP = 0.25, 0.04
_COARSE_POINTS, _FINE_POINTS = 30_000, 150_000
_FEWEST_POINTS = 40
_BINS_PER_CELL = 4
_RIM = 0.015
"""This share of each side is left out. A scanner's dark edge follows the frame, and not the print."""
_LINED = 2.5
"""The least `clarity` of lines. Print reached 10 to 60, handwriting 2.4 to 6, and photos with no straight edge 2.4."""
_SEVERAL_LINES = 5
"""Off paper, fewer may be a mast or a horizon."""


class Marks(NamedTuple):
    """Inked cells, from the middle of the page, in cells."""

    x: Array
    y: Array
    weights: Array

    def thinned(self, most: int) -> "Marks":
        if len(self.x) <= most:
            return self
        # Every n-th mark would form a lattice with slopes of its own.
        kept = np.random.default_rng(0).random(len(self.x)) < most / len(self.x)
        return Marks(self.x[kept], self.y[kept], self.weights[kept])


class Skew(NamedTuple):
    angle: float
    """The counter-clockwise turn that would level the lines, in degrees."""
    clarity: float
    """How many times sharper the bands are at that angle than at a typical one."""


def find_marks(sketch: Sketch) -> Marks:
    """Of a sketch whose print is dark."""
    darkness = sketch.darkness(max(window_for(sketch.stroke_width) // sketch.cell, 5))
    rows, columns = darkness.shape
    top, left = int(_RIM * rows), int(_RIM * columns)
    darkness = darkness[top : rows - top, left : columns - left]
    darkness = darkness - np.median(darkness[::3, ::3])
    level = 0.6 * otsu_split(darkness)
    y, x = np.nonzero(darkness > level)
    return Marks(x + (left - (columns - 1) / 2), y + (top - (rows - 1) / 2), (darkness[y, x] - level).astype(float))


def _band_edges(marks: Marks, degrees: float, sigma: float) -> Array:
    """The slope of the ink's profile, once the page is turned by this angle."""
    radians = np.radians(degrees)
    places = (marks.y * np.cos(radians) - marks.x * np.sin(radians)) * _BINS_PER_CELL
    profile = np.bincount((places - places.min() + 0.5).astype(np.intp), marks.weights)
    # The blur reflects the ends, which keeps the outline of an evenly marked picture from counting as a line.
    return np.diff(cv2.GaussianBlur(profile[None], (0, 0), sigma * _BINS_PER_CELL, sigmaY=0.01)[0])


def _sharpness(marks: Marks, angles: Array, sigma: float) -> Array:
    return np.array([np.square(_band_edges(marks, angle, sigma)).sum() for angle in angles])


def _best_slope(marks: Marks, fewest_lines: int) -> Skew | None:
    few = marks.thinned(_COARSE_POINTS)
    angles = np.arange(-MOST_DEGREES - 1, MOST_DEGREES + 1.01, _COARSE_STEP)
    scores = _sharpness(few, angles, 2)
    rough, clarity = angles[scores.argmax()], float(scores.max() / (np.median(scores) + 1e-30))
    if clarity < _LINED or abs(rough) > MOST_DEGREES + 2 * _COARSE_STEP:
        return None
    edges = _band_edges(few, rough, 2)
    if np.count_nonzero(np.diff(edges > 0.3 * np.abs(edges).max(), prepend=False, append=False)) < 2 * fewest_lines:
        return None
    angles = rough + _FINE_STEP * np.arange(-12, 13)
    scores = _sharpness(marks.thinned(_FINE_POINTS), angles, 1)
    # The middle of the peak's top is steadier than its highest point.
    tops = np.maximum(scores - (0.8 * scores.max() + 0.2 * scores.min()), 0) + 1e-30
    return Skew(float(tops @ angles / tops.sum()), clarity)


def find_skew(sketch: Sketch, marks: Marks) -> Skew | None:
    """None if there are no lines. A page that lies on its side is straightened as it lies."""
    if len(marks.x) < _FEWEST_POINTS:
        return None
    level = _best_slope(marks, 1 if sketch.is_even() else _SEVERAL_LINES)
    if level and level.clarity >= 2 * _LINED:
        return level
    upright = _best_slope(Marks(marks.y, -marks.x, marks.weights), _SEVERAL_LINES)
    return upright if upright and upright.clarity >= 2 * _LINED else level
