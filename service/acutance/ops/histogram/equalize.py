"""Histogram equalisation, of the whole image and tile by tile."""

import math
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from acutance.analysis.levels.histogram import extremes, histogram, quantiles, visible
from acutance.engine.stage import Filter
from acutance.framework.context import Context
from acutance.framework.op import Cost
from acutance.framework.params import expecting, param, rows_and_columns
from acutance.framework.source import Source
from acutance.image import Array, Depth, Shape
from acutance.ops.histogram.base import HistogramOp, remapping
from acutance.ops.histogram.kernels.clahe import MAX_BINS, Span, clahe_filter, tile_counts

MAX_TILES = 128
_MOST_SAMPLED = 1 << 14
_OUTLIERS = 0.002
_CROWDED = 12
"""Levels that fill under a twelfth of the span, as 12 bits do of 16, are left about 20 bins."""
_Count: TypeAlias = Annotated[int, Field(ge=1, le=MAX_TILES)]
Tiles: TypeAlias = Annotated[
    _Count | Annotated[list[_Count], Field(min_length=2, max_length=2)],
    expecting(f"a whole number from 1 to {MAX_TILES}, or [down, across]"),
]


class Equalize(HistogramOp):
    """Spread the levels so that the histogram is as flat as it can be.

    W·CDF(f), where CDF(r) is the share of pixels ≤ r. Values are counted at the nearest whole level; a float image
    has 65,536 bins from 0 to W, or to its own peak if that is below W/256.
    """

    op: Literal["equalize"] = "equalize"
    also_called = ("equalise", "histogram equalization", "histeq")

    def plane_filter(self, plane: Array, channel: int | None, source: Source, context: Context) -> Filter:
        counted = histogram(context.samples(plane, source.alpha), source.depth, context.white)
        return remapping(counted.bins, context.white * counted.cumulative_shares)

    def cost(self, shape: Shape) -> Cost:
        return Cost(0.5, 4, fixed_seconds=5e-4)


class Clahe(HistogramOp):
    """Equalise each part of the image on its own, with a limit on how much contrast is added.

    Each tile's histogram is cut off at `clip_limit` times its mean height, the excess is spread evenly, and each
    pixel blends the W·CDF of the four nearest tiles (Zuiderveld 1994). At 8 bits it is within one level of OpenCV's.
    Deeper images use the same 256 bins and interpolate between them, so a setting looks alike at every depth and no
    precision is lost. The bins span 0…W, and for int16 and float images any values beyond.
    """

    example = {"clip_limit": 3}

    op: Literal["clahe"] = "clahe"
    also_called = ("local contrast", "adaptive equalization", "adapthisteq")
    tiles: Tiles = param(8, "How many tiles along each side, or [down, across]. A tile is at least one pixel.")
    clip_limit: float = param(2, "The tallest bin allowed, over the mean bin. 256 or more is no limit.", gt=0, le=1e6)

    @property
    def shares_levels(self) -> bool:
        return False

    def plane_filter(self, plane: Array, channel: int | None, source: Source, context: Context) -> Filter:
        low, high, bins = 0.0, context.white, MAX_BINS
        if source.depth in ("int16", "float32"):
            least, most = extremes(context.samples(plane, source.alpha))
            low, high = min(low, least), max(high, most)
        if source.depth != "uint8":
            _warn_of_outliers(visible(plane, source.alpha), high - low, context)
        if source.depth != "float32":
            bins = min(bins, math.ceil(high - low) + 1)
        asked = rows_and_columns(self.tiles)
        slab, size = context.slab, (context.slab.height if context.slab else len(plane), plane.shape[1])
        tiles = min(asked[0], size[0]), min(asked[1], size[1])
        if tiles != asked:
            context.resolve(tiles=list(tiles))
        span, own = Span(low, high, bins), slab.own if slab else slice(None)
        alpha, top = None if source.alpha is None else source.alpha[own], int(slab.rows[own][0]) if slab else 0
        count = partial(tile_counts, plane[own], alpha, top, size[0], span, tiles)
        counts = slab.total((context.position, context.band, channel), count, np.add) if slab else count()
        step = clahe_filter(counts, size, plane, span, self.clip_limit, context.white)
        return replace(step, run=slab.in_place(step.run)) if slab else step

    def cost(self, shape: Shape) -> Cost:
        down, across = map(min, rows_and_columns(self.tiles), shape[:2])
        tables = down * across * (shape.channels if self.channels == "each" else 1)
        return Cost(1.8 + 20 * across / shape.columns, 6 + 8 * MAX_BINS * tables / shape.samples, 3e-6 * tables)

    def cost_at_depth(self, shape: Shape, depth: Depth) -> Cost:
        cost = self.cost(shape)
        return cost if depth == "uint8" else cost._replace(nanoseconds=cost.nanoseconds + 3)


def _warn_of_outliers(samples: Array, span: float, context: Context) -> None:
    """A few far values stretch the bins, so that all the others share a few and come out flat."""
    some = samples.ravel()[:: samples.size // _MOST_SAMPLED | 1].astype(np.float32)
    outliers = max(_OUTLIERS, 1 / some.size)
    low, high = quantiles(some, [outliers, 1 - outliers])
    if 0 < _CROWDED * (high - low) < span:
        least, most = extremes(samples)
        if most - least > span / 2:
            context.warn(
                "white_suspect",
                "A few levels lie far from all the others, which therefore share a few of the 256 bins. Put a "
                "`stretch` step first, or if those levels mark missing cells, name them in input.nodata.",
            )
