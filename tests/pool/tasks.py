"""Work for the pool's tests. A worker must be able to import it."""

import os
import signal
import socket
import time
from pathlib import Path

import numpy as np

from acutance.blobs import read_blob
from acutance.engine.parallel import thread_count
from acutance.pool.spool import BlobWriter


def process_id(_reserve):
    return os.getpid()


def echo(value, _reserve):
    return value


def read_file(path, _reserve):
    try:
        return Path(path).read_bytes()
    except PermissionError:
        return None


def can_connect(port, _reserve):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class MakesFolder:
    """Makes a folder in whichever process unpickles it."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def answer_with_a_call(path, _reserve):
    return MakesFolder(path)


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
