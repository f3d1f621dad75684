"""Sees claimed items through: load, run in the pool, store, record. Both modes use this, and differ in who claims."""

import asyncio
import secrets
import time
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar, TypeVarTuple

from acutance import tracing
from acutance.blobs import Blob, blob_chunks
from acutance.errors import AcutanceError, JobsUnavailable, StorageFull, WorkerCrashed
from acutance.jobs.background import Chore, Threads, cancel_all, log_fault
from acutance.jobs.model import Assignment, Claim, Span, failure_of, uploads_key
from acutance.jobs.store.store import Store
from acutance.jobs.task import ItemTask, Product, Shared, no_room_to_spool
from acutance.logs import log
from acutance.pool.pool import Pool
from acutance.pool.spool import BlobWriter
from acutance.settings import Settings

R = TypeVar("R")
Ts = TypeVarTuple("Ts")

WATCH_SECONDS = 0.25
"""How soon a cancellation by another process stops the work."""
HEARTBEAT_SECONDS = 1
RETRY_SECONDS = 1
STRAY_SECONDS = 5
"""A claim in this runner's name that it has not been working on for this long is handed back."""


class Runner:
    def __init__(
        self, store: Store, pool: Pool, settings: Settings, on_step: Callable[[str, float], None] | None = None
    ) -> None:
        self.id = secrets.token_hex(16)
        self.active: dict[Claim, asyncio.Task[None]] = {}
        self._store, self._pool, self._settings, self._on_step = store, pool, settings, on_step
        self._limits = replace(pool.limits, seconds=settings.job_timeout_seconds, job_seconds=0)
        # One thread for each item, and one each for claiming, the heartbeat and the watch.
        self._threads = Threads(pool.workers + 3)
        self._shared = lru_cache(maxsize=8)(self._load_shared)
        self._is_present = asyncio.Event()
        self._may_hold_claims = False
        self._keeping: set[Claim] = set()
        self._strays: dict[Claim, float] = {}
        self._heartbeat = Chore(self._affirm, HEARTBEAT_SECONDS)
        self.watch = Chore(self._reconcile, WATCH_SECONDS)

    async def take(self, claiming: Callable[[str], Assignment | None]) -> Assignment | None:
        """Claim an item in this runner's name, and start it as one of the `active`."""
        await self._is_present.wait()
        try:
            assignment = await self._threads.call(claiming, self.id)
        except BaseException:
            self._may_hold_claims = True
            raise
        if assignment:
            self._may_hold_claims = True
            task = self.active[assignment.claim] = asyncio.create_task(self._run(assignment))
            task.add_done_callback(lambda _task: self.active.pop(assignment.claim))
        return assignment

    async def close(self) -> None:
        """Stop, and queue unfinished items again, without counting that as a setback."""
        await cancel_all([self._heartbeat.task, self.watch.task, *self.active.values()])
        await self._threads.close()
        try:
            await asyncio.to_thread(self._leave)
        except AcutanceError as error:
            log_fault(error)

    async def _run(self, assignment: Assignment) -> None:
        claim, ledger, started = assignment.claim, self._store.ledger, time.monotonic()
        try:
            with await self._item_span(claim):
                with tracing.span("load"):
                    task = await self._patiently(self._load, assignment)
                product = await self._pool.run(task, self._settings.job_timeout_seconds, task.memory_bytes, batch=True)
                with tracing.span("store"):
                    await self._keep(claim, product, time.monotonic() - started)
        except WorkerCrashed:
            log("An item crashed its worker.", job=claim.job_id, index=claim.position)
            await self._persistently(ledger.release, claim, "crash", time.monotonic() - started)
        except Exception as fault:
            error = fault if isinstance(fault, AcutanceError) else AcutanceError.unforeseen()
            if error.status >= 500:
                log_fault(fault, job=claim.job_id, index=claim.position)
            await self._persistently(ledger.fail, claim, failure_of(error), time.monotonic() - started)

    async def _item_span(self, claim: Claim) -> AbstractContextManager[object]:
        """Continues the trace of the request that made the job."""
        if not tracing.is_on():
            return nullcontext()
        recipe = await self._patiently(self._store.records.recipe, claim.job_id)
        attributes: dict[str, str | int] = {
            "acutance.job": claim.job_id,
            "acutance.index": claim.position,
            "acutance.attempt": claim.attempt,
        }
        return tracing.span("job item", attributes, "CONSUMER", recipe.get("trace", {}))

    async def _keep(self, claim: Claim, product: Product, seconds: float) -> None:
        """A cancellation does not stop this halfway, which would leave a file that no record names."""
        self._keeping.add(claim)
        try:
            await self._patiently(self._write, claim, product)
            await self._persistently(self._record, claim, product, seconds)
        finally:
            self._keeping.discard(claim)
        if self._on_step:
            for step in product.step_seconds:
                self._on_step(*step)

    def _load(self, assignment: Assignment) -> ItemTask:
        job_id, source = assignment.claim.job_id, assignment.source
        (image,) = self._read(job_id, [source])
        max_bytes = self._settings.max_upload_bytes
        return ItemTask(self._shared(job_id), image, source.get("packing"), self._limits, max_bytes)

    def _load_shared(self, job_id: str) -> Shared:
        recipe = self._store.records.recipe(job_id)
        pipeline, *parts = self._read(job_id, [recipe["pipeline"], *recipe["parts"].values()])
        return Shared(pipeline, dict(zip(recipe["parts"], parts, strict=True)))

    def _read(self, job_id: str, spans: Iterable[Span]) -> list[Blob]:
        writer, blobs = BlobWriter(), []
        try:
            for span in spans:
                for chunk in self._store.files.read(uploads_key(job_id), span["start"], span["size"]):
                    writer.write(chunk)
                blobs.append(writer.take())
        except OSError:
            raise no_room_to_spool() from None
        return blobs

    def _write(self, claim: Claim, product: Product) -> None:
        try:
            self._store.files.write(claim.result_key, blob_chunks(product.file))
        except StorageFull:
            self._store.files.delete(claim.result_key)
            raise

    def _record(self, claim: Claim, product: Product, seconds: float) -> None:
        if not self._store.ledger.succeed(claim, product.result, seconds):
            self._store.files.delete(claim.result_key)

    async def _patiently(self, function: Callable[[*Ts], R], *arguments: *Ts) -> R:
        """Sits out an outage for as long as an item may run. After that the item fails, with the reason."""
        deadline = time.monotonic() + self._settings.job_timeout_seconds
        while True:
            try:
                return await self._threads.call(function, *arguments)
            except JobsUnavailable:
                if time.monotonic() > deadline:
                    raise
            await asyncio.sleep(RETRY_SECONDS)

    async def _persistently(self, function: Callable[[*Ts], None], *arguments: *Ts) -> None:
        """An item's end must be recorded, however long that takes."""
        while True:
            with suppress(JobsUnavailable, StorageFull):
                return await self._threads.call(function, *arguments)
            await asyncio.sleep(RETRY_SECONDS)

    async def _affirm(self) -> None:
        await self._threads.call(self._store.presence.affirm, self.id, self._pool.workers)
        self._is_present.set()

    async def _reconcile(self) -> None:
        """Bring the running items in line with the records.

        An item that was cancelled or given to another runner is stopped. A claim that we hold unawares, because the
        connection broke just as it was committed, is handed back.
        """
        if not self._may_hold_claims:
            self._shared.cache_clear()
            return
        before = dict(self.active)
        self._may_hold_claims = bool(before)
        try:
            held = await self._threads.call(self._store.ledger.held, self.id)
        except AcutanceError:
            self._may_hold_claims = True
            raise
        self._may_hold_claims |= bool(held)
        for claim in before.keys() - held.keys() - self._keeping:
            before[claim].cancel()
        now = time.monotonic()
        self._strays = {claim: self._strays.get(claim, now) for claim in held.keys() - self.active.keys()}
        for claim in [claim for claim, since in self._strays.items() if now - since > STRAY_SECONDS]:
            await self._threads.call(self._store.ledger.release, claim, "interruption")

    def _leave(self) -> None:
        try:
            for claim in self._store.ledger.held(self.id):
                self._store.ledger.release(claim, "none")
        finally:
            self._store.presence.leave(self.id)
