"""The service's side of one worker process."""

import asyncio
import logging
import os
import signal
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from acutance.logs import log
from acutance.pool.channel import Channel


class WorkerGone(Exception):
    """The process ended before it answered."""


class NeverReceived(WorkerGone):
    """The process had already ended, so the task did not cause it."""


class Handle:
    def __init__(
        self,
        connection: socket.socket,
        batch: bool,
        on_ready: Callable[["Handle"], None],
        on_end: Callable[["Handle", str], None],
    ) -> None:
        self.batch = batch
        self.pid: int | None = None
        self.ended = False
        self._channel = Channel(connection, trusts_peer=False)
        self._on_ready, self._on_end = on_ready, on_end
        self._answer: asyncio.Future[Any] | None = None
        self._loop = asyncio.get_running_loop()
        connection.setblocking(False)
        self._loop.add_reader(connection.fileno(), self._read)

    async def ask(self, message: Any) -> Any:
        answer = self._answer = self._loop.create_future()
        try:
            try:
                rest = self._channel.start_sending(message)
                while rest:
                    await self._writable()
                    with suppress(BlockingIOError):
                        rest = rest[self._channel.socket.send(rest) :]
            except OSError:
                self.stop("crashed")
                raise NeverReceived from None
            if isinstance(value := await answer, WorkerGone):
                raise value
            return value
        finally:
            self._answer = None

    def stop(self, reason: str) -> None:
        if self.ended:
            return
        self.ended = True
        # A process that has crashed is gone, and its id may already be another's.
        if self.pid is not None and reason != "crashed":
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)
        self._loop.remove_reader(self._channel.socket.fileno())
        self._loop.remove_writer(self._channel.socket.fileno())
        self._channel.socket.close()
        self._resolve(WorkerGone())
        self._on_end(self, reason)

    async def _writable(self) -> None:
        """Wait until the socket takes more, or the worker ends."""
        assert self._answer is not None
        ready = asyncio.Event()
        descriptor = self._channel.socket.fileno()
        self._loop.add_writer(descriptor, ready.set)
        self._answer.add_done_callback(lambda _answer: ready.set())
        try:
            await ready.wait()
        finally:
            if not self.ended:
                self._loop.remove_writer(descriptor)

    def _read(self) -> None:
        try:
            if not self._channel.read_some():
                return
            message = self._channel.take()
        except BlockingIOError:
            return
        except (EOFError, OSError) as error:
            # A reset means that it died with our message unread.
            self._resolve(NeverReceived() if isinstance(error, ConnectionResetError) else WorkerGone())
            self.stop("crashed")
            return
        except Exception as error:
            log("A worker's answer was refused.", logging.ERROR, cause=str(error)[:200])
            self.stop("garbled")
            return
        if self.pid is None:
            self.pid = message
            self._on_ready(self)
        else:
            self._resolve(message)

    def _resolve(self, value: Any) -> None:
        if self._answer is not None and not self._answer.done():
            self._answer.set_result(value)
