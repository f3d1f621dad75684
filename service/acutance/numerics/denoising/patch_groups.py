"""The loops of NL-Ridge: find patches that look alike, and estimate each one's noise from the others.

A patch is 8×8, so that each of its rows is one vector. Samples are in units of the noise's typical sigma.
"""

import numpy as np

from acutance.compiler import simd, vectors
from acutance.compiler.buffers import aligned_empty
from acutance.compiler.jit import FLOAT, INT, kernel, reads, subroutine, writes
from acutance.image import Array

PATCH = 8
AREA = PATCH * PATCH
_LANES = 16
_VECTOR_BYTES = 4 * _LANES
GROUP_MULTIPLE = 16
"""A group's size is a multiple of this: the width of the matrix product's tile."""

_INDEX_BITS = 11
"""Room for a candidate's number, so a search holds at most 2,048 of them."""
_INDEX_MASK = 2**_INDEX_BITS - 1
_ZERO, _ONE = np.float32(0), np.float32(1)
_IDENTITY = np.eye(8, dtype=np.float32).ravel()
_MOST_OF_ITSELF = np.float32(1.5)
"""No patch's noise estimate holds more than this multiple of the patch itself. At 2, grain would only change sign."""
_ROUNDING_GUARD = np.float32(1e-5)
"""This share of a Gram matrix's trace joins its diagonal, which keeps the inverse sound in float32."""


@kernel((reads(np.float32, 2), reads(np.int64, 2), INT, INT, writes(np.int32, 1), writes(np.int32, 2)))
def find_groups(guide: Array, corners: Array, tall: int, wide: int, keys: Array, groups: Array) -> None:
    """For the patch at each (y, x), list the flat offsets of those nearest to it in value, itself among them.

    Candidates start within `tall` rows, a multiple of 4, and `wide` columns, a multiple of 16. They must all fit in
    `guide`, and `keys` is room for a number for each.
    """
    rows, columns = guide.shape
    samples, distances, zero = guide.ravel(), keys.view(np.float32), simd.zeros(guide, _VECTOR_BYTES)
    for group in range(len(corners)):
        y, x = corners[group, 0], corners[group, 1]
        top = min(max(y - tall // 2, 0), rows - PATCH + 1 - tall)
        left = min(max(x - wide // 2, 0), columns - PATCH + 1 - wide)
        for row in range(0, tall, 4):
            for column in range(0, wide, _LANES):
                a = b = c = d = zero
                for across in range(PATCH):
                    own, other = y * columns + x + across, (top + row) * columns + left + column + across
                    # Four rows of candidates read the same lines one step apart, so each line is loaded once.
                    first, second = simd.load(samples, other, zero), simd.load(samples, other + columns, zero)
                    third = simd.load(samples, other + 2 * columns, zero)
                    for down in range(PATCH):
                        level = simd.splat(samples[np.uint64(own + down * columns)], zero)
                        fourth = simd.load(samples, other + (down + 3) * columns, zero)
                        a, b = _add_square(a, first - level), _add_square(b, second - level)
                        c, d = _add_square(c, third - level), _add_square(d, fourth - level)
                        first, second, third = second, third, fourth
                simd.store(distances, row * wide + column, a)
                simd.store(distances, (row + 1) * wide + column, b)
                simd.store(distances, (row + 2) * wide + column, c)
                simd.store(distances, (row + 3) * wide + column, d)
        # Read as integers, floats of 0 or more keep their order. With its index in the lowest bits, no two keys tie.
        for index in range(len(keys)):
            keys[index] = (max(keys[index], _INDEX_MASK + 1) & ~_INDEX_MASK) | index
        keys[(y - top) * wide + x - left] &= _INDEX_MASK
        limit, found = _limit_for(keys, groups.shape[1]), 0
        for row in range(tall):
            for start in range(0, wide, 8):
                if simd.any_lane(simd.load(keys, row * wide + start) < simd.splat(np.int32(limit))):
                    for column in range(start, start + 8):
                        if keys[np.uint64(row * wide + column)] < limit:
                            groups[group, found] = (top + row) * columns + left + column
                            found += 1


@subroutine
def _add_square(total: vectors.Vector, difference: vectors.Vector) -> vectors.Vector:
    return simd.multiply_add(difference, difference, total)


@subroutine
def _limit_for(keys: Array, wanted: int) -> int:
    """A number that exactly `wanted` of the distinct, non-negative keys lie under."""
    low, high = 0, 2**31 - 1
    while high - low > 1:
        middle = (low + high) // 2
        limit, count = simd.splat(np.int32(middle), simd.zeros(keys, _VECTOR_BYTES)), 0
        for start in range(0, len(keys), _LANES):
            count += simd.count_lanes(simd.load(keys, start, limit) < limit)
        if count == wanted:
            return middle
        low, high = (middle, high) if count < wanted else (low, middle)
    return low


@subroutine
def _multiply_add(left: Array, right: Array, rows: int, depth: int, columns: int, out: Array) -> None:
    """out += left·right, for flat matrices of rows × depth and depth × columns, a tile of 4 × 16 at a time."""
    like = simd.zeros(out, _VECTOR_BYTES)
    for row in range(0, rows, 4):
        for column in range(0, columns, _LANES):
            at = row * columns + column
            a, b = simd.load(out, at, like), simd.load(out, at + columns, like)
            c, d = simd.load(out, at + 2 * columns, like), simd.load(out, at + 3 * columns, like)
            for inner in range(depth):
                line = simd.load(right, inner * columns + column, like)
                a = simd.multiply_add(simd.splat(left[np.uint64(row * depth + inner)], like), line, a)
                b = simd.multiply_add(simd.splat(left[np.uint64((row + 1) * depth + inner)], like), line, b)
                c = simd.multiply_add(simd.splat(left[np.uint64((row + 2) * depth + inner)], like), line, c)
                d = simd.multiply_add(simd.splat(left[np.uint64((row + 3) * depth + inner)], like), line, d)
            simd.store(out, at, a)
            simd.store(out, at + columns, b)
            simd.store(out, at + 2 * columns, c)
            simd.store(out, at + 3 * columns, d)


@subroutine
def _clear(values: Array, count: int) -> None:
    for index in range(0, count, 8):
        simd.store(values, index, simd.splat(_ZERO))


@subroutine
def _invert(matrix: Array, size: int, pivots: Array, factors: Array) -> None:
    """Invert a flat positive definite matrix in place: Gauss–Jordan, eight rows at a time."""
    for first in range(0, size, 8):
        for index in range(0, 8 * size, 8):
            simd.store(pivots, index, simd.load(matrix, first * size + index))
        for row in range(8):
            # The pivot's column is cleared by a mask, since a vector's load would stall on the store of one number.
            unit = simd.load(_IDENTITY, 8 * row)
            mask = simd.splat(_ONE) - unit
            scale = simd.splat(_ONE / pivots[np.uint64(row * size + first + row)])
            at = row * size + first
            simd.store(pivots, at, simd.multiply_add(simd.load(pivots, at), mask, unit))
            for index in range(row * size, (row + 1) * size, 8):
                simd.store(pivots, index, simd.load(pivots, index) * scale)
            for other in range(8):
                if other != row:
                    at = other * size + first
                    factor = simd.splat(-pivots[np.uint64(at + row)])
                    simd.store(pivots, at, simd.load(pivots, at) * mask)
                    for column in range(0, size, 8):
                        own, pivot = simd.load(pivots, other * size + column), simd.load(pivots, row * size + column)
                        simd.store(pivots, other * size + column, simd.multiply_add(factor, pivot, own))
        for row in range(size):
            simd.store(factors, 8 * row, simd.splat(_ZERO) - simd.load(matrix, row * size + first))
            simd.store(matrix, row * size + first, simd.splat(_ZERO))
        _multiply_add(factors, pivots, size, 8, size, matrix)
        for index in range(0, 8 * size, 8):
            simd.store(matrix, first * size + index, simd.load(pivots, index))


@subroutine
def _gather_centred(plane: Array, group: Array, patches: Array) -> None:
    """One row of `patches` for each member of the group, less the group's mean patch."""
    for down in range(PATCH):
        # Taking one member off first keeps the sum small, and so precise.
        base, total = simd.load(plane, group[0] + down * plane.shape[1]), simd.splat(_ZERO)
        for member in range(len(group)):
            line = simd.load(plane, group[member] + down * plane.shape[1]) - base
            simd.store(patches, member * AREA + down * PATCH, line)
            total += line
        mean = total / simd.splat(np.float32(len(group)))
        for index in range(down * PATCH, len(group) * AREA, AREA):
            simd.store(patches, index, simd.load(patches, index) - mean)


def workspace(group_size: int) -> Array:
    """The room that `add_noise_estimates` needs."""
    return aligned_empty((3, max(group_size, AREA) * group_size), np.dtype(np.float32))


_PLANE, _SUMS = reads(np.float32, 2), writes(np.float32, 2)


@kernel((_PLANE, _PLANE, reads(np.int32, 2), reads(np.float32, 1), FLOAT, FLOAT, _SUMS, _SUMS, _SUMS))
def add_noise_estimates(
    noisy: Array, guide: Array, groups: Array, variances: Array, gain: float, ridge: float, room: Array, noise: Array,
    weights: Array,
) -> None:  # fmt: skip
    """Add each member's weighted noise estimate to `noise`, and its weight to `weights` at its corner.

    With the group's centred patches as the rows of Y (noisy) and X (guide), that estimate is its row of
    gain·v·(XXᵀ + ridge·v·I)⁻¹·Y, where v is the group's entry in `variances`. The weight is the inverse of the
    share of the noise's power that taking it off leaves in the patch.
    """
    size, columns = groups.shape[1], noisy.shape[1]
    patches, spare, matrix, corner_weights = room[0], room[1], room[2], weights.ravel()
    for index in range(len(groups)):
        group = groups[index]
        _gather_centred(guide, group, patches)
        for sample in range(0, AREA, 8):
            for member in range(0, size, 8):
                simd.transpose(patches, member * AREA + sample, AREA, spare, sample * size + member, size)
        _clear(matrix, size * size)
        _multiply_add(patches, spare, size, AREA, size, matrix)
        trace = _ZERO
        for member in range(size):
            trace += matrix[np.uint64(member * (size + 1))]
        diagonal = ridge * variances[index] + _ROUNDING_GUARD * trace
        for member in range(size):
            matrix[np.uint64(member * (size + 1))] += diagonal
        _invert(matrix, size, patches, spare)
        _gather_centred(noisy, group, patches)
        _clear(spare, size * AREA)
        _multiply_add(matrix, patches, size, size, AREA, spare)
        # Centring spares the mean patch, which the inverse would otherwise scale by 1/diagonal.
        mean_part = _ONE / (diagonal * np.float32(size))
        for member in range(size):
            squares = simd.splat(_ZERO)
            for column in range(0, size, 8):
                squares = _add_square(squares, simd.load(matrix, member * size + column) - simd.splat(mean_part))
            own = max(matrix[np.uint64(member * (size + 1))] - mean_part, _ZERO)
            # Where there is less noise than was claimed, taking it all off would add more of the opposite sign.
            scale = min(gain * variances[index], _MOST_OF_ITSELF / own)
            power = max(_ONE + scale * (scale * simd.total(squares) - own - own), _ONE / np.float32(size))
            corner_weights[np.uint64(group[member])] += _ONE / power
            weighted = simd.splat(scale / power)
            for down in range(PATCH):
                estimate, at = simd.load(spare, member * AREA + down * PATCH), group[member] + down * columns
                simd.store(noise, at, simd.multiply_add(weighted, estimate, simd.load(noise, at)))
