"""Who runs which item. Only the latest claim can end an item, and only once.

To offer an item is to send it to the broker. A slot is one worker process of a cluster.
"""

from typing import Literal, TypeAlias

from sqlalchemy import Connection, bindparam, case, func, select, update

from acutance.errors import WorkerCrashed
from acutance.jobs.model import Assignment, Claim, Failure, Result, failure_of
from acutance.jobs.store.database import Database
from acutance.jobs.store.schema import items, jobs, runners

MAX_CRASHES = 3
MAX_INTERRUPTIONS = 10
"""How often the whole service may die during one item. That is seldom the item's fault, but must not go on for ever."""
LOST_WITH_IDLE_WORKERS_SECONDS = 3
LOST_SECONDS = 60
"""A message that no worker has taken for this long is sent again. If workers are idle, the shorter wait applies."""

Setback: TypeAlias = Literal["crash", "interruption", "none"]

_GIVING_UP = {
    "crash": f"This item crashed its worker {MAX_CRASHES} times. Check the file, and the memory that workers have.",
    "interruption": f"The service died {MAX_INTERRUPTIONS} times during this item. Check its log and its memory.",
}

# Built once, since building a statement takes longer than running it.
_THE_JOB = jobs.c.id == bindparam("job")
_OF_THE_JOB = items.c.job_id == bindparam("job")
_THE_ITEM = _OF_THE_JOB & (items.c.position == bindparam("index"))
_STILL_HELD = _THE_ITEM & (items.c.status == "running") & (items.c.attempt == bindparam("claimed"))
_LOCK = select(jobs.c.id).where(_THE_JOB).with_for_update()
_FAIREST = (
    select(jobs.c.id)
    .where(jobs.c.finished_at.is_(None), jobs.c.done + jobs.c.failed + jobs.c.running < jobs.c.total)
    .order_by(jobs.c.running, jobs.c.served, jobs.c.created_at)
    .limit(1)
    .with_for_update()
)
_QUEUED = select(items.c.position).where(_OF_THE_JOB, items.c.status == "queued").order_by(items.c.position)
_FIRST_QUEUED = _QUEUED.limit(1)
_CLAIM = (
    update(items)
    .where(_THE_ITEM, items.c.status == "queued")
    .values(status="running", runner=bindparam("by"), attempt=items.c.attempt + 1)
)
# Not a RETURNING clause, which the SQLite 3.34 of RHEL 9 and Debian 11 lacks.
_CLAIMED = select(items.c.attempt, items.c.source).where(_THE_ITEM)
_COUNT_CLAIM = update(jobs).where(_THE_JOB).values(status="running", running=jobs.c.running + 1)
_CHANGE_HELD = update(items).where(_STILL_HELD)
_HELD = select(items.c.job_id, items.c.position, items.c.attempt, items.c.runner).where(items.c.status == "running")
_SLOTS = select(func.coalesce(func.sum(runners.c.slots), 0))
_LOCK_AND_SLOTS = select(_SLOTS.scalar_subquery()).select_from(jobs).where(_THE_JOB).with_for_update()


class Ledger:
    def __init__(self, database: Database) -> None:
        self._database = database
        done, failed = jobs.c.done + bindparam("successes"), jobs.c.failed + bindparam("failures")
        is_over = done + failed == jobs.c.total
        self._count_end = (
            update(jobs)
            .where(_THE_JOB)
            .values(
                done=done,
                failed=failed,
                running=jobs.c.running - 1,
                served=jobs.c.served + bindparam("seconds"),
                status=case((~is_over, "running"), (failed > 0, "failed"), else_="succeeded"),
                finished_at=case((is_over, database.now)),
            )
        )
        self._next_in_line = _QUEUED.add_columns(items.c.offered_at, database.now).limit(bindparam("window"))
        self._mark_offered = (
            update(items)
            .where(_OF_THE_JOB, items.c.position.in_(bindparam("indexes", expanding=True)))
            .values(offered_at=database.now)
        )

    def claim_next(self, runner: str) -> Assignment | None:
        """An item of the job that has the fewest running, and among those has had the least time."""
        with self._database.writing() as connection:
            if (job_id := connection.scalar(_FAIREST)) is None:
                return None
            return _claim(connection, job_id, connection.execute(_FIRST_QUEUED, {"job": job_id}).scalar_one(), runner)

    def claim(self, job_id: str, index: int, runner: str) -> Assignment | None:
        """Nothing if the item is running or has ended, as when its message comes twice."""
        with self._database.writing() as connection:
            slots = connection.scalar(_LOCK_AND_SLOTS, {"job": job_id}) or 0
            if assignment := _claim(connection, job_id, index, runner):
                assignment.offers.extend(self._offer(connection, job_id, slots, LOST_SECONDS))
            return assignment

    def succeed(self, claim: Claim, result: Result, seconds: float) -> bool:
        """False if the claim no longer holds."""
        with self._database.writing() as connection:
            connection.execute(_LOCK, {"job": claim.job_id})
            if self._let_go(connection, claim, seconds, status="succeeded", result=result):
                return True
            # An earlier call may have been committed though its answer was lost.
            ending = select(items.c.status, items.c.attempt).where(_THE_ITEM)
            return connection.execute(ending, _naming(claim)).first() == ("succeeded", claim.attempt)

    def fail(self, claim: Claim, failure: Failure, seconds: float) -> None:
        with self._database.writing() as connection:
            connection.execute(_LOCK, {"job": claim.job_id})
            self._let_go(connection, claim, seconds, status="failed", error=failure)

    def release(self, claim: Claim, setback: Setback, seconds: float = 0) -> None:
        """Queue the item again, unless it has now had too many setbacks."""
        with self._database.writing() as connection:
            connection.execute(_LOCK, {"job": claim.job_id})
            so_far = select(items.c.crashes, items.c.interruptions).where(_STILL_HELD)
            if (row := connection.execute(so_far, _naming(claim)).first()) is None:
                return
            crashes, interruptions = row.crashes + (setback == "crash"), row.interruptions + (setback == "interruption")
            is_hopeless = crashes >= MAX_CRASHES or interruptions >= MAX_INTERRUPTIONS
            self._let_go(
                connection, claim, seconds, crashes=crashes, interruptions=interruptions, offered_at=0,
                status="failed" if is_hopeless else "queued",
                error=failure_of(WorkerCrashed(_GIVING_UP[setback])) if is_hopeless else None,
            )  # fmt: skip

    def held(self, by: str | None = None) -> dict[Claim, str]:
        """The claims in force, each with its runner."""
        with self._database.reading() as connection:
            rows = connection.execute(_HELD if by is None else _HELD.where(items.c.runner == by))
            return {Claim(*row[:3]): row.runner for row in rows}

    def offers(self) -> list[tuple[str, int]]:
        """The items that should go to the broker now: each job's next few, unless they went a moment ago."""
        with self._database.reading() as connection:
            unfinished = select(jobs.c.id, jobs.c.running).where(jobs.c.finished_at.is_(None))
            rows = connection.execute(unfinished.order_by(jobs.c.created_at)).all()
            slots = connection.scalar(_SLOTS) or 0
            patience = LOST_WITH_IDLE_WORKERS_SECONDS if slots > sum(row.running for row in rows) else LOST_SECONDS
            due = [row.id for row in rows if self._due(connection, row.id, slots, patience)]
        offers = []
        for job_id in due:
            with self._database.writing(durable=False) as connection:
                connection.execute(_LOCK, {"job": job_id})
                offers += [(job_id, index) for index in self._offer(connection, job_id, slots, patience)]
        return offers

    def _due(self, connection: Connection, job_id: str, slots: int, patience: float) -> list[int]:
        """The broker gets at most one item of each job for each slot, so a new job never waits behind a long one."""
        rows = connection.execute(self._next_in_line, {"job": job_id, "window": max(1, slots)})
        return [index for index, offered_at, now in rows if not offered_at or (slots and now - offered_at > patience)]

    def _offer(self, connection: Connection, job_id: str, slots: int, patience: float) -> list[int]:
        if indexes := self._due(connection, job_id, slots, patience):
            connection.execute(self._mark_offered, {"job": job_id, "indexes": indexes})
        return indexes

    def _let_go(self, connection: Connection, claim: Claim, seconds: float, **values: object) -> bool:
        if not connection.execute(_CHANGE_HELD, _naming(claim) | values | {"runner": None}).rowcount:
            return False
        counts = {"successes": int(values["status"] == "succeeded"), "failures": int(values["status"] == "failed")}
        connection.execute(self._count_end, {"job": claim.job_id, "seconds": seconds, **counts})
        return True


def _naming(claim: Claim) -> dict[str, object]:
    return {"job": claim.job_id, "index": claim.position, "claimed": claim.attempt}


def _claim(connection: Connection, job_id: str, index: int, runner: str) -> Assignment | None:
    """Needs a durable transaction: were it undone, the next runner would get the same attempt and result file."""
    if not connection.execute(_CLAIM, {"job": job_id, "index": index, "by": runner}).rowcount:
        return None
    row = connection.execute(_CLAIMED, {"job": job_id, "index": index}).one()
    connection.execute(_COUNT_CLAIM, {"job": job_id})
    return Assignment(Claim(job_id, index, row.attempt), row.source)
