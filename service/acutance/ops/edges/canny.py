"""Canny's edge map."""

from dataclasses import replace
from typing import Literal, Self

import cv2
import numpy as np
from pydantic import model_validator

from acutance.analysis.levels.edges import strong_edge_level
from acutance.engine.stage import Filter
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.gaussian_window import MAX_SIGMA, MIN_SIGMA
from acutance.framework.op import Cost, HasBorder, Op
from acutance.framework.params import AutoAmount, Size, param, rows_and_columns
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.numerics.windows.separable import gaussian_size
from acutance.ops.edges.kernels.canny import WORKING_WHITE, linked_edges, ridge_filter

_LOW_SHARE = 0.4
"""The low threshold over the high one, as in MATLAB's `edge`."""
_SAFE_RANGE = 1e9
"""Levels within this factor of 1 can be squared in float32."""


class Canny(HasBorder, Op):
    """Canny's edge map of the luma: thin, connected white lines on black, as a grey image.

    The image is blurred with a Gaussian. A pixel is a candidate if its Sobel magnitude √(x²+y²), unscaled, is a
    maximum against the two neighbours interpolated along the gradient; of two equal pixels, the left or upper one is
    kept. An 8-connected chain of candidates at or above `low` survives whole if any of them reaches `high`
    (Canny 1986).
    """

    op: Literal["canny"] = "canny"
    also_called = ("edge", "edges", "outline", "find edges")
    family = "edges"

    sigma: float = param(1.4, "The Gaussian's standard deviation, in pixels. 0 does not blur.", ge=0, le=MAX_SIGMA)
    size: Size | None = param(None, "The window: one side, or [rows, columns]. Default: 2·ceil(3·sigma)+1.", example=11)
    low: AutoAmount = param("auto", "The Sobel magnitude that continues an edge. Auto: 0.4 of `high`.")
    high: AutoAmount = param(
        "auto",
        "The Sobel magnitude that starts an edge. Auto: 4.5 times the median magnitude, which clears the noise, "
        "held between a quarter of Otsu's level for the magnitudes and all of it.",
    )

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        if not isinstance(self.low, str) and not isinstance(self.high, str):
            _check_order(self.low, self.high)
        return self

    @property
    def sides(self) -> tuple[int, int]:
        return rows_and_columns(self.size or gaussian_size(self.sigma))

    def run(self, source: Source, context: Context) -> Source:
        context.resolve(size=self.size or gaussian_size(self.sigma))
        scale = _full_scale(source)
        step = ridge_filter(max(self.sigma, MIN_SIGMA), *self.sides, source.dtype, scale)
        ridges = source.then(replace(step, border=context.border, stopwatch=context.stopwatch)).pixels
        unit = scale / WORKING_WHITE
        low, high = self._levels(ridges, unit, context)
        edges = source.with_pixels(linked_edges(ridges, low / unit, high / unit))
        if source.depth == "uint8" and context.white == 255:
            return edges
        return edges.then(_painted(context.white))

    def _levels(self, ridges: Array, unit: float, context: Context) -> tuple[float, float]:
        low = None if self.low == "auto" else context.level(self.low)
        if self.high == "auto":
            high = max(strong_edge_level(ridges) * unit, low or 0)
            context.resolve(high=high)
        else:
            high = context.level(self.high)
        if low is None:
            low = _LOW_SHARE * high
            context.resolve(low=low)
        _check_order(low, high)
        return low, high

    def result_shape(self, shape: Shape) -> Shape:
        return shape._replace(channels=1)

    def window_sides(self) -> dict[str, int]:
        return {"size" if self.size else "sigma": max(self.sides)}

    def cost(self, shape: Shape) -> Cost:
        return Cost((2.5 + 0.025 * sum(self.sides)) / shape.channels, 6 / shape.channels)


def _check_order(low: float, high: float) -> None:
    if low > high:
        raise ParameterError("low", f"low ({low:g}) is above high ({high:g}). Swap them, or lower it.")


def _full_scale(source: Source) -> float:
    """White, unless the samples lie so far from it that their squares would leave float32's range."""
    if source.dtype.kind != "f":
        return source.white if 1 / _SAFE_RANGE < source.white < _SAFE_RANGE else WORKING_WHITE
    peak = cv2.norm(source.pixels, cv2.NORM_INF)
    return source.white if 1 / _SAFE_RANGE < peak / source.white < _SAFE_RANGE else max(peak, 1e-30)


def _painted(white: float) -> Filter:
    def run(edges: Array, out: Array, _top: int) -> None:
        np.multiply(edges > 0, np.float32(white), out=out)

    return Filter(run, reads=np.dtype(np.uint8))
