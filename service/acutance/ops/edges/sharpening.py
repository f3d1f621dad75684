"""Sharpening by taking away a blurred copy."""

from typing import Literal

import numpy as np

from acutance.engine.stage import Filter
from acutance.framework.box_window import BoxOp
from acutance.framework.context import Context
from acutance.framework.gaussian_window import GaussianOp
from acutance.framework.op import Cost
from acutance.framework.params import Amount, param
from acutance.framework.source import Source
from acutance.image import Shape
from acutance.numerics.windows.means import mean_filter
from acutance.numerics.windows.recombination import recombined
from acutance.numerics.windows.separable import Separable

_MAX_GAIN = 1e6
_MAX_MERGED_AMOUNT = 4
"""Up to this, one kernel for the image and its blur rounds no worse than taking their difference first."""
_MAX_MERGED_SIDE = 9
"""Past this, running sums are faster than one kernel for the image and its mean."""


class UnsharpMask(GaussianOp):
    """Sharpen by adding back the detail that a Gaussian blur removes.

    f + amount·(f − gaussian) where |f − gaussian| ≥ threshold, else f.
    """

    op: Literal["unsharp_mask"] = "unsharp_mask"
    also_called = ("sharpen", "unsharp", "usm", "imsharpen")
    family = "edges"
    example = {"sigma": 1.5, "amount": 1}

    amount: float = param(1.0, "How much of the detail to add. Below 0 softens.", ge=-_MAX_GAIN, le=_MAX_GAIN)
    threshold: Amount = param(0.0, "Fainter detail than this is left alone, so that noise is not sharpened.")

    def filter(self, source: Source, context: Context) -> Filter:
        down, across = self.weights(context)
        threshold = context.level(self.threshold)
        if not threshold and abs(self.amount) <= _MAX_MERGED_AMOUNT:
            return Separable(-self.amount * down, across, own=1 + self.amount).filter(source.dtype)
        return recombined(Separable(down, across).filter(source.dtype), own=1, detail=self.amount, threshold=threshold)

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.6 + 0.035 * sum(self.sides))


class HighBoost(BoxOp):
    """Sharpen by amplifying the image and taking away its local mean.

    gain·f − mean. A gain of 1 leaves only the detail, and 2 keeps the brightness.
    """

    op: Literal["high_boost"] = "high_boost"
    also_called = ("boost detail",)
    family = "edges"

    gain: float = param(2.0, "The weight of the image itself.", ge=-_MAX_GAIN, le=_MAX_GAIN)

    def filter(self, source: Source, context: Context) -> Filter:
        rows, columns = self.sides
        if source.dtype == np.uint8 and max(rows, columns) <= _MAX_MERGED_SIDE:
            count = rows * columns
            return Separable(-np.ones(rows), np.ones(columns), own=self.gain * count).filter(source.dtype, count)
        return recombined(mean_filter(np.ones(self.sides, bool), source.dtype), own=self.gain, blur=-1)

    def cost(self, shape: Shape) -> Cost:
        return Cost(1)
