"""The white level: as declared, as found from the levels, and a warning where the assumed one is plainly wrong."""

import math
from dataclasses import replace

import numpy as np

from acutance.errors import InvalidPipeline, Notice, quoted
from acutance.image import FULL_SCALE, Array, Image

_NATURAL = (1, 255, 1023, 4095, 16383, 65535)
"""0 to 1, and the ranges of converters with 8, 10, 12, 14 and 16 bits."""
_OVERSHOOT = 1.25
"""Floats are not clipped, so sharpening or noise may have carried some of them this far past white."""
_OUTLIERS = 0.001
"""The share of samples, such as hot pixels, that say nothing of the scale."""
_MOST_SAMPLED = 1 << 14
_PLAINLY_ABOVE, _PLAINLY_BELOW = 4, 16
"""Two stops of highlights above white are usual in float pictures, and 12 bits fill a sixteenth of 16."""


def with_white(image: Image, white: float) -> Image:
    if image.depth != "float32":
        if white > FULL_SCALE[image.depth] or white % 1:
            detail = f"White in {image.depth} is a whole number from 1 to {FULL_SCALE[image.depth]}, not {white:g}."
            raise InvalidPipeline.at("/input/white", detail)
        return replace(image, white=white)
    if image.alpha is None:
        return replace(image, white=white)
    # Unless the file has said, float alpha runs to 1 or else to white.
    alpha_in_levels = image.alpha.max() > 1 and image.opaque in (1, image.white)
    return replace(image, white=white, opaque=white if alpha_in_levels else image.opaque)


def natural_white(pages: list[Image], is_guess: bool) -> float:
    """The least usual range that holds the levels of pages of one depth. A white level that the file gave stands.

    `is_guess` means that the reader had none to go by.
    """
    first = pages[0]
    if not (_is_assumed(first) or is_guess):
        return first.white
    if first.depth == "float32":
        return _natural_for_floats(pages)
    peak = max(max(int(page.pixels.max()), -int(page.pixels.min()) - 1) for page in pages)
    return min(_range_holding(peak) if peak else 255, FULL_SCALE[first.depth])


def suspicion(pages: list[Image], is_used: bool) -> list[Notice]:
    """`is_used` says whether the result depends on white. Without that, 12 bits in 16 do no harm."""
    first = pages[0]
    if first.depth == "uint8" or not _is_assumed(first) or not (is_used or first.depth == "float32"):
        return []
    high = _high_level(pages)
    is_above = high > _PLAINLY_ABOVE * first.white
    # Small floats are usually measurements, and 32-bit counts are only plainly off when 16 bits would hold them.
    is_below = first.white > 255 and 0 < high <= min(first.white / _PLAINLY_BELOW, FULL_SCALE["uint16"])
    if not (is_above or is_below):
        return []
    likely = _natural_for_floats(pages) if first.depth == "float32" else _range_holding(high)
    detail = (
        f"White is taken to be {first.white:.10g}, but the levels reach about {high:.4g}. Shares of white, tone steps, "
        f'scores and changes of depth go by it. Set input.white to {likely:.10g}, to the true level, or to "auto".'
    )
    return [Notice("white_suspect", detail)]


def mismatch(name: str, pages: list[Image], upload: Image) -> list[Notice]:
    """For another image of floats, which `input.white` does not reach unless the upload is of floats too."""
    first = pages[0]
    if (
        first.depth != "float32"
        or first.white != 1
        or upload.depth == "float32"
        or _high_level(pages) <= _PLAINLY_ABOVE
    ):
        return []
    detail = (
        f"White in {quoted(name)} is taken to be 1, but its levels go far higher, and they are multiplied by "
        f"{upload.white:.10g} to match the upload. Divide them by their true white, or save them as {upload.depth}."
    )
    return [Notice("white_suspect", detail)]


def _natural_for_floats(pages: list[Image]) -> float:
    peak, high = max(max(float(page.pixels.max()), -float(page.pixels.min())) for page in pages), _high_level(pages)
    level = high if 0 < _PLAINLY_BELOW * high < peak else peak
    are_counts = not (_some_samples(pages[0], _MOST_SAMPLED) % 1).any()
    return _range_holding(level if are_counts else level / _OVERSHOOT)


def _is_assumed(image: Image) -> bool:
    """Whether white is only that of the type of the samples, which for floats includes 32-bit integers."""
    return image.white in ((1, 2**31 - 1, 2**32 - 1) if image.depth == "float32" else (FULL_SCALE[image.depth],))


def _range_holding(level: float) -> float:
    fitting = (white for white in _NATURAL if level <= white)
    return next(fitting, 2.0 ** math.ceil(math.log2(max(level, 1) + 1)) - 1)


def _high_level(pages: list[Image]) -> float:
    """The magnitude that all but outliers stay within, from an even selection of the samples."""
    most = max(1, _MOST_SAMPLED // len(pages))
    levels = np.abs(np.concatenate([_some_samples(page, most) for page in pages]).astype(np.float32))
    # A few stars on black are the picture, and no outliers.
    lit = levels[levels > 0]
    rank = int((1 - _OUTLIERS) * lit.size)
    return float(np.partition(lit, rank)[rank]) if lit.size else 0


def _some_samples(image: Image, most: int) -> Array:
    step = image.pixels.size // most | 1
    step += 2 * (step % 3 == 0)  # so that every channel of colour is met
    samples = image.pixels.reshape(-1)[::step]
    return samples if image.missing is None else samples[~image.missing.reshape(-1)[::step]]
