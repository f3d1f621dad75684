"""Writing a result to a named file, for `Result.save` and the command line."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from acutance.errors import BadRequest

if TYPE_CHECKING:
    from acutance.codecs.model import OutputFormat

FORMAT_OF_SUFFIX: "dict[str, OutputFormat]" = {
    ".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".tif": "tiff", ".tiff": "tiff", ".webp": "webp", ".avif": "avif",
    ".bmp": "bmp", ".pnm": "pnm", ".pgm": "pnm", ".ppm": "pnm", ".pfm": "pnm", ".npy": "npy",
}  # fmt: skip


def format_of(path: Path) -> "OutputFormat":
    if (name := FORMAT_OF_SUFFIX.get(path.suffix.lower())) is None:
        cause = f"{path.suffix} files cannot be written" if path.suffix else "The name has no suffix to give its format"
        raise BadRequest(f"{cause}. Use one of: {', '.join(FORMAT_OF_SUFFIX)}.")
    return name


def replace_file(path: Path, data: bytes) -> None:
    """A reader, or a crash, finds the old file or the whole new one. Missing folders are made."""
    if path.exists() and not path.is_file():  # Such as /dev/null, which must not be replaced.
        path.write_bytes(data)
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".acutance-{os.urandom(8).hex()}.part")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
