"""Rectangles of an image, and the pixels that a screen needs of them."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from acutance.image import Array, Image, Shape

_SAMPLED_PIXELS = 1 << 17
"""Enough for a smooth histogram of 256 bins."""


class Region(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    @classmethod
    def whole(cls, shape: Shape) -> "Region":
        return cls(0, 0, shape.columns, shape.rows)

    @property
    def pixels(self) -> int:
        return self.width * self.height

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.y, self.y + self.height), slice(self.x, self.x + self.width)

    def within(self, shape: Shape, margin: int = 0) -> "Region":
        """Grown by `margin` on every side, then cut to the image. At least one pixel is left."""
        x, y = min(max(0, self.x - margin), shape.columns - 1), min(max(0, self.y - margin), shape.rows - 1)
        right, bottom = min(shape.columns, self.x + self.width + margin), min(shape.rows, self.y + self.height + margin)
        return Region(x, y, max(1, right - x), max(1, bottom - y))

    def middle(self, pixels: float) -> "Region":
        """Its middle, with about this many pixels and the same proportions. The whole if that is smaller."""
        scale = min(1, math.sqrt(pixels / self.pixels))
        width, height = math.ceil(self.width * scale), math.ceil(self.height * scale)
        return Region(self.x + (self.width - width) // 2, self.y + (self.height - height) // 2, width, height)

    def in_blocks(self, side: int) -> "Region":
        """Moved and trimmed to whole blocks of the image's own grid, which the page uses for the upload too."""
        x, y = self.x - self.x % side, self.y - self.y % side
        return Region(x, y, (self.x + self.width - x) // side * side, (self.y + self.height - y) // side * side)

    def seen_from(self, outer: "Region") -> "Region":
        return self._replace(x=self.x - outer.x, y=self.y - outer.y)


def on_screen(image: Image, region: Region, shrink: int) -> Array:
    """Grey or RGB, with any alpha last. Each pixel is the mean of a block of `shrink` × `shrink`."""
    samples = _showable(image, region.slices)
    if shrink == 1:
        return samples
    size = region.width // shrink, region.height // shrink
    return cv2.resize(samples, size, interpolation=cv2.INTER_AREA).reshape(size[1], size[0], -1)


def scattered(image: Image) -> Array:
    """Single pixels from all over the image. Unlike means of blocks, they have the image's own histogram."""
    # An odd step does not fall in with JPEG's blocks or a sensor's mosaic.
    step = int(math.sqrt(image.shape.pixels / _SAMPLED_PIXELS)) | 1
    return _showable(image, (slice(None, None, step), slice(None, None, step)))


def _showable(image: Image, chosen: tuple[slice, slice]) -> Array:
    """Of separate bands, the first three or the first one. Missing cells are transparent."""
    channels = slice(3 if image.shape.channels >= 3 else 1)
    pixels = image.pixels[chosen][..., channels]
    if image.alpha is None and image.missing is None:
        return pixels
    alpha = np.full(pixels.shape[:2], image.white, pixels.dtype) if image.alpha is None else image.alpha[chosen]
    if image.missing is not None:
        alpha = alpha * ~image.missing[chosen][..., channels].any(axis=2)
    return np.dstack([pixels, alpha])
