"""An even ground for a page or a slide."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from acutance.analysis.pages.paper import find_paper, window_for
from acutance.analysis.pages.strokes import Sketch
from acutance.framework.context import Context
from acutance.framework.op import Cost
from acutance.framework.params import Auto, expecting, param
from acutance.framework.source import Source
from acutance.image import Shape
from acutance.numerics.planes import varying_linear
from acutance.ops.pages.base import GROUND_DESCRIPTION, Ground, PageOp, with_dark_print

_MOST_SIDE = 1_000_000
Window = Annotated[
    Annotated[int, Field(ge=3, le=_MOST_SIDE)] | Auto, expecting(f'a whole number from 3 to {_MOST_SIDE}, or "auto"')
]


class FlattenBackground(PageOp):
    """Even out the ground of a page or a slide: shadows, stains and yellowing go, and the print keeps its shades.

    W·f/ground in each channel, up to white. The ground is a closing, which fills in whatever is narrower than `size`.
    Wider dark marks, such as a logo, are kept too. A dark ground is an opening, and is subtracted instead, which makes
    it black. Transparent ground counts as paper, and the result is opaque.
    """

    op: Literal["flatten_background"] = "flatten_background"
    also_called = ("remove shadow", "whiten paper", "subtract background", "rolling ball", "imflatfield")

    size: Window = param(
        "auto", 'In pixels: wider than the marks, and narrower than the stains. `"auto"` is six strokes.', example=51
    )
    ground: Ground = param("auto", GROUND_DESCRIPTION)

    def run(self, source: Source, context: Context) -> Source:
        white = context.white
        sketch, is_dark = with_dark_print(Sketch.of(source.pixels, white), self.ground, context)
        size = window_for(sketch.stroke_width) if self.size == "auto" else self.size
        context.resolve(size=size)
        paper = find_paper(source.pixels, white, size, is_dark, sketch.sheet)
        if is_dark:
            gains, offsets, limits = np.ones_like(paper.cells), -paper.cells, (0, np.inf)
        else:
            gains = 1 / paper.divisor
            offsets, limits = 1 - gains * paper.cells, (0, white)
        step = varying_linear(gains, offsets * white, paper.cell, limits, source.dtype)
        return source.then(replace(step, stopwatch=context.stopwatch))

    def cost(self, shape: Shape) -> Cost:
        return Cost(5, 8, min(0.05, 3e-8 * shape.pixels))
