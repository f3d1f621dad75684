"""Runs an op on an image of separate bands, each as a grey image of its own."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from acutance.engine.chain import Chain
from acutance.errors import ParameterError, quoted
from acutance.framework.context import Context
from acutance.framework.op import Op
from acutance.framework.source import Source
from acutance.image import Image, Shape


def shape_after(step: Op, shape: Shape, others: list[Shape]) -> Shape:
    """The shape of a step's result, for any number of channels."""
    shape = step.input_shape(shape, others)
    if shape.channels in (1, 3) or step.handles_bands:
        return step.result_shape(shape)
    return step.result_shape(shape._replace(channels=1))._replace(channels=shape.channels)


def band_count(step: Op, source: Source, context: Context) -> int:
    """How many times the step must run, or 0 if it takes its images as they are."""
    if step.handles_bands:
        return 0
    if source.separate:
        return source.shape.channels
    if step.keeps_channels_apart and source.shape.channels == 3:
        others = [
            *map(context.image, step.named_images().values()),
            *(context.other_pages() if step.reads_pages() else ()),
        ]
        if any(other.missing is not None and other.shape.channels == 3 for other in others):
            return 3
    for field, name in step.named_images().items():
        if (other := context.image(name)).separate:
            if source.shape.channels == 1 and step.input_shape(source.shape, [other.shape]) != source.shape:
                return other.shape.channels
            if other.shape.channels != 3:
                detail = f"{quoted(name)} has {other.shape.channels} bands, unlike this step's input."
                raise ParameterError(field, f"{detail} Pick one with a `channel` step.")
    return 0


def run_by_band(
    step: Op, source: Source, context: Context, count: int, run: Callable[[Op, Source, Context], Source]
) -> Source:
    """Each band meets the same band of other images. A grey image stands for every band."""
    image, contexts = source.image(), []
    step.result_shape(image.shape._replace(channels=1))
    for index in range(count):
        band = Source.of(_band(image, index))
        if context.slab and band.missing is None and image.missing is not None:  # Other slabs may have its holes.
            band = replace(band, missing=np.zeros(band.shape, bool))
        contexts.append(own := _band_context(step, context, index, count))
        result = run(step, band, own)
        if index == 0:
            pixels, missing = np.empty((*result.shape[:2], count), result.dtype), None
        elif result.dtype != pixels.dtype:
            pixels = pixels.astype(np.float32, copy=False)
        pixels[..., index] = result.pixels[..., 0]
        if result.missing is not None:
            missing = np.zeros(pixels.shape, bool) if missing is None else missing
            missing[..., index] = result.missing[..., 0]
    _report(contexts, context)
    is_spread = image.shape.channels != count
    described = image.metadata.of_mixed_bands(count) if is_spread else image.metadata
    bands, profile = described.bands if step.keeps_places else (), None if is_spread else described.icc_profile
    metadata = replace(result.metadata, bands=bands, icc_profile=profile)
    return replace(
        result, chain=Chain(pixels), missing=missing, metadata=metadata, separate=image.separate or is_spread
    )


def _band(image: Image, index: int) -> Image:
    return image if image.shape.channels == 1 else image.of_bands([index])


def _band_context(step: Op, context: Context, index: int, count: int) -> Context:
    fields = {name: field for field, name in step.named_images().items()}

    def matching(image: Image, field: str, label: str) -> Image:
        if image.shape.channels not in (1, count):
            detail = f"{label} has {image.shape.channels} bands but this step's input has {count}."
            raise ParameterError(field, f"{detail} Give it as many, or one.")
        return _band(image, index)

    return replace(
        context,
        image=lambda name: matching(context.image(name), fields[name], quoted(name)),
        other_pages=lambda: [matching(page, "", "Another page") for page in context.other_pages()],
        band=index,
        resolved={},
        estimates={},
    )


def _report(bands: list[Context], whole: Context) -> None:
    """The first band's values, and under `bands` those of each, where they differ."""
    each: list[dict[str, Any]] = [{"parameters": band.resolved, "estimates": band.estimates} for band in bands]
    whole.resolve(**bands[0].resolved)
    whole.estimate(**bands[0].estimates)
    if any(band != each[0] for band in each):
        whole.estimate(bands=each)
