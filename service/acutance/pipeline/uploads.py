"""The images that come with a request: their headers first, and their pixels only once the plan allows it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from acutance import codecs
from acutance.codecs.model import Decoded, Header, Page, PageHeader
from acutance.errors import InvalidImage, InvalidPipeline, Notice, UnsupportedFormat, quoted
from acutance.image import FULL_SCALE, Array, Depth, Image
from acutance.pipeline.spec import UPLOAD

Content: TypeAlias = bytes | Array | Decoded
"""A file, one image as an array, or the pages of a stack."""


@dataclass(frozen=True)
class Files:
    """A request's images, as the bytes of files or as arrays."""

    image: Content
    reference: Content | None = None
    others: Mapping[str, Content] = field(default_factory=dict)


class Upload:
    """One image of a request. Its `header` is read at once."""

    def __init__(self, name: str, content: Content, page: Page | None) -> None:
        self.name, self._content, self._page = name, content, page
        self._decoded: Decoded | None = None
        with self._naming_errors():
            if isinstance(content, np.ndarray | Decoded):
                stack = codecs.from_array(content) if isinstance(content, np.ndarray) else content
                self._decoded = _chosen_pages(stack, page)
                pages = [PageHeader(image.shape, image.alpha is not None, image.depth) for image in self._decoded.pages]
                self.header = Header("npy", len(stack.pages), pages)
            else:
                self.header = codecs.probe(content, page)

    @property
    def pixels(self) -> int:
        return sum(page.shape.pixels for page in self.header.pages)

    @property
    def file_bytes(self) -> int:
        return 0 if isinstance(self._content, np.ndarray | Decoded) else len(self._content)

    def decode(self, white: float | None = None, of_depth: Depth | None = None) -> Decoded:
        """The pages, with `white` set on those of the given depth."""
        decoded = self._decoded
        if decoded is None:
            assert not isinstance(self._content, np.ndarray | Decoded)
            with self._naming_errors():
                decoded = codecs.decode(self._content, self._page)
        pages = [_with_white(page, white) if white and page.depth == of_depth else page for page in decoded.pages]
        return Decoded(pages, [Notice(notice.code, self._named(notice.detail)) for notice in decoded.notices])

    def _named(self, detail: str) -> str:
        return detail if self.name == UPLOAD else f"In {quoted(self.name)}: {detail}"

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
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
    unread = Notice("more_pages", f'Only the first of {count} pages was read. Set input.page to a number or to "all".')
    return Decoded([stack.pages[page or 0]], stack.notices + [unread] * (page is None and count > 1))


def _with_white(image: Image, white: float) -> Image:
    if image.depth != "float32":
        if white > FULL_SCALE[image.depth] or white % 1:
            detail = f"White in {image.depth} is a whole number from 1 to {FULL_SCALE[image.depth]}, not {white:g}."
            raise InvalidPipeline.at("/input/white", detail)
        return replace(image, white=white)
    alpha_in_levels = image.alpha is not None and image.alpha.max() > 1
    return replace(image, white=white, opaque=white if alpha_in_levels else image.opaque)
