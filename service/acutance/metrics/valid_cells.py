"""Structural similarity over the valid cells alone: each window weighs only those, and only their windows count."""

import math
from dataclasses import replace

import cv2
import numpy as np

from acutance.engine import parallel
from acutance.image import Array
from acutance.metrics.pair import Pair
from acutance.metrics.structure import SCALE_EXPONENTS, SsimWindow, window_weights

_BAND_PIXELS = 1 << 17


def ssim_sums(pair: Pair, white: float, window: SsimWindow) -> tuple[float, float, int]:
    """For a grey pair: the sum of SSIM, that of its contrast and structure term, and how many windows they cover."""
    weights, overlap, middle = window_weights(window), window.size - 1, (window.size - 1) // 2
    rows, columns, _ = pair.shape

    def mean(values: Array) -> Array:
        return cv2.sepFilter2D(values, -1, weights, weights, anchor=(0, 0))[
            : len(values) - overlap, : columns - overlap
        ]

    def band_sums(band: tuple[int, int]) -> tuple[float, float, int]:
        assert pair.missing is not None
        valid = ~pair.missing[band[0] : band[1] + overlap]
        counted = valid[middle:, middle:][: band[1] - band[0], : columns - overlap]
        x, y = (side[..., 0] / np.float64(white) for side in pair.rows(band[0], band[1] + overlap))
        share = mean(valid.astype(np.float64))[counted]
        mean_x, mean_y, squares, product = (mean(part)[counted] / share for part in (x, y, x * x + y * y, x * y))
        cross, powers = mean_x * mean_y, mean_x**2 + mean_y**2
        # Wang's K1 and K2 are 0.01 and 0.03 of white.
        structure = (2 * (product - cross) + 0.03**2) / (squares - powers + 0.03**2)
        return float((structure * (2 * cross + 0.01**2) / (powers + 0.01**2)).sum()), float(structure.sum()), len(share)

    sums = parallel.each(band_sums, parallel.spans(rows - overlap, max(2 * overlap, _BAND_PIXELS // columns)))
    return sum(band[0] for band in sums), sum(band[1] for band in sums), sum(band[2] for band in sums)


def multiscale_ssim(pair: Pair, white: float, window: SsimWindow) -> float | None:
    """For a grey pair; None if some scale has no valid cell far enough from the edge."""
    terms = []
    for scale in range(len(SCALE_EXPONENTS)):
        pair = halved(pair) if scale else pair
        similarity, structure, count = ssim_sums(pair, white, window)
        if not count:
            return None
        terms.append(max(similarity if scale == len(SCALE_EXPONENTS) - 1 else structure, 0) / count)
    return math.prod(term**exponent for term, exponent in zip(terms, SCALE_EXPONENTS, strict=True))


def halved(pair: Pair) -> Pair:
    """The mean of the valid cells of each 2×2 block. An odd last row or column is repeated."""
    assert pair.missing is not None
    rows, columns, _ = pair.shape

    def halve(plane: Array) -> Array:
        even = cv2.copyMakeBorder(plane.astype(np.float32), 0, rows % 2, 0, columns % 2, cv2.BORDER_REPLICATE)
        return cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)

    share = halve(~pair.missing)
    pixels, reference = ((halve(side) / np.maximum(share, 0.25))[..., None] for side in pair.rows(0, rows))
    return replace(pair, pixels=pixels, reference=reference, reference_scale=1, missing=share == 0)
