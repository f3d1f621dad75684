"""The images that come with a request: their headers first, and their pixels only once the plan allows it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from acutance import codecs
from acutance.blobs import Blob, Spooled, read_blob
from acutance.codecs.model import PLAIN_READING, Decoded, Header, Page, PageHeader, Reading, Traits
from acutance.codecs.reading import unread_pages
from acutance.codecs.slabs.reading import SlabReader, header_view, open_slabs, stays_on_disk
from acutance.errors import InvalidImage, InvalidPipeline, Notice, UnsupportedFormat, quoted
from acutance.image import Array, Image
from acutance.pipeline.spec import UPLOAD

Content: TypeAlias = Blob | Array | Decoded
"""A file, one image as an array, or the pages of a stack."""


@dataclass(frozen=True)
class Files:
    """A request's images, as the bytes of files or as arrays."""

    image: Content
    reference: Content | None = None
    others: Mapping[str, Content] = field(default_factory=dict)


class Upload:
    """One image of a request. Its `header` is read at once."""

    def __init__(self, name: str, content: Content, page: Page | None, reading: Reading = PLAIN_READING) -> None:
        if isinstance(content, Spooled) and not stays_on_disk(content):
            content = read_blob(content)
        self.name, self._content, self._page, self.reading = name, content, page, reading
        self._decoded: Decoded | None = None
        with self.naming_errors():
            if isinstance(content, np.ndarray | Decoded):
                stack = codecs.from_array(content, reading) if isinstance(content, np.ndarray) else content
                self._decoded = _chosen_pages(stack, page)
                pages = self._decoded.pages
                traits = Traits(pages[0].separate, any(image.marks_missing for image in pages))
                self.header = Header("npy", len(stack.pages), list(map(_header_of, pages)), traits)
            else:
                self.header = codecs.probe(header_view(content), page, reading)

    @property
    def pixels(self) -> int:
        return sum(page.shape.pixels for page in self.header.pages)

    @property
    def file_bytes(self) -> int:
        return 0 if isinstance(self._content, np.ndarray | Decoded) else len(self._content)

    @property
    def first_page(self) -> int:
        """The number in the file of the first page that is decoded."""
        return self._page if isinstance(self._page, int) else 0

    def stored_bands(self) -> int:
        every = (
            self if self.reading.bands == "all" else Upload(self.name, self._content, self.first_page, Reading("all"))
        )
        return every.header.pages[0].shape.channels

    def decode(self) -> Decoded:
        decoded = self._decoded
        if decoded is None:
            assert not isinstance(self._content, np.ndarray | Decoded)
            with self.naming_errors():
                decoded = codecs.decode(read_blob(self._content), self._page, self.reading)
        return Decoded(decoded.pages, [Notice(notice.code, self._named(notice.detail)) for notice in decoded.notices])

    def slabs(self) -> SlabReader | None:
        """For an upload of one page. None if that can only be read whole."""
        if isinstance(self._content, np.ndarray | Decoded):
            return None
        with self.naming_errors():
            return open_slabs(self._content, self.first_page, self.reading)

    def slab_notices(self, heard: list[Notice]) -> list[Notice]:
        """What `decode` would have said, from what was heard in reading the slabs."""
        notices = [*dict.fromkeys(heard), *unread_pages(self._page, self.header.page_count)]
        return [Notice(notice.code, self._named(notice.detail)) for notice in notices]

    def _named(self, detail: str) -> str:
        return detail if self.name == UPLOAD else f"In {quoted(self.name)}: {detail}"

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        try:
            yield
        except (InvalidImage, UnsupportedFormat) as error:
            raise type(error)(self._named(error.detail)) from None


def _chosen_pages(stack: Decoded, page: Page | None) -> Decoded:
    count = len(stack.pages)
    if page == "all":
        return stack
    if (page or 0) >= count:
        pages = "only page 0" if count == 1 else f"pages 0 to {count - 1}"
        raise InvalidPipeline.at("/input/page", f"The array has {pages}. Use one of those, or leave input.page out.")
    return Decoded([stack.pages[page or 0]], stack.notices + unread_pages(page, count))


def _header_of(image: Image) -> PageHeader:
    return PageHeader(image.shape, image.alpha is not None, image.depth)


def companion(name: str, content: Content, page: Page | None, image: Upload) -> Upload:
    """Another upload, read as the image is: with its bands if it has as many, and its nodata if it is as deep."""
    reading = image.reading
    if reading.bands is None and reading.nodata is None:
        return Upload(name, content, page)
    own = Upload(name, content, page, Reading("all")).header.pages[0]
    bands = reading.bands
    if bands is not None and own.shape.channels != image.stored_bands():
        bands = None if own.shape.channels in (1, 3) else "all"
    nodata = reading.nodata if own.depth == image.header.pages[0].depth else None
    return Upload(name, content, page, Reading(bands, nodata))
