"""Jobs as their owners see them. To change a job's items, lock its row first: that one order rules out deadlock."""

from dataclasses import fields
from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, exc, func, insert, select, update

from acutance.errors import Conflict, JobsUnavailable, NotFound
from acutance.jobs.model import UNFINISHED, Item, Job, NewJob, Recipe, Status
from acutance.jobs.store.database import Database
from acutance.jobs.store.schema import items, jobs, leftovers

UPLOAD_SECONDS = 3600
"""Files that have not become a job after this long are swept."""
STRAGGLER_SECONDS = 60
"""A deleted job's files are swept once more after this long, in case a runner was just writing one."""

_ROWS_AT_ONCE = 500
_JOBS = select(*(jobs.c[field.name] for field in fields(Job)))
_ITEMS = select(*(items.c["position" if field.name == "index" else field.name] for field in fields(Item)))


class Records:
    def __init__(self, database: Database) -> None:
        self._database = database

    def announce(self, job_id: str) -> None:
        """Call before a new job's files are written, so that they are swept if it never comes to be."""
        with self._database.writing() as connection:
            connection.execute(insert(leftovers).values(job_id=job_id, due_at=self._database.now + UPLOAD_SECONDS))

    def create(self, job_id: str, new: NewJob) -> Job:
        """Gives another job, if one with the same idempotency key came first."""
        least_served = select(func.coalesce(func.min(jobs.c.served), 0)).where(jobs.c.finished_at.is_(None))
        row = insert(jobs).values(
            id=job_id, owner=new.owner, idempotency_key=new.idempotency_key, fingerprint=new.fingerprint,
            status="queued", total=len(new.items), served=least_served.scalar_subquery(),
            created_at=self._database.now, recipe=new.recipe,
        )  # fmt: skip
        try:
            with self._database.writing() as connection:
                connection.execute(row)
                in_time = (leftovers.c.job_id == job_id) & (leftovers.c.due_at > self._database.now)
                if not connection.execute(delete(leftovers).where(in_time)).rowcount:
                    raise JobsUnavailable("Storing the upload took too long. Submit it again, in smaller jobs.")
                for first in range(0, len(new.items), _ROWS_AT_ONCE):
                    batch = enumerate(new.items[first : first + _ROWS_AT_ONCE], first)
                    rows = [{"job_id": job_id, "position": position, **item._asdict()} for position, item in batch]
                    connection.execute(insert(items), rows)
                return _job(connection, new.owner, job_id)
        except exc.IntegrityError:
            if earlier := self.earlier(new):
                return earlier
            raise

    def earlier(self, new: NewJob) -> Job | None:
        """The job that was made with the same idempotency key."""
        if new.idempotency_key is None:
            return None
        same_key = (jobs.c.owner == new.owner) & (jobs.c.idempotency_key == new.idempotency_key)
        with self._database.reading() as connection:
            row = connection.execute(_JOBS.add_columns(jobs.c.fingerprint).where(same_key)).first()
        if row and row.fingerprint != new.fingerprint:
            raise Conflict("This Idempotency-Key was used with a different body. Send the same body, or use a new key.")
        return Job(*row[:-1]) if row else None

    def exists(self, job_id: str) -> bool:
        with self._database.reading() as connection:
            return connection.scalar(select(jobs.c.id).where(jobs.c.id == job_id)) is not None

    def job(self, owner: str, job_id: str) -> Job:
        with self._database.reading() as connection:
            return _job(connection, owner, job_id)

    def recipe(self, job_id: str) -> Recipe:
        with self._database.reading() as connection:
            if (recipe := connection.scalar(select(jobs.c.recipe).where(jobs.c.id == job_id))) is None:
                raise no_such_job()
            return recipe

    def page(
        self, owner: str, job_id: str, offset: int, limit: int, status: Status | None = None
    ) -> tuple[Job, list[Item]]:
        """The job, and its items from the index `offset` on."""
        query = _ITEMS.where(items.c.job_id == job_id, items.c.position >= offset).order_by(items.c.position)
        if status:
            query = query.where(items.c.status == status)
        with self._database.reading() as connection:
            return _job(connection, owner, job_id), [Item(*row) for row in connection.execute(query.limit(limit))]

    def newest(self, owner: str, offset: int, limit: int, status: Status | None = None) -> list[Job]:
        query = _JOBS.where(jobs.c.owner == owner).order_by(jobs.c.created_at.desc(), jobs.c.id)
        if status:
            query = query.where(jobs.c.status == status)
        with self._database.reading() as connection:
            return [Job(*row) for row in connection.execute(query.offset(offset).limit(limit))]

    def cancel(self, owner: str, job_id: str) -> None:
        """A finished job stays as it is."""
        with self._database.writing() as connection:
            unfinished = update(jobs).where(_owned(owner, job_id), jobs.c.finished_at.is_(None))
            ending = unfinished.values(status="cancelled", running=0, finished_at=self._database.now)
            if connection.execute(ending).rowcount:
                rest = update(items).where(items.c.job_id == job_id, items.c.status.in_(UNFINISHED))
                connection.execute(rest.values(status="cancelled", runner=None))

    def delete(self, job_id: str) -> None:
        with self._database.writing() as connection:
            if connection.execute(delete(jobs).where(jobs.c.id == job_id)).rowcount:
                connection.execute(delete(items).where(items.c.job_id == job_id))
                due_at = self._database.now + STRAGGLER_SECONDS
                connection.execute(insert(leftovers).values(job_id=job_id, due_at=due_at))

    def finished_for(self, seconds: float) -> list[str]:
        return self._some(select(jobs.c.id).where(jobs.c.finished_at <= self._database.now - seconds))

    def leftovers_due(self) -> list[str]:
        return self._some(select(leftovers.c.job_id).where(leftovers.c.due_at <= self._database.now))

    def forget_leftovers(self, job_id: str) -> None:
        with self._database.writing(durable=False) as connection:
            connection.execute(delete(leftovers).where(leftovers.c.job_id == job_id))

    def backlog(self) -> int:
        """Items of all jobs that have yet to end."""
        rest = func.sum(jobs.c.total - jobs.c.done - jobs.c.failed)
        with self._database.reading() as connection:
            return connection.scalar(select(rest).where(jobs.c.finished_at.is_(None))) or 0

    def _some(self, query: Any) -> list[str]:
        with self._database.reading() as connection:
            return list(connection.scalars(query.limit(_ROWS_AT_ONCE)))


def no_such_job() -> NotFound:
    return NotFound("There is no such job, or it has expired. GET /v1/jobs lists those of your API key.")


def _owned(owner: str, job_id: str) -> ColumnElement[bool]:
    if not (job_id.isascii() and job_id.isalnum()):
        raise no_such_job()
    return (jobs.c.id == job_id) & (jobs.c.owner == owner)


def _job(connection: Connection, owner: str, job_id: str) -> Job:
    if (row := connection.execute(_JOBS.where(_owned(owner, job_id))).first()) is None:
        raise no_such_job()
    return Job(*row)
