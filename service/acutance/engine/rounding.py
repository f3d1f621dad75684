"""The one rounding at the end: halves away from zero, then clipped."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np

from acutance.compiler import simd
from acutance.compiler.jit import FLOAT, kernel, reads, writes
from acutance.engine.borders import Margins
from acutance.engine.overflow import all_finite
from acutance.engine.stage import Filter
from acutance.engine.tables import look_up, table_filter
from acutance.image import Array

_LANES = 32
_BYTES = 4 * _LANES


@kernel(*[(reads(np.float32, 1), FLOAT, FLOAT, writes(depth, 1)) for depth in (np.uint8, np.uint16, np.int16)])
def _round(values: Array, low: float, high: float, out: Array) -> float:
    worst = simd.zeros(values, _BYTES)
    lowest, highest = simd.splat(low, worst), simd.splat(high, worst)
    for index in simd.starts(len(values), _LANES):
        worst = simd.store_levels(out, index, simd.load(values, index, worst), lowest, highest, worst)
    return simd.largest(worst)


def round_into(values: Array, low: float, high: float, out: Array) -> float:
    """Round C-contiguous float32 into an integer array. Returns how far it had to clip, which is NaN for a NaN."""
    if values.size >= _LANES:
        return _round(values.reshape(-1), low, high, out.reshape(-1))
    longer = np.empty(_LANES, out.dtype)
    overshoot = _round(np.resize(values, _LANES), low, high, longer)
    out[...] = longer[: out.size].reshape(out.shape)
    return overshoot


@dataclass(eq=False)
class Rounding:
    """Turns a result into an integer depth, and remembers what that lost."""

    dtype: np.dtype[Any]
    low: float
    high: float
    clipped: bool = False
    overflowed: bool = False

    def __call__(self, band: Array, out: Array, _top: int = 0) -> None:
        self.note(round_into(band, self.low, self.high, out))

    def note(self, overshoot: float) -> None:
        """Take in how far the furthest value of a band lay outside the range."""
        if not overshoot <= 0.5:
            self.clipped = True
            if not math.isfinite(overshoot):
                self.overflowed = True

    def filter(self) -> Filter:
        return Filter(self, writes=self.dtype)

    def folded_into(self, lookup: Filter) -> Filter:
        """One table that does the work of `lookup` and of this rounding."""
        assert lookup.table is not None
        exact = lookup.table.astype(np.float32)
        table = np.empty(len(exact), self.dtype)
        if round_into(exact, self.low, self.high, table) <= 0.5:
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


def self_rounding(run: Callable[[Array, Array, int], float], margins: Margins, reads: np.dtype[Any]) -> Filter:
    """A filter whose `run` fills float32, or uint8 if it is last. It returns how far it had to clip to 0…255."""

    def run_unrounded(padded: Array, out: Array, top: int) -> None:
        run(padded, out, top)

    def rounded(rounding: Rounding) -> Filter | None:
        def run_rounded(padded: Array, out: Array, top: int) -> None:
            rounding.note(run(padded, out, top))

        is_bytes = rounding.dtype == np.uint8 and rounding.high == 255
        return Filter(run_rounded, margins, reads, rounding.dtype) if is_bytes else None

    return Filter(run_unrounded, margins, reads, rounded=rounded)
