"""The `effort` that `denoise` and `deblock` take."""

from typing import Literal

from acutance.framework.model import Model
from acutance.framework.params import param
from acutance.image import Shape
from acutance.numerics.denoising.removal import Effort

_MOST_SAMPLES_FOR_BEST = 1_500_000
"""`best` takes about three seconds for this many."""


class HasEffort(Model):
    effort: Literal["auto", "best", "fast"] = param(
        "auto",
        "`fast` takes a small part of the time of `best`, for a few tenths of a dB. "
        "`auto` is `best` up to 1.5 million samples, which is half a megapixel in colour.",
    )

    def effort_for(self, shape: Shape) -> Effort:
        if self.effort == "auto":
            return "best" if shape.samples <= _MOST_SAMPLES_FOR_BEST else "fast"
        return self.effort
