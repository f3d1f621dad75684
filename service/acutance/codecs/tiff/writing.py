"""Writes pages as a TIFF file."""

import io
from typing import Any

import imagecodecs
import numpy as np
import tifffile

from acutance.codecs import exif_blocks
from acutance.codecs.directory import Tag
from acutance.codecs.losses import dropped_notices
from acutance.codecs.missing import with_marks
from acutance.codecs.model import Writing
from acutance.codecs.tiff.tags import marks_for, page_arguments, stack_tags
from acutance.errors import Notice
from acutance.image import Array, Image

MAX_CLASSIC_BYTES = 2**32 - 2**25
MASK_ARGUMENTS: dict[str, Any] = {
    "subfiletype": 4, "compression": "adobe_deflate", "software": False, "metadata": None, "maxworkers": 1,
}  # fmt: skip
"""For the page that follows a picture and says which of its cells are valid."""
_GROUP_4 = 4
_WORST_GROWTH = 1.5
"""LZW spends up to 12 bits on a byte of noise."""


def compression_of(first: Image, writing: Writing) -> str:
    compression = writing.compression or ("group4" if writing.bilevel else first.metadata.compression or "none")
    return "deflate" if compression == "lossless" else compression


def needs_bigtiff(pixel_bytes: int, compression: str) -> bool:
    return pixel_bytes * (1 if compression == "none" else _WORST_GROWTH) > MAX_CLASSIC_BYTES


def write(pages: list[Image], writing: Writing, notices: list[Notice]) -> bytes:
    compression = compression_of(pages[0], writing)
    size = sum(page.shape.pixels * page.channels * page.pixels.itemsize for page in pages)
    stream, is_big = io.BytesIO(), needs_bigtiff(size, compression)
    with tifffile.TiffWriter(stream, bigtiff=is_big, byteorder="<") as writer:
        stack = stack_tags(pages, "<")
        notices += dropped_notices(stack.lost)
        for index, page in enumerate(stack.pages):
            marks = marks_for(page, alone=len(pages) == 1)
            # Differences would only double the edges of a black and white scan.
            arguments = page_arguments(page, marks, compression, not is_two_tone(page))
            joins = stack.is_imagej and compression == "none" and not writing.bilevel
            if index == 0:
                arguments["extratags"] += stack.tags
                arguments["description"] = stack.description
            if page.metadata.exif and not (joins and index):
                notices += add_exif(writer, page, arguments, is_big)
            samples = with_marks(page, marks.nodata, notices).to_samples()
            if writing.bilevel:
                _write_bits(writer, samples == 0, arguments, compression)
            else:
                writer.write(samples, contiguous=joins, **arguments)
            if marks.mask:
                valid = np.ones(page.shape[:2], bool) if page.missing is None else ~page.missing[..., 0]
                writer.write(valid, **MASK_ARGUMENTS)
    return _relabelled_as_fax(stream) if compression == "group4" else stream.getvalue()


def is_two_tone(page: Image) -> bool:
    some = page.pixels[:: max(1, page.shape.rows // 16)]
    return bool(((some == 0) | (some == page.white)).all())


def add_exif(writer: tifffile.TiffWriter, page: Image, arguments: dict[str, Any], is_big: bool) -> list[Notice]:
    """tifffile writes no directories of EXIF, so they go into the file first, and the page points at them."""
    file = writer.filehandle
    file.write(bytes(file.seek(0, io.SEEK_END) % 2))
    if (parts := exif_blocks.for_tiff(page.metadata.exif, file.tell(), is_big)) is None:
        return dropped_notices(["the EXIF block, which is damaged"])
    texts, offsets, directories = parts
    file.write(directories)
    caption = texts.pop(Tag.DESCRIPTION, None)
    # A stack's description is written anew, and the upload's would contradict it.
    if not (page.metadata.plane or arguments.get("description") or (caption or b"").startswith(b'{"shape"')):
        arguments["description"] = caption
    arguments["extratags"] += [(code, "s", 0, text, False) for code, text in texts.items()]
    arguments["extratags"] += [(name, "Q" if is_big else "I", 1, at, False) for name, at in offsets.items()]
    return []


def _write_bits(writer: tifffile.TiffWriter, black: Array, arguments: dict[str, Any], compression: str) -> None:
    """With 0 as white, which fax codes are made for and which some of their readers assume."""
    arguments |= {"photometric": "miniswhite", "predictor": None}
    if compression != "group4":
        writer.write(black, **arguments)
        return
    # tifffile has no fax encoder. libtiff packs the strip, which goes in as Deflate and is then relabelled.
    packed = bytes(imagecodecs.tiff_encode(black, compression="ccittfax4", rowsperstrip=len(black)))
    with tifffile.TiffFile(io.BytesIO(packed)) as file:
        (start,), (length,) = file.pages.first.dataoffsets, file.pages.first.databytecounts
    arguments |= {"compression": "adobe_deflate", "rowsperstrip": len(black)}
    writer.write(iter([packed[start : start + length]]), shape=black.shape, dtype=bool, **arguments)


def _relabelled_as_fax(stream: io.BytesIO) -> bytes:
    stream.seek(0)
    with tifffile.TiffFile(stream) as file:
        for page in file.pages:
            if not page.aspage().is_mask:
                page.aspage().tags[int(Tag.COMPRESSION)].overwrite(_GROUP_4)
    return stream.getvalue()
