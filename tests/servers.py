"""Starts the real service as a process, on loopback, and talks to it."""

import io
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx2 as httpx
import numpy as np
import psutil

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "acutance"]


def environment(variables=(), **settings):
    ours = ("ACUTANCE_", "OTEL_")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(ours) or "KERNEL" in name}
    chosen = {f"ACUTANCE_{name.upper()}": str(value) for name, value in settings.items()}
    return inherited | dict(variables) | chosen | {"PYTHONPATH": str(ROOT / "service")}


def wait_for(condition, seconds=30):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Still false after {seconds} s: {condition}"
        time.sleep(0.02)
    return value


@dataclass
class Server:
    process: subprocess.Popen
    log_file: Path
    url: str = ""
    client: httpx.Client = None

    def log(self):
        return [json.loads(line) for line in self.log_file.read_text().splitlines(keepends=True) if line.endswith("\n")]

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def workers(self):
        nurseries = psutil.Process(self.process.pid).children()
        return [worker for nursery in nurseries for worker in nursery.children()]

    def metric(self, name):
        lines = self.client.get("/metrics").text.splitlines()
        return sum(float(line.rpartition(" ")[2]) for line in lines if line.startswith((f"{name} ", f"{name}{{")))


@contextmanager
def running_service(*flags, **settings):
    """Settings are named as in `Settings`. The first start on a machine compiles the kernels."""
    with tempfile.TemporaryDirectory() as folder:
        log_file = Path(folder, "log")
        env = environment(**{"port": 0, "workers": 2, "data_dir": Path(folder, "data")} | settings)
        with log_file.open("wb") as log:
            server = Server(subprocess.Popen([*COMMAND, "serve", *flags], env=env, stdout=log), log_file)

        def is_ready():
            assert server.process.poll() is None, log_file.read_text()
            return any(line["message"].startswith("Ready") for line in server.log())

        try:
            wait_for(is_ready, 600)
            server.url = next(line["url"] for line in server.log() if "url" in line)
            with httpx.Client(base_url=server.url, timeout=120, trust_env=False) as server.client:
                yield server
        finally:
            server.process.terminate()
            with suppress(subprocess.TimeoutExpired):
                server.process.wait(15)
            server.process.kill()
            server.process.wait()


def npy(pixels):
    buffer = io.BytesIO()
    np.save(buffer, pixels)
    return buffer.getvalue()


def from_npy(data):
    return np.load(io.BytesIO(data))


def post(client, path, headers=None, **parts):
    """A multipart request. Arrays and bytes go as files; text as it is; anything else as JSON."""

    def part(value):
        if isinstance(value, np.ndarray | bytes):
            return "upload", npy(value) if isinstance(value, np.ndarray) else value
        return None, value if isinstance(value, str) else json.dumps(value)

    return client.post(path, files={name: part(value) for name, value in parts.items()}, headers=headers)


def problem(reply, status, code):
    """Checks the form of an error, and gives its document."""
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json"), reply.text[:500]
    assert reply.headers["x-request-id"]
    document = reply.json()
    assert (document["status"], document["code"]) == (status, code), document
    return document
