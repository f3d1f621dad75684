"""Sends items to Celery. A message only says which item to try; if it is lost, the records cause another."""

from collections.abc import Iterable

from celery import Celery

from acutance.errors import JobsUnavailable
from acutance.jobs.background import Chore, Threads, cancel_all
from acutance.jobs.broker_tls import split_tls
from acutance.jobs.dispatch import POLL_SECONDS
from acutance.jobs.store.store import Store
from acutance.settings import Settings

QUEUE = "acutance"
TASK = "acutance.run_item"
CONNECT_SECONDS = 4


def celery_app(url: str, settings: Settings) -> Celery:
    app = Celery("acutance", set_as_current=False, fixups=[])
    url, tls = split_tls(url)
    timeouts = {"read_timeout": 10, "write_timeout": 10}
    if url.startswith("redis"):
        timeouts = {"socket_timeout": 10, "socket_connect_timeout": CONNECT_SECONDS}
        timeouts["visibility_timeout"] = int(settings.job_timeout_seconds) + 600
    app.conf.update(
        # Unlike `broker_url`, these two are not overridden by Celery's own environment variables.
        broker_read_url=url,
        broker_write_url=url,
        broker_use_ssl=tls,
        broker_transport_options=timeouts,
        broker_connection_timeout=CONNECT_SECONDS,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        task_default_queue=QUEUE,
        task_serializer="json",
        accept_content=["json"],
        task_ignore_result=True,
        task_acks_late=True,
        task_publish_retry_policy={"max_retries": 1, "interval_start": 0, "interval_step": 0},
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )
    return app


class BrokerDispatch:
    """Every replica and worker does this, so the work goes on while any of them lives."""

    def __init__(self, store: Store, app: Celery) -> None:
        self._store, self._app = store, app
        self._threads, self._sender = Threads(2), Threads(1)
        self._offering = Chore(self._offer, POLL_SECONDS)
        self._recovery = Chore(self._recover, POLL_SECONDS)

    def wake(self) -> None:
        self._offering.wake()

    async def send(self, offers: Iterable[tuple[str, int]]) -> None:
        await self._sender.call(self._publish, offers)

    async def close(self) -> None:
        await cancel_all([self._offering.task, self._recovery.task])
        await self._threads.close()
        await self._sender.close()

    async def _offer(self) -> None:
        if offers := await self._threads.call(self._store.ledger.offers):
            await self.send(offers)

    async def _recover(self) -> None:
        if await self._threads.call(self._store.recover):
            self.wake()

    def _publish(self, offers: Iterable[tuple[str, int]]) -> None:
        try:
            for offer in offers:
                self._app.send_task(TASK, offer, ignore_result=True)
        except Exception as error:  # Each transport has errors of its own.
            raise JobsUnavailable("The broker cannot be reached. Items wait until it is back.") from error
