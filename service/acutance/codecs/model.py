"""What the codecs take and give."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from acutance.errors import Notice
from acutance.image import Depth, Image, Shape

OutputFormat: TypeAlias = Literal["png", "jpeg", "tiff", "webp", "avif", "bmp", "pnm", "npy"]
Page: TypeAlias = int | Literal["all"]
Compression: TypeAlias = Literal["none", "deflate", "lzw", "zstd", "packbits", "group4"]


class Reading(NamedTuple):
    """The caller's wishes for reading a file."""

    bands: Literal["all"] | tuple[int, ...] | None = None
    nodata: float | Literal["none"] | None = None
    keeps_all: bool = False
    """Whether EXIF and XMP are kept whole."""


class Writing(NamedTuple):
    """The caller's wishes for writing one, beyond its format and quality."""

    bilevel: bool = False
    compression: Compression | None = None


PLAIN_READING, PLAIN_WRITING = Reading(), Writing()


class PageHeader(NamedTuple):
    shape: Shape
    """Upright, as it will be decoded."""
    has_alpha: bool
    depth: Depth


class Traits(NamedTuple):
    """What else in a page's header changes the work that it takes."""

    separate: bool = False
    """Whether its channels are separate bands."""
    marks_missing: bool = False
    """Whether it says that cells may be missing. NaN shows only in the pixels."""
    is_slice: bool = False
    """Whether the file puts it on a Z or T axis."""
    is_packed: bool = False
    """Whether it is a compressed TIFF, whose result will be one too."""


PLAIN_TRAITS = Traits()


@dataclass(frozen=True)
class Header:
    """What a file says of itself before any pixels are made."""

    format: str
    page_count: int
    pages: list[PageHeader]
    """The pages that were asked for."""
    traits: Traits = PLAIN_TRAITS
    """Of the first of those."""


@dataclass(frozen=True)
class Decoded:
    pages: list[Image]
    notices: list[Notice]


@dataclass(frozen=True)
class OutputPlan:
    """How a result will be stored. The caller rescales it to `white` and rounds it to `depth`."""

    format: OutputFormat
    depth: Depth
    white: float
    notices: list[Notice]


@dataclass(frozen=True)
class Encoded:
    data: bytes
    media_type: str
    channels: int
    """As stored, alpha included."""
    altered: bool
    """Whether decoding `data` gives other colour samples than those that were encoded."""
    notices: list[Notice]
