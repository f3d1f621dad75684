"""Interference: plane waves across the image."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from acutance.engine.stage import Filter
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.model import Model
from acutance.framework.op import Cost
from acutance.framework.params import REQUIRED, Level, param
from acutance.framework.slab import Reach
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.ops.noise.base import NoiseOp
from acutance.ops.noise.kernels.random_numbers import add_scaled, sum_products


class Wave(Model):
    """One plane wave."""

    u: float = param(REQUIRED, "The horizontal frequency.", ge=-1e9, le=1e9, example=0.2)
    v: float = param(REQUIRED, "The vertical frequency.", ge=-1e9, le=1e9, example=0.1)
    amplitude: Level = param(REQUIRED, "The height of a crest.", example="10%")
    phase: float = param(0, "The phase at the top-left pixel, in degrees.", ge=-1e6, le=1e6)


class PeriodicNoise(NoiseOp):
    """Add sinusoidal interference, as from mains hum or a halftone screen.

    f + Σ amplitude·sin(2π(ux + vy) + phase). Nothing is random, so `seed` has no effect.
    """

    example = {"waves": [{"u": 0.2, "v": 0.1, "amplitude": "10%"}]}

    op: Literal["periodic_noise"] = "periodic_noise"
    also_called = ("add interference",)
    waves: list[Wave] = param(REQUIRED, "The waves to add.", min_length=1, max_length=256, fail_fast=True)
    units: Literal["cycles_per_pixel", "cycles_per_image"] = param(
        "cycles_per_pixel", "The unit of `u` and `v`. The finest pattern has 0.5 cycles per pixel."
    )

    @model_validator(mode="after")
    def _check_units(self) -> Self:
        for index, wave in enumerate(self.waves if self.units == "cycles_per_pixel" else []):
            for axis, frequency in (("u", wave.u), ("v", wave.v)):
                if abs(frequency) > 0.5:
                    raise ParameterError(
                        f"waves/{index}/{axis}",
                        f"The finest pattern has 0.5 cycles per pixel, not {frequency:g}. "
                        'Lower it, or set "units": "cycles_per_image".',
                    )
        return self

    def filter(self, source: Source, context: Context) -> Filter:
        if self.seed is not None:
            context.warn("no_effect", "periodic_noise is not random, so its seed changes nothing.")
        rows, columns, channels = source.shape
        rows = context.slab.height if context.slab else rows
        u, v, amplitude, phase = np.array([(w.u, w.v, context.level(w.amplitude), w.phase) for w in self.waves]).T
        if self.units == "cycles_per_image":
            u, v = u / columns, v / rows
        # sin(a + b) = sin a·cos b + cos a·sin b, so no sine is taken for a single pixel.
        angles = 2 * np.pi * np.outer(u, np.arange(columns))
        across = np.vstack([np.cos(angles), np.sin(angles)], dtype=np.float32).repeat(channels, axis=1)
        low, high = self.limits(context)

        def run(band: Array, out: Array, top: int) -> None:
            angles = 2 * np.pi * np.outer(np.arange(top, top + len(out)), v) + np.radians(phase)
            down = np.hstack([amplitude * np.sin(angles), amplitude * np.cos(angles)], dtype=np.float32)
            sum_products(down, across, out.reshape(len(out), -1))
            add_scaled(band.ravel(), 1, 0, low, high, out.ravel())

        return Filter(context.slab.in_place(run) if context.slab else run)

    def reach(self, shape: Shape) -> Reach:
        return Reach()

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.4 + 0.1 * len(self.waves), 32 * len(self.waves) / shape.rows)
