"""The DFT down every column of a complex array, a strip of neighbouring columns at a time.

OpenCV's column pass falls out of cache on a large image and cannot be split over threads. Here vectors hold one
row of a strip, so a Stockham FFT works on all its columns at once, and a strip stays in cache for all of its stages.
On one core, 3200×4320 forth and back took 108 ms this way, 162 ms in OpenCV, 183 ms in SciPy and 349 ms in NumPy.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from llvmlite import ir

from acutance.compiler import simd, vectors
from acutance.compiler.buffers import aligned_empty
from acutance.compiler.jit import FLOAT, INT, kernel, reads, subroutine, writes
from acutance.engine import parallel
from acutance.image import Array

_LINE = 32
"""The floats in a strip's row: (real, imaginary) pairs."""
_LINE_BYTES = 4 * _LINE
_VECTOR = _LINE // 2
_VECTOR_BYTES = 4 * _VECTOR
_STRIPS_A_PIECE = 8
_ROWS_AHEAD = 24
_RADICES = (4, 2, 3, 5)


def radices(length: int) -> list[int] | None:
    """The length's small factors, or None if it has a large one."""
    found = []
    for radix in _RADICES:
        while length % radix == 0:
            found.append(radix)
            length //= radix
    return found if length == 1 else None


@lru_cache(maxsize=8)
def _roots(length: int, sign: int) -> Array:
    return np.exp(sign * 2j * np.pi * np.arange(length) / length).astype(np.complex64).view(np.float32)


@vectors.instruction
def _times_j(_typing: Any, pairs: Any) -> Any:
    """Each (a, b) becomes (−b, a)."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        order = [lane - 1 if lane % 2 else lane + 1 + pairs.count for lane in range(pairs.count)]
        lanes = ir.Constant(ir.VectorType(ir.IntType(32), pairs.count), order)
        return builder.shuffle_vector(values[0], builder.fneg(values[0]), lanes)

    return pairs(pairs), emit


@subroutine
def _turned(value: Any, roots: Array, root: int) -> Any:
    """The pairs times one root of unity."""
    cosine, sine = simd.splat(roots[np.uint64(2 * root)], value), simd.splat(roots[np.uint64(2 * root + 1)], value)
    return simd.multiply_add(cosine, value, sine * _times_j(value))


@subroutine
def _stage(data: Array, source: int, target: int, radix: int, stride: int, roots: Array) -> None:
    """One pass of butterflies from the strip at `source` to that at `target`."""
    zero = simd.zeros(data, _VECTOR_BYTES)
    apart = len(roots) // 2 // radix
    gap, step = apart * _LINE, stride * _LINE
    cos1, sin1 = simd.splat(roots[2 * apart], zero), simd.splat(roots[2 * apart + 1], zero)
    second = 4 * apart % len(roots)
    cos2, sin2 = simd.splat(roots[second], zero), simd.splat(roots[second + 1], zero)
    for root in range(0, apart, stride):
        for offset in range(0, step, _VECTOR):
            read, write = source + root * _LINE + offset, target + radix * root * _LINE + offset
            a, b = simd.load(data, read, zero), simd.load(data, read + gap, zero)
            last = simd.load(data, read + (radix - 1) * gap, zero)
            outer_sum, outer_difference = b + last, _times_j(b - last)
            if radix == 2:
                simd.store(data, write, a + b)
                simd.store(data, write + step, _turned(a - b, roots, root))
                continue
            c = simd.load(data, read + 2 * gap, zero)
            if radix == 3:
                total, even, odd = a + outer_sum, a + cos1 * outer_sum, sin1 * outer_difference
            elif radix == 4:
                total, even, odd = a + c + outer_sum, a - c, sin1 * outer_difference
                simd.store(data, write + 2 * step, _turned(a + c - outer_sum, roots, 2 * root))
            else:
                d = simd.load(data, read + 3 * gap, zero)
                inner_sum, inner_difference = c + d, _times_j(c - d)
                even, odd = a + cos2 * outer_sum + cos1 * inner_sum, sin2 * outer_difference - sin1 * inner_difference
                simd.store(data, write + 2 * step, _turned(even + odd, roots, 2 * root))
                simd.store(data, write + 3 * step, _turned(even - odd, roots, 3 * root))
                even, odd = a + cos1 * outer_sum + cos2 * inner_sum, sin1 * outer_difference + sin2 * inner_difference
                total = a + outer_sum + inner_sum
            simd.store(data, write, total)
            simd.store(data, write + step, _turned(even + odd, roots, root))
            simd.store(data, write + (radix - 1) * step, _turned(even - odd, roots, (radix - 1) * root))


@kernel((writes(np.float32, 2), INT, INT, reads(np.int64, 1), reads(np.float32, 1), FLOAT, writes(np.float32, 1)))
def _transform_strips(
    pairs: Array, start: int, stop: int, stages: Array, roots: Array, scale: np.float32, scratch: Array
) -> None:
    """Transform whole strips in place, from float `start` to `stop` of each row. `scratch` holds two strips."""
    length, width = pairs.shape
    line = simd.zeros(pairs, _LINE_BYTES)
    for left in range(start, stop, _LINE):
        for y in range(length):
            ahead = (y + _ROWS_AHEAD) * width + left
            simd.prefetch(pairs, ahead + _VECTOR - 1)
            simd.prefetch(pairs, ahead + _LINE - 1)
            simd.store(scratch, y * _LINE, simd.load(pairs, y * width + left, line))
        source, target, stride = 0, length * _LINE, 1
        for radix in stages:
            _stage(scratch, source, target, radix, stride, roots)
            source, target, stride = target, source, stride * radix
        for y in range(length):
            simd.store(pairs, y * width + left, simd.load(scratch, source + y * _LINE, line) * simd.splat(scale, line))


def transform_columns(spectrum: Array, inverse: bool = False) -> None:
    """In place, on C-contiguous complex64 whose row count has `radices`. The inverse is divided by that count."""
    pairs, length = spectrum.view(np.float32), len(spectrum)
    stages, roots = np.array(radices(length), np.int64), _roots(length, 1 if inverse else -1)
    scale = np.float32(1 / length if inverse else 1)

    def transform(pairs: Array, start: int, stop: int) -> None:
        scratch = aligned_empty((2 * length * _LINE,), pairs.dtype)
        _transform_strips(pairs, start, stop, stages, roots, scale, scratch)

    spare = pairs.shape[1] % _LINE
    whole = pairs.shape[1] - spare
    parallel.each(lambda span: transform(pairs, *span), parallel.spans(whole, _STRIPS_A_PIECE * _LINE))
    if spare:
        last = np.pad(pairs[:, whole:], [(0, 0), (0, _LINE - spare)])
        transform(last, 0, _LINE)
        pairs[:, whole:] = last[:, :spare]
