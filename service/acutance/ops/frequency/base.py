"""What frequency filters share: the unit of frequency, and the way to the spectrum and back."""

from collections.abc import Sequence
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from acutance.engine.borders import Border
from acutance.errors import ParameterError
from acutance.framework.context import Context
from acutance.framework.op import ArrayOp, Cost, HasBorder, HasChannels
from acutance.framework.params import param
from acutance.image import Array, Shape
from acutance.numerics.spectra import filtering
from acutance.numerics.spectra.fourier import Response
from acutance.ops.frequency.kernels.padding import grid_for

Distance: TypeAlias = Annotated[float, Field(ge=1e-9, le=1e9)]
"""A distance in the spectrum, in the step's `units`."""
Order: TypeAlias = Annotated[float, Field(gt=0, le=1000)]

DEFAULT_ORDER = 2
FINEST = 0.5
CORNER = 0.71
"""The spectrum's corner lies √½ cycles per pixel from its centre."""
USE_IMAGE_CYCLES = 'Lower it, or set "units": "cycles_per_image".'
USE_PIXEL_CYCLES = 'Raise it, or set "units": "cycles_per_pixel".'


class FrequencyOp(HasChannels, HasBorder, ArrayOp):
    family = "frequency"
    reads_any_depth = True

    units: Literal["cycles_per_pixel", "cycles_per_image"] = param(
        "cycles_per_pixel",
        "The unit of every frequency. The finest pattern has 0.5 `cycles_per_pixel`; `cycles_per_image` is the "
        "distance from the spectrum's centre, as in textbooks.",
    )

    def check_unit(self, field: str, distance: float, from_centre: bool = True) -> None:
        """Refuse a distance that only makes sense in the other unit."""
        if self.units == "cycles_per_pixel" and distance > (CORNER if from_centre else 2 * CORNER):
            raise ParameterError(
                field, f"{distance:g} cycles per pixel is beyond the spectrum, which ends at 0.5 along each axis. "
                + USE_IMAGE_CYCLES,
            )  # fmt: skip
        if self.units == "cycles_per_image" and from_centre and distance < FINEST:
            raise ParameterError(
                field, f"{distance:g} cycles per image is coarser than any pattern in the image. {USE_PIXEL_CYCLES}"
            )

    def scales(self, pixels: Array) -> tuple[int, int]:
        """What u and v in cycles per pixel are multiplied by to be in `units`."""
        return (pixels.shape[1], pixels.shape[0]) if self.units == "cycles_per_image" else (1, 1)

    def filtered(
        self, pixels: Array, response: Response, border: Border, centres: Sequence[tuple[float, float]] = ()
    ) -> Array:
        """Filter by H(u, v), with it and the `centres` of its narrow features in `units`. Without any, H is radial."""
        across, down = self.scales(pixels)

        def per_pixel(u: Array, v: Array) -> Array:
            return response(u * across, v * down)

        # Ratios of 0 and infinity give the formulas' limits.
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            grid = grid_for(pixels.shape[:2], per_pixel, border, [(u / across, v / down) for u, v in centres])
            return filtering.filtered(pixels, per_pixel, grid, border, is_even=not centres)

    def cost(self, shape: Shape) -> Cost:
        return Cost(13, 20)


def warn_of_unused_order(order: float, shape: str, context: Context) -> None:
    if order != DEFAULT_ORDER and shape not in ("butterworth", "exponential"):
        context.warn("no_effect", f"The {shape} shape has no order, so `order` changes nothing.")
