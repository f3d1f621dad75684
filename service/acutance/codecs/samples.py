"""From arrays of any numeric type to an Image at one of the four depths."""

import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from acutance.codecs.missing import either, marked_by
from acutance.codecs.model import PLAIN_READING, Decoded, PageHeader, Reading
from acutance.codecs.reader import page_header
from acutance.errors import InvalidImage, InvalidPipeline, Notice, UnsupportedFormat, quoted
from acutance.image import FULL_SCALE, MAX_BANDS, Array, Depth, Image, Metadata, depth_of
from acutance.image.holes import plugged

_EXACT_DEPTHS: dict[tuple[str, int], Depth] = {
    ("b", 1): "uint8",
    ("u", 1): "uint8",
    ("u", 2): "uint16",
    ("i", 1): "int16",
    ("i", 2): "int16",
}
_NATIVE_INTEGERS = frozenset(map(np.dtype, ("uint8", "uint16", "int16")))


def from_array(samples: Array, reading: Reading = PLAIN_READING) -> Decoded:
    """Grey, grey-alpha, RGB or RGBA samples, or bands, as an image: without a copy where that is possible."""
    masked = np.ma.getmaskarray(samples) if np.ma.isMaskedArray(samples) and reading.nodata != "none" else None
    samples = np.asarray(samples)
    header = array_header(samples.shape, samples.dtype, reading)
    notices: list[Notice] = []
    if masked is None and reading.bands is None and reading.nodata is None:
        return Decoded([to_image(samples, notices)], notices)
    samples, masked = np.atleast_3d(samples), None if masked is None else np.atleast_3d(masked)
    if reading.bands is not None:
        chosen, _ = chosen_bands(reading.bands, samples.shape[2], None)
        samples, masked = bands_of(samples, chosen), None if masked is None else bands_of(masked, chosen)
    if masked is not None and header.has_alpha:
        samples = np.dstack([samples[..., :-1], np.where(masked[..., -1], samples.dtype.type(0), samples[..., -1])])
    colours, nodata = np.s_[..., : header.shape.channels], None if reading.nodata == "none" else reading.nodata
    missing = either(marked_by(samples[colours], nodata), None if masked is None else masked[colours])
    metadata = Metadata(nodata=nodata, has_mask=masked is not None)
    separate = reading.bands is not None and header.shape.channels > 1
    image = to_image(samples, notices, None, metadata, missing, has_alpha=header.has_alpha, separate=separate)
    return Decoded([image], notices)


def array_header(shape: tuple[int, ...], dtype: np.dtype[Any], reading: Reading = PLAIN_READING) -> PageHeader:
    if dtype.kind not in "buif":
        raise UnsupportedFormat(
            f"An array of {quoted(str(dtype))} is not an image. Use real numbers: uint8, uint16, int16 or float32."
        )
    channels = shape[2] if len(shape) == 3 else 1
    if len(shape) not in (2, 3) or min(shape) < 1 or channels > (4 if reading.bands is None else MAX_BANDS):
        raise InvalidImage(
            f"An array of shape {quoted(shape)} is not an image. Use (rows, columns) or (rows, columns, channels), "
            'with at least one pixel and 1 to 4 channels. For more bands, set input.bands to "all".'
        )
    header = page_header(shape[0], shape[1], channels, depth_for(dtype.kind, dtype.itemsize))
    if reading.bands is not None:
        header = header._replace(shape=header.shape._replace(channels=channels), has_alpha=False)
    return header_as_read(header, reading)


def chosen_bands(
    bands: Literal["all"] | tuple[int, ...], count: int, alpha: int | None
) -> tuple[list[int], int | None]:
    """Which of `count` stored samples are the bands, and which is alpha. Alpha that is listed is a band like any."""
    if bands == "all":
        return [sample for sample in range(count) if sample != alpha], alpha
    for position, band in enumerate(bands):
        if band >= count:
            has = "one band, number 0" if count == 1 else f"{count} bands, numbered 0 to {count - 1}"
            detail = f'There is no band {band}: the image has {has}. List only those, or use "all".'
            raise InvalidPipeline.at(f"/input/bands/{position}", detail)
    return list(bands), None if alpha in bands else alpha


def bands_of(samples: Array, chosen: list[int]) -> Array:
    return samples[..., : len(chosen)] if chosen == list(range(len(chosen))) else samples.take(chosen, axis=2)


def header_as_read(header: PageHeader, reading: Reading) -> PageHeader:
    """What `as_read` will make of a page with this header."""
    if reading.bands is not None:
        colours, has_alpha = header.shape.channels, header.has_alpha
        chosen, alpha = chosen_bands(reading.bands, colours + has_alpha, colours if has_alpha else None)
        shape = header.shape._replace(channels=len(chosen))
        header = header._replace(shape=shape, has_alpha=alpha is not None)
    return header


def as_read(image: Image, reading: Reading) -> Image:
    """The caller's bands and nodata value, for a format that has no notion of either."""
    if reading.bands is not None:
        colours = image.shape.channels
        chosen, alpha = chosen_bands(reading.bands, image.channels, None if image.alpha is None else colours)
        if image.alpha is not None and alpha is None:
            image = replace(image, pixels=image.to_samples(), alpha=None)
        is_whole = chosen == list(range(colours))
        image = replace(image.of_bands(chosen), metadata=image.metadata if is_whole else image.metadata.of_bands([]))
    if reading.nodata is None or reading.nodata == "none":
        return image
    missing = either(image.missing, marked_by(image.pixels, reading.nodata))
    pixels = image.pixels if missing is None else plugged(image.pixels, missing)
    return replace(image, pixels=pixels, missing=missing, metadata=replace(image.metadata, nodata=reading.nodata))


def depth_for(kind: str, size: int) -> Depth:
    """The depth that holds numbers of this NumPy kind and size in bytes."""
    return _EXACT_DEPTHS.get((kind, size), "float32")


def to_image(
    samples: Array,
    notices: list[Notice],
    white: float | None = None,
    metadata: Metadata | None = None,
    missing: Array | None = None,
    *,
    has_alpha: bool | None = None,
    separate: bool = False,
) -> Image:
    """Wrap samples, keeping their levels. `white` defaults to that of their type. NaN joins the `missing` cells.

    Alpha is the last channel, and by default is there if the channels are 2 or 4. `missing` leaves it out.
    """
    samples, dtype, metadata = np.atleast_3d(samples), samples.dtype, metadata or Metadata()
    colours = samples.shape[2] - (samples.shape[2] in (2, 4) if has_alpha is None else has_alpha)
    # One look at its extremes clears nearly every float image of both NaN and infinity.
    is_finite = dtype == np.float32 and bool(np.isfinite(samples.min()) and np.isfinite(samples.max()))
    if dtype.kind == "f" and not is_finite and np.isnan(samples.min()):
        unknown = np.isnan(samples)
        samples, missing = np.where(unknown, 0, samples), either(missing, unknown[..., :colours])
        metadata = metadata if metadata.marks_missing else replace(metadata, nodata=math.nan)
    missing = np.ascontiguousarray(missing) if missing is not None and missing.any() else None
    if missing is not None:  # Marks are often numbers that float32 cannot hold.
        filled = plugged(samples[..., :colours], missing)
        samples = filled if colours == samples.shape[2] else np.dstack([filled, samples[..., -1]])
    if dtype.kind == "b":
        samples, white = np.where(samples, np.uint8(255), np.uint8(0)), 255
    elif dtype not in _NATIVE_INTEGERS:
        white = _white_of(dtype, notices) if white is None else white
        depth = depth_for(dtype.kind, dtype.itemsize)
        if not is_finite:
            samples = _to_float32(samples, notices) if depth == "float32" else samples.astype(depth, order="C")
    if not samples.flags.aligned:
        samples = samples.copy()
    depth, pixels = depth_of(samples), np.ascontiguousarray(samples[..., :colours])
    white = FULL_SCALE[depth] if white is None else white
    alpha = np.ascontiguousarray(samples[..., -1]) if colours < samples.shape[2] else None
    return Image(pixels, depth, white, alpha, white, metadata, missing, separate)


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
                f"{count:,} of the image's samples are infinite or beyond float32's range. "
                "Replace them with numbers, or with NaN, which marks a missing cell."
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
