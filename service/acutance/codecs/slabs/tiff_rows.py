"""The stored samples of any run of a TIFF page's rows."""

import io
import math
from functools import partial
from typing import Any

import numpy as np
import tifffile
from tifffile import COMPRESSION

from acutance.blobs import Blob, read_into
from acutance.codecs.missing import as_stored, holds
from acutance.codecs.tiff import lerc, pixels
from acutance.codecs.tiff.page import Photometric, TiffPage
from acutance.engine import parallel
from acutance.image import Array


class BlobFile(io.RawIOBase):
    """A blob as a file, for tifffile to read its tags from."""

    def __init__(self, blob: Blob) -> None:
        self._blob, self._position = blob, 0

    def close(self) -> None:
        self._blob = b""
        super().close()

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, len(self._blob))[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        target = memoryview(buffer).cast("B")[: max(0, len(self._blob) - self._position)]
        if target:
            read_into(self._blob, self._position, target)
        self._position += len(target)
        return len(target)


def can_read_rows(blob: Blob, page: TiffPage, source: tifffile.TiffPage) -> bool:
    """False for the kinds that libtiff decodes, which it does whole, and for files that will be refused."""
    is_jpeg = source.compression in pixels.JPEG and source.planarconfig == 1
    if source.compression in pixels.FAX or (page.photometric == Photometric.YCBCR and not is_jpeg):
        return False
    if source.compression not in pixels.BOUNDED | pixels.JPEG | {COMPRESSION.LERC} or source.dtype is None:
        return False
    if source.shaped[1:4] != (1, page.rows, page.columns) or source.samplesperpixel != page.samples:
        return False
    offsets, lengths = np.array(source.dataoffsets, np.float64), np.array(source.databytecounts, np.float64)
    if not len(offsets) == len(lengths) == math.prod(source.chunked):
        return False
    is_blank = (offsets == 0) & (lengths == 0) & (len(offsets) > 1)  # GIS software leaves out blank tiles.
    return bool((is_blank | ((offsets > 0) & (lengths > 0) & (offsets + lengths <= len(blob)))).all())


class TiffRows:
    """Reads plain strips straight from the file. Otherwise it decodes whole rows of blocks: of strips or of tiles."""

    def __init__(self, blob: Blob, page: TiffPage, source: tifffile.TiffPage) -> None:
        assert source.dtype is not None
        self._blob, self._source, self._dtype = blob, source, source.dtype
        self._planes, _, self._rows, self._columns, self._samples = source.shaped
        self._height = min(source.tilelength if source.is_tiled else source.rowsperstrip, self._rows)
        self._width = source.tilewidth if source.is_tiled else self._columns
        self._down, self._across = -(-self._rows // self._height), -(-self._columns // self._width)
        self._row_bytes = self._columns * self._samples * self._dtype.itemsize
        self._is_swapped = not self._dtype.newbyteorder(page.tags.layout.order).isnative
        self._blank = source.nodata
        if page.nodata is not None and holds(self._dtype, page.nodata):
            self._blank = as_stored(page.nodata, self._dtype) if self._dtype == np.float32 else page.nodata
        self._decoded: dict[int, Array] = {}
        self._is_plain = self._has_plain_strips()
        self.block_rows = 1 if self._is_plain else self._height

    def _has_plain_strips(self) -> bool:
        source = self._source
        if source.is_tiled or (source.compression, source.predictor, source.fillorder) != (1, 1, 1):
            return False
        heights = np.minimum(self._height, self._rows - self._height * np.arange(self._down))
        is_whole = np.array(source.databytecounts) >= np.tile(heights * self._row_bytes, self._planes)
        return source.bitspersample == 8 * self._dtype.itemsize and bool(is_whole.all())

    def bytes_held(self, rows: int) -> int:
        """While this many rows are read: those, and the decoded blocks that they begin and end in."""
        blocks = 0 if self._is_plain else min(rows + 3 * self._height, 2 * self._rows)
        return (rows + blocks) * self._row_bytes * self._planes

    def read(self, start: int, stop: int) -> Array:
        """(rows, columns, samples)."""
        out = np.empty((self._planes, stop - start, self._columns, self._samples), self._dtype)
        if self._is_plain:
            for plane, rows in enumerate(out):
                self._read_plain(plane, start, rows)
        else:
            self._copy_from_blocks(start, out)
        return np.moveaxis(out[..., 0], 0, 2) if self._planes > 1 else out[0]

    def _read_plain(self, plane: int, start: int, out: Array) -> None:
        rows = np.arange(start, start + len(out))
        first = plane * self._down + start // self._height
        strips = np.array(self._source.dataoffsets[first : first + len(out) // self._height + 2], np.int64)
        places = strips[rows // self._height - start // self._height] + rows % self._height * self._row_bytes
        breaks = [0, *(np.flatnonzero(np.diff(places) != self._row_bytes) + 1)]
        for top, bottom in zip(breaks, [*breaks[1:], len(out)], strict=True):
            read_into(self._blob, int(places[top]), out[top:bottom].data.cast("B"))
        if self._is_swapped:
            out.byteswap(inplace=True)

    def _copy_from_blocks(self, start: int, out: Array) -> None:
        stop = start + out.shape[1]
        needed = range(start // self._height, (stop - 1) // self._height + 1)
        # The next slab begins in the blocks that this one ends in, so they are kept until then.
        self._decoded = {down: rows for down, rows in self._decoded.items() if down in needed}
        work = []
        for down in needed:
            if down not in self._decoded:
                height = min(self._height, self._rows - down * self._height)
                self._decoded[down] = np.empty((self._planes, height, self._columns, self._samples), self._dtype)
                work += [partial(self._decode, down, *place) for place in np.ndindex(self._planes, self._across)]
        parallel.each(lambda decode: decode(), work)
        for down, rows in self._decoded.items():
            top = down * self._height
            part = rows[:, max(0, start - top) : stop - top]
            out[:, max(0, top - start) :][:, : part.shape[1]] = part

    def _decode(self, down: int, plane: int, across: int) -> None:
        source, index = self._source, (plane * self._down + down) * self._across + across
        target = self._decoded[down][plane, :, across * self._width :][:, : self._width]
        if not source.databytecounts[index]:
            target[...] = self._blank
            return
        read_into(self._blob, source.dataoffsets[index], memoryview(buffer := bytearray(source.databytecounts[index])))
        packed = bytes(buffer)
        if source.compression == COMPRESSION.LERC:
            height = source.tilelength if source.is_tiled else len(target)
            block = lerc.decode_block(packed, (height, self._width, self._samples), source)
        else:
            if source.compression in pixels.JPEG:
                pixels.check_jpeg(packed, source)
            decoded = source.decode(packed, index, jpegtables=source.jpegtables, jpegheader=source.jpegheader)[0]
            assert decoded is not None
            block = decoded[0]
        target[...] = block[: target.shape[0], : target.shape[1]]
