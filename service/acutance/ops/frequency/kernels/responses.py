"""The shapes of frequency filters, as gains for squared distances in the spectrum."""

import numpy as np

from acutance.image import Array

SLACK = 1 + 1e-9
"""Keeps a sample that lies exactly on a sharp edge inside it, whatever the rounding."""


def squared_distance(u: Array, v: Array, unit: float = 1) -> Array:
    """(u² + v²)/unit² as float32, which is enough for a smooth shape."""
    return np.square(u / unit).astype(np.float32) + np.square(v / unit).astype(np.float32)


def within(squared: Array, radius: float) -> Array:
    """1 up to and at the radius, for float64 squared distances."""
    return (squared <= radius**2 * SLACK).astype(np.float32)


def butterworth(squared_ratio: Array, order: float, gain: float = 0.5) -> Array:
    """1/(1 + (1/gain − 1)·ratio^(2·order)). The argument is overwritten."""
    squared_ratio **= order
    if gain != 0.5:
        squared_ratio *= 1 / gain - 1
    squared_ratio += 1
    return np.reciprocal(squared_ratio, out=squared_ratio)


def exponential(squared_ratio: Array, order: float, gain: float) -> Array:
    """exp(ln gain·ratio^order)"""
    return _decay(squared_ratio ** (order / 2) * float(np.log(gain)))


def gaussian(squared_ratio: Array) -> Array:
    """exp(−ratio²/2)"""
    return _decay(squared_ratio * -0.5)


def _decay(exponents: Array) -> Array:
    # Far smaller gains would fill the transform with subnormal numbers, which are very slow.
    return np.exp(np.maximum(exponents, -40, out=exponents), out=exponents)
