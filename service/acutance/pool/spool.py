"""Gathers large uploads and replies in nameless temporary files."""

from acutance.blobs import Blob, Spooled, SpoolFile

SPOOL_THRESHOLD = 2 << 20
"""Up to this many bytes stay in memory."""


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
