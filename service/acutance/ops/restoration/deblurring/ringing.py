"""Takes the echoes of edges off flat ground, after a deconvolution whose PSF was not exact.

Echoes lie at the frequencies that the blur removed, so blurring the result again cannot show them. But real detail
leaves some trace in the blurred picture, so where that is flat, what the result has gained is taken to be false
(after Shan, Jia and Agarwala, 2008).
"""

import cv2
import numpy as np

from acutance.engine import parallel
from acutance.engine.luma import luma
from acutance.framework.model import Model
from acutance.framework.op import Cost
from acutance.framework.params import param
from acutance.image import Array

# Set by eye on four shaken photos. On five of Köhler et al.'s they change the PSNR by 0.1 dB at most.
_GRAIN, _DETAIL = 1.5, 4
"""The sigmas, in pixels, between which detail is measured."""
_FLAT = 0.02
"""Ground is flat if its detail has less than this share of the picture's mean power."""
_NANOSECONDS, _BYTES = 12, 16


class HasDering(Model):
    dering: bool = param(
        False, "Keep ground that was flat, such as a sky, free of the echoes that an inexact PSF leaves.", example=True
    )

    def with_dering(self, cost: Cost) -> Cost:
        return (
            Cost(cost.nanoseconds + _NANOSECONDS, max(cost.bytes, _BYTES), cost.fixed_seconds) if self.dering else cost
        )


def _smoothed(pixels: Array, sigma: float) -> Array:
    return cv2.GaussianBlur(pixels, (0, 0), sigma).reshape(pixels.shape)


def _detail_power(pixels: Array) -> Array:
    """At half the size, which holds all of that detail."""
    grey = _smoothed(luma(pixels), _GRAIN)
    grey = cv2.resize(grey, [-(-side // 2) for side in grey.shape[1::-1]], interpolation=cv2.INTER_AREA)
    return _smoothed(np.square(grey - _smoothed(grey, _DETAIL / 2)), _DETAIL / 2)


def without_ringing(blurred: Array, restored: Array) -> Array:
    """`restored`, which is float32 and is overwritten, with flat ground faded to a smooth copy of `blurred`."""
    before, after = _detail_power(blurred), _detail_power(restored)
    if not (flat := _FLAT * float(before.mean(dtype=np.float64))):
        return restored
    gained = 1 - before / np.maximum(np.maximum(after, before), 1e-6 * flat)
    doubt = cv2.resize(gained / (1 + np.square(before / flat)), blurred.shape[1::-1], interpolation=cv2.INTER_LINEAR)

    def fade(channel: int) -> None:
        change = _smoothed(blurred[..., channel].astype(np.float32), _GRAIN)
        change -= restored[..., channel]
        change *= doubt
        restored[..., channel] += change

    parallel.each(fade, range(blurred.shape[2]))
    return restored
