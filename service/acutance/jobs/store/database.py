"""Transactions on SQLite or PostgreSQL, and the migration of either to today's format."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from filelock import FileLock
from sqlalchemy import (
    URL,
    ColumnElement,
    Connection,
    Double,
    Engine,
    create_engine,
    event,
    exc,
    inspect,
    literal_column,
)

from acutance.errors import AcutanceError, JobsUnavailable
from acutance.jobs.store.files import disk_errors, make_private_folder, storage_full
from acutance.jobs.store.schema import FORMAT_VERSION
from acutance.jobs.store.silence import Silence

MIGRATIONS = Path(__file__).with_name("migrations")
BUSY_SECONDS = 30
SLOW_FAILURE_SECONDS = 4
"""Just under the shortest timeout, which is that of connecting."""

_MIGRATION_LOCK = int.from_bytes(b"acutance")
_POSTGRES_DISK_FULL = "53100"
_SQLITE_FULL = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_SHMSIZE, sqlite3.SQLITE_IOERR_WRITE)


class Database:
    def __init__(self, place: Path | str) -> None:
        self.file = place if isinstance(place, Path) else None
        self.engine = _sqlite(place) if isinstance(place, Path) else _postgres(place)
        clock = "(julianday('now') - 2440587.5) * 86400" if self.file else "date_part('epoch', clock_timestamp())"
        self.now: ColumnElement[float] = literal_column(f"({clock})", Double)
        """Seconds since 1970 by the database's clock, so that machines need not agree on the time."""
        self._silence = Silence(SLOW_FAILURE_SECONDS)
        # SQLite takes one writer at a time, and makes the others poll. A lock wakes the next one sooner.
        self._writing = threading.Lock() if self.file else nullcontext()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Sees one moment throughout."""
        with self._connection() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def writing(self, durable: bool = True) -> Iterator[Connection]:
        """A change that is not `durable` is quicker, but may be undone by a power cut or a crash of PostgreSQL."""
        with self._writing, self._connection() as connection:
            if self.file:
                driver: Any = connection.connection.driver_connection
                driver.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                driver.execute("BEGIN IMMEDIATE")
            elif not durable:
                connection.exec_driver_sql("SET LOCAL synchronous_commit = off")
            yield connection
            connection.commit()

    def migrate(self) -> None:
        """One process at a time, and all or nothing."""
        if self.file:
            with disk_errors(), FileLock(self.file.with_suffix(".lock"), BUSY_SECONDS), self._connection() as setup:
                setup.exec_driver_sql("PRAGMA journal_mode = WAL")
        with self.writing() as connection:
            if not self.file:
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            if (version := _stored_version(connection)) != FORMAT_VERSION:
                _upgrade(connection, version)

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        with self._silence.watching():
            try:
                with self.engine.connect() as connection:
                    yield connection
            except (exc.IntegrityError, sqlite3.IntegrityError):
                raise
            except (exc.DBAPIError, exc.TimeoutError, sqlite3.DatabaseError) as error:
                cause = getattr(error, "orig", error)
                raise self._refusal(cause) from cause

    def _refusal(self, cause: Exception) -> AcutanceError:
        if (
            getattr(cause, "sqlite_errorcode", 0) in _SQLITE_FULL
            or getattr(cause, "sqlstate", "") == _POSTGRES_DISK_FULL
        ):
            return storage_full()
        if self.file:
            return JobsUnavailable(
                f"The records of jobs cannot be used: {cause}. Point ACUTANCE_DATA_DIR at a writable local folder."
            )
        return JobsUnavailable(
            "The database of jobs cannot be used. Try again; if it lasts, check ACUTANCE_DATABASE_URL and the log."
        )


def _sqlite(file: Path) -> Engine:
    make_private_folder(file.parent)
    engine = create_engine(
        URL.create("sqlite", database=str(file)),
        connect_args={"timeout": BUSY_SECONDS, "isolation_level": None},
        max_overflow=-1,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def keep_the_log_short(connection: Any, _record: object) -> None:
        """The write-ahead log must fit in the room that files leave on a nearly full disk."""
        connection.execute("PRAGMA wal_autocheckpoint = 128")
        connection.execute(f"PRAGMA journal_size_limit = {1 << 20}")

    return engine


def _postgres(url: str) -> Engine:
    from acutance.jobs.store.postgres import postgres_engine  # Needs the cluster extra.

    return postgres_engine(url)


def _stored_version(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def _upgrade(connection: Connection, version: str | None) -> None:
    # Slow to import, and seldom needed.
    from alembic import command
    from alembic.config import Config
    from alembic.script import ScriptDirectory

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    if version not in (None, *(script.revision for script in ScriptDirectory.from_config(config).walk_revisions())):
        raise JobsUnavailable(
            f"The stored jobs have format {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade it, or give it another data folder or database."
        )
    command.upgrade(config, "head")
