"""The replies of the job routes."""

import asyncio
import time
from collections.abc import AsyncIterator
from pathlib import PurePosixPath
from typing import TYPE_CHECKING
from urllib.parse import quote, urlencode

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from acutance.api import problems
from acutance.api.job_views import JobList, item_view, job_view, problem_view
from acutance.api.negotiation import negotiate_stored
from acutance.api.offload import accept_of
from acutance.api.replies import metric_headers, to_json, warning_headers
from acutance.api.service import Service, service_of
from acutance.errors import AcutanceError, Conflict, NotFound, Notice
from acutance.jobs.export import item as export
from acutance.jobs.export.archive import archive
from acutance.jobs.export.names import ArchiveNames
from acutance.jobs.model import Item, Job, Status
from acutance.pipeline.report import describe_notices

if TYPE_CHECKING:
    from acutance.jobs.store.store import Store

PAGE_SIZE = 1000
EVENT_SECONDS = 0.25
POLLS_PER_SECOND = 100
"""All event streams together look at the records at most this often."""
KEEP_ALIVE_SECONDS = 10

_PRIVATE = {"Cache-Control": "no-store"}


def jobs_path(request: Request) -> str:
    return f"{quote(request.scope['root_path'])}/v1/jobs"


async def job_reply(
    request: Request,
    job_id: str,
    offset: int = 0,
    limit: int = PAGE_SIZE,
    status: Status | None = None,
    notices: list[Notice] | None = None,
) -> Response:
    """`notices` are about this request, not about the job's items. With None, the reply has no `warnings`."""
    service = service_of(request)

    def render(store: "Store") -> bytes:
        job, items = store.records.page(request.scope["owner"], job_id, offset, limit + 1, status)
        view = job_view(job, service.settings.job_ttl_hours)
        view["items"] = [item_view(item) for item in items[:limit]]
        view["next"] = _link(request, f"/{job.id}", items[limit].index, limit, status) if items[limit:] else None
        return to_json(view if notices is None else view | {"warnings": warnings})

    warnings = describe_notices(notices or [])
    headers = _PRIVATE | warning_headers(warnings)
    return Response(await service.jobs.call(render), headers=headers, media_type="application/json")


async def list_reply(
    request: Request, offset: int, limit: int, status: Status | None, notices: list[Notice]
) -> Response:
    service, warnings = service_of(request), describe_notices(notices)

    def render(store: "Store") -> bytes:
        jobs = store.records.newest(request.scope["owner"], offset, limit + 1, status)
        listing: JobList = {
            "jobs": [job_view(job, service.settings.job_ttl_hours) for job in jobs[:limit]],
            "next": _link(request, "", offset + limit, limit, status) if jobs[limit:] else None,
        }
        return to_json(listing | {"warnings": warnings} if warnings else listing)

    headers = _PRIVATE | warning_headers(warnings)
    return Response(await service.jobs.call(render), headers=headers, media_type="application/json")


async def item_reply(request: Request, job_id: str, index: int) -> Response:
    jobs = service_of(request).jobs
    job, found = await jobs.call(lambda store: store.records.page(request.scope["owner"], job_id, index, 1))
    if not found or found[0].index != index:
        raise NotFound(f"This job has no item {index}. Use an index from 0 to {job.total - 1}.")
    (item,) = found
    if item.error:
        return Response(to_json(problem_view(item.error)), item.error["status"], _PRIVATE, problems.MEDIA_TYPE)
    if item.result is None:
        cure = "Submit it again." if item.status == "cancelled" else "Ask again once it has ended."
        raise Conflict(f"This item is {item.status}, so it has no result. {cure}")
    outputs, headers = item.result["outputs"], _item_headers(item)
    form = negotiate_stored(accept_of(request), [output["report"]["media_type"] for output in outputs])
    if form == "image":
        (path,) = ArchiveNames().of(item.name, [outputs[0]["report"]])
        headers["Content-Disposition"] = f"inline; filename*=UTF-8''{quote(PurePosixPath(path).name, safe='')}"
        headers["Content-Length"] = str(outputs[0]["size"])
        chunks = await jobs.stream(lambda store: export.as_image(store.files, item))
        return StreamingResponse(chunks, headers=headers, media_type=outputs[0]["report"]["media_type"])
    if form == "zip":
        headers["Content-Disposition"] = f'attachment; filename="item-{index}.zip"'
        chunks = await jobs.stream(lambda store: export.as_zip(store.files, item, job.created_at))
    else:
        chunks = await jobs.stream(lambda store: export.as_json(store.files, item))
    return StreamingResponse(chunks, headers=headers, media_type=f"application/{form}")


async def archive_reply(request: Request, job_id: str) -> Response:
    jobs, owner = service_of(request).jobs, request.scope["owner"]
    job = await jobs.call(lambda store: store.records.job(owner, job_id))
    if job.finished_at is None:
        raise Conflict(f"This job is {job.status}. Wait for its end, cancel it, or fetch single items.")
    headers = _PRIVATE | {"Content-Disposition": f'attachment; filename="job-{job.id[:8]}.zip"'}
    chunks = await jobs.stream(lambda store: archive(store, owner, job))
    return StreamingResponse(chunks, headers=headers, media_type="application/zip")


async def events_reply(request: Request, job_id: str) -> Response:
    service, owner = service_of(request), request.scope["owner"]
    job = await service.jobs.call(lambda store: store.records.job(owner, job_id))
    headers = {"Cache-Control": "no-store, no-transform", "X-Accel-Buffering": "no"}
    return StreamingResponse(_events(service, owner, job), headers=headers, media_type="text/event-stream")


async def _events(service: Service, owner: str, job: Job) -> AsyncIterator[bytes]:
    """Each event holds the whole state, so a caller who connects again, to any replica, has missed nothing."""
    job_id, sent = job.id, None
    sent_at = polled_at = time.monotonic()
    while True:
        if job != sent:
            yield b"data: " + to_json(job_view(job, service.settings.job_ttl_hours)) + b"\n\n"
            sent, sent_at = job, time.monotonic()
        elif time.monotonic() - sent_at > KEEP_ALIVE_SECONDS:
            yield b": keep-alive\n\n"
            sent_at = time.monotonic()
        if job.finished_at is not None or service.is_closing:
            return
        await asyncio.sleep(EVENT_SECONDS)
        if time.monotonic() - polled_at < service.accepted / POLLS_PER_SECOND:
            continue
        polled_at = time.monotonic()
        try:
            job = await service.jobs.call(lambda store: store.records.job(owner, job_id))
        except AcutanceError as error:
            yield b"event: problem\ndata: " + to_json(problems.problem_of(error)) + b"\n\n"
            return


def _item_headers(item: Item) -> dict[str, str]:
    view = item_view(item)
    headers = _PRIVATE | {"Vary": "Accept"} | warning_headers(view["warnings"])
    return headers | (metric_headers(view["outputs"][0]["metrics"]) if len(view["outputs"]) == 1 else {})


def _link(request: Request, path: str, offset: int, limit: int, status: Status | None) -> str:
    query = {"offset": offset, "limit": limit} | ({"status": status} if status else {})
    return f"{jobs_path(request)}{path}?{urlencode(query)}"
