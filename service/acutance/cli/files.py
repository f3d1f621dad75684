"""Reading and writing the files that commands name."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from acutance.blobs import Blob, SpoolFile, blob_chunks
from acutance.disk import replace_file
from acutance.errors import BadRequest

STANDARD_STREAM = Path("-")
_LARGEST_READ_AT_ONCE = 2 << 20


def read_file(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if path == STANDARD_STREAM else path.read_bytes()
    except OSError as error:
        raise BadRequest(f"Cannot read {path}: {error.strerror}. Check its name and permissions.") from None


def open_file(path: Path) -> Blob:
    """Like `read_file`, but a large file stays on disk until it is known how much of it must be held at once."""
    with suppress(OSError):  # `read_file` then names the fault.
        if path != STANDARD_STREAM and path.is_file() and path.stat().st_size > _LARGEST_READ_AT_ONCE:
            return SpoolFile(os.open(path, os.O_RDONLY)).whole()
    return read_file(path)


def write_atomically(path: Path, data: Blob) -> None:
    """A reader, or a crash, finds the old file or the whole new one."""
    if path == STANDARD_STREAM:
        sys.stdout.buffer.writelines(blob_chunks(data))
        return
    try:
        replace_file(path, data)
    except OSError as error:
        raise BadRequest(f"Cannot write {path}: {error.strerror}. Choose another --output, or make room.") from None


def identity(path: Path) -> tuple[int, int] | None:
    """The device and inode, by which two paths are known to be one file. None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
