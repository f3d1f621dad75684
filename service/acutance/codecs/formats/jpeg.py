"""JPEG, and MPO, which is several JPEG streams behind an index."""

import struct
from dataclasses import replace

import numpy as np
import simplejpeg

from acutance.codecs import colour, exif, exif_blocks
from acutance.codecs.directory import Directory, Layout, Tag
from acutance.codecs.jpeg_stream import APP0, APP1, APP2, END, START, Stream, segment
from acutance.codecs.jpeg_tables import read_coding
from acutance.codecs.losses import GAIN_MAP, dropped_notices
from acutance.codecs.model import PageHeader
from acutance.codecs.reader import Damaged, FileReader, Unreadable, page_header
from acutance.errors import Notice
from acutance.image import Depth, Image, Metadata

_JFIF, _ICC, _MPO_INDEX = b"JFIF\0", b"ICC_PROFILE\0", b"MPF\0"
_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_SEGMENT_BYTES = 65533
_JFIF_UNITS_PER_INCH = {1: 1.0, 2: 2.54}
_ICC_PART_BYTES = 65519
_MAX_VIEWS = 64
_UNDEFINED, _MULTI_FRAME = 0, 2  # classes of MPO entries; the others are previews and gain maps
_GAIN_MAP_MARKS = (b"hdrgm", b"HDRGainMap", b"iso:ts:21496", b"apple:photo")
_FULL_CHROMA_FROM_QUALITY = 95


class Reader(FileReader):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._index, self._stream = 0, Stream(data)
        self._exif = exif.parse(self._stream.body(APP1, exif.PREFIX))
        self._has_gain_map = False
        self._places = [slice(None), *self._further_views()]
        self.page_count = len(self._places)

    def _further_views(self) -> list[slice]:
        places = self._stream.find(APP2, _MPO_INDEX)
        if not places:
            return []
        try:
            layout = Layout(self.data[places[0]])
            table = Directory(layout, layout.first).raw(Tag.MPO_ENTRIES, 16 * _MAX_VIEWS)
            _, *entries = struct.iter_unpack(layout.order + "III4x", table)
        except (Damaged, struct.error, ValueError):
            return []
        views = []
        for attributes, size, offset in entries:
            start, kind = places[0].start + offset, attributes >> 16 & 0xFF
            # Editors keep the index of pictures that they drop, so an entry that points at none is not damage.
            if not self.data.startswith(START, start):
                continue
            opening = self.data[start : start + 4096]
            is_gain_map = any(mark in opening for mark in _GAIN_MAP_MARKS)
            self._has_gain_map |= is_gain_map and kind != _MULTI_FRAME
            if kind == _MULTI_FRAME or (kind == _UNDEFINED and not is_gain_map):
                if start + size > len(self.data) and not self.data.endswith(END):
                    raise Damaged("it ends within one of its pictures")
                views.append(slice(start, start + size))
        return views

    def _turn_to(self, index: int) -> Stream:
        if index != self._index:
            self._index, self._stream = index, Stream(self.data[self._places[index]])
            self._exif = exif.parse(self._stream.body(APP1, exif.PREFIX))
        return self._stream

    def header(self, index: int) -> PageHeader:
        stream = self._turn_to(index)
        if stream.components not in (1, 3, 4):
            raise Unreadable(f"{stream.components} colour components")
        depth: Depth = "uint16" if stream.bits > 8 else "uint8"
        return page_header(stream.rows, stream.columns, min(stream.components, 3), depth, self._exif.orientation)

    def read(self, index: int) -> Image:
        stream = self._turn_to(index)
        samples, white = stream.decode(), 2**stream.bits - 1
        parts = sorted(stream.data[place] for place in stream.find(APP2, _ICC))
        profile = b"".join(part[2:] for part in parts) or None
        if stream.components == 4:
            # Photoshop stores ink inverted, and everything else has followed it.
            samples, profile = colour.cmyk_to_rgb(white - samples, white, profile, self.notices), None
        dots_per_inch = _jfif_resolution(stream.body(APP0, _JFIF)) or self._exif.dots_per_inch
        xmp = stream.body(APP1, _XMP)
        metadata = replace(
            exif.to_metadata(self._exif, xmp, self.reading.keeps_all),
            icc_profile=profile,
            dots_per_inch=dots_per_inch,
            jpeg=read_coding(stream),
            compression="lossless" if stream.is_lossless else "",
            dropped=(GAIN_MAP,) * (self._has_gain_map or b"hdrgm:Version" in xmp),
        )
        return exif.upright(Image.from_samples(samples, white, metadata), self._exif.orientation)


def _jfif_resolution(body: bytes) -> exif.Resolution | None:
    if len(body) < 7:
        return None
    unit, across, down = struct.unpack_from(">BHH", body, 2)
    scale = _JFIF_UNITS_PER_INCH.get(unit, 0)
    return exif.resolution(across * scale, down * scale)


def write(image: Image, quality: int, notices: list[Notice]) -> bytes:
    pixels = np.ascontiguousarray(image.pixels)
    if image.shape.channels == 1:
        data = simplejpeg.encode_jpeg(pixels, quality, "GRAY", "Gray", fastdct=False)
    else:
        subsampling = "444" if quality >= _FULL_CHROMA_FROM_QUALITY else "420"
        data = simplejpeg.encode_jpeg(pixels, quality, "RGB", subsampling, fastdct=False)
    if image.metadata == Metadata():
        return data
    after_jfif = 4 + int.from_bytes(data[4:6], "big")
    return b"".join([START, *_metadata_segments(image.metadata, notices), memoryview(data)[after_jfif:]])


def _metadata_segments(metadata: Metadata, notices: list[Notice]) -> list[bytes]:
    dots_per_inch, profile = metadata.dots_per_inch, metadata.icc_profile or b""
    # JFIF holds whole numbers only; EXIF holds the rest.
    if dots_per_inch and all(1 <= dots <= 65535 and abs(dots - round(dots)) < 0.01 for dots in dots_per_inch):
        density = (1, *map(round, dots_per_inch))
    else:
        density = (0, 1, 1)
    segments = [segment(APP0, _JFIF + struct.pack(">BBBHHxx", 1, 1, *density))]
    in_exif = not density[0] or bool(metadata.exif)
    if block := exif_blocks.build(metadata, notices, with_resolution=in_exif, room=_SEGMENT_BYTES):
        segments.append(segment(APP1, block))
    if len(_XMP + metadata.xmp) > _SEGMENT_BYTES:
        notices += dropped_notices(["the XMP, which is too large for JPEG"], "Use png or tiff to keep it.")
    elif metadata.xmp:
        segments.append(segment(APP1, _XMP + metadata.xmp))
    starts = range(0, len(profile), _ICC_PART_BYTES)
    for number, start in enumerate(starts, 1):
        segments.append(segment(APP2, _ICC + bytes([number, len(starts)]) + profile[start : start + _ICC_PART_BYTES]))
    return segments
