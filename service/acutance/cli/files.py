"""Reading and writing the files that commands name."""

import sys
from pathlib import Path

from acutance.disk import replace_file
from acutance.errors import BadRequest

STANDARD_STREAM = Path("-")


def read_file(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if path == STANDARD_STREAM else path.read_bytes()
    except OSError as error:
        raise BadRequest(f"Cannot read {path}: {error.strerror}. Check its name and permissions.") from None


def write_atomically(path: Path, data: bytes) -> None:
    """A reader, or a crash, finds the old file or the whole new one."""
    if path == STANDARD_STREAM:
        sys.stdout.buffer.write(data)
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
