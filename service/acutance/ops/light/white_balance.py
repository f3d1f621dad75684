"""Removal of a colour cast."""

from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from acutance.analysis.light import cast
from acutance.analysis.light.exposure import brightest_channel
from acutance.engine.stage import Curve
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.model import Model
from acutance.framework.op import Cost, Op
from acutance.framework.params import REQUIRED, Auto, expecting, param
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.numerics.coarse import cell_for, seen_cells, shrunk
from acutance.numerics.planes import planes_filter
from acutance.numerics.srgb import for_planes, to_levels, to_light

_MOST_GAIN = 100
_PALE, _BLOWN = 0.7, 0.94
"""Shares of white. A blown highlight has one channel near white, whose true level is lost, and the others pale."""

Gains = Annotated[
    Annotated[list[Annotated[float, Field(gt=0, le=_MOST_GAIN)]], Field(min_length=3, max_length=3)] | Auto,
    expecting(f'[red, green, blue], each above 0 and at most {_MOST_GAIN}, or "auto"'),
]


class NeutralPoint(Model):
    """A place in the picture that should be grey or white."""

    x: int = param(REQUIRED, "Its column, from 0.", ge=0, example=120)
    y: int = param(REQUIRED, "Its row, from 0.", ge=0, example=80)
    radius: int = param(2, "The pixels up to this far across and down are averaged.", ge=0, le=1000)


class WhiteBalance(Op):
    """Remove a colour cast: by itself, from a point that should be neutral, or by given gains.

    Each channel is multiplied by its gain, in linear light. Gains that are found keep the brightness of greys.
    `"auto"` starts from shades of grey and grey edge, and moves to the nearest cluster of colours among the bright
    pixels and the edges. It takes a picture that is all of one colour for a cast: give such a picture `neutral`.
    """

    op: Literal["white_balance"] = "white_balance"
    also_called = ("colour cast", "color cast", "colour balance", "color balance", "awb", "grey world", "chromadapt")
    family = "light"

    gains: Gains = param("auto", "The factors on the light in [red, green, blue].", example=[0.8, 1, 1.4])
    neutral: NeutralPoint | None = param(None, "Find the gains that make this place grey.", example={"x": 120, "y": 80})
    encoding: Literal["srgb", "linear"] = param(
        "srgb", "How levels stand for light: `srgb` in photos, and `linear` in a sensor's raw data."
    )
    keep_white: bool | None = param(
        None, "Leave blown highlights white, where gains would tint them. Default: true unless `gains` are given.",
        example=True,
    )  # fmt: skip

    @model_validator(mode="after")
    def _check_one_way(self) -> Self:
        if self.neutral is not None and self.gains != "auto":
            raise ParameterError("neutral", "The balance is given twice. Keep either neutral or gains.")
        return self

    def result_shape(self, shape: Shape) -> Shape:
        if self.neutral is not None:
            for field, place, length in (("x", self.neutral.x, shape.columns), ("y", self.neutral.y, shape.rows)):
                if place >= length:
                    detail = f"The image is {shape.columns}×{shape.rows}. Give a {field} from 0 to {length - 1}."
                    raise ParameterError(f"neutral/{field}", detail)
        return shape

    def run(self, source: Source, context: Context) -> Source:
        if source.shape.channels == 1:
            context.warn("no_effect", "A grey image has no colour to balance.")
            return source
        gains = self._found_gains(source, context) if self.gains == "auto" else self.gains
        keeps_white = self.gains == "auto" if self.keep_white is None else self.keep_white
        context.resolve(gains=gains, neutral=None, keep_white=keeps_white)
        white = np.float32(context.white)
        curves = [for_planes(self._curve(gain, white), source.dtype) for gain in gains]

        def balance(planes: list[Array], _top: int) -> list[Array]:
            results = [curve(plane) for curve, plane in zip(curves, planes, strict=True)]
            if keeps_white and (most := brightest_channel(planes)).max() > _BLOWN * white:
                least = np.minimum(np.minimum(planes[0], planes[1]), planes[2])
                blown = np.clip((most / white - _BLOWN) / (1 - _BLOWN), 0, 1) * (most <= white)
                blown *= np.clip((least / white - _PALE) / (_BLOWN - _PALE), 0, 1)
                for result, plane in zip(results, planes, strict=True):
                    result += blown * (plane - result)
            return results

        return source.then(replace(planes_filter(balance, source.dtype), stopwatch=context.stopwatch))

    def _curve(self, gain: float, white: np.float32) -> Curve:
        if self.encoding == "linear":
            return lambda levels: levels * gain
        return lambda levels: to_levels(to_light(levels / white) * gain) * white

    def _light(self, shares: Array) -> Array:
        return shares if self.encoding == "linear" else to_light(shares)

    def _found_gains(self, source: Source, context: Context) -> list[float]:
        if self.neutral is not None:
            return self._gains_at(self.neutral, source, context)
        cell = cell_for(source.pixels, cast.CELLS)
        light = self._light(shrunk(source.pixels, cell, context.white))
        if (gains := cast.balancing_gains(light, seen_cells(source.alpha, cell))) is None:
            context.warn("no_effect", "Too little of the image lies between black and white to judge a cast by.")
        return gains or [1.0, 1.0, 1.0]

    def _gains_at(self, point: NeutralPoint, source: Source, context: Context) -> list[float]:
        window = tuple(slice(max(middle - point.radius, 0), middle + point.radius + 1) for middle in (point.y, point.x))
        patch = source.pixels[window].reshape(-1, 3)
        if source.alpha is not None:
            patch = patch[source.alpha[window].ravel() > 0]
        if not len(patch):
            raise ParameterError("neutral", "The image is transparent or missing there. Pick a grey or white surface.")
        colour = self._light(patch.astype(float) / context.white).mean(axis=0)
        if colour.min() * _MOST_GAIN <= colour.max() or patch.mean(axis=0).min() <= 0:
            raise ParameterError("neutral", "That place is black in at least one channel. Pick a lighter grey surface.")
        if (patch == context.white).mean(axis=0).max() > 0.5:
            context.warn(
                "neutral_clipped", "The neutral point is overexposed, so some cast may stay. Pick a darker one."
            )
        return cast.neutralising(colour)

    def cost(self, shape: Shape) -> Cost:
        return Cost(3, 4, min(0.05, 5e-7 * shape.pixels)) if self.gains == "auto" else Cost(1.5)
