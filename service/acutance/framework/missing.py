"""Runs an op on an image with missing cells, so that one which knows nothing of them is still right."""

from dataclasses import replace

import numpy as np

from acutance.engine.holes import hidden_pixels, plugged, smoothly_filled
from acutance.framework.context import Context
from acutance.framework.op import Op, PointOp
from acutance.framework.source import Source
from acutance.image import Array


def run_round_holes(step: Op, source: Source, context: Context) -> Source:
    """The op sees the holes filled from the valid cells, and as transparent, so that its statistics skip them."""
    assert source.missing is not None
    if step.handles_missing:
        return step.run(source, context)
    maps_samples = isinstance(step, PointOp) and not step.tunes_itself
    filled = source.with_pixels((plugged if maps_samples else smoothly_filled)(source.pixels, source.missing))
    shown = filled if maps_samples else _with_transparent_holes(filled, source.missing)
    result = step.run(shown, context)
    if shown is not filled:
        kept = source.alpha is None or result.alpha is shown.alpha
        result = replace(result, alpha=source.alpha if kept else result.alpha, opaque=source.opaque)
    if result.missing is None:
        result = replace(result, missing=source.missing)
    return step.from_valid_cells(filled, result, context)


def _with_transparent_holes(source: Source, missing: Array) -> Source:
    valid = ~hidden_pixels(missing)
    if source.alpha is None:
        return replace(source, alpha=valid.view(np.uint8), opaque=1)
    return replace(source, alpha=source.alpha * valid)
