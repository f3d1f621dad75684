"""The XML that files carry."""

import re
from xml.etree import ElementTree

MAX_BYTES = 32 << 20


def parse(text: bytes) -> ElementTree.Element | None:
    """The root, with namespaces taken off every tag; None if it is broken, huge, or declares entities."""
    text = text.rstrip(b"\0 \r\n")
    if not text or len(text) > MAX_BYTES or b"<!DOCTYPE" in text or b"\0" in text:
        return None
    try:
        root = ElementTree.fromstring(decoded(text))
    except (ElementTree.ParseError, ValueError):
        return None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def decoded(text: bytes) -> str:
    """Text in UTF-8, or else in Latin-1, which older programs write without saying so."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def written(root: ElementTree.Element) -> str:
    """With no control character, which XML forbids."""
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", ElementTree.tostring(root, "unicode"))
