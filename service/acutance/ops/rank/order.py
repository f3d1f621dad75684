"""Filters that sort a window and keep some of its ranks."""

from dataclasses import replace
from typing import Literal, Self

import cv2
import numpy as np
from pydantic import model_validator

from acutance.engine.rounding import Rounding
from acutance.engine.stage import FLOAT32, Filter
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.footprint_window import WindowOp
from acutance.framework.op import Cost
from acutance.framework.params import MAX_SIDE, param
from acutance.framework.source import Source
from acutance.framework.valid_cells import by_plane, filtered, over_valid_cells
from acutance.image import Array, Depth, Shape
from acutance.ops.rank.kernels.routes import middle_ranks, rank_filter, selection, selection_nanoseconds
from acutance.ops.rank.valid_cells import mean_of_ranks, without_holes


class RankOp(WindowOp):
    """The mean of a run of ranks. A single rank keeps the source's depth."""

    family = "rank"

    def ranks(self) -> range:
        """Counted from 0."""
        raise NotImplementedError

    def filter(self, source: Source, context: Context) -> Filter:
        return rank_filter(self.mask, self.ranks(), self.margins, source.shape, source.dtype, context.border)

    def ranks_among(self, counts: Array) -> tuple[Array, Array]:
        """The first and last of `ranks` where only so many cells are valid: the same share is left at each end."""
        ranks = self.ranks()
        return ranks.start * counts // self.count, counts - 1 - (self.count - ranks.stop) * counts // self.count

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        greatest = self.ranks() == range(self.count - 1, self.count)
        if (greatest or self.ranks() == range(1)) and self.mask[self.margins.top, self.margins.left]:

            def extreme(grey: Source, holes: Array) -> Array:
                return filtered(grey.with_pixels(without_holes(grey.pixels, holes, greatest)), self.filter, context)

            return by_plane(self, filled, extreme)
        return over_valid_cells(self, filled, context, self.filter, self.mask, mean_of_ranks(self.ranks_among))

    def cost(self, shape: Shape) -> Cost:
        return self.cost_at_depth(shape, "uint8")

    def cost_at_depth(self, shape: Shape, depth: Depth) -> Cost:
        return Cost(selection_nanoseconds(self.mask, self.ranks(), shape.samples, depth))


class Median(RankOp):
    """The middle value of each window. Removes specks and salt-and-pepper noise, and keeps edges sharp.

    Of an even count of values, the mean of the two middle ones. With `border: "zero"` it is MATLAB's `medfilt2`.
    """

    op: Literal["median"] = "median"
    also_called = ("despeckle", "medfilt2")
    example = {"size": 5}

    def ranks(self) -> range:
        return middle_ranks(self.count)

    def ranks_among(self, counts: Array) -> tuple[Array, Array]:
        return (counts - 1) // 2, counts // 2


class Minimum(RankOp):
    """The least value of each window: erosion. Shrinks bright things and removes salt noise.

    min f(y+i, x+j) over the footprint's offsets (i, j).
    """

    op: Literal["minimum"] = "minimum"
    also_called = ("erode", "erosion", "min", "imerode")
    example = {"size": 5, "footprint": "disk"}

    def ranks(self) -> range:
        return range(1)


class Maximum(RankOp):
    """The greatest value of each window: dilation. Grows bright things and removes pepper noise.

    max f(y+i, x+j) over the footprint's offsets (i, j). The footprint is not turned round, as in `ordfilt2`.
    """

    op: Literal["maximum"] = "maximum"
    also_called = ("dilate", "dilation", "max", "imdilate")
    example = {"size": 5, "footprint": "disk"}

    def ranks(self) -> range:
        return range(self.count - 1, self.count)


class Rank(RankOp):
    """The value at a chosen place in each sorted window, from the minimum through the median to the maximum.

    The rank-th smallest of the window's n values, as MATLAB's `ordfilt2`. A percentile p stands for rank
    min(⌊n·p/100⌋ + 1, n), as in SciPy's `percentile_filter`.
    """

    op: Literal["rank"] = "rank"
    also_called = ("percentile", "order filter", "ordfilt2")
    example = {"size": 5, "rank": 7}

    rank: int | None = param(
        None, "Which value to keep: 1 is the smallest. Give this or `percentile`.", ge=1, le=MAX_SIDE**2
    )
    percentile: float | None = param(
        None, "Which value to keep, from 0 (the smallest) to 100. Give this or `rank`.", ge=0, le=100, example=25
    )

    @model_validator(mode="after")
    def _check_rank(self) -> Self:
        if self.rank is None and self.percentile is None:
            raise ParameterError("rank", "Say which value to keep: give rank (from 1) or percentile (0 to 100).")
        if self.rank is not None and self.percentile is not None:
            raise ParameterError("percentile", "Both rank and percentile are given. Keep one.")
        if self.rank is not None and self.rank > self.count:
            raise ParameterError(
                "rank", f"The window holds {self.count} values, so it has no rank {self.rank}. Use 1 to {self.count}."
            )
        return self

    def ranks(self) -> range:
        rank = self.rank or min(int(self.count * (self.percentile or 0) / 100) + 1, self.count)
        return range(rank - 1, rank)

    def ranks_among(self, counts: Array) -> tuple[Array, Array]:
        if self.rank is None:
            rank = np.minimum((counts * (self.percentile or 0) / 100).astype(int), counts - 1)
        else:
            rank = np.rint((self.rank - 1) * (counts - 1) / max(self.count - 1, 1)).astype(int)
        return rank, rank

    def filter(self, source: Source, context: Context) -> Filter:
        if self.rank is None:
            context.estimate(rank=self.ranks().stop)
        return super().filter(source, context)


class AlphaTrimmedMean(RankOp):
    """The mean of each window without its extremes. Suits a mix of Gaussian and impulse noise.

    Of the window's n sorted values, `trim` are dropped from each end and the other n − 2·trim averaged
    (Bednar and Watt, 1984). The d of Gonzalez and Woods is 2·trim.
    """

    op: Literal["alpha_trimmed_mean"] = "alpha_trimmed_mean"
    also_called = ("trimmed mean",)
    example = {"size": 5, "trim": 3}

    trim: int = param(1, "How many values to drop from each end. 0 gives the mean.", ge=0, le=MAX_SIDE**2 // 2)

    @model_validator(mode="after")
    def _check_trim(self) -> Self:
        if 2 * self.trim >= self.count:
            raise ParameterError(
                "trim",
                f"Dropping {self.trim} from each end leaves nothing of the window's {self.count} values. "
                f"Use a trim of at most {(self.count - 1) // 2}, or a larger window.",
            )
        return self

    def ranks(self) -> range:
        return range(self.trim, self.count - self.trim)


class Midpoint(WindowOp):
    """Halfway between the least and the greatest value of each window. Suits uniform noise.

    (minimum + maximum)/2.
    """

    op: Literal["midpoint"] = "midpoint"
    also_called = ("midrange",)
    family = "rank"
    example = {"size": 3}

    def filter(self, source: Source, context: Context) -> Filter:
        ends = range(1), range(self.count - 1, self.count)
        least, greatest = (selection(self.mask, ranks, source.dtype, source.shape.samples) for ranks in ends)

        def run(padded: Array, out: Array, _top: int) -> None:
            low, high = np.empty((2, *out.shape), padded.dtype)
            least(padded, low)
            greatest(padded, high)
            if out.dtype == FLOAT32:
                cv2.addWeighted(low, 0.5, high, 0.5, 0, out, cv2.CV_32F)
            else:
                # OpenCV rounds halves to even. A quarter more sends them all up, and moves nothing else.
                cv2.addWeighted(low, 0.5, high, 0.5, 0.25, out)

        exact = Filter(run, self.margins, source.dtype)

        def rounded(rounding: Rounding) -> Filter | None:
            cannot_clip = rounding.dtype == exact.reads == np.uint8 and rounding.high == 255
            return replace(exact, writes=rounding.dtype) if cannot_clip else None

        return replace(exact, rounded=rounded)

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        def halfway(windows: Array, _centres: Array) -> Array:
            return np.nanmin(windows, axis=1) / 2 + np.nanmax(windows, axis=1) / 2

        return over_valid_cells(self, filled, context, self.filter, self.mask, halfway)

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.3 + 2 * selection_nanoseconds(self.mask, range(1), shape.samples))
