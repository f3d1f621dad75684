"""Canny's edge detector, in two stages, so that its thresholds can be chosen between them."""

from typing import Any

import cv2
import numpy as np
from llvmlite import ir

from acutance.compiler import simd, vectors
from acutance.compiler.jit import FLOAT, INT, kernel, reads, writes
from acutance.compiler.numba_internals import trailing_zeros
from acutance.engine.borders import Margins
from acutance.engine.luma import luma
from acutance.engine.stage import FLOAT32, Filter
from acutance.image import Array
from acutance.numerics.windows.separable import Separable, gaussian_weights, readable

WORKING_WHITE = 255
"""Every depth is scaled to this. One picture then gives the very same sums, and so the same edges, at any depth."""

_TIE = 1e-6
"""Magnitudes that differ by less than this share of the local level differ only by rounding."""
_WEAK, _STRONG = 1, 2
_BYTE_LANES = 32


def ridge_filter(sigma: float, rows: int, columns: int, dtype: np.dtype[Any], white: float) -> Filter:
    """The Sobel magnitude of the blurred luma, with `white` at `WORKING_WHITE`, and negated off its ridges."""
    blur = Separable(gaussian_weights(sigma, rows), gaussian_weights(sigma, columns))

    def run(padded: Array, out: Array, _top: int) -> None:
        # Either way the factor is a whole number for the usual white levels, which keeps the result exact.
        if white > WORKING_WHITE:
            padded = padded / np.float32(white / WORKING_WHITE)
        elif white < WORKING_WHITE:
            padded = padded * np.float32(WORKING_WHITE / white)
        height, width, _ = out.shape
        blurred = np.empty((height + 4, width + 4, 1), np.float32)
        blur.apply(luma(padded) if padded.shape[2] == 3 else padded, blurred)
        _ridges(blurred, np.empty((9, (width + 2) // 16 * 16 + 16), np.float32), out)

    margins = Margins(*(margin + 2 for margin in Margins.of_window(rows, columns)))
    return Filter(run, margins, readable(dtype) if white == WORKING_WHITE else FLOAT32, channels=1)


@kernel((reads(np.float32, 3), writes(np.float32, 2), writes(np.float32, 3)))
def _ridges(blurred: Array, ring: Array, out: Array) -> None:
    """`ring` holds the last three rows of the magnitude, then of the x derivative, then of the y derivative."""
    zero = simd.zeros(out, 64)
    lanes, two = simd.lanes(zero), simd.splat(2, zero)
    width, down, line = out.shape[1], blurred.shape[1], ring.shape[1]
    for row in range(out.shape[0] + 2):
        above, middle, below = (row + 1) % 3 * line, (row + 2) % 3 * line, row % 3 * line
        for column in simd.starts(width + 2, lanes):
            at = (row + 1) * down + 1 + column
            falling = simd.load(blurred, at + down + 1, zero) - simd.load(blurred, at - down - 1, zero)
            rising = simd.load(blurred, at - down + 1, zero) - simd.load(blurred, at + down - 1, zero)
            x = simd.load(blurred, at + 1, zero) - simd.load(blurred, at - 1, zero)
            y = simd.load(blurred, at + down, zero) - simd.load(blurred, at - down, zero)
            x, y = simd.multiply_add(x, two, falling + rising), simd.multiply_add(y, two, falling - rising)
            simd.store(ring, below + column, simd.sqrt(x * x + y * y))
            simd.store(ring, 3 * line + below + column, x)
            simd.store(ring, 6 * line + below + column, y)
        if row < 2:
            continue
        for column in simd.starts(width, lanes):
            at = column + 1
            x, y = simd.load(ring, 3 * line + middle + at, zero), simd.load(ring, 6 * line + middle + at, zero)
            across, along = simd.absolute(x), simd.absolute(y)
            flat, falls = across >= along, x * y >= zero
            share = simd.minimum(across, along) / simd.maximum(across, along)
            nw, ne = simd.load(ring, above + at - 1, zero), simd.load(ring, above + at + 1, zero)
            sw, se = simd.load(ring, below + at - 1, zero), simd.load(ring, below + at + 1, zero)
            before = simd.where(flat, simd.load(ring, middle + at - 1, zero), simd.load(ring, above + at, zero))
            after = simd.where(flat, simd.load(ring, middle + at + 1, zero), simd.load(ring, below + at, zero))
            before = simd.multiply_add(share, simd.where(falls, nw, simd.where(flat, sw, ne)) - before, before)
            after = simd.multiply_add(share, simd.where(falls, se, simd.where(flat, ne, sw)) - after, after)
            # Of two equal pixels the first wins, so that a clean step gives a line one pixel wide. Its
            # allowance is the wider one, or both could lose and leave a gap.
            magnitude = simd.load(ring, middle + at, zero)
            tie = (simd.absolute(simd.load(blurred, row * down + at + 1, zero)) + magnitude) * simd.splat(_TIE, zero)
            ridge = (magnitude - before > tie) & (after - magnitude <= tie + tie)
            simd.store(out, (row - 2) * width + at - 1, simd.where(ridge, magnitude, zero - magnitude))


def linked_edges(ridges: Array, low: float, high: float) -> Array:
    """Uint8 255 on each 8-connected chain of ridge pixels at or above `low` that reaches `high`, and 0 elsewhere."""
    rows, columns, _ = ridges.shape
    # A blank column parts the rows, and blank rows frame them, so that no neighbour needs a bounds check.
    stride = columns + 1
    marks = np.zeros((rows + 2) * stride + 2 * _BYTE_LANES, np.uint8)
    tiny = float(np.finfo(np.float32).tiny)
    _mark(ridges.reshape(rows, columns), max(low, tiny), max(high, tiny), marks[stride + 1 :])
    _link(marks, stride, (rows + 1) * stride, np.empty(rows * columns, np.uint32))  # Only the part used takes memory.
    inside = marks[stride + 1 :][: rows * stride].reshape(rows, stride)[:, :columns]
    return cv2.threshold(inside, _WEAK, 255, cv2.THRESH_BINARY)[1].reshape(ridges.shape)


@kernel((reads(np.float32, 2), FLOAT, FLOAT, writes(np.uint8, 1)))
def _mark(ridges: Array, low: float, high: float, marks: Array) -> None:
    rows, columns = ridges.shape
    for row in range(rows):
        line = marks[row * (columns + 1) :]
        for column in range(columns):
            line[column] = np.uint8(ridges[row, column] >= low) + np.uint8(ridges[row, column] >= high)


@kernel((writes(np.uint8, 1), INT, INT, writes(np.uint32, 1)))
def _link(marks: Array, stride: int, stop: int, stack: Array) -> None:
    """Make every weak pixel that a chain joins to a strong one strong. Each enters the stack at most once."""
    around = (-stride - 1, -stride, -stride + 1, -1, 1, stride - 1, stride, stride + 1)
    weak, strong = simd.splat(np.uint8(_WEAK)), simd.splat(np.uint8(_STRONG))
    for start in range(stride + 1, stop, _BYTE_LANES):
        best = weak
        for offset in around:
            best = simd.maximum(best, simd.load(marks, start + offset))
        seeds = _lane_bits((simd.load(marks, start) == weak) & (best == strong))
        while seeds:
            seed = start + trailing_zeros(seeds)
            seeds &= seeds - 1
            if marks[seed] != _WEAK:
                continue
            marks[seed], stack[0], depth = _STRONG, seed, 1
            while depth:
                depth -= 1
                at = np.int64(stack[depth])
                for offset in around:
                    neighbour = np.uint64(at + offset)
                    if marks[neighbour] == _WEAK:
                        marks[neighbour], stack[depth] = _STRONG, neighbour
                        depth += 1


@vectors.instruction
def _lane_bits(_typing: Any, mask: Any) -> Any:
    """A mask as an integer, the first lane in the lowest bit."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.count)), ir.IntType(64))

    return INT(mask), emit
