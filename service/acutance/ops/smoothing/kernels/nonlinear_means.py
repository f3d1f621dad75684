"""Geometric, harmonic and contraharmonic means. Negative samples count as 0, and zeros give the formula's limit."""

import math
from collections.abc import Callable

import numpy as np

from acutance.engine.borders import Margins
from acutance.engine.stage import Filter
from acutance.image import Array
from acutance.numerics.windows.sums import strips, window_sum

_SAFE_BITS = 700
"""A sum of powers between 2 to the minus and plus this has lost nothing to float64's range, even times a float32."""
_FLOAT32_BITS = 150

_Total = Callable[[Array], Array]


def _mean_filter(mask: Array, mean: Callable[[Array, _Total], Array]) -> Filter:
    """`mean(samples, total)` takes float64 samples of 0 or more, which it may overwrite, and a way to sum such."""
    window = window_sum(mask)

    def run(padded: Array, out: Array, top: int) -> None:
        for strip in strips(padded, out, top, window.rows):

            def total(terms: Array, shape: tuple[int, ...] = strip.out.shape, row: int = strip.top) -> Array:
                sums = np.empty(shape)
                window.apply(terms, sums, row)
                return sums

            # Adding 0 turns −0 into 0, whose reciprocal is +∞.
            samples = np.add(np.maximum(strip.padded, 0), 0, dtype=np.float64)
            with np.errstate(all="ignore"):
                strip.out[...] = mean(samples, total)

    return Filter(run, Margins.of_window(*mask.shape))


def geometric_filter(mask: Array) -> Filter:
    share = 1 / np.count_nonzero(mask)

    def mean(samples: Array, total: _Total) -> Array:
        logs = total(np.log(samples, out=samples))
        logs *= share
        return np.exp(logs, out=logs)

    return _mean_filter(mask, mean)


def harmonic_filter(mask: Array) -> Filter:
    count = np.count_nonzero(mask)

    def mean(samples: Array, total: _Total) -> Array:
        sums = total(np.divide(1, samples, out=samples))
        return np.divide(count, sums, out=sums)

    return _mean_filter(mask, mean)


def _scales(samples: Array, order: float) -> list[float]:
    """Factors such that, for every window, one of them keeps its sum of powers in range.

    They are rungs of a fixed ladder, so a window meets the same one first in whatever band it lies.
    """
    if abs(order) * _FLOAT32_BITS < _SAFE_BITS:
        return [1]
    rung = _SAFE_BITS / abs(order)
    least, most = samples.min(initial=math.inf, where=samples > 0), samples.max()
    if not least <= most < math.inf:
        return [1]
    # A sum exceeds its largest term by at most the window's count, which is far less than a rung.
    lowest, highest = math.floor(math.log2(least) / rung) - 1, math.ceil(math.log2(most) / rung) + 1
    return [2 ** (-rung * index) for index in sorted(range(lowest, highest + 1), key=abs)]


def contraharmonic_filter(mask: Array, order: float) -> Filter:
    def mean(samples: Array, total: _Total) -> Array:
        means = None
        for scale in _scales(samples, order):
            weights = np.power(samples if scale == 1 else samples * scale, order)
            below = total(weights)
            in_range = (below > 2.0**-_SAFE_BITS) & (below < 2.0**_SAFE_BITS)
            found = total(np.multiply(weights, samples, out=weights))
            found /= below
            # A window that no scale brings into range owes that to its zeros, and its limit is 0.
            found[~in_range] = 0
            means = found if means is None else np.where(means == 0, found, means)
            if means.all():
                break
        assert means is not None
        return means

    return _mean_filter(mask, mean)
