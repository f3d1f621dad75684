"""The names of a form's parts and of their files, in the spellings that HTTP libraries use."""

import re
from dataclasses import replace
from email.errors import HeaderParseError
from email.header import decode_header
from urllib.parse import unquote_to_bytes

from python_multipart.multipart import parse_options_header

from acutance.api.parts import Part
from acutance.errors import BadRequest

_CHARSET = rb"(utf-8|iso-8859-1|us-ascii|windows-1252)"
# The first branch passes over quoted text, which may hold anything.
_EXTENDED_FILENAME = re.compile(
    rb'"(?:[^"\\]++|\\.)*+"?|;\s*+filename\*\s*+=\s*+"?' + _CHARSET + rb"'[\w-]*+'([^;\"\s]++)", re.IGNORECASE
)
_ENCODED_WORDS = re.compile(rb"(?:=\?" + _CHARSET + rb"\?[bq]\?[!->@-~]*+\?=\s*+)++", re.IGNORECASE)
_DECORATED = re.compile(r"(image|reference)\[\d{0,9}]|(pipeline|vary)\{}")


def names_in(disposition: bytes) -> tuple[str, str | None]:
    """A part's name and its file's name, from its Content-Disposition."""
    _, options = parse_options_header(disposition)
    if b"name" not in options:
        raise BadRequest('A part has no name. Give each a Content-Disposition such as form-data; name="image".')
    name = _decoded(options[b"name"])
    if b"*" in disposition:
        for charset, escaped in _EXTENDED_FILENAME.findall(disposition):
            if escaped:
                return name, unquote_to_bytes(escaped).decode(charset.decode(), errors="replace")
    return name, _decoded(options[b"filename"]) if b"filename" in options else None


def _decoded(given: bytes) -> str:
    """UTF-8 as browsers send it, RFC 2047's `=?utf-8?B?…?=` as .NET does, or else Latin-1 as older libraries do."""
    try:
        text = given.decode()
    except UnicodeDecodeError:
        return given.decode("latin-1")
    if not _ENCODED_WORDS.fullmatch(given):
        return text
    try:
        return "".join(word.decode(charset or "ascii", errors="replace") for word, charset in decode_header(text))
    except HeaderParseError:
        return text


def undecorated(parts: list[Part]) -> list[Part]:
    """Takes off what axios and PHP add to a name: `image[]` and `image[0]` for a list, and `pipeline{}` for JSON.

    Beside a part that has the plain name, such a part keeps its own, since a step may name it.
    """
    names = {part.name for part in parts}
    matches = filter(None, map(_DECORATED.fullmatch, names))
    plain = {match[0]: name for match in matches if (name := match[1] or match[2]) not in names}
    return [replace(part, name=plain[part.name]) if part.name in plain else part for part in parts]
