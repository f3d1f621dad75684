"""Keeps the right number of warm workers alive."""

import asyncio
import logging
import mmap
import os
from collections import Counter
from collections.abc import Callable

from acutance.blobs import SpoolFile
from acutance.logs import log
from acutance.pool.handle import Handle
from acutance.pool.nursery import Nursery, WorkerSetup

RETRY_SECONDS = 0.5
"""The pause after a worker failed to start, so that a broken install does not spin."""


class Crew:
    """Workers for direct requests, and as many again for batches, which yield the processor to them."""

    def __init__(self, setup: WorkerSetup, on_idle: Callable[[], None]) -> None:
        self.restarts: Counter[str] = Counter()
        self.failed_starts = 0
        """How many workers have failed to start since the last one that did."""
        self.idle: dict[bool, list[Handle]] = {False: [], True: []}
        """Workers for batches are under True, and those for direct requests under False."""
        self._handles: set[Handle] = set()
        self._wanted = {False: 0, True: 0}
        self._on_idle = on_idle
        self._closed = False
        self._share_file = _shared_byte()
        self._share = mmap.mmap(self._share_file.descriptor, 1)
        self._nursery_arguments = (self._share_file.descriptor, setup)
        self._nurseries = [Nursery(*self._nursery_arguments)]

    def warm(self, batch: bool) -> int:
        return sum(handle.batch == batch and handle.pid is not None for handle in self._handles)

    @property
    def pids(self) -> list[int]:
        return [handle.pid for handle in self._handles if handle.pid is not None]

    def allow_threads(self, count: int) -> None:
        if not self._closed:
            self._share[0] = min(max(1, count), 255)

    def want(self, count: int, batch: bool) -> None:
        if count > self._wanted[batch]:
            self._wanted[batch] = count
            self._fill()

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        for handle in list(self._handles):
            handle.stop("closed")
        for nursery in self._nurseries:
            nursery.close()
        self._share.close()
        self._share_file.close()

    def _fill(self) -> None:
        if self._closed:
            return
        if not self._nurseries[-1].is_alive:
            # Closing a dead nursery kills the workers that it forked, so that waits until there are none.
            if not self._handles:
                while self._nurseries:
                    self._nurseries.pop().close()
            self._nurseries.append(Nursery(*self._nursery_arguments))
        for batch, wanted in self._wanted.items():
            for _ in range(wanted - sum(handle.batch == batch for handle in self._handles)):
                self._handles.add(Handle(self._nurseries[-1].order_worker(batch), batch, self._ready, self._ended))

    def _ready(self, handle: Handle) -> None:
        self.failed_starts = 0
        self.idle[handle.batch].append(handle)
        self._on_idle()

    def _ended(self, handle: Handle, reason: str) -> None:
        self._handles.discard(handle)
        if handle in self.idle[handle.batch]:
            self.idle[handle.batch].remove(handle)
        if self._closed:
            return
        if handle.pid is None:
            self.failed_starts += 1
            log("A worker could not be started; trying again.", logging.ERROR)
            asyncio.get_running_loop().call_later(RETRY_SECONDS, self._fill)
        else:
            self.restarts[reason] += 1
            log("Replacing a worker.", logging.WARNING if reason == "crashed" else logging.INFO, reason=reason)
            self._fill()


def _shared_byte() -> SpoolFile:
    """Tells every worker how many threads it may use. It is in memory where possible, to need no writable folder."""
    file = SpoolFile(os.memfd_create("threads") if hasattr(os, "memfd_create") else None)
    file.append(b"\1")
    return file
