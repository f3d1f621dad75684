"""The life of a worker process: take a task, run it, answer."""

import os
import socket
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import cv2

from acutance import timeline
from acutance.engine.parallel import using_threads
from acutance.errors import AcutanceError, TooCostly
from acutance.pool.channel import Channel
from acutance.pool.messages import UNRESERVED_BYTES, Done, Faulted, NeedsMemory, Postponed, Refused, Task

BATCH_NICENESS = 15


class _MemoryDenied(BaseException):
    """Unwinds a task that must wait for memory."""


def work(connection: socket.socket, threads: Callable[[], int], batch: bool) -> None:
    if batch:
        os.nice(BATCH_NICENESS)
    with suppress(OSError):  # If memory runs out after all, Linux should kill a worker before the service.
        Path("/proc/self/oom_score_adj").write_text("1000")
    channel = Channel(connection, trusts_peer=True)

    def reserve(size: int) -> None:
        if size > UNRESERVED_BYTES:
            channel.send(NeedsMemory(size))
            if not channel.receive():
                raise _MemoryDenied

    with suppress(EOFError, ConnectionError), using_threads(threads):
        channel.send(os.getpid())
        while True:
            channel.send(_timed(channel.receive(), reserve))


def _timed(task: Task[Any], reserve: Callable[[int], None]) -> Done | Postponed | Refused | Faulted:
    with timeline.recording() as intervals:
        answer = _attempt(task, reserve)
    return answer if isinstance(answer, Postponed) else answer._replace(timeline=intervals)


def _attempt(task: Task[Any], reserve: Callable[[int], None]) -> Done | Postponed | Refused | Faulted:
    try:
        return Done(task(reserve))
    except _MemoryDenied:
        return Postponed()
    except AcutanceError as error:
        # Without its traceback, the error no longer keeps the task's images alive.
        return Refused(type(error)(error.detail, error.errors))
    except Exception as error:
        if isinstance(error, MemoryError) or (isinstance(error, cv2.error) and error.code == cv2.Error.StsNoMem):
            return Refused(TooCostly("The work ran out of memory. Send a smaller image, or give the service more."))
        return Faulted(traceback.format_exc())
