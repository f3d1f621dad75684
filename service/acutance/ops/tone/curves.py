"""Tone curves that are fixed by their parameters."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from acutance.engine.stage import Curve
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.curve_points import Points, rising_levels
from acutance.framework.params import MAX_LEVEL, REQUIRED, Level, Number, param
from acutance.framework.source import Source
from acutance.image import Array, darkest_level
from acutance.ops.tone.base import ToneOp


class Linear(ToneOp):
    """Change contrast and brightness.

    gain·f + offset.
    """

    example = {"gain": 1.2, "offset": "-10%"}

    op: Literal["linear"] = "linear"
    also_called = ("brightness", "gain", "offset", "imlincomb")
    gain: Number = param(1, "The factor on every level.")
    offset: Level = param(0, "Added after the gain.")

    def curve(self, source: Source, context: Context) -> Curve:
        # In float64, a result that should be a half is one, and so rounds the right way.
        gain, offset = np.float64(self.gain), context.level(self.offset)
        return lambda levels: (gain * levels + offset).astype(np.float32)


class Negate(ToneOp):
    """Make the negative.

    W − f.
    """

    op: Literal["negate"] = "negate"
    also_called = ("invert", "negative", "complement", "imcomplement")

    def curve(self, source: Source, context: Context) -> Curve:
        return lambda levels: np.float32(context.white) - levels


class Log(ToneOp):
    """Lift the shadows and compress the highlights along a logarithm.

    offset + gain·ln(1 + f). A negative f counts as 0.
    """

    op: Literal["log"] = "log"
    also_called = ("logarithm", "log transform")
    gain: Number | None = param(None, "Default: W/ln(1+W), which keeps white white.", example=40)
    offset: Level = param(0, "Added to the result.")

    def curve(self, source: Source, context: Context) -> Curve:
        gain = context.white / math.log1p(context.white) if self.gain is None else self.gain
        context.resolve(gain=gain)
        offset = context.level(self.offset)
        return lambda levels: offset + gain * np.log1p(np.maximum(levels, 0))


class Exponential(ToneOp):
    """Deepen the shadows and expand the highlights along an exponential.

    base^(rate·(f − shift)) − 1. With the defaults, it undoes `log`.
    """

    op: Literal["exponential"] = "exponential"
    also_called = ("inverse log",)
    base: float = param(math.e, "The base of the power.", ge=1 / MAX_LEVEL, le=MAX_LEVEL)
    rate: Number | None = param(None, "Default: ln(1+W)/(W·ln base), which keeps white white.", example=0.01)
    shift: Level = param(0, "The level that becomes 0.")

    @model_validator(mode="after")
    def _check_base(self) -> Self:
        if abs(self.base - 1) < 1e-9:
            raise ParameterError("base", "Every power of 1 is 1. Use another base, such as 2.")
        return self

    def curve(self, source: Source, context: Context) -> Curve:
        white, shift = context.white, context.level(self.shift)
        rate = math.log1p(white) / (white * math.log(self.base)) if self.rate is None else self.rate
        context.resolve(rate=rate)
        growth = rate * math.log(self.base)
        return lambda levels: np.expm1(growth * (levels - shift))


class Gamma(ToneOp):
    """Apply a power law: a gamma below 1 brightens, and one above 1 darkens.

    gain·W·(f/W)^gamma. A negative f counts as 0.
    """

    example = {"gamma": 0.6}

    op: Literal["gamma"] = "gamma"
    also_called = ("power law", "gamma correction")
    gamma: float = param(REQUIRED, "The exponent.", ge=1e-6, le=1000)
    gain: Number = param(1, "The factor on the result.")

    def curve(self, source: Source, context: Context) -> Curve:
        white = float(context.white)
        return lambda levels: self.gain * white * (np.maximum(levels, 0) / white) ** self.gamma


class Piecewise(ToneOp):
    """Map levels along straight lines through given points.

    Constant beyond the first and the last point.
    """

    example = {"points": [[0, 0], ["30%", "10%"], ["70%", "90%"], ["100%", "100%"]]}

    op: Literal["piecewise"] = "piecewise"
    also_called = ("curves", "tone curve", "lut", "intlut")
    points: Points = param(REQUIRED, "[in, out] pairs of levels, by rising `in`.")

    def curve(self, source: Source, context: Context) -> Curve:
        inputs = rising_levels(self.points, "points", context)
        outputs = np.array([context.level(point[1]) for point in self.points], np.float64)
        return lambda levels: np.interp(levels, inputs, outputs).astype(np.float32)


_ALMOST_HALF = np.nextafter(np.float32(0.5), np.float32(0))


class Quantize(ToneOp):
    """Round and clip to whole levels, as saving to a file between two steps would.

    Halves round away from zero, and the result lies in 0…W (from −32768 for int16), like MATLAB's `uint8()`.
    """

    op: Literal["quantize"] = "quantize"
    also_called = ("posterize", "quantise", "imquantize")

    def curve(self, source: Source, context: Context) -> Curve:
        low, high = darkest_level(source.depth), math.floor(context.white)
        if source.depth == "float32" and high <= 1:
            context.warn(
                "few_levels",
                f"With white at {context.white:g}, quantize leaves no level between black and white. "
                "Leave it out for float images, or set input.white to the data's real range.",
            )

        def rounded(levels: Array) -> Array:
            clipped = np.clip(levels, low, high)
            return np.trunc(clipped + np.copysign(_ALMOST_HALF, clipped))

        return rounded


class Abs(ToneOp):
    """Take the absolute value, which shows both signs of a derivative.

    |f|.
    """

    op: Literal["abs"] = "abs"
    also_called = ("absolute", "magnitude")

    def curve(self, source: Source, context: Context) -> Curve:
        return np.abs
