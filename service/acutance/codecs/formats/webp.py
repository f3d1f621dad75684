"""WebP: lossy, lossless and animated."""

import struct
from dataclasses import replace
from functools import cached_property

import imagecodecs
from PIL.WebPImagePlugin import WebPImageFile

from acutance.codecs import exif, exif_blocks
from acutance.codecs.frames import Frames, save
from acutance.codecs.model import PageHeader
from acutance.codecs.planning import LOSSLESS_QUALITY
from acutance.codecs.reader import MAX_PAGES, Damaged, FileReader, Unreadable, page_header
from acutance.errors import Notice
from acutance.image import Image

_ALPHA_FLAG = 0x10


class Reader(FileReader):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._end = 8 + int.from_bytes(data[4:8], "little")
        self._chunks: dict[bytes, slice] = {}
        self._frame_count = 0
        self._find_chunks()
        self.page_count = self._frame_count or 1
        self._exif = exif.parse(self._body(b"EXIF"))
        self._columns, self._rows, has_alpha = self._canvas()
        self._channels = 4 if has_alpha else 3

    def _find_chunks(self) -> None:
        position = 12
        for _ in range(2 * MAX_PAGES):
            if position + 8 > min(self._end, len(self.data)):
                return
            kind, length = struct.unpack_from("<4sI", self.data, position)
            self._chunks.setdefault(kind, slice(position + 8, position + 8 + length))
            self._frame_count += kind == b"ANMF"
            position += 8 + length + length % 2
        raise Unreadable(f"more than {2 * MAX_PAGES:,} chunks")

    def _body(self, kind: bytes) -> bytes:
        return self.data[self._chunks.get(kind, slice(0))]

    def _canvas(self) -> tuple[int, int, bool]:
        self.require(25)
        kind, start = self.data[12:16], self.data[20:30]
        if kind == b"VP8X":
            columns, rows = int.from_bytes(start[4:7], "little") + 1, int.from_bytes(start[7:10], "little") + 1
            return columns, rows, bool(start[0] & _ALPHA_FLAG) or b"ALPH" in self._chunks
        if kind == b"VP8L":
            bits = int.from_bytes(start[1:5], "little")
            return (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1, bool(bits >> 28 & 1)
        if kind == b"VP8 ":
            columns, rows = struct.unpack_from("<HH", start, 6)
            return columns & 0x3FFF, rows & 0x3FFF, False
        raise Damaged("it does not start with a picture")

    def header(self, index: int) -> PageHeader:
        return page_header(self._rows, self._columns, self._channels, "uint8", self._exif.orientation)

    def read(self, index: int) -> Image:
        self.require(self._end)
        if self._frame_count:
            samples = self._frames.samples(index, self._channels)
        else:
            samples = imagecodecs.webp_decode(self.data, hasalpha=self._channels == 4)
        metadata = replace(
            exif.to_metadata(self._exif, self._body(b"XMP "), self.reading.keeps_all),
            icc_profile=self._body(b"ICCP") or None,
            compression="lossless" if self._is_lossless else "",
        )
        return exif.upright(Image.from_samples(samples, metadata=metadata), self._exif.orientation)

    @property
    def _is_lossless(self) -> bool:
        """An animation goes by its first frame, whose picture follows 16 bytes of position and timing."""
        frame = self._chunks.get(b"ANMF")
        return b"VP8L" in self._chunks or (frame is not None and self.data.startswith(b"VP8L", frame.start + 16))

    @cached_property
    def _frames(self) -> Frames:
        return Frames(WebPImageFile, self.data)


def write(image: Image, quality: int, notices: list[Notice]) -> bytes:
    metadata = image.metadata
    tags = {"icc_profile": metadata.icc_profile, "exif": exif_blocks.build(metadata, notices), "xmp": metadata.xmp}
    if quality == LOSSLESS_QUALITY:
        # In lossless mode Pillow's `quality` is the effort.
        return save(image, "WEBP", lossless=True, quality=25, method=2, exact=True, **tags)
    return save(image, "WEBP", quality=quality, method=2, exact=True, **tags)
