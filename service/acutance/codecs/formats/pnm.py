"""The Netpbm family: PBM, PGM and PPM, plain and raw; PAM; and PFM."""

import math
import re
from typing import NamedTuple

import numpy as np

from acutance.codecs.model import PageHeader
from acutance.codecs.reader import MAX_PAGES, Damaged, FileReader, Unreadable, page_header
from acutance.codecs.samples import to_image
from acutance.image import FULL_SCALE, Array, Depth, Image

_MAX_HEADER_BYTES = 1 << 18
_SPACE = b" \t\r\n\v\f"
_COMMENT = rb"#[^\r\n]*+"
_FIELD = rb"(?:\s|%b)++([-+.\w]{1,40}+)" % _COMMENT
_HEADER_END = rb"(?:%b)?\s" % _COMMENT
_BITMAP_HEADER = re.compile(rb"P[14]" + _FIELD * 2 + _HEADER_END)
_HEADER = re.compile(rb"P[2356Ff]" + _FIELD * 3 + _HEADER_END)
_PAM_HEADER = re.compile(rb"P7\s(.*?)^ENDHDR\r?\n", re.S | re.M)
_NEXT_RAW_PAGE = re.compile(rb"\s{0,4}(?=P[4-7]\s)")
_PLAIN, _BITMAPS, _FLOATS = b"123", b"14", b"Ff"


class _Raster(NamedTuple):
    kind: bytes
    """The character after the P."""
    columns: int
    rows: int
    channels: int
    maxval: int
    dtype: str
    start: int

    @property
    def sample_count(self) -> int:
        return self.rows * self.columns * self.channels

    @property
    def end(self) -> int:
        """Of raw samples."""
        if self.kind == b"4":
            return self.start + self.rows * ((self.columns + 7) // 8)
        return self.start + self.sample_count * np.dtype(self.dtype).itemsize


class Reader(FileReader):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._rasters = [raster := _parse_header(data, 0)]
        header_bytes = 0
        while raster.kind not in _PLAIN and raster.end < len(data) and (gap := _NEXT_RAW_PAGE.match(data, raster.end)):
            self._rasters.append(raster := _parse_header(data, gap.end()))
            header_bytes += raster.start - gap.end()
            if len(self._rasters) > MAX_PAGES or header_bytes > 16 * _MAX_HEADER_BYTES:
                raise Unreadable(f"more than {MAX_PAGES:,} pages, or megabytes of comments")
        self.page_count = len(self._rasters)

    def header(self, index: int) -> PageHeader:
        raster = self._rasters[index]
        depth: Depth = "float32" if raster.kind in _FLOATS else "uint16" if raster.maxval > 255 else "uint8"
        return page_header(raster.rows, raster.columns, raster.channels, depth)

    def read(self, index: int) -> Image:
        raster = self._rasters[index]
        samples = self._plain(raster) if raster.kind in _PLAIN else self._raw(raster)
        samples = samples.reshape(raster.rows, raster.columns, raster.channels)
        if raster.kind in _FLOATS:
            return to_image(samples[::-1], self.notices)
        if raster.maxval < np.iinfo(samples.dtype).max and not 0 <= samples.min() <= samples.max() <= raster.maxval:
            raise Damaged(f"it has samples outside 0 to its maxval, {raster.maxval}")
        if raster.kind in _BITMAPS:
            return to_image(samples == 0, self.notices)
        return to_image(samples.astype(raster.dtype[1:], copy=False), self.notices, raster.maxval)

    def _raw(self, raster: _Raster) -> Array:
        self.require(raster.end)
        start = raster.start
        if self.data[start - 1 : start + 1] == b"\r\n" and raster.end + 1 == len(self.data):
            start += 1  # a header written with Windows line ends
        stored = np.frombuffer(self.data, np.uint8, raster.end - raster.start, start)
        if raster.kind == b"4":
            return np.unpackbits(stored.reshape(raster.rows, -1), axis=1, count=raster.columns)
        return stored.view(raster.dtype)

    def _plain(self, raster: _Raster) -> Array:
        text = re.sub(_COMMENT, b"", self.data[raster.start :]).strip(_SPACE + b"\0\x1a")
        samples: Array
        if raster.kind == b"1":
            digits = text.translate(None, _SPACE)[: raster.sample_count]  # anything may follow a bitmap
            samples = np.frombuffer(digits, np.uint8) - np.uint8(ord("0"))
        elif text.translate(None, b"0123456789" + _SPACE):
            raise Damaged("its samples are not all whole numbers")
        elif re.search(rb"[1-9]\d{5}", text):  # which could wrap round to a valid sample
            raise Damaged(f"it has samples outside 0 to its maxval, {raster.maxval}")
        else:
            samples = np.fromstring(text, np.int32, sep=" ")
        if samples.size != raster.sample_count:
            raise Damaged(f"it has {samples.size:,} samples, and its header says {raster.sample_count:,}")
        return samples


def _parse_header(data: bytes, start: int) -> _Raster:
    kind = data[start + 1 : start + 2]
    pattern = _PAM_HEADER if kind == b"7" else _BITMAP_HEADER if kind in _BITMAPS else _HEADER
    match = pattern.match(data, start, start + _MAX_HEADER_BYTES)
    if match is None:
        raise Damaged("its header is incomplete")
    channels = 3 if kind in b"36F" else 1
    if kind in _FLOATS:
        scale = float(match[3])
        if scale == 0 or not math.isfinite(scale):
            raise Damaged("its scale is not a usable number")
        raster = _Raster(kind, int(match[1]), int(match[2]), channels, 1, "<f4" if scale < 0 else ">f4", match.end())
    else:
        if kind == b"7":
            fields = dict(re.findall(rb"^(\w+)[ \t]+(\d{1,20})", match[1], re.M))
            columns, rows, channels, maxval = (int(fields[key]) for key in (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL"))
        else:
            columns, rows, maxval = int(match[1]), int(match[2]), 1 if kind in _BITMAPS else int(match[3])
        raster = _Raster(kind, columns, rows, channels, maxval, ">u2" if maxval > 255 else "|u1", match.end())
    if min(raster.rows, raster.columns, raster.channels) < 1 or not 1 <= raster.maxval <= 65535:
        raise Damaged("its size or maxval is out of range")
    if raster.channels > 4:
        raise Unreadable(f"{raster.channels} channels")
    return raster


def write(image: Image, bilevel: bool = False) -> bytes:
    rows, columns, channels = image.shape
    if bilevel:
        header, samples = f"P4\n{columns} {rows}\n", np.packbits(image.pixels[..., 0] == 0, axis=1)
    elif image.depth == "float32":
        header = f"P{'f' if channels == 1 else 'F'}\n{columns} {rows}\n-1.0\n"
        samples = np.ascontiguousarray(image.pixels[::-1], "<f4")
    else:
        header = f"P{5 if channels == 1 else 6}\n{columns} {rows}\n{_maxval(image)}\n"
        samples = np.ascontiguousarray(image.pixels, image.pixels.dtype.newbyteorder(">"))
    return b"".join([header.encode(), samples.data])


def _maxval(image: Image) -> int:
    """The white level, unless that would change the size of a sample or leave some above it."""
    full_scale, white = int(FULL_SCALE[image.depth]), math.ceil(image.white)
    return white if full_scale >> 8 < white < full_scale and image.pixels.max() <= white else full_scale
