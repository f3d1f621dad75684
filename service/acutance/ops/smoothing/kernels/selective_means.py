"""Means of the neighbours that a rule picks: the nearest in level, or the brighter half."""

from typing import Any

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import DOUBLE, INT, kernel, reads, writes
from acutance.engine.borders import Margins
from acutance.engine.stage import Filter
from acutance.image import Array
from acutance.numerics.windows.taps import check_band, flat_offsets

_LANES = 32
_BYTES = 4 * _LANES
_KEY_BITS = 32
_NEIGHBOURS = np.array([(row, column) for row in range(3) for column in range(3) if (row, column) != (1, 1)])


@kernel((reads(np.float32, 3), reads(np.int64, 1), INT, INT, INT, writes(np.uint32, 1), writes(np.float32, 3)))
def _nearest_mean(padded: Array, offsets: Array, centre: int, k: int, bits: int, keys: Array, out: Array) -> None:
    """Each sample gets a key that orders it by distance, darker first. The k-th least is found a bit at a time."""
    zero, none = simd.zeros(out, _BYTES), simd.zeros(keys, _BYTES)
    one, wanted = simd.splat(np.uint32(1), none), simd.splat(np.uint32(k), none)
    stride, length = padded.shape[1] * padded.shape[2], out.shape[1] * out.shape[2]
    for y in range(out.shape[0]):
        for x in simd.starts(length, _LANES):
            own = simd.load(padded, y * stride + x + centre, zero)
            for tap in range(len(offsets)):
                samples = simd.load(padded, y * stride + x + offsets[tap], zero)
                gap = simd.absolute(samples - own)
                rank = simd.convert(gap, np.uint32) if bits < _KEY_BITS else simd.reinterpret(gap, np.uint32)
                simd.store(keys, tap * _LANES, rank + rank + simd.where(samples > own, one, none))
            limit = none
            for bit in range(bits - 1, -1, -1):
                trial, below = limit | simd.splat(np.uint32(1 << bit), none), none
                for tap in range(len(offsets)):
                    below = simd.where(simd.load(keys, tap * _LANES, none) < trial, below + one, below)
                limit = simd.where(below < wanted, trial, limit)
            total, tied, missing = zero, zero, wanted
            for tap in range(len(offsets)):
                samples, key = (
                    simd.load(padded, y * stride + x + offsets[tap], zero),
                    simd.load(keys, tap * _LANES, none),
                )
                total = simd.where(key < limit, total + samples, total)
                missing = simd.where(key < limit, missing - one, missing)
                tied = simd.where(key == limit, samples, tied)
            total += tied * simd.convert(missing, np.float32)
            simd.store(out, y * length + x, total / simd.convert(wanted, np.float32))


@kernel((reads(np.float32, 3), reads(np.int64, 1), INT, DOUBLE, writes(np.float32, 3)))
def _half_mean(padded: Array, offsets: Array, centre: int, threshold: float, out: Array) -> None:
    zero = simd.convert(simd.zeros(out, 64), np.float64)
    stride, length = padded.shape[1] * padded.shape[2], out.shape[1] * out.shape[2]
    for y in range(out.shape[0]):
        for x in simd.starts(length, simd.lanes(zero)):
            first = second = third = simd.splat(np.inf, zero)
            bright = zero
            for tap in range(8):
                samples = simd.load(padded, y * stride + x + offsets[tap], zero)
                first, samples = simd.minimum(first, samples), simd.maximum(first, samples)
                second, samples = simd.minimum(second, samples), simd.maximum(second, samples)
                third, samples = simd.minimum(third, samples), simd.maximum(third, samples)
                bright += samples if tap >= 3 else zero
            dark = first + second + third
            # 15·(B − A), which is exact for whole levels.
            gap = simd.splat(3.0, zero) * bright - simd.splat(5.0, zero) * dark
            is_even = gap <= simd.splat(15 * threshold, zero)
            total = bright + simd.where(is_even, dark, simd.load(padded, y * stride + x + centre, zero))
            simd.store(
                out, y * length + x, total * simd.where(is_even, simd.splat(1 / 8, zero), simd.splat(1 / 6, zero))
            )


def _centre(padded: Array, margins: Margins) -> int:
    return (margins.top * padded.shape[1] + margins.left) * padded.shape[2]


def nearest_mean_filter(mask: Array, k: int, dtype: np.dtype[Any]) -> Filter:
    """The mean of the `k` samples of a footprint that are nearest the centre's level, in an image of `dtype`."""
    places, margins = np.argwhere(mask), Margins.of_window(*mask.shape)
    bits = _KEY_BITS if dtype.kind == "f" else 8 * dtype.itemsize + 1

    def run(padded: Array, out: Array, _top: int) -> None:
        check_band(padded, out, *mask.shape)
        keys = np.empty(len(places) * _LANES, np.uint32)
        _nearest_mean(padded, flat_offsets(places, padded), _centre(padded, margins), k, bits, keys, out)

    return Filter(run, margins)


def half_mean_filter(threshold: float) -> Filter:
    margins = Margins.of_window(3, 3)

    def run(padded: Array, out: Array, _top: int) -> None:
        check_band(padded, out, 3, 3)
        _half_mean(padded, flat_offsets(_NEIGHBOURS, padded), _centre(padded, margins), threshold, out)

    return Filter(run, margins)
