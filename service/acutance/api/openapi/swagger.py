"""The document as Swagger UI gets it: the same routes and fields, without what makes the page slow or long.

The page expands every reference of a route when that is opened, and draws an example and the headers of every reply.
It also reads OpenAPI 3.0 much faster than 3.1.
"""

import re
from typing import Any

from acutance.api.openapi.pieces import Json

_STEP_SCHEMAS = {
    "Pipeline": {"type": "object", "description": "A pipeline. Each op's own route shows the fields of its step."},
    "Step": {"type": "object", "description": "An `op` and its parameters.", "examples": [{"op": "median", "size": 5}]},
}
"""In place of the union of all ops."""
_PROBLEM = "A refusal: `application/problem+json`, whose `detail` gives the cause and the cure. Its `code` is one of: "
_DRAWN = ("type", "format", "description", "enum", "required", "items", "minimum", "maximum")
# Given plain `application/json`, the page would show it as chosen and yet ask for `*/*`.
_RESULT_TYPES = ("*/*", "image/png", "image/jpeg", "image/tiff", "application/json; charset=utf-8", "application/zip")
_RESULTS = (
    "The image, with its scores in `X-Metric-…` headers and any warnings in `X-Warnings`; a report that holds the "
    "images; or a ZIP of them."
)


def for_swagger(document: Json) -> Json:
    named = document["components"]
    schemas = named["schemas"] | _STEP_SCHEMAS
    schemas["Pipeline"] = schemas["Pipeline"] | {"examples": named["schemas"]["Pipeline"]["examples"]}
    paths = {
        path: {method: _route(route, named["responses"], schemas) for method, route in methods.items()}
        for path, methods in document["paths"].items()
    }
    info = document["info"] | {
        "description": f"{document['info']['description']}\n\nThe [whole document](../openapi.json) has every schema."
    }
    components = {"securitySchemes": named["securitySchemes"]}
    return document | {"openapi": "3.0.3", "info": info, "paths": paths, "components": components}


def _route(route: Json, named_replies: Json, schemas: Json) -> Json:
    def simple(holder: Json) -> Json:
        return holder | {"schema": _simplified(holder["schema"], schemas)}

    (status, success), *refusals = (
        (status, named_replies[_name(reply)] if "$ref" in reply else reply)
        for status, reply in route["responses"].items()
    )
    content = success.get("content", {})
    if "image/png" in content:
        success = {"description": _RESULTS, "content": {media_type: {} for media_type in _RESULT_TYPES}}
    else:
        success = {"description": success["description"], "content": {key: simple(content[key]) for key in content}}
    codes = [f"{code} ({at})" for at, reply in refusals for code in re.findall(r"(`\w+`):", reply["description"])]
    lighter = route | {
        "parameters": [simple(given) for given in route.get("parameters", ()) if given["name"] != "X-Request-ID"],
        "responses": {status: success} | ({"default": {"description": _PROBLEM + ", ".join(codes)}} if codes else {}),
    }
    if body := route.get("requestBody"):
        form_first = sorted(body["content"], key=lambda media_type: media_type != "multipart/form-data")
        lighter["requestBody"] = body | {"content": {key: simple(body["content"][key]) for key in form_first}}
    return lighter


def _name(reference: Json) -> str:
    return reference["$ref"].rpartition("/")[2]


def _simplified(node: Any, schemas: Json) -> Any:
    """With no references or unions left, in the words of OpenAPI 3.0."""
    if isinstance(node, list):
        return [_simplified(item, schemas) for item in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        node = schemas[_name(node)] | {key: value for key, value in node.items() if key != "$ref"}
    if "anyOf" in node:
        return _simplified(_one_of(node["anyOf"]) | {key: node[key] for key in node if key != "anyOf"}, schemas)
    simple = {key: _simplified(value, schemas) for key, value in node.items() if key in _DRAWN}
    if "properties" in node:
        simple["properties"] = {name: _simplified(field, schemas) for name, field in node["properties"].items()}
    simple |= {"example": node["examples"][0]} if "examples" in node else {}
    return simple | {key: node[key] for key in ("default",) if node.get(key) is not None}


def _one_of(choices: list[Json]) -> Json:
    """The page draws one control for a field. One that takes numbers and words alike gets a text box."""
    real = [choice for choice in choices if choice and choice.get("type") != "null" and choice.get("maxLength") != 0]
    return real[0] if len(real) == 1 or "$ref" in real[0] else {"type": "string"}
