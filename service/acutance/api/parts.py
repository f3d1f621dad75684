"""A request's body, as the service hands it to a worker."""

from dataclasses import dataclass

from acutance.blobs import Blob
from acutance.codecs.slabs.reading import bytes_to_plan


@dataclass(frozen=True)
class Part:
    name: str
    filename: str | None
    """None for a plain field."""
    content: Blob


@dataclass(frozen=True)
class Body:
    """Either the parts of a form, or a JSON document."""

    parts: list[Part]
    document: Blob | None = None
    media_type: bytes = b""
    """What the caller said the document is."""

    @property
    def size(self) -> int:
        return sum(len(part.content) for part in self.parts) + len(self.document or b"")

    @property
    def memory_bytes(self) -> int:
        """A JSON document is in memory four times: as bytes, as text, as parsed values and as decoded images."""
        return sum(bytes_to_plan(part.content) for part in self.parts) + 4 * len(self.document or b"")
