"""Windows and OS/2 bitmaps. Pillow reads the run-length kinds; it knows too few layouts of bits to read the rest."""

import struct

import cv2
import numpy as np

from acutance.codecs import exif
from acutance.codecs.model import PageHeader
from acutance.codecs.reader import Damaged, FileReader, Unreadable, page_header
from acutance.image import FULL_SCALE, Array, Depth, Image, Metadata

_FILE_HEADER_BYTES = 14
_OS2_HEADER_BYTES, _V5_HEADER_BYTES = 12, 124
_UNCOMPRESSED, _RUNS_8, _RUNS_4, _BIT_FIELDS, _ALPHA_BIT_FIELDS = 0, 1, 2, 3, 6
_DEFAULT_MASKS = {16: (0x7C00, 0x3E0, 0x1F), 24: (0xFF0000, 0xFF00, 0xFF), 32: (0xFF0000, 0xFF00, 0xFF)}
_LAYOUTS = {
    _UNCOMPRESSED: (1, 2, 4, 8, 16, 24, 32),
    _RUNS_8: (8,),
    _RUNS_4: (4,),
    _BIT_FIELDS: (16, 32),
    _ALPHA_BIT_FIELDS: (16, 32),
}


class Reader(FileReader):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._start, size = struct.unpack_from("<II", data, 10)
        self.require(_FILE_HEADER_BYTES + size)
        self._header = data[_FILE_HEADER_BYTES : _FILE_HEADER_BYTES + size]
        layout = "<4xHH2xH" if size == _OS2_HEADER_BYTES else "<4xii2xH"
        self._columns, height, self._bits = struct.unpack_from(layout, self._header)
        self._rows, self._top_down = abs(height), height < 0
        self._compression = int.from_bytes(self._header[16:20], "little")
        if self._bits not in _LAYOUTS.get(self._compression, ()):
            raise Unreadable(f"compression {self._compression} at {self._bits} bits a pixel")
        self._depth: Depth = "uint8"
        if self._bits <= 8:
            self._palette = self._read_palette()
            self._channels = self._palette.shape[1]
        else:
            self._masks = self._read_masks()
            self._channels = len(self._masks)
            if max(mask.bit_count() for mask in self._masks) > 8:
                self._depth = "uint16"

    def _read_palette(self) -> Array:
        """256 entries of RGB, or of grey if all are grey."""
        start = _FILE_HEADER_BYTES + len(self._header)
        entry = 3 if len(self._header) == _OS2_HEADER_BYTES else 4
        declared = int.from_bytes(self._header[32:36], "little") or 1 << self._bits
        count = min(declared, 256, (self._start - start) // entry)
        if count < 1:
            raise Damaged("its palette is missing")
        self.require(start + count * entry)
        palette = np.zeros((256, 3), np.uint8)
        palette[:count] = np.frombuffer(self.data, np.uint8, count * entry, start).reshape(-1, entry)[:, 2::-1]
        return palette[:, :1] if (palette == palette[:, :1]).all() else palette

    def _read_masks(self) -> tuple[int, ...]:
        """The bits of red, green, blue and any alpha."""
        if self._compression == _UNCOMPRESSED:
            return _DEFAULT_MASKS[self._bits]
        has_alpha_field = len(self._header) >= 56 or self._compression == _ALPHA_BIT_FIELDS
        masks = struct.unpack_from("<4I" if has_alpha_field else "<3I", self.data, _FILE_HEADER_BYTES + 40)
        if not any(masks) or any("0" in f"{mask:b}".strip("0") or mask >> self._bits for mask in masks):
            raise Damaged("its bit masks are not runs of a pixel's bits")
        if max(mask.bit_count() for mask in masks) > 16:
            raise Unreadable("more than 16 bits a channel")
        return masks if masks[3:] != (0,) else masks[:3]

    def header(self, index: int) -> PageHeader:
        return page_header(self._rows, self._columns, self._channels, self._depth)

    def read(self, index: int) -> Image:
        samples = self._paletted() if self._bits <= 8 else self._direct()
        return Image.from_samples(samples, metadata=self._metadata())

    def _lines(self) -> Array:
        """The stored bytes of each row, from the top."""
        stride = (self._columns * self._bits + 31) // 32 * 4
        used = (self._columns * self._bits + 7) // 8
        self.require(self._start + (self._rows - 1) * stride + used)
        lines = np.ndarray((self._rows, used), np.uint8, self.data, self._start, (stride, 1))
        return lines if self._top_down else lines[::-1]

    def _paletted(self) -> Array:
        if self._compression != _UNCOMPRESSED:
            from PIL.BmpImagePlugin import BmpImageFile

            from acutance.codecs.frames import Frames

            return Frames(BmpImageFile, self.data).samples(0, self._channels)
        indices = self._lines()
        if self._bits < 8:
            shifts = np.arange(8 - self._bits, -1, -self._bits, dtype=np.uint8)
            indices = (indices[..., None] >> shifts & (1 << self._bits) - 1).reshape(self._rows, -1)
        return self._palette[indices[:, : self._columns]]

    def _direct(self) -> Array:
        lines, white = self._lines(), FULL_SCALE[self._depth]
        if self._bits == 24:
            return _red_and_blue_swapped(lines.reshape(self._rows, self._columns, 3))
        samples = np.zeros((self._rows, self._columns, self._channels), self._depth)
        for channel, mask in enumerate(self._masks):
            shift = (mask & -mask).bit_length() - 1
            if mask and mask >> shift == white == 255 and shift % 8 == 0:
                samples[..., channel] = lines[:, shift // 8 :: self._bits // 8]
            elif mask:
                levels = np.rint(np.linspace(0, white, (mask >> shift) + 1)).astype(self._depth)
                samples[..., channel] = levels[(lines.view(f"<u{self._bits // 8}") & mask) >> shift]
        return samples

    def _metadata(self) -> Metadata:
        header, profile = self._header, None
        if len(header) == _V5_HEADER_BYTES and header[56:60] == b"DEBM":
            offset, size = struct.unpack_from("<II", header, 112)
            self.require(_FILE_HEADER_BYTES + offset + size)
            profile = self.data[_FILE_HEADER_BYTES + offset : _FILE_HEADER_BYTES + offset + size]
        dots_per_metre = struct.unpack_from("<ii", header, 24) if len(header) >= 40 else (0, 0)
        return Metadata(profile, exif.from_dots_per_metre(*dots_per_metre))


def _red_and_blue_swapped(pixels: Array) -> Array:
    return cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB)


def write(image: Image) -> bytes:
    """8-bit grey, 24-bit colour, or 32 bits with a version 4 header, since older ones cannot declare alpha."""
    rows, columns, _ = image.shape
    channels = image.channels
    lines = np.zeros((rows, (columns * channels + 3) // 4 * 4), np.uint8)
    stored = lines[::-1, : columns * channels].reshape(rows, columns, channels)
    stored[..., :3] = image.pixels if channels == 1 else _red_and_blue_swapped(image.pixels)
    extension = palette = b""
    if image.alpha is not None:
        stored[..., 3] = image.alpha
        extension = struct.pack("<4I4s48x", 0xFF0000, 0xFF00, 0xFF, 0xFF000000, b"BGRs")
    if channels == 1:
        palette = (np.arange(256) * 0x010101).astype("<u4").tobytes()
    dots_per_inch = image.metadata.dots_per_inch
    header = struct.pack(
        "<IiiHHIIiiII",
        *(40 + len(extension), columns, rows, 1, 8 * channels, _BIT_FIELDS if extension else _UNCOMPRESSED, lines.size),
        *(exif.to_dots_per_metre(dots_per_inch) if dots_per_inch else (0, 0)),
        *(len(palette) // 4, 0),
    )
    start = _FILE_HEADER_BYTES + len(header + extension + palette)
    return b"".join([b"BM", struct.pack("<I4xI", start + lines.size, start), header, extension, palette, lines.data])
