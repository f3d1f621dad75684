"""An image beside its reference, brought to the same levels and channels a band at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from acutance.engine import parallel
from acutance.engine.luma import luma
from acutance.image import Array, Shape

R = TypeVar("R")

_BAND_SAMPLES = 1 << 19


@dataclass(frozen=True, eq=False)
class Pair:
    """Two arrays of one height and width. Where only one is in colour, its luma stands for it."""

    pixels: Array
    reference: Array
    reference_scale: float = 1
    missing: Array | None = None
    """(rows, columns): the cells that either side lacks. Both are read as 0 there."""

    @property
    def shape(self) -> Shape:
        rows, columns, channels = self.pixels.shape
        return Shape(rows, columns, min(channels, self.reference.shape[2]))

    @property
    def is_whole(self) -> bool:
        """Whether both sides are compared as whole numbers."""
        same_levels = self.reference_scale == 1 and self.pixels.shape == self.reference.shape
        return same_levels and "f" not in (self.pixels.dtype.kind, self.reference.dtype.kind)

    @property
    def sample_count(self) -> int:
        return self.shape.samples - (0 if self.missing is None else int(np.count_nonzero(self.missing)))

    def channel(self, index: int) -> "Pair":
        if self.shape.channels == 1:
            return self
        pixels, reference = (
            np.ascontiguousarray(image[..., index : index + 1]) for image in (self.pixels, self.reference)
        )
        return replace(self, pixels=pixels, reference=reference)

    def each_band(self, work: Callable[[Array, Array], R], overlap: int = 0, most_rows: int = 1 << 16) -> list[R]:
        """`work(pixels, reference)` for C-contiguous bands, of one dtype, that share `overlap` rows.

        All but the last are a multiple of 16 rows tall without those, as SSIM's blocks are. The cuts depend on
        the shape alone, so a sum over the bands is the same on any number of threads.
        """
        rows, columns, channels = self.shape
        height = 16 * max(1, min(_BAND_SAMPLES // (columns * channels), most_rows) // 16, overlap // 4)
        bands = parallel.spans(rows - overlap, height)
        return parallel.each(lambda band: work(*self.rows(band[0], band[1] + overlap)), bands)

    def rows(self, start: int, stop: int) -> tuple[Array, Array]:
        pixels, reference = self.pixels[start:stop], self.reference[start:stop]
        if pixels.shape[2] != reference.shape[2]:
            pixels, reference = luma(pixels), luma(reference)
        if self.reference_scale != 1:
            # Scaled in float64 and rounded once, the same picture at another depth comes out identical.
            reference = np.multiply(reference, self.reference_scale, dtype=np.float64)
        if self.missing is not None:
            pixels, reference = (np.where(self.missing[start:stop, :, None], 0, side) for side in (pixels, reference))
        dtype = pixels.dtype if pixels.dtype == reference.dtype and pixels.dtype.kind == "u" else np.float32
        return np.ascontiguousarray(pixels, dtype), np.ascontiguousarray(reference, dtype)
