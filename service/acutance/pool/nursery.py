"""A warm process that forks workers, so that replacing one takes milliseconds and they share the loaded kernels."""

import fcntl
import gc
import json
import mmap
import os
import signal
import socket
import subprocess
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NamedTuple, NoReturn

from acutance.pool.allocator import reuse_freed_memory
from acutance.pool.secrecy import confine_this_worker, hide_this_process, worker_environment

_BATCH, _DIRECT = b"b", b"d"

_ONE_THREAD = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENCV_FOR_THREADS_NUM": "1",
}


class WorkerSetup(NamedTuple):
    """All that workers are told of the settings."""

    memory: int
    """The most that any one worker may allocate."""
    formats: Sequence[str]
    """Those that may be read."""
    preload: Sequence[str]
    """The modules that tasks come from."""
    verbose: bool


class Nursery:
    """The service's handle on the process. It and all its workers end when this is closed, or the service dies."""

    def __init__(self, thread_share: int, setup: WorkerSetup) -> None:
        """`thread_share` is a file whose first byte says how many threads a busy worker may use now."""
        hide_this_process()
        self._control, theirs = socket.socketpair()
        lifeline, self._lifeline = os.pipe()
        descriptors = [theirs.fileno(), lifeline, thread_share]
        # A new program and not a fork, which would inherit the secrets in the service's memory.
        # It finds this package even when that is not installed, and -P keeps the current folder off its path.
        code = f"import sys; sys.path.append({str(Path(__file__).parents[2])!r}); import {__name__} as n; n.main()"
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", code, "acutance-worker", *map(str, descriptors), json.dumps(setup)],
            stdin=subprocess.DEVNULL,
            pass_fds=descriptors,
            env=worker_environment(os.environ) | _ONE_THREAD,
            start_new_session=True,  # Ctrl-C then reaches the service alone, which drains.
        )
        theirs.close()
        os.close(lifeline)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def order_worker(self, batch: bool) -> socket.socket:
        """A connection on which a new worker will announce its process id, or which closes if none can be made."""
        ours, theirs = socket.socketpair()
        with theirs:
            try:
                socket.send_fds(self._control, [_BATCH if batch else _DIRECT], [theirs.fileno()])
            except OSError:
                self._process.kill()
        return ours

    def close(self) -> None:
        self._control.close()
        os.close(self._lifeline)
        self._process.kill()
        self._process.wait()


def main() -> None:
    control, lifeline, thread_share = map(int, sys.argv[2:5])
    setup = WorkerSetup(*json.loads(sys.argv[5]))
    _die_with_the_service(lifeline)
    reuse_freed_memory()

    from acutance.codecs import formats
    from acutance.logs import log, log_as_json
    from acutance.pool.machine import cap_growth
    from acutance.pool.warmup import warm_up

    formats.allow_only(setup.formats)
    if setup.verbose:
        log_as_json()
    warm_up(log if setup.verbose else lambda message: print(message, file=sys.stderr))
    for module in ("acutance.pool.worker", *setup.preload):
        import_module(module)
    gc.freeze()  # Or a worker's garbage collector would write to, and so copy, all the memory that it shares.
    cap_growth(setup.memory)  # Work that outgrows its estimate is then refused, and the container is not killed.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    share = mmap.mmap(thread_share, 1)
    with socket.socket(fileno=control) as orders:
        while (order := socket.recv_fds(orders, 1, 1))[0]:
            with socket.socket(fileno=order[1][0]) as connection:
                if os.fork() == 0:
                    orders.close()
                    _become_worker(connection, share, order[0] == _BATCH)


def _become_worker(connection: socket.socket, share: mmap.mmap, batch: bool) -> NoReturn:
    from acutance.pool.worker import work

    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        confine_this_worker()
        work(connection, lambda: share[0], batch)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(0)


def _die_with_the_service(lifeline: int) -> None:
    """Have Linux kill this process group when the pipe closes. Elsewhere a worker ends after its present task."""
    if hasattr(fcntl, "F_SETSIG"):
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpgrp())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC | os.O_NONBLOCK)
        try:
            os.read(lifeline, 1)
        except BlockingIOError:
            return
        sys.exit("The service has already gone.")
