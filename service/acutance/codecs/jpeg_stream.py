"""One JPEG stream: its marker segments, and a decode that refuses damaged scans instead of filling them with grey."""

import re
import struct
from typing import NamedTuple

import numpy as np
import simplejpeg

from acutance.codecs.reader import Damaged, Unreadable
from acutance.image import Array

APP0, APP1, APP2, APP14 = 0xE0, 0xE1, 0xE2, 0xEE
START, END = b"\xff\xd8", b"\xff\xd9"

_HUFFMAN_TABLES, _START_OF_SCAN = 0xC4, 0xDA
_SEQUENTIAL_HUFFMAN = (0xC0, 0xC1)
_SEQUENTIAL, _PROGRESSIVE, _LOSSLESS = (0xC0, 0xC1, 0xC9), (0xC2, 0xCA), (0xC3,)
_FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_SEGMENT_START = re.compile(rb"\xff([\xc0-\xcf\xd9-\xfe])(..)", re.S)
_MAX_SEGMENTS = 20_000
_MAX_GAP = 65536
_END_OF_BLOCK = 0
_BLANK_RUN = bytes(128)
_COLOUR_SPACES = {1: "GRAY", 3: "RGB", 4: "CMYK"}


class Segment(NamedTuple):
    marker: int
    start: int
    """Of the body, after the marker and the length."""
    end: int


class Stream:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.segments = _segments_to_first_scan(data)
        frame = next((segment for segment in self.segments if segment.marker in _FRAME_MARKERS), None)
        if frame is None:
            raise Damaged("it has no frame header")
        self._process = frame.marker
        self.bits, self.rows, self.columns, self.components = struct.unpack_from(">BHHB", data, frame.start)
        if self._process not in _SEQUENTIAL + _PROGRESSIVE + _LOSSLESS:
            raise Unreadable("hierarchical or lossless arithmetic coding")

    @property
    def is_lossless(self) -> bool:
        return self._process in _LOSSLESS

    def find(self, marker: int, prefix: bytes) -> list[slice]:
        """Where the bodies of the segments of one kind lie, after their `prefix`."""
        return [
            slice(start + len(prefix), end)
            for found, start, end in self.segments
            if found == marker and self.data.startswith(prefix, start)
        ]

    def body(self, marker: int, prefix: bytes) -> bytes:
        places = self.find(marker, prefix)
        return self.data[places[0]] if places else b""

    def decode(self) -> Array:
        """Grey, RGB or stored CMYK samples."""
        return self.decode_strictly() if self.can_be_checked() else self._decode_rare_kind()

    def can_be_checked(self) -> bool:
        """Whether TurboJPEG, the one binding that reports damaged scans, takes this kind of stream."""
        if self.bits != 8 or self._process in _LOSSLESS or self.components not in _COLOUR_SPACES:
            return False
        try:
            simplejpeg.decode_jpeg_header(self.data)
        except KeyError:  # a subsampling that simplejpeg has no name for, but decodes
            return True
        except ValueError as error:
            return "subsampling" not in str(error)
        return True

    def decode_strictly(self) -> Array:
        try:
            return self._turbo(self.data)
        except ValueError:
            tidy = self._tidied()
        try:
            return self._turbo(tidy)
        except ValueError as error:
            complaint = str(error)
        if unpadded := _without_padding(tidy, complaint):
            return self._turbo(unpadded)
        raise Damaged(f"the decoder reports “{complaint.rpartition('(): ')[2]}”")

    def _turbo(self, data: bytes) -> Array:
        samples = simplejpeg.decode_jpeg(data, _COLOUR_SPACES[self.components], strict=True)
        if self._has_blanked_bytes(data):
            raise Damaged("part of its scan has been overwritten with zeros")
        return samples

    def _has_blanked_bytes(self, data: bytes) -> bool:
        """Zeros decode without complaint, but unless they spell "end of block" no picture has a long run of them."""
        if self._process not in _SEQUENTIAL_HUFFMAN:
            return False
        *tables, scan = self.segments if data is self.data else _segments_to_first_scan(data)
        run = data.find(_BLANK_RUN, scan.end)
        if run < 0 or data.find(END, scan.end, run) >= 0:
            return False
        first_ac_table, shortest_code_means = 0x10 | data[scan.start + 2] & 0x0F, None
        for marker, position, end in tables:
            while marker == _HUFFMAN_TABLES and position + 17 < end:
                if data[position] == first_ac_table:
                    shortest_code_means = data[position + 17]
                position += 17 + sum(data[position + 1 : position + 17])
        return shortest_code_means != _END_OF_BLOCK

    def _tidied(self) -> bytes:
        """The stream without the harmless faults that cameras and editors leave in headers, which also fail it."""
        parts = [START]
        for marker, start, end in self.segments:
            body = self.data[start:end]
            if marker == APP0 and body.startswith(b"JFIF\0"):
                body = body[:5] + b"\1" + body[6:]  # the major version
            elif marker == _START_OF_SCAN and self._process in _SEQUENTIAL:
                body = body[:-3] + b"\0\x3f\0"  # fields that only a progressive scan uses
            elif marker == APP14 and body.startswith(b"Adobe") and any(body[11:12]):
                body = body[:11] + (b"\2" if self.components == 4 else b"\1")  # YCCK or YCbCr, as libjpeg assumes
            elif marker >= APP0 and marker != APP14:
                continue
            parts.append(segment(marker, body))
        return b"".join([*parts, self.data[self.segments[-1].end :]])

    def _decode_rare_kind(self) -> Array:
        import imagecodecs

        if self.data.find(END, self.segments[-1].end) < 0:
            raise Damaged("it ends within a scan")
        colour_space = "CMYK" if self.components == 4 else None
        return np.atleast_3d(imagecodecs.jpeg8_decode(self.data, outcolorspace=colour_space))


def segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def _segments_to_first_scan(data: bytes) -> list[Segment]:
    segments: list[Segment] = []
    position, gaps = 2, 0
    while len(segments) < _MAX_SEGMENTS:
        match = _SEGMENT_START.search(data, position, position + _MAX_GAP - gaps)
        if match is None or match[1] == END[1:]:
            raise Damaged("it ends before its first scan")
        gaps += match.start() - position
        marker, position = match[1][0], match.end() + max(int.from_bytes(match[2], "big") - 2, 0)
        segments.append(Segment(marker, match.end(), position))
        if marker == _START_OF_SCAN:
            return segments
    raise Unreadable(f"more than {_MAX_SEGMENTS:,} header segments")


def _without_padding(data: bytes, complaint: str) -> bytes | None:
    """Some cameras pad the last scan with zeros. Any other bytes left over mean that the decoder lost its place."""
    match = re.search(r"(\d+) extraneous bytes before marker 0xd9", complaint)
    if match is None:
        return None
    scans = data[: data.rfind(END)].rstrip(b"\xff")
    count = int(match[1])
    # Where the picture itself ran on into the zeros, they are lost data and not padding.
    is_padding = scans.endswith(bytes(count)) and not scans.endswith(bytes(count + 32))
    return scans[:-count] + END if is_padding else None
