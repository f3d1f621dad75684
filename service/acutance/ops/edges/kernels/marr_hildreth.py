"""The Laplacian of a Gaussian, and the places where it crosses zero."""

import cv2
import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import FLOAT, INT, kernel, reads, writes
from acutance.engine.borders import Border, Margins
from acutance.engine.chain import Chain
from acutance.engine.stage import Filter
from acutance.image import Array
from acutance.numerics.windows.separable import Separable, gaussian_weights
from acutance.numerics.windows.taps import Taps

MAX_DIRECT_TAPS = 81
"""Up to this many weights, applying the mask as it is beats three separable passes."""
_ROUNDING = 3e-7
"""A bound on the response's float32 error, for each unit of Σ|mask| and of the three samples that gauge the level."""
_LANES = 8
_STRIP_SAMPLES = 1 << 15
"""The three terms are added a strip at a time, while it is in cache."""


class LaplacianOfGaussian:
    """The mask G·(r² − 2σ²)/σ⁴ less its mean, which is the sum of three outer products."""

    def __init__(self, sigma: float, rows: int, columns: int) -> None:
        self.margins = Margins.of_window(rows, columns)
        down, across = gaussian_weights(sigma, rows), gaussian_weights(sigma, columns)
        bent_down, bent_across = _second_derivative(down, sigma), _second_derivative(across, sigma)
        mean = (bent_down.sum() + bent_across.sum()) / (rows * columns)
        products = [(bent_down, across), (down, bent_across), (np.full(rows, -mean), np.ones(columns))]
        self.gain = float(sum(np.abs(column).sum() * np.abs(row).sum() for column, row in products))
        """At least Σ|mask|."""
        self._terms: list[Taps | Separable]
        if rows * columns <= MAX_DIRECT_TAPS:
            self._terms = [Taps(np.sum([np.outer(*product) for product in products], axis=0))]
        else:
            self._terms = [Separable(*product) for product in products]

    def apply(self, padded: Array, out: Array, _top: int = 0) -> None:
        first, *others = self._terms
        height = max(4, _STRIP_SAMPLES // out[0].size // 4 * 4) if others else len(out)
        part = np.empty_like(out[:height])
        for start in range(0, len(out), height):
            strip = out[start : start + height]
            first.apply(padded[start:], strip)
            for term in others:
                term.apply(padded[start:], part[: len(strip)])
                strip += part[: len(strip)]

    def filter(self) -> Filter:
        return Filter(self.apply, self.margins)

    def size_by_row(self, image: Chain, border: Border) -> Array:
        """Each row's mean absolute response, taken band by band so that the response is never held whole."""
        sums = np.empty(image.shape.rows)

        def run(padded: Array, unused: Array, top: int) -> None:
            response = np.empty((*unused.shape[:2], padded.shape[2]), np.float32)
            self.apply(padded, response)
            sums[top : top + len(unused)] = [cv2.norm(row[: image.shape.columns], cv2.NORM_L1) for row in response]

        image.then(Filter(run, self.margins, writes=np.dtype(np.uint8), channels=1, border=border)).compute()
        return sums / (image.shape.columns * image.shape.channels)

    def crossings_filter(self, threshold: float, white: float) -> Filter:
        """`white` where the response changes sign by more than the threshold, and 0 elsewhere."""
        margins = Margins(*(margin + 1 for margin in self.margins))

        def run(padded: Array, out: Array, _top: int) -> None:
            rows, columns, channels = out.shape
            response = np.empty((rows + 2, columns + 2, channels), np.float32)
            self.apply(padded, response)
            _crossings(padded, margins.top, margins.left, response, _ROUNDING * self.gain, threshold, white, out)

        return Filter(run, margins)


def _second_derivative(gaussian: Array, sigma: float) -> Array:
    offsets = np.arange(len(gaussian)) - (len(gaussian) - 1) / 2
    return gaussian * (offsets**2 - sigma**2) / sigma**4


@kernel((reads(np.float32, 3), INT, INT, reads(np.float32, 3), FLOAT, FLOAT, FLOAT, writes(np.float32, 3)))
def _crossings(
    padded: Array, top: int, left: int, response: Array, rounding: float, threshold: float, white: float, out: Array
) -> None:
    """Mark a negative pixel beside a positive one, and a zero between the two signs."""
    right = out.shape[2]
    down, stride, length = response.shape[1] * right, padded.shape[1] * right, out.shape[1] * right
    zero, step = simd.splat(np.float32(0)), simd.splat(threshold)
    for row in range(out.shape[0]):
        for column in simd.starts(length, _LANES):
            at = (row + top) * stride + left * right + column
            level = simd.absolute(simd.load(padded, at)) + simd.absolute(simd.load(padded, at + right))
            noise = (level + simd.absolute(simd.load(padded, at + stride))) * simd.splat(rounding)
            at = (row + 1) * down + right + column
            centre = simd.load(response, at)
            highest, widest = zero, zero
            for offset in (right, down):
                before, after = simd.load(response, at - offset), simd.load(response, at + offset)
                more, less = simd.maximum(before, after), simd.minimum(before, after)
                highest = simd.maximum(highest, more)
                widest = simd.maximum(widest, simd.where((more > noise) & (zero - less > noise), more - less, zero))
            beside = (zero - centre > noise) & (highest > noise) & (highest - centre > step)
            between = (simd.absolute(centre) <= noise) & (widest > step + step)
            # Adding zero times the response passes an overflow on, as NaN, to be reported.
            simd.store(
                out, row * length + column, simd.where(beside | between, simd.splat(white), zero) + zero * centre
            )
