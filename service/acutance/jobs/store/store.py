"""Keeps records and files in step, so that a crash at any point leaves a whole job, or files that are swept later."""

import secrets
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from acutance import tracing
from acutance.errors import AcutanceError, StorageFull
from acutance.jobs.model import Job, NewJob, uploads_key
from acutance.jobs.places import Places
from acutance.jobs.store.database import Database
from acutance.jobs.store.files import Files, Folder
from acutance.jobs.store.ledger import Ledger, Setback
from acutance.jobs.store.presence import FileLocks, Heartbeats, Presence
from acutance.jobs.store.records import Records
from acutance.logs import log


class Store:
    def __init__(self, places: Places) -> None:
        self.files = _files(places)
        self.database = database = Database(places.database)
        try:
            database.migrate()
        except BaseException:
            database.close()
            raise
        self.records, self.ledger = Records(database), Ledger(database)
        self.presence: Presence = Heartbeats(database)
        if database.file and not places.broker:
            self.presence = FileLocks(database.file.with_suffix(".runners"))
        # When a cluster worker dies, its item is the likely cause. A service does much else, so it gets more tries.
        self._cost_of_death: Setback = "crash" if places.broker else "interruption"

    def submit(self, new: NewJob) -> Job:
        if earlier := self.records.earlier(new):
            return earlier
        if trace := tracing.carrier():
            new = replace(new, recipe={**new.recipe, "trace": trace})
        job_id = secrets.token_hex(16)
        self.records.announce(job_id)
        job = None
        try:
            self.files.create_job(job_id)
            self.files.write(uploads_key(job_id), new.uploads)
            job = self.records.create(job_id, new)
            return job
        finally:
            with suppress(AcutanceError):  # Then the sweep does it.
                # A commit that seemed to fail may have happened.
                if (job is None or job.id != job_id) and not self.records.exists(job_id):
                    self._discard(job_id)

    def delete(self, owner: str, job_id: str) -> None:
        self.records.job(owner, job_id)
        self._delete(job_id)

    def tidy(self, ttl_seconds: float) -> None:
        for job_id in self.records.finished_for(ttl_seconds):
            self._delete(job_id)
            log("A job expired.", job=job_id)
        for job_id in self.records.leftovers_due():
            self._discard(job_id)

    def recover(self) -> int:
        """Queue again the items of runners that have died. Gives their number."""
        held = self.ledger.held()  # In this order, or a runner that had just started could be taken for dead.
        living = self.presence.living()
        orphans = [claim for claim, runner in held.items() if living is not None and runner not in living]
        for claim in orphans:
            self.ledger.release(claim, self._cost_of_death)
            log("An item's runner has died.", job=claim.job_id, index=claim.position)
        return len(orphans)

    def close(self) -> None:
        self.database.close()

    def _delete(self, job_id: str) -> None:
        try:
            self.records.delete(job_id)
        except StorageFull:
            # Even deleting rows takes room, so on a full disk the files go first.
            self.files.delete_job(job_id)
            self.records.delete(job_id)
        with suppress(AcutanceError):  # Then the sweep does it.
            self.files.delete_job(job_id)

    def _discard(self, job_id: str) -> None:
        self.files.delete_job(job_id)
        self.records.forget_leftovers(job_id)


def _files(places: Places) -> Files:
    if isinstance(places.storage, Path):
        return Folder(places.storage)
    from acutance.jobs.store.bucket import Bucket

    return Bucket(places.storage)
