"""`acutance worker`. Celery's threads only wait; each item runs in a pool process, as it does on one machine."""

import asyncio
import signal
import socket
import threading
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial

from celery import Celery
from celery.worker import state

from acutance import __version__, tracing
from acutance.errors import AcutanceError, JobsUnavailable, StorageFull
from acutance.jobs.background import cancel_all, log_fault
from acutance.jobs.cluster.broker import TASK, BrokerDispatch, celery_app
from acutance.jobs.places import Places
from acutance.jobs.runner import Runner
from acutance.jobs.store.store import Store
from acutance.logs import log, log_as_json
from acutance.pool.pool import Pool
from acutance.settings import Settings

GRACE_SECONDS = 3
"""After SIGTERM, running items get this long before they are handed back."""
RETRY_SECONDS = 2


def work(places: Places, settings: Settings) -> None:
    log_as_json()
    with tracing.exporting(__version__):
        asyncio.run(_until_signalled(places, settings))
    log("Stopped; exiting.")


async def _until_signalled(places: Places, settings: Settings) -> None:
    pool = Pool(settings, preload=("acutance.jobs.task",))
    working = asyncio.create_task(_work(places, settings, pool))
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, lambda: working.cancelling() or working.cancel())
    try:
        with suppress(asyncio.CancelledError):
            await working
    finally:
        pool.close()


async def _work(places: Places, settings: Settings, pool: Pool) -> None:
    log("Starting workers.", version=__version__, workers=pool.workers)
    pool.start(batch=True)
    store = await _open(places)
    await pool.ready()
    app = celery_app(places.broker, settings)
    runner, dispatch = Runner(store, pool, settings), BrokerDispatch(store, app)
    consumer = _Consumer(app, store, runner, dispatch, pool.workers)
    try:
        await consumer.ended.wait()
        raise JobsUnavailable("Celery has stopped; the log has the reason. Check ACUTANCE_BROKER_URL.")
    finally:
        await consumer.stop()
        await runner.close()
        await dispatch.close()
        store.close()


async def _open(places: Places) -> Store:
    """Waits for the database, so that a cluster may start in any order."""
    while True:
        try:
            return await asyncio.to_thread(Store, places)
        except (JobsUnavailable, StorageFull) as error:
            log_fault(error)
        await asyncio.sleep(RETRY_SECONDS)


class _Consumer:
    def __init__(self, app: Celery, store: Store, runner: Runner, dispatch: BrokerDispatch, slots: int) -> None:
        self.ended = asyncio.Event()
        self._store, self._runner, self._dispatch = store, runner, dispatch
        self._loop = asyncio.get_running_loop()
        self._handling: set[asyncio.Task[None]] = set()
        self._is_stopping = False

        @app.task(name=TASK, shared=False)  # type: ignore[untyped-decorator]
        def run_item(job_id: str, index: int) -> None:
            if not self._is_stopping:
                with suppress(CancelledError):
                    asyncio.run_coroutine_threadsafe(self._handle(job_id, index), self._loop).result()

        app.set_default()  # That is where Celery's threads look a task up.
        self._controller = app.WorkController(
            hostname=f"{runner.id[:8]}@{socket.gethostname()}", pool_cls="threads", concurrency=slots,
            without_gossip=True, without_mingle=True, without_heartbeat=True,
            ready_callback=lambda _consumer: log("Ready for items.", workers=slots),
        )  # fmt: skip
        # A daemon, so that a broker that does not answer cannot hold up the exit.
        threading.Thread(target=self._consume, daemon=True).start()

    async def stop(self) -> None:
        self._is_stopping = True
        state.should_stop = 0
        if self._handling:
            await asyncio.wait(self._handling, timeout=GRACE_SECONDS)
        await asyncio.sleep(0.05)  # A Celery thread may have read `_is_stopping` just before it was set.
        await cancel_all(self._handling)

    def _consume(self) -> None:
        try:
            self._controller.start()
        finally:
            with suppress(RuntimeError):  # The loop has closed.
                self._loop.call_soon_threadsafe(self.ended.set)

    async def _handle(self, job_id: str, index: int) -> None:
        task = asyncio.current_task()
        assert task is not None
        self._handling.add(task)
        task.add_done_callback(self._handling.discard)
        running = None
        try:
            if assignment := await self._runner.take(partial(self._store.ledger.claim, job_id, index)):
                running = self._runner.active[assignment.claim]
                if assignment.offers:
                    await self._dispatch.send([(job_id, offer) for offer in assignment.offers])
        except AcutanceError as error:
            log_fault(error)  # What was not claimed or sent is offered again.
        if running:
            await asyncio.wait([running])
