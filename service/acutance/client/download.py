"""A file that is written as it arrives, and takes its name only once it is whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from acutance.errors import BadRequest


@contextmanager
def arriving(path: Path) -> Iterator[BinaryIO]:
    if path.exists() and not path.is_file():
        raise BadRequest(f"{path} is not a file. Give a name for the archive, such as results.zip.")
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".acutance-{os.urandom(8).hex()}.part")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
