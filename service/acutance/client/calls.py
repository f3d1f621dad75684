"""Each request and the reading of its reply, with nothing that sends or waits."""

import os
import time
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, TypeVar
from urllib.parse import quote

import httpx
import numpy as np

from acutance.client.job_state import JobItem, JobState, Status
from acutance.client.refusals import failure_of
from acutance.client.results import result_of
from acutance.client.uploads import Batch, Part, batch_parts, file_of, option, options_of, pipeline_part, shared_parts
from acutance.errors import BadRequest, quoted
from acutance.inputs import ImageLike, PipelineLike
from acutance.pipeline.report import Metrics, WarningReport
from acutance.result import Result

T = TypeVar("T")

TIMEOUT_SECONDS = 150
"""By default the service lets a request wait 60 s for a worker, and run 60 s more."""
CONNECT_SECONDS = 10
RETRIES = 5
_PRINTABLE = "".join(map(chr, range(32, 127)))
_ZIP = {"Accept": "application/zip"}
_LOSSLESS = (b"\x89PNG", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"\x93NUMPY", b"P2", b"P3", b"P5", b"P6")
"""How files begin whose own format holds a result's pixels exactly."""


@dataclass(frozen=True)
class Call(Generic[T]):
    method: str
    path: str
    read: Callable[[httpx.Response], T]
    parts: list[Part] | None = None
    headers: dict[str, str] = field(default_factory=dict)
    query: dict[str, Any] | None = None

    def request(self, http: httpx.Client | httpx.AsyncClient) -> httpx.Request:
        return http.build_request(self.method, self.path, files=self.parts, headers=self.headers, params=self.query)

    def answer(self, reply: httpx.Response) -> T:
        try:
            return self.read(reply)
        except (ValueError, KeyError, TypeError, zipfile.BadZipFile):
            raise failure_of(reply) from None


def http_options(url: str, api_key: str | None, timeout: float | None, retries: int, given: Any) -> dict[str, Any]:
    """The arguments of an httpx client. `given` are the caller's own."""
    if not url.lower().startswith(("http://", "https://")):
        raise BadRequest(f"{quoted(url)} is not a service's address. Give one such as http://localhost:8000.")
    if retries < 0:
        raise BadRequest(f"retries is {retries}. Give 0 or more.")
    headers = httpx.Headers()
    if api_key and (key := api_key.strip()):
        if not key.isprintable():  # httpx would refuse it too, but with the key in its message.
            raise BadRequest("The API key holds a line break or a control character. Give the key alone.")
        headers = httpx.Headers({b"Authorization": f"Bearer {key}".encode()})
    headers.update(given.get("headers"))
    limit = httpx.Timeout(timeout, connect=min(timeout or CONNECT_SECONDS, CONNECT_SECONDS))
    return {**given, "base_url": url, "timeout": limit, "headers": headers}


def process(
    image: ImageLike, pipeline: PipelineLike, reference: ImageLike | None, images: Mapping[str, ImageLike] | None,
    bgr: bool,
) -> Call[Result]:  # fmt: skip
    options = options_of(pipeline)
    file = file_of(image, options, bgr)
    may_have_missing_cells = images or option(options, "input", "nodata") is not None  # Only TIFF can mark those.
    if may_have_missing_cells or not file.startswith(_LOSSLESS):
        options = _with_lossless_output(options)
    parts = [pipeline_part(options), ("image", ("image", file)), *shared_parts(options, reference, images, bgr)]
    stacked = str(option(options, "input", "page")).strip().lower() == "all"
    read = partial(result_of, bgr=bgr, stacked=stacked, masks=np.ma.isMaskedArray(image))
    return Call("POST", "/v1/process", lambda reply: read(reply.content), parts, _ZIP)


def _with_lossless_output(options: Any) -> Any:
    """The service would answer a JPEG with a JPEG, but the library gives exact pixels unless it is told a format."""
    output = option(options, "output") or {}
    if not isinstance(options, dict) or not isinstance(output, dict) or option(output, "format") is not None:
        return options
    return _with(options, "output", _with(output, "format", "tiff"))


def _with(fields: dict[str, Any], name: str, value: Any) -> dict[str, Any]:
    return {key: kept for key, kept in fields.items() if key.strip().lower() != name} | {name: value}


def input_options(white: object, page: object, bands: Sequence[int] | str | None, nodata: object) -> dict[str, Any]:
    listed = bands if bands is None or isinstance(bands, str) else list(bands)
    given = {"white": white, "page": page, "bands": listed, "nodata": nodata}
    return {name: value for name, value in given.items() if value is not None}


def compare(
    image: ImageLike, reference: ImageLike, metrics: Sequence[str], ssim: Mapping[str, Any] | None,
    reading: dict[str, Any], bgr: bool,
) -> Call[Metrics]:  # fmt: skip
    options = options_of({"metrics": list(metrics), "ssim": ssim or {}, "input": reading})
    parts = [pipeline_part(options), ("image", ("image", file_of(image, options, bgr)))]
    parts += shared_parts(options, reference, None, bgr)
    return Call("POST", "/v1/compare", lambda reply: reply.json()["metrics"], parts)


def analyze(image: ImageLike, reading: dict[str, Any], bgr: bool) -> Call[dict[str, Any]]:
    options = options_of({"input": reading})
    parts = [pipeline_part(options), ("image", ("image", file_of(image, options, bgr)))]
    return Call("POST", "/v1/analyze", httpx.Response.json, parts)


def submit(
    batch: Batch, pipeline: PipelineLike, reference: ImageLike | None, images: Mapping[str, ImageLike] | None,
    bgr: bool, idempotency_key: str | None,
) -> Call[tuple[str, list[WarningReport]]]:  # fmt: skip
    """Gives the job's id and warnings. It always has a key, so that trying again cannot make a second job."""
    options = options_of(pipeline)
    parts = [pipeline_part(options), *shared_parts(options, reference, images, bgr), *batch_parts(batch, options, bgr)]
    headers = {"Idempotency-Key": quote(idempotency_key or os.urandom(16).hex(), safe=_PRINTABLE)}

    def read(reply: httpx.Response) -> tuple[str, list[WarningReport]]:
        view = reply.json()
        return view["id"], view.get("warnings", [])

    return Call("POST", "/v1/jobs", read, parts, headers)


class JobCalls:
    def __init__(self, job_id: str) -> None:
        if not (job_id.isascii() and job_id.isalnum()):
            raise BadRequest(f"{quoted(job_id)} is not a job's id. Give the `id` of a job that was submitted.")
        self._path = f"/v1/jobs/{job_id}"

    def state(self) -> Call[JobState]:
        return Call("GET", self._path, lambda reply: JobState.of(reply.json()), query={"limit": 1})

    def items(self, offset: int, status: Status | None) -> Call[tuple[list[JobItem], bool]]:
        """A page of items, and whether more follow."""

        def read(reply: httpx.Response) -> tuple[list[JobItem], bool]:
            view = reply.json()
            return [JobItem.of(item) for item in view["items"]], view["next"] is not None

        return Call("GET", self._path, read, query={"offset": offset} | ({"status": status} if status else {}))

    def result(self, index: int, bgr: bool) -> Call[Result]:
        path = f"{self._path}/items/{index:d}"
        return Call("GET", path, lambda reply: result_of(reply.content, bgr=bgr), headers=_ZIP)

    def archive(self) -> Call[None]:
        return Call("GET", f"{self._path}/archive", lambda _reply: None, headers=_ZIP)

    def cancel(self) -> Call[JobState]:
        return Call("POST", f"{self._path}/cancel", lambda reply: JobState.of(reply.json()))

    def delete(self) -> Call[None]:
        return Call("DELETE", self._path, lambda _reply: None)


def polling_pauses(job_id: str, timeout: float | None) -> Iterator[float]:
    """Seconds between looks at a job: short at first, for small jobs, and at most one. Raises once time is up."""
    deadline, pause = float("inf") if timeout is None else time.monotonic() + timeout, 0.02
    while (left := deadline - time.monotonic()) > 0:
        yield min(pause, left)
        pause = min(pause * 1.5, 1)
    raise TimeoutError(f"The job {job_id} has not ended after {timeout} s. It goes on: wait again, or cancel it.")
