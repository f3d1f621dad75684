"""Small masks of whole weights, from bytes straight to bytes, in 16-bit sums."""

from dataclasses import replace
from typing import Any

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import kernel, reads, writes
from acutance.engine.byte_luma import is_full_byte
from acutance.engine.rounding import Rounding
from acutance.engine.stage import Filter
from acutance.image import Array
from acutance.numerics.windows.taps import check_band, flat_offsets

_MAX_GAIN = np.iinfo(np.int16).max // 255


@kernel((reads(np.uint8, 3), reads(np.int64, 1), reads(np.int16, 1), writes(np.uint8, 3)))
def _sum_bytes(padded: Array, offsets: Array, weights: Array, out: Array) -> bool:
    """True if any sum was clipped."""
    bits = zero = simd.zeros(weights, 128)
    white = simd.splat(255, zero)
    stride, length = padded.shape[1] * padded.shape[2], out.shape[1] * out.shape[2]
    for row in range(out.shape[0]):
        for column in simd.starts(length, simd.lanes(zero)):
            total = zero
            for tap in range(len(weights)):
                total += simd.load(padded, row * stride + column + offsets[tap], zero) * simd.splat(weights[tap], zero)
            bits |= total
            simd.store(out, row * length + column, simd.minimum(simd.maximum(total, zero), white))
    return simd.any_lane((bits | white) != white)


def with_byte_route(step: Filter, matrix: Array, dtype: np.dtype[Any]) -> Filter:
    """`step`, which correlates an image of `dtype` with `matrix`, with this route to its rounded result if it fits."""
    if dtype != np.uint8 or np.abs(matrix).sum() > _MAX_GAIN or (matrix != np.rint(matrix)).any():
        return step
    places, weights = np.argwhere(matrix), matrix[matrix != 0].astype(np.int16)

    def rounded(rounding: Rounding) -> Filter | None:
        def run(padded: Array, out: Array, _top: int) -> None:
            check_band(padded, out, *matrix.shape)
            if _sum_bytes(padded, flat_offsets(places, padded), weights, out):
                rounding.clipped = True

        return Filter(run, step.margins, dtype, dtype) if is_full_byte(rounding) else None

    return replace(step, rounded=rounded)
