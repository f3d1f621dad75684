"""What a page would look like with nothing written on it."""

from typing import NamedTuple

import cv2
import numpy as np

from acutance.analysis.pages.strokes import closed, otsu_split
from acutance.engine.stage import merge_channels, split_channels
from acutance.image import Array
from acutance.numerics.coarse import cell_for, shrunk

STROKES_PER_WINDOW = 6
"""A window must span a bold stroke or a blot, and should be no wider than a stain. 5 to 8 scored alike on H-DIBCO."""
_CELLS = 1_500_000
_CELLS_PER_WINDOW = 9
_DEEPEST_SHADOW = 0.12
"""As a share of the brightest paper. Darker ground is not divided by, since it holds only noise."""
_SOLID = 0.5
"""An area darker than this share of the paper round it is a logo or a black bar, unless it has print of its own."""
_PRINTED_SHARE = 0.01


class Paper(NamedTuple):
    cells: Array
    """(rows, columns, channels), as shares of white."""
    cell: int
    sheet: Array | None = None
    """Which cells of a copy of any size are on the page, if it lies on a table."""

    @property
    def divisor(self) -> Array:
        """Darkness is (paper − f)/divisor. A table is not shadowed paper, so its grain is not raised as print is."""
        brightest = max(float(self.cells.max()), 1e-11)
        divisor = np.maximum(self.cells, _DEEPEST_SHADOW * brightest)
        if self.sheet is not None:
            on_sheet = cv2.resize(self.sheet.view(np.uint8), divisor.shape[1::-1], interpolation=cv2.INTER_NEAREST)
            divisor[on_sheet == 0] = brightest
        return divisor


def window_for(stroke_width: float) -> int:
    return max(round(STROKES_PER_WINDOW * stroke_width), 13) | 1


def find_paper(pixels: Array, white: float, window: int, light_print: bool, sheet: Array | None) -> Paper:
    """A closing takes the print away and keeps the edges of shadows and stains. Under light print it is an opening."""
    cell = max(window // _CELLS_PER_WINDOW, min(cell_for(pixels, _CELLS), max(window // 3, 1)))
    cells = shrunk(pixels, cell, white)
    top = float(cells.max())
    planes = split_channels(top - cells if light_print else cells)
    if cell < 3:  # Larger cells have averaged their noise away already.
        planes = [cv2.GaussianBlur(plane, (3, 3), 1.0 if cell == 1 else 0.6) for plane in planes]
    side = max(window // cell, 3)
    papers = [closed(plane, side) for plane in planes]
    _cover_solid_areas(papers, planes, side)
    papers = [
        _without_bias(cv2.GaussianBlur(paper, (3, 3), 0.6), plane) for paper, plane in zip(papers, planes, strict=True)
    ]
    return Paper(top - merge_channels(papers) if light_print else merge_channels(papers), cell, sheet)


def _cover_solid_areas(papers: list[Array], planes: list[Array], side: int) -> None:
    """Marks that are wider than the window would be taken for shadow, and come out hollow."""
    paper, wide_side = np.add.reduce(papers), max(min(papers[0].shape) // 3, 3 * side)
    step = max(wide_side // 16, 1)

    def widely_closed(plane: Array) -> Array:
        small = closed(np.ascontiguousarray(plane[::step, ::step]), wide_side // step)
        # Enlarging would spread a sheet over the rim of a dark table, and that rim would pass for a bar.
        return cv2.resize(cv2.erode(small, np.ones((5, 5), np.uint8)), plane.shape[::-1])

    around = widely_closed(paper)
    dark = paper < _SOLID * around
    if not dark.any():
        return
    count, labels = cv2.connectedComponents(dark.view(np.uint8))
    inside = cv2.erode(dark.view(np.uint8), np.ones((5, 5), np.uint8)) > 0
    printed = (paper - np.add.reduce(planes) > np.maximum(0.25 * paper, 0.07 * around))[inside]
    areas, marks = (np.bincount(labels[inside], weights, count) for weights in (None, printed))
    is_solid = marks <= _PRINTED_SHARE * areas
    is_solid[0] = False
    solid = cv2.dilate(is_solid[labels].view(np.uint8), np.ones((5, 5), np.uint8)) > 0
    for plane in papers:
        np.maximum(plane, widely_closed(plane), out=plane, where=solid)


def _without_bias(paper: Array, plane: Array) -> Array:
    """A closing rides on the peaks of the paper's grain. This lowers it to the middle of the grain."""
    gaps = np.ascontiguousarray((paper - plane)[::2, ::2])
    darkness = gaps / np.maximum(paper[::2, ::2], 1e-12)
    blank = gaps[darkness <= otsu_split(darkness)]
    return paper - max(float(np.median(blank)), 0) if blank.size else paper
