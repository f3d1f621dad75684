"""Undoes haze whose airlight and transmission are known."""

import cv2
import numpy as np

from acutance.analysis.levels.histogram import extremes
from acutance.engine.luma import luma
from acutance.engine.stage import Filter
from acutance.image import Array
from acutance.numerics.coarse import shrunk
from acutance.numerics.planes import varying_linear

_MID_GREY = 0.45
_WINDOW = (7, 7)
"""In cells. It spans a JPEG's blocks and the steps of a banded sky."""
_GRAIN = 0.003, 0.02
"""The least and most deviation, as shares of white, that can be taken for grain: under one level in 255, and five."""
_CLEAR_OF_GRAIN = 4.0
"""Detail gets half of its gain when its variance is this many times the grain's."""


def _detail_share(pixels: Array, white: float, cells: Array, cell: int) -> Array:
    """From 0 where a window holds only grain to 1 where it holds the scene. The calmest tenth shows the grain."""
    grey = luma(cells)[..., 0].astype(float)
    variance = cv2.blur(grey * grey, _WINDOW) - cv2.blur(grey, _WINDOW) ** 2
    if cell > 1:
        # Texture that is finer than a cell, from one pixel of each.
        picked = luma(shrunk(pixels[::cell, ::cell], 1, white))[..., 0]
        variance += cv2.blur((picked - grey) ** 2, _WINDOW)
    grain = np.clip(np.quantile(variance, 0.1), *np.square(_GRAIN))
    excess = np.maximum(variance - 1.5 * grain, 0)
    return (excess / (excess + (_CLEAR_OF_GRAIN - 1.5) * grain)).astype(np.float32)[..., None]


def unveiling(
    pixels: Array, white: float, cells: Array, cell: int, airlight: Array, transmission: Array, fog: float
) -> Filter:
    """`airlight` and `transmission` are given for each of the `cells`. `fog` says how far to relight the result."""
    gain = 1 / transmission[..., None]
    base = cv2.blur(cells, _WINDOW).reshape(cells.shape)
    departure = base / airlight - 1
    # In dense fog, faint tints are more often the fog's than the scene's, so they get less of the gain.
    grey = cv2.transform(departure, np.full((1, cells.shape[2]), 1 / cells.shape[2]))[..., None]
    clear_base = airlight * (1 + grey * gain + (departure - grey) * gain ** np.float32(1 - fog / 2))
    detail_gain = 1 + (gain - 1) * _detail_share(pixels, white, cells, cell)
    # Where there is detail this comes to (f − A)/t + A. Elsewhere only the local mean moves.
    gains, offsets = np.broadcast_to(detail_gain, cells.shape), clear_base - detail_gain * base
    if fog:
        # Fog lights the scene as well as hiding it, and the camera exposed for the fog.
        level = airlight.mean(axis=2, keepdims=True)
        exposure = np.clip(_MID_GREY / (np.clip(clear_base, 0, 1).mean() + 1e-6), 0.5, 2)
        relighting = (exposure * level / airlight) ** np.float32(fog)
        gains, offsets = gains * relighting, offsets * relighting
    darkest, brightest = extremes(pixels)
    return varying_linear(gains, offsets * white, cell, (min(darkest, 0), max(brightest, white)), pixels.dtype)
