"""Missing cells: finding them in stored samples, and marking them again in a result."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from acutance.errors import Notice
from acutance.image import Array, Image

_LARGEST = float(np.finfo(np.float32).max)
_SAME_FLOAT = 2.0**-20
"""GDAL takes a float within four steps of the nodata value for it. This is twice that, as a share of the value."""
_PRINTED_DIGITS = 1e-5
"""Writers often print float32's largest value with six digits, as 3.40282e+38."""


def holds(dtype: np.dtype[Any], value: float | None) -> bool:
    """Whether a sample of this type can be that value, to float32's precision."""
    if value is None:
        return False
    if dtype.kind == "f":
        return not math.isfinite(value) or abs(value) <= float(np.finfo(dtype).max) * (1 + _PRINTED_DIGITS)
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    return low <= value <= high and value % 1 == 0


def marked_by(samples: Array, nodata: float | None) -> Array | None:
    """Which samples equal `nodata`; None if none does. NaN is found later, as floats are checked."""
    if nodata is None or math.isnan(nodata) or not holds(samples.dtype, nodata):
        return None
    if samples.dtype.kind != "f":
        found = samples == int(nodata)
    elif math.isclose(abs(nodata), _LARGEST, rel_tol=_PRINTED_DIGITS):
        edge = np.float64(_LARGEST * (1 - _PRINTED_DIGITS))
        found = samples >= edge if nodata > 0 else samples <= -edge
    else:
        found = samples == samples.dtype.type(nodata)
    return found if found.any() else None


def either(first: Array | None, second: Array | None) -> Array | None:
    return second if first is None else first if second is None else first | second


def as_stored(nodata: float, dtype: np.dtype[Any]) -> float:
    """The value that a sample has after `nodata` is stored in it."""
    return float(dtype.type(np.clip(nodata, -_LARGEST, _LARGEST) if math.isfinite(nodata) else nodata))


def with_marks(image: Image, nodata: float | None, notices: list[Notice]) -> Image:
    """The image with `nodata` in its missing cells, and in no others. With no `nodata` they hold 0."""
    pixels = image.pixels
    mark = 0 if nodata is None else as_stored(nodata, pixels.dtype)
    clashing = None if nodata is None else _clashes(image, mark)
    if image.missing is None and clashing is None:
        return image
    pixels = pixels.copy()
    if clashing is not None:
        pixels[clashing] = nearest = _beside(mark, image)
        detail = (
            f"Some valid cells came to {mark:g}, the value that marks missing cells, and were written as "
            f'{nearest:.9g} so that they stay valid. If that value is no mark, set input.nodata to "none".'
        )
        notices.append(Notice("nodata_avoided", detail))
    if image.missing is not None:
        np.copyto(pixels, pixels.dtype.type(mark), where=image.missing)
    return replace(image, pixels=pixels)


def _clashes(image: Image, mark: float) -> Array | None:
    if not math.isfinite(mark):
        return None
    if image.pixels.dtype.kind == "f" and mark:
        reach = abs(mark) * _SAME_FLOAT
        low, high = (as_stored(edge, image.pixels.dtype) for edge in (mark - reach, mark + reach))
        found = (image.pixels >= low) & (image.pixels <= high)
    else:
        found = image.pixels == image.pixels.dtype.type(mark)
    if image.missing is not None:
        found &= ~image.missing
    return found if found.any() else None


def _beside(mark: float, image: Image) -> float:
    """The nearest value that is not taken for the mark, on the side where the image's levels lie."""
    if image.pixels.dtype.kind == "f":
        return mark * (1 - 2 * _SAME_FLOAT) if mark else float(np.finfo(np.float32).tiny)
    return mark - 1 if mark >= image.white / 2 else mark + 1


def as_numbers(image: Image, notices: list[Notice]) -> Image:
    """For a file or array that records no mark. Floats use NaN, which needs no record."""
    dtype, nodata = image.pixels.dtype, image.metadata.nodata
    if image.missing is None:
        return image
    return with_marks(image, math.nan if dtype.kind == "f" else nodata if holds(dtype, nodata) else None, notices)


def to_array(image: Image, masks: bool = False) -> Array:
    """The samples as NumPy users expect them: a masked array if `masks` or if integers are missing, else with NaN."""
    if image.missing is None:
        return np.ma.MaskedArray(image.to_samples()) if masks else image.to_samples()
    dtype, nodata = image.pixels.dtype, image.metadata.nodata
    mark = math.nan if dtype.kind == "f" else nodata if nodata is not None and holds(dtype, nodata) else 0
    samples = image.with_pixels(np.where(image.missing, dtype.type(mark), image.pixels)).to_samples()
    if dtype.kind == "f" and not masks:
        return samples
    mask = replace(
        image, pixels=image.missing, alpha=None if image.alpha is None else np.zeros(image.alpha.shape, bool)
    )
    return np.ma.MaskedArray(samples, mask.to_samples().copy(), fill_value=mark)
