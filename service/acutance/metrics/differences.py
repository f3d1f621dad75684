"""Means over the samples, for MSE, MAE, PSNR and SNR."""

from collections.abc import Callable

import cv2

from acutance.image import Array
from acutance.metrics.pair import Pair


def mean_squared_error(pair: Pair) -> float:
    return _mean_error(pair, cv2.NORM_L2SQR)


def mean_absolute_error(pair: Pair) -> float:
    return _mean_error(pair, cv2.NORM_L1)


def reference_power(pair: Pair) -> float:
    """The reference's mean square."""

    def power(_pixels: Array, reference: Array) -> float:
        return cv2.norm(reference.reshape(1, -1), cv2.NORM_L2SQR)

    return _mean(pair, power)


def _mean_error(pair: Pair, norm: int) -> float:
    def error(pixels: Array, reference: Array) -> float:
        return cv2.norm(pixels.reshape(1, -1), reference.reshape(1, -1), norm)

    return _mean(pair, error)


def _mean(pair: Pair, total: Callable[[Array, Array], float]) -> float:
    totals = pair.each_band(total)
    # OpenCV may square a square root, which leaves a whole sum off in its last digit.
    return (sum(map(round, totals)) if pair.is_whole else sum(totals)) / pair.sample_count
