"""How wide a page's strokes are, which gives every other measure its scale, and whether they are dark or light."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from acutance.engine.luma import luma
from acutance.image import Array
from acutance.numerics.coarse import cell_for, shrunk

_CELLS = 1_500_000
"""An A4 page at about 120 dpi, where lines of small print are still apart."""
_WINDOWS = 20
"""Marks are looked for up to this share of the page's longer side."""
_EVEN_GROUND = 0.08
_LIGHT_PRINT = 3.0
"""Print is taken to be light only if the light marks outweigh the dark ones this many times."""
_GROUND_WINDOW = 31
_TABLE = 0.6
"""What lies round a sheet is told from it if it is darker than this share of the paper."""


def _outweighs(powers: Array) -> bool:
    """Whether those above 0 far outweigh those below."""
    return bool(powers[powers > 0].sum() > -_LIGHT_PRINT * powers[powers < 0].sum())


def closed(plane: Array, side: int) -> Array:
    """Dark marks narrower than the window are filled in. A slope or a dark border carries on beyond the edge."""
    reach = side // 2
    padded = cv2.copyMakeBorder(plane, reach, reach, reach, reach, cv2.BORDER_REPLICATE)
    result = cv2.morphologyEx(padded, cv2.MORPH_CLOSE, np.ones((2 * reach + 1,) * 2, np.uint8))
    return np.ascontiguousarray(result[reach : reach + plane.shape[0], reach : reach + plane.shape[1]])


def otsu_split(darkness: Array) -> float:
    """The level between paper and ink, for darkness from 0 to 1."""
    levels = cv2.convertScaleAbs(np.maximum(darkness, 0), alpha=255)
    return (cv2.threshold(levels, 0, 1, cv2.THRESH_OTSU)[0] + 0.5) / 255


@dataclass(frozen=True, eq=False)
class Sketch:
    """A small grey copy of a page."""

    levels: Array
    """Bytes, with the brightest at 255, so that any depth and exposure is judged alike."""
    cell: int

    @classmethod
    def of(cls, pixels: Array, white: float) -> "Sketch":
        cell = cell_for(pixels, _CELLS)
        grey = luma(shrunk(pixels, cell, white))[..., 0]
        grey = grey - min(float(grey.min()), 0)
        return cls(cv2.convertScaleAbs(grey / max(float(grey.max()), 1e-30), alpha=255), cell)

    @property
    def _window(self) -> int:
        return max(max(self.levels.shape) // _WINDOWS, 15) | 1

    @cached_property
    def _ground(self) -> tuple[Array, Array]:
        """The local median of a yet smaller copy, and how far each cell lies above it, squared with its sign."""
        levels = self.levels[:: max(len(self.levels) // 400, 1), :: max(self.levels.shape[1] // 400, 1)]
        ground = cv2.medianBlur(np.ascontiguousarray(levels), _GROUND_WINDOW)
        departures = levels.astype(np.float32) - ground
        return ground, departures * np.abs(departures)

    @cached_property
    def sheet(self) -> Array | None:
        """Which cells are on the paper, if a printed sheet lies on something darker, such as a table."""
        ground, powers = self._ground
        bright = cv2.threshold(ground, 0, 1, cv2.THRESH_OTSU)[1]
        if not 0.02 < bright.mean() < 0.9 or ground[bright == 0].mean() > _TABLE * ground[bright > 0].mean():
            return None
        areas = cv2.connectedComponentsWithStats(bright)[2][1:, cv2.CC_STAT_AREA]
        inside = cv2.erode(bright, np.ones((_GROUND_WINDOW // 3,) * 2, np.uint8))
        on_sheet, on_table = powers[inside > 0], powers[cv2.dilate(bright, np.ones((3, 3), np.uint8)) == 0]
        if areas.max() < 0.85 * areas.sum() or not _outweighs(-on_sheet) or _outweighs(-on_table):
            return None  # Several bright things, no print on the bright one, or a shadow with print in it.
        return cv2.resize(inside, self.levels.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT) > 0

    def has_light_print(self) -> bool:
        """Print is the minority, so it lies further from the local median than the ground does."""
        return self.sheet is None and _outweighs(self._ground[1])

    def negative(self) -> "Sketch":
        return Sketch(255 - self.levels, self.cell)

    def with_dark_print(self) -> "Sketch":
        return self.negative() if self.has_light_print() else self

    def darkness(self, window: int) -> Array:
        """How far each cell lies below the paper round it, from 0 to 1."""
        smooth = cv2.GaussianBlur(self.levels, (3, 3), 0.6)
        paper = closed(smooth, window)
        # The noise of a dark surround must not pass for print.
        darkness = cv2.subtract(paper, smooth) / np.maximum(paper, 64).astype(np.float32)
        return darkness if self.sheet is None else darkness * self.sheet

    def is_even(self, within: Array | None = None) -> bool:
        """Whether the marks lie on an even ground. On pages, three quarters of it changed by 0 to 7% within nine cells;
        on nearly all photos, by 9% and more."""
        paper = closed(self.levels, max(round(6 * self.stroke_width / self.cell), 13))
        changes = cv2.morphologyEx(paper, cv2.MORPH_GRADIENT, np.ones((9, 9), np.uint8))[::3, ::3]
        shares = changes / np.maximum(paper[::3, ::3], 64)
        counted = shares if within is None else shares[within[::3, ::3]]
        return bool(counted.size and np.quantile(counted, 0.75) < _EVEN_GROUND)

    @cached_property
    def _ink(self) -> Array:
        darkness = self.darkness(self._window)
        return (darkness > otsu_split(darkness)).view(np.uint8)

    @property
    def letter_height(self) -> float:
        """In the page's own pixels. Wide marks count for more, so that dust does not."""
        boxes: Array = cv2.connectedComponentsWithStats(self._ink)[2][1:]
        heights = np.repeat(boxes[:, cv2.CC_STAT_HEIGHT], boxes[:, cv2.CC_STAT_WIDTH])
        return float(np.median(heights)) * self.cell if heights.size else 0.0

    @cached_property
    def stroke_width(self) -> float:
        """In the page's own pixels: the median, along the middles of the marks."""
        depth = cv2.distanceTransform(self._ink, cv2.DIST_L2, 3)
        middles = np.sort(depth[(self._ink > 0) & (depth >= cv2.dilate(depth, np.ones((3, 3), np.uint8)))])
        # Depths come in steps. The mean of the middle half varies smoothly, as the median would not.
        typical = middles[len(middles) // 4 : len(middles) - len(middles) // 4].mean() if middles.size else 1.0
        return round(min(2 * float(typical) - 0.5, self._window) * self.cell, 1)
