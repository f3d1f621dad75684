"""Arithmetic between two integer images that ends a pipeline, rounded and clipped in the same pass."""

from typing import Literal, TypeAlias, get_args

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import BOOL, INT, kernel, reads, writes
from acutance.engine.rounding import Rounding
from acutance.engine.stage import MIN_COLUMNS, Filter, streaming
from acutance.image import Array

Arithmetic: TypeAlias = Literal["add", "subtract", "multiply", "divide"]

_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE = range(4)
_LANES = 32
_BYTES = 4 * _LANES


@kernel(
    *[
        (reads(depth, 1), reads(depth, 1), INT, reads(np.float32, 1), writes(depth, 1))
        for depth in (np.uint8, np.uint16)
    ]
)
def _combine(first: Array, second: Array, mode: int, numbers: Array, out: Array) -> float:
    """`numbers` are the factor on `second`, white, and the highest result. Returns how far it had to clip."""
    overshoot = zero = simd.zeros(numbers, _BYTES)
    factor, white, high = simd.splat(numbers[0], zero), simd.splat(numbers[1], zero), simd.splat(numbers[2], zero)
    for index in simd.starts(len(out), _LANES):
        f, g = simd.load(first, index, zero), simd.load(second, index, zero) * factor
        if mode == _ADD:
            result = f + g
        elif mode == _SUBTRACT:
            result = f - g
        elif mode == _MULTIPLY:
            result = f * g / white
        else:
            result = simd.where(g == zero, zero, f * white / g)
        overshoot = simd.store_levels(out, index, result, zero, high, overshoot)
    return simd.largest(overshoot)


@kernel(*[(reads(depth, 1), reads(depth, 1), BOOL, writes(depth, 1)) for depth in (np.uint8, np.uint16)])
def _saturate(first: Array, second: Array, adds: bool, out: Array) -> float:
    """A plain sum or difference needs no floats. Returns 1 if it had to clip."""
    lost = zero = simd.zeros(out, MIN_COLUMNS)
    for index in simd.starts(len(out), simd.lanes(zero)):
        f, g = simd.load(first, index, zero), simd.load(second, index, zero)
        step = simd.minimum(g, f ^ simd.splat(-1, zero) if adds else f)
        lost |= step ^ g
        simd.store(out, index, f + step if adds else f - step)
    return 1.0 if simd.any_lane(lost != zero) else 0.0


def rounded_arithmetic(
    mode: Arithmetic, other: Array, factor: float, white: float, rounding: Rounding
) -> Filter | None:
    """For an unsigned image with the shape and dtype of `other`, at least `MIN_COLUMNS` wide."""
    number, numbers = get_args(Arithmetic).index(mode), np.array([factor, white, rounding.high], np.float32)

    saturates = number in (_ADD, _SUBTRACT) and factor == 1 and rounding.high == np.iinfo(other.dtype).max

    def run(band: Array, out: Array, top: int) -> None:
        pair = band.ravel(), other[top : top + len(band)].ravel()
        if saturates:
            rounding.note(_saturate(*pair, number == _ADD, out.ravel()))
        else:
            rounding.note(_combine(*pair, number, numbers, out.ravel()))

    return streaming(Filter(run, reads=other.dtype, writes=other.dtype)) if rounding.dtype == other.dtype else None
