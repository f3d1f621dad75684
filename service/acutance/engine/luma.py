"""Brightness apart from hue: Y = 0.299 R + 0.587 G + 0.114 B."""

from dataclasses import replace

import numpy as np

from acutance.compiler.jit import DEPTHS, kernel, reads, writes
from acutance.engine.stage import FLOAT32, Filter
from acutance.image import Array

_RED, _BLUE = np.float32(0.299), np.float32(0.114)


@kernel(*[(reads(depth, 1), writes(np.float32, 1)) for depth in DEPTHS])
def _luma(colour: Array, out: Array) -> None:
    for index in range(len(out)):
        red, green = np.float32(colour[3 * index]), np.float32(colour[3 * index + 1])
        # As green plus two differences, a grey pixel's luma is exactly its level. Three products would round.
        out[index] = green + _RED * (red - green) + _BLUE * (np.float32(colour[3 * index + 2]) - green)


@kernel((reads(np.float32, 3), reads(np.float32, 3), reads(np.float32, 3), writes(np.int64, 1), writes(np.float32, 3)))
def _add_change(colour: Array, before: Array, after: Array, corner: Array, out: Array) -> None:
    top, left = corner[0], corner[1]
    for y in range(out.shape[0]):
        given, old = colour[top + y].ravel()[3 * left :], before[top + y].ravel()[left:]
        new, result = after[y].ravel(), out[y].ravel()
        for x in range(out.shape[1]):
            result[3 * x] = given[3 * x] - old[x] + new[x]
            result[3 * x + 1] = given[3 * x + 1] - old[x] + new[x]
            result[3 * x + 2] = given[3 * x + 2] - old[x] + new[x]


def luma(pixels: Array) -> Array:
    """The (rows, columns, 1) float32 luma of grey or colour pixels."""
    if pixels.shape[2] == 1:
        return pixels.astype(np.float32, copy=False)
    out = np.empty((*pixels.shape[:2], 1), np.float32)
    _luma(np.ascontiguousarray(pixels).reshape(-1), out.reshape(-1))
    return out


def luma_filter(dtype: np.dtype[np.generic]) -> Filter:
    """Colour of the given dtype to grey."""
    return Filter(lambda band, out, _top: _luma(band.reshape(-1), out.reshape(-1)), reads=dtype, channels=1)


def with_new_luma(colour: Array, before: Array, after: Array) -> Array:
    """Float32 colour with its luma's change added to each channel, which keeps the hue."""
    out = np.empty(colour.shape, np.float32)
    _add_change(colour, before, np.ascontiguousarray(after, np.float32), np.zeros(2, np.int64), out)
    return out


def through_luma(grey: Filter) -> Filter:
    """Make a filter of float32 grey work on the luma of colour."""
    corner = np.array([grey.margins.top, grey.margins.left], np.int64)

    def run(padded: Array, out: Array, top: int) -> None:
        before, after = luma(padded), np.empty((*out.shape[:2], 1), grey.writes)
        grey.run(before, after, top)
        _add_change(padded, before, after.astype(np.float32, copy=False), corner, out)

    return replace(grey, run=run, writes=FLOAT32, channels=None, curve=None, table=None, shortcut=None, rounded=None)
