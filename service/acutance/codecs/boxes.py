"""The nested boxes that JPEG 2000, AVIF and HEIC files are made of."""

import struct
from typing import NamedTuple

from acutance.codecs.reader import Unreadable

_MAX_BOXES = 50_000


class Box(NamedTuple):
    kind: bytes
    start: int
    """Of the body."""
    end: int
    """As declared, so it may lie beyond a file that was cut short."""


def children(data: bytes, parent: Box | None = None, skip: int = 0) -> list[Box]:
    """The boxes in `parent` after its first `skip` bytes, or those of the whole file."""
    position, end = (parent.start + skip, min(parent.end, len(data))) if parent else (0, len(data))
    boxes: list[Box] = []
    while position + 8 <= end:
        size, kind = struct.unpack_from(">I4s", data, position)
        start = position + 8
        if size == 1:
            size, start = int.from_bytes(data[start : start + 8], "big"), start + 8
        position = position + size if size else end
        if position < start:
            break
        boxes.append(Box(kind, start, position))
        if len(boxes) > _MAX_BOXES:
            raise Unreadable(f"more than {_MAX_BOXES:,} boxes")
    return boxes


def first(boxes: list[Box], kind: bytes) -> Box | None:
    return next((box for box in boxes if box.kind == kind), None)


def media_end(data: bytes) -> int:
    """The length that the file must have to hold its coded pictures."""
    return max((box.end for box in children(data) if box.kind in (b"mdat", b"meta", b"moov", b"jp2c")), default=0)


def has_gain_map(data: bytes) -> bool:
    """Whether an AVIF or HEIC file lists one: as ISO 21496's item, or as Apple's auxiliary picture."""
    meta = first(children(data), b"meta")
    return meta is not None and any(data.find(mark, meta.start, meta.end) >= 0 for mark in (b"\0tmap", b"hdrgainmap"))
