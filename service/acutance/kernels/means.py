"""Arithmetic, geometric and contraharmonic means over a footprint."""

from typing import Any

import numpy as np

from acutance.image import Array
from acutance.kernels.correlation import window_margins
from acutance.kernels.filters import FLOAT32, Filter
from acutance.kernels.window_sums import strips, window_sum

_MAX_EXACT_BYTES = 2**24 // 255
"""Float32 holds the sum of this many 8-bit samples exactly."""


def mean_filter(mask: Array, dtype: np.dtype[Any]) -> Filter:
    """Averages an image of `dtype` over a footprint, to float32. Whole and half levels come out exactly."""
    count = int(np.count_nonzero(mask))
    in_bytes = dtype == np.uint8 and count <= _MAX_EXACT_BYTES
    window = window_sum(mask, np.float32 if in_bytes else np.float64)

    def run(padded: Array, out: Array, top: int) -> None:
        for strip in strips(padded, out, top, window.rows):
            means = strip.out if in_bytes else np.empty(strip.out.shape)
            window.apply(strip.padded, means, strip.top, count)
            if not in_bytes:
                strip.out[...] = means

    return Filter(run, window_margins(*mask.shape), dtype if in_bytes else FLOAT32)
