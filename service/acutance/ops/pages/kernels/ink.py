"""Tells ink from paper, stains and show-through.

Darkness runs from 0 for the paper to 1 for black. The constants were chosen on four H-DIBCO 2016 pages and on drawn
print; docs/enhancing.md has the scores.
"""

from typing import NamedTuple

import cv2
import numpy as np

from acutance.analysis.pages.paper import Paper
from acutance.analysis.pages.strokes import otsu_split
from acutance.compiler.jit import FLOAT, kernel, reads, writes
from acutance.engine import parallel
from acutance.image import Array
from acutance.numerics.coarse import enlarged, ramp

_BAND_ROWS = 64
_EDGE_LEVEL = 0.45
"""A stroke ends where its darkness has fallen to this share of its peak."""
_EDGE_REACH = 0.4
"""In pixels: a pixel counts as ink if the stroke's edge comes this near its middle."""
_SMALL_AND_LARGE = 12, 26
"""Heights of letters, in pixels, between which that reach grows from nothing."""
_GAP_DEPTH = 2.0
"""Blur fills in the narrow gap between two strokes, so a dip between dark neighbours is deepened this many times."""
_ABOVE_GRAIN, _FAINTEST = 5.0, 0.15
"""Ink is darker than this many deviations of the paper's grain, and than this share of typical ink."""
_MARK_ABOVE_GRAIN = 8.0
_LEAST_CONTRAST = 0.05
"""Nothing fainter is ink, even on a page that has no other."""
_STEEP, _CRISP, _FEEBLE = 0.65, 0.85, 0.25
"""Shares of what typical ink has. A mark stays if its edges are steep; or, short of feeble, crisp for its darkness."""


class Levels(NamedTuple):
    paper: float
    grain: float
    split: float
    """Between the paper and the ink that is beyond doubt."""


def _darkness(grey: Array, white: float, paper: Paper, light_print: bool, sigma: float) -> Array:
    darkness = cv2.GaussianBlur(grey, (0, 0), sigma)
    if light_print:
        gains = 1 / np.maximum(
            float(darkness.max()) / white - paper.cells, 0.25 * float(darkness.max()) / white + 1e-12
        )
    else:
        gains = -1 / paper.divisor
    gains, offsets = gains[..., 0] / np.float32(white), -(gains * paper.cells)[..., 0]

    def convert(span: tuple[int, int]) -> None:
        band = darkness[span[0] : span[1]]
        band *= enlarged(gains, paper.cell, span[0], band.shape)
        band += enlarged(offsets, paper.cell, span[0], band.shape)
        band.clip(-1, 1, out=band)

    parallel.each(convert, parallel.spans(len(grey), _BAND_ROWS))
    return darkness


def _levels(sample: Array) -> Levels:
    """The grain is read on the light side of the paper, where there is no ink."""
    split = otsu_split(sample)
    blank = sample[sample <= split] if sample.min() <= split else sample
    paper = float(np.median(blank))
    return Levels(paper, 1.48 * float(np.median(paper - blank[blank <= paper])), split)


@kernel((reads(np.float32, 2), reads(np.float32, 2), FLOAT, FLOAT, writes(np.float32, 2), writes(np.uint8, 2)))
def _candidates(darkness: Array, peaks: Array, reach: float, floor: float, slopes: Array, out: Array) -> None:
    rows, columns = darkness.shape
    for y in range(rows):
        above, line, below = darkness[max(y - 1, 0)], darkness[y], darkness[min(y + 1, rows - 1)]
        for x in range(columns):
            left, right = line[max(x - 1, 0)], line[min(x + 1, columns - 1)]
            across, down = right - left, below[x] - above[x]
            slopes[y, x] = np.float32(0.5) * np.sqrt(across * across + down * down)
            dip = max(min(left, right), min(above[x], below[x]), line[x]) - line[x]
            darkest = line[x] + reach * slopes[y, x] - np.float32(_GAP_DEPTH) * dip
            out[y, x] = darkest > max(np.float32(_EDGE_LEVEL) * peaks[y, x], floor)


@kernel((reads(np.int32, 2), reads(np.float32, 2), reads(np.float32, 2), writes(np.float64, 2)))
def _sum_outlines(labels: Array, slopes: Array, peaks: Array, sums: Array) -> None:
    """For each mark, over its outline: the pixels, their squared slopes and their peaks."""
    rows, columns = labels.shape
    for y in range(rows):
        above, line, below = labels[max(y - 1, 0)], labels[y], labels[min(y + 1, rows - 1)]
        for x in range(columns):
            if line[x] and not (above[x] and below[x] and line[max(x - 1, 0)] and line[min(x + 1, columns - 1)]):
                sums[0, line[x]] += 1
                sums[1, line[x]] += slopes[y, x] * slopes[y, x]
                sums[2, line[x]] += peaks[y, x]


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(totals, totals[-1] / 2)]])


def _are_ink(sums: Array, levels: Levels, stroke_width: float) -> Array:
    """Ink on this side of the page has sharp edges, however faint. Stains and show-through are blurred."""
    lengths = sums[0]
    slopes, peaks = np.sqrt(sums[1] / np.maximum(lengths, 1)), sums[2] / np.maximum(lengths, 1) + 1e-9
    sure = lengths * (peaks > levels.split)
    if not sure.any():
        return sure > 0
    slope, crispness, ink = (_weighted_median(values, sure) for values in (slopes, slopes / peaks, peaks))
    is_sharp = (slopes > _STEEP * slope) | ((slopes / peaks > _CRISP * crispness) & (slopes > _FEEBLE * slope))
    stands_out = peaks > max(min(_MARK_ABOVE_GRAIN * levels.grain, 0.6 * ink), _LEAST_CONTRAST)
    # A full stop is small, but it is as dark as the letters, which a fibre or a grain is not.
    is_speck = (lengths <= 2 * stroke_width) & (peaks < 0.5 * ink)
    # A very dark mark is ink even with soft edges, as where a photo is partly out of focus.
    return (is_sharp | (peaks > 0.9 * ink)) & stands_out & ~is_speck


def find_ink(
    grey: Array, white: float, paper: Paper, light_print: bool, stroke_width: float, letter_height: float
) -> Array:
    """Bytes that are 1 on ink, for a float32 plane."""
    # Small print has no room for smoothing or bolder strokes: its letters would fill in.
    room = ramp(letter_height, *_SMALL_AND_LARGE)
    darkness = _darkness(grey, white, paper, light_print, max(0.3 + 0.3 * room, stroke_width / 12))
    step = int(np.sqrt(grey.size / 500_000)) | 1
    sample = np.ascontiguousarray(darkness[::step, ::step])
    levels = _levels(sample)
    peaks = cv2.dilate(darkness, np.ones((2 * round(stroke_width) + 1,) * 2, np.uint8))
    inked = peaks[::step, ::step][sample > levels.split]
    ink = float(np.median(inked)) if inked.size else 0.0
    is_blank = ink < _ABOVE_GRAIN * levels.grain  # Then the split has only cut the grain in two.
    above_grain = _ABOVE_GRAIN * levels.grain if is_blank else min(_ABOVE_GRAIN * levels.grain, 0.4 * ink)
    floor = levels.paper + max(above_grain, _FAINTEST * ink, _LEAST_CONTRAST / 2)
    slopes, marks = np.empty_like(darkness), np.empty(grey.shape, np.uint8)
    _candidates(darkness, peaks, _EDGE_REACH * room, floor, slopes, marks)
    count, labels = cv2.connectedComponents(marks)
    sums = np.zeros((3, count))
    _sum_outlines(labels, slopes, peaks, sums)
    if is_blank:
        levels = levels._replace(split=_MARK_ABOVE_GRAIN * levels.grain)
    are_ink = _are_ink(sums, levels, stroke_width).view(np.uint8)
    for top, bottom in parallel.spans(len(marks), _BAND_ROWS):  # `take` widens its indexes, so it gets few at a time.
        marks[top:bottom] = are_ink.take(labels[top:bottom])
    return marks
