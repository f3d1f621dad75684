"""Lays a page with transparent ground on paper, for the ops that look for print."""

from dataclasses import replace

import numpy as np

from acutance.engine.luma import luma
from acutance.framework.source import Source
from acutance.image import Array
from acutance.numerics.coarse import cell_for

_SAMPLES = 250_000
_INK = 0.7
"""A page has print if something on it is darker than this share of its usual brightness."""
_WHITE_PRINT = 0.85


def on_paper(source: Source, blend: bool) -> Source:
    """The same picture with no alpha. Without `blend`, only wholly transparent pixels change."""
    assert source.alpha is not None
    if source.alpha.min() >= source.opaque:
        return replace(source, alpha=None)
    opacity = np.divide(source.alpha, source.opaque, dtype=np.float32)[..., None]
    paper = _paper_colour(source, opacity)
    if not blend:
        return replace(source.with_pixels(np.where(opacity > 0, source.pixels, paper)), alpha=None)
    pixels = source.pixels * opacity
    pixels += (1 - opacity) * paper
    return replace(source.with_pixels(pixels), alpha=None)


def _paper_colour(source: Source, opacity: Array) -> Array:
    """The page's own paper if it has any, as a turned scan has; black under white print; otherwise white."""
    step = cell_for(opacity, _SAMPLES)
    shown = opacity[::step, ::step, 0] > 0.5
    colours = source.pixels[::step, ::step][shown]
    if not len(colours):
        return np.array(source.white, np.float32)
    greys = luma(colours[None]) if colours.shape[1] == 3 else colours
    if shown.mean() > 0.5:
        has_paper = greys.min() < _INK * np.median(greys) or greys.max() * _INK > np.median(greys)
        return np.array(np.median(colours, axis=0) if has_paper else source.white, np.float32)
    return np.array(0 if greys.min() > _WHITE_PRINT * source.white else source.white, np.float32)
