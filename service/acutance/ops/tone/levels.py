"""Tone curves whose levels can be read from the image."""

from typing import Literal

import numpy as np

from acutance.analysis.levels.histogram import extremes, otsu_level, quantiles
from acutance.analysis.levels.pooled import Samples
from acutance.engine.stage import Curve
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import Cost
from acutance.framework.params import MAX_LEVEL, AutoLevel, Level, param
from acutance.framework.slab import Reach
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.ops.tone.base import ToneOp

_SATURATE = 0.01


class Stretch(ToneOp):
    """Stretch a range of levels to fill another.

    [low, high] maps linearly to [out_low, out_high], and is constant outside. `"auto"` takes the `saturate` quantile
    from each end, over all channels together, so that colours keep their balance. Where those quantiles meet, it
    takes the least and greatest value; a flat image is given the whole range.
    """

    op: Literal["stretch"] = "stretch"
    also_called = (
        "contrast",
        "auto levels",
        "autocontrast",
        "levels",
        "normalize",
        "imadjust",
        "stretchlim",
        "mat2gray",
    )
    low: AutoLevel = param("auto", "The level that becomes `out_low`.")
    high: AutoLevel = param("auto", "The level that becomes `out_high`.")
    saturate: float = param(_SATURATE, 'The share of samples that `"auto"` leaves beyond each end.', ge=0, lt=0.5)
    out_low: Level = param(0, "What `low` becomes.")
    out_high: Level = param("100%", "What `high` becomes. Below `out_low`, it makes a negative.")

    def curve(self, source: Source, context: Context) -> Curve:
        if "auto" in (self.low, self.high):
            low, high = self._found_range(context.samples_of_all_channels(source.pixels, source.alpha), context)
            context.resolve(low=low, high=high)
        else:
            low, high = context.level(self.low), context.level(self.high)
            if high <= low:
                raise ParameterError("high", f"high ({high:g}) must be above low ({low:g}). Raise it, or swap them.")
            if self.saturate != _SATURATE:
                context.warn("no_effect", 'saturate changes nothing unless low or high is "auto".')
        out_low, out_high = context.level(self.out_low), context.level(self.out_high)

        def stretched(levels: Array) -> Array:
            shares = (np.clip(levels, low, high, dtype=np.float64) - low) / (high - low)
            return (out_low + shares * (out_high - out_low)).astype(np.float32)

        return stretched

    def _found_range(self, samples: Samples, context: Context) -> tuple[float, float]:
        def with_given(low: float, high: float) -> tuple[float, float]:
            return (
                low if self.low == "auto" else context.level(self.low),
                high if self.high == "auto" else context.level(self.high),
            )

        def is_range(low: float, high: float) -> bool:
            # A filtered flat image can differ in float32's last digits, which are not contrast.
            return high - low > 1e-6 * max(abs(low), abs(high))

        low, high = with_given(*quantiles(samples, [self.saturate, 1 - self.saturate]))
        if not is_range(low, high):
            low, high = with_given(*extremes(samples))
        if is_range(low, high):
            return low, high
        context.warn("no_contrast", "stretch found no range of levels to stretch, and used black to white instead.")
        low, high = with_given(0, context.white)
        if low < high:
            return low, high
        field, given = ("high", high) if self.low == "auto" else ("low", low)
        if abs(given) > MAX_LEVEL:
            raise ParameterError(field, f"{given:g} is far beyond every level in the image. Bring it nearer.")
        return (2 * high - context.white, high) if self.low == "auto" else (low, 2 * low)

    def reach(self, shape: Shape) -> Reach:
        return Reach(surveys=self.tunes_itself)

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.4, 8) if "auto" in (self.low, self.high) else super().cost(shape)


class Threshold(ToneOp):
    """Make a black and white image, at a given level or at Otsu's.

    W where f > level, else 0. `"auto"` is the level that best splits the histogram of all channels into two classes
    (Otsu 1979); a flat image goes to the nearer of black and white. For colour, `grayscale` usually comes first.
    """

    op: Literal["threshold"] = "threshold"
    also_called = ("otsu", "black and white", "imbinarize", "im2bw", "graythresh")
    level: AutoLevel = param("auto", "Samples above this become white.")

    def curve(self, source: Source, context: Context) -> Curve:
        if self.level == "auto":
            level = otsu_level(
                context.samples_of_all_channels(source.pixels, source.alpha), source.depth, context.white
            )
            context.resolve(level=level)
        else:
            level = context.level(self.level)
        white = np.float32(context.white)
        return lambda levels: (levels > np.float32(level)) * white

    def reach(self, shape: Shape) -> Reach:
        return Reach(surveys=self.tunes_itself)

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.4, 4) if self.level == "auto" else super().cost(shape)
