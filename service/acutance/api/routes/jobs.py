"""Routes for batch jobs."""

import asyncio
from functools import partial
from typing import TYPE_CHECKING, Annotated

from fastapi import APIRouter, Header, Path, Query, Request, Response

from acutance import errors
from acutance.api import job_replies
from acutance.api.bodies import received
from acutance.api.job_intake import MAX_SHARED_PARTS, Checked, JobForm, check_outline, new_job
from acutance.api.job_replies import PAGE_SIZE, job_reply, jobs_path
from acutance.api.job_views import EXAMPLE_ID, JobList, JobView
from acutance.api.offload import QUICK_TEXT_BYTES
from acutance.api.openapi import forms
from acutance.api.openapi.pieces import (
    BINARY,
    IMAGE_ERRORS,
    PROCESS_REPLY,
    REQUEST_ID,
    UPLOAD,
    Json,
    json_ok,
    operation,
    ref,
)
from acutance.api.service import Service, service_of
from acutance.api.work import UNUSED_QUERY
from acutance.jobs.model import MAX_ITEMS, Job, Status
from acutance.logs import log
from acutance.pipeline.spec import Pipeline

if TYPE_CHECKING:
    from acutance.jobs.store.store import Store

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

JobId = Annotated[str, Path(alias="id", description="The job's id.", examples=[EXAMPLE_ID])]
Limit = Annotated[int, Query(ge=1, le=10**9, description=f"The size of a page; at most {PAGE_SIZE} are given.")]
StatusFilter = Annotated[Status | None, Query(description="Only those with this status.")]

_STORE_ERRORS = (errors.JobsUnavailable, errors.StorageFull)
_JOB_ERRORS = (errors.BadRequest, errors.NotFound, *_STORE_ERRORS)
_SUBMIT_ERRORS = (*(kind for kind in IMAGE_ERRORS if kind is not errors.NotAcceptable), errors.Conflict, *_STORE_ERRORS)
_FIELDS: dict[str, Json] = {
    "image": {"type": "array", "items": UPLOAD, "minItems": 1, "description": "The images, or a ZIP of them."},
    "pipeline": ref(Pipeline) | {"description": "The pipeline as JSON.", "examples": [forms.EXAMPLE_PIPELINE]},
    "reference": UPLOAD | {"description": "One true image to score every item against."},
}
_BODY = {"required": True, "content": forms.multipart(_FIELDS, ("image", "pipeline"))}
_ACCEPTED = json_ok(JobView, "The job, which is now stored.", 202)
_ACCEPTED["202"]["headers"] = REQUEST_ID | {"Location": {"description": "Its path.", "schema": {"type": "string"}}}


def _streamed(description: str, media_type: str, schema: Json) -> Json:
    return {"200": {"description": description, "headers": REQUEST_ID, "content": {media_type: {"schema": schema}}}}


_ARCHIVE = _streamed("Every result, and `metrics.csv`.", "application/zip", BINARY)
_BYTES = "application/octet-stream"
"""The only binary type that openapi-python-client knows."""
_ARCHIVE["200"]["content"][_BYTES] = {"schema": BINARY}
# It has no `type`, because some tools check the whole stream against this schema, and others each parsed event.
_EVENT: Json = {"description": "The `data` of each event is the job, without its items."}
_EVENTS = _streamed("Server-sent events.", "text/event-stream", _EVENT)
_DELETED = {"204": {"description": "The job and its files are gone.", "headers": REQUEST_ID}}


@router.post("", status_code=202, **operation("Submit a job", _ACCEPTED, _SUBMIT_ERRORS, _BODY))
async def submit_job(
    request: Request,
    idempotency_key: Annotated[
        str | None,
        Header(alias="Idempotency-Key", max_length=1000, description="The same key and body give the same job."),
    ] = None,
) -> Response:
    """Runs one pipeline on many images, or on one that takes too long for a direct request.

    Any further part is an image that a step may name, the same for every item. A bad file fails only its own item.
    """
    service = service_of(request)
    await service.jobs.call(lambda _store: None)  # If jobs cannot be kept, say so before a long upload.
    async with received(request, max_parts=MAX_ITEMS + MAX_SHARED_PARTS) as body:
        form = await asyncio.to_thread(JobForm.of, body.parts)
        metrics, notices = await _checked(service, form)

        def submit(store: "Store") -> Job:
            max_bytes = service.settings.max_upload_bytes
            return store.submit(new_job(form, metrics, request.scope["owner"], idempotency_key or None, max_bytes))

        job = await service.jobs.call(submit, bulk=True)
    service.jobs.wake()
    log("A job was accepted.", request_id=request.scope["request_id"], job=job.id, items=job.total)
    if request.scope["query_string"]:
        notices.append(UNUSED_QUERY)
    reply = await job_reply(request, job.id, notices=notices)
    reply.status_code, reply.headers["Location"] = 202, f"{jobs_path(request)}/{job.id}"
    return reply


async def _checked(service: Service, form: JobForm) -> Checked:
    """Long text could stall the service and an image could crash it, so those are checked by a worker."""
    check = partial(check_outline, form.outline(), service.pool.limits)
    size = sum(len(part.content) for part in form.shared)
    if size <= QUICK_TEXT_BYTES and all(part.name == "pipeline" for part in form.shared):
        return check()
    return await service.pool.run(check, service.settings.timeout_seconds, size)


@router.get("", **operation("List your jobs", json_ok(JobList), (errors.BadRequest, *_STORE_ERRORS)))
async def list_jobs(
    request: Request,
    offset: Annotated[int, Query(ge=0, le=10**9, description="How many to pass over.")] = 0,
    limit: Limit = 100,
    status: StatusFilter = None,
) -> Response:
    """Those that were made with the caller's API key, newest first."""
    return await job_replies.list_reply(request, offset, min(limit, PAGE_SIZE), status, _unused_query(request))


@router.get("/{id}", **operation("Get a job", json_ok(JobView), _JOB_ERRORS))
async def get_job(
    request: Request,
    job_id: JobId,
    offset: Annotated[int, Query(ge=0, le=10**9, description="The index at which the page of items starts.")] = 0,
    limit: Limit = PAGE_SIZE,
    status: StatusFilter = None,
) -> Response:
    """Its status, its progress and a page of its items."""
    return await job_reply(request, job_id, offset, min(limit, PAGE_SIZE), status, _unused_query(request) or None)


def _unused_query(request: Request) -> list[errors.Notice]:
    """A misspelt filter would otherwise look as if everything matched it."""
    known = ("offset", "limit", "status")
    return [
        errors.Notice("unused_query", f"The parameter {errors.quoted(name)} is not read. {errors.suggest(name, known)}")
        for name in [name for name in request.query_params if name not in known][:5]
    ]


@router.get(
    "/{id}/items/{index}",
    **operation("Get one result", PROCESS_REPLY, (*IMAGE_ERRORS, errors.Conflict, *_JOB_ERRORS)),
)
async def get_job_item(
    request: Request,
    job_id: JobId,
    index: Annotated[int, Path(ge=-(10**9), le=10**9, description="The item's index, from 0.", examples=[0])],
) -> Response:
    """`Accept` picks the form, as for a direct request. An item that failed answers with its error."""
    return await job_replies.item_reply(request, job_id, index)


@router.get("/{id}/archive", **operation("Get all results", _ARCHIVE, (errors.Conflict, *_JOB_ERRORS)))
async def get_job_archive(request: Request, job_id: JobId) -> Response:
    """A ZIP with the folders and names of the upload, once the job has ended or been cancelled."""
    reply = await job_replies.archive_reply(request, job_id)
    if request.headers.get("accept") == _BYTES:
        reply.headers["content-type"] = _BYTES
    return reply


@router.get("/{id}/events", **operation("Follow a job", _EVENTS, _JOB_ERRORS))
async def get_job_events(request: Request, job_id: JobId) -> Response:
    """Server-sent events: one at once, and one for each change. The stream ends with the job."""
    return await job_replies.events_reply(request, job_id)


@router.post("/{id}/cancel", **operation("Cancel a job", json_ok(JobView), _JOB_ERRORS))
async def cancel_job(request: Request, job_id: JobId) -> Response:
    """Stops its running items and drops its queued ones. Results so far are kept, and a finished job is unchanged."""
    jobs = service_of(request).jobs
    await jobs.call(lambda store: store.records.cancel(request.scope["owner"], job_id))
    jobs.wake()
    return await job_reply(request, job_id)


@router.delete("/{id}", status_code=204, **operation("Delete a job", _DELETED, _JOB_ERRORS))
async def delete_job(request: Request, job_id: JobId) -> Response:
    """Stops it, and deletes its records and files."""
    jobs = service_of(request).jobs
    await jobs.call(lambda store: store.delete(request.scope["owner"], job_id), bulk=True)
    jobs.wake()
    return Response(status_code=204)
