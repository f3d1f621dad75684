"""Filters that remove interference, which shows as peaks in the spectrum."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, TypeAdapter, WrapValidator, model_validator

from acutance.analysis.patterns.peaks import find_peaks_in_any, remove_waves
from acutance.engine.stage import split_channels
from acutance.errors import ParameterError, quoted
from acutance.framework.context import Context
from acutance.framework.model import Model
from acutance.framework.op import Cost
from acutance.framework.params import REQUIRED, Auto, Size, param, rows_and_columns
from acutance.image import Array, Shape
from acutance.numerics.spectra.fourier import each_plane
from acutance.ops.frequency.base import (
    DEFAULT_ORDER,
    FINEST,
    USE_IMAGE_CYCLES,
    Distance,
    FrequencyOp,
    Order,
    warn_of_unused_order,
)
from acutance.ops.frequency.kernels.local_fit import BAND_ROWS, weighted_pattern
from acutance.ops.frequency.kernels.responses import SLACK, butterworth, gaussian, squared_distance, within

MOST_NOTCHES = 128


class Spot(Model):
    """A place in the spectrum, and its mirror image. It has a `radius`, a `width` and `height`, or `fit`."""

    u: float = param(REQUIRED, "The horizontal frequency.", ge=-1e9, le=1e9, example=0.2)
    v: float = param(REQUIRED, "The vertical frequency.", ge=-1e9, le=1e9, example=0.1)
    radius: Distance | None = param(None, "The cutoff of a round notch.", example=0.02)
    width: Distance | None = param(None, "The extent of a rectangular notch along u.", example=0.01)
    height: Distance | None = param(None, "The extent of a rectangular notch along v.", example=0.2)
    fit: bool = param(
        False, "Fit the one wave within a cycle per image of (u, v) and subtract it, in place of filtering."
    )

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if (self.width is None) != (self.height is None):
            missing = "width" if self.width is None else "height"
            raise ParameterError(missing, f"A rectangular notch needs both its width and its height. Add `{missing}`.")
        if (self.radius is not None) + (self.width is not None) + self.fit != 1:
            raise ParameterError(
                "radius", 'A notch takes exactly one of: `radius`; `width` and `height`; "fit": true. Give one.'
            )
        return self

    def outside_rectangles(self, u: Array, v: Array) -> Array:
        assert self.width is not None
        assert self.height is not None
        near, far = (
            (np.abs(u - sign * self.u) <= self.width / 2 * SLACK)
            & (np.abs(v - sign * self.v) <= self.height / 2 * SLACK)
            for sign in (1, -1)
        )
        return ~(near | far)


Spots = Annotated[list[Spot], Field(max_length=MOST_NOTCHES, fail_fast=True)]
_SPOTS = TypeAdapter(Spots, config=ConfigDict(defer_build=True))


def _auto_or_spots(value: Any, _union: Any) -> Any:
    """Choose the union's member here, so that an error points into the list."""
    if isinstance(value, list | tuple):
        return _SPOTS.validate_python(value)
    if isinstance(value, str) and value == "auto":
        return value
    raise ValueError(f'Expected "auto" or a list such as [{{"u": 0.2, "v": 0, "radius": 0.02}}], not {quoted(value)}.')


class NotchOp(FrequencyOp):
    notches: Annotated[Auto | Spots, WrapValidator(_auto_or_spots)] = param(
        "auto", 'Where the interference is. "auto" finds its waves and reports them, each with "fit": true.',
        example=[{"u": 0.2, "v": 0.1, "radius": 0.02}],
    )  # fmt: skip
    shape: Literal["ideal", "butterworth", "gaussian"] = param("butterworth", "The profile of the round notches.")
    order: Order = param(DEFAULT_ORDER, "The steepness of `butterworth`.")
    mode: Literal["reject", "pass"] = param("reject", "`pass` gives what would be removed: the pattern alone.")
    paired: bool = param(False, "Use one high-pass of √(D₁D₂) for a round notch and its mirror image, in place of two.")

    @model_validator(mode="after")
    def _check_units(self) -> Self:
        for index, spot in self._given():
            for axis, frequency in (("u", spot.u), ("v", spot.v)):
                if self.units == "cycles_per_pixel" and abs(frequency) > FINEST:
                    raise ParameterError(
                        f"notches/{index}/{axis}",
                        f"The finest pattern has 0.5 cycles per pixel, not {frequency:g}. {USE_IMAGE_CYCLES}",
                    )
            if spot.u or spot.v:
                self.check_unit(f"notches/{index}/{'u' if spot.u else 'v'}", float(np.hypot(spot.u, spot.v)))
            for field, extent in (("radius", spot.radius), ("width", spot.width), ("height", spot.height)):
                self.check_unit(f"notches/{index}/{field}", extent or 0, from_centre=False)
        return self

    def _given(self) -> list[tuple[int, Spot]]:
        return [] if self.notches == "auto" else list(enumerate(self.notches))

    def result_shape(self, shape: Shape) -> Shape:
        for index, spot in self._given():
            for axis, frequency, length in (("u", spot.u, shape.columns), ("v", spot.v, shape.rows)):
                if abs(frequency) > length / 2:
                    raise ParameterError(
                        f"notches/{index}/{axis}",
                        f"This image's spectrum ends {length / 2:g} cycles per image from its centre along {axis}, so "
                        f"{frequency:g} is outside it. Count from the centre.",
                    )
        return shape

    def cost(self, shape: Shape) -> Cost:
        if self.notches == "auto":
            return Cost(2, 24, fixed_seconds=1e-3 + 3e-8 * min(shape.samples, 3_000_000))
        return Cost(6 + sum(0.1 if spot.fit else 1 for spot in self.notches), 24)

    def rejected(self, pixels: Array, context: Context) -> Array:
        """The image without what the notches hold."""
        spots = self._found(pixels, context) if self.notches == "auto" else self.notches
        if any(spot.radius for spot in spots):
            warn_of_unused_order(self.order, self.shape, context)
        elif (self.shape, self.order, self.paired) != ("butterworth", DEFAULT_ORDER, False):
            context.warn("no_effect", "No notch has a radius, so `shape`, `order` and `paired` change nothing.")
        if waves := [(spot.u, spot.v) for spot in spots if spot.fit]:
            frequencies = np.divide(waves, self.scales(pixels))
            pixels = each_plane(lambda plane: remove_waves(plane.astype(np.float32, copy=False), frequencies), pixels)
        if areas := [spot for spot in spots if not spot.fit]:
            centres = [(spot.u, spot.v) for spot in areas]
            pixels = self.filtered(pixels, lambda u, v: self._response(areas, u, v), context.border, centres)
        return pixels

    def _found(self, pixels: Array, context: Context) -> list[Spot]:
        peaks = find_peaks_in_any(split_channels(pixels))
        across, down = self.scales(pixels)
        spots = [Spot(u=peak.u * across, v=peak.v * down, fit=True) for peak in peaks]
        context.resolve(notches=[spot.model_dump(exclude_none=True) for spot in spots])
        context.estimate(amplitudes=[float(f"{peak.amplitude:.4g}") for peak in peaks])
        return spots

    def _response(self, spots: list[Spot], u: Array, v: Array) -> Array:
        gains = np.ones(np.broadcast_shapes(u.shape, v.shape), np.float32)
        for spot in spots:
            if spot.radius is None:
                gains *= spot.outside_rectangles(u, v)
                continue
            near, far = (self._squared_ratio(u - sign * spot.u, v - sign * spot.v, spot.radius) for sign in (1, -1))
            for squared_ratio in [np.sqrt(near) * np.sqrt(far)] if self.paired else [near, far]:
                gains *= self._high_pass(squared_ratio)
        return gains

    def _squared_ratio(self, u: Array, v: Array, radius: float) -> Array:
        return (u * u + v * v) / radius**2 if self.shape == "ideal" else squared_distance(u, v, radius)

    def _high_pass(self, squared_ratio: Array) -> Array:
        if self.shape == "butterworth":
            return butterworth(1 / squared_ratio, self.order)
        return 1 - (within(squared_ratio, 1) if self.shape == "ideal" else gaussian(squared_ratio))


class Notch(NotchOp):
    """Remove periodic interference, found automatically or at the frequencies given.

    A round notch is the product of two high-passes of that radius, centred on ±(u, v). A rectangular one is 0 inside
    and 1 outside. A fitted wave is subtracted, which also works between the DFT's bins and costs the scene nothing;
    samples that it had clipped are rebuilt from their neighbours. Where "auto" finds no wave, nothing changes.
    """

    op: Literal["notch"] = "notch"
    also_called = ("moire", "descreen", "remove interference")

    def transform(self, pixels: Array, context: Context) -> Array:
        rejected = self.rejected(pixels, context)
        return rejected if self.mode == "reject" else np.subtract(pixels, rejected, dtype=np.float32)


class OptimumNotch(NotchOp):
    """Remove interference whose strength varies across the image.

    f − w·η, where η is the notch-pass image and w = cov(f, η)/var(η) in each window: the weight that leaves the least
    local variance (Gonzalez and Woods). `pass` gives w·η.
    """

    op: Literal["optimum_notch"] = "optimum_notch"
    also_called = ("adaptive notch",)
    size: Size = param(15, "The window in which the weight is fitted.")

    @property
    def sides(self) -> tuple[int, int]:
        return rows_and_columns(self.size)

    def window_sides(self) -> dict[str, int]:
        return {"size": max(self.sides)}

    def cost(self, shape: Shape) -> Cost:
        notch, (down, across) = super().cost(shape), self.sides
        # Each band is padded by a whole window, and held seven times in float64.
        band_rows = min(shape.rows, max(BAND_ROWS, down))
        growth = (band_rows + down) * (shape.columns + across) / (band_rows * shape.columns)
        padded_bytes = 56 * growth * band_rows / shape.rows
        return Cost(notch.nanoseconds + 10 * growth, max(notch.bytes, 12 + padded_bytes), notch.fixed_seconds)

    def transform(self, pixels: Array, context: Context) -> Array:
        pattern = np.subtract(pixels, self.rejected(pixels, context), dtype=np.float32)
        if pattern.any():
            pattern = weighted_pattern(pixels, pattern, self.sides, context.border)
        return pattern if self.mode == "pass" else np.subtract(pixels, pattern, out=pattern)
