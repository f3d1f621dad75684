"""Arrays for kernels to fill."""

import ctypes
import math
from typing import Any

import numpy as np

from acutance.image import Array

_CACHE_LINE = 64


def aligned_empty(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """An array that starts on a cache line, so that no vector straddles two. NumPy's own start 16 bytes into one."""
    room = np.empty(math.prod(shape) * dtype.itemsize + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, room, -ctypes.addressof(ctypes.c_char.from_buffer(room.data)) % _CACHE_LINE)


def aligned_zeros(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    array = aligned_empty(shape, dtype)
    array.fill(0)
    return array
