"""From finished pixels to a file: first what the format cannot hold is dealt with, then its writer runs."""

from dataclasses import replace

import numpy as np

from acutance.codecs import colour, formats
from acutance.codecs.losses import lost_in
from acutance.codecs.missing import as_numbers
from acutance.codecs.model import PLAIN_WRITING, Encoded, OutputFormat, Writing
from acutance.codecs.planning import CAPACITIES
from acutance.codecs.samples import rounded_like
from acutance.errors import Notice
from acutance.image import Image


def encode(pages: list[Image], format: OutputFormat, quality: int, writing: Writing = PLAIN_WRITING) -> Encoded:
    """Write pages that are already in the depth that `plan_output` chose. Only TIFF takes more than one."""
    capacity = CAPACITIES[format]
    notices: list[Notice] = []
    fitting = [fitted(page, format, notices) for page in pages]
    module = formats.load(format)
    if format == "tiff":
        data = module.write(fitting, writing, notices)
    else:
        (image,) = fitting
        notices += notices_for_untagged(image, format, writing)
        image = as_numbers(image, notices)
        if capacity.lossy:
            data = module.write(image, quality, notices)
        elif format == "png":
            data = module.write(image, notices, writing.bilevel)
        else:
            data = module.write(image, writing.bilevel) if capacity.bilevel else module.write(image)
    altered = capacity.lossy or any(new.pixels is not old.pixels for new, old in zip(fitting, pages, strict=True))
    return Encoded(data, capacity.media_type, fitting[0].channels, altered, list(dict.fromkeys(notices)))


def notices_for_untagged(image: Image, format: OutputFormat, writing: Writing) -> list[Notice]:
    """For any format but TIFF: what it cannot say of the image, and the wishes that it cannot honour."""
    detail = f"output.compression is for TIFF, and the result is {format.upper()}. Set output.format to tiff."
    return lost_in(image, format) + [Notice("no_effect", detail)] * bool(writing.compression)


def in_srgb(image: Image, cause: str, notices: list[Notice]) -> Image:
    """The image in sRGB, which is what a file with no profile is taken for. `cause` is the start of a warning."""
    profile, image = image.metadata.icc_profile, _without_profile(image)
    if not profile or not colour.describes(profile, image.shape.channels):
        return image
    if colour.is_srgb(profile, image.shape.channels):
        return image
    pixels = colour.to_srgb(image.pixels, image.white, profile)
    if pixels is None:
        notices.append(Notice("profile_dropped", f"{cause}, and it is too damaged to apply, so it was left out."))
        return image
    notices.append(Notice("colour_converted", f"{cause}, so the colours were converted to sRGB."))
    return image.with_pixels(pixels)


def fitted(image: Image, format: OutputFormat, notices: list[Notice]) -> Image:
    capacity = CAPACITIES[format]
    # BMP and AVIF are written as grey, but with alpha only as colour.
    needs_colour = image.shape.channels == 1 and (
        not capacity.grey or (image.alpha is not None and format in ("bmp", "avif"))
    )
    if (profile := image.metadata.icc_profile) and capacity.profile != "ignored":
        if not colour.describes(profile, image.shape.channels):
            detail = "The ICC profile was left out, since it does not describe the result's channels."
            notices.append(Notice("profile_dropped", detail))
            image = _without_profile(image)
        elif capacity.profile == "applied" or needs_colour:
            image = in_srgb(image, f"{format.upper()} output cannot carry this ICC profile", notices)
    if image.alpha is not None and not capacity.alpha:
        detail = (
            f"{format.upper()} output cannot hold alpha, so the image was laid on white. Use png or tiff to keep it."
        )
        notices.append(Notice("alpha_flattened", detail))
        image = on_white(image)
    if image.metadata.dots_per_inch and format == "pnm":
        notices.append(Notice("resolution_dropped", "PNM cannot record the resolution. Use png or tiff to keep it."))
    return image.with_pixels(np.repeat(image.pixels, 3, axis=2)) if needs_colour else image


def _without_profile(image: Image) -> Image:
    return replace(image, metadata=replace(image.metadata, icc_profile=None))


def on_white(image: Image) -> Image:
    assert image.alpha is not None
    pixels = np.empty_like(image.pixels)
    for band in colour.bands(pixels):
        cover = np.clip(image.alpha[band, :, None] / np.float32(image.opaque), 0, 1)
        pixels[band] = rounded_like(image.pixels[band] * cover + image.white * (1 - cover), pixels, np.inf)
    return replace(image, pixels=pixels, alpha=None)
