"""Pixels by way of Pillow, which composes the frames of animations."""

import io
from collections.abc import Callable
from typing import BinaryIO

import numpy as np
from PIL import Image as Pillow
from PIL.ImageFile import ImageFile

from acutance.image import Array, Image

_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}


class Frames:
    """Opens a file with its plugin directly: `PIL.Image.open` would guess the format and apply its own pixel limit."""

    def __init__(self, plugin: Callable[[BinaryIO], ImageFile], data: bytes) -> None:
        self.file = plugin(io.BytesIO(data))

    def samples(self, index: int, channels: int) -> Array:
        self.file.seek(index)
        self.file.load()
        if self.file.mode == "I;16":  # which `convert` would clip, not scale
            return _with_channels(Pillow.fromarray((np.asarray(self.file) >> 8).astype(np.uint8)), channels)
        return _with_channels(self.file, channels)


def _with_channels(picture: Pillow.Image, channels: int) -> Array:
    mode = _MODES[channels]
    return np.asarray(picture if picture.mode == mode else picture.convert(mode))


def save(image: Image, format: str, **options: object) -> bytes:
    """Write 8-bit pixels with one of Pillow's plugins."""
    stream = io.BytesIO()
    Pillow.fromarray(image.to_samples()).save(stream, format, **options)
    return stream.getvalue()
