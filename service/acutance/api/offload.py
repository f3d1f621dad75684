"""The path of a request that needs a worker: read it, check it, queue it, pass the reply on."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import partial
from typing import TypeVar

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response, StreamingResponse

from acutance.api import bare_image
from acutance.api.bodies import received
from acutance.api.parts import Body
from acutance.api.replies import Reply
from acutance.api.service import service_of
from acutance.api.submission import Form, read_form
from acutance.api.work import Order
from acutance.blobs import Spooled
from acutance.errors import BadRequest
from acutance.pool.messages import Reserve

R = TypeVar("R")
Work = Callable[[Order, Reserve], Reply]

QUICK_TEXT_BYTES = 16 << 10
"""Text up to this size is validated by the service itself. Longer text could stall it, so a worker does that."""


async def offload(request: Request, form: Form, work: Work) -> Response:
    pool = service_of(request).pool
    pool.check_room()
    async with received(request, document=True) as body:
        query = request.scope["query_string"]
        if body.document is not None and bare_image.is_image(body.media_type, body.document):
            if "reference" in form.required:
                raise BadRequest("This route needs two images. Send multipart/form-data (curl -F), or JSON.")
            body, query = Body(bare_image.as_parts(body.document, query, form.op is not None)), b""
        elif body.document is not None and form.op is not None:
            raise BadRequest(
                "This route takes multipart/form-data (curl -F), or the image as the body (curl --data-binary @FILE) "
                "with a Content-Type such as image/png. Send JSON to /v1/process."
            )
        # A request that must wait is checked now, so that its mistakes are told at once and take no place in the queue.
        if not pool.has_idle_worker and body.parts and _text_bytes(body) <= QUICK_TEXT_BYTES:
            read_form(body.parts, form, pool.limits)
        return await run_in_pool(request, order_of(request, body, form, bool(query)), work)


def order_of(request: Request, body: Body, form: Form, has_unused_query: bool = False) -> Order:
    return Order(body, form, service_of(request).pool.limits, accept_of(request), has_unused_query, time.monotonic())


def accept_of(request: Request) -> str:
    return ",".join(request.headers.getlist("accept"))


async def run_in_pool(request: Request, order: Order, work: Work) -> Response:
    service = service_of(request)
    running = service.pool.run(partial(work, order), service.settings.timeout_seconds, order.body.memory_bytes)
    reply = await unless_caller_leaves(request, running)
    for op, seconds in reply.step_seconds:
        service.monitor.count_step(op, seconds)
    return response_of(reply)


def response_of(reply: Reply) -> Response:
    if isinstance(reply.body, bytes):
        return Response(reply.body, headers=reply.headers, media_type=reply.media_type)
    headers = reply.headers | {"Content-Length": str(len(reply.body))}
    return StreamingResponse(_chunks(reply.body), headers=headers, media_type=reply.media_type)


async def unless_caller_leaves(request: Request, work: Awaitable[R]) -> R:
    """Cancel the work if the caller hangs up. The body must have been read."""
    task = asyncio.current_task()
    assert task is not None

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        task.cancel()

    watcher = asyncio.create_task(watch())
    try:
        return await work
    except asyncio.CancelledError:
        if watcher.done() and not watcher.cancelled() and task.uncancel() == 0:
            raise ClientDisconnect from None
        raise
    finally:
        watcher.cancel()


def _text_bytes(body: Body) -> int:
    texts = (part for part in body.parts if part.name not in ("image", "reference"))
    return sum(len(part.content) for part in texts)


async def _chunks(body: Spooled) -> AsyncIterator[bytes]:
    for chunk in body.chunks():
        yield chunk
        await asyncio.sleep(0)
