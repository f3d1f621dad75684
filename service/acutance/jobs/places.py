"""Where records, files and messages go, from the settings. No message here repeats a URL, which may hold a password."""

import logging
import os
import re
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from platformdirs import user_data_path

from acutance.errors import BadRequest
from acutance.jobs.broker_tls import split_tls
from acutance.logs import log
from acutance.settings import Settings

_BUCKET_OPTIONS = ("endpoint", "region", "timeout")


@dataclass(frozen=True)
class Places:
    database: Path | str = field(repr=False)
    """An SQLite file, or PostgreSQL's URL."""
    storage: Path | SplitResult = field(repr=False)
    """A folder, or a bucket's URL."""
    broker: str = field(default="", repr=False)

    @classmethod
    def of(cls, settings: Settings) -> "Places":
        if settings.broker_url:
            if not (settings.database_url and settings.storage_url):
                raise BadRequest(
                    "A broker needs records and files that every machine shares. "
                    "Set ACUTANCE_DATABASE_URL and ACUTANCE_STORAGE_URL too."
                )
            _parse("BROKER_URL", settings.broker_url, ("amqp", "amqps", "pyamqp", "redis", "rediss"))
            split_tls(settings.broker_url)
            _require("BROKER_URL", "celery")
        folder = (settings.data_dir or _default_folder()).absolute()
        return cls(
            _database(settings.database_url) if settings.database_url else folder / "jobs.sqlite",
            _storage(settings.storage_url) if settings.storage_url else folder / "files",
            settings.broker_url,
        )

    @property
    def may_hold_jobs(self) -> bool:
        try:
            return not isinstance(self.database, Path) or self.database.exists()
        except OSError:
            return False


def _default_folder() -> Path:
    try:
        return user_data_path("acutance", appauthor=False)
    except RuntimeError:
        # A user with no home still gets direct requests, and on a job is told to set the folder.
        return Path(os.devnull, "acutance")


def _database(url: str) -> Path | str:
    if url.startswith("sqlite:///"):
        return Path(url.removeprefix("sqlite:///")).absolute()
    _parse("DATABASE_URL", url, ("postgresql", "postgres", "postgresql+psycopg"))
    _require("DATABASE_URL", "psycopg")
    return "postgresql+psycopg://" + url.partition("://")[2]


def _storage(url: str) -> Path | SplitResult:
    if "://" not in url:
        return Path(url).absolute()
    parts = _parse("STORAGE_URL", url, ("s3", "file"))
    if parts.scheme == "file":
        if parts.netloc not in ("", "localhost") or not parts.path:
            raise BadRequest("ACUTANCE_STORAGE_URL names no folder on this machine. Write it as file:///path.")
        return Path(unquote(parts.path))
    options = dict(parse_qsl(parts.query))
    if not parts.hostname or options.keys() - set(_BUCKET_OPTIONS):
        raise BadRequest("Write ACUTANCE_STORAGE_URL as s3://bucket/prefix. Its options: timeout, endpoint and region.")
    if not re.fullmatch(r"[1-9][0-9]{0,3}", options.get("timeout", "1")):
        raise BadRequest("The timeout of ACUTANCE_STORAGE_URL is not valid. Give whole seconds, from 1 to 9999.")
    if os.environ.get("AWS_PROFILE") and not (parts.username or os.environ.get("AWS_ACCESS_KEY_ID")):
        log("AWS_PROFILE is not read. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or use a role.", logging.WARNING)
    _require("STORAGE_URL", "obstore")
    return parts


def _parse(setting: str, url: str, schemes: tuple[str, ...]) -> SplitResult:
    try:
        parts = urlsplit(url)
        # A raw / ? # or @ in a password would make a piece of it the host or port, which errors then show.
        if parts.port == 0 or url.count("@") > min(1, parts.netloc.count("@")):
            raise ValueError
    except ValueError:
        raise BadRequest(f"ACUTANCE_{setting} is not a valid URL. Percent-encode any signs in its password.") from None
    if parts.scheme not in schemes:
        raise BadRequest(f"ACUTANCE_{setting} is of an unknown kind. Start it with {':// or '.join(schemes)}://.")
    return parts


def _require(setting: str, package: str) -> None:
    if find_spec(package) is None:
        raise BadRequest(f"This ACUTANCE_{setting} needs {package}. Install the extra: pip install '.[cluster]'.")
