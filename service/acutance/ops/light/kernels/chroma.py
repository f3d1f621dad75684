"""Scales each pixel's distance from the grey of its own brightness."""

import numpy as np

from acutance.compiler.jit import FLOAT, kernel, reads, writes
from acutance.engine.luma import luma
from acutance.engine.stage import Filter
from acutance.image import Array


@kernel((reads(np.float32, 1), reads(np.float32, 1), FLOAT, FLOAT, writes(np.float32, 1)))
def _scale_chroma(colour: Array, greys: Array, amount: float, white: float, out: Array) -> None:
    for index in range(len(greys)):
        grey = greys[index]
        red, green, blue = colour[3 * index] - grey, colour[3 * index + 1] - grey, colour[3 * index + 2] - grey
        above, below = max(red, green, blue), -min(red, green, blue)
        upward = (white - grey) / above if above > 0 else amount
        downward = grey / below if below > 0 else amount
        factor = min(amount, max(min(upward, downward), np.float32(1)))
        out[3 * index] = grey + factor * red
        out[3 * index + 1] = grey + factor * green
        out[3 * index + 2] = grey + factor * blue


def chroma_filter(amount: float, white: float) -> Filter:
    """A colour stops growing when a channel reaches black or white, since clipping would change its hue."""
    return Filter(lambda band, out, _top: _scale_chroma(band.ravel(), luma(band).ravel(), amount, white, out.ravel()))
