"""Refusals come before the memory is spent, and large images take turns within the budget."""

import http.client
import json
import resource
import struct
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import httpx2 as httpx
import psutil
import pytest

from tests.codecs.files import png_chunk
from tests.servers import post, problem, running_service, wait_for
from tests.support import scene

pytestmark = pytest.mark.skipif(not psutil.LINUX, reason="Caps the memory of a running process, which needs Linux.")

MIB = 1 << 20
HEADROOM = 64 * MIB
MAX_UPLOAD_BYTES = 2 * HEADROOM
MEDIAN = [{"op": "median"}]


def black_png(rows, columns, rows_stored=None):
    header = png_chunk(b"IHDR", struct.pack(">IIBBBBB", columns, rows, 8, 0, 0, 0, 0))
    stream = zlib.compress(bytes((columns + 1) * (rows_stored or rows)), 1)
    return b"\x89PNG\r\n\x1a\n" + header + png_chunk(b"IDAT", stream) + png_chunk(b"IEND", b"")


class TestUnderACap:
    @pytest.fixture(scope="class")
    @staticmethod
    def capped():
        """Every process may allocate 64 MiB more than it holds when warm."""
        limits = {"max_upload_bytes": MAX_UPLOAD_BYTES, "max_pixels": 120_000_000, "timeout_seconds": 10}
        with running_service(workers=1, **limits) as server:
            post(server.client, "/v1/process", image=scene(), pipeline=MEDIAN)
            assert server.metric("acutance_workers") == 1
            for process in (psutil.Process(server.process.pid), *server.descendants()):
                cap = process.memory_info().data + HEADROOM
                process.rlimit(resource.RLIMIT_DATA, (cap, cap))
            yield server.client
            assert post(server.client, "/v1/process", image=scene(), pipeline=MEDIAN).status_code == 200
            assert server.metric("acutance_worker_restarts_total") == 0

    def test_the_cap_stops_work_that_is_let_through(self, capped):
        reply = post(
            capped, "/v1/process", image=scene(), pipeline=[{"op": "resize", "width": 10_000, "height": 10_000}]
        )
        assert "ran out of memory" in problem(reply, 422, "too_costly")["detail"]

    @pytest.mark.parametrize("is_length_stated", [True, False])
    @pytest.mark.parametrize("media_type", ["multipart/form-data; boundary=b", "application/json"])
    def test_too_many_bytes(self, capped, media_type, is_length_stated):
        chunks = [b'--b\r\nContent-Disposition: form-data; name="image"\r\n\r\n', *[bytes(MIB)] * 129]
        length = {"Content-Length": str(sum(map(len, chunks)))} if is_length_stated else {}
        reply = capped.post("/v1/process", content=iter(chunks), headers={"Content-Type": media_type} | length)
        problem(reply, 413, "upload_too_large")

    @pytest.mark.parametrize("part", ["image", "reference"])
    @pytest.mark.parametrize("bomb", [black_png(60_000, 60_000, 10), b"P5 60000 60000 255\n\0"], ids=["png", "pgm"])
    def test_too_many_pixels_in_a_header(self, capped, part, bomb):
        problem(post(capped, "/v1/process", **{"image": scene(), part: bomb}, pipeline=MEDIAN), 413, "image_too_large")

    @pytest.mark.parametrize(
        "pipeline",
        [
            [{"op": "resize", "width": 20_000}],
            [{"op": "resize", "scale": 8}] * 3,
            [{"op": "pad", "top": 4000, "left": 4000}] * 3,
            {
                "steps": [{"op": "resize", "width": 10_000, "id": "a"}, {"op": "negate", "id": "b"}],
                "outputs": ["a", "b"],
            },
        ],
        ids=["resize", "resize again", "pad", "outputs"],
    )
    def test_growth_by_steps(self, capped, pipeline):
        problem(post(capped, "/v1/process", image=scene(), pipeline=pipeline), 413, "image_too_large")

    def test_too_slow(self, capped):
        steps = [{"op": "richardson_lucy", "psf": {"kind": "gaussian", "sigma": 2}, "iterations": 200}] * 20
        reply = post(capped, "/v1/process", image=black_png(4000, 4000), pipeline=steps)
        assert "deadline" in problem(reply, 422, "too_costly")["detail"]


class TestAdmission:
    """About 380 MiB are left for work, which is room for one of these images and not for two."""

    LARGE = black_png(7000, 7000)

    @pytest.fixture(scope="class")
    @staticmethod
    def server():
        with running_service(workers=3, queue_size=1, max_memory_bytes=1024 * MIB) as running:
            yield running

    @contextmanager
    def memory_taken(self, server):
        """By a slow request, whose caller hangs up at the end."""
        files = {"image": self.LARGE, "pipeline": (None, json.dumps([{"op": "gaussian_noise", "sigma": 5}] * 60))}
        request = httpx.Request("POST", server.url, files=files)
        with closing(http.client.HTTPConnection(server.url.removeprefix("http://"))) as connection:
            connection.request("POST", "/v1/process", request.read(), dict(request.headers))
            wait_for(lambda: server.metric("acutance_reserved_bytes"))
            yield

    def test_large_images_wait_or_are_refused_while_small_ones_pass(self, server):
        def send(image):
            return post(server.client, "/v1/process", image=image, pipeline={"steps": MEDIAN, "metrics": ["mae"]})

        with ThreadPoolExecutor() as threads:
            with self.memory_taken(server):
                reserved = server.metric("acutance_reserved_bytes")
                waiting = threads.submit(send, self.LARGE)
                wait_for(lambda: server.metric("acutance_queue_depth"))
                assert "memory" in problem(send(self.LARGE), 429, "busy")["detail"]
                assert send(scene()).status_code == 200
                assert server.metric("acutance_reserved_bytes") == reserved
                assert not waiting.done()
            assert float(waiting.result().headers["x-metric-mae"]) == 0
        assert server.metric("acutance_reserved_bytes") == 0

    def test_work_that_could_never_fit_is_refused(self, server):
        reply = post(server.client, "/v1/process", image=self.LARGE, pipeline=[{"op": "lowpass", "cutoff": 0.1}])
        assert "MiB of memory" in problem(reply, 422, "too_costly")["detail"]

    def test_the_rows_that_a_window_adds_to_a_thin_strip_count(self, server):
        def send(size):
            return post(server.client, "/v1/ops/mean", image=black_png(1, 500_000), size=size)

        assert send([1, 501]).status_code == 200
        assert "MiB of memory" in problem(send([501, 1]), 422, "too_costly")["detail"]
