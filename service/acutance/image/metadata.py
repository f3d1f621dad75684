"""What a file said about its numbers. It travels with the pixels, follows each move, and is written back."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import NamedTuple

from acutance.image.move import Move
from acutance.image.place import Place
from acutance.image.stack import Plane

JPEG_BLOCK = 8


class Note(NamedTuple):
    """One of GDAL's items of text."""

    name: str
    value: str
    domain: str = ""


class Band(NamedTuple):
    """What one channel measures: level × `scale` + `offset`, in `unit`."""

    name: str = ""
    scale: float = 1
    offset: float = 0
    unit: str = ""
    colour: str = ""
    """The light that it shows, such as "red", if the file says."""
    notes: tuple[Note, ...] = ()
    """Further names and values, such as a wavelength."""


class PixelSize(NamedTuple):
    """A pixel's sides on the specimen."""

    across: float
    down: float
    unit: str


class JpegCoding(NamedTuple):
    """How a JPEG upload was quantised, as the picture now lies. Steps may have changed its values since."""

    steps: tuple[tuple[int, ...], ...]
    """The 64 quantiser steps of each component, row by row."""
    chroma_cell: tuple[int, int]
    """The rows and columns of pixels that share one sample of colour."""
    origin: tuple[int, int] = (0, 0)
    """A row and a column at which a block of every component starts."""

    def moved(self, move: Move) -> "JpegCoding | None":
        """None after a move that resamples, which leaves no grid of blocks."""
        if not move.is_exact:
            return None
        steps, (down, across) = self.steps, self.chroma_cell
        if move.a == 0:
            steps = tuple(sum((table[first::JPEG_BLOCK] for first in range(JPEG_BLOCK)), ()) for table in steps)
            down, across = across, down
        column, row = move.undone().source_of(self.origin[1], self.origin[0])
        origin = round(row) % (JPEG_BLOCK * down), round(column) % (JPEG_BLOCK * across)
        return JpegCoding(steps, (down, across), origin)


@dataclass(frozen=True)
class Metadata:
    icc_profile: bytes | None = None
    dots_per_inch: tuple[float, float] | None = None  # across, down
    pixel_size: PixelSize | None = None
    place: Place | None = None
    bands: tuple[Band, ...] = ()
    """One for each channel, or none."""
    plane: Plane | None = None
    display_table: bytes = b""
    """The colours in which a viewer shows each grey level: 16-bit reds, then greens, then blues."""
    is_bare: bool = False
    """True if the caller wants no tags at all, not even for a float image's white level or missing cells."""
    nodata: float | None = None
    """The value that stood for a missing cell, which may be NaN."""
    has_mask: bool = False
    """Whether a mask said which cells are missing."""
    jpeg: JpegCoding | None = field(default=None, compare=False)
    author: str = ""
    copyright: str = ""
    exif: bytes = b""
    xmp: bytes = b""
    """Both are read only if `output.metadata` is "all", since they may say where a photo was taken."""
    notes: tuple[Note, ...] = ()
    """GDAL's names and values for the whole file."""
    compression: str = ""
    """The scheme that suits a result of a compressed TIFF; or "lossless", in a format that is usually lossy."""
    dropped: tuple[str, ...] = ()
    """What the file said that cannot be carried, as phrases for the warning `metadata_dropped`."""

    @property
    def marks_missing(self) -> bool:
        """Whether cells can be missing here, even if none is."""
        return self.nodata is not None or self.has_mask

    def moved(self, move: Move) -> "Metadata":
        dots, size, place = self.dots_per_inch, self.pixel_size, self.place and self.place.moved(move)
        if dots:
            # Scaled so that the sides are the other axis's dots, which keeps whole numbers whole.
            across, down = move.pixel_sides(dots[1], dots[0])
            dots = dots[0] * dots[1] / across, dots[0] * dots[1] / down
        if size:
            size = PixelSize(*move.pixel_sides(size.across, size.down), size.unit)
        moved = replace(
            self,
            dots_per_inch=dots,
            pixel_size=size,
            place=place,
            plane=self.plane and self.plane.moved(move),
            jpeg=self.jpeg and self.jpeg.moved(move),
        )
        if place and self.place and self.place.camera_model and not place.camera_model:
            return moved.dropping("the camera model (RPC), which cannot follow a turn")
        return moved

    def of_bands(self, indexes: Sequence[int]) -> "Metadata":
        """For an image of those channels alone. A colour profile and JPEG's tables describe only the whole."""
        bands = tuple(self.bands[index] for index in indexes) if self.bands else ()
        return replace(self, bands=bands, icc_profile=None, jpeg=None)

    def of_mixed_bands(self, count: int) -> "Metadata":
        """For an image whose `count` channels were made from all of these. A scale that they shared still holds."""
        scales = {Band(scale=band.scale, offset=band.offset, unit=band.unit) for band in self.bands}
        mixed = replace(self, bands=tuple(scales) * count if len(scales) == 1 else ())
        return mixed.dropping("the bands' scales, which differ") if len(scales) > 1 else mixed

    def relevelled(self, lows: Sequence[float], gains: Sequence[float]) -> "Metadata":
        """For levels that have become (level − low) × gain, so that scales and calibrations still give true values.

        There is one low and one gain for all bands, or one for each.
        """
        bands = tuple(
            band._replace(scale=band.scale / gain, offset=band.offset + band.scale * low)
            if gain and (band.unit or (band.scale, band.offset) != (1, 0))
            else band
            for band, low, gain in zip(self.bands, cycle(lows), cycle(gains))
        )
        plane = self.plane and self.plane.relevelled(lows[0], gains[0])
        changed = replace(self, bands=bands, plane=plane)
        if plane and self.plane and self.plane.calibration and not plane.calibration:
            return changed.dropping("ImageJ's calibration of the values, which cannot follow a change of scale")
        return changed

    def placeless(self) -> "Metadata":
        """For a result that is no picture of the same ground, such as a spectrum."""
        bare = replace(self, pixel_size=None, place=None, bands=(), nodata=None, has_mask=False, jpeg=None)
        if self.place or self.pixel_size:
            return bare.dropping("the place and pixel size, since the result is not a picture of the same ground")
        return bare

    def dropping(self, *what: str) -> "Metadata":
        return replace(self, dropped=tuple(dict.fromkeys((*self.dropped, *what))))
