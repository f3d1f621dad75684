"""Writes EXIF, and rewrites an upload's whole block, by way of Pillow."""

import io
import warnings
from typing import Any

from acutance.codecs.directory import Directory, Layout, Tag
from acutance.codecs.exif import PREFIX, rational
from acutance.codecs.losses import dropped_notices
from acutance.errors import Notice
from acutance.image import Metadata

_INNER = {"ExifTag": Tag.EXIF, "GPSTag": Tag.GPS}
"""The directories inside EXIF's first, by tifffile's names."""
_CAPTIONS = (270, 271, 272, 305, 306)
"""Description, maker, model, software and date: the tags of a TIFF page that are EXIF's too."""
_OUTDATED = (Tag.WIDTH, Tag.HEIGHT, Tag.ORIENTATION, Tag.X_RESOLUTION, Tag.Y_RESOLUTION, Tag.RESOLUTION_UNIT)
_OUTDATED_INNER = (40962, 40963)  # the picture's width and height
_INTEROPERABILITY = 40965
_MAX_CREDIT_BYTES = 16_000
"""So that author and copyright together fit in one segment of a JPEG file."""


def build(metadata: Metadata, notices: list[Notice], *, with_resolution: bool = True, room: int = 1 << 30) -> bytes:
    """An EXIF block of at most `room` bytes, with its prefix; empty if there is nothing to say."""
    dots = metadata.dots_per_inch if with_resolution else None
    credits = {Tag.ARTIST: metadata.author, Tag.COPYRIGHT: metadata.copyright}
    if not (dots or metadata.exif or any(credits.values())):
        return b""
    from PIL.TiffImagePlugin import IFDRational

    own: dict[int, Any] = {int(tag): text.encode() for tag, text in credits.items() if text}
    if any(len(text) > _MAX_CREDIT_BYTES for text in own.values()):
        own = {tag: text for tag, text in own.items() if len(text) <= _MAX_CREDIT_BYTES}
        notices += dropped_notices(["an author or copyright that is too long for EXIF"])
    if dots:
        across, down = (IFDRational(*rational(side)) for side in dots)
        own |= {int(Tag.X_RESOLUTION): across, int(Tag.Y_RESOLUTION): down, int(Tag.RESOLUTION_UNIT): 2}
    if metadata.exif:
        if 0 < len(block := _rewritten(metadata.exif, own)) <= room:
            return block
        notices += dropped_notices(["the EXIF block, which is damaged or too large for the format"])
    return _rewritten(b"", own) if own else b""


def _rewritten(block: bytes, own: dict[int, Any]) -> bytes:
    """The block with `own` tags, and without its thumbnail and what a result outdates. Empty if it is damaged."""
    from PIL import Image as Pillow

    tags = Pillow.Exif()
    try:
        with warnings.catch_warnings(action="ignore"):
            tags.load(block)
            for tag in _OUTDATED:
                tags.pop(tag, None)
            for inner in _OUTDATED_INNER if Tag.EXIF in tags else ():
                tags.get_ifd(Tag.EXIF).pop(inner, None)
            for pointer in _INNER.values():
                if pointer in tags:
                    tags.get_ifd(pointer).update(_inner(tags, pointer))
            tags.update(_as_bytes(dict(tags)) | own)
            return tags.tobytes()
    except Exception:  # Pillow meets bad tags with many kinds of exception.
        return b""


def from_tiff(page: Directory) -> bytes | None:
    """The tags of a TIFF page that are EXIF's, as a block of their own; None if they are damaged."""
    if not any(tag in page for tag in (*_CAPTIONS, *_INNER.values())):
        return b""
    from PIL import Image as Pillow

    given, block = Pillow.Exif(), Pillow.Exif()
    try:
        with warnings.catch_warnings(action="ignore"):
            given.bigtiff, given.endian = page.layout.offset.size == 8, page.layout.order
            given.load_from_fp(io.BytesIO(page.layout.data), page.offset)
            block.update({tag: page.raw(tag).rstrip(b"\0") for tag in _CAPTIONS if tag in page})
            block.update({int(tag): _inner(given, tag) for tag in _INNER.values() if tag in page})
            return block.tobytes().removeprefix(PREFIX)
    except Exception:  # as above
        return None


def for_tiff(block: bytes, position: int, is_big: bool) -> tuple[dict[int, bytes], dict[str, int], bytes] | None:
    """For a little-endian TIFF: the page's own texts, the offsets of the inner directories, and their bytes.

    Those bytes must be written at the even offset `position`. None if the block is damaged.
    """
    from PIL import Image as Pillow
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    tags, offsets, written = Pillow.Exif(), {}, b""
    try:
        with warnings.catch_warnings(action="ignore"):
            tags.load(block)
            for name, tag in _INNER.items():
                if values := _inner(tags, tag):
                    directory = ImageFileDirectory_v2(
                        b"II+\0\x08" + bytes(11) if is_big else b"II*" + bytes(5), group=tag
                    )
                    directory.update(values)
                    offsets[name] = position + len(written)
                    written += directory.tobytes(offsets[name])
        first = Directory(layout := Layout(block), layout.first)
        return {tag: text for tag in _CAPTIONS if (text := first.raw(tag).rstrip(b"\0"))}, offsets, written
    except Exception:  # as above
        return None


def _inner(tags: Any, pointer: int) -> dict[int, Any]:
    left_out = (*_OUTDATED_INNER, _INTEROPERABILITY)
    return _as_bytes({tag: value for tag, value in tags.get_ifd(pointer).items() if tag not in left_out})


def _as_bytes(values: dict[int, Any]) -> dict[int, Any]:
    """Pillow reads text as Latin-1, but would write a question mark for whatever is not ASCII."""
    return {
        tag: value.encode("latin-1") if isinstance(value, str) and not value.isascii() else value
        for tag, value in values.items()
    }
