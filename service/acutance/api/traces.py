"""A span for each request under /v1. FastAPI's own would record the query string, where a caller may have put a key."""

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from acutance import tracing
from acutance.api.monitor import known_method


class Trace:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if not (tracing.is_on() and scope["type"] == "http" and scope["route_path"].startswith("/v1")):
            await self._app(scope, receive, send)
            return
        method = known_method(scope["method"])
        attributes = {
            "http.request.method": method,
            "url.path": scope["path"][:200],
            "url.scheme": scope["scheme"],
            "acutance.request_id": scope["request_id"],
        }
        with tracing.span(method, attributes, "SERVER", Headers(scope=scope)) as span:
            assert span is not None
            scope["trace_id"] = f"{span.get_span_context().trace_id:032x}"

            async def send_and_note(message: Message) -> None:
                if message["type"] == "http.response.start":
                    span.set_attribute("http.response.status_code", message["status"])
                    if message["status"] >= 500:
                        tracing.mark_failed(span, scope.get("error_code", "internal"))
                await send(message)

            try:
                await self._app(scope, receive, send_and_note)
            finally:
                if route := getattr(scope.get("route"), "path", None):
                    span.update_name(f"{method} {route}")
                    span.set_attribute("http.route", route)
