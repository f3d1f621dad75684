"""Short ways for a route to describe its replies and errors."""

from collections.abc import Iterable
from typing import Any, TypeAlias

from acutance import errors
from acutance.api.problems import MEDIA_TYPE, Problem, problem_of
from acutance.codecs import MEDIA_TYPES
from acutance.errors import AcutanceError
from acutance.pipeline.report import Report

Json: TypeAlias = dict[str, Any]

NAMED_TYPES: dict[str, Any] = {"Problem": Problem}
"""Every type that the document refers to."""

BINARY: Json = {"type": "string", "format": "binary"}
UPLOAD: Json = BINARY | {"anyOf": [BINARY, {}]}
"""Means the same as `BINARY`. The empty choice makes openapi-typescript accept a `Blob`, where it would demand a
string. With anything in that choice, such as `contentMediaType`, OpenAPI Generator no longer sees a file."""
REQUEST_ID: Json = {"X-Request-ID": {"description": "The caller's own, or a new one.", "schema": {"type": "string"}}}

IMAGE_ERRORS = (
    errors.BadRequest, errors.NotAcceptable, errors.UploadTooLarge, errors.ImageTooLarge, errors.UnsupportedFormat,
    errors.InvalidPipeline, errors.InvalidImage, errors.TooCostly, errors.Busy, errors.WorkerCrashed,
    errors.DeadlineExceeded, errors.StorageFull,
)  # fmt: skip

NAMED_RESPONSES: dict[str, Json] = {}
"""Replies that many routes share."""


def ref(named: Any) -> Json:
    """A reference to the schema of a model, a dataclass or a TypedDict."""
    NAMED_TYPES[named.__name__] = named
    return {"$ref": f"#/components/schemas/{named.__name__}"}


def json_content(schema: Json, example: Any = None) -> Json:
    return {"application/json": {"schema": schema} | ({} if example is None else {"example": example})}


def json_ok(named: Any, description: str | None = None, status: int = 200) -> Json:
    description = description or named.__doc__.partition("\n")[0]
    return {str(status): {"description": description, "headers": REQUEST_ID, "content": json_content(ref(named))}}


def shared(name: str, response: Json) -> Json:
    NAMED_RESPONSES[name] = response
    return {"$ref": f"#/components/responses/{name}"}


def problems(codes: Iterable[str]) -> Json:
    """A reply for each status, which lists its codes."""
    by_status: dict[int, list[type[AcutanceError]]] = {}
    kinds: list[type[AcutanceError]] = [AcutanceError]
    kinds += AcutanceError.__subclasses__()
    known = {kind.code: kind for kind in kinds}
    for kind in map(known.__getitem__, dict.fromkeys(codes)):
        by_status.setdefault(kind.status, []).append(kind)
    return {str(status): _problem(status, by_status[status]) for status in sorted(by_status)}


def _problem(status: int, kinds: list[type[AcutanceError]]) -> Json:
    meanings = {kind: kind.__doc__ or "" for kind in kinds}
    if AcutanceError in meanings:
        meanings[AcutanceError] = AcutanceError.unforeseen().detail
    examples = {kind.code: {"value": problem_of(kind(meaning))} for kind, meaning in meanings.items()}
    retry = {"Retry-After": {"description": "Seconds to wait.", "schema": {"type": "integer"}}}
    response = {
        "description": "\n\n".join(f"`{kind.code}`: {meaning}" for kind, meaning in meanings.items()),
        "headers": REQUEST_ID | (retry if status in (429, 503) else {}),
        "content": {MEDIA_TYPE: {"schema": ref(Problem), "examples": examples}},
    }
    return shared("-or-".join(kind.code for kind in kinds), response)


def operation(
    summary: str, replies: Json, refusals: Iterable[type[AcutanceError]] = (), body: Json | None = None, **more: Any
) -> Json:
    """The keyword arguments of a route. Errors that any route under /v1 can give are added to the document later."""
    extra = {"responses": replies, "x-refusals": [kind.code for kind in refusals], **more} | (
        {"requestBody": body} if body else {}
    )
    return {"summary": summary, "response_model": None, "openapi_extra": extra}


def _header(description: str) -> Json:
    return {"description": description, "schema": {"type": "string"}}


PROCESS_REPLY: Json = {
    "200": shared(
        "results",
        {
            "description": "The image itself, a report that holds the images, or a ZIP of them with `report.json`.",
            "headers": REQUEST_ID
            | {
                "X-Metric-PSNR": _header("With one output: its PSNR in dB, or `inf`. Every metric has such a header."),
                "X-Metric-SSIM": _header("With one output: its SSIM."),
                "X-Warnings": _header("The codes of any warnings, comma-separated. The JSON reply has their details."),
                "Server-Timing": _header("Milliseconds in each stage."),
            },
            # OpenAPI Generator asks for JSON wherever it is listed, but parses the reply as the first type.
            "content": json_content(ref(Report))
            | {media_type: {"schema": BINARY} for media_type in ("application/zip", *MEDIA_TYPES.values())},
        },
    )
}
