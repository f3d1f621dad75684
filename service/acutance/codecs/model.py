"""What the codecs take and give."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from acutance.errors import Notice
from acutance.image import Depth, Image, Shape

OutputFormat: TypeAlias = Literal["png", "jpeg", "tiff", "webp", "avif", "bmp", "pnm", "npy"]
Page: TypeAlias = int | Literal["all"]


class PageHeader(NamedTuple):
    shape: Shape
    """Upright, as it will be decoded."""
    has_alpha: bool
    depth: Depth


@dataclass(frozen=True)
class Header:
    """What a file says of itself before any pixels are made."""

    format: str
    page_count: int
    pages: list[PageHeader]
    """The pages that were asked for."""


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
