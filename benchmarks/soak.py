"""Overloads a service on loopback with good and bad requests while killing its workers, and checks every answer.

    python -m benchmarks.soak [--requests 20000] [--kill-seconds 3]

It starts its own service, and exits with 1 if an answer was wrong or memory kept growing.
"""

import argparse
import base64
import http.client
import io
import json
import random
import statistics
import sys
import threading
import time
import zipfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import NamedTuple

import httpx2 as httpx
import numpy as np
import psutil

import acutance
from acutance.ops import all_ops
from acutance.pool.pool import QUEUE_PER_WORKER
from tests.ops.small_steps import small_step
from tests.servers import Server, running_service
from tests.support import scene

WORKERS = 2
CAPACITY = WORKERS * (1 + QUEUE_PER_WORKER)
LOADS = (0.25, 1, 2, 4)
"""Callers at once, as a multiple of what the workers and the queue hold."""
ROUNDS = 5
SHARE_BAD = 0.25
SHARE_HUNG_UP = 0.002
ALLOWED_GROWTH = 1.05
KINDS = [("png", "uint8", 1), ("jpeg", "uint8", 3), ("tiff", "uint16", 1), ("png", "uint8", 4), ("npy", "float32", 3)]
FORMS = ("*/*", "application/json", "application/zip")


@dataclass(frozen=True)
class Case:
    body: bytes
    media_type: str
    expected: bytes | str
    """The library's file, or the code of the refusal."""


class Sample(NamedTuple):
    pss_mib: float
    open_files: int


def case_of(image: bytes, pipeline: str, expected: bytes | str) -> Case:
    request = httpx.Request("POST", "/", files={"image": image, "pipeline": (None, pipeline)})
    return Case(request.read(), request.headers["content-type"], expected)


def picture(rng: random.Random, format_name: str, depth: str, channels: int) -> bytes:
    pixels = scene(rng.randint(48, 96), rng.randint(64, 96), channels, depth, seed=rng.getrandbits(32))
    return acutance.process(pixels, {"output": {"format": format_name}}).data


def good_cases(rng: random.Random) -> list[Case]:
    """Every op on every kind of file, each with an image of its own."""
    cases = []
    for name in all_ops():
        for kind in KINDS:
            image, pipeline = picture(rng, *kind), {"steps": [small_step(name)], "output": {"format": kind[0]}}
            cases.append(case_of(image, json.dumps(pipeline), acutance.process(image, pipeline).data))
    return cases


def bad_cases(rng: random.Random) -> list[Case]:
    image, median = picture(rng, *KINDS[0]), '[{"op": "median"}]'
    slow = {"op": "richardson_lucy", "psf": {"kind": "gaussian", "sigma": 2}, "iterations": 1000}
    whole = case_of(image, median, "")
    return [
        *(case_of(picture(rng, *kind)[:600], median, "invalid_image") for kind in KINDS),
        case_of(b"These bytes are no picture.", median, "unsupported_format"),
        case_of(b"P5 60000 60000 255\n\0", median, "image_too_large"),
        case_of(image, '[{"op": "resize", "width": 20000, "height": 20000}]', "image_too_large"),
        case_of(image, json.dumps([{"op": "resize", "width": 6000, "height": 6000}, slow]), "too_costly"),
        case_of(image, '[{"op": "medain"}]', "invalid_pipeline"),
        case_of(image, '[{"op": "median", "size": NaN},]', "invalid_pipeline"),
        case_of(image, "", "bad_request"),
        Case(whole.body[:-50], whole.media_type, "bad_request"),
    ]


def file_in(content: bytes, form: str) -> bytes:
    if form == "application/json":
        return base64.b64decode(json.loads(content)["outputs"][0]["data"])
    if form == "application/zip":
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return archive.read(archive.namelist()[0])
    return content


class Soak:
    def __init__(self, server: Server, seed: int) -> None:
        self.server, self.seed = server, seed
        self.good, self.bad = good_cases(random.Random(seed)), bad_cases(random.Random(seed))
        self.outcomes: Counter[str] = Counter()
        self.health_ms: list[float] = []
        self.samples: list[Sample] = []
        self.kills = 0
        self.is_over = threading.Event()

    def connect(self) -> closing[http.client.HTTPConnection]:
        return closing(http.client.HTTPConnection(self.server.url.removeprefix("http://"), timeout=150))

    def send(self, number: int) -> str:
        """What came of one request. A caller who is told to wait does, before its next request."""
        rng = random.Random(f"{self.seed} {number}")
        case, form = rng.choice(self.bad if rng.random() < SHARE_BAD else self.good), rng.choice(FORMS)
        headers = {"Content-Type": case.media_type, "Accept": form, "X-Request-ID": str(number)}
        try:
            with self.connect() as connection:
                connection.request("POST", "/v1/process", case.body, headers)
                if rng.random() < SHARE_HUNG_UP:
                    return "hung up on purpose"
                reply = connection.getresponse()
                content = reply.read()
        except (OSError, http.client.HTTPException) as error:
            return f"WRONG: no answer ({type(error).__name__})"
        if reply.headers["X-Request-ID"] != str(number):
            return "WRONG: another request's id"
        if reply.status == 200:
            return "200, the library's bytes" if file_in(content, form) == case.expected else "WRONG: another image"
        if reply.headers["Content-Type"] != "application/problem+json":
            return f"WRONG: a bare {reply.status}"
        code = json.loads(content)["code"]
        if code == "busy":
            time.sleep(int(reply.headers["Retry-After"]))
        return f"{'' if code in (case.expected, 'busy', 'worker_crashed') else 'WRONG: '}{reply.status} {code}"

    def kill_workers(self, seconds: float) -> None:
        rng = random.Random(self.seed)
        while seconds and not self.is_over.wait(seconds):
            with suppress(psutil.NoSuchProcess, IndexError):
                rng.choice(self.server.workers()).kill()
                self.kills += 1

    def check_health(self) -> None:
        with self.connect() as connection:
            while not self.is_over.wait(0.1):
                started = time.perf_counter()
                connection.request("GET", "/healthz")
                connection.getresponse().read()
                self.health_ms.append((time.perf_counter() - started) * 1e3)

    def sample_memory(self) -> None:
        service = psutil.Process(self.server.process.pid)
        while not self.is_over.wait(0.5):
            with suppress(psutil.Error):
                pss = sum(process.memory_full_info().pss for process in (service, *self.server.descendants()))
                self.samples.append(Sample(pss / 2**20, service.num_fds()))

    def run_round(self, numbers: range) -> float:
        """Each load in turn. Gives the median memory."""
        first_sample = len(self.samples)
        for index, load in enumerate(LOADS):
            with ThreadPoolExecutor(round(load * CAPACITY)) as callers:
                self.outcomes.update(callers.map(self.send, numbers[index :: len(LOADS)]))
        memory, files = zip(*self.samples[first_sample:], strict=True)
        print(
            f"{self.outcomes.total():>8,} {statistics.median(memory):>11.0f} {max(memory):>9.0f} {min(files):>11}",
            flush=True,
        )
        return statistics.median(memory)

    def run(self, requests: int, kill_seconds: float) -> list[str]:
        """Prints the figures, and gives the faults."""
        print("requests  median MiB  peak MiB  open files")
        started = time.perf_counter()
        with ThreadPoolExecutor() as threads:
            chores = [threads.submit(self.kill_workers, kill_seconds)]
            chores += [threads.submit(chore) for chore in (self.check_health, self.sample_memory)]
            try:
                memory = [self.run_round(range(index, requests, ROUNDS)) for index in range(ROUNDS)]
            finally:
                self.is_over.set()
        for chore in chores:
            chore.result()
        print(f"\n{time.perf_counter() - started:.0f} s, {len(self.good)} good cases, {self.kills} workers killed")
        median, nearly_all, most = np.percentile(self.health_ms, [50, 99, 100])
        print(f"/healthz: median {median:.1f} ms, 99% within {nearly_all:.1f} ms, slowest {most:.1f} ms")
        for outcome, count in sorted(self.outcomes.items()):
            print(f"{count:>8,} {outcome}")
        faults = [outcome for outcome in self.outcomes if outcome.startswith("WRONG")]
        if self.outcomes["500 worker_crashed"] > self.kills:
            faults.append("More requests crashed than workers were killed.")
        if memory[-1] > ALLOWED_GROWTH * memory[ROUNDS // 2]:
            faults.append("Memory kept growing.")
        return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--requests", type=int, default=20_000)
    parser.add_argument("--kill-seconds", type=float, default=3, help="0 kills none, so that a worker's leak shows")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with running_service(workers=WORKERS) as server:
        faults = Soak(server, options.seed).run(options.requests, options.kill_seconds)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
