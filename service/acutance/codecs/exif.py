"""EXIF and XMP: what every request reads of them is orientation, resolution, author and copyright."""

import re
import struct
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from acutance.codecs import markup
from acutance.codecs.directory import Directory, Layout, Tag
from acutance.codecs.reader import Damaged
from acutance.image import Array, Image, Metadata, Move

Resolution: TypeAlias = tuple[float, float]

PREFIX = b"Exif\0\0"
INCHES_PER_METRE = 1 / 0.0254
_UNITS_PER_INCH = {2: 1.0, 3: 2.54}
_XMP_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:=["']|>))[2-8]""")


class Exif(NamedTuple):
    orientation: int = 1
    dots_per_inch: Resolution | None = None
    author: str = ""
    copyright: str = ""
    block: bytes = b""


def parse(block: bytes | None) -> Exif:
    """A broken block counts as none: editors often leave one in a sound picture."""
    block = (block or b"").removeprefix(PREFIX)
    if block[:2] not in (b"II", b"MM"):
        return Exif()
    try:
        layout = Layout(block)
        return from_directory(Directory(layout, layout.first))._replace(block=block)
    except (Damaged, struct.error, ValueError, OverflowError):
        return Exif()


def from_directory(tags: Directory) -> Exif:
    orientation = tags.integer(Tag.ORIENTATION, 1)
    try:
        scale = _UNITS_PER_INCH.get(tags.integer(Tag.RESOLUTION_UNIT, 2), 0)
        (across,), (down,) = tags.numbers(Tag.X_RESOLUTION, 1), tags.numbers(Tag.Y_RESOLUTION, 1)
        dots_per_inch = resolution(across * scale, down * scale)
    except (Damaged, ValueError):
        dots_per_inch = None
    author, copyright = (credit(tags.optional(tag)) for tag in (Tag.ARTIST, Tag.COPYRIGHT))
    return Exif(orientation if 1 <= orientation <= 8 else 1, dots_per_inch, author, copyright)


def credit(text: bytes) -> str:
    """EXIF parts a photographer's notice from an editor's with a zero byte."""
    parts = (part.strip() for part in markup.decoded(text).split("\0"))
    return "; ".join(filter(None, parts))


def to_metadata(said: Exif, xmp: bytes, keeps_all: bool) -> Metadata:
    """Where EXIF names no author or copyright, XMP may."""
    author, copyright = said.author, said.copyright
    if re.search(rb":(?:creator|rights)>", xmp) and (root := markup.parse(xmp)) is not None:
        author = author or "; ".join((name.text or "").strip() for name in root.iterfind(".//creator//li"))
        copyright = copyright or root.findtext(".//rights//li", "").strip()
    metadata = Metadata(dots_per_inch=said.dots_per_inch, author=author, copyright=copyright)
    if not keeps_all:
        return metadata
    # The pixels are turned upright as they are read.
    return replace(metadata, exif=said.block, xmp=_XMP_ORIENTATION.sub(rb"\g<1>1", xmp.rstrip(b"\0")))


def resolution(across: float, down: float) -> Resolution | None:
    """None for the zeros and nonsense that stand for "unknown"."""
    return (across, down) if 1e-6 < across < 2**32 - 1 and 1e-6 < down < 2**32 - 1 else None


def from_dots_per_metre(across: float, down: float) -> Resolution | None:
    def per_inch(dots: float) -> float:
        # 300 dpi can only be stored as 11,811 dots a metre, which is 299.9994.
        whole = round(dots / INCHES_PER_METRE)
        return float(whole) if abs(whole * INCHES_PER_METRE - dots) < 1 else dots / INCHES_PER_METRE

    return resolution(per_inch(across), per_inch(down))


def to_dots_per_metre(dots_per_inch: Resolution) -> tuple[int, int]:
    across, down = (min(max(round(dots * INCHES_PER_METRE), 1), 2**31 - 1) for dots in dots_per_inch)
    return across, down


def rational(value: float) -> tuple[int, int]:
    """The nearest fraction of two 32-bit numbers."""
    return Fraction(value).limit_denominator(max(1, int((2**32 - 1) / (value + 1)))).as_integer_ratio()


def upright(image: Image, orientation: int) -> Image:
    if orientation == 1:
        return image
    metadata = image.metadata.moved(_turning(orientation, *image.shape[:2]))
    missing = None if image.missing is None else _turned(image.missing.view(np.uint8), orientation).view(bool)
    alpha = None if image.alpha is None else _turned(image.alpha, orientation)
    return replace(image, pixels=_turned(image.pixels, orientation), alpha=alpha, metadata=metadata, missing=missing)


def _turning(orientation: int, rows: int, columns: int) -> Move:
    move, size = (Move(0, 1, 0, 1, 0, 0), (columns, rows)) if orientation >= 5 else (Move(), (rows, columns))
    if orientation in (2, 3, 6, 7):
        move = move.then(Move.flip(size, horizontal=True))
    return move.then(Move.flip(size, horizontal=False)) if orientation in (3, 4, 7, 8) else move


def _turned(samples: Array, orientation: int) -> Array:
    if samples.ndim == 3 and samples.shape[2] > 4:
        return np.dstack([_turned(np.ascontiguousarray(plane), orientation) for plane in np.moveaxis(samples, 2, 0)])
    import cv2  # several times faster than NumPy at moving whole pixels

    turned = cv2.transpose(samples) if orientation >= 5 else samples
    flip = {2: 1, 3: -1, 4: 0, 6: 1, 7: -1, 8: 0}.get(orientation)
    if flip is not None:
        turned = cv2.flip(turned, flip)
    return np.reshape(turned, turned.shape[:2] + samples.shape[2:])
