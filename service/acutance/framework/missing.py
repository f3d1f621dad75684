"""Runs an op on an image with missing cells, so that one which knows nothing of them is still right."""

from dataclasses import replace

import numpy as np

from acutance.engine.holes import hidden_pixels, mirrored_in, smoothly_filled
from acutance.framework.context import Context
from acutance.framework.op import HasChannels, Op, PointOp
from acutance.framework.source import Source
from acutance.image import Array
from acutance.image.holes import plugged


def run_round_holes(step: Op, source: Source, context: Context) -> Source:
    """The op sees the holes filled from the valid cells, and as transparent, so that its statistics skip them."""
    assert source.missing is not None
    if step.handles_missing:
        return step.run(source, context)
    keeps_shape = step.keeps_places and not step.named_images() and step.result_shape(source.shape) == source.shape
    if keeps_shape and context.slab is None and source.missing.all():  # There is nothing to measure or to filter.
        return source
    maps_samples = isinstance(step, PointOp) and not step.tunes_itself
    measured = context
    if step.reads_neighbours and step.tunes_itself:
        # A smooth fill would pass for a part of the picture that has no noise, blur or pattern.
        lifelike = source.with_pixels(mirrored_in(source.pixels, source.missing))
        tuned = _run_filled(step, lifelike, context)
        if (settled := step.settled(context.resolved)) is None:
            return tuned
        step, context = settled, replace(context, resolved={}, estimates={})
    if maps_samples:
        return step.run(source.with_pixels(plugged(source.pixels, source.missing)), context)
    result = _from_valid_cells(step, source, context)
    if result is None:
        result = _run_filled(step, source.with_pixels(smoothly_filled(source.pixels, source.missing)), context)
    measured.resolve(**context.resolved | measured.resolved)
    measured.estimate(**context.estimates | measured.estimates)
    return result


def _from_valid_cells(step: Op, source: Source, context: Context) -> Source | None:
    """What the holes hold then matters only to luma, which a pixel needs even if it lacks one channel."""
    assert source.missing is not None
    if type(step).from_valid_cells is Op.from_valid_cells:
        return None
    fill = smoothly_filled if isinstance(step, HasChannels) and step.on_luma(source.shape) else plugged
    return step.from_valid_cells(source.with_pixels(fill(source.pixels, source.missing)), context)


def _run_filled(step: Op, filled: Source, context: Context) -> Source:
    assert filled.missing is not None
    shown = _with_transparent_holes(filled, filled.missing)
    result = step.run(shown, context)
    alpha = filled.alpha if filled.alpha is None or result.alpha is shown.alpha else result.alpha
    missing = filled.missing if result.missing is None else result.missing
    return replace(result, alpha=alpha, opaque=filled.opaque, missing=missing)


def _with_transparent_holes(source: Source, missing: Array) -> Source:
    valid = ~hidden_pixels(missing)
    if source.alpha is None:
        return replace(source, alpha=valid.view(np.uint8), opaque=1)
    return replace(source, alpha=source.alpha * valid)
