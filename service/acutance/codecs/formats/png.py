"""PNG and animated PNG. The chunks around the pixels are read and written here."""

import struct
import zlib
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import imagecodecs
import numpy as np

from acutance.codecs import exif, exif_blocks, png_text
from acutance.codecs.code_points import equivalent_profile
from acutance.codecs.colour import MAX_PROFILE_BYTES
from acutance.codecs.model import PageHeader
from acutance.codecs.planning import CAPACITIES
from acutance.codecs.png_packing import pack
from acutance.codecs.png_palette import look_up
from acutance.codecs.png_unpacking import unpack
from acutance.codecs.quiet import complaints
from acutance.codecs.reader import Damaged, FileReader, Unreadable, page_header
from acutance.errors import Notice
from acutance.image import Array, Depth, Image, Metadata

if TYPE_CHECKING:
    from acutance.codecs.frames import Frames

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_CHUNK_START = struct.Struct(">I4s")
_CHANNELS = {0: 1, 2: 3, 3: 3, 4: 2, 6: 4}  # by colour type
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by channels
_PALETTE = 3  # a colour type
_WANTED = frozenset([b"IHDR", b"PLTE", b"tRNS", b"iCCP", b"cICP", b"pHYs", b"eXIf", b"acTL", b"sCAL", b"oFFs", b"pCAL"])
_NOT_CARRIED = {
    b"sCAL": "the pixel size",
    b"oFFs": "the position on the page",
    b"pCAL": "the calibration of the values",
}
_MAX_CHUNKS = 500_000
_MAX_CHUNK_BYTES = 1 << 20
_LEAST_PIXELS_TO_UNPACK = 1 << 18
"""libpng reads a smaller picture in a few milliseconds, which is less than loading a kernel takes."""


class Reader(FileReader):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        if data[:16] != _SIGNATURE + b"\0\0\0\rIHDR":
            raise Damaged("its first bytes are wrong, as after a transfer in text mode")
        self.require(33)
        self._columns, self._rows, self._bits, colour_type = struct.unpack_from(">IIBB", data, 16)
        if colour_type not in _CHANNELS or self._bits not in (1, 2, 4, 8, 16):
            raise Damaged("its colour type or bit depth is not one of PNG's")
        self._chunks: dict[bytes, slice] = {}
        self._texts: dict[bytes, slice] = {}
        self._pixel_chunks = slice(0, 0)
        self._later_frames = 0
        self._complete = self._find_chunks()
        self._channels = _CHANNELS[colour_type]
        palette = self._body(b"PLTE")
        self._is_grey_palette = colour_type == _PALETTE and palette[0::3] == palette[1::3] == palette[2::3]
        if self._is_grey_palette:
            self._channels = 1
        if self._channels in (1, 3) and b"tRNS" in self._chunks:
            self._channels += 1
        self._exif = exif.parse(self._body(b"eXIf"))
        if 0 < int.from_bytes(self._body(b"acTL")[:4], "big") < 2**31:
            self.page_count = 1 + self._later_frames

    def _find_chunks(self) -> bool:
        """Note where the useful chunks are, and say whether the file reaches its end mark."""
        data, position, first, last = self.data, len(_SIGNATURE), 0, 0
        for _ in range(_MAX_CHUNKS):
            if position + 12 > len(data):
                return False
            length, kind = _CHUNK_START.unpack_from(data, position)
            end = position + length + 12
            if kind == b"IDAT":
                first, last = first or position, end
            elif kind in _WANTED:
                self._chunks.setdefault(kind, slice(position, end))
            elif kind in png_text.KINDS:
                if (keyword := data[position + 8 : position + 32].partition(b"\0")[0]) in png_text.KEYWORDS:
                    self._texts.setdefault(keyword, slice(position + 4, end - 4))
            elif kind == b"fcTL" and first:
                self._later_frames += 1
            elif kind == b"IEND":
                self._pixel_chunks = slice(first, last)
                return True
            position = end
        raise Unreadable(f"more than {_MAX_CHUNKS:,} chunks")

    def _body(self, kind: bytes) -> bytes:
        place = self._chunks.get(kind)
        return self.data[place.start + 8 : place.stop - 4] if place else b""

    @property
    def has_palette(self) -> bool:
        return b"PLTE" in self._chunks

    def header(self, index: int) -> PageHeader:
        depth: Depth = "uint16" if self._bits == 16 and index == 0 else "uint8"
        return page_header(self._rows, self._columns, self._channels, depth, self._exif.orientation)

    def read(self, index: int) -> Image:
        if not self._complete:
            raise Damaged("it ends before its last chunk")
        if max(self._rows, self._columns) > (limit := CAPACITIES["png"].max_side):
            raise Unreadable(f"more than {limit:,} pixels a side")
        samples = self._later_frame(index) if index else self._still()
        return exif.upright(Image.from_samples(samples, metadata=self._metadata), self._exif.orientation)

    def _is_ordinary(self) -> bool:
        """Whether it has whole bytes of samples, a sound header, and no palette, colour key or interlacing."""
        plain = self._bits >= 8 and self.data[25] != _PALETTE and not self._chunks.keys() & {b"PLTE", b"tRNS"}
        return plain and self.data[26:33] == bytes(3) + zlib.crc32(self.data[12:29]).to_bytes(4, "big")

    def _still(self) -> Array:
        view = memoryview(self.data)
        if self._is_ordinary() and self._rows * self._columns >= _LEAST_PIXELS_TO_UNPACK:
            samples = unpack(view[self._pixel_chunks], self._rows, self._columns, self._channels, self._bits)
            if samples is not None:
                return samples
        before = {kind: self.data[self._chunks[kind]] for kind in (b"IHDR", b"PLTE", b"tRNS") if kind in self._chunks}
        if any(zlib.crc32(chunk[4:-4]).to_bytes(4, "big") != chunk[-4:] for chunk in before.values()):
            raise Damaged("a checksum is wrong")
        if self.data[25] == _PALETTE:
            as_grey = self.data[12:25] + b"\0" + self.data[26:29]
            indices = self._by_libpng(self.data[8:12] + as_grey + zlib.crc32(as_grey).to_bytes(4, "big"))
            opacities = self._body(b"tRNS") if b"tRNS" in before else None
            return look_up(indices, self._bits, self._body(b"PLTE"), opacities, self._is_grey_palette)
        samples = self._by_libpng(before[b"IHDR"] + before.get(b"tRNS", b""))
        if samples.shape[2] == self._channels - 1:  # libpng passes over a tRNS chunk of the wrong length
            samples = np.dstack([samples, np.full_like(samples[..., 0], np.iinfo(samples.dtype).max)])
        return samples

    def _by_libpng(self, first_chunks: bytes) -> Array:
        """It is shown nothing else but the pixels, so it inflates no text."""
        bare = b"".join([_SIGNATURE, first_chunks, memoryview(self.data)[self._pixel_chunks], _END])
        with complaints() as heard:
            samples = imagecodecs.png_decode(bare)
        if any("CRC" in complaint or "data check" in complaint for complaint in heard):
            raise Damaged("a checksum is wrong")
        return np.atleast_3d(samples)

    def _later_frame(self, index: int) -> Array:
        if self._bits == 16:
            self.notices.append(Notice("precision_reduced", "Frames after the first were read at 8 bits, not 16."))
        return self._animation.samples(index, self._channels)

    @cached_property
    def _animation(self) -> "Frames":
        from PIL.PngImagePlugin import PngImageFile

        from acutance.codecs.frames import Frames

        return Frames(PngImageFile, self.data)

    @cached_property
    def _metadata(self) -> Metadata:
        dots_per_inch = self._exif.dots_per_inch
        physical = self._body(b"pHYs")
        if len(physical) == 9 and physical[8] == 1:
            dots_per_inch = exif.from_dots_per_metre(*struct.unpack_from(">II", physical))
        texts = {keyword: png_text.read(self.data[place]) for keyword, place in self._texts.items()}
        said = self._exif._replace(
            author=exif.credit(texts.get(png_text.AUTHOR, b"")) or self._exif.author,
            copyright=exif.credit(texts.get(png_text.COPYRIGHT, b"")) or self._exif.copyright,
        )
        metadata = exif.to_metadata(said, texts.get(png_text.XMP, b""), self.reading.keeps_all)
        dropped = tuple(
            f"{what} in PNG's {kind.decode()}" for kind, what in _NOT_CARRIED.items() if kind in self._chunks
        )
        return replace(metadata, icc_profile=self._profile(), dots_per_inch=dots_per_inch, dropped=dropped)

    def _profile(self) -> bytes | None:
        if b"iCCP" not in self._chunks:
            named = self._body(b"cICP")
            return equivalent_profile(named[0], named[1], self.notices) if len(named) == 4 else None
        inflater = zlib.decompressobj()
        with suppress(zlib.error):
            profile = inflater.decompress(self._body(b"iCCP").partition(b"\0")[2][1:], MAX_PROFILE_BYTES)
            if inflater.eof:
                return profile
        self.notices.append(Notice("profile_dropped", "The ICC profile is damaged or over 16 MB, and was ignored."))
        return None


def write(image: Image, notices: list[Notice], bilevel: bool = False) -> bytes:
    samples = image.to_samples()
    rows, columns = samples.shape[:2]
    lines = np.ascontiguousarray(samples, samples.dtype.newbyteorder(">")).reshape(rows, -1).view(np.uint8)
    bits = 1 if bilevel else 8 * samples.itemsize
    if bilevel:  # Rows of bits pack best unfiltered, and are so short that a thorough level takes little time.
        unfiltered = np.pad(np.packbits(lines, axis=1), ((0, 0), (1, 0)))
        packed = memoryview(imagecodecs.deflate_encode(unfiltered.tobytes(), level=6))
    else:
        packed = pack(lines, image.channels * samples.itemsize)

    header = struct.pack(">IIBBxxx", columns, rows, bits, _COLOUR_TYPES[image.channels])
    parts = [_SIGNATURE, *_chunk(b"IHDR", header)]
    if profile := image.metadata.icc_profile:
        parts += _chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(profile))
    if dots_per_inch := image.metadata.dots_per_inch:
        parts += _chunk(b"pHYs", struct.pack(">IIB", *exif.to_dots_per_metre(dots_per_inch), 1))
    if block := exif_blocks.build(image.metadata, notices, with_resolution=False):
        parts += _chunk(b"eXIf", block.removeprefix(exif.PREFIX))
    for kind, body in png_text.chunks(image.metadata):
        parts += _chunk(kind, body)
    for start in range(0, len(packed), _MAX_CHUNK_BYTES):
        parts += _chunk(b"IDAT", packed[start : start + _MAX_CHUNK_BYTES])
    return b"".join([*parts, _END])


def _chunk(kind: bytes, body: bytes | memoryview) -> list[bytes | memoryview]:
    checksum = imagecodecs.deflate_crc32(body, zlib.crc32(kind))  # type: ignore[arg-type]
    return [_CHUNK_START.pack(len(body), kind), body, checksum.to_bytes(4, "big")]


_END = b"\0\0\0\0IEND\xaeB`\x82"
