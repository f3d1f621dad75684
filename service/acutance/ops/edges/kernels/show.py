"""Ways to show a float32 filter's response on the image that it came from."""

from dataclasses import replace

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import FLOAT, INT, kernel, reads, writes
from acutance.engine.stage import Filter
from acutance.image import Array

_LANES = 8


@kernel((reads(np.float32, 3), INT, INT, FLOAT, reads(np.float32, 2), writes(np.float32, 3)))
def _show(padded: Array, top: int, left: int, threshold: float, mixes: Array, out: Array) -> None:
    """Replace each response by a·f + b·response + c, with one (a, b, c) below the threshold and one from it up."""
    channels = out.shape[2]
    length = out.shape[1] * channels
    a, b, c = simd.splat(mixes[0, 0]), simd.splat(mixes[0, 1]), simd.splat(mixes[0, 2])
    high_a, high_b, high_c = simd.splat(mixes[1, 0]), simd.splat(mixes[1, 1]), simd.splat(mixes[1, 2])
    last = length - _LANES
    for row in range(out.shape[0]):
        # The last vector overlaps the one before it, so its response is read before that is overwritten.
        ending = simd.load(out, row * length + last)
        for start in range(0, length, _LANES):
            column = min(start, last)
            response = simd.load(out, row * length + column) if start < last else ending
            image = simd.load(padded, ((row + top) * padded.shape[1] + left) * channels + column)
            below = simd.multiply_add(response, b, simd.multiply_add(image, a, c))
            above = simd.multiply_add(response, high_b, simd.multiply_add(image, high_a, high_c))
            simd.store(out, row * length + column, simd.where(response >= simd.splat(threshold), above, below))


def overlaid(response: Filter, weight: float) -> Filter:
    """f + weight·response."""
    return _mixed(response, 0, (1, weight, 0), (1, weight, 0))


def thresholded(response: Filter, threshold: float, edge: float | None, background: float | None) -> Filter:
    """`edge` (None: the response) at or above the threshold, and `background` (None: the image) below it."""
    below = (1, 0, 0) if background is None else (0, 0, background)
    return _mixed(response, threshold, below, (0, 1, 0) if edge is None else (0, 0, edge))


def _mixed(response: Filter, threshold: float, below: tuple[float, ...], above: tuple[float, ...]) -> Filter:
    mixes = np.array([below, above], np.float32)

    def run(padded: Array, out: Array, top: int) -> None:
        response.run(padded, out, top)
        _show(padded, response.margins.top, response.margins.left, threshold, mixes, out)

    return replace(response, run=run, rounded=None)
