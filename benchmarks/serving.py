"""Times requests to the real service on loopback, by the clock, so run it on an idle machine."""

import http.client
import json
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import chain

import cv2
import numpy as np
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from acutance.pool.allocator import reuse_freed_memory
from benchmarks.figures import Figure, print_figures
from benchmarks.speed.harness.photo import photo
from tests.servers import Server, running_service

BLUR = [{"op": "gaussian", "sigma": 1.5}]
QUALITY = [cv2.IMWRITE_JPEG_QUALITY, 92]
LOAD_SECONDS = 4


class Caller:
    """One kept-alive connection that sends the same request again and again."""

    def __init__(self, server: Server, file: bytes, pipeline: object) -> None:
        self._connection = http.client.HTTPConnection(server.url.removeprefix("http://"))
        head = '--edge\r\nContent-Disposition: form-data; name="{}"; filename="f"\r\n\r\n'
        parts = [head.format("pipeline"), json.dumps(pipeline), "\r\n", head.format("image")]
        self._body = "".join(parts).encode() + file + b"\r\n--edge--\r\n"

    def __call__(self) -> bytes:
        headers = {"Content-Type": "multipart/form-data; boundary=edge"}
        self._connection.request("POST", "/v1/process", self._body, headers)
        reply = self._connection.getresponse()
        body = reply.read()
        if reply.status != 200:
            raise RuntimeError(body)
        return body

    def close(self) -> None:
        self._connection.close()


def median_ms(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs + 1):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return 1e3 * statistics.median(times[1:])


def request_ms(server: Server, file: bytes, pipeline: object, runs: int) -> tuple[float, bytes]:
    with closing(Caller(server, file, pipeline)) as call:
        return median_ms(call, runs), call()


@contextmanager
def on_one_core(server: Server) -> Iterator[None]:
    """The caller, the service and its workers. This leaves out the time that an idle core takes to wake."""
    processes, cores = [0, server.process.pid, *(worker.pid for worker in server.workers())], os.sched_getaffinity(0)
    for process in processes:
        os.sched_setaffinity(process, {max(cores)})
    yield
    for process in processes:
        os.sched_setaffinity(process, cores)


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


def with_opencv(jpeg: bytes, scored: bool = False) -> None:
    pixels = cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR)
    blurred = cv2.GaussianBlur(pixels, (11, 11), 1.5, borderType=cv2.BORDER_REFLECT)
    cv2.imencode(".jpg", blurred, QUALITY)
    if scored:
        peak_signal_noise_ratio(pixels, blurred)
        structural_similarity(pixels, blurred, channel_axis=2, gaussian_weights=True, use_sample_covariance=False)


def request_figures() -> Iterator[Figure]:
    cv2.setNumThreads(1)
    reuse_freed_memory()  # As the service does, so that OpenCV is not charged for page faults.
    picture = np.ascontiguousarray(photo(None, "uint8", colour=True)[..., ::-1])
    jpeg = cv2.imencode(".jpg", picture[:1080, :1920], QUALITY)[1].tobytes()
    small = cv2.imencode(".png", picture[200:264, 200:264])[1].tobytes()
    large = cv2.imencode(".jpg", np.tile(picture, (2, 2, 1)), QUALITY)[1].tobytes()
    heavy = [{"op": "median", "size": 9}, {"op": "bilateral"}, {"op": "unsharp_mask"}]

    with running_service(workers=1) as server:
        with closing(Caller(server, jpeg, {"steps": BLUR, "metrics": []})) as call:
            # In turns, so that a change in the machine's pace touches both alike.
            turns = [(median_ms(call, 5), median_ms(lambda: with_opencv(jpeg), 5)) for _ in range(15)]
        ours, bare = np.median(turns, axis=0)
        yield Figure("1920×1080 JPEG, blurred: times OpenCV's time", ours / bare, None, 1.25, _pair(ours, bare))
        bare = median_ms(lambda: with_opencv(jpeg, scored=True), 5)
        ours, _ = request_ms(server, jpeg, BLUR, 40)
        yield Figure("With metrics: times faster than OpenCV and scikit-image", bare / ours, 8, None, _pair(ours, bare))
        yield Figure("64×64 PNG with metrics, ms", request_ms(server, small, BLUR, 500)[0], None, 3)
        with on_one_core(server):
            yield Figure("The same on one core, ms", request_ms(server, small, BLUR, 500)[0], None, 3)
        one_rate, (one_ms, one_file) = requests_per_second(server, jpeg), request_ms(server, large, heavy, 3)
    with running_service(workers=2) as server:
        two_rate, (two_ms, two_file) = requests_per_second(server, jpeg), request_ms(server, large, heavy, 3)
    if one_file != two_file:
        raise RuntimeError("Two cores gave other pixels than one.")
    rates = f"{two_rate:.0f} against {one_rate:.0f} requests a second"
    yield Figure("Two workers: times what one serves", two_rate / one_rate, 1.7, None, rates)
    yield Figure(
        "A lone 17-megapixel JPEG: times faster on two cores", one_ms / two_ms, 1.6, None, _pair(two_ms, one_ms)
    )


def start_figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as cache:
        for what, limit in (("First start, s", 90), ("Start with kernels cached, s", 5)):
            started = time.perf_counter()
            with running_service(kernel_cache=cache):
                yield Figure(what, time.perf_counter() - started, None, limit)


def _pair(ours: float, theirs: float) -> str:
    return f"{ours:.1f} ms against {theirs:.1f}"


def main() -> int:
    figures = request_figures() if "--no-start" in sys.argv else chain(request_figures(), start_figures())
    return int(not print_figures(figures))


if __name__ == "__main__":
    sys.exit(main())
