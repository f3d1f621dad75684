"""Assembles the document. `python -m acutance.api.openapi` prints it."""

import inspect
from typing import get_args

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter

from acutance import __version__
from acutance.api.openapi import forms
from acutance.api.openapi.pieces import IMAGE_ERRORS, NAMED_RESPONSES, NAMED_TYPES, PROCESS_REPLY, Json, problems
from acutance.api.submission import op_form
from acutance.catalogue import summary_of
from acutance.framework.op import Family
from acutance.ops import all_ops

_DESCRIPTION = """Upload an image with a pipeline of filters; get the result with its PSNR and SSIM.

Intensities are in the image's own levels (0–255, 0–65535, or 0–1 for floats), or a share of white such as `"10%"`.
Values pass between steps unrounded. Sizes are `n` or `[rows, columns]`; angles are in degrees, counter-clockwise.
An op's route, `/v1/process` and `/v1/analyze` also take the bare image as the body, with other fields in the query.
Every error is `application/problem+json` with a stable `code`.
A generated client that expects the JSON report must send `Accept: application/json`."""

_SECURITY: Json = {
    "bearer": {"type": "http", "scheme": "bearer", "description": "Needed only if the service has API keys."},
    "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": "The same key, as a header."},
}
_REQUEST_ID: Json = {
    "name": "X-Request-ID",
    "in": "header",
    "description": "The caller's own name for the request, for the reply and the log.",
    "schema": {"type": "string"},
}


def build_document(app: FastAPI) -> Json:
    document = get_openapi(title="Acutance", version=__version__, description=_DESCRIPTION, routes=app.routes)
    schemas = _schemas()
    paths = document["paths"]
    for name, op in all_ops().items():
        paths[f"/v1/ops/{name}"] = {
            "post": {
                "tags": [op.family],
                "summary": summary_of(op),
                "description": inspect.cleandoc(op.__doc__ or ""),
                "operationId": f"op_{name}",
                "requestBody": forms.op_body(op, op_form(name), schemas[_schema_name(schemas, name)]),
                "responses": dict(PROCESS_REPLY),
                "x-refusals": [kind.code for kind in IMAGE_ERRORS],
            }
        }
    for path, methods in paths.items():
        for described in methods.values():
            _complete(described, is_guarded=path.startswith("/v1"))
    tags = dict.fromkeys(tag for methods in paths.values() for route in methods.values() for tag in route["tags"])
    document["tags"] = [{"name": tag} for tag in sorted(tags, key=lambda tag: tag in get_args(Family))]
    document["components"] = {"schemas": schemas, "responses": NAMED_RESPONSES, "securitySchemes": _SECURITY}
    return document


def _schemas() -> Json:
    adapters = [(name, "validation", TypeAdapter(named)) for name, named in NAMED_TYPES.items()]
    schemas = TypeAdapter.json_schemas(adapters, ref_template="#/components/schemas/{model}")[1]["$defs"]  # type: ignore[arg-type]
    steps = schemas["Pipeline"]["properties"]["steps"]
    schemas["Step"] = {"description": "One operation and its parameters.", **steps["items"]}
    steps["items"] = forms.STEP
    schemas["Pipeline"]["examples"] = [forms.EXAMPLE_PIPELINE]
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            field.pop("title", None)
            _constants_as_enums(field)
    return dict(sorted(schemas.items()))


def _constants_as_enums(field: Json) -> None:
    """Rewrite `const: x` in a union as `enum: [x]`. It means the same, and client generators cope with it."""
    for choice in field.get("anyOf", ()):
        if "const" in choice:
            choice["enum"] = [choice.pop("const")]
        _constants_as_enums(choice)


def _schema_name(schemas: Json, op: str) -> str:
    return schemas["Step"]["discriminator"]["mapping"][op].rpartition("/")[2]


def _complete(described: Json, is_guarded: bool) -> None:
    """Remove the stock replies that FastAPI gives every route, and add our own errors."""
    assumed = ("Successful Response", "Validation Error")
    replies = {
        status: {"$ref": reply["$ref"]} if "$ref" in reply else reply
        for status, reply in described["responses"].items()
        if "$ref" in reply or reply["description"] not in assumed
    }
    for reply in replies.values():
        if reply.get("content", {}).get("application/json") == {"schema": {}}:
            del reply["content"]["application/json"]
    refusals = [*described.pop("x-refusals"), *(("unauthorized", "internal", "draining") if is_guarded else ())]
    described["responses"] = replies | problems(refusals)
    # For a route with two kinds of body and no optional parameter, openapi-python-client writes a broken module.
    if len(described.get("requestBody", {}).get("content", ())) > 1:
        described.setdefault("parameters", []).append(_REQUEST_ID)
    if is_guarded:
        described["security"] = [{}, {"bearer": []}, {"apiKey": []}]
