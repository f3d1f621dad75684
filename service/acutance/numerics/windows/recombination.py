"""Recombines an image with a blurred copy of it, to sharpen it or to replace its outliers."""

from dataclasses import replace

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import INT, kernel, reads, writes
from acutance.engine.rounding import self_rounding
from acutance.engine.stage import Filter
from acutance.image import Array


@kernel(
    *[
        (reads(source, 3), INT, reads(np.float32, 3), reads(np.float32, 1), writes(target, 3))
        for source, target in ((np.uint8, np.uint8), (np.float32, np.float32))
    ]
)
def _recombine(given: Array, left: int, smooth: Array, weights: Array, out: Array) -> float:
    overshoot = zero = simd.zeros(smooth, 128)
    own, blur, detail = simd.splat(weights[0], zero), simd.splat(weights[1], zero), simd.splat(weights[2], zero)
    threshold, white = simd.splat(weights[3], zero), simd.splat(255, zero)
    stride, length = given.shape[1] * given.shape[2], out.shape[1] * out.shape[2]
    for y in range(out.shape[0]):
        for x in simd.starts(length, simd.lanes(zero)):
            samples, blurred = simd.load(given, y * stride + left + x, zero), simd.load(smooth, y * length + x, zero)
            mixed = own * samples + blur * blurred + detail * (samples - blurred)
            mixed = simd.where(simd.absolute(samples - blurred) < threshold, samples, mixed)
            overshoot = simd.store_levels(out, y * length + x, mixed, zero, white, overshoot)
    return simd.largest(overshoot)


def recombined(smooth: Filter, *, own: float = 0, blur: float = 0, detail: float = 0, threshold: float = 0) -> Filter:
    """own·f + blur·s + detail·(f − s) where |f − s| ≥ threshold, else f; s is the result of `smooth`."""
    with np.errstate(over="ignore"):
        weights = np.array([own, blur, detail, threshold], np.float32)
    top_margin, _, left_margin, _ = smooth.margins

    def run(padded: Array, out: Array, top: int) -> float:
        blurred = np.empty(out.shape, np.float32)
        smooth.run(padded, blurred, top)
        given = padded[top_margin : top_margin + len(out)].astype(out.dtype, copy=False)
        return _recombine(given, left_margin * out.shape[2], blurred, weights, out)

    mix = self_rounding(run, smooth.margins, smooth.reads)
    return mix if smooth.reads == np.uint8 else replace(mix, rounded=None)
