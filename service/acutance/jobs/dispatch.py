"""How a service gets queued items under way."""

import asyncio
from collections.abc import Callable
from typing import Protocol

from acutance.jobs.background import Chore, Threads, cancel_all
from acutance.jobs.runner import Runner
from acutance.jobs.store.store import Store
from acutance.pool.pool import Pool
from acutance.settings import Settings

POLL_SECONDS = 1
"""How soon work that another process left or accepted is noticed."""


class Dispatch(Protocol):
    def wake(self) -> None:
        """A job has come or gone."""

    async def close(self) -> None: ...


class LocalDispatch:
    """Runs items on this service's own pool, straight from the records."""

    def __init__(self, store: Store, pool: Pool, settings: Settings, on_step: Callable[[str, float], None]) -> None:
        self._store, self._pool = store, pool
        self._runner = Runner(store, pool, settings, on_step)
        self._threads = Threads(1)
        self._filling = Chore(self._fill, POLL_SECONDS)
        self._recovery = Chore(self._recover, POLL_SECONDS)

    def wake(self) -> None:
        self._filling.wake()
        self._runner.watch.wake()

    async def close(self) -> None:
        await cancel_all([self._filling.task, self._recovery.task])
        await self._threads.close()
        await self._runner.close()

    async def _fill(self) -> None:
        """Claim items only as workers come free, so that a job that arrives meanwhile gets the next turn."""
        while not self._pool.is_ready:
            await asyncio.sleep(0.05)
        while len(self._runner.active) < self._pool.workers:
            if not (assignment := await self._runner.take(self._store.ledger.claim_next)):
                return
            self._runner.active[assignment.claim].add_done_callback(lambda _task: self._filling.wake())

    async def _recover(self) -> None:
        if await self._threads.call(self._store.recover):
            self._filling.wake()
