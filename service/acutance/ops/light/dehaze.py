"""Removal of haze and thin cloud."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from acutance.analysis.light import haze
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import Cost, Op
from acutance.framework.params import Auto, PositiveMeasure, PositiveShare, expecting, param
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.numerics.coarse import cell_for, seen_cells, shrunk
from acutance.ops.light.kernels.unveiling import unveiling

_Level = PositiveMeasure | PositiveShare
Airlight = Annotated[
    _Level | Annotated[list[_Level], Field(min_length=3, max_length=3)] | Auto,
    expecting('a level, a share of white such as "90%", three of those for [red, green, blue], or "auto"'),
]
Fraction = Annotated[Annotated[float, Field(ge=0, le=1)] | Auto, expecting('a number from 0 to 1, or "auto"')]


class Dehaze(Op):
    """Lift haze, fog and thin cloud, and leave a clear sky smooth.

    (f − A)/t + A, where A is the airlight and t the share of the scene's light that gets through. t comes from the
    darkest sample near each pixel, refined by a guided filter (He, Sun and Tang, 2009). Grain in smooth areas is not
    amplified. In dense fog A follows the fog's own shading, and the result is made neutral and exposed to mid-grey.
    """

    op: Literal["dehaze"] = "dehaze"
    also_called = ("haze", "defog", "fog", "mist", "remove cloud", "dark channel", "imreducehaze")
    family = "light"

    amount: Fraction = param("auto", 'How much of the veil to lift. `"auto"` spares a clear photo.', example=0.8)
    airlight: Airlight = param(
        "auto", "The level of wholly opaque haze: one, or [red, green, blue].", example=["90%", "92%", "96%"]
    )

    def result_shape(self, shape: Shape) -> Shape:
        if isinstance(self.airlight, list) and shape.channels == 1:
            raise ParameterError("airlight", "The image is grey, and this is a colour. Give one level.")
        return shape

    def run(self, source: Source, context: Context) -> Source:
        cell = cell_for(source.pixels, haze.CELLS)
        scene = haze.HazyScene(shrunk(source.pixels, cell, context.white), seen_cells(source.alpha, cell))
        airlight = self._airlight(scene, context)
        amount = scene.amount_needed(airlight) if self.amount == "auto" else self.amount
        context.resolve(amount=amount)
        if not amount:
            return source
        denseness = scene.denseness
        airlight_map = scene.airlight_map(airlight)
        transmission = 1 - np.float32(amount) * (1 - scene.transmission(airlight_map))
        context.estimate(transmission=round(float(np.median(transmission)), 3), denseness=round(denseness, 2))
        step = unveiling(
            source.pixels, context.white, scene.cells, cell, airlight_map, transmission, amount * denseness
        )
        return source.then(replace(step, stopwatch=context.stopwatch))

    def _airlight(self, scene: haze.HazyScene, context: Context) -> Array:
        """As shares of white, one for each channel."""
        if self.airlight == "auto":
            levels = [float(f"{share * context.white:.5g}") for share in scene.airlight()]
            context.resolve(airlight=levels if len(levels) > 1 else levels[0])
        else:
            given = self.airlight if isinstance(self.airlight, list) else [self.airlight] * scene.cells.shape[2]
            levels = [context.level(level) for level in given]
            if min(levels) < haze.LEAST_AIRLIGHT * context.white / 2:
                raise ParameterError(
                    "airlight", 'Haze is never black. Give the level of its brightest part, or "auto".'
                )
        return (np.array(levels) / context.white).astype(np.float32)

    def cost(self, shape: Shape) -> Cost:
        return Cost(5, 4, min(0.06, 3e-7 * shape.pixels))
