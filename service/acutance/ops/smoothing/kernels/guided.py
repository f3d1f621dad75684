"""The guided filter, a tile at a time."""

from itertools import pairwise

import numpy as np

from acutance.engine.borders import Border, gather, outer_columns, source_indexes
from acutance.engine.stage import Filter
from acutance.image import Array
from acutance.numerics.guided import GuidedFit

_TILE_PIXELS = 1 << 18
_COLUMNS_PER_MARGIN_COLUMN = 8


def guided_filter(rows: int, columns: int, epsilon: float, guide: Array | None, border: Border) -> Filter:
    """`guide` is a whole image of the same size. Without it, each channel guides itself."""
    fit = GuidedFit(rows, columns, epsilon)
    down, _, across, _ = fit.margins

    def guides_of(padded: Array, top: int, planes: list[Array]) -> list[Array]:
        if guide is None:
            return planes
        height, width, channels = guide.shape
        indexes = source_indexes(top - down, top - down + len(padded), height, border)
        band = np.empty((*padded.shape[:2], channels), np.float32)
        gather(guide, indexes, outer_columns(width, across, band.shape[1] - width - across, border), across, band)
        return _planes(band) if channels == len(planes) else [band] * len(planes)

    def run(padded: Array, out: Array, top: int) -> None:
        width, planes = out.shape[1], _planes(padded)
        count = max(1, width // max(_TILE_PIXELS // len(padded), 2 * across * _COLUMNS_PER_MARGIN_COLUMN, 128))
        for channel, (plane, leader) in enumerate(zip(planes, guides_of(padded, top, planes), strict=True)):
            for left, right in pairwise(width * index // count for index in range(count + 1)):
                tile = np.ascontiguousarray(plane[:, left : right + 2 * across])
                followed = tile if leader is plane else np.ascontiguousarray(leader[:, left : right + 2 * across])
                slopes, offsets = fit.lines(tile, followed, top)
                slopes *= followed[down : down + len(out), across : across + right - left]
                terms = slopes[..., 0] if slopes.shape[2] == 1 else slopes.sum(axis=2)
                np.add(terms, offsets[..., 0], out=out[:, left:right, channel])

    return Filter(run, fit.margins)


def _planes(band: Array) -> list[Array]:
    return [band[..., channel : channel + 1] for channel in range(band.shape[2])]
