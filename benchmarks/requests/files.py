"""The files that are sent, all made from one photo."""

import io
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np
import PIL.Image
import tifffile

from acutance.image import Array
from benchmarks.speed.harness.photo import photo, square

QUALITY = 92
_PHONE_ROWS, _PHONE_COLUMNS = 3072, 4080


def decoded(file: bytes) -> Array:
    pixels = cv2.imdecode(np.frombuffer(file, np.uint8), cv2.IMREAD_UNCHANGED)
    assert pixels is not None
    return pixels


def encoded(pixels: Array, suffix: str = ".jpg") -> bytes:
    """With the settings that the service uses by default."""
    options = {".jpg": [cv2.IMWRITE_JPEG_QUALITY, QUALITY], ".tif": [cv2.IMWRITE_TIFF_COMPRESSION, 1]}
    return cv2.imencode(suffix, pixels, options.get(suffix, []))[1].tobytes()


class Files:
    """`path` is a JPEG. Without one, the built-in mosaic is repeated to the size of a phone's photo."""

    def __init__(self, path: Path | None) -> None:
        self._path = path

    @cached_property
    def jpeg(self) -> bytes:
        if self._path:
            return self._path.read_bytes()
        return encoded(np.tile(photo(None, "uint8", colour=True), (2, 2, 1))[:_PHONE_ROWS, :_PHONE_COLUMNS, ::-1])

    @cached_property
    def noisy_jpeg(self) -> bytes:
        pixels = decoded(self.jpeg)
        noise = 12 * np.random.default_rng(0).standard_normal(pixels.shape, np.float32)
        return encoded(cv2.add(pixels, noise, dtype=cv2.CV_8U))

    @cached_property
    def png(self) -> bytes:
        """1920 pixels wide, and written by Pillow, which chooses a filter for each row as most programs do."""
        pixels, file = decoded(self.jpeg), io.BytesIO()
        size = 1920, round(1920 * pixels.shape[0] / pixels.shape[1])
        PIL.Image.fromarray(cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)[..., ::-1]).save(file, "png")
        return file.getvalue()

    @cached_property
    def tiff(self) -> bytes:
        """2048×2048, 16-bit grey, uncompressed."""
        file = io.BytesIO()
        tifffile.imwrite(file, square(photo(self._path, "uint16", colour=False), 2048))
        return file.getvalue()
