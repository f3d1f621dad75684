"""Small requests, two cores and the start of the service. It goes by the clock, so run it on an idle machine."""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import chain

import cv2
import numpy as np

from benchmarks.caller import Caller, on_one_core
from benchmarks.figures import Figure, duration, print_figures
from benchmarks.speed.harness.photo import photo
from tests.servers import Server, running_service

BLUR = [{"op": "gaussian", "sigma": 1.5}]
QUALITY = [cv2.IMWRITE_JPEG_QUALITY, 92]
LOAD_SECONDS = 4


def median_seconds(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs + 1):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times[1:])


def request_seconds(server: Server, file: bytes, pipeline: object, runs: int) -> tuple[float, bytes]:
    with closing(Caller(server, file, pipeline)) as call:
        return median_seconds(call, runs), call()


def requests_per_second(server: Server, file: bytes) -> float:
    deadline = time.perf_counter() + LOAD_SECONDS

    def keep_calling(_index: int) -> int:
        with closing(Caller(server, file, BLUR)) as call:
            count = 0
            while time.perf_counter() < deadline:
                count += bool(call())
            return count

    with ThreadPoolExecutor(4) as threads:
        count = sum(threads.map(keep_calling, range(4)))
    return count / (time.perf_counter() - deadline + LOAD_SECONDS)


def request_figures() -> Iterator[Figure]:
    picture = np.ascontiguousarray(photo(None, "uint8", colour=True)[..., ::-1])
    jpeg = cv2.imencode(".jpg", picture[:1080, :1920], QUALITY)[1].tobytes()
    small = cv2.imencode(".png", picture[200:264, 200:264])[1].tobytes()
    large = cv2.imencode(".jpg", np.tile(picture, (2, 2, 1)), QUALITY)[1].tobytes()
    heavy = [{"op": "median", "size": 9}, {"op": "bilateral"}, {"op": "unsharp_mask"}]

    with running_service(workers=1) as server:
        roaming, _ = request_seconds(server, small, BLUR, 500)
        with on_one_core(server):
            pinned, _ = request_seconds(server, small, BLUR, 500)
        yield Figure("A 64×64 PNG, blurred and scored", duration(roaming), f"{duration(pinned)} on one core")
        one_rate, (one, one_file) = requests_per_second(server, jpeg), request_seconds(server, large, heavy, 3)
    with running_service(workers=2) as server:
        two_rate, (two, two_file) = requests_per_second(server, jpeg), request_seconds(server, large, heavy, 3)
    if one_file != two_file:
        raise RuntimeError("Two cores gave other pixels than one.")
    yield Figure(
        "1920×1080 JPEGs, blurred and scored by two workers", f"{two_rate:.0f} a second", f"{one_rate:.0f} by one"
    )
    yield Figure(
        "A lone 17-megapixel JPEG through three filters, on two cores", duration(two), f"{duration(one)} on one"
    )


def start_figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as cache:
        times = []
        for _ in range(2):
            started = time.perf_counter()
            with running_service(kernel_cache=cache):
                times.append(duration(time.perf_counter() - started))
    yield Figure("Starting the service", times[1], f"{times[0]} the first time, which compiles every kernel")


if __name__ == "__main__":
    print_figures(request_figures() if "--no-start" in sys.argv else chain(request_figures(), start_figures()))
