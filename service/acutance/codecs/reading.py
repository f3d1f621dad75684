"""From a file of any format to its header or its pixels."""

from collections.abc import Iterator
from contextlib import contextmanager

from acutance.codecs import formats
from acutance.codecs.model import PLAIN_READING, Decoded, Header, Page, PageHeader, Reading
from acutance.codecs.reader import MAX_PAGES, Damaged, FileReader, Unreadable
from acutance.codecs.samples import as_read, header_as_read
from acutance.errors import AcutanceError, InvalidImage, InvalidPipeline, Notice, TooCostly, UnsupportedFormat
from acutance.image import Image


def probe(data: bytes, page: Page | None, reading: Reading = PLAIN_READING) -> Header:
    """What `decode` would give, from the headers alone."""
    name = formats.identify(data)
    open_file = formats.load(name).Reader
    with refusing(name):
        reader: FileReader = open_file(data)
        reader.reading = reading
        chosen = _chosen(page, reader.page_count)
        pages = [_header(reader, index) for index in chosen]
        return Header(name, reader.page_count, pages, reader.traits(chosen[0], pages[0]))


def decode(data: bytes, page: Page | None, reading: Reading = PLAIN_READING) -> Decoded:
    """The chosen pages, upright and at full depth. There is no limit on their size: `probe` first."""
    name = formats.identify(data)
    open_file = formats.load(name).Reader
    with refusing(name):
        reader: FileReader = open_file(data)
        reader.reading = reading
        pages = [_read(reader, index) for index in _chosen(page, reader.page_count)]
    return Decoded(pages, list(dict.fromkeys(reader.notices)) + unread_pages(page, reader.page_count))


def unread_pages(page: Page | None, count: int) -> list[Notice]:
    detail = f'Only the first of {count} pages was read. Set input.page to a number or to "all".'
    return [Notice("more_pages", detail)] if page is None and count > 1 else []


@contextmanager
def refusing(name: str) -> Iterator[None]:
    """Turns whatever goes wrong in reading a file of this format into an error for the caller."""
    try:
        yield
    except AcutanceError:
        raise
    except Exception as error:
        raise _refusal(name, error) from error


def _chosen(page: Page | None, count: int) -> range:
    if count > MAX_PAGES:
        raise Unreadable(f"more than {MAX_PAGES:,} pages")
    if count < 1:
        raise Damaged("it holds no picture")
    if page == "all":
        return range(count)
    index = page or 0
    if not 0 <= index < count:
        pages = "one page, number 0" if count == 1 else f"{count} pages, numbered 0 to {count - 1}"
        raise InvalidPipeline.at("/input/page", f'There is no page {index}: the file has {pages}. Use one, or "all".')
    return range(index, index + 1)


def _header(reader: FileReader, index: int) -> PageHeader:
    return reader.header(index) if reader.chooses_bands else header_as_read(reader.header(index), reader.reading)


def _read(reader: FileReader, index: int) -> Image:
    promised = reader.header(index)
    image = reader.read(index)
    if (image.shape, image.alpha is not None, image.depth) != promised:
        raise Damaged("its pixels do not match its header")
    return image if reader.chooses_bands else as_read(image, reader.reading)


def _refusal(name: str, error: Exception) -> AcutanceError:
    """Decoders fail on bad bytes with every kind of exception, so all but two kinds mean damage."""
    title = formats.title(name)
    if isinstance(error, MemoryError):
        return TooCostly(f"There is not enough memory to read this {title} file. Send a smaller image.")
    if isinstance(error, Unreadable):
        return UnsupportedFormat(f"This {title} file has {error}, which cannot be read. Save it as PNG or plain TIFF.")
    cause = f": {error}" if isinstance(error, Damaged) else ""
    return InvalidImage(f"The {title} file is damaged or cut short{cause}. Send a complete copy, or export it again.")
