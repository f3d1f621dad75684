"""What missing cells hold, which must be finite and must add nothing to an image's range."""

import numpy as np

from acutance.image.pixels import Array


def first_valid(pixels: Array, missing: Array) -> Array:
    """For each channel its first valid sample, or 0 if it has none."""
    values = np.zeros(pixels.shape[2], pixels.dtype)
    for channel in range(len(values)):
        for row, holes in zip(pixels[..., channel], missing[..., channel], strict=True):
            if not holes.all():
                values[channel] = row[holes.argmin()]
                break
    return values


def plugged(pixels: Array, missing: Array) -> Array:
    """A copy whose missing cells repeat one valid value, so that they add nothing to its range."""
    result = pixels.copy()
    np.copyto(result, first_valid(pixels, missing), where=missing)
    return result
