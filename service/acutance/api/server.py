"""Runs the service: starts its workers first, and drains before it exits."""

import asyncio
import gc
import logging
import signal
import socket
import time
from collections.abc import Callable
from types import FrameType
from typing import TYPE_CHECKING

import uvicorn

from acutance import __version__, tracing
from acutance.api import WORKER_MODULES
from acutance.api.listener import has_callers_waiting, ignore_new_callers, listen
from acutance.api.protocol import DecliningUpgrades
from acutance.logs import log, log_as_json
from acutance.pool.allocator import reuse_freed_memory
from acutance.pool.pool import Pool
from acutance.settings import Settings

if TYPE_CHECKING:
    from fastapi import FastAPI

    from acutance.api.service import Service

KEEP_ALIVE_SECONDS = 75
"""Longer than a gateway keeps an idle connection, so that it never reuses one that is closing."""
HANDSHAKE_SECONDS = 0.1
"""Ample for a connection that a gateway has begun to be completed."""
IDLE_SECONDS = 1
"""How long idle connections outlive the listener, since a request may already be on its way down one."""
CLOSING_SECONDS = 5


def serve(settings: Settings) -> None:
    log_as_json()
    reuse_freed_memory()
    logging.getLogger("python_multipart").setLevel(logging.CRITICAL)  # Its faults are the caller's, who is told.
    with listen(settings.host, settings.port) as listener:
        host, port = listener.getsockname()[:2]
        url = f"http://{f'[{host}]' if ':' in host else host}:{port}"
        pool = Pool(settings, preload=WORKER_MODULES)
        try:
            log("Starting workers.", version=__version__, workers=pool.workers, url=url)
            # Imported only now, so that the workers warm up meanwhile.
            from acutance.api.app import create_app

            with tracing.exporting(__version__):
                _Server(create_app(settings, pool), settings, listener, url).run([listener])
        finally:
            pool.close()


class _Server(uvicorn.Server):
    """Stops in an order that loses no request, where Uvicorn would close its listener and idle connections at once."""

    def __init__(self, app: "FastAPI", settings: Settings, listener: socket.socket, url: str) -> None:
        config = uvicorn.Config(
            app, log_config=None, access_log=False, server_header=False, ws="none", lifespan="on",
            http=DecliningUpgrades, forwarded_allow_ips=settings.forwarded_allow_ips,
            timeout_keep_alive=KEEP_ALIVE_SECONDS, timeout_graceful_shutdown=CLOSING_SECONDS,
        )  # fmt: skip
        super().__init__(config)
        self._app, self._settings, self._listener, self._url = app, settings, listener, url
        self._was_ready = self._is_told_to_stop = False
        self._draining: asyncio.Task[None] | None = None

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if not self._is_told_to_stop:
            self._is_told_to_stop = True
            if service := getattr(self._app.state, "service", None):
                service.is_draining = True
        elif sig == signal.SIGINT:
            self.should_exit = True

    async def on_tick(self, counter: int) -> bool:
        service: Service = self._app.state.service
        if not self._was_ready and service.pool.is_ready:
            gc.freeze()  # Or each full collection would stall health checks while it walks every loaded module.
            log(f"Ready at {self._url}", workers=service.pool.workers)
            self._was_ready = True
        if self._is_told_to_stop and self._draining is None:
            self._draining = asyncio.create_task(self._drain(service))
        if self._draining and self._draining.done():
            self._draining.result()
            log("Drained; exiting.")
            return True
        return await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        if self._draining:
            self._draining.cancel()  # It is still under way only after a second Ctrl-C.
        await super().shutdown(sockets)

    async def _drain(self, service: "Service") -> None:
        """Serve on while gateways notice that /readyz fails; then stop listening, and finish what was accepted."""
        service.is_draining = True
        log("Draining.", seconds=self._settings.drain_seconds)
        await asyncio.sleep(self._settings.drain_seconds)

        ignore_new_callers(self._listener)
        await asyncio.sleep(HANDSHAKE_SECONDS)
        await _wait_while(lambda: has_callers_waiting(self._listener), IDLE_SECONDS)
        for server in self.servers:
            server.close()
        self._listener.close()
        service.is_closing = True

        await _wait_while(lambda: self.server_state.connections, IDLE_SECONDS)
        for connection in list(self.server_state.connections):
            connection.shutdown()  # Closes it if it is idle, and else after its reply.
        # Accepted work may wait one deadline and run another. Only a stalled caller takes longer.
        await _wait_while(lambda: service.accepted, 2 * self._settings.timeout_seconds + CLOSING_SECONDS)


async def _wait_while(condition: Callable[[], object], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while condition() and time.monotonic() < deadline:
        await asyncio.sleep(0.02)
