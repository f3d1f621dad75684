"""A service's jobs: opens the store when there is a use for it, keeps work moving, and deletes what has expired."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator
from typing import TYPE_CHECKING, TypeVar

from acutance.blobs import CHUNK_BYTES
from acutance.errors import JobsUnavailable, StorageFull
from acutance.jobs.background import Chore, Threads, cancel_all, log_fault
from acutance.jobs.places import Places
from acutance.pool.pool import Pool
from acutance.settings import Settings

if TYPE_CHECKING:
    from acutance.jobs.dispatch import Dispatch
    from acutance.jobs.store.store import Store

R = TypeVar("R")

UPKEEP_SECONDS = 1
REQUEST_THREADS = 8
BULK_THREADS = 4


class Jobs:
    def __init__(self, places: Places, settings: Settings, pool: Pool, on_step: Callable[[str, float], None]) -> None:
        self.backlog = 0
        """Items that have yet to end, as of a second ago."""
        self._places, self._settings, self._pool, self._on_step = places, settings, pool, on_step
        self._threads, self._bulk_threads = Threads(REQUEST_THREADS), Threads(BULK_THREADS)
        self._opening: asyncio.Task[Store] | None = None
        self._store: Store | None = None
        self._dispatch: Dispatch | None = None
        self._upkeep = Chore(self._keep_up, UPKEEP_SECONDS)

    async def call(self, work: Callable[["Store"], R], bulk: bool = False) -> R:
        """Do blocking work on the store. Work that moves files is `bulk`, so that it cannot hold up a poll."""
        try:
            return await (self._bulk_threads if bulk else self._threads).call(work, await self._opened())
        except (JobsUnavailable, StorageFull) as error:
            log_fault(error)
            raise

    async def stream(self, make: Callable[["Store"], Iterator[bytes]]) -> AsyncIterator[bytes]:
        """The first chunk is read at once, so that a missing file is an error and not a reply cut short."""
        chunks = await self.call(make)

        async def rest(chunk: bytes) -> AsyncIterator[bytes]:
            while chunk:
                yield chunk
                chunk = await self._bulk_threads.call(_gather, chunks)

        return rest(await self.call(lambda _store: _gather(chunks), bulk=True))

    def wake(self) -> None:
        if self._dispatch:
            self._dispatch.wake()

    async def aclose(self) -> None:
        await cancel_all([self._upkeep.task])
        if self._opening:
            await asyncio.wait([self._opening])
        if self._dispatch:
            await self._dispatch.close()
        await asyncio.gather(self._threads.close(), self._bulk_threads.close())
        if self._store:
            self._store.close()

    async def _opened(self) -> "Store":
        """Open the store once. Callers who come meanwhile share that attempt; if it fails, the next one tries again."""
        if self._store:
            return self._store
        if self._opening is None or self._opening.done():
            self._opening = asyncio.create_task(self._open())
        return await asyncio.shield(self._opening)

    async def _open(self) -> "Store":
        store, make_dispatch = await self._threads.call(self._import_and_open)
        self._store, self._dispatch = store, make_dispatch()
        return store

    def _import_and_open(self) -> tuple["Store", Callable[[], "Dispatch"]]:
        """The imports are late, to spare a service with no jobs a second and tens of megabytes."""
        from acutance.jobs.dispatch import LocalDispatch
        from acutance.jobs.store.store import Store

        store = Store(self._places)
        if not self._places.broker:
            return store, lambda: LocalDispatch(store, self._pool, self._settings, self._on_step)
        from acutance.jobs.cluster.broker import BrokerDispatch, celery_app

        app = celery_app(self._places.broker, self._settings)
        return store, lambda: BrokerDispatch(store, app)

    async def _keep_up(self) -> None:
        if self._store or self._places.may_hold_jobs:
            store = await self._opened()
            self.backlog = await self._threads.call(store.records.backlog)
            await self._threads.call(store.tidy, self._settings.job_ttl_hours * 3600)


def _gather(chunks: Iterator[bytes]) -> bytes:
    """Small pieces together, since each trip to a thread costs more than a small file does."""
    gathered = bytearray()
    for chunk in chunks:
        gathered += chunk
        if len(gathered) >= CHUNK_BYTES // 4:
            break
    return bytes(gathered)
