"""The client for ordinary code. `awaiting` is its twin, and a test keeps their signatures the same."""

import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO, Literal, Self, TypeVar

import httpx

from acutance.client import calls
from acutance.client.download import arriving
from acutance.client.job_state import JobItem, JobState, Status
from acutance.client.refusals import pause_after
from acutance.client.uploads import Batch
from acutance.inputs import ImageLike, PipelineLike
from acutance.pipeline.report import Metrics
from acutance.result import Result, warn_of

T = TypeVar("T")


class Client:
    """Calls the service at `url`, which may end in a gateway's prefix. Threads may share one client.

    `timeout` is the longest silence, in seconds. A request that meets a full queue, a restart or a broken connection
    is sent up to `retries` more times. `httpx_options`, such as `verify` or `headers`, go to httpx's client.
    """

    def __init__(
        self,
        url: str,
        api_key: str | None = None,
        *,
        timeout: float | None = calls.TIMEOUT_SECONDS,
        retries: int = calls.RETRIES,
        **httpx_options: Any,
    ) -> None:
        self._http = httpx.Client(**calls.http_options(url, api_key, timeout, retries, httpx_options))
        self._retries = retries

    def process(
        self,
        image: ImageLike,
        pipeline: PipelineLike,
        reference: ImageLike | None = None,
        images: Mapping[str, ImageLike] | None = None,
        *,
        bgr: bool = False,
    ) -> Result:
        """As `acutance.process`. The result's `files` always hold the outputs as they arrived."""
        return self._send(calls.process(image, pipeline, reference, images, bgr))

    def compare(
        self,
        image: ImageLike,
        reference: ImageLike,
        metrics: Sequence[str] = ("psnr", "ssim"),
        *,
        ssim: Mapping[str, Any] | None = None,
        white: float | Literal["auto"] | None = None,
        page: int | Literal["all"] | None = None,
        bands: Sequence[int] | Literal["all"] | None = None,
        nodata: float | Literal["none"] | None = None,
        bgr: bool = False,
    ) -> Metrics:
        """As `acutance.compare`."""
        reading = calls.input_options(white, page, bands, nodata)
        return self._send(calls.compare(image, reference, metrics, ssim, reading, bgr))

    def analyze(
        self,
        image: ImageLike,
        *,
        white: float | Literal["auto"] | None = None,
        page: int | None = None,
        bands: Sequence[int] | Literal["all"] | None = None,
        nodata: float | Literal["none"] | None = None,
        bgr: bool = False,
    ) -> dict[str, Any]:
        """As `acutance.analyze`."""
        reading = calls.input_options(white, page, bands, nodata)
        return self._send(calls.analyze(image, reading, bgr))

    def submit(
        self,
        batch: Batch,
        pipeline: PipelineLike,
        reference: ImageLike | None = None,
        images: Mapping[str, ImageLike] | None = None,
        *,
        bgr: bool = False,
        idempotency_key: str | None = None,
    ) -> "Job":
        """Start a job on an image, a folder, a ZIP, a list of those, or a dict of images by name.

        `reference` and `images` go with every item. The same `idempotency_key` and content give the same job.
        """
        job_id, warnings = self._send(calls.submit(batch, pipeline, reference, images, bgr, idempotency_key))
        warn_of(warnings, stacklevel=2)
        return self.job(job_id)

    def job(self, job_id: str) -> "Job":
        """A job that was submitted earlier with the same API key. Nothing is sent yet."""
        return Job(self, job_id)

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def _send(self, call: calls.Call[T], file: BinaryIO | None = None) -> T:
        """With a `file`, the body of a successful reply goes there as it arrives."""
        tries = 0
        while True:
            tries += 1
            try:
                outcome: httpx.Response | httpx.RequestError = self._exchange(call, file)
            except httpx.RequestError as fault:
                outcome = fault
            if isinstance(outcome, httpx.Response) and outcome.is_success:
                return call.answer(outcome)
            time.sleep(pause_after(outcome, tries, self._retries))

    def _exchange(self, call: calls.Call[T], file: BinaryIO | None) -> httpx.Response:
        reply = self._http.send(call.request(self._http), stream=True)
        try:
            if file and reply.is_success:
                file.truncate(file.seek(0))
                for chunk in reply.iter_bytes():
                    file.write(chunk)
            else:
                reply.read()
        finally:
            reply.close()
        return reply


class Job:
    """A job on the service. It goes on whether or not anyone waits for it."""

    def __init__(self, client: Client, job_id: str) -> None:
        self.id = job_id
        self._send, self._calls = client._send, calls.JobCalls(job_id)

    def __repr__(self) -> str:
        return f"Job({self.id!r})"

    def state(self) -> JobState:
        return self._send(self._calls.state())

    def progress(self, timeout: float | None = None) -> Iterator[JobState]:
        """The state now and after each change, until the job ends. Raises `TimeoutError` after `timeout` seconds."""
        pauses, last = calls.polling_pauses(self.id, timeout), None
        while True:
            if (state := self.state()) != last:
                yield (last := state)
            if state.has_ended:
                return
            time.sleep(next(pauses))

    def wait(self, timeout: float | None = None, on_progress: Callable[[JobState], object] | None = None) -> JobState:
        """The state at the end. Items that failed raise nothing here: see `failed`, and `items("failed")`."""
        for state in self.progress(timeout):
            if on_progress:
                on_progress(state)
        return state

    def items(self, status: Status | None = None) -> Iterator[JobItem]:
        offset, has_more = 0, True
        while has_more:
            page, has_more = self._send(self._calls.items(offset, status))
            for item in page:
                offset = item.index + 1
                yield item

    def result(self, index: int = 0, *, bgr: bool = False) -> Result:
        """One item's result. An item that failed raises its error, and one that has not ended raises `Conflict`."""
        return self._send(self._calls.result(index, bgr))

    def download(self, path: str | os.PathLike[str]) -> Path:
        """Wait for the end, and save a ZIP of all results and `metrics.csv`. It appears whole or not at all."""
        with arriving(Path(path)) as file:
            self.wait()
            self._send(self._calls.archive(), file)
        return Path(path)

    def cancel(self) -> JobState:
        """Stop the job, and keep its results so far."""
        return self._send(self._calls.cancel())

    def delete(self) -> None:
        """Stop the job, and delete its records and files."""
        self._send(self._calls.delete())
