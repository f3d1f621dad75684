"""Takes from a finished result what the caller does not want: its greys, or its metadata."""

from dataclasses import replace

import numpy as np

from acutance.codecs.losses import dropped_notices
from acutance.codecs.missing import as_numbers
from acutance.codecs.writing import in_srgb, on_white
from acutance.engine.luma import luma
from acutance.errors import Notice
from acutance.image import Image, Metadata
from acutance.pipeline.spec import OutputOptions

_HALF = 127.5


def stripped(image: Image, options: OutputOptions, notices: list[Notice]) -> Image:
    """It also warns of the metadata that was lost on the way here."""
    if options.depth == "bilevel":
        image = _bilevel(image, notices)
    if options.metadata != "none":
        notices += dropped_notices(image.metadata.dropped)
        return image
    image = in_srgb(image, 'output.metadata is "none", which leaves the ICC profile out', notices)
    if image.missing is not None and image.depth != "float32":
        notices += dropped_notices(["which cells are missing"], 'Set output.metadata to "essential" to keep that.')
    bare = Metadata(compression=image.metadata.compression, is_bare=True)
    # NaN still says that a float is missing, with no tag.
    missing = image.missing if image.depth == "float32" else None
    return replace(as_numbers(image, notices), metadata=bare, missing=missing)


def _bilevel(image: Image, notices: list[Notice]) -> Image:
    """From 8 bits."""
    if image.alpha is not None:
        notices.append(Notice("alpha_flattened", "A bilevel result cannot hold alpha, so the image was laid on white."))
        image = on_white(image)
    grey = image.pixels if image.shape.channels == 1 else luma(image.pixels)
    is_white = grey > _HALF
    metadata = replace(image.metadata.of_bands([]), nodata=None, has_mask=False, display_table=b"")
    if image.missing is not None:
        is_white |= image.missing.any(axis=2, keepdims=True)
        metadata = metadata.dropping("which cells are missing (they were written as white)")
    pixels = is_white.view(np.uint8) * np.uint8(255)
    if image.missing is None and not (image.pixels == pixels).all():
        detail = (
            "The result had greys or colours, which were cut to black and white at half of white. "
            "To choose the cut, end with a `threshold` or `adaptive_threshold` step."
        )
        notices.append(Notice("depth_reduced", detail))
    return Image(pixels, "uint8", 255, metadata=metadata)
