"""Windows and OS/2 bitmaps."""

import struct

import numpy as np
from PIL.BmpImagePlugin import BmpImageFile

from acutance.codecs import exif
from acutance.codecs.frames import Frames
from acutance.codecs.model import PageHeader
from acutance.codecs.reader import FileReader, Unreadable, page_header
from acutance.image import Image, Metadata

_FILE_HEADER_BYTES = 14
_V5_HEADER_BYTES = 124
_CHANNELS = {"1": 1, "L": 1, "RGBA": 4}
_UNCOMPRESSED, _BIT_FIELDS = 0, 3


class Reader(FileReader):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._header_bytes = data[_FILE_HEADER_BYTES]
        self.require(_FILE_HEADER_BYTES + self._header_bytes)
        try:
            self._frames = Frames(BmpImageFile, data)
        except OSError as error:
            if str(error).startswith("Unsupported"):
                raise Unreadable("an unusual header, compression or layout of bits") from error
            raise
        file = self._frames.file
        self._channels = _CHANNELS.get(file.mode, 3)
        if file.mode == "P" and file.palette:
            palette = np.frombuffer(file.palette.palette, np.uint8).reshape(-1, 3 if self._header_bytes == 12 else 4)
            if (palette[:, 1:3] == palette[:, :1]).all():
                self._channels = 1

    def header(self, index: int) -> PageHeader:
        columns, rows = self._frames.file.size
        return page_header(rows, columns, self._channels, "uint8")

    def read(self, index: int) -> Image:
        return Image.from_samples(self._frames.samples(0, self._channels), metadata=self._metadata())

    def _metadata(self) -> Metadata:
        header = self.data[_FILE_HEADER_BYTES : _FILE_HEADER_BYTES + self._header_bytes]
        profile = None
        if len(header) == _V5_HEADER_BYTES and header[56:60] == b"DEBM":
            offset, size = struct.unpack_from("<II", header, 112)
            self.require(_FILE_HEADER_BYTES + offset + size)
            profile = self.data[_FILE_HEADER_BYTES + offset : _FILE_HEADER_BYTES + offset + size]
        dots_per_metre = struct.unpack_from("<ii", header, 24) if len(header) >= 40 else (0, 0)
        return Metadata(profile, exif.from_dots_per_metre(*dots_per_metre))


def write(image: Image) -> bytes:
    """8-bit grey, 24-bit colour, or 32 bits with a version 4 header, since older ones cannot declare alpha."""
    rows, columns, _ = image.shape
    channels = image.channels
    lines = np.zeros((rows, (columns * channels + 3) // 4 * 4), np.uint8)
    stored = lines[::-1, : columns * channels].reshape(rows, columns, channels)
    for channel in range(image.shape.channels):
        stored[..., channel] = image.pixels[..., -1 - channel]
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
