"""Carries a whole image, alpha included, through a move."""

from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np

from acutance.analysis.levels.histogram import extremes, visible
from acutance.engine import parallel
from acutance.engine.chain import Chain
from acutance.framework.context import Context
from acutance.framework.source import Source
from acutance.image import Array, Shape
from acutance.numerics.resampling import Resampling

_BAND_PIXELS = 1 << 16
_INVISIBLE = 1e-6
"""Below this share of opaque, dividing by alpha would give only rounding error."""


def rearranged(source: Source, move: Callable[[Array], Array]) -> Source:
    """For a move of whole pixels that uncovers no ground. `move` takes arrays with and without a channel axis."""
    moved = move(source.pixels)
    alpha = None if source.alpha is None else np.ascontiguousarray(move(source.alpha))
    return replace(source.with_pixels(moved.reshape(*moved.shape[:2], -1)), alpha=alpha)


def placed(source: Source, size: tuple[int, int], x: int, y: int, fill: float) -> Source:
    """The image with its corner at (x, y) of a new frame. The rest is `fill`, and transparent if there is alpha."""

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
    return replace(source.with_pixels(place(source.pixels, fill)), alpha=alpha)


def resampled(source: Source, resampling: Resampling, fill: float, context: Context) -> Source:
    """For a move that interpolates. Without alpha, the result is made a band at a time when it is needed."""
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
