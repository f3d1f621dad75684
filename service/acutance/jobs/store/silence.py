"""Keeps calls from queueing up behind a server that has stopped answering."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from acutance.errors import JobsUnavailable

PAUSE_SECONDS = 2
"""Long enough to empty the queue, and short against the lease of a runner, whose heartbeats pause too."""


class Silence:
    """After a call that was slow to fail, the next ones fail at once, instead of each waiting out the timeout."""

    def __init__(self, slow_seconds: float) -> None:
        self._slow_seconds = slow_seconds
        self._paused_until, self._detail = -math.inf, ""

    @contextmanager
    def watching(self) -> Iterator[None]:
        if (started := time.monotonic()) < self._paused_until:
            raise JobsUnavailable(self._detail)
        try:
            yield
        except JobsUnavailable as error:
            if time.monotonic() - started >= self._slow_seconds:
                self._paused_until, self._detail = time.monotonic() + PAUSE_SECONDS, error.detail
            raise
