"""Arrays for kernels to fill."""

import ctypes
import math
from dataclasses import replace
from typing import Any

import numpy as np

from acutance.image import Array
from acutance.kernels.filters import Filter

_CACHE_LINE = 64


def aligned_empty(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """An array that starts on a cache line, so that no vector straddles two. NumPy's own start 16 bytes into one."""
    room = np.empty(math.prod(shape) * dtype.itemsize + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, room, -ctypes.addressof(ctypes.c_char.from_buffer(room.data)) % _CACHE_LINE)


def streaming(step: Filter) -> Filter:
    """For a filter with no margins and no scratch arrays, which gains nothing from bands: it takes images whole."""

    def whole(pixels: Array) -> Array:
        out = aligned_empty((*pixels.shape[:2], step.channels or pixels.shape[2]), step.writes)
        step.run(pixels, out, 0)
        return out

    return replace(step, shortcut=whole)
