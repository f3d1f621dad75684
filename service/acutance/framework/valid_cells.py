"""Means and ranks over the valid cells of a window, for ops to call from `Op.from_valid_cells`."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import cv2
import numpy as np

from acutance.engine import parallel
from acutance.engine.borders import Border, Margins, pad
from acutance.engine.holes import hidden_pixels
from acutance.engine.luma import luma, with_new_luma
from acutance.engine.stage import Filter
from acutance.framework.context import Context
from acutance.framework.op import HasChannels, Op
from acutance.framework.source import Source
from acutance.image import Array

Reduction: TypeAlias = Callable[[Array, Array], Array]
"""`reduce(windows, centres)`: from float32 (n, cells), which has NaN for missing cells and may be overwritten, to (n,).

No window is wholly missing.
"""
PlaneFilter: TypeAlias = Callable[[Source, Array], Array]
"""From a grey image whose holes are filled, and those (rows, columns) holes, to its (rows, columns, 1) result."""

_GATHERED_SAMPLES = 1 << 18
_WHOLE, _NOTHING = 1 - 1e-6, 1e-9
"""Sums of weights that differ from 1, and from 0, only by float32's rounding."""


def by_plane(step: Op, filled: Source, run: PlaneFilter) -> Source:
    """Each channel apart, since their holes may differ; or the luma, if the step asks for that."""
    assert filled.missing is not None
    if isinstance(step, HasChannels) and step.on_luma(filled.shape):
        colour = filled.pixels.astype(np.float32, copy=False)
        before = luma(colour)
        after = run(filled.with_pixels(before), hidden_pixels(filled.missing))
        return filled.with_pixels(with_new_luma(colour, before, after))
    planes = [
        run(filled.with_pixels(filled.pixels[..., channel : channel + 1]), filled.missing[..., channel])
        for channel in range(filled.shape.channels)
    ]
    return filled.with_pixels(planes[0] if len(planes) == 1 else np.dstack(planes))


def filtered(grey: Source, make: Callable[[Source, Context], Filter], context: Context) -> Array:
    """The plain result of a filter, as an array of its own."""
    return grey.then(replace(make(grey, context), border=context.border)).pixels


def mean_of_valid(
    grey: Source, holes: Array, make: Callable[[Source, Context], Filter], context: Context, total: float = 1
) -> Array:
    """For a filter whose weights are positive and sum to `total`: Σ w·f / Σ w over the valid cells, times that."""
    valid = ~holes[..., None]
    weights = filtered(grey.with_pixels(valid.view(np.uint8)), make, context).astype(np.float32, copy=False)
    if context.border == "zero":  # The zeros beyond the edge are valid cells.
        weights += total - filtered(grey.with_pixels(np.ones_like(valid, np.uint8)), make, context)
    weights /= np.float32(total)
    sums = filtered(grey.with_pixels(grey.pixels * valid), make, context).astype(np.float32, copy=False)
    np.divide(sums, weights, out=sums, where=(weights < _WHOLE) & (weights > _NOTHING))
    np.multiply(grey.pixels, np.float32(total), out=sums, where=weights <= _NOTHING)
    return sums


def reduced_near_holes(
    result: Array, grey: Source, holes: Array, mask: Array, border: Border, reduce: Reduction
) -> Array:
    """The `result` of a grey image, with each valid cell whose window meets a hole made again by `reduce`."""
    margins, pixels = Margins.of_window(*mask.shape), grey.pixels[..., 0]
    padded_holes = pad(np.ascontiguousarray(holes).view(np.uint8), margins, border)
    # The box round the footprint is quick to test, and a window that meets no hole comes out as it did.
    near = cv2.dilate(padded_holes, np.ones(mask.shape, np.uint8), anchor=(0, 0))[: len(holes), : holes.shape[1]]
    near = near.view(bool) & ~holes
    padded, (down, across) = pad(pixels, margins, border, as_float=True), np.nonzero(mask)
    padded[padded_holes.view(bool)] = np.nan
    offsets, mended = down * padded.shape[1] + across, result.astype(np.float32)

    def mend(band: tuple[int, int]) -> None:
        rows, columns = np.nonzero(near[band[0] : band[1]])
        for start, stop in parallel.spans(len(rows), max(1, _GATHERED_SAMPLES // len(offsets))):
            y, x = band[0] + rows[start:stop], columns[start:stop]
            windows = padded.take((y * padded.shape[1] + x)[:, None] + offsets)
            if not mask[margins.top, margins.left]:
                some = ~np.isnan(windows).all(axis=1)
                mended[y, x, 0] = pixels[y, x]  # A cell with no valid neighbour stays as it is.
                y, x, windows = y[some], x[some], windows[some]
            with np.errstate(all="ignore"):
                mended[y, x, 0] = reduce(windows, pixels[y, x].astype(np.float32))

    parallel.each(mend, parallel.spans(len(holes), max(1, _GATHERED_SAMPLES // holes.shape[1])))
    return mended


def over_valid_cells(
    step: Op,
    filled: Source,
    context: Context,
    make: Callable[[Source, Context], Filter],
    mask: Array,
    reduce: Reduction,
) -> Source:
    """The filter that `make` gives, except where a window meets a hole."""

    def run(grey: Source, holes: Array) -> Array:
        return reduced_near_holes(filtered(grey, make, context), grey, holes, mask, context.border, reduce)

    return by_plane(step, filled, run)


def valid_counts(windows: Array) -> Array:
    return windows.shape[1] - np.count_nonzero(np.isnan(windows), axis=1)
