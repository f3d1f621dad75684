"""Fills the corners that a turn uncovers with the paper that lies beside them."""

import numpy as np

from acutance.analysis.levels.histogram import extremes
from acutance.analysis.pages.skew import Marks
from acutance.analysis.pages.strokes import Sketch
from acutance.compiler.jit import FLOAT, INT, kernel, reads, writes
from acutance.engine.stage import Filter
from acutance.image import Array, Move

_SAMPLES_ACROSS_TILE, _TILE_REACH = 9, 0.015
_TILES = 20
"""The paper's colour is followed on a grid of this many small tiles each way, the outer ones on the page's edges."""
_SHADOW = 0.35
"""A tile darker than this share of the paper is a table or a scanner's lid."""


@kernel(
    (reads(np.float32, 3), reads(np.float64, 1), reads(np.float32, 3), INT, INT, FLOAT, FLOAT, writes(np.float32, 3))
)
def _add_paper(
    band: Array, move: Array, tiles: Array, top: int, rows: int, darkest: float, brightest: float, out: Array
) -> None:
    """`band` was turned onto black. `tiles` has one more row and column than the grid, to interpolate towards."""
    _, columns, channels = band.shape
    for y in range(len(band)):
        given, result = band[y].ravel(), out[y].ravel()
        for index in range(len(given)):
            result[index] = min(max(given[index], darkest), brightest)
        row_x, row_y = move[1] * (top + y + 0.5) + move[2], move[4] * (top + y + 0.5) + move[5]
        x = -1
        while (x := x + 1) < columns:
            across, down = move[0] * (x + 0.5) + row_x, move[3] * (x + 0.5) + row_y
            cover_x, cover_y = min(across, columns - across) + 0.5, min(down, rows - down) + 0.5
            if cover_x >= 1 and cover_y >= 1:
                x += int(min(cover_x, cover_y)) - 1  # No edge of the page is nearer than this.
                continue
            bare = 1 - min(max(cover_x, 0.0), 1.0) * min(max(cover_y, 0.0), 1.0)
            u = min(max(across / columns * (_TILES - 1), 0.0), _TILES - 1.0)
            v = min(max(down / rows * (_TILES - 1), 0.0), _TILES - 1.0)
            i, j = int(v), int(u)
            for c in range(channels):
                upper = tiles[i, j, c] + (u - j) * (tiles[i, j + 1, c] - tiles[i, j, c])
                lower = tiles[i + 1, j, c] + (u - j) * (tiles[i + 1, j + 1, c] - tiles[i + 1, j, c])
                out[y, x, c] = min(max(band[y, x, c] + bare * (upper + (v - i) * (lower - upper)), darkest), brightest)


def _paper_tiles(pixels: Array, sketch: Sketch, marks: Marks) -> Array:
    """Each tile's median, so that a shadow carries on into the corner and leaves no edge there."""
    rows, columns, channels = pixels.shape
    places = np.add.outer(np.linspace(0, 1, _TILES), np.linspace(-_TILE_REACH, _TILE_REACH, _SAMPLES_ACROSS_TILE))
    down, across = (places.ravel().clip(0, 1) * (length - 1) for length in (rows, columns))
    sample = pixels[down.astype(int)[:, None], across.astype(int)].astype(np.float32)
    tiles = np.median(sample.reshape(_TILES, -1, _TILES, _SAMPLES_ACROSS_TILE, channels), axis=(1, 3))
    printed = tiles.reshape(-1, channels)
    if len(marks.x):
        i, j = (
            (along / length + 0.5) * _TILES
            for along, length in zip((marks.y, marks.x), sketch.levels.shape, strict=True)
        )
        printed = tiles[i[::7].astype(int), j[::7].astype(int)]
    paper = np.median(printed, axis=0)
    tiles[tiles.sum(axis=2) < _SHADOW * paper.sum()] = paper
    return np.pad(tiles, ((0, 1), (0, 1), (0, 0)), "edge")


def paper_corners(pixels: Array, move: Move, sketch: Sketch, marks: Marks) -> Filter:
    """Follows the turn. It also trims the interpolation's overshoot, which would ring round black and white print."""
    tiles, limits, numbers = _paper_tiles(pixels, sketch, marks), extremes(pixels), np.array(move, float)
    return Filter(lambda band, out, top: _add_paper(band, numbers, tiles, top, len(pixels), *limits, out))
