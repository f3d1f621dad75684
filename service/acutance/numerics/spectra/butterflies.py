"""The arithmetic of an FFT of 16 sequences at once, one in each lane of a vector.

A strip is a run of lines, one for each term of the sequences. A line is 16 real parts, then 16 imaginary parts, so
no step moves a value between lanes. The transform is in place (decimation in frequency) and leaves the terms shuffled.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from acutance.compiler import simd, vectors
from acutance.compiler.jit import INT, subroutine
from acutance.compiler.numba_internals import types
from acutance.image import Array

LANES = 16
LINE = 2 * LANES
VECTOR_BYTES = 4 * LANES
LAST_RADIX = 8
"""The last stage needs no roots of unity, so it is made the widest if the length allows."""

_HALF_ROOT, _SIN_60 = np.float32(math.sqrt(0.5)), np.float32(math.sqrt(0.75))
_COS_72, _SIN_72, _COS_144, _SIN_144 = (
    np.float32(wave(math.radians(angle))) for angle in (72, 144) for wave in (math.cos, math.sin)
)
_ZIP_FOURS = [
    [group + lane + vector for group in range(0, LANES, 4) for lane in pair for vector in (0, LANES)]
    for pair in ((0, 1), (2, 3))
]
"""The orders that interleave the low halves, and the high halves, of each group of four lanes in two vectors."""


class Plan(NamedTuple):
    radices: Array
    """Of the stages, but for a last one of `LAST_RADIX`."""
    roots: Array
    """(real, imaginary) of exp(−2πik/length)."""
    places: Array
    """Where in the strip each term of the result ends up."""


@lru_cache(maxsize=64)
def plan(length: int) -> Plan:
    """For a length whose only prime factors are 2, 3 and 5."""
    last = 1 if length % LAST_RADIX else LAST_RADIX
    radices, rest = [], length // last
    for radix in (4, 5, 3, 2):
        while rest % radix == 0:
            radices.append(radix)
            rest //= radix
    places = LINE * np.arange(length).reshape(*radices, last).T.ravel()
    roots = np.exp(-2j * np.pi * np.arange(length) / length).astype(np.complex64).view(np.float32)
    return Plan(np.array(radices, np.int64), roots, places)


def _shuffled(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order))


def _zipped(builder: Any, first: Any, second: Any) -> list[Any]:
    order = [lane + offset for lane in range(LANES) for offset in (0, LANES)]
    return [_shuffled(builder, first, second, half) for half in (order[:LANES], order[LANES:])]


@vectors.instruction
def interleaved(_typing: Any, line: Any) -> Any:
    """Real and imaginary parts in turn, as NumPy stores them."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return context.make_tuple(
            builder, line, _zipped(builder, *(builder.extract_value(values[0], n) for n in (0, 1)))
        )

    return line(line), emit


@vectors.instruction
def parted(_typing: Any, line: Any) -> Any:
    """The reverse of `interleaved`."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        first, second = (builder.extract_value(values[0], half) for half in (0, 1))
        parts = [_shuffled(builder, first, second, list(range(part, LINE, 2))) for part in (0, 1)]
        return context.make_tuple(builder, line, parts)

    return line(line), emit


@vectors.instruction
def transpose(_typing: Any, source: Any, start: Any, step: Any, target: Any, place: Any, stride: Any) -> Any:
    """Copy a 16×16 square, turned over, from rows that are `step` apart to rows that are `stride` apart."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        def address(kind: Any, rows: Any, row: int, column: int, count: int) -> Any:
            array, first, apart = rows
            index = builder.add(builder.add(first, first.type(column)), builder.mul(apart, apart.type(row)))
            return vectors.emit_address(context, builder, kind, array, index, count)

        def joined(parts: list[Any]) -> Any:
            if len(parts) == 1:
                return parts[0]
            halves = joined(parts[: len(parts) // 2]), joined(parts[len(parts) // 2 :])
            return _shuffled(builder, *halves, list(range(4 * len(parts))))

        # The loads put each 4×4 square in its place, since shuffles are only cheap within groups of four lanes.
        for column in range(0, LANES, 4):
            fours = [builder.load(address(source, values[:3], row, column, 4), align=1) for row in range(LANES)]
            rows = [joined(fours[row::4]) for row in range(4)]
            for _ in range(2):  # Two perfect shuffles of four rows are a transposition.
                rows = [_shuffled(builder, rows[row], rows[row + 2], order) for row in (0, 1) for order in _ZIP_FOURS]
            for offset, row in enumerate(rows):
                builder.store(row, address(target, values[3:], column + offset, 0, LANES), align=1)

    return types.void(source, INT, INT, target, INT, INT), emit


@subroutine
def load_line(strip: Array, place: int) -> Any:
    like = simd.zeros(strip, VECTOR_BYTES)
    return simd.load(strip, place, like), simd.load(strip, place + LANES, like)


@subroutine
def store_line(strip: Array, place: int, line: Any) -> None:
    simd.store(strip, place, line[0])
    simd.store(strip, place + LANES, line[1])


@subroutine
def _load_part(strip: Array, place: int) -> Any:
    """As many lanes of a line as one register holds. A butterfly of wider vectors would spill to memory."""
    like = simd.registers(strip, 1)
    return simd.load(strip, place, like), simd.load(strip, place + LANES, like)


@subroutine
def product(a: Any, b: Any) -> Any:
    return a[0] * b[0] - a[1] * b[1], simd.multiply_add(a[0], b[1], a[1] * b[0])


@subroutine
def _store_turned(strip: Array, place: int, line: Any, roots: Array, root: int) -> None:
    factor = simd.splat(roots[np.uint64(2 * root)], line[0]), simd.splat(roots[np.uint64(2 * root + 1)], line[0])
    store_line(strip, place, product(line, factor))


@subroutine
def _pair(a: Any, b: Any) -> Any:
    """a + b and a − b."""
    return (a[0] + b[0], a[1] + b[1]), (a[0] - b[0], a[1] - b[1])


@subroutine
def _quarter_pair(a: Any, b: Any) -> Any:
    """a − ib and a + ib."""
    return (a[0] + b[1], a[1] - b[0]), (a[0] - b[1], a[1] + b[0])


@subroutine
def _scaled(weight: np.float32, a: Any) -> Any:
    return simd.splat(weight, a[0]) * a[0], simd.splat(weight, a[0]) * a[1]


@subroutine
def _plus_scaled(a: Any, weight: np.float32, b: Any) -> Any:
    factor = simd.splat(weight, a[0])
    return simd.multiply_add(factor, b[0], a[0]), simd.multiply_add(factor, b[1], a[1])


@subroutine
def _four(a: Any, b: Any, c: Any, d: Any) -> Any:
    (even_sum, even_difference), (odd_sum, odd_difference) = _pair(a, c), _pair(b, d)
    (zeroth, second), (first, third) = _pair(even_sum, odd_sum), _quarter_pair(even_difference, odd_difference)
    return zeroth, first, second, third


@subroutine
def _butterfly(strip: Array, place: int, gap: int, radix: int, roots: Array, root: int) -> None:
    """The DFT of `radix` lines that lie `gap` apart, with term k then turned by root number k·`root`."""
    a, b = _load_part(strip, place), _load_part(strip, place + gap)
    if radix == 4:
        zeroth, first, second, third = _four(
            a, b, _load_part(strip, place + 2 * gap), _load_part(strip, place + 3 * gap)
        )
        _store_turned(strip, place + 2 * gap, second, roots, 2 * root)
        _store_turned(strip, place + 3 * gap, third, roots, 3 * root)
    elif radix == 2:
        zeroth, first = _pair(a, b)
    elif radix == 3:
        both, difference = _pair(b, _load_part(strip, place + 2 * gap))
        zeroth = _pair(a, both)[0]
        first, second = _quarter_pair(_plus_scaled(a, np.float32(-0.5), both), _scaled(_SIN_60, difference))
        _store_turned(strip, place + 2 * gap, second, roots, 2 * root)
    else:
        outer, outer_difference = _pair(b, _load_part(strip, place + 4 * gap))
        inner, inner_difference = _pair(_load_part(strip, place + 2 * gap), _load_part(strip, place + 3 * gap))
        zeroth = _pair(a, _pair(outer, inner)[0])[0]
        first, fourth = _quarter_pair(
            _plus_scaled(_plus_scaled(a, _COS_72, outer), _COS_144, inner),
            _plus_scaled(_scaled(_SIN_72, outer_difference), _SIN_144, inner_difference),
        )
        second, third = _quarter_pair(
            _plus_scaled(_plus_scaled(a, _COS_144, outer), _COS_72, inner),
            _plus_scaled(_scaled(_SIN_144, outer_difference), -_SIN_72, inner_difference),
        )
        _store_turned(strip, place + 2 * gap, second, roots, 2 * root)
        _store_turned(strip, place + 3 * gap, third, roots, 3 * root)
        _store_turned(strip, place + 4 * gap, fourth, roots, 4 * root)
    store_line(strip, place, zeroth)
    _store_turned(strip, place + gap, first, roots, root)


@subroutine
def _store_pair(strip: Array, place: int, lines: Any) -> None:
    store_line(strip, place, lines[0])
    store_line(strip, place + 4 * LINE, lines[1])


@subroutine
def _four_alternate(strip: Array, place: int) -> Any:
    a, b = _load_part(strip, place), _load_part(strip, place + 2 * LINE)
    return _four(a, b, _load_part(strip, place + 4 * LINE), _load_part(strip, place + 6 * LINE))


@subroutine
def _eight(strip: Array, place: int) -> None:
    """The DFT of eight lines in a row."""
    even, odd = _four_alternate(strip, place), _four_alternate(strip, place + LINE)
    first = _scaled(_HALF_ROOT, (odd[1][0] + odd[1][1], odd[1][1] - odd[1][0]))
    third = _scaled(_HALF_ROOT, (odd[3][0] + odd[3][1], odd[3][1] - odd[3][0]))
    _store_pair(strip, place, _pair(even[0], odd[0]))
    _store_pair(strip, place + LINE, _pair(even[1], first))
    _store_pair(strip, place + 2 * LINE, _quarter_pair(even[2], odd[2]))
    _store_pair(strip, place + 3 * LINE, _quarter_pair(even[3], third))


@subroutine
def transform_strip(strip: Array, radices: Array, roots: Array) -> None:
    """The forward DFT. Swapping real and imaginary parts, before and after, makes it the unscaled inverse."""
    size = len(roots) * LANES
    span, root_step, lanes = size, 1, simd.lanes(simd.registers(strip, 1))
    for radix in radices:
        gap = span // radix
        for start in range(0, size, span):
            for term in range(gap // LINE):
                for lane in range(0, LANES, lanes):
                    _butterfly(strip, start + term * LINE + lane, gap, radix, roots, term * root_step)
        span, root_step = gap, root_step * radix
    for start in range(0, size if span > LINE else 0, LAST_RADIX * LINE):
        for lane in range(0, LANES, lanes):
            _eight(strip, start + lane)
