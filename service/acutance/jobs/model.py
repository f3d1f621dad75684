"""What a job is made of. Nothing here needs a database."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, NotRequired, TypeAlias, TypedDict

from acutance.errors import AcutanceError
from acutance.pipeline.report import OutputReport, WarningReport

Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")

MAX_ITEMS = 50_000
MAX_NAME_LENGTH = 1000


class Packing(TypedDict):
    """How a ZIP holds an entry."""

    method: int
    encrypted: bool
    size: int
    crc: int


class Span(TypedDict):
    """Where a part lies in the one file that holds all of a job's uploads."""

    start: int
    size: int
    packing: NotRequired[Packing]


class Recipe(TypedDict):
    """What is the same for every item."""

    pipeline: Span
    parts: dict[str, Span]
    metrics: list[str]
    trace: NotRequired[dict[str, str]]
    """The headers that continue the submitting request's trace, if it had one."""


class StoredOutput(TypedDict):
    report: OutputReport
    size: int
    crc: int


class Result(TypedDict):
    """Describes an item's result file: its outputs one after another, and then its report as JSON."""

    outputs: list[StoredOutput]
    report_size: int
    warnings: list[WarningReport]


class Failure(TypedDict):
    status: int
    code: str
    detail: str
    errors: NotRequired[list[dict[str, str]]]


class NewItem(NamedTuple):
    name: str
    source: Span


@dataclass(frozen=True)
class NewJob:
    owner: str
    recipe: Recipe
    items: list[NewItem]
    uploads: Iterable[bytes]
    """The bytes that the spans refer to."""
    idempotency_key: str | None = None
    fingerprint: str | None = None


@dataclass(frozen=True)
class Job:
    id: str
    status: Status
    total: int
    done: int
    failed: int
    created_at: float
    finished_at: float | None
    recipe: Recipe


@dataclass(frozen=True)
class Item:
    job_id: str
    index: int
    name: str
    status: Status
    attempt: int
    result: Result | None
    error: Failure | None

    @property
    def result_key(self) -> str:
        return Claim(self.job_id, self.index, self.attempt).result_key

    def output_spans(self) -> Iterator[tuple[StoredOutput, int]]:
        """Each output, and where it starts in the result file."""
        start = 0
        for output in self.result["outputs"] if self.result else ():
            yield output, start
            start += output["size"]


class Claim(NamedTuple):
    """One attempt at an item. Only the latest may record a result, so a late or repeated one does no harm."""

    job_id: str
    position: int
    attempt: int

    @property
    def result_key(self) -> str:
        return f"{self.job_id}/{self.position}-{self.attempt}"


@dataclass(frozen=True)
class Assignment:
    claim: Claim
    source: Span
    offers: list[int] = field(default_factory=list)
    """Further items of the job that should now go to the broker."""


def uploads_key(job_id: str) -> str:
    return f"{job_id}/uploads"


def failure_of(error: AcutanceError) -> Failure:
    failure: Failure = {"status": error.status, "code": error.code, "detail": error.detail}
    if error.errors:
        failure["errors"] = [{"pointer": fault.pointer, "detail": fault.detail} for fault in error.errors]
    return failure


def item_name(given: str) -> str:
    """A caller's name for a file, as a database can hold it."""
    name = given.replace("\0", "\ufffd")
    return name if len(name) <= MAX_NAME_LENGTH else "…" + name[1 - MAX_NAME_LENGTH :]
