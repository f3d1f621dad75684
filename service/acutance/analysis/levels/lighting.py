"""How much of the range an image uses, and how evenly it is lit."""

import cv2
import numpy as np

from acutance.image import Array

_CELLS = 8
_CELL_SIDE = 16
_SMOOTH = 0.9
"""Lighting varies slowly: a quadratic must explain this share of the variance in the ground's brightness."""


def contrast_of(grey: Array, white: float) -> float:
    """The span of the middle 99% of a plane's levels, as a share of white."""
    step = int(np.sqrt(grey.size / 250_000)) | 1
    low, high = np.quantile(grey[::step, ::step].astype(float), [0.005, 0.995])
    return float((high - low) / white)


def lighting_falloff(grey: Array) -> float:
    """How much darker the dimmest part of the ground is than the brightest, from 0 to 1.

    The ground is the bright side of each cell of a grid: the paper of a page, or the field of a slide. Where its
    changes are the scene's, and not one smooth slope or vignette, the result is 0.
    """
    side = _CELLS * _CELL_SIDE
    if min(grey.shape) < 4 * _CELLS:
        return 0.0
    small = cv2.resize(grey, (side, side), interpolation=cv2.INTER_NEAREST).astype(float)
    cells = small.reshape(_CELLS, _CELL_SIDE, _CELLS, _CELL_SIDE)
    ground = np.quantile(cells, 0.8, axis=(1, 3)).ravel()
    if ground.min() <= 0 or ground.min() == ground.max():
        return 0.0
    y, x = np.indices((_CELLS, _CELLS)).reshape(2, -1) - (_CELLS - 1) / 2
    terms = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
    fitted = terms @ np.linalg.lstsq(terms, ground)[0]
    if fitted.var() < _SMOOTH * ground.var():
        return 0.0
    return float(1 - max(fitted.min(), ground.min()) / min(fitted.max(), ground.max()))
