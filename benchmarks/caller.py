"""A caller of the service that adds as little time of its own as it can."""

import http.client
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager

from tests.servers import Server

_BOUNDARY = "-" * 24 + "7Gq2LwXz0bT5nRkV9cJm3e"
"""As long as curl's. A short one takes longer to search for."""


class Caller:
    """One kept-alive connection that sends the same request again and again."""

    def __init__(self, server: Server, file: bytes, pipeline: object) -> None:
        self._connection = http.client.HTTPConnection(server.url.removeprefix("http://"))
        head = "--" + _BOUNDARY + '\r\nContent-Disposition: form-data; name="{}"; filename="f"\r\n\r\n'
        parts = [head.format("pipeline"), json.dumps(pipeline), "\r\n", head.format("image")]
        self._body = "".join(parts).encode() + file + f"\r\n--{_BOUNDARY}--\r\n".encode()

    def __call__(self) -> bytes:
        headers = {"Content-Type": f"multipart/form-data; boundary={_BOUNDARY}"}
        self._connection.request("POST", "/v1/process", self._body, headers)
        reply = self._connection.getresponse()
        body = reply.read()
        if reply.status != 200:
            raise RuntimeError(body)
        return body

    def close(self) -> None:
        self._connection.close()


@contextmanager
def on_one_core(server: Server) -> Iterator[None]:
    """The caller, the service and its workers. This leaves out the time that an idle core takes to wake."""
    processes, cores = [0, server.process.pid, *(worker.pid for worker in server.workers())], os.sched_getaffinity(0)
    for process in processes:
        os.sched_setaffinity(process, {max(cores)})
    yield
    for process in processes:
        os.sched_setaffinity(process, cores)
