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
_EDGE_LEVELS = 0.41, 0.45
"""A stroke ends where its darkness has fallen to this share of its peak: in small print, and in large."""
_EDGE_REACH = 0.4
"""In pixels: a pixel counts as ink if the stroke's edge comes this near its middle."""
_SMALL_AND_LARGE = 14, 36
"""Heights of letters, in pixels, between which that reach grows from nothing."""
_ABOVE_GRAIN, _FAINTEST = 5.0, 0.15
"""Ink is darker than this many deviations of the paper's grain, and than this share of typical ink."""
_MARK_ABOVE_GRAIN = 8.0
_LEAST_CONTRAST = 0.05
"""Nothing fainter is ink, even on a page that has no other."""
_DARK = 0.75
"""A mark with this share of typical ink's darkness stays even with soft edges, as where a photo is out of focus."""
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


@kernel((reads(np.float32, 2), reads(np.float32, 2), FLOAT, FLOAT, FLOAT, writes(np.uint8, 2)))
def _candidates(darkness: Array, peaks: Array, level: float, reach: float, floor: float, out: Array) -> None:
    rows, columns = darkness.shape
    for y in range(rows):
        above, line, below = darkness[max(y - 1, 0)], darkness[y], darkness[min(y + 1, rows - 1)]
        for x in range(columns):
            across, down = line[min(x + 1, columns - 1)] - line[max(x - 1, 0)], below[x] - above[x]
            slope = np.float32(0.5) * np.sqrt(across * across + down * down)
            out[y, x] = line[x] + reach * slope > max(level * peaks[y, x], floor)


@kernel((reads(np.int32, 2), reads(np.float32, 2), reads(np.float32, 2), writes(np.float64, 2)))
def _sum_outlines(labels: Array, darkness: Array, peaks: Array, sums: Array) -> None:
    """For each mark, over its outline: the pixels, their squared slopes and their peaks."""
    rows, columns = labels.shape
    for y in range(rows):
        up, down = max(y - 1, 0), min(y + 1, rows - 1)
        for x in range(columns):
            mark = labels[y, x]
            if mark == 0:
                continue
            left, right = max(x - 1, 0), min(x + 1, columns - 1)
            if min(labels[up, x], labels[down, x], labels[y, left], labels[y, right]) > 0:
                continue
            # The steeper side counts, since the two sides of a hairline would cancel.
            here = darkness[y, x]
            across = max(abs(here - darkness[y, left]), abs(here - darkness[y, right]))
            along = max(abs(here - darkness[up, x]), abs(here - darkness[down, x]))
            sums[0, mark] += 1
            sums[1, mark] += across * across + along * along
            sums[2, mark] += peaks[y, x]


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
    return (is_sharp | (peaks > _DARK * ink)) & stands_out & ~is_speck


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
    marks, level = np.empty(grey.shape, np.uint8), float(np.interp(room, (0, 1), _EDGE_LEVELS))
    _candidates(darkness, peaks, level, _EDGE_REACH * room, floor, marks)
    count, labels = cv2.connectedComponents(marks)
    sums = np.zeros((3, count))
    _sum_outlines(labels, darkness, peaks, sums)
    if is_blank:
        levels = levels._replace(split=_MARK_ABOVE_GRAIN * levels.grain)
    are_ink = _are_ink(sums, levels, stroke_width).view(np.uint8)
    for top, bottom in parallel.spans(len(marks), _BAND_ROWS):  # `take` needs wide indexes, so it gets few at a time.
        marks[top:bottom] = are_ink.take(labels[top:bottom].astype(np.intp))
    return marks
