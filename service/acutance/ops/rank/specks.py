"""Filters that replace only the pixels which look wrong."""

from typing import Literal

import numpy as np
from pydantic import field_validator

from acutance.engine.borders import Margins
from acutance.engine.stage import Filter
from acutance.framework.context import Context
from acutance.framework.op import Cost, HasBorder, HasChannels, LocalOp
from acutance.framework.params import MAX_SIDE, param
from acutance.framework.source import Source
from acutance.framework.valid_cells import over_valid_cells
from acutance.image import Shape
from acutance.ops.rank import valid_cells
from acutance.ops.rank.kernels.adaptive import adaptive_selection
from acutance.ops.rank.kernels.isolated import replace_isolated


class AdaptiveMedian(HasBorder, HasChannels, LocalOp):
    """A median that grows its window as far as it must. Removes dense salt-and-pepper noise and keeps fine detail.

    The square window grows 3, 5, … until its minimum < median < maximum. The pixel f is then kept if
    minimum < f < maximum, and otherwise takes that median (Hwang and Haddad, 1995).
    """

    op: Literal["adaptive_median"] = "adaptive_median"
    also_called = ("adpmedian",)
    family = "rank"
    example = {"max_size": 7}

    max_size: int = param(7, "The side of the largest window: an odd number.", ge=3, le=MAX_SIDE)
    fallback: Literal["median", "center"] = param(
        "median", "What a pixel becomes if the largest window fails too: that window's median, or its own value."
    )

    @field_validator("max_size")
    @classmethod
    def _check_odd(cls, side: int) -> int:
        if side % 2 == 0:
            raise ValueError(f"The window grows 3, 5, 7, … and is never {side} wide. Use {side - 1} or {side + 1}.")
        return side

    def filter(self, source: Source, context: Context) -> Filter:
        select = adaptive_selection(self.max_size, self.fallback == "center", source.dtype)
        margins = Margins.of_window(self.max_size, self.max_size)
        return Filter(lambda padded, out, _top: select(padded, out), margins, source.dtype, source.dtype)

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        reduce = valid_cells.growing_median(self.max_size, self.fallback == "center")
        return over_valid_cells(self, filled, context, self.filter, np.ones(self.sides, bool), reduce)

    def cost(self, shape: Shape) -> Cost:
        # Time depends on the picture: this allows for a few pixels in a hundred reaching the largest window.
        return Cost(2 + 0.01 * self.max_size**2)

    @property
    def sides(self) -> tuple[int, int]:
        return self.max_size, self.max_size

    def window_sides(self) -> dict[str, int]:
        return {"max_size": self.max_size}


class RemoveIsolated(HasBorder, HasChannels, LocalOp):
    """Fill pinholes and drop one-pixel specks, typically after a threshold.

    A pixel whose 8 neighbours all hold one value takes that value. Every other pixel is kept. A pixel on the image's
    edge is its own neighbour under the borders `reflect` and `replicate`: use `mirror` to clean the edge too.
    """

    op: Literal["remove_isolated"] = "remove_isolated"
    also_called = ("lone pixels", "bwmorph")
    family = "rank"

    def filter(self, source: Source, context: Context) -> Filter:
        return Filter(replace_isolated, Margins.of_window(3, 3), source.dtype, source.dtype)

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        neighbours = np.arange(9).reshape(3, 3) != 4
        return over_valid_cells(self, filled, context, self.filter, neighbours, valid_cells.value_of_all)

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.2)
