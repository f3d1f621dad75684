"""Jobs as the caller sees them. These types are also the schema of the replies."""

from datetime import UTC, datetime
from http import HTTPStatus
from typing import Annotated, NotRequired, TypeAlias, cast

from pydantic import Field
from typing_extensions import TypedDict

from acutance.api.problems import Problem
from acutance.described import about
from acutance.jobs.model import Failure, Item, Job, Status
from acutance.pipeline.report import Metrics, OutputReport, WarningReport, Warnings

EXAMPLE_ID = "6f1c0c7e9d0b4a52b1e83a7c5d942e10"
_Unused: TypeAlias = Annotated[list[WarningReport], Field(description="What this request held that has no effect.")]


class Progress(TypedDict):
    """How many items have ended."""

    done: Annotated[int, about("Items that succeeded.", 41)]
    failed: Annotated[int, about("Items that failed.", 1)]
    total: Annotated[int, about("All items.", 100)]


class ItemView(TypedDict):
    """One image of a job."""

    index: Annotated[int, about("Its place in the upload, from 0.", 0)]
    name: Annotated[str, about("Its file name, or its path in the ZIP.", "scans/page 1.png")]
    status: Annotated[Status, about("How far it has got.", "succeeded")]
    metrics: Annotated[Metrics | None, about("Those of its first output, once it has succeeded.", {"psnr": 31.2})]
    error: Annotated[Problem | None, Field(description="Why it failed: what a direct request would have been told.")]
    outputs: Annotated[list[OutputReport], Field(description="Each result, once it has succeeded.")]
    warnings: Warnings


class JobView(TypedDict):
    """A job and its progress."""

    id: Annotated[str, about("128 random bits.", EXAMPLE_ID)]
    status: Annotated[Status, about("`failed` means that all items have ended, and at least one failed.", "running")]
    progress: Annotated[Progress, Field(description="The counts of its items.")]
    created_at: Annotated[str, about("When it was accepted.", "2026-03-01T09:30:00Z")]
    finished_at: Annotated[str | None, about("When it ended.", "2026-03-01T09:31:10Z")]
    expires_at: Annotated[str | None, about("When it will be deleted, once it has ended.", "2026-03-02T09:31:10Z")]
    items: NotRequired[Annotated[list[ItemView], Field(description="A page of them. Not in lists or events.")]]
    warnings: NotRequired[_Unused]
    next: NotRequired[
        Annotated[str | None, about("The next page of items, if any.", f"/v1/jobs/{EXAMPLE_ID}?offset=1000&limit=1000")]
    ]


class JobList(TypedDict):
    """The jobs of one API key."""

    jobs: Annotated[list[JobView], Field(description="Newest first.")]
    next: Annotated[str | None, about("The next page, if any.", "/v1/jobs?offset=100&limit=100")]
    warnings: NotRequired[_Unused]


def job_view(job: Job, ttl_hours: float) -> JobView:
    ended = job.finished_at
    return {
        "id": job.id,
        "status": job.status,
        "progress": {"done": job.done, "failed": job.failed, "total": job.total},
        "created_at": _timestamp(job.created_at),
        "finished_at": None if ended is None else _timestamp(ended),
        "expires_at": None if ended is None else _timestamp(ended + ttl_hours * 3600),
    }


def item_view(item: Item) -> ItemView:
    outputs = [output["report"] for output, _ in item.output_spans()]
    return {
        "index": item.index,
        "name": item.name,
        "status": item.status,
        "metrics": outputs[0]["metrics"] if outputs else None,
        "error": problem_view(item.error) if item.error else None,
        "outputs": outputs,
        "warnings": item.result["warnings"] if item.result else [],
    }


def problem_view(failure: Failure) -> Problem:
    return cast(Problem, {"type": "about:blank", "title": HTTPStatus(failure["status"]).phrase, **failure})


def _timestamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
