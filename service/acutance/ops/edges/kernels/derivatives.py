"""Derivatives from a pixel's eight neighbours. Bands have one pixel of margin all round."""

import math
from dataclasses import replace
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import BOOL, FLOAT, INT, kernel, reads, subroutine, writes
from acutance.engine.borders import Margins
from acutance.engine.rounding import self_rounding
from acutance.engine.stage import FLOAT32, Filter
from acutance.image import Array

Reading: TypeAlias = Literal["l2", "l1", "max", "x", "y", "direction"]
Offset: TypeAlias = tuple[int, int]

NEIGHBOURS = Margins(1, 1, 1, 1)

_L2, _L1, _MAX, _X, _Y, _DIRECTION = range(len(get_args(Reading)))
_KIRSCH = 0
_BYTE = np.dtype(np.uint8)
_FLOATS = np.zeros(1, np.float32)
"""Gives `simd.zeros` its dtype in kernels that have no float array."""
_TAN_22_5 = math.tan(math.pi / 8)
_ARCTAN_SERIES = np.array([math.degrees((-1) ** term / (2 * term + 1)) for term in reversed(range(8))], np.float32)


class Masks(NamedTuple):
    """A pair of derivative masks: each is one weighted difference, plus that of the corners on the same sides."""

    weight: float
    corner_weight: float = 0
    x: tuple[Offset, Offset] = ((0, 1), (0, -1))
    """The (down, right) offsets of the pixel that is added, and of the one that is subtracted."""
    y: tuple[Offset, Offset] = ((1, 0), (-1, 0))

    def matrix(self, axis: Literal["x", "y"]) -> Array:
        corners = np.outer([1, 0, 1], [-1.0, 0, 1]) * self.corner_weight
        matrix, pair = (corners, self.x) if axis == "x" else (corners.T, self.y)
        for (down, right), sign in zip(pair, (1, -1), strict=True):
            matrix[1 + down, 1 + right] += sign * self.weight
        return matrix


@subroutine
def _degrees(x: Any, y: Any) -> Any:
    """atan2(y, x), folded to within 22.5° of a multiple of 45°, where its series soon reaches float32's precision."""
    zero, across, down = simd.splat(0, x), simd.absolute(x), simd.absolute(y)
    less, more = simd.minimum(across, down), simd.maximum(across, down)
    steep = less > more * simd.splat(_TAN_22_5, x)
    tangent = simd.where(steep, less - more, less) / simd.where(steep, less + more, more)
    series = zero
    for term in range(len(_ARCTAN_SERIES)):
        series = simd.multiply_add(series, tangent * tangent, simd.splat(_ARCTAN_SERIES[term], x))
    angle = simd.multiply_add(series, tangent, simd.where(steep, simd.splat(45, x), zero))
    angle = simd.where(down > across, simd.splat(90, x) - angle, angle)
    angle = simd.where(x < zero, simd.splat(180, x) - angle, angle)
    return simd.where(more == zero, zero, simd.where(y < zero, zero - angle, angle))


@kernel(
    *[
        (reads(depth, 3), writes(depth, 3), reads(np.int64, 2), FLOAT, FLOAT, INT, BOOL)
        for depth in (np.float32, np.uint8)
    ]
)
def _gradient(
    padded: Array, out: Array, offsets: Array, weight: float, corner_weight: float, reading: int, any_range: bool
) -> float:
    """How far the result was clipped, if `out` is uint8."""
    overshoot = like = simd.zeros(_FLOATS, 64)
    right = out.shape[2]
    down, length = padded.shape[1] * right, out.shape[1] * right
    x_plus, x_minus = offsets[0, 0] * down + offsets[0, 1] * right, offsets[1, 0] * down + offsets[1, 1] * right
    y_plus, y_minus = offsets[2, 0] * down + offsets[2, 1] * right, offsets[3, 0] * down + offsets[3, 1] * right
    for row in range(out.shape[0]):
        for column in simd.starts(length, simd.lanes(like)):
            at = (row + 1) * down + right + column
            x = (simd.load(padded, at + x_plus, like) - simd.load(padded, at + x_minus, like)) * simd.splat(
                weight, like
            )
            y = (simd.load(padded, at + y_plus, like) - simd.load(padded, at + y_minus, like)) * simd.splat(
                weight, like
            )
            if corner_weight:
                falling = simd.load(padded, at + down + right, like) - simd.load(padded, at - down - right, like)
                rising = simd.load(padded, at - down + right, like) - simd.load(padded, at + down - right, like)
                x = simd.multiply_add(falling + rising, simd.splat(corner_weight, like), x)
                y = simd.multiply_add(falling - rising, simd.splat(corner_weight, like), y)
            if reading == _L2 and any_range:
                long_x, long_y = simd.convert(x, np.float64), simd.convert(y, np.float64)
                result = simd.convert(simd.sqrt(long_x * long_x + long_y * long_y), np.float32)
            elif reading == _L2:
                result = simd.sqrt(x * x + y * y)
            elif reading == _L1:
                result = simd.absolute(x) + simd.absolute(y)
            elif reading == _MAX:
                result = simd.maximum(simd.absolute(x), simd.absolute(y))
            elif reading == _DIRECTION:
                result = _degrees(x, y)
            else:
                result = x if reading == _X else y
            overshoot = simd.store_levels(out, row * length + column, result, like, simd.splat(255, like), overshoot)
    return simd.largest(overshoot)


@kernel((reads(np.float32, 3), writes(np.float32, 3), INT))
def _ring(padded: Array, out: Array, neighbours: int) -> None:
    """The Laplacian of 4 or 8 neighbours, or Kirsch's response. Differences come first, so flat ground gives 0."""
    like = simd.zeros(out, 64)
    right = out.shape[2]
    down, length = padded.shape[1] * right, out.shape[1] * right
    for row in range(out.shape[0]):
        for column in simd.starts(length, simd.lanes(like)):
            at = (row + 1) * down + right + column
            centre = simd.load(padded, at, like)
            n, s = simd.load(padded, at - down, like) - centre, simd.load(padded, at + down, like) - centre
            w, e = simd.load(padded, at - right, like) - centre, simd.load(padded, at + right, like) - centre
            result = (n + s) + (w + e)
            if neighbours != 4:
                nw = simd.load(padded, at - down - right, like) - centre
                ne = simd.load(padded, at - down + right, like) - centre
                sw = simd.load(padded, at + down - right, like) - centre
                se = simd.load(padded, at + down + right, like) - centre
                result += (nw + se) + (ne + sw)
                if neighbours == _KIRSCH:
                    # Each mask is 8 × three neighbours in a row, less 3 × all eight.
                    best = simd.maximum(nw + n + simd.maximum(w, ne), ne + e + simd.maximum(n, se))
                    rest = simd.maximum(se + s + simd.maximum(e, sw), sw + w + simd.maximum(s, nw))
                    result = simd.maximum(best, rest) * simd.splat(8, like) - result * simd.splat(3, like)
            simd.store(out, row * length + column, result)


def gradient_filter(masks: Masks, reading: Reading, dtype: np.dtype[Any]) -> Filter:
    """For an image of `dtype`. Only a float image can hold differences whose squares leave float32's range."""
    settings = (
        np.array([*masks.x, *masks.y], np.int64),
        masks.weight,
        masks.corner_weight,
        get_args(Reading).index(reading),
        dtype.kind == "f",
    )
    step = self_rounding(lambda padded, out, _top: _gradient(padded, out, *settings), NEIGHBOURS, _BYTE)
    return replace(step, reads=FLOAT32, rounded=step.rounded if dtype == _BYTE else None)


def laplacian_filter(neighbours: Literal[4, 8]) -> Filter:
    return Filter(lambda padded, out, _top: _ring(padded, out, neighbours), NEIGHBOURS)


def laplacian_matrix(neighbours: Literal[4, 8]) -> Array:
    corner = float(neighbours == 8)
    return np.array([[corner, 1, corner], [1, -neighbours, 1], [corner, 1, corner]])


def kirsch_filter() -> Filter:
    return Filter(lambda padded, out, _top: _ring(padded, out, _KIRSCH), NEIGHBOURS)
