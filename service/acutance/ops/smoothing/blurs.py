"""The two plain blurs."""

from typing import Literal

from acutance.engine.stage import Filter
from acutance.framework.context import Context
from acutance.framework.footprint_window import WindowOp
from acutance.framework.gaussian_window import GaussianOp
from acutance.framework.op import Cost
from acutance.framework.source import Source
from acutance.framework.valid_cells import by_plane, mean_of_valid
from acutance.image import Shape
from acutance.numerics.windows.means import mean_filter
from acutance.numerics.windows.separable import Separable


def summing_nanoseconds(step: WindowOp) -> float:
    """What one sum over a step's window takes, for each sample."""
    if step.footprint == "square" and step.center:
        return 0.4
    return 0.3 + 0.04 * (step.count if isinstance(step.footprint, list) else sum(step.sides))


class Mean(WindowOp):
    """Replace each pixel with the arithmetic mean of its window.

    Σ f / n over the n pixels of the footprint, as MATLAB's `filter2(fspecial('average', size), f)`.
    """

    op: Literal["mean"] = "mean"
    also_called = ("box blur", "box filter", "uniform filter", "imboxfilt")
    family = "smoothing"
    example = {"size": 5}

    def filter(self, source: Source, context: Context) -> Filter:
        return mean_filter(self.mask, source.dtype)

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        return by_plane(self, filled, lambda grey, holes: mean_of_valid(grey, holes, self.filter, context))

    def cost(self, shape: Shape) -> Cost:
        return Cost(summing_nanoseconds(self))


class Gaussian(GaussianOp):
    """Blur with a Gaussian.

    The weights are exp(−(x²+y²)/2σ²), sampled over the window and scaled to sum 1, as MATLAB's
    `fspecial('gaussian', size, sigma)`. An even window is centred half a pixel down and to the right.
    """

    op: Literal["gaussian"] = "gaussian"
    also_called = ("gaussian blur", "smooth", "soften", "imgaussfilt")
    family = "smoothing"
    example = {"sigma": 1.5}

    def filter(self, source: Source, context: Context) -> Filter:
        return Separable(*self.weights(context)).filter(source.dtype)

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        return by_plane(self, filled, lambda grey, holes: mean_of_valid(grey, holes, self.filter, context))

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.4 + 0.035 * sum(self.sides))
