"""First derivatives."""

from typing import Literal

from acutance.engine.stage import Filter
from acutance.framework.context import Context
from acutance.framework.op import Cost, HasBorder, HasChannels, LocalOp
from acutance.framework.params import param
from acutance.framework.source import Source
from acutance.image import Shape
from acutance.ops.edges.kernels.byte_masks import with_byte_route
from acutance.ops.edges.kernels.derivatives import Masks, gradient_filter, kirsch_filter
from acutance.ops.edges.show import HasShow


class GradientOp(HasBorder, HasChannels, HasShow, LocalOp):
    family = "edges"

    component: Literal["magnitude", "x", "y", "direction"] = param(
        "magnitude", "The gradient's length, one of its signed parts, or atan2(y, x) in degrees from −180 to 180."
    )
    norm: Literal["l2", "l1", "max"] = param("l2", "The magnitude: √(x²+y²), |x|+|y|, or the larger of |x| and |y|.")

    def masks(self) -> Masks:
        raise NotImplementedError

    def filter(self, source: Source, context: Context) -> Filter:
        if self.component != "magnitude" and self.norm != "l2":
            context.warn("no_effect", f"Only the magnitude has a norm, so it changes nothing in {self.component!r}.")
        reading = self.norm if self.component == "magnitude" else self.component
        step = self.shown(gradient_filter(self.masks(), reading, source.dtype), context)
        if self.threshold is None and reading in ("x", "y"):
            return with_byte_route(step, self.shown_matrix(self.masks().matrix(reading)), source.dtype)
        return step

    def cost(self, shape: Shape) -> Cost:
        return Cost(1.2)


class Gradient(GradientOp):
    """The gradient by plain differences.

    Forward: x = f(y, x+1) − f(y, x). Central: x = (f(y, x+1) − f(y, x−1))/2. The y part is the same, downward.
    """

    op: Literal["gradient"] = "gradient"
    also_called = ("first difference", "derivative")
    example = {"method": "central"}

    method: Literal["forward", "central"] = param("forward", "Which two pixels each difference takes.")

    def masks(self) -> Masks:
        return Masks(0.5) if self.method == "central" else Masks(1, x=((0, 1), (0, 0)), y=((1, 0), (0, 0)))


class Roberts(GradientOp):
    """Roberts' cross: differences along the two diagonals.

    x = f(y+1, x+1) − f(y, x) and y = f(y+1, x) − f(y, x+1) (Roberts 1963).
    """

    op: Literal["roberts"] = "roberts"
    also_called = ("roberts cross",)

    def masks(self) -> Masks:
        return Masks(1, x=((1, 1), (0, 0)), y=((1, 0), (0, 1)))


class Prewitt(GradientOp):
    """Prewitt's gradient, which sums three differences.

    The masks are [−1 0 1] across and [1 1 1] along, unscaled (Prewitt 1970). A part is positive where the image
    brightens to the right or downward.
    """

    op: Literal["prewitt"] = "prewitt"
    also_called = ("prewitt operator",)

    def masks(self) -> Masks:
        return Masks(1, 1)


class Sobel(GradientOp):
    """Sobel's gradient, the usual measure of edge strength.

    The masks are [−1 0 1] across and [1 2 1] along, unscaled (Sobel and Feldman 1968). A part is positive where the
    image brightens to the right or downward.
    """

    op: Literal["sobel"] = "sobel"
    also_called = ("edge strength", "imgradient", "imgradientxy")

    def masks(self) -> Masks:
        return Masks(2, 1)


class Scharr(GradientOp):
    """Scharr's gradient, whose direction is the truest of the 3×3 masks.

    The masks are [−1 0 1] across and [3 10 3] along, unscaled (Scharr 2000). A part is positive where the image
    brightens to the right or downward.
    """

    op: Literal["scharr"] = "scharr"
    also_called = ("scharr operator",)

    def masks(self) -> Masks:
        return Masks(10, 3)


class Kirsch(HasBorder, HasChannels, HasShow, LocalOp):
    """Kirsch's compass: the edge strength in the best of eight directions.

    The largest response of the eight rotations of [5 5 5; −3 0 −3; −3 −3 −3] (Kirsch 1971).
    """

    op: Literal["kirsch"] = "kirsch"
    also_called = ("compass",)
    family = "edges"

    def filter(self, source: Source, context: Context) -> Filter:
        return self.shown(kirsch_filter(), context)

    def cost(self, shape: Shape) -> Cost:
        return Cost(1.2)
