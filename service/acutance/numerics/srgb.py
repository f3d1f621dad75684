"""Between sRGB levels and amounts of light (IEC 61966-2-1), both as shares of white.

The straight part of the curve carries on below 0, and the power above 1.
"""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from acutance.engine.tables import every_level
from acutance.image import Array

LUMINANCE = np.array([0.2126, 0.7152, 0.0722])
_LEVEL_KNEE, _SLOPE = 0.04045, 12.92
_LIGHT_KNEE = _LEVEL_KNEE / _SLOPE


def _power(base: Array, exponent: float) -> Array:
    """NumPy's own power has vector code only for AVX-512, and takes five times as long as OpenCV's without it."""
    return cv2.pow(base, exponent) if base.ndim == 2 and base.size else base**exponent


def to_light(levels: Array) -> Array:
    curved = _power((np.maximum(levels, _LEVEL_KNEE) + 0.055) / 1.055, 2.4)
    return curved + np.minimum(levels - _LEVEL_KNEE, 0) / _SLOPE


def to_levels(light: Array) -> Array:
    return np.minimum(light * _SLOPE, 1.055 * _power(np.maximum(light, _LIGHT_KNEE), 1 / 2.4) - 0.055)


def for_planes(curve: Callable[[Array], Array], dtype: np.dtype[Any]) -> Callable[[Array], Array]:
    """A curve of float32 levels as a function of planes of this dtype. For bytes it is looked up."""
    if dtype != np.uint8:
        return lambda plane: curve(plane.astype(np.float32, copy=False))
    table = curve(every_level(dtype))
    return lambda plane: cv2.LUT(plane, table)
