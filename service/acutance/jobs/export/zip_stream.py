"""Writes a ZIP front to back, after PKWARE's APPNOTE.

`zipfile` can only do that with sizes after the data, which streaming readers such as Java's refuse. Here every size and
checksum is known beforehand.
"""

import struct
import time
import zlib
from collections.abc import Iterable, Iterator

_MAX_16, _MAX_32 = 0xFFFF, 0xFFFF_FFFF
_UTF8 = 0x800
_UNIX, _PLAIN_FILE = 3 << 8, 0o100644 << 16
_VERSION, _VERSION_64 = 20, 45


class ZipStream:
    def __init__(self, modified: float) -> None:
        year, month, day, hour, minute, second = time.gmtime(modified)[:6]
        self._stamp = hour << 11 | minute << 5 | second // 2, (year - 1980) << 9 | month << 5 | day
        self._directory = bytearray()
        self._count = self._offset = 0

    def entry(self, name: str, size: int, crc: int, chunks: Iterable[bytes]) -> Iterator[bytes]:
        encoded = name.encode()
        is_large = max(size, self._offset) >= _MAX_32
        version, short_size, offset = (_VERSION_64, _MAX_32, _MAX_32) if is_large else (_VERSION, size, self._offset)
        local_extra = struct.pack("<HHQQ", 1, 16, size, size) if is_large else b""
        central_extra = struct.pack("<HHQQQ", 1, 24, size, size, self._offset) if is_large else b""
        common = struct.pack("<5H3IH", version, _UTF8, 0, *self._stamp, crc, short_size, short_size, len(encoded))
        header = b"PK\3\4" + common + struct.pack("<H", len(local_extra)) + encoded + local_extra
        self._directory += b"PK\1\2" + struct.pack("<H", _UNIX | version) + common
        self._directory += struct.pack("<4H2I", len(central_extra), 0, 0, 0, _PLAIN_FILE, offset)
        self._directory += encoded + central_extra
        self._count, self._offset = self._count + 1, self._offset + len(header) + size
        yield header
        yield from chunks

    def small_entry(self, name: str, data: bytes) -> Iterator[bytes]:
        return self.entry(name, len(data), zlib.crc32(data), [data])

    def end(self) -> Iterator[bytes]:
        count, size, offset = self._count, len(self._directory), self._offset
        yield bytes(self._directory)
        if count >= _MAX_16 or max(size, offset) >= _MAX_32:
            yield struct.pack("<4sQ2H2I4Q", b"PK\6\6", 44, _VERSION_64, _VERSION_64, 0, 0, count, count, size, offset)
            yield struct.pack("<4sIQI", b"PK\6\7", 0, offset + size, 1)
        count, size, offset = min(count, _MAX_16), min(size, _MAX_32), min(offset, _MAX_32)
        yield struct.pack("<4s4H2IH", b"PK\5\6", 0, 0, count, count, size, offset, 0)
