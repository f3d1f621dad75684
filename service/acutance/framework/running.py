"""Runs any op on any image. Bands, missing cells, alpha and place are dealt with here, so that ops need not."""

from dataclasses import replace

import numpy as np

from acutance.engine.transparency import with_nearest_visible
from acutance.framework.bands import band_count, run_by_band
from acutance.framework.context import Context
from acutance.framework.missing import run_round_holes
from acutance.framework.moves import moved_mask
from acutance.framework.op import Op
from acutance.framework.paper import on_paper
from acutance.framework.source import Source
from acutance.image import Move


def run_step(step: Op, source: Source, context: Context) -> Source:
    if count := band_count(step, source, context):
        return run_by_band(step, source, context, count, _run_on_picture)
    return _run_on_picture(step, source, context)


def _run_on_picture(step: Op, source: Source, context: Context) -> Source:
    context.metadata, context.missing, context.alpha = source.metadata, source.missing, source.alpha
    if step.sees_paper and source.alpha is not None:
        # A page op gives the paper back with the print. A plain filter keeps the image's alpha.
        opaque = step.family == "pages"
        result = _run(step, on_paper(source, blend=opaque), context)
        return _described(step, source, result if opaque else replace(result, alpha=source.alpha))
    # Geometry weighs colour by alpha itself.
    if source.alpha is None or not step.reads_neighbours or step.family == "geometry" or source.alpha.min() > 0:
        return _described(step, source, _run(step, source, context))
    hidden = source.alpha <= 0
    unseen = hidden if source.missing is None else hidden | source.missing.any(axis=2)
    colour = np.where(hidden[..., None], with_nearest_visible(source.pixels, unseen), source.pixels)
    result = _run(step, source.with_pixels(colour), context)
    if step.keeps_places and result.shape == source.shape and result.alpha is source.alpha:
        result = result.with_pixels(np.where(hidden[..., None], source.pixels, result.pixels))
    return _described(step, source, result)


def _run(step: Op, source: Source, context: Context) -> Source:
    return step.run(source, context) if source.missing is None else run_round_holes(step, source, context)


def _described(step: Op, source: Source, result: Source) -> Source:
    """The result, with whatever the op did not say about its missing cells and metadata made to fit it."""
    if not step.keeps_places:
        return replace(result, missing=None, metadata=result.metadata.placeless())
    metadata, missing, (rows, columns, channels) = result.metadata, result.missing, result.shape
    if (rows, columns) != source.shape[:2] and metadata is source.metadata:
        # An op that changes the size and declares no move shows the same ground.
        move = Move.stretch(source.shape[:2], (rows, columns))
        metadata = metadata.moved(move)
        if missing is not None:
            missing = moved_mask(missing, move, (rows, columns))
    if metadata.bands and len(metadata.bands) != channels:
        metadata = metadata.of_mixed_bands(channels)
    if missing is not None:
        if missing.shape[2] != channels:
            missing = np.repeat(missing.any(axis=2, keepdims=True), channels, axis=2)
        missing = missing if missing.any() else None
    separate = result.separate and channels > 1
    if metadata is result.metadata and missing is result.missing and separate == result.separate:
        return result
    return replace(result, metadata=metadata, missing=missing, separate=separate)
