"""The bilateral filter, with its weights computed in vectors instead of looked up, so that every depth is exact."""

import math
from typing import Any

import cv2
import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import FLOAT, INT, kernel, reads, subroutine, writes
from acutance.engine.borders import Margins
from acutance.engine.stage import Filter, split_channels
from acutance.image import Array
from acutance.numerics.windows.taps import check_band

_LEAST_EXPONENT = np.float32(-60)
"""Lighter weights count as 0: beside the centre's weight of 1, float32 cannot hold them."""
_ROUNDER = np.float32(1.5 * 2**23)
"""Adding this leaves a float32's nearest whole number in its lowest bits."""
_SERIES = tuple(
    np.polynomial.Chebyshev.interpolate(np.exp2, 5, (-0.5, 0.5))
    .convert(kind=np.polynomial.Polynomial)
    .coef.astype(np.float32)
)
"""2ˣ from −½ to ½, to 2 parts in 10⁷."""


@subroutine
def _power_of_two(exponent: Any) -> Any:
    shifted = exponent + simd.splat(_ROUNDER, exponent)
    fraction = exponent - (shifted - simd.splat(_ROUNDER, exponent))
    power = simd.splat(_SERIES[5], exponent)
    for degree in range(4, -1, -1):
        power = simd.multiply_add(power, fraction, simd.splat(_SERIES[degree], exponent))
    bits = simd.reinterpret(power, np.int32)
    bits += simd.reinterpret(shifted, np.int32) << simd.splat(np.int32(23), bits)
    is_heavy = exponent > simd.splat(_LEAST_EXPONENT, exponent)
    return simd.where(is_heavy, simd.reinterpret(bits, np.float32), simd.splat(np.float32(0), exponent))


@kernel((reads(np.float32, 3), reads(np.int64, 1), reads(np.float32, 1), INT, FLOAT, writes(np.float32, 3)))
def _bilateral(planes: Array, offsets: Array, nearness: Array, centre: int, scale: float, out: Array) -> None:
    """Both arrays are (channels, rows, columns). A neighbour weighs 2^(nearness − (scale·Δ)²)."""
    zero = simd.zeros(out, 128)
    is_colour, length = len(planes) == 3, out.shape[2]
    plane, result = planes.shape[1] * planes.shape[2] * is_colour, out.shape[1] * length
    for y in range(out.shape[1]):
        for x in simd.starts(length, simd.lanes(zero)):
            own = y * planes.shape[2] + x + centre
            red, green = simd.load(planes, own, zero), simd.load(planes, own + plane, zero)
            blue = simd.load(planes, own + 2 * plane, zero)
            weights = simd.splat(np.float32(1), zero)
            reds = greens = blues = to_green = to_blue = zero
            for tap in range(len(offsets)):
                at = own + offsets[tap]
                gap = to_red = simd.load(planes, at, zero) - red
                if is_colour:
                    to_green = simd.load(planes, at + plane, zero) - green
                    to_blue = simd.load(planes, at + 2 * plane, zero) - blue
                    gap = simd.absolute(to_red) + simd.absolute(to_green) + simd.absolute(to_blue)
                gap *= simd.splat(scale, zero)
                weight = _power_of_two(simd.splat(nearness[tap], zero) - gap * gap)
                weights += weight
                reds = simd.multiply_add(weight, to_red, reds)
                if is_colour:
                    greens, blues = (
                        simd.multiply_add(weight, to_green, greens),
                        simd.multiply_add(weight, to_blue, blues),
                    )
            simd.store(out, y * length + x, red + reds / weights)
            if is_colour:
                simd.store(out, result + y * length + x, green + greens / weights)
                simd.store(out, 2 * result + y * length + x, blue + blues / weights)


def bilateral_filter(mask: Array, sigma_space: float, sigma_range: float) -> Filter:
    margins = Margins.of_window(*mask.shape)
    steps = np.argwhere(mask) - (margins.top, margins.left)
    steps = steps[steps.any(axis=1)]
    to_base_two = math.log2(math.e) / 2
    nearness = (-to_base_two * (steps**2).sum(axis=1) / sigma_space**2).astype(np.float32)
    scale = math.sqrt(to_base_two) / max(sigma_range, float(np.finfo(np.float32).tiny))

    def run(padded: Array, out: Array, _top: int) -> None:
        check_band(padded[..., :1], out[..., :1], *mask.shape)
        (rows, columns, channels), width = out.shape, padded.shape[1]
        offsets, centre = steps[:, 0] * width + steps[:, 1], margins.top * width + margins.left
        if channels == 1:
            _bilateral(padded.reshape(1, -1, width), offsets, nearness, centre, scale, out.reshape(1, rows, columns))
        else:
            result = np.empty((channels, rows, columns), np.float32)
            _bilateral(np.stack(split_channels(padded)), offsets, nearness, centre, scale, result)
            cv2.merge(list(result), out)

    return Filter(run, margins)
