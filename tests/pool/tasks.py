"""Work for the pool's tests. A worker must be able to import it."""

import os
import signal
import time

import numpy as np

from acutance.engine.parallel import thread_count
from acutance.pool.spool import BlobWriter, read_blob


def process_id(_reserve):
    return os.getpid()


def threads(_reserve):
    return thread_count()


def reverse(blob, _reserve):
    writer = BlobWriter()
    writer.write(read_blob(blob)[::-1])
    return writer.take()


def fail(error, _reserve):
    raise error


def allocate(size, _reserve):
    return len(np.empty(size, np.uint8))


def crash(_reserve):
    os.kill(os.getpid(), signal.SIGKILL)


def wait_at(gate, _reserve):
    while not gate.exists():
        time.sleep(0.01)
    return True


def reserve_and_wait(size, gate, reserve):
    reserve(size)
    return wait_at(gate, reserve)
