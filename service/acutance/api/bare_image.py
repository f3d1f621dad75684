"""A body that is the image itself, with the other fields in the query."""

import json
from urllib.parse import parse_qsl

from acutance.api.parts import Part
from acutance.blobs import Blob, blob_chunks
from acutance.errors import BadRequest, quoted, suggest

_FILE_TYPES = (b"image/", b"application/octet-stream")
_HEAD_BYTES = 512


def is_image(media_type: bytes, content: Blob) -> bool:
    """Goes by the content too, since curl and urllib label any body as a form unless they are told its type."""
    head = next(blob_chunks(content), b"")[:_HEAD_BYTES]
    if head.decode(json.detect_encoding(head), errors="replace").lstrip("\ufeff \t\r\n").startswith(("{", "[")):
        return False
    return media_type.startswith(_FILE_TYPES) or (media_type != b"application/json" and is_binary(head))


def is_binary(content: Blob) -> bool:
    """Whether it starts with a control character that text does not have, as nearly every image file does."""
    return any(byte < 9 or 13 < byte < 32 for byte in next(blob_chunks(content), b"")[:_HEAD_BYTES])


def as_parts(image: Blob, query: bytes, takes_parameters: bool) -> list[Part]:
    """The request as the form that it stands for. `takes_parameters` is for an op's own route."""
    parts = [Part("image", None, image)] if len(image) else []
    # Latin-1 carries each byte through unchanged, to be read as a form's field would be.
    for key, value in parse_qsl(query.decode("latin-1"), keep_blank_values=True, encoding="latin-1"):
        name = key.encode("latin-1").decode(errors="replace")
        if name in ("image", "reference"):
            raise BadRequest(f"The query cannot hold {name!r}. For two images, send multipart/form-data (curl -F).")
        if name != "pipeline" and not takes_parameters:
            raise BadRequest(f"This route takes no query parameter {quoted(name)}. {suggest(name, ['pipeline'])}")
        if value:
            parts.append(Part(name, None, value.encode("latin-1")))
    return parts
