"""Turns a failed exchange into the exception that the library would raise, and says whether to try again."""

import random
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

from acutance.errors import AcutanceError, FieldError, Unreachable, quoted

FIRST_PAUSE_SECONDS = 0.25
LONGEST_BACKOFF_SECONDS = 8
LONGEST_PAUSE_SECONDS = 60
"""A longer `Retry-After` is not waited for: the error is raised."""

_PASSING_STATUSES = (429, 502, 503)
# A read that timed out is not among these: the work may still be running, and would take as long again.
_PASSING_FAULTS = (httpx.NetworkError, httpx.RemoteProtocolError, httpx.ConnectTimeout, httpx.PoolTimeout)
_KINDS: list[type[AcutanceError]] = [AcutanceError]
_KINDS += AcutanceError.__subclasses__()


def error_of(problem: dict[str, Any]) -> AcutanceError:
    """A code that this version does not know gives the first exception of the same status."""
    kinds = [kind for kind in _KINDS if kind.code == problem["code"]]
    kinds += [kind for kind in _KINDS if kind.status == problem["status"]]
    errors = [FieldError(fault["pointer"], fault["detail"]) for fault in problem.get("errors", ())]
    return (kinds[0] if kinds else Unreachable)(problem["detail"], errors)


def failure_of(outcome: httpx.Response | httpx.RequestError) -> AcutanceError:
    origin = f"{outcome.request.url.scheme}://{outcome.request.url.netloc.decode()}"
    if isinstance(outcome, httpx.RequestError):
        is_slow = isinstance(outcome, httpx.ReadTimeout)
        cure = "Raise the timeout, or submit a job." if is_slow else "Check the address, and that the service runs."
        error: AcutanceError = Unreachable(f"No answer from {origin}: {str(outcome) or type(outcome).__name__}. {cure}")
        error.__cause__ = outcome
        return error
    try:
        error = error_of(outcome.json())
    except (ValueError, KeyError, TypeError):
        said = f"a redirect to {quoted(outcome.headers['location'], 200)}" if outcome.has_redirect_location else None
        detail = (
            f"{origin} answered {outcome.status_code} with {said or quoted(outcome.text[:200], 200)}, which is not the "
            "service's form. Check the address, and any gateway."
        )
        error = error_of({"code": None, "status": outcome.status_code, "detail": detail})
    if request_id := outcome.headers.get("x-request-id"):
        error.add_note(f"X-Request-ID: {request_id}")
    return error


def pause_after(outcome: httpx.Response | httpx.RequestError, tries: int, retries: int) -> float:
    """Seconds to wait before the next try. Raises the failure if there is to be none."""
    if isinstance(outcome, httpx.Response):
        may_pass, asked = outcome.status_code in _PASSING_STATUSES, _retry_after(outcome)
    else:
        may_pass, asked = isinstance(outcome, _PASSING_FAULTS), 0
    if not may_pass or tries > retries or asked > LONGEST_PAUSE_SECONDS:
        raise failure_of(outcome)
    backoff = min(FIRST_PAUSE_SECONDS * 2 ** min(tries - 1, 16), LONGEST_BACKOFF_SECONDS)
    # The random part keeps callers who were refused together from coming back together.
    return max(asked, backoff) + random.uniform(0, backoff / 2)


def _retry_after(reply: httpx.Response) -> float:
    given = reply.headers.get("retry-after", "").strip()
    if given.isdecimal():
        return float(given)
    with suppress(ValueError):
        return parsedate_to_datetime(given).timestamp() - time.time()
    return 0
