"""TIFF's directories of tags, which EXIF and the index of an MPO file use too."""

import struct
from enum import IntEnum

from acutance.codecs.reader import Damaged


class Tag(IntEnum):
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    ORIENTATION = 274
    SAMPLES = 277
    X_RESOLUTION = 282
    Y_RESOLUTION = 283
    RESOLUTION_UNIT = 296
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    EXTRA_SAMPLES = 338
    SAMPLE_FORMAT = 339
    SLICES = 32997
    ICC_PROFILE = 34675
    MPO_ENTRIES = 45058


_RATIONAL = 5
_FIELD_CODES = {1: "B", 3: "H", 4: "I", _RATIONAL: "II", 6: "b", 7: "B", 8: "h", 9: "i", 11: "f", 12: "d", 16: "Q"}


class Layout:
    """The byte order and the width of offsets in one TIFF structure."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.order = "<" if data[:2] == b"II" else ">"
        big = b"+" in data[2:4]
        self.count = struct.Struct(self.order + ("Q" if big else "H"))
        self.offset = struct.Struct(self.order + ("Q" if big else "I"))
        self.entry = struct.Struct(self.order + ("HHQ8s" if big else "HHI4s"))
        self.first: int = self.offset.unpack_from(data, 8 if big else 4)[0]

    def entries_at(self, offset: int) -> tuple[int, int]:
        """Where a directory's entries start and end. The next directory's offset follows them."""
        start = offset + self.count.size
        if start <= len(self.data):
            end = start + self.count.unpack_from(self.data, offset)[0] * self.entry.size
            if end <= len(self.data):
                return start, end
        raise Damaged("a directory of tags lies beyond its end")


class Directory:
    """Tags, whose values are only read when asked for."""

    def __init__(self, layout: Layout, offset: int) -> None:
        self._layout = layout
        start, end = layout.entries_at(offset)
        self._entries = {entry[0]: entry for entry in layout.entry.iter_unpack(layout.data[start:end])}

    def __contains__(self, tag: Tag) -> bool:
        return tag in self._entries

    def raw(self, tag: Tag, limit: int | None = None) -> bytes:
        """The bytes of the first `limit` values."""
        if tag not in self._entries:
            return b""
        _, kind, count, value = self._entries[tag]
        if kind not in _FIELD_CODES:
            return b""
        size = struct.calcsize("=" + _FIELD_CODES[kind])
        wanted = size * (count if limit is None else min(count, limit))
        if size * count <= len(value):
            return value[:wanted]
        start = self._layout.offset.unpack(value)[0]
        if start + size * count > len(self._layout.data):
            raise Damaged("a tag's value lies beyond its end")
        return self._layout.data[start : start + wanted]

    def numbers(self, tag: Tag, limit: int) -> list[float]:
        if not (raw := self.raw(tag, limit)):
            return []
        kind = self._entries[tag][1]
        values = struct.iter_unpack(self._layout.order + _FIELD_CODES[kind], raw)
        if kind == _RATIONAL:
            return [above / below if below else 0 for above, below in values]
        return [value for (value,) in values]

    def integer(self, tag: Tag, default: int = 0) -> int:
        values = self.numbers(tag, 1)
        return int(values[0]) if values else default
