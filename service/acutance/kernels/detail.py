"""Recombines an image with a blurred copy of it, to sharpen it or to replace its outliers."""

import numpy as np

from acutance.image import Array
from acutance.kernels.filters import Filter
from acutance.kernels.jit import FLOAT, INT, kernel, reads, writes


@kernel(
    *[(reads(source, 2), INT, FLOAT, FLOAT, FLOAT, FLOAT, writes(np.float32, 2)) for source in (np.uint8, np.float32)]
)
def _recombine(given: Array, left: int, own: float, blur: float, detail: float, threshold: float, out: Array) -> None:
    for y in range(out.shape[0]):
        line = given[y, left:]
        for x in range(out.shape[1]):
            sample = np.float32(line[x])
            difference = sample - out[y, x]
            mixed = own * sample + blur * out[y, x] + detail * difference
            out[y, x] = sample if abs(difference) < threshold else mixed


def recombined(smooth: Filter, *, own: float = 0, blur: float = 0, detail: float = 0, threshold: float = 0) -> Filter:
    """own·f + blur·s + detail·(f − s) where |f − s| ≥ threshold, else f; s is the result of `smooth`."""

    def run(padded: Array, out: Array, top: int) -> None:
        smooth.run(padded, out, top)
        given, left = padded.reshape(len(padded), -1)[smooth.margins.top :], smooth.margins.left * out.shape[2]
        _recombine(given, left, own, blur, detail, threshold, out.reshape(len(out), -1))

    return Filter(run, smooth.margins, smooth.reads)
