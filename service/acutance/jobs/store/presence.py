"""Tells which runners are alive, so that the items of the others can run again."""

import fcntl
import time
from pathlib import Path
from typing import IO, Protocol

from sqlalchemy import delete, insert, select, update

from acutance.jobs.store.database import Database
from acutance.jobs.store.files import disk_errors
from acutance.jobs.store.schema import runners

LEASE_SECONDS = 10


class Presence(Protocol):
    def affirm(self, runner: str, slots: int) -> None:
        """Call before the first claim, and then every second."""

    def leave(self, runner: str) -> None: ...

    def living(self) -> set[str] | None:
        """None while that cannot be told."""


class FileLocks:
    """On one machine a runner holds a lock, which the kernel frees the moment that it dies."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._held: dict[str, IO[bytes]] = {}

    def affirm(self, runner: str, slots: int) -> None:
        path = self._folder / runner
        with disk_errors():
            # Another process may sweep the file away before it is locked.
            while runner not in self._held or not path.exists():
                self._folder.mkdir(exist_ok=True)
                self.leave(runner)
                self._held[runner] = path.open("wb")
                fcntl.flock(self._held[runner], fcntl.LOCK_EX)

    def leave(self, runner: str) -> None:
        if file := self._held.pop(runner, None):
            (self._folder / runner).unlink(missing_ok=True)
            file.close()

    def living(self) -> set[str]:
        with disk_errors():
            return {path.name for path in self._folder.glob("*") if _is_locked_else_sweep(path)}


def _is_locked_else_sweep(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            path.unlink()
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False


class Heartbeats:
    """Across machines a runner is taken for dead once it has been silent for LEASE_SECONDS."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._watching_since = self._last_look = -float("inf")

    def affirm(self, runner: str, slots: int) -> None:
        with self._database.writing(durable=False) as connection:
            beat = update(runners).where(runners.c.id == runner).values(seen_at=self._database.now)
            if not connection.execute(beat).rowcount:
                connection.execute(insert(runners).values(id=runner, slots=slots, seen_at=self._database.now))

    def leave(self, runner: str) -> None:
        with self._database.writing(durable=False) as connection:
            connection.execute(delete(runners).where(runners.c.id == runner))

    def living(self) -> set[str] | None:
        with self._database.writing(durable=False) as connection:
            rows = connection.execute(select(runners.c.id, self._database.now - runners.c.seen_at)).all()
            # If we could not look for a while, the database may have been down. Give runners time to report again.
            now = time.monotonic()
            if now - self._last_look > LEASE_SECONDS / 2:
                self._watching_since = now
            self._last_look = now
            if now - self._watching_since < LEASE_SECONDS / 2:
                return None
            if silent := [runner for runner, silence in rows if silence > LEASE_SECONDS]:
                connection.execute(delete(runners).where(runners.c.id.in_(silent)))
            return {runner for runner, _ in rows if runner not in silent}
