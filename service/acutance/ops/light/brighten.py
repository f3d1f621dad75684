"""More light for a dark photo."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from acutance.analysis.levels.histogram import visible
from acutance.analysis.light import exposure
from acutance.analysis.light.exposure import MOST_EXPOSURE, MOST_SHADOWS
from acutance.analysis.noise.model import estimate_model
from acutance.engine.stage import Filter, split_channels
from acutance.framework.context import Context
from acutance.framework.op import Cost, Op
from acutance.framework.params import Auto, expecting, param
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.numerics.coarse import enlarged, seen_cells
from acutance.numerics.denoising.removal import remove_noise, share_in_hand
from acutance.numerics.planes import planes_filter
from acutance.numerics.srgb import for_planes, to_levels, to_light

Exposure = Annotated[
    Annotated[float, Field(ge=0, le=MOST_EXPOSURE)] | Auto, expecting(f'0 to {MOST_EXPOSURE:g} stops, or "auto"')
]
Shadows = Annotated[
    Annotated[float, Field(ge=0, le=MOST_SHADOWS)] | Auto, expecting(f'0 to {MOST_SHADOWS:g} stops, or "auto"')
]

_SMOOTHING = 1.3
"""Grain that would pass unseen in the dark shows once lifted. On five LOL pairs this raised SSIM, at the same PSNR."""


class Brighten(Op):
    """Lift a dark or backlit photo, without halos, tint or grain. A well-lit one stays as it is.

    In linear light, all channels of a pixel get one gain, g = 2^(exposure + shadows·(1 − L)³). L is the illumination:
    the brightest channel after the exposure, smoothed by a guided filter, as in LIME (Guo et al., 2017). The gain
    rolls off as g/√(1 + (g² − 1)·v²), where v is the pixel's brightest channel, so nothing is pushed beyond white.
    """

    op: Literal["brighten"] = "brighten"
    also_called = ("low light", "dark photo", "exposure", "lighten", "shadows", "backlight", "imlocalbrighten")
    family = "light"

    exposure: Exposure = param("auto", "Stops of light added everywhere. Each stop doubles it.", example=2)
    shadows: Shadows = param("auto", "Further stops for the darkest areas, as a backlit subject needs.", example=1.5)
    denoise: bool = param(True, "Remove the noise first, so that it is not lifted too. It takes most of the time.")

    def run(self, source: Source, context: Context) -> Source:
        levels, cell = exposure.brightness_cells(source.pixels, context.white)
        seen = seen_cells(source.alpha, cell)
        stops = self.exposure
        if stops == "auto":
            stops = exposure.exposure_needed(visible(levels[..., None], seen))
        illumination = exposure.Illumination.of(exposure.exposed(levels, stops))
        shadows = self.shadows
        if shadows == "auto":
            shadows = exposure.shadows_needed(visible(illumination.cells[..., None], seen))
        context.resolve(exposure=stops, shadows=shadows)
        if not stops and not shadows:
            return source
        given = source.pixels
        if self.denoise:
            model = estimate_model(given, None if source.alpha is None else source.alpha <= 0)
            context.estimate(noise_sigma=float(f"{model.sigma:.3g}"))
            source = source.with_pixels(remove_noise(given, model, effort="fast", amount=_SMOOTHING))
        step = _lifting(source, given, stops, shadows, illumination, cell)
        return source.then(replace(step, stopwatch=context.stopwatch))

    def cost(self, shape: Shape) -> Cost:
        if not self.denoise:
            return Cost(10, 4, 4e-3)
        return Cost(60 + 150 / shape.channels, 8 + 32 * share_in_hand(shape), 0.02)


def _lifting(
    clean: Source, given: Array, stops: float, shadows: float, illumination: exposure.Illumination, cell: int
) -> Filter:
    white, is_denoised = np.float32(clean.white), clean.pixels is not given
    light_of = for_planes(lambda levels: to_light(levels / white), clean.dtype)

    def lift(planes: list[Array], top: int) -> list[Array]:
        lights = [light_of(plane) for plane in planes]
        brightest = exposure.brightest_channel(lights)
        gain: Array | float = 2.0**stops
        if shadows:
            lit = to_levels(brightest * exposure.rolled_off(brightest, gain))
            lit *= enlarged(illumination.slopes, cell, top, lit.shape)
            lit += enlarged(illumination.offsets, cell, top, lit.shape)
            gain = gain * np.exp2(shadows * exposure.shadow_share(lit))
        gains = exposure.rolled_off(brightest, gain)
        results = [to_levels(light * gains) * white for light in lights]
        if is_denoised:
            # What is hardly lifted gets its own fine texture back.
            for result, plane, noisy in zip(
                results, planes, split_channels(given[top : top + len(gains)]), strict=True
            ):
                result += (noisy - plane) / gains
                np.clip(result, np.minimum(noisy, 0), np.maximum(noisy, white), out=result)
        return results

    return planes_filter(lift, clean.dtype)
