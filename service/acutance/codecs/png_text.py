"""The texts of a PNG file that are carried: author, copyright and XMP."""

import zlib

from acutance.image import Metadata

KINDS = (b"tEXt", b"zTXt", b"iTXt")
AUTHOR, COPYRIGHT, XMP = KEYWORDS = b"Author", b"Copyright", b"XML:com.adobe.xmp"
_MAX_INFLATED_BYTES = 1 << 22


def read(chunk: bytes) -> bytes:
    """The text of a chunk that is given with its kind; empty if it is damaged or huge."""
    kind, text = chunk[:4], chunk[4:].partition(b"\0")[2]
    if kind == b"tEXt":
        return text
    if kind == b"zTXt":
        return _inflated(text[1:])
    # A flag for packing, the method, a language and a translated keyword come first.
    is_packed, text = text[:1] == b"\1", text[2:].split(b"\0", 2)[-1]
    return _inflated(text) if is_packed else text


def _inflated(packed: bytes) -> bytes:
    inflater = zlib.decompressobj()
    try:
        text = inflater.decompress(packed, _MAX_INFLATED_BYTES)
    except zlib.error:
        return b""
    return text if inflater.eof else b""


def chunks(metadata: Metadata) -> list[tuple[bytes, bytes]]:
    """The kind and body of each. Only iTXt holds UTF-8, but more programs read tEXt."""
    texts = {AUTHOR: metadata.author.encode(), COPYRIGHT: metadata.copyright.encode(), XMP: metadata.xmp}
    return [
        (b"tEXt", keyword + b"\0" + text) if text.isascii() and keyword != XMP else (b"iTXt", keyword + bytes(5) + text)
        for keyword, text in texts.items()
        if text
    ]
