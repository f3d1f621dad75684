"""Binarisation by a level that follows the local brightness."""

from typing import Literal

import cv2
import numpy as np

from acutance.engine import parallel
from acutance.engine.borders import Margins, pad
from acutance.engine.stage import Filter
from acutance.framework.box_window import SIZE_DESCRIPTION, BoxOp
from acutance.framework.context import Context
from acutance.framework.op import Cost
from acutance.framework.params import Size, param
from acutance.framework.source import Source
from acutance.framework.valid_cells import by_plane, filtered
from acutance.image import Array, Shape
from acutance.ops.tone.kernels.sauvola import sauvola_filter

_BAND_PIXELS = 1 << 18


class AdaptiveThreshold(BoxOp):
    """Turn an unevenly lit page black and white, by a level that each window sets.

    W where f > m·(1 + k·(s/(W/2) − 1)), else 0; m and s are the window's mean and deviation. Sauvola and
    Pietikäinen, 2000. Put `grayscale` first to get one plane from a colour scan. Transparent ground counts as
    paper. `binarize` needs no settings, and does better on stains and faint ink.
    """

    op: Literal["adaptive_threshold"] = "adaptive_threshold"
    also_called = ("sauvola", "local threshold", "adaptthresh")
    family = "tone"
    sees_paper = True

    size: Size = param(31, SIZE_DESCRIPTION)
    k: float = param(0.2, "How far below the mean the level lies in flat areas. More leaves less ink.", ge=-10, le=10)

    def filter(self, source: Source, context: Context) -> Filter:
        return sauvola_filter(*self.sides, self.k, context.white)

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        return by_plane(self, filled, lambda grey, holes: self._round_holes(grey, holes, context))

    def _round_holes(self, grey: Source, holes: Array, context: Context) -> Array:
        """The plain result, made again from running sums where a window meets a hole."""
        result, (rows, columns) = filtered(grey, self.filter, context), self.sides
        margins, white = Margins.of_window(rows, columns), context.white
        levels = pad(grey.pixels[..., 0] * ~holes, margins, context.border, as_float=True)
        valid = 1 - pad(np.ascontiguousarray(holes).view(np.uint8), margins, context.border)

        def mend(band: tuple[int, int]) -> None:
            own, reached = np.s_[band[0] : band[1]], np.s_[band[0] : band[1] + rows - 1]

            def sums(values: Array) -> Array:
                boxes = cv2.boxFilter(values, cv2.CV_64F, (columns, rows), anchor=(0, 0), normalize=False)
                return boxes[: band[1] - band[0], : holes.shape[1]]

            counts = sums(valid[reached])
            if (near := (counts < rows * columns) & ~holes[own]).any():
                values = levels[reached].astype(np.float64)
                mean, square = (sums(power)[near] / counts[near] for power in (values, values * values))
                level = mean * (1 + self.k * (np.sqrt(np.maximum(square - mean * mean, 0)) / (white / 2) - 1))
                result[own, :, 0][near] = white * (grey.pixels[own, :, 0][near] > level)

        parallel.each(mend, parallel.spans(len(holes), max(rows, _BAND_PIXELS // holes.shape[1])))
        return result

    def cost(self, shape: Shape) -> Cost:
        return Cost(8)
