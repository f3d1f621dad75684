"""The arithmetic of an FFT of 16 sequences at once, one in each lane of a vector.

A strip is a run of lines, one for each term of the sequences. A line is 16 real parts, then 16 imaginary parts, so
no step moves a value between lanes. The transform is in place (decimation in frequency) and leaves the terms shuffled.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import subroutine
from acutance.image import Array

LANES = 16
LINE = 2 * LANES
VECTOR_BYTES = 4 * LANES
LAST_RADIX = 8
"""Every length is a multiple of this. The last stage needs no roots of unity, so it is made the widest."""

_HALF_ROOT, _SIN_60 = np.float32(math.sqrt(0.5)), np.float32(math.sqrt(0.75))
_COS_72, _SIN_72, _COS_144, _SIN_144 = (
    np.float32(wave(math.radians(angle))) for angle in (72, 144) for wave in (math.cos, math.sin)
)


class Plan(NamedTuple):
    radices: Array
    """Of the stages before the last."""
    roots: Array
    """(real, imaginary) of exp(−2πik/length)."""
    places: Array
    """Where in the strip each term of the result ends up."""


@lru_cache(maxsize=64)
def plan(length: int) -> Plan:
    """For a multiple of `LAST_RADIX` whose only prime factors are 2, 3 and 5."""
    radices, rest = [], length // LAST_RADIX
    for radix in (4, 5, 3, 2):
        while rest > 1 and rest % radix == 0:
            radices.append(radix)
            rest //= radix
    if rest != 1 or length % LAST_RADIX:
        raise ValueError(f"No transform of length {length} is planned. Take the length from `block_fft.fast_grid`.")
    places = LINE * np.arange(length).reshape(*radices, LAST_RADIX).T.ravel()
    roots = np.exp(-2j * np.pi * np.arange(length) / length).astype(np.complex64).view(np.float32)
    return Plan(np.array(radices, np.int64), roots, places)


@subroutine
def load_line(strip: Array, place: int) -> Any:
    like = simd.zeros(strip, VECTOR_BYTES)
    return simd.load(strip, place, like), simd.load(strip, place + LANES, like)


@subroutine
def store_line(strip: Array, place: int, line: Any) -> None:
    simd.store(strip, place, line[0])
    simd.store(strip, place + LANES, line[1])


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
    a, b = load_line(strip, place), load_line(strip, place + gap)
    if radix == 4:
        zeroth, first, second, third = _four(a, b, load_line(strip, place + 2 * gap), load_line(strip, place + 3 * gap))
        _store_turned(strip, place + 2 * gap, second, roots, 2 * root)
        _store_turned(strip, place + 3 * gap, third, roots, 3 * root)
    elif radix == 2:
        zeroth, first = _pair(a, b)
    elif radix == 3:
        both, difference = _pair(b, load_line(strip, place + 2 * gap))
        zeroth = _pair(a, both)[0]
        first, second = _quarter_pair(_plus_scaled(a, np.float32(-0.5), both), _scaled(_SIN_60, difference))
        _store_turned(strip, place + 2 * gap, second, roots, 2 * root)
    else:
        outer, outer_difference = _pair(b, load_line(strip, place + 4 * gap))
        inner, inner_difference = _pair(load_line(strip, place + 2 * gap), load_line(strip, place + 3 * gap))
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
    a, b = load_line(strip, place), load_line(strip, place + 2 * LINE)
    return _four(a, b, load_line(strip, place + 4 * LINE), load_line(strip, place + 6 * LINE))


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
    span, root_step = size, 1
    for radix in radices:
        gap = span // radix
        for start in range(0, size, span):
            for term in range(gap // LINE):
                _butterfly(strip, start + term * LINE, gap, radix, roots, term * root_step)
        span, root_step = gap, root_step * radix
    for start in range(0, size, LAST_RADIX * LINE):
        _eight(strip, start)
