"""Turns a picture by any angle, with positions kept in float64, exact weights and no limit on its size."""

import math
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir

from acutance.compiler import simd, vectors
from acutance.compiler.buffers import aligned_empty
from acutance.compiler.jit import BOOL, FLOAT, INT, kernel, reads, subroutine, writes
from acutance.compiler.numba_internals import types
from acutance.engine.borders import gather, outer_columns, source_indexes
from acutance.engine.stage import FLOAT32
from acutance.image import Array, Move
from acutance.numerics.interpolation import CURVES, Interpolation
from acutance.numerics.resampling import PLANE_DEPTHS, Painter, Resampling

_LANES = 16
_VECTOR_BYTES, _DOUBLE_BYTES = 4 * _LANES, 8 * _LANES
_RIM = 6
"""Reflected pixels on every side: enough for a partly covered pixel, the longest curve and a whole word."""
_STRIP_COLUMNS = 256
"""A strip of a band reads a slanted patch of the source, which stays in cache."""
_WEIGHTS = 3 * _STRIP_COLUMNS
_ROWS_AHEAD = 8
_DEGREES = {"nearest": 1, "linear": 1, "cubic": 3, "lanczos": 8}
_WORDS = vectors.Vector(types.uint32, _LANES)


@cache
def _polynomials(interpolation: Interpolation) -> Array:
    """Each tap's weight as a polynomial in the position between two pixels, highest power first.

    Those of Lanczos are a fit, within 1e-6. The others are exact.
    """
    curve, radius = CURVES["linear" if interpolation == "nearest" else interpolation]
    between = (1 - np.cos(np.linspace(0, np.pi, 32))) / 2
    weights = curve(np.arange(2 * radius) - (radius - 1) - between[:, None])
    fit = np.polyfit(between, weights / weights.sum(axis=1, keepdims=True), _DEGREES[interpolation])
    return np.ascontiguousarray(fit.T.round(9), np.float32)


@vectors.instruction
def _gather_words(_typing: Any, samples: Any, offsets: Any, index: Any, shift: Any) -> Any:
    """The four bytes from `samples[offset + shift]` on, for a vector of `offsets` from a flat index on."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        start = builder.gep(context.make_array(samples)(context, builder, values[0]).data, [values[3]])
        places = context.make_array(offsets)(context, builder, values[1]).data
        words = ir.Constant(context.get_value_type(_WORDS), ir.Undefined)
        for lane in range(_LANES):
            offset = builder.load(builder.gep(places, [builder.add(values[2], ir.IntType(64)(lane))]))
            word = builder.load(builder.bitcast(builder.gep(start, [offset]), ir.IntType(32).as_pointer()), align=1)
            words = builder.insert_element(words, word, ir.IntType(32)(lane))
        return words

    return _WORDS(samples, offsets, types.int64, types.int64), emit


@vectors.instruction
def _samples_per_word(_typing: Any, samples: Any) -> Any:
    """As a constant, which an array's `itemsize` is not."""
    return types.int64(samples), lambda context, *_: context.get_constant(types.int64, 32 // samples.dtype.bitwidth)


@vectors.instruction
def _unpack(_typing: Any, words: Any, samples: Any) -> Any:
    """The first sample in each word as float32, and the words without it."""
    floats, bits = vectors.Vector(types.float32, _LANES), samples.dtype.bitwidth
    result = types.Tuple([floats, words])

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        given, wanted = values[0], context.get_value_type(floats)
        if bits == 32:
            return context.make_tuple(builder, result, [builder.bitcast(given, wanted), given])
        first = builder.sitofp(builder.and_(given, ir.Constant(given.type, [(1 << bits) - 1] * _LANES)), wanted)
        return context.make_tuple(
            builder, result, [first, builder.lshr(given, ir.Constant(given.type, [bits] * _LANES))]
        )

    return result(words, samples), emit


@subroutine
def _located(position: Any, length: int, hard: bool) -> Any:
    """Along one axis: the pixel before each position, the fraction beyond it, and how much lies on the image."""
    one, end = simd.splat(1, position), simd.splat(length + 1, position)
    if hard:
        position = simd.floor(position + simd.splat(0.5, position))
    position = simd.minimum(simd.maximum(position, simd.splat(0, position)), end)
    whole = simd.floor(position)
    return whole, position - whole, simd.minimum(simd.minimum(position, end - position), one)


_ROOM = (writes(np.int64, 1), writes(np.float32, 2))


@kernel(
    *[
        (reads(depth, 3), reads(np.float64, 1), BOOL, reads(np.float32, 2), FLOAT, INT, *_ROOM, writes(np.float32, 3))
        for depth in PLANE_DEPTHS
    ]
)
def _turn(
    padded: Array, turn: Array, hard: bool, polynomials: Array, fill: float, top: int,
    offsets: Array, parts: Array, out: Array,
) -> None:  # fmt: skip
    """Fills a band of each plane, at least a vector wide.

    `turn` holds a ramp of one vector, the cosine, the sine, and the source position of the result's first pixel.
    `offsets` and `parts` are room for one row of a strip: its places in `padded`; then its fractions across and down,
    its coverage, and the weights of one vector.
    """
    (planes, rows, columns), taps, per_word = out.shape, len(polynomials), _samples_per_word(padded)
    height, stride = padded.shape[1], padded.shape[2]
    cosine, sine, corner = turn[_LANES], turn[_LANES + 1], (_RIM - taps // 2) * (stride + 1)
    ahead = int(_ROWS_AHEAD * cosine) * stride - int(_ROWS_AHEAD * sine) + corner
    zeros, ramp = simd.zeros(out, _VECTOR_BYTES), simd.load(turn, 0, simd.zeros(turn, _DOUBLE_BYTES))
    for left in range(0, columns, _STRIP_COLUMNS):
        width = min(_STRIP_COLUMNS, columns - left)
        for row in range(rows):
            # Counted from the pixel before the first, so that every position that touches the image is positive.
            row_x = simd.splat(turn[_LANES + 2] + 1 - sine * (top + row), ramp)
            row_y = simd.splat(turn[_LANES + 3] + 1 + cosine * (top + row), ramp)
            for at in range(0, width, _LANES):
                column = ramp + simd.splat(min(left + at, columns - _LANES), ramp)
                x, past_x, on_x = _located(row_x + simd.splat(cosine, ramp) * column, stride - 2 * _RIM, hard)
                y, past_y, on_y = _located(row_y + simd.splat(sine, ramp) * column, height - 2 * _RIM, hard)
                simd.store(offsets, at, y * simd.splat(stride, ramp) + x)
                simd.store(parts, at, past_x)
                simd.store(parts, _STRIP_COLUMNS + at, past_y)
                simd.store(parts, 2 * _STRIP_COLUMNS + at, on_x * on_y)
            for at in range(0, width, _LANES):
                across, down = simd.load(parts, at, zeros), simd.load(parts, _STRIP_COLUMNS + at, zeros)
                covered = simd.load(parts, 2 * _STRIP_COLUMNS + at, zeros)
                ground = (simd.splat(np.float32(1), zeros) - covered) * simd.splat(fill, zeros)
                for tap in range(taps):
                    weight_x = weight_y = zeros
                    for power in range(polynomials.shape[1]):
                        factor = simd.splat(polynomials[np.uint64(tap), np.uint64(power)], zeros)
                        weight_x = simd.multiply_add(weight_x, across, factor)
                        weight_y = simd.multiply_add(weight_y, down, factor)
                    simd.store(parts, _WEIGHTS + tap * _LANES, weight_x)
                    simd.store(parts, _WEIGHTS + (taps + tap) * _LANES, weight_y)
                lines_shown = taps if simd.any_lane(covered > zeros) else 0
                for plane in range(planes):
                    simd.prefetch(padded, offsets[np.uint64(at)] + plane * height * stride + ahead)
                    total = zeros
                    for line in range(lines_shown):
                        first, sums, words = (
                            corner + (plane * height + line) * stride,
                            zeros,
                            simd.reinterpret(zeros, np.uint32),
                        )
                        for tap in range(taps):
                            if tap % per_word == 0:
                                words = _gather_words(padded, offsets, at, first + tap)
                            sample, words = _unpack(words, padded)
                            sums = simd.multiply_add(sample, simd.load(parts, _WEIGHTS + tap * _LANES, zeros), sums)
                        weight = simd.load(parts, _WEIGHTS + (taps + line) * _LANES, zeros)
                        total = simd.multiply_add(sums, weight, total)
                    place = (plane * rows + row) * columns + min(left + at, columns - _LANES)
                    simd.store(out, place, simd.multiply_add(total, covered, ground))


def turned_size(size: tuple[int, int], degrees: float) -> tuple[int, int]:
    """The least frame that holds the whole picture."""
    cosine, sine = abs(math.cos(math.radians(degrees))), abs(math.sin(math.radians(degrees)))
    rows, columns = size
    return math.ceil(rows * cosine + columns * sine - 1e-6), math.ceil(columns * cosine + rows * sine - 1e-6)


def _padded(planes: list[Array]) -> Array:
    rows, columns = planes[0].shape
    indexes, outer = source_indexes(-_RIM, rows + _RIM, rows, "reflect"), outer_columns(columns, _RIM, _RIM, "reflect")
    padded = np.empty((len(planes), rows + 2 * _RIM, columns + 2 * _RIM), planes[0].dtype)
    for plane, target in zip(planes, padded, strict=True):
        gather(plane[..., None], indexes, outer, _RIM, target[..., None])
    return padded


def turning(
    size: tuple[int, int], new_size: tuple[int, int], degrees: float, interpolation: Interpolation
) -> Resampling:
    """Counter-clockwise on screen, with the middle of the picture in the middle of the new frame."""
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    (middle_y, middle_x), (new_y, new_x) = (np.array([size, new_size]) - 1) / 2
    origin = middle_x - cosine * new_x + sine * new_y, middle_y - sine * new_x - cosine * new_y
    turn = np.array([*range(_LANES), cosine, sine, *origin])
    polynomials, hard = _polynomials(interpolation), interpolation == "nearest"

    def painter(planes: list[Array], fill: float) -> Painter:
        padded = _padded(planes)

        def paint(out: Array, top: int) -> None:
            offsets, parts = np.empty(_STRIP_COLUMNS, np.int64), aligned_empty((4, _STRIP_COLUMNS), FLOAT32)
            wider = out if out.shape[2] >= _LANES else np.empty((*out.shape[:2], _LANES), np.float32)
            _turn(padded, turn, hard, polynomials, fill, top, offsets, parts, wider)
            if wider is not out:
                out[...] = wider[..., : out.shape[2]]

        return paint

    return Resampling(*new_size, painter, Move.turn(size, new_size, degrees))
