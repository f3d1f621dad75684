"""The service on one machine, or with workers on a broker, as real processes that a test may kill."""

import hashlib
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from acutance.jobs.places import Places
from acutance.settings import Settings
from tests.servers import COMMAND, Server, environment, running_service, wait_for

KEY, OTHER_KEY = "first-key", "second-key"


@contextmanager
def running_worker(**settings):
    with tempfile.TemporaryDirectory() as folder:
        log_file = Path(folder, "log")
        with log_file.open("wb") as log:
            worker = Server(subprocess.Popen([*COMMAND, "worker"], env=environment(**settings), stdout=log), log_file)

        def is_ready():
            assert worker.process.poll() is None, log_file.read_text()
            return any(line["message"].startswith("Ready") for line in worker.log())

        try:
            wait_for(is_ready, 600)
            yield worker
        finally:
            worker.process.terminate()
            with suppress(subprocess.TimeoutExpired):
                worker.process.wait(15)
            worker.process.kill()
            worker.process.wait()


class Deployment(ExitStack):
    """Two items run at once: in the service itself, or else on two workers."""

    owner = hashlib.sha256(KEY.encode()).hexdigest()

    def __init__(self, broker=None, **settings):
        super().__init__()
        self.broker = broker
        self.settings = settings | ({"broker_url": broker.url} if broker else {})
        self.api, self.workers, self.everyone = None, [], []

    @property
    def client(self):
        return self.api.client

    @property
    def runners(self):
        return self.workers if self.broker else [self.api]

    @property
    def places(self):
        return Places.of(Settings(**self.settings))

    def revive(self):
        """Start whatever is not running."""
        if self.api is None or self.api.process.poll() is not None:
            self.api = self.start_api()
        self.workers = [worker for worker in self.workers if worker.process.poll() is None]
        while self.broker and len(self.workers) < 2:
            self.workers.append(self.enter_context(running_worker(workers=1, **self.settings)))
            self.everyone.append(self.workers[-1])

    def start_api(self):
        api = self.enter_context(running_service(api_keys=f"{KEY},{OTHER_KEY}", **self.settings))
        api.client.headers["X-API-Key"] = KEY
        self.everyone.append(api)
        return api

    def batch_processes(self):
        """The pool processes that run items, which are the ones that have lowered their priority."""
        found = []
        for runner in self.runners:
            for process in runner.workers():
                with suppress(psutil.NoSuchProcess):
                    found += [process] * (process.nice() > psutil.Process().nice())
        return found

    def watch(self):
        """A function that gives the batch processes that have done some work since this call."""

        def seconds(process):
            with suppress(psutil.NoSuchProcess):
                return process.cpu_times().user
            return 0

        before = {process: seconds(process) for process in self.batch_processes()}
        return lambda: [each for each in self.batch_processes() if seconds(each) > before.get(each, 0) + 0.025]
