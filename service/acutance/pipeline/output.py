"""Brings a step's result to the levels and depth in which it is stored: the one place where values are rounded."""

import numpy as np

from acutance import codecs
from acutance.analysis.levels.histogram import extremes, visible
from acutance.codecs.model import OutputPlan
from acutance.engine.chain import Chain
from acutance.engine.overflow import Overflow
from acutance.engine.rounding import Rounding
from acutance.engine.stage import curve_filter
from acutance.errors import InvalidPipeline, ParameterError
from acutance.framework.source import Source
from acutance.image import Array, Image, darkest_level
from acutance.pipeline.clipping import Clipping, measure_clipping
from acutance.pipeline.spec import Pipeline


def plan_output(pipeline: Pipeline, source: Source, upload_format: str, page_count: int) -> OutputPlan:
    is_stack = pipeline.input.page == "all" and upload_format != "npy"
    return codecs.plan_output(
        upload_format=upload_format,
        format=pipeline.output.format or ("tiff" if is_stack else None),
        depth=pipeline.output.depth,
        source_depth=source.depth,
        white=source.white,
        white_declared=pipeline.input.white is not None,
        shape=source.shape,
        has_alpha=source.alpha is not None,
        page_count=page_count,
    )


def finish(pipeline: Pipeline, name: str, source: Source, plan: OutputPlan) -> tuple[Image, Clipping | None]:
    try:
        unrounded = _rescaled(source, pipeline.output.scale, plan)
        stored, rounding = _rounded(unrounded, plan)
        pixels = stored.pixels.astype(plan.depth, copy=False)
        if rounding and rounding.overflowed:
            raise Overflow
    except ParameterError as error:
        position = error.position if isinstance(error, Overflow) else None
        if position is None and pipeline.steps:
            position = pipeline.step_ids.index(name)
        raise InvalidPipeline.at("" if position is None else f"/steps/{position}", error.detail) from None
    keeps_levels = plan.white == source.white and plan.depth in (source.depth, "float32")
    opaque = source.opaque if keeps_levels else plan.white
    alpha = None if source.alpha is None else _stored_alpha(source.alpha, opaque / source.opaque, opaque, plan)
    image = Image(pixels, plan.depth, plan.white, alpha, opaque, source.metadata)
    return image, measure_clipping(unrounded.chain, rounding)


def _rounded(source: Source, plan: OutputPlan) -> tuple[Source, Rounding | None]:
    """The result, still to be computed, and the rounding that will then know what was lost."""
    if plan.depth == "float32":
        return source, None
    rounding = Rounding(np.dtype(plan.depth), darkest_level(plan.depth), plan.white)
    return source.with_chain(source.chain.rounded(rounding)), rounding


def _rescaled(source: Source, scale: str, plan: OutputPlan) -> Source:
    low, high = 0.0, source.white
    if scale == "abs":
        source = source.then(curve_filter(np.abs))
    elif scale == "normalize":
        low, high = extremes(visible(source.pixels, source.alpha))
        if source.alpha is not None:  # Hidden colour may lie outside that range, and is no loss to warn of.
            source = source.then(curve_filter(lambda values: np.clip(values, low, high)))
    if (low, high) == (0, plan.white):
        return source
    # In double precision, so that a level which falls on a half is not rounded the wrong way.
    gain = plan.white / (high - low) if high > low else 0
    return source.then(curve_filter(lambda values: ((values.astype(np.float64) - low) * gain).astype(np.float32)))


def _stored_alpha(alpha: Array, gain: float, opaque: float, plan: OutputPlan) -> Array:
    chain = Chain(alpha[..., None])
    if gain != 1:
        chain = chain.then(curve_filter(lambda values: values * np.float32(gain)))
    if plan.depth != "float32":
        chain = chain.rounded(Rounding(np.dtype(plan.depth), 0, opaque))
    return chain.compute()[..., 0].astype(plan.depth, copy=False)
