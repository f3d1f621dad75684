"""Minimum and maximum over any footprint.

The footprint is cut into rectangles. Extremes of ever longer spans are built from shorter ones, and a few overlapping
spans then cover each rectangle, so time grows with the logarithm of its sides (after Urbach and Wilkinson, 2008).
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import BOOL, DEPTHS, INT, kernel, reads, writes
from acutance.image import Array
from acutance.ops.rank.kernels.planes import Select, samples

_GROWTH = 4
"""Each pass makes spans this many times longer."""
_DIRECT_PIXELS = 13
"""Up to here, reading every pixel of the footprint costs less than a second pass."""
_VECTOR_BYTES = 64
"""No more samples than a band's `MIN_COLUMNS`."""


class _Pass(NamedTuple):
    source: tuple[int, int]
    """The rows and columns that each value which it reads already spans."""
    target: tuple[int, int] | None
    """The same for the values that it writes, or None for the result."""
    places: Array


def extreme_selection(mask: Array, greatest: bool) -> Select:
    passes = _plan(mask)
    last_use = {step.source: step for step in passes}

    def select(padded: Array, out: Array) -> None:
        rows, columns, channels = padded.shape
        tables, started = {(1, 1): samples(padded)}, False
        for step in passes:
            source = tables.pop(step.source) if last_use[step.source] is step else tables[step.source]
            if step.target is None:
                _reduce(source, channels, step.places, greatest, started, samples(out))
                started = True
            else:
                height, width = step.target
                tables[step.target] = np.empty((rows - height + 1, (columns - width + 1) * channels), padded.dtype)
                _reduce(source, channels, step.places, greatest, False, tables[step.target])

    return select


def _rectangles(mask: Array) -> Array:
    """Rows of (top, left, height, width). Runs that start and end in the same columns, row after row, are joined."""
    rows, ends = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
    tops, lefts, widths = rows[::2], ends[::2], ends[1::2] - ends[::2]
    order = np.lexsort((tops, lefts, widths))
    tops, lefts, widths = tops[order], lefts[order], widths[order]
    firsts = np.flatnonzero(np.r_[True, (np.diff(tops) != 1) | (np.diff(lefts) != 0) | (np.diff(widths) != 0)])
    return np.column_stack([tops[firsts], lefts[firsts], np.diff(firsts, append=len(tops)), widths[firsts]])


def _cover(length: int, span: int) -> list[int]:
    """Where spans start that together cover `length`."""
    return [*range(0, length - span, span), length - span]


def _span_for(length: int) -> int:
    span = 1
    while length > span * (_GROWTH + 1):
        span *= _GROWTH
    return span


def _plan(mask: Array) -> list[_Pass]:
    count = np.count_nonzero(mask)
    if count <= _DIRECT_PIXELS:
        return [_Pass((1, 1), None, np.ascontiguousarray(np.argwhere(mask)))]
    rectangles = _rectangles(mask)
    if len(rectangles) == 1:
        top, left, height, width = rectangles[0].tolist()
        # Down the whole height first: then the spans across are built only once for each row of the result.
        spans = [(height, _span_for(width))]
    else:
        spans = [
            (_span_for(height) if height > 2 * _GROWTH**2 else 1, _span_for(width))
            for _, _, height, width in rectangles.tolist()
        ]
    places: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
    for (top, left, height, width), span in zip(rectangles.tolist(), spans, strict=True):
        places[span] += [(top + y, left + x) for y in _cover(height, span[0]) for x in _cover(width, span[1])]
    passes: list[_Pass] = []

    def build(span: tuple[int, int]) -> None:
        if span == (1, 1) or any(step.target == span for step in passes):
            return
        height, width = span
        shorter = (height, _span_for(width)) if width > 1 else (_span_for(height), 1)
        build(shorter)
        parts = [(y, x) for y in _cover(height, shorter[0]) for x in _cover(width, shorter[1])]
        passes.append(_Pass(shorter, span, np.array(parts, np.int64)))

    for span in sorted(places):
        build(span)
        passes.append(_Pass(span, None, np.array(places[span], np.int64)))
    return passes


@kernel(*[(reads(depth, 2), INT, reads(np.int64, 2), BOOL, BOOL, writes(depth, 2)) for depth in DEPTHS])
def _reduce(source: Array, channels: int, places: Array, greatest: bool, started: bool, out: Array) -> None:
    """The extreme of `source` at the given (row, column) places, and of what `out` holds if it is `started`."""
    rows, width = out.shape
    like = simd.zeros(out, _VECTOR_BYTES)
    stride, lanes = source.shape[1], simd.lanes(like)
    for y in range(rows):
        for first in range(0, len(places), 4):
            # Four at a time, repeating the last: an extreme is none the worse for it.
            last = len(places) - 1
            second, third, fourth = min(first + 1, last), min(first + 2, last), min(first + 3, last)
            a = (y + places[first, 0]) * stride + places[first, 1] * channels
            b = (y + places[second, 0]) * stride + places[second, 1] * channels
            c = (y + places[third, 0]) * stride + places[third, 1] * channels
            d = (y + places[fourth, 0]) * stride + places[fourth, 1] * channels
            for x in simd.starts(width, lanes):
                p, q = simd.load(source, a + x, like), simd.load(source, b + x, like)
                r, s = simd.load(source, c + x, like), simd.load(source, d + x, like)
                so_far = simd.load(out, y * width + x, like) if started or first else p
                if greatest:
                    best = simd.maximum(simd.maximum(simd.maximum(p, q), simd.maximum(r, s)), so_far)
                else:
                    best = simd.minimum(simd.minimum(simd.minimum(p, q), simd.minimum(r, s)), so_far)
                simd.store(out, y * width + x, best)
