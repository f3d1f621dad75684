"""The histograms that `match_histogram` can aim at."""

from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from acutance.analysis.levels.histogram import bins_between, histogram, visible
from acutance.engine.holes import hidden_pixels
from acutance.engine.luma import luma
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.curve_points import rising_levels
from acutance.framework.model import Model
from acutance.framework.params import MAX_LEVEL, REQUIRED, Level, Magnitude, Name, param, tagged_union
from acutance.framework.source import Source
from acutance.image import Array

Weighted: TypeAlias = tuple[Array, Array]
"""Rising levels, and the weight of each."""


def _levels_from(low: float, high: float, source: Source) -> Array:
    """The image's levels from the one nearest `low` to the one nearest `high`."""
    levels = bins_between(low, high, source.depth, source.white).levels
    return levels[np.abs(levels - low).argmin() : np.abs(levels - high).argmin() + 1]


class WeightsTarget(Model):
    """A weight for each level."""

    kind: Literal["weights"] = "weights"
    values: list[Magnitude] = param(
        REQUIRED,
        "One weight per level, from 0 to white. Any other number of weights is spaced evenly over that range.",
        example=[1, 2, 4, 2, 1],
        min_length=2,
        max_length=1 << 16,
        fail_fast=True,
    )

    def weighted(self, channel: int | None, source: Source, context: Context) -> Weighted:
        if not any(self.values):
            raise ParameterError("target/values", "Every weight is 0. Give at least one level some weight.")
        if source.depth != "float32" and len(self.values) != context.white + 1 and not channel:
            context.warn(
                "weights_spread",
                f"The image has {context.white + 1:g} levels but the target has {len(self.values)} weights, "
                "so they were spaced evenly from black to white.",
            )
        return np.linspace(0, context.white, len(self.values)), np.array(self.values)


class CurveTarget(Model):
    """Weights along straight lines through points, and none beyond the ends."""

    kind: Literal["curve"] = "curve"
    points: list[tuple[Level, Magnitude]] = param(
        REQUIRED,
        "[level, weight] pairs, by rising level.",
        example=[[0, 0], ["50%", 1], ["100%", 0]],
        min_length=2,
        max_length=1 << 16,
        fail_fast=True,
    )

    def weighted(self, channel: int | None, source: Source, context: Context) -> Weighted:
        corners = rising_levels(self.points, "target/points", context)
        levels = _levels_from(corners[0], corners[-1], source)
        weights = np.interp(levels, corners, [weight for _, weight in self.points])
        if not weights.any():
            raise ParameterError("target/points", "The curve is 0 at every level. Give some level a weight.")
        return levels, weights


class ImageTarget(Model):
    """The histogram of another image, of any size and depth."""

    kind: Literal["image"] = "image"
    name: Name = param(REQUIRED, "An earlier step's id, `image`, or an uploaded part.", example="image")

    def weighted(self, channel: int | None, source: Source, context: Context) -> Weighted:
        other = context.image(self.name)
        shown = other.alpha
        if other.missing is not None:
            own = other.missing if channel is None or other.shape.channels == 1 else other.missing[..., [channel]]
            shown = ~hidden_pixels(own) & (True if shown is None else shown > 0)
        plane = visible(other.pixels, shown)
        if plane.shape[2] == 3:
            plane = luma(plane) if channel is None else plane[..., channel]
        if other.white != context.white:
            plane = plane * np.float32(context.white / other.white)
        bins, counts = histogram(plane, source.depth, context.white)
        return bins.levels, counts


class UniformTarget(Model):
    """The same weight for every level of a range."""

    kind: Literal["uniform"] = "uniform"
    low: Level = param(0, "The darkest level of the result.")
    high: Level = param("100%", "The brightest level of the result.")

    def weighted(self, channel: int | None, source: Source, context: Context) -> Weighted:
        low, high = context.level(self.low), context.level(self.high)
        if high < low:
            raise ParameterError("target/high", f"high ({high:g}) is below low ({low:g}). Swap them.")
        levels = _levels_from(low, high, source)
        return levels, np.ones(len(levels))


class ExponentialTarget(Model):
    """The weight exp(−rate·(level − low)), from `low` to white."""

    kind: Literal["exponential"] = "exponential"
    rate: float = param(REQUIRED, "How fast the weight falls, per level.", gt=0, le=MAX_LEVEL, example=0.02)
    low: Level = param(0, "The darkest level of the result.")

    def weighted(self, channel: int | None, source: Source, context: Context) -> Weighted:
        low = context.level(self.low)
        if low > context.white:
            raise ParameterError("target/low", f"low ({low:g}) is above white ({context.white:g}). Lower it.")
        levels = _levels_from(low, context.white, source)
        return levels, np.exp(-self.rate * (levels - levels[0]))


if TYPE_CHECKING:
    Target: TypeAlias = WeightsTarget | CurveTarget | ImageTarget | UniformTarget | ExponentialTarget
else:
    Target = tagged_union("kind", WeightsTarget, CurveTarget, ImageTarget, UniformTarget, ExponentialTarget)
