"""Writes a TIFF page a slab at a time.

tifffile wants all of a page's pixels in one call. So it is given a page of placeholders, the real strips are written
after that, and at the end the page's table of strips is pointed at them.
"""

import io
import math
import zlib
from dataclasses import replace
from typing import Any

import numpy as np
import tifffile
from tifffile import TIFF

from acutance.blobs import SpoolFile
from acutance.codecs.losses import dropped_notices
from acutance.codecs.missing import with_marks
from acutance.codecs.model import Writing
from acutance.codecs.slabs.writing import BandsDiffer, SlabWriter
from acutance.codecs.tiff.tags import STRIP_BYTES, marks_for, page_arguments, stack_tags
from acutance.codecs.tiff.writing import MASK_ARGUMENTS, add_exif, compression_of, is_two_tone, needs_bigtiff
from acutance.codecs.writing import fitted
from acutance.engine import parallel
from acutance.image import Array, Image

_STRIP_OFFSETS, _STRIP_LENGTHS = 273, 279
_MASK_STRIP_ROWS = 16
_DIFFERENCES, _FLOAT_DIFFERENCES = 2, 3  # TIFF's predictors


class TiffSlabWriter(SlabWriter):
    def __init__(self, spool: SpoolFile, rows: int, writing: Writing, may_mask: bool) -> None:
        super().__init__(spool, rows, writing)
        self._may_mask = may_mask
        self._tiff: tifffile.TiffWriter | None = None
        self._offsets: list[int] = []
        self._lengths: list[int] = []
        self._mask_strips: list[bytes] = []

    def _add(self, slab: Image) -> None:
        slab = fitted(slab, "tiff", self.notices)
        if self._tiff is None:
            self._begin(slab)
        if self._marks.mask:
            if not marks_for(slab, alone=True).mask:
                raise BandsDiffer
            valid = np.ones(slab.shape[:2], bool) if slab.missing is None else ~slab.missing[..., 0]
            self._mask_strips += [zlib.compress(bits.data) for bits in _strips(np.packbits(valid, 1), _MASK_STRIP_ROWS)]
        samples = np.ascontiguousarray(np.atleast_3d(with_marks(slab, self._marks.nodata, self.notices).to_samples()))
        if not self._arguments.get("compression"):
            self._file.write(samples.data)
            return
        for packed in parallel.each(self._packed, _strips(samples, self._arguments["rowsperstrip"])):
            self._offsets.append(self._file.tell())
            self._lengths.append(self._file.write(packed))

    def _begin(self, first: Image) -> None:
        compression, row_bytes = compression_of(first, self._writing), first.to_samples()[0].nbytes
        self._is_big, self._columns = needs_bigtiff(self._rows * row_bytes, compression), first.shape.columns
        self._tiff = tifffile.TiffWriter(
            tifffile.FileHandle(self._file, name="result.tif"), bigtiff=self._is_big, byteorder="<"
        )
        # OME's description gives the height, so it is made from a blank page of the whole size.
        blank = np.broadcast_to(first.pixels[:1], (self._rows, *first.pixels.shape[1:]))
        stack = stack_tags([replace(first, pixels=blank)], "<")
        page = replace(first, metadata=stack.pages[0].metadata)
        self.notices += dropped_notices(stack.lost)
        self._marks = marks_for(page, alone=self._may_mask)
        arguments = self._arguments = page_arguments(page, self._marks, compression, not is_two_tone(page))
        arguments["extratags"] += stack.tags
        arguments["description"] = stack.description
        if page.metadata.exif:
            self.notices += add_exif(self._tiff, page, arguments, self._is_big)
        # No strip may lie across two slabs.
        strip_rows = math.gcd(first.shape.rows, 1 << (STRIP_BYTES // row_bytes).bit_length())
        shape = (self._rows, *page.to_samples().shape[1:])
        arguments |= {"rowsperstrip": strip_rows, "shape": shape, "dtype": page.pixels.dtype}
        if arguments.get("compression"):
            self._tiff.write(iter([b"\0"] * -(-self._rows // strip_rows)), **arguments)
            self._file.seek(0, io.SEEK_END)
        else:  # Plain strips have known places, for which tifffile leaves room.
            room = self._tiff.write(None, returnoffset=True, **arguments)
            assert room is not None
            self._file.seek(room[0])

    def _packed(self, strip: Array) -> bytes:
        arguments: dict[str, Any] = self._arguments
        scheme = tifffile.COMPRESSION[arguments["compression"].upper()]
        if arguments["predictor"]:
            strip = TIFF.PREDICTORS[_FLOAT_DIFFERENCES if strip.dtype.kind == "f" else _DIFFERENCES](strip, axis=1)
        if scheme == tifffile.COMPRESSION.PACKBITS:  # Its runs must end with each row.
            return bytes(TIFF.COMPRESSORS[scheme](strip.reshape(len(strip), -1).view(np.uint8), axis=-1))
        return bytes(TIFF.COMPRESSORS[scheme](strip, **arguments["compressionargs"]))

    def _finish(self) -> None:
        assert self._tiff is not None
        self._file.seek(0, io.SEEK_END)
        if self._marks.mask:
            layout: dict[str, Any] = {"shape": (self._rows, self._columns), "rowsperstrip": _MASK_STRIP_ROWS}
            self._tiff.write(iter(self._mask_strips), dtype=bool, **layout, **MASK_ARGUMENTS)
        self._tiff.close()
        if self._offsets:
            self._file.seek(0)
            with tifffile.TiffFile(tifffile.FileHandle(self._file, name="result.tif")) as file:
                for code, values in ((_STRIP_OFFSETS, self._offsets), (_STRIP_LENGTHS, self._lengths)):
                    file.pages.first.tags[code].overwrite(values, dtype="Q" if self._is_big else "I")


def _strips(samples: Array, rows: int) -> list[Array]:
    return [samples[start:stop] for start, stop in parallel.spans(len(samples), rows)]
