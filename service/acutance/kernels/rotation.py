"""Turns a picture by any angle, with positions kept in float64, exact weights and no limit on its size."""

import math
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from acutance.image import Array
from acutance.kernels import simd, wide
from acutance.kernels.borders import gather, outer_columns, source_indexes
from acutance.kernels.interpolation import CURVES, Interpolation
from acutance.kernels.jit import BOOL, FLOAT, INT, kernel, reads, writes
from acutance.kernels.resampling import PLANE_DEPTHS, Painter, Resampling

_LANES = 16
_VECTOR_BYTES = 4 * _LANES
_RIM = 6
"""Reflected pixels on every side: enough for a partly covered pixel, the longest curve and a whole word."""
_TILE_ROWS, _TILE_COLUMNS = 32, 256
"""A tile reads a slanted patch of the source, which stays in cache."""
_DEGREES = {"nearest": 1, "linear": 1, "cubic": 3, "lanczos": 8}
_WORDS = simd.Vector(types.uint32, _LANES)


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


@simd.instruction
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


@simd.instruction
def _unpack(_typing: Any, words: Any, samples: Any) -> Any:
    """The first sample in each word as float32, and the words without it."""
    floats, bits = simd.Vector(types.float32, _LANES), samples.dtype.bitwidth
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


@kernel((reads(np.float64, 1), INT, INT, BOOL, INT, INT, writes(np.int64, 2), writes(np.float32, 3)))
def _locate(
    turn: Array, rows: int, columns: int, hard: bool, top: int, left: int, offsets: Array, parts: Array
) -> None:
    """For each pixel of a tile: its offset in the padded source, its fractions across and down, and its coverage.

    `turn` holds the cosine, the sine, and the source position of the result's first pixel.
    """
    cosine, sine, stride = turn[0], turn[1], columns + 2 * _RIM
    for row in range(len(offsets)):
        # Counted from the pixel before the first, so that every position that touches the image is positive.
        row_x, row_y = turn[2] + 1 - sine * (top + row), turn[3] + 1 + cosine * (top + row)
        places, across, down, covered = offsets[row], parts[0, row], parts[1, row], parts[2, row]
        for index in range(len(places)):
            column = np.float64(np.int32(left + index))
            x, y = row_x + cosine * column, row_y + sine * column
            if hard:
                x, y = np.floor(x + 0.5), np.floor(y + 0.5)
            x, y = min(max(x, 0.0), columns + 1.0), min(max(y, 0.0), rows + 1.0)
            whole_x, whole_y = np.int32(x), np.int32(y)
            places[index] = whole_y * stride + whole_x
            across[index], down[index] = x - whole_x, y - whole_y
            covered[index] = min(x, columns + 1 - x, 1.0) * min(y, rows + 1 - y, 1.0)


@kernel(
    *[
        (
            reads(depth, 3),
            reads(np.int64, 2),
            reads(np.float32, 3),
            reads(np.float32, 2),
            FLOAT,
            *[writes(np.float32, 3)] * 2,
        )
        for depth in PLANE_DEPTHS
    ]
)
def _interpolate(
    padded: Array, offsets: Array, parts: Array, polynomials: Array, fill: float, weights: Array, out: Array
) -> None:
    """Fills a tile of each plane, a vector of pixels at a time."""
    taps, stride, per_word = len(polynomials), padded.shape[2], 4 // padded.itemsize
    zeros, pixels = wide.zeros(out, _VECTOR_BYTES), offsets.size
    corner = (_RIM - taps // 2) * (stride + 1)
    for at in range(0, pixels, _LANES):
        across, down = wide.load(parts, at, zeros), wide.load(parts, pixels + at, zeros)
        covered = wide.load(parts, 2 * pixels + at, zeros)
        ground = (wide.splat(np.float32(1), zeros) - covered) * wide.splat(fill, zeros)
        for tap in range(taps):
            weight_x = weight_y = zeros
            for power in range(polynomials.shape[1]):
                factor = wide.splat(polynomials[tap, power], zeros)
                weight_x = simd.multiply_add(weight_x, across, factor)
                weight_y = simd.multiply_add(weight_y, down, factor)
            simd.store(weights, tap * _LANES, weight_x)
            simd.store(weights, (taps + tap) * _LANES, weight_y)
        for plane in range(len(padded)):
            total = zeros
            for row in range(taps):
                first, line = corner + (plane * padded.shape[1] + row) * stride, zeros
                for word in range(0, taps, per_word):
                    words = _gather_words(padded, offsets, at, first + word)
                    for tap in range(word, min(word + per_word, taps)):
                        sample, words = _unpack(words, padded)
                        line = simd.multiply_add(sample, wide.load(weights, tap * _LANES, zeros), line)
                total = simd.multiply_add(line, wide.load(weights, (taps + row) * _LANES, zeros), total)
            simd.store(out, plane * pixels + at, simd.multiply_add(total, covered, ground))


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
    turn = np.array([cosine, sine, middle_x - cosine * new_x + sine * new_y, middle_y - sine * new_x - cosine * new_y])
    polynomials, hard = _polynomials(interpolation), interpolation == "nearest"

    def painter(planes: list[Array], fill: float) -> Painter:
        padded = _padded(planes)

        def paint(out: Array, top: int) -> None:
            count, rows, columns = out.shape
            height = min(rows, _TILE_ROWS)
            width = min(_TILE_ROWS * _TILE_COLUMNS // height, columns + _LANES - 1) // _LANES * _LANES
            offsets, weights = np.empty((height, width), np.int64), np.empty((2, len(polynomials), _LANES), np.float32)
            parts, tile = np.empty((3, height, width), np.float32), np.empty((count, height, width), np.float32)
            for y in range(0, rows, height):
                for x in range(0, columns, width):
                    _locate(turn, *size, hard, top + y, x, offsets, parts)
                    _interpolate(padded, offsets, parts, polynomials, fill, weights, tile)
                    out[:, y : y + height, x : x + width] = tile[:, : rows - y, : columns - x]

        return paint

    return Resampling(*new_size, painter)
