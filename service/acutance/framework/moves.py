"""Carries a whole image through a move: its pixels, alpha, missing cells, place and pixel size."""

from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np

from acutance.analysis.levels.histogram import extremes, visible
from acutance.engine import parallel
from acutance.engine.chain import Chain
from acutance.engine.holes import smoothly_filled
from acutance.engine.stage import Filter
from acutance.framework.context import Context
from acutance.framework.source import Source
from acutance.image import Array, Move, Shape
from acutance.numerics.resampling import Resampling

_BAND_PIXELS = 1 << 16
_OPENCV_CHANNELS = 4
_INVISIBLE = 1e-6
"""Below this share of opaque, dividing by alpha would give only rounding error."""


def rearranged(source: Source, rearrange: Callable[[Array], Array], move: Move) -> Source:
    """For a move of whole pixels. `rearrange` takes arrays with and without a channel axis, and `move` describes it.

    Wherever it pads with zeros, the ground is transparent if the image has alpha, and missing if it marks such cells.
    """

    def each_channel(picture: Array) -> Array:
        if picture.shape[2] > _OPENCV_CHANNELS:
            return np.dstack([rearrange(np.ascontiguousarray(plane)) for plane in np.moveaxis(picture, 2, 0)])
        moved = rearrange(picture)
        return moved.reshape(*moved.shape[:2], -1)

    alpha = None if source.alpha is None else np.ascontiguousarray(rearrange(source.alpha))
    missing = each_channel((~_missing(source)).view(np.uint8)) == 0 if source.marks_missing else None
    result = source.with_pixels(each_channel(source.pixels))
    return replace(result, alpha=alpha, missing=missing, metadata=source.metadata.moved(move))


def placed(source: Source, size: tuple[int, int], x: int, y: int, fill: float) -> Source:
    """The image with its corner at (x, y) of a new frame. The rest is `fill`, transparent or missing."""

    def place(picture: Array, ground: float) -> Array:
        fits = picture.dtype.kind == "f" or (
            ground == int(ground) and np.iinfo(picture.dtype).min <= ground <= np.iinfo(picture.dtype).max
        )
        frame = np.empty((*size, *picture.shape[2:]), picture.dtype if fits else np.float32)
        top, bottom = np.clip([y, y + picture.shape[0]], 0, size[0])
        left, right = np.clip([x, x + picture.shape[1]], 0, size[1])
        frame[:top] = frame[bottom:] = frame[:, :left] = frame[:, right:] = ground
        if top < bottom and left < right:
            frame[top:bottom, left:right] = picture[top - y : bottom - y, left - x : right - x]
        return frame

    alpha = None if source.alpha is None else place(source.alpha, 0)
    missing = place(_missing(source).view(np.uint8), 1).view(bool) if source.marks_missing else None
    metadata = source.metadata.moved(Move.shift(x, y))
    return replace(source.with_pixels(place(source.pixels, fill)), alpha=alpha, missing=missing, metadata=metadata)


def resampled(source: Source, resampling: Resampling, fill: float, context: Context) -> Source:
    """For a move that interpolates. A cell of the result is missing if the cell under its centre is."""
    metadata = source.metadata.moved(resampling.move)
    if not source.marks_missing:
        return replace(_interpolated(source, resampling, fill, context), metadata=metadata)
    if source.missing is not None:
        source = source.with_pixels(smoothly_filled(source.pixels, source.missing))
    result = _interpolated(source, resampling, 0, context)
    if source.alpha is None:
        # Uncovered ground is missing, so a partly covered pixel must not be blended with it.
        paint_cover = resampling.band_painter(np.ones((*source.shape[:2], 1), np.uint8), 0)

        def unblend(band: Array, out: Array, top: int) -> None:
            cover = np.empty((*band.shape[:2], 1), np.float32)
            paint_cover(cover, top, None)
            np.divide(band, np.where((cover > _INVISIBLE) & (cover < 1 - _INVISIBLE), cover, 1), out)

        result = result.then(Filter(unblend, stopwatch=context.stopwatch))
    return replace(result, missing=moved_mask(_missing(source), resampling.move, result.shape[:2]), metadata=metadata)


def moved_mask(missing: Array, move: Move, size: tuple[int, int]) -> Array:
    """For each cell of a new frame, whether its centre falls on a missing cell or outside the image."""
    rows, columns, channels = missing.shape
    rimmed = np.pad(missing, ((1, 1), (1, 1), (0, 0)), constant_values=True)
    moved, x = np.empty((*size, channels), bool), np.arange(size[1]) + 0.5

    def line(positions: Array, length: int) -> Array:
        return np.clip(np.floor(positions), -1, length).astype(np.intp) + 1

    for top, bottom in parallel.spans(size[0], max(1, _BAND_PIXELS // size[1])):
        y = np.arange(top, bottom)[:, None] + 0.5
        if move.b == move.d == 0:
            chosen_rows = rimmed[line(move.e * y[:, 0] + move.f, rows)]
            moved[top:bottom] = chosen_rows.take(line(move.a * x + move.c, columns), axis=1)
        else:
            down, across = move.d * x + move.e * y + move.f, move.a * x + move.b * y + move.c
            places = line(down, rows) * (columns + 2) + line(across, columns)
            moved[top:bottom] = rimmed.reshape(-1, channels).take(places, axis=0)
    return moved


def _missing(source: Source) -> Array:
    return np.zeros(source.shape, bool) if source.missing is None else source.missing


def _interpolated(source: Source, resampling: Resampling, fill: float, context: Context) -> Source:
    """Without alpha, the result is made a band at a time when it is needed."""
    shape = Shape(resampling.rows, resampling.columns, source.shape.channels)
    if source.alpha is None:
        bands = resampling.band_painter(source.pixels, fill)
        return replace(source, chain=Chain.painted(shape, bands, context.stopwatch))
    # Colour is weighted by its alpha on the way, so that hidden colour leaves no fringe.
    opacity = np.divide(source.alpha, source.opaque, dtype=np.float32)
    channels = range(shape.channels)
    paint = resampling.painter([*(source.pixels[..., channel] * opacity for channel in channels), opacity], 0)
    darkest, brightest = extremes(visible(source.pixels, source.alpha))
    pixels, alpha = np.empty(shape, np.float32), np.empty(shape[:2], np.float32)

    def paint_band(band: tuple[int, int]) -> None:
        top, bottom = band
        planes = np.empty((shape.channels + 1, bottom - top, shape.columns), np.float32)
        paint(planes, top)
        colour, weight = planes[:-1], planes[-1]
        shown = weight > _INVISIBLE
        colour /= np.where(shown, weight, 1)
        # Where alpha is faint, the curve's negative lobes can throw the quotient far out.
        np.clip(colour, darkest, brightest, out=colour, where=weight < 0.5)
        np.copyto(colour, fill, where=~shown)
        cv2.merge(list(colour), pixels[top:bottom])
        alpha[top:bottom] = np.minimum(weight * shown, 1) * source.opaque

    parallel.each(paint_band, parallel.spans(shape.rows, max(1, _BAND_PIXELS // shape.columns)))
    return replace(source.with_pixels(pixels), alpha=alpha)
