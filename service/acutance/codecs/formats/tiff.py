"""TIFF and BigTIFF: which of a file's directories are pages, and what each one holds."""

import io
import weakref
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple, cast

import tifffile

from acutance.codecs import exif
from acutance.codecs.directory import Directory, Layout, Tag
from acutance.codecs.formats import RAW_CURE
from acutance.codecs.model import PageHeader, Traits
from acutance.codecs.quiet import complaints
from acutance.codecs.reader import MAX_PAGES, Damaged, FileReader, Unreadable
from acutance.codecs.tiff import pixels
from acutance.codecs.tiff.levels import interpreted
from acutance.codecs.tiff.meaning import describe_pages, page_metadata
from acutance.codecs.tiff.page import TiffPage
from acutance.codecs.tiff.writing import write
from acutance.errors import InvalidPipeline, UnsupportedFormat
from acutance.image import Array, Image, Metadata

__all__ = ["Reader", "write"]

_MAX_TAG_BYTES = 24 << 20
_MAX_PAGES_AT_ONCE = 10_000
_OVERVIEW, _MASK = 1, 4  # bits of a directory's kind
_OLD_OVERVIEW = 2
_RAW_PHOTOMETRICS = (32803, 34892)  # a sensor's mosaic, and its linear values


class Directories(NamedTuple):
    """The numbers of a page's directories in the file."""

    picture: int
    mask: int | None = None


def opened(file: io.IOBase, user: object) -> tifffile.TiffFile:
    """The file is closed when its `user` goes. tifffile's cycles would keep it until a garbage collection."""
    weakref.finalize(user, file.close)
    # These makers' extensions would have tifffile read every page on opening.
    return tifffile.TiffFile(cast(Any, file), is_lsm=False, is_ndpi=False, is_scanimage=False)


class Reader(FileReader):
    chooses_bands = True

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._layout = Layout(data)
        self._offsets = self._find_directories()
        self._pages: dict[int, TiffPage] = {}
        self._directories = self._find_pages()
        self._described = describe_pages(self.tags(0), len(self._directories)) if self._offsets else []
        self.page_count = len(self._described)

    def _find_directories(self) -> list[int]:
        layout, offset, tag_bytes = self._layout, self._layout.first, 0
        offsets: dict[int, None] = {}
        while offset and offset not in offsets:
            start, end = layout.entries_at(offset)
            if start == end:
                break
            offsets[offset] = None
            if len(offsets) > MAX_PAGES:
                raise Unreadable(f"more than {MAX_PAGES:,} pages")
            if (tag_bytes := tag_bytes + end - start) > _MAX_TAG_BYTES:
                raise Unreadable("millions of tags")
            if end + layout.offset.size > len(self.data):
                break  # some writers leave out the last link
            offset = layout.offset.unpack_from(self.data, end)[0]
        return list(offsets)

    def tags(self, directory: int) -> Directory:
        return Directory(self._layout, self._offsets[directory])

    def _find_pages(self) -> list[Directories]:
        """Overviews and masks are not pages, unless the file has nothing else."""
        pages: list[Directories] = []
        size = (0, 0)
        for number in range(len(self._offsets)):
            tags = self.tags(number)
            if number == 0:
                self._refuse_raw(tags)
            kind = tags.integer(Tag.KIND, _OVERVIEW * (tags.integer(Tag.OLD_KIND) == _OLD_OVERVIEW))
            own_size = tags.integer(Tag.HEIGHT), tags.integer(Tag.WIDTH)
            if kind & _MASK:
                if pages and own_size == size and pages[-1].mask is None:
                    pages[-1] = Directories(pages[-1].picture, number)
            elif not kind & _OVERVIEW or own_size == size:  # Some writers call every page after the first reduced.
                pages.append(Directories(number))
                size = own_size
        return pages or [Directories(number) for number in range(len(self._offsets))]

    def _refuse_raw(self, first: Directory) -> None:
        """A camera's raw file is a TIFF whose first page is only a preview."""
        inner = []
        with suppress(Damaged):  # Editors leave pointers to directories that they dropped.
            inner = [Directory(self._layout, int(offset)) for offset in first.numbers(Tag.SUB_DIRECTORIES, 8) if offset]
        is_mosaic = any(tags.integer(Tag.PHOTOMETRIC) in _RAW_PHOTOMETRICS for tags in (first, *inner))
        if is_mosaic or Tag.DNG_VERSION in first or self.data[8:11] == b"CR\2":
            kind = "a DNG, a camera raw file" if Tag.DNG_VERSION in first else "a camera raw file"
            raise UnsupportedFormat(f"The file is {kind}, which cannot be read. {RAW_CURE}")

    def directories(self, index: int) -> Directories:
        return self._directories[0 if self.is_one_run else index]

    @property
    def is_one_run(self) -> bool:
        """Whether all pages lie end to end under one directory, as ImageJ writes large stacks."""
        return self.page_count > len(self._directories)

    def page(self, index: int) -> TiffPage:
        if index not in self._pages:
            if len(self._pages) == _MAX_PAGES_AT_ONCE:
                detail = f"At most {_MAX_PAGES_AT_ONCE:,} TIFF pages are read at once. Choose one, or split the file."
                raise InvalidPipeline.at("/input/page", detail)
            picture, mask = self.directories(index)
            in_stack = self._described[index].plane is not None
            self._pages[index] = TiffPage(self.tags(picture), self.reading, in_stack, mask is not None)
        return self._pages[index]

    def metadata(self, index: int) -> Metadata:
        """As the page is stored, before it is turned upright."""
        return page_metadata(self.page(index), self._described[index], self.reading.keeps_all)

    @cached_property
    def _file(self) -> tifffile.TiffFile:
        return opened(io.BytesIO(self.data), self)

    def header(self, index: int) -> PageHeader:
        return self.page(index).header

    def traits(self, index: int, header: PageHeader) -> Traits:
        page, plane = self.page(index), self._described[index].plane
        is_packed = page.tags.integer(Tag.COMPRESSION, 1) != 1
        return Traits(page.separate, page.marks_missing, plane is not None and plane.is_slice, is_packed)

    def read(self, index: int) -> Image:
        page, (picture, mask), masked = self.page(index), self.directories(index), None
        stored = self._stored(picture, page, index if self.is_one_run else 0)
        if mask is not None and page.has_mask:
            masked = self._stored(mask, TiffPage(self.tags(mask)))[..., 0] == 0
        return exif.upright(
            interpreted(stored, masked, page, self.metadata(index), self.notices), page.exif.orientation
        )

    def _stored(self, directory: int, page: TiffPage, plane: int = 0) -> Array:
        with complaints():
            source = self._file.pages[directory].aspage()
            if plane:
                return pixels.later_plane(self.data, plane, page, source)
            try:
                return pixels.stored_samples(self.data, directory, page, source, self.notices)
            except NotImplementedError as error:
                raise Unreadable("an unusual mix of depth, predictor and compression") from error
