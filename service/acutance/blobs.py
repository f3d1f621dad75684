"""Bytes that may be too many to hold: in memory, or in an open file that passes between processes as a descriptor."""

import mmap
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

CHUNK_BYTES = 1 << 20


class SpoolFile:
    """Owns a descriptor, and closes it when the last reference goes.

    By default the file is a new one with no name, so that nothing is left behind however the process ends.
    """

    descriptor = -1

    def __init__(self, descriptor: int | None = None) -> None:
        if descriptor is None:
            with tempfile.TemporaryFile() as file:
                descriptor = os.dup(file.fileno())
        self.descriptor = descriptor
        self.size = os.fstat(descriptor).st_size

    def append(self, data: bytes | memoryview) -> None:
        remaining = memoryview(data)
        while remaining:
            written = os.pwrite(self.descriptor, remaining, self.size)
            self.size, remaining = self.size + written, remaining[written:]

    def note_progress(self) -> None:
        """Called as a large result grows. A file that is to be kept may start to put that on disk."""

    def whole(self) -> "Spooled":
        """All that the file holds now, however that was written."""
        self.size = os.fstat(self.descriptor).st_size
        return Spooled(self, 0, self.size)

    def close(self) -> None:
        descriptor, self.descriptor = self.descriptor, -1
        if descriptor >= 0:
            os.close(descriptor)

    __del__ = close


@dataclass(frozen=True)
class Spooled:
    """A run of bytes in a spool file."""

    file: SpoolFile
    start: int
    size: int

    def __len__(self) -> int:
        return self.size

    def chunks(self, size: int = CHUNK_BYTES) -> Iterator[bytes]:
        end = self.start + self.size
        for offset in range(self.start, end, size):
            yield os.pread(self.file.descriptor, min(size, end - offset), offset)

    def mapped(self) -> memoryview:
        """For reading headers. Every page that is touched stays in the process's memory while the view lives."""
        whole = mmap.mmap(self.file.descriptor, self.start + self.size, access=mmap.ACCESS_READ)
        return memoryview(whole)[self.start :]


Blob: TypeAlias = bytes | Spooled


def read_blob(blob: Blob) -> bytes:
    # One read gives at most 2 GiB.
    return blob if isinstance(blob, bytes) else b"".join(blob.chunks(1 << 30))


def read_into(blob: Blob, offset: int, target: memoryview) -> None:
    """Fill a view of bytes. Raises `EOFError` if the blob has too few."""
    if offset + len(target) > len(blob):
        raise EOFError
    if isinstance(blob, bytes):
        target[:] = memoryview(blob)[offset : offset + len(target)]
        return
    while target:
        if not (count := os.preadv(blob.file.descriptor, [target], blob.start + offset)):
            raise EOFError
        offset, target = offset + count, target[count:]


def first_bytes(blob: Blob, count: int) -> bytes:
    return blob[:count] if isinstance(blob, bytes) else next(blob.chunks(count), b"")


def blob_chunks(blob: Blob, size: int = CHUNK_BYTES) -> Iterator[bytes]:
    """Bytes that are in memory already come as one chunk."""
    return iter([blob]) if isinstance(blob, bytes) else blob.chunks(size)
