"""Writes one page a slab at a time. The file says all that `encode` would have said of the whole."""

import os
from abc import ABC, abstractmethod
from typing import IO

import numpy as np
from numpy.lib import format as npy

from acutance.blobs import Spooled, SpoolFile
from acutance.codecs.missing import as_numbers
from acutance.codecs.model import OutputFormat, Writing
from acutance.codecs.writing import fitted, notices_for_untagged
from acutance.errors import Notice
from acutance.image import Image

SLAB_FORMATS = ("tiff", "npy")


class BandsDiffer(Exception):
    """The file was begun with one mask for all bands, but in this slab they lack different cells."""


class SlabWriter(ABC):
    """Slabs come from the top down. All but the last are equally tall, and a multiple of 16 rows."""

    def __init__(self, spool: SpoolFile, rows: int, writing: Writing) -> None:
        self.notices: list[Notice] = []
        self._spool, self._rows, self._writing = spool, rows, writing
        self._file: IO[bytes] = os.fdopen(spool.descriptor, "r+b", closefd=False)

    def add(self, slab: Image) -> None:
        self._add(slab)
        self._file.flush()
        self._spool.note_progress()

    def finish(self) -> Spooled:
        self._finish()
        self._file.close()
        return self._spool.whole()

    @abstractmethod
    def _add(self, slab: Image) -> None: ...

    @abstractmethod
    def _finish(self) -> None: ...


def slab_writer(format: OutputFormat, spool: SpoolFile, rows: int, writing: Writing, may_mask: bool) -> SlabWriter:
    """`may_mask` is False once an earlier try has ended in `BandsDiffer`."""
    if format == "npy":
        return _NpyWriter(spool, rows, writing)
    from acutance.codecs.slabs.tiff_writing import TiffSlabWriter

    return TiffSlabWriter(spool, rows, writing, may_mask)


class _NpyWriter(SlabWriter):
    def _add(self, slab: Image) -> None:
        self._last = slab = fitted(slab, "npy", self.notices)
        samples = np.ascontiguousarray(as_numbers(slab, self.notices).to_samples())
        if not self._file.tell():
            header = npy.header_data_from_array_1_0(samples) | {"shape": (self._rows, *samples.shape[1:])}
            npy.write_array_header_1_0(self._file, header)
        self._file.write(samples.data)

    def _finish(self) -> None:
        self.notices[:0] = notices_for_untagged(self._last, "npy", self._writing)
