"""What surrounds every request: its id, log line and metrics; then the key check and the handling of errors."""

import hashlib
import hmac
import os
import re
from time import perf_counter

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from acutance.api.problems import problem_response
from acutance.api.service import Service
from acutance.errors import AcutanceError, Unauthorized
from acutance.logs import log, logger
from acutance.settings import comma_separated

HUNG_UP = 499
"""The status that is logged when the caller left before the reply."""

_REQUEST_ID = re.compile(r"[\w.:=+/@-]{1,128}", re.ASCII)
_PREFIX = re.compile(r"(/[\w~-][\w.~-]{0,63}){1,8}/?", re.ASCII)


class Observe:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        service: Service = scope["app"].state.service
        started, status, headers = perf_counter(), HUNG_UP, Headers(scope=scope)
        given = headers.get("x-request-id", "")
        request_id = scope["request_id"] = given if _REQUEST_ID.fullmatch(given) else os.urandom(16).hex()
        _settle_prefix(scope, service.settings.root_path, headers.get("x-forwarded-prefix", ""))

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
                if service.is_draining:  # So that no gateway keeps a connection that is about to be closed.
                    added.append((b"connection", b"close"))
                message["headers"] = [*message.get("headers", ()), *added]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        finally:
            seconds = perf_counter() - started
            route = getattr(scope.get("route"), "path", "other")
            service.monitor.count_request(scope["method"], route, status, seconds)
            log(
                "request", request_id=request_id, method=scope["method"], path=scope["path"][:200], status=status,
                code=scope.get("error_code"), ms=round(seconds * 1e3, 2), client=(scope.get("client") or [None])[0],
                **({"trace_id": scope["trace_id"]} if "trace_id" in scope else {}),
            )  # fmt: skip


def _settle_prefix(scope: Scope, configured: str, forwarded: str) -> None:
    """Gateways differ in whether they strip the prefix. From here on `path` has it, and `route_path` does not."""
    prefix = (configured or (forwarded if _PREFIX.fullmatch(forwarded) else "")).strip("/")
    prefix, path = f"/{prefix}" if prefix else "", scope["path"]
    if prefix and (path == prefix or path.startswith(f"{prefix}/")):
        path = path.removeprefix(prefix) or "/"
    scope.update(root_path=prefix, path=prefix + path, route_path=path)


class Guard:
    def __init__(self, app: ASGIApp, api_keys: str) -> None:
        self._app = app
        self._digests = [_digest(key.encode()) for key in comma_separated(api_keys)]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        service: Service = scope["app"].state.service
        is_accepted = has_replied = False

        async def send_and_note(message: Message) -> None:
            nonlocal has_replied
            has_replied = True
            await send(message)

        try:
            if scope["route_path"].startswith("/v1"):
                scope["owner"] = self._owner(Headers(scope=scope))
                service.accepted, is_accepted = service.accepted + 1, True
            await self._app(scope, receive, send_and_note)
        except ClientDisconnect:
            pass
        except Exception as fault:
            if has_replied:
                raise
            error = fault if isinstance(fault, AcutanceError) else AcutanceError.unforeseen()
            if error.code == "internal":
                logger.exception("A request failed.", extra={"fields": {"request_id": scope["request_id"]}})
            scope["error_code"] = error.code
            await problem_response(error)(scope, receive, send)
        finally:
            service.accepted -= is_accepted

    def _owner(self, headers: Headers) -> str:
        """A digest that stands for the caller's key, or nothing where no keys are set."""
        if not self._digests:
            return ""
        scheme, _, token = headers.get("authorization", "").partition(" ")
        offered = [headers.get("x-api-key", ""), token if scheme.lower() == "bearer" else ""]
        # Against timing attacks: compare digests, which are all of one length, and do not stop at the first match.
        digests = [_digest(key.strip().encode("latin-1")) for key in offered]
        matches = [known for given in digests for known in self._digests if hmac.compare_digest(given, known)]
        if not matches:
            problem = "The API key is not known." if any(offered) else "This service needs an API key."
            raise Unauthorized(f"{problem} Send a valid one as `Authorization: Bearer KEY` or `X-API-Key: KEY`.")
        return matches[0]


def _digest(key: bytes) -> str:
    return hashlib.sha256(key).hexdigest()
