"""Resamples along rows and columns separately, as resizing and shifting do."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import cv2
import numpy as np
from llvmlite import ir

from acutance.compiler import simd, vectors
from acutance.compiler.buffers import aligned_empty
from acutance.compiler.jit import INT, kernel, reads, writes
from acutance.compiler.x86 import permute
from acutance.engine.chain import BandPainter
from acutance.engine.rounding import Rounding
from acutance.engine.stage import FLOAT32, split_channels
from acutance.image import Array, Move
from acutance.numerics.interpolation import CURVES, Axis, Interpolation, axis_weights, coverage

LANES = 8
PLANE_DEPTHS = (np.uint8, np.uint16, np.float32)

Painter: TypeAlias = Callable[[Array, int], None]
"""`paint(out, top)` fills float32 (planes, rows, columns) with the result's rows from `top` on."""


class Resampling(NamedTuple):
    """A move of the picture onto a new grid."""

    rows: int
    columns: int
    painter: Callable[[list[Array], float], Painter]
    """From C-contiguous planes of a depth in `PLANE_DEPTHS`, and the level of uncovered ground."""
    move: Move

    def band_painter(self, pixels: Array, fill: float) -> BandPainter:
        """Like `painter`, but from and to (rows, columns, channels) of any depth."""
        pixels = pixels.astype(np.float32) if pixels.dtype == np.int16 else pixels
        paint_planes = self.painter(split_channels(pixels), fill)

        def paint(out: Array, top: int, rounding: Rounding | None) -> None:
            rows, columns, channels = out.shape
            planes = out.reshape(1, rows, columns) if channels == 1 else np.empty((channels, rows, columns), out.dtype)
            exact = aligned_empty(planes.shape, FLOAT32) if rounding else planes
            paint_planes(exact, top)
            if rounding:  # Bytes are quicker to interleave than floats.
                rounding(exact, planes)
            if channels > 1:
                cv2.merge(list(planes), out)

        return paint


@vectors.instruction
def _totals(_typing: Any, vectors: Any) -> Any:
    """The sum of the lanes of each of eight float32 vectors, as one vector."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        parts = [builder.extract_value(values[0], index) for index in range(LANES)]
        pairs = [0, 2, 8, 10, 4, 6, 12, 14]
        for lanes, apart in ((pairs, 1), (pairs, 1), ([0, 1, 2, 3, 8, 9, 10, 11], 4)):
            masks = [
                ir.Constant(ir.VectorType(ir.IntType(32), LANES), [lane + shift for lane in lanes])
                for shift in (0, apart)
            ]
            parts = [
                builder.fadd(*(builder.shuffle_vector(left, right, mask) for mask in masks))
                for left, right in zip(parts[::2], parts[1::2], strict=True)
            ]
        return parts[0]

    return vectors.dtype(vectors), emit


@kernel(
    *[(reads(depth, 2), reads(np.int64, 1), reads(np.float32, 2), INT, writes(np.float32, 2)) for depth in PLANE_DEPTHS]
)
def _mix_rows(plane: Array, starts: Array, weights: Array, top: int, lines: Array) -> None:
    columns, taps, zeros = plane.shape[1], weights.shape[1], simd.zeros(lines, 128)
    whole = columns - columns % simd.lanes(zeros)
    for y in range(len(lines)):
        first, weight = starts[top + y], weights[top + y]
        for x in range(0, whole, simd.lanes(zeros)):
            sums = zeros
            for tap in range(taps):
                given = simd.load(plane, (first + tap) * columns + x, zeros)
                sums = simd.multiply_add(given, simd.splat(weight[tap], zeros), sums)
            simd.store(lines, y * lines.shape[1] + x, sums)
        for x in range(whole, columns):
            total = np.float32(0)
            for tap in range(taps):
                total += np.float32(plane[first + tap, x]) * weight[tap]
            lines[y, x] = total
        for x in range(columns, lines.shape[1]):
            lines[y, x] = 0


@kernel((reads(np.float32, 2), reads(np.int64, 1), reads(np.float32, 2), writes(np.float32, 2)))
def _mix_columns(lines: Array, starts: Array, weights: Array, out: Array) -> None:
    """Eight results at a time, each a dot product. Rows of `weights` are whole vectors long."""
    columns, taps = out.shape[1], weights.shape[1]
    for x in simd.starts(columns, LANES):
        s = starts[x:]
        a, b, c, d, e, f, g, h = s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]
        for y in range(len(out)):
            sums = simd.splat(np.float32(0))
            for tap in range(0, taps, LANES):
                at, by = y * lines.shape[1] + tap, x * taps + tap
                sums += _totals(
                    (
                        simd.load(lines, at + a) * simd.load(weights, by),
                        simd.load(lines, at + b) * simd.load(weights, by + taps),
                        simd.load(lines, at + c) * simd.load(weights, by + 2 * taps),
                        simd.load(lines, at + d) * simd.load(weights, by + 3 * taps),
                        simd.load(lines, at + e) * simd.load(weights, by + 4 * taps),
                        simd.load(lines, at + f) * simd.load(weights, by + 5 * taps),
                        simd.load(lines, at + g) * simd.load(weights, by + 6 * taps),
                        simd.load(lines, at + h) * simd.load(weights, by + 7 * taps),
                    )
                )
            simd.store(out, y * columns + x, sums)


@kernel((reads(np.float32, 2), reads(np.int32, 1), reads(np.float32, 2), writes(np.float32, 2)))
def _mix_close_columns(lines: Array, starts: Array, weights: Array, out: Array) -> None:
    """Where eight results start within eight samples, one load serves them all. A row of `weights` is a tap."""
    (rows, columns), pitch = out.shape, lines.shape[1]
    for a in range(0, rows, 4):
        # Four rows share each load of weights. At the end, the last row stands in for any that are missing.
        b, c, d = min(a + 1, rows - 1), min(a + 2, rows - 1), min(a + 3, rows - 1)
        for x in simd.starts(columns, LANES):
            start = starts[np.uint64(x)]
            order = simd.load(starts, x) - simd.splat(start)
            first = second = third = fourth = simd.splat(np.float32(0))
            for tap in range(len(weights)):
                weight, at = simd.load(weights, tap * columns + x), start + tap
                first = simd.multiply_add(permute(simd.load(lines, a * pitch + at), order), weight, first)
                second = simd.multiply_add(permute(simd.load(lines, b * pitch + at), order), weight, second)
                third = simd.multiply_add(permute(simd.load(lines, c * pitch + at), order), weight, third)
                fourth = simd.multiply_add(permute(simd.load(lines, d * pitch + at), order), weight, fourth)
            simd.store(out, a * columns + x, first)
            simd.store(out, b * columns + x, second)
            simd.store(out, c * columns + x, third)
            simd.store(out, d * columns + x, fourth)


_ROWS_AT_ONCE = 32
_MAX_REMEMBERED_LENGTH = 1 << 14


def _column_mixer(across: Axis) -> Callable[[Array, Array], None]:
    """`mix(lines, out)`, where each line ends with a spare vector of zeros."""
    columns, taps = across.weights.shape
    spare = max(LANES - columns, 0)
    if not spare and (across.starts[LANES - 1 :] - across.starts[: 1 - LANES]).max() < LANES:
        close = across.starts.astype(np.int32), np.ascontiguousarray(across.weights.T)
        return lambda lines, out: _mix_close_columns(lines, *close, out)
    apart = np.pad(across.starts, (0, spare)), np.pad(across.weights, ((0, spare), (0, -taps % LANES)))
    if not spare:
        return lambda lines, out: _mix_columns(lines, *apart, out)

    def mix_narrow(lines: Array, out: Array) -> None:
        wider = np.empty((len(out), LANES), np.float32)
        _mix_columns(lines, *apart, wider)
        out[...] = wider[:, :columns]

    return mix_narrow


def _separable(down: Axis, across: Axis) -> Callable[[list[Array]], Painter]:
    mix_columns = _column_mixer(across)

    def painter(planes: list[Array]) -> Painter:
        def paint(out: Array, top: int) -> None:
            lines = np.empty((min(_ROWS_AT_ONCE, out.shape[1]), planes[0].shape[1] + LANES), np.float32)
            for plane, result in zip(planes, out, strict=True):
                for start in range(0, len(result), _ROWS_AT_ONCE):
                    part = result[start : start + _ROWS_AT_ONCE]
                    _mix_rows(plane, *down, top + start, lines[: len(part)])
                    mix_columns(lines, part)

        return paint

    return painter


def _resized_axis(old: int, new: int, interpolation: Interpolation) -> Axis:
    return axis_weights((np.arange(new) + 0.5) * (old / new) - 0.5, old, interpolation, max(old / new, 1))


_remembered_axis = lru_cache(maxsize=16)(_resized_axis)


def resizing(size: tuple[int, int], new_size: tuple[int, int], interpolation: Interpolation) -> Resampling:
    """Pixel centres keep their places in the frame. Shrinking widens the curve, so that it does not alias."""
    down, across = (
        (_remembered_axis if max(old, new) <= _MAX_REMEMBERED_LENGTH else _resized_axis)(old, new, interpolation)
        for old, new in zip(size, new_size, strict=True)
    )
    painter = _separable(down, across)
    return Resampling(*new_size, lambda planes, _fill: painter(planes), Move.stretch(size, new_size))


def resizing_taps(old: int, new: int, interpolation: Interpolation) -> float:
    return 2 * CURVES[interpolation][1] * max(old / new, 1)


def shifting(size: tuple[int, int], x: float, y: float, interpolation: Interpolation) -> Resampling:
    """The picture moves right by x and down by y. A partly covered pixel is blended with the ground."""
    axes, covered = [], []
    for length, shift in zip(size, (y, x), strict=True):
        positions = np.arange(length) - shift
        starts, weights = axis_weights(positions, length, interpolation)
        covered.append(coverage(positions, length).astype(np.float32))
        axes.append(Axis(starts, weights * covered[-1][:, None]))
    separable = _separable(*axes)

    def painter(planes: list[Array], fill: float) -> Painter:
        paint_picture = separable(planes)

        def paint(out: Array, top: int) -> None:
            paint_picture(out, top)
            out += fill * (1 - np.outer(covered[0][top : top + out.shape[1]], covered[1]))

        return paint if fill else paint_picture

    return Resampling(*size, painter, Move.shift(x, y))
