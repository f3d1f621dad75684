"""Binarisation by a level that follows the local brightness."""

from typing import Literal

from acutance.engine.stage import Filter
from acutance.framework.box_window import SIZE_DESCRIPTION, BoxOp
from acutance.framework.context import Context
from acutance.framework.op import Cost
from acutance.framework.params import Size, param
from acutance.framework.source import Source
from acutance.image import Shape
from acutance.ops.tone.kernels.sauvola import sauvola_filter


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

    def cost(self, shape: Shape) -> Cost:
        return Cost(8)
