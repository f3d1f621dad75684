"""Shrinks the DCT of every 6×6 patch of a plane, and averages the patches: a prior that keeps texture."""

import cv2
import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import kernel, reads, writes
from acutance.engine.borders import Margins, pad
from acutance.image import Array

_SIDE = 6
_LANES = 16
_VECTOR_BYTES = 4 * _LANES
_DCT = np.ascontiguousarray(cv2.dct(np.eye(_SIDE, dtype=np.float32), flags=cv2.DCT_ROWS).T)
# Added to a coefficient's fourth power: the mean is never shrunk, and no gain is so small as to be subnormal.
_BIAS = np.array([1e12] + [1e-9] * (_SIDE * _SIDE - 1), np.float32)


@kernel((reads(np.float32, 2), reads(np.float32, 2), reads(np.float32, 1), *[writes(np.float32, 2)] * 5))
def _shrink_patches(
    plane: Array, dct: Array, bias: Array, down: Array, patch: Array, across: Array, sums: Array, weights: Array
) -> None:
    """Add each patch, shrunk and weighted, to `sums`, and store its weight. Every row is whole vectors long.

    `down`, `patch` and `across` are scratch. Reads run a few samples past a row's ends, into its neighbours.
    """
    width = plane.shape[1]
    zero = simd.zeros(plane, _VECTOR_BYTES)
    one = simd.splat(np.float32(1), zero)
    for y in range(len(weights)):
        for x in range(0, width, _LANES):
            for v in range(_SIDE):
                total = zero
                for k in range(_SIDE):
                    sample = simd.load(plane, (y + k) * width + x, zero)
                    total = simd.multiply_add(simd.splat(dct[v, k], zero), sample, total)
                simd.store(down, v * width + x, total)
        for x in range(0, width, _LANES):
            kept = zero
            for v in range(_SIDE):
                for u in range(_SIDE):
                    total = zero
                    for k in range(_SIDE):
                        sample = simd.load(down, v * width + x + k, zero)
                        total = simd.multiply_add(simd.splat(dct[u, k], zero), sample, total)
                    square = total * total
                    fourth = simd.multiply_add(square, square, simd.splat(bias[v * _SIDE + u], zero))
                    gain = fourth / (fourth + one)
                    kept = simd.multiply_add(gain, gain, kept)
                    simd.store(patch, (v * _SIDE + u) * _LANES, total * gain)
            weight = one / kept
            simd.store(weights, y * width + x, weight)
            for v in range(_SIDE):
                for k in range(_SIDE):
                    total = zero
                    for u in range(_SIDE):
                        sample = simd.load(patch, (v * _SIDE + u) * _LANES, zero)
                        total = simd.multiply_add(simd.splat(dct[u, k], zero), sample, total)
                    simd.store(across, (v * _SIDE + k) * width + x + k, total * weight)
        for x in range(0, width, _LANES):
            for v in range(_SIDE):
                total = zero
                for k in range(_SIDE):
                    total += simd.load(across, (v * _SIDE + k) * width + x, zero)
                simd.store(patch, v * _LANES, total)
            for k in range(_SIDE):
                total = simd.load(sums, (y + k) * width + x, zero)
                for v in range(_SIDE):
                    sample = simd.load(patch, v * _LANES, zero)
                    total = simd.multiply_add(simd.splat(dct[v, k], zero), sample, total)
                simd.store(sums, (y + k) * width + x, total)


def shrink_patches(plane: Array, threshold: float) -> Array:
    """The plane, which wraps round, with each patch's coefficients c scaled by c⁴/(c⁴ + threshold⁴).

    A patch counts in inverse proportion to how many coefficients it keeps, so that those across an edge ring less.
    """
    rows, columns = plane.shape
    rim = _SIDE - 1
    padded = pad(plane, Margins(rim, rim, rim, rim + -(columns + 2 * rim) % _LANES), "wrap")
    padded *= np.float32(1 / threshold)
    width = padded.shape[1]
    down, across = (np.zeros((lines + 1, width), np.float32) for lines in (_SIDE, _SIDE * _SIDE))
    patch = np.empty((_SIDE * _SIDE, _LANES), np.float32)
    sums, weights = np.zeros_like(padded), np.empty((rows + rim, width), np.float32)
    _shrink_patches(padded, _DCT, _BIAS, down, patch, across, sums, weights)
    ones = np.ones(_SIDE, np.float32)
    totals = cv2.sepFilter2D(weights, -1, ones, ones / np.float32(threshold), anchor=(0, 0))
    return sums[rim : rim + rows, rim : rim + columns] / totals[:rows, :columns]
