"""Second derivatives, and the edge map of their zero crossings."""

from typing import Literal

from acutance.engine.stage import Filter
from acutance.framework.context import Context
from acutance.framework.gaussian_window import MAX_SIGMA, GaussianOp
from acutance.framework.op import Cost, HasBorder, HasChannels, LocalOp
from acutance.framework.params import AutoAmount, param
from acutance.framework.slab import Reach
from acutance.framework.source import Source
from acutance.image import Shape
from acutance.numerics.windows.separable import gaussian_size
from acutance.ops.edges.kernels.byte_masks import with_byte_route
from acutance.ops.edges.kernels.derivatives import laplacian_filter, laplacian_matrix
from acutance.ops.edges.kernels.marr_hildreth import MAX_DIRECT_TAPS, LaplacianOfGaussian
from acutance.ops.edges.show import HasOverlay

_MIN_SIGMA = 0.01
_SIGMA = "The Gaussian's standard deviation, in pixels."
_AUTO_SHARE = 0.75
"""The automatic threshold over the mean absolute response, as in MATLAB's `edge`."""


class Laplacian(HasBorder, HasChannels, HasOverlay, LocalOp):
    """The Laplacian. With `overlay: -1` it sharpens.

    The mask is [0 1 0; 1 −4 1; 0 1 0], or [1 1 1; 1 −8 1; 1 1 1] with 8 neighbours.
    """

    op: Literal["laplacian"] = "laplacian"
    also_called = ("second derivative", "laplace", "del2")
    family = "edges"
    example = {"overlay": -1}

    neighbors: Literal[4, 8] = param(4, "4 leaves the diagonal neighbours out; 8 counts them.")

    def filter(self, source: Source, context: Context) -> Filter:
        step = self.shown(laplacian_filter(self.neighbors), context)
        return with_byte_route(step, self.shown_matrix(laplacian_matrix(self.neighbors)), source.dtype)

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.2)


class LaplacianOfGaussianOp(GaussianOp):
    family = "edges"

    def mask(self, context: Context) -> LaplacianOfGaussian:
        context.resolve(size=self.size or gaussian_size(self.sigma))
        return LaplacianOfGaussian(self.sigma, *self.sides)

    def cost(self, shape: Shape) -> Cost:
        rows, columns = self.sides
        return Cost(0.4 + 0.06 * (rows * columns if rows * columns <= MAX_DIRECT_TAPS else 3 * (rows + columns)))


class SmoothedLaplacian(HasOverlay, LaplacianOfGaussianOp):
    """The Laplacian of a Gaussian: a second derivative that noise disturbs less.

    The mask is G·(r² − 2σ²)/σ⁴ less its mean, where G is the sampled Gaussian scaled to sum 1, as MATLAB's
    `fspecial('log', size, sigma)`.
    """

    op: Literal["laplacian_of_gaussian"] = "laplacian_of_gaussian"
    also_called = ("mexican hat", "blob filter")
    example = {"sigma": 1.0, "overlay": -1}

    sigma: float = param(1.0, _SIGMA, ge=_MIN_SIGMA, le=MAX_SIGMA)

    def filter(self, source: Source, context: Context) -> Filter:
        return self.shown(self.mask(context).filter(), context)


class ZeroCrossings(LaplacianOfGaussianOp):
    """Marr and Hildreth's edge map: thin contours where the Laplacian of a Gaussian changes sign.

    A pixel is white if its response is negative, and that of a pixel beside, above or below it is positive and
    higher by more than `threshold`. So is a pixel whose response is zero, between opposite signs more than twice
    `threshold` apart (Marr and Hildreth 1980). A threshold of 0 gives closed contours.
    """

    op: Literal["zero_crossings"] = "zero_crossings"
    also_called = ("marr hildreth", "zerocross")

    sigma: float = param(2.0, _SIGMA, ge=_MIN_SIGMA, le=MAX_SIGMA)
    threshold: AutoAmount = param(
        "auto", "The least change of the response across an edge. Auto: 0.75 of its mean absolute value."
    )

    def filter(self, source: Source, context: Context) -> Filter:
        mask = self.mask(context)
        if self.threshold != "auto":
            return mask.crossings_filter(context.level(self.threshold), context.white)
        threshold = _AUTO_SHARE * float(context.mean_over_rows(lambda: mask.size_by_row(source.chain, context.border)))
        context.resolve(threshold=threshold)
        return mask.crossings_filter(threshold, context.white)

    def reach(self, shape: Shape) -> Reach:
        return Reach(self.window_reach, surveys=self.tunes_itself)

    def cost(self, shape: Shape) -> Cost:
        nanoseconds = super().cost(shape).nanoseconds
        return Cost(0.5 + nanoseconds * (2 if self.threshold == "auto" else 1))
