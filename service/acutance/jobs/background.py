"""Keeps blocking calls off the event loop, and chores going through an outage."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from typing import Any, TypeVar, TypeVarTuple

from acutance.errors import AcutanceError
from acutance.logs import log, logger

R = TypeVar("R")
Ts = TypeVarTuple("Ts")


class Threads:
    """A pool of threads. Each kind of work has its own pool, so that a stalled disk or server holds up nothing else."""

    def __init__(self, count: int) -> None:
        self._executor = ThreadPoolExecutor(count, "jobs")

    async def call(self, function: Callable[[*Ts], R], *arguments: *Ts) -> R:
        context = copy_context()  # It holds the present trace.
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._executor, lambda: context.run(function, *arguments))

    async def close(self) -> None:
        """Waits for calls under way, including those whose callers have gone."""
        await asyncio.to_thread(self._executor.shutdown, cancel_futures=True)


class Chore:
    """Runs at once, then every few seconds, and sooner when woken. A fault that lasts is logged once."""

    def __init__(self, work: Callable[[], Awaitable[object]], seconds: float) -> None:
        self._work, self._seconds = work, seconds
        self._woken = asyncio.Event()
        self.task = asyncio.create_task(self._repeat())

    def wake(self) -> None:
        self._woken.set()

    async def _repeat(self) -> None:
        last_fault = None
        while True:
            self._woken.clear()
            try:
                await self._work()
                last_fault = None
            except Exception as error:
                if repr(error) != last_fault:
                    log_fault(error)
                last_fault = repr(error)
            with suppress(TimeoutError):
                async with asyncio.timeout(self._seconds):
                    await self._woken.wait()


def log_fault(error: BaseException, **fields: object) -> None:
    if isinstance(error, AcutanceError) and error.code != "internal":
        cause = str(error.__cause__)[:500] if error.__cause__ else None
        log(error.detail, logging.WARNING, code=error.code, cause=cause, **fields)
    else:
        logger.error("Work on jobs failed.", exc_info=error, extra={"fields": fields})


async def cancel_all(tasks: Iterable["asyncio.Task[Any]"]) -> None:
    tasks = list(tasks)
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
