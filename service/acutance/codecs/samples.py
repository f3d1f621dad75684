"""From arrays of any numeric type to an Image at one of the four depths."""

from typing import Any

import numpy as np

from acutance.codecs.model import Decoded, PageHeader
from acutance.codecs.reader import page_header
from acutance.errors import InvalidImage, Notice, UnsupportedFormat, quoted
from acutance.image import Array, Depth, Image, Metadata

_EXACT_DEPTHS: dict[tuple[str, int], Depth] = {
    ("b", 1): "uint8",
    ("u", 1): "uint8",
    ("u", 2): "uint16",
    ("i", 1): "int16",
    ("i", 2): "int16",
}
_NATIVE_INTEGERS = frozenset(map(np.dtype, ("uint8", "uint16", "int16")))


def from_array(samples: Array) -> Decoded:
    """Grey, grey-alpha, RGB or RGBA samples as an image, without a copy where that is possible."""
    samples = np.asarray(samples)
    array_header(samples.shape, samples.dtype)
    notices: list[Notice] = []
    return Decoded([to_image(samples, notices)], notices)


def array_header(shape: tuple[int, ...], dtype: np.dtype[Any]) -> PageHeader:
    if dtype.kind not in "buif":
        raise UnsupportedFormat(
            f"An array of {quoted(str(dtype))} is not an image. Use real numbers: uint8, uint16, int16 or float32."
        )
    if len(shape) not in (2, 3) or min(shape) < 1 or (len(shape) == 3 and shape[2] > 4):
        raise InvalidImage(
            f"An array of shape {quoted(shape)} is not an image. Use (rows, columns) or (rows, columns, channels), "
            "with at least one pixel and 1 to 4 channels."
        )
    return page_header(shape[0], shape[1], shape[2] if len(shape) == 3 else 1, depth_for(dtype.kind, dtype.itemsize))


def depth_for(kind: str, size: int) -> Depth:
    """The depth that holds numbers of this NumPy kind and size in bytes."""
    return _EXACT_DEPTHS.get((kind, size), "float32")


def to_image(
    samples: Array, notices: list[Notice], white: float | None = None, metadata: Metadata | None = None
) -> Image:
    """Wrap samples, keeping their levels. `white` defaults to that of their type."""
    dtype = samples.dtype
    if dtype.kind == "b":
        samples, white = np.where(samples, np.uint8(255), np.uint8(0)), 255
    elif dtype not in _NATIVE_INTEGERS:
        white = _white_of(dtype, notices) if white is None else white
        depth = depth_for(dtype.kind, dtype.itemsize)
        samples = _to_float32(samples, notices) if depth == "float32" else samples.astype(depth, order="C")
    if not samples.flags.aligned:
        samples = samples.copy()
    return Image.from_samples(samples, white, metadata)


def _white_of(dtype: np.dtype[Any], notices: list[Notice]) -> float:
    if dtype.kind == "f":
        return 1
    if dtype.itemsize < 8:
        return np.iinfo(dtype).max
    # NumPy makes these from plain Python integers; nobody means their maximum as white.
    detail = f"{dtype.name} has no usual white level, so 255 was assumed. Set input.white if it is another."
    notices.append(Notice("white_assumed", detail))
    return 255


def _to_float32(samples: Array, notices: list[Notice]) -> Array:
    with np.errstate(all="ignore"):
        single = samples.astype(np.float32, order="C", copy=False)
        if not (np.isfinite(single.min()) and np.isfinite(single.max())):
            count = single.size - np.count_nonzero(np.isfinite(single))
            raise InvalidImage(
                f"{count:,} of the image's samples are NaN, infinite or beyond float32's range. "
                "Replace them with numbers, for example with numpy.nan_to_num."
            )
    if not np.can_cast(samples.dtype, np.float32) and not np.array_equal(single, samples):
        detail = f"The {samples.dtype.name} samples were rounded to float32, which keeps about 7 digits."
        notices.append(Notice("precision_reduced", detail))
    return single


def rounded_like(values: Array, samples: Array, white: float) -> Array:
    """Fractional `values`, which are overwritten, in the dtype of `samples`."""
    if samples.dtype.kind != "f":
        lowest, highest = np.iinfo(samples.dtype).min, np.iinfo(samples.dtype).max
        np.clip(np.rint(values, out=values), lowest, min(white, highest), out=values)
    return values.astype(samples.dtype, copy=False)


def unpremultiplied(samples: Array, white: float) -> Array:
    """Samples whose colour was stored multiplied by the alpha in their last channel."""
    values = samples.astype(np.result_type(samples.dtype, np.float32))
    alpha = values[..., -1:]
    with np.errstate(all="ignore"):
        values[..., :-1] *= np.divide(white, alpha, out=np.ones_like(alpha), where=alpha > 0)
    return rounded_like(values, samples, white)
