"""Replaces pixels whose eight neighbours all agree."""

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import INT, kernel, reads, writes
from acutance.image import Array
from acutance.ops.rank.kernels.planes import samples


def replace_isolated(padded: Array, out: Array, _top: int) -> None:
    if padded.dtype == np.int16:  # Only equality matters.
        padded, out = padded.view(np.uint16), out.view(np.uint16)
    _replace(samples(padded), padded.shape[2], samples(out))


@kernel(*[(reads(depth, 2), INT, writes(depth, 2)) for depth in (np.uint8, np.uint16, np.float32)])
def _replace(padded: Array, channels: int, out: Array) -> None:
    rows, width = out.shape
    stride, lanes = padded.shape[1], simd.lanes(out)
    for y in range(rows):
        for x in simd.starts(width, lanes):
            center = (y + 1) * stride + x + channels
            left = simd.load(padded, center - channels)
            agree = simd.load(padded, center + channels) == left
            for across in (-channels, 0, channels):
                agree &= simd.load(padded, center - stride + across) == left
                agree &= simd.load(padded, center + stride + across) == left
            simd.store(out, y * width + x, simd.where(agree, left, simd.load(padded, center)))
