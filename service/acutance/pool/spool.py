"""Large uploads and replies, kept in nameless temporary files that pass between processes as descriptors."""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

SPOOL_THRESHOLD = 2 << 20
"""Up to this many bytes stay in memory."""
CHUNK_BYTES = 1 << 20


class SpoolFile:
    """Has no name, so nothing is left behind however the process ends. Closes when the last reference goes."""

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


Blob: TypeAlias = bytes | Spooled


def read_blob(blob: Blob) -> bytes:
    # One read gives at most 2 GiB.
    return blob if isinstance(blob, bytes) else b"".join(blob.chunks(1 << 30))


def blob_chunks(blob: Blob) -> Iterator[bytes]:
    return iter([blob]) if isinstance(blob, bytes) else blob.chunks()


class BlobWriter:
    """Gathers blobs one after another. Once they hold more than the threshold together, the rest go to one file."""

    def __init__(self, threshold: int = SPOOL_THRESHOLD) -> None:
        self._threshold = threshold
        self._file: SpoolFile | None = None
        self._pieces: list[bytes] = []
        self._in_memory = 0
        self._start = 0

    def write(self, data: bytes | memoryview) -> int:
        if self._file is None and self._in_memory + len(data) > self._threshold:
            self._file = SpoolFile()
            self._file.append(b"".join(self._pieces))
            self._pieces = []
        if self._file is None:
            self._pieces.append(bytes(data))
            self._in_memory += len(data)
        else:
            self._file.append(data)
        return len(data)

    def flush(self) -> None:
        """Nothing is buffered; `zipfile` asks for this."""

    def take(self) -> Blob:
        """All that was written since the last `take`."""
        if self._file is None:
            pieces, self._pieces = self._pieces, []
            return b"".join(pieces)
        start, self._start = self._start, self._file.size
        return Spooled(self._file, start, self._file.size - start)
