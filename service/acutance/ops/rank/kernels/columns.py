"""Ranks of 8-bit rectangles in a time that does not grow with their size (Perreault and Hébert, 2007).

Each column keeps a histogram of the window's rows, and the window's is the sum of its columns'. Histograms have a
coarse and a fine level of 16 bins each. They are cumulative, so one vector comparison finds a rank.
"""

from typing import Any

import numpy as np

from acutance.compiler import simd
from acutance.compiler.buffers import aligned_empty
from acutance.compiler.jit import INT, kernel, reads, subroutine, writes
from acutance.engine.parallel import spans
from acutance.engine.stage import per_channel
from acutance.image import Array
from acutance.ops.rank.kernels.planes import Select

_BINS = 16
_TILE_COLUMNS = 256
"""Keeps the histograms in cache."""
_STEPS = np.triu(np.ones((_BINS, _BINS), np.uint16))
"""Row n is what a value in bin n adds to a cumulative histogram."""


def column_selection(mask: Array, ranks: range, _dtype: np.dtype[Any]) -> Select:
    """One rank of a full rectangle as uint8, or the float32 mean of two."""
    height, width = mask.shape

    def select_plane(padded: Array, out: Array) -> None:
        found = np.empty((len(ranks), *out.shape), np.uint8)
        for left, right in spans(out.shape[1], max(_TILE_COLUMNS, 2 * width)):
            histograms = aligned_empty(((_BINS + 1) * (right - left + width) * _BINS,), np.dtype(np.uint16))
            histograms.fill(0)
            sums, summed_at = np.empty((_BINS + 1, _BINS), np.int32), np.empty(_BINS, np.int64)
            _select(padded, height, width, left, right, ranks.start, _STEPS, histograms, sums, summed_at, found)
        out[...] = found[0] if len(ranks) == 1 else found.mean(axis=0, dtype=np.float32)

    run = per_channel(select_plane)
    return lambda padded, out: run(padded, out, 0)


@subroutine
def _count(histograms: Array, steps: Array, plane: int, column: int, value: Any, sign: Any) -> None:
    """Add a value to a column's two histograms, or take it out."""
    coarse, fine = _BINS * plane + column * _BINS, (value >> 4) * plane + column * _BINS
    simd.store(histograms, coarse, simd.load(histograms, coarse) + sign * simd.load(steps, (value >> 4) * _BINS))
    simd.store(histograms, fine, simd.load(histograms, fine) + sign * simd.load(steps, (value & 15) * _BINS))


@subroutine
def _change(histograms: Array, leaving: int, width: int, like: Any) -> Any:
    """What one step to the right adds to the window's histogram."""
    return simd.load(histograms, leaving + width * _BINS, like) - simd.load(histograms, leaving, like)


@kernel(
    (
        reads(np.uint8, 2), INT, INT, INT, INT, INT,
        reads(np.uint16, 2), writes(np.uint16, 1), writes(np.int32, 2), writes(np.int64, 1), writes(np.uint8, 3),
    )
)  # fmt: skip
def _select(
    padded: Array, height: int, width: int, left: int, right: int, rank: int,
    steps: Array, histograms: Array, sums: Array, summed_at: Array, found: Array,
) -> None:  # fmt: skip
    """`histograms` holds a plane of columns for each coarse bin's fine level, then one for the coarse level.

    The window's fine histograms, in `sums`, are brought up to date only when the rank falls into them. The last row
    of `sums` takes its coarse one.
    """
    plane = (right - left + width) * _BINS
    add, remove, nothing = simd.splat(np.uint16(1)), simd.splat(np.uint16(0xFFFF)), simd.zeros(sums, 64)
    for row in range(len(padded)):
        y = row - height + 1
        entering, leaving = padded[row, left:], padded[max(y - 1, 0), left:]
        for column in range(right - left + width - 1):
            _count(histograms, steps, plane, column, np.int64(entering[column]), add)
            if y > 0:
                _count(histograms, steps, plane, column, np.int64(leaving[column]), remove)
        for which in range(len(found) if y >= 0 else 0):
            result, coarse, fine, current = found[which, y, left:], nothing, nothing, -1
            for column in range(width):
                coarse += simd.load(histograms, _BINS * plane + column * _BINS, nothing)
            for group in range(_BINS):
                summed_at[group] = -width - 1
            for x in range(right - left):
                group = simd.count_lanes(coarse <= simd.splat(rank + which, nothing))
                start = group * plane
                if group != current:
                    if current >= 0:
                        simd.store(sums, current * _BINS, fine)
                        summed_at[current] = x
                    current, behind = group, x - summed_at[group]
                    if 2 * behind > width:
                        fine = nothing
                        for column in range(x, x + width):
                            fine += simd.load(histograms, start + column * _BINS, nothing)
                    else:
                        fine = simd.load(sums, group * _BINS, nothing)
                        for column in range(x - behind, x):
                            fine += _change(histograms, start + column * _BINS, width, nothing)
                simd.store(sums, _BINS * _BINS, coarse)
                below = sums[_BINS, group - 1] if group > 0 else 0
                result[x] = group * _BINS + simd.count_lanes(fine <= simd.splat(rank + which - below, nothing))
                coarse += _change(histograms, _BINS * plane + x * _BINS, width, nothing)
                fine += _change(histograms, start + x * _BINS, width, nothing)
