"""Sums over a footprint, in time that barely grows with it.

Nothing is ever subtracted from a running sum. So a huge or infinite sample affects only the windows that hold it,
and each sum is the same however the image is cut into bands.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import BOOL, INT, kernel, reads, writes
from acutance.engine.stage import MIN_COLUMNS
from acutance.image import Array
from acutance.numerics.windows.taps import Taps, check_band

_RADIX = 4
"""Each longer run along a row is the sum of this many shorter ones."""
_STRIP_SAMPLES = 1 << 16
"""Fewer samples at a time spend more on calls and margins, and more fall out of cache."""
_COLUMNS_PER_MARGIN_COLUMN = 3
"""Margin columns are summed twice, by neighbouring strips. This bounds that waste to a third."""
_MAX_DIRECT_RUN = 12
"""Up to this many neighbours in a row are added one by one."""
MAX_DIRECT_COUNT = 40
"""Up to this many pixels of a shaped footprint are added one by one."""


@kernel(*[(reads(source, 3), INT, INT, BOOL, writes(np.float64, 3)) for source in (np.float32, np.float64)])
def _sum_columns(source: Array, side: int, top: int, squared: bool, out: Array) -> None:
    """Van Herk's method: with the image cut into blocks of `side` rows, a window is one's tail and the next's head."""
    zero = simd.zeros(out, 128)
    rows, length = out.shape[0], out.shape[1] * out.shape[2]
    for block in range(-(top % side), rows, side):
        first, stop = block if block > 0 else 0, block + side if block + side < rows else rows
        for x in simd.starts(length, simd.lanes(zero)):
            tail = head = zero
            for y in range(block + side - 1, first - 1, -1):
                samples = simd.load(source, y * length + x, zero)
                tail += samples * samples if squared else samples
                if y < stop:
                    simd.store(out, y * length + x, tail)
            for y in range(block + 1, stop):
                samples = simd.load(source, (y + side - 1) * length + x, zero)
                head += samples * samples if squared else samples
                if y >= first:
                    simd.store(out, y * length + x, simd.load(out, y * length + x, zero) + head)


class Strip(NamedTuple):
    """A piece of a band, as a `Filter` gets it, and where in the image it starts."""

    padded: Array
    out: Array
    top: int
    left: int


def strips(padded: Array, out: Array, top: int, side: int) -> Iterator[Strip]:
    """Cut a band into pieces that stay in cache, at rows where a window `side` rows high wastes no work."""
    (rows, columns, channels), down, across = out.shape, len(padded) - len(out), padded.shape[1] - out.shape[1]
    widest = max(_STRIP_SAMPLES // (side * channels), _COLUMNS_PER_MARGIN_COLUMN * across, 2 * MIN_COLUMNS)
    count = math.ceil(columns / widest)
    step = side * max(1, _STRIP_SAMPLES * count // (side * padded[0].size))
    for start in range(-(top % step), rows, step):
        first = max(start, 0)
        given, result = padded[first : start + step + down], out[first : start + step]
        if count == 1:
            yield Strip(given, result, top + first, 0)
            continue
        for left, right in pairwise(columns * index // count for index in range(count + 1)):
            tile = np.empty((len(result), right - left, channels), out.dtype)
            yield Strip(np.ascontiguousarray(given[:, left : right + across]), tile, top + first, left)
            result[:, left:right] = tile


class BoxSum:
    """Float64 sums of float32 or float64 samples over a rectangle."""

    dtype = np.float64

    def __init__(self, rows: int, columns: int) -> None:
        self.rows, self.columns = rows, columns
        # Along a row, runs of 4, 16, 64… samples are summed in turn, and a window is made of a few of each.
        self._levels: list[tuple[Taps, Taps, int]] = []
        run, covered = 1, 0
        while (columns - covered) // run > _MAX_DIRECT_RUN:
            spare = (columns - covered) // run % _RADIX
            self._levels.append((self._comb(covered, run, spare), self._comb(0, run, _RADIX), (_RADIX - 1) * run))
            run, covered = run * _RADIX, covered + spare * run
        self._longest = self._comb(covered, run, (columns - covered) // run)

    def _comb(self, start: int, step: int, count: int) -> Taps:
        line = np.zeros((1, start + step * max(count - 1, 0) + 1))
        line[0, start : start + step * count : step] = 1
        return Taps(line, np.float64)

    def apply(self, padded: Array, out: Array, top: int, divisor: float = 1, squared: bool = False) -> None:
        """Fill `out`, whose first row is the image's row `top`."""
        check_band(padded, out, self.rows, self.columns)
        runs = np.empty((len(out), *padded.shape[1:]))
        _sum_columns(padded, self.rows, top, squared, runs)
        started = False
        for spare, lengthen, lost in self._levels:
            if len(spare):
                spare.apply(runs, out, add=started)
                started = True
            shorter, runs = runs, np.empty((len(out), runs.shape[1] - lost, runs.shape[2]))
            lengthen.apply(shorter, runs)
        self._longest.apply(runs, out, divisor, add=started)


class ShapedSum:
    """Sums over any footprint. Where one of its columns contains another, as in a disk, they share the work."""

    def __init__(self, mask: Array, dtype: Any = np.float64) -> None:
        self.rows, self.columns, self.dtype = *mask.shape, dtype
        self._direct = Taps(mask, dtype) if np.count_nonzero(mask) <= MAX_DIRECT_COUNT else None
        self._stages: list[tuple[Taps, bool, Taps]] = []
        if self._direct is None:
            places: dict[bytes, list[int]] = {}
            for index in np.flatnonzero(mask.any(axis=0)):
                places.setdefault(mask[:, index].tobytes(), []).append(int(index))
            held = np.ones(self.rows, bool)
            for indexes in sorted(places.values(), key=lambda found: mask[:, found[0]].sum()):
                column, row = mask[:, indexes[0]], np.bincount(indexes)[None, :]
                grows = bool(self._stages) and not (held & ~column).any()
                missing = column & ~held if grows else column
                self._stages.append((Taps(missing[:, None], dtype), grows, Taps(row, dtype)))
                held = column

    def apply(self, padded: Array, out: Array, _top: int, divisor: float = 1) -> None:
        """Fill `out`, of the sums' dtype."""
        samples = padded.astype(self.dtype, copy=False)
        if self._direct is not None:
            self._direct.apply(samples, out, divisor)
            return
        columns = np.empty((len(out), *padded.shape[1:]), self.dtype)
        for number, (down, grows, across) in enumerate(self._stages, 1):
            down.apply(samples, columns, add=grows)
            across.apply(columns, out, divisor if number == len(self._stages) else 1, add=number > 1)


def window_sum(mask: Array) -> BoxSum | ShapedSum:
    """Float64 sums over a footprint."""
    return BoxSum(*mask.shape) if mask.all() else ShapedSum(mask)
