"""Reads an uploaded ZIP. The service only lists it; each entry is unpacked by the worker that runs it."""

import bz2
import io
import os
import struct
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress

from acutance.blobs import Blob
from acutance.errors import InvalidImage, UnsupportedFormat, UploadTooLarge
from acutance.jobs.model import MAX_ITEMS, NewItem, Packing, item_name
from acutance.pipeline.naming import is_clutter

MAX_ENTRIES = 120_000
"""Over twice the limit on items, since folders count too and macOS adds a hidden entry for each file."""
MAX_DIRECTORY_BYTES = 24 << 20

_LOCAL_HEADER = struct.Struct("<4s22xHH")
_EXTRA_HEADER = struct.Struct("<HH")
_ENTRY, _LISTING, _EMPTY = b"PK\3\4", b"PK\1\2", b"PK\5\6"
_ENCRYPTED, _UTF8 = 0x1, 0x800
_UNICODE_PATH = 0x7075


def is_zip(blob: Blob) -> bool:
    return _bytes_at(blob, 0, 4) in (_ENTRY, _EMPTY)


def entries(blob: Blob, start: int) -> list[NewItem]:
    """The files in a ZIP that lies at `start` among the uploads, less folders and clutter."""
    try:
        with zipfile.ZipFile(_Reader(blob)) as archive:
            named = ((_name_of(entry), entry) for entry in archive.infolist())
            return [_item(blob, start, name, entry) for name, entry in named if _is_a_users_file(name)]
    except (zipfile.BadZipFile, struct.error, ValueError, NotImplementedError, OverflowError):
        raise InvalidImage("The ZIP is damaged, cut short or one of several volumes. Make it again.") from None


def unpack(data: bytes, packing: Packing, max_bytes: int) -> bytes:
    """Never makes more than the entry declares."""
    size = packing["size"]
    if packing["encrypted"]:
        raise UnsupportedFormat("This entry of the ZIP is encrypted. Make the ZIP with no password.")
    if size > max_bytes:
        raise UploadTooLarge(
            f"This entry unpacks to {size:,} bytes and the limit is {max_bytes:,}. Raise ACUTANCE_MAX_UPLOAD_BYTES."
        )
    with suppress(zlib.error, OSError):
        if packing["method"] == zipfile.ZIP_DEFLATED:
            data = zlib.decompressobj(-zlib.MAX_WBITS).decompress(data, size + 1)
        elif packing["method"] == zipfile.ZIP_BZIP2:
            data = bz2.BZ2Decompressor().decompress(data, size + 1)
        elif packing["method"] != zipfile.ZIP_STORED:
            raise UnsupportedFormat(f"This entry is packed by ZIP method {packing['method']}. Pack it with Deflate.")
        if len(data) == size and zlib.crc32(data) == packing["crc"]:
            return data
    raise InvalidImage("This entry of the ZIP is damaged. Make the ZIP again.")


def _item(blob: Blob, start: int, name: str, entry: zipfile.ZipInfo) -> NewItem:
    header = _bytes_at(blob, entry.header_offset, _LOCAL_HEADER.size).ljust(_LOCAL_HEADER.size)
    signature, name_size, extra_size = _LOCAL_HEADER.unpack(header)
    offset, size = entry.header_offset + _LOCAL_HEADER.size + name_size + extra_size, entry.compress_size
    if signature != _ENTRY or offset + size > len(blob):
        offset = size = 0  # It then fails its check, and the other entries go on.
    packing: Packing = {
        "method": entry.compress_type,
        "encrypted": bool(entry.flag_bits & _ENCRYPTED),
        "size": entry.file_size,
        "crc": entry.CRC,
    }
    return NewItem(item_name(name), {"start": start + offset, "size": size, "packing": packing})


def _is_a_users_file(name: str) -> bool:
    return not name.endswith("/") and not any(map(is_clutter, name.split("/")))


def _name_of(entry: zipfile.ZipInfo) -> str:
    """macOS writes unmarked UTF-8 with separate accents. Windows writes code page 437, and at times backslashes."""
    name = entry.orig_filename
    if not entry.flag_bits & _UTF8:
        raw = name.encode("cp437")
        with suppress(UnicodeDecodeError):
            name = next(_unicode_paths(entry.extra, raw), raw).decode()
    return unicodedata.normalize("NFC", name).replace("\\", "/")


def _unicode_paths(extra: bytes, raw_name: bytes) -> Iterator[bytes]:
    """WinZip, WinRAR and 7-Zip may add the name in UTF-8, with a checksum of the name that it stands for."""
    offset = 0
    while offset + _EXTRA_HEADER.size <= len(extra):
        kind, size = _EXTRA_HEADER.unpack_from(extra, offset)
        offset += _EXTRA_HEADER.size + size
        field = extra[offset - size : offset]
        if kind == _UNICODE_PATH and field[1:5] == zlib.crc32(raw_name).to_bytes(4, "little"):
            yield field[5:]


def _bytes_at(blob: Blob, offset: int, size: int) -> bytes:
    if not 0 <= offset < len(blob):
        return b""
    if isinstance(blob, bytes):
        return blob[offset : offset + size]
    return os.pread(blob.file.descriptor, min(size, len(blob) - offset), blob.start + offset)


class _Reader(io.RawIOBase):
    """`zipfile` reads the whole directory at once and makes an object of each entry, so the limits are held here."""

    def __init__(self, blob: Blob) -> None:
        self._blob, self._position = blob, 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, len(self._blob))[whence]
        if position < 0:
            raise OSError("That is before the start.")
        self._position = position
        return position

    def read(self, size: int | None = -1) -> bytes:
        rest = max(0, len(self._blob) - self._position)
        size = rest if size is None or size < 0 else min(size, rest)
        data = _bytes_at(self._blob, self._position, size) if size <= MAX_DIRECTORY_BYTES else None
        if data is None or data.count(_LISTING) > MAX_ENTRIES:
            raise UploadTooLarge(f"The ZIP lists too many entries. Send at most {MAX_ITEMS:,} images in a job.")
        self._position += len(data)
        return data
