"""The strength of colour."""

from dataclasses import replace
from typing import Literal

from acutance.framework.context import Context
from acutance.framework.op import Cost, Op
from acutance.framework.params import param
from acutance.framework.slab import Reach
from acutance.framework.source import Source
from acutance.image import Shape
from acutance.ops.light.kernels.chroma import chroma_filter


class Saturation(Op):
    """Give more or less colour, at the same hue and brightness.

    Y + amount·(f − Y), where Y is the luma of `grayscale`. A pixel's colour grows only until one of its channels
    reaches black or white, so vivid colours keep their hue too.
    """

    op: Literal["saturation"] = "saturation"
    also_called = ("saturate", "vibrance", "vivid", "colourfulness", "chroma")
    family = "light"
    reads_neighbours = False
    mixes_channels = True

    amount: float = param(1.25, "0 gives grey, 1 changes nothing, and 2 doubles the colour.", ge=0, le=100)

    def run(self, source: Source, context: Context) -> Source:
        if source.shape.channels == 1:
            context.warn("no_effect", "A grey image has no colour to change.")
            return source
        return source.then(replace(chroma_filter(self.amount, context.white), stopwatch=context.stopwatch))

    def reach(self, shape: Shape) -> Reach:
        return Reach()

    def cost(self, shape: Shape) -> Cost:
        return Cost(1.4)
