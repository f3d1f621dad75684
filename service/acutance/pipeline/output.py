"""Brings a step's result to the levels and depth in which it is stored: the one place where values are rounded."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from acutance import codecs
from acutance.analysis.levels.histogram import extremes, visible
from acutance.codecs.model import OutputPlan
from acutance.engine.chain import Chain
from acutance.engine.holes import blanking
from acutance.engine.overflow import Overflow
from acutance.engine.rounding import Rounding
from acutance.engine.stage import Filter, curve_filter
from acutance.errors import InvalidPipeline, ParameterError
from acutance.framework.source import Source
from acutance.image import Array, Image, Metadata, darkest_level
from acutance.pipeline.clipping import Clipping, measure_clipping
from acutance.pipeline.spec import Pipeline

Range: TypeAlias = tuple[float, float]


def plan_output(pipeline: Pipeline, source: Source, upload_format: str, page_count: int) -> OutputPlan:
    is_stack = pipeline.input.page == "all" and upload_format != "npy"
    return codecs.plan_output(
        upload_format=upload_format,
        format=pipeline.output.format or ("tiff" if is_stack else None),
        depth=pipeline.output.sample_depth,
        source_depth=source.depth,
        white=source.white,
        white_declared=pipeline.input.white is not None,
        shape=source.shape,
        has_alpha=source.alpha is not None,
        page_count=page_count,
        bilevel=pipeline.output.depth == "bilevel",
        lossless=stays_lossless(pipeline, source.metadata),
        measured=bool(source.metadata.place or source.metadata.plane),
    )


def stays_lossless(pipeline: Pipeline, metadata: Metadata) -> bool:
    """Whether the upload was lossless in a format that is usually lossy, and the caller has given no quality."""
    return metadata.compression == "lossless" and "quality" not in pipeline.output.model_fields_set


def level_ranges(source: Source) -> list[Range | None]:
    """What `normalize` stretches: one range, or one for each separate band. None where no cell counts."""
    pixels, ranges = source.pixels, list[Range | None]()
    for part in [np.s_[..., band : band + 1] for band in range(pixels.shape[2])] if source.separate else [np.s_[...]]:
        samples = visible(pixels[part], source.alpha)
        if source.missing is not None:
            samples = samples[~visible(source.missing[part], source.alpha)]
        ranges.append(extremes(samples) if samples.size else None)
    return ranges


def widest(slices: list[list[Range | None]]) -> list[Range | None]:
    """The ranges that hold those of every slice."""
    found = [[limits for limits in band if limits] for band in zip(*slices, strict=True)]
    return [(min(low for low, _ in band), max(high for _, high in band)) if band else None for band in found]


def finish(
    pipeline: Pipeline, name: str, source: Source, plan: OutputPlan, ranges: list[Range | None] | None = None
) -> tuple[Image, Clipping | None]:
    """`ranges` are the `level_ranges` of a larger whole, of which this image is a part."""
    try:
        unrounded = _rescaled(source, pipeline.output.scale, plan, ranges)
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
    image = Image(pixels, plan.depth, plan.white, alpha, opaque, unrounded.metadata, source.missing, source.separate)
    return image, measure_clipping(unrounded.chain, rounding)


def _rounded(source: Source, plan: OutputPlan) -> tuple[Source, Rounding | None]:
    """The result, still to be computed, and the rounding that will then know what was lost."""
    if plan.depth == "float32":
        return source, None
    rounding = Rounding(np.dtype(plan.depth), darkest_level(plan.depth), plan.white)
    return source.with_chain(source.chain.rounded(rounding)), rounding


def _rescaled(source: Source, scale: str, plan: OutputPlan, ranges: list[Range | None] | None) -> Source:
    spans = [(0.0, source.white)]
    if scale == "abs":
        source = source.then(curve_filter(np.abs))
    elif scale == "normalize":
        spans = [limits or (0.0, source.white) for limits in ranges or level_ranges(source)]
    # In double precision, so that a level which falls on a half is not rounded the wrong way.
    low, high = np.array(spans, np.float64).T
    gain = np.divide(plan.white, high - low, out=np.zeros_like(low), where=high > low)
    # Hidden colour may lie outside the range, and is no loss to warn of.
    hides = scale == "normalize" and source.alpha is not None

    def stretched(values: Array) -> Array:
        return (((np.clip(values, low, high) if hides else values) - low) * gain).astype(np.float32)

    changes_levels = set(spans) != {(0, plan.white)}
    if changes_levels or hides:
        step = curve_filter(stretched)
        source = source.then(step if len(spans) == 1 else Filter(step.run))
    if source.missing is not None:
        source = source.then(blanking(source.missing, source.dtype))
    return replace(source, metadata=_stored_metadata(source, plan, low, gain) if changes_levels else source.metadata)


def _stored_metadata(source: Source, plan: OutputPlan, low: Array, gain: Array) -> Metadata:
    """For levels that have become (level − low) × gain."""
    metadata = source.metadata.relevelled(low.tolist(), gain.tolist())
    if metadata.nodata is not None and plan.depth != "float32":  # The old mark would now lie among the levels.
        metadata = replace(metadata, nodata=None, has_mask=True)
    return metadata


def _stored_alpha(alpha: Array, gain: float, opaque: float, plan: OutputPlan) -> Array:
    chain = Chain(alpha[..., None])
    if gain != 1:
        chain = chain.then(curve_filter(lambda values: values * np.float32(gain)))
    if plan.depth != "float32":
        chain = chain.rounded(Rounding(np.dtype(plan.depth), 0, opaque))
    return chain.compute()[..., 0].astype(plan.depth, copy=False)
