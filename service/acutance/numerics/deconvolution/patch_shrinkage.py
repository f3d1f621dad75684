"""Shrinks the DCT of every 6×6 patch of a plane, and averages the patches: a prior that keeps texture."""

import math
from typing import Any

import numpy as np

from acutance.compiler import simd
from acutance.compiler.buffers import aligned_zeros
from acutance.compiler.jit import FLOAT, INT, kernel, reads, subroutine, writes
from acutance.image import Array
from acutance.numerics.spectra.butterflies import LANES, VECTOR_BYTES

_SIDE = 6
_LAST_LANE = LANES - 1
# The distinct entries of the orthonormal 6-point DCT matrix, named by their angles.
_COS_15, _COS_30, _COS_45, _COS_60, _COS_75 = (
    np.float32(math.cos(math.radians(angle)) / math.sqrt(3)) for angle in range(15, 90, 15)
)
# Added to a coefficient's fourth power: the mean is never shrunk, and no gain is so small as to be subnormal.
_MEAN_BIAS, _BIAS = np.float32(1e12), np.float32(1e-9)
# Where each part of the kernel's scratch begins: a patch's coefficients, and what spills into the next vector.
_PATCH, _SPILL, _SCRATCH = 0, _SIDE * _SIDE * LANES, (2 * _SIDE + 1) * _SIDE * LANES


@subroutine
def _mix(a: np.float32, x: Any, b: np.float32, y: Any, rest: Any) -> Any:
    return simd.multiply_add(simd.splat(a, x), x, simd.multiply_add(simd.splat(b, y), y, rest))


@subroutine
def _dct(x: Any) -> Any:
    outer, middle, inner = x[0] + x[5], x[1] + x[4], x[2] + x[3]
    wide, between, narrow = x[0] - x[5], x[1] - x[4], x[2] - x[3]
    ends, diagonal = outer + inner, simd.splat(_COS_45, outer)
    return (
        diagonal * (ends + middle),
        _mix(_COS_15, wide, _COS_75, narrow, diagonal * between),
        simd.splat(_COS_30, outer) * (outer - inner),
        diagonal * (wide - between - narrow),
        simd.splat(_COS_60, outer) * (ends - middle - middle),
        _mix(_COS_75, wide, _COS_15, narrow, simd.splat(-_COS_45, outer) * between),
    )


@subroutine
def _inverse_dct(c: Any) -> Any:
    diagonal = simd.splat(_COS_45, c[0])
    mean, fourth, second = diagonal * c[0], simd.splat(_COS_60, c[0]) * c[4], simd.splat(_COS_30, c[0]) * c[2]
    outer, middle, inner = mean + fourth + second, mean - fourth - fourth, mean + fourth - second
    wide, between = _mix(_COS_15, c[1], _COS_75, c[5], diagonal * c[3]), diagonal * (c[1] - c[3] - c[5])
    narrow = _mix(_COS_75, c[1], _COS_15, c[5], simd.splat(-_COS_45, c[0]) * c[3])
    return outer + wide, middle + between, inner + narrow, inner - narrow, middle - between, outer - wide


@subroutine
def _six(array: Array, start: int, step: int, like: Any) -> Any:
    return (
        simd.load(array, start, like), simd.load(array, start + step, like),
        simd.load(array, start + 2 * step, like), simd.load(array, start + 3 * step, like),
        simd.load(array, start + 4 * step, like), simd.load(array, start + 5 * step, like),
    )  # fmt: skip


@subroutine
def _shrunk(scratch: Array, place: int, coefficient: Any, bias: np.float32, kept: Any) -> Any:
    """Store the shrunk coefficient, and add its squared gain to `kept`."""
    square = coefficient * coefficient
    fourth = simd.multiply_add(square, square, simd.splat(bias, square))
    gain = fourth / (fourth + simd.splat(np.float32(1), square))
    simd.store(scratch, place, coefficient * gain)
    return simd.multiply_add(gain, gain, kept)


@subroutine
def _moved_right(scratch: Array, place: int, vector: Any) -> Any:
    """The vector moved on by one lane. Its first lane is the one that the last call with this place pushed out."""
    before = simd.load(scratch, place, vector)
    simd.store(scratch, place, vector)
    return simd.advanced(before, vector, _LAST_LANE)


@subroutine
def _overlapped(scratch: Array, place: int, x: Any) -> Any:
    """Σ x[k] moved on by k lanes: what the patches that start in these lanes, or just before, add to each."""
    total = x[4] + _moved_right(scratch, place, x[5])
    total = x[3] + _moved_right(scratch, place + LANES, total)
    total = x[2] + _moved_right(scratch, place + 2 * LANES, total)
    total = x[1] + _moved_right(scratch, place + 3 * LANES, total)
    return x[0] + _moved_right(scratch, place + 4 * LANES, total)


@subroutine
def _store_six(array: Array, start: int, step: int, x: Any) -> None:
    simd.store(array, start, x[0])
    simd.store(array, start + step, x[1])
    simd.store(array, start + 2 * step, x[2])
    simd.store(array, start + 3 * step, x[3])
    simd.store(array, start + 4 * step, x[4])
    simd.store(array, start + 5 * step, x[5])


@kernel((reads(np.float32, 2), FLOAT, INT, INT, *[writes(np.float32, 2)] * 3, writes(np.float32, 1)))
def _shrink_patches(
    plane: Array, threshold: np.float32, first: int, step: int, sums: Array, weights: Array, down: Array, scratch: Array
) -> None:
    """Each lane works on one patch. `sums` and `weights` start at zero, and the result is left in `sums`."""
    rows, columns = plane.shape
    zero, width = simd.zeros(plane, VECTOR_BYTES), down.shape[1]
    one, unit = simd.splat(np.float32(1), zero), simd.splat(threshold, zero)
    per_unit = one / unit
    for top in range(first, rows, step):
        # The DCT down six rows, with one more vector at each end, since the plane wraps round.
        for x in range(0, width, LANES):
            column = x - LANES + (columns if x == 0 else -columns if x > columns else 0)
            for k in range(_SIDE):
                y = top + k if top + k < rows else top + k - rows
                simd.store(scratch, k * LANES, simd.load(plane, y * columns + column, zero) * per_unit)
            _store_six(down, x, width, _dct(_six(scratch, 0, LANES, zero)))
        for x in range(-LANES, columns, LANES):
            kept = zero
            for v in range(_SIDE):
                c, place = _dct(_six(down, v * width + LANES + x, 1, zero)), _PATCH + v * _SIDE * LANES
                low = _shrunk(scratch, place, c[0], _BIAS if v else _MEAN_BIAS, zero)
                low = _shrunk(
                    scratch, place + 2 * LANES, c[2], _BIAS, _shrunk(scratch, place + LANES, c[1], _BIAS, low)
                )
                low = _shrunk(scratch, place + 3 * LANES, c[3], _BIAS, low)
                low = _shrunk(scratch, place + 4 * LANES, c[4], _BIAS, low)
                kept += _shrunk(scratch, place + 5 * LANES, c[5], _BIAS, low)
            weight = one / kept
            for v in range(_SIDE):
                p = _inverse_dct(_six(scratch, _PATCH + v * _SIDE * LANES, LANES, zero))
                p = p[0] * weight, p[1] * weight, p[2] * weight, p[3] * weight, p[4] * weight, p[5] * weight
                simd.store(scratch, v * LANES, _overlapped(scratch, _SPILL + v * _SIDE * LANES, p))
            weight = _overlapped(scratch, _SCRATCH - _SIDE * LANES, (weight, weight, weight, weight, weight, weight))
            if x < 0:
                continue
            _store_six(scratch, 0, LANES, _inverse_dct(_six(scratch, 0, LANES, zero)))
            for k in range(_SIDE):
                place = (top + k if top + k < rows else top + k - rows) * columns + x
                simd.store(sums, place, simd.load(sums, place, zero) + simd.load(scratch, k * LANES, zero))
                simd.store(weights, place, simd.load(weights, place, zero) + weight)
    for place in range(0, rows * columns, LANES):
        simd.store(sums, place, unit * simd.load(sums, place, zero) / simd.load(weights, place, zero))


def shrink_patches(plane: Array, threshold: float, out: Array, spare: Array, tops: slice = np.s_[0::1]) -> Array:
    """The plane, which wraps round, with each patch's coefficients c scaled by c⁴/(c⁴ + threshold⁴).

    A patch counts in inverse proportion to how many coefficients it keeps, so that those across an edge ring less.
    The three planes are distinct, on one `fast_grid`. `tops` may leave out the patches that start on every other row.
    """
    out.fill(0)
    spare.fill(0)
    down = aligned_zeros((_SIDE, plane.shape[1] + 2 * LANES), plane.dtype)
    scratch = aligned_zeros((_SCRATCH,), plane.dtype)
    _shrink_patches(plane, np.float32(threshold), tops.start, tops.step, out, spare, down, scratch)
    return out
