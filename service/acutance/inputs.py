"""Turns what callers hold into what a request carries. Importing it loads neither the engine nor Pillow."""

import io
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, runtime_checkable

import numpy as np

from acutance.errors import BadRequest, InvalidPipeline, UnsupportedFormat, quoted
from acutance.image import Array

if TYPE_CHECKING:
    import PIL.Image


@runtime_checkable
class OpenFile(Protocol):
    def read(self) -> bytes: ...


@runtime_checkable
class BuiltPipeline(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


class SupportsArray(Protocol):
    """What NumPy can turn into an array, such as a Pillow image."""

    @property
    def __array_interface__(self) -> Any: ...


class BecomesArray(Protocol):
    """Such as a `Result`."""

    def __array__(self) -> Array: ...


ImageLike: TypeAlias = (
    Array | SupportsArray | BecomesArray | OpenFile | bytes | bytearray | memoryview | str | os.PathLike[str]
)
"""An array in RGB order, a Pillow image, a path, a file opened in binary mode, or a file's bytes."""
PipelineLike: TypeAlias = (
    BuiltPipeline | Sequence[Mapping[str, Any]] | Mapping[str, Any] | str | bytes | os.PathLike[str]
)
"""A `Pipeline`, a list of steps, a whole pipeline as a dict, its JSON text, or the path of that."""

_MAX_CHANNELS = 4
_PLAIN_MODE_OF = {"La": "LA", "RGBa": "RGBA", "RGBX": "RGB", "YCbCr": "RGB", "HSV": "RGB", "LAB": "RGB"}


def content_of(image: ImageLike, *, bgr: bool = False) -> bytes | Array:
    """A file's bytes, or an array in RGB order. `bgr` describes arrays only: files and Pillow know their own order."""
    if image is None:
        raise UnsupportedFormat(
            "The image is None, as cv2.imread gives for a file that it cannot read. Check the path."
        )
    if isinstance(image, str | os.PathLike):
        return Path(image).read_bytes()
    if isinstance(image, bytes | bytearray | memoryview):
        return bytes(image)
    # Whoever holds a Pillow image has imported Pillow.
    if (pillow := sys.modules.get("PIL.Image")) and isinstance(image, pillow.Image):
        return _pillow_samples(image)
    if not isinstance(image, np.ndarray) and isinstance(image, OpenFile):
        return _rest_of(image)
    samples = image if isinstance(image, np.ma.MaskedArray) else np.asarray(image)
    return red_and_blue_swapped(samples) if bgr else samples


def is_stack(samples: Array) -> bool:
    """Whether the first axis can only be pages. Three axes with at most four channels last are one image."""
    return samples.ndim == 4 or (samples.ndim == 3 and samples.shape[2] > _MAX_CHANNELS)


def red_and_blue_swapped(samples: Array) -> Array:
    """RGB to BGR or back, for one image or a stack. Alpha stays last, and grey is returned as it is."""
    if samples.ndim < 3 or samples.shape[-1] not in (3, 4):
        return samples
    swapped = samples.copy()
    swapped[..., 0], swapped[..., 2] = samples[..., 2], samples[..., 0]
    return swapped


def pipeline_of(pipeline: PipelineLike) -> Any:
    """JSON text as `str` or `bytes`, or else JSON values.

    A string is taken for a path only if it ends in `.json`, so that text from elsewhere cannot name just any file.
    """
    if isinstance(pipeline, os.PathLike):
        return Path(pipeline).read_bytes()
    if isinstance(pipeline, str) and pipeline.lower().endswith(".json"):
        try:
            return Path(pipeline).read_bytes()
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InvalidPipeline.at("", f"Cannot read {quoted(pipeline)}: {cause}. Check the path.") from None
    if isinstance(pipeline, str) and pipeline.strip() and not set("[{").intersection(pipeline):
        cure = 'Give steps, as in [{"op": "median"}]. A file whose name does not end in .json goes as a Path.'
        raise InvalidPipeline.at("", f"The pipeline {quoted(pipeline)} is not valid JSON. {cure}")
    if isinstance(pipeline, list | dict | str | bytes):
        return pipeline
    if isinstance(pipeline, BuiltPipeline):
        return pipeline.to_dict()
    return dict(pipeline) if isinstance(pipeline, Mapping) else pipeline


def _rest_of(file: OpenFile) -> bytes:
    if isinstance(file, io.TextIOBase):
        raise BadRequest('The file is open as text. Open it with mode "rb".')
    if not (data := file.read()):
        raise BadRequest("The open file has nothing left to read. If it was read before, call its seek(0) first.")
    return bytes(data)


def _pillow_samples(image: "PIL.Image.Image") -> Array:
    """The current frame, as the grey or RGB that it shows."""
    if image.mode in ("P", "PA"):
        colours = np.asarray(image.convert("RGBA" if image.has_transparency_data else "RGB"))
        palette = np.reshape(image.getpalette() or [], (-1, 3))
        if (palette == palette[:, :1]).all():
            return colours[..., 2:] if image.has_transparency_data else colours[..., 0]
        return colours
    if image.mode == "CMYK":
        return np.asarray(_cmyk_as_rgb(image))
    samples = np.asarray(image.convert(_PLAIN_MODE_OF[image.mode]) if image.mode in _PLAIN_MODE_OF else image)
    # Pillow opens some 16-bit files in its 32-bit mode, whose own white level would make them black.
    if image.mode == "I" and samples.size and samples.min() >= 0 and samples.max() <= 65535:
        return samples.astype(np.uint16)
    return samples


def _cmyk_as_rgb(image: "PIL.Image.Image") -> "PIL.Image.Image":
    if not (profile := image.info.get("icc_profile")):
        return image.convert("RGB")
    from PIL import ImageCms

    try:
        converted = ImageCms.profileToProfile(
            image, ImageCms.ImageCmsProfile(io.BytesIO(profile)), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except (OSError, ImageCms.PyCMSError):
        raise BadRequest('The CMYK image\'s ICC profile cannot be applied. Pass image.convert("RGB").') from None
    assert converted is not None
    return converted
