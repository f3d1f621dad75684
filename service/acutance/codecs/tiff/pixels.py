"""The stored samples of a TIFF page, after checking what tifffile would otherwise fill with zeros or grey."""

import math
import re

import imagecodecs
import numpy as np
import tifffile
from tifffile import COMPRESSION

from acutance.codecs import formats, jpeg_stream
from acutance.codecs.missing import as_stored, holds
from acutance.codecs.quiet import MOST_HEARD, complaints
from acutance.codecs.reader import Damaged, Unreadable
from acutance.codecs.tiff import lerc
from acutance.codecs.tiff.page import Photometric, TiffPage
from acutance.errors import Notice
from acutance.image import Array

# Compressions whose output tifffile bounds by the size of a strip.
BOUNDED = {1, 2, 3, 4, 5, 8, 32773, 32946, 34925, 34926, 50000, 50013}
# Compressions whose strips are whole files, with sizes of their own, and the format of those files.
_EMBEDDED = dict.fromkeys((33003, 33004, 33005, 34712), "jpeg2000") | {34927: "webp", 50001: "webp", 34933: "png"}
JPEG = {COMPRESSION.JPEG, COMPRESSION.JPEG_LOSSY}
FAX = {COMPRESSION.CCITTRLE, COMPRESSION.CCITTFAX3, COMPRESSION.CCITTFAX4}
_LOST_PIXELS = re.compile("Premature|Bad code|length mismatch|Corrupt|Not enough data|Read error|Decoding error")
_FAULTY_ROW = re.compile(r"at line (\d+) of (?:strip|tile) (\d+)")
_FEW_ROWS = 0.02
"""The share of a fax's rows that may be faulty. A phone line spoils a few, and a damaged file far more."""
_MAX_YCBCR_WIDTH = 1 << 24  # before 4.7.2, libtiff overflows 32 bits on a few times the width (CVE-2026-4775)
_BLOCK_SIDE = 32  # JPEG strips may be padded to whole blocks


def stored_samples(data: bytes, index: int, page: TiffPage, source: tifffile.TiffPage, notices: list[Notice]) -> Array:
    """(rows, columns, samples), with YCbCr already turned into RGB."""
    compression = source.compression
    if source.shaped[1:4] != (1, page.rows, page.columns) or source.samplesperpixel != page.samples:
        raise Damaged("its tags contradict each other")
    if compression not in BOUNDED | _EMBEDDED.keys() | JPEG | {COMPRESSION.OJPEG, COMPRESSION.LERC}:
        raise Unreadable(f"the compression {getattr(compression, 'name', compression)}")
    if compression not in BOUNDED | {COMPRESSION.LERC}:
        formats.require_allowed(_EMBEDDED.get(compression, "jpeg"))
    _check_strips(data, source)
    is_ycbcr = page.photometric == Photometric.YCBCR and compression not in _EMBEDDED
    if compression == COMPRESSION.OJPEG or (is_ycbcr and (compression not in JPEG or source.planarconfig != 1)):
        return _rendered_by_libtiff(data, index, page, source.tilewidth)
    if compression in FAX and page.samples == 1:
        # tifffile's own fax decoder fills lost rows without a word.
        return _fax(data, index, source, notices).reshape(page.rows, page.columns, 1)
    if source.dtype is not None and page.nodata is not None and holds(source.dtype, page.nodata):
        is_single = source.dtype == np.float32
        source.nodata = as_stored(page.nodata, source.dtype) if is_single else page.nodata  # what blank tiles hold
    if compression == COMPRESSION.LERC:
        return lerc.decode(data, source)
    planes = source.asarray(squeeze=False, maxworkers=1)
    return np.moveaxis(planes[:, 0, :, :, 0], 0, 2) if len(planes) > 1 else planes[0, 0]


def later_plane(data: bytes, plane: int, page: TiffPage, first: tifffile.TiffPage) -> Array:
    """One of the uncompressed planes that follow the first with no directory of their own."""
    if first.dtype is None or not first.is_contiguous or first.shaped[0] != 1 or page.bits % 8:
        raise Unreadable("a stack under one directory whose planes are not plain runs of samples")
    dtype, count = first.dtype.newbyteorder(page.tags.layout.order), page.rows * page.columns * page.samples
    start = first.dataoffsets[0] + plane * count * dtype.itemsize
    if start + count * dtype.itemsize > len(data):
        raise Damaged("its pixels run past its end")
    return np.frombuffer(data, dtype, count, start).reshape(page.rows, page.columns, -1).astype(first.dtype, copy=False)


def _check_strips(data: bytes, source: tifffile.TiffPage) -> None:
    offsets, lengths = source.dataoffsets, source.databytecounts
    if min(len(offsets), len(lengths)) < math.prod(source.chunked) and source.compression != COMPRESSION.OJPEG:
        raise Damaged("some of its strips are missing")
    for offset, length in zip(offsets, lengths, strict=False):
        if offset == length == 0 and len(offsets) > 1:
            continue  # GIS software leaves out blank tiles in this way
        if offset + length > len(data):
            raise Damaged("its pixels run past its end")
        if offset == 0 or length == 0:
            raise Damaged("some of its strips are missing")
        if source.compression in JPEG:
            check_jpeg(data[offset : offset + length], source)
        elif source.compression in _EMBEDDED:
            strip = data[offset : offset + length]
            reader = formats.load(_EMBEDDED[source.compression]).Reader(strip)
            if source.compression == COMPRESSION.PNG and reader.has_palette:  # tifffile would show it to libpng.
                raise Unreadable("a strip with a palette of its own")
            rows, columns, _ = reader.header(0).shape
            _check_size(rows, columns, source)


def check_jpeg(strip: bytes, source: tifffile.TiffPage) -> None:
    if source.jpegtables:
        strip = source.jpegtables.removesuffix(jpeg_stream.END) + strip.removeprefix(jpeg_stream.START)
    stream = jpeg_stream.Stream(strip)
    _check_size(stream.rows, stream.columns, source)
    if stream.can_be_checked():
        stream.decode_strictly()


def _check_size(rows: int, columns: int, source: tifffile.TiffPage) -> None:
    height, width = (source.tilelength, source.tilewidth) if source.is_tiled else source.shaped[2:4]
    if rows > height + _BLOCK_SIDE or columns > width + _BLOCK_SIDE:
        raise Damaged("a strip is larger than the picture")


def _rendered_by_libtiff(data: bytes, index: int, page: TiffPage, tile_width: int) -> Array:
    """For subsampled YCbCr and the withdrawn JPEG scheme of 1992, which tifffile does not read."""
    if page.bits != 8 or page.samples not in (1, 3):
        raise Unreadable("YCbCr that is not three 8-bit samples")
    if max(page.columns, tile_width) > _MAX_YCBCR_WIDTH:
        raise Unreadable(f"YCbCr more than {_MAX_YCBCR_WIDTH:,} pixels wide")
    rgba, faults = _by_libtiff(data, index, as_rgb=True)
    if faults:
        raise Damaged("some of its rows cannot be decoded")
    # libtiff mirrors the picture as its orientation asks, but does not transpose it. We do both later, so undo that.
    mirrored_axes = [(), (1,), (0, 1), (0,)][(page.exif.orientation - 1) % 4]
    return np.flip(rgba, mirrored_axes)[..., : page.samples]


def _fax(data: bytes, index: int, source: tifffile.TiffPage, notices: list[Notice]) -> Array:
    """libtiff fills a faulty row up with white. In Group 3 the next row is then found by its mark."""
    samples, faults = _by_libtiff(data, index, as_rgb=False)
    height, lost = source.tilelength if source.is_tiled else source.rowsperstrip, set[tuple[int, int]]()
    for fault in faults:
        if not (place := _FAULTY_ROW.search(fault)):
            raise Damaged("some of its rows cannot be decoded")
        row, strip = map(int, place.groups())
        ends_strip = "EOF" in fault or source.compression == COMPRESSION.CCITTFAX4
        last = height if source.is_tiled else min(height, source.imagelength - strip * height)
        lost |= {(strip, line) for line in range(row, max(row + 1, last * ends_strip))}
    if len(lost) > _FEW_ROWS * source.imagelength:
        raise Damaged("some of its rows cannot be decoded")
    if lost:
        detail = f"{len(lost)} of the fax's {source.imagelength:,} rows were short or faulty, and were filled up"
        notices.append(Notice("rows_damaged", f"{detail} with white. Look for thin white lines in the result."))
    return samples


def _by_libtiff(data: bytes, index: int, as_rgb: bool) -> tuple[Array, list[str]]:
    """The samples, and each complaint that means lost pixels."""
    with complaints() as heard:
        samples = imagecodecs.tiff_decode(data, index, asrgb=as_rgb, verbose=1)
    if len(heard) >= MOST_HEARD and any(map(_LOST_PIXELS.search, heard)):
        raise Damaged("many of its rows cannot be decoded")
    return samples, list(filter(_LOST_PIXELS.search, heard))
