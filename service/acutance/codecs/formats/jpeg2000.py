"""JPEG 2000, in a JP2 container or as a bare codestream."""

import math
import struct

import imagecodecs
import numpy as np

from acutance.codecs import boxes, colour, exif
from acutance.codecs.model import PageHeader
from acutance.codecs.quiet import complaints
from acutance.codecs.reader import Damaged, FileReader, Unreadable, page_header
from acutance.codecs.samples import depth_for, to_image
from acutance.image import Array, Image, Metadata

_CODESTREAM_START = b"\xff\x4f\xff\x51"
_SIZE_SEGMENT = struct.Struct(">8x8IH")
_CMYK = b"\0\0\0\x0c"
_BYTES_PER_EMPTY_TILE = 14
_PLACE_BOXES = {b"\xb1\x4b\xf8\xbd", b"asoc"}  # the start of GeoJP2's UUID, and the box that holds GML


class Reader(FileReader):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._boxes: list[boxes.Box] = []
        self._top: list[boxes.Box] = []
        start = 0
        if not data.startswith(_CODESTREAM_START):
            top = self._top = boxes.children(data)
            header, codestream = boxes.first(top, b"jp2h"), boxes.first(top, b"jp2c")
            if header is None or codestream is None or not data.startswith(_CODESTREAM_START, codestream.start):
                raise Damaged("it has no codestream")
            self._boxes, start = boxes.children(data, header), codestream.start
        right, bottom, left, above, tile_width, tile_height, tile_left, tile_top, count = _SIZE_SEGMENT.unpack_from(
            data, start
        )
        self._rows, self._columns = bottom - above, right - left
        self._tiles = math.ceil((right - tile_left) / tile_width) * math.ceil((bottom - tile_top) / tile_height)
        components = data[start + _SIZE_SEGMENT.size : start + _SIZE_SEGMENT.size + 3 * count]
        self._subsampled = set(components[1::3] + components[2::3]) != {1}
        palette = self._body(b"pclr")
        precisions = palette[3 : 3 + palette[2]] if palette else components[0::3]
        self._is_cmyk = self._body(b"colr")[3:7] == _CMYK or (self._profile() or b"")[16:20] == b"CMYK"
        if not 1 <= len(precisions) <= 4 or count > 4:
            raise Unreadable(f"{max(count, len(precisions))} components")
        self._channels = 3 if self._is_cmyk else len(precisions)
        self._signed, self._bits = precisions[0] >= 0x80, (precisions[0] & 0x7F) + 1
        if (self._subsampled or len(set(precisions)) > 1) and precisions != b"\7" * len(precisions):
            raise Unreadable("components of unequal depth, or subsampled ones that are not 8-bit")

    def _body(self, kind: bytes) -> bytes:
        box = boxes.first(self._boxes, kind)
        return self.data[box.start : box.end] if box else b""

    def header(self, index: int) -> PageHeader:
        depth = depth_for("i" if self._signed else "u", math.ceil(self._bits / 8))
        return page_header(self._rows, self._columns, self._channels, depth)

    def read(self, index: int) -> Image:
        self.require(max(boxes.media_end(self.data) if self._boxes else 0, self._tiles * _BYTES_PER_EMPTY_TILE))
        if b"\xff\xd9" not in self.data[-64:] and not self._boxes:
            raise Damaged("it ends before its end mark")
        samples, white, profile = self._samples(), 2 ** (self._bits - self._signed) - 1, self._profile()
        if self._is_cmyk:
            samples, profile = colour.cmyk_to_rgb(samples, white, profile, self.notices), None
        if self._bits == 1:
            samples = samples != 0
        # GeoJP2 and GMLJP2 keep a place in boxes of their own.
        kinds = {self.data[box.start : box.start + 4] if box.kind == b"uuid" else box.kind for box in self._top}
        dropped = ("the place on the map, which is not read from JPEG 2000",) * bool(kinds & _PLACE_BOXES)
        return to_image(samples, self.notices, white, Metadata(profile, self._resolution(), dropped=dropped))

    def _samples(self) -> Array:
        if self._subsampled:  # which imagecodecs refuses
            from PIL.Jpeg2KImagePlugin import Jpeg2KImageFile

            from acutance.codecs.frames import Frames

            return Frames(Jpeg2KImageFile, self.data).samples(0, self._channels)
        with complaints():
            return np.atleast_3d(imagecodecs.jpeg2k_decode(self.data, planar=False, numthreads=1))

    def _profile(self) -> bytes | None:
        specification = self._body(b"colr")
        return specification[3:] if specification[:1] in (b"\2", b"\3") else None

    def _resolution(self) -> exif.Resolution | None:
        parent = boxes.first(self._boxes, b"res ")
        for box in boxes.children(self.data, parent) if parent else []:
            down, down_divisor, across, across_divisor, down_power, across_power = struct.unpack_from(
                ">4H2b", self.data, box.start
            )
            if down_divisor and across_divisor:
                return exif.from_dots_per_metre(
                    across / across_divisor * 10.0**across_power, down / down_divisor * 10.0**down_power
                )
        return None
