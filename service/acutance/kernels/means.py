"""The arithmetic mean over a footprint."""

from typing import Any

import numpy as np

from acutance.image import Array
from acutance.kernels import simd, wide
from acutance.kernels.correlation import check_band, rounding_itself, window_margins
from acutance.kernels.filters import Filter
from acutance.kernels.jit import INT, kernel, reads, writes
from acutance.kernels.window_sums import ShapedSum, strips, window_sum

_BYTES_PER_WORD = 65535 // 255
_BYTES_PER_FLOAT = 2**24 // 255
"""How many 8-bit samples add up exactly in 16 bits, and in float32."""
_MAX_DIRECT_COLUMNS = 24
"""Past this, differences of a running total are faster than adding a window's columns one by one."""


@kernel(
    *[
        (reads(np.uint8, 2), INT, INT, INT, writes(np.uint16, 1), writes(np.uint32, 1), writes(target, 2))
        for target in (np.uint8, np.float32)
    ]
)
def _average_bytes(
    padded: Array, rows: int, columns: int, channels: int, sums: Array, totals: Array, out: Array
) -> None:
    """Running sums, which are exact in integers. `sums` starts as each column's sum over the first window."""
    words, whole = wide.zeros(sums, 64), wide.zeros(totals, 128)
    count = wide.splat(np.float32(rows * columns), simd.convert(words, np.float32))
    is_small = columns <= _MAX_DIRECT_COLUMNS and rows * columns <= _BYTES_PER_WORD
    length = out.shape[1]
    last = length - wide.lanes(words)
    for y in range(out.shape[0]):
        if y:
            for x in range(len(sums)):
                sums[x] += padded[y + rows - 1, x] - padded[y - 1, x]
        if not is_small:
            for channel in range(channels):
                running, at, step = np.uint32(0), np.uint64(channel), np.uint64(channels)
                while at < np.uint64(len(sums)):
                    running += sums[at]
                    at += step
                    totals[at] = running
        for start in range(0, length, wide.lanes(words)):
            x = start if start < last else last
            if is_small:
                total = words
                for column in range(columns):
                    total += wide.load(sums, x + column * channels, words)
                window = simd.convert(total, np.uint32)
            else:
                window = wide.load(totals, x + columns * channels, whole) - wide.load(totals, x, whole)
            wide.store(out, y * length + x, simd.convert(simd.reinterpret(window, np.int32), np.float32) / count)


def _box_of_bytes(rows: int, columns: int) -> Filter:
    def run(padded: Array, out: Array, _top: int) -> None:
        check_band(padded, out, rows, columns)
        lines, channels = padded.reshape(len(padded), -1), out.shape[2]
        sums = lines[:rows].sum(axis=0, dtype=np.uint16)
        totals = np.zeros(len(sums) + channels, np.uint32)
        _average_bytes(lines, rows, columns, channels, sums, totals, out.reshape(len(out), -1))

    return rounding_itself(Filter(run, window_margins(rows, columns), np.dtype(np.uint8)))


def mean_filter(mask: Array, dtype: np.dtype[Any]) -> Filter:
    """Averages an image of `dtype` over a footprint, to float32. Whole and half levels come out exactly."""
    count, margins = int(np.count_nonzero(mask)), window_margins(*mask.shape)
    if dtype == np.uint8 and count <= _BYTES_PER_FLOAT:
        if count < mask.size:
            shaped = ShapedSum(mask, np.float32)
            return Filter(lambda padded, out, top: shaped.apply(padded, out, top, count), margins, dtype)
        if len(mask) <= _BYTES_PER_WORD:
            return _box_of_bytes(*mask.shape)
    window = window_sum(mask)

    def run(padded: Array, out: Array, top: int) -> None:
        for strip in strips(padded, out, top, window.rows):
            means = np.empty(strip.out.shape)
            window.apply(strip.padded, means, strip.top, count)
            strip.out[...] = means

    return Filter(run, margins)
