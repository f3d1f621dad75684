"""Means that keep edges by choosing which pixels to average, or to replace."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from acutance.engine.stage import Filter
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.footprint_window import WindowOp
from acutance.framework.op import Cost, HasBorder, HasChannels, LocalOp
from acutance.framework.params import MAX_SIDE, Amount, param
from acutance.framework.source import Source
from acutance.framework.valid_cells import over_valid_cells
from acutance.image import Shape
from acutance.numerics.windows.means import mean_filter
from acutance.numerics.windows.recombination import recombined
from acutance.ops.smoothing import valid_cells
from acutance.ops.smoothing.blurs import summing_nanoseconds
from acutance.ops.smoothing.kernels.selective_means import half_mean_filter, nearest_mean_filter


class ThresholdMean(WindowOp):
    """Replace only the pixels that stand out from their window with its mean.

    The window's mean where |f − mean| > threshold, else f.
    """

    op: Literal["threshold_mean"] = "threshold_mean"
    also_called = ("outlier filter",)
    family = "smoothing"
    example = {"threshold": "5%"}

    threshold: Amount = param("10%", "How far a pixel may lie from the mean and be kept.")

    def filter(self, source: Source, context: Context) -> Filter:
        just_above = np.nextafter(np.float32(context.level(self.threshold)), np.float32(np.inf))
        return recombined(mean_filter(self.mask, source.dtype), blur=1, threshold=float(just_above))

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        reduce = valid_cells.mean_if_far(context.level(self.threshold))
        return over_valid_cells(self, filled, context, self.filter, self.mask, reduce)

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.3 + summing_nanoseconds(self))


class HalfNeighborhoodMean(HasBorder, HasChannels, LocalOp):
    """Average a pixel's 8 neighbours, or at an edge only the brighter side.

    A is the mean of the darkest 3 neighbours and B of the brightest 5. If B − A ≤ threshold, the result is the mean
    of the 8; else it is the mean of the pixel and those 5.
    """

    op: Literal["half_neighborhood_mean"] = "half_neighborhood_mean"
    also_called = ("half neighbourhood mean",)
    family = "smoothing"

    threshold: Amount = param("10%", "The largest B − A that does not count as an edge.")

    def filter(self, source: Source, context: Context) -> Filter:
        return half_mean_filter(context.level(self.threshold))

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        neighbours, reduce = np.arange(9).reshape(3, 3) != 4, valid_cells.half_mean(context.level(self.threshold))
        return over_valid_cells(self, filled, context, self.filter, neighbours, reduce)

    def cost(self, shape: Shape) -> Cost:
        return Cost(1.5)


class KnnMean(WindowOp):
    """Average the k values of the window that are nearest the pixel's own.

    Ties go to the darker value. The pixel is one of the k unless `center` is false. Davis and Rosenfeld, 1978.
    """

    op: Literal["knn_mean"] = "knn_mean"
    also_called = ("nearest neighbours mean",)
    family = "smoothing"
    example = {"size": 5, "k": 12}

    k: int = param(6, "How many values to average: at most the number of pixels in the window.", ge=1, le=MAX_SIDE**2)

    @model_validator(mode="after")
    def _check_k(self) -> Self:
        if self.k > self.count:
            raise ParameterError(
                "k", f"k is {self.k}, but the window holds {self.count} values. Lower k, or use a larger window."
            )
        return self

    def filter(self, source: Source, context: Context) -> Filter:
        return nearest_mean_filter(self.mask, self.k, source.dtype)

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        return over_valid_cells(self, filled, context, self.filter, self.mask, valid_cells.nearest_mean(self.k))

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.5 + 0.7 * self.count)
