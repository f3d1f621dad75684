"""Scales a pattern, window by window, to what an image holds of it."""

import cv2
import numpy as np

from acutance.engine import parallel
from acutance.engine.borders import Border, Margins, gather, outer_columns, source_indexes
from acutance.image import Array

BAND_ROWS = 64
ROUNDING = 1e-6
"""A pattern that varies by less than this share of the image's level holds only the transform's rounding."""


def weighted_pattern(pixels: Array, pattern: Array, window: tuple[int, int], border: Border) -> Array:
    """w·pattern, with w = cov(pixels, pattern)/var(pattern) in each window, or 0 where the pattern is flat."""
    rows, columns, channels = pixels.shape
    top, bottom, left, right = Margins.of_window(*window)
    outer = outer_columns(columns, left, right, border)
    least_variance = (ROUNDING * max(float(pixels.max()), -float(pixels.min()))) ** 2
    result = np.empty(pixels.shape, np.float32)

    def fill(band: tuple[int, int]) -> None:
        start, stop = band
        indexes = source_indexes(start - top, stop + bottom, rows, border)

        def padded(source: Array) -> Array:
            lines = np.empty((len(indexes), left + columns + right, channels), np.float32)
            gather(source, indexes, outer, left, lines)
            return lines.astype(np.float64)

        def mean(values: Array) -> Array:
            return cv2.blur(values, window[::-1], anchor=(0, 0)).reshape(values.shape)[: stop - start, :columns]

        image, wave = padded(pixels), padded(pattern)
        wave_mean = mean(wave)
        covariance, variance = mean(image * wave) - mean(image) * wave_mean, mean(wave * wave) - wave_mean**2
        variance[variance <= least_variance] = np.inf
        covariance /= variance
        np.multiply(covariance, pattern[start:stop], out=result[start:stop], casting="same_kind")

    parallel.each(fill, parallel.spans(rows, max(BAND_ROWS, window[0])))
    return result
