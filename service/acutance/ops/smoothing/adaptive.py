"""Smoothing that eases off where the image has detail."""

import math
from itertools import cycle
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from acutance.engine.stage import Filter
from acutance.errors import ParameterError
from acutance.framework.box_window import SIZE_DESCRIPTION, BoxOp
from acutance.framework.context import Context
from acutance.framework.footprint_window import shaped_mask
from acutance.framework.gaussian_window import MIN_SIGMA
from acutance.framework.op import Cost, HasBorder, HasChannels, LocalOp
from acutance.framework.params import (
    MAX_SIDE,
    Amount,
    Auto,
    PositiveMeasure,
    PositiveShare,
    Size,
    expecting,
    param,
    rows_and_columns,
)
from acutance.framework.slab import Reach
from acutance.framework.source import Source
from acutance.framework.valid_cells import by_plane, filtered, over_valid_cells, reduced_near_holes
from acutance.image import Array, Shape
from acutance.ops.smoothing import valid_cells
from acutance.ops.smoothing.kernels.adaptive_wiener import variance_by_row, wiener_filter
from acutance.ops.smoothing.kernels.bilateral import bilateral_filter
from acutance.ops.smoothing.kernels.kuwahara import kuwahara_filter

_Deviation: TypeAlias = PositiveMeasure | PositiveShare
NoiseSigma: TypeAlias = Annotated[
    _Deviation | Auto | Annotated[list[_Deviation], Field(min_length=3, max_length=3)],
    expecting('a level of 0 or more, a share of white such as "10%", a list of three of those, or "auto"'),
]


class Kuwahara(BoxOp):
    """Flatten regions and keep their edges sharp, by averaging each pixel's calmest corner.

    The mean of whichever of the window's four corner squares, of side (size+1)//2, has the least variance. Ties go to
    the first of top left, top right, bottom left and bottom right. Kuwahara and others, 1976.
    """

    op: Literal["kuwahara"] = "kuwahara"
    also_called = ("oil paint",)
    family = "smoothing"

    size: Size = param(5, SIZE_DESCRIPTION)

    def filter(self, source: Source, context: Context) -> Filter:
        return kuwahara_filter(*self.sides)

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        box = np.ones(self.sides, bool)
        return over_valid_cells(self, filled, context, self.filter, box, valid_cells.calmest_corner(*self.sides))

    def cost(self, shape: Shape) -> Cost:
        return Cost(4)


class AdaptiveWiener(BoxOp):
    """Reduce noise most where the image is flat, and least where it varies.

    m + max(s² − ν², 0)/max(s², ν²)·(f − m), where m and s² are the window's mean and variance and ν is `noise_sigma`,
    as MATLAB's `wiener2` (which takes ν²). Lee, 1980.
    """

    op: Literal["adaptive_wiener"] = "adaptive_wiener"
    also_called = ("lee filter", "wiener2")
    family = "smoothing"
    example = {"size": 5}

    noise_sigma: NoiseSigma = param(
        "auto", "The noise's deviation ν: one, or [red, green, blue]. Auto takes each channel's mean of s² as its ν²."
    )

    def filter(self, source: Source, context: Context) -> Filter:
        if self.noise_sigma == "auto":
            variances = context.mean_over_rows(lambda: variance_by_row(source.pixels, *self.sides, context.border))
            sigmas = np.sqrt(np.maximum(variances, 0)).tolist()
            context.resolve(noise_sigma=sigmas if len(sigmas) > 1 else sigmas[0])
        elif isinstance(self.noise_sigma, list):
            sigmas = [context.level(sigma) for sigma in self.noise_sigma]
        else:
            sigmas = [context.level(self.noise_sigma)] * source.shape.channels
        return wiener_filter(*self.sides, sigmas)

    def result_shape(self, shape: Shape) -> Shape:
        if isinstance(self.noise_sigma, list) and (shape.channels == 1 or self.channels == "luma"):
            raise ParameterError("noise_sigma", "This step filters one channel, grey or luma. Give one value.")
        return shape

    def reach(self, shape: Shape) -> Reach:
        return Reach(self.window_reach, surveys=self.tunes_itself)

    def from_valid_cells(self, filled: Source, context: Context) -> Source:
        sigmas = cycle(self.noise_sigma if isinstance(self.noise_sigma, list) else [self.noise_sigma])

        def run(grey: Source, holes: Array) -> Array:
            sigma, box = context.level(next(sigmas)), np.ones(self.sides, bool)
            plain = filtered(grey, lambda *_: wiener_filter(*self.sides, [sigma]), context)
            return reduced_near_holes(plain, grey, holes, box, context.border, valid_cells.wiener(sigma))

        return by_plane(self, filled, run)

    def cost(self, shape: Shape) -> Cost:
        return Cost(6, 4) if self.noise_sigma == "auto" else Cost(4)


class Bilateral(HasBorder, HasChannels, LocalOp):
    """Smooth within regions but not across edges, by weighing neighbours by both distance and likeness.

    The mean over a disk, weighted by exp(−d²/2σs² − Δ²/2σr²). d is a neighbour's distance and Δ its difference in
    level; for colour, the sum of the channels' absolute differences. Tomasi and Manduchi, 1998.
    """

    op: Literal["bilateral"] = "bilateral"
    also_called = ("surface blur", "imbilatfilt")
    family = "smoothing"
    example = {"sigma_space": 2}

    sigma_space: float = param(3.0, "σs, in pixels.", ge=MIN_SIGMA, le=(MAX_SIDE - 1) // 4)
    sigma_range: Amount = param("10%", "σr: differences well above this count as edges.")
    size: Size | None = param(
        None, "The disk's diameter: one, or [rows, columns]. Default: 2·ceil(2·sigma_space)+1.", example=9
    )

    @property
    def _size(self) -> int | list[int]:
        return self.size or 2 * math.ceil(2 * self.sigma_space) + 1

    def filter(self, source: Source, context: Context) -> Filter:
        context.resolve(size=self._size)
        disk = shaped_mask("disk", *self.sides)
        return bilateral_filter(disk, self.sigma_space, context.level(self.sigma_range))

    @property
    def sides(self) -> tuple[int, int]:
        return rows_and_columns(self._size)

    def window_sides(self) -> dict[str, int]:
        return {"size" if self.size else "sigma_space": max(self.sides)}

    def from_valid_cells(self, filled: Source, context: Context) -> Source | None:
        """Colour weighs its three channels together, which needs all three, so there the holes are filled."""
        if filled.shape.channels == 3 and self.channels == "each":
            return None
        disk = shaped_mask("disk", *self.sides)
        reduce = valid_cells.bilateral(disk, self.sigma_space, context.level(self.sigma_range))
        return over_valid_cells(self, filled, context, self.filter, disk, reduce)

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.5 + (0.22 if shape.channels == 1 else 0.15) * math.prod(self.sides))
