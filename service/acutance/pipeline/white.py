"""The white level: as declared, as found from the levels, and a warning where the assumed one is plainly wrong."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from acutance.errors import InvalidPipeline, Notice, quoted
from acutance.image import FULL_SCALE, Array, Image
from acutance.pipeline.spec import REFERENCE, UPLOAD, Pipeline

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


def doubts(pipeline: Pipeline, pages: list[Image], others: Mapping[str, list[Image]], is_used: bool) -> list[Notice]:
    """Warnings for the upload's pages and the other images, if their levels are plainly on another scale than white."""
    is_scored = REFERENCE in others and not {"mse", "mae", "snr"}.issuperset(pipeline.metrics)
    notices = _suspicion(pages, is_used or is_scored) if pipeline.input.white is None else []
    # A PSF is scaled to a sum of 1, whatever its levels.
    read = {name for reads in pipeline.reads for field, name in reads.items() if not field.startswith("psf/")}
    for name in sorted((read | {REFERENCE}) & others.keys() - {UPLOAD}):
        notices += _mismatch(name, others[name], pages[0])
    return notices


def _suspicion(pages: list[Image], is_used: bool) -> list[Notice]:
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


def _mismatch(name: str, pages: list[Image], upload: Image) -> list[Notice]:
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
    are_counts = not (_selection(pages) % 1).any()
    return _range_holding(level if are_counts else level / _OVERSHOOT)


def _is_assumed(image: Image) -> bool:
    """Whether white is only that of the type of the samples, which for floats includes 32-bit integers."""
    return image.white in ((1, 2**31 - 1, 2**32 - 1) if image.depth == "float32" else (FULL_SCALE[image.depth],))


def _range_holding(level: float) -> float:
    fitting = (white for white in _NATURAL if level <= white)
    return next(fitting, 2.0 ** math.ceil(math.log2(max(level, 1) + 1)) - 1)


def _high_level(pages: list[Image]) -> float:
    """The magnitude that all but outliers stay within, from an even selection of the samples."""
    levels = np.abs(_selection(pages).astype(np.float32))
    # A few stars on black are the picture, and no outliers.
    lit = levels[levels > 0]
    rank = int((1 - _OUTLIERS) * lit.size)
    return float(np.partition(lit, rank)[rank]) if lit.size else 0


def _selection(pages: list[Image]) -> Array:
    return np.concatenate([_every(page, _sampling_step(page.pixels.size, len(pages))) for page in pages])


def _sampling_step(samples: int, page_count: int) -> int:
    step = samples // max(1, _MOST_SAMPLED // page_count) | 1
    return step + 2 * (step % 3 == 0)  # so that every channel of colour is met


def _every(image: Image, step: int, start: int = 0) -> Array:
    samples = image.pixels.reshape(-1)[start::step]
    return samples if image.missing is None else samples[~image.missing.reshape(-1)[start::step]]


class Digest:
    """Gathers, slab by slab, all that this module looks at in an image: a selection of samples, and the extremes."""

    def __init__(self, samples: int, page_count: int = 1, needs_integer_extremes: bool = False) -> None:
        self._step, self._seen = _sampling_step(samples, page_count), 0
        self._needs_integer_extremes = needs_integer_extremes
        self._selected: list[Array] = []
        self._extremes: list[float] = []

    def add(self, slab: Image) -> None:
        self._selected.append(_every(slab, self._step, -self._seen % self._step).copy())
        self._seen += slab.pixels.size
        self._form = slab.depth, slab.white
        if (slab.depth == "float32" or self._needs_integer_extremes) and not np.all(slab.missing):
            ends = [*self._extremes, slab.pixels.min(), slab.pixels.max()]
            self._extremes = [min(ends), max(ends)]

    def image(self) -> Image:
        """A stand-in for the image. Its extremes are marked as missing, which keeps them out of the selection."""
        selected = np.concatenate(self._selected)
        pixels = np.concatenate([selected, np.array(self._extremes or [0], selected.dtype)])[:, None, None]
        return Image(pixels, *self._form, missing=np.arange(len(pixels)).reshape(pixels.shape) >= len(selected))
