"""Shrinks the DCT of every 8×8 patch of a plane by the noise's variance at each frequency, and averages the patches.

A vector holds 8 or 16 patches side by side. Each row is transformed along its length once, and the eight patches that
contain it share the result, so only the transforms down the columns are repeated.
"""

from typing import TypeAlias

import cv2
import numpy as np

from acutance.compiler import simd
from acutance.compiler.buffers import aligned_zeros
from acutance.compiler.jit import BOOL, kernel, reads, subroutine, writes
from acutance.compiler.vectors import Vector
from acutance.engine import parallel
from acutance.engine.stage import MIN_COLUMNS
from acutance.engine.tiling import Tile, tiles
from acutance.image import Array
from acutance.numerics.windows.separable import Separable

SIDE = 8
_RIM = SIDE - 1
_MOST_LANES = 16
_TILE = 256
"""A tile's five planes then about fill a second-level cache of 1 MiB."""

_TAPER = np.kaiser(SIDE, 2).astype(np.float32)
"""A patch's estimate is worst at its rim. This is the window that BM3D uses (Dabov et al., 2007)."""
_OVER_PATCHES = Separable(_TAPER, _TAPER)
"""From the weight at each patch's corner to the total weight at each pixel."""
_C1, _C2, _C3, _C4, _C5, _C6, _C7 = (np.float32(np.cos(np.pi * k / 16) / 2) for k in range(1, SIDE))
_TINY = np.float32(1e-12)
"""Added to powers, so that no gain is 0/0 or so small as to be a slow subnormal number."""

Eight: TypeAlias = tuple[Vector, Vector, Vector, Vector, Vector, Vector, Vector, Vector]


@subroutine
def _mix(a: Vector, p: np.float32, b: Vector, q: np.float32) -> Vector:
    return simd.multiply_add(a, simd.splat(p, a), b * simd.splat(q, a))


@subroutine
def _mix_four(a: Vector, b: Vector, c: Vector, d: Vector, by: tuple[np.float32, ...]) -> Vector:
    total = simd.multiply_add(c, simd.splat(by[2], a), _mix(a, by[0], b, by[1]))
    return simd.multiply_add(d, simd.splat(by[3], a), total)


@subroutine
def _odd_half(a: Vector, b: Vector, c: Vector, d: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """The part of the DCT that gives the odd frequencies. Its matrix is symmetric, so it serves the inverse too."""
    return (
        _mix_four(a, b, c, d, (_C1, _C3, _C5, _C7)),
        _mix_four(a, b, c, d, (_C3, -_C7, -_C1, -_C5)),
        _mix_four(a, b, c, d, (_C5, -_C1, _C7, _C3)),
        _mix_four(a, b, c, d, (_C7, -_C5, _C3, -_C1)),
    )


@subroutine
def _dct(x: Eight) -> Eight:
    a, b, c, d = x[0] + x[7], x[1] + x[6], x[2] + x[5], x[3] + x[4]
    outer, inner, wide, narrow, scale = a + d, b + c, a - d, b - c, simd.splat(_C4, a)
    odd = _odd_half(x[0] - x[7], x[1] - x[6], x[2] - x[5], x[3] - x[4])
    second, sixth = _mix(wide, _C2, narrow, _C6), _mix(wide, _C6, narrow, -_C2)
    return (outer + inner) * scale, odd[0], second, odd[1], (outer - inner) * scale, odd[2], sixth, odd[3]


@subroutine
def _inverse_dct(c: Eight) -> Eight:
    scale = simd.splat(_C4, c[0])
    outer, inner = (c[0] + c[4]) * scale, (c[0] - c[4]) * scale
    wide, narrow = _mix(c[2], _C2, c[6], _C6), _mix(c[2], _C6, c[6], -_C2)
    p, q, r, s = outer + wide, inner + narrow, inner - narrow, outer - wide
    odd = _odd_half(c[1], c[3], c[5], c[7])
    return p + odd[0], q + odd[1], r + odd[2], s + odd[3], s - odd[3], r - odd[2], q - odd[1], p - odd[0]


@subroutine
def _load_eight(array: Array, at: int, step: int, like: Vector) -> Eight:
    return (
        simd.load(array, at, like),
        simd.load(array, at + step, like),
        simd.load(array, at + 2 * step, like),
        simd.load(array, at + 3 * step, like),
        simd.load(array, at + 4 * step, like),
        simd.load(array, at + 5 * step, like),
        simd.load(array, at + 6 * step, like),
        simd.load(array, at + 7 * step, like),
    )


@subroutine
def _store_eight(array: Array, at: int, values: Eight) -> None:
    for k in range(SIDE):
        simd.store(array, at + k * simd.lanes(values[0]), values[k])


@subroutine
def _add(array: Array, at: int, value: Vector, weight: Vector) -> None:
    simd.store(array, at, simd.multiply_add(value, weight, simd.load(array, at, value)))


_GIVEN, _FILLED = reads(np.float32, 2), writes(np.float32, 2)


@kernel((_GIVEN, _GIVEN, BOOL, _GIVEN, _GIVEN, reads(np.bool_, 1), reads(np.float32, 1), _FILLED, _FILLED, _FILLED))
def _shrink_patches(
    plane: Array, guide: Array, guided: bool, variances: Array, gains: Array, used_rows: Array, used_columns: Array,
    room: Array, sums: Array, weights: Array,
) -> None:  # fmt: skip
    """Add each patch, shrunk and weighted, to `sums`, and store its weight at its corner in `weights`.

    `gains` scales the variances for the patch with its corner there. Patches start only in `used_rows`, and where
    `used_columns` is 1, not 0. `room` is four zeroed rows of scratch.
    """
    rows, width = plane.shape
    lines, guide_lines, totals, patch = room[0], room[1], room[2], room[3]
    zero = simd.registers(plane, 1)
    lanes = simd.lanes(zero)
    line = SIDE * lanes
    one, tiny = simd.splat(np.float32(1), zero), simd.splat(_TINY, zero)
    for x in range(0, width - _RIM, lanes):
        for y in range(rows):
            _store_eight(lines, y * line, _dct(_load_eight(plane, y * width + x, 1, zero)))
            if guided:
                _store_eight(guide_lines, y * line, _dct(_load_eight(guide, y * width + x, 1, zero)))
            _store_eight(totals, y * line, (zero, zero, zero, zero, zero, zero, zero, zero))
            top = y - _RIM
            if top < 0:
                continue
            if used_rows[top]:
                gain, kept = simd.load(gains, top * width + x, zero), zero
                for u in range(SIDE):
                    found = _dct(_load_eight(lines, top * line + u * lanes, line, zero))
                    if guided:
                        expected = _dct(_load_eight(guide_lines, top * line + u * lanes, line, zero))
                        for v in range(SIDE):
                            power = simd.multiply_add(expected[v], expected[v], tiny)
                            share = power / simd.multiply_add(simd.splat(variances[v, u], zero), gain, power)
                            kept = simd.multiply_add(share, share, kept)
                            simd.store(patch, u * line + v * lanes, found[v] * share)
                    else:
                        for v in range(SIDE):
                            stands_out = found[v] * found[v] >= simd.splat(variances[v, u], zero) * gain
                            share = simd.where(stands_out, one, zero)
                            kept += share
                            simd.store(patch, u * line + v * lanes, found[v] * share)
                weight = simd.load(used_columns, x, zero) / kept
                simd.store(weights, top * width + x, weight)
                for u in range(SIDE):
                    column = _inverse_dct(_load_eight(patch, u * line, lanes, zero))
                    for k in range(SIDE):
                        _add(totals, (top + k) * line + u * lanes, column[k], weight * simd.splat(_TAPER[k], zero))
            _store_eight(totals, top * line, _inverse_dct(_load_eight(totals, top * line, lanes, zero)))
            # A row's eight sums overlap, and a load stalls on a store that it overlaps. So each waits a row more.
            for k in range(SIDE):
                if top >= k:
                    done = simd.load(totals, (top - k) * line + k * lanes, zero)
                    _add(sums, (top - k) * width + x + k, done, simd.splat(_TAPER[k], zero))
        for k in range(1, SIDE):
            for top in range(max(rows - _RIM - k, 0), rows - _RIM):
                done = simd.load(totals, top * line + k * lanes, zero)
                _add(sums, top * width + x + k, done, simd.splat(_TAPER[k], zero))


def shrink(plane: Array, variances: Array, gains: Array | None, guide: Array | None = None, step: int = 1) -> Array:
    """A float32 plane of 8×8 or more, less noise whose variance in a patch's DCT is `variances` times `gains` there.

    With no `guide`, a coefficient is kept if its square reaches that variance, and is otherwise dropped. With one, it
    is scaled by g²/(g² + variance), where g is the guide's coefficient. Patches are taken at every `step`th row. Each
    keeps its mean, and counts in inverse proportion to how much else it keeps, so that those across an edge ring less.
    """
    table = np.array(variances, np.float32)
    table[0, 0] = 0
    result = np.empty(plane.shape, np.float32)

    def work(tile: Tile) -> None:
        rows, columns = result[tile.core].shape
        width = max(-(-(columns + _RIM) // _MOST_LANES) * _MOST_LANES, MIN_COLUMNS) + _RIM
        top, left, shape = tile.core[0].start - _RIM, tile.core[1].start - _RIM, (rows + 2 * _RIM, width)
        # Only patches that lie within the plane count: mirrored noise would pass for detail.
        down, across = top + np.arange(shape[0]), left + np.arange(width)
        last_row, last_column = plane.shape[0] - SIDE, plane.shape[1] - SIDE
        # A step of 2 takes the odd rows, since a patch that lies on a JPEG's block would only give that block back.
        used_rows = (down > 0) & (down < last_row) & ((down + 1) % step == 0) | (down == 0) | (down == last_row)
        used_columns = ((across >= 0) & (across <= last_column)).astype(np.float32)
        given = _window(plane, top, left, shape)
        expected = given if guide is None else _window(guide, top, left, shape)
        middle = SIDE // 2
        scales = np.ones(shape, np.float32) if gains is None else _window(gains, top + middle, left + middle, shape)
        room = aligned_zeros((4, (shape[0] + 1) * SIDE * _MOST_LANES), np.dtype(np.float32))
        sums, weights = np.zeros((2, *shape), np.float32)
        _shrink_patches(given, expected, guide is not None, table, scales, used_rows, used_columns, room, sums, weights)
        totals = np.empty((rows, width - _RIM, 1), np.float32)
        _OVER_PATCHES.apply(weights[: rows + _RIM, :, None], totals)
        np.divide(sums[_RIM : _RIM + rows, _RIM : _RIM + columns], totals[:, :columns, 0], out=result[tile.core])

    parallel.each(work, tiles(plane.shape, _TILE, 0))
    return result


def _window(plane: Array, top: int, left: int, shape: tuple[int, int]) -> Array:
    """A copy of a rectangle that may reach beyond the plane, which is mirrored there."""
    bottom, right = top + shape[0], left + shape[1]
    beyond = max(-top, 0), max(bottom - plane.shape[0], 0), max(-left, 0), max(right - plane.shape[1], 0)
    return cv2.copyMakeBorder(plane[max(top, 0) : bottom, max(left, 0) : right], *beyond, cv2.BORDER_REFLECT)
