"""Runs the service: starts its workers first, and drains before it exits."""

import gc
import logging
import signal
import socket
import time
from types import FrameType
from typing import TYPE_CHECKING

import uvicorn

from acutance import __version__
from acutance.api import WORKER_MODULES
from acutance.api.protocol import DecliningUpgrades
from acutance.errors import BadRequest
from acutance.logs import log, log_as_json
from acutance.pool.allocator import reuse_freed_memory
from acutance.pool.pool import Pool
from acutance.settings import Settings

if TYPE_CHECKING:
    from fastapi import FastAPI

KEEP_ALIVE_SECONDS = 75
"""Longer than a gateway keeps an idle connection, so that it never reuses one that is closing."""
CLOSING_SECONDS = 5


def serve(settings: Settings) -> None:
    log_as_json()
    reuse_freed_memory()
    logging.getLogger("python_multipart").setLevel(logging.CRITICAL)  # Its faults are the caller's, who is told.
    with _listen(settings) as listener:
        host, port = listener.getsockname()[:2]
        url = f"http://{f'[{host}]' if ':' in host else host}:{port}"
        pool = Pool(settings, preload=WORKER_MODULES)
        try:
            log("Starting workers.", version=__version__, workers=pool.workers, url=url)
            # Imported only now, so that the workers warm up meanwhile.
            from acutance.api.app import create_app

            _Server(create_app(settings, pool), settings, url).run([listener])
        finally:
            pool.close()


def _listen(settings: Settings) -> socket.socket:
    try:
        family, _, _, _, address = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)[0]
        return socket.create_server(address, family=family, backlog=2048, dualstack_ipv6=settings.host == "::")
    except OSError as error:
        raise BadRequest(
            f"Cannot listen on {settings.host}:{settings.port}: {error.strerror}. Choose another --host or --port."
        ) from None


class _Server(uvicorn.Server):
    """After a signal it keeps listening, so that readiness can be seen to fail, until accepted work is done."""

    def __init__(self, app: "FastAPI", settings: Settings, url: str) -> None:
        config = uvicorn.Config(
            app, log_config=None, access_log=False, server_header=False, ws="none", lifespan="on",
            http=DecliningUpgrades, forwarded_allow_ips=settings.forwarded_allow_ips,
            timeout_keep_alive=KEEP_ALIVE_SECONDS, timeout_graceful_shutdown=CLOSING_SECONDS,
        )  # fmt: skip
        super().__init__(config)
        self._app, self._settings, self._url = app, settings, url
        self._signalled_at: float | None = None
        self._was_ready = False

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if self._signalled_at is None:
            self._signalled_at = time.monotonic()
            if service := getattr(self._app.state, "service", None):
                service.is_draining = True
        elif sig == signal.SIGINT:
            self.should_exit = True

    async def on_tick(self, counter: int) -> bool:
        service = self._app.state.service
        if not self._was_ready and service.pool.is_ready:
            gc.freeze()  # Or each full collection would stall health checks while it walks every loaded module.
            log(f"Ready at {self._url}", workers=service.pool.workers)
            self._was_ready = True
        if self._signalled_at is not None:
            service.is_draining = True
            waited = time.monotonic() - self._signalled_at
            # Work that was accepted may wait one deadline and run another. Only a stalled caller takes longer.
            is_done = not service.accepted or waited > 2 * self._settings.timeout_seconds + CLOSING_SECONDS
            if is_done and waited >= self._settings.drain_seconds:
                log("Drained; exiting.")
                return True
        return await super().on_tick(counter)
