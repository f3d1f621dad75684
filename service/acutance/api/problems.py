"""Errors as RFC 9457 problem documents."""

import json
from http import HTTPStatus
from typing import Annotated, NotRequired

from pydantic import Field
from starlette.responses import Response
from typing_extensions import TypedDict

from acutance.described import about
from acutance.errors import AcutanceError

MEDIA_TYPE = "application/problem+json"
# RFC 9110's names, which Python has only from 3.13.
_TITLES = {413: "Content Too Large", 422: "Unprocessable Content"}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}


class FieldProblem(TypedDict):
    """One fault in a pipeline."""

    pointer: Annotated[str, about("A JSON pointer into the pipeline; empty for the whole of it.", "/steps/1/size")]
    detail: Annotated[str, about("The cause and the cure.", "Expected a whole number from 1 to 511, not 0.")]


class Problem(TypedDict):
    """Why a request was refused, as RFC 9457 has it."""

    type: Annotated[str, about("Always `about:blank`: go by `code`.", "about:blank")]
    title: Annotated[str, about("The name of the status.", "Unprocessable Content")]
    status: Annotated[int, about("The HTTP status.", 422)]
    code: Annotated[str, about("A stable name for the error.", "invalid_pipeline")]
    detail: Annotated[str, about("The cause and the cure.", "/steps/0/op: Unknown op 'medain'. Did you mean 'median'?")]
    errors: NotRequired[Annotated[list[FieldProblem], Field(description="For `invalid_pipeline`: each fault.")]]


def problem_of(error: AcutanceError) -> Problem:
    problem: Problem = {
        "type": "about:blank",
        "title": _TITLES.get(error.status) or HTTPStatus(error.status).phrase,
        "status": error.status,
        "code": error.code,
        "detail": error.detail,
    }
    if error.errors:
        problem["errors"] = [{"pointer": fault.pointer, "detail": fault.detail} for fault in error.errors]
    return problem


def problem_response(error: AcutanceError, headers: dict[str, str] | None = None) -> Response:
    return Response(json.dumps(problem_of(error)), error.status, _HEADERS.get(error.status, headers), MEDIA_TYPE)
