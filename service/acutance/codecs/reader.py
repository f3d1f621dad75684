"""What every format's reader does."""

from abc import ABC, abstractmethod

from acutance.codecs.model import PLAIN_READING, PageHeader, Traits
from acutance.errors import Notice
from acutance.image import Depth, Image, Shape

MAX_PAGES = 65535


class Damaged(Exception):
    """The file breaks its format's rules. The message is a clause, such as "it ends early"."""


class Unreadable(Exception):
    """The file is sound, but uses a feature that is not supported. The message is a noun phrase."""


class FileReader(ABC):
    """One file. Making it, and `header`, read headers only; any exception means that the file is refused."""

    page_count = 1
    reading = PLAIN_READING
    """Set before any page is asked for."""
    chooses_bands = False
    """True if the reader honours `reading.bands` and `reading.nodata` itself. Otherwise that is done to its result."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.notices: list[Notice] = []

    @abstractmethod
    def header(self, index: int) -> PageHeader:
        """What `read` will give."""

    @abstractmethod
    def read(self, index: int) -> Image:
        """A page, upright. Pages are asked for in rising order."""

    def traits(self, index: int, header: PageHeader) -> Traits:
        """`header` is the page's, with the caller's bands."""
        separate = self.reading.bands is not None and header.shape.channels > 1
        return Traits(separate, self.reading.nodata not in (None, "none"))

    def require(self, end: int) -> None:
        if end > len(self.data):
            raise Damaged(f"it ends after {len(self.data):,} bytes, and needs at least {end:,}")


def page_header(rows: int, columns: int, channels: int, depth: Depth, orientation: int = 1) -> PageHeader:
    """The header of stored samples, whose `channels` include alpha."""
    if rows < 1 or columns < 1:
        raise Damaged(f"its size is given as {columns}×{rows}")
    if orientation >= 5:
        rows, columns = columns, rows
    return PageHeader(Shape(rows, columns, 1 if channels < 3 else 3), channels in (2, 4), depth)
