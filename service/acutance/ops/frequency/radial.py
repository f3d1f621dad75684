"""Filters whose gain depends only on the distance from the spectrum's centre."""

from math import e
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.params import REQUIRED, param
from acutance.image import Array
from acutance.ops.frequency.base import DEFAULT_ORDER, Distance, FrequencyOp, Order, warn_of_unused_order
from acutance.ops.frequency.kernels.responses import SLACK, butterworth, exponential, gaussian, squared_distance, within

DEFAULT_CUTOFF_GAINS = {"butterworth": 0.5, "exponential": 1 / e}


class CutoffOp(FrequencyOp):
    cutoff: Distance = param(REQUIRED, "D₀, the distance from the spectrum's centre at which the gain changes.")
    shape: Literal["ideal", "butterworth", "gaussian", "exponential", "trapezoid"] = param(
        "butterworth", "How the gain changes there. The sharper the change, the more edges ring."
    )
    order: Order = param(DEFAULT_ORDER, "n, the steepness of `butterworth` and `exponential`.")
    cutoff_gain: float | None = param(
        None, "g, the gain at the cutoff. Default: ½ for `butterworth`, 1/e for `exponential`.",
        ge=1e-9, le=1 - 1e-9, example=0.7071,
    )  # fmt: skip
    width: Distance | None = param(None, "The width of the slope of `trapezoid`, which needs it.", example=0.05)

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        self.check_unit("cutoff", self.cutoff)
        if self.shape == "trapezoid" and self.width is None:
            raise ParameterError("width", "The trapezoid shape needs the width of its slope. Add `width`.")
        if self.width is not None:
            self.check_unit("width", self.width, from_centre=False)
        return self

    def transform(self, pixels: Array, context: Context) -> Array:
        warn_of_unused_order(self.order, self.shape, context)
        if self.width is not None and self.shape != "trapezoid":
            context.warn("no_effect", "Only the trapezoid shape has a width, so `width` changes nothing.")
        if self.shape in DEFAULT_CUTOFF_GAINS:
            context.resolve(cutoff_gain=self._cutoff_gain())
        elif self.cutoff_gain is not None:
            context.warn("no_effect", f"The {self.shape} shape fixes its own gain, so `cutoff_gain` changes nothing.")
        return self.filtered(pixels, self.response, context.border)

    def response(self, u: Array, v: Array) -> Array:
        raise NotImplementedError

    def _cutoff_gain(self) -> float:
        return self.cutoff_gain or DEFAULT_CUTOFF_GAINS[self.shape]

    def falling(self, squared_ratio: Array) -> Array:
        """The `butterworth` or `exponential` gain."""
        return (butterworth if self.shape == "butterworth" else exponential)(
            squared_ratio, self.order, self._cutoff_gain()
        )

    def low_pass(self, u: Array, v: Array) -> Array:
        if self.shape == "ideal":
            return within(u * u + v * v, self.cutoff)
        if self.shape == "trapezoid" and self.width is not None:
            return np.clip(1 - (np.sqrt(u * u + v * v) - self.cutoff) / self.width, 0, 1)
        squared_ratio = squared_distance(u, v, self.cutoff)
        return gaussian(squared_ratio) if self.shape == "gaussian" else self.falling(squared_ratio)


class Lowpass(CutoffOp):
    """Smooth by keeping the frequencies below a cutoff.

    `ideal`: 1 if D ≤ D₀. `butterworth`: 1/(1 + (1/g − 1)(D/D₀)²ⁿ). `gaussian`: exp(−D²/2D₀²). `exponential`:
    exp(ln g·(D/D₀)ⁿ). `trapezoid`: 1 up to D₀, falling straight to 0 at D₀ + width. D = √(u² + v²).
    """

    example = {"cutoff": 0.1}

    op: Literal["lowpass"] = "lowpass"
    also_called = ("low pass", "butterworth")

    def response(self, u: Array, v: Array) -> Array:
        return self.low_pass(u, v)


class Highpass(CutoffOp):
    """Keep the frequencies above a cutoff, or with `offset` 1, emphasise them.

    offset + gain·H. For `butterworth` and `exponential`, H is the `lowpass` formula with D₀/D for D/D₀. For the other
    shapes it is 1 − low-pass.
    """

    example = {"cutoff": 0.1, "offset": 1}

    op: Literal["highpass"] = "highpass"
    also_called = ("high pass",)
    offset: float = param(
        0, "The gain that every frequency gets. 1 keeps the image and adds its detail.", ge=-1e6, le=1e6
    )
    gain: float = param(1, "The weight of the high frequencies.", ge=-1e6, le=1e6)

    def response(self, u: Array, v: Array) -> Array:
        if self.shape in DEFAULT_CUTOFF_GAINS:
            high = self.falling(1 / squared_distance(u, v, self.cutoff))
        else:
            high = 1 - self.low_pass(u, v)
        return high if (self.offset, self.gain) == (0, 1) else self.offset + self.gain * high


class BandOp(FrequencyOp):
    example = {"center": 0.2, "width": 0.08}

    center: Distance = param(REQUIRED, "D₀, the distance of the band's middle from the spectrum's centre.")
    width: Distance = param(REQUIRED, "w, the width of the band.")
    shape: Literal["ideal", "butterworth", "gaussian"] = param("butterworth", "How the gain changes at its edges.")
    order: Order = param(DEFAULT_ORDER, "n, the steepness of `butterworth`.")

    @model_validator(mode="after")
    def _check_units(self) -> Self:
        self.check_unit("center", self.center)
        self.check_unit("width", self.width, from_centre=False)
        return self

    def transform(self, pixels: Array, context: Context) -> Array:
        warn_of_unused_order(self.order, self.shape, context)
        return self.filtered(pixels, self.response, context.border)

    def response(self, u: Array, v: Array) -> Array:
        """The band-reject gain."""
        if self.shape == "ideal":
            return np.abs(np.sqrt(u * u + v * v) - self.center) > self.width / 2 * SLACK
        squared = squared_distance(u, v, self.center)
        apart = np.square((squared - 1) * (self.center / self.width))
        return 1 - gaussian(apart / squared) if self.shape == "gaussian" else butterworth(squared / apart, self.order)


class Bandreject(BandOp):
    """Remove a ring of frequencies, such as a pattern of known period and any direction.

    `ideal`: 0 if |D − D₀| ≤ w/2. `butterworth`: 1/(1 + (Dw/(D² − D₀²))²ⁿ). `gaussian`: 1 − exp(−½((D² − D₀²)/Dw)²).
    """

    op: Literal["bandreject"] = "bandreject"
    also_called = ("band stop", "band reject")


class Bandpass(BandOp):
    """Keep only a ring of frequencies.

    1 − the `bandreject` gain.
    """

    op: Literal["bandpass"] = "bandpass"
    also_called = ("band pass",)

    def response(self, u: Array, v: Array) -> Array:
        return 1 - super().response(u, v)
