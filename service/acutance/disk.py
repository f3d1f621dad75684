"""Writing a result to a named file, for `Result.save` and the command line."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from acutance.blobs import Blob, SpoolFile, blob_chunks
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


class _KeptFile(SpoolFile):
    def note_progress(self) -> None:
        # This starts the writing without waiting for it, which leaves the final `fsync` little to do.
        os.posix_fadvise(self.descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


def new_file_near(path: Path) -> SpoolFile:
    """A nameless file on the disk that `path` will be on, so that `replace_file` need not copy a large result."""
    folder = next(parent for parent in path.absolute().parents if parent.is_dir())
    with suppress(AttributeError, OSError):  # Only Linux has O_TMPFILE, and not on every file system.
        return _KeptFile(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666))
    with suppress(OSError), tempfile.TemporaryFile(dir=folder) as file:
        return SpoolFile(os.dup(file.fileno()))
    return SpoolFile()


def _give_name(data: Blob, path: Path) -> bool:
    """Whether `data` is the whole of a file from `new_file_near`, which has now been put on disk under this name."""
    if isinstance(data, bytes) or data != data.file.whole():
        return False
    descriptor = data.file.descriptor
    try:
        # Without a `src_dir_fd`, Python would not follow the link to the file.
        os.link(f"/proc/self/fd/{descriptor}", path, src_dir_fd=descriptor)
    except OSError:
        return False
    os.fsync(descriptor)
    return True


def replace_file(path: Path, data: Blob) -> None:
    """A reader, or a crash, finds the old file or the whole new one. Missing folders are made."""
    if path.exists() and not path.is_file():  # Such as /dev/null, which must not be replaced.
        with path.open("wb") as file:
            file.writelines(blob_chunks(data))
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".acutance-{os.urandom(8).hex()}.part")
    try:
        if not _give_name(data, partial):
            with partial.open("wb") as file:
                file.writelines(blob_chunks(data))
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
