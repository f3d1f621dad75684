"""Contrast-limited adaptive histogram equalisation of one plane."""

from typing import NamedTuple

import numpy as np

from acutance.compiler.jit import BOOL, INT, kernel, reads, writes
from acutance.engine import parallel
from acutance.engine.borders import gather, outer_columns, source_indexes
from acutance.engine.rounding import round_into
from acutance.engine.stage import Filter
from acutance.image import Array

MAX_BINS = 256
_STRIDE = MAX_BINS + 1
"""A tile's table repeats its last entry, so that interpolation can always read one further."""
_BAND_SAMPLES = 1 << 16


class Span(NamedTuple):
    """The levels at the middle of the first and the last bin."""

    low: float
    high: float
    bins: int

    def holds_bin_numbers(self, plane: Array) -> bool:
        return plane.dtype == np.uint8 and self == (0, 255, MAX_BINS)

    def places(self, samples: Array) -> Array:
        """Each sample's position among the bins, as float32."""
        scale = (self.bins - 1) / (self.high - self.low)
        return samples * np.float32(scale) - np.float32(self.low * scale)


@kernel((reads(np.uint8, 2), reads(np.uint8, 2), BOOL, writes(np.int64, 2)))
def _count_tiles(bins: Array, shown: Array, masked: bool, counts: Array) -> None:
    width = bins.shape[1] // len(counts)
    for y in range(len(bins)):
        line, mask = bins[y], shown[y]
        # Taking the tiles in turn keeps a run of equal pixels from waiting on one counter.
        for x in range(width):
            for tile in range(len(counts)):
                index = np.uint64(tile * width + x)
                counts[tile, line[index]] += mask[index] if masked else 1


@kernel(
    *[
        (reads(dtype, 2), INT, INT, INT, reads(np.float32, 2), writes(np.float32, 1), writes(np.float32, 2))
        for dtype in (np.uint8, np.float32)
    ]
)
def _blend(places: Array, top: int, height: int, width: int, tables: Array, blended: Array, out: Array) -> None:
    """Blend two rows of tables for each row of pixels, then two neighbouring tables for each pixel."""
    across, columns = len(blended) // _STRIDE, places.shape[1]
    per_column = np.float32(1 / width)
    for y in range(len(places)):
        position = max((top + y) / height - 0.5, 0.0)
        above, below = tables[min(int(position), len(tables) - 1)], tables[min(int(position) + 1, len(tables) - 1)]
        down = np.float32(position - int(position))
        for index in range(len(blended)):
            blended[index] = above[index] + down * (below[index] - above[index])
        for tile in range(-1, across):
            start = max(tile * width + (width + 1) // 2, 0)
            stop = min((tile + 1) * width + (width + 1) // 2, columns)
            left, right = blended[max(tile, 0) * _STRIDE :], blended[min(tile + 1, across - 1) * _STRIDE :]
            line, result, first = places[y, start:stop], out[y, start:stop], np.float32(start / width - 0.5 - tile)
            for x in range(len(line)):
                if places.itemsize == 1:
                    near, far = left[np.uint8(line[x])], right[np.uint8(line[x])]
                else:
                    place = np.float32(line[x])
                    place = min(place, np.float32(MAX_BINS - 1)) if place > 0 else np.float32(0)
                    whole = np.uint32(np.int32(place))
                    part, following = place - np.float32(whole), np.uint32(whole + np.uint32(1))
                    near = left[whole] + part * (left[following] - left[whole])
                    far = right[whole] + part * (right[following] - right[whole])
                result[x] = near + (first + np.float32(np.int32(x)) * per_column) * (far - near)


def _tile_sides(rows: int, columns: int, tiles: tuple[int, int]) -> tuple[int, int]:
    """As in OpenCV, both sides grow unless the tiles divide both, so that its users get the same picture."""
    grow = bool(rows % tiles[0] or columns % tiles[1])
    return rows // tiles[0] + grow, columns // tiles[1] + grow


def tile_counts(plane: Array, alpha: Array | None, top: int, rows: int, span: Span, tiles: tuple[int, int]) -> Array:
    """(down, across, bins), of the visible pixels of a plane that starts at row `top` of an image of `rows`.

    Tiles that overhang the image see its mirror image.
    """
    columns = plane.shape[1]
    height, width = _tile_sides(rows, columns, tiles)
    outer = outer_columns(columns, 0, width * tiles[1] - columns, "mirror")
    counts = np.zeros((*tiles, MAX_BINS), np.int64)

    def band_of(source: Array, indexes: Array) -> Array:
        band = np.empty((len(indexes), width * tiles[1], 1), source.dtype)
        gather(source, indexes, outer, 0, band)
        return band[..., 0]

    def count_row(row: int) -> None:
        covered = source_indexes(row * height, (row + 1) * height, rows, "mirror") - top
        covered = covered[(covered >= 0) & (covered < len(plane))]
        for start, stop in parallel.spans(len(covered), max(1, _BAND_SAMPLES // columns)):
            indexes = covered[start:stop]
            bins = band_of(plane, indexes)
            if not span.holds_bin_numbers(plane):
                places, bins = span.places(bins), np.empty(bins.shape, np.uint8)
                round_into(places, 0, span.bins - 1, bins)
            shown = bins if alpha is None else (band_of(alpha[..., None], indexes) > 0).view(np.uint8)
            _count_tiles(bins, shown, alpha is not None, counts[row])

    parallel.each(count_row, range(tiles[0]))
    return counts[..., : span.bins]


def _limited_shares(counts: Array, clip_limit: float) -> Array:
    """Each tile's CDF, once the counts above the limit have been dealt out over all the bins."""
    bins = counts.shape[-1]
    counts = np.where(counts.any(axis=-1, keepdims=True), counts, 1)
    total = counts.sum(axis=-1, keepdims=True)
    kept = np.minimum(counts, np.maximum((clip_limit * total / bins).astype(np.int64), 1))
    share, remainder = np.divmod(total - kept.sum(axis=-1, keepdims=True), bins)
    index = np.arange(bins)
    remainder_so_far = np.minimum(index // (bins // np.maximum(remainder, 1)) + 1, remainder)
    return (np.cumsum(kept, axis=-1) + share * (index + 1) + remainder_so_far) / total


def clahe_filter(
    counts: Array, size: tuple[int, int], plane: Array, span: Span, clip_limit: float, white: float
) -> Filter:
    """Maps a (rows, columns, 1) plane, given the `tile_counts` of the image of this `size` that it belongs to."""
    tiles = counts.shape[0], counts.shape[1]
    tables = np.full((*tiles, _STRIDE), white, np.float32)
    for row, counted in zip(tables, counts, strict=True):
        row[:, : span.bins] = white * _limited_shares(counted, clip_limit)
    table_rows = tables.reshape(tiles[0], -1)
    height, width = _tile_sides(*size, tiles)
    direct = span.holds_bin_numbers(plane)

    def run(band: Array, out: Array, top: int) -> None:
        places = band[..., 0] if direct else span.places(band[..., 0])
        _blend(places, top, height, width, table_rows, np.empty_like(table_rows[0]), out[..., 0])

    return Filter(run, reads=plane.dtype)
