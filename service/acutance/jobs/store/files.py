"""The files of jobs. Keys are made of ids and numbers, never of a caller's names."""

import errno
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Protocol

from acutance.blobs import CHUNK_BYTES
from acutance.errors import AcutanceError, JobsUnavailable, NotFound, StorageFull

SPARE_BYTES = 64 << 20
"""Files leave this much of a disk free, or an eighth of a small one, so that the records can still say what failed."""


class Files(Protocol):
    def create_job(self, job_id: str) -> None: ...

    def write(self, key: str, chunks: Iterable[bytes]) -> None:
        """Once this returns, the file outlasts a power cut."""

    def read(self, key: str, start: int, size: int) -> Iterator[bytes]: ...

    def delete(self, key: str) -> None: ...

    def delete_job(self, job_id: str) -> None: ...


def missing_file() -> NotFound:
    return NotFound("A file of this job is gone from the storage, or cut short. Submit the job again.")


def storage_full() -> StorageFull:
    return StorageFull("The disk that holds jobs is full. Delete finished jobs or free some space, and submit again.")


def disk_error(error: OSError) -> AcutanceError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return storage_full()
    return JobsUnavailable(
        f"The folder for jobs cannot be used: {error.strerror}. "
        "Point ACUTANCE_DATA_DIR (or ACUTANCE_STORAGE_URL) at a writable folder."
    )


@contextmanager
def disk_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise disk_error(error) from error


def make_private_folder(folder: Path) -> None:
    with disk_errors():
        folder.parent.mkdir(parents=True, exist_ok=True)
        folder.mkdir(mode=0o700, exist_ok=True)


class Folder:
    def __init__(self, root: Path) -> None:
        self._root = root

    def create_job(self, job_id: str) -> None:
        with disk_errors():
            (self._root / job_id).mkdir(parents=True)
            _sync_folder(self._root)

    def write(self, key: str, chunks: Iterable[bytes]) -> None:
        path = self._root / key
        with disk_errors():
            if not path.parent.is_dir():
                raise missing_file()
            with path.open("wb") as file:
                room = _room(path)
                for chunk in chunks:
                    if (room := room - len(chunk)) < 0:
                        raise storage_full()
                    file.write(chunk)
                file.flush()
                os.fsync(file.fileno())
            _sync_folder(path.parent)

    def read(self, key: str, start: int, size: int) -> Iterator[bytes]:
        with disk_errors():
            try:
                file = (self._root / key).open("rb", buffering=0)
            except FileNotFoundError:
                raise missing_file() from None
            with file:
                file.seek(start)
                while size:
                    if not (chunk := file.read(min(size, CHUNK_BYTES))):
                        raise missing_file()
                    size -= len(chunk)
                    yield chunk

    def delete(self, key: str) -> None:
        with disk_errors():
            (self._root / key).unlink(missing_ok=True)

    def delete_job(self, job_id: str) -> None:
        # The first pass may race with a runner that is adding or removing a result.
        shutil.rmtree(self._root / job_id, ignore_errors=True)
        with disk_errors(), suppress(FileNotFoundError):
            shutil.rmtree(self._root / job_id)


def _room(path: Path) -> float:
    disk = shutil.disk_usage(path)
    # Some network file systems give no size.
    return disk.free - min(SPARE_BYTES, disk.total // 8) if disk.total else float("inf")


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL:  # Some network file systems have no such call.
            raise
    finally:
        os.close(descriptor)
