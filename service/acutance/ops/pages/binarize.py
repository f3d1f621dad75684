"""Black ink on white."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from acutance.analysis.pages.paper import find_paper, window_for
from acutance.analysis.pages.strokes import Sketch
from acutance.engine.luma import luma
from acutance.engine.stage import curve_filter
from acutance.framework.context import Context
from acutance.framework.op import Cost
from acutance.framework.params import Auto, expecting, param
from acutance.framework.source import Source
from acutance.image import Shape
from acutance.ops.pages.base import GROUND_DESCRIPTION, Ground, PageOp, with_dark_print
from acutance.ops.pages.kernels.ink import find_ink

_WIDEST_STROKE = 200
StrokeWidth = Annotated[
    Annotated[float, Field(ge=1, le=_WIDEST_STROKE)] | Auto, expecting(f'1 to {_WIDEST_STROKE} pixels, or "auto"')
]


class Binarize(PageOp):
    """Turn a page into black ink on white, through stains, faded ink, shadows and print from the other side.

    The page is divided by its ground, as in `flatten_background`. Each stroke is then cut at a little under half of its
    own darkness, so faint and bold strokes keep their widths. Last, marks are dropped whose edges are blurred compared
    with the ink's, as those of stains and show-through are. Transparent ground counts as paper. The result is grey
    and opaque, and holds only 0 and W.
    """

    op: Literal["binarize"] = "binarize"
    also_called = ("binarise", "binarization", "bilevel", "clean scan", "document threshold")

    stroke_width: StrokeWidth = param("auto", "Of typical print or writing, in pixels. It sets every scale.", example=4)
    ground: Ground = param("auto", GROUND_DESCRIPTION)

    def result_shape(self, shape: Shape) -> Shape:
        return shape._replace(channels=1)

    def run(self, source: Source, context: Context) -> Source:
        grey, white = luma(source.pixels), context.white
        sketch, is_dark = with_dark_print(Sketch.of(grey, white), self.ground, context)
        width = min(sketch.stroke_width, _WIDEST_STROKE) if self.stroke_width == "auto" else self.stroke_width
        context.resolve(stroke_width=width)
        paper = find_paper(grey, white, window_for(width), is_dark, sketch.sheet)
        ink = find_ink(grey[..., 0], white, paper, is_dark, width, sketch.letter_height)
        context.estimate(ink_share=round(int(np.count_nonzero(ink)) / ink.size, 4))
        to_levels = curve_filter(lambda inked: (inked == 0) * np.float32(white))
        page = source.with_pixels(ink[..., None]).then(replace(to_levels, stopwatch=context.stopwatch))
        # A colour profile does not describe a grey image.
        return replace(page, metadata=replace(source.metadata, icc_profile=None))

    def cost(self, shape: Shape) -> Cost:
        return Cost(25 / shape.channels, 32 / shape.channels, min(0.05, 3e-8 * shape.pixels))
