"""What a job costs beyond its work, and how workers scale: `python -m benchmarks.jobs [--broker rabbitmq|redis]`.

It starts its own servers on loopback, as the tests do. With a broker it needs what `make test-cluster` needs.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import cv2
import httpx2 as httpx
import numpy as np
import psutil

import acutance
from tests.jobs import daemons
from tests.jobs.deployments import running_worker
from tests.jobs.support import ENDED, job_form, state
from tests.servers import Server, running_service

POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Load:
    side: int
    steps: list[dict[str, Any]]

    def images(self, count: int) -> list[tuple[str, bytes]]:
        random = np.random.default_rng(0)
        noise = (random.integers(0, 256, (self.side, self.side), np.uint8) for _ in range(min(count, 50)))
        files = [cv2.imencode(".png", cv2.blur(pixels, (5, 5)))[1].tobytes() for pixels in noise]
        return [(f"{index}.png", files[index % len(files)]) for index in range(count)]

    def work_seconds(self) -> float:
        """One item's own work, file to file, as a library call."""
        (_, image), pipeline = self.images(1)[0], {"steps": self.steps, "output": {"format": "png"}}
        times = []
        for _ in range(7):
            started = time.process_time()
            acutance.process(image, pipeline)
            times.append(time.process_time() - started)
        return min(times)


SMALL = Load(64, [{"op": "median"}])
DEBLUR = Load(512, [{"op": "richardson_lucy", "psf": {"kind": "gaussian", "sigma": 2}, "iterations": 50}])


def family(server: Any) -> list[psutil.Process]:
    parent = psutil.Process(server.pid)
    return [parent, *parent.children(recursive=True)]


def cpu_seconds(processes: list[psutil.Process]) -> float:
    total = 0.0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


@contextmanager
def health_checks(url: str) -> Iterator[list[float]]:
    seconds: list[float] = []
    is_over = False

    def check() -> None:
        with httpx.Client(base_url=url, trust_env=False) as client:
            while not is_over:
                seconds.append(client.get("/healthz").elapsed.total_seconds())
                time.sleep(0.01)

    with ThreadPoolExecutor(1) as thread:
        checking = thread.submit(check)
        try:
            yield seconds
        finally:
            is_over = True
        checking.result()


def upload(api: Server, load: Load, count: int) -> tuple[str, float, float]:
    """The job's path, the seconds until the 202, and those of the slowest health check meanwhile."""
    request = api.client.build_request("POST", "/v1/jobs", files=job_form(load.images(count), load.steps))
    request.read()
    with health_checks(api.url) as checks:
        reply = api.client.send(request).raise_for_status()
    return reply.headers["location"], reply.elapsed.total_seconds(), max(checks, default=0)


def progress(api: Server, path: str) -> Iterator[int]:
    while (job := state(api.client, f"{path}?limit=1"))["status"] not in ENDED:
        yield job["progress"]["done"]
        time.sleep(POLL_SECONDS)
    if job["status"] != "succeeded":
        raise SystemExit(f"The job did not succeed: {job}")
    yield job["progress"]["done"]


def seconds_for(api: Server, load: Load, count: int) -> float:
    path, seconds, _ = upload(api, load, count)
    started = time.perf_counter()
    list(progress(api, path))
    return seconds + time.perf_counter() - started


def overhead(api: Server, runner: Server, count: int, others: dict[str, Any]) -> None:
    """One item at a time, so that no overhead hides behind another item's work."""
    work = SMALL.work_seconds()
    seconds_for(api, SMALL, 200)
    groups = {name: family(process) for name, process in others.items()}
    groups |= {"runner": family(runner.process)[:1], "pool": family(runner.process)[1:]}
    before = {name: cpu_seconds(group) for name, group in groups.items()}

    def memory() -> int:
        return sum(process.memory_full_info().pss for process in family(runner.process)) >> 20

    samples = [memory()]
    path, accepted, slowest = upload(api, SMALL, count)
    started = time.perf_counter()
    for done in progress(api, path):
        if done >= count * len(samples) / 5:
            samples.append(memory())
    each = (accepted + time.perf_counter() - started) / count
    used = [f"{name} {(cpu_seconds(group) - before[name]) / count * 1e3:.1f}" for name, group in groups.items()]
    started = time.perf_counter()
    with api.client.stream("GET", f"{path}/archive") as reply:
        size = sum(map(len, reply.raise_for_status().iter_raw()))
    print(f"{count:,} images accepted in {accepted:.2f} s; slowest health check meanwhile {slowest * 1e3:.0f} ms")
    print(f"An item: {each * 1e3:.1f} ms; work {work * 1e3:.1f}, overhead {(each - work) * 1e3:.1f}")
    print(f"CPU ms an item: {', '.join(used)}")
    print(f"Archive: {size >> 20} MiB in {time.perf_counter() - started:.1f} s")
    print(f"MiB before the job, after each fifth, and after the archive: {[*samples, memory()]}")


def cluster(broker_name: str, count: int, deblurs: int, folder: str) -> None:
    with ExitStack() as stack:
        postgres = stack.enter_context(daemons.Postgres())
        broker = stack.enter_context(daemons.RabbitMq() if broker_name == "rabbitmq" else daemons.Redis())
        settings = {"broker_url": broker.url, "database_url": postgres.new_database(), "storage_url": folder}
        api = stack.enter_context(running_service(workers=1, **settings))
        first = stack.enter_context(running_worker(workers=1, **settings))
        overhead(api, first, count, {"PostgreSQL": postgres.processes[0], "broker": broker.processes[-1]})
        one = seconds_for(api, DEBLUR, deblurs)
        stack.enter_context(running_worker(workers=1, **settings))
        seconds_for(api, DEBLUR, 4)
        two = seconds_for(api, DEBLUR, deblurs)
    print(f"{deblurs} deblurs of {DEBLUR.work_seconds() * 1e3:.0f} ms: one worker {one:.1f} s, two {two:.1f} s")
    print(f"Two workers are {one / two:.2f} times as fast as one")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--broker", choices=("rabbitmq", "redis"), help="measure a cluster, not one machine")
    parser.add_argument("--items", type=int, default=10_000, help="small images in the large job")
    parser.add_argument("--deblurs", type=int, default=100, help="images in the job that two workers share")
    options = parser.parse_args()
    print(f"{os.cpu_count()} CPUs, load {os.getloadavg()[0]:.1f} before the run")
    with tempfile.TemporaryDirectory() as folder:
        if options.broker:
            cluster(options.broker, options.items, options.deblurs, folder)
        else:
            with running_service(workers=1, data_dir=folder) as api:
                overhead(api, api, options.items, {})


if __name__ == "__main__":
    main()
