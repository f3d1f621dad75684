"""The files of jobs in S3."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any
from urllib.parse import SplitResult, parse_qsl, unquote

from obstore.exceptions import BaseError
from obstore.store import S3Store

from acutance.blobs import CHUNK_BYTES
from acutance.errors import JobsUnavailable
from acutance.jobs.store.files import missing_file, storage_full
from acutance.jobs.store.silence import Silence
from acutance.pool.spool import SPOOL_THRESHOLD

ANSWER_SECONDS = 10
"""The longest wait for a reply, or for its next bytes, unless the URL gives a `timeout`."""

_FULL = ("507 Insufficient Storage", "QuotaExceeded", "StorageFull")
_PARTS_AT_ONCE = 2


class Bucket:
    def __init__(self, url: SplitResult) -> None:
        """What the URL leaves out comes from the usual `AWS_…` variables."""
        config: Any = dict(parse_qsl(url.query))
        patience = timedelta(seconds=int(config.pop("timeout", ANSWER_SECONDS)))
        self._silence = Silence(patience.total_seconds() / 2)
        timeouts: Any = {"connect_timeout": patience / 2, "read_timeout": patience, "timeout": 6 * patience}
        if url.username:
            config |= {"access_key_id": unquote(url.username), "secret_access_key": unquote(url.password or "")}
        with _bucket_errors():
            self._store = S3Store(
                url.hostname,
                prefix=unquote(url.path).strip("/") or None,
                config=config,
                client_options={"allow_http": True} | timeouts,
                # Only a quick failure is tried again, so a silent server costs one wait.
                retry_config={"max_retries": 3, "retry_timeout": patience / 4},
            )

    def create_job(self, job_id: str) -> None:
        """A bucket has no folders to make."""

    def write(self, key: str, chunks: Iterable[bytes]) -> None:
        rest, head, size = iter(chunks), [], 0
        for chunk in rest:
            head.append(chunk)
            if (size := size + len(chunk)) > SPOOL_THRESHOLD:
                break
        with self._silence.watching(), _bucket_errors():
            if size <= SPOOL_THRESHOLD:
                self._store.put(key, b"".join(head), use_multipart=False)
            else:
                self._store.put(key, (chunk for run in (head, rest) for chunk in run), max_concurrency=_PARTS_AT_ONCE)

    def read(self, key: str, start: int, size: int) -> Iterator[bytes]:
        # One request for each piece, so that a slow reader holds no connection open.
        end, step = start + size, 8 * CHUNK_BYTES
        for offset in range(start, end, step):
            with self._silence.watching(), _bucket_errors():
                chunk = bytes(self._store.get_range(key, start=offset, end=min(end, offset + step)))
            if len(chunk) < min(step, end - offset):
                raise missing_file()
            yield chunk

    def delete(self, key: str) -> None:
        with self._silence.watching(), _bucket_errors(), suppress(FileNotFoundError):
            self._store.delete(key)

    def delete_job(self, job_id: str) -> None:
        with self._silence.watching(), _bucket_errors():
            for page in self._store.list(f"{job_id}/", chunk_size=1000):
                self._store.delete([entry["path"] for entry in page])


@contextmanager
def _bucket_errors() -> Iterator[None]:
    try:
        yield
    except (BaseError, OSError) as error:
        if isinstance(error, FileNotFoundError) and "NoSuchBucket" not in str(error):
            raise missing_file() from None
        if any(sign in str(error) for sign in _FULL):
            raise storage_full() from error
        raise JobsUnavailable(
            "The bucket for jobs cannot be used. Try again; if it lasts, check ACUTANCE_STORAGE_URL and the log."
        ) from error
