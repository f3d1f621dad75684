"""Two points of HTTP that no route should have to think of: HEAD, and a reply that comes before the body is in."""

import asyncio
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

EXTRA_DISCARD_BYTES = 64 << 20
"""Beyond the limit on an upload, so that a caller who is somewhat over it still learns why."""
DISCARD_SECONDS = 30
SILENCE_SECONDS = 5
KEEP_ALIVE_BYTES = 1 << 20
"""The connection outlives an unread body of up to this size."""


class HeadAsGet:
    """Answers HEAD with the status and headers of GET. A streamed reply stops once its headers are out."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] != "HEAD":
            await self._app(scope, receive, send)
            return

        async def send_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                scope["method"] = "HEAD"  # The server reads this same scope to learn that no body follows.
                await send(message)
                await send({"type": "http.response.body"})

        scope["method"] = "GET"
        await self._app(scope, receive, send_headers)


class DiscardUnreadBody:
    """After an early reply, reads on and discards the body, within bounds.

    Many clients read nothing until they have sent all. Closing on them would show a broken pipe, not the refusal.
    """

    def __init__(self, app: ASGIApp, max_upload_bytes: int) -> None:
        self._app, self._max_bytes = app, max_upload_bytes + EXTRA_DISCARD_BYTES

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        headers = Headers(scope=scope)
        length = int(headers.get("content-length", 0))
        is_chunked = "transfer-encoding" in headers
        is_unread, is_end_held = bool(length) or is_chunked, False

        async def receive_and_note() -> Message:
            nonlocal is_unread
            message = await receive()
            is_unread = bool(message.get("more_body"))
            return message

        async def send_but_for_the_end(message: Message) -> None:
            nonlocal is_end_held
            if is_unread and message["type"] == "http.response.start":
                # A caller who sent `Expect` may or may not send the body now, so the next request cannot be found.
                if length > KEEP_ALIVE_BYTES or is_chunked or "expect" in headers:
                    message["headers"] = [*message.get("headers", ()), (b"connection", b"close")]
            elif is_unread and not message.get("more_body"):
                message, is_end_held = {**message, "more_body": True}, True
            await send(message)

        await self._app(scope, receive_and_note, send_but_for_the_end)
        if is_end_held:
            await self._discard(receive)
            await send({"type": "http.response.body"})

    async def _discard(self, receive: Receive) -> None:
        size = 0
        with suppress(TimeoutError):
            async with asyncio.timeout(DISCARD_SECONDS):
                while size <= self._max_bytes:
                    message = await asyncio.wait_for(receive(), SILENCE_SECONDS)
                    if not message.get("more_body"):
                        return
                    size += len(message["body"])
