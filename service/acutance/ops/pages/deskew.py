"""Straightens a page."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from acutance.analysis.pages.skew import Marks, find_marks, find_skew
from acutance.analysis.pages.strokes import Sketch
from acutance.engine.holes import smoothly_filled
from acutance.framework.context import Context
from acutance.framework.moves import resampled
from acutance.framework.op import Cost
from acutance.framework.params import Auto, expecting, param
from acutance.framework.source import Source
from acutance.image import Shape
from acutance.numerics.interpolation import Interpolation
from acutance.numerics.rotation import turning
from acutance.ops.pages.base import PageOp
from acutance.ops.pages.kernels.corners import paper_corners

_LEAST_TURN = 0.05
"""Degrees. A smaller turn is within the error of the measure, and would only soften the print."""
_CUT_SHARE = 0.002

Angle = Annotated[Annotated[float, Field(ge=-45, le=45)] | Auto, expecting('−45 to 45 degrees, or "auto"')]


class Deskew(PageOp):
    """Straighten a page whose lines slope by up to 15°.

    The angle is the one at which the ink, summed along the lines, forms the sharpest bands. The page keeps its size,
    and the corners that the turn uncovers take the colour of the paper beside them. A page with no lines is left
    alone. Transparent ground counts as paper, and the result is opaque.
    """

    op: Literal["deskew"] = "deskew"
    also_called = ("straighten", "skew", "crooked", "level page")
    handles_missing = True
    handles_bands = True

    angle: Angle = param("auto", "The turn applied: degrees, counter-clockwise as seen on screen.", example=-2.5)
    interpolation: Interpolation = param("cubic", "As in `rotate`. `nearest` keeps a black and white page so.")

    def run(self, source: Source, context: Context) -> Source:
        pixels = source.pixels if source.missing is None else smoothly_filled(source.pixels, source.missing)
        grey = pixels.mean(axis=2, dtype=np.float32, keepdims=True) if source.separate else pixels
        sketch = Sketch.of(grey, context.white).with_dark_print()
        marks, angle = find_marks(sketch), self.angle
        if angle == "auto":
            skew = find_skew(sketch, marks)
            angle = round(skew.angle, 2) if skew and abs(skew.angle) >= _LEAST_TURN else 0.0
            context.resolve(angle=angle)
            if skew:
                context.estimate(clarity=round(skew.clarity, 1))
            else:
                context.warn("no_lines", "No lines were found within 15° of level, so the page was left as it is.")
        if not angle:
            return source
        if _share_cut_off(marks, sketch, angle) > _CUT_SHARE:
            context.warn(
                "corners_cut", "The turn took some marks out of the frame. To keep them, `pad` the page first."
            )
        size = source.shape[:2]
        turn = turning(size, size, angle, self.interpolation)
        turned = resampled(source, turn, 0, context)
        if source.marks_missing:  # Then the corners are missing too.
            return turned
        corners = paper_corners(pixels, turn.move, sketch, marks)
        return turned.then(replace(corners, stopwatch=context.stopwatch))

    def cost(self, shape: Shape) -> Cost:
        return Cost(13, 12, min(0.12, 5e-7 * shape.pixels) + 0.02)


def _share_cut_off(marks: Marks, sketch: Sketch, degrees: float) -> float:
    cosine, sine, (rows, columns) = np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), sketch.levels.shape
    x, y = marks.x * cosine + marks.y * sine, marks.y * cosine - marks.x * sine
    return float(marks.weights @ ((2 * np.abs(x) > columns) | (2 * np.abs(y) > rows)) / (marks.weights.sum() + 1e-30))
