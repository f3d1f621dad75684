"""The one rounding at the end: halves away from zero, then clipped."""

from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np

from acutance.image import Array
from acutance.kernels import simd
from acutance.kernels.filters import Filter
from acutance.kernels.jit import FLOAT, kernel, reads, subroutine, writes
from acutance.kernels.tables import look_up, table_filter

# Adding a whole half would carry the largest float below one half up to 1.
_ALMOST_HALF = np.nextafter(np.float32(0.5), np.float32(0))
_LANES = 8


@subroutine
def round_vector(values: Any) -> Any:
    """Shift float32 lanes so that truncating them rounds halves away from zero."""
    sign = simd.reinterpret(values, np.int32) & simd.splat(np.int32(-(2**31)))
    return values + simd.reinterpret(sign | simd.reinterpret(simd.splat(_ALMOST_HALF), np.int32), np.float32)


@kernel(*[(reads(np.float32, 1), FLOAT, FLOAT, writes(depth, 1)) for depth in (np.uint8, np.uint16, np.int16)])
def _round(values: Array, low: float, high: float, out: Array) -> bool:
    lowest, highest = simd.splat(low), simd.splat(high)
    worst = simd.splat(np.int32(0))
    for start in range(0, len(values), _LANES):
        index = min(start, len(values) - _LANES)
        given = simd.load(values, index)
        clipped = simd.minimum(simd.maximum(given, lowest), highest)
        simd.store(out, index, round_vector(clipped))
        # As integers, the bits of a distance keep their order, and NaN ranks above all.
        worst = simd.maximum(worst, simd.reinterpret(simd.absolute(given - clipped), np.int32))
    return simd.any_lane(worst > simd.reinterpret(simd.splat(np.float32(0.5)), np.int32))


def round_into(values: Array, low: float, high: float, out: Array) -> bool:
    """Round C-contiguous float32 into an integer array. True if any value lay over half a level outside the range."""
    if values.size >= _LANES:
        return _round(values.reshape(-1), low, high, out.reshape(-1))
    longer = np.empty(_LANES, out.dtype)
    clipped = _round(np.resize(values, _LANES), low, high, longer)
    out[...] = longer[: out.size].reshape(out.shape)
    return clipped


def all_finite(values: Array) -> bool:
    return values.dtype.kind != "f" or bool(np.isfinite(values.min()) and np.isfinite(values.max()))


@dataclass(eq=False)
class Rounding:
    """Turns a result into an integer depth, and remembers what that lost."""

    dtype: np.dtype[Any]
    low: float
    high: float
    clipped: bool = False
    overflowed: bool = False

    def __call__(self, band: Array, out: Array, _top: int = 0) -> None:
        if round_into(band, self.low, self.high, out):
            self.clipped = True
            self.overflowed |= not all_finite(band)

    def filter(self) -> Filter:
        return Filter(self, writes=self.dtype)

    def folded_into(self, lookup: Filter) -> Filter:
        """One table that does the work of `lookup` and of this rounding."""
        assert lookup.table is not None
        exact = lookup.table.astype(np.float32)
        table = np.empty(len(exact), self.dtype)
        if not round_into(exact, self.low, self.high, table):
            return replace(table_filter(table, lookup.reads), stopwatch=lookup.stopwatch)
        lossy = ~((exact >= self.low - 0.5) & (exact <= self.high + 0.5))
        settled_by_clipping = all_finite(exact)

        def run(band: Array, out: Array, _top: int) -> None:
            if not (self.clipped and settled_by_clipping):
                least, most, _, _ = cv2.minMaxLoc(band.reshape(len(band), -1))
                if least < 0 or lossy[int(least) : int(most) + 1].any():
                    values = np.empty(band.shape, np.float32)
                    look_up(band, exact, values)
                    self(values, out)
                    return
            look_up(band, table, out)

        return Filter(run, reads=lookup.reads, writes=self.dtype, stopwatch=lookup.stopwatch)
