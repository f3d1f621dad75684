"""The adaptive median: each pixel's window grows until its median is neither its minimum nor its maximum."""

from collections.abc import Callable
from typing import Any

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import BOOL, DEPTHS, INT, kernel, reads, subroutine, writes
from acutance.image import Array
from acutance.ops.rank.kernels.planes import Select, samples
from acutance.ops.rank.kernels.routes import selection

_LAST_UNROLLED = 7
"""Up to this side whole bands are filtered. Beyond it, only the few pixels that are still undecided are visited."""


def adaptive_selection(max_side: int, keep_center: bool, dtype: np.dtype[Any]) -> Select:
    """`keep_center` says what a pixel becomes if no window decides it: itself, or else the last median."""
    sides = range(3, min(max_side, _LAST_UNROLLED) + 1, 2)
    stages = [(side, _of_square(side, dtype, side**2 // 2, 0, side**2 - 1)) for side in sides]
    grow_further = _growth(max_side, keep_center, dtype) if max_side > _LAST_UNROLLED else None

    def select(padded: Array, out: Array) -> None:
        median, low, high = np.empty((3, *out.shape), out.dtype)
        undecided = np.ones_like(out)
        for side, selections in stages:
            window = _inset(padded, (max_side - side) // 2)
            for select_rank, result in zip(selections, (median, low, high), strict=True):
                select_rank(window, result)
            corner = side // 2 * (window.shape[1] + 1) * window.shape[2]
            planes = map(samples, (median, low, high, undecided, out))
            if not _decide(samples(window), corner, keep_center, *planes):
                return
        if grow_further:
            grow_further(padded, undecided, out)

    return select


def _of_square(side: int, dtype: np.dtype[Any], *ranks: int) -> list[Select]:
    # These ranks take the same route on an image of any size.
    return [selection(np.ones((side, side), bool), range(rank, rank + 1), dtype, samples=1) for rank in ranks]


def _inset(padded: Array, by: int) -> Array:
    return np.ascontiguousarray(padded[by : padded.shape[0] - by, by : padded.shape[1] - by])


def _growth(max_side: int, keep_center: bool, dtype: np.dtype[Any]) -> Callable[[Array, Array, Array], None]:
    least, greatest = _of_square(max_side, dtype, 0, max_side**2 - 1)
    places = np.indices((max_side, max_side)).reshape(2, -1).T
    ring_by_ring = places[np.argsort(np.abs(places - max_side // 2).max(axis=1), kind="stable")]

    def grow(padded: Array, undecided: Array, out: Array) -> None:
        low, high = np.empty((2, *out.shape), out.dtype)
        least(padded, low)
        greatest(padded, high)
        # Where even the largest window is flat, the pixel already holds its answer.
        wanted = samples((undecided != 0) & (low < high)).view(np.uint8)
        offsets = ring_by_ring @ np.array([padded.shape[1], 1]) * padded.shape[2]
        result = out.astype(np.float32, copy=False)
        _grow(samples(padded.astype(np.float32, copy=False)), offsets, max_side, keep_center, wanted, samples(result))
        out[...] = result

    return grow


@kernel(*[(reads(depth, 2), INT, BOOL, *[reads(depth, 2)] * 3, *[writes(depth, 2)] * 2) for depth in DEPTHS])
def _decide(
    padded: Array, corner: int, keep_center: bool,
    medians: Array, lows: Array, highs: Array, undecided: Array, out: Array,
) -> bool:  # fmt: skip
    """Apply one window size to the `undecided` pixels, and say whether any remain."""
    rows, width = out.shape
    lanes = simd.lanes(out)
    no = remaining = simd.splat(out.dtype.type(0))
    for y in range(rows):
        for x in simd.starts(width, lanes):
            index = y * width + x
            own, waiting = simd.load(padded, corner + y * padded.shape[1] + x), simd.load(undecided, index)
            median, low, high = simd.load(medians, index), simd.load(lows, index), simd.load(highs, index)
            decided = (low < median) & (median < high)
            cleaned = simd.where((low < own) & (own < high), own, median)
            value = simd.where(decided, cleaned, own if keep_center else median)
            simd.store(out, index, simd.where(waiting == no, simd.load(out, index), value))
            waiting = simd.where(decided, no, waiting)
            simd.store(undecided, index, waiting)
            remaining = simd.maximum(remaining, waiting)
    return simd.any_lane(remaining != no)


@subroutine
def _bisected_median(padded: Array, corner: int, offsets: Array, count: int, low: Any, high: Any) -> Any:
    """Each lane's median, by halving a range of values whose ends always lie on samples."""
    half, none, one = simd.splat(np.float32(0.5)), simd.splat(np.int32(0)), simd.splat(np.int32(1))
    while simd.any_lane(low < high):
        pivot = low * half + high * half
        pivot = simd.where((low < pivot) & (pivot < high), pivot, low)
        at_most, under, over = none, low, high
        for index in range(count):
            value = simd.load(padded, corner + offsets[index])
            at_most += simd.where(value <= pivot, one, none)
            under = simd.maximum(simd.where(value <= pivot, value, low), under)
            over = simd.minimum(simd.where(value > pivot, value, high), over)
        lower_half = at_most > simd.splat(np.int32(count // 2))
        low, high = simd.where(lower_half, low, over), simd.where(lower_half, under, high)
    return low


@kernel((reads(np.float32, 2), reads(np.int64, 1), INT, BOOL, reads(np.uint8, 2), writes(np.float32, 2)))
def _grow(padded: Array, offsets: Array, max_side: int, keep_center: bool, wanted: Array, out: Array) -> None:
    """A median is an extreme just when over half of the window holds that extreme, so counting is enough to grow."""
    rows, width = out.shape
    lanes = simd.lanes(out)
    none, one = simd.splat(np.int32(0)), simd.splat(np.int32(1))
    for y in range(rows):
        for x in simd.starts(width, lanes):
            corner, index = y * padded.shape[1] + x, y * width + x
            waiting, result = simd.load(wanted, index, np.int32), simd.load(out, index)
            own = low = high = simd.load(padded, corner + offsets[0])
            lows, highs, side = one, one, 1
            while side < max_side and simd.any_lane(waiting != none):
                side += 2
                for place in range((side - 2) ** 2, side**2):
                    value = simd.load(padded, corner + offsets[place])
                    lows = simd.where(value < low, none, lows) + simd.where(value <= low, one, none)
                    highs = simd.where(value > high, none, highs) + simd.where(value >= high, one, none)
                    low, high = simd.minimum(value, low), simd.maximum(value, high)
                half = simd.splat(np.int32(side**2 // 2))
                decided = (waiting != none) & (lows <= half) & (highs <= half)
                if not keep_center:
                    result = simd.where(waiting != none, simd.where(lows > half, low, high), result)
                # A lane that needs no median starts on its own value, and stays there.
                replaced = decided & ((own == low) | (own == high))
                ends = simd.where(replaced, low, own), simd.where(replaced, high, own)
                result = simd.where(
                    decided, _bisected_median(padded, corner, offsets, side**2, ends[0], ends[1]), result
                )
                waiting = simd.where(decided, none, waiting)
            simd.store(out, index, result)
