"""Any run of one page's rows, as an `Image` with all that the file says of it."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, cast

import numpy as np

from acutance.blobs import Blob, Spooled, first_bytes, read_into
from acutance.codecs import formats
from acutance.codecs.model import Reading
from acutance.codecs.quiet import complaints
from acutance.codecs.reading import refusing
from acutance.codecs.samples import from_array
from acutance.errors import Notice
from acutance.image import Array, Image

if TYPE_CHECKING:
    from acutance.codecs.formats import npy, tiff
    from acutance.codecs.slabs.tiff_rows import TiffRows

Runs = list[tuple[int, int]]
"""(start, stop) pairs of rows, which are laid end to end."""

_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"\x93NUM")


def stays_on_disk(blob: Blob) -> bool:
    """Whether this is a TIFF or NPY file that is not in memory, and need not be for its header to be read."""
    return isinstance(blob, Spooled) and first_bytes(blob, 4) in _SIGNATURES


def bytes_to_plan(blob: Blob) -> int:
    """The memory that a file takes before its request has been planned."""
    return 0 if stays_on_disk(blob) else len(blob)


def header_view(blob: Blob) -> bytes:
    """All that `probe` does with a TIFF or NPY file it can do with a view, which reads only what is looked at."""
    return blob if isinstance(blob, bytes) else cast(bytes, blob.mapped())


class SlabReader(ABC):
    format: str
    holds_floats: bool
    """Whether any cell may be NaN."""
    block_rows = 1
    """How many rows can only be decoded together."""

    def read(self, runs: Runs, notices: list[Notice]) -> Image:
        with refusing(self.format), complaints():
            return self._read(runs, notices)

    @abstractmethod
    def _read(self, runs: Runs, notices: list[Notice]) -> Image: ...

    @abstractmethod
    def bytes_held(self, rows: int) -> int:
        """The stored samples that are in memory while this many rows are read."""


def open_slabs(blob: Blob, index: int, reading: Reading) -> SlabReader | None:
    """For a file that `probe` has accepted. None if this page can only be read whole."""
    if first_bytes(blob, 4) not in _SIGNATURES:
        return None
    name = formats.identify(view := header_view(blob))
    with refusing(name), complaints():
        reader = formats.load(name).Reader(view)
        reader.reading = reading
        return _NpySlabs.of(blob, reader) if name == "npy" else _TiffSlabs.of(blob, reader, index)


def _joined(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


class _NpySlabs(SlabReader):
    format = "npy"

    def __init__(self, blob: Blob, reader: "npy.Reader") -> None:
        self._blob, self._reader, self.holds_floats = blob, reader, reader.dtype.kind == "f"
        self._row_bytes = int(np.prod(reader.shape[1:])) * reader.dtype.itemsize

    @classmethod
    def of(cls, blob: Blob, reader: "npy.Reader") -> SlabReader | None:
        slabs = cls(blob, reader)
        return None if reader.by_columns or reader.start + slabs.bytes_held(reader.shape[0]) > len(blob) else slabs

    def bytes_held(self, rows: int) -> int:
        return rows * self._row_bytes

    def _read(self, runs: Runs, notices: list[Notice]) -> Image:
        reader, parts = self._reader, [np.empty(self.bytes_held(stop - start), np.uint8) for start, stop in runs]
        for (start, _), part in zip(runs, parts, strict=True):
            read_into(self._blob, reader.start + start * self._row_bytes, part.data)
        decoded = from_array(_joined(parts).view(reader.dtype).reshape(-1, *reader.shape[1:]), reader.reading)
        notices += decoded.notices
        return decoded.pages[0]


class _TiffSlabs(SlabReader):
    format = "tiff"

    def __init__(self, reader: "tiff.Reader", index: int, picture: "TiffRows", mask: "TiffRows | None" = None) -> None:
        self._reader, self._picture, self._mask = reader, picture, mask
        self._page, self._metadata = reader.page(index), reader.metadata(index)
        self.holds_floats = self._page.kind == "f"
        self.block_rows = max(part.block_rows for part in (picture, mask) if part)

    @classmethod
    def of(cls, blob: Blob, reader: "tiff.Reader", index: int) -> SlabReader | None:
        from acutance.codecs.formats.tiff import opened
        from acutance.codecs.slabs.tiff_rows import BlobFile, TiffRows, can_read_rows
        from acutance.codecs.tiff.page import TiffPage

        page, (picture, mask) = reader.page(index), reader.directories(index)
        if page.exif.orientation != 1 or (reader.is_one_run and index):
            return None
        file = opened(BlobFile(blob), reader)
        parts = [(page, file.pages[picture].aspage())]
        if mask is not None and page.has_mask:
            parts.append((TiffPage(reader.tags(mask)), file.pages[mask].aspage()))
        if not all(can_read_rows(blob, *part) for part in parts):
            return None
        return cls(reader, index, *(TiffRows(blob, *part) for part in parts))

    def bytes_held(self, rows: int) -> int:
        return sum(part.bytes_held(rows) for part in (self._picture, self._mask) if part)

    def _read(self, runs: Runs, notices: list[Notice]) -> Image:
        from acutance.codecs.tiff.levels import interpreted

        stored = _joined([self._picture.read(*run) for run in runs])
        masked = _joined([self._mask.read(*run) for run in runs])[..., 0] == 0 if self._mask else None
        return interpreted(stored, masked, self._page, self._metadata, notices)
