"""Means that weigh dark or bright samples more. They count negative values as 0."""

from typing import Literal

from acutance.engine.stage import Filter
from acutance.framework.context import Context
from acutance.framework.footprint_window import WindowOp
from acutance.framework.op import Cost
from acutance.framework.params import param
from acutance.framework.source import Source
from acutance.framework.valid_cells import over_valid_cells
from acutance.image import Shape
from acutance.ops.smoothing import valid_cells
from acutance.ops.smoothing.blurs import summing_nanoseconds
from acutance.ops.smoothing.kernels.nonlinear_means import contraharmonic_filter, geometric_filter, harmonic_filter


class GeometricMean(WindowOp):
    """Smooth with the geometric mean, which loses less detail than the arithmetic one.

    (Π f)^(1/n) over the n pixels of the footprint. Negative values count as 0, and a window with a 0 gives 0.
    """

    op: Literal["geometric_mean"] = "geometric_mean"
    also_called = ("geometric",)
    family = "smoothing"

    def filter(self, source: Source, context: Context) -> Filter:
        return geometric_filter(self.mask)

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        return over_valid_cells(self, filled, context, self.filter, self.mask, valid_cells.geometric)

    def cost(self, shape: Shape) -> Cost:
        return Cost(16 + 2 * summing_nanoseconds(self))


class HarmonicMean(WindowOp):
    """Smooth with the harmonic mean, which removes bright specks and spreads dark ones.

    n / Σ (1/f) over the n pixels of the footprint. Negative values count as 0, and a window with a 0 gives 0.
    """

    op: Literal["harmonic_mean"] = "harmonic_mean"
    also_called = ("harmonic",)
    family = "smoothing"

    def filter(self, source: Source, context: Context) -> Filter:
        return harmonic_filter(self.mask)

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        return over_valid_cells(self, filled, context, self.filter, self.mask, valid_cells.contraharmonic(-1))

    def cost(self, shape: Shape) -> Cost:
        return Cost(3.5 + 2 * summing_nanoseconds(self))


class ContraharmonicMean(WindowOp):
    """Remove dark specks with a positive order, or bright ones with a negative order.

    Σ f^(order+1) / Σ f^order over the footprint. Order 0 is the arithmetic mean and −1 the harmonic mean. Negative
    values count as 0. A window of zeros gives 0, and so does one with any 0 when the order is negative.
    """

    op: Literal["contraharmonic_mean"] = "contraharmonic_mean"
    also_called = ("contraharmonic",)
    family = "smoothing"
    example = {"order": 1.5}

    order: float = param(1.5, "Above 0 favours bright samples, below 0 dark ones.", ge=-1000, le=1000)

    def filter(self, source: Source, context: Context) -> Filter:
        return contraharmonic_filter(self.mask, self.order)

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        return over_valid_cells(self, filled, context, self.filter, self.mask, valid_cells.contraharmonic(self.order))

    def cost(self, shape: Shape) -> Cost:
        # Powers of a high order leave float64's range, and are summed again at other scales.
        return Cost((26 + 4 * summing_nanoseconds(self)) * (1 + abs(self.order) // 100))
