"""Turns a picture by any angle, with positions kept in float64 and no limit on its size."""

import math
from functools import cache

import numpy as np

from acutance.image import Array
from acutance.kernels import simd
from acutance.kernels.borders import Margins, pad
from acutance.kernels.interpolation import CURVES, Interpolation
from acutance.kernels.jit import BOOL, FLOAT, INT, kernel, reads, writes
from acutance.kernels.resampling import LANES, PLANE_DEPTHS, Painter, Resampling

_PHASE_BITS, _FINE_BITS = 8, 16
_PHASES = 1 << _PHASE_BITS
_POINT = _PHASE_BITS + _FINE_BITS
"""Positions are held with this many bits after the binary point."""
_RIM = 4
"""Reflected pixels on every side: one for a partly covered pixel, and three for the longest curve."""
_BLOCK = 64
"""Columns that are finished before the next, so that the slanted patch which they read stays in cache."""


@cache
def _weight_table(interpolation: Interpolation) -> Array:
    """For each phase between two pixels: a vector of weights, and their change on the way to the next phase."""
    curve, radius = CURVES[interpolation]
    weights = curve(np.arange(LANES) - (radius - 1) - np.arange(_PHASES + 1)[:, None] / _PHASES)
    weights /= weights.sum(axis=1, keepdims=True)
    slopes = np.diff(weights, axis=0) * (interpolation != "nearest") / (1 << _FINE_BITS)
    return np.stack([weights[:-1], slopes], axis=1, dtype=np.float32)


@kernel(
    *[
        (
            reads(depth, 2),
            reads(np.float64, 1),
            reads(np.float32, 3),
            INT,
            BOOL,
            FLOAT,
            INT,
            writes(np.float32, 1),
            writes(np.float32, 2),
        )
        for depth in PLANE_DEPTHS
    ]
)
def _turn(
    padded: Array, turn: Array, table: Array, radius: int, hard: bool, fill: float, top: int, down: Array, out: Array
) -> None:
    """`turn` holds the cosine, the sine, and the source position of the result's first pixel."""
    cosine, sine, stride = turn[0], turn[1], padded.shape[1]
    rows, columns = padded.shape[0] - 2 * _RIM, stride - 2 * _RIM - LANES
    corner = (_RIM - radius) * (stride + 1)
    for block in range(0, out.shape[1], _BLOCK):
        for row in range(len(out)):
            # Shifted by one, so that every position that touches the image is positive.
            row_x, row_y = turn[2] + 1 - sine * (top + row), turn[3] + 1 + cosine * (top + row)
            line = out[row]
            for column in range(block, min(block + _BLOCK, len(line))):
                x, y = row_x + cosine * column, row_y + sine * column
                covered_x, covered_y = min(x, columns + 1 - x, 1.0), min(y, rows + 1 - y, 1.0)
                if min(covered_x, covered_y) <= 0.5 * hard:
                    line[np.uint64(column)] = fill
                    continue
                fixed_x, fixed_y = int(x * (1 << _POINT)), int(y * (1 << _POINT))
                at_x = 2 * LANES * ((fixed_x >> _FINE_BITS) & (_PHASES - 1))
                at_y = 2 * LANES * ((fixed_y >> _FINE_BITS) & (_PHASES - 1))
                fine_x = simd.splat(np.float32(fixed_x & ((1 << _FINE_BITS) - 1)))
                fine_y = simd.splat(np.float32(fixed_y & ((1 << _FINE_BITS) - 1)))
                across = simd.multiply_add(simd.load(table, at_x + LANES), fine_x, simd.load(table, at_x))
                simd.store(down, 0, simd.multiply_add(simd.load(table, at_y + LANES), fine_y, simd.load(table, at_y)))
                first, sums = corner + (fixed_y >> _POINT) * stride + (fixed_x >> _POINT), simd.splat(np.float32(0))
                for tap in range(2 * radius):
                    given = simd.load_as(padded, first + tap * stride, np.float32)
                    sums = simd.multiply_add(given, simd.splat(down[tap]), sums)
                value = simd.total(sums * across)
                if covered_x * covered_y < 1 and not hard:
                    value = fill + np.float32(covered_x * covered_y) * (value - fill)
                line[np.uint64(column)] = value


def turned_size(size: tuple[int, int], degrees: float) -> tuple[int, int]:
    """The least frame that holds the whole picture."""
    cosine, sine = abs(math.cos(math.radians(degrees))), abs(math.sin(math.radians(degrees)))
    rows, columns = size
    return math.ceil(rows * cosine + columns * sine - 1e-6), math.ceil(columns * cosine + rows * sine - 1e-6)


def turning(
    size: tuple[int, int], new_size: tuple[int, int], degrees: float, interpolation: Interpolation
) -> Resampling:
    """Counter-clockwise on screen, with the middle of the picture in the middle of the new frame."""
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    (middle_y, middle_x), (new_y, new_x) = (np.array([size, new_size]) - 1) / 2
    turn = np.array([cosine, sine, middle_x - cosine * new_x + sine * new_y, middle_y - sine * new_x - cosine * new_y])
    table, radius, hard = _weight_table(interpolation), CURVES[interpolation][1], interpolation == "nearest"

    def painter(planes: list[Array], fill: float) -> Painter:
        padded = [pad(plane, Margins(_RIM, _RIM, _RIM, _RIM + LANES), "reflect") for plane in planes]

        def paint(out: Array, top: int) -> None:
            for plane, result in zip(padded, out, strict=True):
                _turn(plane, turn, table, radius, hard, fill, top, np.empty(LANES, np.float32), result)

        return paint

    return Resampling(*new_size, painter)
