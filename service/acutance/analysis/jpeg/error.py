"""How much error a JPEG's quantiser leaves.

It rounds faint noise away on flat ground, where noise is read, but keeps it among detail. So a JPEG holds at least this
much error, however quiet its flat ground is.
"""

from typing import NamedTuple

import numpy as np

from acutance.analysis.jpeg.coding import Compression
from acutance.image import Array
from acutance.numerics.jpeg_blocks import BLOCK

_STEP_POWER = 0.6
"""Rounding errs by step²/12. But at high frequencies most coefficients are far smaller than their step, so the error
grows only as this power of it. Chosen by PSNR on real and clean JPEGs, where 0.5 to 0.8 do about equally well."""
_COLOUR_STEP = 1.4
"""The standard tables' lowest steps for colour, over those for brightness."""
_COLOUR_GAIN = 15
"""From Cb and Cr at half size to colour differences at full size, the variance grows about this much."""
_COLOUR_BAND = 1.2
"""The frequency, in a patch's DCT, above which little colour is stored."""


class Rounding(NamedTuple):
    steps: Array
    """The brightness's 8×8, in the image's levels."""

    @property
    def typical_step(self) -> float:
        """The lowest frequencies hold most of a picture."""
        return float(self.steps[:3, :3].mean())

    def in_planes(self, count: int) -> list[Array]:
        """The variance at each DCT frequency of one or three opponent planes."""
        typical = self.typical_step
        variance, radius = typical**2 / 12, np.hypot(*np.indices(self.steps.shape))
        colour = _COLOUR_GAIN * _COLOUR_STEP**2 * variance / (1 + (radius / _COLOUR_BAND) ** 2) ** 2
        return [count * variance * (self.steps / typical) ** _STEP_POWER, *[colour] * (count - 1)]


def rounding_of(found: Compression | None, white: float) -> Rounding | None:
    """None unless the pixels are still a JPEG's own."""
    if found is None or not found.is_intact:
        return None
    return Rounding(np.reshape(found.coding.steps[0], (BLOCK, BLOCK)) * (white / 255))
