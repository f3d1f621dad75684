"""Finds a JPEG's grid and quantiser in its decoded pixels, where each coefficient is still a multiple of its step."""

import math
from functools import cache
from itertools import product
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from acutance.analysis.jpeg.standard import nearest_quality, standard_steps, standard_tables
from acutance.image import Array, JpegCoding
from acutance.numerics.jpeg_blocks import BLOCK, block_dct, cell_means, components, sharpened

_SMALLEST_SIDE = 48
_GRID_WINDOWS, _STEP_BLOCKS, _COLOUR_BLOCKS = 256, 4096, 1024
_BINS_PER_LEVEL, _BINS = 4, 4096
_MARGIN = 2
"""The samples round a block of colour that `sharpened` reads."""
_CELLS = ((2, 2), (1, 2), (2, 1), (1, 1))

# Of n coefficients that lie anywhere, the cosines of their phases sum to about ±√(n/2). These bounds lie well past it.
_LEAST_AGREEMENT, _LEAST_SIGMAS, _LEAST_FREQUENCIES = 0.4, 4.5, 3
_LEAST_IF_STANDARD, _LEAST_IF_OWN = 0.28, 0.6
"""Agreement over all frequencies. Free steps fit a drawing's few kinds of block to 0.2, and a photo's JPEG to 0.7 or
more. Clipping brings a JPEG of print down to 0.3."""


class Compression(NamedTuple):
    coding: JpegCoding
    source: Literal["upload", "pixels"]
    is_intact: bool
    """Whether the pixels still lie on its steps, so that nothing has changed them since."""

    @property
    def quality(self) -> int:
        return nearest_quality(self.coding.steps[0])


class _Fit(NamedTuple):
    """For each frequency and each step from 0 to 255, over the coefficients that this step would not have zeroed."""

    sums: Array
    """Of cos(2π·coefficient/step), which is 1 for a multiple of the step."""
    counts: Array

    def along(self, steps: Array) -> "_Fit":
        at = np.arange(BLOCK * BLOCK), np.minimum(steps, 255)
        return _Fit(self.sums[at], self.counts[at])

    def is_sure(self) -> Array:
        sure = (self.sums > _LEAST_AGREEMENT * self.counts) & (self.sums > _LEAST_SIGMAS * np.sqrt(self.counts / 2))
        return np.asarray(sure)

    def agreement(self) -> float:
        return float(self.sums[1:].sum() / max(self.counts[1:].sum(), 1))

    def holds(self) -> bool:
        """For a fit `along` one table. The blocks' means say nothing, since any flat picture has few of them."""
        sure, tested = self.is_sure()[1:], self.counts[1:] >= 50
        return bool(sure.sum() >= max(_LEAST_FREQUENCIES, tested.sum() / 2))


def find_compression(
    pixels: Array, white: float, upload: JpegCoding | None, with_colour: bool = True
) -> Compression | None:
    """The coarsest compression that the pixels show, since a poor JPEG is often saved again as a good one."""
    if upload and len(upload.steps) < pixels.shape[2]:
        upload = upload._replace(steps=upload.steps * 3)
    if min(pixels.shape[:2]) < _SMALLEST_SIDE:
        return Compression(upload, "upload", False) if upload else None
    origin = _grid_origin(pixels, white)
    fit = _brightness_fit(pixels, white, origin)
    steps = _best_steps(fit, 0)
    along, is_standard = fit.along(steps), (standard_tables()[:, 0] == steps).all(axis=1).any()
    is_found = along.holds() and along.agreement() > (_LEAST_IF_STANDARD if is_standard else _LEAST_IF_OWN)
    if upload:
        if (upload.origin[0] % BLOCK, upload.origin[1] % BLOCK) != origin:
            fit = _brightness_fit(pixels, white, upload.origin)
        stated = np.array(upload.steps[0])
        if not is_found or np.median(steps / stated) < 1.5:
            return Compression(upload, "upload", fit.along(stated).holds())
    if not is_found:
        return None
    coding = JpegCoding((tuple(steps.tolist()),), (1, 1), origin)
    if with_colour and pixels.shape[2] == 3:
        coding = _with_colour(pixels, white, coding.steps[0], origin)
    return Compression(coding, "pixels", True)


def _windows(pixels: Array, start: tuple[int, int], sides: tuple[int, int], grid: tuple[int, int], most: int) -> Array:
    """About `most` windows whose corners lie on a grid through `start`, one under another."""
    every = sliding_window_view(pixels, sides, axis=(0, 1))[
        start[0] % grid[0] :: grid[0], start[1] % grid[1] :: grid[1]
    ]
    down, across = every.shape[:2]
    step = max(round(math.sqrt(down * across / most)), max(down, across) // most, 1)
    return every[::step, ::step].transpose(0, 1, 3, 4, 2).reshape(-1, sides[1], pixels.shape[2])


def _grid_origin(pixels: Array, white: float) -> tuple[int, int]:
    """Blocks on the grid have the most coefficients near zero."""
    side = 2 * BLOCK
    windows = components(_windows(pixels, (0, 0), (side, side), (BLOCK, BLOCK), _GRID_WINDOWS), white)[0]
    windows = windows.reshape(-1, side, side)

    def spread(origin: tuple[int, int]) -> float:
        blocks = windows[:, origin[0] : origin[0] + BLOCK, origin[1] : origin[1] + BLOCK].reshape(-1, BLOCK)
        return float(np.log(np.square(block_dct(blocks)) + np.float32(1)).sum())

    return min(product(range(BLOCK), range(BLOCK)), key=spread)


def _brightness_fit(pixels: Array, white: float, origin: tuple[int, int]) -> _Fit:
    blocks = components(_windows(pixels, origin, (BLOCK, BLOCK), (BLOCK, BLOCK), _STEP_BLOCKS), white)[0]
    coefficients = block_dct(blocks).reshape(-1, BLOCK * BLOCK)
    # A drawing repeats its blocks, and one value many times over would pass for a step.
    _, distinct = np.unique(np.abs(coefficients) @ np.sqrt(np.arange(BLOCK * BLOCK, dtype=float)), return_index=True)
    return _fit(coefficients[distinct])


def _fit(coefficients: Array) -> _Fit:
    bins = np.minimum(np.abs(coefficients) * _BINS_PER_LEVEL + 0.5, _BINS - 1).astype(int)
    counts = np.bincount((bins + _BINS * np.arange(BLOCK * BLOCK)).ravel(), minlength=_BINS * BLOCK * BLOCK)
    histograms = counts.reshape(-1, _BINS).astype(np.float32)
    seen = np.flatnonzero(histograms[:, :-1].any(axis=0))
    cosines, counted = _phases()
    return _Fit(histograms[:, seen] @ cosines[seen], histograms[:, seen] @ counted[seen])


@cache
def _phases() -> tuple[Array, Array]:
    """For each bin and step: the cosine, and whether the bin counts. Those near zero would agree with any step."""
    values, steps = np.arange(_BINS, dtype=np.float32)[:, None] / _BINS_PER_LEVEL, np.arange(256, dtype=np.float32)
    counted = ((values > steps / 4) & (steps >= 2)).astype(np.float32)
    return np.cos(np.float32(2 * np.pi) * values / np.maximum(steps, 1)) * counted, counted


def _best_steps(fit: _Fit, component: int) -> Array:
    """A standard table if one fits. Else each frequency's own best step, with gaps filled from the nearest table."""
    own = fit.sums.argmax(axis=1)
    best = fit.along(own)
    sure = best.is_sure()
    sure[0] &= sure[1:].any() or component > 0
    tables = standard_tables()[:, component]
    if not sure.any():
        return np.ones(BLOCK * BLOCK, int)
    scores = fit.along(tables).sums[:, sure].sum(axis=1)
    if scores.max() > 0.9 * best.sums[sure].sum():
        return np.asarray(tables[scores.argmax()])
    nearest = tables[np.abs(np.log(tables[:, sure] / own[sure])).sum(axis=1).argmin()]
    return np.where(sure, own, nearest)


def _with_colour(pixels: Array, white: float, steps: tuple[int, ...], origin: tuple[int, int]) -> JpegCoding:
    trials = []
    for cell in _CELLS:
        for down, across in product(range(cell[0]), range(cell[1])):
            start = origin[0] + BLOCK * down, origin[1] + BLOCK * across
            fit = _colour_fit(pixels, white, start, cell)
            found = _best_steps(fit, 1)
            along = fit.along(found)
            # Flat colour fits any layout, so the commonest wins a near tie.
            score = along.sums.sum() / max(along.counts.sum(), 1) + 0.05 * (cell == _CELLS[0])
            trials.append((score, JpegCoding((steps, *[tuple(found.tolist())] * 2), cell, start)))
    coding = max(trials, key=lambda trial: trial[0])[1]
    quality = nearest_quality(steps)
    if steps == standard_steps(quality)[0] or max(coding.steps[1]) == 1:
        return coding._replace(steps=(steps, *standard_steps(quality)[1:]))
    return coding


def _colour_fit(pixels: Array, white: float, start: tuple[int, int], cell: tuple[int, int]) -> _Fit:
    side = BLOCK + 2 * _MARGIN
    corner = start[0] - _MARGIN * cell[0], start[1] - _MARGIN * cell[1]
    windows = _windows(
        pixels, corner, (side * cell[0], side * cell[1]), (BLOCK * cell[0], BLOCK * cell[1]), _COLOUR_BLOCKS
    )
    stored = np.vstack([sharpened(cell_means(plane, cell), cell) for plane in components(windows, white)[1:]])
    blocks = stored.reshape(-1, side, side)[:, _MARGIN:-_MARGIN, _MARGIN:-_MARGIN].reshape(-1, BLOCK)
    return _fit(block_dct(blocks).reshape(-1, BLOCK * BLOCK))
