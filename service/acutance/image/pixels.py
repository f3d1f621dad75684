"""The samples of an image, with their alpha, white level and missing cells."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acutance.image.metadata import Metadata

Array: TypeAlias = NDArray[Any]
Depth: TypeAlias = Literal["uint8", "uint16", "int16", "float32"]

FULL_SCALE: dict[Depth, float] = {"uint8": 255, "uint16": 65535, "int16": 32767, "float32": 1}
MAX_BANDS = 65535  # the most that a TIFF page can hold


class Shape(NamedTuple):
    """The size of an image's samples. `channels` leaves alpha out: 1, 3, or any number of separate bands."""

    rows: int
    columns: int
    channels: int

    @property
    def pixels(self) -> int:
        return self.rows * self.columns

    @property
    def samples(self) -> int:
        return self.pixels * self.channels


@dataclass(frozen=True, eq=False)
class Image:
    """Pixels in the image's own levels. The arrays may be shared and read-only: never write to them."""

    pixels: Array
    """C-contiguous (rows, columns, channels), in the dtype of `depth`, or float32 once a step has made fractions."""
    depth: Depth
    """The depth of the file that it came from, or is going to."""
    white: float
    alpha: Array | None = None
    """C-contiguous (rows, columns), not premultiplied, from 0 to `opaque`; in the dtype of `depth`, or float32."""
    opaque: float = 1
    metadata: Metadata = field(default_factory=Metadata)
    missing: Array | None = None
    """True for each sample of `pixels` that is missing; None if none is. Such a sample is finite, and means nothing."""
    separate: bool = False
    """True if the channels are separate bands, each a grey image of its own. Otherwise there are 1 or 3."""

    @classmethod
    def from_samples(cls, samples: Array, white: float | None = None, metadata: Metadata | None = None) -> "Image":
        """Wrap grey, grey-alpha, RGB or RGBA samples whose dtype is already one of the four depths."""
        depth = depth_of(samples)
        white = FULL_SCALE[depth] if white is None else white
        if samples.ndim == 2:
            samples = samples[..., None]
        alpha = None
        if samples.shape[2] in (2, 4):
            samples, alpha = samples[..., :-1], np.ascontiguousarray(samples[..., -1])
        return cls(np.ascontiguousarray(samples), depth, white, alpha, white, metadata or Metadata())

    def to_samples(self) -> Array:
        """(rows, columns) for grey; else (rows, columns, channels), with alpha last."""
        if self.alpha is not None:
            return np.dstack([self.pixels, self.alpha])
        return self.pixels[..., 0] if self.pixels.shape[2] == 1 else self.pixels

    @property
    def shape(self) -> Shape:
        return Shape(*self.pixels.shape)

    @property
    def channels(self) -> int:
        """The count that a file would have, alpha included."""
        return self.pixels.shape[2] + (self.alpha is not None)

    @property
    def marks_missing(self) -> bool:
        """Whether cells can be missing here, even if none is."""
        return self.missing is not None or self.metadata.marks_missing

    def of_bands(self, indexes: Sequence[int]) -> "Image":
        """Those channels, as separate bands, with the image's alpha."""
        missing = None if self.missing is None else self.missing.take(indexes, axis=2)
        return replace(
            self,
            pixels=self.pixels.take(indexes, axis=2),
            missing=missing if missing is not None and missing.any() else None,
            metadata=self.metadata.of_bands(indexes),
            separate=len(indexes) > 1,
        )

    def of_rows(self, rows: slice) -> "Image":
        """Some of its rows, with the metadata of all."""
        alpha, missing = (None if plane is None else plane[rows] for plane in (self.alpha, self.missing))
        return replace(self, pixels=self.pixels[rows], alpha=alpha, missing=missing)

    def with_pixels(self, pixels: Array) -> "Image":
        return replace(self, pixels=np.ascontiguousarray(pixels))


_DEPTHS: dict[np.dtype[Any], Depth] = {np.dtype(depth): depth for depth in FULL_SCALE}


def depth_of(samples: Array) -> Depth:
    return _DEPTHS[samples.dtype]


def darkest_level(depth: Depth) -> float:
    """The lowest value that an image of this depth is clipped to."""
    return -32768 if depth == "int16" else 0
