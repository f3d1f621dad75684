"""Structural similarity over the valid cells alone: each window weighs only those, and only their windows count."""

import math
from dataclasses import replace
from itertools import groupby
from typing import TypeAlias

import cv2
import numpy as np

from acutance.engine import parallel
from acutance.image import Array
from acutance.metrics.pair import Pair
from acutance.metrics.structure import SCALE_EXPONENTS, SsimWindow, means, window_weights

Sums: TypeAlias = tuple[float, float, int]
"""The sum of SSIM, that of its contrast and structure term, and how many windows they cover."""

_TILE_ROWS, _TILE_COLUMNS = 128, 256
"""Small enough to follow the edge of a satellite's swath, and to keep a tile's float64 planes in cache."""


def ssim_sums(pair: Pair, white: float, window: SsimWindow) -> Sums:
    """For a grey pair. Holes mostly lie together, so tiles with none go to the ordinary kernel, which is far faster."""
    overlap, (rows, columns, _), missing = window.size - 1, pair.shape, pair.missing
    assert missing is not None
    tiles = parallel.spans(columns - overlap, max(_TILE_COLUMNS, 2 * overlap))

    def band_sums(band: tuple[int, int]) -> Sums:
        down, parts = np.s_[band[0] : band[1] + overlap], list[Sums]()
        holed_columns = np.asarray(missing[down].any(axis=0))

        def cut(left: int, right: int) -> Pair:
            area = down, np.s_[left : right + overlap]
            return Pair(pair.pixels[area], pair.reference[area], pair.reference_scale, missing[area])

        for has_holes, group in groupby(tiles, lambda tile: holed_columns[tile[0] : tile[1] + overlap].any()):
            run = list(group)
            if has_holes:
                parts += [_sums_round_holes(cut(*tile), white, window) for tile in run]
            else:
                count = (band[1] - band[0]) * (run[-1][1] - run[0][0])
                similarity, structure = means(replace(cut(run[0][0], run[-1][1]), missing=None), white, window)
                parts.append((similarity * count, structure * count, count))
        return _total(parts)

    height = max(_TILE_ROWS, _TILE_ROWS * _TILE_COLUMNS // columns, 2 * overlap)
    return _total(parallel.each(band_sums, parallel.spans(rows - overlap, height)))


def _total(parts: list[Sums]) -> Sums:
    return sum(part[0] for part in parts), sum(part[1] for part in parts), sum(part[2] for part in parts)


def _sums_round_holes(pair: Pair, white: float, window: SsimWindow) -> Sums:
    assert pair.missing is not None
    overlap, middle, valid = window.size - 1, (window.size - 1) // 2, ~pair.missing
    inner = np.s_[: len(valid) - overlap, : valid.shape[1] - overlap]
    counted, weights = valid[middle:, middle:][inner], window_weights(window)
    if not counted.any():
        return 0, 0, 0

    def mean(values: Array) -> Array:
        return cv2.sepFilter2D(values, -1, weights, weights, anchor=(0, 0))[inner][counted]

    x, y = (side[..., 0] / np.float64(white) for side in pair.rows(0, len(valid)))
    share = mean(valid.astype(np.float64))
    mean_x, mean_y, squares, product = (mean(part) / share for part in (x, y, x * x + y * y, x * y))
    cross, powers = mean_x * mean_y, mean_x**2 + mean_y**2
    # Wang's K1 and K2 are 0.01 and 0.03 of white.
    structure = (2 * (product - cross) + 0.03**2) / (squares - powers + 0.03**2)
    return float((structure * (2 * cross + 0.01**2) / (powers + 0.01**2)).sum()), float(structure.sum()), len(share)


def multiscale_ssim(pair: Pair, white: float, window: SsimWindow) -> float | None:
    """For a grey pair; None if some scale has no valid cell far enough from the edge."""
    terms = []
    for scale in range(len(SCALE_EXPONENTS)):
        pair = halved(pair) if scale else pair
        similarity, structure, count = ssim_sums(pair, white, window)
        if not count:
            return None
        terms.append(max(similarity if scale == len(SCALE_EXPONENTS) - 1 else structure, 0) / count)
    return math.prod(term**exponent for term, exponent in zip(terms, SCALE_EXPONENTS, strict=True))


def halved(pair: Pair) -> Pair:
    """The mean of the valid cells of each 2×2 block. An odd last row or column is repeated."""
    assert pair.missing is not None
    rows, columns, _ = pair.shape

    def halve(plane: Array) -> Array:
        even = cv2.copyMakeBorder(plane.astype(np.float32), 0, rows % 2, 0, columns % 2, cv2.BORDER_REPLICATE)
        return cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)

    share = halve(~pair.missing)
    pixels, reference = ((halve(side) / np.maximum(share, 0.25))[..., None] for side in pair.rows(0, rows))
    return replace(pair, pixels=pixels, reference=reference, reference_scale=1, missing=share == 0)
